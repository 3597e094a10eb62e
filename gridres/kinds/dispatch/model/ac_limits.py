"""What the AC power flow adds to a dispatch: planes that cut off what breaks a limit.

The injections that keep a voltage up, keep a current down or have a solution at all are nearly a
convex set. So a tangent to its edge cuts off a dispatch that lies outside, and no sound one.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gridres.arrays import Bools, Floats
from gridres.kinds.dispatch.model.layout import SystemLayout
from gridres.solvers.newton import Phasors, ac_flow
from gridres.supply.relief import TOLERANCE

_PER_PU = 4.0  # the excess of a voltage that is 1 pu too low, where that of a loading is 1
_HALVINGS = 9  # on the way to the edge of a collapse
_MOST = 4  # planes that one round adds to an hour


class Plane(NamedTuple):
    """`by_mw @ P + by_mvar @ Q <= most`, for the injections at the nodes."""

    by_mw: Floats
    by_mvar: Floats
    most: float


@dataclass(frozen=True)
class AcLimits:
    layout: SystemLayout
    v_min_pu: float
    counts: Bools  # for each node, then each branch: whether its limit can shed load

    def _excess(self, voltage: Phasors) -> Floats:
        size = np.abs(voltage)
        low = np.where(size > 0, _PER_PU * (self.v_min_pu - size), -1.0)
        return np.concatenate([low, self.layout.circuit.loading(voltage) - 1], axis=-1)

    @cached_property
    def _unloaded(self) -> Phasors | None:
        layout = self.layout
        nothing = np.zeros((1, len(layout.held_pu)))
        start = np.exp(1j * layout.circuit.angles(nothing))
        flow = ac_flow(
            layout.circuit, nothing.astype(complex), layout.held_pu, layout.slacks, start
        )
        return flow.voltage[0] if flow.converged[0] else None

    @cached_property
    def _mendable(self) -> Bools:
        """Those that hold with no load at all."""
        if self._unloaded is None:
            return self.counts & False
        return self.counts & (self._excess(self._unloaded) <= 0)

    def excess(self, voltage: Phasors) -> Floats:
        """For each node and branch, in each row of `voltage`: above `TOLERANCE` if it is broken."""
        found = np.where(self.counts, self._excess(voltage), -1.0)
        return np.where(self._mendable, found, -1.0) if (found > TOLERANCE).any() else found

    def planes(self, voltage: Phasors, power: Phasors, least: float = TOLERANCE) -> list[Plane]:
        """At one hour's solution, for the limits with the highest excess above `least`."""
        circuit, excess, count = self.layout.circuit, self.excess(voltage), len(voltage)
        found = []
        for limit in np.argsort(-excess, kind="stable")[: min(_MOST, (excess > least).sum())]:
            if limit < count:
                weight, scale = np.eye(1, count, limit)[0], -_PER_PU
            else:
                ends = circuit.from_admittance[limit - count], circuit.to_admittance[limit - count]
                weight = max(ends, key=lambda end: abs(end @ voltage))
                scale = 1 / circuit.rating_mva[limit - count]
            along = scale * weight * np.exp(-1j * np.angle(weight @ voltage)) * voltage
            free, loose, jacobian = self._jacobian(voltage)
            by_unknown = np.append((1j * along).real[free], along.real[loose])
            slope = np.linalg.lstsq(jacobian.T, by_unknown, rcond=None)[0]
            found += self._plane(slope, power, excess[limit])
        return found

    def edge(self, power: Phasors) -> tuple[Phasors, list[Plane]] | None:
        """For injections with no solution: the voltages and the planes at the last sound share."""
        layout, voltage, low, high, collapses = self.layout, self._unloaded, 0.0, 1.0, True
        if voltage is None:
            return None
        for _ in range(_HALVINGS):
            share = (low + high) / 2
            flow = ac_flow(
                layout.circuit, share * power[None], layout.held_pu, layout.slacks, voltage[None]
            )
            if flow.converged[0] and self.excess(flow.voltage[0]).max() <= 0:
                low, voltage = share, flow.voltage[0]
            else:
                high, collapses = share, not flow.converged[0]
        if not collapses:
            nearest = self.excess(voltage).max()
            return voltage, self.planes(voltage, low * power, nearest - TOLERANCE)
        # At the nose the Jacobian is singular, and its left null vector is normal to the edge.
        free, loose, jacobian = self._jacobian(voltage)
        normal = np.linalg.svd(jacobian)[0][:, -1]
        outwards = np.sign(normal @ np.append(power.real[free], power.imag[loose]))
        return voltage, self._plane(normal * outwards, low * power, 0.0)

    @cached_property
    def _unknowns(self) -> tuple[Bools, Bools]:
        """The nodes whose angle is free, and those whose voltage is."""
        layout = self.layout
        live = np.isin(layout.circuit.island, layout.circuit.island[layout.slacks])
        free = live & ~np.isin(np.arange(len(live)), layout.slacks)
        return free, live & np.isnan(layout.held_pu)

    def _jacobian(self, voltage: Phasors) -> tuple[Bools, Bools, Floats]:
        """Of P and Q, by angle and by relative size."""
        (free, loose), y = self._unknowns, self.layout.circuit.admittance
        coupled = voltage[:, None] * (y * voltage).conj()
        own = np.diag(coupled.sum(axis=1))
        slopes = np.hstack([1j * (own - coupled)[:, free], (own + coupled)[:, loose]])
        return free, loose, np.vstack([slopes.real[free], slopes.imag[loose]])

    def _plane(self, slope: Floats, power: Phasors, excess: float) -> list[Plane]:
        free, loose = self._unknowns
        if not (size := np.abs(slope).max(initial=0.0)):
            return []
        by_mw, by_mvar = np.zeros((2, len(power)))
        by_mw[free], by_mvar[loose] = np.split(slope / size, [free.sum()])
        most = by_mw @ power.real + by_mvar @ power.imag - excess / size
        return [Plane(by_mw, by_mvar, float(most))]
