"""What a storm or a flood will cost a power grid in lost supply.

The names in `__all__` are the public API. Everything else in the submodules is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from gridres.errors import InputError

if TYPE_CHECKING:
    from gridres import risk
    from gridres.assembly.fragility_view import fragility
    from gridres.assembly.hazards.custom import CustomHazard
    from gridres.assembly.hazards.earthquake import Earthquake
    from gridres.assembly.hazards.flood import Flood
    from gridres.assembly.hazards.hurricane import Hurricane
    from gridres.assembly.hazards.hurricanes import Hurricanes
    from gridres.assembly.hazards.mapped import Map
    from gridres.assembly.hazards.outage import Outage
    from gridres.assembly.hazards.wind import Wind
    from gridres.assembly.networks import load_network
    from gridres.assembly.schema.costs import CostsSection
    from gridres.assembly.schema.dispatch import Dispatch, Gas
    from gridres.assembly.schema.grid import (
        Assets,
        LimitsSection,
        Location,
        NetworkSection,
        Poles,
        PowerFlowSection,
        Risk,
    )
    from gridres.assembly.schema.line_faults import LineFaults
    from gridres.assembly.schema.operation import Failures, GridForming, OutageLog, Repair
    from gridres.cli.inspection import inspect
    from gridres.kinds.hardening.schema import Hardening
    from gridres.network.model import Network
    from gridres.study.comparison import compare
    from gridres.study.results import Results, open_results
    from gridres.study.runner import check, run
    from gridres.study.study import Study

__all__ = [
    "Assets", "CostsSection", "CustomHazard", "Dispatch", "Earthquake", "Failures", "Flood", "Gas",
    "GridForming", "Hardening", "Hurricane", "Hurricanes", "InputError", "LimitsSection",
    "LineFaults", "Location", "Map", "Network", "NetworkSection", "Outage", "OutageLog", "Poles",
    "PowerFlowSection", "Repair", "Results", "Risk", "Study", "Wind", "check", "compare",
    "fragility", "inspect", "load_network", "open_results", "risk", "run",
]  # fmt: skip

# Imported on first use, so that the command starts quickly.
_HOMES = {
    "assembly.fragility_view": "fragility",
    "assembly.hazards.custom": "CustomHazard",
    "assembly.hazards.earthquake": "Earthquake",
    "assembly.hazards.flood": "Flood",
    "assembly.hazards.hurricane": "Hurricane",
    "assembly.hazards.hurricanes": "Hurricanes",
    "assembly.hazards.mapped": "Map",
    "assembly.hazards.outage": "Outage",
    "assembly.hazards.wind": "Wind",
    "assembly.networks": "load_network",
    "assembly.schema.costs": "CostsSection",
    "assembly.schema.dispatch": "Dispatch Gas",
    "assembly.schema.grid": (
        "Assets LimitsSection Location NetworkSection Poles PowerFlowSection Risk"
    ),
    "assembly.schema.line_faults": "LineFaults",
    "assembly.schema.operation": "Failures GridForming OutageLog Repair",
    "cli.inspection": "inspect",
    "kinds.hardening.schema": "Hardening",
    "network.model": "Network",
    "study.comparison": "compare",
    "study.results": "Results open_results",
    "study.runner": "check run",
    "study.study": "Study",
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("gridres")
    if name == "risk":
        return import_module("gridres.risk")
    for home, names in _HOMES.items():
        if name in names.split():
            return getattr(import_module(f"gridres.{home}"), name)
    raise AttributeError(f"module 'gridres' has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
