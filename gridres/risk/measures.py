"""Mean, VaR, CVaR and exceedance of a weighted sample, each with its 95% interval."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csc_array
from scipy.special import betaincinv

from gridres.arrays import Floats
from gridres.risk.intervals import ALPHA, Estimate, unit_interval, widening
from gridres.risk.record import ByYear

# Above this chance of damage, the weights of importance sampling are divided by their own sum.
NEARLY_ALWAYS = 0.9


@dataclass(frozen=True)
class Sample:
    """Losses with equal values merged. Build one with `sample_of`."""

    values: Floats  # distinct, ascending
    weight: Floats  # sums to 1
    weight_squared: Floats  # the sum of the squared weights of the merged scenarios
    above: Floats  # P(loss > value)
    least: float  # what the loss could be, seen or not
    most: float
    histories: csc_array | None = None  # each history's share of its years at each value
    # With importance sampling: the value whose weight is what the others leave, and their number.
    anchor: int | None = None
    draws: int = 0
    by_year: ByYear | None = None  # where the scenarios replay the years of a record


def sample_of(
    values: Floats,
    weights: Floats,
    least: float = np.inf,
    most: float = -np.inf,
    anchored: bool = False,
    harmless: int = 0,
) -> Sample:
    """A sample whose loss lies between `least` and `most`; by default, the range seen.

    If it is `anchored`, its first scenario is not random, and has the weight that the rest leave.
    `harmless` counts further draws that were left out for having no weight.
    """
    share = weights / weights.sum()
    distinct, index = np.unique(values, return_inverse=True)
    weight = np.bincount(index, share).astype(np.float64)
    anchored = anchored and len(values) > 1
    squared = np.bincount(index[anchored:], share[anchored:] ** 2, len(weight)).astype(np.float64)
    bounds = min(least, distinct[0]), max(most, distinct[-1])
    anchor = int(index[0]) if anchored else None
    if anchored and share[0] < 1 - NEARLY_ALWAYS and np.ptp(share[1:]) > 1e-9 * share[1:].max():
        # Weights over their own sum err as a plain sample's do, the first standing for many.
        squared[index[0]] += share[0] * squared.sum() / (1 - share[0])
        anchor = None
    draws = len(values) - 1 + harmless
    return Sample(distinct, weight, squared, _beyond(weight), *bounds, None, anchor, draws)


def _usual_weight(sample: Sample) -> float:
    total = sample.weight_squared.sum()
    return float(total if sample.anchor is None else np.sqrt(total / sample.draws))


def sample_of_years(years: Floats, least: float = np.inf, most: float = -np.inf) -> Sample:
    """A sample of single years, from a row for each history. Intervals count histories."""
    (count, length), flat, floor = years.shape, years.ravel(), years.min()
    raised = np.flatnonzero(flat > floor)  # most years often lose nothing, and need no sorting
    raised = raised[np.argsort(flat[raised])]
    first = np.flatnonzero(np.diff(flat[raised], prepend=floor))
    values = np.append(floor, flat[raised[first]])
    weight = np.append(flat.size - len(raised), np.diff(first, append=len(raised))) / flat.size
    shares = np.append((years == floor).mean(axis=1), np.full(len(raised), 1 / length))
    rows = np.append(np.arange(count), raised // length)
    starts = np.concatenate([[0], count + first, [len(rows)]])
    histories = (
        csc_array((shares, rows, starts), (count, len(values))) if min(years.shape) > 1 else None
    )
    bounds = min(least, values[0]), max(most, values[-1])
    return Sample(values, weight, weight / flat.size, _beyond(weight), *bounds, histories)


def _beyond(weight: Floats) -> Floats:
    """For each position, the sum of the weights after it."""
    return np.append(np.cumsum(weight[:0:-1])[::-1], 0.0)


def _design_effect(by_history: Floats, variance: Floats | float) -> Floats:
    """How many times the variance between histories exceeds that of independent years.

    It is widened by Student's t, as few histories estimate it poorly, and is never below 1.
    """
    count = len(by_history)
    between = by_history.var(axis=0, ddof=1) / count * widening(count)
    return np.maximum(between / np.where(np.asarray(variance) > 0, variance, np.inf), 1.0)


def _dot(a: Floats, b: Floats) -> float:
    """Without BLAS, whose threads make a long product many times slower on a busy machine."""
    return float(np.einsum("i,i", a, b))


def _moments(sample: Sample, unit: Floats) -> tuple[float, float, float]:
    """The mean of values in [0, 1], the variance of that mean, and one observation's weight."""
    centre, variance, step = _sampling_moments(sample, unit)
    if record := sample.by_year:
        totals = record.weight @ unit
        variance = max(variance, float(record.variance(totals)))
        step = max(step, record.unseen(totals))
    return centre, variance, step


