"""Solve damaged states of an OpenDSS model, each from the same intact starting point."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TypeVar

import numpy as np

from gridres.arrays import Bools, Floats, Ints, ints
from gridres.errors import InputError
from gridres.execution import child
from gridres.execution.remarks import remark
from gridres.network.connectivity import build_graph, supply
from gridres.network.flow import Flow, PowerFlow, State
from gridres.network.model import EMERGENCY_OVER_NORMAL, Network
from gridres.network.slopes import Slopes
from gridres.solvers.guard import GuardedFlow
from gridres.solvers.opendss.bases import ROOT_3
from gridres.solvers.opendss.contexts import select
from gridres.solvers.opendss.controls import Positions, keeps_history
from gridres.solvers.opendss.demand import reduce_loads, set_loads
from gridres.solvers.opendss.elements import FIXED_LOAD, VARIABLE_LOAD
from gridres.solvers.opendss.engine import NOT_FINITE, OPENED, Engine, OpenedElements
from gridres.solvers.opendss.fast.circuit import read_circuit
from gridres.solvers.opendss.fast.coverage import Uncovered, require_known
from gridres.solvers.opendss.fast.solver import FastFlow
from gridres.solvers.opendss.forming import Phasors
from gridres.solvers.opendss.script import Script
from gridres.solvers.opendss.settling import settle
from gridres.solvers.opendss.slopes import LEAST_SHARE, read_slopes
from gridres.solvers.opendss.switching import Switching

_PASSIVE = ("Line.", "Transformer.", "AutoTrans.", "Reactor.", "Capacitor.", "Load.")
Found = TypeVar("Found")


@dataclass(frozen=True)
class OpenDSSModel:
    script: Script  # with the content of its files, so that a worker needs none of them
    node_names: tuple[str, ...] = ()  # OpenDSS's name for each node of the network
    bases_kv: Mapping[str, float] = field(default_factory=dict)  # where the model's own fail
    left_out: tuple[str, ...] = ()  # of every state
    unsupplied: tuple[str, ...] = ()  # left out until a tie or an island energises them

    @property
    def solver(self) -> str:
        return "OpenDSS"

    def open(self, network: Network, load_scale: float) -> PowerFlow:
        return GuardedFlow(self.open_here, network, load_scale)

    def open_here(self, network: Network, load_scale: float) -> PowerFlow:
        """In this process, which OpenDSS can then crash."""
        engine = Engine(self.script)
        try:
            return _Solver(engine, self, network, load_scale)
        except BaseException:
            engine.close()
            raise


class _Solver:
    def __init__(
        self, engine: Engine, model: OpenDSSModel, network: Network, load_scale: float
    ) -> None:
        self._engine, self._dss = engine, engine.dss
        self._model, self._network, self._load_scale = model, network, load_scale
        self._spent = True  # the circuit must be loaded again before the next solve
        self._switching = Switching(network, model.unsupplied)
        self._dormant = OpenedElements([], [])  # how the unsupplied elements were taken out
        self._base_v = np.empty(network.node_count)
        for each_bus in network.buses:
            self._base_v[list(each_bus.nodes)] = each_bus.kv * 1000 / ROOT_3

        self._start()
        dss = self._dss
        self._reloads = keeps_history(dss)
        self._positions = Positions.of(dss)
        self._names = dss.Circuit.AllNodeNames()
        self._node_rows = _rows(model.node_names, self._names)
        listed = set(dss.Circuit.AllBusNames())
        bases_kv = {bus.name.removeprefix("Bus."): bus.kv / ROOT_3 for bus in network.buses}
        # OpenDSS knows no bus, and so keeps no base, where only disabled elements are.
        self._unlisted_kv = {b: kv for b, kv in bases_kv.items() if b not in listed and kv > 0}
        intact_v = _pick(dss.Circuit.AllBusVolts().view(complex), self._node_rows)
        intact_pu = intact_v / np.where(supply(build_graph(network))[0], self._base_v, np.inf)
        self._phasors = Phasors(network, model.node_names, intact_pu.tolist())
        branches = [branch.name for branch in network.branches]
        self._branch_rows = _rows(branches, dss.PDElements.AllNames())
        ratings_a = np.full((2, len(branches)), np.nan)
        for b in np.flatnonzero(self._branch_rows >= 0):
            found = select(dss, branches[b])
            ratings_a[:, b] = found.NormalAmps(), found.EmergAmps()
            if network.branches[b].half_rated:
                ratings_a[1, b] = EMERGENCY_OVER_NORMAL * ratings_a[0, b]
        self._ratings_a = np.where(ratings_a > 0, ratings_a, np.nan)

    def solve(self, state: State, live: Bools) -> Flow | None:
        return self._solved(state, live, partial(self._read, live))

    def slopes(self, state: State, live: Bools, nodes: Ints, branches: Ints) -> Slopes | None:
        network = self._network
        served = np.maximum(state.served or np.ones(len(network.loads)), LEAST_SHARE)

        def read(carrying: Bools, sources: list[str], node_rows: Ints) -> Slopes:
            return read_slopes(
                self._dss,
                loads=[load.name for load in network.loads],
                served=served,
                node_rows=node_rows[nodes],
                base_v=self._base_v[nodes],
                branches=[network.branches[branch].name for branch in branches],
            )

        return self._solved(replace(state, served=tuple(served.tolist())), live, read)

    def _solved(
        self, state: State, live: Bools, read: Callable[[Bools, list[str], Ints], Found | None]
    ) -> Found | None:
        """Solve a state, `read` its carrying branches, sources and node rows, and undo it."""
        if self._engine.closed:  # its context may hold another model by now
            raise RuntimeError("this power flow is closed")
        if np.isnan(self._base_v[list(state.forming)]).any():
            return None  # no source or winding tells what 1 pu is there
        if self._spent:
            self._start()
        if self._reloads and child.can_copy():
            # What its controls remember cannot be set from outside, but it ends with the copy.
            found: Found | None = child.in_copy(partial(self._solve_and_undo, state, live, read))
            return found
        return self._solve_and_undo(state, live, read)

    def _solve_and_undo(
        self, state: State, live: Bools, read: Callable[[Bools, list[str], Ints], Found | None]
    ) -> Found | None:
        dss, engine, network = self._dss, self._engine, self._network
        self._spent = True  # until all is undone, whatever interrupts
        if not self._reloads:
            self._positions.restore(dss)
        out, closed, reached, carrying = self._switching.of(state, live)
        woken = self._dormant.only({network.elements[e].name for e in reached})

        loads = [load.name for load in network.loads] if state.served else []
        whole = reduce_loads(dss, loads, state.served)
        engine.put_back(woken)
        ties = engine.close_ties(network.branches[tie].name for tie in closed)
        outage = engine.take_out(network.elements[e].name for e in sorted(out))
        formers = engine.hold(self._held_kv(state.forming))
        added = bool(woken.disabled or ties.disabled or formers)
        if added and self._unlisted_kv:
            dss.Text.Command("makebuslist")
            engine.set_bases(self._unlisted_kv)
        failure = engine.solve()
        if failure and not self._recovered(failure, state, live):
            return None
        # Enabling or disabling can renumber the nodes, or drop a bus along with its voltage base.
        names = dss.Circuit.AllNodeNames() if added or outage.disabled else self._names
        same = names is self._names or names == self._names
        node_rows = self._node_rows if same else _rows(self._model.node_names, names)
        sources = [
            s.name for e, s in enumerate(network.sources, network.first_source) if e not in out
        ]
        flow = read(carrying, [*sources, *formers], node_rows)
        # `keeps_history` did not see the elements that were left out.
        forgets = not self._reloads and all(name.startswith(_PASSIVE) for name in woken.disabled)
        listed = same or set(names).issuperset(self._names)
        if flow is not None and not failure and forgets and listed:
            engine.take_out(formers)
            engine.put_back(outage)
            engine.reopen(ties)
            engine.take_out([*(name for name, _ in woken.opened), *woken.disabled])
            set_loads(dss, whole)
            self._spent = False
        return flow

    def _recovered(self, failure: str, state: State, live: Bools) -> bool:
        """Try on from a failed solve. The circuit must be loaded again afterwards."""
        engine, network = self._engine, self._network
        if not np.isfinite(self._dss.Circuit.AllBusVMag()).all():
            # A dead part with no path to ground is singular, unless it is cut to pieces.
            lit = [live[list(bus.nodes)].any() for bus in network.buses]
            dead = (b.name for b in network.branches if not any(lit[bus] for bus in b.buses))
            engine.take_out(name for name in dead if name.startswith(OPENED))
            if not self._reloads:
                self._positions.restore(self._dss)
            if not (failure := engine.solve()):
                return True
        try:
            solved, remarks = settle(self._dss, partial(engine.solve, warm=True), engine.hunting)
        except self._dss.DSSException:
            return False
        if not state.served:  # the trials of a search are not the user's states
            remark(*remarks)
        return solved and failure != NOT_FINITE

    def stand_in(self) -> FastFlow | str:
        """The fast solver of this network, or what the model has that it cannot take."""
        if self._spent:
            self._start()
        try:
            require_known(self._dss)
            if not self._reloads:  # or else no state has been solved in this circuit
                self._positions.restore(self._dss)
                self._engine.solve()
            self._spent = True  # reading closes ties and moves taps
            circuit = read_circuit(
                self._engine, self._network, self._dormant, self._model.node_names
            )
        except Uncovered as obstacle:
            return str(obstacle)
        except (LookupError, ValueError, ArithmeticError, self._dss.DSSException) as error:
            # OpenDSS can solve the model, so the study must not fail for want of speed.
            return f"something that it cannot read ({type(error).__name__}: {error})"
        return FastFlow(circuit, self._switching, self._phasors, self._base_v, self._ratings_a)

    def close(self) -> None:
        self._engine.close()

    def _start(self) -> None:
        """Load the model and solve it intact, which sets the taps that every state starts from."""
        engine, network = self._engine, self._network
        engine.load()
        engine.set_bases(self._model.bases_kv)
        engine.take_out(self._model.left_out)
        if self._load_scale != 1:
            self._scale_loads()
        self._dormant = engine.take_out(self._model.unsupplied)
        if failure := engine.solve():
            raise InputError(
                f"{network.name}: the intact network does not converge with load_scale = "
                f"{self._load_scale:g}: {failure}"
            )
        engine.reuse_factors()
        self._spent = False

    def _scale_loads(self) -> None:
        """Scale all demand, but not the negative loads, which are generation."""
        dss, scale = self._dss, self._load_scale
        multiplier = dss.Solution.LoadMult()
        for load in dss.Loads:
            kw, variable = load.kW(), load.Status() == VARIABLE_LOAD
            if variable == (kw < 0):  # LoadMult would do the wrong thing with this one
                factor, kvar = multiplier if variable else scale, load.kvar()
                load.Status(FIXED_LOAD)
                load.kW(kw * factor)
                load.kvar(kvar * factor)
        dss.Solution.LoadMult(multiplier * scale)
        for motor in self._network.loads:
            if motor.name.startswith("IndMach012."):
                select(dss, motor.name)
                dss.Properties.Value("kW", repr(motor.kw * scale))

    def _held_kv(self, nodes: tuple[int, ...]) -> dict[str, complex]:
        return {
            self._model.node_names[node]: v_pu * float(self._base_v[node]) / 1000
            for node, v_pu in zip(nodes, self._phasors.of(nodes) if nodes else (), strict=True)
        }

    def _read(
        self, live: Bools, carrying: Bools, sources: list[str], node_rows: Ints
    ) -> Flow | None:
        dss = self._dss
        v_pu = np.where(live, _pick(dss.Circuit.AllBusVMag(), node_rows) / self._base_v, np.nan)
        amps = _pick(dss.PDElements.AllMaxCurrents(), self._branch_rows)
        losses_kw = float(dss.Circuit.Losses()[0]) / 1000
        source_kw = -sum(float(select(dss, source).Powers()[::2].sum()) for source in sources)
        if not np.isfinite(losses_kw + source_kw + v_pu[live].sum() + amps[carrying].sum()):
            return None
        normal, emergency = np.where(carrying, amps / self._ratings_a, 0.0)
        return Flow(losses_kw, source_kw, v_pu, normal, emergency)


def _rows(wanted: list[str] | tuple[str, ...], names: list[str]) -> Ints:
    """Where each wanted name is among OpenDSS's, or -1."""
    row = {name: r for r, name in enumerate(names)}
    return ints(row.get(name, -1) for name in wanted)


def _pick(values: Floats, rows: Ints) -> Floats:
    return np.append(values, 0.0)[rows]  # row -1 reads the zero
