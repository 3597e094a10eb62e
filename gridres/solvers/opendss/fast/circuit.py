"""Reading a solved OpenDSS circuit into the arrays of the fast solver."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import count
from typing import NamedTuple

import numpy as np

from gridres.arrays import Complexes, Floats, Ints, Places, Records, ints, places, ragged
from gridres.network.model import Network
from gridres.solvers.opendss.bases import ROOT_3
from gridres.solvers.opendss.contexts import Context, select
from gridres.solvers.opendss.controls import close_except
from gridres.solvers.opendss.engine import OPENED, Engine, OpenedElements
from gridres.solvers.opendss.fast import settings
from gridres.solvers.opendss.fast.coverage import require
from gridres.solvers.opendss.fast.draws import read_draws
from gridres.solvers.opendss.fast.ordering import Layout, order_nodes
from gridres.solvers.opendss.fast.primitives import (
    GROUND,
    Meter,
    Primitive,
    admittances,
    meter,
    terms_of,
)
from gridres.solvers.opendss.fast.sweeps import Iteration


class Terminals(NamedTuple):
    """Some conductors, with the column of the node that each is on."""

    meter: Meter
    columns: Ints


@dataclass(frozen=True, kw_only=True)
class Circuit:
    """Vectors go by the columns of the matrix, with a last place for ground."""

    layout: Layout
    passive: int  # the columns before this one take no part in the iteration
    weight: Floats  # of each part, in the intact network with every controlled capacitor in
    touched: tuple[Ints, Ints]  # part -> its columns, as `ragged` packs them
    closed_part: Mapping[int, int]  # for each normally open branch
    first_load: int  # the part
    load_count: int
    node_columns: Ints  # for each node of the network
    iteration: Iteration
    rounds: int  # the most, of the controls
    regulators: Records
    capacitors: Records
    capacitors_join: bool  # some controlled capacitor lies between nodes, not to ground
    control_columns: Places  # for each regulator and then each capacitor, padded with repeats
    probes: Terminals
    by_shape: Places  # the branches, with like ones together so that their loops are predicted
    phases: Meter  # of each of those in turn, at its terminal 1
    phase_start: Places  # place in `by_shape` -> its conductors in `phases`
    ends: Terminals  # of the sources, and then of the shunts
    norton: Complexes  # the current that each conductor of a source drives
    norton_part: Ints
    floats: bool  # some winding has no ground of its own


def read_circuit(
    engine: Engine, network: Network, dormant: OpenedElements, node_names: Sequence[str]
) -> Circuit:
    """From the intact solution of a circuit that passes `require_known`, which it leaves changed.

    Raises `Uncovered`.
    """
    dss = engine.dss
    numbers = {element.name: e for e, element in enumerate(network.elements)}
    parts = count(len(numbers))
    regulating, switching = settings.enabled(dss, "RegControl"), settings.enabled(dss, "CapControl")
    closed = [settings.is_closed(dss, control) for control in switching]
    backwards = [_forward_w(dss, c) < -1000 * float(c["revthreshold"]) for c in regulating]
    norton = {name: _norton(dss) for name in _sources(dss)}
    ties = [branch.name for branch in network.branches if branch.open_ends]
    as_open = {name: admittances(dss) for name in ties if select(dss, name).Enabled()}

    # With everything in, each element has its nodes and its whole primitive.
    engine.build_matrix()
    engine.put_back(dormant)
    engine.close_ties(ties)
    for control in switching:
        dss.Capacitors.Name(control["capacitor"])
        dss.Capacitors.States([1])
        close_except(dss, [])
    engine.build_matrix()
    found, shunts = _primitives(dss, numbers, parts)
    require(network.branches, "no branch")
    require(norton.keys() == set(_sources(dss)), "a source that is not connected when intact")
    draws, curves = read_draws(dss, found)

    probes, lower = settings.Probes(), {name.lower(): each for name, each in found.items()}
    transformers = [_named(lower, "transformer.", c, "transformer") for c in regulating]
    banks = [_named(lower, "capacitor.", c, "capacitor") for c in switching]
    controlled = [*transformers, *banks]
    require(len({p.name for p in controlled}) == len(controlled), "two controls on one element")
    for each in controlled:
        require(each.name not in ties, "a control on a normally open element", each.name)
    regulators = np.zeros(len(regulating), settings.REGULATOR)
    for n, control in enumerate(regulating):
        regulators[n] = settings.read_regulator(dss, control, transformers[n], probes)[0]
        regulators["tap_part"][n], _ = next(parts), next(parts)
    regulators["reversed"] = regulators["reversible"] * backwards
    capacitors = np.zeros(len(switching), settings.CAPACITOR)
    for n, control in enumerate(switching):
        watched = _named(lower, "", control, "element")
        passive = watched.name.startswith((*OPENED, "Capacitor."))
        require(passive, "a capacitor control that watches no branch", control["name"])
        capacitors[n] = settings.read_capacitor(dss, control, banks[n], watched, probes)[0]
    capacitors["closed"] = closed

    extra = list(_tap_parts(engine, regulating, transformers, regulators))
    closed_part = {numbers[name]: next(parts) for name in ties}
    extra += [replace(found[t], part=closed_part[numbers[t]], opens=False) for t in ties]
    for name in ties:
        tie = found[name]
        found[name] = replace(tie, y=as_open.get(name, 0 * tie.y), opens=name in as_open)
    weight = np.ones(next(parts))
    asleep = [*dormant.disabled, *(name for name, _ in dormant.opened)]
    weight[[*(p.part for p in extra), *(numbers[name] for name in asleep)]] = 0
    everything = [*found.values(), *extra]
    terms = terms_of(everything)

    names = ["", *(name.lower() for name in dss.Circuit.YNodeOrder())]
    bus, base_v = _buses(dss, network, names)
    sources = [found[name] for name in norton]
    kept = np.zeros(len(names), dtype=np.bool_)
    kept[draws["a"]] = kept[draws["b"]] = kept[ints(probes.nodes)] = True
    for each in (*controlled, *sources):
        kept[each.nodes] = True
    kept[terms.column[np.isin(terms.conductor, probes.conductors)]] = True
    kept[GROUND] = False
    rank, passive_count, layout = order_nodes(terms, bus, kept)

    draws["a"], draws["b"] = rank[draws["a"]], rank[draws["b"]]
    allowed_v = np.empty(len(rank))
    allowed_v[rank] = np.where(base_v > 0, dss.Solution.Convergence() * base_v, np.inf)
    number = {name: n for n, name in enumerate(names)}
    nodes_of: list[list[int]] = [[] for _ in weight]
    for each in everything:
        nodes_of[each.part] = [node for node in each.nodes.tolist() if node != GROUND]
    start, touched = ragged(nodes_of)
    width = max((len(p.nodes) for p in controlled), default=1)
    padded = [np.resize(rank[nodes_of[p.part]], width) for p in controlled]
    ends = [(p.first + c, node) for p in (*sources, *shunts) for c, node in enumerate(p.nodes)]
    branches = [found[branch.name] for branch in network.branches]
    by_shape = np.lexsort(np.array([(len(nodes_of[p.part]), p.phases) for p in branches]).T)
    in_order = (branches[b] for b in by_shape)
    phase_start, phases = ragged([range(p.first, p.first + p.phases) for p in in_order])
    between = (terms.row != terms.column) & (terms.row != GROUND)
    return Circuit(
        layout=layout,
        passive=passive_count,
        weight=weight,
        touched=(start, rank[touched]),
        closed_part=closed_part,
        first_load=network.first_load,
        load_count=len(network.loads),
        node_columns=rank[ints(number.get(name, GROUND) for name in node_names)],
        iteration=Iteration(
            draws, curves, allowed_v, dss.Solution.MinIterations(), dss.Solution.MaxIterations()
        ),
        rounds=dss.Solution.MaxControlIterations(),
        regulators=regulators,
        capacitors=capacitors,
        capacitors_join=bool((np.isin(terms.part, capacitors["part"]) & between).any()),
        control_columns=places(np.reshape(padded, (-1, width))),
        probes=Terminals(meter(terms, ints(probes.conductors), rank), rank[ints(probes.nodes)]),
        phases=meter(terms, phases, rank),
        by_shape=places(by_shape),
        phase_start=places(phase_start),
        ends=Terminals(meter(terms, ints(c for c, _ in ends), rank), rank[[n for _, n in ends]]),
        norton=np.concatenate(list(norton.values())),
        norton_part=ints(p.part for p in sources for _ in p.nodes),
        floats=any(_floats(p) for p in found.values() if p.name.startswith("Transformer.")),
    )


def _sources(dss: Context) -> Iterator[str]:
    """Make each enabled source the active element in turn."""
    return (f"Vsource.{source.Name()}" for source in dss.Vsources)


def _norton(dss: Context) -> Complexes:
    volts, amps = dss.CktElement.Voltages().view(complex), dss.CktElement.Currents().view(complex)
    driven: Complexes = admittances(dss).reshape(len(volts), -1) @ volts - amps
    return driven


def _forward_w(dss: Context, control: Mapping[str, str]) -> float:
    """The power that leaves a regulator's watched winding."""
    kind = "Transformer." + control["transformer"]
    require(
        dss.Circuit.SetActiveElement(kind) >= 0, "a regulator of no transformer", control["name"]
    )
    if not dss.CktElement.Enabled():
        return 0.0
    return -1000 * float(dss.CktElement.TotalPowers()[2 * int(control["winding"]) - 2])


