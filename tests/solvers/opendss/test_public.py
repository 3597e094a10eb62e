"""The public feeders, against OpenDSS driven directly with a fresh compile for each scenario."""

from contextlib import closing

import numpy as np
import opendssdirect
import pytest

from gridres.network.connectivity import build_graph, supply
from gridres.network.flow import State
from gridres.solvers.opendss import read_opendss

# Master, nameplate kW, number of scenarios.
MASTERS = [
    ("13Bus/IEEE13Nodeckt.dss", 3466, 8),
    ("34Bus/ieee34Mod1.dss", 1769, 8),
    ("34Bus/ieee34Mod2.dss", 1769, 8),
    ("34Bus/Run_IEEE34Mod1.dss", 1769, 2),
    ("123Bus/IEEE123Master.dss", 3490, 8),
    ("123Bus/IEEE123Switches.dss", 3490, 8),
    ("30Bus/Master.dss", 283400, 8),
    ("8500-Node/Master.dss", 10773, 2),
    ("8500-Node/Master-unbal.dss", 10773, 2),
    ("ckt5/Master_ckt5.dss", 7133, 2),
    ("ckt24/master_ckt24.dss", 50942, 2),
]


@pytest.fixture(scope="module")
def dss():
    opendssdirect.Basic.AllowChangeDir(False)
    opendssdirect.Basic.AllowEditor(False)
    context = opendssdirect.NewContext()
    yield context
    context.Basic.ClearAll()


def is_dead(dss):
    """Under a volt at every terminal. A voltage-controlled generator turns that to NaN."""
    return not any(volts >= 1 for volts in dss.CktElement.VoltagesMagAng()[::2])


def directly(dss, master, names, stopped=()):
    """Solve with the branches open; again without any generator that this leaves cut off."""
    dss(f'clear\ncompile "{master}"\nset maxiterations=100 maxcontroliter=100\nsolve')
    for name in names:
        assert dss.Circuit.SetActiveElement(name) >= 0
        for terminal in range(dss.CktElement.NumTerminals()):
            dss(f"open {name} {terminal + 1}")
    for name in stopped:
        dss(f"disable {name}")
    dss("init\nsolve")
    if cut_off := [f"Generator.{unit.Name()}" for unit in dss.Generators if is_dead(dss)]:
        return directly(dss, master, names, [*stopped, *cut_off])
    if not dss.Solution.Converged():
        return None
    dark = {f"Load.{load.Name()}" for load in dss.Loads if is_dead(dss)}
    v_pu = dict(zip(dss.Circuit.AllNodeNames(), dss.Circuit.AllBusMagPu(), strict=True))
    loading = dict(zip(dss.PDElements.AllNames(), dss.PDElements.AllPctNorm(), strict=True))
    return dark, v_pu, loading, dss.Circuit.Losses()[0] / 1000, -dss.Circuit.TotalPower()[0]


def outages(network, count):
    """Lines, and in every other scenario a transformer that is a unit of no regulator bank."""
    rng = np.random.default_rng(7)
    branches = list(enumerate(network.branches))
    lines = [e for e, b in branches if b.name.startswith("Line.") and not b.open_ends]
    transformers = [e for e, b in branches if b.kind == "transformer" and "reg" not in b.name]
    for scenario in range(count):
        out = rng.choice(lines, 1 + len(lines) // 500 + scenario % 2, replace=False).tolist()
        yield tuple(
            sorted(out + rng.choice(transformers[1:] or transformers, scenario % 2).tolist())
        )


@pytest.mark.parametrize(("master", "nameplate_kw", "count"), MASTERS)
@pytest.mark.slow
def test_outages_match_opendss_in_either_order(public_feeders, dss, master, nameplate_kw, count):
    network = read_opendss(public_feeders / master)
    assert sum(load.kw for load in network.loads) == pytest.approx(nameplate_kw, abs=0.5)
    graph = build_graph(network)
    assert supply(graph)[1].all()
    states = list(outages(network, count))
    with closing(network.model.open(network, 1.0)) as solver:
        forward = [solver.solve(State(out), supply(graph, out)[0]) for out in states]
        backward = [solver.solve(State(out), supply(graph, out)[0]) for out in states[::-1]][::-1]
    compared = 0
    for out, flow, again in zip(states, forward, backward, strict=True):
        expected = directly(dss, public_feeders / master, [network.elements[e].name for e in out])
        if expected is None:
            assert flow is None and again is None
            continue
        dark, v_pu, loading, losses_kw, source_kw = expected
        live, served = supply(graph, out)
        assert {load.name for load, s in zip(network.loads, served, strict=True) if not s} == dark
        nodes = np.array([v_pu.get(name, 0.0) for name in network.model.node_names])
        assert set(v_pu) <= set(network.model.node_names)
        np.testing.assert_array_equal(live, nodes > 0.3)
        np.testing.assert_allclose(flow.v_pu, np.where(live, nodes, np.nan), atol=1e-6, rtol=0)
        assert (flow.losses_kw, flow.source_kw) == pytest.approx((losses_kw, source_kw), 1e-5, 1e-3)
        percent = [loading[branch.name] for branch in network.branches]
        np.testing.assert_allclose(np.nan_to_num(flow.loading_normal) * 100, percent, atol=1e-2)
        for name, value in vars(flow).items():
            np.testing.assert_array_equal(value, getattr(again, name))
        compared += 1
    assert compared > count / 2
