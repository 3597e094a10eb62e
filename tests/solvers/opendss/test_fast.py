"""The fast solver against OpenDSS: the same taps, capacitors, voltages, currents and power."""

import pickle
from contextlib import closing, contextmanager
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gridres.arrays import ints
from gridres.network.connectivity import build_graph, supply
from gridres.network.flow import State
from gridres.solvers.opendss import read_opendss
from gridres.solvers.opendss.engine import Engine
from tests.solvers.opendss.circuits import (
    BASES,
    CENTRE_TAP,
    GENERATION,
    PV,
    RADIAL,
    REGULATED,
    TIE,
    Feeder,
    assert_identical,
)

WEAK = "Edit Line.l1 length=40\nEdit Load.b kw=1500\n"  # the loads fall below vminpu
OPEN_TIE = f"{TIE} enabled=no\n"
EXPORTING = "New Generator.g bus1=c kv=12.47 kw=2600 pf=1\n"
STORE = "New Storage.g bus1=c kv=12.47 kva=500 kwrated=500 kwhrated=900 %stored=50"


def regulator(setting):
    return f"{REGULATED}{OPEN_TIE}Edit RegControl.r {setting}\n"


def capacitor(setting):
    return f"{REGULATED}{OPEN_TIE}Edit CapControl.k {setting}\n"


COVERED = {
    **{f"load model {m}": f"{WEAK}BatchEdit Load..* model={m}" for m in (1, 2, 3, 5)},
    "load model 4": f"{WEAK}BatchEdit Load..* model=4 cvrwatts=0.7 cvrvars=2.5 vminpu=0.6",
    "zip": f"{WEAK}BatchEdit Load..* model=8 zipv=[0.2 0.3 0.5 0.4 0.4 0.2 0.55]",
    "multiplier": "Set LoadMult=1.7\nEdit Load.a status=fixed\nEdit Load.b status=exempt",
    "floating star": "Edit Load.b bus1=b.1.2.3.4\nNew Load.one bus1=c.1 phases=1 kv=7.2 kw=900",
    "centre tap": f"{CENTRE_TAP}New Load.h bus1=lv.1.2 phases=1 kv=0.48 kw=40",
    "shunts": "New Reactor.x bus1=b kv=12.47 kvar=300 rp=4e4\nNew Capacitor.k bus1=c kvar=300",
    "opened tie": f"{TIE}\nOpen Line.tie 2",
    "dead until tied": "New Line.t bus1=c bus2=d linecode=lc enabled=no\n"
    "New Line.d bus1=d bus2=e linecode=lc\nNew Load.e bus1=e kv=12.47 kw=400",
    "mesh and two sources": f"{TIE}\nNew Vsource.two bus1=b basekv=12.47 mvasc3=50 mvasc1=50",
    **{name: GENERATION[name] for name in ("generator", "pv", "storage", "negative load")},
    "idle storage": f"{WEAK}{STORE} %idlingkw=5",
    "charging delta storage": f"{WEAK}{STORE} conn=delta state=charging",
    "pv at its inverter's limit": f"{WEAK}{PV}Edit PVSystem.g pmpp=700 pf=-0.9",
    "regulator": regulator("delay=15"),
    "controls off": regulator("delay=15") + "Set ControlMode=off",
    "compensation": regulator("r=3 x=5 ctprim=200 ptphase=max vlimit=125"),
    "compensation by size": regulator("ldc_z=4 ctprim=200 ptphase=min maxtapchange=2"),
    "remote bus": regulator("bus=c.2 inversetime=yes"),
    "tap on the other winding": regulator("tapwinding=1"),
    "reversible": regulator("reversible=yes revvreg=121 revband=2 revdelay=5"),
    "reversed when intact": regulator("reversible=yes revneutral=yes revthreshold=20") + EXPORTING,
    "cogeneration": regulator("cogen=yes revvreg=118 revthreshold=20") + EXPORTING,
    "capacitor by current": capacitor("type=current ctratio=1 onsetting=90 offsetting=40"),
    "by highest current": capacitor("type=current ctratio=1 ctphase=max on=90 off=40 terminal=2"),
    "by voltage": capacitor("type=voltage ptphase=avg on=119 off=122 delay=5 delayoff=5"),
    "by line voltage": capacitor("type=voltage ptratio=104 on=119 off=122 delay=5 delayoff=5")
    + "Edit Capacitor.k conn=delta",
    "voltage override": capacitor("voltoverride=yes vmin=117 vmax=121.5 delayoff=5"),
}


@contextmanager
def both(network, load_scale=1.0):
    with closing(network.model.open_here(network, load_scale)) as own:
        fast = own.stand_in()
        assert not isinstance(fast, str), fast
        yield own, fast


def live_in(graph, state):
    return supply(graph, state.out, state.closed, state.forming)[0]


