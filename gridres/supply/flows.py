"""The power flow of each distinct state, solved once."""

import copy
from collections.abc import Callable, Sequence
from functools import partial
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from gridres.arrays import Bools, Floats, Ints, kernel, ragged
from gridres.errors import InputError
from gridres.execution.pool import Pool
from gridres.execution.workers import SOLVER_ALLOWED
from gridres.memo import Memo
from gridres.network.connectivity import Graph, build_graph, energise, supply
from gridres.network.flow import Accelerable, BatchFlow, Flow, PowerFlow, Repeatable, StandIn, State
from gridres.network.model import Network
from gridres.network.slopes import Linearisable, Slopes
from gridres.supply.audit import Disagreement, audit, is_picked, trial_states
from gridres.supply.limits import Bounds, Limits

_BATCH = 16  # states sent to a worker at once
_FAST_BATCH = 256  # with an accelerator,
_FAST_NODES = 500_000  # unless that is more than this many voltages


class FlowMetrics(NamedTuple):
    """NaN where a value does not exist: nothing converged, or nothing is energised."""

    losses_kw: float = np.nan
    v_min_pu: float = np.nan
    v_max_pu: float = np.nan
    max_loading: float = np.nan
    voltage_violations: float = np.nan
    thermal_violations: float = np.nan
    violation: float = np.nan
    not_converged: float = 1.0


class Verdict(NamedTuple):
    sound: bool  # it converged, with no new violation
    converged: bool
    losses_kw: float


