"""The solver-neutral network: buses, phase nodes and the elements between them.

A node is one phase conductor at one bus; neutrals and ground are not nodes. A balanced model
has one node at each bus. Everything that can be damaged has an element number, which is its
position in `Network.elements`. Branches come first, so a branch's element number is also its
position in `Network.branches`.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, Protocol, TypeAlias

import pandas as pd

from gridres.network.flow import PowerFlow

EMERGENCY_OVER_NORMAL = 1.5  # for a line that has only a normal rating, as in OpenDSS's defaults
Construction: TypeAlias = Literal["overhead", "cable", "busbar", "unknown"]
DeviceKind: TypeAlias = Literal["switch", "fuse", "recloser", "breaker"]


@dataclass(frozen=True)
class Bus:
    name: str  # as an element: "Bus.650" or "bus.5"
    kv: float  # nominal, line to line
    nodes: tuple[int, ...]
    x: float = math.nan
    y: float = math.nan
    number: str = ""  # in a MATPOWER case, where it is one more than the index in `name`


@dataclass(frozen=True)
class Path:
    """One way that supply crosses a branch: if all of `needs` are live, so are all of `gives`.

    A conductor is two paths, one in each direction. A winding connected between phases needs
    all of them, so a phase that is only held up by back-feed never counts as supplied.
    """

    needs: tuple[int, ...]
    gives: tuple[int, ...]


@dataclass(frozen=True)
class StatedFailures:
    """The everyday faults that a model states for a branch."""

    per_year: float  # permanent and temporary together
    permanent: float  # their share
    repair_h: float
    usual: bool  # all three are the solver's defaults, which exports write out unasked


@dataclass(frozen=True)
class Branch:
    name: str
    kind: Literal["line", "switch", "transformer", "other"]
    buses: tuple[int, ...]  # one for each terminal
    paths: tuple[Path, ...]  # with the branch closed
    open_ends: tuple[int, ...] = ()  # positions in `buses` of the terminals that are normally open
    length: float = 0.0  # of a line, in the model's own unit
    unit_m: float | None = 1.0  # metres in that unit; None where the model gives no unit
    code: str = ""  # line code, geometry or standard type
    label: str = ""  # a second name, where the model has one
    construction: Construction = "unknown"  # only what the model states
    evidence: str = ""  # how the model states it, such as 'type is "cs"'
    rated: bool = True  # False where the rating is missing or only the solver's default
    half_rated: bool = False  # it has a normal rating, and no emergency one
    emergency_only: bool = False  # its normal rating is only the solver's default
    locked: bool = False  # open, and not for operators to close
    reactance_ohm: float = math.nan  # of a whole line whose length is a placeholder or has no unit
    nf_per_km: float = math.nan  # a line's capacitance, where the model states it
    failures: StatedFailures | None = None

    def has_rating(self, emergency: bool) -> bool:
        """Whether the emergency rating, or else the normal one, rests on what the model states."""
        return self.rated and (emergency or not self.emergency_only)


@dataclass(frozen=True)
class Attachment:
    """A load, source, generator or shunt, connected to some phases of one bus."""

    name: str
    bus: int
    nodes: tuple[int, ...]
    kw: float = 0.0  # a load's demand or a generator's rating
    shape: int | None = None  # a load's position in `Network.shapes`
    intermittent: bool = False  # a generator whose output depends on the weather or on a store
    customers: int | None = None  # of a load, where the model states them
    kwh: float = math.nan  # what a store holds when full, where the model states it


@dataclass(frozen=True)
class Device:
    """A switch or a protective device, where a branch meets one of its buses."""

    branch: int
    bus: int
    kind: DeviceKind
    recloses: bool = True  # False for a recloser or breaker that stays open after one trip
    name: str = field(default="", compare=False)  # its own, such as "Fuse.f1", if it has one


@dataclass(frozen=True)
class Shape:
    """Multipliers of a load's demand, each held for one step, repeating for ever."""

    name: str
    step_h: float
    multipliers: tuple[float, ...]


class SolverModel(Protocol):
    """What a solver needs to rebuild the model, in this process or another. It pickles."""

    @property
    def solver(self) -> str: ...

    def open(self, network: "Network", load_scale: float) -> PowerFlow: ...


@dataclass(frozen=True, eq=False, repr=False)
class Network:
    """A network read by `gridres.load_network`. Pass it to a study. Only `tables` is public."""

    name: str  # how messages refer to it: the file, as the user named it
    model: SolverModel
    buses: tuple[Bus, ...]
    branches: tuple[Branch, ...]
    loads: tuple[Attachment, ...]
    sources: tuple[Attachment, ...]  # they hold the voltage: the grid, or a slack generator
    generators: tuple[Attachment, ...] = ()  # they follow the grid and carry nothing alone
    shunts: tuple[Attachment, ...] = ()
    devices: tuple[Device, ...] = ()  # besides the branches that are themselves switches
    shapes: tuple[Shape, ...] = ()
    geographic: bool = False  # bus coordinates are known to be longitude and latitude
    voltage_pu: tuple[float, float] | None = None  # the limits that the model states
    hashes: Mapping[str, str] = field(default_factory=dict)  # SHA-256 of each file read
    warnings: tuple[str, ...] = ()
    parts: Mapping[str, "Network"] = field(default_factory=dict)  # the feeders that it joins

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """Its "lines", "loads", "buses" and "devices". Editing them does not change the network."""
        from gridres.network.tables import network_tables

        return network_tables(self)

    @cached_property
    def elements(self) -> tuple[Branch | Attachment | Bus, ...]:
        attached = (*self.loads, *self.sources, *self.generators, *self.shunts)
        return (*self.branches, *attached, *self.buses)

    @cached_property
    def node_count(self) -> int:
        return sum(len(bus.nodes) for bus in self.buses)

    @property
    def first_load(self) -> int:
        return len(self.branches)

    @property
    def first_source(self) -> int:
        return self.first_load + len(self.loads)

    @property
    def first_generator(self) -> int:
        return self.first_source + len(self.sources)

    @property
    def first_shunt(self) -> int:
        return self.first_generator + len(self.generators)

    @property
    def first_bus(self) -> int:
        return self.first_shunt + len(self.shunts)

    @cached_property
    def types(self) -> tuple[str, ...]:
        """Of each element, as repair times and failure rates name it."""
        groups = (self.loads, self.sources, self.generators, self.shunts, self.buses)
        names = ("load", "source", "generator", "other", "bus")
        rest = (name for name, group in zip(names, groups, strict=True) for _ in group)
        return (*(branch.kind for branch in self.branches), *rest)

    @property
    def ties(self) -> list[int]:
        """The normally open lines and switches that are not locked."""
        return [
            n
            for n, b in enumerate(self.branches)
            if b.open_ends and b.kind in ("line", "switch") and not b.locked
        ]

    def buses_of(self, element: int) -> tuple[int, ...]:
        found = self.elements[element]
        if isinstance(found, Branch):
            return found.buses
        return (found.bus,) if isinstance(found, Attachment) else (element - self.first_bus,)

    def __repr__(self) -> str:
        counts = f"{len(self.buses)} buses, {len(self.branches)} branches, {len(self.loads)} loads"
        return f"<Network {self.name}: {counts}>"
