"""What each day of each state of damage comes to. Each is solved once."""

from collections.abc import Sequence

import numpy as np

from gridres.arrays import Bools, Floats, ints
from gridres.kinds.dispatch.model.hours import Hours, solve_hours
from gridres.kinds.dispatch.model.layout import build_layout
from gridres.kinds.dispatch.model.system import (
    DISPATCHABLE,
    IMPORT,
    MUST_RUN,
    POWER_TO_GAS,
    RENEWABLE,
    System,
)
from gridres.memo import Memo
from gridres.solvers.newton import Circuit, one_node
from gridres.supply.limits import Limits, newly_above

# The columns of a day: kW or a count for each hour, but LOSS_SHARE is the whole day's.
COLUMNS = 10
(
    UNSERVED,
    IMPORTED,
    CURTAILED,
    GAS_UNSERVED,
    CUSTOMERS,  # the share that is out
    SHEDDING,
    VIOLATION,
    UNSOLVED,
    SHORT,  # unserved, and imported beyond what the intact system imports
    LOSS_SHARE,
) = range(COLUMNS)
_NOISE = 1e-6  # of the peak demand: solvers' rounding, not a shortfall


class Days:
    def __init__(self, system: System, limits: Limits | None) -> None:
        """Without `limits` there is no AC power flow."""
        self.system, self._limits = system, limits if system.circuits else None
        self._circuits: Memo[tuple[tuple[str, ...], ...], Circuit] = Memo(50)
        self._days: Memo[tuple[tuple[int, ...], int, tuple[int, ...]], Floats] = Memo(10_000)
        demand = system.demand_mw
        self.peak_day, self._noise_mw = int(demand.argmax() // 24), _NOISE * demand.max()
        self._intact: list[Floats] = []
        if self._limits:
            size, loading = self._stress(self.circuit(()), self.hours((), self.peak_day))
            self._intact = [np.fmin.reduce(size), np.fmax.reduce(size), loading.max(axis=0)]

    @property
    def by_capacity(self) -> bool:
        """Whether the capacity that is left decides everything."""
        system, units = self.system, self.system.units
        firm = (units.kind == DISPATCHABLE) & (units.min_mw == 0)
        steady = (system.shapes[units.shape] == 1).all()
        return bool(system.circuits is None and system.gas is None and firm.all() and steady)

    def circuit(self, out: Sequence[int], closed: Sequence[int] = ()) -> Circuit:
        system, build = self.system, self.system.circuits
        names = tuple(system.wired[e] for e in out if e in system.wired) if build else ()
        ties = tuple(system.wired[tie] for tie in closed)
        return self._circuits.get(
            (names, ties), lambda: build(names, ties) if build else one_node(system.bus_count)
        )

    def hours(self, out: Sequence[int], day: int, closed: Sequence[int] = ()) -> Hours:
        layout = build_layout(self.system, self.circuit(out, closed), ints(out))
        return solve_hours(self.system, layout, 24 * day + np.arange(24), self._limits is not None)

    def day(self, out: tuple[int, ...], day: int, closed: tuple[int, ...] = ()) -> Floats:
        """A row for each hour, in the columns above. `closed` lists ties."""
        return self._days.get((out, day, closed), lambda: self._summed(out, day, closed))

    def _summed(self, out: tuple[int, ...], day: int, closed: tuple[int, ...]) -> Floats:
        units, loads, found = self.system.units, self.system.loads, self.hours(out, day, closed)
        unused, burns = found.available_mw - found.output_mw, units.gas_per_mw > 0
        table = np.zeros((24, COLUMNS))
        table[:, UNSERVED] = found.shed_mw.sum(axis=1)
        table[:, IMPORTED] = found.output_mw[:, units.kind == IMPORT].sum(axis=1)
        table[:, CURTAILED] = unused[:, (units.kind <= RENEWABLE) & ~burns].sum(axis=1)
        heating = burns & (units.kind == MUST_RUN) & ~np.isin(units.element, out)
        wanted = units.max_mw * self.system.shapes[units.shape, 24 * day : 24 * day + 24].T
        stood_back = (found.available_mw > 0) & (table[:, [CURTAILED]] > self._noise_mw)
        unburnt = ((wanted - found.output_mw) * ~stood_back)[:, heating] @ units.gas_per_mw[heating]
        table[:, GAS_UNSERVED] = found.gas_shed_mw.sum(axis=1) + unburnt
        table *= 1e3 * (table > self._noise_mw)
        table[:, SHEDDING] = table[:, UNSERVED] > 0
        share = np.divide(found.shed_mw, np.maximum(found.demand_mw, 1e-12))
        table[:, CUSTOMERS] = share @ loads.customers / loads.customers.sum() * table[:, SHEDDING]
        table[:, UNSOLVED] = ~found.converged
        supplied = found.output_mw[:, units.kind != POWER_TO_GAS].sum()
        table[:, LOSS_SHARE] = found.losses_mw.sum() / supplied if supplied > 0 else 0.0
        table[:, LOSS_SHARE] += not found.converged.all()  # unknown, and most likely a collapse
        usual = (
            self.day((), day)[:, IMPORTED]
            if out and table[:, IMPORTED].any()
            else table[:, IMPORTED]
        )
        extra = table[:, IMPORTED] - usual
        table[:, SHORT] = table[:, UNSERVED] + extra * (extra > 1e3 * self._noise_mw)
        if self._limits:
            circuit = self.circuit(out, closed)
            table[:, VIOLATION] = self._violated(circuit, found, self._limits) & found.converged
        return table

    def _stress(self, circuit: Circuit, found: Hours) -> tuple[Floats, Floats]:
        """Each bus's voltage and each branch's loading."""
        assert found.voltage is not None
        size = np.abs(found.voltage[:, circuit.node])
        size[size == 0] = np.nan
        loading = np.zeros(
            (24, max(self.circuit(()).name.max(initial=0), circuit.name.max(initial=0)) + 1)
        )
        loading[:, circuit.name] = circuit.loading(found.voltage)
        return size, loading

    def _violated(self, circuit: Circuit, found: Hours, limits: Limits) -> Bools:
        (size, loading), (low, high, usual) = self._stress(circuit, found), self._intact
        usual = np.pad(usual, (0, loading.shape[1] - len(usual)))  # a tie usually carries nothing
        slack = limits.voltage_tolerance_pu
        broken = (
            newly_above(-size, -low, -limits.v_min_pu, slack),
            newly_above(size, high, limits.v_max_pu, slack),
            newly_above(loading, usual, 1.0 + 1e-9, limits.loading_tolerance),
        )
        return np.asarray(np.hstack(broken).any(axis=1))
