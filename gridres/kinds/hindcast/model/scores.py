"""How far predictions lie from observations, and the trivial predictions that they should beat."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit

from gridres.arrays import Bools, Floats, Ints
from gridres.kinds.hindcast.model.fit import Observed
from gridres.risk.intervals import Estimate
from gridres.streams import stream_key, uniforms

_RESAMPLES = 2000


def covered(seen: Observed, low: Floats, high: Floats) -> Bools:
    """Whether each peak lies in its interval, given that up to the noise floor of it may be an
    ordinary day's outages, and that nothing below that floor can be told apart."""
    return (low <= np.maximum(seen.share, seen.noise_floor)) & (
        seen.share <= high + seen.noise_floor
    )


def ratio(top: Floats, bottom: Floats, storm: Ints, seed: int) -> Estimate:
    """The sum of `top` over that of `bottom`. Its 95% interval draws whole storms again, since a
    storm's errors go together; of a single storm, it draws the observations."""
    if not bottom.sum() > 0:
        return Estimate(np.nan, np.nan, np.nan)
    labels, unit = np.unique(storm, return_inverse=True)
    unit = unit if len(labels) > 1 else np.arange(len(storm))
    tops, bottoms = np.bincount(unit, top), np.bincount(unit, bottom)
    count = len(tops)
    places = np.divmod(np.arange(_RESAMPLES * count), count)
    drawn = (uniforms(stream_key(seed, "storms again"), *places) * count).astype(np.int64)
    above, below = (each[drawn].reshape(-1, count).sum(axis=1) for each in (tops, bottoms))
    low, high = np.quantile(above[below > 0] / below[below > 0], [0.025, 0.975])
    value = float(top.sum() / bottom.sum())
    return Estimate(value, min(float(low), value), max(float(high), value))


def left_out(storm: Ints, predict: Callable[[Bools], Floats]) -> Floats:
    """Each storm's entries of `predict(others)`, where `others` marks all the other storms."""
    found = np.empty(len(storm))
    for each in np.unique(storm):
        found[storm == each] = predict(storm != each)[storm == each]
    return found


def mean_of_others(seen: Observed) -> Floats:
    """The same share everywhere: the mean of the other storms."""
    return left_out(seen.storm, lambda rest: np.full(len(rest), seen.share[rest].mean()))


def regression_on_gust(seen: Observed) -> Floats:
    """A logistic curve of the gust alone, fitted to the other storms. It knows no network."""
    terms = np.column_stack([np.ones(len(seen.share)), (seen.gust_m_s - 30) / 10])

    def predict(rest: Bools) -> Floats:
        def deviance(values: Floats) -> float:
            logit = terms[rest] @ values
            slight = 1e-6 * values @ values  # keeps the values finite where all shares are 0
            return float(np.sum(np.logaddexp(0, logit) - seen.share[rest] * logit) + slight)

        return np.array(expit(terms @ minimize(deviance, np.zeros(2)).x))

    return left_out(seen.storm, predict)
