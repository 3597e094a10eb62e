"""Drawing feeders side by side, where nothing says how they lie to each other."""

import math
from collections.abc import Iterable

import numpy as np

from gridres.arrays import Floats
from gridres.network.layout import place
from gridres.network.model import Network

_GAP = 0.15  # of a feeder's square


def side_by_side(parts: Iterable[Network]) -> Floats:
    """An x and a y for each bus of each feeder. Each is fitted into a square, row after row."""
    networks, points = list(parts), []
    across = math.ceil(math.sqrt(len(networks)))
    for number, part in enumerate(networks):
        x, y = np.array([(bus.x, bus.y) for bus in part.buses]).T
        if len({(bus.x, bus.y) for bus in part.buses if math.isfinite(bus.x)}) < 2:
            x = y = np.full(len(x), np.nan)
        edges = [(branch.buses[0], end) for branch in part.branches for end in branch.buses[1:]]
        own = np.column_stack(place(x, y, edges, [source.bus for source in part.sources]))
        own = (own - (own.min(axis=0) + own.max(axis=0)) / 2) / (np.ptp(own, axis=0).max() or 1.0)
        row, column = divmod(number, across)
        points.append(own + (1 + _GAP) * np.array([column, -row]))
    return np.vstack(points)
