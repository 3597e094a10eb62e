"""Tracks as NOAA publishes them, and as people type them."""

import numpy as np
import pandas as pd
import pytest

from gridres.assembly.hazards.tracks import read_storm
from gridres.errors import InputError

KNOT = 1852 / 3600
DATE_LINE = """CP011994, JOHN, 2,
19940828, 0000,  , HU, 21.5N, 179.5W, 100,  -999
19940828, 0600,  , HU, 22.0N, 179.5E, -99,  960
"""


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
        ("time,lat,lon,wind (knot)\n10/11/2018,28,-95,90\n", "is not a time"),
    ],
)
def test_a_bad_track_is_refused_with_its_cause(tmp_path, text, cause):
    (tmp_path / "track.csv").write_text(text)
    with pytest.raises(InputError, match=cause):
        read_storm(tmp_path / "track.csv", None)