def _sampling_moments(sample: Sample, unit: Floats) -> tuple[float, float, float]:
    if unit.min() == unit.max():  # spares a constant the rounding in the sum of the weights
        return float(unit[0]), 0.0, _usual_weight(sample)
    centre = _dot(sample.weight, unit)
    if sample.anchor is not None:
        moved = unit - unit[sample.anchor]
        spread = (
            _dot(sample.weight_squared, moved**2) - _dot(sample.weight, moved) ** 2 / sample.draws
        )
        step = _dot(sample.weight_squared, abs(moved)) / _dot(sample.weight, abs(moved))
        return centre, max(spread, 0.0), step
    variance = _dot(sample.weight_squared, (unit - centre) ** 2)
    effect = 1.0
    if sample.histories is not None:
        first = int(np.argmax(unit > 0))
        effect = float(_design_effect(sample.histories[:, first:] @ unit[first:], variance))
    return centre, variance * effect, effect * _dot(sample.weight_squared, unit) / centre


def _mean_excess(sample: Sample, threshold: float) -> Estimate:
    """E[max(loss - threshold, 0)]."""
    span = sample.most - threshold
    if span <= 0:
        return Estimate(0.0, 0.0, 0.0)
    moments = _moments(sample, np.maximum(sample.values - threshold, 0) / span)
    low, high = unit_interval(*moments)
    return Estimate(moments[0] * span, float(low) * span, float(high) * span)


def _centre(sample: Sample) -> float:
    return _dot(sample.weight, sample.values) if len(sample.values) > 1 else float(sample.values[0])


def mean(sample: Sample) -> Estimate:
    value = _centre(sample)
    _, low, high = _mean_excess(sample, sample.least)
    return Estimate(value, min(sample.least + low, value), max(sample.least + high, value))


def standard_deviation(sample: Sample) -> Estimate:
    centre = _centre(sample)
    squares = (sample.values - centre) ** 2
    span = max(sample.most - centre, centre - sample.least) ** 2
    if len(squares) == 1 and sample.most == sample.least:
        return Estimate(0.0, 0.0, 0.0)
    moments = _moments(sample, squares / span)
    return Estimate(*(float(np.sqrt(x * span)) for x in (moments[0], *unit_interval(*moments))))


def _quantile_index(sample: Sample, tail: float) -> int:
    # The slack keeps 50 scenarios of 1,000 from exceeding a tail of 1 - 0.95 by rounding.
    return len(sample.above) - int(np.searchsorted(sample.above[::-1], tail * (1 + 1e-9), "right"))


def value_at_risk(sample: Sample, level: float) -> Estimate:
    """The smallest x with P(loss <= x) >= level, between two order statistics."""
    tail = 1 - level
    at = _quantile_index(sample, tail)
    beyond = sample.values > sample.values[at] if sample.above[at] > 0 else None
    seen, variance, step = _moments(
        sample, (sample.values >= sample.values[at] if beyond is None else beyond) * 1.0
    )
    # Where all are alike, rounding can leave a trace of variance and a share above 1.
    count = seen * (1 - seen) / variance if variance > 0 and seen < 1 - 1e-12 else 1 / step
    wide = betaincinv(count * tail + 1, count * level, 1 - ALPHA)
    narrow = betaincinv(count * tail, count * level + 1, ALPHA)
    # Too few scenarios may all fall on one side of the true quantile.
    low = sample.least if tail**count > ALPHA else sample.values[_quantile_index(sample, wide)]
    high = sample.most if level**count > ALPHA else sample.values[_quantile_index(sample, narrow)]
    return Estimate(float(sample.values[at]), float(low), float(high))


