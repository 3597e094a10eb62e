"""Years of operation on three lines in a row, against closed forms."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm, poisson

import gridres
from gridres.errors import InputError

YEAR_H = 8760
STORM = {"type": "outage", "elements": ["l1"], "return_period": "4 years"}


@pytest.fixture
def study(feeder):
    def build(elements=("l1",), rate="2 / year", time="5 h", more=None, **keys):
        rule = {"elements": list(elements), "rate": rate, "repair": time} | (more or {})
        return {
            "kind": "lifetime",
            "scenarios": 200,
            "years": 20,
            "network": {"file": feeder(), "isolation": "line"},
            "failures": {"some": rule},
            "power_flow": {"solve": "off"},
        } | keys

    return build


@pytest.fixture
def agrees(stat):
    def check(results, metric, expected, statistic="mean", case=0):
        """Within the interval's width, some four standard errors, which must itself be small."""
        row = stat(results, metric, statistic, case)
        assert abs(row.value - expected) <= row.high - row.low < 0.2 * expected, metric

    return check


def test_one_line_fails_as_a_poisson_process(study, stat, agrees):
    results = gridres.run(study(["l2"], "2 / km / year", more={"cost": 100}))
    rate = 2 / (1 + 2 * 5 / YEAR_H)
    agrees(results, "saifi", rate * 2 / 3)
    agrees(results, "saidi_h", rate * 5 * 2 / 3)
    agrees(results, "ens_kwh", rate * 5 * 500)
    agrees(results, "repair_cost", rate * 100)
    agrees(results, "saifi", np.sqrt(rate) * 2 / 3, "sd")
    assert stat(results, "saifi", "var90").value == pytest.approx(poisson.ppf(0.9, rate) * 2 / 3)
    assert stat(results, "caidi_h").value == pytest.approx(5)
    assert stat(results, "asai").value == pytest.approx(1 - stat(results, "saidi_h").value / YEAR_H)
    loads = results.tables["loads"]
    assert loads.interruptions.tolist() == pytest.approx([0, rate, rate], rel=0.05)
    assert loads.interruptions_high[0] == pytest.approx(-np.log(0.025) / 4000)


def test_overlapping_outages_count_once(study, agrees):
    results = gridres.run(study(["l1", "l2", "l3"], "10 / year", "438 h", scenarios=50))
    up = (1 / 1.5) ** np.arange(1, 4)  # each line is down half as long as it is up
    agrees(results, "saidi_h", YEAR_H * (1 - up).mean())
    agrees(results, "saifi", (up * [10, 20, 30]).mean())


def test_one_crew_gives_the_machine_repair_queue(study):
    time = {"type": "exponential", "mean": "438 h"}
    results = gridres.run(study(["l1", "l2", "l3"], "10 / year", time, repair={"crews": 1}))
    all_up = 1 / (1 + 3 * 0.5 + 6 * 0.5**2 + 6 * 0.5**3)
    last = results.tables["loads"].iloc[2]
    assert last.availability == pytest.approx(all_up, abs=0.01)
    assert last.interruptions == pytest.approx(30 * all_up, rel=0.04)


def test_causes_choose_between_failures_and_a_recurring_hazard(study, agrees):
    keys = {"repair": {"line": "10 h"}, "sweep": {"causes": ["random", "hazard", "both"]}}
    results = gridres.run(study(hazard=STORM, **keys))
    for case, (saifi, saidi) in enumerate([(2, 10), (0.25, 2.5), (2.25, 12.5)]):
        agrees(results, "saifi", saifi, case=case)
        agrees(results, "saidi_h", saidi, case=case)


def test_a_storm_damages_as_its_fragility_says(study, agrees):
    speed = {"type": "uniform", "low": "20 m/s", "high": "60 m/s"}
    results = gridres.run(
        study(
            causes="hazard",
            hazard={"type": "wind", "speed": speed, "return_period": "0.5 years"},
            assets=[{"elements": "l1", "fragility": {"type": "step", "threshold": "50 m/s"}}],
        )
    )
    agrees(results, "saifi", 2 * 0.25)


