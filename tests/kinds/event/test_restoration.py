"""Crews and measures on the small feeder: source-l1-a-l2-b-l3-c, with 100, 200 and 300 kW."""

import tomllib
from pathlib import Path

import pandas as pd
import pytest

import gridres
from gridres.errors import InputError

EXAMPLE = Path(__file__).parents[3] / "examples" / "restoration"
LATERALS = "\n".join(
    f"New Line.{bus} bus1=src bus2={bus} length=2 units=km\n"
    f"New Load.{bus} bus1={bus} kv=12.47 kw={kw}"
    for bus, kw in (("clinic", 10), ("flats", 50), ("mill", 900))
)


@pytest.fixture
def study(feeder):
    return {
        "scenarios": 1,
        "network": {"file": feeder(LATERALS), "isolation": "line"},
        "hazard": {"type": "outage", "elements": ["Line.l1", "Line.l3"]},
        "repair": {"crews": 1, "line": "4 h"},
        "power_flow": {"solve": "off"},
    }


def table(study, key, text):
    study["network"][key] = study["network"]["file"].with_name(f"{key}.csv")
    study["network"][key].write_text(text)


def test_every_measure_of_two_repairs_by_hand(study):
    study["repair"] |= {"delay": "2 h", "cost": {"line": 700}}
    study["risk"] = {"zobel_period": "100 h"}
    table(study, "customers", "load,customers,critical\na,10,no\nb,20,yes\nc,30,no\n")
    results = gridres.run(study)
    expected = {
        "ens_kwh": 300 * 6 + 300 * 10,
        "critical_ens_kwh": 200 * 6,
        "customer_hours": 30 * 6 + 30 * 10,
        "restoration_h": 10,
        "restored_50_h": 6,
        "restored_90_h": 10,
        "depth": 600 / 1560,
        "degraded_h": 6,
        "recovery_kw_per_h": 600 / 8,
        "zobel": 1 - 600 / 1560 * 10 / 200,
        "repair_cost": 1400,
        "interruption_cost": 30 * (10.49 + 2 * 25.55) / 3 + 30 * (7 * 25.55 + 54.52) / 8,
    }
    assert results.scenarios.loc[0, list(expected)].to_dict() == pytest.approx(expected)
    assert "provably optimal" in str(results.run)


@pytest.mark.parametrize(
    ("repair", "order"),
    [
        ({}, "mill clinic flats"),
        ({"critical_weight": 1}, "mill flats clinic"),
        ({"order": "critical-first"}, "clinic mill flats"),
        ({"order": "customers-first"}, "flats clinic mill"),
    ],
)
def test_the_order_follows_its_aim(study, repair, order):
    table(study, "customers", "load,customers,critical\nclinic,2,yes\nflats,40,no\nmill,1,no\n")
    study["hazard"]["elements"] = ["Line.flats", "Line.mill", "Line.clinic"]
    study["repair"] |= repair
    found = gridres.run(study).tables["repairs"].element
    assert found.tolist() == [f"Line.{name}" for name in order.split()]


def test_critical_first_without_critical_loads_is_warned_of(study):
    study["repair"]["order"] = "critical-first"
    assert any("No load is critical" in each for each in gridres.run(study).run["warnings"])


@pytest.mark.parametrize(
    ("repair", "ends"),
    [
        ({"crews": 2}, [4, 4]),
        ({"travel": "30 min"}, [4.5, 9]),
        ({"travel": "1 km/h"}, [4, 10]),  # l3 begins 2 km from the source
        ({"travel": "1 km/h", "crews": None, "delay": "1 h"}, [5, 7]),
    ],
)
def test_crews_delay_and_travel_set_when_repairs_end(study, repair, ends):
    study["repair"] |= repair
    results = gridres.run(study)
    assert sorted(results.tables["repairs"].end_h) == pytest.approx(ends)
    assert "provably" not in str(results.run)


def test_failures_fall_evenly_over_a_storm_and_crews_wait_for_its_end(study):
    study["hazard"] |= {"elements": ["Line.l1"], "duration": "6 h"}
    study["repair"]["delay"] = "1 h"
    found = gridres.run(study | {"scenarios": 2000}).scenarios
    assert found.restoration_h.tolist() == pytest.approx([11] * 2000)
    failed_h = 11 - found.ens_kwh / 600
    assert failed_h.quantile([0, 0.25, 0.5, 1]).tolist() == pytest.approx([0, 1.5, 3, 6], abs=0.2)


