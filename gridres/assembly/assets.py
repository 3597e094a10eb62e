"""The assets of one case: what each is, where it stands, and which curve it follows."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from gridres.arrays import Floats
from gridres.assembly import curves, line_faults
from gridres.assembly.inventory.reading import read_inventory
from gridres.assembly.networks import IndexedNetwork
from gridres.assembly.poles import MOST_POLES, line_lengths_m, place_poles
from gridres.assembly.schema.fragility import Curve, FittedFragility, TabulatedFragility
from gridres.assembly.schema.grid import Assets, GridStudy
from gridres.assembly.traits import TRAIT_COLUMNS
from gridres.errors import InputError
from gridres.hazards.catalogue import named_fragility
from gridres.hazards.fragility import Fragility, UsersCurve
from gridres.hazards.measures import averaging_named, measure_named
from gridres.hazards.traits import TRAITS
from gridres.inputs.context import Context
from gridres.inputs.problems import KeyProblem
from gridres.inputs.schema.base import object_name
from gridres.inputs.tables import Column
from gridres.network.geography import distance_and_bearing
from gridres.network.lines import classify, require_lengths
from gridres.network.routes import one_to_a_route, spaced

_OWN = ("riders", "x", "y", "along")


@dataclass(frozen=True)
class AssetList:
    key: str  # "poles", "assets.N" or "line_faults"
    # `element`, and each trait; NaN where the study does not give it. An inventory adds `_OWN`.
    rows: pd.DataFrame
    fragility: Fragility
    first_asset: int | None
    ids: list[str] | None  # that an inventory gives
    file: str | None = None  # that lists the assets
    tabled: pd.DataFrame = field(default_factory=pd.DataFrame)  # the traits that the file gives
    curve: str = ""  # of those poles of an inventory that do not follow poles.fragility
    listing: pd.DataFrame | None = None  # what became of each row of that inventory

    @property
    def name(self) -> str:
        """For messages and the random stream."""
        return f"{self.key} ({self.curve})" if self.curve else self.key


def listed_assets(context: Context, grid: IndexedNetwork, spec: GridStudy) -> list[AssetList]:
    blocks: list[tuple[str, Any, pd.DataFrame]] = []
    listing = None
    if spec.poles is not None and spec.poles.file is not None:
        rows, listing = read_inventory(context, grid, spec, spec.poles, spec.poles.file)
        rows["along"] = _evenly(rows)
        blocks += [("poles", spec.poles, each) for _, each in rows.groupby("curve")]
    elif spec.poles is not None:
        blocks.append(("poles", spec.poles, place_poles(context, grid, spec.network, spec.poles)))
    for number, block in enumerate(spec.assets):
        blocks.append(
            (f"assets.{number}", block, _rows(context, grid, spec, f"assets.{number}", block))
        )
    found, numbered = [], len(grid.network.elements)
    for key, block, rows in blocks:
        given = {name: getattr(block, trait.key) for name, trait in TRAITS.items()}
        columns = {"element": rows["element"].to_numpy()}
        for name, value in given.items():
            own = (
                rows[name].to_numpy(float, na_value=np.nan)
                if name in rows
                else np.full(len(rows), np.nan)
            )
            columns[name] = own if value is None else np.where(np.isnan(own), float(value), own)
        ids = rows["pole"].tolist() if "pole" in rows else None
        columns |= {name: rows[name].to_numpy() for name in _OWN if name in rows}
        curve = rows["curve"].iloc[0] if "curve" in rows else ""
        tabled, rows = rows.filter(TRAITS), pd.DataFrame(columns, rows.index)
        whole = key != "poles" and block.span is None
        found.append(
            AssetList(
                key,
                rows,
                build_fragility(
                    context, key, block.materials.get(curve, curve) if curve else block.fragility
                ),
                None if whole else numbered,
                ids,
                file=block.file,
                tabled=tabled,
                curve=curve,
                listing=listing if key == "poles" else None,
            )
        )
        numbered += 0 if whole else len(rows)
    if faults := spec.line_faults:
        rows = line_faults.stretches(context, grid, spec, faults)
        curve = line_faults.fault_fragility(context, grid, spec, faults, rows)
        found.append(AssetList(line_faults.KEY, rows, curve, numbered, None))
    return found


def build_fragility(
    context: Context, key: str, given: str | Curve | Callable[..., Any]
) -> Fragility:
    if isinstance(given, str):
        return named_fragility(given)
    if isinstance(given, Curve):
        place = f"{key}.fragility.file"
        if isinstance(given, FittedFragility):
            built = curves.fitted(context.table(place, given.file, curves.OBSERVED), given.form)[0]
        elif isinstance(given, TabulatedFragility) and given.file:
            built = curves.tabulated(context.table(place, given.file, curves.POINTS))
        else:
            try:
                built = given.build()
            except KeyProblem as problem:
                with context.source.at(f"{key}.fragility.{problem.key}"):
                    raise InputError(str(problem)) from None
        return _as_stated(context, key, given, built)
    try:
        needs = tuple(name for name in inspect.signature(given).parameters if name in TRAITS)
    except ValueError:  # compiled functions have no signature
        needs = ()
    return Fragility(UsersCurve(given, needs), None, f"the {object_name(given)}", needs)


def _as_stated(context: Context, key: str, given: Curve, built: Fragility) -> Fragility:
    """With what the key `measure` adds to a curve, which must not contradict its source."""
    averaging = averaging_named(given.measure)
    if averaging and built.measure != "wind":
        cause = f"it names a wind, but by its unit the curve is for {built.measure}. Remove it."
        context.usage.matters(f"{key}.fragility.measure", False, cause)
    with context.source.at(f"{key}.fragility.measure"):
        if averaging and built.averaging not in (None, averaging):
            raise InputError(
                f"this curve is for a {built.averaging} wind. To have the wind converted, "
                "set the hazard's measure instead."
            )
        if given.measure and not averaging and measure_named(given.measure).name != built.measure:
            column = measure_named(given.measure).column
            raise InputError(
                f"this curve is for {built.measure}, not {given.measure}. No curve is bundled for "
                f'ice or flame, and a table says what it is for by its column, here "{column}".'
            )
    return replace(built, averaging=averaging or built.averaging)


def block_rows(context: Context, grid: IndexedNetwork, key: str, block: Assets) -> pd.DataFrame:
    """A row for each element of an [[assets]] block: `element`, and any traits of its table."""
    if block.file is None:
        with context.source.at(f"{key}.elements"):
            rows = pd.DataFrame({"element": grid.names.elements(block.elements or [])})
    else:
        table = context.table(
            f"{key}.file", block.file, (Column("element", "text"), *TRAIT_COLUMNS)
        )
        rows = table.frame.assign(element=table.looked_up("element", grid.names.element))
        table.require_distinct(rows["element"], "element")
    return rows


def _rows(
    context: Context, grid: IndexedNetwork, spec: GridStudy, key: str, block: Assets
) -> pd.DataFrame:
    rows = block_rows(context, grid, key, block)
    if block.span is None:
        return rows
    with context.source.at(f"{key}.span"):
        lines = [grid.names.line(grid.network.elements[e].name) for e in rows["element"]]
        lengths = line_lengths_m(grid, spec.network)
        routes = one_to_a_route(grid.network, sorted(lines))
        metres = require_lengths(grid.network, lengths, routes, "a span")
        classes, on_each = classify(grid.network, lengths), np.zeros(len(lengths))
        on_each[routes] = spaced(grid.network, classes, routes, metres, block.span)
        counts = on_each[lines]
        if not 0 < counts.sum() <= MOST_POLES:
            raise InputError(
                f"this places {counts.sum():,.0f} assets; the limit is {MOST_POLES:,}."
            )
    return rows.iloc[np.repeat(np.arange(len(rows)), counts.astype(np.int64))]


def _evenly(rows: pd.DataFrame) -> pd.Series:
    """Where each asset stands on its element, from 0 to 1, if they are spaced in their order."""
    by_element = rows.groupby("element")["element"]
    return by_element.cumcount().add(0.5) / by_element.transform("size")


def build_sites(grid: IndexedNetwork, groups: list[AssetList]) -> pd.DataFrame:
    """A row for each asset. Those with no place of their own stand evenly along their line."""
    network = grid.network
    elements = np.concatenate([group.rows["element"].to_numpy(np.int64) for group in groups])
    along = [g.rows["along"] if "along" in g.rows else _evenly(g.rows) for g in groups]
    distinct, index = np.unique(elements, return_inverse=True)
    ends = np.array([(at[0], at[-1]) for at in map(network.buses_of, distinct)])[index]
    places = np.array([*((bus.x, bus.y) for bus in network.buses), (np.nan, np.nan)])  # -1: no bus
    start, end = places[ends[:, 0]], places[ends[:, 1]]
    step, bearing = end - start, np.full(len(elements), np.nan)
    if network.geographic:
        step[:, 0] = (step[:, 0] + 180) % 360 - 180
        metres, bearing = distance_and_bearing(*start.T, *end.T)
        bearing = np.where(metres > 0, bearing % 360, np.nan)
    x, y = (start + np.concatenate(along)[:, None] * step).T
    own = np.concatenate([g.rows.reindex(columns=["x", "y"]).to_numpy(float) for g in groups]).T
    own[0] -= 360 * np.round((own[0] - x) / 360)  # on the network's side of the date line
    x, y = np.where(np.isnan(own), (x, y), own)
    names = np.array([network.elements[element].name for element in distinct], dtype=object)
    return pd.DataFrame({"element": names[index], "x": x, "y": y, "bearing_deg": bearing})


def whole_line_reach(grid: IndexedNetwork, groups: list[AssetList]) -> Floats:
    """For each asset that is a whole line, the x and y from its middle to one end; else 0."""
    network = grid.network
    reach = np.zeros((sum(len(group.rows) for group in groups), 2))
    whole = [np.full(len(group.rows), group.first_asset is None) for group in groups]
    elements = np.concatenate([group.rows["element"].to_numpy(np.int64) for group in groups])
    for asset in np.flatnonzero(np.concatenate(whole)):
        if network.types[elements[asset]] == "line":
            start, *_, end = (network.buses[bus] for bus in network.buses_of(elements[asset]))
            reach[asset] = (end.x - start.x) / 2, (end.y - start.y) / 2
    return np.nan_to_num(reach)
