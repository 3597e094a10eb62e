import re
from html.parser import HTMLParser

import matplotlib
import numpy as np
import pandas as pd
import pytest

from gridres.kinds.registry import presented
from gridres.report import page
from gridres.report.answer import answer
from gridres.report.page import render

ODD = r"<script>alert(1)</script> $\nosuch{$ 北"


class Parsed(HTMLParser):
    """The page's tags, and its text with the case that each piece belongs to."""

    def __init__(self, html):
        super().__init__()
        self.tags, self.pieces, self.open = [], [], [("", None)]
        self.feed(html)

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))
        if tag not in ("meta", "link"):
            self.open.append((tag, dict(attrs).get("data-case", self.open[-1][1])))

    def handle_endtag(self, tag):
        assert self.open.pop()[0] == tag

    def handle_data(self, data):
        if self.open[-1][0] not in ("style", "script"):
            self.pieces.append((self.open[-1][1], data))

    def text(self, case=0):
        shown = (data for owner, data in self.pieces if owner in (None, str(case)))
        return " ".join(" ".join(shown).split())

    def attributes(self, tag):
        return [attributes for name, attributes in self.tags if name == tag]


@pytest.fixture(scope="module")
def swept(stored):
    results = stored([0.02, 0.5], {"hazard.speed": ["30 m/s", "43 m/s"]})
    results.run["warnings"] = ["Few scenarios lost load."]
    results.run["cases"][0].update(states_solved=2, not_converged=0)
    results.run["cases"][1].update(states_solved=2, not_converged=13)
    return results, render(presented(results))


def test_the_answer_comes_first_and_then_the_warnings(swept):
    results, html = swept
    text = Parsed(html).text()
    assert (
        text.index(answer(presented(results)))
        < text.index("Few scenarios")
        < text.index("Key figures")
    )
    assert "Poles fail independently." in text
    assert f"chain.dss {'ab' * 32}" in text


def test_each_case_shows_its_own_figures_and_the_worst_is_picked(swept):
    parsed = Parsed(swept[1])
    mild, worst = parsed.text(0), parsed.text(1)
    assert "Mean lost load 6.0 kW 5.4 to 7.8 kW" in mild
    assert "Mean lost load 150 kW 135 to 166 kW" in worst
    assert ("CVaR 120 kW" in mild, "CVaR 120 kW" in worst) == (True, False)
    assert "did not converge in 13 scenarios" in worst
    assert "did not converge" not in mild
    assert ["selected" in option for option in parsed.attributes("option")] == [False, True]
    assert ':not([data-case="1"])' in swept[1]


def test_the_page_refers_to_nothing_outside_itself(swept):
    tags = Parsed(swept[1]).tags
    ids = [attributes["id"] for _, attributes in tags if "id" in attributes]
    assert len(ids) == len(set(ids))
    links = re.findall(r'(?:href="|src="|url\()([^")]*)', swept[1])
    assert {link for link in links if not link.startswith("data:")} <= {f"#{id}" for id in ids}


def test_the_callers_plot_style_neither_changes_the_page_nor_is_changed(swept):
    with matplotlib.rc_context({"font.size": 30, "svg.fonttype": "path"}):
        assert render(presented(swept[0])) == swept[1]
        assert matplotlib.rcParams["font.size"] == 30
        assert matplotlib.rcParams["svg.fonttype"] == "path"


@pytest.mark.filterwarnings("error")
def test_users_text_stays_text(stored):
    sweep = {f"x{ODD}": [ODD, "b"], f"y{ODD}": [ODD, "_d"]}
    results = stored([0.1] * 4, sweep, buses=["a", ODD])
    results.run.update(title=ODD, network=ODD, warnings=[ODD], assumptions=[ODD])
    parsed = Parsed(render(presented(results)))
    assert len(parsed.attributes("script")) == 2  # the page's own, and the map's data
    assert f"Line.{ODD}" in parsed.text()
    assert f"Load.{ODD}" in parsed.text()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("chance", "certain", "words"),
    [
        (0.0, False, ["No loss in the sample", "0 to 1.2 kW", "nothing to rank", "schematic"]),
        (1.0, False, ["3 of 3 loads lost supply", "The power flow was off"]),
        (1.0, True, ["The effect of", "Loads cut off", "Keeps supply", "loses all of its 300 kW"]),
    ],
)
def test_extreme_outcomes_read_sensibly(stored, chance, certain, words):
    text = Parsed(render(presented(stored([chance], certain=certain)))).text()
    assert [phrase for phrase in words if phrase not in text] == []
    assert not re.search(r"\b(nan|None|inf)\b", text)
    assert ("How bad it can get" in text) != certain


def test_sections_without_data_are_left_out(stored):
    results = stored()
    results.tables = {}
    sections = Parsed(render(presented(results))).attributes("section")
    assert [s["id"] for s in sections] == ["key-figures", "power-flow", "assumptions", "provenance"]


def test_a_large_study_details_its_worst_case_and_says_so(stored, monkeypatch):
    monkeypatch.setattr(page, "MOST_VECTOR_BRANCHES", 3)
    results = stored([0.1, 0.5, 0.2], {"poles.fragility": ["a", "b", "c"]})
    results.tables["map_buses"][["x", "y"]] = [[0, 0], [np.nan] * 2, [2, 1], [3, 0]]
    parsed = Parsed(render(presented(results)))
    assert {owner for owner, _ in parsed.pieces} == {None, "1"}
    assert "poles.fragility = b To keep the page small" in parsed.text(1)
    assert "no coordinates for 1 of its 4 buses" in parsed.text(1)


def test_a_sweep_over_networks_draws_each_case_on_its_own(stored):
    results = stored([0.1, 0.2], {"network.file": ["short.dss", "long.dss"]})
    for name in ("map_buses", "map_branches"):
        table = results.tables[name]
        results.tables[name] = pd.concat([table[:-1].assign(case=0), table.assign(case=1)])
    results.tables["map_buses"]["x"] = [0, 1, np.nan, 0, 1, 2, np.nan]
    results.tables["map_buses"]["y"] = 0.0
    parsed = Parsed(render(presented(results)))
    assert "1 of its 3 buses" in parsed.text(0)
    assert "1 of its 3 buses" not in parsed.text(1)
    assert "1 of its 4 buses" in parsed.text(1)
    assert "chain" not in answer(presented(results))


def test_the_page_opens_short_of_a_blackout_and_names_the_worst_case(stored):
    results = stored([0.004, 0.3, 0.99], {"hazard.speed": ["20 m/s", "35 m/s", "43 m/s"]})
    parsed = Parsed(render(presented(results)))
    assert ["selected" in option for option in parsed.attributes("option")] == [False, True, False]
    assert "The worst of all is case 2" in parsed.text(1)
    assert "failed in only 4 scenarios each" in parsed.text(0)
    assert "failed in only" not in parsed.text(1)
