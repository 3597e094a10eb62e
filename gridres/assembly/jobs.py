"""How long each damaged asset takes to repair, and what that costs."""

from typing import Any

import numpy as np

from gridres.arrays import Ints, ints
from gridres.assembly.crews import repair_of, wait_h
from gridres.assembly.hazards.occurrence import Occurrence
from gridres.assembly.networks import IndexedNetwork
from gridres.assembly.schema.grid import GridStudy
from gridres.distributions import Distribution, Fixed
from gridres.errors import InputError
from gridres.inputs import units
from gridres.inputs.context import Context
from gridres.inputs.schema.distributions import described, distribution
from gridres.network.feeders import Feeders
from gridres.simulation.damage import Exposure
from gridres.simulation.recovery import RepairJobs

_TIMES = {"pole": ("5 h", "IN-CORE's default"), "line": ("4 h", "an assumption")}
_TIMES |= {"line_fault": ("2 h", "an assumption")}
_FAULT_COST = 500.0  # US dollars, assumed: a small job, such as a limb and a fuse
_POLE_COST = 1435.0  # US dollars of an unstated year: IN-CORE's default, in pyincore


def repair_cost(context: Context, spec: GridStudy, kind: str, own: float | None) -> float:
    """NaN where none is known, which leaves the metric out."""
    costs: dict[Any, float] = repair_of(spec).cost
    if own is not None or kind in costs:
        return costs[kind] if own is None else own
    if kind == "pole":
        context.notes.assume(f"A pole costs {_POLE_COST:,.0f} USD to repair (IN-CORE's default).")
        return _POLE_COST
    if kind == "line_fault":
        context.notes.assume(f"A line fault costs {_FAULT_COST:,.0f} USD to clear (an assumption).")
        return _FAULT_COST
    if spec.dispatch is None:
        context.notes.assume(f"Repair cost is not reported, since repair.cost.{kind} is not given.")
    return np.nan


def _repair_time(context: Context, spec: GridStudy, kind: str, own: Any) -> Any:
    ordinary = spec.failures_by_type.get(kind)
    if given := own or getattr(repair_of(spec), kind) or (ordinary and ordinary.repair):
        context.notes.assume(f"Repair time of a damaged {kind}: {described(given)}.")
        return given
    if kind == "transformer" and repair_of(spec).other:  # which may be meant for an impedance
        return _repair_time(context, spec, "other", None)
    if kind not in _TIMES:
        with context.source.at(f"repair.{kind}"):
            raise InputError(f'a {kind} can be damaged, so give its repair time, such as "8 h".')
    text, source = _TIMES[kind]
    context.notes.assume(f"Repair time of a damaged {kind}: {text} ({source}).")
    return units.quantity(text, units.DURATION)


def _lots(feeders: Feeders, exposure: Exposure) -> Ints:
    """An element as a whole has its own random numbers, whichever group lists it."""
    return np.concatenate(
        [
            feeders.lots[g.elements]
            if g.first_asset is None
            else feeders.luck(g.name, g.elements).lots
            for g in exposure.groups
        ]
    )


def build_jobs(
    context: Context, grid: IndexedNetwork, spec: GridStudy, hazard: Occurrence, exposure: Exposure
) -> RepairJobs:
    """The repair time in hours and the cost in US dollars of each asset of an exposure."""
    blocks = {f"assets.{number}": block for number, block in enumerate(spec.assets)}
    times: list[Distribution] = []
    kinds, costs, own_costs = [], [], []
    for group in exposure.groups:
        block = blocks.get(group.name)
        part = "pole" if group.poles else "line_fault" if group.line_faults else None
        types = [part or grid.network.types[e] for e in group.elements]
        tabled = {} if part or (block and block.repair) else grid.own_failures
        sorts = [
            (kind, tabled[e][1] if e in tabled and not getattr(repair_of(spec), kind) else None)
            for kind, e in zip(types, group.elements.tolist(), strict=True)
        ]
        if group.listed:
            listed = zip(sorts, group.listed.repair_h.tolist(), strict=True)
            sorts = [sort if np.isnan(hours) else (sort[0], Fixed(hours)) for sort, hours in listed]
        stated = group.listed.cost if group.listed else np.full(len(sorts), np.nan)
        unpriced = {kind for (kind, _), cost in zip(sorts, stated, strict=True) if np.isnan(cost)}
        number = {}
        for kind, own in dict.fromkeys(sorts):
            number[kind, own] = len(times)
            states = group.fragility.states
            by_state = [state.repair_h for state in states if state.repair_h]
            if by_state and not (block and block.repair):
                context.notes.assume(
                    f"Repair times of {group.name} are those of its damage states."
                )
            else:
                if own and not group.listed:
                    context.notes.assume(
                        f"A damaged {kind} with a repair time in its table takes as long to repair "
                        "as after a random failure."
                    )
                time = own or distribution(
                    _repair_time(context, spec, kind, block and block.repair)
                )
                by_state = [time] * max(len(states), 1)
            times += by_state
            cost = block.cost if block else None if kind in unpriced else np.nan
            costs += [repair_cost(context, spec, kind, cost)] * len(by_state)
        kinds += [number[sort] for sort in sorts]
        own_costs.append(stated)
    own_cost = np.concatenate(own_costs)
    return RepairJobs(
        element=exposure.elements,
        asset=exposure.assets,
        kind=ints(kinds),
        times=tuple(times),
        cost=np.where(np.isnan(own_cost), np.array(costs)[kinds], own_cost),
        riders=exposure.riders,
        storm_h=float(hazard.duration),
        delay_h=wait_h(repair_of(spec)),
        lots=_lots(grid.feeders, exposure) if grid.feeders else None,
    )
