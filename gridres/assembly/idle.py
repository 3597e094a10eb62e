"""Keys and columns of a network study that are read, and yet may have no use in it."""

from collections.abc import Collection, Sequence
from itertools import product

import pandas as pd

from gridres.assembly.assets import AssetList
from gridres.assembly.crews import is_limited, repair_of
from gridres.assembly.hazards.mapped import Map
from gridres.assembly.hazards.outage import Outage
from gridres.assembly.schema.grid import GridStudy, LifetimeStudy
from gridres.hazards.measures import AVERAGINGS
from gridres.hazards.traits import TRAITS
from gridres.inputs.context import Context
from gridres.inputs.usage import unwatched
from gridres.network.lines import PLACEHOLDER_LENGTHS
from gridres.network.model import Network

_OF_FLOODS = ("elevation_m", "wall_m")
_OF_STORMS = ("delay", "assessment", "shift", "line_per_crew", "added_crews", "mutual_aid")


def judge_traits(context: Context, listed: AssetList, needs: Collection[str], advice: str) -> None:
    """`needs` are the traits on which failure depends. `advice` is for a wall that has no use."""
    for name, trait in TRAITS.items():
        cause = f"the fragility of {listed.key} does not depend on it. Choose a curve that does."
        if name in _OF_FLOODS:
            cause = f"it matters only in a flood, and none reaches {listed.key}. {advice}"
        own = listed.tabled[name].notna() if name in listed.tabled else pd.Series([False])
        if listed.file and own.any():
            for column in (name, "installed") if name == "age_years" else (name,):
                context.usage.column_matters(listed.file, column, name in needs, cause)
        if name in needs and own.all():
            cause = f"{listed.file} gives each row its own {name}. Change or empty that column."
        context.usage.matters(f"{listed.key}.{trait.key}", name in needs and not own.all(), cause)


@unwatched()
def judge_restoration(context: Context, spec: GridStudy, switches: bool, critical: bool) -> None:
    """`switches`: there is a device, a tie or an island to switch. `critical`: some load is."""
    repair, matters = repair_of(spec), context.usage.matters
    matters(
        "repair.switching",
        switches,
        'there is nothing to switch. Set network.isolation = "devices", or add a tie or an island.',
    )
    unlimited = "crews are unlimited, so no job waits. Set repair.crews."
    matters("repair.order", is_limited(repair), unlimited)
    ranked = 'it is for order = "energy", with critical loads in network.customers. Set both.'
    matters(
        "repair.critical_weight",
        is_limited(repair) and critical and repair.order == "energy",
        ranked if is_limited(repair) else unlimited,
    )


