"""The wind from a track's radii, against its definition, its symmetries and measured gusts."""

import math
import runpy
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gridres
from gridres.hazards.hurricane import KNOT, Track
from gridres.hazards.wind_radii import build_field, storm_gusts, sweep
from gridres.network.geography import displaced

DEGREE_M = 6_371_000 * math.pi / 180
REACH_M = np.array([[200, 160, 120, 180], [100, 80, 60, 90], [50, 40, 0, 45]]) * 1e3


def track(lon=(0, 0), lat=(20, 20), reach=REACH_M):
    """100 knots for twelve hours, with the peak at 20 km."""
    values = np.array([[0, 12], lon, lat, [100 * KNOT] * 2, [950] * 2, [20e3] * 2], float)
    return Track(*values, None if reach is None else np.array([reach] * 2))


def knots(storm, km, bearing):
    east, north = (np.array([km * 1e3 * f(math.radians(bearing))]) for f in (math.sin, math.cos))
    return sweep(build_field(storm), *displaced(0.0, 20.0, east, north))[0][0] / KNOT


@pytest.mark.parametrize(
    ("km", "bearing", "expected"),
    [
        (0.85 * 200, 45, 34),
        (0.85 * 80, 135, 50),
        (0.85 * 45, 315, 64),
        (10, 45, 50),  # linear inside the peak
        (0.85 * math.sqrt(60 * 120), 225, math.sqrt(50 * 34)),  # a power law between radii
        (0.85 * 160 * 4, 135, 17),  # and r^-0.5 beyond them
        (0.85 * 200, 90, (34 + 34 * math.sqrt(160 / 200)) / 2),
    ],
)
def test_a_stationary_storm_has_its_reported_winds(km, bearing, expected):
    assert knots(track(), km, bearing) == pytest.approx(expected, rel=0.01)


def test_the_hours_of_strong_wind_are_the_time_to_cross_its_circle():
    round_storm = track((-5, 5), (0, 0), np.array([[200e3] * 4, [100e3] * 4, [50e3] * 4]))
    hours = storm_gusts(round_storm, [0.0], [1.0], strong_m_s=1.17 * 34 * KNOT).strong_hours
    chord = 2 * math.sqrt(170e3**2 - DEGREE_M**2)
    assert hours == pytest.approx(12 * chord / (10 * DEGREE_M), rel=0.01)


@settings(max_examples=25)
@given(st.floats(-1, 1), st.floats(19, 21), st.floats(179, 181), st.booleans())
def test_the_wind_is_the_same_mirrored_in_the_equator_or_moved(lon, lat, move, reported):
    reach, mirrored = (REACH_M, REACH_M[:, [1, 0, 3, 2]]) if reported else (None, None)
    gust = storm_gusts(track((1, -1), (19.5, 20.5), reach), [lon], [lat]).peak_m_s
    south = storm_gusts(track((1, -1), (-19.5, -20.5), mirrored), [lon], [-lat]).peak_m_s
    *way, site = (np.array([1, -1, lon]) + move + 180) % 360 - 180
    moved = storm_gusts(track(way, (19.5, 20.5), reach), [site], [lat]).peak_m_s
    assert [*south, *moved] == pytest.approx([*gust, *gust], rel=2e-3)
    assert gust <= 1.17 * 100 * KNOT


@pytest.mark.parametrize("north", [1, -1])
def test_without_radii_the_poleward_side_of_a_westbound_storm_is_stronger(north):
    storm = track((2, -2), (20 * north,) * 2, None)
    gusts = storm_gusts(storm, [0.0, 0.0], [21.0 * north, 19.0 * north])
    assert gusts.peak_m_s[0] > 1.1 * gusts.peak_m_s[1]
    assert abs(gusts.bearing_deg[0] - 90) < 45 and abs(gusts.bearing_deg[1] - 270) < 45


def test_radii_are_filled_in_time_between_reports():
    values = np.array([[0, 3, 12], [0] * 3, [20] * 3, [50] * 3, [950] * 3, [20e3] * 3], float)
    gap = Track(*values, np.array([REACH_M, REACH_M * np.nan, REACH_M * 2]))
    whole = replace(gap, reach_m=np.array([REACH_M, REACH_M * 1.25, REACH_M * 2]))
    np.testing.assert_allclose(build_field(gap).log_radius, build_field(whole).log_radius)


def test_measured_gusts_are_met(shared):
    script = runpy.run_path(str(Path(__file__).parents[2] / "benchmarks" / "station_gusts.py"))
    gusts = script["modelled"](
        shared / "public" / "storms" / "hurdat2_atlantic_1975_2024.txt",
        shared / "public" / "outages" / "station_gusts.csv",
    )
    error = gusts.sub(gusts["measured"], axis=0).abs().mean()
    assert len(gusts) == 175
    assert error["Reported radii"] <= 3.2
    assert error["Reported radii"] < error["Radii hidden"] < error["Holland's profile"] - 1


def test_michaels_gust_at_tallahassee_is_the_measured_one(shared):
    results = gridres.run(shared / "cases" / "michael-tallahassee-gust" / "study.toml")
    assets = results.tables["assets"]
    airport = np.hypot(assets["x"] + 84.3514, assets["y"] - 30.3935).idxmin()
    assert assets["intensity"][airport] == pytest.approx(31.9, abs=0.5)


@pytest.mark.parametrize("profile", ["radii", "holland"])
def test_a_landfall_record_does_not_change_the_forward_speed(small_study, profile):
    gusts = []
    for file in ("study.toml", "reference.toml"):
        study = gridres.Study(small_study("hurdat-landfall-record", file))
        results = gridres.run(study.replace({"hazard.profile": profile, "scenarios": 10}))
        gusts.append(results.tables["assets"]["intensity"][0])
    assert gusts[0] == pytest.approx(gusts[1], abs=0.1)


def test_an_ibtracs_storm_is_found_by_an_id_that_its_first_row_lacks(small_study):
    results = gridres.run(small_study("ibtracs-atcf-id"))
    assert results.tables["track"]["y"].tolist() == [29, 30, 31]
