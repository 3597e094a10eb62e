"""What pandapower networks and MATPOWER cases state beside their wiring."""

import math

import pandapower as pp
import pytest

import gridres
from gridres.network.lines import lengths_m
from gridres.solvers.pandapower.arithmetic import evaluated
from gridres.supply.flows import Flows
from gridres.supply.limits import Limits


def mean(study, metric):
    return gridres.run(study).estimate(metric, "mean")


def two_buses():
    net = pp.create_empty_network()
    pp.create_buses(net, 2, 20.0)
    pp.create_ext_grid(net, 0)
    pp.create_line_from_parameters(net, 0, 1, 2.0, 0.1, 0.1, 250, 0.4)
    pp.create_load(net, 1, 0.3)
    return net


@pytest.fixture
def edited(small_study, tmp_path):
    def load(name, old, new):
        text = small_study(name, "net.m").read_text()
        assert old in text
        (tmp_path / "net.m").write_text(text.replace(old, new))
        return gridres.load_network(tmp_path / "net.m")

    return load


def test_a_battery_is_rated_by_what_it_gives_and_not_by_what_it_takes():
    net = two_buses()
    pp.create_storage(net, 1, 0.0, max_e_mwh=4, max_p_mw=0.1, min_p_mw=-0.5)
    (battery,) = gridres.load_network(net).generators
    assert (battery.kw, battery.kwh) == (500, 4000)
    study = gridres.Study(
        network={"file": net},
        hazard=gridres.Outage(elements=["line.0"]),
        repair={"line": "4 h", "switching": "0 h"},
        grid_forming=[{"element": "storage.0", "energy": "4 MWh"}],
        scenarios=1,
    )
    assert mean(study, "ens_kwh").value == 0


def test_customers_capacitance_voltage_limits_and_generators_that_draw():
    net = two_buses()
    net.load["customers"], net.bus["min_vm_pu"], net.bus["max_vm_pu"] = 70, [0, 0.92], [2, 1.07]
    pp.create_sgen(net, 1, -0.1)
    network = gridres.load_network(net)
    assert network.loads[0].customers == 70
    assert (network.branches[0].nf_per_km, network.voltage_pu) == (250, (0.92, 1.07))
    assert [w for w in network.warnings if "draw power" in w and "sgen.0" in w]


def test_a_load_written_as_a_generator_is_lost(small_study):
    assert mean(small_study("matpower-dispatchable-load"), "unserved_kw").value == 40_000


def test_a_curtailed_dispatchable_load_is_a_warning(edited):
    network = edited("matpower-dispatchable-load", "3 -30 0", "3 -20 0")
    assert [load.kw for load in network.loads] == [10_000, 20_000]
    assert [w for w in network.warnings if "rows of mpc.gen: 2" in w]


def test_a_transformer_with_a_tap_of_one_fails_as_one(small_study):
    study = gridres.Study(small_study("matpower-tap-one-transformer"))
    found = mean(study.replace({"scenarios": 100}), "saifi")
    assert found.low < 1.0 < found.high < 1.1


@pytest.mark.parametrize(("ratings", "emergency"), [("100 120 150", 150), ("100 120 0", 120)])
def test_the_emergency_rating_is_the_last_that_is_given(edited, ratings, emergency):
    network = edited("matpower-dispatchable-load", "100 120 150", ratings)
    flows = Flows(network, 1.0, Limits(0.9, 1.1, True, 0.01, 0.05))
    flows.close()
    assert flows.intact.loading_normal[0] == pytest.approx(0.4, abs=0.01)
    assert flows.intact.loading_emergency[0] == pytest.approx(40 / emergency, abs=0.01)


def test_reactance_gives_a_case_its_lengths(small_study):
    network = gridres.load_network(small_study("matpower-dispatchable-load", "net.m"))
    assert lengths_m(network, None, 0.4)[0] == pytest.approx(0.05 * 138**2 / 100 / 0.4 * 1000)


def test_arithmetic_stands_for_a_number(small_study, edited):
    assert gridres.load_network(small_study("matpower-arithmetic", "m.m")).model.net.sn_mva == 100
    network = edited("matpower-dispatchable-load", " 138 ", " 138/sqrt(3) ")
    assert network.buses[0].kv == pytest.approx(138 / math.sqrt(3))
    assert evaluated("-2^2*(k+1)", {"k": 2}) == -12
    for text in ("2^3^2", "1/0", "exit(1)", "k", "'a'", "9^999", "1#2", "(" * 150):
        assert evaluated(text, {}) is None
