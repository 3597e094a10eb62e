"""Yearly risk from hazards by return period, design events, maps and importance sampling."""

import numpy as np
import pandas as pd
import pytest

import gridres
from gridres.report.annual import annual_sentences
from gridres.results.stored import cases

SEA, MAPS = "sea-rise-floods-every-year", "maps-extended-to-common-years"


def variate(years):
    return -np.log(-np.log(1 - 1 / years))


def yearly_chance(variate):
    return 1 - np.exp(-np.exp(-variate))


@pytest.fixture
def run(small_study):
    def changed(name, changes=None, file="study.toml"):
        return gridres.run(gridres.Study(small_study(name, file)).replace(changes or {}))

    return changed


def exact(results):
    return results.estimate("unserved_kw", "exact").value


def by_period(results):
    table = results.tables["return_periods"].query("metric == 'unserved_kw'")
    return dict(zip(table["years"], table["value"], strict=True))


def warned(results, words):
    return any(words in warning for warning in results.run["warnings"])


def test_a_higher_sea_does_not_flood_a_dry_site_every_year(run):
    risen = run(SEA)
    assert exact(risen) == pytest.approx(22.96, abs=0.005)
    assert risen.scenarios.equals(run(SEA, file="shifted.toml").scenarios)
    bundled = exact(run(SEA, file="bundled.toml"))
    assert bundled == pytest.approx(exact(run(SEA, file="bundled-shifted.toml")))


def test_more_dry_return_periods_change_nothing(run):
    depth = {"type": "return-periods", "years": [10, 50, 100], "values": ["0 m", "0 m", "0.5 m"]}
    assert exact(run(SEA, {"hazard.depth": depth})) == pytest.approx(22.96, abs=0.005)


def test_a_gumbel_depth_takes_the_rise_before_it_is_cut_at_the_ground(run):
    depth = {"type": "gumbel", "location": "0.1 m", "scale": "0.5 m"}
    expected = 1000 * yearly_chance((0.2 - 0.3 - 0.1) / 0.5)
    assert exact(run(SEA, {"hazard.depth": depth})) == pytest.approx(expected)


def test_flood_maps_count_only_the_return_periods_that_they_describe(run):
    results = run(MAPS)
    assert exact(results) == pytest.approx(10)
    slope = 0.3 / (variate(500) - variate(100))
    extended = 1000 * yearly_chance(variate(100) - 0.8 / slope)
    apart = results.estimate("unserved_kw", "annual_commoner")
    assert apart.low < extended - 10 < apart.high
    assert warned(results, "more often than once in 100 years, so they are left out")
    assert by_period(results) == {250: 1000, 500: 1000}
    (case,) = cases(results)
    assert "would add 5" in annual_sentences(case, "unserved_kw")

    old = run(MAPS, {"hazard.commoner": "extend"})
    assert exact(old) == pytest.approx(extended) == pytest.approx(524, abs=0.5)
    assert old.estimate("unserved_kw", "annual_commoner") == apart
    assert warned(old, "It is extrapolated to them")
    assert warned(old, "the losses at 10, 25, 50 years are extrapolated")


def test_a_lifetime_study_leaves_them_out_too(run):
    lifetime = {"kind": "lifetime", "years": 100, "scenarios": 300, "repair.bus": "1 h"}
    results = run(MAPS, lifetime)
    found = results.estimate("ens_kwh", "mean")
    assert found.low < 10 < found.high
    assert warned(results, "so they are left out")


def test_maps_that_cover_the_damage_earn_no_warning(run):
    results = run(
        MAPS, {"assets.0.fragility.threshold": "1.1 m", "network.kw_per_customer": "5 kW"}
    )
    assert results.estimate("unserved_kw", "annual_commoner").value == 0
    assert not results.run["warnings"]


def test_damage_only_beyond_the_rarest_map_is_warned_of(run):
    assert warned(run(MAPS, {"assets.0.fragility.threshold": "1.4 m"}), "given for 500 years")


def test_the_loss_of_a_design_flood_is_the_loss_at_its_return_period(run):
    assert by_period(run("design-flood-loss-is-zero")) == {100: 1000}


def test_one_wind_gives_no_loss_for_other_return_periods_unasked(run):
    results = run("fixed-wind-100-year-loss")
    assert by_period(results) == {5: results.estimate("unserved_kw", "mean").value}
    asked = run("fixed-wind-100-year-loss", {"risk.return_periods": [5, 100]})
    assert list(by_period(asked)) == [5, 100]
    assert warned(asked, "one event of 5 years")


def test_a_line_with_one_end_under_water_fails(run):
    pytest.importorskip("rasterio")
    assert exact(run("line-read-at-midpoint")) == 100


@pytest.mark.parametrize("wet", range(11))
def test_a_whole_line_meets_the_deepest_water_anywhere_along_it(run, wet):
    x = np.linspace(-85.39, -85.38, 11)
    depths = pd.DataFrame({"x": x, "y": 30.0, "value": 2.0 * (np.arange(11) == wet)})
    assert exact(run("line-read-at-midpoint", {"hazard.file": depths, "scenarios": 1})) == 100


def test_importance_sampling_is_right_where_nearly_every_event_does_damage(run):
    found = run("importance-low").estimate("unserved_kw", "mean")
    assert found.low < 999.9 < found.high
    assert found.value == pytest.approx(999.9, abs=0.1)


@pytest.mark.slow
def test_its_intervals_hold_the_exact_mean_there(run):
    results = run("importance-low", {"scenarios": 2000, "sweep": {"seed": list(range(25))}})
    truth = results.estimate("unserved_kw", "exact", case=0).value
    assert truth == pytest.approx(999.9, abs=0.05)
    found = [results.estimate("unserved_kw", "mean", case=case) for case in range(25)]
    assert [each.value for each in found] == pytest.approx([truth] * 25, abs=0.3)
    assert sum(each.low <= truth <= each.high for each in found) >= 23


def test_importance_sampling_of_certain_damage_has_a_value_at_risk(run):
    certain = {"sampling": "importance", "repair.bus": "2 h", "hazard.depth": "1 m"}
    results = run(SEA, certain | {"sweep": {"scenarios": [100, 107, 114, 121, 1500]}})
    found = results.summary.query("metric == 'ens_kwh' and statistic == 'var95'")["value"]
    assert list(found) == pytest.approx([2000] * 5)


def test_a_frequency_factor_on_one_yearly_event_is_warned_of(run):
    hazard = {"type": "flood", "depth": "1 m", "annual": True, "frequency_factor": 2.0}
    assert warned(run(SEA, {"hazard": hazard, "scenarios": 1}), "exactly once a year")


def test_a_long_line_that_is_read_at_its_middle_is_warned_of(run):
    def warns(east):
        places = pd.DataFrame({"bus": ["s", "a", "b"], "x": [-85.4, -85.39, east], "y": 30.0})
        hazard = gridres.CustomHazard(lambda assets, generator: 0.0, measure="flood")
        changes = {"network.location.file": places, "hazard": hazard, "scenarios": 1}
        return warned(run("line-read-at-midpoint", changes), "at their middles: Line.l2")

    assert warns(-85.2)
    assert not warns(-85.38)