class Flows:
    """One network at one load level. `close` releases the solver until it is next needed."""

    def __init__(
        self,
        network: Network,
        load_scale: float,
        limits: Limits,
        twin_of: tuple[Graph, PowerFlow, StandIn] | None = None,
    ):
        """Only `repeated` gives `twin_of`: its graph, its open solver and that one's stand-in."""
        self.network, self.load_scale, self.limits = network, load_scale, limits
        self._solver: PowerFlow | None
        self._stand_in: StandIn | None
        self._graph, self._solver, self._stand_in = twin_of or (build_graph(network), None, None)
        self._twin: Flows | None = None
        self._metrics: Memo[State, FlowMetrics] = Memo()
        self._verdicts: Memo[tuple[State, State | None], Verdict] = Memo()
        self._before: Memo[State, Flow | None] = Memo(8)
        self._fast: tuple[BatchFlow, Flow] | None = None  # with its own intact solution
        self._accelerated: tuple[Flows | None, str] | None = None
        intact = self.solve(State())
        if intact is None:
            self.close()
            raise InputError(
                f"the power flow of {network.name} does not converge with nothing damaged and "
                f"the load scaled by {load_scale:g}."
            )
        self.intact, self._bounds = intact, limits.bounds(intact)

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_solver": None, "_accelerated": None, "_twin": None}

    def accelerated(self) -> tuple["Flows", str]:
        """These flows with a faster `measure_all` if there is one, and any note on the solver."""
        if self._accelerated is None:
            solver, twin, note = self._open(), None, ""
            if isinstance(solver, Accelerable):
                found = solver.accelerator()
                note = found.note
                if found.batch and (intact := self._solve_all(found.batch, [State()])[0]):
                    twin = copy.copy(self)
                    twin._fast, twin._metrics = (found.batch, intact), Memo()
            self._accelerated = twin, note
        return self._accelerated[0] or self, self._accelerated[1]

    def repeated(self) -> "Flows | str":
        """These flows by the solver's stand-in, or else what the model has that rules one out.

        Raises `Disagreement` if the stand-in fails its trials, as its flows do if it fails later.
        """
        solver = self._open()
        assert isinstance(solver, Repeatable)
        if isinstance(stand_in := solver.stand_in(), str):
            return stand_in
        for state in trial_states(self.network, self.intact):
            live, _ = supply(self._graph, state.out, state.closed, state.forming)
            if live.any() and (flow := stand_in.solve(state, live)):
                audit(self.network, stand_in, state, flow, partial(solver.solve, state, live))
            elif state == State():
                raise Disagreement("whether the intact network has a solution")
        parts = self._graph, solver, stand_in
        self._twin, self._solver = Flows(self.network, self.load_scale, self.limits, parts), None
        return self._twin

    def solve(self, state: State) -> Flow | None:
        live, _ = supply(self._graph, state.out, state.closed, state.forming)
        if not live.any():
            nothing = np.zeros(len(self.network.branches))
            return Flow(0.0, 0.0, np.full(len(live), np.nan), nothing, nothing)
        if not SOLVER_ALLOWED.get():
            return None
        if self._stand_in and (flow := self._stand_in.solve(state, live)):
            if is_picked(state):
                audit(self.network, self._stand_in, state, flow, lambda: self._own(state, live))
            return flow
        return self._own(state, live)

    def glance(self, state: State) -> Flow | None:
        """By the `BatchFlow`, if there is one and it takes this state: quick, and less exact."""
        if self._fast is None or state != State(state.out) or not SOLVER_ALLOWED.get():
            return None
        return self._solve_all(self._fast[0], [state])[0]

    def _own(self, state: State, live: Bools) -> Flow | None:
        return self._open().solve(state, live)

    def slopes(self, state: State, nodes: Ints, branches: Ints) -> Slopes | None:
        """How some voltages and loadings follow each load; None if the solver cannot say."""
        if not SOLVER_ALLOWED.get():
            return None
        live, _ = supply(self._graph, state.out, state.closed, state.forming)
        solver = self._stand_in if isinstance(self._stand_in, Linearisable) else None
        if solver and (found := solver.slopes(state, live, nodes, branches)):
            return found
        own = self._open()
        return own.slopes(state, live, nodes, branches) if isinstance(own, Linearisable) else None

    def _open(self) -> PowerFlow:
        if self._solver is None:
            self._solver = self.network.model.open(self.network, self.load_scale)
        return self._solver

    def _solve_all(self, batch: BatchFlow, states: list[State]) -> list[Flow | None]:
        return batch.solve_all(states, _live(self._graph, *ragged([s.out for s in states])))

    def verdict(self, state: State, before: State | None = None) -> Verdict:
        """Whether a state breaks only limits that the intact network, or `before`, breaks too."""

        def judge() -> Verdict:
            flow = self.solve(state)
            if flow is None:
                return Verdict(False, False, np.nan)
            broken = np.concatenate(self._bounds.passed(flow.v_pu, self.limits.loading(flow)))
            if broken.any() and before is not None:
                earlier = self._before.get(before, lambda: self.solve(before)) or self.intact
                broken &= np.concatenate(self.limits.newly_broken(flow, earlier))
            return Verdict(not broken.any(), True, flow.losses_kw)

        return self._verdicts.get((state, before), judge)

    def measure(self, state: State) -> FlowMetrics:
        """Without any `BatchFlow`."""
        flow = self.solve(state)
        return FlowMetrics() if flow is None else self._judge(flow, self._bounds)

    def _judge(self, flow: Flow, bounds: Bounds) -> FlowMetrics:
        loading = self.limits.loading(flow)
        nodes, branches = map(np.count_nonzero, bounds.passed(flow.v_pu, loading))
        return FlowMetrics(
            losses_kw=float(flow.losses_kw),
            v_min_pu=float(np.fmin.reduce(flow.v_pu)),
            v_max_pu=float(np.fmax.reduce(flow.v_pu)),
            max_loading=float(np.fmax.reduce(loading, initial=np.nan)),
            voltage_violations=float(nodes),
            thermal_violations=float(branches),
            violation=float(nodes + branches > 0),
            not_converged=0.0,
        )

    def measure_all(
        self, states: Sequence[State], pool: Pool, progress: Callable[[float], None]
    ) -> Floats:
        """A row of `FlowMetrics` for each state."""
        found = {state: self._metrics.known(state) for state in states}
        new = [state for state, metrics in found.items() if metrics is None]
        size = _BATCH
        if self._fast or self._stand_in:
            size = max(size, min(_FAST_BATCH, _FAST_NODES // self.network.node_count))
        batches = [new[first : first + size] for first in range(0, len(new), size)]
        measured = chain.from_iterable(pool.map(self._measure, batches, progress))
        for state, metrics in zip(new, measured, strict=True):
            found[state] = self._metrics.keep(state, metrics)
        return np.array([found[state] for state in states])

    def _measure(self, states: list[State]) -> list[FlowMetrics]:
        fast: dict[State, FlowMetrics] = {}
        if self._fast and SOLVER_ALLOWED.get():
            batch, intact = self._fast
            flows = zip(states, self._solve_all(batch, states), strict=True)
            bounds = self.limits.bounds(intact)
            fast = {state: self._judge(flow, bounds) for state, flow in flows if flow}
        return [fast.get(state) or self.measure(state) for state in states]

    def close(self) -> None:
        if self._solver is not None:
            self._solver.close()
        self._solver = None
        if self._accelerated and self._accelerated[0]:
            self._accelerated[0].close()
        if self._twin:
            self._twin.close()


@kernel
def _live(graph: Graph, start: Ints, out: Ints) -> Bools:
    """For each state, the nodes that reach a source with its elements out and no tie closed."""
    live = np.empty((len(start) - 1, len(graph.node_bus)), dtype=np.bool_)
    queue = np.empty(len(graph.node_bus), dtype=np.int64)
    for row in range(len(live)):
        blocked = graph.normally_open.copy()
        for element in out[start[row] : start[row + 1]]:
            blocked[element] = True
        energise(graph, blocked, live[row], queue)
    return live
