"""Hindcasts against event studies, a known law, and the observed counties."""

import tomllib
from dataclasses import asdict, replace

import numpy as np
import pandas as pd
import pytest

import gridres as gr
from benchmarks.observed_storms import set_ups
from gridres.hazards.line_faults import FITTED
from gridres.kinds.hindcast.answer import answer, fitted_keys
from gridres.kinds.hindcast.model.fit import (
    SIZE_EXPONENT,
    Fitted,
    Observed,
    evidence,
    fit,
    prior_doubt,
)
from gridres.kinds.hindcast.model.response import load_groups, response
from gridres.results.stored import cases

POLES = {"span": "50 m", "fragility": {"type": "weibull", "scale": "75 m/s", "shape": 9}}
TRACKS = pd.DataFrame(
    {"storm": name, "time": f"{year}-09-0{day} 00:00", "latitude": 24.0 + 3 * day}
    | {"longitude": -82.0, "wind (knot)": knots}
    for name, year, knots in (("Ada", 2001, 70), ("Bo", 2002, 120), ("Cy", 2003, 95))
    for day in (1, 2, 3)
)
SEEN = pd.DataFrame(
    {"storm": name, "latitude": 30.0, "longitude": -82.0 + east, "customers": 20_000.0}
    | {"peak_share": share / (1 + 4 * east**2), "canopy": 0.6, "hours_per_customer": 10 * share}
    for name, share in (("Ada", 0.3), ("Bo", 0.95), ("Cy", 0.7))
    for east in (0.3, 0.7, 1.2, 2.0)
)


@pytest.fixture
def study(feeder):
    return {
        "kind": "hindcast",
        "observations": SEEN,
        "network": {"file": str(feeder())},
        "line_faults": True,
        "hazard": {"type": "hurricanes", "tracks": TRACKS},
    }


def event_like(study, row, **keys):
    return gr.run(
        {
            "network": study["network"],
            "line_faults": {"canopy": row.canopy},
            "hazard": {"type": "wind", "speed": f"{row.gust_m_s} m/s", "measure": "gust"},
            "power_flow": {"solve": "off"},
        }
        | keys
    )


@pytest.mark.slow
def test_each_prediction_is_what_an_event_study_gives(study):
    keys = {"poles": POLES, "repair": {"preset": "us-hurricanes"}}
    rows = gr.run(study | keys | {"scenarios": 300}).tables["predictions"]
    for row in rows.iloc[[1, 4]].itertuples():
        event = event_like(study, row, scenarios=4000, **keys)
        exact = event.estimate("unserved_customers", "exact").value
        assert row.predicted == pytest.approx(exact / 3, rel=1e-3)
        hours = event.estimate("customer_hours").value
        assert row.predicted_hours == pytest.approx(hours / 3, rel=0.12)
    placed = study["network"] | {"location": {"latitude": 30.0, "longitude": -80.8}}
    storm = {"type": "hurricane", "track": TRACKS, "storm": "Bo"}
    event = event_like(study, row, network=placed, hazard=storm, scenarios=2)
    assert event.tables["assets"]["intensity"].mean() == pytest.approx(
        rows["gust_m_s"][6], rel=0.02
    )


def test_scores_follow_their_definitions(study):
    results = gr.run(study | {"observations": SEEN.assign(customers=np.arange(1, 13) * 1e4)})
    rows = results.tables["predictions"]
    error = 100 * (rows["predicted"] - rows["peak_share"]).abs()
    assert results.estimate("peak_error").value == pytest.approx(error.mean())
    weighted = np.average(error, weights=rows["customers"])
    assert results.estimate("peak_error_weighted").value == pytest.approx(weighted)
    assert list(results.tables["by_storm"]["peak_error"]) == pytest.approx(
        error.to_numpy().reshape(3, 4).mean(axis=1)
    )
    assert results.tables["by_gust"]["observations"].sum() == 12
    baselines = results.tables["baselines"].set_index("prediction")["peak_error"]
    assert baselines["No outage at all"] == pytest.approx(100 * SEEN["peak_share"].mean())


def test_a_storm_is_scored_by_a_fit_that_never_saw_it_and_the_keys_can_be_pasted(study, tmp_path):
    results = gr.run(study | {"fit": True, "repair": {"crews": 1}, "scenarios": 5})
    without = gr.run(study | {"fit": True, "observations": SEEN[SEEN["storm"] != "Cy"]})
    pasted = tomllib.loads("\n".join(fitted_keys(cases(without)[0])))
    again = gr.run(study | pasted).tables["predictions"]["predicted"]
    assert list(results.tables["predictions"]["predicted"][8:]) == pytest.approx(list(again[8:]))
    assert list(results.tables["predictions"]["predicted"][:8]) != pytest.approx(list(again[:8]))
    results.save(tmp_path / "out")
    page = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert "<pre>[line_faults]\nconstant = " in page
    assert page.count("<figure") == 2
    assert gr.open_results(tmp_path / "out").tables["by_storm"].equals(results.tables["by_storm"])


