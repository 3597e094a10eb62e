"""A hazard that is the user's own function."""

from collections.abc import Callable
from typing import Any, Literal, Self

from pydantic import (
    model_validator,
)

from gridres.assembly.hazards.occurrence import BuiltHazard, Occurrence, Sites
from gridres.errors import list_names
from gridres.hazards.intensity import UsersHazard
from gridres.hazards.measures import MEASURES, Averaging, IntensityMeasure
from gridres.inputs.context import Context
from gridres.inputs.schema.base import (
    UsersObject,
    object_name,
)

_ATTRIBUTES = (
    ("measure", "measure", ""),
    ("return_period_years", "return_period", "years"),
    ("duration", "duration", "h"),
)


class CustomHazard(Occurrence):
    """A function of the table of assets and a NumPy generator, which returns their intensities."""

    type: Literal["custom"] = "custom"
    function: UsersObject
    measure: str = "wind"

    @property
    def intensity_measure(self) -> IntensityMeasure:
        return MEASURES[self.measure]

    @property
    def averaging(self) -> Averaging | None:
        return None

    @model_validator(mode="after")
    def _known_measure(self) -> Self:
        if self.measure not in MEASURES:
            known = list_names(MEASURES)
            raise ValueError(f'its measure must be one of {known}, not "{self.measure}".')
        return self

    def build(self, context: Context, sites: Sites) -> BuiltHazard:
        return BuiltHazard(UsersHazard(self.intensity_measure.name, self.function, sites.table))

    def describe(self) -> str:
        return self.scaled(f"the hazard of the {object_name(self.function)}")


def bare_hazard(function: Callable[..., Any]) -> dict[str, Any]:
    """The keys of a function given alone, which may carry some of them as attributes."""
    keys: dict[str, Any] = {"type": "custom", "function": function}
    for name, key, unit in _ATTRIBUTES:
        if value := getattr(function, name, None):
            keys[key] = f"{float(value)!r} {unit}" if unit else value
    return keys
