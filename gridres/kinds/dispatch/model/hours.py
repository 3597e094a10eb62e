"""Power and gas solved together for some hours of one state of damage.

Each round dispatches, then updates the compressors' demand and the network's losses. An hour goes
from the merit order to the linear programme once it breaks a limit. Given `AcLimits`, each
round also cuts off a dispatch whose AC power flow breaks them or has no solution.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from gridres.arrays import Bools, Floats, Ints
from gridres.execution.remarks import Remark, remark
from gridres.kinds.dispatch.model import programme
from gridres.kinds.dispatch.model.ac_limits import AcLimits, Plane
from gridres.kinds.dispatch.model.layout import GasLayout, SystemLayout
from gridres.kinds.dispatch.model.merit import by_merit
from gridres.kinds.dispatch.model.system import POWER_TO_GAS, System
from gridres.solvers.gas import GasFlow, gas_flow
from gridres.solvers.newton import AcFlow, Phasors, ac_flow
from gridres.supply.relief import TOLERANCE
from gridres.supply.shedding import CRITICAL_WEIGHT

_UNMENDED = (
    "In some hours no dispatch was found that keeps the AC power flow within its limits. They "
    "count as violations, and shed nothing for that."
)
_ROUNDS = 40
_TOLERANCE = 1e-7  # of the demand
_PRESSURE_TOLERANCE = 1e-6  # of the squared supply pressure


@dataclass(frozen=True)
class Hours:
    """A row for each hour."""

    available_mw: Floats  # for each unit
    output_mw: Floats  # for power-to-gas, what it draws
    demand_mw: Floats  # for each load
    shed_mw: Floats
    drive_mw: Floats  # all compressors
    losses_mw: Floats
    gas_demand_mw: Floats  # for each gas node
    gas_shed_mw: Floats
    gas: GasFlow | None
    voltage: Phasors | None  # for each node of the circuit
    converged: Bools


Record = TypeVar("Record", Hours, GasFlow)


def solve_hours(system: System, layout: SystemLayout, hours: Ints, ac: bool) -> Hours:
    return _Rounds(system, layout, hours, ac).solve()


def within_limits(system: System, limits: AcLimits, hours: Ints, found: Hours) -> Hours:
    """`found` again, with the hours that collapse or break the limits dispatched within them."""
    assert found.voltage is not None
    broken = ~found.converged
    broken[found.converged] = (limits.excess(found.voltage[found.converged]) > TOLERANCE).any(
        axis=1
    )
    if not broken.any():
        return found
    again = _Rounds(system, limits.layout, hours[broken], True, limits).solve()
    if (found.converged[broken] & ~again.converged).any():
        remark(Remark(_UNMENDED, ""))
    return _patched(found, np.flatnonzero(broken), again, again.converged)


def _patched(old: Record, rows: Ints, new: Record, taken: Bools) -> Record:
    """A copy of a record of arrays, with some rows from another where those are `taken`."""
    values: dict[str, Any] = {}
    for name in type(old).__annotations__:
        before, after = getattr(old, name), getattr(new, name)
        if isinstance(before, np.ndarray):
            values[name] = before.copy()
            values[name][rows[taken]] = after[taken]
        else:
            values[name] = before and _patched(before, rows, after, taken)
    return type(old)(**values)


class _Rounds:
    def __init__(
        self,
        system: System,
        layout: SystemLayout,
        hours: Ints,
        ac: bool,
        limits: AcLimits | None = None,
    ) -> None:
        self.system, self.layout, self.ac, self.limits = system, layout, ac, limits
        self.bounds: list[list[programme.SinkBound]] = [[] for _ in hours]
        units, loads, gas, count = system.units, system.loads, system.gas, len(hours)
        shapes = system.shapes[:, hours].T
        self.loads = slice(0, len(loads.mw))
        self.losses = slice(len(layout.sink_node) - len(layout.slacks), len(layout.sink_node))
        self.drives = slice(self.loads.stop, self.losses.start)
        self.available = units.max_mw * shapes[:, units.shape] * layout.able
        self.available *= self.available >= units.min_mw
        self.sink = np.zeros((count, len(layout.sink_node)))
        self.sink[:, self.loads] = loads.mw * shapes[:, loads.shape]
        self.mvar = loads.mvar * shapes[:, loads.shape]
        self.cost = np.full(len(layout.sink_node), programme.AUXILIARY)
        critical = programme.CRITICAL
        if limits:  # loads differ in what they do for a voltage. Gas customers still come first
            critical = 0.4 * programme.GAS if gas else CRITICAL_WEIGHT * programme.LOAD
        self.cost[self.loads] = np.where(loads.critical, critical, programme.LOAD)
        self.gas_demand = (
            gas.demand_mw * shapes[:, gas.shape] + gas.steady_mw if gas else np.zeros((count, 0))
        )
        self.barred = np.zeros(self.gas_demand.shape, dtype=np.bool_)  # too low even with no flow
        self.held_up = np.zeros_like(self.barred)  # has a cut for its own minimum
        self.powered = np.ones((count, self.drives.stop - self.drives.start), dtype=np.bool_)
        self.cuts: list[list[tuple[Floats, float]]] = [[] for _ in hours]
        self.hard, self.failed = np.zeros((2, count), dtype=np.bool_)
        self.ac_failed = np.zeros(count, dtype=np.bool_)
        self.output, self.shed = np.zeros_like(self.available), self.sink.copy()
        self.gas_shed = self.gas_demand.copy()
        self.flow: GasFlow | None = None
        self.voltage: Phasors | None = None

    @cached_property
    def _programme(self) -> programme.Programme:
        return programme.Programme(self.system.units, self.layout, self.cost)

    def solve(self) -> Hours:
        gas = self.layout.gas
        if gas:
            self._bar(gas)
        scale = self.sink.sum(axis=1) + 1e-3
        moving = np.ones(len(scale), dtype=np.bool_)
        for count in range(_ROUNDS):
            if count >= _ROUNDS // 2:  # stop a unit from switching on and off with the losses
                idle = (self.output < 1e-6) & (self.system.units.min_mw > 0)
                self.available[idle & moving[:, None]] = 0.0
            self._dispatch(moving)
            used = self.sink.copy()
            moving = self._follow_gas(gas) if gas else np.zeros_like(moving)
            if self.ac:
                moving |= self._follow_losses()
            moving |= np.abs(self.sink - used).sum(axis=1) > _TOLERANCE * scale
            if not moving.any():
                break
        served = used - self.shed
        return Hours(
            available_mw=self.available,
            output_mw=self.output,
            demand_mw=used[:, self.loads],
            shed_mw=self.shed[:, self.loads],
            drive_mw=served[:, self.drives].sum(axis=1),
            losses_mw=served[:, self.losses].sum(axis=1),
            gas_demand_mw=self.gas_demand,
            gas_shed_mw=self.gas_shed,
            gas=self.flow,
            voltage=self.voltage,
            converged=~(moving | self.failed | self.ac_failed),
        )

    def _injection(self, served: Floats) -> Floats:
        nodes = np.eye(len(self.layout.circuit.island))
        signed = np.where(self.system.units.kind == POWER_TO_GAS, -self.output, self.output)
        sinks = self.layout.sink_node[: served.shape[1]]
        return signed @ nodes[self.layout.unit_node] - served @ nodes[sinks]

    def _dispatch(self, moving: Bools) -> None:
        units, layout, gas = self.system.units, self.layout, self.layout.gas
        most, barred_mw = self.available.copy(), self.gas_demand * self.barred
        if gas:
            most[self.barred[:, units.gas_node] & (units.gas_per_mw > 0)] = 0.0
        merit = by_merit(units, layout, most, self.sink, self.cost)
        easy = moving & ~self.hard
        self.output[easy], self.shed[easy] = merit.output_mw[easy], merit.shed_mw[easy]
        self.hard |= ~merit.sound
        flows = layout.circuit.flows_mw(self._injection(self.sink - self.shed))
        self.hard |= easy & (np.abs(flows) > layout.circuit.rating_mva + 1e-7).any(axis=1)
        if gas:
            unsupplied = self.barred | (gas.island_mw[gas.grid.island] == 0)
            self.gas_shed[easy] = (self.gas_demand * unsupplied)[easy]
            islands = np.eye(len(gas.island_mw))[gas.grid.island]
            self.hard |= (self._offtake(gas) @ islands > gas.island_mw + 1e-7).any(axis=1)
            # Power-to-gas takes only what its island would otherwise curtail.
            makers = np.flatnonzero(units.kind == POWER_TO_GAS)
            together = layout.unit_island[makers, None] == layout.unit_island[makers]
            rivals = np.maximum(most[:, makers] @ together, 1e-12)
            most[:, makers] *= np.minimum(merit.surplus_mw[:, makers] / rivals, 1.0)
            self.hard |= (most[:, makers] > 0).any(axis=1)
        for hour in np.flatnonzero(moving & self.hard).tolist():
            wanted = most[hour], self.sink[hour], self.gas_demand[hour], barred_mw[hour]
            choice = self._programme.solve(*wanted, self.cuts[hour], hour, self.bounds[hour])
            if choice is not None:
                choice = self._loads_before_gas_making(choice, hour, wanted)
            self.failed[hour] = choice is None
            if choice is not None:
                self.output[hour], self.shed[hour], self.gas_shed[hour] = choice

    def _loads_before_gas_making(
        self,
        choice: programme.DispatchChoice,
        hour: int,
        wanted: tuple[Floats, Floats, Floats, Floats],
    ) -> programme.DispatchChoice:
        """Behind a full line, the worth of gas would have load shed to run power-to-gas."""
        makers = self.system.units.kind == POWER_TO_GAS
        if choice.shed_mw.sum() < 1e-7 or not choice.output_mw[makers].any():
            return choice
        most, rest = wanted[0], wanted[1:]
        without = self._programme.solve(
            most * ~makers, *rest, self.cuts[hour], None, self.bounds[hour]
        )
        if without is None or without.shed_mw.sum() > choice.shed_mw.sum() - 1e-7:
            return choice
        drawn = choice.output_mw[makers].sum()
        kept = max(1 - (choice.shed_mw.sum() - without.shed_mw.sum()) / drawn, 0.0)
        most = np.where(makers, choice.output_mw * kept, most)
        less = self._programme.solve(most, *rest, self.cuts[hour], None, self.bounds[hour])
        return less if less and less.shed_mw.sum() < without.shed_mw.sum() + 1e-6 else without

    def _offtake(self, gas: GasLayout) -> Floats:
        return self.gas_demand - self.gas_shed + self.output @ gas.burn

    def _ratio(self, gas: GasLayout) -> Floats:
        ratio = np.tile(gas.ratio, (len(self.sink), 1))
        ratio[:, gas.drives] = np.where(self.powered, ratio[:, gas.drives], 1.0)
        return ratio

    @cached_property
    def _floor(self) -> Floats:
        return self.system.gas.min_bar**2 if self.system.gas else np.empty(0)

    def _bar(self, gas: GasLayout) -> None:
        at_rest = gas_flow(gas.grid, np.zeros_like(self.gas_demand), self._ratio(gas))
        self.barred |= at_rest.squared_bar <= self._floor

    def _follow_gas(self, gas: GasLayout) -> Bools:
        """Stop unpowered compressors, and cut off dispatches that leave a pressure too low."""
        starved = self.powered & (self.shed[:, self.drives] > 1e-7)
        stopped = np.asarray(starved.any(axis=1))
        if stopped.any():
            self.powered &= ~starved
            self._bar(gas)
        offtake = self._offtake(gas)
        flow = self.flow = gas_flow(gas.grid, offtake, self._ratio(gas))
        # A customer or a plant that gets no gas has no claim to its pressure.
        burn = np.maximum(gas.burn, 0.0)
        taken = self.gas_demand - self.gas_shed + self.output @ burn
        idle = (taken < 1e-6) & (burn.any(axis=0) | (self.gas_demand > 0))
        slack = _PRESSURE_TOLERANCE * gas.grid.supply_bar.max() ** 2
        given_up = idle & self.held_up & (flow.squared_bar < self._floor + slack)
        self.barred |= given_up
        stopped |= given_up.any(axis=1)
        self.held_up[stopped] = False
        for hour in np.flatnonzero(stopped):
            self.cuts[hour].clear()
        lack = np.where(self.barred | idle, 0.0, self._floor) - flow.squared_bar
        low = (lack > slack) & ~stopped[:, None]
        self.held_up |= low & ~self.barred & ~idle
        for hour, node in zip(*np.nonzero(low), strict=True):
            slope = flow.slope[hour, node]
            norm = np.abs(slope).max() or 1.0
            self.cuts[hour].append(
                (slope / norm, (lack[hour, node] + slope @ offtake[hour]) / norm)
            )
        self.hard |= low.any(axis=1)
        self.failed |= ~flow.converged
        drawn = np.abs(flow.link_mw[:, gas.drives]) * gas.drive_per_mw
        self.sink[:, self.drives] = drawn * self.powered
        return stopped | low.any(axis=1)

    def _follow_losses(self) -> Bools:
        """Returns the hours whose dispatch was cut off."""
        layout, circuit = self.layout, self.layout.circuit
        served = np.maximum(self.sink - self.shed, 0.0)[:, : self.losses.start]
        demand = self.sink[:, self.loads]
        kept = np.divide(served[:, self.loads], demand, out=np.ones_like(demand), where=demand > 0)
        nodes = np.eye(len(circuit.island))
        power = (
            self._injection(served) - 1j * (self.mvar * kept) @ nodes[layout.sink_node[self.loads]]
        )
        start = self.voltage
        if start is None:
            losing = self._injection(self.sink - self.shed)
            start = np.exp(1j * circuit.angles(losing))
        flow = ac_flow(circuit, power.astype(complex), layout.held_pu, layout.slacks, start)
        # Within limits a collapse is cut off, and the hour gets another try.
        self.ac_failed = ~flow.converged | (self.ac_failed & (self.limits is None))
        sound = ~self.ac_failed[:, None]
        self.voltage = np.where(sound, flow.voltage, start)
        islands = circuit.island[:, None] == circuit.island[layout.slacks]
        losses = np.maximum(np.where(sound, flow.injection_mw, 0.0) @ islands, 0.0)
        if self.limits is None:
            self.sink[:, self.losses] = losses
            return np.zeros(len(power), dtype=np.bool_)
        self.sink[flow.converged, self.losses] = losses[flow.converged]
        return self._cut_off(self.limits, flow, power.astype(complex))

    def _cut_off(self, limits: AcLimits, flow: AcFlow, power: Phasors) -> Bools:
        assert self.voltage is not None
        cut = np.zeros(len(power), dtype=np.bool_)
        for hour in np.flatnonzero(~self.failed).tolist():
            planes = []
            if flow.converged[hour]:
                planes = limits.planes(flow.voltage[hour], power[hour])
            elif edge := limits.edge(power[hour]):
                self.voltage[hour], planes = edge
            self.bounds[hour] += [self._bound(hour, plane) for plane in planes]
            cut[hour] = bool(planes)
        self.hard |= cut
        return cut

    def _bound(self, hour: int, plane: Plane) -> programme.SinkBound:
        """A load's Mvar go with its MW, unless it has none."""
        mw, by_sink = self.sink[hour, self.loads], np.zeros(self.sink.shape[1])
        whole = plane.by_mvar[self.layout.sink_node[self.loads]] * self.mvar[hour]
        np.divide(whole, mw, out=by_sink[self.loads], where=mw > 0)
        return programme.SinkBound(plane.by_mw, by_sink, plane.most + whole[mw <= 0].sum())