def positions(dss):
    taps, closed = [], []
    for control in dss.RegControls:
        dss.Transformers.Name(control.Transformer())
        dss.Transformers.Wdg(control.TapWinding())
        taps.append(dss.Transformers.Tap())
    for control in dss.CapControls:
        dss.Capacitors.Name(control.Capacitor())
        closed.append(dss.Capacitors.States()[0])
    return (taps, closed) if dss.Solution.ControlMode() >= 0 else ([], [])


def compare(network, own, fast, states):
    """Return the positions of the controls in each state that the fast solver took."""
    graph, seen = build_graph(network), []
    for state in states:
        live = live_in(graph, state)
        if not live.any():
            continue
        found, expected = fast.solution(state, live), own.solve(state, live)
        if found is None:
            assert own._spent, state  # OpenDSS failed too, though it may have recovered
        else:
            flow = found.flow
            taps, closed = positions(own._dss)
            assert (found.taps.tolist(), found.closed.tolist()) == (taps, closed), state
            np.testing.assert_allclose(flow.v_pu, expected.v_pu, atol=1e-6, rtol=0)
            np.testing.assert_allclose(flow.loading_normal, expected.loading_normal, atol=1e-4)
            np.testing.assert_allclose(
                flow.loading_emergency, expected.loading_emergency, atol=1e-4
            )
            assert flow.source_kw == pytest.approx(expected.source_kw, abs=0.1)
            assert flow.losses_kw == pytest.approx(expected.losses_kw, abs=0.1)
            seen.append((*taps, *closed))
    return seen


def each_kind_of_state(network):
    ties, last = tuple(network.ties), network.buses[network.loads[-1].bus]
    singles = [(e,) for e in range(network.first_bus + 3) if e not in ties]
    return [
        State(),
        *(State(out) for out in singles),
        State(served=tuple(np.linspace(0, 1, len(network.loads)))),
        *(State(out, ties) for out in singles[:4] if ties),
        State((0,), forming=last.nodes),
    ]


@pytest.mark.parametrize("name", COVERED)
def test_it_repeats_opendss_with_each_kind_of_element_and_control(feeder, name):
    network = feeder(COVERED[name]).network
    states = each_kind_of_state(network)
    with both(network, 1.1) as (own, fast):
        seen = compare(network, own, fast, states)
    assert len(seen) >= len(states) - 6  # those with no supply, or no solution
    if "Control.r" in COVERED[name] and name != "controls off":
        assert len({each[0] for each in seen}) > 2  # the taps did move
    if "Edit CapControl" in COVERED[name]:
        assert {each[1] for each in seen} == {0, 1}


@pytest.mark.parametrize(
    ("extra", "cause"),
    [
        (GENERATION["volt-var"], "InvControl.i"),
        (GENERATION["peak-shaving"], "StorageController.s"),
        (GENERATION["isource"], "Isource.g"),
        (GENERATION["voltage-controlled"], "a generator of model 3 (Generator.g)"),
        ("Edit Load.a model=6", "a load of model 6 (Load.a)"),
        ("Set Algorithm=Newton", "Newton"),
        (capacitor("type=pf on=0.97 off=-0.99"), "a capacitor control of type"),
        (REGULATED + "Edit Capacitor.k numsteps=2", "several steps"),
    ],
)
def test_what_it_does_not_know_is_named_and_opendss_goes_on(feeder, extra, cause):
    small = feeder(extra)
    with small.open() as solver:
        before = small.solve(solver, "Line.l3")
        assert cause in solver.stand_in()
        assert_identical(small.solve(solver, "Line.l3"), before)


@pytest.fixture(scope="module")
def regulated(tmp_path_factory):
    text = f"{RADIAL}{REGULATED}{OPEN_TIE}{PV}{BASES}"
    network = Feeder(tmp_path_factory.mktemp("regulated"), text).network
    with both(network) as (own, fast):
        yield network, own, fast


@settings(max_examples=40)
@given(data=st.data())
def test_any_state_agrees_and_owes_nothing_to_those_before(regulated, data):
    network, own, fast = regulated
    others = [e for e in range(len(network.elements)) if e not in network.ties]
    state = State(
        out=tuple(sorted(data.draw(st.sets(st.sampled_from(others), max_size=2)))),
        closed=data.draw(st.sampled_from([(), tuple(network.ties)])),
        served=data.draw(st.just(()) | st.tuples(*[st.floats(0, 1.2)] * 3)),
    )
    live = live_in(build_graph(network), state)
    if compare(network, own, fast, [state]):
        unused = pickle.loads(pickle.dumps(fast))
        assert_identical(fast.solve(state, live), unused.solve(state, live))


def test_opendss_starts_from_its_restored_taps_after_a_state_with_no_outage(regulated):
    network, own, _ = regulated
    graph, tied = build_graph(network), State(closed=tuple(network.ties))
    first, _, _, again = (
        own.solve(state, live_in(graph, state))
        for state in (tied, State(), State(served=(0.1,) * 3), tied)
    )
    assert_identical(first, again)


