"""Restoring a batch of scenarios or histories, from their faults to their interruptions."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gridres.arrays import Bools, Floats, Ints, ragged
from gridres.network.connectivity import Graph
from gridres.network.protection import Cuts
from gridres.restoration.crews import UNLIMITED, Faults, Repairs, Roads
from gridres.restoration.curtailment import Curtailment
from gridres.restoration.interruptions import (
    Actions,
    Interruptions,
    Wiring,
    build_wiring,
    find_interruptions,
)
from gridres.restoration.losses import Losses, Sums
from gridres.restoration.operators import Operators
from gridres.restoration.order import Priorities
from gridres.restoration.profiles import Profiles, full_load_hours
from gridres.restoration.repeats import schedule
from gridres.restoration.steps import Steps, build_steps
from gridres.restoration.ties import Plan
from gridres.restoration.workforce import Workforce
from gridres.risk.costs import LossPrices
from gridres.supply.outages import Demand


@dataclass(frozen=True)
class Customers:
    """What is known of each load besides its nameplate and its count of customers."""

    critical: Bools
    prices: LossPrices
    profiles: Profiles


class Timeline(NamedTuple):
    """The faults, repairs, switching and interruptions of some rows, in hours from their start.

    A row is a scenario or a history. Faults on assets that were already down are left out.
    """

    faults: Faults
    repairs: Repairs
    steps: Steps
    plan: Ints  # for each step: its position in `plans`
    plans: list[Plan]
    lost_kw: Floats  # after each step: cut off or shed
    interruptions: Interruptions
    kwh: Floats  # for each interruption
    cost: Floats
    share: Floats  # of its load and its customers: 1, unless part of the load is shed

    def rows_with(self, note: str, count: int) -> Floats:
        """1 for each row in which some plan has the given field of `Plan` set."""
        noted = np.array([bool(getattr(plan, note)) for plan in self.plans])[self.plan]
        return (np.bincount(self.steps.row[noted], minlength=count) > 0).astype(float)


class Switched(NamedTuple):
    """The part of a `Timeline` that follows from the times of the faults and their repairs."""

    steps: Steps
    plan: Ints
    plans: list[Plan]
    lost_kw: Floats
    interruptions: Interruptions
    share: Floats


@dataclass(frozen=True, eq=False)
class Restoration:
    graph: Graph
    cuts: Cuts
    demand: Demand
    customers: Customers
    priorities: Priorities
    roads: Roads
    crews: int | Workforce
    switching_h: float
    operators: Operators
    fuse_saving: bool = False  # a recloser or breaker opens once before a fuse behind it blows
    curtailment: Curtailment | None = None  # None where no state can need shedding
    assessed: bool = False  # a storm's damage is switched out only once its repairs may begin

    @cached_property
    def _wiring(self) -> Wiring:
        return build_wiring(self.graph)

    @property
    def block_size(self) -> int:
        """How many storms to restore at once: few where each may need power flows."""
        meshed = self.curtailment is not None and self.curtailment.screen is None
        if self.operators.ties or self.operators.islands or meshed:
            return 50
        return max(1, min(2000, 200_000 // len(self.demand.kw)))

    def losses(self, timeline: Timeline) -> Losses:
        """Of each interruption of a timeline."""
        found = timeline.interruptions
        hours, share = found.to_h - found.from_h, timeline.share
        beyond = self.customers.prices.beyond_survey(found.load, hours, timeline.kwh / share)
        return Losses(
            hours=hours,
            kwh=timeline.kwh,
            cost=timeline.cost,
            cost_beyond_survey=beyond * share,
            customers=self.demand.customers[found.load] * share,
            critical=self.customers.critical[found.load],
        )

    def blackout(self, hours: float, sums: Sums) -> dict[str, float]:
        """Each sum if all load were out for so long: what a run with few losses may have missed."""
        each, kwh = np.full(len(self.demand.kw), hours), self.demand.kw * hours
        prices, loads = self.customers.prices, np.arange(len(kwh))
        losses = Losses(
            hours=each,
            kwh=kwh,
            cost=prices.cost(loads, each, kwh),
            cost_beyond_survey=prices.beyond_survey(loads, each, kwh),
            customers=self.demand.customers,
            critical=self.customers.critical,
        )
        return {name: float(added(losses).sum()) for name, added in sums.items()}

    def run(self, faults: Faults, clock_h: Floats) -> Timeline:
        """`clock_h` is the hour of the load profiles at which each row starts."""
        return self._restored(faults, self._repairs(faults, clock_h), clock_h)

    def _repairs(self, faults: Faults, clock_h: Floats) -> Repairs:
        """Crews leave for later what a tie stands in for. Where the power flow limits a tie, the
        order that ignores ties is tried too, and the better one kept."""
        ties, rules = self.operators.ties, (self.roads, self.crews, faults)
        plain = schedule(self.graph, self.cuts, self.priorities, *rules)
        if ties is None or self.crews == UNLIMITED:
            return plain
        tied = schedule(ties.all_closed, self.cuts, self.priorities._replace(meshed=True), *rules)
        moved = np.nan_to_num(plain.end_h) != np.nan_to_num(tied.end_h)
        if not ties.checked or not moved.any():
            return tied

        def tried(repairs: Repairs, rows: Ints) -> tuple[Timeline, Floats]:
            mine = np.isin(faults.row, rows)
            some = Repairs._make(column[mine] for column in repairs)
            timeline = self._restored(faults.where(mine), some, clock_h)
            found = timeline.interruptions
            lost = self.priorities.weight[found.load] * (found.to_h - found.from_h) * timeline.share
            return timeline, np.bincount(found.row, lost, len(clock_h)).astype(float)

        timeline, lost = tried(tied, faults.row[moved])
        limited = timeline.rows_with("refused", len(clock_h)) > 0
        if not limited.any():
            return tied
        worse = (limited & (tried(plain, np.flatnonzero(limited))[1] < lost))[faults.row]
        return Repairs._make(np.where(worse, *pair) for pair in zip(plain, tied, strict=True))

    def by_feeder(
        self, row: Ints, count: int, load: Ints, values: Mapping[str, Floats]
    ) -> dict[str, Floats]:
        """Sums over interruptions, with `count` rows and a column for each of several feeders."""
        return {}

    def switched(self, faults: Faults, end_h: Floats, clock_h: Floats) -> Switched:
        """Who is out and when, if each fault is repaired at `end_h`."""
        graph, cuts, demand = self.graph, self.cuts, self.demand
        switching_h = self.switching_h + self.assessed * (faults.ready_h - faults.at_h)
        steps = build_steps(cuts, faults, end_h, switching_h, self.fuse_saving)
        steps, plan, plans = self.operators.act(steps, clock_h)
        actions = Actions(
            plan,
            *ragged([each.closed for each in plans]),
            *ragged([each.opened for each in plans]),
            *ragged([each.carried for each in plans]),
        )
        interruptions, lost_kw = find_interruptions(
            graph, self._wiring, cuts, demand.served, demand.kw, steps, actions
        )
        share = np.ones(len(interruptions.row))
        if self.curtailment is not None:
            curtailed = self.curtailment.add(interruptions, steps, plan, plans, clock_h)
            interruptions, share, shed_kw = curtailed
            lost_kw = lost_kw + shed_kw
        return Switched(steps, plan, plans, lost_kw, interruptions, share)

    def _restored(self, faults: Faults, repairs: Repairs, clock_h: Floats) -> Timeline:
        real = ~np.isnan(repairs.end_h)
        faults, repairs = faults.where(real), Repairs._make(column[real] for column in repairs)
        switched = self.switched(faults, repairs.end_h, clock_h)
        steps, plan, plans, lost_kw, interruptions, share = switched
        clock = clock_h[interruptions.row]
        kwh = self.demand.kw[interruptions.load] * full_load_hours(
            self.customers.profiles,
            interruptions.load,
            clock + interruptions.from_h,
            clock + interruptions.to_h,
        )
        hours = interruptions.to_h - interruptions.from_h
        cost = self.customers.prices.cost(interruptions.load, hours, kwh)
        return Timeline(
            faults=faults,
            repairs=repairs,
            steps=steps,
            plan=plan,
            plans=plans,
            lost_kw=lost_kw,
            interruptions=interruptions,
            kwh=kwh * share,
            cost=cost * share,
            share=share,
        )
