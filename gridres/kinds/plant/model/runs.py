"""Lives of a plant, simulated from event to event."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gridres.arrays import Bools, Floats, Ints, kernel
from gridres.kinds.plant.model.graph import Links, Plant, spread
from gridres.streams import stream_key, substream, uniform

NONE = -1
_NEVER = 2**62
# The numbers of one breakage's stream. Those from _TARGET on are tries at a working component.
_WAIT, _CAUSE, _REPAIRED, _RADIUS, _ANGLE, _TARGET = range(6)


@dataclass(frozen=True)
class Conditions:
    p_i: float  # the chance of an hour without a shock
    p_cr: float  # the chance that a breakage is repaired
    life_h: int
    seed: int = 1
    repair_spread: float = 0.2  # the standard deviation of a repair time, over its mean
    unbreakable: int = NONE  # a component that is still hit, but takes no harm
    spared: int = NONE  # a component with a standby unit

    @property
    def shocks_per_h(self) -> float:
        """The rate at which an hour passes without a shock with chance `p_i`."""
        return -math.log(max(self.p_i, 1e-300))


class Runs(NamedTuple):
    """One value for each run."""

    lasted_h: Ints
    resilient_h: Ints
    stagnant_h: Ints
    collapsed: Bools
    full_load_h: Floats  # the sum over hours of the share of the rated kW that works

    @property
    def up_h(self) -> Ints:
        return self.lasted_h - self.stagnant_h - self.collapsed

    @property
    def recovered(self) -> Bools:
        """Whether the run was down at some time and yet survived."""
        return ~self.collapsed & (self.stagnant_h > 0)


def simulate(plant: Plant, given: Conditions, numbers: range, output: bool = False) -> Runs:
    """The runs with these numbers, in service mode or in output mode."""
    return simulate_with_curves(plant, given, numbers, output, np.empty(0, np.int64))[0]


def simulate_with_curves(
    plant: Plant, given: Conditions, numbers: range, output: bool, hours: Ints
) -> tuple[Runs, Floats]:
    """Also, at each of `hours`, the sums over runs of being up, the share of kW, and its square."""
    counts, full_load_h, steps = _lives(
        plant.links,
        plant.sustaining(output),
        plant.kw / plant.kw.sum(),
        plant.mean_repair_h,
        plant.failures_per_h,
        given.shocks_per_h,
        float(given.p_cr),
        float(given.repair_spread),
        given.life_h,
        given.unbreakable,
        given.spared,
        stream_key(given.seed, "plant"),
        numbers.start,
        len(numbers),
        hours,
    )
    runs = Runs(counts[0], counts[1], counts[2], counts[3] > 0, full_load_h)
    return runs, steps.cumsum(axis=1)[:, :-1]


@kernel
def _lives(
    links: Links,
    sustaining: Bools,
    share: Floats,
    mean_repair_h: Floats,
    failures_per_h: Floats,
    shocks_per_h: float,
    p_cr: float,
    repair_spread: float,
    life_h: int,
    unbreakable: int,
    spared: int,
    key: int,
    first: int,
    count: int,
    hours: Ints,
) -> tuple[Ints, Floats, Floats]:
    """At the top of the loop, the state is that at the end of `hour`, and holds until `then`.

    Each hour uses up its hazard from an exponential `wait`, and the hour that exhausts it has the
    breakage. That equals one trial an hour, also when a repair changes the hazard in between.
    """
    size = len(share)
    counts, full_load_h = np.zeros((4, count), np.int64), np.zeros(count)
    steps = np.zeros((3, len(hours) + 1))
    working, stack = np.empty(size, np.bool_), np.empty(size + 1, np.int64)
    # The broken units: whose they are, and the hour in which each is back.
    owner, back = np.empty(size + 1, np.int64), np.empty(size + 1, np.int64)
    for run in range(count):
        stream = substream(key, first + run)
        draws = substream(stream, 0)
        wait = -math.log(uniform(draws, _WAIT))
        working[:] = True
        hour = broken = breakages = 0
        while True:
            up, level, own_per_h, next_back = False, 0.0, 0.0, _NEVER
            for component in range(size):
                up |= working[component] & sustaining[component]
                level += working[component] * share[component]
                own_per_h += working[component] * failures_per_h[component]
            for unit in range(broken):
                next_back = min(next_back, back[unit])
            if not up and next_back == _NEVER:
                counts[0, run], counts[3, run] = hour, 1
                break

            hazard = shocks_per_h + own_per_h if up else 0.0
            strike = _NEVER
            if hazard * (life_h + 1) > wait and hazard > 0:
                strike = hour + max(1, math.ceil(wait / hazard))
            since, then = max(hour, 1), min(strike, next_back, life_h + 1)
            if not up:
                counts[2, run] += then - since
            else:
                counts[1, run] += then - since if broken else 0
                full_load_h[run] += level * (then - since)
                if len(hours):
                    start, stop = np.searchsorted(hours, since), np.searchsorted(hours, then)
                    for power in range(3):
                        steps[power, start] += level**power
                        steps[power, stop] -= level**power
            if then > life_h:
                counts[0, run] = life_h
                break

            wait -= hazard * (then - hour)
            hour, fresh = then, broken
            if hour == strike:
                hit, cause = NONE, uniform(draws, _CAUSE) * hazard - shocks_per_h
                if cause >= 0 and own_per_h > 0:
                    for component in range(size):
                        if cause >= 0 and working[component] and failures_per_h[component] > 0:
                            hit = component
                            cause -= failures_per_h[component]
                # Trying until one works, unlike counting the working, keeps variants paired.
                attempt = _TARGET
                while hit == NONE or not working[hit]:
                    hit = min(int(uniform(draws, attempt) * size), size - 1)
                    attempt += 1
                if hit != unbreakable:
                    owner[broken], back[broken] = hit, _NEVER
                    if uniform(draws, _REPAIRED) < p_cr:
                        normal = math.sqrt(-2 * math.log(uniform(draws, _RADIUS)))
                        normal *= math.cos(2 * math.pi * uniform(draws, _ANGLE))
                        repair_h = mean_repair_h[hit] * (1 + repair_spread * normal)
                        back[broken] = hour + int(min(max(repair_h + 0.5, 1.0), life_h + 1.0))
                    broken += 1
                breakages += 1
                draws = substream(stream, breakages)
                wait = -math.log(uniform(draws, _WAIT))
            if hour == next_back:  # what returns may bring others back, so start afresh
                kept = 0
                for unit in range(broken):
                    if back[unit] != hour:
                        owner[kept], back[kept] = owner[unit], back[unit]
                        kept += 1
                broken, fresh = kept, 0
                working[:] = True

            stopped, standby = 0, True
            for unit in range(broken):
                if standby and owner[unit] == spared:
                    standby = False
                elif unit >= fresh:
                    working[owner[unit]] = False
                    stack[stopped] = owner[unit]
                    stopped += 1
            spread(links, working, stack, stopped)
    return counts, full_load_h, steps
