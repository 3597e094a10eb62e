import subprocess
import sys

import pandas as pd
import pytest

from gridres.kinds.registry import presented
from gridres.report.answer import _widest_swing, answer
from gridres.report.phrases import worst_of
from gridres.results.stored import ShownEstimate, cases, mean_heading
from gridres.study.sensitivity import tornado


def test_one_case_gives_the_mean_its_interval_and_the_tail(stored):
    assert answer(presented(stored([0.2]))) == (
        "With a wind of 43 m/s, chain loses on average 60 kW of its 300 kW of load "
        "(95% interval 54 to 67 kW). The worst 5% of outcomes average 300 kW. "
        "The exact mean, without sampling, is 60 kW."
    )


def test_a_sweep_gives_the_range_and_names_the_worst_case(stored):
    text = answer(
        presented(stored([0.2, 0.5, 0.0], {"hazard.speed": ["35 m/s", "43 m/s", "20 m/s"]}))
    )
    assert "ranges from 0 to 150 kW" in text
    assert "worst case (hazard.speed = 43 m/s)" in text


def test_a_mild_case_whose_sample_lost_nothing_gives_its_exact_mean_to_the_range(stored):
    results = stored([0.0, 0.5], {"hazard.speed": ["20 m/s", "43 m/s"]})
    summary = results.summary
    summary.loc[
        (summary["case"] == 0) & (summary["statistic"] == "exact"), ["value", "low", "high"]
    ] = 0.06
    assert "ranges from 0.06 to 150 kW" in answer(presented(results))


@pytest.mark.parametrize("path", ["/models/north.dss", r"C:\models\north.dss"])
def test_the_network_is_named_without_its_folder(stored, path):
    results = stored()
    results.run["network"] = path
    assert ", north.dss loses" in answer(presented(results))


def test_a_wide_interval_does_not_round_a_partial_loss_up_to_the_whole_load():
    assert ShownEstimate(186_800, 70_000, 189_200, 189_200).text() == (
        "187,000",
        "70,000",
        "189,200",
    )


def test_no_loss_in_a_sample_is_not_called_no_risk(stored):
    text = answer(presented(stored([0.0])))
    assert "lost no load in any of the 1,000 scenarios" in text
    assert "1.2 kW" in text


@pytest.mark.parametrize(("chance", "words"), [(0.0, "none"), (1.0, "all")])
def test_a_certain_outcome_has_no_interval(stored, chance, words):
    assert answer(presented(stored([chance], certain=True))).endswith(
        f"loses {words} of its 300 kW of load."
    )


def test_the_terminal_can_print_the_answer_without_matplotlib():
    code = "import sys, gridres.report.answer; sys.exit('matplotlib' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


@pytest.mark.parametrize(
    ("metric", "words"),
    [
        ("p_f", "the chance of collapse most: from 95.5% at 1 to 20.0% at 2."),
        (
            "rho",
            "the mean time lasted most: from 95.5% of the life at 1 to 20.0% of the life at 2.",
        ),
    ],
)
def test_the_widest_swing_of_a_share_is_told_in_per_cent(stored, metric, words):
    results = stored([0.1] * 3, {"x": ["base", 1, 2]})
    value = pd.Series([0.5, 0.955, 0.2])
    results.summary = pd.DataFrame(
        {"case": range(3), "x": ["base", 1, 2], "metric": metric, "statistic": "mean"}
    ).assign(value=value, low=value - 0.01, high=value + 0.01, unit="")
    results.tables["sensitivity"] = tornado(results.summary, ["x"])
    assert _widest_swing(presented(results), metric).endswith(words)


@pytest.mark.parametrize(("metric", "worst"), [("survivability", 0), ("p_f", 1)])
def test_the_worst_case_is_the_least_likely_to_survive(stored, metric, worst):
    results = stored([0.2, 0.5], {"x": [1, 2]})
    results.summary["metric"] = results.summary["metric"].replace("outage", metric)
    assert worst_of(cases(results), metric).number == worst


def test_only_an_average_is_headed_as_a_mean():
    names = ("down_turbine_months", "target_reserve_share", "resilience_failure")
    assert [mean_heading(name).endswith(", mean") for name in names] == [True, False, False]
