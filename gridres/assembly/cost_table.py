"""The user's own table of what interruptions cost."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from gridres.assembly.customer_classes import BUSINESS, RESIDENTIAL, by_sector, sector
from gridres.errors import InputError
from gridres.inputs import units
from gridres.inputs.columns import key
from gridres.inputs.context import Context
from gridres.inputs.tables import Column, Table
from gridres.risk.costs import DAY_H, CostCurve, curve_per_event, curve_per_kwh
from gridres.risk.indices import MOMENTARY_H

ALL = "all"
_COLUMNS = (
    Column("class", "text", required=False, blank=True, aliases=("customer class", "sector")),
    Column("duration", "text", required=False, blank=True),
    Column("duration_h", "number", required=False, blank=True, unit="h", minimum=0),
    Column("cost", "number", minimum=0),
    Column("per", "text", aliases=("basis",)),
    Column("currency", "text", required=False, blank=True),
    Column("year", "integer", False, True, minimum=1970, maximum=2100, aliases=("price year",)),
)
_PER = {"customer": "customer", "customers": "customer", "event": "customer"}
_PER |= {"kw": "kW", "kwh": "kWh", "mw": "MW", "mwh": "MWh"}
_SIGNS = {"": "USD", "$": "USD", "US$": "USD", "€": "EUR", "£": "GBP"}


@dataclass(frozen=True)
class CostTable:
    """Curves in the table's own money."""

    name: str
    curves: dict[str, CostCurve]  # by class, as the table spells it
    currency: str
    year: int | None

    def position(self, typed: str) -> int | None:
        """Of the curve for a load's class: its own, its sector's, any business's, or all's."""
        names = list(self.curves)
        own, sectors = [key(name) for name in names], by_sector(names)
        wanted = sector(typed)
        if key(typed) in own:
            return own.index(key(typed))
        for each in (wanted, None if wanted == RESIDENTIAL else BUSINESS):
            if each is not None and each in sectors:
                return names.index(sectors[each])
        return own.index(ALL) if ALL in own else None


def read_cost_table(context: Context, typed: str) -> CostTable:
    table = context.table("costs.interruptions", typed, _COLUMNS)
    blank = pd.Series("", index=table.frame.index)
    classes = table.frame.get("class", blank).replace("", ALL)
    per = table.looked_up("per", _per)
    rows = pd.DataFrame({"hours": _hours(table), "cost": table.frame["cost"], "per": per})
    mega = per.str.startswith("M")
    rows = rows.assign(cost=rows["cost"] / np.where(mega, 1000, 1), per=per.str.replace("M", "k"))
    curves = {
        classes[each.index[0]]: _curve(context, table, classes[each.index[0]], each)
        for _, each in rows.groupby(classes.map(key), sort=False)
    }
    currency = _stated_once(table, "currency").upper()
    year = _stated_once(table, "year")
    return CostTable(typed, curves, _SIGNS.get(currency, currency), int(year) if year else None)


def _per(text: str) -> str:
    if per := _PER.get(key(text).removeprefix("per").removeprefix("/")):
        return per
    raise InputError(f'is "{text}". Write customer, kW, kWh, MW or MWh.')


def _duration_h(text: str) -> float:
    if key(text) == "momentary":
        return MOMENTARY_H
    try:
        hours = float(units.quantity(text, units.DURATION))
    except ValueError as error:
        raise InputError(f'cannot be read: {error} Or head the column "duration (h)".') from None
    if hours < 0:
        raise InputError(f'"{text}" must not be negative.')
    return hours


def _hours(table: Table) -> pd.Series:
    """Each row's duration, or NaN."""
    frame = table.frame
    if "duration" not in frame:
        return frame.get("duration_h", pd.Series(np.nan, index=frame.index))
    if "duration_h" in frame:
        raise InputError(f"{table.name}: two columns give the duration. Keep one.")
    return table.looked_up("duration", _duration_h).reindex(frame.index).astype(float)


def _stated_once(table: Table, column: str) -> str:
    """The one value in a column's filled cells, or ""."""
    cells = table.frame.get(column, pd.Series(dtype=str)).dropna().astype(str)
    cells = cells[cells != ""]
    for row in cells.str.upper().drop_duplicates().index[1:]:
        raise table.error(
            row, f"{column} is {cells[row]}, but {cells.iloc[0]} above. State all costs in one."
        )
    return str(cells.iloc[0]) if len(cells) else ""


def _curve(context: Context, table: Table, name: str, rows: pd.DataFrame) -> CostCurve:
    """From the `hours`, `cost` and `per` of one class."""
    by_energy, by_customer = rows["per"] == "kWh", rows["per"] == "customer"
    if len(rows) == 1 and by_energy.all():
        one_price = curve_per_kwh([DAY_H], list(rows["cost"]))
        return replace(one_price, surveyed_h=float(np.fmax(rows["hours"].iloc[0], DAY_H)))
    for row in rows.index[rows["hours"].isna()]:
        raise table.error(
            row, "the duration is missing. Only a class's one price per kWh has none."
        )
    for row in rows.index[by_energy & (rows["hours"] == 0)]:
        raise table.error(row, "no kWh is lost in 0 h. Give this cost per customer or per kW.")
    for row in rows.index[rows["hours"].duplicated()]:
        raise table.error(row, f'class "{name}" has this duration twice. Keep one row.')
    for row in rows.index[by_customer != by_customer.iloc[0]]:
        raise table.error(row, f'class "{name}" is priced both per customer and by demand.')
    rows = rows.sort_values("hours")
    per_event = rows["cost"] * rows["hours"].where(rows["per"] == "kWh", 1.0)
    for row in rows.index[per_event.diff() < 0][:1]:
        context.notes.warn(
            f'{table.name}, row {row}: a longer interruption costs class "{name}" less than a '
            "shorter one. Check the cost, and whether it is per kW or per kWh."
        )
    if by_energy.all():
        return curve_per_kwh(list(rows["hours"]), list(rows["cost"]))
    curve = curve_per_event(list(rows["hours"]), list(per_event), per_kw=not by_customer.any())
    if curve.cost[-1] >= curve.cost[-2]:
        return curve
    # A falling last slope would end in negative costs.
    hours, cost = (*curve.hours, 2 * curve.hours[-1]), (*curve.cost, curve.cost[-1])
    return replace(curve, hours=hours, cost=cost)
