"""Faults on overhead lines from all that a wind brings: trees, debris, wires and protection.

Faults are Poisson along the line. Their rate is uncertain by a lognormal factor, of which one part
is shared by the whole storm and the other varies from place to place.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.special import ndtri

from gridres.arrays import Floats, Ints
from gridres.hazards.fragility import Traits
from gridres.hazards.intensity import Draw
from gridres.streams import stream_key, uniforms

REFERENCE_GUST_M_S, REFERENCE_CANOPY = 30.0, 0.5
_EARTH_M = 6_371_000.0
_LATTICE = 1 << 20  # nodes along each axis
_AROUND = np.array(list(product(range(-2, 4), repeat=3)))
# The trapezoid rule for a mean over a standard normal variable. It reaches further up, where a
# rare fault finds most of its chance.
NORMAL_POINTS = np.arange(-6, 9.01, 0.25)
NORMAL_WEIGHTS = np.exp(-(NORMAL_POINTS**2) / 2) / np.exp(-(NORMAL_POINTS**2) / 2).sum()


@dataclass(frozen=True, kw_only=True)
class FaultLaw:
    """How many faults a gust brings to the reference length of line, and how unsure that is."""

    constant: float
    exponent: float
    canopy_effect: float
    storm_sigma: float
    local_sigma: float

    def faults(self, gust_m_s: Floats, canopy: Floats) -> Floats:
        """The median over the errors of their expected number. The arguments broadcast."""
        trees = np.exp(self.constant + self.canopy_effect * (canopy - REFERENCE_CANOPY))
        return trees * (gust_m_s / REFERENCE_GUST_M_S) ** self.exponent


# Fitted to the peak outages of US counties in hurricanes, by `benchmarks/storm_outages.py`.
FITTED = FaultLaw(
    constant=-0.97, exponent=7.4, canopy_effect=1.97, storm_sigma=0.6, local_sigma=1.21
)


@dataclass(frozen=True)
class FaultCurve:
    """The chance of a fault on a stretch of line, given its `length_km` and `canopy`.

    The trait `error`, where there is one, multiplies the rate.
    """

    law: FaultLaw
    reference_km: float

    def __call__(self, intensity: Floats, traits: Traits) -> Floats:
        faults = self.law.faults(intensity, traits["canopy"])
        faults = faults * (traits["length_km"] / self.reference_km) * traits.get("error", 1.0)
        return -np.expm1(-faults)


@dataclass(frozen=True, kw_only=True)
class RateError:
    """The factor exp(u + e) on the rate: u for the storm, and e for each area.

    Both depend only on the seed, the scenario and the place on Earth. So feeders that are set up
    apart still share u, and have an e that is the more alike the nearer they are.
    """

    storm_sigma: float
    local_sigma: float
    nodes: Ints  # of the field's lattice
    near: Ints  # a row for each area: positions in `nodes`,
    weights: Floats  # and their weights, whose squares sum to 1
    area: Ints  # of each asset

    @property
    def sigma(self) -> float:
        """Of the factor's logarithm at any one place."""
        return float(np.hypot(self.storm_sigma, self.local_sigma))

    def factors(self, draw: Draw) -> Floats:
        """A row for each scenario, and a column for each asset or just one for all."""
        scenarios, size = draw.scenarios, len(self.nodes)
        storm = ndtri(uniforms(stream_key(draw.seed, "storm error"), scenarios, 0 * scenarios))
        cells = np.repeat(scenarios, size), np.tile(self.nodes, len(scenarios))
        normals = ndtri(uniforms(stream_key(draw.seed, "local error"), *cells)).reshape(-1, size)
        # Not a matrix product, whose rounding would depend on the number of scenarios in a block.
        pairs = zip(self.near, self.weights, strict=True)
        local = np.column_stack([(normals.take(near, 1) * w).sum(axis=1) for near, w in pairs])
        factors = np.exp(self.storm_sigma * storm[:, None] + self.local_sigma * local)
        return factors if len(self.weights) == 1 else factors[:, self.area]


def rate_error(law: FaultLaw, places: Floats | None, area: Ints, range_m: float) -> RateError:
    """`places` has each area's longitude and latitude; with None, all areas share one error.

    The local error is white noise on a lattice through the Earth, smoothed by a Gaussian kernel.
    Its correlation is exp(-(distance / range)²).
    """
    if places is None:
        numbers, kernel, area = np.zeros((1, 1), np.int64), np.ones((1, 1)), area * 0
    else:
        lon, lat = np.radians(places).T
        unit = np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
        points = unit * _EARTH_M / (range_m / 2)  # in steps of the kernel's standard deviation
        around = np.floor(points).astype(np.int64)[:, None] + _AROUND
        kernel = np.exp(-0.5 * ((around - points[:, None]) ** 2).sum(axis=2))
        numbers = (around + _LATTICE // 2) @ _LATTICE ** np.arange(3)
    nodes, near = np.unique(numbers, return_inverse=True)
    return RateError(
        storm_sigma=law.storm_sigma,
        local_sigma=law.local_sigma,
        nodes=nodes,
        near=near.reshape(kernel.shape),
        weights=kernel / np.linalg.norm(kernel, axis=1, keepdims=True),
        area=area,
    )


def outage_chance(faults: Floats, sigma: float, log_survival: Floats | float = 0.0) -> Floats:
    """The chance of any fault, where `faults` are expected but for a lognormal factor.

    `log_survival` is that of any other, independent cause.
    """
    points, weights = (NORMAL_POINTS, NORMAL_WEIGHTS) if sigma else (np.zeros(1), np.ones(1))
    expected = np.multiply.outer(faults, np.exp(sigma * points))
    return -np.expm1(np.expand_dims(log_survival, -1) - expected) @ weights + 0.0  # never -0.0
