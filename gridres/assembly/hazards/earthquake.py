"""The same shaking everywhere."""

from typing import Annotated, Any, Literal

from gridres.assembly.hazards.occurrence import Uniform
from gridres.hazards.measures import MEASURES, IntensityMeasure
from gridres.inputs.schema.base import AS_TYPED, measured
from gridres.inputs.schema.distributions import Drawn, uncertain
from gridres.inputs.units import ACCELERATION, Quantity

UncertainShaking: Any = uncertain(Annotated[Quantity, measured(ACCELERATION), AS_TYPED])


class Earthquake(Uniform):
    type: Literal["earthquake"] = "earthquake"
    """The same shaking at every asset."""
    pga: UncertainShaking
    """The peak ground acceleration, such as `"0.3 g"`."""

    @property
    def level(self) -> Quantity | Drawn:
        return self.pga

    @property
    def intensity_measure(self) -> IntensityMeasure:
        return MEASURES["earthquake"]
