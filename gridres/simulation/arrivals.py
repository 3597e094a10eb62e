"""The faults of whole histories: random failures, and the damage of hazards that recur."""

from dataclasses import dataclass

import numpy as np

from gridres.arrays import Bools, Floats, Ints, kernel
from gridres.distributions import Distribution, drawn
from gridres.execution.pool import blocks
from gridres.restoration.crews import Faults, merged
from gridres.risk.indices import YEAR_H
from gridres.simulation.damage import Exposure
from gridres.simulation.recovery import LEAST_WORK_H, RepairJobs
from gridres.simulation.seasons import strikes
from gridres.streams import stream_key, substream, uniform, uniforms

_TEMPORARY_H = 1 / 3600
_STORM_BITS = 24  # a storm's random numbers are those of its history and its count within it


@kernel
def poisson(
    key: int, histories: Ints, streams: Ints, per_year: Floats, years: int
) -> tuple[Ints, Ints, Floats, Floats]:
    """For each arrival of each process: its row, its process, its hour, and a spare uniform."""
    rows, processes, hours, spare = [0][:0], [0][:0], [0.0][:0], [0.0][:0]
    for row in range(len(histories)):
        history = substream(key, histories[row])
        for process in range(len(streams)):
            stream, year, draw = substream(history, streams[process]), 0.0, 0
            while per_year[process] > 0:
                year -= np.log(uniform(stream, draw)) / per_year[process]
                if year >= years:
                    break
                rows.append(row)
                processes.append(process)
                hours.append(year * YEAR_H)
                spare.append(uniform(stream, draw + 1))
                draw += 2
    return np.array(rows), np.array(processes), np.array(hours), np.array(spare)


@dataclass(frozen=True)
class RandomFailures:
    """A Poisson process for each entry. One that strikes while its element is down is void."""

    element: Ints
    per_year: Floats
    temporary: Bools
    kind: Ints  # position in `times`
    times: tuple[Distribution, ...]
    cost: Floats
    lockout_h: Floats | None = None  # for which a temporary fault keeps a device open, if longer
    lots: Ints | None = None  # the index of each entry's random numbers, if not its element

    def faults(self, seed: int, histories: Ints, years: int) -> Faults:
        streams = 2 * (self.element if self.lots is None else self.lots) + self.temporary
        key = stream_key(seed, "failures")
        row, entry, at_h, chance = poisson(key, histories, streams, self.per_year, years)
        element, temporary = self.element[entry], self.temporary[entry]
        work_h = np.maximum(drawn(self.times, self.kind[entry], chance), LEAST_WORK_H)
        work_h[temporary] = _TEMPORARY_H
        if self.lockout_h is not None:
            work_h = np.maximum(work_h, self.lockout_h[entry])
        cost = np.where(temporary, 0.0, self.cost[entry])
        return Faults(
            row,
            at_h,
            element,
            asset=element,
            ready_h=at_h,
            work_h=work_h,
            cost=cost,
            temporary=temporary,
            by_hazard=np.zeros_like(temporary),
        )


@dataclass(frozen=True)
class RecurringHazard:
    number: int  # among the study's hazards
    exposure: Exposure
    jobs: RepairJobs
    per_year: float
    annual: bool = False  # exactly one a year, its worst, in place of a Poisson process

    def faults(self, seed: int, histories: Ints, years: int) -> tuple[list[Faults], list[Floats]]:
        """The faults, and the intensities that the asset groups met, in parts."""
        key = stream_key(seed, "hazards")
        chance = None
        if self.exposure.storms:
            row, into, chance = strikes(self.exposure.storms, seed, self.number, histories, years)
            at_h = into * YEAR_H
        elif self.annual:
            row, year = np.divmod(np.arange(len(histories) * years), years)
            at_h = (year + uniforms(substream(key, self.number), histories[row], year)) * YEAR_H
        else:
            process = np.array([self.number]), np.array([self.per_year])
            row, _, at_h, _ = poisson(key, histories, *process, years)
        count = np.arange(len(row)) - np.searchsorted(row, row)
        storms = (self.number << 56) + (histories[row] << _STORM_BITS) + count
        exposure, faults, met = self.exposure, [], []
        for block in blocks(len(storms), exposure.block_size):
            which = None if chance is None else chance[block]
            damage = exposure.sample(seed, storms[block], at_h[block] / YEAR_H, which)
            faults.append(self.jobs.faults(damage, seed, storms[block], row[block], at_h[block]))
            met.append(damage.met)
        return faults, met


@dataclass(frozen=True)
class Causes:
    """All that can go wrong in a history."""

    failures: RandomFailures
    hazards: tuple[RecurringHazard, ...]
    years: int
    seed: int

    @property
    def per_history(self) -> float:
        """The expected number of failures and storms."""
        per_year = self.failures.per_year.sum() + sum(each.per_year for each in self.hazards)
        return float(per_year * self.years)

    @property
    def line_fault_assets(self) -> Ints:
        """The numbers of the stretches of line that [line_faults] can strike, with repeats."""
        each = (hazard.exposure.assets[hazard.exposure.is_line_fault] for hazard in self.hazards)
        return np.concatenate([np.zeros(0, np.int64), *each])

    def faults(self, histories: Ints) -> tuple[Faults, list[list[Floats]]]:
        """The faults, and for each hazard the intensities that its asset groups met."""
        drawing = self.seed, histories, self.years
        storms = [hazard.faults(*drawing) for hazard in self.hazards]
        parts = [self.failures.faults(*drawing), *(part for found, _ in storms for part in found)]
        return merged(parts), [met for _, met in storms]
