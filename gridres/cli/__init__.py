"""The gridres command."""

from gridres.cli.commands import app, main

__all__ = ["app", "main"]
