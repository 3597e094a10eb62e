"""Dispatch by merit order, island by island. It is the optimum wherever it breaks no limit."""

from typing import NamedTuple

import numpy as np

from gridres.arrays import Bools, Floats
from gridres.kinds.dispatch.model.layout import SystemLayout
from gridres.kinds.dispatch.model.system import POWER_TO_GAS, RENEWABLE, Units


class Merit(NamedTuple):
    output_mw: Floats
    shed_mw: Floats
    surplus_mw: Floats  # for each unit: what its island cannot use of must-run and renewable power
    sound: Bools  # no unit runs below its minimum


def _fraction(part: Floats, whole: Floats) -> Floats:
    return np.divide(part, whole, out=np.zeros(np.broadcast(part, whole).shape), where=whole > 0)


def by_merit(
    units: Units, layout: SystemLayout, most_mw: Floats, sink_mw: Floats, rank: Floats
) -> Merit:
    """Arrays have a row for each hour. Sinks of the lowest `rank` are shed first, in proportion."""
    output, shed, surplus = np.zeros_like(most_mw), np.zeros_like(sink_mw), np.zeros_like(most_mw)
    sound = np.ones(len(most_mw), dtype=np.bool_)
    unit_island, sink_island = layout.unit_island, layout.sink_island
    for island in np.unique(sink_island):
        sinks, here = sink_island == island, unit_island == island
        need = sink_mw[:, sinks].sum(axis=1, keepdims=True)
        free = most_mw[:, here & (units.kind <= RENEWABLE)].sum(axis=1, keepdims=True)
        surplus[:, here] = np.maximum(free - need, 0.0)
        here &= layout.able & (units.kind != POWER_TO_GAS)
        for merit in np.unique(units.merit[here]):
            peers = np.flatnonzero(here & (units.merit == merit))
            peers = peers[np.argsort(-units.max_mw[peers], kind="stable")]
            given = np.minimum(need, most_mw[:, peers].sum(axis=1, keepdims=True))
            # As many run as the demand allows, largest first.
            least = units.min_mw[peers] * (most_mw[:, peers] > 0)
            running = np.cumsum(least, axis=1) <= given + 1e-9
            low, span = least * running, (most_mw[:, peers] - least) * running
            above, room = given - low.sum(axis=1, keepdims=True), span.sum(axis=1, keepdims=True)
            output[:, peers] = low + span * _fraction(above, room)
            sound &= (above <= room + 1e-9)[:, 0]
            need = need - given
        for level in np.unique(rank[sinks]):
            chosen = sinks & (rank == level)
            total = sink_mw[:, chosen].sum(axis=1, keepdims=True)
            shed[:, chosen] = sink_mw[:, chosen] * np.minimum(_fraction(need, total), 1.0)
            need = np.maximum(need - total, 0.0)
    return Merit(output, shed, surplus, sound)
