"""What the AC power flow makes a dispatch shed."""

import numpy as np
import pandapower as pp
import pandas as pd
import pytest
from scipy.optimize import brentq

import gridres
from tests.kinds.dispatch.systems import ring

R, X = 0.0744, 0.744  # pu on 100 MVA, of the line that is left


def run(small_study, **keys):
    return gridres.run(gridres.Study(small_study("collapse-counts-as-served"), **keys))


def test_a_collapse_sheds_down_to_the_lowest_voltage(small_study):
    study = gridres.Study(small_study("collapse-counts-as-served"))
    results = gridres.run(study.replace({"network.load_scale": 0.7}))
    v, z2 = 0.9, R * R + X * X
    most = (np.sqrt((R * v * v) ** 2 - z2 * v * v * (v * v - 1)) - R * v * v) / z2
    row = results.scenarios.iloc[0]
    assert (row.shed_kw, row.ens_kwh) == pytest.approx(
        [1e5 * (0.7 - most), 1e6 * (0.7 - most)], 1e-3
    )
    assert (row.unserved_kw, row.violation, row.not_converged) == (0, 1, 0)
    assert row.customer_hours == pytest.approx(10 * (1 - most / 0.7), rel=1e-3)


@pytest.mark.slow
def test_a_voltage_that_is_already_too_low_leaves_the_nose_as_the_limit(small_study):
    results = run(small_study)
    assert any("already below limits.shed_voltage_pu" in each for each in results.run["warnings"])
    found = results.scenarios.ens_kwh[0]
    least = 1e6 * (1 - 1 / (2 * (R + np.hypot(R, X))))
    assert 391_800 < least < found < 1.01 * least


def test_it_can_be_turned_off(small_study):
    found = run(small_study, limits={"shed": False}).scenarios
    assert (found.ens_kwh[0], found.not_converged[0]) == (0, 1) and "shed_kw" not in found


def test_the_deep_flood_of_the_example_sheds_until_the_limits_hold(tmp_path):
    system = ring(tmp_path, "CS", gas=False)
    out = system.out("Unit.nuclear", "Unit.ccgt3", "Unit.ccgt4")
    found, circuit = system.days.hours(out, 0), system.days.circuit(out)
    assert found.converged.all() and found.shed_mw.sum() > 1000
    lowest = np.abs(found.voltage[:, circuit.node]).min(axis=1)
    highest = circuit.loading(found.voltage).max(axis=1)
    assert (lowest > 0.8999).all() and (highest < 1.001).all()
    assert ((lowest < 0.901) | (highest > 0.998))[found.shed_mw.sum(axis=1) > 0].all()


def two_lines(mw, mvar, ka=1.0):
    net = pp.create_empty_network(sn_mva=100)
    pp.create_buses(net, 2, 110)
    pp.create_ext_grid(net, 0)
    pp.create_lines_from_parameters(net, [0, 0], [1, 1], 1, 0, 0.01, 0, ka)
    pp.create_loads(net, [1] * len(mw), mw, mvar)
    return net


def without_one(net, **network):
    study = {
        "scenarios": 1,
        "network": {"file": net} | network,
        "dispatch": {},
        "hazard": {"type": "outage", "elements": ["line.0"]},
    }
    return gridres.run(study).scenarios.iloc[0]


def test_reactive_demand_counts_against_a_rating():
    row = without_one(two_lines([120], [90], ka=100 / 110 / 3**0.5))
    assert (row.unserved_kw, row.shed_kw) == pytest.approx((20_000, 20_000), rel=2e-3)


def test_a_critical_load_is_spared_though_it_would_do_more_good():
    net = two_lines([60, 60], [60, 0], ka=100 / 110 / 3**0.5)
    customers = pd.DataFrame({"load": ["load.0"], "critical": [True]})
    row = without_one(net, customers=customers)
    assert row.unserved_kw + row.shed_kw == pytest.approx(40_000, rel=2e-3)


@pytest.mark.slow
def test_units_are_dispatched_again_before_load_is_shed():
    """The line can carry the MW of the cheap unit, but not with the load's Mvar."""
    net = two_lines([120], [90], ka=130 / 110 / 3**0.5)
    net.ext_grid["in_service"] = False
    pp.create_gen(net, 0, 0, slack=True, min_p_mw=0, max_p_mw=1000)
    pp.create_sgen(net, 1, 0, controllable=True, min_p_mw=0, max_p_mw=27)
    row = without_one(net)
    assert row.violation == 1 and row.unserved_kw == row.shed_kw == 0
    net.sgen["max_p_mw"] = 20.0
    kept = brentq(lambda share: np.hypot(120 * share - 20, 90 * share) - 130, 0.5, 1)
    assert without_one(net).shed_kw == pytest.approx(120_000 * (1 - kept), abs=30)
