"""How voltages and currents follow each load, which tells what is worth shedding."""

from typing import NamedTuple, Protocol, runtime_checkable

from gridres.arrays import Bools, Floats, Ints
from gridres.network.flow import State


class Slopes(NamedTuple):
    """A row for each node asked about, then one for each phase or end of each branch.

    The slopes only steer a search that real power flows check, so they may be some way off.
    """

    owner: Ints  # the row's position among the nodes, and then the branches, asked about
    value: Floats  # a voltage in pu; a loading over the highest of its branch
    slope: Floats  # (rows, loads): the change in the value for a change of 1 in `State.served`


@runtime_checkable
class Linearisable(Protocol):
    """A `PowerFlow` that gives slopes."""

    def slopes(self, state: State, live: Bools, nodes: Ints, branches: Ints) -> Slopes | None:
        """At the solution of a state, with taps held; None if it has no solution."""
