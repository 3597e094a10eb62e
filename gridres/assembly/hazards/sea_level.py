"""The rise of the sea, which adds to the depth of a flood."""

from collections.abc import Sequence
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from gridres.arrays import Floats
from gridres.assembly.hazards.occurrence import Sites
from gridres.assembly.hazards.sea_level_files import Wanted, read_projection
from gridres.errors import InputError
from gridres.hazards.climate import LIKELY, Projection, projection
from gridres.inputs import units
from gridres.inputs.context import Context
from gridres.inputs.plausible import Plausible
from gridres.inputs.problems import KeyProblem
from gridres.inputs.schema.base import AS_TYPED, Section, Whole, by_type, measured, typed
from gridres.inputs.units import LENGTH, SPEED, Quantity

_FAR_KM = 100.0  # an assumption: a site farther from the network may have another rise


class SeaLevel(Section):
    """The global mean rise of an IPCC scenario, `{ scenario = "SSP2-4.5", year = 2100, since = 2020
    }`, or with `file` the local rise."""

    type: Literal["table"] = Field(default="table", exclude=True)
    scenario: str | None = None
    """An RCP or SSP, such as `"RCP4.5"` or `"SSP2-4.5"`; in NOAA's file, such as `"Intermediate"`.
    Required unless `file` holds only one."""
    file: str | None = None
    """NOAA's table of 2022, the IPCC's workbook from NASA's tool, or one of its NetCDF files (needs
    the extra `maps`). Without it, the global means of `hazards/sea_level_rise.csv`."""
    site: str | Whole | None = None
    """A gauge of `file`, by name or id. By default the site nearest to the network."""
    confidence: Literal["medium", "low"] = "medium"
    """In the IPCC's workbook, `"low"` adds the ice-sheet processes that are poorly known."""
    year: Whole | None = None
    """By default the study's `year`. One outside the scenario's rows is an error."""
    percentile: float = Field(default=50, ge=1, le=99)
    """From 17 to 83, the likely range, or as far as `file` reaches."""
    since: Whole | None = None
    """The year whose sea level the depth already includes; by default the table's baseline:
    1986-2005 for an RCP, 1995-2014 for an SSP, and 2005 for NOAA, whose tidal epoch is 1992."""
    subsidence: Annotated[Quantity, measured(LENGTH, SPEED, signed=True), AS_TYPED] = typed("0 m")
    """Local sinking of the land, negative for uplift. A rate (`"2 mm / year"`) counts from `since`
    or the middle of the baseline."""
    rising: bool = False
    """Lifetime only: each history starts in `year` and the sea rises through it. Its last year must
    be in the table too."""

    @model_validator(mode="after")
    def _has_a_source(self) -> Self:
        if self.file is None:
            if self.scenario is None:
                raise KeyProblem("scenario", 'is missing. Name one, such as "SSP2-4.5", or a file.')
            if self.site is not None:
                raise KeyProblem("site", "needs a file of local projections.")
            if not LIKELY[0] <= self.percentile <= LIKELY[1]:
                raise KeyProblem("percentile", "must be from 17 to 83, the IPCC's likely range.")
        return self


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
    year = sites.first_year() if rise.year is None else rise.year
    when = year + np.arange(years + 1.0 if rise.rising else 1.0)
    table = _projection(context, sites, rise)
    with context.source.at(f"{key}.sea_level_rise.year"):
        metres = table.at(when)
    first, last = table.baseline
    datum = f"the mean of {first}-{last}" if first < last else f"that of {first}"
    datum_year = (first + last) / 2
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
        f"Sea level adds {metres[0]:.3f} m to every flood in {year}{until}: "
        + "the global mean of " * (rise.file is None)
        + f"{table.source} at percentile {rise.percentile:g}, above {datum}, with subsidence of "
        f"{rise.subsidence.text}."
    )
    return tuple(metres.tolist())


def _projection(context: Context, sites: Sites, rise: SeaLevel) -> Projection:
    key = f"{sites.key}.sea_level_rise"
    if rise.file is None:
        with context.source.at(f"{key}.scenario"):
            return projection(rise.scenario or "", rise.percentile)
    places = sites.table[["x", "y"]].dropna() if sites.geographic else None
    wanted = Wanted(
        scenario=rise.scenario,
        percentile=rise.percentile,
        site=None if rise.site is None else str(rise.site),
        confidence=rise.confidence,
        place=None if places is None or places.empty else tuple(places.median()),
    )
    with context.source.at(f"{key}.file"):
        path = context.source.table(rise.file)
        found = context.cached(("sea level", path, wanted), lambda: read_projection(path, wanted))
    context.inputs[rise.file] = found.sha256
    chosen = "confidence" in found.table.source
    context.usage.matters(
        f"{key}.confidence", chosen, "only the IPCC's workbook has both. Remove it."
    )
    if found.km > _FAR_KM:
        context.notes.warn(
            f"{key}: the site of {found.table.source} is {found.km:,.0f} km from the network, "
            "where the rise may differ. Use a nearer one."
        )
    if rise.subsidence and found.land_motion:
        with context.source.at(f"{key}.subsidence"):
            raise InputError(f"{rise.file} already includes the land's motion. Remove this key.")
    if rise.subsidence and found.land_motion is None:
        context.notes.warn(
            f"{key}.subsidence counts twice unless {rise.file} is one of the IPCC's files without "
            "vertical land motion. Check which it is."
        )
    return found.table


def warn_of_dry_land(context: Context, key: str, depths: Floats, added: Sequence[float]) -> None:
    """`depths` has a row for each map, from the commonest, and a column for each asset."""
    if max(added) > 0 and (dry := np.count_nonzero(depths[0] <= 0)):
        always = np.count_nonzero(depths[-1] <= 0)
        which = "the map" if len(depths) == 1 else f"the commonest map ({always:,} on every map)"
        context.notes.warn(
            f"{key}.sea_level_rise: {dry:,} of {depths.shape[1]:,} assets are dry on {which}. "
            "A map of depths does not say how high dry land lies, so the rise of "
            f"{max(added):.2f} m cannot wet it, and the risk is understated. Use maps made "
            "for the higher sea."
        )


def rise_phrase(rise: Quantity | SeaLevel) -> str:
    """To follow the description of a flood, with a space before it; "" for no rise."""
    if not isinstance(rise, SeaLevel):
        return f" on a sea {rise.text} higher" if rise else ""
    sea = "a sea rising from" if rise.rising else "the sea level of"
    year = rise.year or "the study's year"
    return f" on {sea} {year} under {rise.scenario or rise.file}"
