"""Local sea level from NOAA's and the IPCC's files."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

import gridres as gr
from gridres.errors import InputError

SAMPLE = Path(__file__).parents[2] / "data" / "sea_level_noaa2022_sample.csv"
YEARS = list(range(2020, 2160, 10))


@pytest.fixture
def noaa(tmp_path):
    notes = '"Sea level projections, ""2022""",,,\nValues are cm, since 2005\n,,,\n' * 6
    (tmp_path / "noaa.csv").write_text(notes + SAMPLE.read_text())
    return tmp_path / "noaa.csv"


@pytest.fixture
def workbook(tmp_path):
    """Made up: a year adds a millimetre for each point of the quantile, twice that if unsure."""
    rows = [
        {"psmsl_id": 1858, "process": "total", "confidence": sure, "scenario": ssp, "quantile": q}
        | {year: (year - 2005) * q / 1e4 * factor for year in YEARS}
        for sure, ssp, factor in (
            ("medium", "ssp245", 1),
            ("medium", "ssp585", 1.5),
            ("low", "ssp585", 2),
        )
        for q in (5, 17, 50, 83, 95)
    ]
    total = pd.DataFrame(rows)
    with pd.ExcelWriter(tmp_path / "ar6.xlsx") as writer:
        pd.DataFrame({"About": ["Projections"]}).to_excel(writer, sheet_name="ReadMe")
        total.assign(process="glaciers").to_excel(writer, sheet_name="Glaciers", index=False)
        total.to_excel(writer, sheet_name="Total", index=False)
    return tmp_path / "ar6.xlsx"


@pytest.fixture
def run(feeder):
    def flooded(place=(-80.2, 25.8), hazard=None, study_year=2055, **rise):
        location = {"location": {"longitude": place[0], "latitude": place[1]}} if place else {}
        hazard = hazard or {"type": "flood", "depth": "1 m"}
        return gr.run(
            {
                "year": study_year,
                "scenarios": 10,
                "network": {"file": feeder()} | location,
                "assets": [
                    {"elements": ["Bus.a"], "fragility": {"type": "step", "threshold": "1 m"}}
                ],
                "hazard": hazard | {"sea_level_rise": rise},
                "power_flow": {"solve": "off"},
            }
        )

    return flooded


def rise_cm(results):
    return 100 * (results.tables["hazard_curve"]["depth_m"].iloc[0] - 1)


@pytest.mark.parametrize(
    ("keys", "cm"),
    [
        ({}, 37),
        ({"since": 1992}, 42),
        ({"since": 2020, "site": "Virginia Key"}, 28),
        ({"scenario": "2.0", "year": 2100, "site": 8723214, "place": None}, 212),
        ({"percentile": 83, "year": 2100}, 125),
        ({"percentile": 70, "year": 2100}, 111 + 14 * norm.ppf(0.7) / norm.ppf(0.83)),
        ({"site": "GMSL", "scenario": "intermediate low", "year": 2100}, 48),
    ],
)
def test_noaas_rise_at_the_nearest_gauge_in_the_studys_year(run, noaa, keys, cm):
    assert rise_cm(run(**{"file": noaa, "scenario": "Intermediate"} | keys)) == pytest.approx(cm)


def test_the_bundled_rise_is_that_of_the_studys_year(run):
    assert rise_cm(run(scenario="SSP2-4.5")) == pytest.approx(23, abs=0.5)


@pytest.mark.parametrize(
    ("keys", "cm"),
    [
        ({"scenario": "SSP2-4.5"}, 25),
        ({"scenario": "ssp585", "percentile": 95}, 50 * 0.95 * 1.5),
        ({"confidence": "low", "since": 2015}, 40),
    ],
)
def test_the_ipccs_workbook_gives_its_total(run, workbook, keys, cm):
    assert rise_cm(run(file=workbook, **keys)) == pytest.approx(cm)


def test_the_ipccs_netcdf_is_in_millimetres(run, tmp_path):
    h5py = pytest.importorskip("h5py")
    path = tmp_path / "total_ssp245_medium_confidence_values.nc"
    mm = np.multiply.outer(np.outer([1, 2, 3], np.array(YEARS) - 2005), [1, 3]).astype(np.int16)
    mm[:, -1] = -32768
    with h5py.File(path, "w") as file:
        file.update({"sea_level_change": mm, "years": YEARS, "quantiles": [0.17, 0.5, 0.83]})
        file.update({"locations": [1, 1858], "lat": [48.4, 25.7], "lon": [-4.5, -80.2]})
    assert rise_cm(run(file=path, scenario="SSP2-4.5")) == pytest.approx(30)
    assert rise_cm(run(file=path, site=1)) == pytest.approx(10)
    for keys, cause in (({"year": 2150}, "2005 to 2140"), ({"scenario": "ssp585"}, "one scenario")):
        with pytest.raises(InputError, match=cause):
            run(file=path, **keys)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"subsidence": "2 mm / year"}, "already includes the land's motion"),
        ({"scenario": "SSP2-4.5"}, "Intermediate-High"),
        ({"site": "Virginia Keys"}, "VIRGINIA_KEY"),
        ({"place": None}, "several sites"),
        ({"percentile": 95}, "does not reach percentile 95"),
        ({"file": pd.DataFrame({"year": [2050], "rise": [1]})}, "neither NOAA's"),
        ({"file": None, "scenario": "RCP4.5", "percentile": 95}, "17 to 83"),
    ],
)
def test_a_mistake_is_named(run, noaa, keys, cause):
    with pytest.raises(InputError, match=cause):
        run(**{"file": noaa, "scenario": "Intermediate"} | keys)


def test_a_far_gauge_is_warned_of(run, noaa):
    results = run(place=(-90.0, 30.0), file=noaa, scenario="High")
    assert any("km from the network" in warning for warning in results.run["warnings"])


@pytest.mark.parametrize("depth", [0.0, 0.2])
def test_a_rise_that_cannot_wet_a_maps_dry_land_is_warned_of(run, tmp_path, depth):
    x, y = np.meshgrid([-80.3, -80.2, -80.1], [25.7, 25.8, 25.9])
    points = pd.DataFrame({"x": x.ravel(), "y": y.ravel(), "value": depth})
    results = run(hazard={"type": "map", "unit": "m", "file": points}, scenario="SSP2-4.5")
    assert any("cannot wet" in warning for warning in results.run["warnings"]) == (depth == 0)
