"""The load that a damaged state cannot serve within its ratings and its lowest voltage."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from gridres.arrays import Bools, Floats, Ints, ints
from gridres.execution.pool import Pool
from gridres.execution.remarks import Remark, remark
from gridres.memo import Memo
from gridres.network.connectivity import build_graph, supply
from gridres.network.flow import Flow, State
from gridres.supply.flows import FlowMetrics, Flows
from gridres.supply.relief import TOLERANCE, Rows, least_shedding

# Assumed: an uncritical kW goes first wherever it does a twentieth as much good as a critical one.
CRITICAL_WEIGHT = 20.0
_PER_PU = 4.0  # the excess of a voltage that is 1 pu too low, where that of a loading is 1
_LEAST_SHARE = 0.01  # at which slopes are taken, since a current of zero has none
_LIGHT = 0.1  # a loading to which that share may add much
_CLEAR = 0.02  # a state this far within its limits needs no exact solver
_BATCH = 8  # states sent to a worker at once
_UNMENDED = (
    "In some damaged states no shedding of load can bring these within their limits, so they stay "
    "violations: {}. Generation that has too little way out is one cause; [dispatch] turns it down."
)


class Shedder:
    """A state's `served` is the demand that it starts from, as a multiple of the nameplate.

    `peak` is the highest such multiple of each load. A limit that the intact network breaks at
    nameplate never counts, nor does a rating that is the solver's default. One that it breaks only
    at that peak moves to what it reaches there, with the tolerance of a violation.
    """

    def __init__(self, flows: Flows, v_min_pu: float, critical: Bools, peak: Floats) -> None:
        network = flows.network
        self.flows, self.v_min_pu, self.graph = flows, v_min_pu, build_graph(network)
        self.peak = () if (peak == 1).all() else tuple(peak.tolist())
        kw = np.array([load.kw for load in network.loads])
        self._cost = kw * np.where(critical, CRITICAL_WEIGHT, 1.0)
        rated = [branch.has_rating(flows.limits.emergency) for branch in network.branches]
        self._counts = np.append(np.ones(network.node_count, dtype=np.bool_), rated).astype(bool)
        self._low_pu: Floats = np.full(network.node_count, v_min_pu)
        self._loading: Floats = np.ones(len(rated))
        broken = self.excess(flows.intact) > 0
        self._counts &= ~broken
        self.exempt, self.eased = np.flatnonzero(broken), ints([])  # nodes, and then branches
        at_peak = flows.solve(State(served=self.peak)) if self.peak else None
        self.carries_peak = not self.peak or at_peak is not None
        if at_peak is not None:
            self.eased = np.flatnonzero(self.excess(at_peak) > 0)
            self._low_pu, _, self._loading = replace(flows.limits, v_min_pu=v_min_pu).bounds(
                at_peak
            )
        self._breaks: Memo[State, bool] = Memo()
        self._shed: Memo[State, Floats | None] = Memo(max(50, 2_000_000 // (len(kw) + 100)))

    def excess(self, flow: Flow) -> Floats:
        """For each node and then each branch: above 0 if it breaks its limit, -inf if moot."""
        loading = self.flows.limits.loading(flow) / self._loading
        found = np.append(_PER_PU * (self._low_pu - flow.v_pu), loading - 1)
        return np.where(self._counts & ~np.isnan(found), found, -np.inf)

    def names(self, limits: Ints) -> list[str]:
        """The buses and branches that have these limits, each once."""
        elements, nodes = self.flows.network.elements, self.flows.network.node_count
        places = [self.graph.node_bus[each] if each < nodes else each - nodes for each in limits]
        return [elements[place].name for place in dict.fromkeys(places)]

    def breaks(self, state: State) -> bool:
        """Whether it has no solution, or breaks a limit that counts."""

        def check() -> bool:
            if (flow := self.flows.glance(state)) and self.excess(flow).max() < -_CLEAR:
                return False
            flow = self.flows.solve(state)
            return flow is None or bool(self.excess(flow).max() > TOLERANCE)

        return self._breaks.get(state, check)

    def shed(self, state: State) -> Floats | None:
        """The share of each load that is connected and not served, or None if there is none."""
        return self._shed.get(state, lambda: self._work_out(state)) if self.breaks(state) else None

    def _work_out(self, state: State) -> Floats | None:
        wanted = np.array(state.served or np.ones(len(self._cost)))
        connected = supply(self.graph, state.out, state.closed)[1]
        relief = least_shedding(_Strained(self, state, wanted), self._cost * wanted * connected)
        if relief is None:
            return None
        remark(*(Remark(_UNMENDED, name) for name in self.names(relief.unmended)))
        return 1 - relief.served if (relief.served < 1).any() else None

    def shed_kw(
        self,
        states: Sequence[State],
        measured: Floats,
        kw: Floats,
        pool: Pool,
        progress: Callable[[float], None],
    ) -> Floats:
        """For each state, given its row of `FlowMetrics` and the `kw` of each load."""
        flow = FlowMetrics(*measured.T)
        suspect = np.less(flow.v_min_pu, self.v_min_pu)
        if np.nanmin(self.flows.intact.v_pu) < self.v_min_pu <= self.flows.limits.v_min_pu:
            suspect &= np.greater(flow.voltage_violations, 0)  # some voltage is always that low
        suspect |= np.greater(flow.thermal_violations, 0) | np.greater(flow.not_converged, 0)
        chosen = [state for state, is_suspect in zip(states, suspect, strict=True) if is_suspect]
        batches = [chosen[first : first + _BATCH] for first in range(0, len(chosen), _BATCH)]
        found = np.zeros(len(states))
        found[suspect] = list(chain.from_iterable(pool.map(_Totals(self, kw), batches, progress)))
        return found


@dataclass(frozen=True)
class _Totals:
    shedder: Shedder
    kw: Floats

    def __call__(self, states: list[State]) -> list[float]:
        shares = map(self.shedder.shed, states)
        return [0.0 if share is None else float(self.kw @ share) for share in shares]


@dataclass(frozen=True)
class _Strained:
    shedder: Shedder
    state: State
    wanted: Floats

    @property
    def kinds(self) -> tuple[slice, ...]:
        nodes = self.shedder.flows.network.node_count
        return slice(0, nodes), slice(nodes, None)

    def _at(self, served: Floats) -> State:
        if (served == 1).all():
            return self.state
        return replace(self.state, served=tuple((self.wanted * served).tolist()))

    def excess(self, served: Floats) -> Floats | None:
        flow = self.shedder.flows.solve(self._at(served))
        return None if flow is None else self.shedder.excess(flow)

    def rows(self, served: Floats, limits: Ints, excess: Floats) -> Rows | None:
        count = self.shedder.flows.network.node_count
        nodes, branches = limits[limits < count], limits[limits >= count] - count
        emptied, served = (served < _LEAST_SHARE).any(), np.maximum(served, _LEAST_SHARE)
        if emptied and (excess[count + branches] < _LIGHT - 1).any():
            nearby = self.excess(served)
            excess = excess if nearby is None else nearby
        found = (
            self.shedder.flows.slopes(self._at(served), nodes, branches) if len(limits) else None
        )
        if found is None or not np.isfinite(found.slope).all():
            return None
        limit = limits[found.owner]
        is_node = limit < count
        scale = np.where(is_node, -_PER_PU, excess[limit] + 1)
        return Rows(
            limit,
            excess=np.where(is_node, excess[limit], scale * found.value - 1),
            slope=found.slope * scale[:, None] * self.wanted,
        )