def test_energy_follows_the_profile_from_its_starting_hour(study):
    table(study, "profiles", "all\n1\n0.5\n0.25\n")
    study["network"]["profile_start"] = "1 h"
    study["hazard"]["elements"] = ["Line.l3"]
    assert gridres.run(study).scenarios.ens_kwh[0] == pytest.approx(300 * (0.5 + 0.25 + 1 + 0.5))


def test_a_fuse_darkens_its_zone_until_a_switch_isolates_the_fault(study):
    table(study, "devices", "element,type\nl2,fuse\nl3,switch\n")
    study["network"]["isolation"] = "devices"
    study["hazard"]["elements"] = ["Line.l3"]
    study["repair"]["switching"] = "90 min"
    assert gridres.run(study).scenarios.ens_kwh[0] == pytest.approx(200 * 1.5 + 300 * 4)


@pytest.mark.slow
def test_two_workers_give_identical_results():
    study = tomllib.loads((EXAMPLE / "study.toml").read_text()) | {"scenarios": 60, "sweep": {}}
    for key in ("file", "customers"):
        study["network"][key] = EXAMPLE / study["network"][key]
    one, two = (gridres.run(study, workers=workers) for workers in (1, 2))
    assert one.scenarios.ens_kwh.nunique() > 10
    pd.testing.assert_frame_equal(one.scenarios, two.scenarios, check_exact=True)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"repair": {"crews": 0}}, r"repair\.crews.*never repaired"),
        ({"repair": {"line": "0 h"}}, r"repair\.line"),
        ({"repair": {"delay": "-1 h"}}, r"repair\.delay"),
        ({"repair": {"travel": "0 km/h"}}, r"repair\.travel.*above zero"),
        ({"repair": {"ties": ["Line.l2"]}}, r"repair\.ties.*normally open.*Line\.l2"),
        ({"repair": {"ties": ["Line.l99"]}}, r"repair\.ties.*l99"),
        ({"hazard": {"type": "outage", "elements": ["Load.a"]}}, r"repair\.load.*repair time"),
        ({"grid_forming": [{"element": "Line.l1", "fuel": "1 h"}]}, "Name a generator"),
        ({"grid_forming": [{"element": "Bus.b", "fuel": "1 h"}]}, "no rating"),
        ({"grid_forming": [{"element": "Bus.b", "power": "1 MW"}]}, "energy.*is missing"),
        (
            {"grid_forming": [{"element": "Bus.b", "power": "1 MW", "energy": "-1 kWh"}]},
            r"grid_forming.*energy",
        ),
    ],
)
def test_impossible_input_is_refused(study, change, message):
    with pytest.raises(InputError, match=message):
        gridres.run(study | change)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("l99,fuse,", "l99"),
        ("l1,fuze,", "fuze"),
        ("l1,fuse,c", "joins"),
        ("Load.a,fuse,", "Load.a"),
    ],
)
def test_a_device_that_cannot_be_is_refused_with_its_row(study, row, message):
    table(study, "devices", f"element,type,bus\n{row}\n")
    with pytest.raises(InputError, match=rf"devices\.csv, row 2.*{message}"):
        gridres.run(study)


def storm(master, scenarios, speed):
    return {
        "scenarios": scenarios,
        "network": {"file": master, "isolation": "devices", "length_unit": "kft"},
        "poles": {"span": "45 m", "age": "30 years", "fragility": "concrete-pole"},
        "hazard": {"type": "wind", "speed": speed},
        "repair": {"crews": 2, "switching": "1 h"},
    }


def test_the_ties_of_ieee_123_save_energy_in_a_storm(public_feeders):
    study = storm(public_feeders / "123Bus" / "IEEE123Switches.dss", 30, "34 m/s")
    found = gridres.run(study | {"sweep": {"repair.ties": [False, True]}}).scenarios
    without, tied = (found[found.case == case].ens_kwh.to_numpy() for case in (0, 1))
    assert (tied <= without + 1e-6).all()
    assert tied.sum() < without.sum()


@pytest.mark.slow
def test_a_storm_is_restored_on_ieee_8500_with_its_fuses(public_feeders):
    master = public_feeders / "8500-Node" / "Fused.dss"
    master.write_text("Redirect Master.dss\nRedirect Fuses.DSS\n")
    results = gridres.run(storm(master, 20, "28 m/s") | {"power_flow": {"solve": "off"}})
    found = results.scenarios
    assert "fuse (" in str(results.run)
    assert found.ens_kwh.max() > 0
    # Nothing is switched in the first hour, and two crews need 5 h for each pair of poles.
    assert (found.ens_kwh >= found.unserved_kw - 1e-6).all()
    assert (found.ens_kwh <= found.unserved_kw * found.restoration_h + 1e-6).all()
    assert (found.restoration_h <= 5 * ((found.failed_assets + 1) // 2)).all()
