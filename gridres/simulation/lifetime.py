"""Years of operation: histories of faults, restored and counted as IEEE Std 1366 counts them."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from gridres.arrays import Floats, Ints, ints
from gridres.execution.pool import Pool, blocks
from gridres.restoration.engine import Restoration, Timeline
from gridres.restoration.losses import Sums
from gridres.risk.indices import MOMENTARY_H, NO_MED, YEAR_H, major_event_threshold
from gridres.simulation.arrivals import Causes
from gridres.simulation.durations import Durations, Tally, build_durations
from gridres.simulation.feeders import stacked
from gridres.simulation.records import (
    Records,
    timeline_records,
)

PILOT_YEARS = 500  # the threshold for major event days comes from the first so many years
_INTERRUPTIONS = 1_000_000  # in one block, if every fault were to darken every load


@dataclass(frozen=True)
class Histories:
    """An interruption counts wholly in the day and the year in which it begins."""

    yearly: dict[str, Floats]  # for each metric: a row for each history, a column for each year
    by_load: dict[str, Floats]  # the sum and the sum of squares, over histories, of yearly means
    unsolved: int  # histories in which the power flow of a tie or an island did not converge
    refused: int
    intensities: list[list[Floats]]  # for each hazard
    durations: Durations
    # Of several feeders, by history, year and feeder. An index is summed over their customers.
    by_feeder: dict[str, Floats]


@dataclass(frozen=True, eq=False)
class LifetimeModel:
    causes: Causes
    restoration: Restoration
    sums: Sums

    def major_event_threshold_h(self, count: int, pool: Pool) -> float:
        pilot = self._blocks(min(count, -(-PILOT_YEARS // self.causes.years)))
        days = pool.map(self._daily_saidi, pilot, lambda share: None)
        return major_event_threshold(np.concatenate(list(days)))

    def simulate(
        self, count: int, threshold_h: float, pool: Pool, progress: Callable[[float], None]
    ) -> Histories:
        parts, by_load, tally = [], dict[str, Floats](), Tally()
        for part in pool.map(partial(self._block, threshold_h), self._blocks(count), progress):
            by_load = {name: by_load.get(name, 0.0) + sums for name, sums in part.by_load.items()}
            parts.append(replace(part, by_load={}, durations=tally.take(part.durations)))
        return Histories(
            yearly={
                name: np.vstack([part.yearly[name] for part in parts]) for name in parts[0].yearly
            },
            by_load=by_load,
            unsolved=sum(part.unsolved for part in parts),
            refused=sum(part.refused for part in parts),
            intensities=[
                [met for part in parts for met in part.intensities[hazard]]
                for hazard in range(len(self.causes.hazards))
            ],
            durations=tally.total(),
            by_feeder=stacked([part.by_feeder for part in parts]),
        )

    @property
    def block_size(self) -> int:
        most = max(1.0, self.causes.per_history) * len(self.restoration.demand.kw)
        return max(1, min(1000, int(_INTERRUPTIONS / most)))

    def records(self, block: range) -> Records:
        """The faults and the interruptions of some histories, as `simulate` meets them."""
        return timeline_records(self._timeline_of_block(block)[0], ints(block))

    def _blocks(self, count: int) -> list[range]:
        return blocks(count, self.block_size)

    def _timeline_of_block(self, block: range) -> tuple[Timeline, list[list[Floats]]]:
        faults, met = self.causes.faults(ints(block))
        return self.restoration.run(faults, np.zeros(len(block))), met

    def _year(self, row: Ints, hour: Floats) -> Ints:
        """Numbered through all rows. What begins during the last repairs joins the last year."""
        years = self.causes.years
        return row * years + np.minimum(hour // YEAR_H, years - 1).astype(np.int64)

    def _days(self, timeline: Timeline) -> tuple[Ints, Ints, Floats]:
        """The day of each interruption, and the year and the SAIDI of each such day."""
        interruptions, customers = timeline.interruptions, self.restoration.demand.customers
        hours = interruptions.to_h - interruptions.from_h
        key = (interruptions.row << 32) + (interruptions.from_h // 24).astype(np.int64)
        _, first, day = np.unique(key, return_index=True, return_inverse=True)
        share = timeline.share * customers[interruptions.load] / customers.sum()
        saidi = np.bincount(day, share * hours * (hours > MOMENTARY_H)).astype(float)
        return day, self._year(interruptions.row[first], interruptions.from_h[first]), saidi

    def _daily_saidi(self, block: range) -> Floats:
        return self._days(self._timeline_of_block(block)[0])[2]

    def _block(self, threshold_h: float, block: range) -> Histories:
        timeline, met = self._timeline_of_block(block)
        interruptions, faults, count, years = (
            timeline.interruptions,
            timeline.faults,
            len(block),
            self.causes.years,
        )
        customers = self.restoration.demand.customers
        day, year_of_day, saidi = self._days(timeline)
        year, hours = year_of_day[day], interruptions.to_h - interruptions.from_h
        sustained, ordinary = hours > MOMENTARY_H, (saidi <= threshold_h)[day]

        def by_year(when: Ints, values: Floats) -> Floats:
            return np.bincount(when, values, count * years).astype(float).reshape(count, years)

        each = {
            "saifi": timeline.share * sustained,
            "saidi_h": timeline.share * hours * sustained,
            "maifi": timeline.share * ~sustained,
            "ens_kwh": timeline.kwh,
        }
        each |= {name + NO_MED: values * ordinary for name, values in each.items()}
        share = customers[interruptions.load] / customers.sum()
        cell = interruptions.row * len(customers) + interruptions.load
        yearly, by_load = {}, {}
        for name, values in each.items():
            yearly[name] = by_year(year, values if name.startswith("ens") else values * share)
            means = np.bincount(cell, values, count * len(customers)).reshape(count, -1) / years
            by_load[name] = np.array([means.sum(axis=0), (means**2).sum(axis=0)])
        losses = self.restoration.losses(timeline)
        yearly |= {name: by_year(year, added(losses)) for name, added in self.sums.items()}
        yearly |= {
            "major_event_days": by_year(year_of_day, (saidi > threshold_h).astype(float)),
            "repair_cost": by_year(self._year(faults.row, faults.at_h), faults.cost),
        }
        if len(stretches := self.causes.line_fault_assets):
            struck = np.isin(faults.asset, stretches).astype(float)
            yearly["line_faults"] = by_year(self._year(faults.row, faults.at_h), struck)
        own = {name: each[name] * customers[interruptions.load] for name in ("saifi", "saidi_h")}
        own |= {"ens_kwh": timeline.kwh, "interruption_cost": timeline.cost}
        by_feeder = self.restoration.by_feeder(year, count * years, interruptions.load, own)
        return Histories(
            yearly,
            by_load,
            unsolved=int(timeline.rows_with("unsolved", count).sum()),
            refused=int(timeline.rows_with("refused", count).sum()),
            intensities=met,
            durations=build_durations(interruptions, timeline.share, np.ones(count)),
            by_feeder={name: each.reshape(count, years, -1) for name, each in by_feeder.items()},
        )
