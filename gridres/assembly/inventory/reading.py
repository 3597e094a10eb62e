"""The poles of an inventory: those that count, on their lines, and what became of every row."""

import re
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from gridres.arrays import Floats, ints
from gridres.assembly.inventory import attributes
from gridres.assembly.inventory.joining import UNLOCATED, by_importance, join, line_ends_m, places
from gridres.assembly.networks import IndexedNetwork
from gridres.assembly.poles import MOST_POLES, carrying_lines, pole_classes, require_few
from gridres.assembly.schema.grid import GridStudy, Poles
from gridres.errors import InputError, list_names
from gridres.hazards.traits import TRAITS
from gridres.inputs.context import Context
from gridres.inputs.tables import Table
from gridres.network.lines import LineClass, require_lengths
from gridres.network.routes import phase_bundles, spaced

USUAL_SPAN_M = 45.0  # an assumption, for the lines that a join leaves bare
_SPARSE, _CROWDED = 3.0, 1 / 3  # assumed: the mean spans, over the usual, that earn a warning
_COUNTED, _FAR, _NOWHERE, _TWICE = "used", "near no line", "no coordinates", "listed twice"


class Inventory(NamedTuple):
    # A row for each pole: `element`, `riders` (its further lines), `pole`, `curve`, `x` and `y`
    # (NaN where it has no place of its own), and the traits that the table gives.
    rows: pd.DataFrame
    listing: pd.DataFrame  # a row for each of the table's, with what became of it


def read_inventory(
    context: Context, grid: IndexedNetwork, spec: GridStudy, poles: Poles, typed: str
) -> Inventory:
    """Rows that name their lines keep them, and the rest are joined to lines by their places."""
    network = grid.network
    lengths, classes = pole_classes(context, grid, spec.network, poles)
    table = context.table(
        "poles.file", typed, attributes.COLUMNS, export=True, most_rows=MOST_POLES
    )
    fate = attributes.reasons_to_leave_out(context, table, lambda: spec.year)
    attributes.require_some(table, fate)
    standing = replace(table, frame=table.frame[fate == ""])
    pairs = _named(grid, standing)
    loose = standing.frame.index.difference(pairs["row"])
    at, metres = _places(context, grid, spec, poles, standing, bool(len(loose))), pd.Series()
    ids = _ids(standing, loose, at, fate).reindex(fate.index).fillna(table.frame.get("pole", ""))
    if len(loose):
        fate[loose.difference(at.index)] = _NOWHERE
        with context.source.at("poles.file"):
            points = at.loc[loose[fate[loose] == ""]]
            if points.empty:
                raise table.error(loose[0], 'give a "line", or coordinates "x" and "y" as numbers.')
            lines = carrying_lines(network, poles, classes)
            joined, metres = join(network, lines, points, poles.snap, poles.shared_within)
        fate[points.index.difference(joined["row"])] = _FAR
        pairs = pd.concat([pairs, joined], ignore_index=True) if len(pairs) else joined
    pairs = by_importance(network, pairs)
    counted = replace(table, frame=table.frame[fate == ""])
    rows = _poles(context, counted, poles, pairs, lambda: spec.year).assign(pole=ids).join(at)
    _report(context, typed, poles, rows, fate, ids, metres)
    if len(loose) or poles.span is not None:
        filled = _fill(context, grid, poles, lengths, classes, pairs, by_place=bool(len(loose)))
        rows = pd.concat([rows, filled]) if len(filled) else rows
        require_few(context, len(rows))
    else:
        _warn_of_bare(context, grid, typed, classes, pairs)
    _warn_of_odd_lines(context, grid, typed, classes, pairs)
    if "age_years" in rows and (len(loose) or "installed" in table.frame or poles.span):
        _guess_ages(context, typed, poles, rows)
    names = pairs["element"].map(lambda line: network.branches[line].name)
    listing = {
        "pole": ids,
        "row": fate.index,
        "fate": fate.mask(fate == "", _COUNTED),
        "lines": (names + "; ").groupby(pairs["row"]).sum().str.removesuffix("; "),
        "distance_m": metres.astype(float).round(2),
        "longitude": at["x"],
        "latitude": at["y"],
        **{
            name: rows[name][rows.index >= 0]
            for name in ("age_years", "pole_class")
            if name in rows
        },
    }
    return Inventory(
        rows, pd.DataFrame(listing, fate.index).fillna({"lines": ""}).reset_index(drop=True)
    )


def _named(grid: IndexedNetwork, table: Table) -> pd.DataFrame:
    """The lines that rows name. One cell may hold several, with semicolons between them."""

    def lines(text: str) -> list[int]:
        try:
            return [grid.names.line(text)]
        except InputError:
            names = [name for name in re.split(r"\s*[;,|]\s*", text) if name] or [text]
            return list(dict.fromkeys(map(grid.names.line, names)))

    found = table.looked_up("line", lines).explode() if "line" in table.frame else pd.Series()
    return pd.DataFrame({"row": ints(found.index), "element": ints(found), "inside": True})


