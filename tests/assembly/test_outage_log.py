"""Fitting failures to a log, for three lines of 1 km."""

import numpy as np
import pytest
from scipy.stats import chi2

import gridres
from gridres.errors import InputError

TIMES = "type,start,end\n"


@pytest.fixture
def run(feeder, tmp_path):
    def fit(text, **keys):
        (tmp_path / "log.csv").write_text(text)
        return gridres.run(
            {
                "kind": "lifetime",
                "scenarios": 200,
                "network": {"file": feeder(), "isolation": "line"},
                "outage_log": {"file": tmp_path / "log.csv", "period": "10 years"} | keys,
                "power_flow": {"solve": "off"},
            }
        )

    return fit


def test_a_synthetic_log_gives_back_its_rate_and_repair_time(run, stat):
    hours = np.random.default_rng(1).lognormal(np.log(3), 0.5, 1000)
    rows = "".join(f"line,{h * 60}\n" for h in [*hours, *[0.01] * 500])
    results = run("type,duration (min)\n" + rows, population={"line": "200 km"})
    (fit,) = results.tables["fitted"].itertuples()
    assert (fit.rate, fit.temporary_rate) == pytest.approx((0.5, 0.25))
    assert (fit.low, fit.high) == pytest.approx(chi2.ppf([0.025, 0.975], [2000, 2002]) / 4000)
    assert (fit.repair_median_h, fit.repair_sigma) == pytest.approx((3, 0.5), rel=0.06)
    # The loads lie behind 2 km on average.
    assert stat(results, "saifi").value == pytest.approx(1, rel=0.04)
    assert stat(results, "maifi").value == pytest.approx(0.5, rel=0.05)
    assert stat(results, "saidi_h").value == pytest.approx(hours.mean(), rel=0.04)


def test_times_with_offsets_span_a_change_of_the_clock(run):
    results = run("element,start,end\nl2,2024-03-31 01:00+01:00,2024-03-31 05:00+02:00\n")
    (fit,) = results.tables["fitted"].itertuples()
    assert (fit.rate, fit.repair_median_h) == pytest.approx((1 / 30, 3))


def test_a_time_format_says_which_number_is_the_day(run):
    results = run(TIMES + "line,01/02/2024 23:00,02/02/2024 01:00\n", time_format="%d/%m/%Y %H:%M")
    assert results.tables["fitted"].repair_median_h[0] == pytest.approx(2)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("type,duration_h\nline,2\n", "fewer than 30"),
        ("type,duration_h\n" + "line,1\n" * 40 + "line,200\n", "average 5.85 h"),
        (TIMES + "line,2024-01-01 10:00,2024-01-01 11:00\n" * 30, "under half of the period"),
    ],
    ids=["few", "storm", "short"],
)
def test_a_doubtful_fit_earns_a_warning(run, text, message):
    assert any(message in warning for warning in run(text).run["warnings"])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("type,duration_h\nline,-2\n", "row 2.*minimum"),
        ("type,duration_h\ntransformer,2\n", "the network has none"),
        ("type,duration_h\noverhead,2\nline,3\n", "row 3.*overhead or cable"),
        ("type,cause\nline,tree\n", "duration_h"),
        (TIMES + "line,2024-01-02 10:00,2024-01-01 11:00\n", "row 2.*ends before"),
        (TIMES + "line,01/02/2024 10:00,01/02/2024 11:00\n", "row 2.*not a time"),
        (TIMES + "line,2024-01-01 10:00+02:00,2024-01-01 11:00\n", "row 2.*offset"),
        (TIMES + "line,2024-01-01,2024-01-01\n", "time of day"),
    ],
)
def test_a_bad_log_is_refused(run, text, message):
    with pytest.raises(InputError, match=message):
        run(text)
