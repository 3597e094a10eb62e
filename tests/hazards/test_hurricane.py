"""The wind field against Holland's formula, and its symmetries."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import norm

import gridres
from gridres.errors import InputError
from gridres.hazards.hurricane import Track, build_vortex, passing, peak_wind

DEGREE_M = 6_371_000 * math.pi / 180
HEADER = "hour,latitude,longitude,wind (m/s),pressure (hPa),radius (km)\n"


def peak(track_lon, track_lat, lon, lat):
    """Of a storm of 50 m/s that goes from one place to another in twelve hours."""
    values = [0, 12], track_lon, track_lat, [50] * 2, [950] * 2, [30e3] * 2
    track = Track(*np.array(values, float))
    vortex = passing(track, build_vortex(track), lon, lat)[0]
    return np.ravel(peak_wind(vortex, np.array([lon], float), np.array([lat], float)))


@pytest.fixture
def study(feeder, tmp_path):
    """One pole, at 25 N 80 W."""

    def build(fixes, threshold=50, place=(-80, 25), **keys):
        (tmp_path / "track.csv").write_text(HEADER + fixes)
        (tmp_path / "at.csv").write_text(
            f"bus,x,y\nsrc,{place[0] - 0.005},{place[1]}\na,{place[0] + 0.005},{place[1]}\n"
        )
        curve = {"type": "step", "threshold": f"{threshold} m/s", "measure": "gust"}
        return {
            "scenarios": 4000,
            "network": {"file": feeder(), "location": {"file": str(tmp_path / "at.csv")}},
            "assets": [{"elements": ["l1"], "fragility": curve}],
            "hazard": {"type": "hurricane", "track": str(tmp_path / "track.csv")} | keys,
            "power_flow": {"solve": "off"},
        }

    return build


def by_hand(metres, latitude):
    """The gust under a stationary storm of 54 m/s and 940 hPa, with a radius of 30 km."""
    drop, f = 7000, 2 * 7.29e-5 * math.sin(math.radians(latitude))
    b = 1.15 * math.e * (54 / 0.9) ** 2 / drop
    x = (30e3 / metres) ** b
    gradient = math.sqrt(b * drop / 1.15 * x * math.exp(-x) + (metres * f / 2) ** 2)
    return (gradient - metres * f / 2) * 0.9 * 0.8 * 1.49


STILL = "0,24.5,-80,54,940,30\n6,24.5,-80,54,940,30\n"


def test_a_stationary_storms_gust_is_hollands(study):
    (pole,) = gridres.run(study(STILL, profile="holland")).tables["assets"].itertuples()
    assert pole.intensity == pytest.approx(by_hand(0.5 * DEGREE_M, 24.5), rel=1e-9)
    assert pole.direction_deg == pytest.approx(90)  # north of the eye, it blows from the east


def test_pressure_alone_gives_the_wind_of_the_statistical_shape():
    vortex = build_vortex(Track(*np.array([[0, -80, 25, np.nan, 950, 40e3]]).T))
    b = 1.881 - 0.00557 * 40 - 0.01295 * 25
    assert vortex.gradient_m_s == pytest.approx(math.sqrt(b * 6000 / 1.15 / math.e))


@pytest.mark.parametrize(("north", "strong"), [(1, "right"), (-1, "left")])
def test_the_strong_side_is_right_of_the_track_in_the_north_and_left_in_the_south(north, strong):
    lat = 20 * north
    sides = {"right": lat + 0.27, "left": lat - 0.27}  # of a storm that heads west
    wind = {side: peak([1, -1], [lat, lat], 0, at)[0] for side, at in sides.items()}
    drift = 0.55 * 2 * DEGREE_M * math.cos(math.radians(20)) / (12 * 3600)
    assert wind[strong] == pytest.approx(50, abs=0.8)  # less the Coriolis term, r f / 2
    assert drift < wind.pop(strong) - wind.popitem()[1] < 2 * drift


@settings(max_examples=25)
@given(st.floats(-1, 1), st.floats(19, 21), st.floats(179, 181))
def test_the_wind_is_the_same_mirrored_in_the_equator_or_moved_to_the_date_line(lon, lat, move):
    wind = peak([1, -1], [19.5, 20.5], lon, lat)[0]
    assert peak([1, -1], [-19.5, -20.5], lon, -lat)[0] == pytest.approx(wind)
    *track, site = (np.array([1, -1, lon]) + move + 180) % 360 - 180
    assert peak(track, [19.5, 20.5], site, lat)[0] == pytest.approx(wind)


def test_an_uncertain_intensity_is_lognormal(study, stat):
    threshold = by_hand(0.5 * DEGREE_M, 24.5) * math.exp(0.1)
    results = gridres.run(study(STILL, threshold, intensity_sigma=0.1, profile="holland"))
    assert stat(results, "outage").value == pytest.approx(norm.sf(1), abs=0.023)  # 4 errors


def test_an_uncertain_track_shifts_sideways(study, stat):
    """The pole fails if the track comes one standard deviation nearer."""
    fixes = "0,{0},-78,54,940,30\n12,{0},-82,54,940,30\n"
    nearer = gridres.run(study(fixes.format(24 + 15e3 / DEGREE_M))).tables["assets"]
    results = gridres.run(study(fixes.format(24), nearer["intensity"][0], track_sd="15 km"))
    assert stat(results, "outage").value == pytest.approx(norm.sf(1), abs=0.023)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"place": (25, -80)}, "look swapped"),
        ({"place": (80, 25)}, "West is negative"),
        ({"annual": True, "frequency_factor": 2}, "needs a return_period"),
    ],
)
def test_a_mistake_is_named(study, keys, cause):
    with pytest.raises(InputError, match=cause):
        gridres.run(study(STILL, **keys))
