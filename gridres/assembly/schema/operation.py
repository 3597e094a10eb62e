"""How a network is repaired and operated, and how it fails in ordinary weather."""

from typing import Annotated, Any, Literal, Self, TypeAlias

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from gridres.inputs import units
from gridres.inputs.plausible import Plausible
from gridres.inputs.problems import KeyProblem
from gridres.inputs.schema.base import (
    AS_TYPED,
    POSITIVE,
    Age,
    Duration,
    Energy,
    Length,
    NameList,
    Positive,
    Power,
    Section,
    Whole,
    measured,
    typed,
)
from gridres.inputs.schema.distributions import uncertain
from gridres.inputs.schema.tabled import Filtered
from gridres.inputs.units import Quantity

AssetType: TypeAlias = Literal[
    "pole",
    "line_fault",
    "line",
    "switch",
    "transformer",
    "bus",
    "load",
    "source",
    "generator",
    "other",
]
RepairTime: Any = Annotated[
    uncertain(Annotated[Duration, POSITIVE]), Plausible(1 / 3600, 5 * 8760, of=units.DURATION)
]
Money = Annotated[float, Field(ge=0)]
Rate = Annotated[Quantity, measured(units.RATE_PER_KM, units.RATE), AS_TYPED]


def _some_crew(crews: int) -> int:
    if crews < 1:
        raise ValueError(
            "with no crews, damage is never repaired. Give 1 or more, or leave it out for no limit."
        )
    return crews


def _ties(value: object) -> object:
    if isinstance(value, bool):
        return value
    names = [value] if isinstance(value, str) else value
    if not isinstance(names, list) or not all(isinstance(name, str) for name in names):
        raise ValueError("must be true, false or a list of normally open lines and switches.")
    return names


class Repair(Section):
    """The times are for a hazard's damage. One that is left out is that of `[failures.TYPE]`."""

    preset: Literal["us-hurricanes"] | None = None
    """Sets `assessment`, `shift`, `line_per_crew`, `mutual_aid`, `aid_arrival` and `switching` so
    that repairs take as long as after real hurricanes. Any key that is given overrides it."""
    crews: Annotated[Whole, AfterValidator(_some_crew)] | None = None
    """How many jobs go on at once; by default there is no limit. It replaces all of a preset's
    crews, so give `mutual_aid` too if any come from outside."""
    line_per_crew: Annotated[Length, POSITIVE] | None = None
    """Instead of `crews`: one local crew for so much overhead line. A small network gets a share of
    one."""
    added_crews: Whole = Field(default=0, ge=0)
    """Local crews besides those of `line_per_crew` or the preset."""
    mutual_aid: float = Field(default=0.0, ge=0, le=1000)
    """Crews from outside, for each 1,000 hours of work that a storm leaves."""
    aid_arrival: Annotated[Duration, Plausible(0, 8760, of=units.DURATION)] = typed("0 h")
    """They arrive evenly over this time, from when repairs begin."""
    assessment: Annotated[Duration, Plausible(0, 8760, of=units.DURATION)] = typed("0 h")
    """The time to survey a storm's damage. It follows `delay`, and switching and repairs wait for
    it."""
    shift: Annotated[Duration, Plausible(1, 24, of=units.DURATION)] = typed("24 h")
    """The hours of each day in which crews work on a storm's damage."""
    pole: RepairTime | None = None
    """Time to repair a pole; by default 5 h (IN-CORE's default)."""
    line_fault: RepairTime | None = None
    """Time to clear one fault of `[line_faults]`; by default 2 h (an assumption)."""
    line: RepairTime | None = None
    """Time to repair a line; with no other given, 4 h (an assumption)."""
    switch: RepairTime | None = None
    """Time to repair a switch."""
    transformer: RepairTime | None = None
    """Time to repair a transformer."""
    bus: RepairTime | None = None
    """Time to repair a bus, such as a substation."""
    load: RepairTime | None = None
    """Time to repair a load's connection."""
    source: RepairTime | None = None
    """Time to repair a source."""
    generator: RepairTime | None = None
    """Time to repair a generator."""
    other: RepairTime | None = None
    """Time to repair any other type of element."""
    cost: dict[AssetType, Money] = typed({})
    """US dollars by type: `{ pole = 3000, line = 800 }`. A pole's default is 1,435 (IN-CORE's)."""
    delay: Annotated[Duration, Plausible(0, 8760, of=units.DURATION)] = typed("0 h")
    """From the end of a storm until crews set out."""
    travel: Annotated[
        Quantity,
        measured(units.DURATION, units.SPEED),
        AS_TYPED,
        Plausible(1e-3, 7 * 24, of=units.DURATION),
        Plausible(0.1, 70, of=units.SPEED),
    ] = typed("0 h")
    """A time for each move, or a speed along the lines."""
    switching: Annotated[Duration, Plausible(0, 7 * 24, of=units.DURATION)] = typed("0 h")
    """From a fault until it is isolated and ties close."""
    ties: Annotated[Any, BeforeValidator(_ties)] = True
    """The normally open lines and switches that may close: `true` for all, `false`, or a list."""
    order: Literal["energy", "critical-first", "customers-first"] = "energy"
    """Which loads the crews put first."""
    critical_weight: Positive = 10.0
    """What a critical kWh counts for in the order. The default is an assumption."""

    @model_validator(mode="after")
    def _is_sound(self) -> Self:
        self.at_most_one("crews", "line_per_crew")
        if self.added_crews and (self.crews or not (self.preset or self.line_per_crew)):
            raise KeyProblem("added_crews", "adds to line_per_crew or a preset. Set crews instead.")
        if self.travel.dimension is units.SPEED and self.travel == 0:
            raise KeyProblem("travel", "a speed must be above zero.")
        return self


