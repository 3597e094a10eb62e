"""Hazards that differ from place to place: a hurricane's gusts, and maps."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

import numpy as np
import pandas as pd

from gridres.arrays import Bools, Floats
from gridres.assembly.hazards.maps import HazardMap, Reading, point_columns, point_map, raster_map
from gridres.assembly.hazards.schema import Hurricane, Map, measure_of
from gridres.assembly.hazards.tracks import read_storm
from gridres.errors import InputError, list_names
from gridres.hazards.hurricane import UncertainStorm, Vortex, build_vortex, passing, peak_wind
from gridres.hazards.intensity import Field, Hazard, RankedHazard
from gridres.inputs import units
from gridres.inputs.context import Context

_FAR_M = 1000e3  # a storm that stays farther away is taken for a mistake
_SHIFT_REACH, _SHIFT_STEP_M = 4.0, 2e3  # standard deviations; between the tracks worked out
_SITE_DEGREES = 0.002  # under an uncertain track, assets this close share one gust
_PIXELS = 48
# Assumed bounds on any real hazard: above them lies a wrong unit, or a code for no data.
_MOST = {"flood": "100 m", "wind": "150 m/s", "earthquake": "10 g"}


@dataclass(frozen=True)
class Spatial:
    hazard: Hazard
    typical: Floats  # at each asset: the best track's gust, or the map nearest to 100 years
    bearing_deg: Floats | None = None  # that the wind blows from
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)


def _picture(sites: pd.DataFrame, at: Callable[[Floats, Floats], Floats]) -> pd.DataFrame:
    """The hazard on a grid of points around the assets, for the report's map."""
    low, high = sites[["x", "y"]].min().to_numpy(), sites[["x", "y"]].max().to_numpy()
    margin = 0.15 * (high - low).max() + 1e-3
    lon, lat = np.meshgrid(*np.linspace(low - margin, high + margin, _PIXELS).T)
    return pd.DataFrame(
        {"x": lon.ravel(), "y": lat.ravel(), "intensity": at(lon.ravel(), lat.ravel())}
    )


def build_hurricane(context: Context, key: str, given: Hurricane, sites: pd.DataFrame) -> Spatial:
    if given.is_annual and given.frequency_factor != 1:
        with context.source.at(f"{key}.frequency_factor"):
            raise InputError("for a hurricane, this needs a return_period.")
    with context.source.at(f"{key}.storm" if given.storm else f"{key}.track"):
        path = context.source.path(given.track)
        storm = context.cached(("storm", path, given.storm), lambda: read_storm(path, given.storm))
    context.inputs[given.track] = storm.sha256
    for warning in storm.warnings:
        context.notes.warn(warning)
    lon, lat = sites["x"].to_numpy(), sites["y"].to_numpy()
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
    hazard: Hazard = RankedHazard("wind", Field(gust[None], np.empty(0)))
    if given.track_sd or given.intensity_sigma:
        hazard = _uncertain(context, given, vortex, int(metres.argmin()), sites, factor)
    track = {"hour": storm.track.hour, "x": storm.track.lon, "y": storm.track.lat}
    tables = {
        "hazard_map": _picture(sites, lambda x, y: peak_wind(vortex, x, y)[0] * factor),
        "track": pd.DataFrame(track | {"wind_m_s": storm.track.wind_m_s}),
    }
    return Spatial(hazard, gust, bearing, tables)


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


