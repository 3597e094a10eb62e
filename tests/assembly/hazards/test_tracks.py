"""Tracks as NOAA publishes them, and as people type them."""

import numpy as np
import pandas as pd
import pytest

from gridres.assembly.hazards.tracks import open_tracks, read_storm
from gridres.errors import InputError

KNOT = 1852 / 3600
DATE_LINE = """CP011994, JOHN, 2,
19940828, 0000,  , HU, 21.5N, 179.5W, 100,  -999
19940828, 0600,  , HU, 22.0N, 179.5E, -99,  960
"""
STORM_ROW = "3.0, 9.0, 2.0, 8.0, 1.0, 25.5, 280.0, 950.0, 44.0, 30.0, 3.0, 0.0, 20.0\n"


@pytest.fixture
def hurdat(shared):
    return shared / "public" / "storms" / "hurdat2_sample.txt"


def test_every_hurdat_record_is_read(hurdat):
    counts = {"Andrew": 52, "katrina 2005": 34, "AL092008": 62, "Sandy": 45, "IRMA": 66}
    counts |= {"Maria": 68, "Michael (2018)": 38, "Ian": 40}
    assert {name: len(read_storm(hurdat, name).track.hour) for name in counts} == counts


def test_michaels_landfall_is_as_published(hurdat):
    track = read_storm(hurdat, "Michael").track
    fix = [column[track.wind_m_s.argmax()] for column in vars(track).values()]
    assert fix.pop()[2] / 1852 == pytest.approx([35, 35, 25, 25])
    assert fix == pytest.approx([95.5, -85.5, 30.0, 140 * KNOT, 919, 18520])
    assert np.isnan(track.radius_m[0])


@pytest.mark.parametrize("name", ["IALY", "EWINIAR", "REMAL"])
def test_ibtracs_is_read_as_pandas_reads_it(shared, name):
    path = shared / "public" / "storms" / "ibtracs_sample.csv"
    rows = pd.read_csv(path, skiprows=[1], na_values=" ").query("NAME == @name")
    rows = rows.dropna(subset=["USA_WIND", "USA_PRES"], how="all")
    expected = rows[["LON", "LAT", "USA_WIND", "USA_PRES", "USA_RMW"]] * [1, 1, KNOT, 1, 1852]
    hour, *columns, _ = vars(read_storm(path, name).track).values()
    np.testing.assert_allclose(np.transpose(columns), expected)
    assert hour[1] == 3


@pytest.mark.parametrize(
    ("wanted", "cause"),
    [("Micheal 2018", 'no storm "Micheal 2018".*Michael'), ("Zeta", "no storm"), (None, "several")],
)
def test_an_unknown_storm_is_named(hurdat, wanted, cause):
    with pytest.raises(InputError, match=cause):
        read_storm(hurdat, wanted)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_hurdat_survives_a_spreadsheet_and_the_date_line(tmp_path, encoding):
    path = tmp_path / "storm.txt"
    path.write_text(DATE_LINE.replace("2,\n", "2,,,,,\n"), encoding, newline="\r\n")
    track = read_storm(path, None).track
    np.testing.assert_allclose(
        [track.lon, track.wind_m_s, track.pressure_hpa],
        [[-179.5, 179.5], [100 * KNOT, np.nan], [np.nan, 960]],
    )


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (DATE_LINE.replace("22.0N", "22.0"), "line 3: damaged"),
        ("hour,lat,lon,wind (knot)\n6,25,-80,90\n0,26,-80,90\n", "row 3: the time must be later"),
        ("hour,lat,lon,wind (knot)\n0,-95,28,90\n", "swapped"),
        ("hour,lat,lon\n0,28,-95\n", "neither a wind nor a pressure. Add a column"),
        ("time,lat,lon,wind (knot)\n17:30,28,-95,90\n", "row 2: .* is not a time"),
        ("hour,lat,lon,wind (knot)\n0,85.5W,28.5N,90\n", 'row 2: latitude is "85.5W"'),
        (
            "hour,lat,lon,wind (knot),r34_ne (nmi)\n0,28,-95,90,60\n",
            "in one column, r34, or in four",
        ),
        ("hour,lat,lon,wind (knot),rate\n0,28,-95,90,1\n6,28,-95,90,2\n", "row 3: .* one rate"),
        (STORM_ROW + "3.0, 9.0, 2.0\n", "line 2: damaged"),
    ],
)
def test_a_bad_track_is_refused_with_its_cause(tmp_path, text, cause):
    (tmp_path / "track.csv").write_text(text)
    with pytest.raises(InputError, match=cause):
        read_storm(tmp_path / "track.csv", None)


