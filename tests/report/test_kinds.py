import io

import pandas as pd
import pytest
from rich.console import Console

from gridres.errors import InputError
from gridres.kinds.registry import presented
from gridres.report.answer import answer
from gridres.report.network.feeder_map import outage_hours
from gridres.report.network.recovery_plots import timeline_figure
from gridres.report.page import render
from gridres.report.sweep import ranking_figure
from gridres.report.terminal import summary_table
from gridres.results.stored import cases, estimate_of


def means(case, **metrics):
    rows = [(case, name, "mean", *numbers) for name, numbers in metrics.items()]
    return pd.DataFrame(rows, columns=["case", "metric", "statistic", "value", "low", "high"])


@pytest.fixture
def lifetime(stored):
    results = stored()
    results.run["kind"] = "lifetime"
    results.run["cases"][0] |= {"hazard": "random failures", "years": 5, "major_event_saidi_h": 2}
    results.summary = means(
        0,
        saifi=(0.25, 0.22, 0.28),
        saidi_h=(0.77, 0.72, 0.82),
        asai=(0.999912, 0.999906, 0.999918),
        ens_kwh=(8800, 8300, 9300),
    )
    loads = results.tables["loads"][["case", "load", "bus", "kw", "customers"]].copy()
    for name in ("interruptions", "outage_h", "outage_h_no_med", "ens_kwh"):
        loads[name] = loads[f"{name}_low"] = loads[f"{name}_high"] = [0.5, 3.0, 1.0]
    rate = {"type": "cable", "failures": 9, "rate": 0.045, "low": 0.021, "high": 0.085, "unit": "u"}
    fitted = pd.DataFrame([rate | {"temporary_rate": 0, "repair_median_h": 4, "repair_sigma": 1}])
    drawn = {name: results.tables[name] for name in ("map_buses", "map_branches")}
    results.tables = drawn | {"loads": loads, "fitted": fitted}
    return results


@pytest.fixture
def restored(stored):
    """The case that loses more load is back sooner, and so loses less energy."""
    results = stored([0.5, 0.2], {"repair.ties": [True, False]})
    times = {"customer_hours": (40, 35, 45), "restoration_h": (6, 5.5, 6.5)}
    energy = [means(0, ens_kwh=(90, 85, 95), **times), means(1, ens_kwh=(700, 650, 750), **times)]
    results.summary = pd.concat([*energy, results.summary])
    results.tables["timeline"] = pd.DataFrame(
        {"hour": [1, 2, 5, 6], "unserved_kw": [300, 100, 50, 0], "island_kw": 0, "scenario": 3}
    ).assign(ties_closed=["", "Line.t", "Line.t", ""])
    results.tables["repairs"] = pd.DataFrame(
        {"element": ["Line.b", "Line.c"], "crew": [2, 1], "begin_h": [1, 2], "end_h": [5, 6]}
    ).assign(pole=True, failed_h=1)
    return results


def test_a_lifetime_answer_gives_the_indices_and_the_energy(lifetime):
    assert answer(presented(lifetime)).startswith(
        "With random failures, chain has a SAIFI of 0.25 interruptions (0.22 to 0.28) and a SAIDI "
        "of 0.77 h (0.72 to 0.82) per customer, and fails to supply 8,800 kWh (8,300 to 9,300)"
    )


def test_a_lifetime_page_has_nines_fitted_rates_and_the_worst_load_first(lifetime):
    page = render(presented(lifetime))
    assert "0.999912" in page
    assert "0.02 to 0.09" in page
    assert page.index("Load.c") < page.index("Load.d") < page.index("Load.b")


def test_the_scale_of_the_map_covers_every_load(lifetime):
    edges = outage_hours(cases(lifetime)).edges
    assert edges[0] <= 0.5 < 3.0 <= edges[-1]


@pytest.mark.parametrize(
    ("numbers", "text"),
    [
        ((1 - 3e-9, 1 - 4e-9, 1 - 2e-9), ("0.9999999970", "0.9999999960", "0.9999999980")),
        ((0.99999,) * 3, ("0.99999",) * 3),
        ((1.0,) * 3, ("1",) * 3),
    ],
)
def test_availability_keeps_its_nines(numbers, text):
    assert estimate_of("asai", "mean", *numbers).text() == text


def test_with_restoration_energy_decides_the_worst_case(restored):
    text = answer(presented(restored))
    assert "worst case (repair.ties = false), it fails to supply 700 kWh (650 to 750)" in text
    assert "40 customer-hours" in text
    assert "back after 6.0 h" in text
    mean, _ = ranking_figure(cases(restored), "ens_kwh").axes
    assert list(mean.containers[0].lines[0].get_xdata()) == [90, 700]


def test_the_terminal_shows_a_restoration_sweep_by_energy(restored):
    stream = io.StringIO()
    Console(file=stream, width=160, markup=False).print(
        summary_table(restored.summary, 0.95, ["ens_kwh"])
    )
    assert "700 [650, 750]" in stream.getvalue()
    assert "Exact" not in stream.getvalue()


def test_the_timeline_has_a_lane_for_the_tie_and_each_crew(restored):
    _, lanes = timeline_figure(cases(restored)[0]).axes
    assert [label.get_text() for label in lanes.get_yticklabels()] == ["Line.t", "Crew 1", "Crew 2"]
    spans = [tuple(bars.get_paths()[0].get_extents().intervalx) for bars in lanes.collections]
    assert spans == [(2, 6), (2, 6), (1, 5)]


def test_an_unknown_kind_is_named(stored):
    results = stored()
    results.run["kind"] = "comet"
    with pytest.raises(InputError, match="comet"):
        answer(presented(results))
