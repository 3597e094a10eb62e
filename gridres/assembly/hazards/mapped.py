"""An intensity for each place, from maps."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import AfterValidator, Field, model_validator

from gridres.arrays import Bools, Floats
from gridres.assembly.hazards.along_lines import highest_along
from gridres.assembly.hazards.bands import Band
from gridres.assembly.hazards.maps import HazardMap, Reading, point_columns, point_map, raster_map
from gridres.assembly.hazards.occurrence import GUST_FACTOR, BuiltHazard, Occurrence, Sites
from gridres.assembly.hazards.sea_level import Rise, rise_phrase, sea_level, warn_of_dry_land
from gridres.errors import InputError, list_names
from gridres.hazards import intensity
from gridres.hazards.measures import (
    Averaging,
    IntensityMeasure,
    averaging_named,
)
from gridres.inputs import units
from gridres.inputs.context import Context
from gridres.inputs.problems import KeyProblem
from gridres.inputs.schema.base import typed
from gridres.inputs.schema.measures import MeasureWord, checked_measure
from gridres.inputs.units import INTENSITIES, Quantity

_FINE_M = 0.03  # ice is mapped in units as small as this, and floods seldom are


def _map_unit(unit: str) -> str:
    units.quantity(f"1 {unit}", *INTENSITIES)
    return unit


def _band(band: object) -> object:
    if band is not None and not isinstance(band, str) and not (type(band) is int and band > 0):
        raise ValueError("give the number of a band, from 1, or its description as text.")
    return band


def _by_period(files: dict[str, str]) -> dict[str, str]:
    periods = [units.quantity(text, units.AGE) for text in files]
    if len(set(periods)) < max(len(periods), 2) or min(periods) <= 1:
        raise ValueError("give two or more different return periods, each above one year.")
    return files


class Map(Occurrence):
    """Give `file` or `files`."""

    type: Literal["map"] = "map"
    """An intensity for each place. Needs a location."""
    unit: Annotated[str, AfterValidator(_map_unit)]
    """Of the values. With no `measure`, a length makes a flood, a speed a wind, and an acceleration
    an earthquake."""
    file: str | None = None
    """A GeoTIFF (needs the extra `maps`), or a table `x, y, value`."""
    files: Annotated[dict[str, str], AfterValidator(_by_period)] | None = None
    """Two or more maps by return period. Each scenario is then one year's worst event."""
    commoner: Literal["none", "extend"] | None = None
    """With `files`: whether events commoner than the first map do nothing, the default for floods,
    or follow the maps' trend, the default otherwise."""
    crs: str | None = None
    """Overrides a GeoTIFF's own. For a table, the default is longitude and latitude."""
    outside: Literal["nearest", "zero", "error"] = "nearest"
    """What assets off the map get. A warning counts them."""
    no_data: Literal["nearest", "zero", "error"] | None = None
    """The same where the map has no value. By default `"zero"` for a flood, whose maps mark dry
    land so, and otherwise `"nearest"`."""
    band: Annotated[Any, AfterValidator(_band)] = None
    """Of a GeoTIFF: its number from 1, or its description. By default the first."""
    measure: MeasureWord | None = None
    """What the map holds: `"gust"`, `"sustained"`, `"flood"`, `"shaking"`, `"ice"` (radial
    thickness) or `"flame"` (flame length). Without it the unit decides, and a wind is a gust."""
    gust_factor: float = Field(default=GUST_FACTOR, ge=1, le=3)
    """The ratio that converts it to a curve's measure."""
    sea_level_rise: Rise = typed("0 m")
    """Adds to a flood's depth where the map is wet. Dry land stays dry."""

    @property
    def one(self) -> Quantity:
        return units.quantity(f"1 {self.unit}", *INTENSITIES)

    @property
    def of_maxima(self) -> bool:
        return self.files is not None

    @property
    def periods(self) -> tuple[float, ...]:
        return tuple(sorted(float(units.quantity(text, units.AGE)) for text in self.files or ()))

    @property
    def leaves_out_commoner(self) -> bool:
        # Every year has some wind, but land that a rare flood covers is dry in most years.
        usual = "none" if self.intensity_measure.name == "flood" else "extend"
        return self.files is not None and (self.commoner or usual) == "none"

    @property
    def reads_along_lines(self) -> bool:
        return True

    @property
    def one_event(self) -> bool:
        return self.files is None

    @model_validator(mode="after")
    def _has_a_map(self) -> Self:
        if not self.at_most_one("file", "files"):
            raise KeyProblem("file", "is missing. Name a map, or files by return period.")
        if self.files and (self.return_period is not None or self.annual is False):
            raise KeyProblem("files", "maps by return period already say how often events come.")
        if self.intensity_measure.name != "flood" and self.sea_level_rise:
            raise KeyProblem("sea_level_rise", "applies only to a map of flood depth.")
        return self

    @property
    def intensity_measure(self) -> IntensityMeasure:
        return checked_measure(self.measure, self.one.dimension.unit)

    @property
    def averaging(self) -> Averaging | None:
        return averaging_named(self.measure) or "gust"

    @property
    def gust_ratio(self) -> float:
        return self.gust_factor

    def build(self, context: Context, sites: Sites) -> BuiltHazard:
        return _build(context, self, sites)

    def describe(self) -> str:
        source = f"as mapped in {self.file}" if self.file else "from maps by return period"
        phrase = self.scaled(f"{self.intensity_measure.noun} {source}")
        return phrase + rise_phrase(self.sea_level_rise)


