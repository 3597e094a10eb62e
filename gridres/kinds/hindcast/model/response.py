"""The share of a radial network's customers that is out, at any rate of line faults."""

from dataclasses import dataclass

import numpy as np

from gridres.arrays import Floats, Ints
from gridres.hazards.line_faults import NORMAL_POINTS, NORMAL_WEIGHTS

LOG_RATES = np.linspace(-22, 14, 1801)  # of faults per km
_MOST_GROUPS = 400


@dataclass(frozen=True)
class LoadGroups:
    """Loads that depend on about the same length of overhead line."""

    group: Ints  # of each load
    weight: Floats  # each load's share of the customers
    km: Floats  # for each group

    def surviving(self, log_survival: Floats) -> Floats:
        """Each group's share of all customers that other causes leave in supply."""
        return np.bincount(self.group, self.weight * np.exp(log_survival)).astype(float)


def load_groups(km: Floats, customers: Floats) -> LoadGroups:
    """From each load's length of overhead line, and its customers."""
    weight = customers / customers.sum()
    distinct, group = np.unique(km, return_inverse=True)
    if len(distinct) > _MOST_GROUPS:
        steps = np.ceil(np.sqrt(km / km.max()) * _MOST_GROUPS)  # finer where lines are short
        group = np.unique(steps, return_inverse=True)[1]
    total = np.bincount(group, weight)
    return LoadGroups(group, weight, np.bincount(group, weight * km) / np.where(total, total, 1))


@dataclass(frozen=True)
class Response:
    """A row for each observation, with its share out at each of `LOG_RATES`.

    The first column is what other causes, such as poles, darken by themselves.
    """

    curves: Floats

    def rows(self, chosen: Ints) -> "Response":
        return Response(self.curves[chosen])

    def share(self, log_rate: Floats) -> Floats:
        """`log_rate` has a row for each observation, and may have columns."""
        place = np.interp(log_rate, LOG_RATES, np.arange(len(LOG_RATES)))
        below = np.minimum(place.astype(np.int64), len(LOG_RATES) - 2)
        row = np.arange(len(place)).reshape(-1, *[1] * (place.ndim - 1))
        low, high = self.curves[row, below], self.curves[row, below + 1]
        return low + (high - low) * (place - below)

    def mean_share(self, log_rate: Floats, sigma: float) -> Floats:
        """Over a normal error of each log rate."""
        return self.share(log_rate[:, None] + sigma * NORMAL_POINTS) @ NORMAL_WEIGHTS

    def log_rate(self, share: Floats) -> Floats:
        """At which each observation has this share out."""
        pairs = zip(share, self.curves, strict=True)
        return np.array([np.interp(each, curve, LOG_RATES) for each, curve in pairs])


def response(groups: LoadGroups, surviving: Floats) -> Response:
    """`surviving` has a row of `LoadGroups.surviving` for each observation."""
    struck = -np.expm1(-np.outer(groups.km, np.exp(LOG_RATES)))
    others = np.maximum(1 - surviving.sum(axis=1, keepdims=True), 0.0)
    return Response(np.minimum(others + surviving @ struck, 1.0))
