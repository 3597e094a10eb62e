import pandas as pd
import pytest

from gridres.kinds.registry import presented
from gridres.report.annual_sections import return_period_figure
from gridres.report.answer import answer
from gridres.report.exceedance import exceedance_figure
from gridres.report.network.feeder_map import lay_out, map_figure
from gridres.report.page import render
from gridres.report.tornado import tornado_figure
from gridres.results.stored import cases
from gridres.study.sensitivity import tornado


def test_the_answer_gives_the_annual_loss_and_the_plot_each_return_period(stored):
    results = stored()
    results.run["cases"][0] |= {"events_per_year": 0.1, "annual_maxima": False}
    results.summary.loc[99] = ["unserved_kw", "annual", 6.0, 6.0, 6.0, "kW", 0]
    losses = dict.fromkeys(("value", "low", "high"), (0.0, 300.0))
    results.tables["return_periods"] = pd.DataFrame(
        {"case": 0, "metric": "unserved_kw", "years": [10.0, 100.0], **losses}
    )
    assert answer(presented(results)).endswith(
        "once in 10 years on average. The expected annual lost load is 6 kW, and the 100-year "
        "loss is 300 kW."
    )
    (line,) = return_period_figure(cases(results), "unserved_kw").axes[0].lines
    assert line.get_xydata().tolist() == [[10, 0], [100, 300]]


def test_with_sensitivity_the_answer_is_the_base_and_the_widest_swing_is_on_top(stored):
    results = stored([0.2, 0.1, 0.3, 0.9, 0.1], {"x": range(5)})
    ends = [("base", "base"), (1, "base"), (2, "base"), ("base", 3), ("base", 4)]
    for facts, (a, b) in zip(results.run["cases"], ends, strict=True):
        facts["swept"] = {"a": a, "b": b}
    labelled = results.summary.join(pd.DataFrame(ends, columns=["a", "b"]), on="case")
    results.tables["sensitivity"] = tornado(labelled, ["a", "b"])
    assert "loses on average 60" in answer(presented(results))
    assert "b moves the mean lost load most: from 270" in answer(presented(results))
    first, second = tornado_figure(cases(results)[0], "unserved_kw").axes[0].containers
    assert [bar.get_width() for bar in (*first, *second)] == pytest.approx([210, -30, -30, 30])


def test_a_rare_weighted_loss_is_on_the_axes_and_is_not_called_a_count(stored):
    results = stored([1e-11])
    results.run["study"]["sampling"] = "importance"
    assert exceedance_figure(cases(results)).axes[0].get_ylim()[0] < 1e-11
    page = render(presented(results))
    assert "1,000 weighted scenarios" in page and "typically failed" not in page


@pytest.mark.parametrize(("longitude", "in_view"), [(11, True), (20, False)])
def test_the_hazard_and_a_track_in_view_share_the_feeders_scale(stored, longitude, in_view):
    results = stored()
    results.run["cases"][0]["geographic"] = True
    results.tables["map_buses"][["x", "y"]] = [[10, 59.5], [11, 60], [12, 60], [12, 60.5]]
    field = {"x": [9, 13, 9, 13], "y": [59, 59, 61, 61], "intensity": [30, 50, 30, 50]}
    results.tables["hazard_map"] = pd.DataFrame(field).assign(unit="m/s")
    results.tables["track"] = pd.DataFrame({"x": longitude, "y": [50, 70]})
    figure = map_figure(lay_out(cases(results)[0]), cases(results))
    assert figure.axes[0].get_xlim() == pytest.approx((4.5, 6.5), abs=0.03)
    assert figure.axes[1].get_xlabel() == "Peak gust (m/s)"
    assert ("Storm track" in [text.get_text() for text in figure.legends[0].texts]) == in_view
