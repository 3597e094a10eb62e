"""The price year of one case, and what an interruption costs at each of its loads."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from gridres.arrays import Bools, Floats, Ints
from gridres.assembly.cost_table import ALL, CostTable, read_cost_table
from gridres.assembly.customer_classes import RESIDENTIAL, by_sector, sector, spelling_hint
from gridres.assembly.schema.costs import CostsSection
from gridres.errors import InputError, list_names
from gridres.inputs.columns import key
from gridres.inputs.context import Context
from gridres.risk import costs
from gridres.risk.costs import CostCurve, LossPrices
from gridres.risk.indices import YEAR_H
from gridres.risk.prices import PriceYear, indexed_years, usd_per_unit

_MOST_KW_OF_A_HOME = 25.0  # an assumption: a load above it stands for several
_NOTABLE_SHARE = 0.1  # of the interruption cost; more than this from beyond the survey is warned of
_SIZES_2015 = {"smallcommercialindustrial": 1, "mediumlargecommercialindustrial": 2}


@dataclass(frozen=True, kw_only=True)
class PricedLoads:
    """One entry in each array for each load."""

    classes: pd.Series  # as typed; "" for none
    customers: Floats
    kw: Floats  # nameplate
    mean_kw: Floats  # over its profile
    counted: bool  # whether the user or the model says how many customers there are

    @property
    def residential(self) -> Bools:
        sectors = {name: sector(name) for name in set(self.classes)}
        return np.asarray(self.classes.map(sectors) == RESIDENTIAL)

    @property
    def payers(self) -> Floats:
        """The customers, and one at a load that has none."""
        return np.where(self.customers > 0, self.customers, 1.0)

    @property
    def kwh_each(self) -> Floats:
        """What each customer uses in a year."""
        return self.mean_kw * YEAR_H / self.payers


def _by_use(loads: PricedLoads) -> tuple[Ints, Floats]:
    home = loads.residential
    size = np.where(home, loads.customers, loads.payers * costs.business_size(loads.kwh_each))
    return np.where(home, 0, 1), size


def _by_size_class(loads: PricedLoads) -> tuple[Ints, Floats]:
    stated = loads.classes.map(key).map(_SIZES_2015)
    by_size = np.where(loads.kwh_each < costs.SMALL_KWH_A_YEAR, 1, 2)
    business = np.where(stated.isna(), by_size, stated).astype(np.int64)
    return np.where(loads.residential, 0, business), np.ones(len(business))


@dataclass(frozen=True, kw_only=True)
class _Survey:
    year: int
    curves: Callable[[], list[CostCurve]]
    assign: Callable[[PricedLoads], tuple[Ints, Floats]]  # each load's curve, and its multiplier
    source: str
    business: str  # how it prices one


_DEFAULT = "ice-2"
_SURVEYS = {
    _DEFAULT: _Survey(
        year=2023,
        curves=costs.ice_2,
        assign=_by_use,
        source="Lawrence Berkeley National Laboratory's ICE 2.0 (Phase 1, 2025), for each customer",
        business="Their cost grows with a customer's yearly use, by a fit to that survey's figures",
    ),
    "ice-2015": _Survey(
        year=2013,
        curves=costs.ice_2015,
        assign=_by_size_class,
        source="Sullivan, Schellenberg and Blundell 2015 (LBNL-6941E, Table ES-1), for each kWh",
        business=f"One is small if it uses less than {costs.SMALL_KWH_A_YEAR / 1000:g} MWh a year",
    ),
}


def _source(context: Context, section: CostsSection) -> _Survey | CostTable:
    typed = section.interruptions
    surveys = {key(name): each for name, each in _SURVEYS.items()}
    if survey := surveys.get(key(typed).removesuffix(".0")):
        return survey
    if typed not in context.source.frames and "." not in typed:
        with context.source.at("costs.interruptions"):
            raise InputError(f'"{typed}" is not "ice-2", "ice-2015" or the file of a table.')
    return read_cost_table(context, typed)


def is_survey(context: Context, section: CostsSection) -> bool:
    """Whether the interruption costs are bundled ones, and not the user's."""
    return isinstance(_source(context, section), _Survey)


