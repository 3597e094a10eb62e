"""Damage that is given outright."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from gridres.assembly.hazards.occurrence import BuiltHazard, Occurrence, Sites
from gridres.distributions import Fixed
from gridres.errors import list_names
from gridres.hazards.intensity import RankedHazard
from gridres.inputs.context import Context
from gridres.inputs.problems import KeyProblem
from gridres.inputs.schema.base import POSITIVE, Length, NameList, typed
from gridres.inputs.schema.tabled import Layered


class Outage(Occurrence, Layered):
    """Give `elements` or `file`."""

    type: Literal["outage"] = "outage"
    """A given contingency."""
    elements: NameList | None = Field(default=None, min_length=1)
    """These fail for certain."""
    file: str | None = None
    """A list of real damage, with a job in each row: `element`, `pole` or coordinates, and any of
    `repair_h`, `cost` and `job`. It gives the study a timeline, as `[repair]` does."""
    snap: Annotated[Length, POSITIVE] = typed("100 m")
    """How far from an overhead line a row's coordinates may lie. The default is an assumption."""

    @model_validator(mode="after")
    def _one_list(self) -> Self:
        if not self.at_most_one("elements", "file"):
            raise KeyProblem("elements", "is missing. List the elements, or name a file.")
        return self

    @property
    def one_event(self) -> bool:
        return True

    def build(self, context: Context, sites: Sites) -> BuiltHazard:
        context.notes.assume("The listed elements fail, and nothing else does.")
        return BuiltHazard(RankedHazard(None, Fixed(1.0)))

    def describe(self) -> str:
        if self.file:
            return f"the damage listed in {self.file}"
        return f"the outage of {list_names(self.elements or [])}"
