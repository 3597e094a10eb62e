"""Which lines the points of a table stand on."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from gridres.arrays import Floats, ints
from gridres.errors import InputError
from gridres.inputs.tables import Table
from gridres.network.geography import WGS84, local_metres, require_degrees, transformed
from gridres.network.model import Network
from gridres.network.routes import hops_from_source
from gridres.network.snapping import snap

UNLOCATED = (
    "its points can be joined to lines only if the network has a place. Under [network.location], "
    "give the crs of its coordinates, or a file of them."
)


def places(table: Table, crs: str | None, network_crs: str | None) -> pd.DataFrame:
    """`x` and `y` in degrees, for the rows that have a place.

    Coordinates that state no system are degrees if they can be, and else in the network's system.
    """
    frame = table.frame.reindex(columns=["x", "y"]).dropna()
    frame = frame[(frame != 0).any(axis=1)]  # databases write 0, 0 for "unknown"
    x, y = frame.to_numpy(float).T
    if not len(frame):
        return frame
    degrees = np.median(np.abs(x)) <= 360 and np.median(np.abs(y)) <= 360
    system = crs or table.crs or (None if degrees else network_crs) or WGS84
    lon, lat = (x, y) if system == WGS84 else transformed(x, y, system, WGS84)
    on_earth = (np.abs(lat) <= 90) & (np.abs(lon) <= 360)
    if on_earth.mean() <= 0.5:
        require_degrees(lon, lat)
    return pd.DataFrame({"x": lon, "y": lat}, frame.index)[on_earth]


def line_ends_m(
    network: Network, lines: Sequence[int]
) -> tuple[Floats, Floats, tuple[float, float]]:
    """Each line's start and end in metres east and north of an origin, and that in degrees."""
    lon, lat = np.array([(bus.x, bus.y) for bus in network.buses]).T
    origin = float(np.median(lon)), float(np.median(lat))
    buses = local_metres(lon, lat, origin)
    ends = ints([network.branches[line].buses[end] for line in lines for end in (0, -1)])
    return buses[ends[::2]], buses[ends[1::2]], origin


def join(
    network: Network, lines: Sequence[int], at: pd.DataFrame, reach_m: float, shared_m: float
) -> tuple[pd.DataFrame, pd.Series]:
    """A row for each point and each of its lines, and each point's metres to the nearest line.

    The columns are `row`, `element`, and `inside`: whether it stands clear of the line's ends.
    Raises `InputError` if no point is near any line.
    """
    if not len(lines):
        raise InputError("no line is classed as overhead (see `gridres inspect`).")
    start, end, origin = line_ends_m(network, lines)
    lon, lat = at[["x", "y"]].to_numpy().T
    found = snap(local_metres(lon, lat, origin), start, end, reach_m, shared_m)
    if not len(found.point):
        swapped = abs(np.median(lon) - origin[1]) < 1 and abs(np.median(lat) - origin[0]) < 1
        raise InputError(
            f"no point lies within {reach_m:g} m of a line; the nearest is "
            f"{found.metres.min():,.0f} m away. "
            + (
                "Latitude and longitude look swapped."
                if swapped
                else "Check the crs of the points and of the network, or widen snap."
            )
        )
    clear_m = np.minimum(found.along, 1 - found.along) * np.hypot(*(end - start).T)[found.line]
    columns = {
        "row": at.index[found.point],
        "element": ints(lines)[found.line],
        "inside": clear_m > shared_m,
    }
    return pd.DataFrame(columns), pd.Series(found.metres, at.index)


def by_importance(network: Network, pairs: pd.DataFrame) -> pd.DataFrame:
    """`pairs` by `row`, each row's lines starting with the one that has most load behind it."""
    if not pairs["row"].duplicated().any():
        return pairs.sort_values("row", kind="stable")
    hops, kw = hops_from_source(network), np.zeros(len(network.buses))
    for load in network.loads:
        kw[load.bus] += abs(load.kw)
    # The first branch found to supply each bus, and the bus that it comes from.
    feeds: dict[int, tuple[int, int]] = {}
    for number, branch in enumerate(network.branches):
        if not branch.open_ends and all(bus in hops for bus in branch.buses):
            near = min(branch.buses, key=hops.__getitem__)
            feeds |= {
                b: (number, near) for b in branch.buses if hops[b] > hops[near] and b not in feeds
            }
    behind, depth = np.zeros((2, len(network.branches)))
    for bus in sorted(feeds, key=hops.__getitem__, reverse=True):
        number, near = feeds[bus]
        behind[number], depth[number] = kw[bus], hops[bus]
        kw[near] += kw[bus]
    element = pairs["element"].to_numpy()
    return pairs.iloc[np.lexsort((depth[element], -behind[element], pairs["row"]))]
