"""More damage to an element never shortens its repair."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gridres
from gridres.arrays import ints
from gridres.hazards.catalogue import named_fragility
from gridres.simulation.damage import Damage
from gridres.simulation.recovery import RepairJobs

ALWAYS = {"type": "step", "threshold": "10 m/s"}


def work_h(times, kinds, severity):
    """In each of 200 storms, of one element that is listed once for each of `kinds`."""
    size, storms = len(kinds), np.arange(200)
    same = np.zeros(size, dtype=np.int64)
    jobs = RepairJobs(same, same, ints(kinds), tuple(times), np.zeros(size), 6.0, 0.0)
    failed = np.tile(np.arange(size), 200)
    worse = np.full(len(failed), severity)
    damage = Damage(
        size * np.arange(201), failed, failed * 0.0, worse, np.ones(200), *np.zeros((2, 0))
    )
    faults = jobs.faults(damage, 1, storms, storms, np.zeros(200))
    assert faults.row.tolist() == storms.tolist()
    return faults.work_h


@pytest.mark.parametrize(
    "name", ["quake-plant-small-anchored", "quake-substation-low-voltage-anchored"]
)
def test_a_worse_damage_state_is_never_quicker_to_mend(name):
    times = [state.repair_h for state in named_fragility(name).states]
    hours = [work_h(times, [0], severity) for severity in range(len(times))]
    assert (np.diff(hours, axis=0) >= 0).all() and (hours[-1] > hours[0]).any()


@settings(max_examples=20)
@given(st.lists(st.integers(0, 3), min_size=1, max_size=3))
def test_an_element_that_fails_in_several_ways_takes_as_long_as_the_worst(kinds):
    times = [state.repair_h for state in named_fragility("quake-plant-small-anchored").states]
    worst = np.max([work_h(times, [kind], 0) for kind in kinds], axis=0)
    assert work_h(times, kinds, 0).tolist() == worst.tolist()


@pytest.mark.parametrize("times", [("2 h", "48 h"), ("48 h", "2 h")])
def test_the_order_of_two_blocks_on_one_element_does_not_matter(feeder, times):
    study = {
        "scenarios": 1,
        "network": {"file": feeder()},
        "hazard": {"type": "wind", "speed": "30 m/s"},
        "assets": [{"elements": "l3", "fragility": ALWAYS, "repair": time} for time in times],
        "repair": {"crews": 1},
        "record": ["damage"],
    }
    results = gridres.run(study)
    assert results.scenarios.ens_kwh[0] == pytest.approx(48 * 300)
    assert set(results.tables["damage"].repaired_h) == {48}


def test_an_ordinary_failure_does_not_shield_a_line_from_a_storm(feeder):
    """The line is down a third of the time, and each year's storm takes it out for 100 h."""
    study = {
        "kind": "lifetime",
        "scenarios": 5,
        "years": 10,
        "network": {"file": feeder(), "isolation": "line"},
        "hazard": {"type": "wind", "speed": "30 m/s", "annual": True},
        "assets": [{"elements": "l3", "fragility": ALWAYS, "repair": "100 h"}],
        "failures": {"some": {"elements": ["l3"], "rate": "100 / year", "repair": "44 h"}},
        "power_flow": {"solve": "off"},
        "record": ["damage"],
    }
    damage = gridres.run(study).tables["damage"]
    by_storm = np.isclose(damage.repaired_h - damage.failed_h, 100)
    assert by_storm.sum() == 50
    for storm in damage[by_storm].itertuples():
        others = damage[~by_storm & (damage.scenario == storm.scenario)]
        assert not others.failed_h.between(storm.failed_h, storm.repaired_h).any()