def _places(
    context: Context,
    grid: IndexedNetwork,
    spec: GridStudy,
    poles: Poles,
    table: Table,
    needed: bool,
) -> pd.DataFrame:
    """In degrees. Unless they are `needed`, places that cannot be used only earn a warning."""
    nowhere = pd.DataFrame({"x": [], "y": []}, ints([]))
    if lacking := {"x", "y"} - table.filled:
        if len(lacking) == 1:
            context.notes.warn(
                f"{table.name}: its one column of coordinates is not used, because there is no "
                f'"{lacking.pop()}" to go with it. Add that, or name it under columns.'
            )
        return nowhere
    location = spec.network.location
    try:
        if not grid.network.geographic:
            raise InputError(UNLOCATED)
        found = places(table, poles.crs, location.crs if location else None)
        if not needed and len(found):
            join(
                grid.network, ints(_named(grid, table)["element"].unique()).tolist(), found, 1e3, 0
            )
    except InputError as error:
        if needed:
            with context.source.at("poles.file"):
                raise InputError(f"{table.name}: {error}") from None
        context.notes.warn(
            f"{table.name}: its coordinates are not used, so its poles stand evenly along the "
            f"lines that it names: {error}"
        )
        return nowhere
    return found


def _ids(table: Table, loose: pd.Index, at: pd.DataFrame, fate: pd.Series) -> pd.Series:
    """A name for each row. Notes in `fate` the points that repeat an earlier one."""
    ids = table.frame.get("pole", pd.Series("", table.frame.index))
    table.require_distinct(ids[ids != ""].drop(loose, errors="ignore"), "pole")
    points = at.assign(pole=ids).loc[loose.intersection(at.index)]
    fate[points.index[points.duplicated()]] = _TWICE
    unclear = ids.index[(ids == "") | ids.duplicated()]
    return ids.mask(
        ids.index.isin(unclear), (ids[unclear] + " row " + unclear.astype(str)).str.strip()
    )


def _poles(
    context: Context, table: Table, poles: Poles, pairs: pd.DataFrame, year: Callable[[], int]
) -> pd.DataFrame:
    further = pairs["row"].duplicated()
    riders: dict[int, tuple[int, ...]] = {}
    for row, line in pairs.loc[further, ["row", "element"]].itertuples(index=False):
        riders[row] = (*riders.get(row, ()), line)
    rows = table.frame.filter(TRAITS).assign(
        element=pairs[~further].set_index("row")["element"],
        riders=[riders.get(row, ()) for row in table.frame.index],
        curve=attributes.curves(context, table, poles),
    )
    if "installed" in table.frame:
        rows["age_years"] = attributes.ages_years(context, table, year)
    if "pole_class" in table.frame:
        rows["pole_class"] = attributes.classes(context, table)
    return rows


def _report(
    context: Context,
    typed: str,
    poles: Poles,
    rows: pd.DataFrame,
    fate: pd.Series,
    ids: pd.Series,
    metres: pd.Series,
) -> None:
    shared = sum(map(bool, rows["riders"]))
    context.notes.assume(
        f"{len(rows):,} poles stand where {typed} lists them."
        + (f" Each is joined to the nearest line within {poles.snap.text}." if len(metres) else "")
        + f" {shared:,} carry several lines, which fall and are restored together." * bool(shared)
    )
    if (stacked := rows.duplicated(["x", "y"]) & rows["x"].notna()).any():
        context.notes.warn(
            f"{stacked.sum():,} poles of {typed} stand exactly where another does, and each "
            f"counts: {list_names(rows['pole'][stacked])}. If they are one structure, or replaced "
            "poles, leave them out with poles.drop."
        )
    for reason, named in ids[fate != ""].groupby(fate):
        said = f"{len(named):,} of the {len(fate):,} rows of {typed} are left out"
        listed = f"{list_names(named)}. poles.csv of the results lists them."
        if reason == _FAR:
            context.notes.warn(
                f"{said}, as they lie over {poles.snap.text} from any overhead line (half of them "
                f"within {metres[named.index].median():,.0f} m): {listed} If they carry this "
                "network, widen poles.snap."
            )
        elif reason == _NOWHERE:
            context.notes.warn(f"{said}, as they have no coordinates: {listed} Give each a line.")
        else:
            context.notes.assume(f"{said} ({reason}): {listed}")


def _carried(grid: IndexedNetwork, lines: list[int], elements: pd.Series) -> pd.Series:
    """How many poles each of some lines has. Those on any phase of a circuit count for it."""
    every = (n for n, branch in enumerate(grid.network.branches) if branch.kind == "line")
    first = {n: line for line, each in phase_bundles(grid.network, every).items() for n in each}
    return elements.map(lambda n: first.get(n, n)).value_counts().reindex(lines, fill_value=0)


