"""The grid of sites, and the basins."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gridres.hazards.storm_set import site_grid
from gridres.hazards.warming import basin_at


@given(st.floats(-180, 180), st.floats(-60, 60), st.integers(1, 300))
def test_a_plane_is_interpolated_exactly_from_no_more_sites_than_assets(lon, lat, count):
    east, north = np.random.default_rng(count).uniform(0, 0.05, (2, count))
    grid = site_grid((lon + east + 180) % 360 - 180, lat + north, 1000.0)
    plane = 3 * ((grid.lon - lon + 180) % 360 - 180) - 2 * (grid.lat - lat)
    np.testing.assert_allclose(grid.at_assets(plane[None])[0], 3 * east - 2 * north, atol=1e-9)
    assert len(grid.lon) <= min(count, 64)


@pytest.mark.parametrize(
    ("lon", "lat", "basin"),
    [
        (-80, 25, "NA"),
        (-95, 20, "NA"),  # the Bay of Campeche
        (-95, 15, "EP"),  # the Gulf of Tehuantepec
        (-158, 21, "EP"),
        (125, 12, "WP"),
        (88, 20, "NI"),
        (55, -21, "SI"),
        (-175, -20, "SP"),
        (-48, -29, ""),
    ],
)
def test_a_place_lies_in_its_basin(lon, lat, basin):
    assert basin_at(lon, lat) == basin
