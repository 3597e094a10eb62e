"""The rise of the sea, which adds to the depth of a flood."""

from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BeforeValidator, Field

from gridres.assembly.hazards.occurrence import Sites
from gridres.hazards.climate import LIKELY, projection
from gridres.inputs import units
from gridres.inputs.context import Context
from gridres.inputs.plausible import Plausible
from gridres.inputs.schema.base import AS_TYPED, Section, Whole, by_type, measured, typed
from gridres.inputs.units import LENGTH, SPEED, Quantity


class SeaLevel(Section):
    """The global mean rise of an IPCC scenario: `{ scenario = "RCP8.5", year = 2100, since = 2020
    }`."""

    type: Literal["table"] = Field(default="table", exclude=True)
    scenario: str
    """An RCP or SSP of `hazards/sea_level_rise.csv`, such as `"RCP4.5"` or `"SSP2-4.5"`."""
    year: Whole
    """A year outside the scenario's rows is an error."""
    percentile: float = Field(default=50, ge=LIKELY[0], le=LIKELY[1])
    """Within the IPCC's likely range."""
    since: Whole | None = None
    """The year whose sea level the depth already includes; by default the table's baseline,
    1986-2005 for an RCP and 1995-2014 for an SSP."""
    subsidence: Annotated[Quantity, measured(LENGTH, SPEED, signed=True), AS_TYPED] = typed("0 m")
    """Local sinking of the land, negative for uplift. A rate (`"2 mm / year"`) counts from `since`
    or the middle of the baseline."""
    rising: bool = False
    """Lifetime only: each history starts in `year` and the sea rises through it. Its last year must
    be in the table too."""


def _table_of_levels(value: object) -> object:
    return {"type": "table"} | value if isinstance(value, dict) else value


_Height = Annotated[Quantity, measured(LENGTH, signed=True), AS_TYPED]


Rise: Any = Annotated[
    by_type({"text": _Height, "table": SeaLevel}),
    BeforeValidator(_table_of_levels),
    Plausible(1e-4, 15, of=LENGTH),
    Plausible(0, 0.5 / units.YEAR_S, of=SPEED),
]


def sea_level(context: Context, sites: Sites, rise: Quantity | SeaLevel) -> tuple[float, ...]:
    """The metres added at the start of each year of a history, or one value for them all."""
    context.notes.assume(
        "Flood depth is above local ground. An asset stays dry behind "
        "a wall that is not overtopped, and otherwise meets that depth less its elevation."
    )
    key, years = sites.key, sites.years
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


def rise_phrase(rise: Quantity | SeaLevel) -> str:
    """To follow the description of a flood, with a space before it; "" for no rise."""
    if not isinstance(rise, SeaLevel):
        return f" on a sea {rise.text} higher" if rise else ""
    sea = "a sea rising from" if rise.rising else "the sea level of"
    return f" on {sea} {rise.year} under {rise.scenario}"
