"""The study file of a wind park."""

from functools import partial
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from gridres.inputs import units
from gridres.inputs.plausible import LIFELONG, Plausible
from gridres.inputs.problems import KeyProblem
from gridres.inputs.schema.base import (
    AS_TYPED,
    POSITIVE,
    Age,
    Count,
    Duration,
    Length,
    Positive,
    Power,
    Probability,
    Section,
    Speed,
    measured,
    typed,
)
from gridres.inputs.schema.common import Common
from gridres.inputs.units import Dimension, Quantity

DENSITY = Dimension("a density", "kg/m^3", "1.225 kg/m^3", (0.5, 2))
Time = Annotated[Duration, POSITIVE]
Cov = Annotated[float, Field(ge=1e-6, le=10)]
Cost = Annotated[float, Field(ge=0)]

# Qin and Faber (2019), who give no unit for the times between failures; hours are assumed.
_RELIABILITY = {
    "low": {
        "design_factor": 2.5,
        "cascade_probability": 0.3,
        "electrical_mtbf": "25708 h",
        "mechanical_mtbf": "90472 h",
    },
    "high": {
        "design_factor": 3.5,
        "cascade_probability": 0.1,
        "electrical_mtbf": "450643 h",
        "mechanical_mtbf": "1236712 h",
    },
}
_THIRD, _NINTH = "0.333333333 month", "0.111111111 month"
_PREPAREDNESS = {
    "low": {"structural": "1 month", "electrical": _THIRD, "mechanical": _THIRD, "cov": 0.2},
    "high": {"structural": _THIRD, "electrical": _NINTH, "mechanical": _NINTH, "cov": 0.1},
}


def _filled(levels: dict[str, Any], value: object) -> object:
    """The values of a named level, or of a table that may start from one."""
    if isinstance(value, str) and value in levels:
        value = {"base": value}
    if not isinstance(value, dict):
        keys = ", ".join(levels["low"])
        raise ValueError(f'must be "low", "high" or a table of {keys}, not {value!r}.')
    if "base" not in value:
        return value
    if not isinstance(value["base"], str) or value["base"] not in levels:
        raise KeyProblem("base", f'must be "low" or "high", not {value["base"]!r}.')
    return levels[value["base"]] | value


class Reliability(Section):
    """Give every key, or a `base` and those that differ. `"low"` or `"high"` alone stands for that
    base."""

    presets = ("base",)
    base: str | None = None
    """`"low"` or `"high"`."""
    design_factor: Positive
    """Mean resistance over mean storm load."""
    cascade_probability: Probability
    """The chance that an electrical or mechanical failure also destroys the structure."""
    electrical_mtbf: Annotated[Time, LIFELONG]
    """The mean time between one turbine's electrical failures."""
    mechanical_mtbf: Annotated[Time, LIFELONG]
    """The same for mechanical failures."""


class Preparedness(Section):
    """Give every key, or a `base` and those that differ. `"low"` or `"high"` alone stands for that
    base."""

    presets = ("base",)
    base: str | None = None
    """`"low"` or `"high"`."""
    structural: Time
    """The mean of the lognormal time to replace a structure."""
    electrical: Time
    """The same for an electrical subsystem."""
    mechanical: Time
    """The same for a mechanical subsystem."""
    cov: Cov
    """The coefficient of variation of those times."""


class StormSection(Section):
    rate: Annotated[Quantity, measured(units.RATE), AS_TYPED] = typed("3 / year")
    """Of storms that hit the whole park."""
    load_cov: Cov = 0.4
    """The coefficient of variation of the Gumbel load."""
    correlation: Probability = 0.8
    """Of the Gaussian copula between any two turbines' loads."""
    resistance_cov: Cov = 0.2
    """The coefficient of variation of the lognormal resistance."""
    resistance: Literal["each-storm", "until-replaced"] = "each-storm"
    """Drawn afresh in each storm, or kept until the structure is replaced."""


class Costs(Section):
    """Of one replacement, in rated turbine-years."""

    structural: Cost = 1.0
    """The structure."""
    electrical: Cost = 0.3
    """The electrical subsystem."""
    mechanical: Cost = 0.2
    """The mechanical subsystem."""


class PowerSection(Section):
    """A curve of `cp` needs every key."""

    curve: str | None = None
    """A table with `wind_speed_m_s`, and `power_kw` or `cp`; by default the example's turbine."""
    rated: Annotated[Power, POSITIVE, Plausible(0.1, 1e5, of=units.POWER)] | None = None
    """Rated power; by default the table's most."""
    rotor_radius: Annotated[Length, POSITIVE, Plausible(0.5, 300, of=units.LENGTH)] | None = None
    """Of the swept area."""
    air_density: Annotated[Quantity, measured(DENSITY), AS_TYPED, POSITIVE] | None = None
    """At the hub."""
    cut_in: Speed | None = None
    """The least wind that gives power."""
    rated_speed: Speed | None = None
    """The wind from which a curve of `cp` gives rated power."""
    cut_out: Speed | None = None
    """The wind above which the turbine stops."""


class WindSection(Section):
    """The wind at hub height: `sectors`, or `scale` and `shape`; by default the example's."""

    sectors: str | None = None
    """A table with `probability`, `weibull_scale_m_s` and `weibull_shape`."""
    scale: Annotated[Speed, POSITIVE] | None = None
    """Of one Weibull distribution."""
    shape: Positive | None = None
    """Its shape."""

    @model_validator(mode="after")
    def _one_climate(self) -> Self:
        self.at_most_one("sectors", "scale")
        self.at_most_one("sectors", "shape")
        if (self.scale is None) != (self.shape is None):
            missing = "scale" if self.scale is None else "shape"
            raise KeyProblem(missing, "is missing. A Weibull wind needs both scale and shape.")
        return self


class WindParkStudy(Common):
    scenarios: Count = 10_000
    """Lives to simulate."""
    turbines: Annotated[Count, Field(le=1_000_000)] = 10
    """How many there are, all alike."""
    life: Annotated[Age, POSITIVE, Plausible(0.05, 200, of=units.AGE)] = typed("30 years")
    """The service life of the park."""
    reliability: Annotated[Reliability, BeforeValidator(partial(_filled, _RELIABILITY))]
    """How often turbines fail."""
    preparedness: Annotated[Preparedness, BeforeValidator(partial(_filled, _PREPAREDNESS))]
    """How long replacements take."""
    reserve_share: Probability = 0.5
    """The share of the benefit that is set aside."""
    curve_shares: Annotated[list[Probability], Field(min_length=1)] | None = None
    """The shares in `reserve_curve.csv`; by default 0, 0.01, ..., 1."""
    target: float = Field(default=0.01, gt=0, lt=1)
    """The acceptable chance of resilience failure in a life."""
    starting_reserve: Literal["lifetime", "annual"] = "lifetime"
    """The reserve starts as its share of the expected benefit of a life, or of a year."""
    fails_while_stopped: bool = True
    """Whether a stopped turbine can fail again."""
    storms: StormSection = typed({})
    """The storms, and the structures' resistance."""
    costs: Costs = typed({})
    """What replacements cost."""
    power: PowerSection = typed({})
    """The power curve."""
    wind: WindSection = typed({})
    """The wind climate."""
