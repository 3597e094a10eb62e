"""Sets of storms, against sums by hand, single storms, and records drawn from a known climate."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import chi2

import gridres as gr
from gridres.errors import InputError
from gridres.hazards.hurricane import KNOT

# The gust at the network is about 0.6 of a storm's knots, and each line fails above its threshold.
WIND_KT = {"Weak": 70, "Middle": 100, "Strong": 130}
LOSS_KW = {"Weak": 300, "Middle": 500, "Strong": 600}
THRESHOLDS = {"l3": "30 m/s", "l2": "50 m/s", "l1": "68 m/s"}


def storm(name, knots, year=None, lat=25.0, **more):
    """It passes straight over the network, from east to west."""
    when = {"hour": [0, 12]} if year is None else {"time": [f"{year}-09-01", f"{year}-09-02"]}
    keys = {"storm": name, "latitude": lat, "longitude": [-78, -82], "wind (knot)": knots}
    return pd.DataFrame(keys | when | more)


THREE = pd.concat(storm(name, kt, 2001 + 3 * n) for n, (name, kt) in enumerate(WIND_KT.items()))


@pytest.fixture
def study(feeder):
    def build(tracks=THREE, hazard=(), **keys):
        places = {"bus": ["src", "a", "b", "c"], "x": [-80, -80.01, -80.02, -80.03], "y": 25.0}
        assets = [
            {"elements": [line], "fragility": {"type": "step", "threshold": at, "measure": "gust"}}
            for line, at in THRESHOLDS.items()
        ]
        network = {"file": feeder(), "location": {"file": pd.DataFrame(places)}}
        return {
            "scenarios": 1000,
            "network": network,
            "assets": assets,
            "line_faults": False,
            "hazard": {"type": "hurricanes", "tracks": [tracks], "period": "10 years"}
            | dict(hazard),
            "power_flow": {"solve": "off"},
        } | keys

    return build


def yearly_kw(results):
    storms = results.tables["storms"]
    return storms["rate"] @ storms["unserved_kw"]


def warned(results, words):
    return any(words in warning for warning in results.run["warnings"])


@pytest.mark.parametrize("sampling", ["plain", "importance"])
def test_the_yearly_loss_is_the_sum_of_rate_times_loss(study, sampling):
    periods = {"return_periods": [300, 400, 700, 1000, 2000]}
    keys = {"sampling": sampling, "risk": periods, "scenarios": 3000}
    results = gr.run(study(hazard={"period": "1000 years"}, **keys))
    storms = results.tables["storms"].set_index("storm")
    assert storms["unserved_kw"].to_dict() == pytest.approx(
        {f"{name} {2001 + 3 * n}": kw for n, (name, kw) in enumerate(LOSS_KW.items())}
    )
    assert results.estimate("unserved_kw", "exact").value == pytest.approx(1400 / 3)
    assert results.estimate("unserved_kw", "annual").value == pytest.approx(1.4, rel=0.03)
    assert storms["unserved_customers"].tolist() == pytest.approx([3, 2, 1], rel=0.1)
    losses = results.tables["return_periods"].query("metric == 'unserved_kw'")
    # 500 kW is reached with a chance of 1 - exp(-0.002) a year, and so on.
    assert losses.set_index("years")["value"][[300, 400, 700]].tolist() == [0, 300, 500]
    assert losses["years"].max() == 1000 and warned(results, "2000 years or more")


def test_equal_storms_give_the_interval_of_a_poisson_count(study):
    tracks = pd.concat(storm(f"S{n}", 130, 1901 + 10 * n) for n in range(10))
    _, low, high = gr.run(study(tracks, {"period": "100 years"})).estimate("unserved_kw", "annual")
    garwood = chi2.ppf([0.025, 0.975], [20, 22]) / 2
    assert [low, high] == pytest.approx(600 * garwood / 100, rel=0.06)


def test_more_scenarios_do_not_hide_that_there_are_few_storms(study):
    results = gr.run(study(precision=0.01, scenarios=1_000_000))
    _, low, high = results.estimate("unserved_kw")
    assert high - low > 200 and len(results.scenarios) < 50_000
    assert warned(results, "only a longer set")


@pytest.mark.slow
def test_the_intervals_cover_the_climate_that_a_record_was_drawn_from(study):
    random, rates, covered = np.random.default_rng(3), {40: 0.6, 70: 0.2, 100: 0.1, 130: 0.05}, []
    annual = 0.2 * 300 + 0.1 * 500 + 0.05 * 600
    for _ in range(40):
        tracks = pd.concat(
            storm(f"S{knots}-{n}", knots, random.integers(1981, 2021))
            for knots, rate in rates.items()
            for n in range(random.poisson(40 * rate))
        )
        results = gr.run(study(tracks, {"period": "1981-2020"}))
        ten = results.tables["return_periods"].query("metric == 'unserved_kw' and years == 10")
        ends = [results.estimate("unserved_kw", each)[1:] for each in ("annual", "mean")]
        pairs = zip(
            [*ends, ten[["low", "high"]].iloc[0]], [annual, annual / 0.95, 500], strict=True
        )
        covered.append([low <= truth <= high for (low, high), truth in pairs])
    assert (np.mean(covered, axis=0) >= 0.88).all()


def test_a_set_of_one_storm_is_that_storm_with_its_angles_and_line_faults():
    track = storm("One", 125, lat=25.2, **{"r34 (km)": 200, "r64 (km)": 60})
    keys = {
        "scenarios": 300,
        "network": {"builtin": "ieee34", "location": {"latitude": 25, "longitude": -80}},
        "poles": {"span": "45 m", "age": "50 years", "fragility": "wood-pole"},
        "line_faults": {"constant": -9.0},
        "power_flow": {"solve": "off"},
    }
    one = gr.run(keys | {"hazard": {"type": "hurricane", "track": track}})
    set_keys = {"type": "hurricanes", "tracks": track, "period": "5 years"}
    whole = gr.run(keys | {"hazard": set_keys})
    across = gr.run(gr.Study(keys | {"hazard": set_keys}).replace({"poles.wind_angle": 90}))
    for metric, statistic in (("unserved_kw", "exact"), ("failed_assets", "mean")):
        expected = one.estimate(metric, statistic).value
        assert whole.estimate(metric, statistic).value == pytest.approx(expected, rel=0.02)
    assert across.estimate("failed_assets").value > 1.3 * whole.estimate("failed_assets").value


def test_an_uncertain_track_is_as_for_one_storm(study):
    track = storm("One", 130, lat=24.4)
    single = {"type": "hurricane", "track": track, "track_sd": "30 km"}
    one = gr.run(study(scenarios=4000) | {"hazard": single}).estimate("unserved_kw").value
    whole = gr.run(study(track, {"track_sd": "30 km"})).estimate("unserved_kw", "exact").value
    assert whole == pytest.approx(one, rel=0.04)
    assert abs(gr.run(study(track)).estimate("unserved_kw", "exact").value - one) > 20


def test_a_table_may_give_the_rates(study):
    tracks = pd.concat([storm("Weak", 70, rate=0.5), storm("Strong", 130, rate=0.01)])
    results = gr.run(study(tracks, {"period": None, "frequency_factor": 2}))
    assert yearly_kw(results) == pytest.approx(2 * (150 + 6))
    assert results.tables["return_periods"]["years"].max() == 500


def test_a_period_picks_its_years_and_a_wrong_length_is_noticed(study):
    assert yearly_kw(gr.run(study(hazard={"period": "2004-2008"}))) == pytest.approx(1100 / 5)
    assert warned(gr.run(study(hazard={"period": "5 years"})), "span 7 years")


def test_storm_files_are_told_apart(study, tmp_path):
    """Both hold a storm 0 of year 0, one of them twice."""
    for number, knots in enumerate((70, 130)):
        rows = [
            f"0.0, 9.0, 0.0, {step}.0, 1.0, 25.0, {282 - step}.0, 950.0, {knots * KNOT * 0.88}, "
            "25.0, 3.0, 0.0, 20.0\n"
            for step in range(5)
        ]
        (tmp_path / f"STORM_{number}.txt").write_text("".join(rows * (1 + number)))
    results = gr.run(study(str(tmp_path / "STORM_*.txt"), {"period": "2000 years"}))
    assert yearly_kw(results) == pytest.approx(900 / 2000)
    assert results.scenarios["storm_year"].nunique() == results.scenarios["storm"].nunique() == 2


TWENTY = pd.concat(storm(f"S{n}", 130 if n < 3 else 70, 2001 + n // 2) for n in range(20))


@pytest.mark.parametrize(
    "warming",
    [
        "1.5 K",
        {2030: "1 degC", "2050": "2 K"},
        pd.DataFrame({"Year": [2030, 2050], "Warming (K)": [1, 2]}),
    ],
)
def test_warming_weights_intense_storms_and_keeps_the_total(study, warming):
    rates = gr.run(study(TWENTY, {"warming": warming}, year=2040)).tables["storms"]["rate"]
    assert (10 * rates).tolist() == pytest.approx([1.08376] * 3 + [0.85532] * 17, abs=1e-5)
    assert rates.sum() == pytest.approx(2 * 0.88959, abs=1e-5)


def lifetime(study, tracks, hazard=(), **keys):
    keys = {"kind": "lifetime", "years": 20, "scenarios": 300, "repair": {"line": "1 h"}} | keys
    return gr.run(study(tracks, hazard, **keys))


def test_a_history_repeats_whole_seasons(study):
    tracks = pd.concat([storm("A", 130, 2004), storm("B", 130, 2004)])
    results = lifetime(study, tracks, {"period": "2001-2010"}, record=["outages"])
    outages = results.tables["outages"].query("load == 'Load.a'")
    by_year = outages.groupby(["scenario", outages["start_h"] // 8760]).size()
    assert (by_year == 2).mean() > 0.98  # now and then the second meets the first's outage
    assert (outages["start_h"] % 8760 / 24).between(225, 262).all()
    value, low, high = results.estimate("saifi")
    assert value == pytest.approx(0.2, abs=0.03)
    assert low < 0.06 and high > 0.5  # one season in ten says little
    total = results.tables["outages"]["kwh"].sum() / (300 * 20)
    assert total == pytest.approx(results.estimate("ens_kwh").value)


@pytest.mark.parametrize("rates", [{}, {"rate": 0.1}])
def test_each_year_of_a_history_has_its_own_climate(study, rates):
    hazard = {"warming": {2030: "0 K", 2039: "0 K", 2040: "4 K", 2049: "4 K"}}
    tracks = TWENTY.assign(**rates)
    results = lifetime(study, tracks, hazard, year=2030, record=["outages"], scenarios=600)
    outages = results.tables["outages"]
    count = outages.groupby(["load", outages["start_h"] // 87600], observed=True).size() / 6000
    assert count["Load.c"].tolist() == pytest.approx([2, 2 * 0.85556**2], rel=0.04)
    assert count["Load.a"].tolist() == pytest.approx([0.3, 0.3 * 1.11321**2], rel=0.12)


def test_the_count_of_histories_changes_no_history(study):
    keys = {"kind": "lifetime", "years": 5, "repair": {"line": "1 h"}}
    keys |= {"risk": {"major_event_saidi": "1 h"}}
    hazard = {"warming": "3 K", "track_sd": "20 km", "intensity_sigma": 0.1}
    few, many = (gr.run(study(TWENTY, hazard, scenarios=n, **keys)) for n in (20, 50))
    assert few.scenarios["ens_kwh"].tolist() == many.scenarios["ens_kwh"][:20].tolist()


@pytest.mark.slow
def test_a_plans_benefit_includes_the_choice_of_storms(study, tmp_path):
    option = {"option": ["bury"], "element": ["l3"], "action": ["underground"], "cost": [10.0]}
    hardening = {"budget": 10, "options": pd.DataFrame(option)}
    results = gr.run(study(kind="hardening", hardening=hardening, repair={"line": "1 h"}))
    assert results.tables["plan"]["option"].tolist() == ["bury"]
    value, low, high = results.estimate("unserved_kw_change", "annual")
    assert value == pytest.approx(-30, rel=0.15)  # one storm in ten years, by 300 kW
    assert low < 3 * value and value / 10 < high < 0
    benefit = results.estimate("annual_benefit")
    assert benefit.high > 2 * benefit.value > 0
    page = (results.save(tmp_path / "out") / "report.html").read_text("utf-8")
    assert "3 passing storms in 10 years" in page


def test_the_report_names_the_storms(study, tmp_path):
    folder = gr.run(study()).save(tmp_path / "out")
    assert "Strong 2007" in (folder / "report.html").read_text("utf-8")
    assert "storms" in gr.open_results(folder).figures()


@pytest.mark.parametrize(
    ("tracks", "keys", "cause"),
    [
        (THREE, {"period": None}, "Say how many years"),
        (THREE, {"period": "2.5 years"}, "whole years"),
        (THREE, {"period": "1950-1960"}, "no storm"),
        (THREE, {"return_period": "10 years"}, "already says how often"),
        (storm("Far", 100, lat=45), {}, "the nearest passes at 2,2"),
        ("STORM_*.txt", {}, "no file matches"),
        (pd.concat([THREE, TWENTY[:6]]), {"warming": "8 K"}, "rate below zero"),
        (THREE, {"warming": "15 K"}, "at most 8 K"),
    ],
)
def test_a_mistake_is_named(study, tracks, keys, cause):
    with pytest.raises(InputError, match=cause):
        gr.run(study(tracks, keys))


@pytest.mark.slow
def test_a_set_works_with_protection_crews_sweeps_and_workers():
    keys = {
        "scenarios": 150,
        "network": {"builtin": "suburban", "location": {"latitude": 25, "longitude": -80}},
        "line_faults": {},
        "hazard": {"type": "hurricanes", "tracks": TWENTY, "period": "10 years"},
        "repair": {"preset": "us-hurricanes"},
        "sampling": "importance",
        "power_flow": {"solve": "off"},
        "sweep": {"hazard.warming": ["0 K", "2 K"]},
    }
    alone, shared = gr.run(keys), gr.run(keys, workers=2)
    pd.testing.assert_frame_equal(alone.summary, shared.summary)
    for case, storms in alone.tables["storms"].groupby("case"):
        value, low, high = alone.estimate("ens_kwh", "annual", case)
        assert low < value < high
        assert storms["rate"] @ storms["ens_kwh"].fillna(0) == pytest.approx(value)


def test_histories_and_events_agree_on_the_yearly_loss_and_its_interval(study):
    tracks = pd.concat(storm(f"S{n}", 70 + 6 * n, 1981 + 4 * n) for n in range(10))
    repair = {"line": {"type": "lognormal", "median": "3 h", "sigma": 1.2}}
    hazard = {"period": "1981-2020"}
    events = gr.run(study(tracks, hazard, repair=repair, scenarios=4000))
    histories = lifetime(study, tracks, hazard, repair=repair, scenarios=800)
    expected = events.estimate("ens_kwh", "annual")
    assert histories.estimate("ens_kwh").value == pytest.approx(expected.value, rel=0.1)
    assert histories.estimate("ens_kwh")[1:] == pytest.approx(expected[1:], rel=0.25)


def test_warming_of_a_few_chosen_storms_is_noticed(study):
    for tracks, chosen in ((TWENTY[:10], True), (TWENTY, False)):
        results = gr.run(study(tracks, {"warming": "2 K"}, scenarios=10))
        assert warned(results, "too many for a whole basin") == chosen


def test_a_period_beside_given_rates_is_noticed(study):
    for tracks, idle in ((THREE.assign(rate=0.5), True), (THREE, False)):
        assert warned(gr.run(study(tracks, scenarios=10)), "hazard.period has no effect") == idle
