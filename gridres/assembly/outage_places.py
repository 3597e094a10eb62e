"""What failed in each incident of a log, and where in the network such faults fall."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress

import numpy as np
import pandas as pd

from gridres.arrays import Floats, ints
from gridres.assembly.devices import build_protection, read_devices
from gridres.assembly.networks import IndexedNetwork
from gridres.assembly.schema.grid import GridStudy
from gridres.assembly.schema.operation import OutageLog
from gridres.errors import InputError, list_names
from gridres.inputs.context import Context
from gridres.inputs.tables import Table
from gridres.network.lines import LineClass
from gridres.network.names import bare, one_of
from gridres.network.routes import hops_from_source

PRIMARY = ("overhead", "cable")
LINES = ("line", *PRIMARY, "service")
# The first that fits decides. A fuse, or no equipment at all, stands for a fault on a line.
_EQUIPMENT = {
    "service": r"service|secondar|\bdrop\b|\bmeter",
    "transformer": r"transformer|xfmr|xfr",
    "overhead": r"overhead|\boh\b|aerial|\bpoles?\b|cross.?arm|insulator",
    "cable": r"underground|\bug\b|\burd\b|cable|elbow",
    "source": r"substation|transmission|loss of supply",
}
_SUPPLY = r"loss of (?:supply|source)|(?:power|bulk) supply|transmission|upstream"  # as a cause


def _by_words(text: str, among: Sequence[str] = tuple(_EQUIPMENT)) -> str:
    fitting = [kind for kind in among if re.search(_EQUIPMENT[kind], text, re.IGNORECASE)]
    return "line" if not fitting or fitting == list(PRIMARY) else fitting[0]


def failed_types(
    context: Context,
    grid: IndexedNetwork,
    log: OutageLog,
    table: Table,
    incidents: pd.DataFrame,
    types: Sequence[str],
    classes: Mapping[int, LineClass],
) -> pd.Series:
    """The type of what failed, for the incidents that the network can have."""
    if not {"type", "element", "device", "feeder", "equipment", "construction"} & set(incidents):
        raise InputError(f'{table.name}: give a column "type", "element", "device" or "feeder".')
    rows = Table(table.name, incidents, (), table.sha256)
    stated = (
        rows.looked_up("type", lambda name: one_of(name, types))
        if "type" in incidents
        else pd.Series()
    )
    if "line" in set(stated) and (narrow := sorted(set(PRIMARY) & set(stated))):
        raise table.error(
            stated.index[stated == "line"][0],
            f'other rows have the type "{narrow[0]}", so call this line overhead or cable.',
        )
    whole = {name.casefold() for name in vars(log)["population"]}

    def of_element(name: str) -> str:
        try:
            element = grid.names.element(name)
        except InputError:
            if "type" in incidents:  # which says enough
                return "line"
            raise
        kind = classes[element].kind if element in classes else ""
        return kind if kind in LINES else grid.network.types[element]

    kinds = stated.reindex(incidents.index).astype(object).mask(lambda kinds: kinds.isna(), "line")
    sure = incidents.index.isin(stated.index)
    if "element" in incidents:
        named = rows.looked_up("element", of_element)
        named = named[
            (kinds[named.index] == "line") & (named.isin(LINES) | ~named.index.isin(stated.index))
        ]
        kinds[named.index] = named
        sure |= incidents.index.isin(named.index)
    if "cause" in incidents:
        kinds = kinds.mask(~sure & incidents["cause"].str.contains(_SUPPLY, case=False), "source")
    if "equipment" in incidents:
        kinds = kinds.mask((kinds == "line") & ~sure, incidents["equipment"].map(_by_words))
    if "construction" in incidents:
        built = incidents["construction"].map(lambda text: _by_words(text, PRIMARY))
        kinds = kinds.mask(kinds == "line", built)
    present = {*grid.network.types, *(found.kind for found in classes.values()), *whole}
    if not set(PRIMARY) & set(stated):
        told_apart = whole & set(PRIMARY) or (present >= set(PRIMARY) and "line" not in whole)
        kinds = _settled(kinds, bool(told_apart))
    if "line" in whole and "service" not in whole:
        kinds = kinds.mask(kinds == "service", "line")
    if (absent := ~kinds.isin(present) & ~sure).any():
        context.notes.warn(
            f"{absent.sum():,} incidents of {log.file} are left out, as the network has no "
            f"{list_names(kinds[absent].unique())}. The simulated indices lack their share. If "
            "they opened the primary line, call them line under outage_log.values."
        )
    return kinds[~absent]


def _settled(kinds: pd.Series, told_apart: bool) -> pd.Series:
    """All lines are "line", or those that do not say are overhead or cable like the rest."""
    known = kinds[kinds.isin(PRIMARY)].sort_values().to_numpy()
    if not (told_apart and len(known)):
        return kinds.mask(kinds.isin(PRIMARY), "line")
    kinds, plain = kinds.copy(), kinds == "line"
    kinds[plain] = known[
        ((np.arange(plain.sum()) + 0.5) / max(plain.sum(), 1) * len(known)).astype(int)
    ]
    return kinds


def zones_struck(
    context: Context, grid: IndexedNetwork, spec: GridStudy, log: OutageLog, incidents: pd.DataFrame
) -> tuple[pd.Series, Floats] | None:
    """The zone of protection of each incident that names one, and that of each element.

    None where the log says nothing of this network's zones.
    """
    places = incidents.reindex(columns=["device", "element"], fill_value="")
    if vars(log)["population"] or not (places != "").any(axis=None):
        return None
    devices = read_devices(context, grid, spec, ())
    if devices is None:
        context.usage.column_matters(
            log.file, "device", False, 'Set network.isolation = "devices".'
        )
        return None
    network, hops = grid.network, hops_from_source(grid.network)
    zone = build_protection(context, grid, devices).cuts.trip

    def behind(branch: int) -> int:
        far = max(network.branches[branch].buses, key=lambda bus: hops.get(bus, 0))
        return int(zone[network.first_bus + far])

    known = {}
    # A device's own name wins over that of another device's line, as where both are numbered.
    lines = [(network.branches[device.branch].name, device.branch) for device in devices]
    for name, branch in (*lines, *((d.name, d.branch) for d in devices if d.name)):
        known[name.casefold()] = known[bare(name).casefold()] = behind(branch)
    found = places["device"].str.casefold().map(known)
    if len(unknown := places["device"][found.isna() & (places["device"] != "")]):
        context.notes.warn(
            f"{len(unknown):,} incidents of {log.file} name a device that the network lacks, and "
            f"may fall anywhere: {list_names(unknown.unique())}. Give each its name in the model, "
            "or its line's, under outage_log.values."
        )
    of_element = {}
    for name in places["element"].unique():
        with suppress(InputError):
            of_element[name] = zone[grid.names.element(name)]
    return places["element"].map(of_element).fillna(found).dropna(), zone.astype(float)


def by_zone(sizes: Floats, zones: Floats, struck: pd.Series) -> Floats:
    """`sizes`, shifted towards the zones that were `struck` more than their size explains.

    Zones differ by a gamma factor, whose variance follows from the counts by the method of
    moments. Each takes its mean given its own count, so that mere chance shifts nothing. The sum
    is kept.
    """
    labels, zone = np.unique(zones, return_inverse=True)
    counts = struck.value_counts().reindex(labels, fill_value=0).to_numpy(float)
    share = np.bincount(ints(zone), sizes) / sizes.sum()
    counts, sized = counts * (share > 0), share > 0
    expected, spread = share * counts.sum(), counts.sum() * (1 - share @ share)
    if spread < 1e-9:
        return sizes
    excess = ((counts - expected)[sized] ** 2 / expected[sized]).sum() - (sized.sum() - 1)
    if excess <= 0:
        return sizes
    shifted = sizes * ((counts + spread / excess) / (expected + spread / excess))[zone]
    return np.asarray(shifted * sizes.sum() / shifted.sum())
