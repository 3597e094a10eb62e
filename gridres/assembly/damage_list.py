"""A list of real damage, as a survey after a storm gives it: a repair job for each row."""

from dataclasses import replace

import numpy as np
import pandas as pd

from gridres.arrays import ints
from gridres.assembly.hazards.outage import Outage
from gridres.assembly.inventory.attributes import PLACE, text_column
from gridres.assembly.inventory.joining import UNLOCATED, by_importance, join, places
from gridres.assembly.inventory.reading import read_inventory
from gridres.assembly.line_faults import cable_patterns
from gridres.assembly.networks import IndexedNetwork
from gridres.assembly.poles import line_lengths_m
from gridres.assembly.schema.grid import GridStudy
from gridres.errors import InputError, suggestion
from gridres.hazards.fragility import Fragility, StepCurve
from gridres.inputs.context import Context
from gridres.inputs.tables import Column, Table
from gridres.network.lines import classify
from gridres.network.routes import overhead_routes
from gridres.simulation.damage import AssetGroup, Listed, riders_of

MOST_JOBS = 100_000
ALWAYS = Fragility(StepCurve(0.0), None, "always fails")
_TIMES = ("repair time", "time to repair", "estimated repair time", "estimated repair", "duration")
_DONE = r"complete(d)?|done|closed|repaired|fixed|restored|cancell?ed"
_COLUMNS = (
    text_column("job", "job id", "ticket", "ticket id", "work order", "id"),
    text_column("element", "line", "equipment", "component", "asset", "device"),
    text_column("pole", "pole tag", "facility id"),
    text_column("status"),
    *PLACE,
    Column("hours", "number", False, True, minimum=0, maximum=43_800, aliases=("hrs",)),
    Column("repair_h", "number", False, True, unit="h", minimum=0, maximum=43_800, synonyms=_TIMES),
    Column("cost", "number", required=False, blank=True, minimum=0, aliases=("repair cost",)),
)


def damage_groups(
    context: Context, grid: IndexedNetwork, spec: GridStudy, key: str, given: Outage
) -> tuple[AssetGroup, ...]:
    """The listed poles, and then the other jobs. Each row is an asset of its own."""
    table = context.table(f"{key}.file", given.file or "", _COLUMNS, most_rows=MOST_JOBS)
    table = _open_jobs(context, table)
    frame = table.frame.reindex(columns=["job", "element", "pole"], fill_value="")
    frame = frame.join(table.frame.reindex(columns=["repair_h", "cost"]))
    frame["repair_h"] = frame["repair_h"].fillna(table.frame.get("hours", np.nan))
    lines = _lines(context, grid, spec, key, given, table, frame)
    if 0 < (blank := int(frame["repair_h"].isna().sum())) < len(frame):
        context.notes.warn(
            f"{blank:,} rows of {given.file} have no repair time, and take that of [repair] or its "
            "default. Complete them."
        )
    names = frame["job"].mask(frame["job"] == "", frame["pole"])
    names = names.mask(names == "", "row " + frame.index.astype(str))
    groups, first = [], len(grid.network.elements)
    for poles in (True, False):
        if (mine := (frame["pole"] != "") == poles).any():
            own = lines[mine].tolist()
            groups.append(
                AssetGroup(
                    name=f"{key}.poles" if poles else key,
                    poles=poles,
                    elements=ints(each[0] for each in own),
                    fragility=ALWAYS,
                    traits={},
                    first_asset=first,
                    riders=riders_of([each[1:] for each in own]),
                    listed=Listed(
                        tuple(names[mine]),
                        frame["repair_h"][mine].to_numpy(float),
                        frame["cost"][mine].to_numpy(float),
                    ),
                )
            )
            first += len(own)
    return tuple(groups)


def _open_jobs(context: Context, table: Table) -> Table:
    if "status" not in table.frame:
        return table
    done = table.frame["status"].str.fullmatch(_DONE, case=False)
    if done.all():
        raise InputError(
            f'{table.name}: every job is done. To replay them, set columns.status = "".'
        )
    if done.any():
        context.notes.warn(
            f"{done.sum():,} jobs of {table.name} are done by their status, and are left out. To "
            'count them, set hazard.columns = { status = "" }.'
        )
    return replace(table, frame=table.frame[~done])


def _lines(
    context: Context,
    grid: IndexedNetwork,
    spec: GridStudy,
    key: str,
    given: Outage,
    table: Table,
    frame: pd.DataFrame,
) -> pd.Series:
    """What each row takes out: the element that it names, or its pole's lines, or the nearest."""
    found: dict[int, tuple[int, ...]] = {}
    if "element" in table.frame:
        found |= {row: (e,) for row, e in table.looked_up("element", grid.names.element).items()}
    table.require_distinct(frame["pole"][frame["pole"] != ""].str.casefold(), "pole")
    by_pole = frame["pole"][(frame["pole"] != "") & (frame["element"] == "")]
    if len(by_pole) and spec.poles and spec.poles.file and spec.poles.fragility:
        with context.quietly():  # its notes are about a hazard's risk
            poles = read_inventory(context, grid, spec, spec.poles, spec.poles.file).rows
        columns = (poles[name] for name in ("pole", "element", "riders"))
        known = {p.casefold(): (e, *riders) for p, e, riders in zip(*columns, strict=True)}
        for row, name in by_pole.items():
            if name.casefold() not in known:
                hint = suggestion(name, poles["pole"])
                raise table.error(row, f'pole "{name}" is on no line in {spec.poles.file}.{hint}')
            found[row] = known[name.casefold()]
    if len(left := frame.index.difference(list(found))):
        found |= _nearest(context, grid, spec, key, given, table, left)
    return pd.Series([found[row] for row in frame.index], frame.index)


def _nearest(
    context: Context,
    grid: IndexedNetwork,
    spec: GridStudy,
    key: str,
    given: Outage,
    table: Table,
    rows: pd.Index,
) -> dict[int, tuple[int, ...]]:
    network, location = grid.network, spec.network.location
    with context.source.at(f"{key}.file"):
        at = places(table, given.crs, location.crs if location else None)
        for row in rows.difference(at.index):
            raise table.error(
                row, 'give an "element", a "pole" that poles.file lists, or coordinates.'
            )
        if not network.geographic:
            raise InputError(f"{table.name}: {UNLOCATED}")
        classes = classify(network, line_lengths_m(grid, spec.network), *cable_patterns(spec))
        pairs, metres = join(
            network, overhead_routes(network, classes), at.loc[rows], given.snap, 0
        )
        for row in rows.difference(pairs["row"]):
            raise table.error(
                row,
                f"the nearest overhead line is {metres[row]:,.0f} m away. Name its element, or "
                f"widen {key}.snap.",
            )
    context.notes.assume(
        f"{len(rows):,} rows of {given.file} are put on the nearest overhead line, up to "
        f"{np.max(metres):,.0f} m away."
    )
    return {
        row: tuple(each) for row, each in by_importance(network, pairs).groupby("row")["element"]
    }
