"""Shed load in energy, customer-hours, indices, costs and records."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gridres
from gridres.restoration.curtailment import layers
from gridres.supply.flows import Flows


@pytest.fixture
def twin(small_study):
    """A load of 1,800 kW on two lines of 1,000 kVA, one of them out for 10 h."""

    def study(more=None, **network):
        return {
            "scenarios": 1,
            "network": {"file": small_study("overload-sheds-nothing", "network.dss")} | network,
            "hazard": {"type": "outage", "elements": ["p1"]},
            "repair": {"line": "10 h"},
            "record": ["outages"],
        } | (more or {})

    return study


def test_an_overload_costs_energy_customers_and_money(twin, small_study):
    results = gridres.run(twin())
    row, (outage,) = results.scenarios.iloc[0], results.tables["outages"].itertuples()
    assert (row.unserved_kw, row.max_loading) == pytest.approx((0, 1.8), abs=0.005)
    assert (row.shed_kw, row.ens_kwh) == pytest.approx((800, 8000), rel=0.002)
    assert (outage.share, row.customer_hours, row.depth) == pytest.approx(
        (4 / 9, 40 / 9, 4 / 9), rel=0.002
    )
    assert (outage.kwh, outage.end_h, row.restoration_h) == (row.ens_kwh, 10, 10)
    both = gridres.run(twin({"hazard": {"type": "outage", "elements": ["p1", "p2"]}})).scenarios
    assert row.interruption_cost == pytest.approx(both.interruption_cost[0] * outage.share)
    own = gridres.run(small_study("overload-sheds-nothing"))
    assert own.scenarios.ens_kwh[0] == row.ens_kwh
    served = gridres.run(twin({"limits": {"shed": False}})).scenarios
    assert served.ens_kwh[0] == 0 and served.violation[0] == 1 and "shed_kw" not in served


def test_without_repairs_it_is_recorded_and_told(twin, tmp_path):
    results = gridres.run(twin({"repair": None}))
    results.save(tmp_path / "out")
    assert "it must shed 800.6 kW" in (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert results.tables["outages"].share.tolist() == pytest.approx([4 / 9], rel=0.002)


def test_a_customer_who_is_cut_off_and_then_shed_is_interrupted_once(twin):
    more = {"hazard": {"type": "outage", "elements": ["p1", "p2"]}}
    results = gridres.run(twin(more | {"repair": {"line": "10 h", "crews": 1}}))
    outages = results.tables["outages"].sort_values("end_h")
    expected = np.array([[0, 10, 5 / 9], [0, 20, 4 / 9]])
    assert outages[["start_h", "end_h", "share"]].to_numpy() == pytest.approx(expected, abs=0.001)
    assert results.scenarios.ens_kwh[0] == pytest.approx(26000, rel=0.001)


def test_a_profile_sheds_only_what_each_hour_has_over_the_rating(twin):
    multipliers = np.array([0.3, 0.5, 0.7, 1.1, 0.9, 0.4] * 4)
    study = twin(profiles=pd.DataFrame({"all": multipliers}), profile_start="0.5 h")
    hours = np.array([0.5, *[1] * 9, 0.5])
    expected = np.maximum(1800 * multipliers[:11] - 1000, 0) @ hours
    results = gridres.run(study)
    assert results.scenarios.ens_kwh[0] == pytest.approx(expected, rel=0.003)
    assert results.tables["outages"].kwh.sum() == pytest.approx(results.scenarios.ens_kwh[0])


def told(results, text):
    return [warning for warning in results.run["warnings"] if text in warning]


def test_one_hour_that_overloads_the_intact_network_does_not_stop_all_shedding(twin):
    multipliers = np.array([1.0] * 9 + [1.2] + [0.3] * 14)  # 1,080 kW on each line at the peak
    results = gridres.run(twin(profiles=pd.DataFrame({"all": multipliers}), profile_start="0 h"))
    expected = (1800 * multipliers[:10] - (1080 + 50)).sum()
    assert results.scenarios.ens_kwh[0] == pytest.approx(expected, rel=0.003)
    assert "Line.p1, Line.p2" in told(results, "At the peak of the profiles")[0]


def test_a_limit_that_the_intact_network_breaks_is_named(twin):
    assert not told(gridres.run(twin()), "sheds no load")
    overloaded = gridres.run(twin(load_scale=1.2))
    assert overloaded.scenarios.ens_kwh[0] == 0
    assert "Line.p1, Line.p2" in told(overloaded, "sheds no load")[0]
    low = gridres.run(twin({"limits": {"shed_voltage_pu": 0.9998}}))
    assert "shed_voltage_pu = 0.9998: Bus.a." in told(low, "sheds no load")[0]


def test_load_that_is_shed_is_not_told_as_no_loss(twin):
    fragility = {"type": "step", "threshold": "10 m/s"}
    storm = {
        "scenarios": 100,
        "hazard": {"type": "wind", "speed": "30 m/s"},
        "assets": [{"elements": ["p1"], "fragility": fragility}],
    }
    assert not told(gridres.run(twin(storm)), "No scenario loses")
    served = gridres.run(twin(storm | {"limits": {"shed": False, "shed_voltage_pu": 0.95}}))
    assert told(served, "No scenario loses") and told(served, "limits.shed is false")


@pytest.mark.parametrize(
    ("kw", "kwh", "left"), [(900, 9000, 0), (500, 9000, 3000), (900, 2000, 6000)]
)
def test_a_loads_own_source_makes_up_what_is_shed(twin, kw, kwh, left):
    source = {"element": "Load.x", "power": f"{kw} kW", "energy": f"{kwh} kWh"}
    found = gridres.run(twin({"grid_forming": [source]})).scenarios
    assert found.ens_kwh[0] == pytest.approx(left, abs=15)


@pytest.mark.slow
def test_a_lifetime_counts_it_in_the_indices_and_the_records_agree(small_study):
    study = gridres.Study(small_study("overload-sheds-nothing", "lifetime.toml"))
    results = gridres.run(study.replace({"record": ["outages"]}))
    for metric, expected in (("ens_kwh", 16000), ("saifi", 8 / 9), ("saidi_h", 80 / 9)):
        assert results.estimate(metric).value == pytest.approx(expected, rel=0.035)
    outages = results.tables["outages"]
    assert outages.kwh.sum() / 4000 == pytest.approx(results.estimate("ens_kwh").value)
    for index, metric in ((gridres.risk.saifi, "saifi"), (gridres.risk.saidi, "saidi_h")):
        own = index(outages, {"Load.x": 1}, scenarios=200)
        assert own.value == pytest.approx(results.estimate(metric).value)


def test_a_plan_is_bought_for_the_shedding_that_it_avoids(twin):
    options = pd.DataFrame(
        {"option": ["bury"], "element": "p1", "action": "underground", "cost": 1}
    )
    step = {"type": "step", "threshold": "30 m/s"}
    study = twin(
        {
            "kind": "hardening",
            "scenarios": 20,
            "hazard": {"type": "wind", "speed": "40 m/s"},
            "poles": {"per_line": 1, "fragility": step, "underground": ["p2"]},
            "line_faults": False,
            "repair": {"pole": "10 h"},
        }
    )
    goal = {"options": options, "budget": 1}
    results = gridres.run(study | {"hardening": goal | {"metric": "ens_kwh"}})
    assert results.tables["plan"].option.tolist() == ["bury"]
    for metric, expected in (("ens_kwh", 8000), ("shed_kw", 800)):
        assert results.estimate(metric + "_before").value == pytest.approx(expected, rel=0.002)
        assert results.estimate(metric).value == 0
    blind = gridres.run(study | {"hardening": goal})
    assert 'shed load, which the goal "unserved_kw" cannot see' in " ".join(blind.run["warnings"])


BRANCHED = """new circuit.c basekv=12.47 bus1=s mvasc3=1e6 mvasc1=1e6
new linecode.c r1=0.01 x1=0.01 r0=0.01 x0=0.01 c1=0 c0=0 units=km normamps=46.3 emergamps=46.3
new line.main bus1=s bus2=a0 linecode=c length=0.2 units=km
{lines}
new generator.g bus1=b2 kv=12.47 kw={kw} pf=1
set voltagebases=[12.47]
calcvoltagebases
"""


def branched(folder, load_kw, more=""):
    """Three laterals of four loads. One has a generator, which the main line may depend on."""
    lines = [
        f"new line.{arm}{n} bus1={arm + str(n - 1) if n > 1 else 'a0'} bus2={arm}{n} linecode=c "
        f"length=0.1 units=km\nnew load.{arm}{n} bus1={arm}{n} kv=12.47 kw={load_kw} pf=1"
        for arm in "abc"
        for n in range(1, 5)
    ]
    (folder / "m.dss").write_text(BRANCHED.format(lines="\n".join([*lines, more]), kw=900))
    return {
        "scenarios": 60,
        "network": {"file": folder / "m.dss"},
        "poles": {
            "span": "50 m",
            "fragility": {"type": "lognormal", "median": "60 m/s", "sigma": 0.3},
        },
        "line_faults": False,
        "hazard": {"type": "wind", "speed": "42 m/s"},
        "repair": {"pole": "4 h", "crews": 1},
        "record": ["outages"],
    }


@pytest.mark.parametrize(
    "more",
    [
        "",
        "new line.loop bus1=a3 bus2=a4 linecode=c length=0.1 units=km",
        "new line.tie bus1=a4 bus2=c4 linecode=c length=0.1 units=km enabled=no",
        "new recloser.r monitoredobj=line.b1\nnew fuse.f monitoredobj=line.c2",
    ],
    ids=["radial", "a loop", "a tie", "protection"],
)
@pytest.mark.slow
def test_skipping_states_changes_nothing(tmp_path, monkeypatch, more):
    study = branched(tmp_path, 140, more)
    screened = gridres.run(study)
    monkeypatch.setattr("gridres.assembly.shedding.build_screen", lambda *_: None)
    pd.testing.assert_frame_equal(screened.scenarios, gridres.run(study).scenarios)
    outages = screened.tables["outages"]
    assert outages.kwh.sum() == pytest.approx(screened.scenarios.ens_kwh.sum())
    served = gridres.run(study | {"limits": {"shed": False}}).scenarios.ens_kwh
    assert (screened.scenarios.ens_kwh >= served - 1e-6).all()
    assert screened.scenarios.ens_kwh.sum() > served.sum() + 100
    assert not [warning for warning in screened.run["warnings"] if "shed_kw has" in warning]


def test_a_radial_feeder_that_needs_no_generator_solves_no_step(tmp_path, monkeypatch):
    solved, solve = [], Flows.solve
    monkeypatch.setattr(Flows, "solve", lambda *a: solved.append(a[1]) or solve(*a))
    study = branched(tmp_path, 60)
    gridres.run(study | {"limits": {"shed": False}})
    without = len(solved)
    assert not gridres.run(study).scenarios.shed_kw.any()
    assert len(solved) - without == without + 1


@pytest.mark.slow
def test_workers_and_importance_sampling_agree(tmp_path):
    study = branched(tmp_path, 140) | {"scenarios": 400}
    plain = gridres.run(study)
    pd.testing.assert_frame_equal(plain.scenarios, gridres.run(study, workers=2).scenarios)
    weighted = gridres.run(study | {"sampling": "importance"})
    for metric in ("shed_kw", "ens_kwh"):
        one, other = plain.estimate(metric), weighted.estimate(metric)
        assert one.value > 0 and one.low < other.high and other.low < one.high


@given(st.lists(st.sampled_from([0, 0.25, 0.5, 0.75, 1]), max_size=12))
def test_layers_are_the_outages_of_each_of_four_customers(shares):
    found = layers([(h, h + 1, share) for h, share in enumerate(shares) if share])
    expected = []
    for customer in range(4):
        edges = np.flatnonzero(np.diff([0, *(share > customer / 4 for share in shares), 0]))
        expected += zip(edges[::2], edges[1::2], strict=True)
    assert sorted(x[:2] for x in found for _ in range(round(4 * x[2]))) == sorted(expected)
