"""Judging a power flow against limits, relative to the intact network."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gridres.arrays import Bools, Floats
from gridres.network.flow import Flow


class Bounds(NamedTuple):
    low_pu: Floats  # for each node
    high_pu: Floats
    loading: Floats  # for each branch

    def passed(self, v_pu: Floats, loading: Floats) -> tuple[Bools, Bools]:
        return (v_pu < self.low_pu) | (v_pu > self.high_pu), loading > self.loading


@dataclass(frozen=True)
class Limits:
    v_min_pu: float
    v_max_pu: float
    emergency: bool  # which rating a branch is held to
    voltage_tolerance_pu: float  # how much worse a limit already broken must get to count
    loading_tolerance: float

    def loading(self, flow: Flow) -> Floats:
        return flow.loading_emergency if self.emergency else flow.loading_normal

    def broken(self, flow: Flow) -> tuple[Bools, Bools]:
        """The nodes and the branches outside their limits."""
        return (flow.v_pu < self.v_min_pu) | (flow.v_pu > self.v_max_pu), self.loading(flow) > 1

    def bounds(self, intact: Flow) -> "Bounds":
        """Beyond which a value is `newly_broken`."""
        voltage, loading = self.voltage_tolerance_pu, self.loading_tolerance
        return Bounds(
            low_pu=-_bound(-intact.v_pu, -self.v_min_pu, voltage),
            high_pu=_bound(intact.v_pu, self.v_max_pu, voltage),
            loading=_bound(self.loading(intact), 1.0, loading),
        )

    def newly_broken(self, flow: Flow, intact: Flow) -> tuple[Bools, Bools]:
        """The nodes and the branches with a violation that the intact network did not have."""
        return self.bounds(intact).passed(flow.v_pu, self.loading(flow))


def newly_above(now: Floats, intact: Floats, limit: float, tolerance: float) -> Bools:
    """Where a value passes the limit or, if it did so when intact, worsens by the tolerance."""
    return now > _bound(intact, limit, tolerance)


def _bound(intact: Floats, limit: float, tolerance: float) -> Floats:
    return np.where(intact > limit, intact + tolerance, limit)
