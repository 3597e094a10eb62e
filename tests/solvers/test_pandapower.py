"""The adapter against runpp driven directly."""

import copy
import json
import logging
import pickle
import warnings

import numpy as np
import pandapower as pp
import pandapower.networks as pn
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pandapower.control import ContinuousTapControl
from pandapower.topology import create_nxgraph, unsupplied_buses

from gridres.errors import InputError
from gridres.network.connectivity import build_graph, supply
from gridres.network.flow import State
from gridres.solvers.pandapower import read_pandapower

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::RuntimeWarning")

CABLE, OVERHEAD = "NA2XS2Y 1x95 RM/25 12/20 kV", "48-AL1/8-ST1A 20.0"


def build_mixed():
    """One of everything, with indices that have gaps and are out of order."""
    net = pp.create_empty_network()
    for index, kv in {50: 110, 3: 20, 7: 10, 9: 20, 8: 20, 20: 20, 21: 20, 30: 0.4}.items():
        pp.create_bus(net, kv, index=index)
    pp.create_buses(net, 3, 20, index=[40, 41, 42])
    pp.create_bus(net, 20, index=60, in_service=False)
    pp.create_ext_grid(net, 50, 1.02, index=4)
    pp.create_ext_grid(net, 40, index=1)
    pp.create_ext_grid(net, 21, in_service=False)
    pp.create_gen(net, 42, 0.1, slack=True, index=6)
    pp.create_gen(net, 20, 0.3, vm_pu=1.015, max_p_mw=0.5, index=2)
    pp.create_transformer3w(net, 50, 3, 7, "63/25/38 MVA 110/20/10 kV", index=2)
    pp.create_transformer(net, 21, 30, "0.4 MVA 20/0.4 kV", index=5)
    pp.create_line(net, 3, 9, 2.0, CABLE, index=11, name="Main", parallel=2)
    pp.create_line(net, 8, 20, 3.0, OVERHEAD, index=5)
    pp.create_line(net, 3, 20, 4.0, CABLE, index=6)
    pp.create_line(net, 21, 40, 1.5, CABLE, index=7)
    pp.create_line(net, 9, 21, 1.5, OVERHEAD, index=8, in_service=False)
    pp.create_line(net, 9, 60, 1.0, CABLE, index=9)
    pp.create_line_from_parameters(net, 41, 42, 1.0, 0.3, 0.3, 0, 99999, index=2)
    net.line.loc[5, "type"] = None
    pp.create_switch(net, 40, 7, "l", closed=False, index=9)
    pp.create_switch(net, 9, 8, "b", index=3)
    pp.create_switch(net, 40, 41, "b", z_ohm=0.5, in_ka=0.4, index=1)
    pp.create_switch(net, 8, 41, "b", closed=False, index=4)
    pp.create_impedance(net, 20, 21, 0.01, 0.02, 10)
    pp.create_dcline(net, 41, 8, 0.2, 2, 0.001, 1.0, 1.016)
    for bus in (7, 9, 20, 30, 41, 60):
        pp.create_load(net, bus, 0.2, 0.05, index=bus, scaling=0.5 if bus == 30 else 1)
    pp.create_load(net, 21, -0.1, index=1)
    pp.create_load(net, 21, 5, index=2, in_service=False)
    pp.create_motor(net, 7, 0.09, 0.9, efficiency_percent=90, loading_percent=50)
    pp.create_asymmetric_load(net, 30, 0.01, 0.02, 0.03)
    pp.create_sgen(net, 30, 0.05)
    pp.create_storage(net, 21, 0.02, 1)
    pp.create_shunt(net, 9, -0.1)
    pp.create_ward(net, 7, 0.1, 0.02, 0.01, 0)
    pp.create_xward(net, 7, 0.1, 0.02, 0.01, 0, 1, 10, 1.0)
    return net


@pytest.fixture(scope="module")
def mixed():
    net = build_mixed()
    return net, read_pandapower(net)


def solve(network, out=(), flow=None):
    live, served = supply(build_graph(network), out)
    flow = flow or network.model.open(network, 1.0)
    return flow.solve(State(tuple(sorted(out))), live), served


def numbers(network, *names):
    return [[element.name for element in network.elements].index(name) for name in names]


