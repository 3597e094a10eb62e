"""From [line_faults] to stretches of overhead line that can fail."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from gridres.arrays import Floats, Ints, ints
from gridres.assembly.customers import read_demand
from gridres.assembly.devices import build_protection, read_devices
from gridres.assembly.hazards.maps import raster_map
from gridres.assembly.networks import IndexedNetwork, tree_past
from gridres.assembly.poles import MOST_POLES, line_lengths_m
from gridres.assembly.schema.grid import GridStudy
from gridres.assembly.schema.line_faults import OWN_LENGTH, LineFaults
from gridres.errors import InputError, list_names
from gridres.hazards.fragility import Fragility
from gridres.hazards.line_faults import (
    FITTED,
    REFERENCE_CANOPY,
    REFERENCE_GUST_M_S,
    FaultCurve,
    RateError,
    rate_error,
)
from gridres.inputs.context import Context
from gridres.inputs.tables import Column
from gridres.network.connectivity import label_islands
from gridres.network.lines import (
    TRANSMISSION_KV,
    classify,
    likely_cables,
    require_lengths,
    unmatched,
)
from gridres.network.routes import overhead_routes
from gridres.simulation.damage import AssetGroup

KEY = "line_faults"
STRETCH_M = 50.0  # faults within one stretch, about a span, are one job
# Assumed, by whether protection decides: the median of ten public feeders, and that times what
# the fuses of three SMART-DS feeders add. The ten run from 0.7 to 12 km.
REFERENCE_KM = {False: 3.5, True: 7.5}
_USUAL = (0.7 / 3.5, 12 / 3.5)  # times the reference
_FAR = 1.5  # times beyond that range
_FEW_POLES = 1.2  # on a line, on average
_CANOPY = (Column("line", "text"), Column("canopy", "number", blank=True, minimum=0, maximum=100))
_FEW_PERCENT = 3  # values that stop below this are more likely shares with a slip


def cable_patterns(spec: GridStudy) -> tuple[list[str], list[str]]:
    """The patterns that mark cables and overhead lines, wherever the study gives them."""
    blocks = [block for block in (spec.poles, spec.line_faults) if block]
    return [p for b in blocks for p in b.underground], [p for b in blocks for p in b.overhead]


def stretches(
    context: Context, grid: IndexedNetwork, spec: GridStudy, given: LineFaults
) -> pd.DataFrame:
    """A row for each stretch: `element` (the number of its line), `length_km` and `canopy`."""
    lines, metres = _overhead_lines(context, grid, spec, given)
    counts = np.ceil(metres / STRETCH_M - 1e-9).astype(np.int64)
    if counts.sum() > MOST_POLES:
        with context.source.at(KEY):
            raise InputError(
                f"there are {metres.sum() / 1e3:,.0f} km of overhead line, over the limit of "
                f"{MOST_POLES * STRETCH_M / 1e3:,.0f}. Check the length unit."
            )
    element = np.repeat(lines, counts)
    along = (np.arange(len(element)) - np.searchsorted(element, element) + 0.5) / counts.repeat(
        counts
    )
    return pd.DataFrame(
        {
            "element": element,
            "length_km": np.repeat(metres / counts / 1e3, counts),
            "canopy": _canopy(context, grid, given, element, along),
        }
    )


def _overhead_lines(
    context: Context, grid: IndexedNetwork, spec: GridStudy, given: LineFaults
) -> tuple[Ints, Floats]:
    network, lengths = grid.network, line_lengths_m(grid, spec.network)
    for key, patterns in (("underground", given.underground), ("overhead", given.overhead)):
        for typed in unmatched(network, patterns):
            context.notes.warn(f'{KEY}.{key}: "{typed}" matches no line or line code.')
    classes = classify(network, lengths, *cable_patterns(spec))
    overhead = overhead_routes(network, classes)
    lines = [
        line
        for line in overhead
        if network.buses[network.branches[line].buses[0]].kv < TRANSMISSION_KV
    ]
    if len(lines) < len(overhead):
        context.notes.assume(
            f"{len(overhead) - len(lines):,} lines of {TRANSMISSION_KV:g} kV or more get no line "
            "faults, which are for distribution lines."
        )
    if (spec.poles is None or spec.poles.file) and (cables := likely_cables(network, classes)):
        context.notes.warn(
            f"Some lines get faults although their names read like cables: {list_names(cables)}. "
            f"List them under {KEY}.underground or, if they are overhead, {KEY}.overhead."
        )
    with context.source.at(KEY):
        metres = require_lengths(network, lengths, lines, "a rate of faults per km")
    return ints(lines)[metres > 0], metres[metres > 0]


def _canopy(
    context: Context, grid: IndexedNetwork, given: LineFaults, element: Ints, along: Floats
) -> Floats:
    if not isinstance(given.canopy, str):
        if "canopy" not in given.model_fields_set:
            context.notes.assume(f"Trees are taken to cover {given.canopy:.0%} of the land.")
        return np.full(len(element), given.canopy)
    if given.canopy.lower().endswith((".tif", ".tiff")):
        values = _mapped_canopy(context, grid, given.canopy, element, along)
    else:
        table = context.table(f"{KEY}.canopy", given.canopy, _CANOPY)
        lines = table.looked_up("line", grid.names.line)
        table.require_distinct(lines, "line")
        values = np.full(len(grid.network.branches), np.nan)
        values[lines] = table.frame["canopy"][lines.index]
        values = values[element]
    known = ~np.isnan(values)
    if len(element) and not known.any():
        with context.source.at(f"{KEY}.canopy"):
            raise InputError(f"{given.canopy} gives the canopy of no overhead line.")
    if (values[known] > 1).any():
        context.notes.assume(f"{given.canopy} holds values above 1, so all are read as percent.")
        if (most := values[known].max()) < _FEW_PERCENT:
            context.notes.warn(
                f"{given.canopy} reaches {most:g}, so all its values are read as percent, and the "
                "land as almost bare. If they are shares, correct those above 1."
            )
        values = values / 100
    if not known.all():
        names = [grid.network.branches[line].name for line in np.unique(element[~known])]
        values = np.where(known, values, values[known].mean())
        context.notes.warn(
            f"{given.canopy} gives no canopy for {len(names):,} overhead lines, which take the "
            f"mean of the rest, {values.mean():.2f}: {list_names(names)}. Add them."
        )
    return values


def _mapped_canopy(
    context: Context, grid: IndexedNetwork, typed: str, element: Ints, along: Floats
) -> Floats:
    network = grid.network
    with context.source.at(f"{KEY}.canopy"):
        if not network.geographic:
            raise InputError("a map needs to know where the network is. Add [network.location].")
        path = context.source.path(typed)
        found = context.cached(("canopy", path), lambda: raster_map(path, None))
        start, end = _ends(grid, element)
        values = found.read(*(start + along[:, None] * (end - start)).T).value
    context.inputs[typed] = found.sha256
    # Canopy maps come with a colour table, and no key chooses their band.
    if found.band and any("bands" in each or "picture" in each for each in found.band.warnings):
        context.notes.warn(f"{typed} has several bands, and the first is read as the canopy.")
    # The US canopy maps write 254 and 255 where they have no value.
    return np.where((values >= 0) & (values <= 100), values, np.nan)


def _ends(grid: IndexedNetwork, lines: Ints) -> tuple[Floats, Floats]:
    network = grid.network
    places = np.array([(bus.x, bus.y) for bus in network.buses])
    ends = np.array([(b.buses[0], b.buses[-1]) for b in network.branches])[lines]
    return places[ends[:, 0]], places[ends[:, 1]]


def exposed_km(
    context: Context, grid: IndexedNetwork, spec: GridStudy, rows: pd.DataFrame
) -> tuple[Floats, Floats, bool]:
    """For each load, the km of overhead line whose fault interrupts it, and its customers; and
    whether protection decides that. In a mesh, it is the line on the load's shortest supply."""
    with context.quietly():
        customers = read_demand(context, grid, spec.network).customers
        protection = build_protection(context, grid, read_devices(context, grid, spec, ()), spec)
    cuts = protection.cuts
    acts_as = cuts.head[cuts.trip[rows["element"].to_numpy(np.int64)]]
    tree, _ = tree_past(context, grid, acts_as)
    km = np.bincount(acts_as, rows["length_km"], len(grid.network.elements)).astype(float)
    return tree.path_sums(km), customers, protection.by_devices


