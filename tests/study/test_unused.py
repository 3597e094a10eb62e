"""What is given has an effect or earns a warning. The folder every_key tries all keys."""

import pandas as pd
import pytest

import gridres as gr
from gridres.assembly.hazards.registry import HAZARDS
from gridres.assembly.hazards.wind import Wind
from gridres.bundled import bundled


def idle(results):
    warnings = results.run["warnings"]
    return [w for w in warnings if any(s in w for s in ("no effect", "exactly the same", "twice"))]


@pytest.fixture
def aged(small_study):
    """Four poles of 30 years in a wind, with no sweep."""
    changes = {"sweep": None, "scenarios": 30, "power_flow.solve": "off", "line_faults": False}
    return gr.Study(small_study("age-sweep-ignored")).replace(changes)


def test_an_outage_takes_the_repair_time_of_its_assets(small_study, stat):
    study = gr.Study(small_study("outage-repair-time-ignored"))
    results = gr.run(study)
    assert stat(results, "ens_kwh").value == pytest.approx(1500 * 12)
    assert {w.split(" ha")[0] for w in idle(results)} == {"assets.0.fragility", "repair.line"}
    block = {"elements": ["spur2"], "repair": "12 h", "cost": 70}
    changes = {"assets": [block], "hazard.elements": ["spur1", "spur2"], "repair.crews": 2}
    mixed = gr.run(study.replace(changes | {"repair.cost": {"line": 5}}))
    assert stat(mixed, "ens_kwh").value == pytest.approx(100 * 4 + 800 * 12)
    assert (stat(mixed, "repair_cost").value, idle(mixed)) == (75, [])


def test_a_hazard_with_an_intensity_still_needs_a_curve(aged):
    with pytest.raises(gr.InputError, match=r"assets\.0\.fragility: is missing"):
        aged.replace({"assets": [{"elements": ["spur1"]}]})


def test_a_sweep_of_age_over_an_inventory_of_ages_warns(small_study):
    study = gr.Study(small_study("age-sweep-ignored"), scenarios=30)
    (warning,) = idle(gr.run(study))
    assert warning.startswith("poles.age has no effect: poles.csv gives each row its own age_years")
    assert warning in gr.check(study).warnings
    gaps = pd.DataFrame({"pole": [1, 2], "line": ["trunk1", "spur1"], "age_years": [None, 30]})
    assert idle(gr.run(study.replace({"poles.file": gaps}))) == []


def test_the_default_goal_sees_a_tie(small_study, stat):
    """With the tie, only the 1,000 kW behind the first pole wait: 0.2 x 4 h of them."""
    study = gr.Study(small_study("default-goal-blind-to-ties"), scenarios=1000)
    results = gr.run(study)
    assert list(results.tables["plan"]["option"]) == ["tie"]
    assert results.run["study"]["hardening"]["metric"] == "ens_kwh"
    assert stat(results, "ens_kwh").low < 160 < stat(results, "ens_kwh").high
    blind = gr.check(study.replace({"hardening.metric": "unserved_kw"})).warnings
    assert any("cannot see these options, which only shorten outages: tie" in w for w in blind)


def test_a_key_that_nobody_foresaw_is_found(aged, monkeypatch):
    class Gale(Wind):
        forgotten: float = 1.0

    monkeypatch.setitem(HAZARDS, "wind", Gale)
    (warning,) = idle(gr.run(aged.replace({"hazard.forgotten": 2.0})))
    assert warning.startswith("hazard.forgotten has no effect")
    assert idle(gr.run(aged.replace({"hazard.forgotten": 1.0}))) == []  # its default


def test_a_key_that_one_case_uses_is_not_idle(aged):
    study = aged.replace({"limits.rating": "normal", "limits.loading_tolerance": 0.2})
    assert idle(gr.run(study))[0].startswith("limits has no effect: no power flow")
    assert idle(gr.run(study.replace({"sweep": {"power_flow.solve": ["off", "all"]}}))) == []


