"""Whole studies: the examples, the frontier, stored outages and bad input."""

import math
import tomllib

import numpy as np
import pytest

import gridres
from gridres.cli.examples import example_study
from gridres.errors import InputError
from gridres.kinds.registry import presented
from gridres.report.page import render

UNIT = {"type": "exponential", "mean": "500 h"}


def example(name, **changes):
    given = tomllib.loads(example_study(name).read_text(encoding="utf-8"))
    files = {"units", "gates", "consequences"} & given.keys()
    given |= {key: str(example_study(name).parent / given[key]) for key in files}
    return given | {"scenarios": 2000} | changes


def study(blocks=None, **keys):
    given = {"kind": "survivability", "time": "500 h", "top": "a", "scenarios": 2000}
    return given | {"blocks": {"a": UNIT} | (blocks or {})} | keys


def frontier(top, **design):
    given = example("survivability", top=top, sweep=None)
    given["design"] |= {"population": 12, "generations": 4, "points": 2, "targets": []} | design
    return gridres.run(given)


def test_the_dam_meets_its_check_values(stat):
    results = gridres.run(example("dam-power"))
    for case, expected in enumerate([0.587204, 0.709762, 0.960045]):
        assert stat(results, "survivability", "exact", case).value == pytest.approx(
            expected, abs=1e-6
        )
    assert stat(results, "top_event", "exact").value == pytest.approx(0.06797047, abs=1e-8)
    cuts, items = (results.tables[name].query("case == 0") for name in ("cut_sets", "consequences"))
    assert cuts["size"].value_counts().to_dict() == {1: 7, 3: 40}
    totals = {"economic": 15_483_343.26, "geographic": 9_786_133, "safety": 252_000_000}
    assert items.groupby("category")["cost"].sum().to_dict() == pytest.approx(totals, abs=0.01)
    expected = sum(totals.values()) * (1 - 0.587204)
    assert stat(results, "consequence_cost", "exact").value == pytest.approx(expected, rel=1e-5)


def test_the_catalogue_layouts_meet_their_check_values():
    layouts = [["controls"], ["controls", "diesel"], ["controls", "diesel_and_solar"]]
    summary = gridres.run(example("dam-power", sweep={"blocks.dam.of": layouts})).summary
    found = summary.query("metric == 'survivability' and statistic == 'exact'")["value"]
    assert list(found) == pytest.approx([0.968136, 0.067482, 0.965270], abs=1e-6)


@pytest.mark.parametrize(
    ("top", "targets", "costs", "highest"),
    [
        ("single", [], [520_703], 0.561290),
        ("pair", [], [177_801], 0.802730),
        ("three", [0.7, 0.9], [105_167, 205_168, 618_194], 0.919607),
    ],
)
def test_the_frontier_meets_its_check_values(top, targets, costs, highest):
    table = frontier(top, targets=targets).tables["frontier"]
    assert list(table["cost"][:-1]) == pytest.approx(costs, rel=1e-3)
    assert table["exact"].iloc[-1] == pytest.approx(highest, abs=1e-6)


def test_a_sampled_search_is_judged_exactly():
    table = frontier("pair", search="sampled", population=50, generations=10).tables["frontier"]
    ratio = 500 / table["unit.twin_1.mean_h"]
    assert list(table["exact"]) == pytest.approx(list(np.exp(-ratio) * (1 + ratio)), abs=1e-6)
    assert table["exact"].min() >= 0.5
    assert table["exact"].is_monotonic_increasing
    assert 177_801 <= table["cost"].min() <= 1.1 * 177_801


def test_an_infeasible_design_problem_says_so_and_what_it_would_take():
    costs = {"a": (20, 8, 4.5), "b": (53, 15, 3), "c": (3, 2.6, 1.9)}  # case D1
    units = [
        {"of": name, "mean": ["10 h", "1e5 h"], "cost": {"b2": b2, "b1": b1, "b0": b0}}
        for name, (b2, b1, b0) in costs.items()
    ]
    design = {"floor": 0.91, "cap": 1e5, "units": units, "population": 8, "generations": 3}
    blocks = {"b": UNIT, "c": UNIT, "all": {"type": "series", "of": list(costs)}}
    results = gridres.run(study(blocks, top="all", design=design | {"points": 2}))
    facts = results.run["cases"][0]["design"]
    assert results.tables["frontier"].empty
    assert "infeasible" in repr(results)
    assert facts["best_within_cap"] < 1e-15
    assert facts["cheapest_at_floor"] == pytest.approx(1.39266e10, rel=1e-3)


def test_without_an_exact_answer_the_sampled_one_is_given_and_labelled():
    blocks = {"b": UNIT, "spare": {"type": "weibull", "scale": "400 h", "shape": 2}}
    blocks |= {n + "s": {"type": "standby", "of": [n, "spare"]} for n in "ab"}
    results = gridres.run(
        study(blocks | {"all": {"type": "series", "of": ["as", "bs"]}}, top="all")
    )
    assert "exact" not in set(results.summary["statistic"])
    assert 'no exact answer for "all"' in results.run["warnings"][0]
    assert "(sampled;" in repr(results)


