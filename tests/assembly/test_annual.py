"""Risk per year on three lines in a row, whose last fails above 30 m/s and first above 40."""

import numpy as np
import pytest
from scipy import stats

import gridres
from gridres.errors import InputError

GUMBEL = {"type": "gumbel", "location": "22 m/s", "scale": "3 m/s"}
YEARS = [5, 50, 1000]
TABLE = {
    "type": "return-periods",
    "years": [10, 100],
    "values": [f"{v} m/s" for v in stats.gumbel_r.isf([0.1, 0.01], 22, 3)],
}


def step(element, threshold, **keys):
    return {"elements": [element], "fragility": {"type": "step", "threshold": threshold}} | keys


@pytest.fixture
def study(feeder):
    def build(hazard=None, **keys):
        return {
            "sampling": "importance",
            "network": {"file": feeder()},
            "assets": [step("l3", "30 m/s"), step("l1", "40 m/s")],
            "hazard": {"type": "wind", "speed": GUMBEL} | (hazard or {}),
            "power_flow": {"solve": "off"},
            "risk": {"return_periods": YEARS},
        } | keys

    return build


@pytest.mark.parametrize(
    ("hazard", "law", "per_year"),
    [
        ({}, stats.gumbel_r(22, 3), None),
        ({"speed": TABLE}, stats.gumbel_r(22, 3), None),
        ({"speed": GUMBEL | {"type": "gev", "shape": 0.1}}, stats.genextreme(-0.1, 22, 3), None),
        ({"intensity_factor": 1.25}, stats.gumbel_r(27.5, 3.75), None),
        ({"frequency_factor": 4}, stats.gumbel_r(22 + 3 * np.log(4), 3), None),
        ({"return_period": "20 years", "frequency_factor": 2}, stats.gumbel_r(22, 3), 0.1),
    ],
)
def test_annual_loss_and_loss_by_return_period_match_closed_forms(
    study, stat, hazard, law, per_year
):
    results, beyond = gridres.run(study(hazard)), law.sf([30, 40])
    row, expected = stat(results, "unserved_kw", "annual"), 300 * beyond.sum() * (per_year or 1)
    assert abs(row.value - expected) <= row.high - row.low < 0.15 * expected
    in_a_year = -np.expm1(-per_year * beyond) if per_year else beyond
    table = results.tables["return_periods"].query("metric == 'unserved_kw'")
    assert list(table.value) == [300 * (in_a_year > 1 / years).sum() for years in YEARS]


def test_a_return_period_that_too_few_scenarios_reach_earns_a_warning(study):
    warnings = gridres.run(study(sampling="plain")).run["warnings"]
    assert any("1000-year loss" in warning for warning in warnings)


def test_several_hazards_share_a_lifetime_and_each_damages_its_own_assets(study, stat):
    both = study(
        kind="lifetime",
        sampling="plain",
        scenarios=400,
        assets=[step("l3", "30 m/s", repair="2 h"), step("l2", "0.2 g", repair="10 h")],
    )
    shaking = {"type": "earthquake", "pga": "0.3 g", "return_period": "100 years"}
    both["hazards"] = [both.pop("hazard"), shaking]
    row = stat(gridres.run(both), "ens_kwh")
    expected = 300 * 2 * stats.gumbel_r.sf(30, 22, 3) + 500 * 10 / 100
    assert abs(row.value - expected) <= row.high - row.low < 0.25 * expected


def test_sensitivity_varies_one_key_at_a_time_and_ranks_the_swings(study):
    ramp = {"type": "tabulated", "intensity": ["0 m/s", "100 m/s"], "probability": [0, 1]}
    assets = [{"elements": ["l3"], "fragility": ramp}]
    ranges = {"network.load_scale": [0.9, 1.1], "hazard.speed": ["10 m/s", "40 m/s"]}
    results = gridres.run(
        study({"speed": "20 m/s"}, scenarios=20, assets=assets, sensitivity=ranges)
    )
    assert len(results.run["cases"]) == 5
    table = results.tables["sensitivity"].query("metric == 'unserved_kw' and statistic == 'exact'")
    assert list(table.key) == list(ranges)[::-1]
    assert list(table["from"]) == ["10 m/s", "0.9"]
    assert table[["base", "at_from", "at_to", "swing"]].to_numpy() == pytest.approx(
        np.array([[60, 30, 120, 90], [60, 54, 66, 12]])
    )


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"sensitivity": {"seed": [1, 2, 3]}}, "a low and a high"),
        ({"sensitivity": {"seed": [1, 2]}, "sweep": {"seed": [1]}}, "only one of"),
        ({"hazard": {"speed": "30 m/s", "frequency_factor": 2}}, "needs a return_period"),
    ],
)
def test_what_has_no_meaning_is_refused(study, keys, message):
    with pytest.raises(InputError, match=message):
        gridres.run(study(**keys))
