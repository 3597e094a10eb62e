"""The least shedding that brings a state within its limits, by successive linear programmes.

Each programme uses the slopes of the limits that matter most. A real power flow checks its answer,
and corrects the next programme by what the last one missed. Earlier slopes stay as further bounds,
or the search would swing between loads that are best shed a little each.
"""

from typing import NamedTuple, Protocol

import numpy as np

from gridres.arrays import Bools, Floats, Ints, ints

TOLERANCE = 2e-4  # of an excess: 0.02% of a rating
_ROUNDS, _ROUNDS_TO_IMPROVE, _FRESH_ROUNDS = 40, 14, 9
_WORST, _SPREAD = 6, 16  # limits that one round adds: the nearest of each kind, and others broken
_STARTS = (0.5, 0.25, 0.75, 0.1, 0.0)  # shares of all load, to find some solution after a collapse
_CLOSE = 1e-3  # a gain of this share of the shedding is not worth another round
_NEAR = 0.02  # slopes still hold after a step of this share of the shedding
_PENALTY = 1e4  # on an excess of 1 that is left, where shedding everything costs 1


class Rows(NamedTuple):
    """Excesses and their slopes. A limit may have several rows, of which the highest counts."""

    limit: Ints
    excess: Floats
    slope: Floats  # (rows, loads), by the share served


class Strained(Protocol):
    """A state whose loads can be reduced. `served` is a share from 0 to 1 for each."""

    @property
    def kinds(self) -> tuple[slice, ...]:
        """The limits that can be compared: those of voltage, and those of loading."""

    def excess(self, served: Floats) -> Floats | None:
        """For each limit: above 0 if it is broken, -inf if it never counts. None if unsolved."""

    def rows(self, served: Floats, limits: Ints, excess: Floats) -> Rows | None: ...


class Relief(NamedTuple):
    served: Floats
    unmended: Ints  # limits that stay broken


def least_shedding(state: Strained, cost: Floats) -> Relief | None:
    """`cost` is that of shedding each load whole; 0 for one that cannot be shed.

    None if the state has no solution with any load.
    """
    served = np.ones(len(cost))
    for share in (1.0, *_STARTS):
        served = np.where(cost > 0, share, 1.0)
        if (excess := state.excess(served)) is not None:
            if share == 1 and (excess.max() <= TOLERANCE or not cost.any()):
                return Relief(served, np.flatnonzero(excess > TOLERANCE))
            return _Search(state, cost / cost.sum(), served, excess).run()
    return None


