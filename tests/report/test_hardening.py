"""The report of a hardening study, on three lines in a row."""

import html
import io

import numpy as np
import pytest
from rich.console import Console

import gridres
from gridres.kinds.hardening.plots import frontier_figure, places
from gridres.kinds.hardening.sections import LAYOUT
from gridres.kinds.registry import presented
from gridres.report.answer import answer
from gridres.report.blocks import Scope
from gridres.report.exceedance import before_and_after_figure
from gridres.report.network.feeder_map import lay_out
from gridres.report.network.hover import plan_notes
from gridres.report.terminal import result_tables
from gridres.results.stored import cases, estimate_of

FEEDER = """New Circuit.row bus1=src basekv=12.47
New Line.a bus1=src bus2=a length=1 units=km
New Line.b bus1=a bus2=b length=1 units=km
New Line.c bus1=b bus2=c length=1 units=km
New Load.c bus1=c kv=12.47 kw=100
Set VoltageBases=[12.47]
CalcVoltageBases
"""
OPTIONS = """option,element,action,cost
<b>all,Line.a,underground,900
<b>all,Line.b,underground,0
<b>all,Line.c,underground,0
"""
CURVE = {"type": "weibull", "scale": "50 m/s", "shape": 5, "measure": "gust"}


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("row")
    (folder / "row.dss").write_text(FEEDER)
    (folder / "options.csv").write_text(OPTIONS)
    study = {
        "kind": "hardening",
        "scenarios": 200,
        "network": {"file": gridres.load_network(folder / "row.dss")},
        "poles": {"per_line": 1, "fragility": CURVE},
        "hazard": {"type": "wind", "speed": "40 m/s"},
        "power_flow": {"solve": "off"},
    }
    options = {"options": str(folder / "options.csv")}
    return lambda section, **keys: gridres.run(study | keys | {"hardening": options | section})


@pytest.fixture(scope="module")
def swept(run):
    """The first budget buys nothing, and the second ends all loss."""
    return run({"budget": 1, "frontier": [0, 1000]}, sweep={"hardening.budget": [1, 1000]})


def printed(results):
    console = Console(file=io.StringIO(), width=160, markup=False)
    for table in result_tables(presented(results)):
        console.print(table)
    return console.file.getvalue()


def test_a_given_plan_is_told_with_what_it_avoids_and_claims_no_search(run):
    results = run({"plan": ["<b>all"]})
    lost = results.scenarios["unserved_kw_before"].mean()
    assert answer(presented(results)).startswith("The given plan is to bury 3 lines, for 900 USD.")
    assert f"to 0 kW, and so avoids {lost:.0f} kW (95% interval" in answer(presented(results))
    assert "<b>all" in printed(results)
    scope = Scope(results, cases(results), cases(results), ["unserved_kw"])
    sections = {found.title: found for build in LAYOUT.by_case if (found := build(scope))}
    assert "not optimised" in sections["How the plan was found"].blocks[0].text
    assert not sections.keys() & {"Beside two habits", "Risk against budget"}


def test_a_sweep_is_saved_with_its_empty_plan(swept, tmp_path):
    folder = swept.save(tmp_path / "out")
    text = answer(presented(gridres.open_results(folder)))
    assert "costs from 0 to 900 USD" in text
    assert "(hardening.budget = 1). The plan is empty" in text
    page = (folder / "report.html").read_text(encoding="utf-8")
    assert "<b>all" not in page
    for part in (text, "nothing to build", "Underground (3)", "Oldest poles first", "All cases"):
        assert part in html.unescape(page)
    assert "900" in printed(swept)


def test_the_plots_show_the_stored_figures(swept):
    case = cases(swept)[1]
    before, after = before_and_after_figure(case, "unserved_kw").axes[0].lines
    lost = swept.scenarios.query("case == 1")["unserved_kw_before"]
    assert before.get_ydata()[0] == pytest.approx((lost > 0).mean())
    assert after.get_ydata().max() < 1 / len(lost)
    budgets, risks = frontier_figure(case).axes[0].lines[0].get_data()
    assert list(risks) == pytest.approx([lost.mean() * (budget < 900) for budget in budgets])
    drawing = lay_out(case)
    middle = drawing.points[drawing.buses.isin(["Bus.b", "Bus.c"])].mean(axis=0)
    assert np.allclose(places(drawing, case)[["x", "y"]].iloc[-1], middle)


def test_the_risk_before_is_rounded_like_any_other_but_a_change_is_not(swept):
    estimates = cases(swept)[1].estimates
    assert estimates["unserved_kw_before", "mean"].most == 100
    assert estimates["unserved_kw_change", "mean"].most == np.inf
    near_one = estimate_of("zobel_before", "mean", 0.9999912, 0.9999906, 0.9999918)
    assert near_one.text()[0] == "0.9999912"
    assert estimate_of("zobel_change", "mean", 3.1e-6, 2.6e-6, 3.6e-6).text()[0] == "3.1e-06"


def test_plans_are_shown_beside_this_one_and_the_map_tells_of_each_work(swept):
    case = cases(swept)[1]
    scope = Scope(swept, [case], [case], ["unserved_kw"])
    sections = {found.title: found for build in LAYOUT.by_case if (found := build(scope))}
    nothing, this, *_ = sections["Beside two habits"].blocks[0].rows
    lost = swept.scenarios.query("case == 1")["unserved_kw_before"].mean()
    assert (nothing[-1].text, this[-1].text) == (f"{lost:.0f}", "0")
    assert " to " in nothing[-1].note
    assert plan_notes(case)["Line.b"].startswith("Underground (option <b>all, 900 USD)")
