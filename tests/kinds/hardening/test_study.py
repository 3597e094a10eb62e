"""Hardening three lines in a row, against studies edited by hand and closed forms."""

import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import gridres
from gridres.errors import InputError

HEADER = "option,element,action,cost"
TIE = "New Line.tie bus1=src bus2=c length=1 units=km\nOpen Line.tie 1"
WIND = {"type": "wind", "speed": "40 m/s"}
FLOOD = {"type": "flood", "depth": {"type": "uniform", "low": "0 m", "high": "3 m"}}
WET = {"type": "lognormal", "median": "1 m", "sigma": 0.4}
TREES = {"fragility": "falling-tree", "span": "250 m", "height": "20 m", "distance": "5 m"}
CHANCE = 1 - np.exp(-((40 / 50) ** 5))  # that a line fails in WIND


def weibull(scale=50):
    return {"type": "weibull", "scale": f"{scale} m/s", "shape": 5, "measure": "gust"}


@pytest.fixture
def table(tmp_path):
    def write(name, *lines):
        (tmp_path / name).write_text("\n".join(lines) + "\n")
        return str(tmp_path / name)

    return write


@pytest.fixture(scope="module")
def loaded():
    return {}


@pytest.fixture
def event(feeder, loaded):
    def run(more="", network=None, **keys):
        if more not in loaded:
            loaded[more] = gridres.load_network(feeder(more))
        study = {
            "scenarios": 60,
            "network": {"file": loaded[more]} | (network or {}),
            "poles": {"per_line": 1, "fragility": weibull()},
            "hazard": WIND,
            "power_flow": {"solve": "off"},
            "risk": {"levels": [0.9]},
        }
        return gridres.run({key: value for key, value in (study | keys).items() if value})

    return run


@pytest.fixture
def harden(event, table):
    """Evaluate the option "x", unless `section` says otherwise."""

    def run(*rows, columns="", section=None, **keys):
        listed = {"options": table("options.csv", HEADER + columns, *rows)} if rows else {}
        return event(kind="hardening", hardening=listed | (section or {"plan": ["x"]}), **keys)

    return run


def assert_same_scenarios(hardened, edited, metric):
    after = hardened.scenarios[metric].to_numpy()
    assert after == pytest.approx(edited.scenarios[metric].to_numpy())
    assert after.mean() < hardened.scenarios[f"{metric}_before"].mean()


def test_replaced_poles_are_new_ones(harden, event, table):
    def poles(age):
        rows = (f"p{n},l{n % 3 + 1},{age if n % 3 == 1 else 70}" for n in range(12))
        return {"file": table("p.csv", "pole,line,age_years", *rows), "fragility": "concrete-pole"}

    keys = {"hazard": WIND | {"speed": "34 m/s"}, "scenarios": 1000}
    hardened = harden("x,l2,replace,1", poles=poles(70), **keys)
    assert_same_scenarios(hardened, event(poles=poles(0), **keys), "unserved_kw")


def test_upgraded_poles_have_a_stronger_curve(harden, event):
    rows = (f"x,l{n},upgrade,1,1.2" for n in (1, 2, 3))
    edited = event(poles={"per_line": 1, "fragility": weibull(60)})
    assert_same_scenarios(harden(*rows, columns=",strength"), edited, "unserved_kw")


def test_an_underground_line_has_no_poles(harden, event):
    edited = event(poles={"per_line": 1, "fragility": weibull(), "underground": ["l3"]})
    assert_same_scenarios(harden("x,l3,underground,1"), edited, "unserved_kw")


def test_a_trimmed_line_has_no_trees(harden, event):
    hardened = harden("x,l3,trim,1", poles=None, assets=[TREES | {"elements": ["l2", "l3"]}])
    edited = event(poles=None, assets=[TREES | {"elements": ["l2"]}])
    assert_same_scenarios(hardened, edited, "unserved_kw")


@pytest.mark.parametrize(("action", "key"), [("raise", "elevation"), ("wall", "wall")])
def test_raising_and_walling_equal_the_assets_own_keys(harden, event, action, key):
    asset, keys = {"elements": ["l2"], "fragility": WET}, {"poles": None, "hazard": FLOOD}
    hardened = harden(f"x,l2,{action},1,150", columns=",height_cm", assets=[asset], **keys)
    assert_same_scenarios(hardened, event(assets=[asset | {key: "1.5 m"}], **keys), "unserved_kw")


