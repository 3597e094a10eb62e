"""The worst that a map holds along a line that fails as a whole."""

import numpy as np

from gridres.arrays import Floats
from gridres.assembly.hazards.maps import HazardMap
from gridres.assembly.hazards.occurrence import Sites
from gridres.network.geography import distance_and_bearing

_STEP_M = 5.0
_MOST_POINTS = 200_000  # on all lines together; more lines are read in longer steps


def highest_along(opened: HazardMap, sites: Sites) -> Floats:
    """For each asset, in the map's unit. NaN where it stands at one point, or the map is blank."""
    highest = np.full(len(sites.table), np.nan)
    if sites.reach is None or not len(lines := np.flatnonzero(sites.reach.any(axis=1))):
        return highest
    middle, reach = sites.table[["x", "y"]].to_numpy()[lines], sites.reach[lines]
    metres, _ = distance_and_bearing(*(middle - reach).T, *(middle + reach).T)
    steps = np.ceil(metres / max(_STEP_M, metres.sum() / _MOST_POINTS)).astype(np.int64).clip(1)
    first = np.cumsum(steps + 1) - steps - 1
    line = np.repeat(np.arange(len(lines)), steps + 1)
    part = 2 * (np.arange(len(line)) - first[line]) / steps[line] - 1
    lon, lat = (middle[line] + part[:, None] * reach[line]).T
    highest[lines] = np.fmax.reduceat(opened.read(lon, lat).value, first)
    return highest
