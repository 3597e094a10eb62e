"""A park of identical turbines, and what is known of it without sampling.

Time is in years. One unit of money is a year of one turbine at rated power.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.integrate import cumulative_trapezoid, trapezoid
from scipy.special import ndtr

from gridres.arrays import Floats
from gridres.distributions import Gumbel, Lognormal

SUBSYSTEMS = ("electrical", "mechanical", "structural")  # the order of every triple
STRUCTURAL = 2
_NORMAL = np.linspace(-9.0, 9.0, 7201)


def lognormal_of(mean: float, cov: float) -> Lognormal:
    return Lognormal(mean / math.hypot(1, cov), math.sqrt(math.log1p(cov**2)))


def gumbel_of(mean: float, cov: float) -> Gumbel:
    scale = mean * cov * math.sqrt(6) / math.pi
    return Gumbel(mean - np.euler_gamma * scale, scale)


@dataclass(frozen=True)
class Storms:
    per_year: float
    load: Gumbel
    correlation: float  # of the Gaussian copula, between every two turbines
    resistance: Lognormal  # times the design factor
    resistance_kept: bool  # until the structure is replaced; otherwise drawn in each storm

    def chance_above(self, load: Floats) -> Floats:
        reduced = np.minimum((self.load.location - load) / self.load.scale, 700.0)
        return -np.expm1(-np.exp(reduced))

    @cached_property
    def failure_chance(self) -> float:
        """That one storm destroys one new structure."""
        resistance = self.resistance.median * np.exp(self.resistance.sigma * _NORMAL)
        return float(np.average(self.chance_above(resistance), weights=np.exp(-(_NORMAL**2) / 2)))


@dataclass(frozen=True)
class Park:
    turbines: int
    life_years: float
    storms: Storms
    operating_per_year: tuple[float, ...]  # electrical and mechanical failures of one turbine
    cascade_chance: float  # that such a failure also destroys the structure
    recovery_years: tuple[Lognormal, ...]
    costs: tuple[float, ...]
    capacity_factor: float  # also what a running turbine earns in a year
    fails_while_stopped: bool
    starting_years: float  # of expected benefit, whose share is the starting reserve

    @property
    def memoryless(self) -> bool:
        """Whether each turbine fails as a Poisson process, which the means below need."""
        return self.fails_while_stopped and not self.storms.resistance_kept

    @property
    def mean_failures(self) -> Floats:
        """Of each subsystem, in the park's life."""
        structural = self.storms.per_year * self.storms.failure_chance
        structural += self.cascade_chance * sum(self.operating_per_year)
        return np.array([*self.operating_per_year, structural]) * self.turbines * self.life_years

    @cached_property
    def _open_outages(self) -> tuple[Floats, Floats]:
        """Ages, and the mean number of outages that are open on a turbine at each.

        That number is Poisson (an M/G/infinity queue), so the turbine runs with exp(-mean).
        """
        quantiles = [each.median * np.exp(each.sigma * _NORMAL) for each in self.recovery_years]
        years = np.unique(np.concatenate([np.linspace(0, self.life_years, 1001), *quantiles]))
        logs = np.log(np.maximum(years, 1e-300))
        *over, rebuilt = (ndtr((logs - math.log(d.median)) / d.sigma) for d in self.recovery_years)
        lasting = self.storms.per_year * self.storms.failure_chance * (1 - rebuilt)
        for rate, replaced in zip(self.operating_per_year, over, strict=True):
            lasting += rate * (1 - replaced * (1 - self.cascade_chance * (1 - rebuilt)))
        return years, cumulative_trapezoid(lasting, years, initial=0)

    @property
    def availability(self) -> float:
        """In the steady state."""
        return math.exp(-self._open_outages[1][-1])

    @property
    def mean_down_years(self) -> float:
        """Summed over the turbines, which all run at the start."""
        years, outages = self._open_outages
        within = years <= self.life_years
        return self.turbines * float(trapezoid(-np.expm1(-outages[within]), years[within]))

    @property
    def starting_benefit(self) -> float:
        return self.turbines * self.starting_years * self.capacity_factor * self.availability