def test_a_work_that_two_options_share_is_done_once(harden, event):
    asset, keys = {"elements": ["l2"], "fragility": WET}, {"poles": None, "hazard": FLOOD}
    rows, both = ("x,l2,raise,1,1", "y,l2,raise,1,1"), {"plan": ["x", "y"]}
    hardened = harden(*rows, columns=",height_m", section=both, assets=[asset], **keys)
    edited = event(assets=[asset | {"elevation": "1 m"}], **keys)
    assert_same_scenarios(hardened, edited, "unserved_kw")


@pytest.mark.parametrize("device", ["switch", "fuse", "recloser"])
def test_a_bought_device_equals_a_listed_one(harden, event, table, device):
    keys, had = {"repair": {"crews": 1, "switching": "1 h"}}, ("element,type", "l1,breaker")
    hardened = harden(f"x,l3,{device},1", network={"devices": table("d.csv", *had)}, **keys)
    edited = event(network={"devices": table("d.csv", *had, f"l3,{device}")}, **keys)
    assert_same_scenarios(hardened, edited, "ens_kwh")


def test_a_tie_exists_only_once_it_is_bought(harden, event):
    poles = {"per_line": 1, "fragility": weibull(), "underground": ["tie"]}
    keys = {"poles": poles, "repair": {"crews": 1, "switching": "1 h"}}
    hardened = harden("x,tie,tie,1", more=TIE, **keys)
    assert_same_scenarios(hardened, event(TIE, **keys), "ens_kwh")
    without = event(repair=keys["repair"]).scenarios["ens_kwh"]
    assert list(hardened.scenarios["ens_kwh_before"]) == pytest.approx(list(without))


@pytest.mark.parametrize(("action", "element"), [("generator", "Load.c"), ("battery", "b")])
def test_a_bought_source_equals_a_grid_forming_one(harden, event, action, element):
    row, repair = f"x,{element},{action},1,500,900", {"crews": 1}
    hardened = harden(row, columns=",power_kw,energy_kwh", repair=repair)
    source = {"element": element, "power": "500 kW", "energy": "900 kWh"}
    assert_same_scenarios(hardened, event(repair=repair, grid_forming=[source]), "ens_kwh")


def test_a_bought_crew_is_one_more(harden, event):
    hardened = harden("x,,crew,1", repair={"crews": 1})
    assert_same_scenarios(hardened, event(repair={"crews": 2}), "ens_kwh")


def test_an_underground_line_is_safe_from_wind_but_not_from_floods(harden):
    assets = [{"elements": ["l1"], "fragility": curve} for curve in (weibull(), WET)]
    others = {"flood": FLOOD, "stronger": {"speed": "45 m/s"}}
    section = {"plan": ["x"], "other_hazards": others}
    results = harden("x,l1,underground,1", poles=None, assets=assets, section=section)
    rows = results.tables["other_hazards"].set_index("name")
    assert list(rows["value"][["as studied", "stronger"]]) == [0, 0]
    assert rows["before"]["stronger"] > rows["before"]["as studied"] > 0
    assert rows["value"]["flood"] == rows["before"]["flood"] > 0


@pytest.mark.parametrize("action", ["underground", "upgrade"])
def test_works_against_wind_earn_nothing_where_poles_stand_for_a_lines_flood_risk(harden, action):
    found = harden(f"x,l1,{action},1", poles={"per_line": 1, "fragility": WET}, hazard=FLOOD)
    assert list(found.scenarios["unserved_kw"]) == list(found.scenarios["unserved_kw_before"])


def test_another_hazard_gives_what_a_study_of_it_gives(harden, stat):
    section = {"plan": ["x"], "other_hazards": {"later": {"intensity_factor": 1.125}}}
    row = harden("x,l1,underground,1", section=section).tables["other_hazards"].iloc[1]
    alone = harden("x,l1,underground,1", hazard=WIND | {"speed": "45 m/s"})
    expected = [stat(alone, f"unserved_kw{end}").value for end in ("_before", "", "_change")]
    assert list(row[["before", "value", "change"]]) == pytest.approx(expected)


