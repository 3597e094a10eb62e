import math

import numpy as np
import pandas as pd
import pytest

import gridres

CURVE = {"type": "tabulated", "intensity": ["0 m/s", "100 m/s"], "probability": [0, 1]}


@pytest.fixture
def study(feeder):
    """Each pole fails with probability 0.1."""
    return {
        "scenarios": 4000,
        "network": {"file": feeder()},
        "poles": {"per_line": 1, "fragility": CURVE},
        "hazard": {"type": "wind", "speed": "10 m/s"},
    }


def mean_loss(*survival):
    return sum(kw * (1 - s) for kw, s in zip((100, 200, 300), np.cumprod(survival), strict=True))


def test_mean_matches_the_closed_form(study, stat):
    results = gridres.run(study)
    exact = mean_loss(0.9, 0.9, 0.9)
    assert stat(results, "unserved_kw", "exact").value == pytest.approx(exact)
    assert stat(results, "unserved_kw").low < exact < stat(results, "unserved_kw").high
    assert results.run["cases"][0]["states_solved"] == 4
    assert results.tables["elements"].mean_share.sum() == pytest.approx(1)


def test_span_skips_cables_switches_and_service_drops(study, feeder, stat):
    study["network"]["file"] = feeder(
        "New Line.sw bus1=c bus2=d switch=yes\n"
        "New Transformer.t buses=[d e] kvs=[12.47 0.48] kvas=[500 500]\n"
        "New Line.drop bus1=e bus2=f length=0.03 units=km"
    )
    study["poles"] = {"span": "500 m", "underground": ["L2"], "fragility": CURVE}
    results = gridres.run(study)
    assert results.tables["elements"].set_index("element").poles.to_dict() == {
        "Line.l1": 2,
        "Line.l3": 2,
    }
    assert stat(results, "unserved_kw", "exact").value == pytest.approx(mean_loss(0.81, 1, 0.81))


def test_inventory_gives_each_pole_its_own_age(study, tmp_path, stat):
    (tmp_path / "p.csv").write_text("pole,line,age_years\n1,L1,0\n2,Line.l1,90\n3,l3,\n")
    study["poles"] = {"file": tmp_path / "p.csv", "age": "30 years", "fragility": "concrete-pole"}
    study["hazard"]["speed"] = "40 m/s"
    results = gridres.run(study)
    new, old, middle = (math.exp(-((40 / scale) ** 11.9)) for scale in (55.11, 42.35, 51.36))
    expected = mean_loss(new * old, 1, middle)
    assert stat(results, "unserved_kw", "exact").value == pytest.approx(expected)
    assert any("Line.l2" in warning for warning in results.run["warnings"])


def test_outage_is_certain(study, stat):
    study |= {"hazard": {"type": "outage", "elements": ["l2"]}, "scenarios": 1}
    lost = stat(gridres.run(study), "unserved_kw")
    assert (lost.value, lost.low, lost.high) == (500, 500, 500)


def test_no_loss_seen_keeps_a_positive_bound(study, stat):
    study["hazard"]["speed"] = "1e-6 m/s"
    results = gridres.run(study)
    for statistic in ("mean", "cvar95"):
        row = stat(results, "unserved_kw", statistic)
        assert row.value == 0 < row.high
    assert any("No scenario loses" in warning for warning in results.run["warnings"])


def test_cases_share_random_numbers_and_scenarios_do_not_depend_on_their_count(study):
    swept = gridres.run(study | {"sweep": {"hazard.speed": ["10 m/s", "11 m/s"]}})
    mild, strong = (rows.unserved_kw.to_numpy() for _, rows in swept.scenarios.groupby("case"))
    assert (strong >= mild).all() and (strong > mild).any()
    assert (gridres.run(study | {"scenarios": 50}).scenarios.unserved_kw == mild[:50]).all()


def test_tail_solves_few_scenarios_and_agrees_with_all(study, stat):
    full, tail = gridres.run(study), gridres.run(study | {"power_flow": {"solve": "tail"}})
    solved = tail.scenarios.flow_weight > 0
    assert solved.sum() == 300 and tail.scenarios.flow_weight.sum() == pytest.approx(1)
    assert (tail.scenarios.losses_kw[solved] == full.scenarios.losses_kw[solved]).all()
    estimate = stat(tail, "losses_kw")
    assert estimate.low < stat(full, "losses_kw").value < estimate.high


def test_own_fragility_and_hazard(study, stat):
    study["poles"] = {
        "per_line": 1,
        "age": "2 years",
        "fragility": lambda v, age_years: v > age_years,
    }
    study["hazard"] = lambda assets, rng: np.where(assets.element == "Line.l3", 3.0, 1.0)
    assert stat(gridres.run(study | {"scenarios": 20}), "unserved_kw").value == 300


def test_workers_change_nothing():
    study = {
        "scenarios": 200,
        "network": {"builtin": "ieee34"},
        "poles": {"per_line": 1, "age": "30 years", "fragility": "concrete-pole"},
        "hazard": {"type": "wind", "speed": "40 m/s"},
    }
    one, two = gridres.run(study), gridres.run(study, workers=2)
    pd.testing.assert_frame_equal(one.scenarios, two.scenarios, check_exact=True)


def test_results_round_trip_and_never_overwrite(study, feeder, tmp_path):
    results = gridres.run(study | {"sweep": {"hazard.speed": ["10 m/s", "20 mph"]}})
    opened = gridres.open_results(results.save(tmp_path / "out"))
    pd.testing.assert_frame_equal(opened.summary, results.summary)
    pd.testing.assert_frame_equal(opened.scenarios, results.scenarios)
    assert opened.run == results.run and opened.tables.keys() == results.tables.keys()
    with pytest.raises(gridres.InputError, match="already holds files"):
        results.save(tmp_path / "out")


def test_a_failed_save_leaves_nothing(study, tmp_path, monkeypatch):
    def full_disk(results):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("gridres.report.page.render", full_disk)
    with pytest.raises(gridres.InputError, match="No space"):
        gridres.run(study).save(tmp_path / "out")
    assert [path.name for path in tmp_path.iterdir()] == ["feeder.dss"]