def price_year(context: Context, section: CostsSection) -> PriceYear:
    """The year whose US dollars the case counts in, which the notes then state."""
    year = section.price_year or _source(context, section).year
    if year is None:
        year = _SURVEYS[_DEFAULT].year
        context.notes.warn(
            f"{section.interruptions} does not say which year's prices it has, so they are taken "
            f"to be those of {year}. Give it a column year, or set costs.price_year."
        )
    context.notes.assume(
        f"Money is in US dollars of {year} (costs.price_year). Budgets and costs that state no "
        "year are taken to be in those."
    )
    return PriceYear(year, section.inflation)


def to_price_year(
    context: Context, section: CostsSection, year: int | None, currency: str = "USD"
) -> float:
    """What to multiply money of a year by, to have it in US dollars of the case's price year.

    With no year, the money is taken to be of the price year.
    """
    prices = price_year(context, section)
    year, known = year or prices.year, indexed_years()
    rate = usd_per_unit(currency, year)
    if rate is None:
        with context.source.at("costs.exchange_rate"):
            raise InputError(
                f"is missing. Give the US dollars that one {currency} bought in {year}."
            )
    context.usage.matters(
        "costs.inflation",
        year != prices.year and not (year in known and prices.year in known),
        f"it is for years outside the price index of {known[0]} to {known[-1]}. Remove it.",
    )
    if year != prices.year:
        outside = f", and by {prices.inflation:.1%} a year outside {known[0]} to {known[-1]}"
        context.notes.assume(
            f"US dollars of {year} are multiplied by {prices.factor(year):.4g}, by the consumer "
            f"price index (CPI-U){outside * (year not in known or prices.year not in known)}."
        )
    return rate * prices.factor(year)


def build_prices(context: Context, section: CostsSection, loads: PricedLoads) -> LossPrices:
    """In US dollars of the price year. A survey prices the classes that a table leaves out."""
    source, count = _source(context, section), len(loads.kw)
    curves: list[CostCurve] = []
    curve, scale = np.full(count, -1), np.zeros(count)
    if isinstance(source, CostTable):
        curves, curve = list(source.curves.values()), _positions(context, source, loads)
        per_kw = np.array([each.per_kw for each in curves])[curve]
        scale = np.where(per_kw, 1.0, loads.customers) * _table_factor(context, section, source)
        context.notes.assume(f"Interruption costs are from {source.name}.")
    if section.exchange_rate and (isinstance(source, _Survey) or source.currency == "USD"):
        context.notes.warn(
            "costs.exchange_rate has no effect, since the interruption costs are in US dollars. "
            "Give your table a column currency, or leave the key out."
        )
    if (left := curve < 0).any():
        survey = source if isinstance(source, _Survey) else _SURVEYS[_DEFAULT]
        position, size = survey.assign(loads)
        curve = np.where(left, len(curves) + position, curve)
        scale = np.where(left, size * to_price_year(context, section, survey.year), scale)
        curves += survey.curves()
        _describe(context, survey, set(loads.classes[left]))
    per_customer = ~np.array([each.per_kw for each in curves])[curve]
    _warn_of_counts(context, loads, per_customer & (loads.residential | ~left))
    return LossPrices(curves, curve=curve.astype(np.int64), scale=scale, mean_kw=loads.mean_kw)


def _table_factor(context: Context, section: CostsSection, table: CostTable) -> float:
    if section.exchange_rate and table.currency != "USD":
        factor = section.exchange_rate * to_price_year(context, section, table.year)
    else:
        factor = to_price_year(context, section, table.year, table.currency)
    if table.currency != "USD":
        context.notes.assume(f"One {table.currency} of {table.name} counts as {factor:.4g} USD.")
    return factor


