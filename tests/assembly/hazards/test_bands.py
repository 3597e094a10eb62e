"""What a GeoTIFF says of its values, for a bus that fails under 1 m of water."""

import numpy as np
import pytest

import gridres as gr
from gridres.errors import InputError

rasterio = pytest.importorskip("rasterio")


@pytest.fixture
def run(small_study, stat):
    def lost_kw(case="tif-unit-feet", **keys):
        changes = {f"hazard.{key}": value for key, value in keys.items()}
        results = gr.run(gr.Study(small_study(case)).replace(changes | {"power_flow.solve": "off"}))
        return round(stat(results, "unserved_kw", "exact").value), " ".join(results.run["warnings"])

    return lost_kw


@pytest.fixture
def tif(tmp_path):
    def write(cells, change=lambda file: None, west=-86, **profile):
        cells = np.array(cells, dtype=profile.pop("dtype", "float32"))
        count, height, width = cells.shape
        grid = rasterio.Affine(0.2, 0, west, 0, -1, 31)
        profile = {"crs": "EPSG:4326", "transform": grid, "dtype": cells.dtype} | profile
        with rasterio.open(
            tmp_path / "m.tif", "w", "GTiff", width, height, count, **profile
        ) as file:
            file.write(cells)
            change(file)
        return tmp_path / "m.tif"

    return write


def test_the_files_unit_is_used(run):
    lost, said = run()
    assert lost == 0
    assert "its values are in ft" in said
    assert "its values are in" not in run(unit="feet")[1]


def test_a_band_is_chosen_by_number_or_description(run):
    assert "2 (100 years), 3 (500 years), and the first is used" in run("tif-several-bands")[1]
    for band in (3, "500 Years"):
        lost, said = run("tif-several-bands", band=band)
        assert (lost, "bands" in said) == (100, False)
    with pytest.raises(InputError, match='no band "4"'):
        run("tif-several-bands", band=4)


def test_dry_land_stays_dry(run, tif):
    lost, said = run("tif-dry-as-nodata")
    assert (lost, "taken to be safe" in said) == (0, True)
    assert run("tif-dry-as-nodata", no_data="nearest")[0] == 100


def test_each_band_has_its_own_scale_and_a_tag_may_give_the_unit(run, tif):
    def change(file):
        file.scales = (1, 10)
        file.update_tags(2, units="cm")

    assert run(file=tif([[[0, 0]], [[0, 20]]], change), band=2)[0] == 100
    assert run(file=tif([[[0, 0]], [[0, 5]]], change), band=2)[0] == 0


@pytest.mark.parametrize(
    ("bands", "change", "profile", "message"),
    [
        (3, None, {"dtype": "uint8", "photometric": "RGB"}, "a colour picture"),
        (1, lambda f: f.write_colormap(1, {1: (0, 0, 255)}), {"dtype": "uint8"}, "colour table"),
        (1, lambda f: f.set_band_description(1, "WSE_100yr"), {}, "water levels"),
        (1, None, {"crs": "EPSG:4269+5703"}, "vertical datum"),
        (1, lambda f: f.set_band_unit(1, "m/s"), {}, "cannot be converted to m"),
        (1, lambda f: f.set_band_unit(1, "US survey foot"), {}, "its values are in ft"),
        (1, lambda f: f.update_tags(1, scale_factor="0.1"), {}, "0.1, which is not applied"),
    ],
)
def test_a_map_that_may_hold_something_else_earns_a_warning(
    run, tif, bands, change, profile, message
):
    assert message in run(file=tif([[[1, 1]]] * bands, change or id, **profile))[1]