def assert_same_as_runpp(net, network, out, load_scale=1.0):
    flow, served = solve(network, out, network.model.open(network, load_scale))
    net = copy.deepcopy(net)
    for table, index in (network.elements[e].name.split(".") for e in out):
        net[table].at[int(index), "closed" if table == "switch" else "in_service"] = False
        if table == "bus":
            for branches in (net.line, net.impedance):  # runpp would leave them hanging
                on_bus = (branches.from_bus == int(index)) | (branches.to_bus == int(index))
                branches.loc[on_bus, "in_service"] = False
    net.load.loc[net.load.p_mw > 0, "scaling"] *= load_scale
    net.motor["scaling"] *= load_scale
    net.asymmetric_load["scaling"] *= load_scale
    if len(net.dcline):  # with a dead end it must stop, or runpp may not even converge
        dead = unsupplied_buses(net, create_nxgraph(net, include_dclines=False))
        if {41, 8} & {*dead, *net.bus.index[~net.bus.in_service]}:
            net.dcline["in_service"] = False
    try:
        pp.runpp(net, numba=False)
    except pp.LoadflowNotConverged:
        assert flow is None
        return
    np.testing.assert_allclose(flow.v_pu, net.res_bus.vm_pu[net.bus.index], atol=1e-7)
    for load, has_supply in zip(network.loads, served, strict=True):
        table, index = load.name.split(".")
        drawn_kw = 1e3 * np.nan_to_num(net[f"res_{table}"].p_mw[int(index)])
        assert drawn_kw == pytest.approx(load.kw * load_scale * has_supply), load.name
    # Whatever enters at the buses and does not leave at them is lost in the branches.
    into = sum(net[f"res_{t}"].p_mw.sum() for t in ("ext_grid", "gen", "sgen"))
    takers = ("load", "motor", "asymmetric_load", "storage", "shunt", "ward", "xward")
    taken = sum(net[f"res_{t}"].p_mw.sum() for t in takers)
    assert flow.losses_kw == pytest.approx(1e3 * (into - taken), abs=0.01)
    slack_mw = net.res_ext_grid.p_mw.sum() + net.res_gen.p_mw[net.gen.slack].sum()
    assert flow.source_kw == pytest.approx(1e3 * slack_mw, abs=0.01)
    for branch, loading in zip(network.branches, flow.loading_normal, strict=True):
        table, index = branch.name.split(".")
        percent = net[f"res_{table}"].loading_percent[int(index)] if branch.rated else None
        expected = np.nan if percent is None else np.nan_to_num(percent) / 100
        assert loading == pytest.approx(expected, abs=1e-6, nan_ok=True), branch.name


@pytest.mark.parametrize("case", ["case33bw", "case30", "mv_oberrhein"])
@pytest.mark.slow
def test_random_outages_on_public_networks(case, monkeypatch):
    # mv_oberrhein solves itself as it loads, which would compile pandapower's kernels.
    monkeypatch.setitem(pn.mv_oberrhein.__globals__, "runpp", lambda net, **options: None)
    net = getattr(pn, case)()
    network = read_pandapower(net)
    rng = np.random.default_rng(1)
    for count in (0, 1, 2, 4, 8):
        assert_same_as_runpp(net, network, rng.choice(len(network.branches), count, replace=False))
    assert network.geographic == (case == "mv_oberrhein")
    assert any("exactly 1 km" in w for w in network.warnings) == (case != "mv_oberrhein")
    assert {branch.rated for branch in network.branches} == {case != "case33bw"}


@settings(max_examples=8)
@given(data=st.data())
@pytest.mark.slow
def test_any_elements_may_be_out(mixed, data):
    net, network = mixed
    out = sorted(
        data.draw(st.sets(st.integers(0, len(network.elements) - 1), min_size=2, max_size=5))
    )
    if supply(build_graph(network), out)[0].any():
        assert_same_as_runpp(net, network, out)


@pytest.mark.parametrize(
    "names",
    [(), ("bus.7",), ("ext_grid.4",), ("trafo3w.2", "switch.1", "gen.6"), ("ext_grid.1", "bus.50")],
)
def test_chosen_outages_with_scaled_load(mixed, names):
    assert_same_as_runpp(*mixed, numbers(mixed[1], *names), load_scale=1.3)


@pytest.mark.parametrize("winding", [50, 3, 7])
def test_an_open_winding_leaves_the_others_connected(mixed, winding):
    net = copy.deepcopy(mixed[0])
    net.switch.loc[9, "closed"] = True
    pp.create_switch(net, winding, 2, "t3", closed=False)
    net.line.loc[7, "length_km"] = 30.0
    assert_same_as_runpp(net, read_pandapower(net), ())


def test_elements_are_named_and_classed(mixed):
    network = mixed[1]
    branches = {branch.name: branch for branch in network.branches}
    assert {name: b.open_ends for name, b in branches.items() if b.open_ends} == {
        "line.7": (1,),
        "line.8": (0, 1),
        "line.9": (1,),
        "switch.4": (0, 1),
    }
    main, spur = branches["line.11"], branches["line.5"]
    assert (main.label, main.code, main.length * main.unit_m) == ("Main", CABLE, 2000)
    assert (main.construction, main.evidence) == ("cable", 'type is "cs"')
    assert spur.construction == "overhead" and "std_type" in spur.evidence
    assert (branches["line.2"].construction, branches["line.2"].rated) == ("unknown", False)
    assert [source.name for source in network.sources] == ["ext_grid.4", "ext_grid.1", "gen.6"]
    assert {g.name: g.kw for g in network.generators} == pytest.approx(
        {"load.1": 100, "gen.2": 500, "sgen.0": 50, "storage.0": 20}
    )
    assert sum(load.kw for load in network.loads) == pytest.approx(4 * 200 + 100 + 50 + 60)
    for phrase in ("other than 1: load.30.", "generators: load.1.", "fail together: line.11."):
        assert any(phrase in warning for warning in network.warnings)


