"""Floods on three lines in a row, against closed forms."""

import numpy as np
import pytest
from scipy.stats import lognorm, norm

import gridres
from gridres.errors import InputError

DEPTH = {"type": "lognormal", "median": "1 m", "sigma": 1.05}
RCP = {"scenario": "RCP8.5", "year": 2100}


def step(metres):
    return {"type": "step", "threshold": f"{metres} m"}


@pytest.fixture
def study(feeder):
    def build(assets=None, depth=DEPTH, rise="0 m", more=None, **keys):
        return {
            "scenarios": 4000,
            "network": {"file": feeder()},
            "assets": assets or [{"elements": ["l3"], "fragility": step(1)}],
            "hazard": {"type": "flood", "depth": depth, "sea_level_rise": rise} | (more or {}),
            "power_flow": {"solve": "off"},
        } | keys

    return build


@pytest.mark.parametrize(
    ("rise", "chances"),
    [
        ("0 m", [0.5000, 0.2546, 0.0487]),
        ("0.2003 m", [0.5843, 0.2879, 0.0522]),
        ("0.3889 m", [0.6805, 0.3248, 0.0559]),
        ("0.597 m", [0.8066, 0.3735, 0.0603]),
    ],
)
def test_plants_flood_as_often_as_the_papers_depths_imply(study, stat, rise, chances):
    plants = {"Load.a": "pv", "Load.b": "wind", "Load.c": "nuclear"}
    assets = [{"elements": [e], "fragility": f"flood-{p}-plant"} for e, p in plants.items()]
    results = gridres.run(study(assets, rise=rise))
    loads = results.tables["loads"]
    assert list(loads["exact"]) == pytest.approx(chances, abs=1e-4)
    assert list(loads["outage_probability"]) == pytest.approx(chances, abs=4 * 0.5 / 4000**0.5)
    exact = stat(results, "unserved_kw", "exact").value
    assert exact == pytest.approx(np.dot(chances, [100, 200, 300]), abs=0.06)
    # One depth for all: a plant never fails while a lower one stands.
    assert set(results.scenarios["unserved_kw"]) == {0, 100, 300, 600}


@pytest.mark.parametrize(
    ("site", "water_m"),
    [
        ({}, 2.0),
        ({"elevation": "50 cm"}, 1.5),
        ({"elevation": "-1 m"}, 3.0),
        ({"elevation": "2 m"}, 0.0),
        ({"wall": "2 m"}, 0.0),
        ({"wall": "1.9 m"}, 2.0),
        ({"wall": "1.9 m", "elevation": "1 m"}, 1.0),
    ],
)
def test_elevation_and_walls_set_the_water_at_an_asset(study, stat, site, water_m):
    curve = {"type": "lognormal", "median": "1.5 m", "sigma": 0.4}
    results = gridres.run(study([{"elements": ["l3"], "fragility": curve} | site], "2 m"))
    chance = norm.cdf(np.log(water_m / 1.5) / 0.4) if water_m else 0.0
    assert stat(results, "unserved_kw", "exact").value == pytest.approx(300 * chance)
    assert stat(results, "outage").value == pytest.approx(chance, abs=4 * 0.5 / 4000**0.5)


def test_a_dry_asset_never_fails(study, stat):
    cabinet = {"elements": ["l3"], "fragility": "flood-lv-cabinet", "elevation": "1 m"}
    assert stat(gridres.run(study([cabinet], "0.9 m")), "unserved_kw", "exact").value == 0


def test_a_table_gives_each_asset_its_site_and_the_block_fills_its_gaps(study, tmp_path):
    table = tmp_path / "sites.csv"
    table.write_text("element,elevation_m,wall_m\nLoad.a,0,\nLoad.b,,\nLoad.c,0,3\n")
    assets = [{"file": str(table), "fragility": step(1), "elevation": "0.5 m"}]
    exact = gridres.run(study(assets)).tables["loads"]["exact"]
    assert list(exact) == pytest.approx(lognorm(1.05).sf([1, 1.5, 3]), abs=1e-4)


@pytest.mark.parametrize(
    ("keys", "metres"),
    [
        ({}, 0.734),
        ({"year": 2070, "percentile": 83}, 0.533),
        ({"since": 2020}, 0.734 - 0.083),
        ({"subsidence": "-10 cm"}, 0.634),
        ({"since": 2020, "subsidence": "2 mm / year"}, 0.651 + 0.16),
        ({"subsidence": "2 mm / year"}, 0.734 + 0.002 * (2100 - 1995.5)),
    ],
)
def test_sea_level_adds_to_the_depth(study, keys, metres):
    curve = gridres.run(study(depth="1 m", rise=RCP | keys)).tables["hazard_curve"]
    assert list(curve["depth_m"]) == pytest.approx([1 + metres] * 2)


def lifetime(study, rise):
    line = {"elements": ["l3"], "fragility": step(1.512), "repair": "1 h"}
    return study([line], "1 m", rise, {"return_period": "1 year"}, kind="lifetime", scenarios=400)


def test_a_rising_sea_reaches_an_asset_part_way_through_a_lifetime(study, stat):
    rise = RCP | {"year": 2050}  # it passes 0.512 m in 2080, which leaves 20 years of the 50
    row = stat(gridres.run(lifetime(study, rise | {"rising": True})), "ens_kwh")
    assert abs(row.value - 300 * 20 / 50) <= row.high - row.low < 10
    assert stat(gridres.run(lifetime(study, rise)), "ens_kwh").value == 0


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"year": 2101}, r"sea_level_rise\.year.*2101 is outside.*2010 to 2100"),
        ({"year": 2060, "rising": True}, "2110 is outside"),
        ({"since": 1990}, r"sea_level_rise\.since.*1990 is outside"),
        ({"scenario": "RCP9"}, "not a scenario.*RCP8.5"),
        ({"percentile": 95}, "percentile"),
    ],
)
def test_what_the_climate_table_lacks_is_refused(study, keys, message):
    with pytest.raises(InputError, match=message):
        gridres.run(lifetime(study, RCP | keys))
