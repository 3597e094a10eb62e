"""What every kind of study has."""

from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from gridres.inputs.schema.base import Count, Section, Whole, typed
from gridres.inputs.schema.tabled import Headed


def _level(level: float) -> float:
    if not 0 < level < 1:
        raise ValueError(f"a level lies between 0 and 1, such as 0.95, not {level:g}.")
    return level


class Levels(Section):
    levels: Annotated[
        list[Annotated[float, AfterValidator(_level)]],
        AfterValidator(lambda levels: sorted(set(levels))),
    ] = Field(default=[0.9, 0.95, 0.99], min_length=1)
    """Levels of VaR and CVaR."""


class Precision(Section):
    """A number alone stands for `relative`."""

    relative: float = Field(gt=0, lt=1)
    """The half-width of the 95% interval at which to stop, as a share of the value."""
    metric: str | None = None
    """The metric to watch; by default the first in the summary."""
    statistic: str = "mean"
    """Its statistic, such as `"cvar95"`."""


def _precision(value: object) -> object:
    return {"relative": value} if isinstance(value, int | float) else value


class Common(Headed):
    format: Literal[1] = 1
    """Version of this format."""
    kind: str
    """`"event"` if left out, `"lifetime"`, `"hardening"`, `"hindcast"`, `"plant"`,
    `"survivability"` or `"wind-park"`."""
    title: str | None = None
    """Heading of the report."""
    seed: Whole = Field(default=1, ge=0)
    """The same seed gives the same results."""
    scenarios: Count = 5000
    """Samples in each case: storms, histories or lives. With `precision`, the most allowed."""
    precision: Annotated[Precision | None, BeforeValidator(_precision)] = None
    """Sample until one figure is this precise."""
    risk: Levels = typed({})
    """How the tail is measured."""

    @property
    def variant(self) -> str:
        """The kind, with any section that has another engine run it."""
        return self.kind

    @property
    def span_years(self) -> int:
        """The years in one scenario; 0 where it is a single event."""
        return 0