class _Search:
    def __init__(self, state: Strained, cost: Floats, served: Floats, excess: Floats) -> None:
        self._state, self._cost = state, cost
        self._served, self._excess = served, excess
        self._hopeless = np.zeros(len(excess), dtype=np.bool_)  # shedding cannot mend these
        self._seen = [(served, excess)]
        self._unloaded: list[Floats | None] = []  # the excess with all shed, once it is known

    def run(self) -> Relief:
        watched, rows = ints([]), None
        older = Rows(watched, np.zeros(0), np.zeros((0, len(self._cost))))
        margin, rise, reach, moved, far = 0.0, np.inf, 1.0, True, True
        for count in range(_ROUNDS):
            at_edge = rise < np.inf or reach < 1  # of having any solution
            if count >= _ROUNDS_TO_IMPROVE and not at_edge and self._left(self._best()[1]) == 0:
                break
            missed = np.setdiff1d(np.flatnonzero(self._broken(self._excess)), watched)
            if moved and (len(missed) or at_edge or (far and count < _FRESH_ROUNDS)):
                watched = np.union1d(watched, self._nearest(missed))
                if found := self._state.rows(self._served, watched, self._excess):
                    older = older if rows is None else _stacked(older, rows)
                    rows = found
            if rows is None:
                self._by_proportion()
                break
            rows = self._without_hopeless(_corrected(rows, self._excess))
            # An earlier slope must never claim more than the power flow finds.
            older = older._replace(excess=np.minimum(older.excess, self._excess[older.limit]))
            older = Rows._make(column[~self._hopeless[older.limit]] for column in older)
            if count > _FRESH_ROUNDS and self._left(self._best()[1]):
                margin += self._excess[~self._hopeless].max()  # as where taps keep moving
            most = np.minimum(-margin, rows.excess + rise)
            most = np.append(np.zeros(len(older.limit)), most)
            trial = _programme(_stacked(older, rows), most, self._cost, self._served, reach)
            step, shed = trial - self._served, self._cost @ (1 - self._served)
            settled = self._cost @ step <= _CLOSE * shed and not self._left(self._excess)
            if settled or not (np.abs(step).max() > 1e-9 or len(missed)):
                break
            excess, change = self._state.excess(trial), rows.slope @ step
            if moved := excess is not None:
                rows = rows._replace(excess=rows.excess + change)
                older = older._replace(excess=older.excess + older.slope @ step)
                far = bool(self._cost @ np.abs(step) > _NEAR * shed)
                self._served, self._excess = trial, excess
                self._seen.append((trial, excess))
            elif change.max(initial=0.0) > TOLERANCE:
                rise = change.max() / 2
            else:
                reach = np.abs(step).max() / 2
        served, excess = self._best()
        return Relief(served, np.flatnonzero(excess > TOLERANCE))

    def _broken(self, excess: Floats) -> Bools:
        return (excess > TOLERANCE) & ~self._hopeless

    def _left(self, excess: Floats) -> float:
        return float(excess[self._broken(excess)].sum())

    def _best(self) -> tuple[Floats, Floats]:
        return min(self._seen, key=lambda seen: (self._left(seen[1]), -self._cost @ seen[0]))

    def _nearest(self, missed: Ints) -> Ints:
        """The limits nearest to breaking, and the worst in each stretch of those `missed`."""
        excess = np.where(self._hopeless, -np.inf, self._excess)
        parts = [part for part in np.array_split(missed, _SPREAD) if len(part)]
        chosen = [ints(part[excess[part].argmax()] for part in parts)]
        for kind in self._state.kinds:
            chosen.append(kind.start + np.argsort(-excess[kind], kind="stable")[:_WORST])
        limits = np.concatenate(chosen)
        return limits[np.isfinite(excess[limits]) & (excess[limits] != -1)]  # -1 is a dead branch

    def _all_shed(self) -> Floats | None:
        if not self._unloaded:
            self._unloaded.append(self._state.excess((self._cost == 0).astype(float)))
        return self._unloaded[0]

    def _without_hopeless(self, rows: Rows) -> Rows:
        """A limit is given up if the slopes say so, and it is broken with all load shed too."""
        free = rows.slope * (self._cost > 0)
        least = np.minimum(-free * self._served, free * (1 - self._served)).sum(axis=1)
        if len(doubted := rows.limit[rows.excess + least > TOLERANCE]):
            unloaded = self._all_shed()
            self._hopeless[doubted] = unloaded is None or unloaded[doubted] > TOLERANCE
        return Rows._make(column[~self._hopeless[rows.limit]] for column in rows)

    def _by_proportion(self) -> None:
        """With no slopes to go by, every load gives up the same share."""
        if (unloaded := self._all_shed()) is not None:
            self._hopeless |= unloaded > TOLERANCE
        low, high = 0.0, 1.0
        for _ in range(_ROUNDS_TO_IMPROVE):
            served = np.where(self._cost > 0, share := (low + high) / 2, 1.0)
            excess = self._state.excess(served)
            if excess is None or self._left(excess):
                high = share
            else:
                low = share
                self._seen.append((served, excess))


def _stacked(first: Rows, second: Rows) -> Rows:
    return Rows._make(map(np.concatenate, zip(first, second, strict=True)))


def _corrected(rows: Rows, excess: Floats) -> Rows:
    """Shift each limit's rows so that the highest is what the power flow found."""
    highest = np.full(len(excess), -np.inf)
    np.maximum.at(highest, rows.limit, rows.excess)
    return rows._replace(excess=rows.excess + excess[rows.limit] - highest[rows.limit])


def _programme(rows: Rows, most: Floats, cost: Floats, served: Floats, reach: float) -> Floats:
    """The shares to serve, within `reach` of `served`, that keep each row under `most`.

    Loads that cost the same for the same effect are shed alike, whatever their order.
    """
    from scipy.optimize import Bounds, LinearConstraint, milp

    free, trial = np.flatnonzero(cost > 0), served.copy()
    effect = rows.slope[:, free] / cost[free]
    scale = np.abs(effect).max(axis=1, keepdims=True, initial=1e-300)
    alike = np.unique(np.round(effect / scale, 6).T + 0.0, axis=0, return_inverse=True)[1].ravel()
    size, count = alike.max() + 1, len(rows.limit)
    worth = np.bincount(alike, cost[free])
    slope = np.array([np.bincount(alike, row[free]) for row in rows.slope]).reshape(count, size)
    now = np.bincount(alike, cost[free] * served[free]) / worth
    upper = most - rows.excess + rows.slope[:, free] @ served[free]
    found = milp(
        1e3 * np.append(-worth, np.full(count, _PENALTY)),
        constraints=[LinearConstraint(np.hstack([slope, -np.eye(count)]), ub=upper)] * (count > 0),
        bounds=Bounds(
            np.append(np.maximum(now - reach, 0), np.zeros(count)),
            np.append(np.minimum(now + reach, 1), np.full(count, np.inf)),
        ),
        options={"presolve": False},  # it takes longer than these few dense rows do
    )
    if found.success:
        trial[free] = np.round(np.clip(found.x[:size], 0, 1), 9)[alike]
    return trial
