"""One depth of water everywhere."""

from typing import Annotated, Any, Literal

import numpy as np
import pandas as pd

from gridres.arrays import Floats
from gridres.assembly.hazards.occurrence import BuiltHazard, Sites, Uniform
from gridres.assembly.hazards.sea_level import Rise, rise_phrase, sea_level
from gridres.distributions import Fixed
from gridres.hazards.intensity import RankedHazard
from gridres.hazards.measures import MEASURES, IntensityMeasure
from gridres.inputs import units
from gridres.inputs.context import Context
from gridres.inputs.plausible import Plausible
from gridres.inputs.schema.base import Length, typed
from gridres.inputs.schema.distributions import Drawn, uncertain
from gridres.inputs.units import Quantity

UncertainDepth: Any = Annotated[uncertain(Length), Plausible(1e-3, 30, of=units.LENGTH)]


class Flood(Uniform):
    type: Literal["flood"] = "flood"
    """One depth of water at every asset."""
    depth: UncertainDepth
    """Above local ground."""
    sea_level_rise: Rise = typed("0 m")
    """Adds to the depth."""

    @property
    def level(self) -> Quantity | Drawn:
        return self.depth

    @property
    def intensity_measure(self) -> IntensityMeasure:
        return MEASURES["flood"]

    def added(self, context: Context, sites: Sites) -> tuple[float, ...]:
        return sea_level(context, sites, self.sea_level_rise)

    def build(self, context: Context, sites: Sites) -> BuiltHazard:
        hazard = super().build(context, sites).hazard
        assert isinstance(hazard, RankedHazard)
        return BuiltHazard(hazard, tables={"hazard_curve": self._curve(hazard)})

    def describe(self) -> str:
        return super().describe() + rise_phrase(self.sea_level_rise)

    def _curve(self, hazard: RankedHazard) -> pd.DataFrame:
        """The chance of exceeding each depth: at the start and, if the sea rises, the end."""
        per_year, maxima = self.events_per_year, self.is_annual
        chance: Floats = np.concatenate([np.linspace(0.999, 0.1, 50), np.geomspace(0.09, 1e-3, 30)])
        if isinstance(hazard.level, Fixed):
            chance = np.array([1.0, 0.0])
        annual = chance if maxima else -np.expm1(-per_year * chance) if per_year else np.nan
        curves = [
            pd.DataFrame(
                {
                    "years_on": year,
                    "depth_m": hazard.exceeded(np.clip(chance, 1e-9, 1 - 1e-9), year)[:, 0],
                    "probability": chance,
                    "annual_probability": annual,
                }
            )
            for year in sorted({0, len(hazard.added) - 1})
        ]
        return pd.concat(curves)
