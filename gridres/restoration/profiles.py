"""Demand over time: each load's nameplate times a repeating profile."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gridres.arrays import Floats, Ints, kernel
from gridres.network.model import Shape

CONSTANT = Shape("constant", 1.0, (1.0,))
_MOST_CYCLES = 1000


class Profiles(NamedTuple):
    shape: Ints  # for each load
    start: Ints  # shape -> its running sum of multipliers, which begins with 0
    running: Floats
    step_h: Floats  # for each shape
    peak: Floats
    mean: Floats
    least: Floats


def build_profiles(shapes: Sequence[Shape], shape_of_load: Ints) -> Profiles:
    """`shape_of_load` holds each load's position in `shapes`."""
    sums = [np.append(0.0, np.cumsum(shape.multipliers)) for shape in shapes]
    return Profiles(
        shape=shape_of_load,
        start=np.append(0, np.cumsum([len(each) for each in sums])),
        running=np.concatenate(sums),
        step_h=np.array([shape.step_h for shape in shapes], dtype=np.float64),
        peak=np.array([max(shape.multipliers) for shape in shapes], dtype=np.float64),
        mean=np.array([np.mean(shape.multipliers) for shape in shapes]),
        least=np.array([min(shape.multipliers) for shape in shapes], dtype=np.float64),
    )


def period_h(profiles: Profiles) -> float:
    """The time after which all loads' demand repeats; 0 if it is constant."""
    used = np.unique(profiles.shape)
    used = used[profiles.peak[used] > profiles.least[used]]
    seconds = np.round(3600 * (np.diff(profiles.start)[used] - 1) * profiles.step_h[used])
    if not len(used):
        return 0.0
    # Cycles that seldom meet, such as a week and a year, are well mixed long before they do.
    return float(min(math.lcm(*map(int, seconds)), _MOST_CYCLES * seconds.max()) / 3600)


@kernel
def full_load_hours(profiles: Profiles, load: Ints, from_h: Floats, to_h: Floats) -> Floats:
    """The integral of each load's multiplier over a span of time."""
    running, hours = profiles.running, np.zeros(len(load))
    for i in range(len(load)):
        shape = profiles.shape[load[i]]
        first, step_h = profiles.start[shape], profiles.step_h[shape]
        size = profiles.start[shape + 1] - first - 1
        if size == 1:
            hours[i] = (to_h[i] - from_h[i]) * running[first + 1]
            continue
        for sign, hour in ((-1.0, from_h[i]), (1.0, to_h[i])):
            whole = int(hour / step_h)
            at = first + whole % size
            part = (hour / step_h - whole) * (running[at + 1] - running[at])
            hours[i] += sign * step_h * (whole // size * running[first + size] + running[at] + part)
    return np.maximum(hours, 0.0)
