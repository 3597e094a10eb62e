"""Turn an OpenDSS model into a `Network`."""

import math
import os
from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from gridres.arrays import Bools
from gridres.errors import InputError, list_names
from gridres.execution.garbage import collecting_rarely
from gridres.network.connectivity import build_graph, supply
from gridres.network.joints import Joints
from gridres.network.model import Attachment, Branch, Bus, Network
from gridres.solvers.guard import read_guarded
from gridres.solvers.opendss.bases import ROOT_3, bases_from_neighbours, is_wrong, nominal_kv
from gridres.solvers.opendss.branches import Catalogue
from gridres.solvers.opendss.contexts import Context, each
from gridres.solvers.opendss.devices import read_devices
from gridres.solvers.opendss.elements import Element, Pin, Role, read_elements
from gridres.solvers.opendss.engine import Engine
from gridres.solvers.opendss.loads import (
    demand_warnings,
    voltage_limits,
    with_customers,
    with_stores,
)
from gridres.solvers.opendss.phases import branch_paths, is_open, nodes_at, open_ends, phase_pins
from gridres.solvers.opendss.powerflow import OpenDSSModel
from gridres.solvers.opendss.script import Script, read_script
from gridres.solvers.opendss.shapes import read_shapes

_NEAR_GROUND = 0.2  # of the highest voltage at the bus; assumed, far from any phase or neutral
_OFF_CENTRE_PU = 1.3  # assumed: above any service voltage, below the 1.5 pu of a high leg
_UNREPRESENTED = ("GICLine", "GICTransformer", "GICsource", "VSConverter")


@collecting_rarely()
def read_opendss(path: Path) -> Network:
    """Read the model that a master file builds, and check that it solves."""
    master = Path(os.path.abspath(path))  # noqa: PTH100 (redirects start beside a link, not its target)
    script = read_script(master, str(path))
    return read_guarded("OpenDSS", script.name, len(script.commands), read_here, script)


def read_here(script: Script) -> Network:
    """In this process, which OpenDSS can then crash."""
    with closing(Engine(script)) as engine:
        try:
            return _read(engine)
        except engine.dss.DSSException as error:
            raise InputError(f"{script.name}: {' '.join(str(error).split())}") from None


