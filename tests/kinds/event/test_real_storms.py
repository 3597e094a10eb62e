"""Single real storms, beside what was observed in them."""

import pytest

import gridres as gr
from gridres.cli.examples import example_study

WOOD = {"span": "45 m", "age": "40 years", "fragility": "wood-pole"}


@pytest.fixture
def storm(shared):
    def run(name, latitude, longitude, **keys):
        track = shared / "public" / "storms" / "hurdat2_sample.txt"
        place = {"latitude": latitude, "longitude": longitude}
        study = {
            "scenarios": 100,
            "network": {"builtin": "ieee34", "location": place},
            "poles": WOOD,
            "hazard": {"type": "hurricane", "track": str(track), "storm": name},
            "power_flow": {"solve": "off"},
        }
        return gr.run(study | keys)

    return run


def warns(results, words):
    return any(words in warning for warning in results.run["warnings"])


def share_out(results):
    out = results.estimate("unserved_customers", "exact").value
    return out / results.run["cases"][0]["customers"]


def test_irma_darkens_miami_only_with_line_faults(storm):
    poles, both = (storm("Irma", 25.7746, -80.2989, line_faults=keys) for keys in (None, True))
    assert share_out(poles) < 0.2
    assert warns(poles, "Add [line_faults]")
    assert share_out(both) > 0.8  # the county had 82%, and this feeder is very long


def test_ian_takes_days_with_the_preset(storm):
    plain, preset = (
        storm("Ian", 26.9547, -82.1199, line_faults=True, repair=keys)
        for keys in ({}, {"preset": "us-hurricanes"})
    )
    assert warns(plain, "Crews are unlimited")
    assert not warns(preset, "Crews are unlimited")
    assert 242 / 2 < preset.estimate("restored_90_h").value < 242 * 2  # the utility took 242 h


def test_the_hurricane_example_is_near_what_its_county_saw():
    study = gr.Study(example_study("hurricane"))
    results = gr.run(study.replace({"scenarios": 200, "power_flow.solve": "off"}))
    hours = results.estimate("customer_hours").value / results.run["cases"][0]["customers"]
    assert 0.87 / 2 < share_out(results) < 1  # Leon County: 87%, and 56 h for each customer
    assert 56 / 3 < hours < 56 * 3


@pytest.mark.parametrize(
    ("poles", "warned"),
    [({"span": "45 m"}, True), ({"per_line": 1}, False), (WOOD, False)],
)
def test_the_papers_concrete_curve_warns_away_from_one_pole_a_section(feeder, poles, warned):
    study = {
        "network": {"file": str(feeder())},
        "poles": {"age": "30 years", "fragility": "concrete-pole"} | poles,
        "hazard": {"type": "wind", "speed": "35 m/s"},
    }
    assert any("concrete-pole" in warning for warning in gr.check(study).warnings) == warned
