"""Judging a power flow against limits, relative to the intact network."""

from dataclasses import dataclass

import numpy as np

from gridres.arrays import Bools, Floats
from gridres.network.flow import Flow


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

    def newly_broken(self, flow: Flow, intact: Flow) -> tuple[Bools, Bools]:
        """The nodes and the branches with a violation that the intact network did not have."""
        low = newly_above(-flow.v_pu, -intact.v_pu, -self.v_min_pu, self.voltage_tolerance_pu)
        high = newly_above(flow.v_pu, intact.v_pu, self.v_max_pu, self.voltage_tolerance_pu)
        hot = newly_above(self.loading(flow), self.loading(intact), 1.0, self.loading_tolerance)
        return low | high, hot


def newly_above(now: Floats, intact: Floats, limit: float, tolerance: float) -> Bools:
    """Where a value passes the limit or, if it did so when intact, worsens by the tolerance."""
    return now > np.where(intact > limit, intact + tolerance, limit)
