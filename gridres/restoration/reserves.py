"""What grid-forming sources carry from hour to hour, and the energy that they have left."""

from typing import NamedTuple

import numpy as np

from gridres.arrays import Bools, Floats, Ints, kernel
from gridres.restoration.profiles import Profiles

EMPTY_KWH = 1e-9
_SLACK = 1 + 1e-9  # a rating that equals the demand carries it, whatever the rounding
_INSTANT_H = 1e-9


class Fleet(NamedTuple):
    """The grid-forming sources, and the loads that they may carry."""

    kw: Floats  # for each source
    kwh: Floats
    critical_only: Bools
    load_kw: Floats  # for each load, at nameplate
    critical: Bools
    profiles: Profiles


class Duties(NamedTuple):
    """The islands of one state. A load that two of them could carry goes to the first."""

    source_start: Ints
    sources: Ints
    load_start: Ints
    loads: Ints  # in order of priority
    overhead: Floats  # for each island: its losses over its load
    charging: Bools  # for each source: the grid is back at it


@kernel
def fitting(kw: Floats, critical: Bools, any_kw: float, critical_kw: float) -> Bools:
    """Whole loads in their order, each taken if it fits what is left of the sources' ratings.

    `any_kw` is the rating that serves any load, and `critical_kw` that for critical ones alone.
    """
    taken, all_kw, other_kw = np.zeros(len(kw), np.bool_), 0.0, 0.0
    for i in range(len(kw)):
        allowed = critical[i] or (any_kw > 0 and other_kw + kw[i] <= any_kw * _SLACK)
        if allowed and all_kw + kw[i] <= (any_kw + critical_kw) * _SLACK:
            taken[i], all_kw = True, all_kw + kw[i]
            other_kw += 0.0 if critical[i] else kw[i]
    return taken


@kernel
def _demand(fleet: Fleet, loads: Ints, clock_h: float) -> tuple[Floats, float]:
    """Each load's kW at an hour of the profiles, and the next hour at which one may change."""
    shapes, start, running, step_h, peak, _, least = fleet.profiles
    kw, until_h = fleet.load_kw[loads], np.inf
    for i in range(len(loads)):
        shape = shapes[loads[i]]
        if peak[shape] == least[shape]:
            kw[i] *= peak[shape]
            continue
        whole = int((clock_h + _INSTANT_H) / step_h[shape])
        at = start[shape] + whole % (start[shape + 1] - start[shape] - 1)
        kw[i] *= running[at + 1] - running[at]
        until_h = min(until_h, (whole + 1) * step_h[shape])
    return kw, until_h


@kernel
def _shared(fleet: Fleet, duties: Duties, kw: Floats) -> tuple[Bools, Floats]:
    """Which loads are carried, and each source's kW. `kw` is the demand of `duties.loads`.

    Sources share by rating, except that those for critical loads give no more than those draw.
    """
    carried, drawn = np.zeros(len(fleet.load_kw), np.bool_), np.zeros(len(fleet.kw))
    for island in range(len(duties.overhead)):
        sources = duties.sources[duties.source_start[island] : duties.source_start[island + 1]]
        places = np.arange(duties.load_start[island], duties.load_start[island + 1])
        places = places[~carried[duties.loads[places]]]
        loads, wanted = duties.loads[places], kw[places]
        rating, only, critical = (
            fleet.kw[sources],
            fleet.critical_only[sources],
            fleet.critical[loads],
        )
        any_kw, critical_kw = rating[~only].sum(), rating[only].sum()
        taken = fitting(wanted * (1 + duties.overhead[island]), critical, any_kw, critical_kw)
        carried[loads[taken]] = True
        total = wanted[taken].sum()
        part = min(total * critical_kw / rating.sum(), wanted[taken & critical].sum())
        for i in range(len(sources)):
            drawn[sources[i]] = rating[i] * (
                part / critical_kw if only[i] else (total - part) / any_kw
            )
    return carried, drawn


@kernel
def carry(
    fleet: Fleet, duties: Duties, left_kwh: Floats, clock_h: float, from_h: float, to_h: float
) -> tuple[Ints, float]:
    """The loads that are carried at `from_h`, and until when: `to_h`, unless they change or a
    source runs out before. `left_kwh` is brought up to that hour.

    `clock_h` is the hour of the profiles at hour 0.
    """
    hour, first = from_h, np.zeros(0, np.bool_)
    while True:
        kw, changes_h = _demand(fleet, duties.loads, clock_h + hour)
        carried, drawn = _shared(fleet, duties, kw)
        if len(first) and (carried != first).any():
            break
        first = carried
        until = changes_h - clock_h if changes_h - clock_h < to_h - _INSTANT_H else to_h
        span_h, runs_out = until - hour, False
        for source in range(len(drawn)):
            if drawn[source] * span_h > left_kwh[source] + drawn[source] * _INSTANT_H:
                span_h = left_kwh[source] / drawn[source]
                until = hour + span_h
        for source in range(len(drawn)):
            gain = fleet.kw[source] * duties.charging[source] - drawn[source]
            left_kwh[source] = min(left_kwh[source] + gain * span_h, fleet.kwh[source])
            if drawn[source] > 0 and left_kwh[source] <= EMPTY_KWH + drawn[source] * _INSTANT_H:
                left_kwh[source], runs_out = 0.0, True
        hour = until
        if runs_out or hour >= to_h:
            break
    return np.flatnonzero(first), hour
