"""The protocol between the simulation and a power-flow solver."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol, runtime_checkable

from gridres.arrays import Bools, Floats


@dataclass(frozen=True)
class State:
    """How the network differs from the intact one."""

    out: tuple[int, ...] = ()  # element numbers, ascending; a bus takes out all that touches it
    closed: tuple[int, ...] = ()  # normally open branches that are closed, none of them out
    forming: tuple[int, ...] = ()  # nodes of one bus, held at 1 pu by the source of an island
    # For each of the network's loads, the share of its kW and kvar that it draws; empty for all of
    # them whole. Controls still start from where the intact network at full demand leaves them.
    served: tuple[float, ...] = ()


@dataclass(frozen=True)
class Flow:
    """A converged power flow."""

    losses_kw: float
    source_kw: float  # delivered by all sources together
    v_pu: Floats  # for each node; NaN where it is not live
    loading_normal: Floats  # for each branch, over its rating; 0 if dead, NaN if it has no rating
    loading_emergency: Floats


class PowerFlow(Protocol):
    def solve(self, state: State, live: Bools) -> Flow | None:
        """Solve one state, or return None if it does not converge.

        `live` marks the nodes that reach a source; at least one does. Generators on other nodes
        are left out. The answer never depends on the states solved before.
        """

    def close(self) -> None:
        """Release the solver's memory and scratch files."""


class BatchFlow(Protocol):
    """A faster solver of the same network. It pickles."""

    def solve_all(self, states: Sequence[State], live: Bools) -> list[Flow | None]:
        """None for a state that is left to the network's own solver.

        `live` has a row for each state. An answer never depends on the other states.
        """


class StandIn(Protocol):
    """A faster solver that repeats the network's own, so closely that it can be audited.

    It takes ties, islands and reduced loads too, and it pickles.
    """

    agrees_pu: float  # a voltage further than this from the network's own solver is an error

    def solve(self, state: State, live: Bools) -> Flow | None:
        """As `PowerFlow.solve`, but None leaves the state to the network's own solver."""


@runtime_checkable
class Repeatable(Protocol):
    """A `PowerFlow` that may have a `StandIn`."""

    def stand_in(self) -> StandIn | str:
        """The stand-in, or else what the model has that rules one out."""


@dataclass(frozen=True)
class Accelerator:
    batch: BatchFlow | None  # None if it cannot be trusted with this network
    note: str  # which solver is used and why, for the run's assumptions


@runtime_checkable
class Accelerable(Protocol):
    """A `PowerFlow` that may have a `BatchFlow`."""

    def accelerator(self) -> Accelerator: ...