def fault_fragility(
    context: Context, grid: IndexedNetwork, spec: GridStudy, given: LineFaults, rows: pd.DataFrame
) -> Fragility:
    """The curve of each stretch, with its reference length settled."""
    km, customers, by_devices = exposed_km(context, grid, spec, rows)
    own_km, usual_km = float(km @ customers / (customers.sum() or 1)), REFERENCE_KM[by_devices]
    if given.reference_length is None:
        reference_km, origin = usual_km, "an assumption"
    elif given.reference_length == OWN_LENGTH:
        reference_km, origin = own_km or usual_km, "the network's own"
    else:
        reference_km, origin = given.reference_length / 1e3, "as given"
    low, high = (share * usual_km for share in _USUAL)
    if given.reference_length is None and own_km and not low / _FAR <= own_km <= high * _FAR:
        context.notes.warn(
            f"A customer depends on {own_km:.3g} km of overhead line on average, against "
            f"{low:.2g} to {high:.2g} km on realistic feeders, so line faults darken far "
            f"{'more' if own_km > high else 'less'} of this network than of a typical one. Check "
            "the lengths and which lines are cables. If it stands for a whole region, set "
            f'{KEY}.reference_length = "{OWN_LENGTH}".'
        )
    law = given.law
    per_km = float(law.faults(np.array(REFERENCE_GUST_M_S), np.array(REFERENCE_CANOPY)))
    basis = (
        "It is fitted to peak outages in hurricanes, mostly in Florida, and is untested for other "
        "winds and regions"
        if law == FITTED
        else "The study sets its parameters"
    )
    description = (
        f"on {rows['length_km'].sum():,.1f} km of overhead line, a median of "
        f"{per_km / reference_km:.3g} faults per km at a gust of {REFERENCE_GUST_M_S:g} m/s and a "
        f"canopy of {REFERENCE_CANOPY:g}, with an error of sigma {law.storm_sigma:g} for the storm "
        f"and {law.local_sigma:g} for the feeder. The reference length is {reference_km:.3g} km "
        f"({origin}), and a customer here depends on {own_km:.3g} km on average. {basis}"
    )
    return Fragility(FaultCurve(law, reference_km), "wind", description, averaging="gust")


