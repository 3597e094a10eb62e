"""The intensity that a line meets when it fails as a whole."""

import numpy as np

from gridres.arrays import Floats
from gridres.assembly.hazards.maps import HazardMap
from gridres.assembly.hazards.occurrence import Sites
from gridres.errors import list_names
from gridres.inputs.notes import Notes
from gridres.network.geography import distance_and_bearing

_STEP_M = 5.0
_MOST_POINTS = 200_000  # on all lines together; more lines are read in longer steps
_LONG_M = 10e3  # an assumption: along less, a storm changes little


def highest_along(opened: HazardMap, sites: Sites) -> Floats:
    """The most that a map holds for each asset, in the map's unit.

    It is NaN for an asset that stands at one point, and where the map has no value.
    """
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


def warn_of_long_lines(notes: Notes, sites: Sites) -> None:
    """For a hazard that differs from place to place, and is read at each line's middle."""
    if sites.reach is None or not sites.geographic:
        return
    middle = sites.table[["x", "y"]].to_numpy()
    metres, _ = distance_and_bearing(*(middle - sites.reach).T, *(middle + sites.reach).T)
    if len(long := sites.table["element"][metres > _LONG_M]):
        notes.warn(
            f"{sites.key}: these lines are over {_LONG_M / 1000:g} km long, and meet only the "
            f"intensity at their middles: {list_names(dict.fromkeys(long))}. Give their [[assets]] "
            "a span, and a curve for one structure."
        )
