import math

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.stats import weibull_min

import gridres
from gridres.cli.examples import example_study
from gridres.errors import InputError

BASE = {"kind": "wind-park", "reliability": "low", "preparedness": "low", "scenarios": 50}
CURVE = "wind_speed_m_s,power_kw\n3,0\n12,2000\n25,2000\n"
SECTORS = "probability,weibull_scale_m_s,weibull_shape\n"


@pytest.fixture(scope="module")
def example():
    return gridres.run(example_study("wind-park"))


def near(chance, lives=10_000):
    """Within four standard errors of this run and of a reference of 200,000 lives."""
    return pytest.approx(chance, abs=4 * math.sqrt(chance * (1 - chance) * (1 / lives + 5e-6)))


@pytest.mark.parametrize(
    ("case", "chances", "share", "spares", "benefit"),
    [
        (0, {0.4: 0.947, 0.5: 0.420, 0.6: 0.0358}, 0.635, 0.809, 88.97),
        (1, {0.4: 0.935, 0.5: 0.371, 0.6: 0.0255}, 0.625, 0.722, 90.31),
        (2, {0.05: 0.0295, 0.1: 0.00017}, 0.061, 0.058, 90.88),
        (3, {0.05: 0.0295, 0.1: 0.00017}, 0.061, 0.059, 90.95),
    ],
)
def test_the_four_cases_meet_their_references(example, stat, case, chances, share, spares, benefit):
    curve = example.tables["reserve_curve"].set_index(["case", "reserve_share"]).loc[case]
    for at, chance in chances.items():
        assert curve.probability[at] == near(chance)
    assert curve.probability.is_monotonic_decreasing
    assert list(curve.per_year) == pytest.approx(list(curve.probability / 30))
    assert stat(example, "resilience_failure", case=case).value == pytest.approx(
        curve.probability[0.5]
    )
    assert stat(example, "target_reserve_share", case=case).value == pytest.approx(share, abs=0.01)
    peaks = example.tables["spares"].set_index(["case", "subsystem", "at_least"])
    assert peaks.probability[case, "structural", 3] == near(spares)
    assert example.run["cases"][case]["starting_benefit"] == pytest.approx(benefit, rel=1e-3)


@pytest.mark.parametrize(
    ("metric", "means", "tolerance"),
    [
        ("electrical_failures", (102.22, 102.22, 5.832, 5.832), 3e-4),
        ("mechanical_failures", (29.05, 29.05, 2.125, 2.125), 3e-4),
        ("structural_failures", (50.22, 50.22, 1.789, 1.789), 3e-4),
        ("replacement_cost", (86.697, 86.697, 3.964, 3.964), 3e-4),
        ("down_turbine_months", (79.95, 26.85, 4.174, 1.392), 3e-3),  # of the steady state
    ],
)
def test_sampled_and_exact_means_meet_the_closed_forms(example, stat, metric, means, tolerance):
    for case, mean in enumerate(means):
        exact, sample = stat(example, metric, "exact", case).value, example.scenarios
        values = sample[metric][sample.case == case]
        assert exact == pytest.approx(mean, rel=tolerance)
        assert values.mean() == pytest.approx(exact, abs=4 * values.sem())


def test_the_default_turbine_and_wind_are_the_examples(example):
    for results in (example, gridres.run(BASE)):
        curve = results.tables["power_curve"].query("case == 0")
        assert np.interp(8, curve.wind_speed_m_s, curve.power_kw) == pytest.approx(607.97, rel=1e-3)
        assert results.run["cases"][0]["capacity_factor"] == pytest.approx(0.30329, rel=1e-3)


@pytest.mark.parametrize(
    ("changes", "chance"),
    [
        ({"storms": {"resistance": "until-replaced"}}, 0.32),
        ({"fails_while_stopped": False}, 0.34),
        ({"reliability": "high", "starting_reserve": "annual", "reserve_share": 0.1}, 0.26),
    ],
)
def test_other_readings_of_the_paper(stat, changes, chance):
    results = gridres.run(BASE | {"scenarios": 5000} | changes)
    assert stat(results, "resilience_failure").value == near(chance, 5000)
    assert ("exact" in set(results.summary.statistic)) == ("starting_reserve" in changes)


def test_a_users_turbine_in_a_users_wind(tmp_path):
    path = tmp_path / "curve.csv"
    path.write_text("Wind speed (km/h),Power (MW)\n10.8,0\n43.2,2\n90,2\n")
    power, wind = {"curve": path, "cut_out": "20 m/s"}, {"scale": "9 m/s", "shape": 2.2}
    results = gridres.run(BASE | {"turbines": 37, "power": power, "wind": wind})
    density = weibull_min(2.2, scale=9).pdf
    mean, _ = quad(lambda v: min((v - 3) / 9, 1) * density(v), 3, 20, points=[12])
    assert results.run["cases"][0]["capacity_factor"] == pytest.approx(mean, rel=1e-6)