def test_no_result_depends_on_the_state_before(mixed):
    net = copy.deepcopy(mixed[0])
    pp.runpp(net, numba=False)
    pp.set_user_pf_options(net, init="results")
    network = pickle.loads(pickle.dumps(read_pandapower(net)))
    states = [numbers(network, name) for name in ("trafo3w.2", "line.5", "bus.21")]
    flow = network.model.open(network, 1.0)
    forward = [solve(network, out, flow)[0] for out in states]
    backward = [solve(network, out, flow)[0] for out in reversed(states)]
    assert pickle.dumps(forward) == pickle.dumps(backward[::-1])


def test_non_convergence_is_none_and_silent(mixed, caplog):
    network = mixed[1]
    with warnings.catch_warnings(action="error"), caplog.at_level(logging.DEBUG):
        assert solve(network, flow=network.model.open(network, 1e4))[0] is None
    assert not caplog.records


def test_an_object_is_hashed_and_left_alone(mixed):
    net = copy.deepcopy(mixed[0])
    pp.runpp(net, numba=False)
    before = pp.to_json(net)
    network = read_pandapower(net)
    solve(network, [0])
    assert pp.to_json(net) == before
    assert network.hashes == mixed[1].hashes
    net.load.loc[7, "p_mw"] += 1e-12
    assert read_pandapower(net).hashes != network.hashes


@pytest.mark.parametrize(
    ("table", "index", "column", "value", "message"),
    [
        ("load", 7, "p_mw", 1e5, "intact network does not converge"),
        ("load", 7, "p_mw", np.nan, "load.7: p_mw has no value"),
        ("line", 5, "to_bus", 99, "line.5: to_bus is 99, which is not a bus"),
        ("switch", 9, "bus", 3, "switch.9: bus 3 is no end of line.7"),
        ("bus", [50, 40, 42], "in_service", False, "no ext_grid or slack gen"),
    ],
)
def test_bad_networks_are_refused(mixed, table, index, column, value, message):
    net = copy.deepcopy(mixed[0])
    net[table].loc[index, column] = value
    with pytest.raises(InputError, match=message):
        read_pandapower(net)


def test_an_unsupported_branch_is_refused(mixed):
    net = copy.deepcopy(mixed[0])
    pp.create_tcsc(net, 9, 21, 1, -10, 0.1, 140)
    with pytest.raises(InputError, match=r"tcsc\.0 is in service"):
        read_pandapower(net)


def test_a_json_file_with_a_controller(mixed, tmp_path):
    net = copy.deepcopy(mixed[0])
    ContinuousTapControl(net, 5, 1.0)
    (path := tmp_path / "net.json").write_text(pp.to_json(net), encoding="utf-8-sig")
    network = read_pandapower(path)
    assert set(network.branches) == set(mixed[1].branches)
    assert any("Controllers are not run" in warning for warning in network.warnings)
    assert solve(network)[0].losses_kw == pytest.approx(solve(mixed[1])[0].losses_kw)


def frame(columns, index, data):
    content = json.dumps({"columns": columns, "index": index, "data": data})
    return {"_module": "pandas", "_class": "DataFrame", "_object": content, "orient": "split"}


POINT = {"id": "50", "geometry": {"type": "Point", "coordinates": [7.5, 48.25]}}


@pytest.mark.parametrize(
    "geodata",
    [
        frame(["x", "y"], [50, 3], [[7.5, 48.25], [None, None]]),
        {
            "_module": "geopandas.geodataframe",
            "_class": "GeoDataFrame",
            "_object": json.dumps({"features": [POINT]}),
        },
    ],
)
def test_coordinates_in_a_version_2_file(mixed, tmp_path, geodata):
    document = json.loads(pp.to_json(mixed[0]))
    document["_object"] |= {"version": "2.14.0", "format_version": "2.14.0", "bus_geodata": geodata}
    (path := tmp_path / "old.json").write_text(json.dumps(document))
    buses = {bus.name: bus for bus in read_pandapower(path).buses}
    assert (buses["bus.50"].x, buses["bus.50"].y) == (7.5, 48.25)
    assert np.isnan(buses["bus.3"].x)


FOREIGN = {"_module": "fractions", "_class": "Fraction", "_object": "1/3"}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (None, "cannot read the file"),
        (b'{"bus": [1, ', "not JSON, or cut short"),
        (b'{"type": "FeatureCollection"}', "not a pandapower network"),
        (pickle.dumps({}), "a pickle"),
        ({"bus": FOREIGN}, "names the Python type fractions.Fraction"),
        ({"bus": frame(["name"], [0], [[FOREIGN]])}, "names the Python type fractions.Fraction"),
        ({"bus": frame(["name"], [0], [[{"_mod\ud800ule": "x"}]])}, "half of a Unicode character"),
        ({"bus": frame([], [], []) | {"_object": "/other.json"}}, "not valid JSON"),
    ],
)
def test_bad_files_are_refused(tmp_path, content, message):
    path = tmp_path / "net.json"
    if content is not None:
        path.write_bytes(content if isinstance(content, bytes) else json.dumps(content).encode())
    with pytest.raises(InputError, match=rf"net\.json: .*{message}"):
        read_pandapower(path)