@pytest.mark.parametrize(
    "text",
    [
        "Time,Lat,Lon,Max wind (knot)\n"
        "10/9/2018 18:00,28.5N,86.5W,120\n10/10/2018 0:00,29N,86W,125",
        "Time;Lat;Long;Vmax (kt)\n09.10.2018 18:00;28,5;-86,5;120\n10.10.2018 00:00;29;-86;125",
        "Date,Time (UTC),Latitude (°N),Longitude (°W),Wind speed (kts)\n"
        "20181009,1800,28.5,86.5,120\n20181010,0,29,86,125",
        "Date/time,lat,lon,Maximum sustained winds (knots)\n"
        "Oct 9 2018 2:00 PM EDT,28.5° N,W 86.5,120\nOct 9 2018 7:00 PM CDT,29 n,86 w,125",
        "time,lat,lon,wind (kt)\n2018100918,28.5,-86.5,120\n2018101000,29,-86,125",
        "time,lat,lon,wind (kt)\n"
        "2018-10-09T18:00Z,28.5,-86.5,120\n2018-10-10T02:00+02:00,29,-86,125",
    ],
)
def test_a_track_is_read_as_people_type_it(tmp_path, text):
    (tmp_path / "track.csv").write_text(text, "utf-8")
    storm = read_storm(tmp_path / "track.csv", None)
    track = storm.track
    np.testing.assert_allclose(
        [track.hour, track.lat, track.lon, track.wind_m_s / KNOT],
        [[0, 6], [28.5, 29], [-86.5, -86], [120, 125]],
    )
    assert not storm.warnings


def test_a_tables_radii_are_by_quadrant_or_all_round(tmp_path):
    (tmp_path / "track.csv").write_text(
        "hour,lat,lon,wind (kt),RMW (nm),R34 NE (nm),R34 SE (NM),R34 SW (nmi),NW34 (nmi),R64 (km)\n"
        "0,28,-86,120,10,90,140,100,0,37.04\n"
    )
    track = read_storm(tmp_path / "track.csv", None).track
    assert track.radius_m == pytest.approx([18520])
    np.testing.assert_allclose(track.reach_m / 1852, [[[90, 140, 100, 0], [np.nan] * 4, [20] * 4]])


def test_a_table_of_several_storms_tells_namesakes_apart(tmp_path):
    (tmp_path / "storms.csv").write_text(
        "Storm,time,lat,lon,wind (kt)\nAl,2001-09-01 00:00,20,-80,50\n,2001-09-01 06:00,21,-80,55\n"
        "Bo,2001-09-01 00:00,22,-80,60\nAl,2007-09-01 00:00,23,-80,70\n"
    )
    wanted = {"al 2001": [20, 21], "Bo": [22], "Al 2007": [23]}
    assert {n: read_storm(tmp_path / "storms.csv", n).track.lat.tolist() for n in wanted} == wanted


def test_a_row_of_storm_is_read_once_however_often_it_is_listed(tmp_path):
    (tmp_path / "storm.txt").write_text(STORM_ROW * 2 + STORM_ROW.replace("2.0", "1.0", 1))
    track = read_storm(tmp_path / "storm.txt", "3-2").track
    found = [track.hour, track.lat, track.lon, track.wind_m_s, track.pressure_hpa, track.radius_m]
    np.testing.assert_allclose(found, [[24], [25.5], [-80], [50], [950], [30e3]])


def test_ibtracs_gives_its_radii(shared):
    path = shared / "public" / "storms" / "ibtracs_sample.csv"
    rows = pd.read_csv(path, skiprows=[1], na_values=" ").query("NAME == 'EWINIAR'")
    expected = rows.dropna(subset=["USA_WIND"]).filter(regex=r"USA_R\d\d_").to_numpy() * 1852
    assert np.isfinite(expected).any()
    np.testing.assert_allclose(read_storm(path, "Ewiniar").track.reach_m.reshape(-1, 12), expected)


def test_a_storm_that_changes_its_name_is_still_one_track(tmp_path):
    path = tmp_path / "track.csv"
    path.write_text("name,hour,lat,lon,wind (kt)\nFourteen,0,20,-80,30\nMichael,6,21,-80,40\n")
    storm = read_storm(path, None)
    assert storm.track.lat.tolist() == [20, 21] and "one storm" in storm.warnings[0]


def test_a_misspelt_name_does_not_silently_make_two_storms(tmp_path):
    path = tmp_path / "storms.csv"
    rows = [f"{n},2018-10-0{d},2{d},-80,90" for d, n in enumerate(["Bo", "BO.", "Boo"], 1)]
    path.write_text("\n".join(["storm,time,lat,lon,wind (kt)", *rows]))
    file = open_tracks(path)
    assert [len(record.fixes().rows) for record in file.records] == [2, 1]
    assert "row 4: Boo 2018 carries on from Bo 2018" in file.warnings[0]


def test_one_storms_table_may_have_a_long_gap(tmp_path):
    (tmp_path / "track.csv").write_text(
        "time,lat,lon,wind (kt)\n2018-10-10,28,-95,90\n2019-10-10,28,-95,90\n"
    )
    storm = read_storm(tmp_path / "track.csv", None)
    assert storm.track.hour.tolist() == [0, 8760] and "far apart" in storm.warnings[0]


@pytest.mark.parametrize(
    ("radii", "warned"),
    [
        ("120,60,25", False),
        ("120,,", False),
        (",,25", False),
        ("25,60,120", True),
        ("25,,60", True),
    ],
)
def test_radii_out_of_order_are_noticed(tmp_path, radii, warned):
    header = "hour,lat,lon,wind (knot),r34 (nmi),r50 (nmi),r64 (nmi)"
    (tmp_path / "track.csv").write_text(f"{header}\n0,25,-80,90,90,60,30\n6,26,-80,90,{radii}\n")
    warnings = open_tracks(tmp_path / "track.csv").warnings
    assert any("row 3: a stronger wind" in each for each in warnings) == warned
