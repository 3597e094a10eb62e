"""Histories and single events of a dispatched system, from faults to metrics."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gridres.arrays import Floats, Ints, ints
from gridres.distributions import Distribution
from gridres.kinds.dispatch.model import days as column
from gridres.kinds.dispatch.model.days import Days
from gridres.kinds.dispatch.model.ledger import Events, Ledger, build_ledger
from gridres.kinds.dispatch.model.repairs import RepairCrews
from gridres.kinds.dispatch.model.spans import Downtime, solved_spans
from gridres.kinds.dispatch.model.switching import Switching
from gridres.network.model import Shape
from gridres.restoration.crews import Faults, merged
from gridres.restoration.profiles import Profiles, build_profiles, full_load_hours
from gridres.risk.indices import YEAR_H
from gridres.risk.resilience import zobel
from gridres.simulation.arrivals import Causes
from gridres.simulation.damage import Exposure
from gridres.simulation.importance import Importance, Sampler
from gridres.simulation.records import (
    Columns,
    Records,
    damage_columns,
    fault_columns,
    with_times,
)
from gridres.simulation.recovery import RepairJobs
from gridres.streams import stream_key, uniforms

_TOTALS = {
    "ens_kwh": column.UNSERVED,
    "lole_h": column.SHEDDING,
    "saidi_h": column.CUSTOMERS,
    "import_kwh": column.IMPORTED,
    "curtailed_kwh": column.CURTAILED,
    "gas_unserved_kwh": column.GAS_UNSERVED,
    "violation_h": column.VIOLATION,
    "not_converged_h": column.UNSOLVED,
}


class Part(NamedTuple):
    metrics: dict[str, Floats]  # a row for each scenario; in a history, a column for each year
    by_event: dict[str, Floats]
    intensities: list[list[Floats]]  # for each hazard


@dataclass(frozen=True, eq=False)
class Operation:
    """A system and the crews that repair it."""

    days: Days
    switching: Switching
    crews: RepairCrews
    zobel_period_h: float

    def repaired(self, faults: Faults, scenarios: Ints) -> Columns:
        """The faults that found their asset in service, with when each was mended."""
        end_h = self.crews.end_h(faults)
        real = ~np.isnan(end_h)
        return fault_columns(faults.where(real), end_h[real], scenarios)

    def account(
        self, faults: Faults, first_h: Floats, last_h: Floats, years: int
    ) -> tuple[Ledger, Events]:
        end_h = self.crews.end_h(faults)
        real = np.flatnonzero(~np.isnan(end_h) & ~faults.temporary)
        down = Downtime(faults.row[real], faults.element[real], faults.at_h[real], end_h[real])
        spans = solved_spans(self.days, down, first_h, last_h, self.switching)
        return build_ledger(*spans, len(first_h), years, float(YEAR_H))

    @cached_property
    def _demand(self) -> Profiles:
        return build_profiles(
            [Shape("kW", 1.0, tuple(1e3 * self.days.system.demand_mw))], ints([0])
        )

    def resilience(self, short_kwh: Floats, from_h: Floats, to_h: Floats) -> Floats:
        """Zobel's R, with the lost share being the energy short over the energy demanded."""
        demand_kwh = full_load_hours(self._demand, np.zeros(len(to_h), np.int64), from_h, to_h)
        lost = np.minimum(short_kwh / np.maximum(demand_kwh, 1e-9), 1.0)
        return zobel(lost, to_h - from_h, self.zobel_period_h)