class GridForming(Section):
    """Give `energy` or `fuel`."""

    element: str
    """A generator or battery, a bus where one stands, or the one load that it backs up."""
    power: Annotated[Power, POSITIVE] | None = None
    """Its rating; by default the generator's."""
    energy: Energy | None = None
    """Its usable energy."""
    fuel: Duration | None = None
    """The time that it runs at full power."""
    critical_only: bool = False
    """`true` to carry no other load."""

    @model_validator(mode="after")
    def _runs_out(self) -> Self:
        if not self.at_most_one("energy", "fuel"):
            raise KeyProblem(
                "energy", 'is missing. Set energy = "2 MWh", or fuel = "24 h" at full power.'
            )
        return self


class Failures(Section):
    """`NAME` is a type of `[repair]` other than `pole`; or `overhead`, `cable` or `service`; or any
    name, with `elements`. A narrower rule overrides a wider one."""

    rate: Rate
    """`"0.065 / km / year"`, or `"0.015 / year"` for each element."""
    repair: RepairTime
    """The time to repair one failure."""
    temporary_rate: Rate | None = None
    """The rate of faults that clear by themselves."""
    elements: NameList | None = Field(default=None, min_length=1)
    """The elements that the rule covers."""
    cost: Money | None = None
    """US dollars for a repair."""


def _population(value: object) -> object:
    counted = isinstance(value, int | float) and not isinstance(value, bool)
    size = value if counted else units.quantity(value, units.LENGTH)
    if not isinstance(size, int | float) or not size > 0:
        raise ValueError("must be above zero.")
    return value


class OutageLog(Filtered):
    """Fits the failures of each type that the log lists. `[failures.TYPE]` overrides the fit."""

    file: str
    """A table with `type`, `element`, `device` or `feeder`; `duration_h` or `start` and `end`; and
    any of `incident`, `customers`, `planned`, `major` and `cause`."""
    period: Annotated[Age, POSITIVE, Plausible(0.01, 200, of=units.AGE)]
    """The time that the log covers."""
    time_format: str | None = None
    """For times in another form, in Python's `strptime` codes: `"%m/%d/%Y %H:%M"`."""
    population: dict[str, Annotated[Any, BeforeValidator(_population)]] = typed({})
    """What it covers, if not this network alone: `{ line = "1200 km", transformer = 800 }`."""
    customers: Positive | None = None
    """The customers served, for the log's own SAIFI and SAIDI; by default the network's."""
