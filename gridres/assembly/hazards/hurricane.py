"""One storm along its track."""

from typing import Literal

import numpy as np
import pandas as pd
from pydantic import Field

from gridres.assembly.hazards.occurrence import GUST_FACTOR, BuiltHazard, Occurrence, Sites
from gridres.assembly.hazards.tracks import read_storm
from gridres.errors import InputError
from gridres.hazards import intensity
from gridres.hazards.hurricane import UncertainStorm, Vortex, build_vortex, passing, peak_wind
from gridres.hazards.intensity import Hazard, RankedHazard
from gridres.inputs.context import Context
from gridres.inputs.schema.base import Length, typed

_FAR_M = 1000e3  # a storm that stays farther away is taken for a mistake
_SHIFT_REACH, _SHIFT_STEP_M = 4.0, 2e3  # standard deviations; between the tracks worked out
_SITE_DEGREES = 0.002  # under an uncertain track, assets this close share one gust


class Hurricane(Occurrence):
    type: Literal["hurricane"] = "hurricane"
    """A storm along its track. Needs a location."""
    track: str
    """A HURDAT2 file, an IBTrACS CSV file, or a table."""
    storm: str | None = None
    """A name, a name and a year, or an id. Needed if the file holds several."""
    land_factor: float = Field(default=0.8, gt=0, le=1)
    """Wind over land relative to the sea. The default is an assumption."""
    gust_factor: float = Field(default=GUST_FACTOR, ge=1, le=3)
    """A 3-second gust over the 1-minute wind; by default inland (Harper et al. 2010)."""
    ambient_hpa: float = Field(default=1010.0, ge=990, le=1030)
    """Pressure far from the storm. The default is for the Atlantic."""
    track_sd: Length = typed("0 km")
    """The standard deviation of a normal sideways shift of the whole track, cut off at four."""
    intensity_sigma: float = Field(default=0.0, ge=0, le=1)
    """Sigma of a lognormal factor on the wind, with median 1."""

    @property
    def gust_ratio(self) -> float:
        return self.gust_factor

    def build(self, context: Context, sites: Sites) -> BuiltHazard:
        return _build(context, self, sites)

    def describe(self) -> str:
        return self.scaled(f"the storm {self.storm or f'of {self.track}'}")


def _build(context: Context, given: Hurricane, sites: Sites) -> BuiltHazard:
    key, (lon, lat) = sites.key, sites.degrees(context)
    if given.is_annual and given.frequency_factor != 1:
        with context.source.at(f"{key}.frequency_factor"):
            raise InputError("for a hurricane, this needs a return_period.")
    with context.source.at(f"{key}.storm" if given.storm else f"{key}.track"):
        path = context.source.table(given.track)
        storm = context.cached(("storm", path, given.storm), lambda: read_storm(path, given.storm))
    context.inputs[given.track] = storm.sha256
    for warning in storm.warnings:
        context.notes.warn(warning)
    whole = build_vortex(storm.track, given.ambient_hpa)
    vortex, metres = passing(storm.track, whole, np.median(lon), np.median(lat))
    if metres.min() > _FAR_M:
        swapped = passing(storm.track, whole, np.median(lat), np.median(lon))[1].min() < _FAR_M
        with context.source.at(f"{key}.track"):
            raise InputError(
                f"{storm.name} never comes within {metres.min() / 1e3:,.0f} km of the network, "
                f"which is at latitude {np.median(lat):.3f}, longitude {np.median(lon):.3f}. "
                + ("Latitude and longitude look swapped." if swapped else "West is negative.")
            )
    factor = given.land_factor * given.gust_factor * given.intensity_factor
    wind, bearing = peak_wind(vortex, lon, lat)
    gust = wind * factor
    context.notes.assume(
        f"{storm.name} passes {metres.min() / 1e3:,.0f} km from the network, and brings gusts of "
        f"{gust.min():.0f} to {gust.max():.0f} m/s: Holland's profile with forward motion, times "
        f"{given.land_factor:g} over land and {given.gust_factor:g} for a 3-second gust. "
        "Far from the eye, this profile tends to understate the wind."
    )
    if metres.argmin() in (0, len(metres) - 1) and len(metres) > 1:
        context.notes.warn(f"{given.track}: the storm is nearest where its track starts or ends.")
    hazard: Hazard = RankedHazard("wind", intensity.Field(gust[None], np.empty(0)))
    if given.track_sd or given.intensity_sigma:
        hazard = _uncertain(context, given, vortex, int(metres.argmin()), sites.table, factor)
    track = {"hour": storm.track.hour, "x": storm.track.lon, "y": storm.track.lat}
    tables = {
        "hazard_map": sites.picture(lambda x, y: peak_wind(vortex, x, y)[0] * factor),
        "track": pd.DataFrame(track | {"wind_m_s": storm.track.wind_m_s}),
    }
    return BuiltHazard(hazard, gust, bearing, tables)


def _uncertain(
    context: Context,
    given: Hurricane,
    vortex: Vortex,
    nearest: int,
    sites: pd.DataFrame,
    factor: float,
) -> UncertainStorm:
    places = sites[["x", "y"]].to_numpy()
    cells = np.round(places / _SITE_DEGREES) if given.track_sd else places
    _, first, site = np.unique(cells, axis=0, return_index=True, return_inverse=True)
    lon, lat = places[first].T
    reach_m = _SHIFT_REACH * given.track_sd
    steps = int(np.clip(reach_m / _SHIFT_STEP_M, 8, 200)) if reach_m else 0
    heading = np.arctan2(vortex.north_m_s[nearest], vortex.east_m_s[nearest])
    gusts = [
        peak_wind(vortex, lon, lat, (m * np.sin(heading), -m * np.cos(heading)))[0]
        for m in np.linspace(-reach_m, reach_m, 2 * steps + 1)
    ]
    context.notes.assume(
        f"The track shifts sideways with a standard deviation of {given.track_sd.text}, and the "
        f"wind by a lognormal factor with sigma {given.intensity_sigma:g}. Directions stay those "
        "of the best track."
    )
    return UncertainStorm(
        np.array(gusts) * factor, site.ravel(), _SHIFT_REACH, given.intensity_sigma
    )
