"""Dead parts spoil no state, and a live state that does not converge says why."""

from contextlib import closing

import numpy as np
import pandapower as pp
import pytest

import gridres
from gridres.network.connectivity import build_graph, supply
from gridres.network.flow import State

TWIN = """new circuit.c basekv=12.47 bus1=s mvasc3=1e5 mvasc1=1e5
new linecode.c r1=1 x1=8 r0=1 x0=8 c1=0 c0=0 units=km
new line.p1 bus1=s bus2=a linecode=c length=1 units=km
new line.p2 bus1=s bus2=a linecode=c length=1 units=km
{}
set voltagebases=[12.47]
calcvoltagebases
"""


def without_p1(tmp_path, more):
    (tmp_path / "m.dss").write_text(TWIN.format(more))
    hazard = {"type": "outage", "elements": ["p1"]}
    found = gridres.run({"network": {"file": tmp_path / "m.dss"}, "hazard": hazard, "scenarios": 1})
    return found.scenarios.iloc[0], " ".join(found.run["warnings"])


def flow_of(network, *out):
    names = [element.name.lower() for element in network.elements]
    state = State(tuple(sorted(names.index(name) for name in out)))
    with closing(network.model.open(network, 1.0)) as solver:
        return solver.solve(state, supply(build_graph(network), state.out)[0])


def test_a_dead_stub_does_not_spoil_a_state(small_study):
    found = gridres.run(small_study("dead-stub-nan")).scenarios
    assert found.failed_assets.all() and not found.not_converged.any()
    assert found.v_min_pu.to_numpy() == pytest.approx(0.999546, abs=2e-6)
    flow = flow_of(gridres.load_network(small_study("dead-stub-nan", "stub.dss")), "line.spur")
    assert np.nanmin(flow.v_pu) == pytest.approx(0.999546, abs=2e-6)


def test_ieee_123_without_l51_is_the_feeder_without_its_dead_end(public_feeders):
    network = gridres.load_network(public_feeders / "123Bus/IEEE123Master.dss")
    flow, cut = flow_of(network, "line.l51"), flow_of(network, "line.l51", "line.sw7")
    assert flow.v_pu == pytest.approx(cut.v_pu, abs=1e-7, nan_ok=True)
    assert flow.losses_kw == pytest.approx(cut.losses_kw)


def test_a_control_that_never_settles_is_named(tmp_path):
    """Alone, the line lets the capacitor lift the voltage right across its control's band."""
    more = """new load.x bus1=a kv=12.47 kw=1000 kvar=700 model=2
        new capacitor.c bus1=a kv=12.47 kvar=1000 states=[0]
        new capcontrol.restless capacitor=c element=line.p2 terminal=2 type=voltage ptratio=60
        ~ on=116 off=119 deadtime=0"""
    row, warnings = without_p1(tmp_path, more)
    assert not row.not_converged and "never settle: CapControl.restless" in warnings
    off, on = (abs(1 / (1 + (1 + 8j) * (1 - 1j * mvar) / 12.47**2)) for mvar in (0.7, -0.3))
    assert min(abs(row.v_min_pu - v) for v in (off, min(on, 1))) < 1e-3
    with pytest.raises(gridres.InputError, match=r"still move: CapControl\.restless"):
        without_p1(tmp_path, more + "\ndisable line.p1")


def test_a_load_that_jumps_at_vminpu_is_named_and_the_state_is_solved(tmp_path):
    """Just below 0.95 pu it gives more kvar than just above, so no voltage is a solution."""
    more = """new load.x bus1=a kv=12.47 kw=1000 kvar=1063 model=2
        new load.cvr bus1=a kv=12.47 kw=1 kvar=-180 model=4 cvrwatts=1 cvrvars=3 vminpu=0.95"""
    row, warnings = without_p1(tmp_path, more)
    assert (
        not row.not_converged and "model 4 jump in power at vminpu or vmaxpu: Load.cvr" in warnings
    )
    assert row.v_min_pu == pytest.approx(0.95, abs=0.002)


def test_a_collapse_stays_unsolved_and_names_its_bus(tmp_path):
    row, warnings = without_p1(
        tmp_path, "new load.x bus1=a kv=12.47 kw=9000 pf=1 vminpu=0 vlowpu=0"
    )
    assert row.not_converged and "move most at these buses: Bus.a" in warnings


def test_a_repaired_voltage_base_does_not_stop_convergence(small_study):
    network = gridres.load_network(small_study("rebased-bus-refused", "m.dss"))
    assert "no ground: Bus.g" in " ".join(network.warnings)
    (bus,) = [bus for bus in network.buses if bus.name == "Bus.g"]
    # OpenDSS, running the file itself, gives 279.4, 278.7 and 280.7 V.
    assert flow_of(network).v_pu[list(bus.nodes)] * 277.128 == pytest.approx(279.6, abs=2)


def test_a_jumper_of_next_to_no_impedance_solves(small_study):
    network = gridres.load_network(small_study("matpower-tiny-impedance", "m.m"))
    b = 1 - 2 * (0.01 * 0.5 + 0.1 * 0.1)
    far = np.sqrt((b + np.sqrt(b**2 - 4 * 0.0101 * 0.26)) / 2)
    assert flow_of(network).v_pu == pytest.approx([1, 1, far], abs=1e-6)


@pytest.mark.parametrize(("km", "r", "x"), [(0, 0.1, 0.1), (1, 0, 0), (1, 1e-4, 0), (1e-9, 1, 1)])
def test_other_ways_to_write_a_jumper_solve(km, r, x):
    net = pp.create_empty_network()
    pp.create_buses(net, 3, 110)
    pp.create_ext_grid(net, 0)
    pp.create_lines_from_parameters(net, [0, 1], [1, 2], [km, 1], [r, 0], [x, 12.1], 0, 1)
    pp.create_load(net, 2, 100)
    far = np.sqrt((1 + np.sqrt(1 - 4 * 0.01)) / 2)
    assert flow_of(gridres.load_network(net)).v_pu == pytest.approx([1, 1, far], abs=1e-5)
