from itertools import combinations

import pytest

import gridres
from tests.ieee34_plans import regret

CURVE = {"type": "weibull", "scale": "50 m/s", "shape": 5}


@pytest.mark.parametrize("statistic", ["mean", "cvar95"])
def test_the_plan_matches_the_best_of_all_on_ieee34(statistic, tmp_path):
    assert regret(gridres.load_network("ieee34"), tmp_path, 0, "28 m/s", statistic) < 0.02


@pytest.fixture
def study(feeder, tmp_path):
    def build(rows, more="", **section):
        header = "option,element,action,cost,power_kw,energy_kwh"
        (tmp_path / "o.csv").write_text("\n".join([header, *rows]))
        return {
            "kind": "hardening",
            "scenarios": 400,
            "network": {"file": gridres.load_network(feeder(more))},
            "poles": {"per_line": 1, "fragility": CURVE},
            "hazard": {"type": "wind", "speed": "45 m/s"},
            "power_flow": {"solve": "off"},
            "hardening": {"options": tmp_path / "o.csv", "frontier": []} | section,
        }

    return build


def test_a_search_on_the_simulation_finds_the_best_pair(study, stat):
    rows = ["l1,l1,underground,1,,", "crew,,crew,1,,", "cell,Load.c,battery,1,300,9000"]
    base = study(rows, budget=2, metric="ens_kwh") | {"repair": {"crews": 1}}
    results = gridres.run(base)

    def given(plan):
        section = base["hardening"] | {"plan": list(plan)}
        return stat(gridres.run(base | {"hardening": section}), "ens_kwh").value

    best = min(combinations(["l1", "crew", "cell"], 2), key=given)
    assert set(results.tables["plan"].option) == set(best)
    assert "simulation" in results.run["cases"][0]["method"]


def test_on_a_ring_the_plan_secures_the_largest_load(study):
    ring = "New Line.l4 bus1=src bus2=c length=1 units=km"
    rows = [f"{line},{line},underground,1,," for line in ("l2", "l3", "l4")]
    assert list(gridres.run(study(rows, ring, budget=1)).tables["plan"].option) == ["l4"]


def test_a_budget_that_buys_nothing_says_so(study, stat):
    results = gridres.run(study(["l1,l1,underground,5,,"], budget=4))
    assert results.tables["plan"].empty and stat(results, "unserved_kw_change").value == 0
    assert "The budget buys nothing, so the plan is empty." in results.run["warnings"]


def test_the_optimiser_never_sees_the_reported_scenarios(study, monkeypatch):
    from gridres.simulation.event import EventModel

    seeds, simulate = [], EventModel.simulate
    monkeypatch.setattr(
        EventModel, "simulate", lambda m, *a: seeds.append(m.seed) or simulate(m, *a)
    )
    gridres.run(study(["crew,,crew,1,,"], budget=1, metric="ens_kwh") | {"repair": {"crews": 1}})
    searched = seeds[: seeds.index(1)]
    assert len(searched) == 2 and set(seeds[2:]) == {1}
