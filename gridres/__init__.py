"""What a storm or a flood will cost a power grid in lost supply.

The names in `__all__` are the public API. Everything in the submodules is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from gridres.errors import InputError

if TYPE_CHECKING:
    from gridres.assembly.networks import load_network
    from gridres.study.results import Results, open_results
    from gridres.study.runner import run
    from gridres.study.study import Study

__all__ = ["InputError", "Results", "Study", "load_network", "open_results", "run"]

# Imported on first use, so that the command starts quickly.
_HOMES = {
    "Results": "study.results",
    "Study": "study.study",
    "load_network": "assembly.networks",
    "open_results": "study.results",
    "run": "study.runner",
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("gridres")
    if name not in _HOMES:
        raise AttributeError(f"module 'gridres' has no attribute {name!r}")
    return getattr(import_module(f"gridres.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
