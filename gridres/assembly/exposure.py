"""From a hazard and the assets of one case to what the simulation samples."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from gridres.arrays import Floats
from gridres.assembly import line_faults
from gridres.assembly.assets import AssetList, build_sites, listed_assets, whole_line_reach
from gridres.assembly.contradictions import warn_of_assets_listed_twice
from gridres.assembly.extrapolation import warn_beyond_periods
from gridres.assembly.hazards.along_lines import warn_of_long_lines
from gridres.assembly.hazards.custom import CustomHazard
from gridres.assembly.hazards.occurrence import Occurrence, Sites
from gridres.assembly.hazards.outage import Outage
from gridres.assembly.idle import judge_traits
from gridres.assembly.networks import IndexedNetwork
from gridres.assembly.outages import outage_exposure
from gridres.assembly.schema.grid import GridStudy
from gridres.assembly.schema.line_faults import LineFaults
from gridres.errors import InputError
from gridres.hazards.fragility import FloodCurve, Fragility, ScaledCurve
from gridres.hazards.intensity import Hazard, scattered
from gridres.hazards.measures import MEASURES
from gridres.hazards.storm_set import StormSet, WindAngles
from gridres.hazards.traits import TRAITS
from gridres.inputs.context import Context
from gridres.network.geography import local_metres
from gridres.simulation.damage import AssetGroup, Exposure, riders_of


@dataclass(frozen=True)
class ExposureInputs:
    exposure: Exposure
    tables: dict[str, pd.DataFrame]  # that describe the hazard


def build_exposure(
    context: Context, grid: IndexedNetwork, spec: GridStudy, key: str = "hazard"
) -> ExposureInputs:
    """The hazard under `key` of the study, with the assets that it can damage."""
    given, geographic = spec.named_hazards[key], grid.network.geographic
    if isinstance(given, Outage):
        return ExposureInputs(outage_exposure(context, grid, spec, key, given), {})

    listed = _exposed_to(context, grid, spec, key)
    table = build_sites(grid, listed)
    reach = whole_line_reach(grid, listed)
    sites = Sites(
        key=key,
        table=table,
        reach=reach,
        geographic=geographic,
        years=spec.span_years,
        first_year=lambda: spec.year,
    )
    if (given.intensity_factor, given.frequency_factor) != (1, 1):
        context.notes.assume(
            f"The climate multiplies the hazard's intensity by {given.intensity_factor:g} and its "
            f"frequency by {given.frequency_factor:g}."
        )
    built = given.build(context, sites)
    if not given.reads_along_lines:
        warn_of_long_lines(context.notes, sites)
    hazard, tables, angles = built.hazard, dict(built.tables), np.full(len(table), np.nan)
    if listed[0].listing is not None:
        tables["poles"] = listed[0].listing
    if built.typical is not None:
        tables["assets"] = table.drop(columns="bearing_deg").assign(intensity=built.typical)
    if built.bearing_deg is not None:
        tables["assets"]["direction_deg"] = built.bearing_deg
        across = np.abs(np.sin(np.radians(built.bearing_deg - table["bearing_deg"].to_numpy())))
        angles = np.degrees(np.arcsin(across))
    for name in tables.keys() & {"assets", "hazard_map"}:
        measure = given.intensity_measure
        tables[name] = tables[name].assign(unit=measure.unit, measure=measure.name)
    if given.scatter:
        lon, lat = sites.degrees(context, f"{key}.scatter")
        metres = local_metres(lon, lat, (lon[0], lat[0]))
        hazard, side = scattered(hazard, metres, given.scatter.sigma, given.scatter.range)
        context.notes.assume(
            "The intensity scatters lognormally about its median, with sigma "
            f"{given.scatter.sigma:g} and a correlation of exp(-distance / "
            f"{given.scatter.range.text}), on cells of {side:,.0f} m."
        )
    context.notes.assume("Given the hazard's intensity, assets fail independently of one another.")
    turning = _turning(built.hazard, table, listed)
    splits = np.cumsum([len(each.rows) for each in listed])[:-1]
    pairs = zip(listed, np.split(angles, splits), turning, strict=True)
    groups = tuple(
        _fault_group(context, grid, each, given, spec.line_faults)
        if spec.line_faults and each.key == line_faults.KEY
        else _group(context, each, given, angle, turns)
        for each, angle, turns in pairs
    )
    if given.intensity_measure.name == "wind":
        line_faults.warn_of_wind_causes(context, spec, groups)
    if feeders := grid.feeders:
        groups = tuple(replace(g, luck=feeders.luck(g.name, g.elements)) for g in groups)
    exposure = Exposure(hazard, groups)
    warn_beyond_periods(context.notes, key, given, exposure)
    return ExposureInputs(exposure, tables)


def _turning(
    hazard: Hazard, table: pd.DataFrame, listed: list[AssetList]
) -> list[WindAngles | None]:
    """For each list of assets whose curve reads the wind's angle, under a set of storms."""
    if not isinstance(hazard, StormSet):
        return [None] * len(listed)
    found: list[WindAngles | None] = []
    nearest, first = hazard.grid.nearest, 0
    for each in listed:
        own, first = slice(first, first + len(each.rows)), first + len(each.rows)
        turns = "angle_deg" in each.fragility.needs
        if turns:
            line_deg = np.where(each.rows["angle_deg"].isna(), table["bearing_deg"][own], np.nan)
        found.append(WindAngles(hazard, nearest[own], line_deg) if turns else None)
    return found


