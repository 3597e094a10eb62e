"""The least shedding in one state, against closed forms and an optimal power flow."""

import numpy as np
import pandapower as pp
import pytest
from scipy.optimize import brentq

import gridres
from gridres.network.flow import State
from gridres.supply.flows import Flows
from gridres.supply.limits import Limits
from gridres.supply.shedding import Shedder

LIMITS = Limits(0.917, 1.058, True, 0.01, 0.05)
TWIN = """new circuit.c basekv=12.47 bus1=s mvasc3=1e7 mvasc1=1e7
new linecode.c r1={r} x1={x} r0={r} x0={x} c1=0 c0=0 units=km {rating}
new line.p1 bus1=s bus2=a linecode=c length=1 units=km
new line.p2 bus1=s bus2=a linecode=c length=1 units=km
{more}
batchedit load..* vminpu=0 vlowpu=0
set voltagebases=[12.47]
calcvoltagebases
"""
AMPS = "normamps=46.2992 emergamps=46.2992"  # 1,000 kVA


def twin(folder, more, r=0.01, x=0.01, rating=AMPS):
    (folder / "m.dss").write_text(TWIN.format(r=r, x=x, rating=rating, more=more))
    return gridres.load_network(folder / "m.dss")


def load(name, kw, bus="a", more="kv=12.47 pf=1"):
    return f"new load.{name} bus1={bus} kw={kw} {more}\n"


def shed_kw(network, *out, critical=(), v_min_pu=0.9):
    names = [element.name.lower() for element in network.elements]
    marked = np.array([each.name.lower() in critical for each in network.loads])
    flows = Flows(network, 1.0, LIMITS)
    shedder = Shedder(flows, v_min_pu, marked, np.ones(len(marked)))
    share = shedder.shed(State(tuple(sorted(map(names.index, out)))))
    flows.close()
    return np.array([each.kw for each in network.loads]) * (0 if share is None else share)


def most_kw(r, x, v_pu):
    """The unity power factor load that leaves a line's far end at a voltage."""
    z2, v = r * r + x * x, v_pu * 12.47
    return 1e3 * (np.sqrt((r * v * v) ** 2 - z2 * v * v * (v * v - 12.47**2)) - r * v * v) / z2


def test_an_overload_sheds_what_is_over_the_rating(tmp_path):
    assert shed_kw(twin(tmp_path, load("x", 1800)), "line.p1") == pytest.approx([800], abs=0.5)


@pytest.mark.parametrize(
    ("amps", "rating", "carried_a"),
    [(700, "emergency", 700), (600, "emergency", 600), (700, "normal", None)],
)
def test_an_emergency_rating_alone_gives_no_normal_one(tmp_path, amps, rating, carried_a):
    results = gridres.run(
        {
            "scenarios": 1,
            "network": {"file": twin(tmp_path, load("x", 16000), rating=f"emergamps={amps}")},
            "hazard": {"type": "outage", "elements": ["p1"]},
            "limits": {"rating": rating},
        }
    )
    expected = 16000 - 3**0.5 * 12.47 * carried_a if carried_a else 0
    assert results.scenarios.shed_kw[0] == pytest.approx(expected, abs=20)
    unrated = any("no rating of their own" in each for each in results.run["warnings"])
    assert unrated == (carried_a is None)


@pytest.mark.parametrize("kw", [7000, 9000], ids=["low voltage", "collapse"])
def test_a_low_voltage_or_a_collapse_sheds_down_to_the_shedding_voltage(tmp_path, kw):
    network = twin(tmp_path, load("x", kw), r=2, x=8, rating="")
    assert shed_kw(network, "line.p1") == pytest.approx([kw - most_kw(2, 8, 0.9)], abs=6)


def test_a_violation_above_the_shedding_voltage_sheds_nothing(tmp_path):
    network = twin(tmp_path, load("x", most_kw(2, 8, 0.91)), r=2, x=8, rating="")
    assert not shed_kw(network, "line.p1").any()
    expected = most_kw(2, 8, 0.91) - most_kw(2, 8, 0.95)
    assert shed_kw(network, "line.p1", v_min_pu=0.95) == pytest.approx([expected], abs=6)


def test_critical_load_goes_last_equals_go_alike_and_the_unrelated_not_at_all(tmp_path):
    more = load("x", 600) + load("y", 300) + load("ward", 700) + load("far", 5000, "s")
    found = shed_kw(twin(tmp_path, more), "line.p1", critical=["load.ward"])
    assert found == pytest.approx([400, 200, 0, 0], abs=0.5)
    found = shed_kw(twin(tmp_path, more), "line.p1", critical=["load.ward", "load.x"])
    assert (found[1], found[3], found.sum()) == pytest.approx((300, 0, 600), abs=0.5)


