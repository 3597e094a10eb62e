"""A list of real damage, on a feeder src-l1-a-l2-b-l3-c with a spur l4 from a to d."""

import pandas as pd
import pytest

import gridres as gr
from gridres.errors import InputError

SPUR = "New Line.l4 bus1=a bus2=d length=1 units=km\nNew Load.d bus1=d kv=12.47 kw=900"
BUSES = {"bus": ["src", *"abcd"], "x": [5, 5, 5, 5, 5.009], "y": [0, 0.009, 0.018, 0.027, 0.009]}


@pytest.fixture
def run(feeder, tmp_path):
    def survey(text, **keys):
        (tmp_path / "damage.csv").write_text(text)
        study = {
            "scenarios": 1,
            "network": {"file": feeder(SPUR), "location": {"file": pd.DataFrame(BUSES)}},
            "hazard": {"type": "outage", "file": tmp_path / "damage.csv"},
            "power_flow": {"solve": "off"},
        }
        return gr.run(study | keys)

    return survey


def back_h(results):
    return results.tables["returns"].set_index("load")["back_h"].to_dict()


def test_one_crew_takes_the_jobs_that_restore_most_for_their_time(run, stat):
    text = "Ticket,Line,Repair time,Cost\nT1,l2,4 h,$100\nT2,l4,90 min,$20\nT3,l2,1:00,$3\n"
    results = run(text, repair={"crews": 1}, record="damage")
    assert results.tables["repairs"]["job"].tolist() == ["T2", "T1", "T3"]
    assert back_h(results) == pytest.approx({"Load.d": 1.5, "Load.b": 6.5, "Load.c": 6.5})
    assert stat(results, "ens_kwh").value == pytest.approx(900 * 1.5 + 500 * 6.5)
    assert stat(results, "repair_cost").value == pytest.approx(123)
    assert set(results.tables["damage"]["asset"]) == {"T1", "T2", "T3"}


def test_it_needs_no_repair_table_and_a_blank_takes_the_usual_time(run):
    results = run("element,repair_h\nl3,2\nl4,\n")
    assert back_h(results) == pytest.approx({"Load.c": 2, "Load.d": 4})


def test_jobs_that_are_done_are_left_out(run):
    results = run("Line,Hours,Status\nl3,9,Open\nl1,5,Completed\n")
    assert back_h(results) == {"Load.c": 9}
    assert any("done by their status" in warning for warning in results.run["warnings"])


def test_rows_may_name_a_pole_or_a_place(run):
    poles = {"file": pd.DataFrame({"pole": ["P7"], "line": "l2; l4"}), "fragility": "wood-pole"}
    results = run("pole,lat,lon,repair (h)\np7,,,3\n,0.02N,5.0002E,8\n", poles=poles)
    assert back_h(results) == pytest.approx({"Load.b": 3, "Load.d": 3, "Load.c": 8})
    assert len(results.tables["repairs"]) == 2


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("element,repair_h\nl9,1\n", 'row 2: element "l9" is not in the network'),
        ("pole,repair_h\nP1,1\n", "row 2: give an"),
        ("x,y\n5,0.02\n5.1,0.02\n", "row 3: the nearest overhead line"),
        ("element,Repair time\nl1,3\n", "needs its unit"),
    ],
)
def test_a_row_that_cannot_be_used_is_refused(run, text, message):
    with pytest.raises(InputError, match=message):
        run(text)