def test_a_backup_rides_out_the_outages_of_a_stored_study(feeder, tmp_path, stat, monkeypatch):
    repair = {"type": "exponential", "mean": "5 h"}
    grid = {"kind": "lifetime", "network": str(feeder()), "scenarios": 200, "years": 50}
    stored = gridres.run(grid | {"failures": {"line": {"rate": "1 / km / year", "repair": repair}}})
    bins = stored.tables["durations"]
    assert (bins["from_h"] <= bins["mean_h"] * 1.000001).all()
    assert (bins["mean_h"] < bins["to_h"]).all()
    for load in stored.tables["loads"].itertuples():
        own = bins[bins["load"] == load.load]
        assert own["interruptions"].sum() == pytest.approx(load.interruptions + load.momentary)
        assert own["interruptions"] @ own["mean_h"] == pytest.approx(load.ens_kwh / load.kw)
    with monkeypatch.context() as patch:
        patch.setattr("gridres.report.page.render", lambda results: "")
        ride = {"results": str(stored.save(tmp_path / "feeder")), "load": "A"}

    backup = {"a": {"type": "exponential", "mean": "20 h"}}
    results = gridres.run(study(backup, ride_through=ride))
    assert stat(results, "ride_through", "exact").value == pytest.approx(20 / 25, abs=0.007)  # 4 SE
    assert stat(results, "ride_through").value == pytest.approx(20 / 25, abs=0.036)
    assert stat(results, "blackouts_per_year", "exact").value == pytest.approx(0.2, abs=0.011)
    assert "Riding out utility outages" in render(presented(results))
    fuelled = gridres.run(study(backup, ride_through=ride | {"endurance": "10 h"}))
    expected = 0.8 * (1 - math.exp(-10 / 4))
    assert stat(fuelled, "ride_through", "exact").value == pytest.approx(expected, abs=0.012)
    with pytest.raises(InputError, match=r'ride_through\.load: "z" is not a supplied load'):
        gridres.run(study(ride_through=ride | {"load": "z"}))


@pytest.mark.parametrize("sampling", ["plain", "importance"])
def test_an_events_durations_add_up_to_its_customer_hours(feeder, stat, sampling):
    fragility = {"type": "weibull", "scale": "50 m/s", "shape": 10}
    results = gridres.run(
        {
            "network": str(feeder()),
            "scenarios": 2500,
            "sampling": sampling,
            "poles": {"per_line": 1, "fragility": fragility},
            "hazard": {"type": "wind", "speed": "40 m/s"},
            "repair": {"crews": 1, "pole": "5 h"},
            "power_flow": {"solve": "off"},
        }
    )
    bins, loads = results.tables["durations"], results.tables["loads"]
    assert bins["interruptions"] @ bins["mean_h"] == pytest.approx(
        stat(results, "customer_hours").value
    )
    counts = bins.groupby("load")["interruptions"].sum()[loads["load"]]
    assert list(counts) == pytest.approx(list(loads["outage_probability"]))


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (study(top="b"), 'top: "b" is not a block'),
        (study({"s": {"type": "series", "of": ["aa"]}}), 'blocks.s.of: "aa" is not.*mean "a"'),
        (study({n: {"type": "or", "of": [m]} for n, m in ("xy", "yx")}), "cycle: x > y > x"),
        (study({"s": {"type": "standby", "of": ["a"], "switch": 1.2}}), "switch: must be less"),
        (study({"e": {"type": "event", "probability": -0.1}}), "probability: must be greater"),
        (study({"s": {"type": "k-of-n", "of": ["a"], "k": 2}}), "k: must lie between 1 and 1"),
        (study({"s": {"type": "parallel", "of": []}}), "blocks.s.of: needs at least 1"),
        (study({"a": {"type": "exponential", "rate": "0 / h"}}), "must be above zero"),
        (study({"a": {"type": "weibull", "scale": "1 h", "shape": 0}}), "shape: must be greater"),
        (study(time="-1 h"), "must not be negative"),
        (study(ride_through={"results": "nowhere", "load": "a"}), "not a gridres result folder"),
        (study(design={"units": [{"of": "a", "cost": {"b0": 1}}]}), "has a range"),
    ],
)
def test_bad_input_is_named(given, message):
    with pytest.raises(InputError, match=message):
        gridres.run(given)


@pytest.mark.parametrize(
    ("key", "text", "message"),
    [
        ("gates", "gate,type,input\ng,OR,a\ng,AND,a", 'row 3: gate "g" has another type'),
        ("gates", "gate,type,input\ng,or,zz", 'row 2: gate "g": "zz" is not a block'),
        ("gates", "gate,type,input,k\ng,vote,a,2", "row 2: k: must lie between"),
        ("units", "id,type,probability\ne,event,2", "row 2: .*above the maximum of 1"),
        ("units", "id,type,mean_h\na,exponential,2", 'row 2: "a" is defined twice'),
    ],
)
def test_bad_rows_are_named(tmp_path, key, text, message):
    (tmp_path / "table.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        gridres.run(study(**{key: str(tmp_path / "table.csv")}))