def _read(engine: Engine) -> Network:
    dss, script = engine.dss, engine.script
    engine.load()
    elements = read_elements(dss)
    phases = phase_pins(elements)
    numbered = dict.fromkeys(phases, 0)
    # OpenDSS lets an opened generator go on injecting, so opened attachments are disabled.
    opened = [
        e.name
        for e in elements
        if e.role in ("load", "source", "generator") and is_open(e, e.terminals[0], numbered)
    ]
    elements = [e for e in elements if e.name not in opened]
    if not any(e.role == "source" for e in elements):
        raise InputError(f"{script.name}: the circuit has no voltage source in service")
    stated_kv, places = _bus_data(dss)
    blank = Network(
        name=script.name,
        model=OpenDSSModel(script),
        buses=(),
        branches=(),
        loads=(),
        sources=(),
        hashes=script.hashes,
    )
    network, pins = _wire(blank, elements, phases)
    live = supply(build_graph(network))[0]

    worked_out = nominal_kv(elements, phases)
    unsupplied = _unsupplied(network, live)
    fed = [load for load in network.loads if load.nodes and live[list(load.nodes)].all()]
    left_out = [*opened, *unsupplied]
    first_kv = {bus: kv for bus, kv in worked_out.items() if not stated_kv.get(bus)}
    warnings = [*script.warnings, *_warnings(engine, elements)]
    storage = [e.name for e in elements if e.kind == "Storage" and e.name not in left_out]
    if failure := _solve_intact(engine, first_kv, left_out):
        left_out += storage
        engine.load()
        if not storage or _solve_intact(engine, first_kv, left_out):
            raise InputError(f"{script.name}: the intact network does not converge: {failure}")
        warnings.append(
            "The intact network converges only without its storage, which is left out of every "
            f"power flow: {list_names(storage)}."
        )
    volts = dict(zip(dss.Circuit.AllNodeNames(), dss.Circuit.AllBusVMag().tolist(), strict=True))
    solved_kv = {pin: volts.get(f"{pin[0]}.{pin[1]}", 0.0) / 1000 for pin in pins}
    live_pins = {pin for pin, is_live in zip(pins, live, strict=True) if is_live}
    highest_kv: dict[str, float] = defaultdict(float)
    for pin in live_pins:
        highest_kv[pin[0]] = max(highest_kv[pin[0]], solved_kv[pin])
    earthed = {e.terminals[0].pins[0] for e in elements if e.kind == "Reactor" and e.phases == 1}
    near_ground = frozenset(
        pin
        for pin in live_pins | (earthed & phases)
        if solved_kv[pin] < _NEAR_GROUND * highest_kv[pin[0]]
    )
    if near_ground:
        phases = phase_pins(elements, near_ground)
        network, pins = _wire(blank, elements, phases)
        worked_out = nominal_kv(elements, phases)
    new_kv = {
        bus: kv
        for bus, kv in worked_out.items()
        if is_wrong(stated_kv.get(bus, 0.0), kv, highest_kv[bus])
    }
    new_kv |= bases_from_neighbours(elements, stated_kv | new_kv, {bus for bus, _ in live_pins})

    bases_kv = stated_kv | new_kv
    buses = []
    for bus in network.buses:
        name = bus.name.removeprefix("Bus.")
        x, y = places.get(name, (math.nan, math.nan))
        buses.append(replace(bus, kv=(bases_kv.get(name) or math.nan) * ROOT_3, x=x, y=y))
    warnings += demand_warnings(dss, fed)
    catalogue = Catalogue(dss, script)
    branches = tuple(catalogue.describe(*each) for each in enumerate(network.branches))
    devices, branches, device_warnings = read_devices(dss, script, engine.devices, branches)
    loads, shapes, shape_warnings = read_shapes(dss, network.loads)
    loads, load_warnings = with_customers(dss, script, loads)
    warnings += [*catalogue.warnings(), *device_warnings, *shape_warnings, *load_warnings]
    if rebased := [f"Bus.{bus}" for bus in new_kv if highest_kv[bus] > 0]:
        warnings.append(
            "The model gives no fitting voltage base for these buses, so it was worked out from "
            f"the source and the transformers' ratings: {list_names(rebased)}."
        )
    if off_centre := [
        f"Bus.{bus}"
        for bus, kv in highest_kv.items()
        if kv > _OFF_CENTRE_PU * (bases_kv.get(bus) or math.inf)
    ]:
        warnings.append(
            f"These buses have a phase above {_OFF_CENTRE_PU} pu to ground when intact, as on a "
            "high-leg or corner-grounded delta. Voltages are measured to ground, so it will show "
            f"as the highest voltage: {list_names(sorted(off_centre))}."
        )
    # OpenDSS tests convergence against its bases, so a smaller base is a stricter test.
    if stricter := {
        b: kv for b, kv in new_kv.items() if highest_kv[b] and kv < stated_kv.get(b, 0)
    }:
        engine.set_bases(stricter)
        if engine.solve():
            new_kv = {bus: kv for bus, kv in new_kv.items() if bus not in stricter}
            warnings.append(
                "The model converges only on its own, larger voltage bases for these buses, so "
                "their voltages are less exact than the others. They may have no ground: "
                f"{list_names(f'Bus.{bus}' for bus in stricter)}."
            )
    node_names = tuple(f"{bus}.{number}" for bus, number in pins)
    never_in = tuple(sorted(set(left_out).difference(unsupplied)))
    return replace(
        network,
        model=OpenDSSModel(script, node_names, new_kv, never_in, tuple(unsupplied)),
        buses=tuple(buses),
        branches=branches,
        loads=loads,
        generators=with_stores(dss, network.generators),
        devices=tuple(dict.fromkeys((*devices, *catalogue.devices))),
        shapes=shapes,
        voltage_pu=voltage_limits(dss),
        warnings=tuple(dict.fromkeys(warnings)),
    )


def _solve_intact(engine: Engine, bases_kv: Mapping[str, float], left_out: list[str]) -> str:
    engine.set_bases(bases_kv)
    engine.take_out(left_out)
    return engine.solve()


def _unsupplied(network: Network, live: Bools) -> list[str]:
    """Generators with a dead phase, and all on an island: OpenDSS gives NaN if it floats."""
    islands = Joints[int]()
    for branch in network.branches:
        if not branch.open_ends:
            islands.union(*branch.buses)
    fed = {islands[source.bus] for source in network.sources}
    return [
        *(g.name for g in network.generators if not live[list(g.nodes)].all()),
        *(b.name for b in network.branches if not b.open_ends and islands[b.buses[0]] not in fed),
        *(a.name for a in (*network.loads, *network.shunts) if islands[a.bus] not in fed),
    ]


