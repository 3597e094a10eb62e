"""The power flow and the shedding of a joined network, each feeder by its own solver.

A state of the whole seldom recurs, but those of one feeder do, and each is solved once.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial

import numpy as np

from gridres.arrays import Floats, Ints, ragged
from gridres.execution.pool import Pool
from gridres.execution.remarks import listening, remark
from gridres.network.feeders import Feeders
from gridres.network.flow import Flow, State
from gridres.network.model import Network
from gridres.supply.flows import FlowMetrics, Flows
from gridres.supply.shedding import Shedder
from gridres.supply.states import distinct_states

_KEPT_OPEN = 16  # of more feeders than this, only the one at work has its solver in memory


@contextmanager
def at_work(feeders: Feeders, number: int, flows: Flows | None) -> Iterator[None]:
    """Work on one feeder. The remarks made inside name it."""
    with listening() as heard:
        yield
    remark(*(each._replace(name=f"{feeders.names[number]}/{each.name}") for each in heard))
    if flows is not None and len(feeders) > _KEPT_OPEN:
        flows.close()


def own_states(feeders: Feeders, states: Sequence[State]) -> Iterator[tuple[list[State], Ints]]:
    """For each feeder its distinct parts of some states of damage, and each state's position."""
    for start, out in feeders.own_rows(*ragged([state.out for state in states])):
        yield distinct_states(np.diff(start), out, np.arange(len(states)))


def _joined(flows: Sequence[Flow]) -> Flow:
    return Flow(
        losses_kw=sum(flow.losses_kw for flow in flows),
        source_kw=sum(flow.source_kw for flow in flows),
        v_pu=np.concatenate([flow.v_pu for flow in flows]),
        loading_normal=np.concatenate([flow.loading_normal for flow in flows]),
        loading_emergency=np.concatenate([flow.loading_emergency for flow in flows]),
    )


class FeederFlows(Flows):
    """Stands for the flows of the whole. Ties, islands and shedding use those of the `parts`."""

    def __init__(self, network: Network, feeders: Feeders, parts: Sequence[Flows]) -> None:
        self.network, self.feeders, self.parts = network, feeders, parts
        self.load_scale, self.limits = parts[0].load_scale, parts[0].limits
        self.intact = _joined([part.intact for part in parts])

    def solve(self, state: State) -> Flow | None:
        pairs = zip(self.parts, self.feeders.states(state), strict=True)
        found = [flow for part, own in pairs if (flow := part.solve(own))]
        return _joined(found) if len(found) == len(self.parts) else None

    def measure_all(
        self, states: Sequence[State], pool: Pool, progress: Callable[[float], None]
    ) -> Floats:
        """A state has no solution if any feeder has none."""

        def onwards(number: int, share: float) -> None:
            progress((number + share) / len(self.parts))

        joins = {"v_min_pu": np.fmin} | dict.fromkeys(("v_max_pu", "max_loading"), np.fmax)
        joins |= dict.fromkeys(("violation", "not_converged"), np.fmax)
        total = np.empty((len(states), len(FlowMetrics._fields)))
        for number, (own, index) in enumerate(own_states(self.feeders, states)):
            part = self.parts[number]
            with at_work(self.feeders, number, part):
                found = part.measure_all(own, pool, partial(onwards, number))[index]
            for column, name in enumerate(FlowMetrics._fields):
                join, new = joins.get(name, np.add), found[:, column]
                total[:, column] = join(total[:, column], new) if number else new
        total[total[:, FlowMetrics._fields.index("not_converged")] > 0] = FlowMetrics()
        return total

    def close(self) -> None:
        for part in self.parts:
            part.close()


class FeederShedder(Shedder):
    """Each feeder sheds for its own limits."""

    def __init__(self, feeders: Feeders, parts: Sequence[Shedder]) -> None:
        self.feeders, self.parts = feeders, parts

    def shed(self, state: State) -> Floats | None:
        shares = np.zeros(len(self.feeders.load_owner))
        for number, own in enumerate(self.feeders.states(state)):
            with at_work(self.feeders, number, None):
                if (found := self.parts[number].shed(own)) is not None:
                    shares[self.feeders.loads[number]] = found
        return shares if shares.any() else None

    def by_feeder(
        self, states: Sequence[State], kw: Floats, pool: Pool
    ) -> tuple[Floats, list[list[State]]]:
        """The kW shed, with a row for each state and a column for each feeder; and for each
        feeder, its own states that shed any."""
        shed_kw, shedding = np.zeros((len(states), len(self.parts))), []
        for number, (own, index) in enumerate(own_states(self.feeders, states)):
            part, own_kw = self.parts[number], kw[self.feeders.loads[number]]
            with at_work(self.feeders, number, part.flows):
                measured = part.flows.measure_all(own, pool, lambda share: None)
                found = part.shed_kw(own, measured, own_kw, pool, lambda share: None)
            shed_kw[:, number] = found[index]
            shedding.append([state for state, each in zip(own, found, strict=True) if each])
        return shed_kw, shedding