def _positions(context: Context, table: CostTable, loads: PricedLoads) -> Ints:
    """Of each load's curve in the table, or -1."""
    found = {name: table.position(name) for name in sorted(set(loads.classes))}
    if missing := [name or RESIDENTIAL for name, position in found.items() if position is None]:
        context.notes.warn(
            f"{table.name} has no cost for these classes, so ICE 2.0 prices them: "
            f'{list_names(missing, 12)}. Add rows for them, or for the class "{ALL}".'
        )
    inexact, used = set(map(key, found)) - set(map(key, table.curves)), set(found.values())
    # A table may price sectors that this network lacks, but not one sector twice.
    spare = {ALL, *map(key, by_sector(table.curves).values())}
    if unused := [
        name
        for position, name in enumerate(table.curves)
        if inexact and position not in used and key(name) not in spare
    ]:
        context.notes.warn(
            f"{table.name}: these classes match no load: {list_names(unused, 12)}. A load has its "
            "class from the column class of network.customers."
        )
    if guessed := [
        name
        for name, position in found.items()
        if position is not None
        and sector(name) is None
        and key(list(table.curves)[position]) not in (key(name), ALL)
    ]:
        _warn_of_unknown(context, guessed)
    positions = {name: -1 if position is None else position for name, position in found.items()}
    return np.asarray(loads.classes.map(positions), dtype=np.int64)


def _describe(context: Context, survey: _Survey, classes: set[str]) -> None:
    context.notes.assume(
        f"Interruption costs are from {survey.source}."
        + " A load with no class is priced as residential." * ("" in classes)
    )
    if others := sorted(name for name in classes if sector(name) != RESIDENTIAL):
        context.notes.assume(
            f"These classes are priced as businesses: {list_names(others, 12)}. {survey.business}."
        )
    if unknown := [name for name in others if sector(name) is None]:
        _warn_of_unknown(context, unknown)


def _warn_of_unknown(context: Context, classes: list[str]) -> None:
    listed = list_names((f'"{name}"' for name in classes), 12)
    context.notes.warn(
        f"These classes are not known, and are priced as businesses, far above homes: {listed}."
        f"{spelling_hint(classes[0]) * (len(classes) == 1)} Write residential, commercial or "
        "industrial, or price them in a table, costs.interruptions."
    )


def _warn_of_counts(context: Context, loads: PricedLoads, by_count: Bools) -> None:
    """`by_count` marks the loads whose cost is their customers' count alone, whatever they use."""
    crowded = by_count & loads.residential & (loads.kw > _MOST_KW_OF_A_HOME * loads.payers)
    remedy = "Give their customers and class in network.customers, or network.kw_per_customer."
    if not loads.counted and (by_count & (loads.kw > 0)).any():
        context.notes.warn(
            "Interruptions are priced per customer, but no customer counts are given. Each load "
            f"counts as one, which can understate the cost many times over. {remedy}"
        )
    elif crowded.any():
        context.notes.warn(
            f"Homes are priced per customer, but {crowded.sum():,} of the residential loads have "
            f"more than {_MOST_KW_OF_A_HOME:g} kW for each, which understates the cost. {remedy}"
        )


def warn_of_extrapolation(
    context: Context, prices: LossPrices, *, cost: float, beyond: float, momentary: bool
) -> None:
    """`beyond` is the part of `cost` from beyond the survey. `momentary`: some occurred."""
    used = [prices.curves[position] for position in np.unique(prices.curve)]
    if beyond > _NOTABLE_SHARE * cost:
        context.notes.warn(
            f"More than {_NOTABLE_SHARE:.0%} of the interruption cost comes from the hours after "
            f"the first {min(each.surveyed_h for each in used):g} of an interruption, where the "
            "costs are extrapolated. cost_beyond_survey is that part. Your own table, "
            "costs.interruptions, can price longer ones."
        )
    if momentary and not all(each.prices_momentary for each in used):
        context.notes.warn(
            "The interruption costs have no price for a momentary interruption, so one costs next "
            'to nothing. Use costs.interruptions = "ice-2", or a table with a cost per customer or '
            'per kW for the duration "momentary".'
        )
