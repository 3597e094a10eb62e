"""One wind speed everywhere."""

from typing import Any, Literal

from pydantic import Field

from gridres.assembly.hazards.occurrence import GUST_FACTOR, Uniform
from gridres.hazards.measures import Averaging
from gridres.inputs.schema.base import Speed
from gridres.inputs.schema.distributions import Drawn, uncertain
from gridres.inputs.units import Quantity

UncertainSpeed: Any = uncertain(Speed)


class Wind(Uniform):
    type: Literal["wind"] = "wind"
    """One wind speed at every asset."""
    speed: UncertainSpeed
    """That speed."""
    measure: Averaging | None = None
    """Which wind it is; by default that of the curves."""
    gust_factor: float = Field(default=GUST_FACTOR, ge=1, le=3)
    """A 3-second gust over the 1-minute wind; by default inland (Harper et al. 2010)."""

    @property
    def level(self) -> Quantity | Drawn:
        return self.speed

    @property
    def averaging(self) -> Averaging | None:
        return self.measure

    @property
    def gust_ratio(self) -> float:
        return self.gust_factor
