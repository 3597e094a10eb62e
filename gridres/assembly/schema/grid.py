"""Studies of a network."""

from datetime import date
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, PlainSerializer, model_validator

from gridres.assembly.hazards.occurrence import Occurrence
from gridres.assembly.hazards.outage import Outage
from gridres.assembly.hazards.registry import HazardKey
from gridres.assembly.schema.costs import CostsSection
from gridres.assembly.schema.dispatch import Dispatch, Gas
from gridres.assembly.schema.fragility import FragilityKey
from gridres.assembly.schema.line_faults import LineFaultsKey
from gridres.assembly.schema.operation import (
    Failures,
    GridForming,
    Money,
    OutageLog,
    Repair,
    RepairTime,
)
from gridres.inputs import units
from gridres.inputs.plausible import Plausible
from gridres.inputs.problems import KeyProblem
from gridres.inputs.schema.base import (
    AS_TYPED,
    POSITIVE,
    Age,
    Count,
    Duration,
    Length,
    NameList,
    Positive,
    Power,
    Section,
    Whole,
    listed,
    measured,
    object_name,
    typed,
)
from gridres.inputs.schema.common import Common, Levels
from gridres.inputs.schema.distributions import uncertain
from gridres.inputs.schema.tabled import Filtered, Headed, Layered

Height = Annotated[units.Quantity, measured(units.LENGTH, signed=True), AS_TYPED]
StartHour: Any = uncertain(Duration)


def _length_unit(unit: str) -> str:
    units.factor(unit, "m")
    return unit


def _network_name(source: object) -> object:
    return source if source is None or isinstance(source, str) else object_name(source)


def _feeder_files(given: object) -> object:
    files = listed(given)
    paths = isinstance(files, list) and all(isinstance(each, str) for each in files)
    if files is not None and not ((paths or type(files) is dict) and files):
        raise ValueError('give a list of paths, or a table of names: { north = "a.dss" }.')
    return files


def _feeder_names(files: object) -> object:
    return {k: _network_name(v) for k, v in files.items()} if isinstance(files, dict) else files


class Location(Section):
    crs: str | None = None
    """The coordinate system of the buses, such as `"EPSG:32616"`; by default longitude and latitude
    on WGS 84."""
    file: str | None = None
    """A table `bus, x, y` that replaces the model's coordinates. `x` is always the easting or
    longitude."""
    latitude: float | None = None
    """Instead of `crs`: puts the first source here, with the drawing's north up. South is
    negative."""
    longitude: float | None = None
    """Goes with `latitude`. West is negative."""
    unit: Annotated[str, AfterValidator(_length_unit)] | None = None
    """With `latitude`: the drawing's unit. Without it, the drawing is scaled to the total length of
    its lines. A model with no coordinates gets a schematic."""

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        self.at_most_one("crs", "latitude")
        self.at_most_one("crs", "unit")
        if (self.latitude is None) != (self.longitude is None) or (
            self.unit and self.latitude is None
        ):
            raise KeyProblem("latitude", "give both a latitude and a longitude.")
        return self


