"""Every failure and every interruption of some scenarios, as columns of numbers."""

from collections.abc import Iterable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from gridres.arrays import Floats, Ints
from gridres.restoration.crews import Faults
from gridres.restoration.engine import Timeline
from gridres.restoration.repeats import rides
from gridres.simulation.damage import Damage, Exposure

Columns: TypeAlias = dict[str, NDArray[Any]]
Records: TypeAlias = dict[str, Columns]  # "damage" and "outages"


def damage_columns(exposure: Exposure, damage: Damage, scenarios: Ints) -> Columns:
    """A row for each failed asset of an event, with the intensity that it met."""
    given = exposure.hazard.measure is None
    return {
        "scenario": np.repeat(scenarios, np.diff(damage.start)),
        "element": exposure.elements[damage.assets],
        "asset": exposure.assets[damage.assets],
        "intensity": np.where(given, np.nan, damage.level),
    }


def fault_columns(faults: Faults, end_h: Floats, scenarios: Ints) -> Columns:
    """A row for each fault, with its hours from the start of its scenario."""
    jobs = ~rides(faults)
    faults, end_h = faults.where(jobs), end_h[jobs]
    return {
        "scenario": scenarios[faults.row],
        "element": faults.element,
        "asset": faults.asset,
        "failed_h": faults.at_h,
        "repaired_h": end_h,
        "temporary": faults.temporary,
    }


def with_times(damage: Columns, faults: Columns) -> Columns:
    """An event's damage, with when each asset failed and was repaired."""
    size = int(damage["asset"].max(initial=0)) + 1
    wanted, known = (each["scenario"] * size + each["asset"] for each in (damage, faults))
    order = np.argsort(known, kind="stable")
    row = order[np.searchsorted(known[order], wanted)]
    return damage | {name: faults[name][row] for name in ("failed_h", "repaired_h")}


def timeline_records(timeline: Timeline, scenarios: Ints) -> Records:
    """The faults and the interruptions of a timeline."""
    found = timeline.interruptions
    outages: Columns = {
        "scenario": scenarios[found.row],
        "load": found.load,
        "start_h": found.from_h,
        "end_h": found.to_h,
        "kwh": timeline.kwh,
        "share": timeline.share,
    }
    damage = fault_columns(timeline.faults, timeline.repairs.end_h, scenarios)
    return {"damage": damage, "outages": outages}


def untimed_outages(scenarios: Ints, out: Iterable[Floats]) -> Columns:
    """`out` holds the share of each load that each scenario loses, for a time that nothing says."""
    dark, shares = zip(*((np.flatnonzero(each), each[each > 0]) for each in out), strict=True)
    load = np.concatenate(dark)
    unknown = np.full(len(load), np.nan)
    scenario = np.repeat(scenarios, [len(each) for each in dark])
    return {
        "scenario": scenario,
        "load": load,
        "start_h": unknown,
        "end_h": unknown,
        "kwh": unknown,
        "share": np.concatenate(shares),
    }
