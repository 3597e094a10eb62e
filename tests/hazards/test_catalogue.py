"""The bundled curves against the tables that they come from."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.special import expit

from gridres.hazards.catalogue import catalogue, named_fragility

SPEEDS = np.linspace(1, 135, 68)
MPH = 0.44704


@pytest.fixture
def table(data):
    return lambda name: pd.read_csv(data / f"{name}.csv")


def curve(name, levels, **traits):
    return named_fragility(name).curve(levels, {k: np.array([v]) for k, v in traits.items()})


def pole(speeds, pole_class, angle=90, area=2, age=50):
    traits = {"angle_deg": angle, "area_m2": area, "age_years": age}
    return curve("wood-pole", speeds, pole_class=pole_class, **traits)


def test_every_curve_rises_from_zero_and_names_its_source():
    known = {"age_years": 40, "pole_class": 4, "area_m2": 2, "angle_deg": 45, "height_m": 20}
    for name, entry in catalogue().items():
        levels = np.linspace(0, 150 if entry.measure == "wind" else 6, 300)
        found = curve(name, levels, distance_m=5, **known)
        assert (np.diff(found) >= -1e-15).all() and 0 < found[-1] <= 1, name
        assert found[0] == 0 or entry.measure == "flood", name  # a dry asset is never read
        assert len(entry.description) > len(name) + 50, name


def test_wood_poles_have_the_quoted_medians():
    for number, median in enumerate([74.2, 79.5, 80.2, 77.8, 75.6, 72.3, 67.1], 1):
        below, above = pole(median + np.array([-0.05, 0.05]), number)
        assert below < 0.5 < above


def test_a_new_wood_pole_is_as_strong_as_one_of_25_years():
    assert pole(SPEEDS, 4, age=0).tolist() == pole(SPEEDS, 4, age=25).tolist()


def test_wood_poles_follow_their_table_of_coefficients(table):
    for number, rows in table("wind_pole_darestani2019").groupby("pole_class"):
        c = rows.set_index("parameter")
        for t, a, y in product((0, 40, 90), (0, 3, 8), (25, 60, 100)):
            fit = c.const + c.angle * t + c.area * a + c.age * y + c.angle_sq * t**2
            fit += c.angle_x_area * t * a + c.area_sq * a**2 + c.angle_x_age * t * y
            fit += c.area_x_age * a * y + c.age_sq * y**2
            expected = stats.norm.cdf(np.log(SPEEDS / MPH), fit["mu"], fit["sigma"])
            assert pole(SPEEDS, number, t, a, y) == pytest.approx(expected)


def test_fitted_wind_curves_lie_within_their_stated_error_of_the_points(table):
    terrains = ["open", "light-suburban", "suburban", "light-urban", "urban"]
    names = {f"W4.{52 + n}": f"wood-pole-class-{n}" for n in range(1, 8)}
    names |= {f"W2.{n}": f"wind-substation-{t}" for n, t in enumerate(terrains, 3)}
    index = table("wind_curves_index").set_index(["curve_id", "damage_state"])
    points = table("wind_curves_points")
    for key, rows in points[points.curve_id.isin(names)].groupby(["curve_id", "damage_state"]):
        entry = named_fragility(names[key[0]])
        entry = entry.from_state(key[1]) if entry.states else entry
        error = abs(entry.curve(rows.wind_ms.to_numpy(float), {}) - rows.probability).max()
        assert error <= index.fit_max_abs_error[key] + 5e-4, key  # the parameters are rounded
        assert entry.valid["intensity"][1] == index.max_wind_ms[key]


def test_wind_formulas_follow_their_table(table):
    rows = table("wind_formulas").set_index("model")
    for name, model in (("lattice", "raj2021"), ("transmission", "panteli2017")):
        row = rows.loc[f"tower_{model}"]
        expected = stats.lognorm.cdf(SPEEDS * 3.6, row.b, scale=row.a)
        assert curve(f"{name}-tower", SPEEDS) == pytest.approx(expected, abs=1e-5)
    for design in (105, 130):
        row = rows.loc[f"tower_{design}mph"]
        expected = np.minimum(1, row.a * np.exp(row.b * SPEEDS / MPH))
        assert curve(f"transmission-structure-{design}-mph", SPEEDS) == pytest.approx(expected)
    row = rows.loc["line_panteli2017"]
    assert curve("transmission-span", SPEEDS) == pytest.approx(
        np.interp(SPEEDS, [row.a, row.b], [0, 1])
    )
    trees = rows.loc[["tree_stem_breakage", "tree_uprooting"], ["a", "b", "c"]].to_numpy()
    assert np.array(named_fragility("falling-tree").curve.modes) == pytest.approx(trees)


def test_flood_formulas_follow_their_table(table):
    rows, depth = table("flood_formulas").set_index("model"), np.linspace(0.01, 5, 50)
    expected = {"flood-substation": np.minimum(1, rows.a["sphera_outage"] * depth)}
    for state in ("slight", "moderate", "extensive", "complete"):
        row = rows.loc[f"bor2026_{state}"]
        law = stats.lognorm(row.b, scale=row.a)
        expected[f"flood-transmission-substation-{state}"] = law.cdf(depth)
    for name, model in (("lv-cabinet", "nkwk_lv"), ("mv-lv-substation", "nkwk_mv_lv")):
        row = rows.loc[model]
        expected[f"flood-{name}"] = expit((row.b + row.c) / 2 * (depth - row.a))
    for name, values in expected.items():
        assert curve(name, depth) == pytest.approx(values), name


def test_earthquake_states_and_restoration_times_follow_hazus(table):
    days = table("earthquake_restoration_hazus").set_index(["asset", "damage_state"])
    left = {name for name, entry in catalogue().items() if entry.measure == "earthquake"}
    for code, rows in table("earthquake_fragility_hazus").fillna("").groupby("id"):
        asset, size, anchored = rows.iloc[0][["asset", "size", "anchored"]]
        words = ["quake", asset.split("_")[-1], size, "anchored" if anchored else "unanchored"]
        name = "-".join(filter(None, words)).replace("_", "-")
        left.remove(name)
        assert code in named_fragility(name).description
        for state, row in zip(named_fragility(name).states, rows.itertuples(), strict=True):
            reached, time = state.curve.reached[0], days.loc[asset, row.damage_state]
            assert state.name == row.damage_state
            assert (reached.median, reached.sigma) == (row.median_pga_g, row.beta)
            assert (state.repair_h.mean, state.repair_h.sd) == (
                24 * time.mean_days,
                24 * time.sd_days,
            )
    assert not left
