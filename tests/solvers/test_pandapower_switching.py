"""Ties, islands and devices, against runpp on a network edited by hand."""

import copy

import numpy as np
import pandapower as pp
import pandapower.networks as pn
import pytest
from pandapower.protection.protection_devices.fuse import Fuse
from pandapower.toolbox import select_subnet

from gridres.network.connectivity import build_graph, supply
from gridres.network.flow import State
from gridres.solvers.pandapower import read_pandapower
from tests.solvers.test_pandapower import CABLE, build_mixed

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::RuntimeWarning")


@pytest.fixture(scope="module")
def mixed():
    return build_mixed()


def solve(net, out, closed=(), bus=None):
    network = read_pandapower(net)
    numbers = {element.name: e for e, element in enumerate(network.elements)}
    if bus is not None:
        out = [*out, *(unit.name for unit in (*network.sources, *network.generators))]
    out, closed = (tuple(sorted(numbers[name] for name in names)) for names in (out, closed))
    forming = () if bus is None else (net.bus.index.get_loc(bus),)
    live = supply(build_graph(network), out, closed, forming)[0]
    return network.model.open(network, 1.0).solve(State(out, closed, forming), live)


def assert_as_by_hand(flow, net):
    pp.runpp(net, numba=False)
    np.testing.assert_allclose(flow.v_pu, net.res_bus.vm_pu.loc[net.bus.index], atol=1e-8)
    lines = flow.loading_normal[: len(net.line)]
    percent = net.res_line.loading_percent.loc[net.line.index].fillna(0)
    np.testing.assert_allclose(lines, np.where(np.isnan(lines), np.nan, percent / 100), atol=1e-8)


def test_an_out_of_service_line_closes():
    net = pn.case33bw()
    flow = solve(net, [f"line.{n}" for n in (6, 8, 13, 31)], [f"line.{n}" for n in range(32, 36)])
    net.line["in_service"] = ~net.line.index.isin([6, 8, 13, 31, 36])
    assert_as_by_hand(flow, net)
    assert flow.losses_kw == pytest.approx(1e3 * net.res_line.pl_mw.sum())


@pytest.mark.parametrize(("tie", "switch"), [("line.7", 9), ("switch.4", 4)])
def test_an_open_switch_closes(mixed, tie, switch):
    net = copy.deepcopy(mixed)
    net.dcline["in_service"] = False
    flow = solve(net, ["trafo3w.2"], [tie])
    net.trafo3w["in_service"] = False
    net.switch.loc[switch, "closed"] = True
    assert_as_by_hand(flow, net)
    assert np.isfinite(flow.v_pu[net.bus.index.get_loc(30)])


def test_an_island_sheds_loads_and_counts_only_its_own_losses(mixed):
    flow = solve(mixed, ["impedance.0", "line.7", "load.30"], bus=30)
    net = select_subnet(mixed, [21, 30])
    for table in ("load", "sgen", "storage", "ext_grid"):
        net[table]["in_service"] = False
    pp.create_ext_grid(net, 30)
    pp.runpp(net, numba=False)
    np.testing.assert_allclose(flow.v_pu[np.isfinite(flow.v_pu)], net.res_bus.vm_pu.loc[[21, 30]])
    assert flow.losses_kw == pytest.approx(1e3 * net.res_trafo.pl_mw.sum())
    assert flow.source_kw == pytest.approx(60 + flow.losses_kw)


def test_an_island_of_one_bus(mixed):
    flow = solve(mixed, ["trafo.5"], bus=30)
    assert (flow.source_kw, flow.losses_kw, np.nanmax(flow.v_pu)) == pytest.approx((160, 0, 1))


def test_switches_are_devices_by_their_type_or_the_protection_table(tmp_path):
    net = pp.create_empty_network()
    pp.create_buses(net, 4, [20, 20, 20, 0.4], index=[7, 5, 3, 1])
    pp.create_ext_grid(net, 7)
    pp.create_line(net, 5, 3, 2.0, CABLE, index=4)
    pp.create_transformer(net, 3, 1, "0.4 MVA 20/0.4 kV")
    pp.create_switch(net, 7, 5, "b", type="CB")
    pp.create_switch(net, 5, 4, "l", type="Recloser")
    pp.create_switch(net, 3, 4, "l", type="LBS")
    Fuse(net, pp.create_switch(net, 3, 0, "t"), fuse_type="HV 25A")
    Fuse(net, pp.create_switch(net, 1, 0, "t"), fuse_type="HV 25A", in_service=False)
    net.switch.loc[pp.create_switch(net, 3, 4, "l", index=9), "bus"] = 1
    pp.to_json(net, tmp_path / "net.json")
    for network in map(read_pandapower, (net, tmp_path / "net.json")):
        assert [
            (network.branches[d.branch].name, network.buses[d.bus].name, d.kind)
            for d in network.devices
        ] == [
            ("switch.0", "bus.5", "breaker"),
            ("line.4", "bus.5", "recloser"),
            ("line.4", "bus.3", "switch"),
            ("trafo.0", "bus.3", "fuse"),
            ("trafo.0", "bus.1", "switch"),
        ]
        assert network.warnings[-1].endswith("ignored: switch.9.")