def _bus_data(dss: Context) -> tuple[dict[str, float], dict[str, tuple[float, float]]]:
    bases_kv, places = {}, {}
    for index, name in enumerate(dss.Circuit.AllBusNames()):
        dss.Circuit.SetActiveBusi(index)
        bases_kv[name] = dss.Bus.kVBase()
        if dss.Bus.Coorddefined():
            places[name] = (dss.Bus.X(), dss.Bus.Y())
    return bases_kv, places


def _wire(
    blank: Network, elements: Sequence[Element], phases: set[Pin]
) -> tuple[Network, list[Pin]]:
    """The network with its wiring alone, and the pin of each of its nodes."""
    by_role = sorted(elements, key=lambda e: e.role != "source")
    names = dict.fromkeys(terminal.bus for e in by_role for terminal in e.terminals)
    index = {name: b for b, name in enumerate(names)}
    pins = sorted(phases, key=lambda pin: (index[pin[0]], pin[1]))
    nodes = {pin: n for n, pin in enumerate(pins)}
    bus_nodes = defaultdict(list)
    for (bus, _), node in nodes.items():
        bus_nodes[bus].append(node)
    series = [e for e in elements if e.role == "branch"]
    branches = tuple(
        Branch(
            e.name, "other", tuple(index[t.bus] for t in e.terminals), paths, open_ends(e, nodes)
        )
        for e, paths in zip(series, branch_paths(series, nodes), strict=True)
    )

    def attached(role: Role) -> tuple[Attachment, ...]:
        return tuple(_attachment(e, index, nodes) for e in elements if e.role == role)

    network = replace(
        blank,
        buses=tuple(Bus(f"Bus.{name}", math.nan, tuple(bus_nodes[name])) for name in names),
        branches=branches,
        loads=attached("load"),
        sources=attached("source"),
        generators=attached("generator"),
        shunts=attached("shunt"),
    )
    return network, pins


def _attachment(element: Element, buses: Mapping[str, int], nodes: Mapping[Pin, int]) -> Attachment:
    bus = element.terminals[0].bus
    pins = (pin for t in element.terminals if t.bus == bus for pin in t.pins)
    intermittent = element.kind in ("PVSystem", "Storage")
    return Attachment(
        element.name, buses[bus], nodes_at(pins, nodes), element.kw, intermittent=intermittent
    )


def _warnings(engine: Engine, elements: Sequence[Element]) -> list[str]:
    dss, solution = engine.dss, engine.dss.Solution
    found = []
    if solution.LoadMult() != 1:
        found.append(
            f"The model sets LoadMult to {solution.LoadMult():g}. Each load's demand includes it, "
            "unless its status is fixed or exempt."
        )
    if solution.Year():
        found.append(
            f"The model sets Year to {solution.Year()}. Load growth acts in the power flow, but "
            "lost load is counted without it."
        )
    if solution.ControlMode() < 0 and (dss.RegControls.Count() or dss.CapControls.Count()):
        found.append("The model turns its controls off, so taps and capacitors never move.")
    if timed := [
        f"CapControl.{name}"
        for name in each(dss, "CapControl")
        if dss.CktElement.Enabled() and dss.Properties.Value("Type").lower() in ("time", "follow")
    ]:
        found.append(
            "These controls follow the clock, which stands still in a study, so their capacitors "
            "may be off at peak load. Disable each and give its capacitor's States: "
            f"{list_names(timed)}."
        )
    if engine.faults:
        found.append(f"The model's short circuits were removed: {list_names(engine.faults)}.")
    if broken := engine.broken_meters:
        found.append(
            f"Monitors or meters with an error are left out, as no study uses them ({len(broken):,}"
            f" in all). The first is at {broken[0]}."
        )
    if not any(e.role == "load" for e in elements):
        found.append("The model has no load, so none can be lost.")
    if negative := [e.name for e in elements if e.kind == "Load" and e.role == "generator"]:
        found.append(f"Negative loads count as generation, not as demand: {list_names(negative)}.")
    if others := [f"{kind}.{name}" for kind in _UNREPRESENTED for name in each(dss, kind)]:
        found.append(
            f"These elements are solved, but carry no supply and never fail: {list_names(others)}."
        )
    return found