def fault_error(grid: IndexedNetwork, given: LineFaults, element: Ints) -> RateError:
    """Each part of the network that is fed on its own is one area, at the middle of its lines."""
    network = grid.network
    joints = [(b.buses[0], end) for b in network.branches if not b.open_ends for end in b.buses]
    part = label_islands(len(network.buses), *np.array(joints, np.int64).reshape(-1, 2).T)
    closed_end = ints(
        next((bus for end, bus in enumerate(b.buses) if end not in b.open_ends), b.buses[0])
        for b in network.branches
    )
    area = np.unique(part[closed_end[element]], return_inverse=True)[1]
    places = None
    if network.geographic:
        middles = np.mean(_ends(grid, element), axis=0)
        places = pd.DataFrame(middles).groupby(area).mean().to_numpy()
    return rate_error(given.law, places, area, float(given.local_range))


def warn_of_wind_causes(context: Context, spec: GridStudy, groups: Sequence[AssetGroup]) -> None:
    """What a study of wind leaves out, overstates or counts twice."""
    with_trees = any("distance_m" in group.traits for group in groups)
    if spec.line_faults is None and any(group.poles for group in groups) and not with_trees:
        context.notes.warn(
            "A line fails only with its poles. In real storms most outages come from trees, "
            "debris and wires, and wood poles alone explain under a tenth of them. Add "
            "[line_faults], or set line_faults = false to study the poles alone."
        )
    poles = np.concatenate([np.zeros(0), *(group.elements for group in groups if group.poles)])
    by_section = len(poles) <= _FEW_POLES * len(np.unique(poles))
    if spec.poles and not by_section and spec.poles.fragility == "concrete-pole":
        context.notes.warn(
            '"concrete-pole" was recovered from a study with one pole for a whole line section. '
            "On every pole, it breaks about 20 times the poles that utilities report, and far "
            'more than wood. Use "wood-pole" with [line_faults], or a curve of your own.'
        )
    if spec.line_faults and with_trees:
        context.notes.warn(
            "[line_faults] already includes falling trees, so the trees under [[assets]] count "
            "twice. Keep one of the two."
        )
