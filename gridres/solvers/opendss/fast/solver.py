"""Solving one state, from the factors of the intact network."""

import math
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from gridres.arrays import Bools, Complexes, Floats, Ints, Places, Records, ints, places
from gridres.network.flow import Flow, State
from gridres.network.slopes import Slopes
from gridres.solvers.opendss.engine import IDEAL_PU
from gridres.solvers.opendss.fast import regulation, sweeps
from gridres.solvers.opendss.fast.circuit import Circuit
from gridres.solvers.opendss.fast.ordering import entries_of
from gridres.solvers.opendss.fast.primitives import Meter
from gridres.solvers.opendss.fast.slopes import slopes_at
from gridres.solvers.opendss.forming import Phasors
from gridres.solvers.opendss.switching import Switched, Switching

# How far from OpenDSS a voltage may be. Without a ground, rounding moves the star point.
_AGREES_PU, _AGREES_FLOATING_PU = 1e-5, 1e-4


class _System(NamedTuple):
    """The matrix of one state, and the currents that its sources drive."""

    weight: Floats
    held: Complexes  # the admittance of an island's source, on the diagonal
    stale: Bools
    factors: Complexes
    inverse: Complexes
    driven: Complexes


class Solution(NamedTuple):
    flow: Flow
    taps: Floats  # of each enabled regulator control, in the model's order
    closed: Ints  # of each enabled capacitor control
    system: _System  # until the next state is solved
    v: Complexes


