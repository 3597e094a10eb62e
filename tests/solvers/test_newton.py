"""The dispatch's own power flows against pandapower's."""

import copy
from functools import cache
from types import SimpleNamespace

import numpy as np
import pandapower as pp
import pandapower.networks as pn
import pytest
from pytest import approx

from gridres.solvers.newton import ac_flow
from gridres.solvers.pandapower.circuit import Circuits

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")


@cache
def network(name):
    return getattr(pn, name)()


@pytest.mark.parametrize(
    ("name", "out"),
    [
        ("case24_ieee_rts", ()),
        ("case24_ieee_rts", ("line.3", "trafo.1")),
        ("case24_ieee_rts", ("bus.3",)),
        ("mv_oberrhein", ()),
        ("mv_oberrhein", ("line.5", "bus.40")),
        ("mv_oberrhein", ("trafo.114",)),
    ],
)
@pytest.mark.slow
def test_flows_match_pandapowers(name, out):
    net = copy.deepcopy(network(name))
    names = [f"{table}.{index}" for table in ("line", "trafo") for index in net[table].index]
    rated = SimpleNamespace(branches=[SimpleNamespace(name=n, rated=True) for n in names])
    circuit = Circuits(net, rated)(out)
    for table, index in (each.split(".") for each in out):
        assert int(index) in net[table].index
        net[table].loc[int(index), "in_service"] = False
        if table == "bus":  # its lines are cut out with it
            touching = (net.line[["from_bus", "to_bus"]] == int(index)).any(axis=1)
            net.line.loc[touching, "in_service"] = False

    def nodes(table):
        return circuit.node[net.bus.index.get_indexer(net[table].bus)]

    power, held = np.zeros(len(circuit.island), complex), np.full(len(circuit.island), np.nan)
    for table, sign in (("load", -1), ("sgen", 1), ("gen", 1)):
        t = net[table]
        mva = sign * (t.p_mw + 1j * t.get("q_mvar", 0)) * t.scaling
        np.add.at(power, nodes(table), mva.to_numpy(complex))
    for table in ("gen", "ext_grid"):
        held[nodes(table)] = net[table].vm_pu
    slacks = nodes("ext_grid")
    live = np.isin(circuit.island, circuit.island[slacks])
    balanced = power.real * live
    balanced[slacks] -= np.bincount(circuit.island, balanced)[circuit.island[slacks]]

    pp.rundcpp(net, numba=False)
    expected = np.append(net.res_line.p_from_mw, net.res_trafo.p_hv_mw)[circuit.name]

    assert circuit.flows_mw(balanced) == approx(np.nan_to_num(expected), abs=1e-6)

    pp.runpp(net, numba=False, calculate_voltage_angles=True, init="dc")
    flow = ac_flow(circuit, power[None], held, slacks, np.exp(1j * circuit.angles(balanced[None])))
    assert flow.converged.all()
    assert np.abs(flow.voltage[0, circuit.node]) == approx(net.res_bus.vm_pu.fillna(0), abs=1e-6)
    assert flow.injection_mw.sum() == approx(
        net.res_line.pl_mw.sum() + net.res_trafo.pl_mw.sum(), abs=1e-4
    )
    loading = np.append(net.res_line.loading_percent, net.res_trafo.loading_percent)[circuit.name]
    assert 100 * circuit.loading(flow.voltage)[0] == approx(np.nan_to_num(loading), abs=1e-3)