def _exposed_to(
    context: Context, grid: IndexedNetwork, spec: GridStudy, key: str
) -> list[AssetList]:
    given = spec.named_hazards[key]
    measure = given.intensity_measure.name
    in_study = {None, *(each.intensity_measure.name for each in spec.named_hazards.values())}
    every, exposed = listed_assets(context, grid, spec), []
    for each in every:
        context.usage.matters(each.key, each.fragility.measure in in_study, "")  # as said below
        if each.fragility.measure not in in_study:
            context.notes.warn(
                f"{each.name}: its fragility is for {each.fragility.measure}, so the {measure} in "
                "this study does not damage it." + _how_to_match(each.fragility, given)
            )
        elif each.rows.empty:
            nouns = each.key.replace("_", " ")
            context.notes.warn(f"No line is classed as overhead, so there are no {nouns}.")
        elif each.fragility.measure in (None, measure):
            exposed.append(each)
    if not exposed:
        with context.source.at(every[0].key.partition(".")[0]):
            raise InputError(
                f"the {measure} can damage nothing: "
                + (
                    "no line is classed as overhead (see `gridres inspect`, and poles.overhead)."
                    if every[0].rows.empty
                    else "every fragility is for another kind of hazard; check its unit."
                    + _how_to_match(every[0].fragility, given)
                )
            )
    warn_of_assets_listed_twice(context, grid.network, exposed)
    averagings = {each.fragility.averaging for each in exposed}
    if (
        {"gust", "sustained"} <= averagings
        and given.averaging is None
        and not isinstance(given, CustomHazard)
    ):
        with context.source.at(f"{key}.measure"):
            raise InputError(
                "some curves are for gusts and some for sustained wind, so say which this speed "
                'is: "gust" or "sustained".'
            )
    return exposed


def _how_to_match(curve: Fragility, given: Occurrence) -> str:
    """Advice to follow a mismatch that one missing `measure` may explain."""
    measure = given.intensity_measure
    if isinstance(given, CustomHazard) and given.measure is None:
        return " A function is taken for a wind unless gridres.CustomHazard gives its measure."
    if curve.measure and MEASURES[curve.measure].unit == measure.unit:
        return " If both are about the same thing, give each the same measure."
    return ""


