"""Setting up a flood, with the sea-level rise that adds to its depth."""

from typing import Any

import numpy as np
import pandas as pd

from gridres.arrays import Floats
from gridres.assembly.hazards.schema import SeaLevel
from gridres.distributions import Fixed
from gridres.hazards.climate import projection
from gridres.hazards.intensity import Field, Hazard, RankedHazard
from gridres.inputs import units
from gridres.inputs.context import Context


def sea_level(context: Context, key: str, given: Any, years: int) -> tuple[float, ...]:
    """The metres added in each year. `years` is the length of a history, or 0 for one event."""
    context.notes.assume(
        "Flood depth is above local ground. An asset stays dry behind "
        "a wall that is not overtopped, and otherwise meets that depth less its elevation."
    )
    rise = given.sea_level_rise
    if not isinstance(rise, SeaLevel):
        return (float(rise),)
    if rise.rising and not years:
        context.notes.warn(f"{key}.sea_level_rise.rising has no effect on a single event.")
    when = rise.year + np.arange(years + 1.0 if rise.rising else 1.0)
    with context.source.at(f"{key}.sea_level_rise.scenario"):
        table = projection(rise.scenario, rise.percentile)
    with context.source.at(f"{key}.sea_level_rise.year"):
        metres = table.at(when)
    datum, datum_year = (
        f"the mean of {table.baseline[0]}-{table.baseline[1]}",
        sum(table.baseline) / 2,
    )
    if rise.since is not None:
        with context.source.at(f"{key}.sea_level_rise.since"):
            metres = metres - table.at(np.array([rise.since]))
        datum, datum_year = f"that of {rise.since}", rise.since
    sinking = (
        (when - datum_year) * units.YEAR_S if rise.subsidence.dimension is units.SPEED else 1.0
    )
    metres = metres + rise.subsidence * sinking
    until = f", and {metres[-1]:.3f} m by {when[-1]:g}" * (len(when) > 1)
    context.notes.assume(
        f"Sea level adds {metres[0]:.3f} m to every flood in {rise.year}{until}: the global mean "
        f"of {table.source} at percentile {rise.percentile:g}, above {datum}, with subsidence of "
        f"{rise.subsidence.text}."
    )
    return tuple(metres.tolist())


def hazard_curve(hazard: Hazard, per_year: float, maxima: bool) -> dict[str, pd.DataFrame]:
    """A uniform flood's chance of exceeding each depth: at the start and, if it rises, the end."""
    if (
        not isinstance(hazard, RankedHazard)
        or hazard.measure != "flood"
        or isinstance(hazard.level, Field)
    ):
        return {}
    chance: Floats = np.concatenate([np.linspace(0.999, 0.1, 50), np.geomspace(0.09, 1e-3, 30)])
    if isinstance(hazard.level, Fixed):
        chance = np.array([1.0, 0.0])
    annual = chance if maxima else -np.expm1(-per_year * chance) if per_year else np.nan
    curves = [
        pd.DataFrame(
            {
                "years_on": year,
                "depth_m": hazard.exceeded(np.clip(chance, 1e-9, 1 - 1e-9), year)[:, 0],
                "probability": chance,
                "annual_probability": annual,
            }
        )
        for year in sorted({0, len(hazard.added) - 1})
    ]
    return {"hazard_curve": pd.concat(curves)}
