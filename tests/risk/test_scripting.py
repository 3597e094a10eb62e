"""`gridres.risk` on users' own numbers, against sums done by hand."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gridres as gr
from gridres import risk

OUTAGES = pd.DataFrame({"load": ["a", "a", "b"], "start_h": [0, 9, 0], "end_h": [2, 9.05, 4]})


@given(st.lists(st.integers(-50, 1000), min_size=20, max_size=20), st.integers(1, 19))
def test_the_tail_is_that_of_the_sorted_values(values, worst):
    ordered, level = sorted(values), 1 - worst / 20
    assert risk.var(values, level).value == ordered[-worst - 1]
    assert risk.cvar(values, level).value == pytest.approx(np.mean(ordered[-worst:]), abs=1e-9)


def test_a_weight_counts_as_repeats_do():
    assert risk.mean([0, 10, 99], [3, 1, 0]).value == 2.5
    assert risk.cvar([0, 10], 0.5, [3, 1]).value == 5
    assert risk.exceedance([10, 0], [1, 3])["probability"].tolist() == [0.25, 0]


def test_indices_count_every_customer_and_no_blink():
    customers = {"a": 10, "b": 30, "c": 60}
    assert risk.saifi(OUTAGES, customers).value == pytest.approx(0.4)
    assert risk.saidi(OUTAGES, customers, years=2).value == pytest.approx(0.7)
    assert risk.saifi(OUTAGES.assign(scenario=3), customers, 4).value == pytest.approx(0.1)
    assert risk.zobel(0.5, 360) == 0.875


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: risk.cvar([1, 2], 95), "between 0 and 1"),
        (lambda: risk.mean([1, np.nan]), "1 are missing"),
        (lambda: risk.mean(pd.to_timedelta([1], unit="h")), "in hours"),
        (
            lambda: risk.saidi(OUTAGES.assign(end_h=pd.Timestamp(2024, 1, 1)), {"a": 1, "b": 1}),
            "in hours",
        ),
        (lambda: risk.mean([]), "one column"),
        (lambda: risk.mean([1, 2], [1]), "same rows"),
        (lambda: risk.saifi(OUTAGES, {"a": 1}), "does not list these loads: b"),
        (lambda: risk.saifi(OUTAGES.assign(scenario=0), {"a": 1, "b": 1}), "calm ones"),
        (lambda: risk.saifi(OUTAGES.assign(case=[0, 1, 1]), {"a": 1, "b": 1}), "several cases"),
        (lambda: risk.zobel(50, 3), "from 0 to 1"),
    ],
)
def test_bad_input_is_refused(call, message):
    with pytest.raises(gr.InputError, match=message):
        call()


def test_weighted_scenarios_are_not_taken_as_equally_likely(feeder):
    results = gr.run(
        gr.Study(
            network=feeder(),
            poles={"per_line": 1, "fragility": "wood-pole", "age": "50 years"},
            hazard=gr.Wind(speed="40 m/s"),
            sampling="importance",
            scenarios=100,
        )
    )
    lost, weights = results.scenarios["unserved_kw"], results.scenarios["weight"]
    with pytest.raises(gr.InputError, match="not equally likely"):
        risk.mean(lost)
    assert risk.mean(lost, weights).value == pytest.approx(results.estimate("unserved_kw").value)


def test_overlapping_rows_are_one_interruption_and_names_may_be_bare():
    rows = pd.DataFrame({"load": "Load.A", "start_h": [2.5, 0, 1, 7], "end_h": [4, 3, 2, 8]})
    assert (risk.saifi(rows, {"a": 1}).value, risk.saidi(rows, {"a": 1}).value) == (2, 5)


def test_what_is_cut_from_results_remembers_its_cases_years_and_weights(feeder):
    study = gr.Study(
        scenarios=20,
        network=feeder(),
        poles={"per_line": 1, "fragility": {"type": "weibull", "scale": "40 m/s", "shape": 2}},
        hazard=gr.Wind(speed="30 m/s", return_period="1 year"),
        repair={},
        power_flow={"solve": "off"},
        record="outages",
    )
    loads = dict.fromkeys("abc", 1)
    swept = gr.run(study.replace({"kind": "lifetime", "years": 3, "sweep.seed": [1, 2]}))
    with pytest.raises(gr.InputError, match="several cases"):
        risk.cvar(swept.scenarios["ens_kwh"])
    own = risk.saidi(swept.tables["outages"].query("case == 1"), loads, 20)
    assert own.value == pytest.approx(swept.estimate("saidi_h", case=1).value)
    outages = gr.run(study.replace({"sampling": "importance"})).tables["outages"]
    with pytest.raises(gr.InputError, match="not equally likely"):
        risk.saidi(outages, loads, 20)
    with pytest.raises(gr.InputError, match="not equally likely"):
        risk.mean(outages.groupby("scenario")["kwh"].sum().reindex(range(20), fill_value=0))
