"""Damage to an asset that is already down. More damage never shortens a repair."""

import numpy as np

from gridres.arrays import Bools, Floats, Ints, kernel
from gridres.network.connectivity import Graph
from gridres.network.protection import Cuts
from gridres.restoration.crews import Faults, Repairs, Roads, dispatch
from gridres.restoration.order import Priorities
from gridres.restoration.workforce import Workforce


def longest_of_each(storm: Ints, asset: Ints, work_h: Floats) -> Ints:
    """The positions, ascending, of the longest job on each asset in each storm."""
    order = np.lexsort((-work_h, asset, storm))
    new = (np.diff(storm[order], prepend=-1) != 0) | (np.diff(asset[order], prepend=-1) != 0)
    return np.sort(order[new])


def with_riders(faults: Faults, position: Ints, element: Ints) -> Faults:
    """With a fault that takes no work on each further line of a pole, just after the pole's own."""
    further = faults.where(position)
    free = np.zeros(len(position))
    further = further._replace(element=element, work_h=free, cost=free)
    pairs = zip(faults, further, strict=True)
    return Faults._make(np.insert(column, position + 1, more) for column, more in pairs)


def rides(faults: Faults) -> Bools:
    """Which faults are those that `with_riders` adds. They are no jobs."""
    return (faults.work_h == 0) & (np.diff(faults.asset, prepend=-1) == 0)


def schedule(
    graph: Graph, cuts: Cuts, tree: Priorities, roads: Roads, crews: int | Workforce, faults: Faults
) -> Repairs:
    """As `dispatch`, but an ordinary failure does not shield its element from a hazard.

    The further lines of a pole are mended with it.
    """
    if (further := rides(faults)).any():
        jobs = schedule(graph, cuts, tree, roads, crews, faults.where(~further))
        return Repairs._make(column[np.cumsum(~further) - 1] for column in jobs)
    if faults.by_hazard.all() or not faults.by_hazard.any():
        return dispatch(graph, cuts, tree, roads, crews, faults)
    apart = faults._replace(asset=2 * faults.asset + faults.by_hazard)
    repairs = dispatch(graph, cuts, tree, roads, crews, apart)
    _void_ordinary(faults.row, faults.asset, faults.at_h, faults.by_hazard, repairs.end_h)
    return repairs


@kernel
def _void_ordinary(row: Ints, asset: Ints, at_h: Floats, by_hazard: Bools, end_h: Floats) -> None:
    """An element that a hazard has put out of service has no ordinary failure."""
    last = np.full(asset.max() + 1, -1)
    for job in range(len(row)):
        before = last[asset[job]]
        if by_hazard[job]:
            last[asset[job]] = before if np.isnan(end_h[job]) else job
        elif before >= 0 and row[before] == row[job] and at_h[job] < end_h[before]:
            end_h[job] = np.nan