@dataclass(frozen=True, eq=False)
class DispatchedHistories:
    operation: Operation
    causes: Causes
    loss_threshold: float

    @property
    def block_size(self) -> int:
        days = self.operation.days
        walked = 0 if days.by_capacity or days.system.days == 1 else 365 * self.causes.years * 30
        return max(1, min(1000, int(200_000 / (self.causes.per_history + walked + 1))))

    def records(self, block: range) -> Records:
        return {"damage": self.operation.repaired(self.causes.faults(ints(block))[0], ints(block))}

    def block(self, block: range) -> Part:
        faults, met = self.causes.faults(ints(block))
        count, years = len(block), self.causes.years
        horizon = np.full(count, float(years * YEAR_H))
        ledger, events = self.operation.account(faults, np.zeros(count), horizon, years)
        metrics = {name: ledger.totals[:, :, index] for name, index in _TOTALS.items()}
        year = events.row * years + np.minimum((events.from_h / YEAR_H).astype(np.int64), years - 1)
        importing = np.bincount(year, events.imported_kwh > 0, count * years).reshape(count, years)
        metrics |= {
            "saifi": ledger.interruptions,
            "import_events": importing.astype(float),
            "afp": (np.bincount(year, minlength=count * years).reshape(count, years) > 0) * 1.0,
            "lep": (ledger.loss_share > self.loss_threshold) * 1.0,
        }
        short_kwh = events.unserved_kwh + events.imported_kwh
        by_event: dict[str, Floats] = {
            "scenario": (events.row + block.start).astype(float),
            "event_ens_kwh": events.unserved_kwh,
            "event_import_kwh": events.imported_kwh,
            "zobel": self.operation.resilience(short_kwh, events.from_h, events.to_h),
        }
        return Part(metrics, by_event, met)


@dataclass(frozen=True, eq=False)
class DispatchedEvent:
    operation: Operation
    exposure: Exposure
    jobs: RepairJobs | None
    start_h: Distribution
    seed: int
    importance: bool = False

    @cached_property
    def _sampler(self) -> Sampler:
        return Importance(self.exposure) if self.importance else self.exposure

    @property
    def block_size(self) -> int:
        return min(self.exposure.block_size, 2000)

    def records(self, block: range) -> Records:
        scenarios, rows = ints(block), np.arange(len(block))
        damage = self._sampler.sample(self.seed, scenarios)
        failed = damage_columns(self.exposure, damage, scenarios)
        if self.jobs is None:
            return {"damage": failed}
        faults = self.jobs.faults(damage, self.seed, scenarios, rows, np.zeros(len(rows)))
        return {"damage": with_times(failed, self.operation.repaired(merged([faults]), scenarios))}

    def block(self, block: range) -> Part:
        scenarios, exposure, days = ints(block), self.exposure, self.operation.days
        damage = self._sampler.sample(self.seed, scenarios)
        start, struck = exposure.struck(damage)
        failed = np.split(struck, start[1:-1])
        worst = np.array(
            [
                days.day(tuple(sorted(set(out.tolist()))), days.peak_day).max(axis=0)
                for out in failed
            ]
        )
        metrics = {
            "weight": damage.weight,
            "chance": damage.chance,
            "unserved_kw": worst[:, column.UNDISPATCHED],
            "shed_kw": worst[:, column.SHED],
            "unserved_customers": worst[:, column.UNDISPATCHED_CUSTOMERS]
            * days.system.loads.customers.sum(),
            "outage": (worst[:, column.UNDISPATCHED] > 0).astype(float),
            **exposure.counts(damage),
            "import_kw": worst[:, column.IMPORTED],
            "gas_unserved_kw": worst[:, column.GAS_UNSERVED],
            "violation": worst[:, column.VIOLATION],
            "not_converged": worst[:, column.UNSOLVED],
        }
        if self.jobs is not None:
            rows = np.arange(len(block))
            chance = uniforms(stream_key(self.seed, "start"), scenarios, np.zeros_like(rows))
            start_h = self.start_h.exceeded(chance)
            faults = self.jobs.faults(damage, self.seed, scenarios, rows, start_h)
            metrics |= self._over_time(merged([faults]), start_h, rows)
        return Part(metrics, {}, [[damage.met]])

    def _over_time(self, faults: Faults, start_h: Floats, rows: Ints) -> dict[str, Floats]:
        ledger, events = self.operation.account(faults, start_h, start_h, 1)
        totals = {name: ledger.totals[:, 0, index] for name, index in _TOTALS.items()}
        end_h = start_h.copy()
        np.maximum.at(end_h, events.row, events.to_h)
        short = np.bincount(events.row, events.unserved_kwh + events.imported_kwh, len(rows))
        customers = self.operation.days.system.loads.customers.sum()
        energies = ("ens_kwh", "import_kwh", "gas_unserved_kwh", "curtailed_kwh")
        return {name: totals[name] for name in energies} | {
            "customer_hours": totals["saidi_h"] * customers,
            "restoration_h": np.maximum(ledger.last_shed_h - start_h, 0.0),
            "zobel": self.operation.resilience(short.astype(float), start_h, end_h),
            "not_converged_h": totals["not_converged_h"],
        }