def test_generated_options_cost_their_unit_cost_times_their_amount(harden, table):
    costs = {
        "replace Line.l1": 4 * 3000,
        "upgrade Line.l2": 4 * 5000,
        "underground Line.l3": 878_600,
        "trim Line.l1": 3000,
        "switch Line.l2": 10_000,
        "recloser Line.l3": 50_000,
        "generator Load.b": 200 * 1000,
        "battery Load.b": 200 * 4 * 600,
        "crew": 500_000,
    }
    actions = [name.split()[0] for name in costs]
    results = harden(
        section={"generate": actions, "unit_costs": {"upgrade": 5000}, "plan": list(costs)},
        network={"isolation": "devices", "customers": table("c.csv", "load,critical", "b,yes")},
        poles={"span": "250 m", "fragility": weibull()},
        assets=[TREES | {"elements": ["l1"]}],
        repair={"crews": 1},
    )
    assert dict(results.tables["plan"][["option", "cost"]].to_numpy()) == pytest.approx(costs)


def test_generated_flood_works_are_one_metre_high(harden, event):
    asset, keys = {"elements": ["l2"], "fragility": WET}, {"poles": None, "hazard": FLOOD}
    section = {"generate": ["raise", "wall"], "plan": ["raise Line.l2", "wall Line.l2"]}
    hardened = harden(section=section, assets=[asset], **keys)
    assert list(hardened.tables["plan"]["cost"]) == [100_000, 50_000]
    edited = event(assets=[asset | {"elevation": "1 m", "wall": "1 m"}], **keys)
    assert_same_scenarios(hardened, edited, "unserved_kw")


def test_the_default_cost_of_cable_is_the_middle_of_the_published_range(harden, stat, data):
    published = pd.read_csv(data / "costs_and_repair_times.csv", index_col="item")
    per_mile = published.loc["new underground distribution, suburban", ["low", "high"]].mean()
    results = harden(section={"generate": ["underground"], "plan": ["underground Line.l1"]})
    assert stat(results, "plan_cost").value == round(per_mile / 1.609344, -2)


@pytest.mark.parametrize("rate", [0.0, 0.07])
def test_the_economics_follow_from_two_event_studies(harden, event, stat, rate):
    keys = {"repair": {"crews": 1}, "hazard": WIND | {"return_period": "4 years"}}
    section = {"plan": ["x"], "discount_rate": rate, "horizon": "240 months"}
    results = harden("x,l3,underground,9000", section=section, **keys)
    poles = {"per_line": 1, "fragility": weibull(), "underground": ["l3"]}
    saved = (event(**keys).scenarios - event(poles=poles, **keys).scenarios).mean()
    yearly = (saved["interruption_cost"] + 1435 * saved["failed_assets"]) / 4
    worth = sum(yearly / (1 + rate) ** year for year in range(1, 21))
    for metric, expected in {
        "avoided_interruption_cost": saved["interruption_cost"],
        "annual_benefit": yearly,
        "npv": worth - 9000,
        "benefit_cost_ratio": worth / 9000,
    }.items():
        found = stat(results, metric)
        assert found.value == pytest.approx(expected)
        assert found.low < found.value < found.high


def test_a_hazard_with_no_frequency_gives_no_present_value(harden):
    metrics = set(harden("x,l3,underground,1", repair={"crews": 1}).summary["metric"])
    assert "avoided_interruption_cost" in metrics
    assert not {"npv", "benefit_cost_ratio"} & metrics


@pytest.mark.parametrize("sampling", ["plain", "importance"])
def test_paired_intervals_cover_the_exact_change(harden, sampling):
    results = harden(
        "x,l3,underground,1", sampling=sampling, scenarios=400, sweep={"seed": list(range(10))}
    )
    means = results.summary.query("statistic == 'mean'").set_index(["metric", "case"])
    change, exact = means.loc["unserved_kw_change"], -300 * CHANCE * (1 - CHANCE) ** 2
    # At 95%, fewer than 8 of 10 has a chance of 1.2%.
    assert ((change["low"] <= exact) & (exact <= change["high"])).sum() >= 8
    width = means["high"] - means["low"]
    independent = np.hypot(width["unserved_kw"], width["unserved_kw_before"])
    assert (width["unserved_kw_change"] < independent).all()


