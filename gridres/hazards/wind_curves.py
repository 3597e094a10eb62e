"""Fragility curves for wind that read more of an asset than its age."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit, ndtr

from gridres.arrays import Floats
from gridres.hazards.fragility import Traits

MPH = 0.44704


@dataclass(frozen=True)
class WoodPoleCurve:
    """Darestani and Shafieezadeh's lognormal, with a row of coefficients for each class."""

    mu: tuple[tuple[float, ...], ...]
    sigma: tuple[tuple[float, ...], ...]

    def __call__(self, intensity: Floats, traits: Traits) -> Floats:
        angle = traits["angle_deg"]  # which alone may differ from scenario to scenario
        row, area, age = np.broadcast_arrays(
            np.clip(traits["pole_class"], 1, len(self.mu)).astype(np.int64) - 1,
            np.minimum(traits["area_m2"], 8),
            np.clip(traits["age_years"], 25, 100),  # the fit makes younger poles weaker
        )

        def quadratic(coefficients: tuple[tuple[float, ...], ...]) -> Floats:
            """Of 1, angle, area, age, angle², angle area, area², angle age, area age and age²."""
            c = np.moveaxis(np.array(coefficients)[row], -1, 0)
            rest = c[0] + area * (c[2] + c[6] * area + c[8] * age) + age * (c[3] + c[9] * age)
            return rest + angle * (c[1] + c[5] * area + c[7] * age + c[4] * angle)

        mu, sigma = quadratic(self.mu), quadratic(self.sigma)
        with np.errstate(divide="ignore"):
            return ndtr((np.log(intensity / MPH) - mu) / sigma)


@dataclass(frozen=True)
class TreeCurve:
    """A tree breaks or is uprooted, falls in any direction alike, and may reach the line.

    Each mode is logistic in the height and the gust, less its value in still air.
    """

    modes: tuple[tuple[float, float, float], ...]
    reach: tuple[float, float]  # the falling length is linear in the height

    def __call__(self, intensity: Floats, traits: Traits) -> Floats:
        height = np.clip(traits["height_m"], 8, 28)
        stands = np.ones(1)
        for constant, by_height, by_gust in self.modes:
            still = constant + by_height * height
            stands = stands * expit(-still - by_gust * intensity) / expit(-still)
        length = np.maximum(self.reach[0] * traits["height_m"] + self.reach[1], 1e-9)
        return (1 - stands) * np.arccos(np.minimum(traits["distance_m"] / length, 1.0)) / np.pi


@dataclass(frozen=True)
class ExponentialCurve:
    """min(1, factor exp(rate v)), with v in mph, and 0 in still air."""

    factor: float
    rate: float

    def __call__(self, intensity: Floats, traits: Traits) -> Floats:
        exponent = np.minimum(np.log(self.factor) + self.rate * intensity / MPH, 0.0)
        return np.exp(exponent) * (intensity > 0)
