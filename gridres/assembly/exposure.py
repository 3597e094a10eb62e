"""From a hazard and the assets of one case to what the simulation samples."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from gridres.arrays import Floats
from gridres.assembly.assets import AssetList, build_sites, listed_assets
from gridres.assembly.hazards.fields import Spatial, build_hurricane, build_map
from gridres.assembly.hazards.flood import hazard_curve, sea_level
from gridres.assembly.hazards.schema import (
    GUST_FACTOR,
    Flood,
    Hurricane,
    Map,
    Occurrence,
    Outage,
    SeaLevel,
    events_per_year,
    measure_of,
)
from gridres.assembly.networks import IndexedNetwork
from gridres.assembly.schema.grid import GridStudy
from gridres.distributions import Fixed
from gridres.errors import InputError, list_names
from gridres.hazards.fragility import UNITS, FloodCurve, Fragility, ScaledCurve, StepCurve
from gridres.hazards.intensity import Hazard, RankedHazard, UsersHazard, scattered
from gridres.hazards.traits import TRAITS
from gridres.inputs.context import Context
from gridres.inputs.schema.base import object_name
from gridres.inputs.schema.distributions import described, distribution
from gridres.network.geography import local_metres
from gridres.simulation.damage import AssetGroup, Exposure

_NOUNS = {"wind": "a wind", "flood": "a flood", "earthquake": "an earthquake"}


@dataclass(frozen=True)
class ExposureInputs:
    exposure: Exposure
    tables: dict[str, pd.DataFrame]  # that describe the hazard


def hazard_phrase(given: Any) -> str:
    if isinstance(given, Outage):
        return f"the outage of {list_names(given.elements)}"
    if not isinstance(given, Occurrence):
        return f"the hazard of the {object_name(given)}"
    phrase = _NOUNS[measure_of(given)]
    if isinstance(given, Hurricane):
        phrase = f"the storm {given.storm or f'of {given.track}'}"
    elif isinstance(given, Map):
        phrase += f" as mapped in {given.file}" if given.file else " from maps by return period"
    else:
        phrase += (
            f" {'of' if isinstance(given.level, float) else 'drawn from'} {described(given.level)}"
        )
    phrase += f" times {given.intensity_factor:g}" * (given.intensity_factor != 1)
    rise = getattr(given, "sea_level_rise", None)
    if isinstance(rise, SeaLevel):
        if rise.rising:
            return f"{phrase} on a sea rising from {rise.year} under {rise.scenario}"
        return f"{phrase} on the sea level of {rise.year} under {rise.scenario}"
    return f"{phrase} on a sea {rise.text} higher" if rise else phrase


def build_exposure(
    context: Context, grid: IndexedNetwork, spec: GridStudy, key: str = "hazard"
) -> ExposureInputs:
    given = spec.named_hazards[key]
    if isinstance(given, Outage):
        with context.source.at(f"{key}.elements"):
            elements = np.array(grid.names.elements(given.elements))
        certain = AssetGroup(
            key, False, elements, Fragility(StepCurve(0.0), None, "always fails"), {}
        )
        context.notes.assume("The listed elements fail, and nothing else does.")
        return ExposureInputs(Exposure(RankedHazard(None, Fixed(1.0)), (certain,)), {})

    listed = _exposed_to(context, grid, spec, key)
    sites = build_sites(grid, listed)
    hazard, spatial = _hazard(context, grid, key, given, sites, getattr(spec, "years", 0))
    tables = hazard_curve(hazard, events_per_year(given), getattr(given, "is_annual", False))
    angles = np.full(len(sites), np.nan)
    if spatial is not None:
        assets = sites.drop(columns="bearing_deg").assign(intensity=spatial.typical)
        if spatial.bearing_deg is not None:
            assets["direction_deg"] = spatial.bearing_deg
            across = np.abs(
                np.sin(np.radians(spatial.bearing_deg - sites["bearing_deg"].to_numpy()))
            )
            angles = np.degrees(np.arcsin(across))
        unit = UNITS[measure_of(given)]
        tables |= spatial.tables | {"assets": assets.assign(unit=unit)}
        tables["hazard_map"] = tables["hazard_map"].assign(unit=unit)
    if getattr(given, "scatter", None):
        _require_places(context, grid, f"{key}.scatter", sites)
        lon, lat = sites[["x", "y"]].to_numpy().T
        metres = local_metres(lon, lat, (lon[0], lat[0]))
        hazard, side = scattered(hazard, metres, given.scatter.sigma, given.scatter.range)
        context.notes.assume(
            "The intensity scatters lognormally about its median, with sigma "
            f"{given.scatter.sigma:g} and a correlation of exp(-distance / "
            f"{given.scatter.range.text}), on cells of {side:,.0f} m."
        )
    context.notes.assume("Given the hazard's intensity, assets fail independently of one another.")
    splits = np.cumsum([len(each.rows) for each in listed])[:-1]
    pairs = zip(listed, np.split(angles, splits), strict=True)
    return ExposureInputs(
        Exposure(hazard, tuple(_group(context, each, given, a) for each, a in pairs)), tables
    )


def _exposed_to(
    context: Context, grid: IndexedNetwork, spec: GridStudy, key: str
) -> list[AssetList]:
    measure = measure_of(spec.named_hazards[key])
    if measure not in UNITS:
        with context.source.at(key):
            raise InputError(f'its measure must be one of {list_names(UNITS)}, not "{measure}".')
    in_study = {None, *map(measure_of, spec.named_hazards.values())}
    every, exposed = listed_assets(context, grid, spec), []
    for each in every:
        if each.fragility.measure not in in_study:
            context.notes.warn(
                f"{each.key}: its fragility is for {each.fragility.measure}, so the {measure} in "
                "this study does not damage it."
            )
        elif each.rows.empty:
            context.notes.warn("No line is classed as overhead, so there are no poles.")
        elif each.fragility.measure in (None, measure):
            exposed.append(each)
    if not exposed:
        with context.source.at("poles" if spec.poles else "assets"):
            raise InputError(
                f"the {measure} can damage nothing: "
                + (
                    "no line is classed as overhead (see `gridres inspect`, and poles.overhead)."
                    if every[0].rows.empty
                    else "every fragility is for another kind of hazard; check its unit."
                )
            )
    averagings = {each.fragility.averaging for each in exposed}
    if {"gust", "sustained"} <= averagings and getattr(
        spec.named_hazards[key], "measure", 1
    ) is None:
        with context.source.at(f"{key}.measure"):
            raise InputError(
                "some curves are for gusts and some for sustained wind, so say which this speed "
                'is: "gust" or "sustained".'
            )
    return exposed


def _require_places(context: Context, grid: IndexedNetwork, key: str, sites: pd.DataFrame) -> None:
    with context.source.at(key):
        if not grid.network.geographic:
            raise InputError(
                "this needs to know where the network is. Under [network.location], give the crs "
                "of its coordinates, a file of them, or a latitude and longitude."
            )
        if len(nowhere := sites["element"][sites["x"].isna()]):
            raise InputError(
                f"these assets stand at no bus, so they have no place: {list_names(nowhere)}."
            )


def _hazard(
    context: Context, grid: IndexedNetwork, key: str, given: Any, sites: pd.DataFrame, years: int
) -> tuple[Hazard, Spatial | None]:
    if not isinstance(given, Occurrence):
        return UsersHazard(measure_of(given), given, sites), None
    if (given.intensity_factor, given.frequency_factor) != (1, 1):
        context.notes.assume(
            f"The climate multiplies the hazard's intensity by {given.intensity_factor:g} and its "
            f"frequency by {given.frequency_factor:g}."
        )
    flood = isinstance(given, Flood | Map) and measure_of(given) == "flood"
    added = sea_level(context, key, given, years) if flood else (0.0,)
    if isinstance(given, Hurricane | Map):
        _require_places(context, grid, key, sites)
        if isinstance(given, Hurricane):
            spatial = build_hurricane(context, key, given, sites)
        else:
            spatial = build_map(context, key, given, sites, added)
        return spatial.hazard, spatial
    if given.scatter is None:
        context.notes.assume(f"The {measure_of(given)} is the same at every asset.")
    frequency = given.frequency_factor if given.is_annual else 1.0
    level = distribution(given.level)
    return RankedHazard(measure_of(given), level, added, given.intensity_factor, frequency), None


def _group(context: Context, listed: AssetList, given: Any, angles: Floats) -> AssetGroup:
    key, curve, rows = listed.key, listed.fragility, listed.rows
    context.notes.assume(f"Fragility of {key}: {curve.description}.")
    needs = curve.needs
    if measure_of(given) == "flood":
        curve, needs = curve.wrapped(FloodCurve), (*needs, "elevation_m", "wall_m")
    elif measure_of(given) == "wind":
        curve = _in_hazards_wind(context, key, curve, given)
    rows = rows.assign(angle_deg=np.where(rows["angle_deg"].isna(), angles, rows["angle_deg"]))
    traits = {name: _trait(context, key, curve, name, rows[name]) for name in needs}
    if "age_years" not in needs and rows["age_years"].notna().any():
        context.notes.warn(
            f"{key}: age has no effect, because this fragility does not depend on it."
        )
    return AssetGroup(
        key, key == "poles", rows["element"].to_numpy(np.int64), curve, traits, listed.first_asset
    )


def _in_hazards_wind(context: Context, key: str, curve: Fragility, given: Any) -> Fragility:
    stated = isinstance(given, Occurrence)
    theirs = getattr(given, "measure", "gust") if stated else None
    if theirs is None:
        read_as = f"as a {curve.averaging} wind" if curve.averaging else "as its curve measures it"
        context.notes.assume(f"For {key}, the wind speed is read {read_as}.")
    elif curve.averaging is None and theirs == "gust":
        context.notes.warn(
            f"{key}: its fragility does not say how wind is measured, and is taken to be for gusts."
        )
    elif curve.averaging is None:
        with context.source.at(f"{key}.fragility"):
            raise InputError(
                "the hazard is a sustained wind, and this curve does not say which wind it is for. "
                'Set its measure to "gust" or "sustained"; for a bundled curve, write '
                '{ type = "catalogue", name = "...", measure = "gust" }.'
            )
    elif curve.averaging != theirs:
        ratio = getattr(given, "gust_factor", GUST_FACTOR)
        factor = ratio if curve.averaging == "gust" else 1 / ratio
        context.notes.assume(
            f"For {key}, the {theirs} wind times {factor:.3g} is the {curve.averaging} wind."
        )
        low, high = curve.valid.get("intensity", (0.0, np.inf))
        valid = {**curve.valid, "intensity": (low / factor, high / factor)}
        return replace(curve.wrapped(lambda inner: ScaledCurve(inner, factor)), valid=valid)
    return curve


def _trait(context: Context, key: str, curve: Fragility, name: str, given: pd.Series) -> Floats:
    trait, lacking = TRAITS[name], given.isna()
    if lacking.any() and trait.default is None:
        where = "" if lacking.all() else f" Row {given.index[lacking][0]} has none."
        with context.source.at(f"{key}.{trait.key}"):
            noun = f"{'an' if trait.key[0] in 'aeiou' else 'a'} {trait.key}"
            raise InputError(
                f"this fragility needs {noun}, such as {trait.key} = {trait.example}.{where}"
            )
    if lacking.any() and trait.default:
        context.notes.assume(
            f"{key}.{trait.key} is taken to be {trait.example} where it is not known."
        )
    values = given.fillna(trait.default or 0.0).to_numpy(float)
    _warn_outside(context, key, curve, name, values)
    return values[:1] if (values == values[0]).all() else values


def warn_of_intensities(context: Context, exposure: Exposure, met: Floats) -> None:
    for group, levels in zip(exposure.groups, met, strict=True):
        _warn_outside(context, group.name, group.fragility, "intensity", levels)


def _warn_outside(context: Context, key: str, curve: Fragility, trait: str, met: Floats) -> None:
    low, high = curve.valid.get(trait, (-np.inf, np.inf))
    unit = f" {UNITS[curve.measure]}" if trait == "intensity" and curve.measure else ""
    for side, bound, outside in (
        ("below", low, met.min() < low),
        ("above", high, met.max() > high),
    ):
        if outside:
            context.notes.warn(
                f"{key}: {trait} goes {side} {bound:.4g}{unit}, where the fragility curve's range "
                "ends. The curve is held or extended there, which may misstate the risk."
            )
