"""The [hazard] table."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from gridres.hazards.climate import LIKELY
from gridres.hazards.fragility import Averaging, Measure
from gridres.inputs import units
from gridres.inputs.schema.base import (
    AS_TYPED,
    POSITIVE,
    Age,
    Duration,
    KeyProblem,
    Length,
    NameList,
    Positive,
    Section,
    Speed,
    UsersObject,
    Whole,
    by_type,
    measured,
    typed,
)
from gridres.inputs.schema.distributions import Drawn, uncertain
from gridres.inputs.units import ACCELERATION, LENGTH, MEASURES, SPEED, Quantity

UncertainSpeed: Any = uncertain(Speed)
UncertainDepth: Any = uncertain(Length)
UncertainShaking: Any = uncertain(Annotated[Quantity, measured(ACCELERATION), AS_TYPED])
GUST_FACTOR = 1.49  # a 3-second gust over the 1-minute wind, inland (Harper et al. 2010)
_ANNUAL = ("gumbel", "gev", "return-periods")


class Scatter(Section):
    """Multiplies the intensity by a lognormal field of median 1."""

    sigma: float = Field(ge=0, le=3)
    """The standard deviation of the field's logarithm."""
    range: Annotated[Length, POSITIVE]
    """The logarithm has the correlation exp(-distance / range)."""


class Occurrence(Section):
    """With `return_period` or `annual`, an event study also gives risk per year."""

    return_period: Annotated[Age, POSITIVE] | None = None
    """The mean time between events, each of which draws its own intensity."""
    annual: bool | None = None
    """Each draw is the worst event of one year. With no `return_period`, it is the default for
    `"gumbel"`, `"gev"`, `"return-periods"` and maps by return period."""
    duration: Duration = typed("0 h")
    """Failures fall evenly over this time."""
    intensity_factor: Positive = 1.0
    """Multiplies the intensity, as for a changed climate."""
    frequency_factor: Positive = 1.0
    """Multiplies the rate at which each intensity is exceeded. Needs `return_period` or
    `annual`."""
    scatter: Scatter | None = None
    """Correlated scatter of the intensity. Needs a location."""

    @property
    def level(self) -> Any:
        """The one intensity, or its distribution, where it is the same everywhere."""
        return None

    @property
    def of_maxima(self) -> bool:
        return isinstance(self.level, Drawn) and self.level.type in _ANNUAL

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
        if self.frequency_factor != 1 and not (self.is_annual or self.return_period):
            raise KeyProblem("frequency_factor", "needs a return_period or an annual maximum.")
        return self


class Wind(Occurrence):
    type: Literal["wind"]
    """One wind speed at every asset."""
    speed: UncertainSpeed
    """That speed."""
    measure: Averaging | None = None
    """Which wind it is; by default that of the curves."""
    gust_factor: float = Field(default=GUST_FACTOR, ge=1, le=3)
    """A 3-second gust over the 1-minute wind; by default inland (Harper et al. 2010)."""

    @property
    def level(self) -> Any:
        return self.speed


class Earthquake(Occurrence):
    type: Literal["earthquake"]
    """The same shaking at every asset."""
    pga: UncertainShaking
    """The peak ground acceleration, such as `"0.3 g"`."""

    @property
    def level(self) -> Any:
        return self.pga


class Outage(Occurrence):
    type: Literal["outage"]
    """A given contingency."""
    elements: NameList = Field(min_length=1)
    """These fail for certain."""


class SeaLevel(Section):
    """The global mean rise of an IPCC scenario: `{ scenario = "RCP8.5", year = 2100, since = 2020
    }`."""

    type: Literal["table"] = Field(default="table", exclude=True)
    scenario: str
    """An RCP or SSP of `hazards/sea_level_rise.csv`, such as `"RCP4.5"` or `"SSP2-4.5"`."""
    year: Whole
    """A year outside the scenario's rows is an error."""
    percentile: float = Field(default=50, ge=LIKELY[0], le=LIKELY[1])
    """Within the IPCC's likely range."""
    since: Whole | None = None
    """The year whose sea level the depth already includes; by default the table's baseline,
    1986-2005 for an RCP and 1995-2014 for an SSP."""
    subsidence: Annotated[Quantity, measured(LENGTH, SPEED, signed=True), AS_TYPED] = typed("0 m")
    """Local sinking of the land, negative for uplift. A rate (`"2 mm / year"`) counts from `since`
    or the middle of the baseline."""
    rising: bool = False
    """Lifetime only: each history starts in `year` and the sea rises through it. Its last year must
    be in the table too."""


def _table_of_levels(value: object) -> object:
    return {"type": "table"} | value if isinstance(value, dict) else value


