from typing import Annotated

import pandas as pd
import pytest

import gridres as gr
from gridres.inputs.given import given_values
from gridres.inputs.plausible import Plausible, implausible_values
from gridres.inputs.schema.base import Length, Section, measured
from gridres.inputs.units import LENGTH, Dimension, Quantity


def doubts(study, changes):
    return [w for w in gr.check(gr.Study(study).replace(changes)).warnings if "implausibly" in w]


def test_kmph_is_kilometres_an_hour(small_study, stat):
    study = gr.Study(small_study("unit-kmph"))
    typed = gr.run(study)
    assert typed.scenarios.equals(gr.run(study.replace({"hazard.speed": "120 km/h"})).scenarios)
    assert stat(typed, "unserved_kw").low < 135 < stat(typed, "unserved_kw").high < 250
    assert doubts(small_study("unit-kmph"), {}) == []


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"hazard.speed": "43 km/s"}, 'hazard.speed = "43 km/s" is implausibly large, at 43,000'),
        ({"hazard.speed": "43 m/day"}, "implausibly small"),
        (
            {"hazard.speed": {"type": "gumbel", "location": "25 m/s", "scale": "4 mi/s"}},
            "hazard.speed.scale",
        ),
        ({"hazard.intensity_factor": 105}, "hazard.intensity_factor = 105"),
        ({"repair.switching": "30 days"}, "repair.switching"),
        ({"repair.pole": "50 years"}, "repair.pole"),
        ({"repair.pole": {"type": "lognormal", "median": "5 h", "sigma": 30}}, "repair.pole.sigma"),
        ({"repair.travel": "40 mm/s"}, "repair.travel"),
    ],
)
def test_a_slip_of_unit_or_number_earns_a_warning(small_study, changes, said):
    (warning,) = doubts(small_study("unit-kmph"), changes)
    assert said in warning


def test_a_column_is_bounded_by_its_unit(small_study):
    poles = pd.DataFrame({"pole": [1, 2], "line": ["trunk1", "trunk2"], "wall (km)": [0, 9000]})
    (warning,) = doubts(small_study("age-sweep-ignored"), {"poles.file": poles})
    assert "row 1: wall (km) is implausibly large" in warning


def test_a_new_key_inherits_a_range():
    class New(Section):
        reach: Length
        gap: Annotated[Length, Plausible(1, 10, of=LENGTH)] | None
        mass: list[Annotated[Quantity, measured(Dimension("a mass", "kg", "5 kg"))]]

    def doubted(**data):
        return [
            doubt.split(" is ")[0]
            for given in given_values(New.model_validate(data), data)
            for doubt in implausible_values(given.key, given.value, given.fields)
        ]

    assert doubted(reach="20 km", gap="0 m", mass=["1 t"]) == []
    assert doubted(reach="2e5 km", gap="11 m", mass=["1 kg", "1 g"]) == [
        'reach = "2e5 km"',
        'gap = "11 m"',
        'mass = "1 g"',
    ]
