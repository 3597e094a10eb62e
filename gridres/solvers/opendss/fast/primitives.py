"""The admittance matrices of a circuit's elements, as OpenDSS has built them.

A *part* is a matrix that enters the system times a weight, which is 1 while it is in and 0 while
it is out. An element's own part has its element number. Other parts follow: what a closed tie
is, and what a regulator's tap changes.
"""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gridres.arrays import Complexes, Ints, Places, places
from gridres.solvers.opendss.contexts import Context
from gridres.solvers.opendss.fast.coverage import require

GROUND = 0  # OpenDSS's node number
_OPEN_S = 1e-12  # what OpenDSS leaves on the diagonal of an opened element
_SYMMETRIC = 1e-9  # of the largest entry


@dataclass(frozen=True, slots=True)
class Primitive:
    name: str
    part: int
    first: int  # its element's first conductor, counted over all elements
    nodes: Ints  # of each conductor, terminal by terminal
    y: Complexes  # flat, in siemens
    terminals: int
    phases: int
    opens: bool  # it fails by being opened, which leaves something; else nothing is left

    def conductors(self, terminal: int) -> range:
        """Positions in `nodes`, for a terminal counted from 0."""
        width = len(self.nodes) // self.terminals
        return range(terminal * width, (terminal + 1) * width)


class Terms(NamedTuple):
    """The entries of all primitives: conductor `conductor`, at node `row`, from node `column`."""

    conductor: Ints
    row: Ints
    column: Ints
    part: Ints
    on: Complexes
    off: Complexes  # with the part out


class Meter(NamedTuple):
    """The currents into some conductors, each a sum of admittances times voltages."""

    start: Places
    node: Places
    part: Places
    y: Complexes


def admittances(dss: Context) -> Complexes:
    """The flat primitive of the active element."""
    found: Complexes = dss.CktElement.YPrim().view(complex)
    return found


def terms_of(primitives: Iterable[Primitive]) -> Terms:
    """The entries that are not zero, by conductor. Raises `Uncovered`."""
    alike = defaultdict(list)
    for each in primitives:
        alike[len(each.nodes), each.terminals, each.phases, each.opens].append(each)
    columns = []
    for (order, _, phases, opens), group in alike.items():
        on = np.array([each.y for each in group]).reshape(-1, order, order)
        skew = np.abs(on - on.transpose(0, 2, 1)).max(axis=(1, 2))
        sound = skew <= _SYMMETRIC * np.abs(on).max(axis=(1, 2))
        require(sound.all(), "an admittance that is not symmetric", group[sound.argmin()].name)
        width = len(group[0].conductors(0))
        off = _opened(on, np.arange(order) % width < phases) if opens else np.zeros_like(on)
        nodes = np.array([each.nodes for each in group], dtype=np.int64)
        first, part = np.array([(each.first, each.part) for each in group]).T
        k, i, j = np.nonzero(((on != 0) | (off != 0)) & (nodes != GROUND)[:, None, :])
        columns.append((first[k] + i, nodes[k, i], nodes[k, j], part[k], on[k, i, j], off[k, i, j]))
    joined = [np.concatenate(column) for column in zip(*columns, strict=True)]
    by_conductor = np.argsort(joined[0], kind="stable")
    return Terms._make(column[by_conductor] for column in joined)


def _opened(y: Complexes, is_phase: np.ndarray) -> Complexes:
    """Opening an element opens only its phases, and what joins its other conductors remains."""
    left = np.zeros_like(y)
    if not is_phase.all():
        left = y.copy()
        for row in np.flatnonzero(is_phase):
            pivot = np.where(left[:, row, row] == 0, _OPEN_S, left[:, row, row])
            left -= left[:, :, [row]] * left[:, [row], :] / pivot[:, None, None]
            left[:, row, :] = left[:, :, row] = 0
    return left + _OPEN_S * np.eye(len(is_phase))


def meter(terms: Terms, conductors: Ints, rank: Ints) -> Meter:
    """For the given conductors, with nodes renumbered by `rank`. Conductor -1 carries nothing."""
    first = np.searchsorted(terms.conductor, conductors)
    counts = np.searchsorted(terms.conductor, conductors, side="right") - first
    start = np.append(0, np.cumsum(counts))
    taken = np.arange(start[-1]) + np.repeat(first - start[:-1], counts)
    return Meter(
        places(start), places(rank[terms.column[taken]]), places(terms.part[taken]), terms.on[taken]
    )
