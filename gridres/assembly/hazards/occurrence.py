"""What every type of hazard has: its common keys, and what it is built from and into."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Annotated, Self

import numpy as np
import pandas as pd
from pydantic import (
    Field,
    model_validator,
)

from gridres.arrays import Floats
from gridres.distributions import Distribution, ReturnPeriods
from gridres.errors import InputError, list_names
from gridres.hazards import intensity
from gridres.hazards.intensity import Hazard, RankedHazard
from gridres.hazards.measures import MEASURES, Averaging, IntensityMeasure
from gridres.inputs import units
from gridres.inputs.context import Context
from gridres.inputs.plausible import Plausible
from gridres.inputs.problems import KeyProblem
from gridres.inputs.schema.base import POSITIVE, Age, Duration, Length, Positive, Section, typed
from gridres.inputs.schema.distributions import Drawn, described, distribution
from gridres.inputs.units import Quantity

GUST_FACTOR = 1.49  # a 3-second gust over the 1-minute wind, inland (Harper et al. 2010)
_ANNUAL = ("gumbel", "gev", "return-periods")
_PIXELS = 48


@dataclass(frozen=True, kw_only=True)
class Sites:
    """Where, and for how long, one hazard of a study is wanted."""

    key: str  # of the hazard, for messages
    table: pd.DataFrame  # a row for each asset: element, x, y, bearing_deg
    geographic: bool  # x and y are longitude and latitude
    years: int  # of a history; 0 for one event
    first_year: Callable[[], int]  # the study's, which counts as used once it is asked for
    # For a line that fails as a whole: the x and y from its middle to one end. Otherwise 0.
    reach: Floats | None = None

    def degrees(self, context: Context, key: str = "") -> tuple[Floats, Floats]:
        """Each asset's longitude and latitude. Without them, `key` or the hazard is at fault."""
        with context.source.at(key or self.key):
            if not self.geographic:
                raise InputError(
                    "this needs to know where the network is. Under [network.location], give the "
                    "crs of its coordinates, a file of them, or a latitude and longitude."
                )
            if len(nowhere := self.table["element"][self.table["x"].isna()]):
                raise InputError(
                    f"these assets stand at no bus, so they have no place: {list_names(nowhere)}."
                )
        return self.table["x"].to_numpy(), self.table["y"].to_numpy()

    def picture(self, at: Callable[[Floats, Floats], Floats]) -> pd.DataFrame:
        """An intensity on a grid of points around the assets, for the report's map."""
        places = self.table[["x", "y"]]
        low, high = places.min().to_numpy(), places.max().to_numpy()
        margin = 0.15 * (high - low).max() + 1e-3
        lon, lat = map(np.ravel, np.meshgrid(*np.linspace(low - margin, high + margin, _PIXELS).T))
        return pd.DataFrame({"x": lon, "y": lat, "intensity": at(lon, lat)})


@dataclass(frozen=True)
class BuiltHazard:
    hazard: Hazard
    # If it differs by place, at each asset: the best track's gust, or the map nearest to 100 years.
    typical: Floats | None = None
    bearing_deg: Floats | None = None  # that the wind blows from
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)  # for the results


class Scatter(Section):
    """Multiplies the intensity by a lognormal field of median 1."""

    sigma: float = Field(ge=0, le=3)
    """The standard deviation of the field's logarithm."""
    range: Annotated[Length, POSITIVE, Plausible(1, 5e6, of=units.LENGTH)]
    """The logarithm has the correlation exp(-distance / range)."""


