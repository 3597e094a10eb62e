"""DC and AC power flow on an admittance matrix, for many hours at once.

A dispatch needs thousands of solves of one topology, where a call to pandapower costs a hundred
times the arithmetic. The matrices are pandapower's own, and the tests compare the answers.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from gridres.arrays import Bools, Floats, Ints
from gridres.network.connectivity import label_islands

Phasors: TypeAlias = NDArray[np.complex128]

_TOLERANCE_MW = 1e-6
_ITERATIONS = 15


@dataclass(frozen=True)
class Circuit:
    """One topology, in MW at 1 pu. The last node is joined to nothing: dead buses go there."""

    node: Ints  # for each bus of the network
    admittance: Phasors
    start: Ints  # for each branch
    end: Ints
    from_admittance: Phasors  # gives each branch's current from the voltages
    to_admittance: Phasors
    susceptance: Floats
    shift: Floats  # radians
    rating_mva: Floats  # infinite where there is none
    name: Ints  # a number for each branch that is the same in every topology

    @cached_property
    def island(self) -> Ints:
        return label_islands(len(self.admittance), self.start, self.end)

    @cached_property
    def _incidence(self) -> Floats:
        nodes = np.eye(len(self.admittance))
        return nodes[self.start] - nodes[self.end]

    @cached_property
    def _reactance(self) -> Floats:
        laplacian = self._incidence.T @ (self.susceptance[:, None] * self._incidence)
        references = np.unique(self.island, return_index=True)[1]
        laplacian[references, references] += 1.0
        return np.linalg.inv(laplacian).astype(np.float64)

    @cached_property
    def transfer(self) -> Floats:
        """Each branch's flow for a MW injected at each node, while every island is in balance."""
        return self.susceptance[:, None] * self._incidence @ self._reactance

    def angles(self, injection_mw: Floats) -> Floats:
        return (injection_mw + (self.susceptance * self.shift) @ self._incidence) @ self._reactance

    def flows_mw(self, injection_mw: Floats) -> Floats:
        return self.susceptance * (self.angles(injection_mw) @ self._incidence.T - self.shift)

    def loading(self, voltage: Phasors) -> Floats:
        currents = (np.abs(voltage @ y.T) for y in (self.from_admittance, self.to_admittance))
        return np.maximum(*currents) / self.rating_mva


def one_node(bus_count: int) -> Circuit:
    """All buses as one, with no losses and no limits."""
    none, nothing = np.empty(0, dtype=np.int64), np.empty((0, 2), dtype=np.complex128)
    node, empty = np.zeros(bus_count, dtype=np.int64), np.empty(0)
    admittance = np.zeros((2, 2), dtype=np.complex128)
    return Circuit(
        node,
        admittance,
        start=none,
        end=none,
        from_admittance=nothing,
        to_admittance=nothing,
        susceptance=empty,
        shift=empty,
        rating_mva=empty,
        name=none,
    )


class AcFlow(NamedTuple):
    voltage: Phasors  # 0 at dead nodes
    injection_mw: Floats
    converged: Bools


def ac_flow(
    circuit: Circuit, power: Phasors, held_pu: Floats, slacks: Ints, start: Phasors
) -> AcFlow:
    """Newton-Raphson. `held_pu` is NaN at load nodes; an island with no slack is dead."""
    live = np.isin(circuit.island, circuit.island[slacks])
    free = np.setdiff1d(np.flatnonzero(live), slacks)
    loose = np.flatnonzero(live & np.isnan(held_pu))
    y, diagonal = circuit.admittance, np.arange(len(live))
    size = np.where(np.isnan(held_pu), np.abs(start), held_pu) * live
    angle = np.angle(start)
    with np.errstate(all="ignore"):
        for iteration in range(_ITERATIONS + 1):
            voltage = size * np.exp(1j * angle)
            injected = voltage * (voltage @ y.T).conj()
            error = np.hstack([(injected - power).real[:, free], (injected - power).imag[:, loose]])
            worst = np.abs(error).max(axis=1, initial=0.0)
            rows = np.flatnonzero((worst > _TOLERANCE_MW) & (worst < 1e12))
            if not len(rows) or iteration == _ITERATIONS:
                break
            v = voltage[rows]
            coupled = v[:, :, None] * (y * v[:, None, :]).conj()
            by_angle, by_size = -1j * coupled, coupled
            by_angle[:, diagonal, diagonal] += 1j * injected[rows]
            by_size[:, diagonal, diagonal] += injected[rows]
            slopes = np.concatenate([by_angle[:, :, free], by_size[:, :, loose]], axis=2)
            jacobian = np.concatenate([slopes.real[:, free], slopes.imag[:, loose]], axis=1)
            try:
                step = np.linalg.solve(jacobian, error[rows, :, None])[..., 0]
            except np.linalg.LinAlgError:
                break
            angle[np.ix_(rows, free)] -= step[:, : len(free)]
            size[np.ix_(rows, loose)] *= 1 - step[:, len(free) :]
    return AcFlow(voltage, injected.real, worst <= _TOLERANCE_MW)
