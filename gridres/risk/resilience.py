"""Measures of a curve of lost load over time."""

from typing import NamedTuple

import numpy as np

from gridres.arrays import Floats, Ints, kernel


class Curves(NamedTuple):
    """Step functions, sorted by row and time. Each starts and ends at zero."""

    row: Ints
    hour: Floats
    lost_kw: Floats


class Trapezoids(NamedTuple):
    """For each row; all 0 where no load is lost. A loss that lasts no time does not count."""

    peak_kw: Floats
    peak_h: Floats  # when the peak is first reached
    degraded_h: Floats  # how long it is held
    restored_50_h: Floats  # from then on, at most half of the peak is out
    restored_90_h: Floats
    end_h: Floats


@kernel
def trapezoids(curves: Curves, count: int) -> Trapezoids:
    """The shape of each of `count` rows' curves, in kW and hours."""
    found = np.zeros((6, count))
    lasting = np.flatnonzero((curves.lost_kw[:-1] > 0) & (curves.hour[1:] > curves.hour[:-1]))
    for step in lasting:
        row = curves.row[step]
        if curves.lost_kw[step] > found[0, row] * (1 + 1e-9):
            found[0, row], found[1, row] = curves.lost_kw[step], curves.hour[step]
    for step in lasting:
        row, until = curves.row[step], curves.hour[step + 1]
        share = curves.lost_kw[step] / found[0, row]
        if share > 1 - 1e-9:
            found[2, row] += until - curves.hour[step]
        for column, bound in ((3, 0.5 + 1e-9), (4, 0.1 + 1e-9), (5, 0.0)):
            if share > bound:
                found[column, row] = until
    return Trapezoids(found[0], found[1], found[2], found[3], found[4], found[5])


def zobel(lost_share: Floats, hours: Floats, period_h: float) -> Floats:
    """R = 1 - X T / (2 T*), and 0 where the outage is too long for that to be positive."""
    return np.maximum(1 - lost_share * hours / (2 * period_h), 0.0)


def sampled(curves: Curves, count: int, hours: Floats) -> Floats:
    """The lost load of each of the first `count` rows at the given times."""
    lost = np.zeros((count, len(hours)))
    bounds = np.searchsorted(curves.row, np.arange(count + 1))
    for row in np.flatnonzero(np.diff(bounds)):
        span = slice(bounds[row], bounds[row + 1])
        # Before the first step, index -1 reads the zero that the curve ends with.
        lost[row] = curves.lost_kw[span][np.searchsorted(curves.hour[span], hours, "right") - 1]
    return lost
