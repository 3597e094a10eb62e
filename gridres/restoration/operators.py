"""The plan that operators follow at each step: ties first, then islands while energy lasts."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from gridres.arrays import Floats, Ints, ints
from gridres.memo import Memo
from gridres.network.protection import Cuts
from gridres.restoration.islands import Islands
from gridres.restoration.reserves import EMPTY_KWH, Duties, carry
from gridres.restoration.steps import OpenCuts, Steps
from gridres.restoration.ties import Plan, Ties


class Operators:
    """Switching depends only on the open cuts and the spent sources, so is worked out once."""

    def __init__(self, cuts: Cuts, ties: Ties | None, islands: Islands | None) -> None:
        self.ties, self.islands, self._cuts = ties, islands, cuts
        self._plans: Memo[tuple[tuple[int, ...], frozenset[int]], Plan] = Memo()
        self._by_signature: Memo[int, Plan] = Memo()
        self._found: Memo[tuple[int, frozenset[int]], tuple[Plan, Duties]] = Memo()

    def act(self, steps: Steps, clock_h: Floats) -> tuple[Steps, Ints, list[Plan]]:
        """The steps, with one added wherever an island changes, and the number of each's plan."""
        numbers = {Plan(): 0}
        if (self.ties is None and self.islands is None) or not len(steps.row):
            return steps, np.zeros_like(steps.row), list(numbers)
        cuts = OpenCuts(steps)
        if self.islands is None:
            _, first, index = np.unique(cuts.signature, return_index=True, return_inverse=True)
            distinct = (self._step_plan(cuts, step) for step in first)
            return (
                steps,
                ints(numbers.setdefault(p, len(numbers)) for p in distinct)[index],
                [*numbers],
            )
        step, hour, plans = zip(*self._walk(self.islands, steps, cuts, clock_h), strict=True)
        plan = ints(numbers.setdefault(p, len(numbers)) for p in plans)
        start = np.append(0, steps.start[ints(step) + 1])
        longer = steps._replace(row=steps.row[list(step)], hour=np.array(hour), start=start)
        return longer, plan, list(numbers)

    def _step_plan(self, cuts: OpenCuts, step: int) -> Plan:
        signature = int(cuts.signature[step])
        return self._by_signature.get(signature, lambda: self._tie_plan(cuts.after(step)[0]))

    def _tie_plan(self, settled: tuple[int, ...], barred: frozenset[int] = frozenset()) -> Plan:
        ties = self.ties
        if ties is None or not settled:
            return Plan()
        out = self._cuts.opened
        return self._plans.get((settled, barred), lambda: ties.plan(out(settled), barred))

    def _best_plan(self, islands: Islands, settled: tuple[int, ...], spent: frozenset[int]) -> Plan:
        """A tie that feeds only part of an area stays open if the area does better as an island."""
        plan, ties = self._tie_plan(settled), self.ties
        if ties is None or not plan.closed:
            return plan

        def worth(plan: Plan) -> float:
            return ties.worth(islands.supplied(settled, plan, spent))

        areas = {ties.touching(area) for area in islands.areas(settled, spent)}
        barred = frozenset[int]()
        while others := [barred | ring for ring in areas if not ring.isdisjoint(plan.closed)]:
            barred = max(others, key=lambda ring: worth(self._tie_plan(settled, ring)))
            if worth(self._tie_plan(settled, barred)) <= worth(plan):
                break
            plan = self._tie_plan(settled, barred)
        return plan

    def _with_islands(
        self, islands: Islands, cuts: OpenCuts, step: int, spent: frozenset[int]
    ) -> tuple[Plan, Duties]:
        def work_out() -> tuple[Plan, Duties]:
            settled, fresh = cuts.after(step)
            plan = self._best_plan(islands, settled, spent)
            duties, found = islands.duties(settled, fresh, plan, spent)
            return replace(
                plan,
                refused=plan.refused or any(island.refused for island in found),
                unsolved=plan.unsolved or any(island.unsolved for island in found),
            ), duties

        return self._found.get((int(cuts.signature[step]), spent), work_out)

    def _walk(
        self, islands: Islands, steps: Steps, cuts: OpenCuts, clock_h: Floats
    ) -> Iterator[tuple[int, float, Plan]]:
        """Sources start each row full, and refill at their rating while the grid is at them."""
        fleet, hours, rows = islands.fleet, steps.hour.tolist(), [*steps.row.tolist(), -1]
        left = fleet.kwh.copy()
        for step, hour in enumerate(hours):
            if cuts.signature[step] == 0:
                gap_h = hours[step + 1] - hour if rows[step + 1] == rows[step] else np.inf
                left = np.minimum(left + fleet.kw * gap_h, fleet.kwh)
                yield step, hour, Plan()
                continue
            while True:
                spent = frozenset(np.flatnonzero(left <= EMPTY_KWH).tolist())
                plan, duties = self._with_islands(islands, cuts, step, spent)
                clock, end_h = float(clock_h[rows[step]]), hours[step + 1]
                carried, until = carry(fleet, duties, left, clock, hour, end_h)
                yield step, hour, replace(plan, carried=tuple(carried.tolist()))
                if (hour := until) >= end_h:
                    break
