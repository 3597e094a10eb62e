"""The protective devices and switches of one case."""

from collections import Counter
from typing import Any

import numpy as np

from gridres.assembly.networks import IndexedNetwork
from gridres.assembly.schema.grid import GridStudy
from gridres.errors import list_names
from gridres.inputs.context import Context
from gridres.inputs.tables import Column
from gridres.network.connectivity import energised_order
from gridres.network.model import Device
from gridres.network.names import one_of
from gridres.network.protection import Protection, protection

_DEVICES = (
    Column("element", "text", aliases=("line",)),
    Column("type", "text", aliases=("kind",)),
    Column("bus", "text", required=False, blank=True),
)
_KINDS: dict[str, Any] = {name: name for name in ("fuse", "recloser", "breaker", "switch")}
_KINDS |= {"relay": "breaker", "disconnect": "switch", "disconnector": "switch"}


def read_devices(
    context: Context, grid: IndexedNetwork, spec: GridStudy, added: tuple[Device, ...]
) -> tuple[Device, ...] | None:
    """None where each damaged element is cut out by itself."""
    section = spec.network
    devices = grid.network.devices + (
        _listed(context, grid, section.devices) if section.devices else ()
    )
    counts = Counter(device.kind for device in devices)
    counts["switch"] += grid.network.types.count("switch")
    protective = sum(device.kind != "switch" for device in devices)
    if (section.isolation or ("devices" if section.devices else "line")) == "line":
        context.notes.assume(
            'Isolation is "line": a damaged element is cut out by itself, and protection opens '
            "nothing upstream."
        )
        if section.isolation is None and (protective or spec.kind == "lifetime"):
            context.notes.warn(
                "Protection is ignored, which understates who is interrupted. Set "
                'network.isolation to "devices" to use it, or to "line" to confirm this.'
            )
        return None
    context.notes.assume(
        'Isolation is "devices": a fault opens the nearest fuse, recloser or breaker on all '
        "phases, or else the source. Devices always work. In use: "
        + (list_names(f"{kind} ({count:,})" for kind, count in counts.items() if count) or "none")
        + "."
    )
    if not protective:
        context.notes.warn(
            "The network has no fuse, recloser or breaker, so every fault trips its source. List "
            "them in a table under network.devices."
        )
    return devices + added


def build_protection(
    context: Context, grid: IndexedNetwork, devices: tuple[Device, ...] | None
) -> Protection:
    return context.cached(
        ("protection", grid, devices), lambda: protection(grid.network, grid.graph, devices)
    )


def nearest_bus(context: Context, grid: IndexedNetwork, branch: int) -> int:
    """The end of a branch that is towards the source."""

    def ranks() -> dict[int, int]:
        buses = grid.graph.node_bus[energised_order(grid.graph)] - grid.network.first_bus
        return {bus: rank for rank, bus in enumerate(dict.fromkeys(buses.tolist()))}

    rank = context.cached(("ranks", grid), ranks)
    return min(grid.network.branches[branch].buses, key=lambda bus: rank.get(bus, np.inf))


def _listed(context: Context, grid: IndexedNetwork, typed: str) -> tuple[Device, ...]:
    table, network = context.table("network.devices", typed, _DEVICES), grid.network
    every = range(network.first_load)
    branches = table.looked_up("element", lambda name: grid.names.among(name, every, "a branch"))
    kinds = table.looked_up("type", lambda name: _KINDS[one_of(name, _KINDS)])
    buses = table.looked_up("bus", grid.names.bus) if "bus" in table.frame else {}
    found = []
    for row, branch in branches.items():
        bus = buses[row] if row in buses else nearest_bus(context, grid, branch)
        if bus not in network.branches[branch].buses:
            ends = " and ".join(network.buses[end].name for end in network.branches[branch].buses)
            name = network.branches[branch].name
            raise table.error(row, f"{name} joins {ends}, not {network.buses[bus].name}.")
        found.append(Device(int(branch), int(bus), kinds[row]))
    return tuple(found)