def test_only_the_overloaded_phases_shed(tmp_path):
    more = "".join(
        load(f"p{n}", kw, f"a.{n}", "phases=1 kv=7.2 pf=1")
        for n, kw in enumerate((600, 400, 300), 1)
    )
    expected = [600 - 1000 / 3, 400 - 1000 / 3, 0]
    assert shed_kw(twin(tmp_path, more), "line.p1") == pytest.approx(expected, abs=0.5)


@pytest.mark.parametrize(
    ("more", "rating"),
    [
        (load("x", 20000), ""),
        (load("x", 2200), AMPS),
        (load("x", 100) + "new generator.g bus1=a kv=12.47 kw=1900 pf=1", AMPS),
    ],
    ids=["the solver's default rating", "already overloaded", "overloaded by generation"],
)
def test_what_sheds_nothing(tmp_path, more, rating):
    assert not shed_kw(twin(tmp_path, more, rating=rating), "line.p1").any()


def test_a_solver_with_no_slopes_sheds_in_proportion(tmp_path, monkeypatch):
    monkeypatch.setattr(Flows, "slopes", lambda *_: None)
    found = shed_kw(twin(tmp_path, load("x", 1200) + load("y", 600)), "line.p1")
    assert found == pytest.approx([1600 / 3, 800 / 3], abs=1)


def ring(seed, ka):
    """Two lines from the grid into a mesh, whose loads have no reactive demand."""
    rng, net = np.random.default_rng(seed), pp.create_empty_network(sn_mva=10)
    pp.create_buses(net, 7, 20, min_vm_pu=0.9, max_vm_pu=1.1)
    pp.create_ext_grid(net, 0)
    ends = [0, 0, 1, 2, 3, 4, 5, 2], [1, 6, 2, 3, 4, 5, 6, 5]
    pp.create_lines_from_parameters(
        net, *ends, rng.uniform(4, 9, 8), 0.4, 0.4, 0, ka, max_loading_percent=100
    )
    pp.create_loads(net, range(1, 7), rng.uniform(1, 2, 6))
    return net


@pytest.mark.parametrize(
    ("seed", "ka"),
    [
        (0, 0.18),
        pytest.param(1, 1.0, marks=pytest.mark.slow),
        *(pytest.param(n, 0.2, marks=pytest.mark.slow) for n in range(2, 7)),
    ],
)
def test_the_total_is_that_of_pandapowers_optimal_power_flow(seed, ka):
    net = ring(seed, ka)
    found = shed_kw(gridres.load_network(net), "line.0")
    net.line.loc[0, "in_service"] = False
    whole = net.load.p_mw.sum()
    net.load = net.load.assign(
        controllable=True, min_p_mw=0.0, max_p_mw=net.load.p_mw, min_q_mvar=0.0, max_q_mvar=0.0
    )
    pp.create_poly_costs(net, net.load.index, "load", cp1_eur_per_mw=-1)
    pp.runopp(net, numba=False)
    expected = 1e3 * (whole - net.res_load.p_mw.sum())
    assert expected > 300 and found.sum() == pytest.approx(expected, rel=0.003)


@pytest.mark.slow
def test_power_grid_model_clears_only_the_states_that_pandapower_clears():
    pytest.importorskip("power_grid_model_io")
    plain = Flows(gridres.load_network(ring(0, 0.18)), 1.0, LIMITS)
    fast, states = plain.accelerated()[0], [State((line,)) for line in (0, 3, 7)]
    assert fast.glance(states[0]) is not None and plain.glance(states[0]) is None
    expected = []
    for state in states:
        net = ring(0, 0.18)
        net.line.loc[list(state.out), "in_service"] = False
        pp.runpp(net, numba=False)
        expected.append(net.res_line.loading_percent.max() > 100 or net.res_bus.vm_pu.min() < 0.9)
    assert any(expected) and not all(expected)
    for flows in (plain, fast):
        shedder = Shedder(flows, 0.9, np.zeros(6, dtype=bool), np.ones(6))
        assert [shedder.breaks(state) for state in states] == expected


@pytest.mark.slow
def test_a_collapse_before_any_limit_sheds_to_the_nose_and_spares_other_loads():
    net = pp.create_empty_network()
    pp.create_buses(net, 3, 12.47)
    pp.create_ext_grid(net, 0)
    pp.create_lines_from_parameters(net, [0, 0, 0], [1, 1, 2], 1, 2, 8, 0, 100)
    pp.create_loads(net, [1, 2], [9, 2])
    nose = brentq(lambda mw: (12.47**2 - 4 * mw) ** 2 - 4 * 68 * mw**2, 1, 20)
    found = shed_kw(gridres.load_network(net), "line.0", v_min_pu=0.0)
    assert found == pytest.approx([9000 - 1e3 * nose, 0], abs=15)
