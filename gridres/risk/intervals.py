"""95% intervals for means of bounded, skewed quantities."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betaincinv, gammaincinv, ndtri, stdtrit

from gridres.arrays import Floats

ALPHA = 0.025  # left outside on each side
FEW = 30  # scenarios; an estimate that rests on fewer is rough


class Estimate(NamedTuple):
    value: float
    low: float
    high: float


def widening(count: int) -> float:
    """The factor on a variance that allows, by Student's t, for its coming from few samples."""
    return float(stdtrit(count - 1, 1 - ALPHA) / ndtri(1 - ALPHA)) ** 2


def unit_interval(mean: ArrayLike, variance: ArrayLike, step: ArrayLike) -> tuple[Floats, Floats]:
    """The interval for a mean of values in [0, 1], given the variance of that mean.

    `step` is the weight of one observation. Half an observation is added at 0 and half at 1, and
    a beta distribution is matched to the Bayesian bootstrap of the result. For a proportion this
    is the Jeffreys interval; for many observations it is the normal one. Unlike the normal one,
    it holds its coverage when losses are rare, and stays open when none was seen.
    """
    m, v, a = np.clip(mean, 0.0, 1.0), np.asarray(variance), np.asarray(step)
    centre = (m + a / 2) / (1 + a)
    ends = a**2 * (centre**2 + (1 - centre) ** 2) / 2
    spread = (v + a * (m - centre) ** 2 + ends) / ((1 + a) * (1 + 2 * a))
    size = np.maximum(centre * (1 - centre) / spread - 1, 1e-3)
    low = np.minimum(betaincinv(size * centre, size * (1 - centre), ALPHA), m)
    high = np.maximum(betaincinv(size * centre, size * (1 - centre), 1 - ALPHA), m)
    unseen = -np.expm1(a * np.log(ALPHA))  # the exact binomial bound for an event never seen
    return np.where(m >= 1, 1 - unseen, low), np.where(m <= 0, unseen, high)


def tally_interval(tallies: Floats, count: int, usual: float) -> tuple[Floats, Floats]:
    """For probabilities summed over some of `count` scenarios, whose usual weight is given.

    Each row holds the sum of those scenarios' weights, and the sum of their squares.
    """
    distinct, index = np.unique(tallies @ np.array([1, 1j]), return_inverse=True)
    share, squares = distinct.real, distinct.imag
    step = np.divide(squares, share, out=np.full(len(share), usual), where=share > 0)
    low, high = unit_interval(share, np.maximum(squares - share**2 / count, 0.0), step)
    return low[index], high[index]


def ratio_estimate(top: Floats, bottom: Floats) -> Estimate:
    """The ratio of two means over independent samples, by the delta method on its logarithm."""
    ratio, count = top.sum() / bottom.sum(), np.count_nonzero(bottom)
    if count < 2 or ratio == 0:
        return Estimate(ratio, 0.0, np.inf)
    error = np.sqrt(((top - ratio * bottom) ** 2).sum() * count / (count - 1)) / top.sum()
    factor = np.exp(stdtrit(count - 1, 1 - ALPHA) * error)
    return Estimate(ratio, ratio / factor, ratio * factor)


def mean_interval(
    total: Floats, squares: Floats, count: int, scale: Floats | float
) -> tuple[Floats, Floats]:
    """Intervals for the means of non-negative values, from their sums and sums of squares.

    Each mean is matched to a gamma distribution, with one typical value more for the upper bound
    (after Fay and Feuer 1997). Where all were zero, `scale` stands for that value.
    """
    spread = squares
    if count > 1:
        spread = (squares - total**2 / count) * count / (count - 1) * widening(count)
    # A few histories can agree by chance, so the spread is at least that of one event.
    spread = np.maximum(spread, np.clip(scale, total * 1e-9, total) ** 2)
    one = np.divide(spread, total, out=np.full(len(total), scale, float), where=total > 0)
    shape = np.divide(total, one, out=np.zeros(len(total)), where=total > 0)
    low = np.where(total > 0, gammaincinv(np.maximum(shape, 1e-9), ALPHA), 0.0)
    return low * one / count, gammaincinv(shape + 1, 1 - ALPHA) * one / count
