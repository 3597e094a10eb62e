"""Every storm of a period or of a synthetic set, for the risk in a year."""

import glob
import hashlib
from pathlib import Path, PureWindowsPath
from typing import Annotated, Literal, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pydantic import AfterValidator, Field, model_validator
from scipy.special import ndtri

from gridres.arrays import Floats, Ints
from gridres.assembly.hazards.hurricane import Cyclone
from gridres.assembly.hazards.occurrence import BuiltHazard, Sites
from gridres.assembly.hazards.track_set import Passing, Period, TrackSet, read_period, read_set
from gridres.assembly.hazards.warming import MOST_K, Warming, warming_k
from gridres.errors import InputError, list_names
from gridres.hazards.storm_set import Calendar, SiteGrid, StormSet, site_grid
from gridres.hazards.warming import BASINS, change_pct, rate_factors
from gridres.hazards.wind_radii import sustained_m_s
from gridres.inputs.context import Context
from gridres.inputs.frames import Frame
from gridres.inputs.problems import KeyProblem
from gridres.inputs.schema.base import POSITIVE, Length, NameList, typed
from gridres.network.geography import local_metres
from gridres.streams import stream_key, uniforms

_SPACINGS_M = (500.0, 1e3, 2e3, 4e3)  # of the grid of sites: the finest that is quick enough
_QUICK = 400_000  # storms times sites
_VERSIONS = 15  # of each storm under `track_sd`
_DAMAGING = 6  # storms are ranked by the mean of the gust to this power, as line faults grow
_MOST_INTENSE = 0.4  # of a whole basin's storms reach category 4 or 5; an assumption


def _period(text: str) -> str:
    read_period(text)
    return text


class Hurricanes(Cyclone):
    type: Literal["hurricanes"] = "hurricanes"
    """A set of storms, each with its rate. Needs a location."""
    tracks: NameList = Field(min_length=1)
    """HURDAT2, IBTrACS or STORM files, or tables with a column `storm`. A name may hold `*`."""
    period: Annotated[str, AfterValidator(_period)] | None = None
    """The years that the files stand for, such as `"50 years"`, or those to take from them, such as
    `"1975-2024"`. Required unless a table gives each storm's `rate`."""
    within: Annotated[Length, POSITIVE] = typed("500 km")
    """Storms whose centres stay farther from the network are left out. An assumption."""
    warming: Warming | None = None
    """Global warming since the storms' own years, such as `"1.5 K"`. By year, it is such as
    `{ 2030 = "0.5 K", 2060 = "1.5 K" }`, or a table of `year` and `warming (K)`."""
    warming_percentile: float = Field(default=50, ge=10, le=90)
    """Among the projections of how warming changes the frequency of storms."""

    @property
    def recurs(self) -> bool:
        return True

    @model_validator(mode="after")
    def _has_its_own_rates(self) -> Self:
        for key in ("return_period", "annual"):
            if getattr(self, key):
                raise KeyProblem(key, "a set of storms already says how often each comes.")
        return self

    def build(self, context: Context, sites: Sites) -> BuiltHazard:
        return _build(context, self, sites)

    def describe(self) -> str:
        names = (PureWindowsPath(name).name for name in self.tracks)  # it takes either slash
        return self.scaled(f"a passing storm of {list_names(names, 2)}")