def _primitives(
    dss: Context, numbers: Mapping[str, int], parts: Iterator[int]
) -> tuple[dict[str, Primitive], list[Primitive]]:
    """Of each enabled element by name, and of the shunts, whose power OpenDSS counts as no loss."""
    element, found, shunts, first = dss.CktElement, {}, [], 0

    def read() -> Primitive:
        nonlocal first
        name, nodes = element.Name(), element.NodeRef()
        found[name] = Primitive(
            name=name,
            part=numbers[name] if name in numbers else next(parts),
            first=first,
            nodes=nodes,
            y=element.YPrim().view(complex),
            terminals=element.NumTerminals(),
            phases=element.NumPhases(),
            opens=name.startswith(OPENED),
        )
        first += len(nodes)
        return found[name]

    more = dss.PDElements.First()
    while more:
        primitive = read()
        if not primitive.name.startswith(("Line.", "Transformer.")) and dss.PDElements.IsShunt():
            shunts.append(primitive)
        more = dss.PDElements.Next()
    more = dss.Circuit.FirstPCElement()
    while more > 0:
        read()
        more = dss.Circuit.NextPCElement()
    for _ in _sources(dss):
        read()
    return found, shunts


def _named(
    primitives: Mapping[str, Primitive], kind: str, control: Mapping[str, str], key: str
) -> Primitive:
    name = kind + control[key]
    require(name in primitives, f"a control whose {key} is disabled", control["name"])
    return primitives[name]