def build_map(
    context: Context, key: str, given: Map, sites: pd.DataFrame, added: tuple[float, ...]
) -> Spatial:
    files = given.files or {"100 years": given.file or ""}
    by_period = sorted(
        (float(units.quantity(text, units.AGE)), typed) for text, typed in files.items()
    )
    periods, place = (
        np.array([p for p, _ in by_period]),
        f"{key}.{'files' if given.files else 'file'}",
    )
    maps = [_opened(context, place, typed, given) for _, typed in by_period]
    with context.source.at(place):
        pairs = zip(maps, by_period, strict=True)
        values = np.array(
            [_at_assets(context, given, each, typed, sites) for each, (_, typed) in pairs]
        )
    if (np.diff(values, axis=0) < 0).any():
        context.notes.warn(
            "At some assets a rarer map is weaker, so the commoner map's value is kept."
        )
    if given.files:
        context.notes.assume(
            "Between and beyond the maps' return periods, each asset's intensity is linear in the "
            "Gumbel variate. All assets meet the same return period at once."
        )
    level = Field(np.maximum.accumulate(values, axis=0) * given.one, periods)
    frequency = given.frequency_factor if given.is_annual else 1.0
    hazard = RankedHazard(measure_of(given), level, added, given.intensity_factor, frequency)
    shown = int(np.abs(np.log(periods / 100)).argmin())
    picture = _picture(sites, lambda x, y: maps[shown].read(x, y).value * given.one)
    picture = picture.assign(return_period=periods[shown]) if given.files else picture
    return Spatial(hazard, level.values[shown], None, {"hazard_map": picture})


def _opened(context: Context, place: str, typed: str, given: Map) -> HazardMap:
    with context.source.at(place):
        path = context.source.path(typed)
    raster = path.suffix.lower() in (".tif", ".tiff")
    source = (
        partial(raster_map, path)
        if raster
        else partial(point_map, context.table(place, typed, point_columns(given.unit)))
    )
    with context.source.at(place):
        opened = context.cached(("map", path, given.crs, given.unit), lambda: source(given.crs))
    context.inputs[typed] = opened.sha256
    return opened


def _at_assets(
    context: Context, given: Map, opened: HazardMap, typed: str, sites: pd.DataFrame
) -> Floats:
    lon, lat = sites["x"].to_numpy(), sites["y"].to_numpy()
    reading = opened.read(lon, lat)
    if not reading.inside.any():
        swapped = np.abs(lon).max() <= 90 and opened.read(lat, lon).inside.any()
        raise InputError(
            f"{typed} does not cover the network, which is at latitude {np.median(lat):.4f}, "
            f"longitude {np.median(lon):.4f}. "
            + (
                "Latitude and longitude look swapped."
                if swapped
                else "Check both coordinate systems."
            )
        )
    empty = reading.inside & np.isnan(reading.value)
    values = reading.value.copy()
    for name, lacking, where in (
        ("outside", ~reading.inside, "outside"),
        ("no_data", empty, "on cells with no data in"),
    ):
        if lacking.any():
            said = f"{lacking.sum():,} of {len(lon):,} assets lie {where} {typed}"
            names = list_names(dict.fromkeys(sites["element"][lacking]))
            values[lacking] = _by_rule(
                context, name, getattr(given, name), f"{said} ({names})", reading, lacking
            )
    if values.min() < 0:
        raise InputError(
            f"{typed} holds {values.min():g} at {sites['element'][values.argmin()]}. If that means "
            "no data, mark it so in the file or leave the cell empty."
        )
    most = _MOST[measure_of(given)]
    if values.max() * given.one > units.quantity(most, given.one.dimension):
        raise InputError(
            f"{typed} holds {values.max():g} {given.unit} at {sites['element'][values.argmax()]}, "
            f"which is over {most}. Check the unit; if it means no data, mark it so in the file."
        )
    return values


def _by_rule(
    context: Context, key: str, rule: str, said: str, reading: Reading, lacking: Bools
) -> Floats:
    nearest = reading.nearest[lacking]
    if rule == "error" or (rule == "nearest" and np.isnan(nearest).any()):
        raise InputError(f'{said}. If they are safe from this hazard, set {key} = "zero".')
    outcome = "take the nearest value" if rule == "nearest" else "are taken to be safe"
    context.notes.warn(f'{said}, and {outcome} ({key} = "{rule}").')
    return nearest if rule == "nearest" else np.zeros(len(nearest))
