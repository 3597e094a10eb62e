"""One hazard event, sampled many times: damage, who is cut off, and for how long."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from gridres.arrays import Floats, Ints, ints
from gridres.execution.pool import Pool, blocks
from gridres.network.connectivity import Graph, supply
from gridres.network.protection import Protection, tripped
from gridres.restoration.engine import Timeline
from gridres.simulation.damage import Damage, Exposure
from gridres.simulation.durations import Tally
from gridres.simulation.feeders import FeederOutages, stacked
from gridres.simulation.importance import Importance, Sampler, scaled
from gridres.simulation.records import (
    Records,
    damage_columns,
    timeline_records,
    untimed_outages,
    with_times,
)
from gridres.simulation.recovery import Recovery, RecoveryModel, joined_recovery
from gridres.streams import stream_key, uniforms
from gridres.supply.outages import Demand, Outages, outages, traced_to_faults
from gridres.supply.radial import Radial, radial_outages
from gridres.supply.shedding import Shedder
from gridres.supply.states import StateKeys

TAIL_WORST = 0.05  # with solve = "tail": the share of scenarios solved for their lost load,
TAIL_REST = 0.025  # the share drawn from the rest,
TAIL_LEAST = 100  # and the fewest of each
_TALLIES = ("hits", "dark_loads", "dark_buses")


@dataclass(frozen=True)
class Event:
    outages: Outages
    counts: dict[str, Floats]  # of what failed, for each scenario
    visible: tuple[Ints, Ints]  # the damage that a power flow can see, if one follows
    intensities: Floats  # for each asset group: some that it met, the extremes among them
    recovery: Recovery | None
    weights: Floats  # of a whole run, they sum to 1; of one block, they are likelihoods
    chance: Floats  # for each scenario: of a stronger event
    by_feeder: dict[str, Floats]  # lost load by scenario and feeder, if there are several


@dataclass(frozen=True, eq=False)
class EventModel:
    graph: Graph
    demand: Demand
    protection: Protection
    exposure: Exposure
    seed: int
    keys: StateKeys | None = None  # where a power flow will follow
    recovery_model: RecoveryModel | None = None
    importance: bool = False
    radial: Radial | None = None
    shedder: Shedder | None = None
    feeders: FeederOutages | None = None

    @cached_property
    def _sampler(self) -> Sampler:
        return Importance(self.exposure) if self.importance else self.exposure

    @property
    def block_size(self) -> int:
        sparse = self.radial is not None and not self.importance
        size = self.exposure.sparse_block_size if sparse else self.exposure.block_size
        size = (
            min(size, self.recovery_model.restoration.block_size) if self.recovery_model else size
        )
        return size

    def simulate(self, count: int, pool: Pool, progress: Callable[[float], None]) -> Event:
        parts: list[Event] = []
        durations = Tally()
        tallies: dict[str, Any] = dict.fromkeys(_TALLIES, 0.0)
        for part in pool.map(self._block, blocks(count, self.block_size), progress):
            tallies = {name: total + getattr(part.outages, name) for name, total in tallies.items()}
            emptied: dict[str, Any] = dict.fromkeys(_TALLIES, np.empty(0))
            if part.recovery:
                taken = replace(part.recovery, durations=durations.take(part.recovery.durations))
                part = replace(part, recovery=taken)
            parts.append(replace(part, outages=part.outages._replace(**emptied)))
        recoveries = [part.recovery for part in parts if part.recovery]
        sampler = self._sampler
        events = sampler.events_drawn(self.seed, count) if isinstance(sampler, Importance) else None
        weights, scale = scaled(np.concatenate([part.weights for part in parts]), events)
        return Event(
            outages=Outages._make(
                map(np.concatenate, zip(*(part.outages for part in parts), strict=True))
            )._replace(**{name: total * [scale, scale**2] for name, total in tallies.items()}),
            counts={n: np.concatenate([part.counts[n] for part in parts]) for n in parts[0].counts},
            visible=(
                np.concatenate([p.visible[0] for p in parts]),
                np.concatenate([p.visible[1] for p in parts]),
            ),
            intensities=np.hstack([part.intensities for part in parts]),
            recovery=joined_recovery(recoveries, durations.total()) if recoveries else None,
            weights=weights,
            chance=np.concatenate([part.chance for part in parts]),
            by_feeder=stacked([part.by_feeder for part in parts]),
        )

    def timeline(self, recovery_model: RecoveryModel, scenario: int) -> Timeline:
        """One scenario again, in full."""
        scenarios = ints([scenario])
        return recovery_model.timeline(self._sampler.sample(self.seed, scenarios), scenarios)

    def records(self, block: range) -> Records:
        """The damage and the outages of some scenarios, as `simulate` meets them."""
        exposure, scenarios = self.exposure, ints(block)
        damage = self._sampler.sample(self.seed, scenarios)
        failed = damage_columns(exposure, damage, scenarios)
        if self.recovery_model:
            found = timeline_records(self.recovery_model.timeline(damage, scenarios), scenarios)
            return found | {"damage": with_times(failed, found["damage"])}
        start, opened = self._opened(damage)
        lost = map(self._lost, np.split(opened, start[1:-1]))
        return {"damage": failed, "outages": untimed_outages(scenarios, lost)}

    def _lost(self, out: Ints) -> Floats:
        """The share of each load that is cut off or shed."""
        if not len(out):
            return np.zeros(0)
        lost = (~supply(self.graph, out)[1]).astype(float)
        shed = self.shedder.shed(self.keys.state(out, ())) if self.shedder and self.keys else None
        return (lost if shed is None else lost + shed) * self.demand.served

    def _opened(self, damage: Damage) -> tuple[Ints, Ints]:
        failed = self.exposure.struck(damage)
        return tripped(self.protection.cuts, *failed) if self.protection.spreads else failed

    def _block(self, block: range) -> Event:
        exposure, cuts, scenarios = self.exposure, self.protection.cuts, ints(block)
        damage = self._sampler.sample(self.seed, scenarios)
        failed = exposure.struck(damage)
        opened = self._opened(damage)
        if self.radial is None:
            found = outages(self.graph, self.demand, *opened, damage.weight)
        else:
            found = radial_outages(self.radial, *opened, damage.weight)
        if self.protection.spreads:
            found = traced_to_faults(cuts, *failed, damage.weight, found)
        return Event(
            outages=found._replace(blame_row=scenarios[found.blame_row]),
            counts=exposure.counts(damage),
            visible=self.keys.visible(*opened) if self.keys else (scenarios[:0], scenarios[:0]),
            intensities=damage.met,
            recovery=self.recovery_model.recovery(damage, scenarios)
            if self.recovery_model
            else None,
            weights=damage.weight,
            chance=damage.chance,
            by_feeder=self.feeders.losses(*opened) if self.feeders else {},
        )


def tail_sample(unserved_kw: Floats, weights: Floats, seed: int, anchored: bool = False) -> Floats:
    """Weights for the worst scenarios and a random sample of the rest; 0 for all others."""
    count = len(unserved_kw)
    worst = max(TAIL_LEAST, round(TAIL_WORST * count))
    rest = np.argsort(-unserved_kw, kind="stable")[worst:]
    rest = rest[(weights[rest] > 0) & (rest >= anchored)]  # an anchor is always solved
    lots = uniforms(stream_key(seed, "tail"), rest, np.zeros_like(rest))
    drawn = rest[np.argsort(lots)[: max(TAIL_LEAST, round(TAIL_REST * count))]]
    chosen = weights.copy()
    if len(rest):
        chosen[rest] = 0.0
        chosen[drawn] = weights[drawn] * weights[rest].sum() / weights[drawn].sum()
    return chosen
