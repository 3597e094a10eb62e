"""The plant model against published values, closed forms and an hour-by-hour loop."""

import runpy
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gridres.inputs.tables import read_table
from gridres.kinds.plant.components import COLUMNS, read_components
from gridres.kinds.plant.model.exact import shocks_to_collapse
from gridres.kinds.plant.model.graph import Plant, build_links
from gridres.kinds.plant.model.runs import Conditions, simulate, simulate_with_curves

ROOT = Path(__file__).resolve().parents[3]
TABLES = ROOT / "examples" / "cogeneration"


@cache
def thesis(name):
    table = read_table(TABLES / f"{name[:2]}.csv", COLUMNS)
    if name == "s1 printed":
        table.frame.loc[table.frame["id"] == "13", "redundant"] = "9 10 14 15 17 21"
    return read_components(table).plant


def generators(count, repair_h=10.0, per_h=0.0):
    """Units that do not depend on each other."""
    ones = np.ones(count)
    return Plant(
        build_links([[]] * count, [[]] * count), ones > 0, ones, repair_h * ones, per_h * ones
    )


def near(values, expected):
    return abs(values.mean() - expected) < 4 * values.std() / np.sqrt(len(values))


@pytest.mark.parametrize(
    ("name", "broken", "out", "kw"),
    [
        ("s1", [3], [3], 4074.5),
        ("s1", [3, 4], range(1, 10), 1406.8),
        ("s1", [1, 16], range(1, 20), 0),
        ("s1 printed", [13], [13], 4074.5),
        ("s1", [13], [*range(6, 16), 19], 2100),
        ("s2", [3], [1, 3, 5, 6, 9, 11], 3475),
        ("s3", [19], [*range(3, 14), 17, 19], 3515),
        ("s4", [3], [1, 3, 5], 6485.5),
    ],
)
def test_outages_spread_as_in_the_check_values(name, broken, out, kw):
    working = thesis(name).working(number - 1 for number in broken)
    assert list(np.flatnonzero(~working) + 1) == list(out)
    assert thesis(name).kw @ working == pytest.approx(kw)


LISTS = st.lists(st.lists(st.integers(0, 6), max_size=4), min_size=7, max_size=7)


@settings(max_examples=60)
@given(LISTS, LISTS, st.sets(st.integers(0, 6), max_size=3))
def test_outages_spread_as_by_repeating_the_rule(affects, redundant, broken):
    out = set(broken)
    for _ in affects:
        out |= {
            a
            for v in out
            for a in affects[v]
            if not any(r != a and r not in out and a in affects[r] for r in redundant[v])
        }
    plant = replace(generators(7), links=build_links(affects, redundant))
    assert set(np.flatnonzero(~plant.working(broken))) == out


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("s1 printed", (5.092054, 4.285907)),
        ("s1", (4.591945, 3.624333)),
        ("s2", (5.805645, 4.976873)),
        ("s3", (4.277902, 3.422635)),
        ("s4", (5.077060, 4.386707)),
    ],
)
def test_shocks_to_collapse_by_recursion_and_by_simulation(name, expected):
    for output, shocks in zip((False, True), expected, strict=True):
        fatal = shocks_to_collapse(thesis(name), output)
        assert fatal @ np.arange(1, len(fatal) + 1) == pytest.approx(shocks, abs=1e-6)
        runs = simulate(thesis(name), Conditions(0.998, 0, 10**12), range(10_000), output)
        assert near(runs.lasted_h, shocks / 0.002)


@pytest.mark.parametrize("output", [False, True])
def test_the_kernel_agrees_with_an_hourly_loop_where_repairs_overlap(output):
    speed = runpy.run_path(str(ROOT / "benchmarks" / "plant_speed.py"))
    stormy = Conditions(0.96, 0.8, 300)
    slow = speed["HourByHour"](TABLES / "s2.csv").lives(stormy, 600, output, lazy=True)
    fast = np.array(simulate(thesis("s2"), stormy, range(10_000), output), float)
    assert speed["deviations"](fast, slow).max() < 4


def test_a_unit_is_out_for_its_repair_time_and_shocks_pause_meanwhile():
    certain = Conditions(0, 1, 12, repair_spread=0)
    runs, curves = simulate_with_curves(generators(1, 3), certain, range(1), True, np.arange(1, 13))
    assert list(curves[0]) == [0, 0, 0, 1] * 3
    assert [field[0] for field in runs] == [12, 0, 9, False, 3]


def test_the_areas_are_the_means_of_the_curves():
    hours = np.arange(1, 501)
    runs, sums = simulate_with_curves(
        thesis("s3"), Conditions(0.99, 0.7, 500), range(200), True, hours
    )
    assert sums[:2].sum(axis=1) == pytest.approx([runs.up_h.sum(), runs.full_load_h.sum()])


def test_a_run_depends_only_on_the_seed_and_its_number():
    plant, year = thesis("s1"), Conditions(0.998, 0.5, 8760)
    whole, part = simulate(plant, year, range(50)), simulate(plant, year, range(30, 50))
    assert np.array_equal(np.array(whole)[:, 30:], part)
    assert not np.array_equal(whole, simulate(plant, replace(year, seed=2), range(50)))


def test_own_failure_rates_give_the_life_of_a_parallel_pair():
    plant = generators(2, per_h=np.array([1e-4, 3e-4]))
    runs = simulate(plant, Conditions(1, 0, 10**9), range(20_000))
    assert near(runs.lasted_h, 1 / 1e-4 + 1 / 3e-4 - 1 / 4e-4)


def test_own_failure_rates_add_to_shocks():
    plant = generators(2, per_h=np.array([0, 3e-4]))
    runs = simulate(plant, Conditions(np.exp(-2e-4), 0, 10**9), range(20_000))
    assert near(runs.lasted_h, 1 / 5e-4 + 0.2 / 5e-4 + 0.8 / 2e-4)


def test_repaired_units_reach_their_steady_availability():
    plant = generators(3, 500, np.array([0, 1e-3, 2e-3]))
    runs = simulate(plant, Conditions(1, 1, 10**7), range(10))
    assert runs.full_load_h.mean() / 10**7 == pytest.approx((1 + 2 / 3 + 1 / 2) / 3, abs=0.002)


def test_a_spare_that_is_repaired_stands_by_again():
    # With one-hour repairs, each of the two units lasts 1 / (1 - p_cr) shocks.
    runs = simulate(generators(1, 0), Conditions(0.99, 0.5, 10**9, spared=0), range(20_000))
    assert near(runs.lasted_h - runs.stagnant_h, 2 * 2 * 100)


@pytest.mark.slow
def test_some_published_cells_are_met(data):
    tables = runpy.run_path(str(ROOT / "benchmarks" / "plant_tables.py"))
    folder = data / "cogeneration"
    # These cells share a few samples, so each must be large for shares of them to be steady.
    compared = tables["compare"](folder, 200_000, "years == 1 and p_i == 0.999")
    assert compared["metric"].nunique() == 13
    assert (compared["deviation"] <= 2).mean() >= 0.95
    assert (compared["deviation"] <= 3).mean() >= 0.99
    assert compared["deviation"].max() <= 5
