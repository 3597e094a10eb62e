"""Damage that is given outright."""

from typing import Literal

from pydantic import Field

from gridres.assembly.hazards.occurrence import BuiltHazard, Occurrence, Sites
from gridres.distributions import Fixed
from gridres.errors import list_names
from gridres.hazards.intensity import RankedHazard
from gridres.inputs.context import Context
from gridres.inputs.schema.base import NameList


class Outage(Occurrence):
    type: Literal["outage"] = "outage"
    """A given contingency."""
    elements: NameList = Field(min_length=1)
    """These fail for certain."""

    @property
    def one_event(self) -> bool:
        return True

    def build(self, context: Context, sites: Sites) -> BuiltHazard:
        context.notes.assume("The listed elements fail, and nothing else does.")
        return BuiltHazard(RankedHazard(None, Fixed(1.0)))

    def describe(self) -> str:
        return f"the outage of {list_names(self.elements)}"
