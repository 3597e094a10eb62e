"""What follows a storm's damage: jobs for the crews, and the measures of the recovery."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gridres.arrays import Floats, Ints
from gridres.distributions import Distribution, Fixed, drawn
from gridres.restoration.crews import Faults, merged
from gridres.restoration.engine import Restoration, Timeline
from gridres.restoration.losses import Sums
from gridres.restoration.repeats import longest_of_each, with_riders
from gridres.risk.resilience import Curves, trapezoids, zobel
from gridres.simulation.damage import NO_RIDERS, Damage, Riders
from gridres.simulation.durations import Durations, build_durations
from gridres.simulation.feeders import stacked
from gridres.streams import stream_key, uniforms

CURVES_KEPT = 2000  # scenarios behind the band of the resilience curve
LEAST_WORK_H = 1e-6


@dataclass(frozen=True)
class RepairJobs:
    """What it takes to mend each asset of an exposure, and when that can begin."""

    element: Ints
    asset: Ints  # numbered so that two hazards agree on what is the same asset
    kind: Ints  # position in `times`; those of any worse damage states follow
    times: tuple[Distribution, ...]
    cost: Floats  # NaN where unknown
    storm_h: float  # failures fall evenly over this time
    delay_h: float  # from the end of the storm until crews set out
    lots: Ints | None = None  # the index of each asset's random numbers, if not `asset`
    riders: Riders = NO_RIDERS

    @property
    def priced(self) -> bool:
        return not np.isnan(self.cost).any()

    def is_certain(self, start_h: Distribution) -> bool:
        """Whether given damage, in a storm that starts at `start_h`, has only one timeline."""
        return not self.storm_h and all(isinstance(d, Fixed) for d in (*self.times, start_h))

    def faults(self, damage: Damage, seed: int, storms: Ints, rows: Ints, at_h: Floats) -> Faults:
        """Storm i has the random numbers of `storms[i]`, and strikes `rows[i]` at `at_h[i]`."""
        storm, failed = np.repeat(np.arange(len(storms)), np.diff(damage.start)), damage.assets
        lots = self.asset if self.lots is None else self.lots
        moment, chance = (
            uniforms(stream_key(seed, stream), storms[storm], lots[failed])
            for stream in ("failure time", "repair")
        )
        work_h = np.full(len(failed), LEAST_WORK_H)
        for state in range(damage.severity.max(initial=0) + 1):  # none is quicker than a lesser one
            reached = self.kind[failed] + np.minimum(damage.severity, state)
            work_h = np.maximum(work_h, drawn(self.times, reached, chance))
        faults = Faults(
            row=rows[storm],
            at_h=at_h[storm] + moment * self.storm_h,
            element=self.element[failed],
            asset=self.asset[failed],
            ready_h=at_h[storm] + self.storm_h + self.delay_h,
            work_h=work_h,
            cost=self.cost[failed],
            temporary=np.zeros(len(failed), dtype=np.bool_),
            by_hazard=np.ones(len(failed), dtype=np.bool_),
        )
        if self._twice:
            longest = longest_of_each(storm, faults.asset, work_h)
            faults, failed = faults.where(longest), failed[longest]
        return with_riders(faults, *self.riders.of(failed)) if len(self.riders.asset) else faults

    @cached_property
    def _twice(self) -> bool:
        """Whether some asset is listed twice, as a substation with two ways to fail."""
        return len(np.unique(self.asset)) < len(self.asset)


@dataclass(frozen=True)
class Recovery:
    metrics: dict[str, Floats]  # for each scenario
    unsolved: Floats  # 1 where the power flow of a tie or an island did not converge
    curves: Curves
    durations: Durations  # weighted by `likelihood`
    likelihood: Floats  # for each scenario
    by_feeder: dict[str, Floats]  # the summed metrics, by scenario and feeder, if there are several


def joined_recovery(parts: list[Recovery], durations: Durations) -> Recovery:
    return Recovery(
        metrics={
            name: np.concatenate([p.metrics[name] for p in parts]) for name in parts[0].metrics
        },
        unsolved=np.concatenate([part.unsolved for part in parts]),
        curves=Curves._make(
            map(np.concatenate, zip(*(part.curves for part in parts), strict=True))
        ),
        durations=durations,
        likelihood=np.concatenate([part.likelihood for part in parts]),
        by_feeder=stacked([part.by_feeder for part in parts]),
    )


@dataclass(frozen=True, eq=False)
class RecoveryModel:
    restoration: Restoration
    jobs: RepairJobs
    start_h: Distribution  # the hour of the load profiles at which the storm begins
    zobel_period_h: float
    seed: int
    sums: Sums

    def timeline(self, damage: Damage, scenarios: Ints) -> Timeline:
        rows = np.arange(len(scenarios))
        faults = self.jobs.faults(damage, self.seed, scenarios, rows, np.zeros(len(rows)))
        chance = uniforms(stream_key(self.seed, "start"), scenarios, np.zeros_like(rows))
        return self.restoration.run(merged([faults]), self.start_h.exceeded(chance))

    def recovery(self, damage: Damage, scenarios: Ints) -> Recovery:
        timeline, count = self.timeline(damage, scenarios), len(scenarios)
        interruptions, losses = timeline.interruptions, self.restoration.losses(timeline)
        hours = losses.hours

        def total(values: Floats) -> Floats:
            return np.bincount(interruptions.row, values, count).astype(float)

        last_h = np.zeros(count)
        first = np.searchsorted(interruptions.row, np.arange(count + 1))
        dark = np.flatnonzero(np.diff(first))
        last_h[dark] = np.maximum.reduceat(interruptions.to_h * (hours > 0), first[dark])
        curves = Curves(timeline.steps.row, timeline.steps.hour, timeline.lost_kw)
        summed = {name: added(losses) for name, added in self.sums.items()}
        metrics = {
            **{name: total(values) for name, values in summed.items()},
            "restoration_h": last_h,
            **self._shape(curves, count),
            "repair_cost": np.bincount(timeline.faults.row, timeline.faults.cost, count).astype(
                float
            ),
            "switching_refused": timeline.rows_with("refused", count),
        }
        metrics["cost"] = (
            metrics["interruption_cost"] + metrics["repair_cost"]
            if self.jobs.priced
            else metrics["interruption_cost"]
        )
        kept = scenarios[curves.row] < CURVES_KEPT
        return Recovery(
            metrics,
            unsolved=timeline.rows_with("unsolved", count),
            curves=Curves(scenarios[curves.row[kept]], curves.hour[kept], curves.lost_kw[kept]),
            durations=build_durations(interruptions, timeline.share, damage.weight),
            likelihood=damage.weight,
            by_feeder=self.restoration.by_feeder(
                interruptions.row, count, interruptions.load, summed
            ),
        )

    def _shape(self, curves: Curves, count: int) -> dict[str, Floats]:
        shape = trapezoids(curves, count)
        depth = np.minimum(shape.peak_kw / self.restoration.demand.kw.sum(), 1.0)
        working_h = np.maximum(shape.peak_h, self.jobs.storm_h + self.jobs.delay_h)
        rising_h = shape.end_h - np.where(working_h < shape.end_h, working_h, shape.peak_h)

        def rate(hours: Floats) -> Floats:
            return np.divide(shape.peak_kw, hours, out=np.full(count, np.nan), where=hours > 0)

        return {
            "restored_50_h": shape.restored_50_h,
            "restored_90_h": shape.restored_90_h,
            "depth": depth,
            "degraded_h": shape.degraded_h,
            "decline_kw_per_h": rate(shape.peak_h * (self.jobs.storm_h > 0)),
            "recovery_kw_per_h": rate(rising_h),
            "zobel": zobel(depth, shape.end_h, self.zobel_period_h),
        }
