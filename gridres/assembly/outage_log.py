"""Fitting failure rates and repair times to a utility's log of outages."""

import re
from collections.abc import Callable, Sequence
from datetime import datetime, time
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import gammaincinv

from gridres.arrays import Floats
from gridres.assembly.networks import IndexedNetwork
from gridres.assembly.schema.operation import OutageLog
from gridres.distributions import Distribution, Fixed, Lognormal
from gridres.errors import InputError
from gridres.inputs import units
from gridres.inputs.context import Context
from gridres.inputs.tables import Column, Table
from gridres.network.names import one_of
from gridres.risk.indices import MOMENTARY_H
from gridres.risk.intervals import ALPHA, FEW

_LOG = (
    Column("type", "text", required=False),
    Column("element", "text", required=False),
    Column("duration_h", "number", required=False, unit="h", minimum=0, aliases=("repair_h",)),
    Column("start", "text", required=False),
    Column("end", "text", required=False),
)
_MISFIT = 0.1  # between the logged and the fitted mean repair time; an assumption


class Fit(NamedTuple):
    permanent: Floats  # a year, for each element of the type
    temporary: Floats
    repair: Distribution


def fit_log(
    context: Context,
    grid: IndexedNetwork,
    log: OutageLog,
    types: Sequence[str],
    of_type: Callable[[str], list[int]],
    sizes: Callable[[list[int], bool], Floats],
) -> tuple[dict[str, Fit], pd.DataFrame]:
    """Maximum likelihood for each type: a Poisson rate, and a lognormal repair time."""
    table = context.table("outage_log.file", log.file, _LOG)
    if "type" in table.frame:
        kinds = table.looked_up("type", lambda name: one_of(name, types))
    elif "element" in table.frame:
        kinds = table.looked_up("element", lambda n: grid.network.types[grid.names.element(n)])
    else:
        raise InputError(f'{table.name}: give a column "type" or "element".')
    if "line" in set(kinds) and (narrow := sorted({"overhead", "cable"} & set(kinds))):
        raise table.error(
            kinds.index[kinds == "line"][0],
            f'other rows have the type "{narrow[0]}", so call this line overhead or cable.',
        )
    with context.source.at("outage_log.population"):
        population = {one_of(name, set(kinds)): size for name, size in log.population.items()}
    fits, rows = {}, []
    for kind, hours in _durations(context, table, log).groupby(kinds):
        given = population.get(kind)
        lines = kind in ("line", "overhead", "cable")
        by_length = lines if given is None else isinstance(given, str)
        with context.source.at("outage_log"):
            each = sizes(of_type(kind), by_length)
            if given is None and not each.sum():
                raise InputError(f"{table.name} lists failures of a {kind}; the network has none.")
        size = units.quantity(given, units.LENGTH) / 1000 if isinstance(given, str) else given
        exposure = (size or each.sum()) * log.period
        lasting = np.log(hours[hours > MOMENTARY_H].to_numpy())
        count, passing = len(lasting), len(hours) - len(lasting)
        repair = Lognormal(np.exp(lasting.mean()), lasting.std()) if count else Fixed(0.0)
        fits[kind] = Fit(each * count / exposure, each * passing / exposure, repair)
        unit = "per km and year" if by_length else "per year"
        rows.append(
            {
                "type": kind,
                "failures": count,
                "rate": count / exposure,
                "low": gammaincinv(count, ALPHA) / exposure if count else 0.0,
                "high": gammaincinv(count + 1, 1 - ALPHA) / exposure,
                "temporary_rate": passing / exposure,
                "unit": unit,
                "repair_median_h": getattr(repair, "median", np.nan),
                "repair_sigma": getattr(repair, "sigma", np.nan),
            }
        )
        covered = "this network alone" if given is None else given
        context.notes.assume(
            f"{count:,} failures of type {kind} in {log.file}, which covers {covered}, give "
            f"{count / exposure:.3g} {unit}. Each outage's duration is taken as its repair time."
        )
        if count:
            logged, fitted = np.exp(lasting).mean(), np.exp(lasting.mean() + lasting.var() / 2)
            if abs(fitted / logged - 1) > _MISFIT:
                context.notes.warn(
                    f"The repair times of type {kind} in {log.file} average {logged:.3g} h, but "
                    f"the fitted lognormal averages {fitted:.3g} h, and SAIDI follows the fit. "
                    f"Leave storms out of the log, or set [failures.{kind}]."
                )
        if count < FEW:
            context.notes.warn(
                f"{log.file} has fewer than {FEW} failures of type {kind}, so their fitted rate is "
                "rough. The intervals of the indices do not include that."
            )
    return fits, pd.DataFrame(rows)


def _moment(form: str | None, text: str) -> datetime:
    try:
        return datetime.strptime(text, form) if form else datetime.fromisoformat(text)
    except (ValueError, re.error):  # the latter for a format that repeats a field
        if form:
            raise InputError(f'"{text}" does not fit the time_format "{form}".') from None
        raise InputError(
            f'"{text}" is not a time such as 2024-03-31 14:05. For another form, set '
            'outage_log.time_format, such as "%m/%d/%Y %H:%M".'
        ) from None


def _durations(context: Context, table: Table, log: OutageLog) -> pd.Series:
    if "duration_h" in table.frame:
        return table.frame["duration_h"]
    if not {"start", "end"} <= set(table.frame):
        raise InputError(f'{table.name}: give a column "duration_h", or "start" and "end".')
    read = partial(_moment, log.time_format)
    typed = [table.looked_up(column, read) for column in ("start", "end")]
    moments = pd.concat([each.astype(object) for each in typed])
    zoned = moments.map(lambda moment: moment.tzinfo is not None)
    for row in zoned.index[zoned != zoned.iloc[0]]:
        raise table.error(row, "give an offset from UTC with every time, or with none.")
    if all(moment.time() == time() for moment in moments):
        raise InputError(f"{table.name}: start and end need the time of day, as well as the date.")
    start, end = (pd.to_datetime(each, utc=True) for each in typed)
    for row in start.index[end < start]:
        raise table.error(row, "the outage ends before it starts.")
    days = (start.max() - start.min()).days
    if len(start) >= FEW and days < 365 * log.period / 2:
        context.notes.warn(
            f"The outages of {log.file} span {days:,} days, under half of the period, "
            f"{log.period.text}. If the period is too long, the fitted rates are too low."
        )
    if days > 366 * log.period:
        raise InputError(f"{table.name}: the outages span more than the period, {log.period.text}.")
    return (end - start).dt.total_seconds() / 3600