def test_opendss_gives_the_same_answers_with_its_factors_reused(regulated, monkeypatch):
    network, own, _ = regulated
    graph = build_graph(network)
    states = [s for s in each_kind_of_state(network) if live_in(graph, s).any() and not s.served]
    reused = [own.solve(state, live_in(graph, state)) for state in states]
    monkeypatch.setattr(Engine, "reuse_factors", lambda _: None)
    with closing(network.model.open_here(network, 1.0)) as plain:
        for state, flow in zip(states, reused, strict=True):
            expected = plain.solve(state, live_in(graph, state))
            np.testing.assert_allclose(flow.v_pu, expected.v_pu, atol=1e-12, rtol=0)


def test_slopes_are_near_those_of_two_power_flows(feeder):
    small = feeder("BatchEdit Load..* kw=900")
    network, live = small.network, supply(small.graph)[0]
    node = network.loads[2].nodes[0]
    with both(network) as (own, fast):
        found = fast.slopes(State(), live, ints([node]), ints([1]))
        whole = own.solve(State(), live)
        for load in range(3):
            less = own.solve(State(served=tuple(np.where(np.arange(3) == load, 0.5, 1))), live)
            volts = (whole.v_pu[node] - less.v_pu[node]) / 0.5
            amps = (1 - less.loading_normal[1] / whole.loading_normal[1]) / 0.5
            assert found.slope[0, load] == pytest.approx(volts, rel=0.05)
            assert found.slope[1:, load] == pytest.approx([amps] * 3, abs=0.02)
    assert found.owner.tolist() == [0, 1, 1, 1]
    assert found.value == pytest.approx([whole.v_pu[node], 1, 1, 1], abs=1e-6)


@pytest.mark.parametrize("name", ["volt-var", "peak-shaving", "current-limited"])
def test_a_copy_of_the_solved_circuit_answers_as_a_fresh_load_does(feeder, name):
    small = feeder(REGULATED + GENERATION[name])
    with small.open() as copies, closing(small.network.model.open_here(small.network, 1)) as loads:
        for out in ("Load.b", "Line.l3", "Load.a", "Load.b"):
            assert_identical(small.solve(copies, out), small.solve(loads, out))


def seeded_states(network, count):
    """Outages of branches; some with every tie closed, an island or reduced loads."""
    random, graph = np.random.default_rng(15), build_graph(network)
    for n in range(count):
        drawn = random.integers(len(network.branches), size=random.integers(1, 7))
        state = State(tuple(sorted(set(drawn.tolist()) - set(network.ties))))
        if n % 4 == 1:
            state = replace(state, closed=tuple(network.ties))
        elif n % 4 == 2:
            state = replace(state, served=tuple(random.uniform(0.5, 1, len(network.loads))))
        elif n % 4 == 3:
            live = live_in(graph, state)
            dark = [b for b in network.buses if b.kv > 1 and not live[list(b.nodes)].any()]
            state = replace(state, forming=dark[-1].nodes if dark else ())
        yield state


def large(master):
    return pytest.param(master, 16, marks=pytest.mark.slow)


@pytest.mark.parametrize(
    ("master", "count"),
    [
        ("opendss/13Bus/IEEE13Nodeckt.dss", 40),
        ("opendss/34Bus/ieee34Mod1.dss", 40),
        ("opendss/123Bus/IEEE123Switches.dss", 40),
        large("opendss/8500-Node/Master.dss"),
        large("opendss/ckt5/Master_ckt5.dss"),
        large("opendss/ckt24/master_ckt24.dss"),
        large("smart-ds/p1rdt12732/Master.dss"),
        large("smart-ds/p12udt1277/Master.dss"),
    ],
)
def test_the_public_feeders(shared, master, count):
    network = read_opendss(shared / "public" / master)
    states = list(seeded_states(network, count))
    if "8500" in master:
        assert len(network.ties) == 5
        states += [State(closed=(tie,)) for tie in network.ties]
    with both(network) as (own, fast):
        assert len(compare(network, own, fast, states)) >= 0.85 * len(states)


@pytest.mark.slow
def test_ieee_8500_with_pv_idle_storage_and_reversible_regulators(shared, tmp_path):
    master = shared / "public/opendss/8500-Node/Master.dss"
    buses = ["sx3225319b", "sx2841634b", "sx3160108b", "sx3159037b"]
    lines = [f'Redirect "{master}"', "BatchEdit RegControl..* reversible=yes revneutral=yes"]
    for bus in buses:
        place = f"{bus} bus1={bus}.1.2 phases=1 kv=0.24 kva=11"
        lines += [f"New PVSystem.{place} pmpp=10 pf=0.98", f"New Storage.{place} kwrated=10"]
    (tmp_path / "master.dss").write_text("\n".join(lines))
    network = read_opendss(tmp_path / "master.dss")
    with both(network) as (own, fast):
        assert len(compare(network, own, fast, seeded_states(network, 6))) >= 5