def _group(
    context: Context, listed: AssetList, given: Occurrence, angles: Floats, turns: WindAngles | None
) -> AssetGroup:
    key, curve, rows = listed.key, listed.fragility, listed.rows
    context.notes.assume(f"Fragility of {listed.name}: {curve.description}.")
    needs = curve.needs
    if given.intensity_measure.name == "flood":
        curve, needs = curve.wrapped(FloodCurve), (*needs, "elevation_m", "wall_m")
    elif given.intensity_measure.name == "wind":
        curve = _in_hazards_wind(context, key, curve, given, listed.name)
    advice = "Remove it."
    if isinstance(given, CustomHazard) and given.measure is None:
        advice = (
            "The hazard function is taken for a wind. If it gives depths, use "
            'gridres.CustomHazard(function, measure="flood").'
        )
    judge_traits(context, listed, needs, advice)
    rows = rows.assign(angle_deg=np.where(rows["angle_deg"].isna(), angles, rows["angle_deg"]))
    traits = {name: _trait(context, key, curve, name, rows[name]) for name in needs}
    return AssetGroup(
        name=listed.name,
        poles=key == "poles",
        elements=rows["element"].to_numpy(np.int64),
        fragility=curve,
        traits=traits,
        first_asset=listed.first_asset,
        angles=turns,
        riders=riders_of(rows["riders"].tolist() if "riders" in rows else []),
    )


def _fault_group(
    context: Context, grid: IndexedNetwork, listed: AssetList, given: Occurrence, keys: LineFaults
) -> AssetGroup:
    context.notes.assume(f"Line faults: {listed.fragility.description}.")
    elements, canopy = listed.rows["element"].to_numpy(np.int64), listed.rows["canopy"].to_numpy()
    return AssetGroup(
        name=listed.key,
        poles=False,
        elements=elements,
        fragility=_in_hazards_wind(context, listed.key, listed.fragility, given),
        traits={
            "length_km": listed.rows["length_km"].to_numpy(),
            "canopy": canopy[:1] if (canopy == canopy[0]).all() else canopy,
        },
        first_asset=listed.first_asset,
        error=line_faults.fault_error(grid, keys, elements),
    )


def _in_hazards_wind(
    context: Context, key: str, curve: Fragility, given: Occurrence, name: str = ""
) -> Fragility:
    theirs = given.averaging
    if theirs is None:
        read_as = f"as a {curve.averaging} wind" if curve.averaging else "as its curve measures it"
        context.notes.assume(f"For {key}, the wind speed is read {read_as}.")
    elif curve.averaging is None and theirs == "gust":
        context.notes.warn(
            f"{name or key}: its fragility does not say how wind is measured, and is taken to be "
            "for gusts."
        )
    elif curve.averaging is None:
        with context.source.at(f"{key}.fragility"):
            raise InputError(
                "the hazard is a sustained wind, and this curve does not say which wind it is for. "
                'Set its measure to "gust" or "sustained"; for a bundled curve, write '
                '{ type = "catalogue", name = "...", measure = "gust" }.'
            )
    elif curve.averaging != theirs:
        ratio = given.gust_ratio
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
        where = (
            ""
            if lacking.all() or given.index[lacking][0] < 0
            else f" Row {given.index[lacking][0]} has none."
        )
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
    """Warn where a curve is read beyond its range. `met` has a row for each group."""
    for group, levels in zip(exposure.groups, met, strict=True):
        _warn_outside(context, group.name, group.fragility, "intensity", levels)


def _warn_outside(context: Context, key: str, curve: Fragility, trait: str, met: Floats) -> None:
    low, high = curve.valid.get(trait, (-np.inf, np.inf))
    unit = f" {MEASURES[curve.measure].unit}" if trait == "intensity" and curve.measure else ""
    for side, bound, outside in (
        ("below", low, met.min() < low),
        ("above", high, met.max() > high),
    ):
        if outside:
            context.notes.warn(
                f"{key}: {trait} goes {side} {bound:.4g}{unit}, where the fragility curve's range "
                "ends. The curve is held or extended there, which may misstate the risk."
            )
