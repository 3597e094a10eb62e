"""The customers behind each load: from a table of loads or meters, the model, or its demand."""

from collections import defaultdict

import numpy as np
import pandas as pd

from gridres.arrays import Bools
from gridres.assembly.networks import IndexedNetwork
from gridres.assembly.schema.grid import NetworkSection
from gridres.errors import InputError, list_names
from gridres.inputs.columns import key
from gridres.inputs.context import Context
from gridres.inputs.tables import Column, Table
from gridres.network.customers import houses, model_customers
from gridres.network.names import pattern, spellings
from gridres.network.routes import hops_from_source

_METER = ("meter id", "meter number", "meter no", "account", "account number", "premise")
_COUNT = ("meters", "accounts", "meter count", "number of meters", "account count", "numcust")
_CUSTOMERS = (
    Column("load", "text"),
    Column("meter", "text", required=False, blank=True, aliases=_METER),
    Column("customers", "integer", required=False, minimum=0, synonyms=_COUNT),
    Column("class", "text", required=False, blank=True),
    Column("critical", "flag", required=False, blank=True),
    Column("profile", "text", required=False, blank=True),
    Column("status", "text", required=False, blank=True, synonyms=("meter status",)),
)
_CLOSED = r"inactive|disconn|remov|retire|closed|final|vacant|(outof|notin)service"


def load_facts(context: Context, grid: IndexedNetwork, section: NetworkSection) -> pd.DataFrame:
    """A row for each load: `customers`, `class`, `critical`, `profile`, and `counted`, which is
    false where nothing tells its customers. The two legs of a house have half of them each."""
    network, kw_each = grid.network, section.kw_per_customer
    counts, stated = context.cached(
        ("customers", grid, kw_each and float(kw_each)), lambda: model_customers(network, kw_each)
    )
    facts = pd.DataFrame(
        {"customers": counts, "class": "", "critical": False, "profile": "", "counted": stated}
    )
    pairs = np.array(context.cached(("houses", grid), lambda: houses(network)), int).reshape(-1, 2)
    if section.customers is not None:
        _fill_in(context, grid, section, facts, pairs)
    rest = ~facts["counted"]
    context.usage.matters(
        "network.kw_per_customer",
        rest.any(),
        "the table or the model gives every load's customers.",
    )
    if stated.any():
        once = " The count on the two legs of a split-phase service is taken once."
        context.notes.assume(
            f"The model states the customers of {stated.sum():,} loads."
            + once * bool(stated[pairs].any())
        )
    if rest.any():
        which = "Each load" if rest.all() else "Each load whose customers are not given"
        rule = f"has one customer for every {kw_each.text}, and at least one" if kw_each else ""
        legs = " Loads on the two legs of one split-phase service count as one." * bool(len(pairs))
        context.notes.assume(f"{which} {rule or 'is one customer'}.{legs}")
    customers = facts["customers"].to_numpy(float, copy=True)
    customers[pairs] = customers[pairs].mean(axis=1, keepdims=True) if len(pairs) else 0.0
    if (most_kw := section.commercial_above) is not None:
        kw = np.array([load.kw for load in network.loads])
        if (facts["class"] != "").all():
            cause = "network.customers gives every load a class. Change it there."
            context.usage.matters("network.commercial_above", False, cause)
        large = (facts["class"] == "") & (kw > most_kw * np.where(customers > 0, customers, 1))
        facts.loc[large, "class"] = "commercial"
        context.notes.assume(
            f"{large.sum():,} loads are commercial, with over {most_kw.text} for each customer."
        )
    return facts.assign(customers=customers, counted=facts["counted"] | bool(kw_each))


def excluded_loads(context: Context, grid: IndexedNetwork, section: NetworkSection) -> Bools:
    """For each load, whether it stands for another feeder."""
    names = [load.name for load in grid.network.loads]
    found = np.zeros(len(names), dtype=np.bool_)
    for typed in section.exclude or ():
        wanted = pattern(typed)
        fits = [any(map(wanted.fullmatch, spellings(name))) for name in names]
        found |= fits
        if not any(fits):
            context.notes.warn(f'network.exclude: "{typed}" matches no load.')
    if found.any():
        kw = sum(load.kw for load, out in zip(grid.network.loads, found, strict=True) if out)
        context.notes.assume(
            f"{kw:,.0f} kW of load is in the power flow and in no metric: "
            f"{list_names(np.array(names)[found])}."
        )
    return found


