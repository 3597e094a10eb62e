"""The accounts of a park's lives: benefit, cost, down time and replacements under way."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gridres.arrays import Floats, kernel
from gridres.kinds.wind_park.model.failures import (
    END,
    START,
    SUBSYSTEM,
    TURBINE,
    build_failure_causes,
    failures_in,
    log_failures,
)
from gridres.kinds.wind_park.model.park import Park

_EVENTS_IN_BLOCK = 2_000_000
_PEAKS, _COUNTS = slice(2, 5), slice(5, 8)


class Lives(NamedTuple):
    """A row for each life, and where there are columns, one for each subsystem."""

    needed_share: Floats  # the least reserve share that never lets the reserve fall below zero
    down_years: Floats
    peaks: Floats  # the most replacements under way at once
    failures: Floats


class History(NamedTuple):
    """One life, just before and just after each failure and each completed replacement."""

    year: Floats
    running: Floats
    benefit: Floats
    cost: Floats


@kernel
def settle(
    log: Floats, turbines: int, life_years: float, costs: Floats, start: float, row: Floats
) -> None:
    """Fill a row of zeros with the fields of `Lives`. Money is in years of a running turbine.

    A turbine is stopped while it has an open replacement, so overlapping outages count once.
    """
    by_end, ended = np.argsort(log[:, END]), 0
    at_turbine, of_type = np.zeros(turbines, np.int64), np.zeros(3, np.int64)
    stopped, clock, down, paid = 0, 0.0, 0.0, 0.0
    for failure in range(len(log) + 1):
        now = log[failure, START] if failure < len(log) else life_years
        while ended < failure and log[by_end[ended], END] <= now:
            done = by_end[ended]
            down += stopped * (log[done, END] - clock)
            clock, turbine = log[done, END], int(log[done, TURBINE])
            of_type[int(log[done, SUBSYSTEM])] -= 1
            at_turbine[turbine] -= 1
            stopped -= at_turbine[turbine] == 0
            ended += 1
        down += stopped * (now - clock)
        clock = now
        if failure < len(log):
            turbine, part = int(log[failure, TURBINE]), int(log[failure, SUBSYSTEM])
            stopped += at_turbine[turbine] == 0
            at_turbine[turbine] += 1
            of_type[part] += 1
            paid += costs[part]
            row[0] = max(row[0], paid / (start + turbines * now - down))
            row[2 + part] = max(row[2 + part], of_type[part])
            row[5 + part] += 1
    row[1] = down


def events_in_life(park: Park) -> float:
    """The mean number of failures and of storm loads on a turbine, which sets the work."""
    return float(park.mean_failures.sum() + park.storms.per_year * park.life_years * park.turbines)


def block_size(park: Park) -> int:
    return max(1, int(_EVENTS_IN_BLOCK / (events_in_life(park) + park.turbines + 200)))


@dataclass(frozen=True)
class Simulation:
    park: Park
    seed: int

    def __call__(self, lives: range) -> Lives:
        park, causes = self.park, build_failure_causes(self.park, self.seed)
        costs = np.array(park.costs) / park.capacity_factor
        start = park.starting_benefit / park.capacity_factor
        rows, log = np.zeros((len(lives), 8)), np.empty((0, 4))
        for life, row in zip(lives, rows, strict=True):
            while (count := log_failures(causes, life, log)) > len(log):
                log = np.empty((2 * count, 4))
            settle(log[:count], park.turbines, park.life_years, costs, start, row)
        return Lives(rows[:, 0], rows[:, 1], rows[:, _PEAKS], rows[:, _COUNTS])

    def history(self, life: int) -> History:
        park, log = self.park, failures_in(build_failure_causes(self.park, self.seed), life)
        years, turbine = log[:, [START, END]].T.ravel(), np.tile(log[:, TURBINE], 2)
        change = np.repeat([1, -1], len(log))
        paid = np.append(np.array(park.costs)[log[:, SUBSYSTEM].astype(int)], np.zeros(len(log)))
        # Each turbine's changes sum to zero, so one running sum serves all turbines in turn.
        by_turbine = np.lexsort((years, turbine))
        stops = np.empty(len(years))
        stops[by_turbine] = np.diff(np.cumsum(change[by_turbine]) > 0, prepend=0)
        order = np.argsort(years, kind="stable")[: np.count_nonzero(years < park.life_years)]
        edges = np.concatenate([[0.0], years[order], [park.life_years]])
        running = park.turbines - np.cumsum(np.append(0.0, stops[order]))
        benefit = np.append(0.0, np.cumsum(running * np.diff(edges))) * park.capacity_factor
        return History(
            np.repeat(edges, 2)[1:-1],
            np.repeat(running, 2),
            np.repeat(benefit, 2)[1:-1],
            np.repeat(np.cumsum(np.append(0.0, paid[order])), 2),
        )