def test_tables_of_values_give_the_poisson_chance_of_any_failure(stat):
    reliability = {"design_factor": 3, "cascade_probability": 0}
    reliability |= {"electrical_mtbf": "20 years", "mechanical_mtbf": "60 years"}
    study = {"reliability": reliability, "preparedness": {"base": "high", "structural": "9 days"}}
    study |= {"turbines": 2, "life": "5 years", "storms": {"rate": "0 / year"}, "reserve_share": 0}
    results = gridres.run(BASE | study | {"scenarios": 4000})
    assert stat(results, "resilience_failure").value == near(1 - math.exp(-2 / 3), 4000)


def test_what_the_lives_cannot_show_stays_open(stat):
    results = gridres.run(BASE | {"reliability": "high"})
    assert stat(results, "resilience_failure").value == 0
    assert stat(results, "resilience_failure").high > 3 / 50
    assert stat(results, "target_reserve_share").high == math.inf
    assert "too few lives" in repr(results)


def test_a_target_that_no_share_meets_is_said_to_be_so():
    results = gridres.run(BASE | {"costs": {"structural": 10}})
    assert "No reserve share up to 100% meets the target." in results.run["warnings"]


def test_the_report_has_the_answer_and_every_plot(tmp_path):
    page = (gridres.run(BASE).save(tmp_path / "out") / "report.html").read_text(encoding="utf-8")
    labels = ["Reserve share (% of benefit)", "Spares in use at once (parts)", "Power (kW)"]
    for text in ("sets aside 50% of its benefit", "Benefit so far", "mean over lives", *labels):
        assert text in page


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"reserve_share": 50}, "reserve_share: must be less than or equal to 1"),
        ({"target": 0}, "target: must be greater than 0"),
        ({"turbines": 0}, "turbines: must be greater"),
        ({"life": "0 years"}, "life: .* above zero"),
        ({"reliability": "medium"}, 'reliability: must be "low", "high" or a table'),
        ({"reliability": {"design_factor": 3}}, "reliability.electrical_mtbf: is missing"),
        ({"reliability": {"base": "low", "cascade_probability": 1.2}}, "cascade_probability: must"),
        ({"reliability": {"base": "low", "electrical_mtbf": 900}}, "has no unit"),
        ({"reliability": {"base": "low", "electrical_mtbf": "1 s"}}, "over the limit"),
        ({"preparedness": {"base": "low", "cov": 0}}, "preparedness.cov: must be greater"),
        ({"storms": {"correlation": -0.1}}, "storms.correlation: must be greater"),
        ({"power": {"cut_out": "10 m/s"}}, "power.cut_out: must be above rated_speed"),
        ({"power": {"rated_speed": "20 m/s"}}, "power.rated_speed: lies outside"),
        ({"wind": {"scale": "8 m/s"}}, "wind.shape: is missing"),
        ({"wind": {"scale": "0.1 m/s", "shape": 2}}, "gives no power"),
    ],
)
def test_impossible_input_is_refused(changes, message):
    with pytest.raises(InputError, match=message):
        gridres.run(BASE | changes)


@pytest.mark.parametrize(
    ("section", "text", "more", "message"),
    [
        ("power", CURVE + "20,5\n", {}, "row 5: the wind speed must be above"),
        ("power", CURVE + "30,-5\n", {}, "row 5: .* below the minimum"),
        ("power", CURVE, {"rated": "2 kW"}, "power.rated: is well below"),
        ("power", CURVE, {"rotor_radius": "40 m"}, "has no effect"),
        ("power", "wind_speed_m_s,cp\n3,0.4\n9,0.4\n", {}, "also needs rated, rotor_radius"),
        ("power", "wind_speed_m_s,cp\n3,0.4\n9,0.7\n", {}, "row 3: .* above the maximum"),
        ("wind", SECTORS + "1.5,8,2\n", {}, "row 2: .* above the maximum of 1"),
        ("wind", SECTORS + "0.5,8,2\n", {}, "sum to 0.5"),
        ("wind", SECTORS + "1,8,0\n", {}, "row 2: weibull_shape must be above zero"),
    ],
)
def test_impossible_tables_are_refused(tmp_path, section, text, more, message):
    (tmp_path / "table.csv").write_text(text)
    named = {"curve" if section == "power" else "sectors": tmp_path / "table.csv"}
    with pytest.raises(InputError, match=message):
        gridres.run(BASE | {section: named | more})