@unwatched()
def judge_study(context: Context, spec: GridStudy, network: Network) -> None:
    """What follows from the keys and the network alone."""
    section, matters = spec.network, context.usage.matters
    unitless = any(b.kind == "line" and b.length and not b.unit_m for b in network.branches)
    stated = f"{network.name} gives every line's length with its unit. Change it there."
    matters("network.length_unit", unitless, stated)
    matters("network.reactance_per_km", unitless or PLACEHOLDER_LENGTHS in network.warnings, stated)
    by_line = section.isolation == "line"
    matters("network.devices", not by_line, 'network.isolation is "line". Set it to "devices".')
    matters("repair.ties", network.ties, "the network has no normally open line. Add one to it.")
    timed = bool(spec.repair or spec.dispatch or spec.span_years)
    matters("network.profiles", timed, "demand changes only over a timeline. Add [repair].")
    matters(
        "network.profile_start",
        spec.repair and not spec.span_years and (section.profiles or spec.dispatch),
        "it is for an event with [repair] and network.profiles. Add them, or remove it.",
    )
    for key, hazard in spec.named_hazards.items():
        if isinstance(hazard, Map) and hazard.measure in AVERAGINGS:
            matters(
                f"{key}.measure",
                hazard.intensity_measure.name == "wind",
                f"it names a wind, but a map in {hazard.unit} holds none. Remove it.",
            )
    blocks = [f"assets.{number}" for number in range(len(spec.assets))]
    for key in ("repair", *blocks, *(f"failures.{name}" for name in spec.failures_by_type)):
        matters(
            f"{key}.cost",
            spec.reports_money and not spec.dispatch,
            f"a {'dispatch' if spec.dispatch else spec.kind} reports no repair cost. Remove it.",
        )
    if not timed or (spec.dispatch and section.profiles in (None, "model")):
        matters(
            "network.commercial_above",
            False,
            "no load is priced or profiled by its class. Remove it.",
        )
    if spec.line_faults:
        matters(
            "line_faults.local_range",
            network.geographic,
            "the feeders have no place. Set network.location.",
        )
        matters(
            "line_faults.canopy_effect",
            spec.line_faults.canopy != 0.5,
            "the canopy is 0.5, at which the constant is stated. Set line_faults.canopy.",
        )
    if isinstance(spec, LifetimeStudy):
        _judge_lifetime(context, spec)
    if spec.dispatch and (units := spec.dispatch.units):
        ac = spec.dispatch.network and spec.power_flow.solve != "off"
        context.usage.column_matters(units, "v_pu", ac, "there is no AC power flow. Turn it on.")
        context.usage.column_matters(units, "efficiency", spec.gas, "no gas is burnt. Add [gas].")
    if section.customers:
        _judge_customers(context, spec, section.customers, timed)


def _judge_lifetime(context: Context, spec: LifetimeStudy) -> None:
    if spec.power_flow.solve == "tail":
        context.notes.warn(
            'power_flow.solve = "tail" is the same as "all" in a lifetime study, which has no '
            "scenarios to rank. Remove it."
        )
    for key in ("hazard", "hazards", "poles.fragility", "assets"):
        context.usage.matters(key, spec.causes != "random", 'causes is "random". Set it to "both".')
    struck = spec.named_hazards and spec.causes != "random"
    switching_given = spec.repair and "switching" in spec.repair.model_fields_set
    for key, used in (
        *((key, struck) for key in _OF_STORMS),
        ("preset", struck or not switching_given),
    ):
        context.usage.matters(f"repair.{key}", used, "it is for a hazard's damage. Add a hazard.")
    by_class = spec.outage_log or {"overhead", "cable"} & set(map(str.casefold, spec.failures))
    exposed = struck and not all(isinstance(h, Outage) for h in spec.named_hazards.values())
    for table, key in product(("poles", "line_faults"), ("overhead", "underground")):
        context.usage.matters(
            f"{table}.{key}",
            by_class or exposed or (struck and is_limited(repair_of(spec))),
            "nothing here tells cables from overhead lines. Add a hazard, or [failures.cable].",
        )


def _judge_customers(context: Context, spec: GridStudy, file: str, timed: bool) -> None:
    profiled = timed and spec.network.profiles not in (None, "model")
    unpriced = "a dispatch prices no interruption" if spec.dispatch else "there is no [repair]"
    for column, used, cause in (
        ("critical", timed, "there is no [repair], so no load goes first. Add [repair]."),
        (
            "class",
            profiled or (timed and not spec.dispatch),
            f"it chooses a load's cost and profile, but {unpriced}. Leave it out.",
        ),
        ("profile", profiled, "no table of network.profiles is in use. Give one, with [repair]."),
    ):
        context.usage.column_matters(file, column, used, cause)


def judge_overridden(context: Context, rules: Sequence[tuple[str, list[int]]]) -> None:
    """`rules` are keys with the elements that they cover. A later one overrides an earlier."""
    last = {element: key for key, elements in rules for element in elements}
    for key, elements in rules:
        if elements:
            context.usage.matters(
                key,
                key in map(last.get, elements),
                f"other rules, such as {last[elements[0]]}, override it for every element that it "
                "covers. Keep one.",
            )
