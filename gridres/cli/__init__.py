"""The gridres command."""

from gridres.cli import commands
from gridres.cli.commands import app
from gridres.execution.garbage import collect_rarely

__all__ = ["app", "main"]


def main() -> None:
    """Run the command, in a process of its own."""
    collect_rarely()
    commands.main()
