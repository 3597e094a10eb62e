"""Maps under three lines that run east, with an asset at each middle, 0.01 degrees apart."""

import numpy as np
import pandas as pd
import pytest
from pyproj import Transformer

import gridres
from gridres.errors import InputError


@pytest.fixture
def run(feeder, tmp_path):
    def call(threshold="1 m", scenarios=20, **keys):
        (tmp_path / "at.csv").write_text("bus,x,y\nsrc,-87,30\nc,-86.97,30\n")
        curve = {"type": "step", "threshold": threshold}
        study = {
            "scenarios": scenarios,
            "network": {"file": feeder(), "location": {"file": str(tmp_path / "at.csv")}},
            "assets": [{"elements": ["l1", "l2", "l3"], "span": "1 km", "fragility": curve}],
            "hazard": {"type": "map", "unit": "m"} | keys,
            "power_flow": {"solve": "off"},
        }
        return gridres.run(study)

    return call


@pytest.fixture
def tiff(tmp_path):
    """Bands of 0.01 degrees eastward from `west`, with another value south of the feeder."""
    rasterio = pytest.importorskip("rasterio")

    def write(bands, crs="EPSG:4326", west=-87, scale=1.0, name="map.tif"):
        to = Transformer.from_crs(4326, crs, always_xy=True)
        (left, right), (top, low) = to.transform([west, west + len(bands) / 100], [30.01, 29.98])
        cells = rasterio.Affine((right - left) / 30, 0, left, 0, (low - top) / 30, top)
        x, y = np.reshape(rasterio.transform.xy(cells, *np.indices((30, 30))), (2, 30, 30))
        lon, lat = to.transform(x, y, direction="INVERSE")
        values = np.where(lat > 29.985, np.take(bands, ((lon - west) * 100).astype(int)), 9)
        with rasterio.open(
            tmp_path / name, "w", "GTiff", 30, 30, 1, crs, cells, "float64", -9999
        ) as file:
            file.write(values.astype(float), 1)
            file.scales = [scale]
        return str(tmp_path / name)

    return write


@pytest.fixture
def points(tmp_path):
    def write(values, name="points.csv", x=(-86.996, -86.986, -86.976), y=30):
        pd.DataFrame({"x": x, "y": y, "value": values}).to_csv(tmp_path / name, index=False)
        return str(tmp_path / name)

    return write


def met(results):
    return pytest.approx(list(results.tables["assets"]["intensity"]))


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:32616", "EPSG:3857"])
def test_a_flood_map_gives_the_same_result_in_any_crs(run, tiff, stat, crs):
    results = run(file=tiff([0.2, 1.5, 0.7], crs))
    assert met(results) == [0.2, 1.5, 0.7]
    assert stat(results, "unserved_kw").value == pytest.approx(500)


def test_a_maps_scale_unit_and_longitudes_up_to_360_are_honoured(run, tiff):
    results = run(file=tiff([10, 20, 30], west=273, scale=0.1), unit="ft")
    assert met(results) == [0.3048, 0.6096, 0.9144]


@pytest.mark.parametrize(("key", "bands"), [("outside", [0.2, 2]), ("no_data", [0.2, 2, -9999])])
def test_assets_without_a_value_follow_the_rule_and_are_reported(run, tiff, key, bands):
    for rule, last in (({key: "nearest"}, 2), ({key: "zero"}, 0)):
        results = run(file=tiff(bands), **rule)
        assert met(results) == [0.2, 2, last]
        assert any("1 of 3 assets" in w and key in w for w in results.run["warnings"])
    with pytest.raises(InputError, match=r"1 of 3 assets .*l3"):
        run(file=tiff(bands), **{key: "error"})


def test_land_beyond_the_dry_edge_of_a_flood_map_is_dry(run, tiff):
    assert met(run(file=tiff([2, -9999]))) == [2, 0, 0]


def test_a_point_table_gives_the_nearest_value_in_any_crs(run, points):
    assert met(run(file=points([0.2, 1.5, None]), no_data="nearest")) == [0.2, 1.5, 1.5]
    to = Transformer.from_crs(4326, 32616, always_xy=True)
    x, y = to.transform([-86.996, -86.986, -86.976], [30] * 3)
    assert met(run(file=points([3, 2, 1], x=x, y=y), crs="EPSG:32616")) == [3, 2, 1]


def test_a_unit_in_a_point_tables_header_is_converted_to_the_studys(run, tmp_path):
    rows = "".join(f"{x},30,{n}\n" for n, x in enumerate([-86.996, -86.986, -86.976], 1))
    (tmp_path / "p.csv").write_text("x,y,depth (ft)\n" + rows)
    for unit in ("m", "cm"):
        assert met(run(file=str(tmp_path / "p.csv"), unit=unit)) == [0.3048, 0.6096, 0.9144]


@pytest.mark.parametrize(("unit", "kw"), [("g", 300), ("m/s^2", 0)])
def test_a_map_of_shaking_damages_by_its_unit(run, points, stat, unit, kw):
    results = run("0.3 g", file=points([0.1, 0.2, 0.4]), unit=unit)
    assert stat(results, "unserved_kw").value == pytest.approx(kw)


def test_an_asset_fails_as_often_as_the_map_that_reaches_its_threshold(run, points):
    maps = {"100 years": [0, 1, 2], "10 years": [0, 0.5, 1], "500 years": [1, 2, 3]}
    files = {period: points(values, f"{period}.csv") for period, values in maps.items()}
    loads = run(files=files, scenarios=4000).tables["loads"]
    assert list(loads["exact"]) == pytest.approx([1 / 500, 1 / 100, 1 / 10], rel=1e-3)
    assert loads["outage_probability"][2] == pytest.approx(0.1, abs=0.019)  # 4 errors


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ({"x": 30, "y": [-86.996, -86.986, -86.976]}, "look swapped"),
        ({"y": 31}, "does not cover the network"),
        ({"values": [1, -9999, 1]}, "holds -9999"),
        ({"values": [1, 9999, 1]}, "holds 9999 m"),
        ({"x": [-87, -87, -86.98]}, "row 3: an earlier row"),
    ],
)
def test_a_wrong_table_is_refused_with_its_cause(run, points, table, cause):
    with pytest.raises(InputError, match=cause):
        run(file=points(**{"values": [1, 2, 3]} | table))


def test_a_wrong_geotiff_is_refused_with_its_cause(run, tiff, tmp_path):
    with pytest.raises(InputError, match="does not cover the network"):
        run(file=tiff([1, 1], west=-80))
    (tmp_path / "text.tif").write_text("x,y,value\n")
    with pytest.raises(InputError, match="not a GeoTIFF"):
        run(file=str(tmp_path / "text.tif"))
