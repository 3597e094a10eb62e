import numpy as np
import pandas as pd
import pytest

from gridres.kinds.dispatch.peak_day import day_figure
from gridres.kinds.registry import presented
from gridres.report.answer import answer
from gridres.report.network.flood_curves import curves_of
from gridres.report.page import render
from gridres.report.presentation import headlines
from gridres.results.stored import cases


def dispatched(results, kind, *means):
    results.run["kind"] = kind
    for facts in results.run["cases"]:
        facts |= {"dispatch": True} | ({"years": 5} if kind == "lifetime" else {})
    rows = [(i, n, "mean", v, v, v) for i, case in enumerate(means) for n, v in case.items()]
    results.summary = pd.DataFrame(
        rows, columns=["case", "metric", "statistic", "value", "low", "high"]
    )
    results.tables = {}
    return results


def test_an_adequacy_answer_gives_lole_and_energy(stored):
    text = answer(presented(dispatched(stored(), "lifetime", {"ens_kwh": 1200, "lole_h": 9})))
    assert "sheds load for 9 h a year (LOLE) and fails to supply 1,200 kWh a year" in text
    assert "import" not in text


def test_imports_rank_the_cases_where_no_load_is_shed(stored):
    shared = {"ens_kwh": 0, "lole_h": 0, "import_events": 2, "afp": 0.5}
    results = stored([0.1, 0.1], {"dispatch.layout": ["a", "b"]})
    dispatched(results, "lifetime", shared | {"import_kwh": 10}, shared | {"import_kwh": 30})
    assert headlines(presented(results))[0] == "import_kwh"
    page = render(presented(results))
    assert "(dispatch.layout = b), it shed no load in 5,000 simulated years" in page
    assert "imports 30 kWh a year, with 2 import events" in page
    assert "(2022) call SAIFI" in page
    assert "LEP in a year" not in page


def test_an_event_without_repairs_answers_in_power(stored):
    means = {"unserved_kw": 0, "import_kw": 70, "gas_unserved_kw": 5}
    text = answer(presented(dispatched(stored(), "event", means)))
    assert "sheds no load, imports 70 kW and fails to supply 5 kW of gas in the worst hour" in text


def test_a_flood_curve_is_drawn_once_under_the_value_that_sets_it(stored):
    results = stored([0.1] * 4, {"x": [1, 2], "hazard.sea_level_rise": ["0 m", "1 m"]})
    curve = {"years_on": 0, "probability": [1.0, 0.0]}
    results.tables["hazard_curve"] = pd.concat(
        pd.DataFrame(curve | {"case": case, "depth_m": 2 + case % 2}) for case in range(4)
    )
    found = {label: rows["depth_m"].max() for label, rows in curves_of(cases(results))}
    assert found == {"Sea-level rise: 0 m": 2, "Sea-level rise: 1 m": 3}


def test_many_units_of_a_kind_are_one_layer():
    day = {"state": "intact", "hour": np.arange(24), "kind": "dispatchable", "kw": 500.0}
    figure = day_figure(pd.concat(pd.DataFrame(day | {"series": f"u{n}"}) for n in range(40)))
    (layer,) = figure.axes[0].collections
    assert layer.get_paths()[0].vertices[:, 1].max() == pytest.approx(20)