def _fill_in(
    context: Context,
    grid: IndexedNetwork,
    section: NetworkSection,
    facts: pd.DataFrame,
    pairs: np.ndarray,
) -> None:
    table = context.table("network.customers", section.customers or "", _CUSTOMERS)
    rows, counts = _rows_by_load(grid, table)
    if "status" in rows:
        rows = _without_closed(context, table, rows, counts)
    by_load = rows.groupby("load")
    listed = by_load.size().index.to_numpy()
    if counts:
        # A leg that the table leaves out has no customers but those of the other.
        whole = np.union1d(listed, pairs[np.isin(pairs, listed).any(axis=1)])
        facts.loc[whole, ["customers", "counted"]] = 0.0, True
        facts.loc[listed, "customers"] = by_load["customers"].sum()
    if "critical" in rows:
        facts.loc[listed, "critical"] = by_load["critical"].any().astype(bool)
    for column in {"class", "profile"} & set(rows):
        votes = rows[rows[column] != ""].groupby(["load", column])["customers"].sum()
        winners = votes.sort_values(ascending=False, kind="stable").reset_index()
        mixed = winners["load"][winners["load"].duplicated()].unique()
        winners = winners.drop_duplicates("load")
        facts.loc[winners["load"], column] = winners[column].to_numpy()
        if len(mixed):
            context.notes.warn(
                f"{table.name}: the meters of {len(mixed):,} loads differ in {column}, and each "
                f"load takes the commonest: {list_names(grid.network.loads[n].name for n in mixed)}"
                ". Split a load in the model to tell them apart."
            )
    left = ~excluded_loads(context, grid, section)
    left[listed] = False
    for leg, other in (*pairs.tolist(), *pairs[:, ::-1].tolist()):
        if left[leg] and other in by_load.indices:
            facts.iloc[leg, 1:4], left[leg] = facts.iloc[other, 1:4], False
    if left.any():
        one = not (facts["counted"][left].any() or section.kw_per_customer)
        fate = "counts as one residential customer" if one else "is residential"
        names = [grid.network.loads[n].name for n in np.flatnonzero(left)]
        context.notes.warn(
            f"{section.customers} leaves out {len(names):,} of the loads, so each {fate}: "
            f"{list_names(names)}."
        )


def _without_closed(
    context: Context, table: Table, rows: pd.DataFrame, counts: bool
) -> pd.DataFrame:
    """With no customers in the rows of meters that are out of use."""
    closed = rows["status"].map(key).str.match(_CLOSED) & counts
    if closed.any():
        context.notes.warn(
            f"{table.name}: {rows.index[closed].nunique():,} rows are no customers, as their "
            f"status is {list_names(rows['status'][closed].unique())}. To count them, set "
            'network.columns = { status = "" }.'
        )
    elif not counts:
        context.notes.warn(f"{table.name}: status is not used, as the table counts no customers.")
    return rows.assign(customers=rows["customers"].mask(closed, 0.0))


def _rows_by_load(grid: IndexedNetwork, table: Table) -> tuple[pd.DataFrame, bool]:
    """The table with a load's position in `load`, and whether it counts customers.

    A row that names a transformer or a bus becomes one for each of its loads.
    """
    frame, finder = table.frame, _LoadFinder(grid)
    places = table.looked_up("load", finder.loads)
    if "meter" in frame:
        table.require_distinct(frame["meter"][frame["meter"] != ""], "meter")
    elif "customers" in frame:
        table.require_distinct(places, "load")
    counts = bool({"meter", "customers"} & set(frame)) or bool(places.duplicated().any())
    rows = frame.assign(load=places).explode("load").astype({"load": int})
    kw = np.array([load.kw for load in grid.network.loads])[rows["load"]] + 1e-9
    share = kw / pd.Series(kw, rows.index).groupby(level=0).transform("sum").to_numpy()
    each = rows["customers"].to_numpy(float) if "customers" in rows else 1.0
    return rows.assign(customers=each * share), counts


class _LoadFinder:
    def __init__(self, grid: IndexedNetwork) -> None:
        self._grid = grid
        self._at_bus: dict[int, list[int]] = defaultdict(list)
        self._below: dict[int, set[int]] = defaultdict(set)
        self._hops = hops = hops_from_source(grid.network)
        for number, load in enumerate(grid.network.loads):
            self._at_bus[load.bus].append(number)
        for branch in grid.network.branches:
            for near in () if branch.open_ends else branch.buses:
                self._below[near] |= {b for b in branch.buses if hops.get(b, 0) > hops.get(near, 0)}
        elements, types = grid.network.elements, grid.network.types
        self._others = {
            name.casefold(): number
            for kind in ("bus", "transformer")
            for number, element in enumerate(elements)
            if types[number] == kind
            for name in spellings(element.name)
            if not name.rpartition("/")[2].isdecimal()
        }
        if feeders := grid.feeders:  # a name that several feeders have must say which is meant
            for number in np.flatnonzero(np.isin(types, ("bus", "transformer"))).tolist():
                for name in map(str.casefold, spellings(elements[number].name)):
                    if feeders.owner[self._others.get(name, number)] != feeders.owner[number]:
                        del self._others[name]
        self._loads = {
            name.casefold() for load in grid.network.loads for name in spellings(load.name)
        }

    def loads(self, name: str) -> tuple[int, ...]:
        """The load of a name, or else those at a bus or behind a transformer of that name."""
        network, folded = self._grid.network, name.strip().casefold()
        if folded in self._loads or folded not in self._others:
            return (self._grid.names.load(name),)
        buses = list(network.buses_of(self._others[folded]))
        if len(buses) > 1:
            buses = sorted(set(buses), key=lambda bus: self._hops.get(bus, 0))[1:]
            seen = set(buses)
            for bus in buses:
                buses += self._below[bus] - seen
                seen |= self._below[bus]
        if found := sorted(load for bus in buses for load in self._at_bus[bus]):
            return tuple(found)
        raise InputError(f'"{name}" is not a load, and supplies none.')
