"""The least shedding in one hour, as a linear programme with a DC network and cuts for the gas."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from gridres.arrays import Floats
from gridres.kinds.dispatch.model.layout import SystemLayout
from gridres.kinds.dispatch.model.system import DISPATCHABLE, IMPORT, POWER_TO_GAS, Units

# Costs of a MW that only set an order: gas customers come before power, and power before all else.
_BY_KIND = np.array([-20.0, -0.01, 0.02, 10.0, 0.0])
LOAD, CRITICAL, GAS, AUXILIARY = 1e3, 1.001e3, 1e4, 1e5
_EVENNESS = 1e-4  # of the highest share of its rating at which a dispatchable unit runs
_SEMI_CONTINUOUS = 2


class DispatchChoice(NamedTuple):
    output_mw: Floats
    shed_mw: Floats
    gas_shed_mw: Floats


class SinkBound(NamedTuple):
    """`by_node @ (MW injected) - by_sink @ (MW served) <= most`."""

    by_node: Floats
    by_sink: Floats
    most: float


class Programme:
    """The variables are those of `Choice`, in order, and the highest share of a rating."""

    def __init__(self, units: Units, layout: SystemLayout, shed_cost: Floats) -> None:
        self._units, self._layout = units, layout
        self._committed: dict[int | None, Floats] = {}
        circuit, gas = layout.circuit, layout.gas
        nodes = np.eye(len(circuit.island))
        gas_count = len(gas.grid.island) if gas else 0
        self._splits = np.cumsum([len(units.kind), len(shed_cost), gas_count])
        sign = np.where(units.kind == POWER_TO_GAS, -1.0, 1.0)
        self._sinks = nodes[:, layout.sink_node]
        padding = np.zeros((len(nodes), gas_count + 1))
        self._injects = np.hstack([nodes[:, layout.unit_node] * sign, self._sinks, padding])
        self._islands = (np.unique(circuit.island)[:, None] == circuit.island).astype(float)
        self._rated = np.isfinite(circuit.rating_mva)
        if gas:
            between, last = np.zeros((gas_count, len(shed_cost))), np.zeros((gas_count, 1))
            self._takes = np.hstack([gas.burn.T, between, -np.eye(gas_count), last])
        flexible = np.flatnonzero(units.kind == DISPATCHABLE)
        self._even = np.eye(self._splits[-1] + 1)[flexible]
        self._even[:, -1] = -units.max_mw[flexible]
        order = (units.kind == DISPATCHABLE) * 0.05 * units.merit / (units.merit.max() + 1)
        # Equals get slightly different costs, so that one round's choice among them is the next's.
        order = order + np.linspace(0, _EVENNESS / 10, len(order))
        shed_cost = shed_cost + np.linspace(0, 0.1, len(shed_cost))
        evenness = _EVENNESS * units.max_mw[flexible].sum()
        self._cost = np.concatenate(
            [
                _BY_KIND[units.kind] + order,
                shed_cost,
                GAS + np.linspace(0, 1, gas_count),
                [evenness],
            ]
        )

    def solve(
        self,
        most_mw: Floats,
        sink_mw: Floats,
        gas_mw: Floats,
        gas_barred: Floats,
        cuts: list[tuple[Floats, float]],
        hour: int | None = None,
        bounds: Sequence[SinkBound] = (),
    ) -> DispatchChoice | None:
        """`gas_barred` is demand that cannot be met; each cut (a, b) asks a . offtake >= b.

        An `hour` that is solved again keeps its running units, unless something new falls short.
        """
        circuit, gas, drawn = self._layout.circuit, self._layout.gas, self._sinks @ sink_mw
        balance = self._islands @ drawn
        flows, rating = circuit.flows_mw(-drawn)[self._rated], circuit.rating_mva[self._rated]
        rows = [
            (self._islands @ self._injects, balance, balance),
            (circuit.transfer[self._rated] @ self._injects, -rating - flows, rating - flows),
            (self._even, -np.inf, 0.0),
        ]
        if gas:
            islands = (np.arange(len(gas.island_mw))[:, None] == gas.grid.island).astype(float)
            rows.append(
                (islands @ self._takes, -islands @ gas_mw, gas.island_mw - islands @ gas_mw)
            )
            rows += [(a[None] @ self._takes, b - a @ gas_mw, np.inf) for a, b in cuts]
        for by_node, by_sink, most in bounds:
            row = by_node @ self._injects
            row[self._splits[0] : self._splits[1]] += by_sink
            rows.append((row[None], -np.inf, most + by_node @ drawn + by_sink @ sink_mw))
        constraints = [LinearConstraint(*row) for row in rows if len(row[0])]
        high = np.concatenate([most_mw, sink_mw, gas_mw, [np.inf]])
        low = np.concatenate([np.zeros(self._splits[1]), gas_barred, [0.0]])
        least = np.zeros(len(low))
        least[: len(most_mw)] = self._units.min_mw * (most_mw > 0)
        found = None
        if hour in self._committed:
            before = self._committed[hour]
            off = (least > 0) & (before < 1e-7)
            kept = Bounds(np.maximum(low, least) * ~off, high * ~off)
            found = milp(self._cost, constraints=constraints, bounds=kept)
            short = self._cost >= _BY_KIND[IMPORT]
            if not found.success or (short & (found.x > 1e-7) & (before <= 1e-7)).any():
                found = None
        if found is None:
            found = milp(self._cost, constraints=constraints, bounds=Bounds(low, high))
        if found.success and ((found.x > 1e-7) & (found.x < least - 1e-7)).any():
            found = milp(  # a unit is either off or above its minimum
                self._cost,
                constraints=constraints,
                integrality=(least > 0) * _SEMI_CONTINUOUS,
                bounds=Bounds(np.maximum(low, least), high),
                options={"mip_rel_gap": 1e-7},
            )
            if found.success and hour is not None:
                self._committed[hour] = found.x
        return (
            DispatchChoice(*np.split(np.clip(found.x, 0, high), self._splits)[:3])
            if found.success
            else None
        )