def test_a_temporary_fault_blinks_all_behind_the_recloser(study, tmp_path, stat, agrees):
    (tmp_path / "devices.csv").write_text("line,type\nl1,breaker\nl2,recloser\nl3,fuse\n")
    built = study(["l3"], "1 / year", more={"temporary_rate": "3 / year"})
    built["network"] |= {"devices": tmp_path / "devices.csv", "isolation": "devices"}
    results = gridres.run(built)
    agrees(results, "maifi", 3 * 2 / 3 + 1 / 3)  # a lasting fault blinks the load before the fuse
    agrees(results, "saifi", 1 / 3)
    assert stat(results, "caidi_h").value == pytest.approx(5, rel=1e-3)


@pytest.mark.parametrize(
    ("time", "counted", "nil"), [("5 min", "maifi", "saidi_h"), ("301 s", "saifi", "maifi")]
)
def test_five_minutes_or_less_is_momentary(study, stat, agrees, time, counted, nil):
    results = gridres.run(study(time=time))
    agrees(results, counted, 2)
    assert stat(results, nil).value == 0


def test_major_event_days_leave_out_the_storms(study, agrees):
    keys = {"repair": {"line": "20 h"}, "risk": {"major_event_saidi": "15 h"}}
    results = gridres.run(study(hazard=STORM, **keys))
    agrees(results, "major_event_days", 0.25)
    agrees(results, "saidi_h", 15)
    agrees(results, "saidi_h_no_med", 10)
    agrees(results, "ens_kwh_no_med", 6000)


def test_the_threshold_lies_two_and_a_half_sigma_above_lognormal_days(study, stat):
    time = {"type": "lognormal", "median": "1 h", "sigma": 0.5}
    results = gridres.run(study(time=time))
    threshold = results.run["cases"][0]["major_event_saidi_h"]
    assert threshold == pytest.approx(np.exp(2.5 * 0.5), rel=0.1)
    expected = 2 * norm.sf(np.log(threshold) / 0.5)
    assert stat(results, "major_event_days").value == pytest.approx(expected, rel=0.5)


def test_a_run_without_a_failure_keeps_an_upper_bound(study, stat):
    results = gridres.run(study(rate="1e-9 / year"))
    assert stat(results, "saifi").value == 0 < stat(results, "saifi").high
    assert any("No year loses load" in warning for warning in results.run["warnings"])


@pytest.mark.slow
def test_workers_do_not_change_the_results(study):
    built = study(["l1", "l3"], hazard=STORM, repair={"crews": 1}, scenarios=2100, years=2)
    one, two = gridres.run(built), gridres.run(built, workers=2)
    pd.testing.assert_frame_equal(one.summary, two.summary, check_exact=True)
    pd.testing.assert_frame_equal(one.tables["loads"], two.tables["loads"], check_exact=True)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"rate": "-1 / year"}, "failures.some.rate.*must not be negative"),
        ({"rate": 0.1}, "failures.some.rate"),
        ({"rate": "1e9 / year"}, "Check the rates"),
        ({"time": "0 h"}, "repair.*above zero"),
        ({"elements": ["l9"]}, "failures.some.elements.*l9"),
        ({"elements": ["Load.a"], "rate": "1 / km / year"}, "has no length"),
        ({"failures": {"lien": {"rate": "1 / year", "repair": "1 h"}}}, "failures.lien"),
        ({"failures": {}}, "nothing can fail"),
        ({"repair": {"crews": 0}}, "no crews"),
        ({"causes": "hazard"}, "there is no hazard"),
        ({"hazard": {"type": "outage", "elements": "l1"}}, "return_period: is missing"),
    ],
)
def test_impossible_input_is_refused(study, keys, message):
    with pytest.raises(InputError, match=message):
        gridres.run(study(**keys))