class NetworkSection(Headed):
    """Give `file`, `files` or `builtin`."""

    file: Annotated[Any, PlainSerializer(_network_name)] = None
    """An OpenDSS master, pandapower JSON or MATPOWER file; from Python, also a network."""
    files: Annotated[Any, AfterValidator(_feeder_files), PlainSerializer(_feeder_names)] = None
    """Several feeders as one system: paths or patterns, `["feeders/*/Master.dss"]`, or a table of
    names, `{ north = "a.dss", south = "b.json" }`. An element is then `north/Line.L5`."""
    builtin: str | None = None
    """`"suburban"`, a made-up feeder with fuses, customers and coordinates; `"ieee34"`; or
    pandapower's `"case24_ieee_rts"`, `"case30"`, `"case33bw"` or `"mv_oberrhein"`."""
    load_scale: Annotated[Positive, Plausible(0.01, 10)] = 1.0
    """Multiplies every load."""
    length_unit: Annotated[str, AfterValidator(_length_unit)] | None = None
    """For lines whose file gives none. Asked for only when a length matters."""
    reactance_per_km: Annotated[Positive, Plausible(0.05, 1.5)] | None = None
    """Instead, for a model with no lengths: ohms, such as 0.4 for overhead lines. A line with no
    length unit is then as long as its reactance implies."""
    location: Location | None = None
    """Where the network is, for hurricanes, maps and scatter."""
    customers: str | None = None
    """A table with `load` and any of `customers`, `class`, `critical` and `profile`, with a row for
    each load or for each `meter`. It overrides the model's counts."""
    kw_per_customer: Annotated[Power, POSITIVE, Plausible(0.1, 1000, of=units.POWER)] | None = None
    """For loads whose customers neither the table nor the model gives. Without it, each is one."""
    commercial_above: Annotated[Power, POSITIVE] | None = None
    """A load that has no `class`, and more than this demand for each customer, is commercial."""
    exclude: NameList | None = None
    """Patterns on loads that stand for other feeders. They are in the power flow, and in no
    metric. `[]` confirms that there are none."""
    profiles: str | None = None
    """`"model"` for its load shapes, or a table with a row for each hour and a column of
    multipliers for each profile. Profiles repeat. Without it, load is constant."""
    profile_start: StartHour | None = None
    """Event only: the hour of the profiles at which the storm starts; by default any hour."""
    devices: str | None = None
    """A table that adds to the model's devices: `element`, `type` (`fuse`, `recloser`, `breaker`,
    `switch`) and optionally `bus`, by default the end nearer the source."""
    device_names: dict[Literal["fuse", "recloser", "breaker", "switch"], NameList] | None = None
    """Lines that are devices, by name or line code: `{ fuse = ["fuse*"] }`. A pattern with a
    wildcard takes only switches and connectors. `{}` confirms that there are none."""
    failure_rates: Literal["model", "study"] | None = None
    """Lifetime only. `"model"` uses the fault rates and repair times that the model states for a
    branch, over any rule for its type; `"study"` confirms that they are not used."""
    isolation: Literal["line", "devices"] | None = None
    """`"line"` simply cuts a damaged element out. With `"devices"`, the default if the study lists
    any, protection and switches decide."""

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        self.at_most_one("length_unit", "reactance_per_km")
        if not self.at_most_one("file", "files", "builtin"):
            raise KeyProblem("file", 'is missing. Name a network file, or set builtin = "ieee34".')
        return self


class Fragile(Section):
    """A curve, and the traits that it may need. A key fills what the table's column leaves empty.
    The values taken for a missing trait are assumptions."""

    fragility: FragilityKey
    """The chance of failure at each intensity. A name is one that `gridres fragility` lists."""
    age: Annotated[Age, Plausible(0, 200, of=units.AGE)] | None = None
    """Column `age_years`."""
    pole_class: Whole | None = Field(default=None, ge=1, le=7)
    """Column `pole_class`; 4 if missing."""
    conductor_area: Annotated[units.Quantity, measured(units.AREA), AS_TYPED] | None = None
    """Of the conductors on one pole. Column `area_m2`; 2 m² if missing."""
    wind_angle: float | None = Field(default=None, ge=0, le=90)
    """Degrees between wind and line. Column `angle_deg`; if missing, a hurricane's own, else 90."""
    height: Annotated[Length, Plausible(0.5, 120, of=units.LENGTH)] | None = None
    """Of a tree. Column `height_m`."""
    distance: Annotated[Length, Plausible(0.01, 500, of=units.LENGTH)] | None = None
    """From a tree to the line. Column `distance_m`."""
    elevation: Annotated[Height, Plausible(0.005, 30, of=units.LENGTH)] | None = None
    """Above local ground, taken off a flood's depth; negative in a basement. Column `elevation_m`;
    0 if missing."""
    wall: Annotated[Length, Plausible(0.005, 30, of=units.LENGTH)] | None = None
    """Above local ground; keeps the asset dry until a flood is deeper. Column `wall_m`; 0 if
    missing."""


class Poles(Fragile, Layered):
    """Give `span`, `per_line` or `file`. A line fails when any of its poles does."""

    span: Annotated[Length, POSITIVE, Plausible(5, 2000, of=units.LENGTH)] | None = None
    """One pole for each span of overhead line from one junction to the next, and at least one.
    With `file`, it fills the lines that have none; after a join by coordinates, by default 45 m."""
    per_line: Count | None = None
    """A fixed count on each overhead line."""
    file: str | None = None
    """An inventory: a table or a GIS layer with `line` or coordinates, and any of `pole`,
    `installed`, `material`, `fragility`, `status`, `use` and the traits."""
    snap: Annotated[Length, POSITIVE, Plausible(0.5, 1000, of=units.LENGTH)] = typed("30 m")
    """How far from an overhead line a point may lie. The default is an assumption."""
    shared_within: Annotated[Length, Plausible(0, 50, of=units.LENGTH)] = typed("3 m")
    """A pole also carries each line that passes this close to its place on the nearest. The default
    is an assumption."""
    materials: dict[str, FragilityKey] = typed({})
    """A curve for each word of the column `material` or `fragility`."""
    below_kv: Positive | None = None
    """`span` and `per_line` leave out lines of this voltage or more, which have towers."""
    underground: NameList = typed([])
    """Patterns on the names of lines or line codes that are cables."""
    overhead: NameList = typed([])
    """Patterns for those that are overhead. They win over `underground`."""

    @model_validator(mode="after")
    def _one_placement(self) -> Self:
        self.at_most_one("per_line", "file")
        if not (self.at_most_one("span", "per_line") or self.file is not None):
            raise KeyProblem("span", 'is missing. Set span = "45 m", or give per_line or a file.')
        return self


