"""Ties and islands, against OpenDSS driven directly on a model edited by hand."""

from contextlib import closing

import numpy as np
import pytest

from gridres.network.connectivity import build_graph, supply
from gridres.network.flow import State
from gridres.solvers.opendss import read_opendss
from gridres.solvers.opendss.contexts import borrow, confined, give_back, wipe
from gridres.solvers.opendss.engine import Engine
from tests.solvers.opendss.circuits import (
    BASES,
    GENERATION,
    RADIAL,
    REGULATED,
    TIE,
    assert_identical,
    drawn_kw,
)

STIFF = "r1=1e-7 x1=1e-7 r0=1e-7 x0=1e-7"
SPUR = """
New Line.spur bus1=c bus2=d linecode=lc length=1 units=km {}
New Line.l4 bus1=d bus2=e linecode=lc length=1 units=km
New Load.e bus1=e kv=12.47 kw=400 pf=0.9
New Capacitor.e bus1=e kv=12.47 kvar=300
"""
SERVICE = """
New Transformer.t phases=1 windings=3 buses=[c.2 x.1.0 x.0.2] kvs=[7.2 0.12 0.12] kvas=[50 50 50]
New Line.drop phases=2 bus1=x bus2=y r1=0.02 x1=0.01 r0=0.04 x0=0.02 length=1
New Load.x phases=1 bus1=x.1.2 kv=0.24 kw=8 model=2
"""


def state_of(network, out=(), closed=(), bus=None, phases=None):
    numbers = {element.name: e for e, element in enumerate(network.elements)}
    nodes = network.elements[numbers[f"Bus.{bus}"]].nodes if bus else ()
    forming = nodes if phases is None else tuple(nodes[p] for p in phases)
    return State(*(tuple(sorted(numbers[n] for n in names)) for names in (out, closed)), forming)


def solve_all(network, *states, load_scale=1.0):
    """The flows, after checking that neither order nor the states between change them."""
    graph = build_graph(network)
    states = [*states, State()]
    lives = [supply(graph, s.out, s.closed, s.forming)[0] for s in states]
    with closing(network.model.open_here(network, load_scale)) as solver:
        backward = [solver.solve(*pair) for pair in zip(states[::-1], lives[::-1], strict=True)]
        forward = [solver.solve(*pair) for pair in zip(states, lives, strict=True)]
    for flow, again in zip(forward, backward[::-1], strict=True):
        assert_identical(flow, again)
    return forward[:-1]


def assert_as_by_hand(network, flow, text):
    dss = borrow()
    try:
        with confined():
            wipe(dss)
            dss(f"{text}\nset maxiterations=100 maxcontroliter=100\ninit\nsolve")
        assert dss.Solution.Converged()
        v_pu = dict(zip(dss.Circuit.AllNodeNames(), dss.Circuit.AllBusMagPu(), strict=True))
        percent = dict(zip(dss.PDElements.AllNames(), dss.PDElements.AllPctNorm(), strict=True))
        losses_kw, source_kw = dss.Circuit.Losses()[0] / 1000, -dss.Circuit.TotalPower()[0]
    finally:
        give_back(dss)
    nodes = np.array([v_pu.get(name, 0.0) for name in network.model.node_names])
    np.testing.assert_allclose(flow.v_pu, np.where(nodes > 0.5, nodes, np.nan), atol=1e-5, rtol=0)
    assert (flow.losses_kw, flow.source_kw) == pytest.approx((losses_kw, source_kw), 1e-4, 1e-3)
    expected = [percent.get(branch.name, 0.0) for branch in network.branches]
    np.testing.assert_allclose(np.nan_to_num(flow.loading_normal) * 100, expected, atol=2e-2)


@pytest.fixture
def loads(monkeypatch):
    """An entry for each time that a model is loaded."""
    calls, load = [], Engine.load
    monkeypatch.setattr(Engine, "load", lambda engine: (calls.append(1), load(engine)))
    return calls


@pytest.mark.parametrize(
    "opening",
    [
        "Open Line.tie 2",
        "Disable Line.tie",
        "Open Line.tie 1\nDisable Line.tie",
        "New SwtControl.s switchedobj=Line.tie switchedterm=1 normal=open state=open action=open",
    ],
)
def test_a_tie_closes_without_a_reload(feeder, loads, opening):
    network = feeder(f"{TIE}\n{opening}").network
    loads.clear()
    states = [state_of(network, out, ["Line.tie"]) for out in (["Line.l2"], [], ["Bus.c"])]
    moved, meshed, cut = solve_all(network, *states)
    assert len(loads) == 1
    assert_as_by_hand(network, moved, f"{RADIAL}{TIE}\n{BASES}Disable Line.l2")
    assert_as_by_hand(network, meshed, f"{RADIAL}{TIE}\n{BASES}")
    assert drawn_kw(cut) == 300


def test_a_regulator_fed_in_reverse_leaves_no_history(feeder):
    network = feeder(f"{REGULATED}{TIE} enabled=no").network
    (flow,) = solve_all(network, state_of(network, ["Line.l1"], ["Line.tie"]))
    edits = "set maxcontroliter=100\nsolve\nEnable Line.tie\nOpen Line.l1 1\nOpen Line.l1 2"
    assert_as_by_hand(network, flow, f"{RADIAL}{REGULATED}{TIE} enabled=no\n{BASES}{edits}")


