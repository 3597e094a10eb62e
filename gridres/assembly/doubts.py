"""Warnings of what a model holds that its study does not allow for."""

from collections.abc import Sequence

from gridres.assembly.networks import IndexedNetwork
from gridres.assembly.schema.grid import GridStudy
from gridres.errors import list_names
from gridres.inputs.context import Context
from gridres.network.lines import LineClass
from gridres.network.model import Attachment, Device, Network
from gridres.network.protection import Protection
from gridres.network.substation import feeder_heads, likely_devices
from gridres.solvers.backends import backend_of

_ABLE_SHARE = 0.25  # assumed: of the demand, for generation that could carry a part of it alone


def unprotected_feeders(network: Network, protection: Protection) -> list[int]:
    """The first lines of feeders whose faults trip the source that they share with others."""
    trip = protection.cuts.trip
    at_source = {int(trip[network.first_bus + source.bus]) for source in network.sources}
    return [line for line in feeder_heads(network) if trip[line] in at_source]


def unprotected_warning(network: Network, protection: Protection) -> str:
    if not (heads := unprotected_feeders(network, protection)):
        return ""
    return (
        "No fuse, recloser or breaker lies between the source and the feeders that start with "
        f"{list_names(network.branches[n].name for n in heads)}, so a fault on one of them "
        "interrupts all the others. Name their breakers under network.device_names."
    )


def named_devices_warning(
    network: Network, classes: dict[int, LineClass], known: Sequence[Device]
) -> str:
    found = likely_devices(network, classes, known)
    listed = "; ".join(
        f"{kind}: {list_names((network.branches[n].name for n in lines), 2)}"
        for kind, lines in found.items()
    )
    return listed and (
        f"Some short lines are named like devices that the model does not define ({listed}), so "
        "they do not act as such. List them under network.device_names, or set it to {}."
    )


def islanding_warning(network: Network, alone: bool = True) -> str:
    """Of firm generation that stops when it is cut off; or "". Only one `alone` has a dispatch."""
    firm = [
        each
        for each in network.generators
        if not each.intermittent and not each.name.lower().startswith("load.")
    ]
    kw, demand_kw = sum(each.kw for each in firm), sum(load.kw for load in network.loads)
    if not kw > _ABLE_SHARE * demand_kw > 0:
        return ""
    dispatch = "add [dispatch], or " if alone and backend_of(network).dispatchable else ""
    return (
        f"{kw:,.0f} kW of generation stops whenever it is cut off from "
        f"{list_names(source.name for source in network.sources)}, and the load around it is lost: "
        f"{list_names(each.name for each in firm)}. If it can run alone, {dispatch}list it under "
        "[[grid_forming]]; if not, set grid_forming = []."
    )


def warn_of_generation(context: Context, grid: IndexedNetwork, spec: GridStudy) -> None:
    """Of generators that could carry islands, and of stores that are taken to hold too much."""
    network = grid.network
    for number, block in enumerate(spec.grid_forming):
        with context.source.at(f"grid_forming.{number}.element"):
            found = network.elements[grid.names.element(block.element, "bus")]
        if isinstance(found, Attachment) and found.kwh < 0.999 * (block.energy or 0.0):
            context.notes.warn(
                f"grid_forming.{number}.energy is more than the {found.kwh:,.0f} kWh that the "
                f"model gives {found.name}. The study's figure is used; check it."
            )
    settled = spec.dispatch is not None or "grid_forming" in spec.model_fields_set
    for name, part in () if settled else (network.parts or {"": network}).items():
        if warning := islanding_warning(part, alone=not name):
            context.notes.warn(f"Feeder {name}: {warning}" if name else warning)
