"""[line_faults] against closed forms, on source-l1-a-l2-b-l3-c with 1 km and 100 n kW each."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.stats import norm

import gridres as gr
from gridres.hazards.intensity import Draw
from gridres.hazards.line_faults import FITTED, outage_chance, rate_error
from gridres.network.geography import displaced

KW = np.array([100, 200, 300])
# One fault on 2 km at 30 m/s, so half a fault for each km.
LAW = {"constant": 0.0, "exponent": 6.0, "canopy_effect": 2.0, "reference_length": "2 km"}
SURE = LAW | {"storm_sigma": 0.0, "local_sigma": 0.0}
UNSURE = LAW | {"storm_sigma": 0.6, "local_sigma": 0.8}  # together, sigma 1


def chance(faults, sigma):
    def given_error(z):
        return -np.expm1(-faults * np.exp(sigma * z)) * norm.pdf(z)

    return quad(given_error, -12, 12, epsabs=0, limit=200)[0]


def lost_kw(faults_by_line, sigma=0.0):
    return sum(kw * chance(n, sigma) for kw, n in zip(KW, np.cumsum(faults_by_line), strict=True))


@pytest.fixture
def study(feeder):
    base = {
        "scenarios": 4000,
        "network": {"file": str(feeder())},
        "hazard": {"type": "wind", "speed": "30 m/s"},
        "line_faults": UNSURE,
        "power_flow": {"solve": "off"},
    }
    return lambda **keys: {k: v for k, v in (base | keys).items() if v is not None}


def exact(results):
    return results.estimate("unserved_kw", "exact").value


def holds(estimate, value):
    return abs(estimate.value - value) <= 0.9 * (estimate.high - estimate.low)


@given(st.floats(-12, 5), st.floats(0, 2))
def test_the_mean_over_the_error_agrees_with_quadrature(log_faults, sigma):
    faults = np.exp(log_faults)
    assert outage_chance(np.array(faults), sigma) == pytest.approx(chance(faults, sigma), rel=1e-6)


@pytest.mark.parametrize("sampling", ["plain", "importance"])
def test_lost_load_and_faults_follow_the_closed_form(study, sampling):
    results = gr.run(study(sampling=sampling, hazard={"type": "wind", "speed": "20 m/s"}))
    per_km = 0.5 * (20 / 30) ** 6
    assert exact(results) == pytest.approx(lost_kw([per_km] * 3, 1.0), rel=1e-6)
    assert holds(results.estimate("unserved_kw"), exact(results))
    assert holds(results.estimate("line_faults"), 60 * chance(per_km / 20, 1.0))
    assert results.estimate("failed_assets").value == 0


def test_the_error_fattens_the_tail(study):
    faults = [gr.run(study(line_faults=keys)).scenarios["line_faults"] for keys in (SURE, UNSURE)]
    assert faults[0].var() == pytest.approx(1.5, rel=0.1)  # Poisson
    assert faults[1].var() > 3 * faults[1].mean()


def test_poles_keep_their_failures_and_a_drawn_wind_has_an_exact_mean(study):
    wind = {"type": "wind", "speed": {"type": "gumbel", "location": "20 m/s", "scale": "5 m/s"}}
    poles = {"span": "50 m", "fragility": {"type": "weibull", "scale": "50 m/s", "shape": 8}}
    both, alone = (
        gr.run(study(hazard=wind, poles=poles, line_faults=keys)) for keys in (UNSURE, False)
    )
    assert both.scenarios["failed_assets"].equals(alone.scenarios["failed_assets"])
    assert holds(both.estimate("unserved_kw"), exact(both))
    assert exact(both) > 1.5 * exact(alone)


def test_poles_alone_warn_unless_the_study_says_so(study):
    poles = {"span": "50 m", "age": "30 years", "fragility": "wood-pole"}
    for keys, warned in ((None, True), (False, False), (True, False)):
        results = gr.run(study(poles=poles, line_faults=keys, scenarios=10))
        assert any("Add [line_faults]" in w for w in results.run["warnings"]) == warned


def test_a_sustained_wind_is_turned_into_a_gust(study):
    wind = {"type": "wind", "speed": "20 m/s", "measure": "sustained"}
    expected = lost_kw([0.5 * (20 * 1.49 / 30) ** 6] * 3)
    assert exact(gr.run(study(hazard=wind, line_faults=SURE))) == pytest.approx(expected)


@pytest.mark.parametrize("scale", [1, 100])
def test_canopy_by_line_and_cables(study, scale):
    canopy = pd.DataFrame({"line": ["l1", "l3"], "canopy": [0.2 * scale, 0.9 * scale]})
    results = gr.run(study(line_faults=SURE | {"canopy": canopy, "underground": ["l2"]}))
    assert exact(results) == pytest.approx(lost_kw([0.5 * np.exp(-0.6), 0, 0.5 * np.exp(0.8)]))
    partial = gr.run(study(line_faults=SURE | {"canopy": canopy}, scenarios=10))
    assert any("no canopy for 1 overhead lines" in w for w in partial.run["warnings"])


def test_canopy_from_a_map(study, tmp_path):
    rasterio = pytest.importorskip("rasterio")
    grid = {"width": 2, "height": 2, "count": 1, "dtype": "uint8", "crs": "EPSG:4326"}
    place = rasterio.Affine(1, 0, -82, 0, -1, 29)
    with rasterio.open(tmp_path / "trees.tif", "w", "GTiff", transform=place, **grid) as file:
        file.write(np.array([[[80, 10], [10, 10]]], np.uint8))
    keys = study(line_faults=SURE | {"canopy": str(tmp_path / "trees.tif")})
    keys["network"] = keys["network"] | {"location": {"latitude": 28.5, "longitude": -81.5}}
    assert exact(gr.run(keys)) == pytest.approx(lost_kw([0.5 * np.exp(0.6)] * 3))


def test_protection_widens_the_outage_and_lengthens_the_default_reference(study):
    law = {key: value for key, value in SURE.items() if key != "reference_length"}
    keys = study(line_faults=law)
    assert exact(gr.run(keys)) == pytest.approx(lost_kw([1 / 3.5] * 3))
    devices = pd.DataFrame({"element": ["l3"], "type": ["fuse"]})
    keys["network"] = keys["network"] | {"devices": devices}
    assert exact(gr.run(keys)) == pytest.approx(lost_kw([2 / 7.5, 0, 1 / 7.5]))
    keys["line_faults"] = law | {"reference_length": "network"}  # the mean of 2, 2 and 3 km
    assert exact(gr.run(keys)) == pytest.approx(lost_kw([6 / 7, 0, 3 / 7]))


def test_an_untypical_feeder_is_pointed_out(study):
    results = gr.run(study(network={"builtin": "ieee34"}, line_faults=True, scenarios=10))
    assert any("km of overhead line on average" in w for w in results.run["warnings"])


def test_crews_records_and_workers(study):
    keys = study(scenarios=300, record=["damage", "outages"], repair={"crews": 1})
    keys["repair"] |= {"line_fault": "3 h", "cost": {"line_fault": 200}}
    results = gr.run(keys)
    scenarios, damage = results.scenarios, results.tables["damage"]
    assert len(damage) == scenarios["line_faults"].sum()
    assert set(damage["intensity"]) == {30.0}
    assert damage["asset"].str.fullmatch(r"Line\.l\d stretch \d+").all()
    assert np.allclose(scenarios["restoration_h"], 3 * scenarios["line_faults"])
    assert np.allclose(scenarios["repair_cost"], 200 * scenarios["line_faults"])
    assert results.tables["outages"]["kwh"].sum() == pytest.approx(scenarios["ens_kwh"].sum())


@pytest.mark.slow
def test_workers_change_nothing(study):
    keys = study(scenarios=70_000)
    keys["network"] = keys["network"] | {"location": {"latitude": 28.5, "longitude": -81.5}}
    assert gr.run(keys).scenarios.equals(gr.run(keys, workers=2).scenarios)


def test_a_lifetime_has_the_faults_of_its_storms(study):
    wind = {"type": "wind", "speed": "30 m/s", "return_period": "2 years"}
    results = gr.run(study(kind="lifetime", years=20, scenarios=300, hazard=wind))
    assert holds(results.estimate("line_faults"), 60 * chance(0.5 / 20, 1.0) / 2)
    assert holds(results.estimate("saifi"), np.mean([chance(n / 2, 1.0) for n in (1, 2, 3)]) / 2)


def test_burial_removes_faults_and_trimming_a_share(study):
    plan = {"generate": ["underground", "trim"], "plan": ["underground Line.l1", "trim Line.l2"]}
    results = gr.run(study(kind="hardening", hardening=plan, scenarios=200))
    assert exact(results) == pytest.approx(lost_kw([0, 0.3, 0.5], 1.0), rel=1e-6)


def test_the_best_plan_is_found_under_the_error(study):
    goal = {"generate": ["trim"], "unit_costs": {"trim": 1}, "budget": 2, "frontier": []}
    results = gr.run(study(kind="hardening", hardening=goal, scenarios=200))
    assert list(results.tables["plan"]["element"]) == ["Line.l1", "Line.l2"]


def test_feeders_set_up_apart_share_the_storm_and_a_local_field():
    draw = Draw(1, np.arange(6000), np.zeros(6000), np.zeros(6000))
    lon, lat = displaced(-81.0, 28.0, np.array([0, 20e3, 40e3, 300e3]), np.zeros(4))
    places, one = np.column_stack([lon, lat]), np.zeros(1, np.int64)
    apart = np.hstack([rate_error(FITTED, p[None], one, 40e3).factors(draw) for p in places])
    assert np.allclose(apart, rate_error(FITTED, places, np.arange(4), 40e3).factors(draw))
    local = np.exp(-((np.array([0, 20, 40, 300]) / 40) ** 2))
    expected = FITTED.storm_sigma**2 + FITTED.local_sigma**2 * local
    assert np.cov(np.log(apart).T)[0] == pytest.approx(expected, abs=0.1)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"canopy": 50}, "line_faults.canopy: must be a share from 0 to 1"),
        ({"reference_length": "0 km"}, "line_faults.reference_length: .* must lie between"),
        ({"canopi": 0.5}, 'Did you mean "canopy"'),
    ],
)
def test_bad_keys_are_named(study, keys, cause):
    with pytest.raises(gr.InputError, match=cause):
        gr.run(study(line_faults=keys))


def test_an_empty_canopy_takes_the_mean_and_a_slip_above_one_is_noticed(study):
    def run(*shares):
        canopy = pd.DataFrame({"line": ["l1", "l2", "l3"], "canopy": shares})
        return gr.run(study(line_faults=SURE | {"canopy": canopy}, scenarios=10))

    empty = run(0.2, np.nan, 0.8)
    assert exact(empty) == pytest.approx(lost_kw(0.5 * np.exp([-0.6, 0, 0.6])))
    assert any("no canopy for 1 overhead lines" in w for w in empty.run["warnings"])
    for most, warned in ((1.05, True), (60, False)):
        assert any("almost bare" in w for w in run(0.2, most, 0.8).run["warnings"]) == warned
