"""Results as figures, in a notebook and as a spreadsheet."""

import html
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

from gridres import InputError, Results
from gridres.kinds.registry import presented
from gridres.report.answer import answer
from gridres.report.page import render

SPEEDS = {"hazard.speed": ["20 m/s", "35 m/s", "43 m/s"]}


@pytest.fixture
def results(stored):
    return Results(**vars(stored([0.004, 0.3, 0.99], SPEEDS)))


def test_there_is_a_figure_for_every_plot_of_the_page(results):
    assert list(results.figures()) == ["sweep", "exceedance_unserved_kw", "map"]
    assert render(presented(results)).count("<figure") == 3


@pytest.mark.parametrize(("case", "shown", "chance"), [(None, 1, 0.3), (0, 0, 0.004)])
def test_figures_show_one_case_and_by_default_the_one_the_page_opens_on(
    results, case, shown, chance
):
    figures = results.figures(case)
    marks = {str(artist.get_gid()) for figure in figures.values() for artist in figure.findobj()}
    assert {mark for mark in marks if mark.startswith("case")} == {f"case-{shown}"}
    assert figures["exceedance_unserved_kw"].axes[0].lines[1].get_ydata()[0] == chance
    assert len(figures["sweep"].axes[0].lines[0].get_xdata()) == 3


@pytest.mark.parametrize("case", [3, -1, "1", True])
def test_an_unknown_case_is_refused(results, case):
    with pytest.raises(InputError, match="numbered 0 to 2"):
        results.figures(case)


def test_a_notebook_shows_the_answer_the_warnings_and_the_summary_as_text(results):
    results.run.update(title="<i>a</i>", warnings=["<i>b</i>"])
    results.summary.insert(0, "case", results.summary.pop("case"))
    results.summary.insert(1, "note", "<i>c</i>")
    shown = results._repr_html_()
    assert "<i>" not in shown
    for part in (answer(presented(results)), "<i>a", "Warning: <i>b", "<i>c", "90 [81, 100]"):
        assert part in html.unescape(shown)


def test_the_workbook_has_the_summary_first_and_names_what_it_leaves_out(results, tmp_path):
    results.tables["long"] = pd.DataFrame({"hour": range(5001)})
    sheets = pd.read_excel(results.to_excel(tmp_path / "a.xlsx"), sheet_name=None)
    assert list(sheets) == ["summary", "about", "exceedance", "loads", "elements", "buses"]
    pd.testing.assert_frame_equal(sheets["summary"], results.summary.reset_index(drop=True))
    about = dict(sheets["about"].to_numpy())
    assert about["Answer"] == answer(presented(results))
    assert "long.csv" in about["Left out"]


def test_text_in_the_workbook_is_never_a_formula(results, tmp_path):
    names = ["=1+1", "+A1", "-A1", "@SUM(1)", "#N/A", "007"]
    results.run["title"] = "=2+2"
    results.tables["names"] = pd.DataFrame({"=3+3": names})
    results.tables["odd"] = pd.DataFrame({"name": ["a\x07", [1, 2]], "high": [np.inf, np.nan]})
    path = results.to_excel(tmp_path / "a.xlsx")
    book = openpyxl.load_workbook(path)
    cells = [(cell.value, cell.data_type) for cell in book["names"]["A"]]
    assert cells == [(name, "s") for name in ("=3+3", *names)]
    assert list(book["odd"].values)[1:] == [("a\ufffd", "∞"), ("[1, 2]", None)]
    with zipfile.ZipFile(path) as parts:
        assert not any(b"<f>" in parts.read(name) for name in parts.namelist())


@pytest.mark.parametrize(
    ("name", "cause"),
    [("a.xlsx", "never writes over"), ("a.csv", "ends in .xlsx"), ("no/a.xlsx", "cannot write")],
)
def test_the_workbook_goes_only_to_a_new_xlsx_file(results, tmp_path, name, cause):
    (tmp_path / "a.xlsx").write_text("mine")
    with pytest.raises(InputError, match=cause):
        results.to_excel(tmp_path / name)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]
