"""Exports of outage management systems, on src-l1-a-l2-b-l3-c with a fuse on l3."""

import numpy as np
import pandas as pd
import pytest

import gridres as gr
from gridres.assembly.outage_places import by_zone

DEVICES = "New Recloser.r1 MonitoredObj=Line.l1\nNew Fuse.f3 MonitoredObj=Line.l3 RatedCurrent=900"
CUSTOMERS = pd.DataFrame({"load": list("abc"), "customers": [50, 30, 20]})


@pytest.fixture
def run(feeder, tmp_path):
    def fit(text, more=DEVICES, **keys):
        (tmp_path / "log.csv").write_text(text)
        study = {
            "kind": "lifetime",
            "scenarios": 40,
            "network": {"file": feeder(more), "isolation": "devices", "customers": CUSTOMERS},
            "outage_log": {"file": tmp_path / "log.csv", "period": "10 years"} | keys,
            "power_flow": {"solve": "off"},
        }
        return gr.run(study)

    return fit


def warned(results, text):
    return any(text in warning for warning in results.run["warnings"])


@pytest.mark.parametrize(
    ("case", "saifi"), [("log-diluted-by-services", 4), ("log-planned-and-storm-rows", 1)]
)
def test_only_everyday_faults_count_and_on_the_lines_that_have_them(small_study, stat, case, saifi):
    results = gr.run(small_study(case))
    assert results.tables["fitted"]["rate"].tolist() == pytest.approx([saifi])
    assert stat(results, "saifi").value == pytest.approx(saifi, rel=0.04)
    assert stat(results, "saidi_h").value == pytest.approx(2 * saifi, rel=0.04)


def test_the_steps_of_an_incident_are_one_fault(run, tmp_path):
    results = run(
        "Incident ID,Circuit Number,Start Date,Start Time,End Date,End Time,Customers Affected,"
        "Reason For Outage,Major Event,Crew\n"
        "7,F1,3/14/2020,11:00 PM,3/15/2020,12:00 AM,60,430 Tree,N,x\n"
        "7,F1,3/14/2020,11:00 PM,3/15/2020,3:00 AM,40,,N,x\n"
        "7,F1,4/2/2021,1:00 PM,4/2/2021,5:00 PM,20,Animal,N,x\n"  # the number is used again
        "8,F1,4/3/2021,1:00 PM,4/3/2021,2:00 PM,99,Planned work,N,x\n"
        "9,F1,9/9/2021,1:00 PM,9/10/2021,1:00 PM,100,Wind,Y,x\n"
        '10,F2,9/9/2022,1:00 PM,9/9/2022,2:00 PM,"1,200",Wind,N,x\n',
        keep={"feeder": "f1"},
    )
    (fit,) = results.tables["fitted"].itertuples()
    assert (fit.failures, fit.repair_median_h, fit.tree_share) == pytest.approx((2, 4, 0.5))
    backcast = results.tables["backcast"]
    assert backcast["logged"].tolist() == pytest.approx([0.12, 0.3, 0.22, 2.7])
    assert backcast["simulated"].isna().tolist() == [False, False, True, True]
    assert results.tables["causes"]["share"].tolist() == [0.5, 0.5]
    assert not warned(results, "Crew")
    results.save(tmp_path / "out")
    assert "Beside the outage log" in (tmp_path / "out" / "report.html").read_text("utf-8")


def test_devices_put_faults_in_their_zones_so_that_the_log_comes_back(run):
    rows = "f3,2,20\n" * 290 + "Recloser.r1,2,100\n" * 10
    results = run("Circuit Branch,Outage,CI\n" + rows, columns={"duration": "Outage (h)"})
    saifi, saidi = results.tables["backcast"].itertuples()
    assert (saifi.logged, saidi.logged) == pytest.approx((6.8, 13.6))
    assert saifi.simulated == pytest.approx(6.8, rel=0.07)  # spread by length, it would be 22


def test_chance_alone_shifts_little_between_zones():
    random, sizes, zones = np.random.default_rng(1), np.ones(50), np.arange(50.0)
    struck = pd.Series(random.integers(0, 50, 100).astype(float))
    assert by_zone(sizes, zones, struck).std() < 0.25  # the counts themselves scatter by 0.7


def test_equipment_and_construction_give_the_types(run):
    cable = "Edit Line.l3 LineType=ug\n" + DEVICES
    rows = "F,Conductor,OH,1\n" * 5 + "F,Elbow,UG,9\nF,Unknown,UG,9\nF,Xfmr,OH,2\n"
    results = run("Feeder,Failed or Damaged Equipment,Circuit Type,duration_h\n" + rows, cable)
    fitted = results.tables["fitted"].set_index("type")["rate"].to_dict()
    assert fitted == pytest.approx({"overhead": 5 / 20, "cable": 2 / 10})
    assert warned(results, "has no transformer")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("feeder,duration_h\nA,1\nB,1\n", "names 2 feeders"),
        ("device,duration_h\nF99,1\n", "a device that the network lacks"),
        ("type,duration_h,planned\nline,1,Z\n", 'values = { planned = { "Z" = "yes"'),
        ("type,duration_h\nline,1\nline,\n", "row 3: the outage has no end"),
        ("type,duration_h,customers\nline,1,1\n", "everyday SAIFI is 0.001"),
    ],
)
def test_what_is_doubtful_earns_a_warning(run, text, message):
    assert warned(run(text), message)


def test_planned_work_storms_and_lost_supply_are_no_faults_of_the_lines(run):
    rows = [
        ("Unplanned", "", "Tree"),
        ("Planned", "", ""),
        ("Sustained", "", "Scheduled work"),
        ("Unplanned", "Y", "Wind"),
        ("Sustained", "", "Loss of Supply"),
    ]
    results = run(
        "Device,Time Off,Time On,Outage Type,Storm,Cause\n"
        + "".join(
            f"f3,{month}/14/2020 10:00,{month}/14/2020 12:00,{','.join(row)}\n"
            for month, row in enumerate(rows, 1)
        )
    )
    fitted = results.tables["fitted"]
    assert dict(zip(fitted["type"], fitted["failures"], strict=True)) == {"line": 1, "source": 1}
    assert not warned(results, "repeats an earlier row")


def test_a_copied_row_and_a_storms_name_are_pointed_out(run):
    results = run("Incident,Device,duration_h,CI,Storm\n1,f3,2,20,\n1,f3,2,20,\n2,f3,9,20,Helene\n")
    assert warned(results, "row 3: it repeats an earlier row")
    assert warned(results, "major holds Helene")


def test_a_devices_own_name_wins_over_a_lines(run):
    more = "New Fuse.l1 MonitoredObj=Line.l3\nNew Recloser.r1 MonitoredObj=Line.l1"
    results = run("Device,duration_h,CI\n" + "l1,2,20\n" * 100, more)
    saifi = next(results.tables["backcast"].itertuples())
    assert saifi.simulated == pytest.approx(2, rel=0.15)  # at the recloser, it would be 10