@pytest.mark.parametrize("unit", ["", "generator", "voltage-controlled", "volt-var"])
def test_a_tie_energises_what_the_intact_network_leaves_dead(feeder, unit):
    generation = GENERATION.get(unit, "").replace("bus1=c", "bus1=e") + "\n"
    network = feeder(SPUR.format("enabled=no") + generation).network
    states = [state_of(network, out, ["Line.spur"]) for out in ([], ["Load.e"], ["Line.l4"])]
    whole, _, cut = solve_all(network, *states)
    assert drawn_kw(cut) == 600
    if unit in ("", "generator"):  # the others settle anywhere within their control's tolerance
        assert_as_by_hand(network, whole, RADIAL + SPUR.format("") + generation + BASES)
    else:
        assert whole.source_kw < 600


def test_load_that_a_tie_energises_is_scaled(feeder):
    network = feeder(SPUR.format("enabled=no") + "Edit Load.e status=fixed").network
    (flow,) = solve_all(network, state_of(network, [], ["Line.spur"]), load_scale=0.5)
    assert drawn_kw(flow) == 500


def test_a_bus_that_only_a_disabled_line_touches_has_its_neighbours_base(feeder, loads):
    stub, bases = "New Line.stub bus1=c bus2=z linecode=lc", BASES.replace("12.47", "13.2")
    network = feeder(f"{stub} enabled=no", bases=bases).network
    loads.clear()
    (flow,) = solve_all(network, state_of(network, [], ["Line.stub"]))
    assert len(loads) == 1
    assert_as_by_hand(network, flow, f"{RADIAL}{stub}\n{bases}")


def test_a_three_phase_island_sheds_loads_and_counts_only_its_own_losses(feeder, loads):
    network = feeder(GENERATION["pv"]).network
    loads.clear()
    edge = ["Vsource.source", "Line.l1", "PVSystem.g"]
    states = [state_of(network, [*edge, "Load.b"], bus="a"), state_of(network, edge, bus="c")]
    shed, whole = solve_all(network, *states)
    assert len(loads) == 1
    by_hand = f"{RADIAL}{BASES}Disable Line.l1\nEdit Vsource.source {STIFF} bus1="
    assert_as_by_hand(network, shed, f"{by_hand}a\nDisable Load.b")
    assert_as_by_hand(network, whole, f"{by_hand}c")
    assert drawn_kw(shed) == 400


@pytest.mark.parametrize("wires", ["2", "3.1"])
def test_an_island_on_a_lateral(feeder, wires):
    count = len(wires.split("."))
    kv = 12.47 if count == 2 else 7.2
    line = f"phases={count} r1=2 x1=2 r0=3 x0=4 length=1"
    lateral = (
        f"New Line.tap bus1=c.{wires} bus2=d.{wires} {line}\n"
        f"New Line.l4 bus1=d.{wires} bus2=e.{wires} {line}\n"
        f"New Load.e phases=1 bus1=e.{wires} kv={kv} kw=200 model=2\n"
    )
    network = feeder(lateral).network
    (flow,) = solve_all(network, state_of(network, ["Vsource.source", "Line.tap"], bus="d"))
    sources = "".join(
        f"New Vsource.p{n} phases=1 bus1=d.{n} basekv={12.47 / 3**0.5} "
        f"angle={120 - 120 * int(n)} {STIFF}\n"
        for n in wires.split(".")
    )
    edits = "Edit Vsource.source pu=0\nDisable Line.tap\n"
    assert_as_by_hand(network, flow, RADIAL + lateral + BASES + edits + sources)


@pytest.mark.parametrize("intact", ["", "Open Line.l3 1"])
def test_a_split_phase_island_has_240_volts(feeder, intact):
    network = feeder(SERVICE, after=intact).network
    (flow,) = solve_all(network, state_of(network, ["Vsource.source", "Transformer.t"], bus="y"))
    # Both wires carry one current, which meets the load and twice the line's z1.
    load_ohm = 240**2 / complex(8000, -8000 * np.tan(np.arccos(0.88)))
    volts = 2000 * network.buses[-1].kv / 3**0.5
    amps = abs(volts / (load_ohm + 2 * (0.02 + 0.01j)))
    assert volts == pytest.approx(240, abs=0.3)
    assert flow.losses_kw == pytest.approx(amps**2 * 0.04 / 1000, rel=1e-3)
    assert flow.source_kw == pytest.approx(amps**2 * (load_ohm.real + 0.04) / 1000, rel=1e-3)


@pytest.mark.parametrize(
    ("master", "line", "tie"),
    [
        ("123Bus/IEEE123Switches.dss", "Line.sw5", "Line.sw7"),
        ("123Bus/IEEE123Switches.dss", "Line.l93", "Line.sw8"),
        ("8500-Node/Master.dss", None, "Line.wd701_48332_sw"),
    ],
)
@pytest.mark.slow
def test_ties_of_the_public_feeders(public_feeders, master, line, tie):
    network = read_opendss(public_feeders / master)
    (flow,) = solve_all(network, state_of(network, [line] if line else [], [tie]))
    start = f'redirect "{public_feeders / master}"\nset maxiterations=100 maxcontroliter=100\nsolve'
    opening = f"Open {line} 1\nOpen {line} 2" if line else ""
    assert_as_by_hand(network, flow, f"{start}\nEnable {tie}\nClose {tie} 2\n{opening}")
