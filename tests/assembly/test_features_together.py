"""Classes, sources, crews and options, where one key decides what another does."""

import pandas as pd
import pytest

import gridres as gr
from gridres.assembly.customer_classes import sector
from gridres.inputs import units


@pytest.fixture
def outage(feeder):
    """Load c, of 300 kW and 100 customers, is cut off for 8 h."""

    def run(changes, kind=""):
        loads = {"load": ["a", "b", "c"], "customers": [50, 50, 100], "class": [kind] * 3}
        study = gr.Study(
            network={"file": feeder(), "customers": pd.DataFrame(loads)},
            hazard=gr.Outage(elements=["l3"]),
            repair={"line": "8 h"},
            power_flow={"solve": "off"},
            scenarios=1,
        )
        return gr.run(study.replace(changes))

    return run


def warned(results, words):
    return any(words in warning for warning in results.run["warnings"])


@pytest.mark.parametrize(
    ("kind", "other", "own"),
    [
        ("school", "hospital", "all"),
        ("", "apartment", "residential"),
        ("commercial", "office", "all"),
        ("RES-1", "RS", "Residential"),
        ("hospital", "school", "GOV"),
    ],
)
def test_a_load_takes_neither_cost_nor_profile_from_a_sibling_class(outage, kind, other, own):
    costs = {"class": [other, own], "duration": "8 h", "cost": [1000, 3], "per": "customer"}
    changes = {
        "costs": {"interruptions": pd.DataFrame(costs)},
        "network.profiles": pd.DataFrame({other: [0.1], own: [0.5]}),
    }
    results = outage(changes, kind)
    assert results.estimate("interruption_cost").value == pytest.approx(100 * 3)
    assert results.estimate("ens_kwh").value == pytest.approx(300 * 0.5 * 8)
    assert warned(results, f"these classes match no load: {other}.")


def test_not_every_home_or_house_is_residential():
    names = ("Nursing Home", "pump house", "not residential", "mobile home")
    assert [sector(name) for name in names] == ["public", "industrial", None, "residential"]


def test_a_loads_own_source_needs_no_switching_and_no_critical_load(outage):
    source = {"element": "Load.c", "power": "300 kW", "fuel": "2 h"}
    assert not warned(outage({"grid_forming": [source]}), "Switching takes no time")
    only = source | {"critical_only": True}
    results = outage({"grid_forming": [only], "repair.switching": "1 h"})
    assert results.estimate("ens_kwh").value == pytest.approx(300 * 6)
    assert warned(results, "repair.switching has no effect")
    assert warned(results, "grid_forming.0.critical_only has no effect")
    assert not warned(results, "carries no island")


@pytest.mark.parametrize(("solve", "island"), [("all", True), ("off", True), ("all", False)])
def test_a_peak_above_nameplate_matters_only_to_a_power_flows_check(outage, solve, island):
    changes = {"network.profiles": pd.DataFrame({"all": [2.0]}), "power_flow.solve": solve}
    changes["grid_forming"] = [{"element": "Bus.c", "power": "700 kW", "fuel": "2 h"}] * island
    assert warned(outage(changes), "checked at nameplate") == (island and solve == "all")


def test_aid_alone_says_that_it_takes_the_unlimited_crews_away(outage):
    assert warned(outage({"repair.mutual_aid": 5}), "no longer unlimited")
    assert not warned(outage({"repair.mutual_aid": 5, "repair.crews": 1}), "no longer unlimited")


def test_the_unit_cost_of_an_action_that_is_not_generated_warns(outage):
    plan = {"generate": ["crew"], "budget": 10, "unit_costs": {"crew": 5, "wall": 7}}
    results = outage({"kind": "hardening", "hardening": plan, "repair.crews": 1})
    assert warned(results, "hardening.unit_costs.wall has no effect")
    assert not warned(results, "unit_costs.crew")


def test_a_goal_of_critical_energy_needs_a_critical_load(outage):
    plan = {"generate": ["crew"], "budget": 10, "metric": "critical_ens_kwh"}
    changes = {"kind": "hardening", "hardening": plan, "repair.crews": 1}
    assert warned(outage(changes), "is 0 under every plan")
    marked = {"network.customers": pd.DataFrame({"load": ["c"], "critical": [True]})}
    assert not warned(outage(changes | marked), "is 0 under every plan")


def test_miles_an_hour_typed_as_metres_an_hour_warn(outage):
    wind = {"type": "wind", "speed": "100 m/h"}
    poles = {"per_line": 1, "fragility": {"type": "step", "threshold": "30 m/s"}}
    assert warned(outage({"hazard": wind, "poles": poles}), '"100 m/h" is implausibly small')


def test_spellings_that_the_first_release_took():
    assert units.quantity("2 meter squared", units.AREA) == 2
    one_g = units.quantity("9.80665 meters per second squared", units.ACCELERATION)
    assert one_g == pytest.approx(1)
    assert units.quantity("2 kV*A", units.POWER) == 2
