"""A hazard that is the user's own function."""

import inspect
from collections.abc import Callable
from typing import Any, ClassVar, Literal, Self

from pydantic import (
    model_validator,
)

from gridres.assembly.hazards.occurrence import BuiltHazard, Occurrence, Sites
from gridres.hazards.intensity import UsersHazard
from gridres.hazards.measures import (
    Averaging,
    IntensityMeasure,
    averaging_named,
    measure_named,
)
from gridres.inputs.context import Context
from gridres.inputs.problems import KeyProblem
from gridres.inputs.schema.base import UsersObject, object_name
from gridres.inputs.schema.measures import MeasureWord

_ATTRIBUTES = (
    ("measure", "measure", ""),
    ("return_period_years", "return_period", "years"),
    ("duration", "duration", "h"),
)


class CustomHazard(Occurrence):
    """`CustomHazard(function, measure=, return_period=)`: a hazard of the user's own.

    The function takes the table of assets and a NumPy generator, and returns one intensity or one
    for each asset: in m/s for a wind, in g for shaking, and otherwise in metres.
    """

    positional: ClassVar[tuple[str, ...]] = ("function",)
    type: Literal["custom"] = "custom"
    function: UsersObject
    measure: MeasureWord | None = None

    @property
    def intensity_measure(self) -> IntensityMeasure:
        return measure_named(self.measure or "wind")

    @property
    def averaging(self) -> Averaging | None:
        return averaging_named(self.measure)

    @model_validator(mode="after")
    def _frequency_can_change(self) -> Self:
        if self.is_annual and self.frequency_factor != 1:
            raise KeyProblem("frequency_factor", "for a function, this needs a return_period.")
        return self

    @model_validator(mode="after")
    def _takes_assets_and_generator(self) -> Self:
        try:
            inspect.signature(self.function).bind(None, None)
        except TypeError:
            raise ValueError("a hazard function takes two arguments: (assets, rng).") from None
        except ValueError:  # compiled functions have no signature
            pass
        return self

    def build(self, context: Context, sites: Sites) -> BuiltHazard:
        measure = self.intensity_measure.name
        return BuiltHazard(UsersHazard(measure, self.function, sites.table, self.intensity_factor))

    def describe(self) -> str:
        return self.scaled(f"the hazard of the {object_name(self.function)}")


def bare_hazard(function: Callable[..., Any]) -> dict[str, Any]:
    """The keys of a function given alone, which may carry some of them as attributes."""
    keys: dict[str, Any] = {"type": "custom", "function": function}
    for name, key, unit in _ATTRIBUTES:
        if value := getattr(function, name, None):
            keys[key] = f"{float(value)!r} {unit}" if unit else value
    return keys
