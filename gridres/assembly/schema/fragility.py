"""Fragility curves as a study gives them."""

from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from gridres.hazards import fragility as core
from gridres.hazards.catalogue import named_fragility
from gridres.inputs.plausible import Plausible
from gridres.inputs.problems import KeyProblem
from gridres.inputs.schema.base import (
    AS_TYPED,
    POSITIVE,
    Positive,
    Probability,
    Section,
    UsersObject,
    by_type,
    measured,
)
from gridres.inputs.schema.distributions import described
from gridres.inputs.schema.measures import MeasureWord, checked_measure
from gridres.inputs.units import INTENSITIES, LENGTH, SPEED, Quantity

Intensity = Annotated[
    Quantity,
    measured(*INTENSITIES),
    AS_TYPED,
    Plausible(0.01, 300, of=SPEED),
    Plausible(1e-4, 200, of=LENGTH),
]


def _in_catalogue(name: str) -> str:
    named_fragility(name)
    return name


Named = Annotated[str, AfterValidator(_in_catalogue)]


class Curve(Section):
    """The chance of failure at an intensity x. With no `measure`, a curve in units of speed is for
    wind, one in length for floods, and one in `g` for earthquakes."""

    measure: MeasureWord | None = None
    """What the curve is for: `"gust"` (3 seconds), `"sustained"` (1 minute), `"flood"`,
    `"shaking"`, `"ice"` or `"flame"`."""

    def build(self) -> core.Fragility:
        raise NotImplementedError

    def _fragility(self, curve: core.Curve, level: Quantity, **more: Any) -> core.Fragility:
        return core.Fragility(
            curve, checked_measure(self.measure, level.dimension.unit).name, described(self), **more
        )


class WeibullFragility(Curve):
    type: Literal["weibull"]
    """1 - exp(-(x / scale)^shape)."""
    scale: Annotated[Intensity, POSITIVE]
    """The intensity at which 63% fail."""
    shape: Positive
    """A larger shape gives a steeper curve."""

    def build(self) -> core.Fragility:
        return self._fragility(core.WeibullCurve(float(self.scale), self.shape), self.scale)


class LognormalFragility(Curve):
    type: Literal["lognormal"]
    """Φ(ln(x / median) / sigma)."""
    median: Annotated[Intensity, POSITIVE]
    """The intensity at which half fail."""
    sigma: Annotated[Positive, Plausible(0, 3)]
    """The standard deviation of the logarithm of strength."""

    def build(self) -> core.Fragility:
        return self._fragility(core.LognormalCurve(float(self.median), self.sigma), self.median)


class StepFragility(Curve):
    type: Literal["step"]
    """1 above the threshold, and 0 at or below it."""
    threshold: Intensity
    """The most that the asset withstands."""

    def build(self) -> core.Fragility:
        return self._fragility(core.StepCurve(float(self.threshold)), self.threshold)


class TabulatedFragility(Curve):
    """Give `intensity` and `probability`, or `file`."""

    type: Literal["tabulated"]
    """Linear between the points."""
    intensity: list[Intensity] | None = Field(default=None, min_length=2)
    """Two or more rising intensities."""
    probability: list[Probability] | None = None
    """The chance of failure at each."""
    file: str | None = None
    """A table with `probability` and one of `speed (m/s)`, `depth (m)`, `pga (g)`, `ice (mm)` and
    `flame (m)`."""

    @model_validator(mode="after")
    def _rises(self) -> Self:
        self.at_most_one("probability", "file")
        if not self.at_most_one("intensity", "file"):
            raise KeyProblem("intensity", "is missing. List the points, or name a file.")
        levels, chances = self.intensity or [], self.probability or []
        if len({level.dimension for level in levels}) > 1:
            raise KeyProblem("intensity", "mixes different kinds of quantity.")
        if any(b <= a for a, b in pairwise(levels)):
            raise KeyProblem("intensity", "must rise from each point to the next.")
        if len(chances) != len(levels):
            raise KeyProblem("probability", f"needs {len(levels)} values, one per point.")
        if any(b < a for a, b in pairwise(chances)):
            raise KeyProblem("probability", "must not fall as the intensity rises.")
        return self

    def build(self) -> core.Fragility:
        levels = self.intensity or []
        curve = core.TabulatedCurve(tuple(map(float, levels)), tuple(self.probability or ()))
        return self._fragility(curve, levels[0], valid={"intensity": curve.valid_range()})


class FittedFragility(Curve):
    type: Literal["fitted"]
    """Fitted to observed failures by maximum likelihood."""
    file: str
    """A table with an intensity column as for `"tabulated"`, `failed` and `total`. Without
    `total`, a row is one asset."""
    form: Literal["lognormal", "weibull"] = "lognormal"
    """The curve to fit."""


class CatalogueFragility(Curve):
    type: Literal["catalogue"]
    """A bundled curve, with more said than its name."""
    name: Named
    """One that `gridres fragility` lists."""
    state: str | None = None
    """The mildest damage state that does harm, such as `"moderate"`."""

    @model_validator(mode="after")
    def _known_state(self) -> Self:
        states = [state.name for state in named_fragility(self.name).states]
        if self.state is not None and self.state not in states:
            raise KeyProblem("state", f"this curve has the states: {', '.join(states) or 'none'}.")
        return self

    def build(self) -> core.Fragility:
        found = named_fragility(self.name)
        return found if self.state is None else found.from_state(self.state)


FragilityKey: Any = by_type(
    {
        "text": Named,
        "weibull": WeibullFragility,
        "lognormal": LognormalFragility,
        "step": StepFragility,
        "tabulated": TabulatedFragility,
        "fitted": FittedFragility,
        "catalogue": CatalogueFragility,
        "object": UsersObject,
    }
)