def _build(context: Context, given: Hurricanes, sites: Sites) -> BuiltHazard:
    lon, lat = sites.degrees(context)
    lon = (lon - lon[0] + 180) % 360 - 180 + lon[0]
    middle = float(lon.min() + lon.max()) / 2, float(lat.min() + lat.max()) / 2
    period = read_period(given.period) if given.period else None
    extent_m = float(np.hypot(*local_metres(lon, lat, middle).T).max())
    found = _passing(context, given, sites.key, period, middle, given.within + extent_m)
    passing = found.passing
    context.usage.matters(
        f"{sites.key}.period",
        (period and period.first is not None) or any(each.per_year is None for each in passing),
        "the tracks give each storm's rate. Remove it, or the column rate.",
    )
    versions = _VERSIONS if given.track_sd else 1
    for spacing_m in _SPACINGS_M:
        grid = site_grid(lon, lat, spacing_m)
        if len(passing) * versions * len(grid.lon) <= _QUICK:
            break
    wind = given.profile, given.over_land, given.gust_factor, given.intensity_factor
    nodes = hashlib.sha256(np.array([grid.lon, grid.lat]).tobytes()).digest()
    gusts, bearings = context.cached(
        ("gusts", id(found), nodes, *wind, given.ambient_hpa, given.track_sd),
        lambda: _gusts(given, passing, grid, middle, versions),
    )
    share = np.bincount(grid.nodes.ravel(), grid.weights.ravel()) / len(lon)
    order = np.argsort([-(each**_DAMAGING @ share).mean() for each in gusts], kind="stable")
    gusts, bearings, passing = gusts[order], bearings[order], [passing[n] for n in order]
    kind, climate = _climate(context, given, sites, found, passing)
    usual = 1 / period.years if period else 0.0
    storms = StormSet(
        gusts=gusts.reshape(-1, len(grid.lon)),
        bearings=bearings.reshape(-1, len(grid.lon)),
        grid=grid,
        rate=np.array([each.per_year or usual for each in passing]) * given.frequency_factor,
        kind=kind,
        climate=climate,
        season=np.array([each.season for each in passing]),
        calendar=_calendar(context, passing, found, period),
        sigma=given.intensity_sigma,
    )
    _say(context, given, found, storms)
    best = gusts[:, versions // 2]  # the track as it is given
    table = _storm_table(passing, storms, best @ share)
    strongest = grid.at_assets(best.max(axis=0, keepdims=True))[0]
    return BuiltHazard(storms, strongest, tables={"storms": table})


def track_files(context: Context, names: list[str]) -> dict[str, Path | Frame]:
    """The files that some names stand for, in which `*` matches anything."""
    files: dict[str, Path | Frame] = {}
    for name in names:
        if "*" not in name or name in context.source.frames:
            found = {name: context.source.table(name)}
        else:
            folder = context.source.folder
            matches = sorted(glob.glob(name.replace("\\", "/"), root_dir=folder))  # noqa: PTH207
            found = {match: context.source.path(match) for match in matches}
            if not found:
                raise InputError(f'no file matches "{name}" (looked in {folder}).')
        for twice in found.keys() & files.keys():
            raise InputError(f"{twice} is listed twice.")
        files |= found
    return files


def _passing(
    context: Context,
    given: Hurricanes,
    key: str,
    period: Period | None,
    middle: tuple[float, float],
    reach_m: float,
) -> TrackSet:
    with context.source.at(f"{key}.tracks"):
        files = track_files(context, given.tracks)
        found = context.cached_with_notes(
            ("track set", *files.items(), period, middle, reach_m),
            lambda: read_set(context, files, period, middle, reach_m),
        )
        context.inputs |= found.digests
        if not found.count:
            raise InputError(f"there is no storm with a wind or a pressure in {given.period}.")
        if not found.passing:
            raise InputError(
                f"none of the {found.count:,} storms comes within {given.within.text} of the "
                f"network, which is at latitude {middle[1]:.3f}, longitude {middle[0]:.3f}; the "
                f"nearest passes at {found.nearest_m / 1e3:,.0f} km. Check the basin, that "
                "latitude and longitude are not swapped, and that west is negative."
            )
    return found


def _gusts(
    given: Hurricanes,
    passing: list[Passing],
    grid: SiteGrid,
    middle: tuple[float, float],
    versions: int,
) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
    """Peak gusts and their bearings: (storms, versions, nodes)."""
    shifts = ndtri((np.arange(versions) + 0.5) / versions)
    shifts *= given.track_sd / (shifts.std() or 1.0)
    found = np.empty((2, len(passing), versions, len(grid.lon)), np.float32)
    for number, storm in enumerate(passing):
        gusts = given.gusts(storm.track, *middle)
        for version, metres in enumerate(shifts):
            found[:, number, version] = gusts(grid.lon, grid.lat, storm.nearest.sideways(metres))
    return found[0], found[1]


def _calendar(
    context: Context, passing: list[Passing], found: TrackSet, period: Period | None
) -> Calendar | None:
    if period is None or any(each.per_year is not None for each in passing):
        context.notes.assume(
            "The storms' rates are taken as known, so no interval includes the choice of storms."
        )
        return None
    first = min(found.serials, default=0) if period.first is None else period.first
    labels = sorted({each.label for each in passing if each.serial is None})
    lots = uniforms(stream_key(0, "undated"), np.arange(len(labels)), np.zeros(len(labels), int))
    undated = dict(zip(labels, (lots * period.years).astype(int), strict=True))
    if undated:
        context.notes.assume("Storms with no year are spread over the period's years at random.")
    years = [
        undated[each.label] if each.serial is None else each.serial - first for each in passing
    ]
    return Calendar(period.years, np.array(years, dtype=np.int64) % period.years)


def _climate(
    context: Context, given: Hurricanes, sites: Sites, found: TrackSet, passing: list[Passing]
) -> tuple[Ints, Floats]:
    """Each storm's kind, and the factors on the rate of each kind in each year."""
    key = f"{sites.key}.warming"
    if given.warming is None:
        return np.zeros(len(passing), np.int64), np.ones((1, 1))
    kelvin, percentile = warming_k(context, sites, given.warming), given.warming_percentile
    if np.abs(kelvin).max() > MOST_K:
        with context.source.at(key):
            raise InputError(f"a warming is a change, of at most {MOST_K:g} K.")
    if given.intensity_factor != 1:
        context.notes.warn(
            f"{key} already makes intense storms more frequent, so intensity_factor may count the "
            "same change twice. Keep one."
        )
    basins, columns = sorted({each.basin for each in passing}), []
    for basin in basins:
        if not basin:
            context.notes.warn(f"{key}: no projection covers the South Atlantic, whose rates stay.")
            columns += [np.ones(len(kelvin))] * 2
            continue
        weaker, intense = found.census[basin, False], found.census[basin, True]
        with context.source.at(key):
            columns += rate_factors(basin, kelvin, intense / (weaker + intense), percentile)
        if (share := intense / (weaker + intense)) > _MOST_INTENSE and weaker:
            context.notes.warn(
                f"{key}: {share:.0%} of the set's {BASINS[basin]} storms reach category 4 or 5, "
                "which is too many for a whole basin. "
                "The rates of the others are changed to make the total right, and so are wrong. "
                "Give all of the basin's storms, or frequency_factor in place of warming."
            )
        low, high = (change_pct(basin, "category 4-5", each) for each in (10, 90))
        context.notes.assume(
            f"Warming of {_over_time(kelvin)} K multiplies the rate of {BASINS[basin]} storms of "
            f"category 4 or 5 by {_over_time(columns[-1])}, and of the others by "
            f"{_over_time(columns[-2])} (Knutson et al. 2020, percentile {percentile:g}). For 2 K, "
            f"projections for the former run from {low:+.0f}% to {high:+.0f}%, which no interval "
            "includes; sweep warming_percentile to see it."
        )
    kind = [2 * basins.index(each.basin) + each.intense for each in passing]
    return np.array(kind, dtype=np.int64), np.column_stack(columns)


def _over_time(values: Floats) -> str:
    return f"{values[0]:.3g}" + f" to {values[-1]:.3g}" * bool(values[0] != values[-1])


def _say(context: Context, given: Hurricanes, found: TrackSet, storms: StormSet) -> None:
    passing, spacing_m = found.passing, storms.grid.spacing_m
    lacking = sum(
        np.interp(each.nearest.hour, each.track.hour, each.track.has_radii) == 0 for each in passing
    )
    radii = "each one's wind radii" + f", which are estimated for {lacking:,}" * bool(lacking)
    context.notes.assume(
        f"{len(passing):,} of {found.count:,} storms pass within {given.within.text} of the "
        f"network. Their gusts come from {given.method(radii)}"
        + f", interpolated from a grid of {spacing_m / 1e3:g} km" * bool(spacing_m)
        + "."
    )
    if given.track_sd or given.intensity_sigma:
        context.notes.assume(
            f"Each track shifts sideways with a standard deviation of {given.track_sd.text}, and "
            f"its wind by a lognormal factor with sigma {given.intensity_sigma:g}."
        )
    if storms.calendar:
        context.notes.assume(
            "The summary's intervals include the choice of storms, by the spread between the set's "
            f"{storms.calendar.years:,} years. Exact means, and the intervals of single loads and "
            "lines, take the set as given."
        )


def _storm_table(passing: list[Passing], storms: StormSet, gust: Floats) -> pd.DataFrame:
    wind = [np.interp(s.nearest.hour, s.track.hour, sustained_m_s(s.track)) for s in passing]
    return pd.DataFrame(
        {
            "storm": [each.label for each in passing],
            "year": np.array([each.year for each in passing], dtype=float),
            "rate": storms.rates,
            "distance_km": [each.nearest.metres / 1e3 for each in passing],
            "wind_m_s": wind,
            "intensity": gust,
            "unit": "m/s",
        }
    )
