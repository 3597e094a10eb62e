"""Studies of past storms."""

from typing import Any, ClassVar, Literal, Self

from pydantic import model_validator

from gridres.assembly.hazards.hurricane import Cyclone
from gridres.assembly.hazards.registry import HazardKey
from gridres.assembly.schema.grid import EventStudy, PowerFlowSection
from gridres.inputs.problems import KeyProblem
from gridres.inputs.schema.base import Count, NameList, typed


class HindcastStudy(EventStudy):
    kind: Literal["hindcast"]  # type: ignore[assignment]
    """The network under past storms, beside the outages that were observed."""
    observations: str
    """A table with `storm`, `latitude`, `longitude`, `customers` and `peak_share`, and optionally
    `canopy`, `hours_per_customer`, `noise_floor`, `place`, `quality` and `excluded`."""
    quality: NameList | None = None
    """Keeps only the rows with these values in the column `quality`."""
    hazard: HazardKey
    """A `"hurricane"` or `"hurricanes"` whose tracks hold the observed storms."""
    fit: bool = False
    """Fit `[line_faults]` to the observations, and score that with one storm left out."""
    shrink: bool = True
    """Pulls the fit towards the values under `[line_faults]`, the more the fewer the observations.
    `false` lets the data alone decide."""
    scenarios: Count = 100
    """With `[repair]`: the restorations to simulate at each level of light damage. Heavy damage
    varies less, and gets fewer."""
    power_flow: PowerFlowSection = typed({"solve": "off"})
    """With `[repair]`: whether it checks ties and islands. It is off by default."""

    reports_money: ClassVar[bool] = False

    @model_validator(mode="before")
    @classmethod
    def _with_line_faults(cls, data: Any) -> Any:
        """They go without saying where they are fitted, or nothing else can fail."""
        if not isinstance(data, dict) or "line_faults" in data:
            return data
        implied = data.get("fit") is True or not (data.get("poles") or data.get("assets"))
        return data | {"line_faults": True} if implied else data

    @model_validator(mode="after")
    def _can_be_compared(self) -> Self:
        if not isinstance(self.hazard, Cyclone):
            raise KeyProblem("hazard", 'a hindcast needs tracks: set type = "hurricanes".')
        if self.fit and not self.line_faults:
            raise KeyProblem("fit", "it fits [line_faults], which this study turns off.")
        for key in ("dispatch", "precision"):
            if getattr(self, key) is not None:
                raise KeyProblem(key, "a hindcast cannot have this.")
        return self