def made_up(law, storms, places, rng):
    count = storms * places
    storm = np.repeat(np.arange(storms), places)
    gust, canopy = rng.uniform(18, 45, count), rng.uniform(0.1, 0.8, count)
    error = law.storm_sigma * rng.normal(size=storms)[storm] + law.local_sigma * rng.normal(
        size=count
    )
    km = np.array([1.0, 2.0, 3.0])
    faults = law.faults(gust, canopy) * np.exp(error) / 2
    share = -np.expm1(-np.outer(faults, km)).mean(axis=1)
    seen = Observed(
        storm=storm,
        gust_m_s=gust,
        canopy=canopy,
        customers=np.full(count, 50_000.0),
        share=share,
        noise_floor=np.full(count, 1e-3),
    )
    groups = load_groups(km, np.ones(3))
    return evidence(seen, response(groups, np.tile(groups.surviving(np.zeros(3)), (count, 1))), 2.0)


def test_the_fit_finds_a_known_law_and_shrinks_a_short_history():
    law = replace(FITTED, constant=0.5, exponent=4.5, canopy_effect=1.0, local_sigma=0.7)
    rng = np.random.default_rng(3)
    found = fit(made_up(law, 60, 25, rng), Fitted(FITTED), shrink=False).law
    assert asdict(found) == pytest.approx(asdict(law), abs=0.25)
    short = made_up(replace(law, storm_sigma=0.0), 1, 4, rng)
    assert FITTED.constant < fit(short, Fitted(FITTED), shrink=True).law.constant < law.constant


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"storm": "Adda"}, 'row .*storm "Adda" is not in'),
        ({"peak_share": 45.0}, "peak_share"),
        ({"longitude": 82.0}, "never comes within .* West is negative"),
    ],
)
def test_bad_observations_are_named(study, change, cause):
    with pytest.raises(gr.InputError, match=cause):
        gr.run(study | {"observations": SEEN.assign(**change)})


def test_other_hazards_are_refused(study):
    with pytest.raises(gr.InputError, match="a hindcast needs tracks"):
        gr.run(study | {"hazard": {"type": "wind", "speed": "30 m/s"}})


@pytest.mark.slow
def test_the_bundled_law_is_this_fit_and_explains_storms_that_it_never_saw(shared):
    with set_ups(shared / "public") as studies:
        keys = {
            "fit": True,
            "shrink": False,
            "repair": {"preset": "us-hurricanes"},
            "scenarios": 20,
        }
        results = gr.run(studies["ckt5"] | keys)
    fitted = results.tables["fit"].set_index("key")["fitted"].to_dict()
    assert fitted == pytest.approx(asdict(FITTED) | {"size_exponent": SIZE_EXPONENT}, abs=0.011)
    assert results.estimate("peak_error").value <= 13.5
    assert results.estimate("peak_error_weighted").value <= 10.5
    assert 0.75 <= results.estimate("coverage_80").value <= 0.95
    hours = results.tables["by_storm"].set_index("storm")["hours_ratio"]
    assert hours[["irma-2017", "ian-2022", "helene-2024"]].between(0.5, 2).sum() >= 2


def test_a_short_history_leaves_the_keys_about_as_doubtful_as_their_priors(study):
    results = gr.run(study | {"fit": True, "observations": SEEN.assign(peak_share=0.0)[3::4]})
    error = results.tables["fit"].set_index("key")["error"]
    assert error[["exponent", "canopy_effect"]].tolist() == pytest.approx([1.0, 0.75], rel=0.25)


def test_a_long_history_leaves_little_of_the_priors_doubt():
    found = made_up(FITTED, 30, 25, np.random.default_rng(3))
    kept = prior_doubt(found, fit(found, Fitted(FITTED), shrink=True), shrink=True)
    assert max(kept["constant"], kept["exponent"], kept["canopy_effect"]) < 0.1


@pytest.mark.parametrize("constant", [FITTED.constant, -6.0])
def test_the_answer_says_when_a_fit_gains_nothing(study, constant):
    exact = gr.run(study).tables["predictions"]["predicted"].to_numpy()
    keys = {"fit": True, "observations": SEEN.assign(peak_share=exact)}
    case = cases(gr.run(study | keys | {"line_faults": {"constant": constant}}))[0]
    assert ("gains nothing" in answer([case], "peak_error")) == (constant == FITTED.constant)
    assert 'isolation = "line"' in fitted_keys(case)[-1]


def test_a_hindcast_says_nothing_of_prices(study):
    notes = gr.run(study | {"repair": {"crews": 1}, "scenarios": 2}).run
    assert not [note for note in notes["warnings"] + notes["assumptions"] if "price" in note]


def test_keys_that_a_hindcast_cannot_use_are_named(study):
    keys = {"costs": {"price_year": 2020}, "sampling": "importance", "scenarios": 2}
    repair = {"crews": 1, "cost": {"line_fault": 900}}
    idle = [
        w for w in gr.run(study | keys | {"repair": repair}).run["warnings"] if "no effect" in w
    ]
    for key in ("costs", "repair.cost", "sampling"):
        assert any(each.startswith(key) for each in idle)
