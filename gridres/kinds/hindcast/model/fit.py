"""Fitting the rate of line faults to observed peak outages.

Each observed share is turned into the rate at which the network would show it. The likelihood of
those rates has the storm's error integrated out, and is censored where a share says little.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.special import log_ndtr, logsumexp

from gridres.arrays import Bools, Floats, Ints
from gridres.hazards.line_faults import REFERENCE_CANOPY, REFERENCE_GUST_M_S, FaultLaw
from gridres.kinds.hindcast.model.response import Response

SATURATED = 0.85  # of what line faults can darken: above it, a share only bounds the rate
ORDINARY = 0.5  # of its noise floor, which a peak is taken to hold in outages of an ordinary day
SIZE_EXPONENT = -0.25  # of the local error, with an area's customers; fitted with the bundled law
_USUAL_CUSTOMERS, _FEWEST_CUSTOMERS = 50_000, 3_000  # the fit does not reach below the latter
_STORM_POINTS = np.linspace(-4.5, 4.5, 91)
_STORM_WEIGHTS = np.exp(-(_STORM_POINTS**2) / 2) / np.exp(-(_STORM_POINTS**2) / 2).sum()
_LEAST_SIGMA = 0.05
# How far one system may lie from the prior, in standard deviations; assumptions. They are for the
# logs of the two sigmas, the size exponent, the constant, the exponent and the canopy's effect.
SPREAD = np.array([0.25, 0.25, 0.05, 0.75, 1.0, 0.75])
UNSHRUNK = 100  # times that spread: it only keeps finite what the data do not settle
_NAMES = ("storm_sigma", "local_sigma", "size_exponent", "constant", "exponent", "canopy_effect")
_STEP = 1e-3  # of the differences that give the likelihood's curvature


class Fitted(NamedTuple):
    law: FaultLaw
    size_exponent: float = SIZE_EXPONENT

    def area_sigma(self, customers: Floats) -> Floats:
        """Of the log rate of a whole area: the larger it is, the more its local errors cancel."""
        local = self.law.local_sigma * np.exp(self.size_exponent * _log_size(customers))
        return np.hypot(self.law.storm_sigma, local)


def _log_size(customers: Floats) -> Floats:
    return np.log(np.maximum(customers, _FEWEST_CUSTOMERS) / _USUAL_CUSTOMERS)


@dataclass(frozen=True, kw_only=True)
class Evidence:
    """A row for each observation. Rates are logs of the faults on the reference length."""

    storm: Ints
    terms: Floats  # a column for each coefficient of the rate
    log_size: Floats
    rate: Floats  # that was observed, or its bound
    at_most: Bools
    at_least: Bools
    ordinary: Floats  # the rate that would give an ordinary day's outages

    def rows(self, chosen: Bools) -> "Evidence":
        return Evidence(**{name: values[chosen] for name, values in vars(self).items()})


@dataclass(frozen=True, kw_only=True)
class Observed:
    """An entry for each area in each storm."""

    storm: Ints
    gust_m_s: Floats
    canopy: Floats
    customers: Floats
    share: Floats  # of the customers who were out at the peak
    noise_floor: Floats  # below this share, they may be an ordinary day's outages


def evidence(seen: Observed, response: Response, reference_km: float) -> Evidence:
    """What each observation says of the rate. One that other causes darken wholly says nothing."""
    others, reach = response.curves[:, 0], response.curves[:, -1] - response.curves[:, 0]
    floor, top = np.minimum(seen.noise_floor, reach / 2), others + SATURATED * reach
    logs = np.log(np.maximum(seen.gust_m_s, 1.0) / REFERENCE_GUST_M_S)
    useless = reach < 0.01
    rate = response.log_rate(np.clip(seen.share, others + floor, top)) + np.log(reference_km)
    return Evidence(
        storm=seen.storm,
        terms=np.column_stack([np.ones(len(logs)), logs, seen.canopy - REFERENCE_CANOPY]),
        log_size=_log_size(seen.customers),
        rate=np.where(useless, 1e3, rate),
        at_most=useless | (seen.share <= others + floor),
        at_least=~useless & (seen.share >= top),
        ordinary=response.log_rate(others + ORDINARY * floor) + np.log(reference_km),
    )


def log_likelihood(values: Floats, found: Evidence) -> float:
    """`values` are in the order of `SPREAD`; any further ones go with further terms."""
    local = np.exp(values[1] + values[2] * found.log_size)[:, None]
    expected = np.logaddexp(found.terms @ values[3:], found.ordinary)
    off = ((found.rate - expected)[:, None] - np.exp(values[0]) * _STORM_POINTS) / local
    logs = -(off**2) / 2 - np.log(local * np.sqrt(2 * np.pi))
    logs[found.at_most] = log_ndtr(off[found.at_most])
    logs[found.at_least] = log_ndtr(-off[found.at_least])
    by_storm = (np.unique(found.storm)[:, None] == found.storm) @ logs
    return float(logsumexp(by_storm, b=_STORM_WEIGHTS, axis=1).sum())


def most_likely(found: Evidence, prior: Floats, spread: Floats) -> Floats:
    """The values of greatest likelihood under independent normal priors."""
    if not len(found.storm):
        return prior

    def cost(values: Floats) -> float:
        return float(np.sum(((values - prior) / spread) ** 2) / 2 - log_likelihood(values, found))

    sigmas = [(np.log(_LEAST_SIGMA), np.log(3))] * 2
    bounds = [*sigmas, (-1, 0), (-15, 8), (0.1, 30), *[(-10, 10)] * (len(prior) - 5)]
    options = {"ftol": 1e-11, "gtol": 1e-5}
    return np.array(minimize(cost, prior, method="L-BFGS-B", bounds=bounds, options=options).x)


def as_values(fitted: Fitted) -> Floats:
    law = fitted.law
    sigmas = np.log(np.maximum([law.storm_sigma, law.local_sigma], _LEAST_SIGMA))
    return np.array([*sigmas, fitted.size_exponent, law.constant, law.exponent, law.canopy_effect])


def fit(found: Evidence, prior: Fitted, shrink: bool) -> Fitted:
    """Rounded to the two decimals that are printed, so that pasted keys give the same results."""
    spread = SPREAD * (1 if shrink else UNSHRUNK)
    values = most_likely(found, as_values(prior), spread)
    rounded = np.round([*np.exp(values[:2]), *values[2:]], 2).tolist()
    named = dict(zip(_NAMES, rounded, strict=True))
    size_exponent = named.pop("size_exponent")
    return Fitted(replace(prior.law, **named), size_exponent)


def prior_doubt(found: Evidence, fitted: Fitted, shrink: bool) -> dict[str, float]:
    """The standard deviation that each value keeps from its prior.

    Leaving storms out cannot see it: the fewer the observations, the closer every fold stays to
    the prior. With the likelihood's curvature H and the prior's L, the posterior covariance
    P = (H + L)^-1 is P H P + P L P, of which the jackknife estimates only the first.
    """
    spread, at = SPREAD * (1 if shrink else UNSHRUNK), as_values(fitted)
    steps = _STEP * np.eye(len(at))

    def bend(a: Floats, b: Floats) -> float:
        corners = [log_likelihood(at + move, found) for move in (a - b, b - a, a + b, -a - b)]
        return (corners[0] + corners[1] - corners[2] - corners[3]) / (4 * _STEP**2)

    sizes, axes = np.linalg.eigh([[bend(a, b) for b in steps] for a in steps])
    posterior = np.linalg.inv(axes * np.maximum(sizes, 0) @ axes.T + np.diag(spread**-2))
    kept = np.linalg.norm(posterior / spread, axis=1)
    kept[:2] *= np.exp(at[:2])
    return dict(zip(_NAMES, kept.tolist(), strict=True))
