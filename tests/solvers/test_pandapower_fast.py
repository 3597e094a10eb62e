"""power-grid-model as a stand-in for pandapower, and the ways back to pandapower."""

import pickle
from functools import cache

import numpy as np
import pandapower as pp
import pytest

import gridres
from gridres.execution.pool import Pool
from gridres.execution.workers import SOLVER_ALLOWED
from gridres.network.flow import State
from gridres.solvers.pandapower import accelerator
from gridres.solvers.pandapower.flow import PandapowerModel
from gridres.supply.flows import FlowMetrics, Flows
from gridres.supply.limits import Limits

pytest.importorskip("power_grid_model_io")

LIMITS = Limits(0.97, 1.05, True, 0.0, 0.0)  # the intact network is already below 0.97


@cache
def _saved():
    net = pp.create_empty_network()
    pp.create_buses(net, 6, [110, 20, 20, 20, 20, 20], index=[9, 1, 2, 3, 4, 5])
    pp.create_ext_grid(net, 9, s_sc_max_mva=100, rx_max=0.1)
    pp.create_transformer(net, 9, 1, "25 MVA 110/20 kV", tap_pos=1, df=0.9)
    pp.create_lines(net, [1, 1, 2, 3], [2, 2, 3, 5], [2, 60, 3, 4], "94-AL1/15-ST1A 20.0")
    pp.create_switch(net, 3, 4, "b")
    pp.create_switch(net, 5, 3, "l", closed=False)
    pp.create_loads(net, [2, 3, 4], [2, 3, 1], [0.5, 1, 0.2], in_service=[True, False, True])
    pp.create_load(net, 3, 3, 1)
    pp.create_sgen(net, 4, 0.5)
    pp.create_shunt(net, 3, -0.4)
    return pickle.dumps(net)


def feeder():
    return pickle.loads(_saved())


@pytest.fixture(scope="module")
def plain():
    return Flows(gridres.load_network(feeder()), 1.2, LIMITS)


def without(flows, *names):
    return State(tuple(e for e, x in enumerate(flows.network.elements) if x.name in names))


def measured(flows, states):
    return pickle.loads(pickle.dumps(flows)).measure_all(states, Pool(), lambda share: None)


def test_outages_of_every_kind_agree_with_pandapower(plain):
    fast, note = plain.accelerated()
    names = ("line.1", "trafo.0", "switch.0", "load.3", "sgen.0", "shunt.0", "bus.3", "ext_grid.0")
    states = [State(), *(without(plain, name) for name in names)]
    found, expected = measured(fast, states), measured(plain, states)
    assert "solved by power-grid-model" in note
    assert not np.array_equal(found, expected, equal_nan=True)
    np.testing.assert_allclose(found[:, 0], expected[:, 0], rtol=1e-3, atol=1e-6)
    np.testing.assert_allclose(found[1:, 1:4], expected[1:, 1:4], atol=1e-4)
    np.testing.assert_array_equal(found[:, 4:], expected[:, 4:])
    assert FlowMetrics(*found[0]).v_min_pu < 0.97 and not FlowMetrics(*found[0]).violation


def test_an_answer_does_not_depend_on_its_batch(plain):
    fast, _ = plain.accelerated()
    names = ("line.1", "line.2", "switch.0", "load.0", "load.3", "sgen.0", "shunt.0", "bus.4")
    rng = np.random.default_rng(1)
    states = [without(plain, *rng.choice(names, rng.integers(4))) for _ in range(40)]
    alone = np.vstack([measured(fast, [state]) for state in states])
    np.testing.assert_array_equal(measured(fast, states), alone)
    np.testing.assert_array_equal(measured(fast, states[::-1])[::-1], alone)


def test_a_collapse_a_tie_and_an_island_are_left_to_pandapower(plain):
    fast, _ = plain.accelerated()
    states = [without(plain, "line.0"), State(closed=(3,)), State((2,), forming=(3,))]
    found = measured(fast, [*states, State()])
    np.testing.assert_array_equal(found[:3], measured(plain, states))
    np.testing.assert_array_equal(found[3:], measured(fast, [State()]))
    assert found[:, -1].tolist() == [1, 0, 0, 0]


def test_a_state_that_crashes_a_solver_reaches_neither(plain):
    fast, _ = plain.accelerated()
    allowed = SOLVER_ALLOWED.set(False)
    try:
        np.testing.assert_array_equal(measured(fast, [State()]), [FlowMetrics()])
    finally:
        SOLVER_ALLOWED.reset(allowed)


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (lambda net: pp.create_gen(net, 3, 1.0), "voltage-controlled generators"),
        (lambda net: pp.create_storage(net, 3, 0.1, 1.0), "storage"),
        (lambda net: pp.create_load(net, 3, 0.1, const_z_p_percent=50), "voltage-dependent"),
        # pandapower ignores a tap that has no type, and the converter does not.
        (lambda net: net.trafo.replace({"Ratio": None}, inplace=True), "in voltage when intact"),
    ],
)
def test_a_network_that_would_be_solved_otherwise_stays_with_pandapower(change, reason):
    net = feeder()
    change(net)
    flows = Flows(gridres.load_network(net), 1.0, LIMITS)
    chosen, note = flows.accelerated()
    assert chosen is flows and reason in note


def test_a_study_says_which_solver_it_used_and_why(plain, monkeypatch):
    def assumptions(**power_flow):
        study = {
            "network": {"file": plain.network},
            "hazard": {"type": "outage", "elements": ["line.2"]},
            "power_flow": power_flow,
        }
        return " ".join(gridres.run(study).run["assumptions"])

    assert "solved by power-grid-model" in assumptions()
    assert "by pandapower, as power_flow.accelerate is false" in assumptions(accelerate=False)
    monkeypatch.setattr(accelerator, "find_spec", lambda name: None)
    monkeypatch.setattr(PandapowerModel, "open", PandapowerModel.open_here)
    assert "not installed" in assumptions()
