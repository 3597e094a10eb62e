"""A quantity that is either fixed or drawn from a distribution."""

from itertools import pairwise
from typing import Annotated, Any, Generic, Literal, Self, TypeVar

from pydantic import Field, model_validator

from gridres import distributions as core
from gridres.inputs.plausible import Plausible
from gridres.inputs.problems import KeyProblem
from gridres.inputs.schema.base import Positive, Section, by_type
from gridres.inputs.units import Quantity

Q = TypeVar("Q", bound=float)


class Drawn(Section):
    """In place of a quantity: `{ type = "gumbel", location = "25 m/s", scale = "4 m/s" }`."""

    type: str
    """Which distribution."""

    def build(self) -> core.Distribution:
        raise NotImplementedError

    @model_validator(mode="after")
    def _has_spread(self) -> Self:
        for key in ("scale", "median", "sd", "mean"):
            if getattr(self, key, 1) <= 0:
                raise KeyProblem(key, "must be above zero.")
        return self


class ExponentialKeys(Drawn, Generic[Q]):
    type: Literal["exponential"]
    """P(X > x) = exp(-x / mean)."""
    mean: Q
    """The mean."""

    def build(self) -> core.Distribution:
        return core.Exponential(float(self.mean))


class GumbelKeys(Drawn, Generic[Q]):
    type: Literal["gumbel"]
    """P(X ≤ x) = exp(-exp(-(x - location) / scale))."""
    location: Q
    """The mode."""
    scale: Q
    """The spread."""

    def build(self) -> core.Distribution:
        return core.Gumbel(float(self.location), float(self.scale))


class LognormalKeys(Drawn, Generic[Q]):
    type: Literal["lognormal"]
    """ln X is normal."""
    median: Q
    """The median."""
    sigma: Annotated[Positive, Plausible(0, 3)]
    """The standard deviation of ln X."""

    def build(self) -> core.Distribution:
        return core.Lognormal(float(self.median), self.sigma)


class WeibullKeys(Drawn, Generic[Q]):
    type: Literal["weibull"]
    """P(X > x) = exp(-(x / scale)^shape)."""
    scale: Q
    """The value that 63% of draws stay below."""
    shape: Positive
    """A larger shape gives less spread."""

    def build(self) -> core.Distribution:
        return core.Weibull(float(self.scale), self.shape)


class NormalKeys(Drawn, Generic[Q]):
    type: Literal["normal"]
    """Normal, truncated at zero."""
    mean: Q
    """The mean before truncation."""
    sd: Q
    """The standard deviation before truncation."""

    def build(self) -> core.Distribution:
        return core.Normal(float(self.mean), float(self.sd))


class UniformKeys(Drawn, Generic[Q]):
    type: Literal["uniform"]
    """Even between two ends."""
    low: Q
    """The lower end."""
    high: Q
    """The upper end."""

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.high < self.low:
            raise KeyProblem("high", "must not be below low.")
        return self

    def build(self) -> core.Distribution:
        return core.Uniform(float(self.low), float(self.high))


class GevKeys(Drawn, Generic[Q]):
    type: Literal["gev"]
    """The generalised extreme value distribution."""
    location: Q
    """As for a Gumbel distribution."""
    scale: Q
    """The spread."""
    shape: float = Field(gt=-1, lt=1)
    """A positive shape gives a heavier tail, the opposite of SciPy's sign."""

    def build(self) -> core.Distribution:
        return core.Gev(float(self.location), float(self.scale), self.shape)


class ReturnPeriodsKeys(Drawn, Generic[Q]):
    type: Literal["return-periods"]
    """Linear in the Gumbel variate between the points, and beyond the ends."""
    years: list[Annotated[float, Field(gt=1)]] = Field(min_length=2)
    """Two or more rising return periods."""
    values: list[Q]
    """The value at each."""

    @model_validator(mode="after")
    def _rises(self) -> Self:
        if any(b <= a for a, b in pairwise(self.years)):
            raise KeyProblem("years", "must rise from each to the next.")
        if len(self.values) != len(self.years) or any(b < a for a, b in pairwise(self.values)):
            raise KeyProblem("values", "needs one value for each return period, and none may fall.")
        return self

    def build(self) -> core.Distribution:
        return core.ReturnPeriods(tuple(self.years), tuple(map(float, self.values)))


def uncertain(quantity: Any) -> Any:
    """The type of a key that takes a `quantity` or a distribution of it."""
    models: list[Any] = [
        ExponentialKeys,
        GumbelKeys,
        GevKeys,
        LognormalKeys,
        WeibullKeys,
        NormalKeys,
        UniformKeys,
    ]
    named = {model.__name__.removesuffix("Keys").lower(): model for model in models} | {
        "return-periods": ReturnPeriodsKeys
    }
    return by_type({"text": quantity} | {name: model[quantity] for name, model in named.items()})


def distribution(value: Quantity | Drawn) -> core.Distribution:
    """A key's value as something to draw from, in its dimension's internal unit."""
    return value.build() if isinstance(value, Drawn) else core.Fixed(float(value))


def described(value: Quantity | Section) -> str:
    """As typed: "43 m/s", or "gumbel (location 25 m/s, scale 4 m/s)"."""
    if isinstance(value, Quantity):
        return value.text
    given = value.model_dump(exclude_none=True)
    texts = {k: " / ".join(map(str, v)) if isinstance(v, list) else v for k, v in given.items()}
    return f"{texts.pop('type')} ({', '.join(f'{k} {v}' for k, v in texts.items())})"
