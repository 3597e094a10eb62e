"""A feeder's place on Earth, and the GeoJSON that shows it."""

import json

import numpy as np
import pytest
from pyproj import Geod, Transformer

import gridres
from gridres.errors import InputError
from gridres.results.geojson import geojson_files

LON, LAT = np.array([-87, -86.99, -86.99, -86.98]), np.array([30, 30, 30.009, 30.009])


@pytest.fixture
def run(feeder, tmp_path):
    """Four poles on each line, in a storm that stands at `near`."""

    def call(x=None, y=None, near=(-87, 30.3), buses=("src", "a", "b", "c"), **location):
        if x is not None:
            rows = "".join(f"{b},{e},{n}\n" for b, e, n in zip(buses, x, y, strict=True))
            (tmp_path / "at.csv").write_text("bus,x,y\n" + rows)
            location["file"] = str(tmp_path / "at.csv")
        track = tmp_path / "track.csv"
        track.write_text(f"hour,lon,lat,wind (m/s)\n0,{near[0]},{near[1]},50\n")
        study = {
            "scenarios": 20,
            "network": {"file": feeder()} | ({"location": location} if location else {}),
            "poles": {"per_line": 4, "fragility": {"type": "step", "threshold": "40 m/s"}},
            "hazard": {"type": "hurricane", "track": str(track)},
            "power_flow": {"solve": "off"},
        }
        return gridres.run(study)

    return call


def features(results):
    ((_, text),) = geojson_files(results.tables, results.run)
    found = json.loads(text, parse_constant=pytest.fail)
    assert found.keys() == {"type", "features"}
    assert found["type"] == "FeatureCollection"
    return {f["properties"]["element"].casefold(): f for f in found["features"]}


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:32616", "EPSG:2238"])  # the last is in feet
def test_poles_lie_evenly_along_their_lines_in_any_crs(run, crs):
    x, y = Transformer.from_crs(4326, crs, always_xy=True).transform(LON, LAT)
    poles, along = run(x, y, crs=crs).tables["assets"], (np.arange(12) + 0.5) / 4
    assert list(poles["x"]) == pytest.approx(np.interp(along, range(4), LON), abs=1e-7)
    assert list(poles["y"]) == pytest.approx(np.interp(along, range(4), LAT), abs=1e-7)


def test_buses_without_coordinates_are_interpolated_and_counted(run):
    results = run([-87, -86.97], [30, 30], buses=("src", "c"))
    assert list(results.tables["map_buses"]["x"]) == pytest.approx([-87, -86.99, -86.98, -86.97])
    assert any("2 of 4 buses have no coordinates" in w for w in results.run["warnings"])


def test_a_schematic_starts_at_its_place_and_keeps_its_length(run):
    buses = run(latitude=30, longitude=-87).tables["map_buses"]
    assert (buses["x"][0], buses["y"][0]) == pytest.approx((-87, 30))
    assert Geod(ellps="WGS84").line_length(buses["x"], buses["y"]) == pytest.approx(3000, abs=0.1)


def test_a_feeder_across_the_date_line_meets_the_same_wind_and_is_cut_there(run):
    lon, lat = np.array([-0.015, -0.005, 0.005, 0.015]), [-17, -17, -17.002, -17]
    here, there = run(lon, lat, (0, -17.3)), run(lon % 360 - 180, lat, (180, -17.3))
    gusts = (list(each.tables["assets"]["intensity"]) for each in (here, there))
    assert next(gusts) == pytest.approx(next(gusts))
    assert np.ptp(there.tables["hazard_map"]["x"]) < 0.1
    assert features(there)["line.l2"]["geometry"] == {
        "type": "MultiLineString",
        "coordinates": [[[179.995, -17], [180, -17.001]], [[-180, -17.001], [-179.995, -17.002]]],
    }


def test_geojson_holds_longitude_first_and_the_results(run):
    results = run(LON, LAT)
    found = features(results)
    line, load = found["line.l1"], found["load.c"]
    assert line["geometry"] == {"type": "LineString", "coordinates": [[-87, 30], [-86.99, 30]]}
    gust = results.tables["assets"]["intensity"][:4].max()
    assert line["properties"]["intensity"] == pytest.approx(gust)
    assert load["geometry"] == {"type": "Point", "coordinates": [-86.98, 30.009]}
    assert load["properties"]["outage_probability"] == 1


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({}, "needs to know where the network is"),
        ({"latitude": -95, "longitude": 30}, "swapped"),
        ({"x": LAT, "y": LON}, "swapped"),
        ({"x": LON * 1e4, "y": LAT * 1e4}, "give their crs"),
        ({"x": LON, "y": LAT, "crs": "UTM"}, '"UTM" is not a coordinate system'),
        ({"x": LON * 1e9, "y": LAT, "crs": "EPSG:32616"}, "beyond their coordinate system"),
        ({"crs": "EPSG:4326"}, "has no bus coordinates"),
    ],
)
def test_a_wrong_place_is_refused_with_its_cause(run, keys, cause):
    with pytest.raises(InputError, match=cause):
        run(**keys)