def _build(context: Context, given: Map, sites: Sites) -> BuiltHazard:
    key, flood = sites.key, given.intensity_measure.name == "flood"
    added = sea_level(context, sites, given.sea_level_rise) if flood else (0.0,)
    sites.degrees(context)
    if flood and given.measure != "flood" and given.one < _FINE_M:
        context.notes.warn(
            f"{key}: a map in {given.unit} is read as the depth of a flood. Set measure to "
            '"ice" if it holds ice, or to "flood" to confirm.'
        )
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
            + f" Events commoner than the {periods[0]:g}-year map do nothing."
            * given.leaves_out_commoner
        )
    level = intensity.Field(np.maximum.accumulate(values, axis=0) * given.one, periods)
    hazard = given.ranked(level, added)
    warn_of_dry_land(context, key, level.values, added)
    shown = int(np.abs(np.log(periods / 100)).argmin())
    picture = sites.picture(lambda x, y: maps[shown].read(x, y).value * given.one)
    picture = picture.assign(return_period=periods[shown]) if given.files else picture
    return BuiltHazard(hazard, level.values[shown], None, {"hazard_map": picture})


def _opened(context: Context, place: str, typed: str, given: Map) -> HazardMap:
    with context.source.at(place):
        path = context.source.table(typed)
    source = (
        partial(raster_map, path, band=given.band)
        if isinstance(path, Path) and path.suffix.lower() in (".tif", ".tiff")
        else partial(point_map, context.table(place, typed, point_columns(given.unit)))
    )
    with context.source.at(place):
        what = ("map", path, given.crs, given.unit, vars(given)["band"])
        opened = context.cached(what, lambda: source(given.crs))
    context.inputs[typed] = opened.sha256
    return (
        opened if opened.band is None else _as_it_says(context, typed, given, opened, opened.band)
    )


def _as_it_says(
    context: Context, typed: str, given: Map, opened: HazardMap, band: Band
) -> HazardMap:
    """With its values in the study's unit, where the file states another."""
    for warning in band.warnings:
        context.notes.warn(warning)
    if band.levels and given.intensity_measure.name == "flood":
        context.notes.warn(
            f"{typed} may hold water levels, as {band.levels}, but is read as depths above the "
            "ground. If so, take the ground's height off it first."
        )
    try:
        scale = units.factor(band.unit, given.unit) if band.unit else 1.0
    except ValueError:
        context.notes.warn(
            f'{typed} states the unit "{band.unit}", which cannot be converted to {given.unit}, so '
            f"its values are read in {given.unit}. Check that it is the right map."
        )
        return opened
    if abs(scale - 1) > 1e-5:  # the survey foot is a foot
        context.notes.warn(
            f"{typed} states that its values are in {band.unit}, and that is used in place of "
            f'unit = "{given.unit}". Set unit = "{band.unit}", or correct the file.'
        )

    def read(lon: Floats, lat: Floats) -> Reading:
        value, inside, nearest, edge = opened.read(lon, lat)
        return Reading(value * scale, inside, nearest * scale, edge * scale)

    return replace(opened, read=read)


def _at_assets(
    context: Context, given: Map, opened: HazardMap, typed: str, places: Sites
) -> Floats:
    sites = places.table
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
    usual = "zero" if given.intensity_measure.name == "flood" else "nearest"
    if (vars(given)["no_data"] or usual) == "zero":  # so beyond a dry edge it is dry too
        reading = reading._replace(nearest=np.nan_to_num(reading.edge))
    for name, lacking, where in (
        ("outside", ~reading.inside, "outside"),
        ("no_data", empty, "on cells with no data in"),
    ):
        if lacking.any():
            said = f"{lacking.sum():,} of {len(lon):,} assets lie {where} {typed}"
            names = list_names(dict.fromkeys(sites["element"][lacking]))
            values[lacking] = _by_rule(
                context, name, getattr(given, name) or usual, f"{said} ({names})", reading, lacking
            )
    if values.min() < 0:
        raise InputError(
            f"{typed} holds {values.min():g} at {sites['element'][values.argmin()]}. If that means "
            "no data, mark it so in the file or leave the cell empty."
        )
    values = np.fmax(values, highest_along(opened, places))
    measure = given.intensity_measure
    if values.max() * given.one > measure.ceiling:
        raise InputError(
            f"{typed} holds {values.max():g} {given.unit} at {sites['element'][values.argmax()]}, "
            f"which is over {measure.ceiling:g} {measure.unit}. Check the unit; if it means no "
            "data, mark it so in the file."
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
