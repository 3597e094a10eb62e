"""From [repair] and its preset to the crews of one case, and what they assume."""

import numpy as np

from gridres.arrays import Floats
from gridres.assembly.line_faults import cable_patterns
from gridres.assembly.networks import IndexedNetwork
from gridres.assembly.poles import line_lengths_m
from gridres.assembly.schema.grid import GridStudy
from gridres.assembly.schema.operation import Repair
from gridres.inputs.context import Context
from gridres.network.lines import classify
from gridres.restoration.crews import UNLIMITED
from gridres.restoration.workforce import DAY_H, Workforce

# Fitted by `benchmarks/restoration_fit.py`, but for the shift and the switching, which are assumed.
US_HURRICANES = {"assessment": "9.3 h", "shift": "16 h", "mutual_aid": 6.9, "aid_arrival": "107 h"}
# By whether protection decides. A fault then darkens more, so fewer stand for the same outage.
LINE_PER_CREW = {False: "220 km", True: "710 km"}
_SWITCHING = "1 h"
_HEAVY_JOBS, _HEAVY_PER_CUSTOMER = 10, 1 / 200  # assumed: more jobs at once than both is heavy


def repair_of(spec: GridStudy) -> Repair:
    """The study's [repair] with its preset filled in, or the defaults where it has none."""
    repair = spec.repair or Repair()
    if repair.preset is None:
        return repair
    keys = US_HURRICANES | ({} if spec.dispatch else {"switching": _SWITCHING})
    if repair.crews is not None:  # a given number is all there are, unless aid is given too
        del keys["mutual_aid"]
    preset, given = Repair.model_validate(keys), repair.model_fields_set
    return repair.model_copy(update={k: getattr(preset, k) for k in keys if k not in given})


def is_limited(repair: Repair) -> bool:
    """Whether a storm's jobs can have to wait for a crew."""
    return bool(repair.crews or repair.line_per_crew or repair.mutual_aid or repair.preset)


def wait_h(repair: Repair) -> float:
    """From the end of a storm until repairs begin."""
    return float(repair.delay + repair.assessment)


def _has_workforce(repair: Repair) -> bool:
    return bool(repair.shift < DAY_H or repair.line_per_crew or repair.mutual_aid or repair.preset)


def build_crews(
    context: Context, grid: IndexedNetwork, spec: GridStudy, by_devices: bool
) -> tuple[int | Workforce, str]:
    """The crews, and the start of a sentence that says who they are and how they work."""
    repair = repair_of(spec)
    crews = repair.crews or UNLIMITED
    if not _has_workforce(repair):
        return crews, f"Crews ({crews or 'unlimited'}) work day and night"
    per_crew = repair.line_per_crew
    if repair.preset and not per_crew and not crews:
        per_crew = Repair.model_validate({"line_per_crew": LINE_PER_CREW[by_devices]}).line_per_crew
    local, who = (crews, str(crews)) if crews else (np.inf, "unlimited")
    if per_crew and (metres := _overhead_m(grid, spec)):
        local = metres / per_crew
        who = f"{local:.2g}: one for each {per_crew.text} of overhead line"
    elif per_crew:
        local, who = 1, "1"
        context.notes.warn(
            "No overhead line has a known length, so the network is given one local crew. Set "
            "repair.crews, or network.length_unit."
        )
    elif repair.mutual_aid and not crews:
        local, who = 0, "none local"
        context.notes.warn(
            "With repair.mutual_aid alone, crews are no longer unlimited: there are none but those "
            "from outside. Give the local ones in repair.crews or repair.line_per_crew."
        )
    local, who = (
        local + repair.added_crews,
        who + f", {repair.added_crews} added" * bool(repair.added_crews),
    )
    if repair.mutual_aid:
        who += (
            f"; and from outside, {repair.mutual_aid:g} for each 1,000 h of work, arriving over "
            f"{repair.aid_arrival.text}"
        )
    if repair.preset:
        context.notes.assume(
            f'The preset "{repair.preset}" is fitted to restorations after hurricanes, mostly in '
            "Florida, by utilities that could call on mutual aid. It is for a hazard's damage."
        )
    workforce = Workforce(
        crews=crews,
        local=float(local),
        aid_per_hour=repair.mutual_aid / 1000,
        arrival_h=float(repair.aid_arrival) if repair.mutual_aid else 0.0,
        shift_h=float(repair.shift),
    )
    hours = "day and night" if repair.shift == DAY_H else f"{repair.shift.text} a day"
    return workforce, f"Crews ({who}) work {hours}"


def _overhead_m(grid: IndexedNetwork, spec: GridStudy) -> float:
    lengths = line_lengths_m(grid, spec.network)
    classes = classify(grid.network, lengths, *cable_patterns(spec))
    return float(
        np.nansum(lengths[[n for n, found in classes.items() if found.kind == "overhead"]])
    )


def warn_of_unlimited_crews(
    context: Context, spec: GridStudy, jobs: Floats, weights: Floats, customers: float
) -> None:
    """`jobs` and `weights` are by storm. What counts is the storm that a typical job belongs to."""
    if is_limited(repair_of(spec)) or not jobs @ weights > 0:
        return
    typical = jobs**2 @ weights / (jobs @ weights)
    if typical > max(_HEAVY_JOBS, _HEAVY_PER_CUSTOMER * customers):
        context.notes.warn(
            f"Crews are unlimited, so about {float(f'{typical:.2g}'):,.0f} repairs go on at once "
            "and outages last hours, where real ones last days. Set repair.preset = "
            '"us-hurricanes", or repair.crews.'
        )
