"""The keys of a study of survivability."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from gridres.inputs.plausible import LIFELONG
from gridres.inputs.problems import KeyProblem
from gridres.inputs.schema.base import (
    AS_TYPED,
    POSITIVE,
    Count,
    Duration,
    NameList,
    Positive,
    Probability,
    Section,
    Whole,
    by_type,
    measured,
)
from gridres.inputs.schema.common import Common
from gridres.inputs.units import Dimension, Quantity
from gridres.kinds.survivability.model import diagram

HOURLY_RATE = Dimension("a rate", "1/h", "0.002 / h", (1e-12, 3600))
LEAST_SHAPE = 0.02  # below it, lives run beyond the range of floating-point numbers

Span = Annotated[Duration, POSITIVE, LIFELONG]
Rate = Annotated[Quantity, measured(HOURLY_RATE), AS_TYPED, POSITIVE]
Shape = Annotated[float, Field(ge=LEAST_SHAPE)]
Names = Annotated[NameList, Field(min_length=1)]
Coefficient = Annotated[float, Field(ge=0)]


class ExponentialBlock(Section):
    """Give `mean` or `rate`."""

    type: Literal["exponential"]
    """A unit that fails at a constant rate."""
    mean: Span | None = None
    """Its mean life."""
    rate: Rate | None = None
    """Its failure rate, such as `"0.002 / h"`."""

    @model_validator(mode="after")
    def _has_life(self) -> Self:
        if not self.at_most_one("mean", "rate"):
            raise KeyProblem("mean", "is missing. Give mean or rate.")
        return self

    def build(self) -> diagram.Block:
        return diagram.Life(1 / self.rate if self.rate else float(self.mean or 0))


class WeibullBlock(Section):
    """Give `scale` or `mean`."""

    type: Literal["weibull"]
    """A unit with a Weibull life."""
    scale: Span | None = None
    """The age by which 63% have failed."""
    mean: Span | None = None
    """Its mean life."""
    shape: Shape
    """Above 1, the unit wears out."""

    @model_validator(mode="after")
    def _has_life(self) -> Self:
        if not self.at_most_one("scale", "mean"):
            raise KeyProblem("scale", "is missing. Give scale or mean.")
        return self

    def build(self) -> diagram.Block:
        if self.mean:
            return diagram.with_mean(self.mean, self.shape)
        return diagram.Life(float(self.scale or 0), self.shape)


class EventBlock(Section):
    type: Literal["event"]
    """A unit that fails at once when called on, or else never."""
    probability: Probability
    """The chance that it fails."""

    def build(self) -> diagram.Block:
        return diagram.Chance(self.probability)


class Joined(Section):
    """A fault tree's gates count failures: "or" is a series, and "and" a parallel block."""

    type: Literal["series", "parallel", "or", "and"]
    """A series needs all its blocks, and a parallel block any one."""
    of: Names
    """The blocks that it joins."""

    def build(self) -> diagram.Block:
        return diagram.Gate(tuple(self.of), len(self.of) if self.type in ("series", "or") else 1)


class Counted(Section):
    """`"k-of-n"` works while k blocks work; `"vote"` fails once k have failed."""

    type: Literal["k-of-n", "vote"]
    """A block that counts."""
    of: Names
    """The blocks that it joins."""
    k: Whole
    """The count, from 1 to their number."""

    @model_validator(mode="after")
    def _within_reach(self) -> Self:
        if not 1 <= self.k <= len(self.of):
            raise KeyProblem("k", f"must lie between 1 and {len(self.of)}, not {self.k}.")
        return self

    def build(self) -> diagram.Block:
        needed = self.k if self.type == "k-of-n" else len(self.of) - self.k + 1
        return diagram.Gate(tuple(self.of), needed)


class StandbyBlock(Section):
    type: Literal["standby"]
    """Each block waits until the one before it has failed."""
    of: Names
    """The blocks, in the order in which they run."""
    switch: Probability = 1.0
    """The chance that a changeover works."""

    def build(self) -> diagram.Block:
        return diagram.Standby(tuple(self.of), self.switch)