class Assets(Fragile, Filtered):
    """Give `elements` or `file`. A failed bus takes out all that touches it."""

    fragility: FragilityKey | None = None
    """Required, unless the only hazard is an outage, which takes just `repair` and `cost`."""
    elements: NameList | None = Field(default=None, min_length=1)
    """The elements that can be damaged."""
    file: str | None = None
    """A table with `element` and any traits."""
    span: Annotated[Length, POSITIVE, Plausible(0.5, 5000, of=units.LENGTH)] | None = None
    """Puts one asset, such as a tower or a tree, on every span of the listed lines."""
    repair: RepairTime | None = None
    """Overrides the time of `[repair]` and of the curve's damage states."""
    cost: Money | None = None
    """Overrides their cost, in US dollars."""

    @model_validator(mode="after")
    def _one_list(self) -> Self:
        if not self.at_most_one("elements", "file"):
            raise KeyProblem("elements", "is missing. List the elements, or name a file.")
        return self


class PowerFlowSection(Section):
    solve: Literal["all", "tail", "off"] = "all"
    """Which scenarios get a power flow. `"tail"` is the worst 5% and a weighted 2.5% sample of the
    rest, at least 100 each."""
    accelerate: bool = True
    """`false` keeps to OpenDSS or pandapower even where a faster solver could take the network."""


class LimitsSection(Section):
    """The tolerances are assumptions."""

    voltage_pu: list[Annotated[Positive, Plausible(0.5, 1.5)]] = Field(
        default=[0.917, 1.058], min_length=2, max_length=2
    )
    """The low and the high limit; by default ANSI C84.1 range B at the service point."""
    rating: Literal["emergency", "normal"] = "emergency"
    """The rating above which a branch is overloaded."""
    voltage_tolerance_pu: Annotated[float, Plausible(0, 0.2)] = Field(default=0.01, ge=0)
    """How much worse a voltage that is already outside in the intact network must get to count."""
    loading_tolerance: Annotated[float, Plausible(0, 1)] = Field(default=0.05, ge=0)
    """The same for a loading, as a share of the rating."""
    shed: bool = True
    """Shed the least load that mends an overload, a low voltage or a collapse. `false` counts the
    violations and serves the load."""
    shed_voltage_pu: float = Field(default=0.9, ge=0, le=1.1)
    """Load is shed to keep voltages above this, an assumption. Above it, a low voltage is a
    violation and sheds nothing."""

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        low, high = self.voltage_pu
        if not low < high or low > 2:
            raise KeyProblem("voltage_pu", "give the low limit, then the high one, in per unit.")
        return self


class Risk(Levels):
    return_periods: list[Annotated[float, Field(gt=1)]] = typed([10, 25, 50, 100, 250, 500])
    """Years, for loss by return period."""
    zobel_period: Annotated[Duration, POSITIVE] = typed("30 days")
    """The time against which Zobel's R is measured. The default is an assumption."""
    major_event_saidi: Annotated[Duration, POSITIVE] | None = None
    """The daily SAIDI above which a day is a major event day; by default from the 2.5 beta
    method."""