def _tap_parts(
    engine: Engine,
    controls: Sequence[Mapping[str, str]],
    transformers: Sequence[Primitive],
    regulators: Records,
) -> Iterator[Primitive]:
    """A primitive is A + B/t + C/t² in the tap t, so three taps give the parts B and C."""
    taps = np.linspace(regulators["lowest"], regulators["highest"], 3)
    dss, seen = engine.dss, []
    for row in taps if controls else ():
        for control, tap in zip(controls, row, strict=True):
            dss.Transformers.Name(control["transformer"])
            dss.Transformers.Wdg(int(control["tapwinding"]))
            dss.Transformers.Tap(tap)
        engine.build_matrix()
        seen.append([select(dss, each.name).YPrim().view(complex) for each in transformers])
    for n, transformer in enumerate(transformers):
        changes = np.array([each[n] - seen[0][n] for each in seen[1:]])
        powers = taps[:, [n]] ** [-1, -2]
        for k, y in enumerate(np.linalg.solve(powers[1:] - powers[0], changes)):
            y = y.reshape(len(transformer.nodes), -1)
            part = int(regulators["tap_part"][n]) + k
            yield replace(transformer, part=part, y=(y + y.T).ravel() / 2, opens=False)


def _buses(dss: Context, network: Network, names: Sequence[str]) -> tuple[Ints, Floats]:
    """For each of OpenDSS's nodes: its bus, and the base that it converges against, or NaN."""
    buses = dss.Circuit.AllBusNames()
    known_kv = {bus.name.removeprefix("Bus."): bus.kv / ROOT_3 for bus in network.buses}
    bases_kv = []
    for index, name in enumerate(buses):
        dss.Circuit.SetActiveBusi(index)
        bases_kv.append(dss.Bus.kVBase() or known_kv.get(name, np.nan))  # none if only ties meet it
    number = {name: b for b, name in enumerate(buses)}
    bus = ints(number.get(name.rpartition(".")[0], -1) for name in names)
    return bus, 1000 * np.array([*bases_kv, np.nan])[bus]


def _floats(transformer: Primitive) -> bool:
    """Whether a winding other than the first has no conductor in use on ground."""
    order = len(transformer.nodes)
    grounded = transformer.nodes == GROUND
    coupled = np.count_nonzero(transformer.y.reshape(order, order), axis=1) > 1
    return not (grounded & coupled).reshape(transformer.terminals, -1)[1:].any(axis=1).all()