BLOCKS = {
    "exponential": ExponentialBlock,
    "weibull": WeibullBlock,
    "event": EventBlock,
    "series": Joined,
    "parallel": Joined,
    "k-of-n": Counted,
    "standby": StandbyBlock,
    "or": Joined,
    "and": Joined,
    "vote": Counted,
}
AnyBlock = by_type(BLOCKS)


class Cost(Section):
    """A unit of mean life m, in hours, costs b2 m² + b1 m + b0."""

    b2: Coefficient = 0.0
    """The coefficient of m²."""
    b1: Coefficient = 0.0
    """The coefficient of m."""
    b0: Coefficient = 0.0
    """The fixed cost."""

    @model_validator(mode="after")
    def _not_free(self) -> Self:
        if not (self.b2 or self.b1 or self.b0):
            raise ValueError("give at least one of b2, b1 and b0 above zero.")
        return self


class Choice(Section):
    """A range lists the lowest value and then the highest. Give at most one of `mean` and
    `scale`."""

    of: Names
    """The units that this is for. Those listed together are alike."""
    mean: list[Span] | None = None
    """The range of their mean life."""
    scale: list[Span] | None = None
    """The range of their Weibull scale."""
    shape: list[Shape] | None = None
    """The range of their Weibull shape."""
    cost: Cost
    """What each costs."""

    @model_validator(mode="after")
    def _ranges(self) -> Self:
        self.at_most_one("mean", "scale")
        for key in ("mean", "scale", "shape"):
            ends = getattr(self, key)
            if ends is not None and (len(ends) != 2 or ends[0] > ends[1]):
                raise KeyProblem(key, "must list the lowest value and then the highest.")
        return self


class Design(Section):
    units: list[Choice] = Field(min_length=1)
    """What the search may choose."""
    floor: Probability = 0.0
    """The least survivability of a design."""
    cap: Positive | None = None
    """The most that a design may cost."""
    targets: list[Probability] = Field(default=[])
    """Survivabilities for which to find the cheapest design."""
    search: Literal["exact", "sampled"] = "exact"
    """Judges designs by their exact survivability where there is one, or by sampling."""
    points: Whole = Field(default=20, ge=2, le=1000)
    """How many designs along the frontier an exact search refines."""
    population: Whole = Field(default=60, ge=4, le=10_000)
    """Designs in each generation of the search."""
    generations: Count = 40
    """How many generations it runs."""
    samples: Count = 2000
    """Lives for each design in a sampled search."""


class RideThrough(Section):
    results: str
    """The result folder of a lifetime study, or of an event study with `[repair]`."""
    load: str
    """The load in it that stands for the site."""
    case: Annotated[Whole, Field(ge=0)] | None = None
    """Needed if the folder holds several."""
    backup: str | None = None
    """The block that carries the site through an outage; by default `top`."""
    endurance: Span | None = None
    """How long its fuel or charge lasts; by default for ever."""


class SurvivabilityStudy(Common):
    kind: Literal["survivability"]
    """A supply as a block diagram or a fault tree."""
    time: Annotated[Duration, LIFELONG]
    """How long the supply must last."""
    top: str
    """The block whose survival is asked for."""
    blocks: dict[str, AnyBlock] = Field(default={})  # type: ignore[valid-type]
    """Units, and the blocks that join them. A name that is used twice is one thing."""
    units: str | None = None
    """A table of further units."""
    gates: str | None = None
    """A table of further gates, with `gate`, `type` and `input`."""
    fault_tree: str | None = None
    """The block to read as a fault tree; by default `top`."""
    consequences: str | None = None
    """A table of what a failure costs, with `item` and `unit_cost`."""
    design: Design | None = None
    """A search for the designs that best trade cost against survivability."""
    ride_through: RideThrough | None = None
    """Tries the backup against the outages of a stored feeder study."""
