"""Paths as Windows users write them, and the limits on a study."""

import openpyxl
import pytest

from gridres.assembly.hazards.maps import point_columns
from gridres.errors import InputError
from gridres.inputs.source import StudySource
from gridres.inputs.tables import Column, read_table
from gridres.study.study import Study

STUDY = {"network": "ieee34", "hazard": {"type": "wind", "speed": "43 m/s"}}
STUDY["assets"] = [{"elements": ["L1"], "fragility": {"type": "step", "threshold": "40 m/s"}}]


def test_a_path_may_have_backslashes_and_any_letter_case(tmp_path):
    (tmp_path / "Données").mkdir()
    (tmp_path / "Données" / "Poles 1.csv").write_text("found")
    origin = StudySource("study.toml", tmp_path / "Données")
    assert origin.path("..\\DONNÉES\\poles 1.CSV").read_text() == "found"
    for typed in ("poles 2.csv", "~\0", "x" * 5000):
        with pytest.raises(InputError, match="there is no file"):
            origin.path(typed)


@pytest.mark.parametrize(
    ("header", "metres"),
    [("depth", 10), ("Value", 10), ("depth (m)", 10), ("Depth [ft]", 3.048), ("depth_cm", 0.1)],
)
def test_a_point_table_may_state_its_unit(tmp_path, header, metres):
    (tmp_path / "p.csv").write_text(f"Longitude (deg),lat_degrees,{header}\n1,2,10\n")
    table = read_table(tmp_path / "p.csv", point_columns("m"))
    assert list(table.frame["value"]) == pytest.approx([metres])


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"scenarios": 10**7 + 1}, "scenarios: is over the limit of 10,000,000"),
        ({"scenarios": 10**7, "sweep": {"seed": range(101)}}, "years and the cases"),
        (
            {"kind": "lifetime", "scenarios": 10**6, "years": 1001}
            | {"hazard": STUDY["hazard"] | {"return_period": "50 years"}},
            "years and the cases",
        ),
        ({"sweep": {"seed": range(101), "scenarios": range(1, 101)}}, "10,100 cases"),
        ({"sweep": {"a." * 2000 + "a": [1]}}, "50 levels"),
    ],
)
def test_a_study_past_a_limit_is_refused(keys, cause):
    with pytest.raises(InputError, match=cause):
        Study(STUDY | keys)


@pytest.mark.parametrize(
    "text", ["a=" + "[" * 60 + "]" * 60, "a=" + "[" * 9999, "a." * 999 + "a=1"]
)
def test_deep_nesting_is_refused(tmp_path, text):
    (tmp_path / "s.toml").write_text(text)
    with pytest.raises(InputError, match="50 levels"):
        Study(tmp_path / "s.toml")


def test_a_file_past_its_size_is_refused_unread(tmp_path):
    with (tmp_path / "s.toml").open("wb") as file:
        file.truncate(10**7 + 1)
    with pytest.raises(InputError, match="limit of 10 MB"):
        Study(tmp_path / "s.toml")


def test_a_stray_cell_at_the_far_corner_of_a_sheet_is_refused(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1048576"] = "line", "x"
    book.save(tmp_path / "t.xlsx")
    with pytest.raises(InputError, match="spans A1:XFD1048576"):
        read_table(tmp_path / "t.xlsx", [Column("line", "text")])
