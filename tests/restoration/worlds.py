"""Random networks with devices, ties, sources, profiles, crews and damage, all given by name."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from gridres.arrays import ints
from gridres.network.connectivity import build_graph, supply
from gridres.network.model import Attachment, Bus, Device, Network, Shape
from gridres.network.protection import protection
from gridres.network.tree import nearest_supply
from gridres.restoration.crews import Faults, merged
from gridres.restoration.engine import Customers, Restoration
from gridres.restoration.islands import Former, Islands
from gridres.restoration.operators import Operators
from gridres.restoration.order import Priorities
from gridres.restoration.profiles import build_profiles
from gridres.restoration.roads import roads
from gridres.restoration.steps import BLINK_H
from gridres.restoration.ties import Ties
from gridres.risk.costs import LossPrices, ice_2
from gridres.supply.outages import Demand
from tests.strategies import line, nodes_of

THREE = (0, 1, 2)
KINDS = ("line", "line", "switch")


class Line(NamedTuple):
    name: str
    ends: tuple[str, str]
    kind: str = "line"
    open_at: str | None = None  # a tie's open end
    phases: tuple[int, ...] = THREE


class Load(NamedTuple):
    name: str
    bus: str
    kw: float
    profile: tuple[float, ...] = (1.0,)
    critical: bool = False
    phases: tuple[int, ...] = THREE


class Source(NamedTuple):
    at: str  # a bus, or the load that it backs up
    kw: float
    kwh: float
    critical_only: bool = False


class Fault(NamedTuple):
    element: str
    at_h: float
    work_h: float
    temporary: bool = False


@dataclass(frozen=True)
class World:
    buses: tuple[str, ...]
    fed_at: tuple[str, ...]
    lines: tuple[Line, ...]
    loads: tuple[Load, ...]
    faults: tuple[Fault, ...]
    devices: tuple[tuple[str, str, str], ...] | None = None  # line, bus and kind
    sources: tuple[Source, ...] = ()
    crews: int = 0
    switching_h: float = 0.0
    clock_h: float = 0.0
    fuse_saving: bool = False


def some_phases(rng, phased):
    return rng.choice([THREE] * 6 + [(0,), (1,), (0, 1), (1, 2)]) if phased else THREE


def random_tie(rng, buses, name, phased):
    ends = tuple(rng.sample(buses, 2))
    return Line(name, ends, rng.choice(["line", "switch"]), ends[0], some_phases(rng, phased))


def random_device(rng, lines):
    at = rng.choice(lines)
    return (
        at.name,
        rng.choice(at.ends),
        rng.choice(["switch"] * 3 + ["fuse", "recloser", "breaker"]),
    )


def random_source(rng, buses, loads):
    at = rng.choice([*buses, *buses, *(load.name for load in loads)])
    kw, kwh = rng.choice([40.0, 90.0, 170.0, 400.0]), rng.choice([73.0, 310.0, 9000.0])
    return Source(at, kw, kwh, rng.random() < 0.25)


def random_world(rng, phased=False, together=False, crews=True):
    """Faults strike on the hour, or all at hour 0 if `together`. No two loads are equal, nor any
    two repairs, so that no choice is left to a name."""
    buses, lines = tuple(f"b{n}" for n in range(rng.randint(3, 7))), []
    for n in range(1, len(buses)):
        ends, kind = (buses[rng.randint(max(0, n - 3), n - 1)], buses[n]), rng.choice(KINDS)
        lines.append(Line(f"l{n}", ends, kind, phases=some_phases(rng, phased)))
    if rng.random() < 0.25:
        lines.append(random_tie(rng, buses, "loop", phased)._replace(open_at=None))
    lines += [random_tie(rng, buses, f"t{n}", phased) for n in range(rng.randint(0, 2))]
    loads = tuple(
        Load(
            name=f"d{n}",
            bus=bus,
            kw=rng.uniform(10, 100),
            profile=tuple(rng.choices([1.0, 0.5, 0.0, 1.25], [4, 3, 1, 2], k=rng.randint(1, 3))),
            critical=rng.random() < 0.25,
            phases=some_phases(rng, phased),
        )
        for n, bus in enumerate(buses[1:])
    )
    fragile, faults = [each.name for each in lines] * 3 + [*buses, loads[0].name], []
    for _ in range(rng.randint(1, 5)):
        at_h = 0.0 if together else float(rng.randint(0, 5))
        temporary = not together and rng.random() < 0.15
        work_h = BLINK_H if temporary else rng.uniform(0.5, 7)
        faults.append(Fault(rng.choice(fragile), at_h, work_h, temporary))
    listed = tuple(random_device(rng, lines) for _ in range(rng.randint(1, 8)))
    return World(
        buses=buses,
        fed_at=buses[:1] + buses[-1:] * (rng.random() < 0.15),
        lines=tuple(lines),
        loads=loads,
        faults=tuple(faults),
        devices=listed if rng.random() < 0.7 else None,
        sources=tuple(random_source(rng, buses, loads) for _ in range(rng.randint(0, 3))),
        crews=rng.randint(0, 2) if crews else 0,
        switching_h=rng.choice([1.0, 0.0, 2.5]),
        clock_h=rng.choice([0.0, 1.5]),
        fuse_saving=rng.random() < 0.5,
    )


def network_of(world):
    bus = {name: n for n, name in enumerate(world.buses)}
    branches = [
        replace(
            line(*(bus[end] for end in each.ends), each.phases),
            name=each.name,
            kind=each.kind,
            open_ends=(each.ends.index(each.open_at),) if each.open_at else (),
        )
        for each in world.lines
    ]
    return Network(
        "world",
        None,
        tuple(Bus(name, 11.0, nodes_of(n)) for name, n in bus.items()),
        tuple(branches),
        tuple(Attachment(x.name, bus[x.bus], nodes_of(bus[x.bus], x.phases)) for x in world.loads),
        tuple(Attachment(f"grid {name}", bus[name], nodes_of(bus[name])) for name in world.fed_at),
    )


def timeline_of(world):
    """By the engine, with no power flow."""
    network = network_of(world)
    number = {each.name: n for n, each in enumerate(network.elements)}
    graph, listed = build_graph(network), None
    if world.devices is not None:
        listed = [Device(number[at], world.buses.index(b), kind) for at, b, kind in world.devices]
    found = protection(network, graph, listed)
    live, served = supply(graph)
    kw = np.array([load.kw for load in world.loads]) * served
    demand = Demand(live, served, kw, served.astype(float))
    critical = np.array([load.critical for load in world.loads])
    shapes = [Shape(load.name, 1.0, load.profile) for load in world.loads]
    profiles = build_profiles(shapes, np.arange(len(kw)))
    formers = [
        Former(e, network.buses_of(e)[0], network.elements[e].nodes, *source[1:])
        for source in world.sources
        for e in [number[source.at]]
    ]
    islands = closing = None
    if formers:
        islands = Islands(network, graph, found.cuts, formers, demand, critical, profiles, None)
    if network.ties:
        closing = Ties(network, graph, network.ties, found.section, kw, critical, None)
    tree, radial = nearest_supply(graph, np.ones(len(number), dtype=bool))
    prices = LossPrices(ice_2(), curve=np.zeros(len(kw), dtype=np.int64), scale=kw, mean_kw=kw)
    restoration = Restoration(
        graph=graph,
        cuts=found.cuts,
        demand=demand,
        customers=Customers(critical, prices, profiles),
        priorities=Priorities(tree.parent, tree.element, tree.load_vertex, kw, not radial),
        roads=roads(network),
        crews=world.crews,
        switching_h=world.switching_h,
        operators=Operators(found.cuts, closing, islands),
        fuse_saving=world.fuse_saving,
    )
    _, at_h, work_h, temporary = map(np.array, zip(*world.faults, strict=True))
    faults = Faults(
        row=np.zeros(len(at_h), dtype=np.int64),
        at_h=at_h,
        element=ints(number[fault.element] for fault in world.faults),
        asset=np.arange(len(at_h)),  # its place in `world.faults`
        ready_h=at_h,
        work_h=work_h,
        cost=0 * at_h,
        temporary=temporary,
        by_hazard=np.ones(len(at_h), dtype=bool),
    )
    return restoration.run(merged([faults]), np.array([world.clock_h]))


def lost_kwh(world):
    """By the name of each load."""
    timeline = timeline_of(world)
    kwh = np.bincount(timeline.interruptions.load, timeline.kwh, len(world.loads))
    return {load.name: float(each) for load, each in zip(world.loads, kwh, strict=True)}
