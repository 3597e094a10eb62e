"""The hazard and the metric that docs/architecture.md adds, through one record each."""

import re
from pathlib import Path

import pytest

import gridres
from gridres.assembly.hazards.registry import HAZARDS
from gridres.results.metrics import METRICS

PAGE = Path(__file__).resolve().parents[1] / "docs" / "architecture.md"


@pytest.fixture
def study(feeder):
    """Gusts of 0, 25 and 50 m/s break only the last line, whose one customer waits 30 h."""
    names = {"__name__": __name__}
    exec(re.search(r"(?s)file=extension.py\n(.*?)```", PAGE.read_text("utf-8"))[1], names)
    before = [(registry, set(registry)) for registry in (HAZARDS, METRICS)]
    names["extend"]()
    yield {
        "scenarios": 20,
        "network": {"file": feeder()},
        "poles": {"per_line": 1, "fragility": {"type": "step", "threshold": "30 m/s"}},
        "hazard": {"type": "ramp", "peak": "50 m/s", "return_period": "10 years"},
        "repair": {"pole": "30 h"},
        "power_flow": {"solve": "off"},
    }
    for registry, known in before:
        for name in set(registry) - known:
            del registry[name]


def test_an_event_study_reports_them(study, stat, tmp_path):
    results = gridres.run(study)
    assert stat(results, "unserved_kw", "exact").value == pytest.approx(300)
    assert stat(results, "late_hours").value == pytest.approx(6)
    assert stat(results, "late_hours", "annual").value == pytest.approx(0.6)
    page = (results.save(tmp_path / "out") / "report.html").read_text("utf-8")
    assert "a wind that grows to 50 m/s" in page and "Customer-hours beyond a day" in page


def test_a_lifetime_study_reports_them(study, stat):
    found = stat(gridres.run(study | {"kind": "lifetime", "scenarios": 200}), "late_hours")
    assert found.low < 0.6 < found.high < 0.7


def test_a_hardening_study_takes_the_metric_as_its_goal(study, stat):
    goal = {"generate": ["underground"], "budget": 1e9, "metric": "late_hours", "frontier": []}
    results = gridres.run(study | {"kind": "hardening", "hardening": goal})
    assert "Line.l3" in set(results.tables["plan"]["element"])
    assert stat(results, "late_hours_change").value == pytest.approx(-6)


def test_its_keys_are_checked_like_any_others(study):
    with pytest.raises(gridres.InputError, match=r"hazard\.peak: .* not a speed"):
        gridres.Study(study | {"hazard": {"type": "ramp", "peak": "3 m"}})
