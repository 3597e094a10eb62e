"""Shedding at each step of a restoration, as interruptions of a share of a load.

A load that is served in part has that share of its customers without supply. The same customers
are the first to go and the last to come back, so each has as few interruptions as can be.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from gridres.arrays import Bools, Floats, Ints, ints
from gridres.memo import Memo
from gridres.network.flow import State
from gridres.network.protection import Cuts
from gridres.restoration.interruptions import Interruptions
from gridres.restoration.operators import Operators
from gridres.restoration.profiles import Profiles, full_load_hours
from gridres.restoration.screen import Screen
from gridres.restoration.steps import BLINK_H, OpenCuts, Steps
from gridres.restoration.ties import Plan
from gridres.supply.shedding import Shedder
from gridres.supply.states import StateKeys

_DIGITS = 2  # to which a multiplier of demand is rounded, so that a profile has few states
_SAME = 1e-3  # shares this close are one, or the search's tolerance would start new interruptions
_INSTANT_H = 1e-9

Piece = tuple[float, float, float]  # from and to which hour, and the share that is out


class Curtailed(NamedTuple):
    interruptions: Interruptions
    share: Floats  # of its load, for each interruption
    shed_kw: Floats  # for each step: its mean share of the nameplate


@dataclass(frozen=True, eq=False)
class Curtailment:
    shedder: Shedder
    screen: Screen | None  # None to solve every state
    keys: StateKeys
    cuts: Cuts
    operators: Operators
    kw: Floats
    profiles: Profiles
    states: Memo[tuple[int, Plan], State]

    @property
    def _doubts_ties(self) -> bool:
        """A tie closes only within the limits, but at nameplate and to another lowest voltage."""
        shedder = self.shedder
        stricter = shedder.v_min_pu > shedder.flows.limits.v_min_pu
        return self.operators.ties is not None and (stricter or max(shedder.peak, default=1) > 1)

    @property
    def is_idle(self) -> bool:
        """Whether no state can need shedding."""
        return self.screen is not None and self.screen.passes_all and not self._doubts_ties

    def add(
        self, found: Interruptions, steps: Steps, plan: Ints, plans: list[Plan], clock_h: Floats
    ) -> Curtailed:
        """`found`, of loads that are cut off, together with what is shed."""
        shed_kw = np.zeros(len(steps.row))
        pieces: dict[tuple[int, int], list[Piece]] = defaultdict(list)
        suspects = self._suspects(steps, plan, plans)
        if suspects.any():
            opened = OpenCuts(steps)
            backups = _Backups(self, steps, opened, plan, plans)
            for step in np.flatnonzero(suspects & (opened.signature != 0)).tolist():
                row, (begin, end) = int(steps.row[step]), map(float, steps.hour[step : step + 2])
                clock = float(clock_h[row])
                state = self._state(opened, step, plans[plan[step]])
                for from_h, to_h, shares in self._through(state, clock, begin, end):
                    for load in np.flatnonzero(shares * self.kw).tolist():
                        piece = from_h, to_h, float(shares[load])
                        for start, stop, share in backups.left(step, load, piece, clock):
                            pieces[row, load].append((start, stop, share))
                            shed_kw[step] += self.kw[load] * share * (stop - start) / (end - begin)
        return Curtailed(*_joined(found, pieces, len(self.kw)), shed_kw)

    def _suspects(self, steps: Steps, plan: Ints, plans: list[Plan]) -> Bools:
        lasting = np.zeros(len(steps.row), dtype=np.bool_)
        lasting[:-1] = (np.diff(steps.hour) > 2 * BLINK_H) & (np.diff(steps.row) == 0)
        if self.screen is None or not lasting.any():
            return lasting
        tied = np.array([bool(each.closed) and self._doubts_ties for each in plans])[plan]
        return lasting & (self.screen.suspects(steps) | tied)

    def _state(self, opened: OpenCuts, step: int, plan: Plan) -> State:
        def work_out() -> State:
            settled, fresh = opened.after(step)
            out = [self.cuts.opened([*settled, *fresh]), ints(plan.opened)]
            if plan.closed and self.operators.ties:
                out.append(self.operators.ties.idle(self.cuts.opened(settled)))
            off = np.concatenate(out)
            return self.keys.state(off, tuple(tie for tie in plan.closed if tie not in off))

        switching = Plan(closed=plan.closed, opened=plan.opened)
        return self.states.get((int(opened.signature[step]), switching), work_out)

    def _through(
        self, state: State, clock_h: float, begin: float, end: float
    ) -> Iterator[tuple[float, float, Floats]]:
        """Each time of steady demand in which load is shed, with the share of each load."""
        shedder, profiles = self.shedder, self.profiles
        if not shedder.breaks(replace(state, served=shedder.peak)):
            return
        edges = [np.array([begin, end])]
        used = np.unique(profiles.shape)
        for step_h in np.unique(profiles.step_h[used[(profiles.peak > profiles.least)[used]]]):
            first, last = (clock_h + begin + _INSTANT_H) / step_h, (clock_h + end) / step_h
            inner = np.arange(np.floor(first) + 1, last) * step_h - clock_h
            edges.append(inner[inner < end - _INSTANT_H])
        loads = np.arange(len(self.kw))
        for from_h, to_h in pairwise(np.unique(np.concatenate(edges)).tolist()):
            span = np.full((2, len(loads)), [[clock_h + from_h], [clock_h + to_h]])
            demand = np.round(full_load_hours(profiles, loads, *span) / (to_h - from_h), _DIGITS)
            served = () if (demand == 1).all() else tuple(demand.tolist())
            if (shares := shedder.shed(replace(state, served=served))) is not None:
                yield from_h, to_h, shares


class _Backups:
    """A load's own source makes up what is shed, within its rating and the energy that it has.

    That energy is counted from the last time that nothing was damaged.
    """

    def __init__(
        self, owner: Curtailment, steps: Steps, opened: OpenCuts, plan: Ints, plans: list[Plan]
    ) -> None:
        self._owner, self._steps, self._plan, self._plans = owner, steps, plan, plans
        self._clear = np.append(0, np.flatnonzero(opened.signature == 0) + 1)
        self._drawn: dict[tuple[int, int], float] = defaultdict(float)
        self._sources: dict[int, Floats] = defaultdict(lambda: np.zeros(2))  # kW and kWh
        network, islands = owner.shedder.flows.network, owner.operators.islands
        for former in islands.formers if islands else ():
            if network.first_load <= former.element < network.first_source:
                self._sources[former.element - network.first_load] += former.kw, former.kwh

    def left(self, step: int, load: int, piece: Piece, clock_h: float) -> list[Piece]:
        """What stays unserved of a piece. Pieces must come in the order of time."""
        if load not in self._sources:
            return [piece]
        (from_h, to_h, share), (kw, kwh), hour = piece, self._sources[load], self._steps.hour
        since = int(self._clear[np.searchsorted(self._clear, step, side="right") - 1])
        for earlier in range(since, step):
            if load in self._plans[self._plan[earlier]].carried:
                kwh -= self._kwh(load, clock_h + hour[earlier], clock_h + hour[earlier + 1])
        whole_kw = self._kwh(load, clock_h + from_h, clock_h + to_h) / (to_h - from_h) or 1e-12
        given_kw = min(kw, share * whole_kw)
        hours = min(max(kwh - self._drawn[since, load], 0.0) / given_kw, to_h - from_h)
        self._drawn[since, load] += given_kw * hours
        until = to_h if hours == to_h - from_h else from_h + hours
        parts = (from_h, until, share - given_kw / whole_kw), (until, to_h, share)
        return [part for part in parts if part[1] > part[0] and part[2] > 1e-9]

    def _kwh(self, load: int, from_h: float, to_h: float) -> float:
        span = np.array([from_h]), np.array([to_h])
        owner = self._owner
        return float(owner.kw[load] * full_load_hours(owner.profiles, ints([load]), *span)[0])


def _joined(
    found: Interruptions, pieces: dict[tuple[int, int], list[Piece]], loads: int
) -> tuple[Interruptions, Floats]:
    if not pieces:
        return found, np.ones(len(found.row))
    touched = np.isin(found.row * loads + found.load, [r * loads + load for r, load in pieces])
    for row, load, from_h, to_h in zip(*(part[touched].tolist() for part in found), strict=True):
        pieces[row, load].append((from_h, to_h, 1.0))
    new = [(*key, *layer) for key, each in pieces.items() for layer in layers(each)]
    old = (*(column[~touched] for column in found), np.ones((~touched).sum()))
    columns = [np.append(*pair) for pair in zip(old, zip(*new, strict=True), strict=True)]
    order = np.argsort(columns[0], kind="stable")
    return Interruptions._make(column[order] for column in columns[:4]), columns[4][order]


def layers(pieces: list[Piece]) -> list[Piece]:
    """Cut one load's share that is out, over time, into layers that are each out unbroken."""
    found: list[Piece] = []
    stack: list[tuple[float, float]] = []  # since when, and up to which share, from the bottom

    def lower(level: float, hour: float) -> None:
        while stack and stack[-1][1] > level:
            since, top = stack.pop()
            below = stack[-1][1] if stack else 0.0
            found.append((since, hour, top - max(below, level)))
            if below < level:
                stack.append((since, level))

    last_h = -np.inf
    for from_h, to_h, share in sorted(pieces):
        if from_h > last_h:
            lower(0.0, last_h)
        if share < 1:
            share = next((top for _, top in stack if abs(top - share) < _SAME * share), share)
        lower(share, from_h)
        if not stack or stack[-1][1] < share:
            stack.append((from_h, share))
        last_h = to_h
    lower(0.0, last_h)
    return found
