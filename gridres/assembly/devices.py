"""The protective devices and switches of one case."""

from collections import Counter
from typing import Any

import numpy as np

from gridres.assembly.doubts import named_devices_warning, unprotected_warning
from gridres.assembly.hazards.outage import Outage
from gridres.assembly.networks import IndexedNetwork
from gridres.assembly.poles import line_lengths_m
from gridres.assembly.schema.grid import GridStudy, NetworkSection
from gridres.errors import list_names
from gridres.inputs.context import Context
from gridres.inputs.tables import Column
from gridres.inputs.usage import unwatched
from gridres.network.connectivity import energised_order
from gridres.network.lines import LineClass, classify, matches
from gridres.network.model import Device
from gridres.network.names import one_of, pattern
from gridres.network.protection import Protection, protection
from gridres.network.routes import phase_bundles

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
    listed = _listed(context, grid, section.devices) if section.devices else ()
    devices = grid.network.devices + listed + _named(context, grid, section)
    counts = Counter(device.kind for device in devices)
    counts["switch"] += grid.network.types.count("switch")
    protective = sum(device.kind != "switch" for device in devices)
    usual = "devices" if section.devices or section.device_names else "line"
    if (section.isolation or usual) == "line":
        ignored = 'network.isolation is "line". Set it to "devices".'
        context.usage.matters("network.device_names", not section.device_names, ignored)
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
    elif warning := unprotected_warning(grid.network, build_protection(context, grid, devices)):
        context.notes.warn(warning)
    if section.device_names is None and (
        warning := named_devices_warning(grid.network, _classes(context, grid, section), devices)
    ):
        context.notes.warn(warning)
    return devices + added


def build_protection(
    context: Context,
    grid: IndexedNetwork,
    devices: tuple[Device, ...] | None,
    spec: GridStudy | None = None,
) -> Protection:
    """Where `spec` has poles or trees fall, they bring down every phase of a circuit."""
    network, falling = grid.network, False
    if spec is not None and devices is None:
        struck = any(not isinstance(each, Outage) for each in spec.named_hazards.values())
        falling = struck and bool(
            spec.poles or spec.line_faults or any(a.span for a in spec.assets)
        )

    def build() -> Protection:
        lines = (n for n, branch in enumerate(network.branches) if branch.kind == "line")
        bundles = phase_bundles(network, lines) if falling else None
        return protection(network, grid.graph, devices, bundles)

    return context.cached(("protection", grid, devices, falling), build)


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


def _classes(
    context: Context, grid: IndexedNetwork, section: NetworkSection
) -> dict[int, LineClass]:
    with unwatched():  # a length unit decides here only what is too short to be a line
        lengths = line_lengths_m(grid, section)
    return context.cached(
        ("classes", grid, lengths.tobytes()), lambda: classify(grid.network, lengths)
    )


def _named(context: Context, grid: IndexedNetwork, section: NetworkSection) -> tuple[Device, ...]:
    if not section.device_names:
        return ()
    classes, branches = _classes(context, grid, section), grid.network.branches
    short = [n for n, found in classes.items() if found.kind in ("switch", "connector")]
    devices = []
    for kind, patterns in section.device_names.items():
        for typed in patterns:
            wanted, among = pattern(typed), short if {"*", "?"} & set(typed) else list(classes)
            lines = [line for line in among if matches(branches[line], wanted)]
            devices += [Device(line, nearest_bus(context, grid, line), kind) for line in lines]
            if not lines:
                context.notes.warn(
                    f'network.device_names.{kind}: "{typed}" matches no switch or connector.'
                )
    return tuple(dict.fromkeys(devices))
