"""Many power flows at once, with power-grid-model. Import it only if the "fast" extra is there."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from power_grid_model import PowerGridModel

from gridres.arrays import Bools, Floats, Ints
from gridres.execution import child
from gridres.network.flow import Flow, State

# Close to voltage collapse, solvers differ on whether and where they converge. An assumption.
_LOWEST_PU = 0.7
_BATCH_S = 120
_FLOWS = ["i_from", "i_to", "p_from", "p_to"]


@dataclass(frozen=True, eq=False)
class GridModelFlow:
    """Holds only arrays, so it pickles, and builds a new model for each batch."""

    data: dict[str, Any]  # power-grid-model's input, by component
    frequency_hz: float
    element_count: int
    # By component, a column for each row of `data`: its element, then those of its buses.
    needs: dict[str, Ints]
    per_ampere: Floats  # loading for each branch, at its two ends; NaN if it has no rating
    emergency_ratio: Floats  # for each branch, its emergency rating over its normal one

    def solve_all(self, states: Sequence[State], live: Bools) -> list[Flow | None]:
        try:
            return list(child.call(_BATCH_S, self._solve_here, states, live))
        except child.Died:  # pandapower then solves them
            return [None] * len(states)

    def _solve_here(self, states: Sequence[State], live: Bools) -> list[Flow | None]:
        branches = [name for name in ("line", "transformer", "link") if name in self.data]
        model = PowerGridModel(self.data, self.frequency_hz)
        wanted: Any = {"node": ["u_pu", "energized"], "source": ["p"]}
        found: Any = model.calculate_power_flow(
            update_data=self._statuses(states),
            output_component_types=wanted | dict.fromkeys(branches, _FLOWS),
            continue_on_batch_error=True,
        )
        with np.errstate(all="ignore"):  # the rows of a failed state hold anything
            v_pu = np.where(live, found["node"]["u_pu"], np.nan)
            losses_w, loading = np.zeros(len(states)), np.zeros((len(states), len(self.per_ampere)))
            for name in branches:
                flows, rows = found[name], self.needs[name][0]
                losses_w += (flows["p_from"] + flows["p_to"]).sum(axis=1)
                start, end = self.per_ampere[rows].T
                loading[:, rows] = np.maximum(flows["i_from"] * start, flows["i_to"] * end)
            source_w = found["source"]["p"].sum(axis=1)
        emergency = loading / self.emergency_ratio
        sound = (found["node"]["energized"] == live) & ((v_pu > _LOWEST_PU) == live)
        solved = sound.all(axis=1) & live.any(axis=1) & np.isfinite(losses_w)
        if model.batch_error is not None:
            solved[model.batch_error.failed_scenarios] = False
        return [
            Flow(losses_w[n] / 1e3, source_w[n] / 1e3, v_pu[n], loading[n], emergency[n])
            if solved[n] and not (state.closed or state.forming or state.served)
            else None
            for n, state in enumerate(states)
        ]

    def _statuses(self, states: Sequence[State]) -> Any:
        sound = np.ones((len(states), self.element_count), dtype=np.int8)
        for row, state in zip(sound, states, strict=True):
            row[list(state.out)] = 0
        statuses = {}
        for name, needs in self.needs.items():
            working, rows = np.ascontiguousarray(sound[:, needs].min(axis=1)), self.data[name]
            statuses[name] = {
                column: working * rows[column]
                for column in rows.dtype.names
                if column.endswith("status")
            }
        return statuses
