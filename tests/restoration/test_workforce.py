"""Assessment, shifts and mutual aid, against hand calculations and crews counted one by one."""

import heapq
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gridres as gr
from gridres.network.suburban import write_suburban
from gridres.restoration.workforce import Workforce

PRESET = {"preset": "us-hurricanes"}
BEFORE_H = np.array([15, 35, 55])  # the work before the last pole of each line
ALL_FAIL = {"per_line": 4, "fragility": {"type": "weibull", "scale": "1 m/s", "shape": 9}}


@pytest.fixture
def storm(feeder):
    """Four poles of 5 h fall on each of three lines in a row, which are 1 km long."""
    base = {
        "scenarios": 1,
        "record": ["outages"],
        "network": {"file": str(feeder())},
        "hazard": {"type": "wind", "speed": "30 m/s"},
        "poles": ALL_FAIL,
        "line_faults": False,
        "power_flow": {"solve": "off"},
    }
    return lambda repair, **keys: gr.run(base | {"repair": repair} | keys)


def back_h(results):
    return sorted(results.tables["outages"]["end_h"])


@pytest.mark.parametrize(
    ("repair", "hours"),
    [
        ({"crews": 1, "delay": "2 h", "assessment": "6 h"}, [28, 48, 68]),
        ({"crews": 1, "shift": "10 h"}, [34, 82, 130]),  # 2, 4 and 6 whole shifts
        ({"crews": 2, "shift": "16 h"}, [10, 28, 38]),
        ({"shift": "4 h"}, [25, 25, 25]),
        ({"line_per_crew": "3 km"}, [20, 40, 60]),  # one crew
        ({"line_per_crew": "6 km"}, [35, 75, 115]),  # half of one
        ({"line_per_crew": "6 km", "added_crews": 1}, BEFORE_H / 1.5 + 5),
        ({"crews": 1, "mutual_aid": 50}, BEFORE_H / 4 + 5),
        # Three crews arrive over 40 h, so that 3 t² / 80 hours of work are done by then.
        (
            {"mutual_aid": 50, "aid_arrival": "40 h"},
            np.sqrt(BEFORE_H * 80 / 3) + 5,
        ),
    ],
)
def test_loads_return_when_worked_out_by_hand(storm, repair, hours):
    assert back_h(storm(repair)) == pytest.approx(hours, abs=1e-4)


@given(st.integers(10, 60), st.integers(0, 150), st.floats(0, 100))
def test_a_pool_finishes_jobs_when_single_crews_would(local, aid, arrival_h):
    work_h = np.random.default_rng(1).uniform(1, 3, 1500)
    free = [0.0] * local + list((np.arange(aid) + 0.5) / max(aid, 1) * arrival_h)
    ends = []
    for hours in work_h:
        ends.append(heapq.heappop(free) + hours)
        heapq.heappush(free, ends[-1])
    total = work_h.sum()
    force = Workforce(
        crews=0, local=local, aid_per_hour=aid / total, arrival_h=arrival_h, shift_h=24
    )
    pooled = force.pooled_starts(np.cumsum(work_h) - work_h, np.full(1500, total)) + work_h
    assert np.abs(pooled - ends).max() < 3  # one job
    assert pooled.mean() == pytest.approx(np.mean(ends) + 1, abs=0.3)  # half a job later


def test_any_key_overrides_the_preset(storm):
    plain = {"assessment": "0 h", "shift": "24 h", "crews": 1}
    assert back_h(storm(PRESET | plain)) == pytest.approx([20, 40, 60], abs=1e-4)
    later = storm(PRESET | {"delay": "10 h"})
    assert back_h(later) == pytest.approx(np.add(back_h(storm(PRESET)), 10))


def test_unlimited_crews_warn_of_heavy_damage_only(storm):
    def warned(repair, **keys):
        return any("Crews are unlimited" in w for w in storm(repair, **keys).run["warnings"])

    yearly = {"type": "wind", "speed": "30 m/s", "return_period": "1 year"}
    assert warned({})
    assert warned({}, kind="lifetime", years=3, hazard=yearly)
    assert not warned({}, poles=ALL_FAIL | {"per_line": 1})
    assert not warned(PRESET)
    assert not warned({"crews": 50})


def test_in_a_lifetime_the_preset_is_for_storms_alone(storm):
    failures = {"line": {"rate": "0.2 / km / year", "repair": "3 h"}}
    rare = {"type": "wind", "speed": "30 m/s", "return_period": "20 years"}
    keys = {"kind": "lifetime", "years": 200, "hazard": rare, "failures": failures}
    results = storm(PRESET, **keys)
    outages = results.tables["outages"]
    hours = set((outages["end_h"] - outages["start_h"]).round(3))
    assert hours == {3.0, *np.round(back_h(storm(PRESET)), 3)}
    assert outages["kwh"].sum() == pytest.approx(200 * results.estimate("ens_kwh").value)


def test_a_crew_can_be_bought_on_top_of_the_preset(storm):
    plan = {"generate": ["crew"], "plan": ["crew"], "metric": "ens_kwh"}
    bought = storm(PRESET, kind="hardening", hardening=plan, scenarios=2)
    assert bought.estimate("ens_kwh").value == pytest.approx(
        storm(PRESET | {"added_crews": 1}).estimate("ens_kwh").value
    )
    assert bought.estimate("ens_kwh_change").value < 0


def test_contradicting_crews_are_refused(storm):
    with pytest.raises(gr.InputError, match="give only one of crews and line_per_crew"):
        storm({"crews": 2, "line_per_crew": "50 km"})


def test_nothing_is_switched_until_the_damage_is_assessed(storm, feeder):
    network = {"file": str(feeder("New SwtControl.s switchedobj=Line.l3")), "isolation": "devices"}
    keys = {
        "network": network,
        "hazard": {"type": "outage", "elements": ["Line.l3"]},
        "poles": None,
    }
    for waiting, switched_h in (({"delay": "6 h"}, 1), ({"assessment": "6 h"}, 7)):
        results = storm({"switching": "1 h", "line": "4 h"} | waiting, **keys)
        assert back_h(results) == pytest.approx([switched_h, switched_h, 10])


@pytest.mark.slow
def test_many_feeders_as_one_system_take_about_as_long_as_one(tmp_path):
    def mean_hours(count):
        lines = ["Clear", "New Circuit.all bus1=sub basekv=12.47"]
        for n in range(count):
            text = write_suburban(tmp_path, buses=120, seed=1).master.read_text()
            codes, _, parts = text.partition("New Line.head")
            lines += [codes[codes.index("New LineCode") :]] * (n == 0)
            for line in ("New Line.head" + parts).splitlines():
                if line.startswith(("New Line", "New Load")) and "tie" not in line:
                    lines.append(re.sub(r"(Line\.|Load\.|bus\d=(?!sub))", rf"\1f{n}", line))
        lines += ["Set VoltageBases=[12.47]", "CalcVoltageBases"]
        (tmp_path / "all.dss").write_text("\n".join(lines))
        results = gr.run(
            {
                "scenarios": 200 // count,
                "network": {"file": str(tmp_path / "all.dss")},
                "line_faults": {"constant": 0.3, "storm_sigma": 0, "local_sigma": 0},
                "hazard": {"type": "wind", "speed": "30 m/s"},
                "repair": PRESET,
                "power_flow": {"solve": "off"},
            }
        )
        return (
            results.scenarios["customer_hours"].sum()
            / results.scenarios["unserved_customers"].sum()
        )

    one, many = mean_hours(1), mean_hours(20)
    assert 24 < one < 72
    assert many == pytest.approx(one, rel=0.25)
