"""Fragility curves: the probability that an asset fails at a given intensity."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import TypeAlias

import numpy as np
from scipy.special import expit, ndtr

from gridres.arrays import Floats
from gridres.distributions import Distribution
from gridres.errors import InputError
from gridres.hazards.measures import Averaging

# What is known of each asset, such as "age_years": one value for all, or one for each.
Traits: TypeAlias = Mapping[str, Floats]
Curve: TypeAlias = Callable[[Floats, Traits], Floats]


@dataclass(frozen=True)
class DamageState:
    name: str
    curve: Curve  # the chance of this state or a worse one
    repair_h: Distribution | None = None


@dataclass(frozen=True)
class Fragility:
    """A curve with what is needed to use it soundly. Intensity broadcasts against the traits."""

    curve: Curve
    measure: str | None  # a name in `MEASURES`; None: whatever the study's hazard measures
    description: str
    needs: tuple[str, ...] = ()  # the traits that the curve reads
    valid: Mapping[str, tuple[float, float]] = field(default_factory=dict)  # also of "intensity"
    averaging: Averaging | None = None  # of the wind, where it is known
    states: tuple[DamageState, ...] = ()  # if there are several; `curve` is the first one's

    def wrapped(self, wrap: Callable[[Curve], Curve]) -> "Fragility":
        states = tuple(replace(state, curve=wrap(state.curve)) for state in self.states)
        return replace(self, curve=wrap(self.curve), states=states)

    def from_state(self, name: str) -> "Fragility":
        """With the lesser states doing no harm."""
        states = self.states[[state.name for state in self.states].index(name) :]
        description = f"{self.description}. Only {name} damage or worse counts"
        return replace(self, curve=states[0].curve, states=states, description=description)


@dataclass(frozen=True)
class WeibullCurve:
    scale: float
    shape: float

    def __call__(self, intensity: Floats, traits: Traits) -> Floats:
        return _weibull(intensity / self.scale, self.shape)


@dataclass(frozen=True)
class AgeingWeibullCurve:
    """The scale is linear in age between the given ages, and held beyond them."""

    ages_years: tuple[float, ...]
    scales: tuple[float, ...]
    shape: float

    def __call__(self, intensity: Floats, traits: Traits) -> Floats:
        scale = np.interp(traits["age_years"], self.ages_years, self.scales)
        return _weibull(intensity / scale, self.shape)


def _weibull(ratio: Floats, shape: float) -> Floats:
    with np.errstate(over="ignore"):
        return -np.expm1(-(ratio**shape))


@dataclass(frozen=True)
class LognormalCurve:
    median: float
    sigma: float

    def __call__(self, intensity: Floats, traits: Traits) -> Floats:
        with np.errstate(divide="ignore"):
            return ndtr(np.log(intensity / self.median) / self.sigma)


@dataclass(frozen=True)
class StepCurve:
    """Fails above the threshold, and not at it."""

    threshold: float

    def __call__(self, intensity: Floats, traits: Traits) -> Floats:
        return (intensity > self.threshold).astype(np.float64)


@dataclass(frozen=True)
class TabulatedCurve:
    """Linear between the points, and held beyond them."""

    intensity: tuple[float, ...]
    probability: tuple[float, ...]

    def __call__(self, intensity: Floats, traits: Traits) -> Floats:
        return np.interp(intensity, self.intensity, self.probability)

    def valid_range(self) -> tuple[float, float]:
        """Holding an end is only a guess where the curve has not yet reached 0 or 1."""
        return (
            0.0 if self.probability[0] == 0 else self.intensity[0],
            np.inf if self.probability[-1] == 1 else self.intensity[-1],
        )


@dataclass(frozen=True)
class UsersCurve:
    """A user's function of the intensity and, by keyword, the traits that it names."""

    function: Callable[..., object]
    needs: tuple[str, ...]

    def __call__(self, intensity: Floats, traits: Traits) -> Floats:
        level, *known = np.broadcast_arrays(intensity, *(traits[name] for name in self.needs))
        named = {name: values.flatten() for name, values in zip(self.needs, known, strict=True)}
        answer = self.function(level.flatten(), **named)
        try:
            chance = np.asarray(answer, dtype=np.float64)
        except (TypeError, ValueError):
            chance = np.array(np.nan)
        if chance.shape not in ((), (level.size,)) or not ((chance >= 0) & (chance <= 1)).all():
            raise InputError(
                f"the fragility {getattr(self.function, '__name__', 'function')} must return one "
                "probability from 0 to 1 for each intensity."
            )
        return np.broadcast_to(chance, level.size).reshape(level.shape)


@dataclass(frozen=True)
class LogisticCurve:
    midpoint: float
    steepness: float

    def __call__(self, intensity: Floats, traits: Traits) -> Floats:
        return expit(self.steepness * (intensity - self.midpoint))


@dataclass(frozen=True)
class FloodCurve:
    """A curve of the water at the asset, read from the depth above the ground around it.

    An asset that stays dry never fails. Water over a wall rises to the level outside.
    """

    curve: Curve

    def __call__(self, intensity: Floats, traits: Traits) -> Floats:
        depth = (intensity - traits["elevation_m"]) * (intensity > traits["wall_m"])
        return self.curve(np.maximum(depth, 0.0), traits) * (depth > 0)


@dataclass(frozen=True)
class ScaledCurve:
    """A curve for one measure of wind, read with another."""

    curve: Curve
    factor: float

    def __call__(self, intensity: Floats, traits: Traits) -> Floats:
        return self.curve(intensity * self.factor, traits)


@dataclass(frozen=True)
class StateCurve:
    """The chance of failing in one of some damage states, in each of which a share fails."""

    reached: tuple[LognormalCurve, ...]  # the mildest first
    shares: tuple[float, ...]

    def __call__(self, intensity: Floats, traits: Traits) -> Floats:
        # Lognormal curves cross, but a worse state implies the milder ones.
        worst_first = [curve(intensity, traits) for curve in self.reached[::-1]]
        reached = np.maximum.accumulate(worst_first, axis=0)[::-1]
        return np.tensordot(np.diff(self.shares, prepend=0.0), reached, axes=1)
