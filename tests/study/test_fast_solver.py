"""Whole studies on the fast solver: the choice, the audit, and the answers of OpenDSS alone."""

from dataclasses import replace

import pandas as pd
import pytest

import gridres
from gridres.assembly import solver_choice
from gridres.solvers.opendss.fast.solver import FastFlow
from gridres.supply import audit

STORM = {
    "scenarios": 400,
    "network": {"builtin": "ieee34"},
    "poles": {"span": "45 m", "age": "30 years", "fragility": "concrete-pole"},
    "line_faults": False,
    "hazard": {"type": "wind", "speed": "29 m/s"},
}
OWN = {"power_flow": {"accelerate": False}}
WEAK_TIE = (
    "New Line.tie bus1=src bus2=c r1=0.3 x1=0.4 r0=0.6 x0=1.2 length=1 units=km "
    "normamps=15 emergamps=20 enabled=no"
)


@pytest.fixture
def any_size(monkeypatch):
    monkeypatch.setattr(solver_choice, "WORTH_COMPILING", 0)


@pytest.fixture(scope="module")
def by_opendss():
    return gridres.run(STORM | OWN)


def said(results, words, among="assumptions"):
    return any(words in sentence for sentence in results.run[among])


def assert_same(results, other, **tolerance):
    pd.testing.assert_frame_equal(
        results.scenarios, other.scenarios, check_exact=not tolerance, **tolerance
    )


def test_a_small_study_stays_with_opendss_and_says_why(by_opendss):
    results = gridres.run(STORM | {"scenarios": 20})
    assert said(results, "solved by OpenDSS, as the study is too small")
    assert said(by_opendss, "solved by OpenDSS, as power_flow.accelerate is false")
    assert "audit" not in results.run


def test_the_fast_solver_gives_opendss_s_answers_and_reports_its_audit(
    any_size, by_opendss, monkeypatch
):
    monkeypatch.setattr(audit, "ONE_IN", 1)
    results = gridres.run(STORM)
    assert_same(results, by_opendss, atol=1e-4)
    found = results.run["audit"]
    assert found["states"] >= results.run["cases"][0]["states_solved"] > 30
    assert 0 < found["largest_gap_pu"] < 1e-6
    assert said(results, "gridres's fast solver")
    assert said(results, f"The audit solved {found['states']} states")


def test_a_model_that_it_cannot_take_is_told_why(any_size, feeder):
    model = feeder("Edit Load.a model=7")
    results = gridres.run(STORM | {"network": {"file": str(model)}, "scenarios": 5})
    assert said(results, "not used, as the model has a load of model 7 (Load.a)")


@pytest.mark.parametrize("more", [{}, {"kind": "lifetime", "years": 5}], ids=["event", "lifetime"])
def test_ties_islands_and_shedding_need_opendss_only_for_the_audit(any_size, feeder, more):
    tied = {
        "scenarios": 30,
        "network": {"file": str(feeder(WEAK_TIE))},
        "repair": {"pole": "5 h"},
        "grid_forming": [{"element": "Bus.b", "power": "250 kW", "energy": "2 MWh"}],
    }
    hazard = {"type": "wind", "speed": "45 m/s"}
    study = STORM | tied | more
    study["hazard"] = hazard | ({"return_period": "2 years"} if more else {})
    results, expected = gridres.run(study), gridres.run(study | OWN)
    assert said(results, "gridres's fast solver")
    assert results.scenarios["ens_kwh"].sum() > 0
    assert_same(results, expected, atol=1e-3, rtol=1e-4)


@pytest.mark.parametrize(
    ("fewest_out", "field", "error", "words"),
    [
        (0, "v_pu", 2e-4, "a voltage, by 0.0002 pu, in the intact network"),
        (2, "v_pu", 2e-4, "a voltage, by 0.0002 pu, with Line."),  # no trial meets this one
        (0, "loading_normal", 0.02, "a branch's loading"),
        (0, "losses_kw", 5.0, "power, by 5 kW"),
    ],
)
def test_the_audit_catches_a_planted_error_and_opendss_makes_the_whole_run(
    any_size, by_opendss, monkeypatch, fewest_out, field, error, words
):
    honest = FastFlow.solve

    def planted(self, state, live):
        flow = honest(self, state, live)
        if flow and len(state.out) >= fewest_out and not state.forming:
            return replace(flow, **{field: getattr(flow, field) + error})
        return flow

    monkeypatch.setattr(FastFlow, "solve", planted)
    monkeypatch.setattr(audit, "ONE_IN", 5)
    results = gridres.run(STORM)
    assert said(results, f"failed its audit: the two solvers differ in {words}", "warnings")
    assert not said(results, "gridres's fast solver")
    assert_same(results, by_opendss)


@pytest.mark.slow
def test_results_and_audit_are_the_same_on_two_workers(any_size):
    study = STORM | {"scenarios": 8000, "network": {"builtin": "suburban"}}
    alone, shared = gridres.run(study), gridres.run(study, workers=2)
    assert alone.run["cases"][0]["states_solved"] > 5 * audit.ONE_IN  # so that some are picked
    assert_same(alone, shared)
    assert alone.run["audit"] == shared.run["audit"]
    assert (
        alone.run["audit"]["states"] > gridres.run(study | {"scenarios": 1}).run["audit"]["states"]
    )
    assert alone.run["assumptions"] == shared.run["assumptions"]