class GridStudy(Common):
    """What event, lifetime and hardening studies share."""

    reports_money: ClassVar[bool] = True

    sampling: Literal["plain", "importance"] = "plain"
    """`"importance"` is for rare damage, and not for lifetime studies."""
    year: Whole = Field(default_factory=lambda: date.today().year, ge=1900, le=2300)
    """The year of the study, for ages from installation dates and for the climate. By default the
    present one, which `run.json` records."""
    record: Annotated[list[Literal["damage", "outages"]], BeforeValidator(listed)] = typed([])
    """Keep every failure, or every interruption, of every scenario."""
    network: NetworkSection
    """The network and its demand."""
    poles: Poles | None = None
    """The poles of its overhead lines."""
    line_faults: LineFaultsKey = None
    """Faults on its overhead lines in a wind. `true` takes the defaults, and `false` says that
    there are none on purpose."""
    assets: list[Assets] = typed([])
    """Anything else that can be damaged."""
    repair: Repair | None = None
    """Crews and switching. Without it, an event has no timeline."""
    costs: CostsSection = typed({})
    """What interruptions cost, and the price year."""
    grid_forming: list[GridForming] = typed([])
    """Sources that can carry an island."""
    dispatch: Dispatch | None = None
    """Generating units and energy hubs."""
    gas: Gas | None = None
    """A gas network, for a study with a dispatch."""
    power_flow: PowerFlowSection = typed({})
    """How what is left of the network is checked."""
    limits: LimitsSection = typed({})
    """What counts as a violation."""
    risk: Risk = typed({})
    """How the tail and the indices are measured."""

    @model_validator(mode="after")
    def _gas_feeds_a_dispatch(self) -> Self:
        if self.gas is not None and self.dispatch is None:
            raise KeyProblem("gas", "a gas network needs a [dispatch].")
        if self.network.files is not None and self.dispatch is not None:
            raise KeyProblem("dispatch", "a dispatch is of one network. Name it in network.file.")
        if "outages" in self.record and self.dispatch is not None:
            raise KeyProblem("record", 'a dispatch does not follow single loads. Record "damage".')
        return self

    @property
    def variant(self) -> str:
        return self.kind + "+dispatch" * (self.dispatch is not None)

    @property
    def named_hazards(self) -> dict[str, Occurrence]:
        """By the key that gives each."""
        raise NotImplementedError

    @property
    def failures_by_type(self) -> dict[str, Failures]:
        return {}

    def _require_assets(self, hazard: object) -> None:
        for number, block in enumerate(self.assets):
            if block.fragility is None and not isinstance(hazard, Outage):
                raise KeyProblem(f"assets.{number}.fragility", "is missing.")
        if not (self.poles or self.line_faults or self.assets or isinstance(hazard, Outage)):
            raise KeyProblem(
                "poles", "nothing can be damaged. Add [poles], [line_faults] or [[assets]]."
            )


class EventStudy(GridStudy):
    kind: Literal["event"] = "event"
    """One storm, flood or earthquake, sampled many times."""
    hazard: HazardKey
    """What strikes the network."""

    @property
    def named_hazards(self) -> dict[str, Occurrence]:
        return {"hazard": self.hazard}

    @model_validator(mode="before")
    @classmethod
    def _damage_is_repaired(cls, data: Any) -> Any:
        hazard = data.get("hazard") if isinstance(data, dict) else None
        listed = isinstance(hazard, dict) and hazard.get("type") == "outage" and "file" in hazard
        return {"repair": {}} | data if listed else data

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        self._require_assets(self.hazard)
        if self.sampling == "importance" and self.scenarios < 2:
            raise KeyProblem("scenarios", "importance sampling needs two or more.")
        if self.grid_forming and self.repair is None:
            raise KeyProblem("grid_forming", "islands last for a time, so they need [repair].")
        return self


class LifetimeStudy(GridStudy):
    kind: Literal["lifetime"]
    """Years of operation."""
    years: Count = Field(default=50, le=10_000)
    """The length of a history."""
    causes: Literal["both", "random", "hazard"] | None = None
    """Random failures, the hazard, or both; by default all that are given."""
    hazard: HazardKey | None = None
    """A hazard that recurs, so it needs `return_period` or `annual`."""
    hazards: list[HazardKey] = Field(default=[], max_length=100)
    """Several of them. Each damages the assets whose curves are in its units."""
    failures: dict[str, Failures] = typed({})
    """Random failures, by type of element."""
    outage_log: OutageLog | None = None
    """Random failures, fitted to a log."""

    @property
    def span_years(self) -> int:
        return self.years

    @property
    def named_hazards(self) -> dict[str, Occurrence]:
        several = {f"hazards.{number}": each for number, each in enumerate(self.hazards)}
        return ({} if self.hazard is None else {"hazard": self.hazard}) | several

    @property
    def failures_by_type(self) -> dict[str, Failures]:
        return self.failures

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        random = bool(self.failures or self.outage_log or self.dispatch)
        random |= self.network.failure_rates == "model"
        if not random and not self.named_hazards:
            raise KeyProblem("failures", "nothing can fail. Add [failures.line] or a [hazard].")
        if not random and self.causes in ("random", "both"):
            raise KeyProblem("causes", "there are no random failures. Add [failures.line].")
        if not self.named_hazards and self.causes in ("hazard", "both"):
            raise KeyProblem("causes", "there is no hazard. Add [hazard].")
        if self.sampling == "importance":
            raise KeyProblem("sampling", "importance sampling is for single events.")
        for key, hazard in self.named_hazards.items():
            self._require_assets(hazard)
            if isinstance(hazard, Outage) and hazard.file:
                raise KeyProblem(f"{key}.file", "a list of real damage is for an event study.")
            if not hazard.recurs:
                raise KeyProblem(f"{key}.return_period", 'is missing. Set one such as "50 years".')
        return self
