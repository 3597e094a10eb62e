"""What each day of each state of damage comes to. Each is solved once."""

from collections.abc import Sequence

import numpy as np

from gridres.arrays import Bools, Floats, Ints, ints
from gridres.kinds.dispatch.model.ac_limits import AcLimits
from gridres.kinds.dispatch.model.hours import Hours, solve_hours, within_limits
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
COLUMNS = 13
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
    SHED,  # the part of UNSERVED that the AC power flow adds
    UNDISPATCHED,  # the rest of it,
    UNDISPATCHED_CUSTOMERS,  # and the share of customers that this leaves out
) = range(COLUMNS)
_NOISE = 1e-6  # of the peak demand: solvers' rounding, not a shortfall


class Days:
    def __init__(self, system: System, limits: Limits | None, shed_pu: float | None = None) -> None:
        """Without `limits` there is no AC power flow. Without `shed_pu`, the lowest voltage that
        is served, that flow sheds nothing."""
        self.shed_pu = shed_pu if limits and system.circuits else None
        self._usual: Memo[int, tuple[Floats, Floats]] = Memo(400)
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
        return self._before_and_after(out, day, closed)[1]

    def _before_and_after(
        self, out: Sequence[int], day: int, closed: Sequence[int]
    ) -> tuple[Hours, Hours]:
        """As first dispatched, and once the AC power flow is within its limits."""
        system, circuit, hours = self.system, self.circuit(out, closed), 24 * day + np.arange(24)
        layout = build_layout(system, circuit, ints(out))
        found = solve_hours(system, layout, hours, self._limits is not None)
        if self.shed_pu is None or not len(out):
            return found, found
        size, loading = self._stress(circuit, found)
        if found.converged.all() and not ((size < self.shed_pu).any() or (loading > 1).any()):
            return found, found
        counts = np.ones(len(circuit.island) + len(circuit.name), dtype=np.bool_)
        for low, high in map(self._extremes, {day, self.peak_day}):
            counts[circuit.node[low < self.shed_pu]] = False
            counts[len(circuit.island) :] &= ~np.isin(circuit.name, np.flatnonzero(high > 1 + 1e-9))
        return found, within_limits(system, AcLimits(layout, self.shed_pu, counts), hours, found)

    @property
    def low_buses(self) -> Ints:
        """Those below `shed_pu` on the peak day with nothing out, whose voltage sheds nothing."""
        return ints([]) if self.shed_pu is None else np.flatnonzero(self._intact[0] < self.shed_pu)

    def _extremes(self, day: int) -> tuple[Floats, Floats]:
        """With nothing out: each bus's lowest voltage and each branch's highest loading."""

        def work_out() -> tuple[Floats, Floats]:
            size, loading = self._stress(self.circuit(()), self.hours((), day))
            return np.fmin.reduce(size), loading.max(axis=0)

        return self._usual.get(day, work_out)

    def day(self, out: tuple[int, ...], day: int, closed: tuple[int, ...] = ()) -> Floats:
        """A row for each hour, in the columns above. `closed` lists ties."""
        return self._days.get((out, day, closed), lambda: self._summed(out, day, closed))

    def _summed(self, out: tuple[int, ...], day: int, closed: tuple[int, ...]) -> Floats:
        units, (first, found) = self.system.units, self._before_and_after(out, day, closed)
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
        table[:, UNDISPATCHED] = np.minimum(first.shed_mw.sum(axis=1), table[:, UNSERVED])
        table[:, SHED] = table[:, UNSERVED] - table[:, UNDISPATCHED]
        table *= 1e3 * (table > self._noise_mw)
        table[:, SHEDDING] = table[:, UNSERVED] > 0
        table[:, CUSTOMERS] = self._customers(found) * table[:, SHEDDING]
        table[:, UNDISPATCHED_CUSTOMERS] = self._customers(first) * (table[:, UNDISPATCHED] > 0)
        table[:, UNSOLVED] = ~found.converged
        supplied = first.output_mw[:, units.kind != POWER_TO_GAS].sum()
        table[:, LOSS_SHARE] = first.losses_mw.sum() / supplied if supplied > 0 else 0.0
        table[:, LOSS_SHARE] += not first.converged.all()  # unknown, and most likely a collapse
        usual = (
            self.day((), day)[:, IMPORTED]
            if out and table[:, IMPORTED].any()
            else table[:, IMPORTED]
        )
        extra = table[:, IMPORTED] - usual
        table[:, SHORT] = table[:, UNSERVED] + extra * (extra > 1e3 * self._noise_mw)
        if self._limits:
            circuit = self.circuit(out, closed)
            table[:, VIOLATION] = np.where(
                first.converged, self._violated(circuit, first, self._limits), found.converged
            )
        return table

    def _customers(self, found: Hours) -> Floats:
        """The share that is out in each hour."""
        customers = self.system.loads.customers
        return found.shed_mw / np.maximum(found.demand_mw, 1e-12) @ customers / customers.sum()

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
