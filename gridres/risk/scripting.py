"""Risk measures on users' own arrays and tables. Each raises `InputError` for bad input."""

from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from gridres.arrays import Floats
from gridres.errors import InputError, list_names
from gridres.risk import measures, resilience
from gridres.risk.indices import MOMENTARY_H
from gridres.risk.intervals import Estimate

# The tables of results carry these among their `attrs`, which pandas hands on to what is cut or
# summed from them. They let a common slip be refused.
WEIGHTED = "gridres_weighted"  # the scenarios are not equally likely
CASE_ROWS = "gridres_case_rows"  # of several cases: the most scenarios that one has
YEARS = "gridres_years"  # of a history
Counts: TypeAlias = pd.DataFrame | pd.Series | Mapping[str, float]


def mean(values: ArrayLike, weights: ArrayLike | None = None) -> Estimate:
    """The mean of one loss for each scenario, with its 95% interval."""
    return _floats(measures.mean(_sample(values, weights)))


def var(values: ArrayLike, level: float = 0.95, weights: ArrayLike | None = None) -> Estimate:
    """Value at risk: the smallest x with P(loss <= x) >= level, with its 95% interval."""
    return _floats(measures.value_at_risk(_sample(values, weights), _level(level)))


def cvar(values: ArrayLike, level: float = 0.95, weights: ArrayLike | None = None) -> Estimate:
    """The mean of the worst 1 - level of outcomes, with its 95% interval. High values are bad."""
    return _floats(measures.conditional_value_at_risk(_sample(values, weights), _level(level)))


def exceedance(values: ArrayLike, weights: ArrayLike | None = None) -> pd.DataFrame:
    """For each distinct `value`, the `probability` of a greater loss, with `low` and `high`."""
    sample = _sample(values, weights)
    columns = measures.exceedance(sample, len(sample.values))
    return pd.DataFrame(dict(zip(("value", "probability", "low", "high"), columns, strict=True)))


def saifi(
    outages: pd.DataFrame, customers: Counts, scenarios: Any = None, years: float | None = None
) -> Estimate:
    """Interruptions of over five minutes, for each customer served and each of `years`.

    `outages` has `load`, `start_h` and `end_h`, and may have the `share` of the load that is out.
    `customers` counts those of every load, hit or not:
    a table with `load` and `customers`, or a mapping. If `outages` has a column `scenario`, give
    `scenarios`, their number or a run's table of them, since calm ones have no rows. `years` is 1,
    or that of the lifetime study which recorded the outages.
    """
    return _index(outages, customers, scenarios, years, by_hour=False)


def saidi(
    outages: pd.DataFrame, customers: Counts, scenarios: Any = None, years: float | None = None
) -> Estimate:
    """As `saifi`, for the hours of those interruptions."""
    return _index(outages, customers, scenarios, years, by_hour=True)


def zobel(lost_share: ArrayLike, hours: ArrayLike, period_h: float = 720.0) -> Any:
    """R = 1 - X T / (2 T*), and at least 0, for each share X of load lost and T hours to recover.

    Numbers give a number, and arrays an array. T* is `period_h`, by default 30 days.
    """
    share, time = _numbers(lost_share, "lost_share"), _numbers(hours, "hours")
    if share.shape != time.shape and share.ndim and time.ndim:
        raise InputError(f"lost_share has {share.size} values, but hours has {time.size}.")
    if ((share < 0) | (share > 1)).any() or (time < 0).any() or not period_h > 0:
        raise InputError("lost_share lies from 0 to 1, hours from 0 up, and period_h above 0.")
    return resilience.zobel(share, time, period_h)


def _floats(estimate: Estimate) -> Estimate:
    return Estimate(*map(float, estimate))


def _level(level: Any) -> float:
    if not isinstance(level, float | np.floating) or not 0 < level < 1:
        raise InputError(f"a level lies between 0 and 1, such as 0.95, not {level!r:.40}.")
    return float(level)


def _numbers(given: Any, name: str) -> Floats:
    try:
        if np.asarray(given).dtype.kind in "mM":  # NumPy would read them as nanoseconds
            raise TypeError
        found = np.asarray(given, dtype=np.float64)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be numbers; give a time in hours.") from None
    if bad := np.count_nonzero(~np.isfinite(found)):
        raise InputError(f"{name}: {bad:,} are missing or infinite. Leave those rows out.")
    return found