def _fill(
    context: Context,
    grid: IndexedNetwork,
    poles: Poles,
    lengths: Floats,
    classes: dict[int, LineClass],
    pairs: pd.DataFrame,
    by_place: bool,
) -> pd.DataFrame:
    """Poles by span on the lines that have none, or only those at the ends of many spans."""
    network = grid.network
    lines = carrying_lines(network, poles, classes)
    span_m = float(poles.span or USUAL_SPAN_M)
    if by_place:
        start, end, _ = line_ends_m(network, lines)
        metres = np.where(np.isnan(lengths[lines]), np.hypot(*(end - start).T), lengths[lines])
    else:
        with context.source.at("poles.span"):
            metres = require_lengths(network, lengths, lines, "placing poles by span")
    count, inside = (
        _carried(grid, lines, each["element"]).to_numpy()
        for each in (pairs, pairs[pairs["inside"]])
    )
    bare = (count == 0) | ((inside == 0) & (metres > _SPARSE * span_m))
    added = ints(spaced(network, classes, lines, metres, span_m) * bare)
    require_few(context, added.sum())
    names = np.array([network.branches[line].name for line in lines], dtype=object)
    context.usage.matters(
        "poles.span", added.any(), "the inventory leaves no line bare. Remove it."
    )
    if added.any():
        said = (
            f"{bare.sum():,} of {len(lines):,} overhead lines ({metres[bare].sum() / 1000:,.1f} of "
            f"{metres.sum() / 1000:,.1f} km) have no pole of the inventory, and get "
            f"{added.sum():,}, one for every {span_m:.4g} m: {list_names(names[bare])}."
        )
        if poles.span is None:
            context.notes.warn(f"{said} Set poles.span to confirm, or widen poles.snap.")
        else:
            context.notes.assume(said)
    if by_place and (sparse := ~bare & (metres > _SPARSE * span_m * (count + 1))).any():
        context.notes.warn(
            f"The inventory leaves over {_SPARSE * span_m:.4g} m between poles on "
            f"{sparse.sum():,} lines, which understates their risk if poles are missing: "
            f"{list_names(names[sparse])}. If the real lines bend, widen poles.snap."
        )
    if by_place and 0 < (mean := metres[~bare].sum() / pairs["row"].nunique()) < _CROWDED * span_m:
        context.notes.warn(
            f"The joined poles are only {mean:.3g} m apart, so some may carry other lines, which "
            "overstates the risk. Narrow poles.snap, or leave them out with poles.drop."
        )
    element = np.repeat(ints(lines), added)
    place = pd.Series(element).groupby(element).cumcount() + 1
    columns = {
        "element": element,
        "riders": [()] * len(element),
        "curve": "",
        "pole": [
            f"{name} pole {n}" for name, n in zip(np.repeat(names, added), place, strict=True)
        ],
    }
    return pd.DataFrame(columns, -1 - np.arange(len(element)))


def _guess_ages(context: Context, typed: str, poles: Poles, rows: pd.DataFrame) -> None:
    unknown = rows["age_years"].isna()
    if poles.age is None and unknown.any() and not unknown.all():
        usual = float(rows["age_years"].median())
        rows["age_years"] = rows["age_years"].fillna(usual)
        context.notes.warn(
            f"{unknown.sum():,} of {len(rows):,} poles have no age in {typed}, and take the median "
            f"of the rest, {usual:.3g} years. Poles with no record are often older: set poles.age."
        )


def _warn_of_bare(
    context: Context,
    grid: IndexedNetwork,
    typed: str,
    classes: dict[int, LineClass],
    pairs: pd.DataFrame,
) -> None:
    overhead = {line for line, found in classes.items() if found.kind == "overhead"}
    if bare := [grid.network.branches[n].name for n in sorted(overhead - set(pairs["element"]))]:
        context.notes.warn(
            f"The inventory {typed} is the complete list of poles, so {len(bare):,} overhead lines "
            f"that it does not list have none and cannot fail: {list_names(bare)}. Set poles.span "
            "to fill them."
        )


def _warn_of_odd_lines(
    context: Context,
    grid: IndexedNetwork,
    typed: str,
    classes: dict[int, LineClass],
    pairs: pd.DataFrame,
) -> None:
    others = (n for n in sorted(set(pairs["element"])) if classes[n].kind != "overhead")
    if odd := [grid.network.branches[line].name for line in others]:
        context.notes.warn(
            f"The inventory {typed} overrides the overhead rule: it puts poles on {len(odd):,} "
            f"lines classed as cables, switches or service drops: {list_names(odd)}."
        )
