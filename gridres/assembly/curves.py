"""Fragility curves from a user's table: given point by point, or fitted to observed failures."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gridres.arrays import Floats
from gridres.errors import InputError
from gridres.hazards.fitting import Fitted, fit_fragility
from gridres.hazards.fragility import Fragility, TabulatedCurve
from gridres.hazards.measures import MEASURES
from gridres.inputs.tables import Column, Table

_INTENSITIES = {
    name: Column(m.column, "number", required=False, unit=m.unit, minimum=0, aliases=m.aliases)
    for name, m in MEASURES.items()
}
POINTS: Sequence[Column] = (
    *_INTENSITIES.values(),
    Column("probability", "number", minimum=0, maximum=1),
)
OBSERVED: Sequence[Column] = (
    *_INTENSITIES.values(),
    Column("failed", "integer", minimum=0),
    Column("total", "integer", required=False, minimum=0),
)


def _intensity(table: Table) -> tuple[str, Floats]:
    given = [measure for measure, column in _INTENSITIES.items() if column.name in table.frame]
    if len(given) != 1:
        headers = (f'"{m.column.split("_")[0]} ({m.unit})"' for m in MEASURES.values())
        raise InputError(f"{table.name}: give one of the columns {', '.join(headers)}.")
    return given[0], table.frame[_INTENSITIES[given[0]].name].to_numpy(float)


def tabulated(table: Table) -> Fragility:
    measure, intensity = _intensity(table)
    chance = table.frame["probability"].to_numpy(float)
    if len(chance) < 2:
        raise InputError(f"{table.name}: a curve needs two points or more.")
    for row in table.frame.index[1:][(np.diff(intensity) <= 0) | (np.diff(chance) < 0)]:
        raise table.error(row, "the intensity must rise, and the probability must not fall.")
    curve = TabulatedCurve(tuple(intensity), tuple(chance))
    return Fragility(
        curve, measure, f"the points in {table.name}", valid={"intensity": curve.valid_range()}
    )


def fitted(table: Table, form: str) -> tuple[Fragility, Fitted]:
    """The "lognormal" or "weibull" curve through a table of `OBSERVED`, and its parameters."""
    measure, intensity = _intensity(table)
    failed = table.frame["failed"].to_numpy(float)
    total = table.frame["total"].to_numpy(float) if "total" in table.frame else np.ones(len(failed))
    for row in table.frame.index[failed > total]:
        raise table.error(
            row, 'more failed than there are. Without a column "total", a row is one asset.'
        )
    try:
        fit = fit_fragility(intensity, failed, total, form)
    except InputError as error:
        raise InputError(f"{table.name}: {error}") from None
    (first, level), (second, number) = fit.parameters.items()
    description = (
        f"{form} ({first} {level:.4g} {MEASURES[measure].unit}, {second} {number:.4g}), fitted to "
        f"{failed.sum():,.0f} failures among {total.sum():,.0f} assets in {table.name}. The "
        "intervals do not include the error of that fit"
    )
    curve = Fragility(fit.curve, measure, description)
    return replace(curve, valid={"intensity": (0.0, float(intensity.max()))}), fit
