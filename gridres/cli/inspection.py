"""What gridres sees in a network."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from gridres.assembly.networks import load_network
from gridres.assembly.schema.grid import LimitsSection
from gridres.assembly.supply import build_limits, intact_warnings
from gridres.errors import InputError, list_names
from gridres.inputs.units import factor
from gridres.network.connectivity import build_graph, supply
from gridres.network.lines import classify, lengths_m, likely_cables
from gridres.network.model import Network
from gridres.network.tree import supply_tree
from gridres.supply.flows import Flows


@dataclass(frozen=True)
class Inspection:
    """What `gridres.inspect` returns."""

    facts: dict[str, str]
    lines: pd.DataFrame  # kind, rule, lines, km, without_unit
    warnings: list[str]


def inspect(
    network: object,
    *,
    length_unit: str | None = None,
    underground: str | Sequence[str] = (),
    overhead: str | Sequence[str] = (),
) -> Inspection:
    """What gridres sees in anything that `load_network` takes. The rest is as in a study."""
    try:
        unit_m = factor(length_unit, "m") if length_unit else None
    except ValueError as error:
        raise InputError(f"length unit: {error}") from None
    patterns = ([each] if isinstance(each, str) else each for each in (underground, overhead))
    return inspect_network(load_network(network), unit_m, *patterns)


def inspect_network(
    network: Network, unit_m: float | None, underground: Sequence[str], overhead: Sequence[str]
) -> Inspection:
    graph = build_graph(network)
    flows = Flows(network, 1.0, build_limits(LimitsSection()))
    flows.close()
    lengths = lengths_m(network, unit_m)
    classes = classify(network, lengths, underground, overhead)
    rows = [
        (c.kind, c.rule, 1, lengths[n] / 1e3, math.isnan(lengths[n])) for n, c in classes.items()
    ]
    lines = pd.DataFrame(rows, columns=["kind", "rule", "lines", "km", "without_unit"])

    is_line = np.zeros(len(network.elements), dtype=np.bool_)
    is_line[list(classes)] = True
    kinds = [branch.kind for branch in network.branches]
    voltages = sorted({float(f"{bus.kv:.3g}") for bus in network.buses}, reverse=True)
    located = sum(not math.isnan(bus.x) for bus in network.buses)
    intact = flows.intact
    devices = Counter(device.kind for device in network.devices)
    shaped = sum(load.shape is not None for load in network.loads)
    facts = {
        "Solver": network.model.solver,
        "Topology": "meshed" if supply_tree(graph, is_line) is None else "radial",
        "Buses": f"{len(network.buses):,} ({located:,} with coordinates)",
        "Voltage levels": list_names((f"{kv:g}" for kv in voltages), 8) + " kV",
        "Lines": f"{kinds.count('line'):,}",
        "Switches": f"{kinds.count('switch'):,}",
        "Normally open": f"{sum(bool(branch.open_ends) for branch in network.branches):,}",
        "Transformers": f"{kinds.count('transformer'):,}",
        "Loads": f"{len(network.loads):,} with {sum(load.kw for load in network.loads):,.1f} kW",
        "Load shapes": (
            f"{list_names(dict.fromkeys(shape.name for shape in network.shapes))}, "
            f"on {shaped:,} of {len(network.loads):,} loads"
            if shaped
            else "none"
        ),
        "Devices": list_names(f"{kind} ({count:,})" for kind, count in sorted(devices.items()))
        or "none",
        "Sources": list_names(source.name for source in network.sources),
        "Generators": f"{len(network.generators):,}",
        "Intact power flow": (
            f"{intact.source_kw:,.1f} kW from the sources, {intact.losses_kw:,.1f} kW of losses, "
            f"{np.nanmin(intact.v_pu):.3f} to {np.nanmax(intact.v_pu):.3f} pu"
        ),
    }

    warnings = [*network.warnings, *intact_warnings(flows)]
    unitless = [
        n
        for n, c in classes.items()
        if c.kind not in ("switch", "connector") and math.isnan(lengths[n])
    ]
    if unitless:
        warnings.append(
            f"{len(unitless):,} lines have no length unit: "
            f"{list_names(network.branches[n].name for n in unitless)}. Set network.length_unit."
        )
    if cables := likely_cables(network, classes):
        warnings.append(
            f"These names read like cables but count as overhead: {list_names(cables)}. "
            "List cables under poles.underground."
        )
    if devices.keys() <= {"switch"}:
        warnings.append(
            "The network has no fuse, recloser or breaker, so a study cannot tell who else a fault "
            "interrupts. List them in a table under network.devices."
        )
    served = supply(graph)[1]
    if dark := [load.name for load, ok in zip(network.loads, served, strict=True) if not ok]:
        warnings.append(f"{len(dark):,} loads have no supply: {list_names(dark)}.")
    return Inspection(facts, lines.groupby(["kind", "rule"], as_index=False).sum(), warnings)