@pytest.mark.parametrize("table", ["sweep", "sensitivity"])
def test_a_varied_key_that_changes_nothing_warns(aged, table):
    varied = {"repair.crews": [10, 20], "repair.pole": ["2 h", "9 h"]}
    (warning,) = idle(gr.run(aged.replace({"repair": {"crews": 15}, table: varied})))
    assert warning.startswith(f"[{table}] repair.crews: every value gives exactly the same")


def test_a_single_entry_and_a_single_column_can_be_idle(aged):
    poles = pd.DataFrame({"pole": [1], "line": "trunk1", "age_years": 50, "height_m": 12.0})
    changes = {"poles.file": poles, "repair.cost": {"pole": 1, "bus": 2}}
    entry, column = idle(gr.run(aged.replace(changes)))
    assert entry.startswith("repair.cost.bus has no effect")
    assert "the column height_m has no effect: the fragility of poles does not" in column


def test_a_trait_that_one_of_two_hazards_uses_is_not_idle(aged):
    hazards = [
        {"type": "wind", "speed": "50 m/s", "return_period": "5 years"},
        {"type": "flood", "depth": "1 m", "return_period": "5 years"},
    ]
    assets = [{"elements": ["spur1"], "fragility": lambda x: 0 * x + 0.5, "wall": "2 m"}]
    keys = {"kind": "lifetime", "years": 2, "hazard": None, "hazards": hazards, "assets": assets}
    assert idle(gr.run(aged.replace(keys))) == []
    assert "assets.0.wall" in idle(gr.run(aged.replace(keys | {"hazards": hazards[:1]})))[0]


STORM = {"type": "wind", "speed": "50 m/s", "return_period": "5 years"}
BY_PERIOD = {"type": "return-periods", "years": [10, 100], "values": ["40 m/s", "60 m/s"]}
RULE = {"rate": "0.1 / year", "repair": "2 h"}


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"hazard": STORM | {"speed": BY_PERIOD}}, "about once in 500 years"),
        ({"kind": "lifetime", "hazard": STORM, "hazards": [STORM]}, "the same hazard"),
        (
            {"assets": [{"elements": ["spur1"], "fragility": "wood-pole", "age": "9 years"}]},
            "poles and assets.0 both put the same curve on Line.spur1",
        ),
        ({"poles.overhead": ["spur*"], "poles.underground": ["Spur*"]}, "overhead wins"),
        (
            {
                "kind": "lifetime",
                "hazard": STORM,
                "failures": {"line": RULE, "all": RULE | {"elements": ["Line.*"]}},
            },
            "failures.line has no effect: other rules, such as failures.all, override it",
        ),
        (
            {"network.devices": pd.DataFrame({"element": ["spur1"], "type": "fuse"})}
            | {"network.isolation": "line"},
            "network.devices has no effect",
        ),
    ],
)
def test_keys_that_contradict_or_repeat_each_other_warn(aged, changes, said):
    assert sum(said in warning for warning in gr.check(aged.replace(changes)).warnings) == 1


def test_one_generator_listed_twice_warns(feeder):
    study = gr.Study(
        network=feeder("New Generator.g bus1=c kv=12.47 kw=300"),
        hazard={"type": "outage", "elements": ["l1"]},
        repair={},
        grid_forming=[{"element": "Generator.g", "fuel": "1 h"}] * 2,
    )
    assert any("one source is counted twice" in warning for warning in gr.check(study).warnings)


def test_another_hazards_frequency_cannot_change_the_loss_in_one_event(small_study):
    others = {"2080": {"frequency_factor": 2.0, "intensity_factor": 1.1}}
    study = gr.Study(small_study("default-goal-blind-to-ties"))
    warnings = gr.check(study.replace({"hardening.other_hazards": others})).warnings
    (warning,) = [each for each in warnings if "no effect" in each]
    assert warning.startswith("hardening.other_hazards.2080.frequency_factor has no effect")


@pytest.mark.slow
@pytest.mark.parametrize(
    "study", sorted(bundled("examples").glob("*/study.toml")), ids=lambda path: path.parent.name
)
def test_no_example_is_told_of_an_idle_or_implausible_key(study):
    doubts = ("no effect", "twice", "implausibly")
    assert [w for w in gr.check(study).warnings if any(d in w for d in doubts)] == []