_Height = Annotated[Quantity, measured(LENGTH, signed=True), AS_TYPED]
Rise: Any = Annotated[
    by_type({"text": _Height, "table": SeaLevel}), BeforeValidator(_table_of_levels)
]


class Flood(Occurrence):
    type: Literal["flood"]
    """One depth of water at every asset."""
    depth: UncertainDepth
    """Above local ground."""
    sea_level_rise: Rise = typed("0 m")
    """Adds to the depth."""

    @property
    def level(self) -> Any:
        return self.depth


class Hurricane(Occurrence):
    type: Literal["hurricane"]
    """A storm along its track. Needs a location."""
    track: str
    """A HURDAT2 file, an IBTrACS CSV file, or a table."""
    storm: str | None = None
    """A name, a name and a year, or an id. Needed if the file holds several."""
    land_factor: float = Field(default=0.8, gt=0, le=1)
    """Wind over land relative to the sea. The default is an assumption."""
    gust_factor: float = Field(default=GUST_FACTOR, ge=1, le=3)
    """A 3-second gust over the 1-minute wind; by default inland (Harper et al. 2010)."""
    ambient_hpa: float = Field(default=1010.0, ge=990, le=1030)
    """Pressure far from the storm. The default is for the Atlantic."""
    track_sd: Length = typed("0 km")
    """The standard deviation of a normal sideways shift of the whole track, cut off at four."""
    intensity_sigma: float = Field(default=0.0, ge=0, le=1)
    """Sigma of a lognormal factor on the wind, with median 1."""


def _map_unit(unit: str) -> str:
    units.quantity(f"1 {unit}", *MEASURES)
    return unit


def _by_period(files: dict[str, str]) -> dict[str, str]:
    periods = [units.quantity(text, units.AGE) for text in files]
    if len(set(periods)) < max(len(periods), 2) or min(periods) <= 1:
        raise ValueError("give two or more different return periods, each above one year.")
    return files


class Map(Occurrence):
    """Give `file` or `files`."""

    type: Literal["map"]
    """An intensity for each place. Needs a location."""
    unit: Annotated[str, AfterValidator(_map_unit)]
    """Of the values. A length makes a flood, a speed a wind, and an acceleration an earthquake."""
    file: str | None = None
    """A GeoTIFF (needs the extra `maps`), or a table `x, y, value`."""
    files: Annotated[dict[str, str], AfterValidator(_by_period)] | None = None
    """Two or more maps by return period. Each scenario is then one year's worst event."""
    crs: str | None = None
    """Overrides a GeoTIFF's own. For a table, the default is longitude and latitude."""
    outside: Literal["nearest", "zero", "error"] = "nearest"
    """What assets off the map get. A warning counts them."""
    no_data: Literal["nearest", "zero", "error"] = "nearest"
    """The same where the map has no value."""
    measure: Averaging = "gust"
    """Which wind a wind map holds."""
    gust_factor: float = Field(default=GUST_FACTOR, ge=1, le=3)
    """The ratio that converts it to a curve's measure."""
    sea_level_rise: Rise = typed("0 m")
    """Adds to a flood's depth where the map is wet. Dry land stays dry."""

    @property
    def one(self) -> Quantity:
        return units.quantity(f"1 {self.unit}", *MEASURES)

    @property
    def of_maxima(self) -> bool:
        return self.files is not None

    @model_validator(mode="after")
    def _has_a_map(self) -> Self:
        if not self.at_most_one("file", "files"):
            raise KeyProblem("file", "is missing. Name a map, or files by return period.")
        if self.files and (self.return_period is not None or self.annual is False):
            raise KeyProblem("files", "maps by return period already say how often events come.")
        if self.sea_level_rise and self.one.dimension is not LENGTH:
            raise KeyProblem("sea_level_rise", "applies only to a map of flood depth.")
        return self


_TYPES = {"wind": Wind, "flood": Flood, "hurricane": Hurricane, "earthquake": Earthquake}
HazardKey: Any = by_type(_TYPES | {"map": Map, "outage": Outage, "object": UsersObject})


def measure_of(hazard: Any) -> Measure:
    """What it does to assets. A user's object says so in `measure`."""
    if isinstance(hazard, Map):
        return MEASURES[hazard.one.dimension]
    if isinstance(hazard, Flood | Earthquake):
        return hazard.type
    return "wind" if isinstance(hazard, Occurrence) else getattr(hazard, "measure", "wind")


def events_per_year(hazard: object) -> float:
    """0 where it is not known. A user's object gives `return_period_years`."""
    if not isinstance(hazard, Occurrence):
        period = getattr(hazard, "return_period_years", None)
        return 1 / float(period) if period else 0.0
    return (
        hazard.frequency_factor / hazard.return_period
        if hazard.return_period
        else 1.0 * hazard.is_annual
    )