def _sample(values: Any, weights: Any) -> measures.Sample:
    losses = _numbers(values, "values")
    if losses.ndim != 1 or not len(losses):
        raise InputError("values must be one column, with a number for each scenario.")
    if isinstance(values, pd.Series) and len(losses) > values.attrs.get(CASE_ROWS, np.inf):
        raise InputError("values holds several cases. Select one, as in .query('case == 0').")
    both = isinstance(values, pd.Series) and isinstance(weights, pd.Series)
    if weights is None and isinstance(values, pd.Series) and values.attrs.get(WEIGHTED):
        raise InputError(
            'these scenarios are not equally likely. Pass weights=results.scenarios["weight"].'
        )
    share = np.ones(len(losses)) if weights is None else _numbers(weights, "weights")
    if share.shape != losses.shape or (both and not values.index.equals(weights.index)):
        raise InputError("weights must have the same rows as values, in the same order.")
    if (share < 0).any() or not share.sum() > 0:
        raise InputError("weights must not be negative, or all 0.")
    return measures.sample_of(losses[share > 0], share[share > 0])


def _columns(table: Any, name: str, *columns: str) -> None:
    if not isinstance(table, pd.DataFrame) or not set(columns) <= set(table.columns):
        raise InputError(f"{name} must be a DataFrame with the columns {list_names(columns)}.")
    if "case" in table and table["case"].nunique() > 1:
        raise InputError(f"{name} holds several cases. Select one, as in .query('case == 0').")


def _customer_shares(loads: pd.Series, customers: Any) -> Floats:
    """Of each row's load, which may be named with or without its class, in any letter case."""
    if isinstance(customers, pd.DataFrame):
        _columns(customers, "customers", "load", "customers")
        customers = customers.set_index("load")["customers"]
    elif not isinstance(customers, pd.Series | Mapping):
        raise InputError("customers must give a count for each load: a table or a mapping.")
    counts = pd.Series(customers)
    served = _numbers(counts, "customers")
    known, wanted = (
        pd.Index(names).astype(str).str.casefold().str.removeprefix("load.")
        for names in (counts.index, loads)
    )
    if not known.is_unique or (served < 0).any() or not served.sum() > 0:
        raise InputError("customers must list each load once, with 0 or more, and some above 0.")
    place = known.get_indexer(wanted)
    if (place < 0).any():
        unknown = list_names(map(str, loads[place < 0].unique()))
        raise InputError(f"customers does not list these loads: {unknown}.")
    return served[place] / served.sum()


def _hours(outages: pd.DataFrame) -> Floats:
    """The length of each row. A load's rows that overlap are one interruption, in the first."""
    if len(outages) and outages["end_h"].isna().all():
        raise InputError("these outages have no times. Give the study a [repair].")
    start, end = _numbers(outages["start_h"], "start_h"), _numbers(outages["end_h"], "end_h")
    if (end < start).any():
        raise InputError("an outage must not end before it starts.")
    keys = [column for column in ("scenario", "load") if column in outages]
    group = outages.groupby(keys, observed=True, dropna=False).ngroup().to_numpy()
    if "share" in outages:  # rows for parts of a load are about different customers
        group = np.where(_numbers(outages["share"], "share") < 1, -1 - np.arange(len(group)), group)
    rows = pd.DataFrame({"group": group, "start": start, "end": end}).sort_values(
        ["group", "start"]
    )
    dark_until = rows.groupby("group")["end"].cummax().groupby(rows["group"]).shift()
    begins = ~(rows["start"] < dark_until)
    last = rows.groupby(begins.cumsum())["end"].transform("max")
    return ((last - rows["start"]) * begins).sort_index().to_numpy(float)


def _index(
    outages: pd.DataFrame, customers: Counts, scenarios: Any, years: float | None, by_hour: bool
) -> Estimate:
    _columns(outages, "outages", "load", "start_h", "end_h")
    years = outages.attrs.get(YEARS, 1) if years is None else years
    if not years > 0:
        raise InputError("years must be above 0, and must be given where cases differ in it.")
    share, hours = _customer_shares(outages["load"], customers), _hours(outages)
    if "share" in outages:
        share = share * _numbers(outages["share"], "share")
    each = share * (hours > MOMENTARY_H) * (hours if by_hour else 1) / years
    if "scenario" not in outages:
        return Estimate(*[float(each.sum())] * 3)
    if isinstance(scenarios, int | np.integer) and scenarios > 0:
        if outages.attrs.get(WEIGHTED):
            raise InputError("these scenarios are not equally likely. Pass results.scenarios.")
        scenarios = pd.DataFrame({"scenario": range(scenarios), "weight": 1.0})
    elif scenarios is None:
        raise InputError("give scenarios, their number or their table: calm ones have no outages.")
    _columns(scenarios, "scenarios", "scenario", "weight")
    row = pd.Index(scenarios["scenario"]).get_indexer(outages["scenario"])
    if (row < 0).any():
        raise InputError("outages has scenarios that are not among those given, counted from 0.")
    return mean(np.bincount(row, each, len(scenarios)), scenarios["weight"])