class Occurrence(Section):
    """With `return_period` or `annual`, an event study also gives risk per year."""

    type: str
    """Which hazard."""
    return_period: Annotated[Age, POSITIVE] | None = None
    """The mean time between events, each of which draws its own intensity."""
    annual: bool | None = None
    """Each draw is the worst event of one year. With no `return_period`, it is the default for
    `"gumbel"`, `"gev"`, `"return-periods"` and maps by return period."""
    duration: Annotated[Duration, Plausible(0, 8760 / 2, of=units.DURATION)] = typed("0 h")
    """Failures fall evenly over this time."""
    intensity_factor: Annotated[Positive, Plausible(0.2, 5)] = 1.0
    """Multiplies the intensity, as for a changed climate."""
    frequency_factor: Annotated[Positive, Plausible(0.01, 100)] = 1.0
    """Multiplies the rate at which each intensity is exceeded. Needs `return_period` or
    `annual`."""
    scatter: Scatter | None = None
    """Correlated scatter of the intensity. Needs a location."""

    @property
    def intensity_measure(self) -> IntensityMeasure:
        """What it does to assets."""
        return MEASURES["wind"]

    @property
    def averaging(self) -> Averaging | None:
        """Which wind it is; None for that of the curves."""
        return "gust"

    @property
    def gust_ratio(self) -> float:
        """A 3-second gust over the 1-minute wind."""
        return GUST_FACTOR

    def build(self, context: Context, sites: Sites) -> BuiltHazard:
        """Read its files, and say what it assumes. Raises `InputError`."""
        raise NotImplementedError

    def describe(self) -> str:
        """A phrase for the report, such as "a wind of 43 m/s"."""
        raise NotImplementedError

    def scaled(self, phrase: str) -> str:
        return phrase + f" times {self.intensity_factor:g}" * (self.intensity_factor != 1)

    def ranked(
        self, level: Distribution | intensity.Field, added: Sequence[float] = (0.0,)
    ) -> RankedHazard:
        """With its climate factors, and the metres that the sea adds in each year."""
        frequency = self.frequency_factor if self.is_annual else 1.0
        measure = self.intensity_measure.name
        return RankedHazard(
            measure,
            level,
            tuple(added),
            factor=self.intensity_factor,
            frequency=frequency,
            commonest=1 / self.periods[0] if self.leaves_out_commoner else 1.0,
        )

    @property
    def periods(self) -> tuple[float, ...]:
        """The rising return periods, in years, at which its intensity is given; often none."""
        return ()

    @property
    def leaves_out_commoner(self) -> bool:
        """Whether events commoner than the first of `periods` do nothing."""
        return False

    @property
    def reads_along_lines(self) -> bool:
        """Whether a line that fails as a whole meets the worst along it, and not its middle's."""
        return False

    @property
    def one_event(self) -> bool:
        """Whether it is a single design event, which says nothing of milder or stronger ones."""
        return False

    @property
    def events_per_year(self) -> float:
        """0 where its keys do not say."""
        period = self.return_period
        return self.frequency_factor / period if period else 1.0 * self.is_annual

    @property
    def recurs(self) -> bool:
        """Whether it says how often it comes, by its keys or by its files."""
        return bool(self.is_annual or self.return_period)

    @property
    def of_maxima(self) -> bool:
        """Whether its keys alone make each draw a year's worst."""
        return False

    @property
    def is_annual(self) -> bool:
        """Whether each draw is the worst event of one year."""
        return self.return_period is None and (
            self.of_maxima if self.annual is None else self.annual
        )

    @model_validator(mode="after")
    def _one_frequency(self) -> Self:
        if self.annual and self.return_period is not None:
            raise KeyProblem("annual", "give only one of annual and return_period.")
        if self.frequency_factor != 1 and not self.recurs:
            raise KeyProblem("frequency_factor", "needs a return_period or an annual maximum.")
        return self


class Uniform(Occurrence):
    """The same intensity at every asset."""

    @property
    def level(self) -> Quantity | Drawn:
        raise NotImplementedError

    @property
    def of_maxima(self) -> bool:
        return isinstance(self.level, Drawn) and self.level.type in _ANNUAL

    @property
    def periods(self) -> tuple[float, ...]:
        drawn = distribution(self.level)
        return drawn.years if isinstance(drawn, ReturnPeriods) and self.is_annual else ()

    @property
    def reads_along_lines(self) -> bool:
        return True

    @property
    def one_event(self) -> bool:
        return not isinstance(self.level, Drawn)

    def added(self, context: Context, sites: Sites) -> Sequence[float]:
        """What adds to the intensity in each year."""
        return (0.0,)

    def build(self, context: Context, sites: Sites) -> BuiltHazard:
        added = self.added(context, sites)
        if self.scatter is None:
            context.notes.assume(f"The {self.intensity_measure.name} is the same at every asset.")
        return BuiltHazard(self.ranked(distribution(self.level), added))

    def describe(self) -> str:
        verb = "drawn from" if isinstance(self.level, Drawn) else "of"
        return self.scaled(f"{self.intensity_measure.noun} {verb} {described(self.level)}")