def test_a_stored_plan_can_be_evaluated_again(harden, tmp_path):
    rows = ("+ cable,l1,underground,5", "+ cable,l2,underground,7", "y,l3,underground,1")
    first = harden(*rows, section={"plan": ["+ cable"]})
    first.save(tmp_path / "first")
    again = harden(*rows, section={"plan": str(tmp_path / "first" / "plan.csv")})
    assert again.tables["plan"]["cost"].sum() == 12
    pd.testing.assert_frame_equal(again.summary, first.summary)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (["y,l9,underground,1,,"], 'row 3: "l9" is not in the network'),
        (["y,l2,underground,-5,,"], 'row 3: cost is "-5", below the minimum of 0'),
        (["y,l2,underground,about 1200,,"], 'row 3: cost is "about 1200"'),
        (["y,l2,undergound,1,,"], "row 3: .*underground"),
        (["y,,replace,1,,"], "row 3: replace needs an element"),
        (["y,l2,raise,1,,"], "row 3: raise needs height_m"),
        (["y,l2,fuse,1,,"], "row 3: a fuse changes nothing unless"),
        (["y,,crew,1,,"], r"row 3: .*needs \[repair\]"),
        (["x,l1,replace,1,,"], 'row 3: option "x" does l1 twice'),
        (["y,l2,replace,1,w,"], 'row 3: requires: "w" is not an option'),
        (["y,l2,replace,1,x,x"], 'row 3: "y" can never be bought'),
        (["y,l1,replace,1,x,"], 'row 3: "y" can never be bought'),
        (["y,l2,replace,1,z,x", "z,l3,replace,1,x,"], 'row 3: "y" can never be bought'),
    ],
)
def test_a_bad_option_is_refused_with_its_file_and_row(harden, rows, message):
    with pytest.raises(InputError, match=f"options.csv, {message}"):
        harden("x,l1,underground,1,,", *rows, columns=",requires,excludes")


def test_a_source_without_energy_is_refused(harden):
    with pytest.raises(InputError, match="row 2: battery needs energy_kwh above 0"):
        harden("x,c,battery,1,50,0", columns=",power_kw,energy_kwh", repair={"crews": 1})


@pytest.mark.parametrize(
    ("section", "message"),
    [
        ({"plan": ["y"]}, '"y" requires "x"'),
        ({"plan": ["x", "z"]}, '"x" excludes "z"'),
        ({"plan": ["x"], "budget": 5}, "over the budget"),
        ({"budget": -1}, "hardening.budget"),
        ({"budget": 1, "statistic": "var95"}, "or a CVaR"),
        ({"budget": 1, "other_hazards": {"": {"speed": "9 m/s"}}}, "needs a name"),
    ],
)
def test_an_impossible_request_is_refused(harden, section, message):
    rows = ("x,l1,underground,10,", "y,l2,replace,1,x", "z,l1,replace,1,")
    with pytest.raises(InputError, match=message):
        harden(*rows, columns=",requires", section=section)


def test_costs_are_read_as_a_european_spreadsheet_saves_them(harden, table, stat):
    options = table("o.csv", "Option;Element;Action;Cost (USD)", "x;L1;Underground;1 200,50")
    assert stat(harden(section={"options": options, "plan": ["x"]}), "plan_cost").value == 1200.5


@pytest.mark.parametrize("statistic", ["mean", "cvar95.0"])
def test_a_study_file_with_a_table_and_a_budget_finds_the_best_plan(feeder, table, statistic):
    feeder()
    table("options.csv", HEADER, *(f"{n},Line.L{n},underground,250000" for n in (3, 2, 1)))
    study = f"""
        kind = "hardening"
        scenarios = 200
        network.file = "feeder.dss"
        poles.per_line = 1
        poles.fragility = {{ type = "weibull", scale = "50 m/s", shape = 5 }}
        hazard = {{ type = "wind", speed = "40 m/s" }}
        power_flow.solve = "off"

        [hardening]
        options = "options.csv"
        budget = 500000
        metric = "unserved_kw"
        statistic = "{statistic}"
    """
    assert set(gridres.run(table("study.toml", study)).tables["plan"]["option"]) == {"1", "2"}


def test_the_example_script_lowers_the_risk_within_its_budget(stat):
    found = runpy.run_path(str(Path(__file__).parents[3] / "examples" / "harden.py"))
    assert 0 < found["results"].tables["plan"]["cost"].sum() <= 1_000_000
    assert stat(found["stronger"], "unserved_kw_change").high < 0
