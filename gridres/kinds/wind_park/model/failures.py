"""The failures in one life of a park, in order of time."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from gridres.arrays import Floats, inlined, kernel
from gridres.kinds.wind_park.model.park import STRUCTURAL, Park
from gridres.streams import stream_key, substream, uniform

START, END, TURBINE, SUBSYSTEM = range(4)  # the columns of a log of failures
_BINS = 1024
_EXTREME = 2.0**-54  # beyond any number of a stream


class FailureCauses(NamedTuple):
    """A park as the kernel needs it."""

    key: int
    turbines: int
    life_years: float
    per_year: Floats  # in the whole park: electrical failures, mechanical failures and storms
    cascade_chance: float
    median_years: Floats
    sigma: Floats
    load: tuple[float, float]  # location and scale
    resistance: tuple[float, float]  # median and sigma
    weights: tuple[float, float]  # of the storm's and the turbine's own part of a normal load
    resistance_kept: bool
    fails_while_stopped: bool
    # By the bin of a uniform number: the most that a turbine's own part can be, and the least
    # normal load that can break it. They settle nearly every trial, and never change its outcome.
    own_at_most: Floats
    breaks_from: Floats


def build_failure_causes(park: Park, seed: int) -> FailureCauses:
    storms = park.storms
    edges = np.linspace(0, 1, _BINS + 1).clip(_EXTREME, 1 - 2 * _EXTREME)
    normal, own = ndtri(edges), math.sqrt(1 - storms.correlation)
    weakest = storms.resistance.median * np.exp(storms.resistance.sigma * normal[:-1])
    return FailureCauses(
        key=stream_key(seed, "wind park"),
        turbines=park.turbines,
        life_years=park.life_years,
        per_year=np.array(
            [*(park.turbines * rate for rate in park.operating_per_year), storms.per_year]
        ),
        cascade_chance=park.cascade_chance,
        median_years=np.array([each.median for each in park.recovery_years]),
        sigma=np.array([each.sigma for each in park.recovery_years]),
        load=(storms.load.location, storms.load.scale),
        resistance=(storms.resistance.median, storms.resistance.sigma),
        weights=(math.sqrt(storms.correlation), own),
        resistance_kept=storms.resistance_kept,
        fails_while_stopped=park.fails_while_stopped,
        own_at_most=own * normal[1:],
        breaks_from=-ndtri(storms.chance_above(weakest)),
    )


@kernel
def normal_quantile(chance: float) -> float:
    """Within 1e-6, by a Halley step from a rational guess. A cached kernel cannot call SciPy."""
    tail = min(chance, 1 - chance)
    root = math.sqrt(-2 * math.log(tail))
    x = (2.30753 + 0.27061 * root) / (1 + root * (0.99229 + 0.04481 * root)) - root
    step = (math.erfc(-x / math.sqrt(2)) / 2 - tail) * math.sqrt(2 * math.pi) * math.exp(x * x / 2)
    x -= step / (1 + x * step / 2)
    return x if chance < 0.5 else -x


@inlined
def _breaks(causes: FailureCauses, shared: float, own: float, strength: float) -> bool:
    """Whether a load exceeds a resistance. `own` and `strength` are uniform numbers."""
    normal = shared + causes.weights[1] * normal_quantile(own)
    above = math.erfc(normal / math.sqrt(2)) / 2
    resistance = causes.resistance[0] * math.exp(causes.resistance[1] * normal_quantile(strength))
    return above < -math.expm1(-math.exp((causes.load[0] - resistance) / causes.load[1]))


@kernel
def log_failures(causes: FailureCauses, life: int, log: Floats) -> int:
    """Write a life's failures to the rows of `log`. Returns their number, which may not all fit.

    Every event has its own stream, so parks that differ in design still meet the same storms.
    """
    key, turbines = substream(causes.key, life), causes.turbines
    own_at_most, breaks_from = causes.own_at_most, causes.breaks_from
    restart, strength = np.zeros(turbines), np.empty(turbines)
    for turbine in range(turbines):
        strength[turbine] = uniform(substream(key, 3), turbine)
    due, passed, count = np.full(3, np.inf), np.zeros(3, np.int64), 0
    for cause in range(3):
        if causes.per_year[cause] > 0:
            due[cause] = -math.log(uniform(substream(key, 4), cause)) / causes.per_year[cause]
    while True:
        cause = 0 if due[0] < min(due[1], due[2]) else 1 if due[1] < due[2] else 2
        now = due[cause]
        if now >= causes.life_years:
            return count
        event = substream(substream(key, cause), passed[cause])
        passed[cause] += 1
        due[cause] -= math.log(uniform(event, 0)) / causes.per_year[cause]
        storm, first, last, shared = cause == STRUCTURAL, 0, turbines, 0.0
        if storm:
            shared = causes.weights[0] * normal_quantile(uniform(event, 1))
        else:
            first = int(uniform(event, 1) * turbines)
            last = first + 1
        for turbine in range(first, last):
            if not causes.fails_while_stopped and restart[turbine] > now:
                continue
            at = 2 + 5 * turbine
            own = uniform(event, at)
            if storm:
                held = strength[turbine] if causes.resistance_kept else uniform(event, at + 1)
                if shared + own_at_most[int(own * _BINS)] < breaks_from[int(held * _BINS)]:
                    continue
                if not _breaks(causes, shared, own, held):
                    continue
            for step in range(2 if not storm and own < causes.cascade_chance else 1):
                part = STRUCTURAL if step else cause
                spread = causes.sigma[part] * normal_quantile(uniform(event, at + 2 + step))
                end = now + causes.median_years[part] * math.exp(spread)
                restart[turbine] = max(restart[turbine], end)
                if part == STRUCTURAL:
                    strength[turbine] = uniform(event, at + 4)
                if count < len(log):
                    log[count, START], log[count, END] = now, end
                    log[count, TURBINE], log[count, SUBSYSTEM] = turbine, part
                count += 1


def failures_in(causes: FailureCauses, life: int) -> Floats:
    """The log of one life."""
    log = np.empty((log_failures(causes, life, np.empty((0, 4))), 4))
    log_failures(causes, life, log)
    return log