class FastFlow:
    """A `StandIn` for OpenDSS. It holds only arrays, and each state starts from the same ones."""

    def __init__(
        self,
        circuit: Circuit,
        switching: Switching,
        phasors: Phasors,
        base_v: Floats,
        ratings_a: Floats,
    ) -> None:
        """`base_v` is for each node; `ratings_a` has a normal and an emergency row of branches."""
        self.agrees_pu = _AGREES_FLOATING_PU if circuit.floats else _AGREES_PU
        self._circuit, self._switching, self._phasors = circuit, switching, phasors
        self._base_v, self._ratings_a = base_v, ratings_a
        self._entries = entries_of(circuit.layout)
        self._passive_count = int(np.searchsorted(self._entries[:, 2], circuit.passive))
        draws = circuit.iteration.draws
        self._draw_columns = [draws[name].astype(np.int64) for name in ("part", "a", "b")]

    def solve(self, state: State, live: Bools) -> Flow | None:
        found = self.solution(state, live)
        return found.flow if found else None

    def solution(self, state: State, live: Bools) -> Solution | None:
        """None if it does not converge, or its controls do not settle."""
        circuit, forming = self._circuit, list(state.forming)
        if forming and np.isnan(self._base_v[forming]).any():
            return None
        passive_entries = self._entries[: self._passive_count]
        switched = self._switching.of(state, live)
        regulators, capacitors = _copy(circuit.regulators), _copy(circuit.capacitors)
        system = self._switch(switched, regulators, capacitors)
        served = np.ones(len(system.weight))
        served[circuit.first_load : circuit.first_load + len(state.served)] = state.served
        norton = circuit.norton * system.weight[circuit.norton_part]
        np.add.at(system.driven, circuit.ends.columns[: len(norton)], norton)
        if forming:
            held_at = circuit.node_columns[forming]
            held_v = np.array(self._phasors.of(forming)) * self._base_v[forming]
            system.held[held_at] = 1 / (IDEAL_PU * np.abs(held_v / 1000) ** 2 * (1 + 1j))
            system.driven[held_at] += system.held[held_at] * held_v
            system.stale[held_at] = True
        sweeps.refactor(circuit.layout, *system[:5])
        if forming:
            sweeps.forward(passive_entries, system.factors, system.driven)

        with np.errstate(all="ignore"):  # what is not finite is left to OpenDSS, below
            v, drawn_w = self._settle(system, served, regulators, capacitors)
            if math.isnan(drawn_w):
                return None
            passive = slice(circuit.passive)
            v[passive] = system.driven[passive] * system.inverse[passive] if forming else 0
            sweeps.backward(passive_entries, system.factors, v)
            taken = _currents(circuit.ends.meter, system.weight, v)
            taken[: len(norton)] -= norton
            watts = (v[circuit.ends.columns] * taken.conj()).real
            source_w = -watts[: len(norton)].sum()
            if forming:
                amps = system.held[held_at] * (held_v - v[held_at])
                source_w += (v[held_at] * amps.conj()).real.sum()
            losses_w = source_w - drawn_w - watts[len(norton) :].sum()
        v_pu, loading = np.empty(len(live)), np.empty_like(self._ratings_a)
        total = sweeps.sizes(v, circuit.node_columns, self._base_v, live, v_pu)
        total += sweeps.loadings(
            circuit.phases,
            circuit.phase_start,
            circuit.by_shape,
            system.weight,
            v,
            switched.carrying,
            self._ratings_a,
            loading,
        )
        if not math.isfinite(losses_w + total):
            return None
        flow = Flow(float(losses_w) / 1000, float(source_w) / 1000, v_pu, *loading)
        return Solution(flow, regulators["tap"], capacitors["closed"], system, v)

    def slopes(self, state: State, live: Bools, nodes: Ints, branches: Ints) -> Slopes | None:
        """As `Linearisable.slopes`; None leaves the state to OpenDSS."""
        if (found := self.solution(state, live)) is None:
            return None
        system = found.system
        return slopes_at(
            self._circuit,
            entries=self._entries,
            weight=system.weight,
            factors=system.factors,
            inverse=system.inverse,
            v=found.v,
            columns=self._circuit.node_columns[nodes],
            base_v=self._base_v[nodes],
            branches=branches,
        )

    @cached_property
    def _room(self) -> tuple[_System, _System, Places]:
        """The intact system, and room for a state's system and entries. Made where it is used."""
        circuit, size = self._circuit, len(self._circuit.layout.start)
        intact = _System(
            weight=circuit.weight,
            held=np.zeros(size, complex),
            stale=np.ones(size, bool),
            factors=np.zeros(len(circuit.layout.row), complex),
            inverse=np.zeros(size - 1, complex),
            driven=np.zeros(size, complex),
        )
        weight = circuit.weight.copy()
        weight[circuit.capacitors["part"]] *= circuit.capacitors["closed"]
        sweeps.refactor(circuit.layout, weight, *intact[1:5])
        return intact, _System._make(map(np.copy, intact)), np.empty_like(self._entries)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_room"}

    def _switch(self, switched: Switched, regulators: Records, capacitors: Records) -> _System:
        """The intact system with a state's elements in and out, and their columns stale."""
        circuit, (intact, system, _) = self._circuit, self._room
        for array, start in zip(system, intact, strict=True):
            array[:] = start
        weight = system.weight
        off = [*switched.out, *switched.closed]
        on = [*switched.reached, *(circuit.closed_part[tie] for tie in switched.closed)]
        weight[on], weight[off] = 1, 0
        regulators["working"] = weight[regulators["part"]]
        capacitors["working"] = weight[capacitors["part"]]
        weight[capacitors["part"]] *= capacitors["closed"]
        sweeps.mark(*circuit.touched, ints((*on, *off)), system.stale)
        return system

    def _settle(
        self, system: _System, served: Floats, regulators: Records, capacitors: Records
    ) -> tuple[Complexes, float]:
        """Start cold, then iterate and run the controls in turn. The voltages and drawn watts."""
        circuit, (weight, _, stale, factors, inverse, driven) = self._circuit, system
        lists = self._working_lists(system)
        v = driven.copy()
        sweeps.forward(lists.entries, factors, v)
        v[circuit.passive : -1] *= inverse[circuit.passive :]
        v[-1] = 0
        sweeps.backward(lists.entries, factors, v)
        injected = np.zeros(len(circuit.iteration.draws), complex)
        work = sweeps.Work(v, np.zeros_like(v), np.zeros(len(v)), injected)
        for _ in range(circuit.rounds - 1):
            drawn_w = sweeps.iterate(
                circuit.iteration, served, lists, factors, inverse, driven, work
            )
            if math.isnan(drawn_w) or not len(circuit.control_columns):
                return v, drawn_w
            probed = v[circuit.probes.columns], _currents(circuit.probes.meter, weight, v)
            now = min(
                regulation.sample_regulators(regulators, *probed) if len(regulators) else math.inf,
                regulation.sample_capacitors(capacitors, *probed) if len(capacitors) else math.inf,
            )
            if now == math.inf:
                return v, drawn_w
            switched = regulation.act(
                regulators, capacitors, now, weight, circuit.control_columns, stale
            )
            sweeps.refactor(circuit.layout, *system[:5])
            if switched and circuit.capacitors_join:  # one may be all that holds up a phase
                lists = self._working_lists(system)
                v[~lists.joined] = 0
        return v, math.nan

    def _working_lists(self, system: _System) -> sweeps.Lists:
        """What the matrix joins to a source.

        A dark phase that is fed back through a winding is among them.
        """
        passive, (part, a, b), entries = self._circuit.passive, self._draw_columns, self._room[2]
        joined = system.driven.astype(bool)
        count = sweeps.reach(self._entries[self._passive_count :], system.factors, joined, entries)
        joined[-1] = False
        drawing = ((joined.take(a) | joined.take(b)) & (system.weight != 0).take(part)).nonzero()[0]
        return sweeps.Lists(places(drawing), entries[:count], joined, passive)


def _copy(records: Records) -> Records:
    """As bytes, which is far quicker than field by field."""
    return records.view(np.uint8).copy().view(records.dtype)


def _currents(meter: Meter, weight: Floats, v: Complexes) -> Complexes:
    found = np.empty(len(meter.start) - 1, complex)
    sweeps.currents(meter, weight, v, found)
    return found
