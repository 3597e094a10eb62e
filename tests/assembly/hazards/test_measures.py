"""Hazards and curves are matched by what they measure, not by their unit."""

import pandas as pd
import pytest

import gridres as gr


@pytest.fixture
def flooded(small_study):
    return gr.Study(
        scenarios=5,
        network=small_study("flood-function-read-as-wind", "feeder.dss"),
        assets=[gr.Assets(elements="Vsource.source", fragility=lambda m: m > 0.5, wall="3 m")],
        hazard=lambda assets, rng: 1.5,
    )


@pytest.fixture
def iced(small_study):
    return gr.Study(small_study("ice-read-as-flood"))


def lost(study):
    return gr.run(study).estimate("unserved_kw").value


def test_a_wall_keeps_out_a_functions_flood_and_a_bare_function_warns(flooded):
    assert any("CustomHazard" in warning for warning in gr.check(flooded).warnings)
    said = flooded.replace({"hazard": gr.CustomHazard(lambda assets, rng: 1.5, measure="flood")})
    assert lost(said) == 0
    assert not any("CustomHazard" in warning for warning in gr.check(said).warnings)
    assert lost(said.replace({"hazard.intensity_factor": 2.1})) > 0


def test_a_function_may_still_carry_its_measure_and_period_as_attributes(flooded):
    def deep(assets, rng):
        return 3.5

    deep.measure, deep.return_period_years = "flood", 50
    results = gr.run(flooded.replace({"hazard": deep}))
    mean = results.estimate("unserved_kw").value
    assert results.estimate("unserved_kw", "annual").value == pytest.approx(mean / 50) != 0


@pytest.mark.parametrize("measure", ["ice", "flame"])
def test_ice_and_flame_spare_a_flood_curve_and_a_buried_line(iced, measure):
    said = iced.replace({"hazard.measure": measure, "poles.fragility.measure": measure})
    results = gr.run(said.replace({"record": "damage", "poles.fragility.threshold": "1 mm"}))
    assert {name.split(".")[0] for name in results.tables["damage"]["element"]} == {"Line"}
    assert set(results.tables["hazard_map"]["measure"]) == {measure}
    buried = {"generate": ["underground"], "budget": 1e9, "frontier": []}
    hardened = said.replace(
        {"poles.fragility.threshold": "1 mm", "kind": "hardening", "hardening": buried}
    )
    assert lost(hardened) == 0 < results.estimate("unserved_kw").value


def test_a_map_in_millimetres_is_not_silently_a_flood(iced):
    assert any('"ice" if it holds ice' in warning for warning in gr.check(iced).warnings)
    assert lost(iced.replace({"hazard.measure": "gust"})) == lost(iced)  # as old folders store it
    with pytest.raises(gr.InputError, match="give each the same measure"):
        gr.check(iced.replace({"hazard.measure": "ice"}))


def test_a_table_of_a_curve_says_its_measure_by_its_column(iced):
    points = pd.DataFrame({"ice (mm)": [0, 100], "probability": [0, 1]})
    hazard = gr.CustomHazard(lambda assets, rng: 0.025, measure="ice")
    curve = {"type": "tabulated", "file": points}
    results = gr.run(iced.replace({"hazard": hazard, "poles.fragility": curve, "scenarios": 4000}))
    chances = results.tables["elements"]["failure_probability"]
    assert chances.to_numpy() == pytest.approx(0.25, abs=0.02)


@pytest.mark.parametrize(
    "changes",
    [
        {"hazard.measure": "shaking"},
        {"poles.fragility.measure": "shaking"},
        {"poles.fragility": {"type": "catalogue", "name": "flood-substation", "measure": "ice"}},
    ],
)
def test_a_measure_that_contradicts_its_values_is_refused(iced, changes):
    with pytest.raises(gr.InputError, match=r"\.measure: "):
        gr.check(iced.replace(changes))


def test_a_series_from_a_function_is_matched_by_its_index(feeder):
    def last_line_only(assets, rng):
        return (50.0 * (assets["element"] == "Line.l3")).sort_values(ascending=False)

    poles = gr.Poles(per_line=1, fragility={"type": "step", "threshold": "30 m/s"})
    assert lost(gr.Study(scenarios=2, network=feeder(), poles=poles, hazard=last_line_only)) == 300
    with pytest.raises(gr.InputError, match="two arguments"):
        gr.CustomHazard(lambda assets: 1.0)
