"""Distributions of non-negative quantities, sampled by inversion so that cases stay paired."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy.special import exprel, ndtr, ndtri

from gridres.arrays import Floats, Ints


class Distribution(Protocol):
    def exceeded(self, chance: Floats) -> Floats:
        """The value that is exceeded with each given probability."""


class CutAtZero(ABC):
    """A distribution whose part below zero counts as zero, as water below the ground does."""

    @abstractmethod
    def signed(self, chance: Floats) -> Floats:
        """As `exceeded`, before the cut. Whatever adds to the value must add to this."""

    def exceeded(self, chance: Floats) -> Floats:
        return np.maximum(self.signed(chance), 0.0)


@dataclass(frozen=True)
class Fixed:
    value: float

    def exceeded(self, chance: Floats) -> Floats:
        return np.full_like(chance, self.value)


@dataclass(frozen=True)
class Exponential:
    mean: float

    def exceeded(self, chance: Floats) -> Floats:
        return -self.mean * np.log(chance)


@dataclass(frozen=True)
class Gumbel(CutAtZero):
    """Of maxima."""

    location: float
    scale: float

    def signed(self, chance: Floats) -> Floats:
        return self.location + self.scale * _gumbel_variate(chance)


@dataclass(frozen=True)
class Lognormal:
    median: float
    sigma: float

    def exceeded(self, chance: Floats) -> Floats:
        return self.median * np.exp(-self.sigma * ndtri(chance))


@dataclass(frozen=True)
class Weibull:
    scale: float
    shape: float

    def exceeded(self, chance: Floats) -> Floats:
        return self.scale * (-np.log(chance)) ** (1 / self.shape)


@dataclass(frozen=True)
class Normal:
    """Truncated at zero; `mean` and `sd` are those before truncation."""

    mean: float
    sd: float

    def exceeded(self, chance: Floats) -> Floats:
        return np.maximum(self.mean - self.sd * ndtri(chance * ndtr(self.mean / self.sd)), 0.0)


@dataclass(frozen=True)
class Uniform:
    low: float
    high: float

    def exceeded(self, chance: Floats) -> Floats:
        return self.high - (self.high - self.low) * chance


def drawn(distributions: Sequence[Distribution], which: Ints, chance: Floats) -> Floats:
    """For each i, the value of `distributions[which[i]]` that is exceeded with `chance[i]`."""
    values = np.empty(len(which))
    for number, distribution in enumerate(distributions):
        chosen = which == number
        values[chosen] = distribution.exceeded(chance[chosen])
    return values


def median(distribution: Distribution) -> float:
    """In the distribution's own unit."""
    return float(distribution.exceeded(np.array([0.5]))[0])


@dataclass(frozen=True)
class Gev(CutAtZero):
    """Of maxima. A positive shape gives a heavier tail than Gumbel's."""

    location: float
    scale: float
    shape: float

    def signed(self, chance: Floats) -> Floats:
        variate = _gumbel_variate(chance)
        return self.location + self.scale * variate * exprel(self.shape * variate)


@dataclass(frozen=True)
class ReturnPeriods(CutAtZero):
    years: tuple[float, ...]
    values: tuple[float, ...]

    def signed(self, chance: Floats) -> Floats:
        # Zeros do not say how far below the ground the water stays, so it falls on from the last.
        first = min(max(self.values.count(0.0) - 1, 0), len(self.values) - 2)
        years, values = np.array(self.years[first:]), np.array(self.values[first:])
        return by_return_period(years, values[:, None], chance.ravel()).reshape(chance.shape)


def _gumbel_variate(chance: Floats) -> Floats:
    return -np.log(-np.log1p(-chance))


def by_return_period(years: Floats, values: Floats, chance: Floats) -> Floats:
    """A row for each annual chance, from a row for each return period.

    It is linear in the Gumbel variate, also beyond the ends and below zero.
    """
    if len(values) == 1:
        return np.repeat(values, len(chance), axis=0)
    known, variate = _gumbel_variate(1 / years), _gumbel_variate(chance)
    below = np.clip(np.searchsorted(known, variate) - 1, 0, len(known) - 2)
    part = ((variate - known[below]) / np.diff(known)[below])[:, None]
    return values[below] + part * (values[below + 1] - values[below])