def conditional_value_at_risk(sample: Sample, level: float) -> Estimate:
    """VaR + E[max(loss - VaR, 0)] / (1 - level) (Rockafellar and Uryasev), right with atoms.

    That expression is smallest at the true VaR, so any threshold gives an upper bound, and the
    lower bound is the least over the thresholds that could be the true VaR.
    """
    var, tail = value_at_risk(sample, level), 1 - level
    excess = _mean_excess(sample, var.value)
    value = min(var.value + excess.value / tail, float(sample.values[-1]))
    plausible = sample.values[(sample.values >= var.low) & (sample.values <= var.high)]
    thresholds = {var.value, var.low, *plausible[:: max(1, len(plausible) // 6)].tolist()}
    low = min(t + _mean_excess(sample, t).low / tail for t in thresholds)
    high = min(var.value + excess.high / tail, sample.most)
    return Estimate(value, min(low, value), max(high, value))


def exceedance(sample: Sample, points: int = 200) -> tuple[Floats, Floats, Floats, Floats]:
    """Values x, P(loss > x) and its interval; thinned evenly in probability and its logarithm."""
    keep = np.arange(len(sample.values))
    if len(keep) > points:
        rarest = max(sample.above[-2], 1e-300)
        tails = [*np.linspace(0, 1, points // 2), *np.geomspace(rarest, 1, points // 2)]
        keep = np.unique([_quantile_index(sample, tail) for tail in tails])
    above = sample.above[keep]
    total = sample.weight_squared.sum()
    squared = _beyond(sample.weight_squared)[keep]
    variance = squared * (1 - above) ** 2 + (total - squared) * above**2
    step = np.divide(squared, above, out=np.full(len(keep), _usual_weight(sample)), where=above > 0)
    if sample.anchor is not None:
        side = keep >= sample.anchor
        moved, squares = np.where(side, above, 1 - above), np.where(side, squared, total - squared)
        variance = np.maximum(squares - moved**2 / sample.draws, 0.0)
        step = np.where(above > 0, step, step[max(len(step) - 2, 0)])
    if sample.histories is not None:
        size = len(sample.values)
        passed = np.searchsorted(keep, np.arange(size))  # how many of the points each value exceeds
        bins = csc_array((np.ones(size), (np.arange(size), passed)), (size, len(keep) + 1))
        beyond = 1 - np.cumsum((sample.histories @ bins).toarray(), axis=1)[:, :-1]
        effect = _design_effect(beyond, variance)
        variance, step = variance * effect, step * effect
    if record := sample.by_year:
        variance = np.maximum(variance, record.variance(record.beyond(keep)))
        step = np.maximum(step, record.step)
    return sample.values[keep], above, *unit_interval(above, variance, step)


def tail_mean(values: Floats, weights: Floats, level: float) -> float:
    """The CVaR with no interval, which at level 0 is the mean. The weights sum to 1."""
    if not level:
        return _dot(values, weights)
    order = np.argsort(-values)
    taken = np.diff(np.minimum(np.cumsum(weights[order]), 1 - level), prepend=0.0)
    return _dot(values[order], taken) / (1 - level)


def tail_weights(values: Floats, weights: Floats, level: float) -> Floats:
    """Weights under which the mean is the CVaR: the atom at VaR fills what the tail lacks."""
    sample = sample_of(values, weights)
    at = _quantile_index(sample, 1 - level)
    part = np.clip((1 - level - sample.above[at]) / sample.weight[at], 0.0, 1.0)
    part = part if 1 - level - sample.above[at] > 1e-9 * (1 - level) else 0.0  # mere rounding
    inside = (values > sample.values[at]) + part * (values == sample.values[at])
    return weights * inside / (weights @ inside)
