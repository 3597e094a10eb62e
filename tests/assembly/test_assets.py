"""Assets and their curves on three lines in a row, of which the last carries 300 kW."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.special import expit

import gridres
from gridres.errors import InputError

RAMP = {"type": "tabulated", "intensity": ["0 m/s", "100 m/s"], "probability": [0, 1]}
GUST, SUSTAINED = (RAMP | {"measure": measure} for measure in ("gust", "sustained"))


@pytest.fixture
def run(feeder):
    def call(*assets, hazard=None, wind=None, **keys):
        study = {
            "scenarios": 10,
            "network": {"file": feeder()},
            "assets": [{"elements": ["l3"]} | asset for asset in assets],
            "hazard": hazard or {"type": "wind", "speed": "30 m/s"} | (wind or {}),
            "power_flow": {"solve": "off"},
        }
        return gridres.run(study | keys)

    return call


def chance(results):
    return results.tables["loads"]["exact"].iloc[-1]


@pytest.mark.parametrize(
    ("curve", "wind", "expected"),
    [
        (GUST, {"measure": "gust"}, 0.3),
        (GUST, {"measure": "sustained"}, 0.3 * 1.49),
        (SUSTAINED, {"measure": "gust", "gust_factor": 1.5}, 0.2),
        (SUSTAINED, {}, 0.3),
    ],
)
def test_the_wind_is_converted_to_the_curves_measure(run, curve, wind, expected):
    assert chance(run({"fragility": curve}, wind=wind)) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("curves", "wind", "message"),
    [
        ([RAMP], {"measure": "sustained"}, "does not say which wind"),
        ([GUST, SUSTAINED], {}, r"hazard\.measure.*say which"),
        (
            [{"type": "catalogue", "name": "lattice-tower", "measure": "sustained"}],
            {},
            "for a gust",
        ),
    ],
)
def test_winds_that_cannot_be_converted_are_refused(run, curves, wind, message):
    with pytest.raises(InputError, match=message):
        run(*({"fragility": curve} for curve in curves), wind=wind)


def test_a_span_places_assets_as_it_does_poles(run):
    assert chance(run({"fragility": RAMP, "span": "400 m"})) == pytest.approx(1 - 0.7**3)


def test_a_tree_must_fall_and_reach_the_line(run):
    tree = {"fragility": "falling-tree", "span": "100 m", "height": "25 m"}
    logits = np.array([-17.28 + 0.42 * 25, -2.22 - 0.43 * 25])
    stands = np.prod(expit(-logits - np.array([0.13, 0.11]) * 30) / expit(-logits))
    across_m = (0.946 * 25 - 1.827) * np.sin(np.linspace(0, 2 * np.pi, 100_000))
    one = (1 - stands) * (across_m > 8).mean()
    assert chance(run(tree | {"distance": "8 m"})) == pytest.approx(1 - (1 - one) ** 10, rel=1e-3)
    assert chance(run(tree | {"distance": "22 m"})) == 0
    with pytest.raises(InputError, match="needs a distance"):
        run(tree)


@pytest.mark.parametrize(
    ("name", "first", "medians", "betas", "shares", "days"),
    [
        ("substation-low-voltage", 0, [15, 29, 45, 90], [70, 55, 45, 45], [1] * 4, None),
        ("substation-low-voltage", 2, [15, 29, 45, 90], [70, 55, 45, 45], [1] * 4, None),
        (
            "circuit",
            0,
            [28, 40, 72, 110],
            [30, 20, 15, 15],
            [0.04, 0.12, 0.5, 0.8],
            [(0.3, 0.2), (1, 0.5), (3, 1.5), (7, 3)],
        ),
    ],
)
def test_each_damage_state_takes_its_own_time_to_restore(
    run, stat, name, first, medians, betas, shares, days
):
    reached = stats.norm.cdf(np.log(70 / np.array(medians)) / betas * 100)  # at 0.7 g
    fails = (-np.diff(reached, append=0) * shares)[first:]
    days = days or [(1, 0.5), (3, 1.5), (7, 3.5), (30, 15)]
    hours = [24 * stats.truncnorm.mean(-m / sd, np.inf, m, sd) for m, sd in days[first:]]
    state = ["slight", "moderate", "extensive"][first]
    curve = {"type": "catalogue", "name": f"quake-{name}-anchored", "state": state}
    shaking = {"type": "earthquake", "pga": "0.7 g"}
    results = run({"fragility": curve}, hazard=shaking, repair={}, scenarios=8000)
    row = stat(results, "restoration_h")
    assert chance(results) == pytest.approx(fails.sum())
    assert abs(row.value - fails @ hours) <= row.high - row.low < 0.12 * row.value


def test_a_curve_comes_from_a_table_in_any_unit(run, tmp_path):
    table = tmp_path / "curve.csv"
    table.write_text("speed (km/h),probability\n72,0\n144,0.5\n216,1\n")
    asset = {"fragility": {"type": "tabulated", "file": table}}
    assert chance(run(asset)) == pytest.approx(0.25)
    table.write_text("pga (g),probability\n0,0\n1,1\n")
    assert chance(run(asset, hazard={"type": "earthquake", "pga": "0.4 g"})) == pytest.approx(0.4)
    table.write_text("speed (m/s),probability\n10,0.5\n20,0.4\n")
    with pytest.raises(InputError, match=r"curve\.csv.*must not fall"):
        run(asset)


def test_a_curve_is_fitted_to_a_table_of_failures(run, tmp_path):
    speed, law = np.arange(20, 70, 5), stats.lognorm(0.25, scale=40)
    seen = {
        "speed (m/s)": speed,
        "failed": np.rint(1e6 * law.cdf(speed)).astype(int),
        "total": 10**6,
    }
    pd.DataFrame(seen).to_csv(tmp_path / "seen.csv", index=False)
    results = run({"fragility": {"type": "fitted", "file": tmp_path / "seen.csv"}})
    assert chance(results) == pytest.approx(law.cdf(30), rel=1e-4)


def test_scatter_keeps_each_assets_chance_and_fattens_the_tail_as_its_range_grows(stat):
    curve = {"type": "lognormal", "median": "60 m/s", "sigma": 0.1}
    study = {
        "scenarios": 2000,
        "network": {"builtin": "ieee34", "location": {"latitude": 30, "longitude": -90}},
        "poles": {"per_line": 1, "fragility": curve},
        "hazard": {"type": "wind", "speed": "40 m/s", "scatter": {"sigma": 0.2, "range": "1 m"}},
        "power_flow": {"solve": "off"},
        "sweep": {"hazard.scatter.range": ["1 m", "50 km"], "sampling": ["plain", "importance"]},
    }
    results = gridres.run(study)
    poles = results.tables["elements"].query("case == 0").poles.sum()
    each = stats.norm.cdf(np.log(40 / 60) / np.hypot(0.1, 0.2))
    for case in range(4):
        row = stat(results, "failed_assets", case=case)
        assert abs(row.value - poles * each) <= row.high - row.low
    apart, together = (stat(results, "failed_assets", "cvar99", case) for case in (0, 2))
    assert together.low > 2 * apart.high
