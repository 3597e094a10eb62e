"""What gridres sees in a network."""

import json
import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from gridres.assembly.doubts import islanding_warning, named_devices_warning, unprotected_warning
from gridres.assembly.networks import load_network
from gridres.assembly.schema.grid import LimitsSection
from gridres.assembly.supply import build_limits, intact_warnings
from gridres.cli.beside import unread_coordinates, unread_protection
from gridres.cli.survey import Survey
from gridres.errors import InputError, list_names
from gridres.inputs.units import factor
from gridres.network.connectivity import build_graph, supply
from gridres.network.customers import lumped_loads, model_customers
from gridres.network.lines import (
    ASSUMED,
    TRANSMISSION_KV,
    LineClass,
    classify,
    lengths_m,
    likely_cables,
    unmatched,
)
from gridres.network.model import Network
from gridres.network.protection import protection
from gridres.network.tree import is_meshed
from gridres.supply.flows import Flows

_SUMS = ["lines", "km", "without_unit"]


@dataclass(frozen=True)
class Inspection:
    """What `gridres.inspect` returns."""

    facts: dict[str, str]
    lines: pd.DataFrame  # kind, rule, lines, km, without_unit
    warnings: list[str]
    codes: pd.DataFrame = field(default_factory=pd.DataFrame)  # code, kv, kind, lines, km, ...
    to_settle: list[str] = field(default_factory=list)  # before a result can be trusted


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
    lines = pd.DataFrame(
        [
            (
                c.kind,
                c.rule,
                b.code,
                _kv(network, b.buses[0]),
                1,
                lengths[n] / 1e3,
                math.isnan(lengths[n]),
            )
            for n, c in classes.items()
            for b in [network.branches[n]]
        ],
        columns=["kind", "rule", "code", "kv", *_SUMS],
    )

    kinds = [branch.kind for branch in network.branches]
    voltages = sorted({float(f"{bus.kv:.3g}") for bus in network.buses}, reverse=True)
    located = sum(not math.isnan(bus.x) for bus in network.buses)
    intact = flows.intact
    devices = Counter(device.kind for device in network.devices)
    shaped = sum(load.shape is not None for load in network.loads)
    counts, stated = model_customers(network)
    facts = {
        "Solver": network.model.solver,
        "Topology": "meshed" if is_meshed(network) else "radial",
        "Buses": f"{len(network.buses):,} ({located:,} with coordinates)",
        "Voltage levels": list_names((f"{kv:g}" for kv in voltages), 8) + " kV",
        "Lines": f"{kinds.count('line'):,}",
        "Switches": f"{kinds.count('switch'):,}",
        "Normally open": f"{sum(bool(branch.open_ends) for branch in network.branches):,}",
        "Transformers": f"{kinds.count('transformer'):,}",
        "Loads": f"{len(network.loads):,} with {sum(load.kw for load in network.loads):,.1f} kW",
        "Customers": f"{counts.sum():,.0f} ("
        + (f"stated for {stated.sum():,} loads" if stated.any() else "one for each load or house")
        + ")",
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
    for key, patterns in (("underground", underground), ("overhead", overhead)):
        warnings += [
            f'{key}: "{p}" matches no line or line code.' for p in unmatched(network, patterns)
        ]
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
            f"These read like cables, by name or capacitance, but count as overhead: "
            f"{list_names(cables)}. "
            "List cables under poles.underground."
        )
    if named := named_devices_warning(network, classes, network.devices):
        warnings.append(named)
    if devices.keys() <= {"switch"}:
        warnings.append(
            "The network has no fuse, recloser or breaker, so a study cannot tell who else a fault "
            "interrupts. List them in a table under network.devices."
        )
    elif bare := unprotected_warning(network, protection(network, graph, network.devices)):
        warnings.append(bare)
    served = supply(graph)[1]
    if dark := [load.name for load, ok in zip(network.loads, served, strict=True) if not ok]:
        warnings.append(f"{len(dark):,} loads have no supply: {list_names(dark)}.")
    real = lines[~lines["kind"].isin(["switch", "connector"])]
    codes = real.groupby(["code", "kv", "kind"], as_index=False, dropna=False)[_SUMS].sum()
    return Inspection(
        facts=facts,
        lines=lines.groupby(["kind", "rule"], as_index=False)[_SUMS].sum(),
        warnings=warnings,
        codes=codes.sort_values("km", ascending=False, kind="stable", ignore_index=True),
        to_settle=list(_to_settle(network, classes, unit_m is not None)),
    )


def _kv(network: Network, bus: int) -> float:
    return float(f"{network.buses[bus].kv:.3g}")


def _to_settle(network: Network, classes: dict[int, LineClass], has_unit: bool) -> Iterator[str]:
    survey = Survey(network)
    if survey.scale and not has_unit:
        name, value = survey.scale
        yield f"Lengths: some have no unit. network.{name} = {json.dumps(value)} fits."
    if assumed := sum(found.rule == ASSUMED for found in classes.values()):
        likely = f" Likely: {list_names(survey.underground)}." * bool(
            likely_cables(network, classes)
        )
        yield (
            f"Cables: {assumed:,} lines count as overhead because nothing marks them. List the "
            f"codes of cables under poles.underground.{likely}"
        )
    if survey.tower_lines:
        yield (
            f"Towers: {len(survey.tower_lines):,} overhead lines are of {TRANSMISSION_KV:g} kV or "
            "more. Give them towers under [[assets]], and set poles.below_kv."
        )
    if survey.lacks_customers:
        yield (
            "Customers: the model does not count them. Give network.customers, or "
            "network.kw_per_customer."
        )
    if others := sorted({*survey.other_feeders, *lumped_loads(network)}):
        names = list_names(network.loads[number].name for number in others)
        yield f"Other feeders: if {names} stand for them, list these under network.exclude."
    if unread := unread_protection(network):
        yield (
            f"Protection: the master does not read the devices in {list_names(unread)}. "
            "Redirect it there to use them."
        )
    if not survey.is_protected:
        yield "Protection: the model has none. List fuses and reclosers under network.devices."
    elif survey.device_names:
        yield (
            "Protection: the model leaves out, or only names, devices of these kinds: "
            f"{list_names(survey.device_names)}. List them under network.device_names."
        )
    if islanding_warning(network):
        yield "Generation: it stops when cut off, unless [[grid_forming]] or [dispatch] runs it."
    if any(branch.failures and not branch.failures.usual for branch in network.branches):
        yield 'Fault rates: the model states some. network.failure_rates = "model" uses them.'
    if unread := unread_coordinates(network):
        yield f"Coordinates: the master does not read {list_names(unread)}. Add Buscoords to it."
    if not network.geographic:
        yield "Place: a hurricane or a map needs [network.location]." + (
            ' The coordinates fit crs = "EPSG:4326".' * survey.in_degrees
        )
