"""One storm along its track."""

from collections.abc import Callable
from functools import partial
from typing import Literal

import numpy as np
import pandas as pd
from pydantic import Field

from gridres.arrays import Floats
from gridres.assembly.hazards.occurrence import GUST_FACTOR, BuiltHazard, Occurrence, Sites
from gridres.assembly.hazards.tracks import read_storm
from gridres.errors import InputError
from gridres.hazards import intensity
from gridres.hazards.hurricane import (
    Approach,
    Track,
    UncertainStorm,
    approach,
    build_vortex,
    passing,
    peak_wind,
)
from gridres.hazards.intensity import Hazard, RankedHazard
from gridres.hazards.wind_radii import GUST_OVER_WIND, build_field, sweep
from gridres.inputs.context import Context
from gridres.inputs.schema.base import Length, typed

_FAR_M = 1000e3  # a storm that stays farther away is taken for a mistake
_SHIFT_REACH, _SHIFT_STEP_M = 4.0, 2e3  # standard deviations; between the tracks worked out
_SITE_DEGREES = 0.002  # under an uncertain track, assets this close share one gust
UNSHIFTED = 0.0, 0.0

# From longitudes, latitudes and the track's shift east and north in metres, to gusts and bearings.
GustsAt = Callable[[Floats, Floats, tuple[float, float]], tuple[Floats, Floats]]


class Cyclone(Occurrence):
    """The keys that turn a track into gusts."""

    profile: Literal["radii", "holland"] = "radii"
    """The wind field: through the track's radii of 34, 50 and 64 knots, which are estimated
    where it has none, or Holland's profile."""
    land_factor: float | None = Field(default=None, gt=0, le=1)
    """Wind over land relative to the sea. By default 0.785, which fits measured gusts, and 0.8
    for Holland's profile."""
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

    @property
    def over_land(self) -> float:
        usual = 0.8 if self.profile == "holland" else GUST_OVER_WIND / GUST_FACTOR
        return self.land_factor or usual

    def gusts(self, track: Track, lon: float, lat: float) -> GustsAt:
        """A track's peak gusts and their bearings, at places around this one."""
        factor = self.over_land * self.gust_factor * self.intensity_factor
        wind: Callable[[Floats, Floats, tuple[float, float]], tuple[Floats, ...]]
        if self.profile == "holland":
            vortex = passing(track, build_vortex(track, self.ambient_hpa), lon, lat)[0]
            wind = partial(peak_wind, vortex)
        else:
            wind = partial(sweep, build_field(track, self.ambient_hpa))

        def at(x: Floats, y: Floats, shift_m: tuple[float, float]) -> tuple[Floats, Floats]:
            found = wind(x, y, shift_m)
            return found[0] * factor, found[1]

        return at

    def method(self, estimated: str) -> str:
        """For the assumptions. `estimated` says which radii are."""
        holland = "Holland's profile with forward motion, which understates the wind far out"
        field = holland if self.profile == "holland" else f"a profile through {estimated}"
        return (
            f"{field}, times {self.over_land:.3g} over land and {self.gust_factor:g} for a "
            "3-second gust"
        )


class Hurricane(Cyclone):
    type: Literal["hurricane"] = "hurricane"
    """A storm along its track. Needs a location."""
    track: str
    """A HURDAT2 file, an IBTrACS CSV file, or a table."""
    storm: str | None = None
    """A name, a name and a year, or an id. Needed if the file holds several."""

    @property
    def one_event(self) -> bool:
        return True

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
    middle = float(np.median(lon)), float(np.median(lat))
    nearest = approach(storm.track, *middle)
    if nearest.metres > _FAR_M:
        swapped = approach(storm.track, *middle[::-1]).metres < _FAR_M
        with context.source.at(f"{key}.track"):
            raise InputError(
                f"{storm.name} never comes within {nearest.metres / 1e3:,.0f} km of the network, "
                f"which is at latitude {np.median(lat):.3f}, longitude {np.median(lon):.3f}. "
                + ("Latitude and longitude look swapped." if swapped else "West is negative.")
            )
    gusts = given.gusts(storm.track, *middle)
    gust, bearing = gusts(lon, lat, UNSHIFTED)
    reported = np.interp(nearest.hour, storm.track.hour, storm.track.has_radii) > 0
    radii = "its wind radii" if reported else "the usual wind radii of such a storm, as it has none"
    context.notes.assume(
        f"{storm.name} passes {nearest.metres / 1e3:,.0f} km from the network, and brings gusts of "
        f"{gust.min():.0f} to {gust.max():.0f} m/s: {given.method(radii)}."
    )
    if nearest.hour in storm.track.hour[[0, -1]] and len(storm.track.hour) > 1:
        context.notes.warn(f"{given.track}: the storm is nearest where its track starts or ends.")
    hazard: Hazard = RankedHazard("wind", intensity.Field(gust[None], np.empty(0)))
    if given.track_sd or given.intensity_sigma:
        hazard = _uncertain(context, given, gusts, nearest, sites.table)
    track = {"hour": storm.track.hour, "x": storm.track.lon, "y": storm.track.lat}
    tables = {
        "hazard_map": sites.picture(lambda x, y: gusts(x, y, UNSHIFTED)[0]),
        "track": pd.DataFrame(track | {"wind_m_s": storm.track.wind_m_s}),
    }
    return BuiltHazard(hazard, gust, bearing, tables)


def _uncertain(
    context: Context, given: Hurricane, gusts: GustsAt, nearest: Approach, sites: pd.DataFrame
) -> UncertainStorm:
    places = sites[["x", "y"]].to_numpy()
    cells = np.round(places / _SITE_DEGREES) if given.track_sd else places
    _, first, site = np.unique(cells, axis=0, return_index=True, return_inverse=True)
    lon, lat = places[first].T
    reach_m = _SHIFT_REACH * given.track_sd
    steps = int(np.clip(reach_m / _SHIFT_STEP_M, 8, 200)) if reach_m else 0
    shifts = np.linspace(-reach_m, reach_m, 2 * steps + 1)
    shifted = np.array([gusts(lon, lat, nearest.sideways(m))[0] for m in shifts])
    context.notes.assume(
        f"The track shifts sideways with a standard deviation of {given.track_sd.text}, and the "
        f"wind by a lognormal factor with sigma {given.intensity_sigma:g}. Directions stay those "
        "of the best track."
    )
    return UncertainStorm(shifted, site.ravel(), _SHIFT_REACH, given.intensity_sigma)
