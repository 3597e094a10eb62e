"""The crews that mend a storm's damage: how many there are, when they come, and their shifts.

Times run on two clocks, both from the moment that a storm's jobs are ready: the calendar, and the
working clock, which stands still between shifts.
"""

from dataclasses import dataclass

import numpy as np

from gridres.arrays import Floats

DAY_H = 24.0


@dataclass(frozen=True, kw_only=True)
class Workforce:
    """Its counts need not be whole: a feeder has its share of a utility's crews."""

    crews: int  # a given number, which also mends ordinary failures; 0 if none is given
    local: float  # at hand from the start; infinite for no limit
    aid_per_hour: float  # crews from outside, for each hour of work that the storm leaves
    arrival_h: float  # over which those arrive, evenly
    shift_h: float  # worked in each day

    @property
    def pooled(self) -> bool:
        """Whether the crews are a capacity for work, rather than so many single crews."""
        return bool(np.isfinite(self.local) and (self.aid_per_hour or self.local != self.crews))

    def pooled_starts(self, before_h: Floats, total_h: Floats) -> Floats:
        """When each job begins on the working clock, given the work before it and its storm's.

        That is when the crews together have worked off all before it. The job then takes its own
        time, so one whole crew takes the jobs end to end.
        """
        aid = self.aid_per_hour * total_h
        ramp_h = self.arrival_h * self.shift_h / DAY_H
        by_then = (self.local + aid / 2) * ramp_h  # the work done when the last have come
        late = ramp_h + (before_h - by_then) / (self.local + aid)
        at_work = np.sqrt(self.local**2 + 2 * before_h * aid / max(ramp_h, 1e-9))
        early = 2 * before_h / np.maximum(self.local + at_work, 1e-300)
        return np.where(before_h < by_then, early, late)

    def on_calendar(self, begin_h: Floats, end_h: Floats) -> tuple[Floats, Floats]:
        """From the working clock. A job that ends with a shift does not wait for the next."""
        rest_h = DAY_H - self.shift_h
        before_begin = np.floor(begin_h / self.shift_h + 1e-9)
        before_end = np.maximum(np.ceil(end_h / self.shift_h - 1e-9) - 1, before_begin)
        return begin_h + rest_h * before_begin, end_h + rest_h * before_end
