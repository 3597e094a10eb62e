import numpy as np
import pytest
from matplotlib.colors import to_rgb

from gridres.report.exceedance import exceedance_figure
from gridres.report.network.feeder_map import lay_out, map_figure
from gridres.report.sweep import arrange, sweep_figure
from gridres.results.stored import cases


def test_the_hazard_goes_on_the_axis_in_order_with_a_line_for_each_age(stored):
    sweep = {"poles.age": ["0 years", "60 years"], "hazard.speed": ["40 m/s", "9 m/s"]}
    mean, cvar = sweep_figure(arrange(cases(stored([0.2, 0.01, 0.5, 0.02], sweep)))).axes
    assert (mean.get_xlabel(), mean.get_ylabel()) == ("Wind speed (m/s)", "Lost load (kW)")
    young, old = (bars.lines[0].get_xydata() for bars in mean.containers)
    assert young == pytest.approx(np.array([[9, 3], [40, 60]]))
    assert old == pytest.approx(np.array([[9, 6], [40, 150]]))
    assert cvar.containers[0].lines[0].get_xydata()[:, 1] == pytest.approx([60, 300])


@pytest.mark.parametrize(
    ("values", "unit", "positions"),
    [
        (["45 m/s", "90 mph"], None, [0, 1]),
        (["wood", "steel"], None, [0, 1]),
        (["30", "45 m"], None, [0, 1]),
        (["1,500 m", "2,500 m"], None, [0, 1]),
        ([True, False], None, [0, 1]),
        ([0.5, 2], "", [0.5, 2]),
        (["1e2 ft", "150ft"], "ft", [100, 150]),
    ],
)
def test_only_numbers_in_one_unit_share_a_scale(stored, values, unit, positions):
    sweep = arrange(cases(stored([0.1, 0.2], {"key": values})))
    assert (sweep.unit, list(sweep.positions.values())) == (unit, positions)


def test_without_a_hazard_key_the_first_numeric_key_is_the_axis(stored):
    sweep = {"hazard.speed": ["43 m/s"], "kind": ["a", "b"], "scale": [1, 2]}
    assert arrange(cases(stored([0.1] * 4, sweep))).key == "scale"


def test_too_many_series_are_thinned_but_keep_the_mildest_and_the_worst(stored):
    chances = [0.2, 0.1, 0.9, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8] * 2
    sweep = arrange(cases(stored(chances, {"x": [1, 2], "y": list("abcdefghi")})))
    assert sweep.series_left_out == 1
    assert {"b", "c"} <= set(sweep.series)


def test_the_exceedance_curve_steps_down_at_each_loss_and_marks_var_and_cvar(stored):
    (axes,) = exceedance_figure(cases(stored([0.02]))).axes
    _, curve, var, cvar = axes.lines
    assert curve.get_drawstyle() == "steps-post"
    assert curve.get_xydata()[0] == pytest.approx([0, 0.02])
    assert curve.get_xdata()[1] == 300
    assert curve.get_ydata()[1] < axes.get_ylim()[0]
    assert (var.get_xdata()[0], cvar.get_xdata()[0]) == pytest.approx((0, 120))


def test_a_likelier_outage_is_drawn_darker(stored):
    results = stored()
    results.tables["buses"]["outage_probability"] = [0, 0.6, 0.004, 1.0]
    results.tables["map_branches"]["from_bus"] = "a"
    drawing = lay_out(cases(results)[0])
    lightness = {
        tuple(line.get_xydata()[1]): np.dot(to_rgb(line.get_color()), [0.21, 0.72, 0.07])
        for line in map_figure(drawing, cases(results)).axes[0].lines
        if len(line.get_xydata()) == 3
    }
    b, c, d = (lightness[tuple(point)] for point in drawing.points[1:])
    assert c > b > d


def test_longitude_is_shrunk_to_the_scale_of_latitude(stored):
    results = stored()
    results.run["cases"][0]["geographic"] = True
    results.tables["map_buses"][["x", "y"]] = [[10, 59.5], [11, 60], [12, 60], [12, 60.5]]
    assert np.ptp(lay_out(cases(results)[0]).points, axis=0) == pytest.approx([1, 1])
    assert results.tables["map_buses"]["x"].tolist() == [10, 11, 12, 12]
