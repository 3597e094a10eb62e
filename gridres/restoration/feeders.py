"""Restoring several feeders. They share the crews, and each is switched by itself.

A step then costs as much as its own feeder, however many others there are.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np

from gridres.arrays import Floats, Ints, ints
from gridres.network.feeders import Feeders
from gridres.restoration.crews import Faults
from gridres.restoration.engine import Restoration, Switched
from gridres.restoration.interruptions import Interruptions
from gridres.restoration.steps import Steps
from gridres.restoration.ties import Plan
from gridres.supply.feeders import at_work
from gridres.supply.flows import Flows


@dataclass(frozen=True, eq=False, kw_only=True)
class FeederRestoration(Restoration):
    """The whole orders the repairs and prices the losses; the `parts` only switch."""

    feeders: Feeders
    parts: Sequence[Restoration]
    flows: Sequence[Flows | None]

    @property
    def block_size(self) -> int:
        return min(super().block_size, *(part.block_size for part in self.parts))

    def by_feeder(
        self, row: Ints, count: int, load: Ints, values: Mapping[str, Floats]
    ) -> dict[str, Floats]:
        size = len(self.feeders)
        cell = row * size + self.feeders.load_owner[load]
        return {
            name: np.bincount(cell, each, count * size).astype(float).reshape(count, size)
            for name, each in values.items()
        }

    def switched(self, faults: Faults, end_h: Floats, clock_h: Floats) -> Switched:
        feeders, found = self.feeders, {}
        for number, mine in enumerate(feeders.positions(faults.element)):
            if len(mine) or not number:  # the first gives empty columns where nothing failed
                own = faults.where(mine)._replace(element=feeders.local[faults.element[mine]])
                with at_work(feeders, number, self.flows[number]):
                    found[number] = self.parts[number].switched(own, end_h[mine], clock_h)
        parts = [
            each.interruptions._replace(load=each.interruptions.load + feeders.loads[n].start)
            for n, each in found.items()
        ]
        columns = [np.concatenate(column) for column in zip(*parts, strict=True)]
        order = np.argsort(columns[0], kind="stable")
        steps, plan, plans, lost_kw = self._together(found)
        return Switched(
            steps=steps,
            plan=plan,
            plans=plans,
            lost_kw=lost_kw,
            interruptions=Interruptions._make(column[order] for column in columns),
            share=np.concatenate([each.share for each in found.values()])[order],
        )

    def _together(self, found: dict[int, Switched]) -> tuple[Steps, Ints, list[Plan], Floats]:
        """All feeders' steps in the order of time, without their cuts, which each numbers itself.

        Invariant: every row of every feeder ends with no plan and no loss, so changes add up.
        """
        parts = found.values()
        row = np.concatenate([each.steps.row for each in parts])
        hour = np.concatenate([each.steps.hour for each in parts])
        turn = np.concatenate([_turns(each.steps) for each in parts])
        order = np.lexsort((turn, hour, row))
        row, hour, turn = row[order], hour[order], turn[order]
        last = np.ones(len(row), dtype=np.bool_)
        last[:-1] = (np.diff(row) != 0) | (np.diff(hour) != 0) | (np.diff(turn) != 0)

        def changes(columns: Sequence[Floats | Ints]) -> Floats:
            return np.concatenate([np.diff(column, prepend=0.0) for column in columns])[order]

        dark = np.cumsum(changes([(each.lost_kw > 0).astype(np.float64) for each in parts])) > 0
        lost_kw = np.cumsum(changes([each.lost_kw for each in parts]))
        # Rounding is not carried past a moment at which all have supply.
        clear = np.maximum.accumulate(np.where(dark, 0, np.arange(1, len(dark) + 1)))
        lost_kw = lost_kw - np.append(0.0, lost_kw)[clear]

        owner = np.repeat(list(found), [len(each.plan) for each in parts])[order]
        own_plan = np.concatenate([each.plan for each in parts])[order]
        changed = changes([each.plan for each in parts]) != 0
        moment: Ints = np.cumsum(last) - last
        current: dict[int, Plan] = {}
        since: dict[int, Plan] = {}  # by the moment from which it holds
        steps = np.flatnonzero(changed)
        for step, following in zip(steps, np.append(moment[steps], -1)[1:], strict=True):
            feeder = int(owner[step])
            current.pop(feeder, None)
            if own_plan[step]:
                current[feeder] = self._in_whole(feeder, found[feeder].plans[own_plan[step]])
            if following != moment[step]:
                since[int(moment[step])] = _combined(list(current.values()))
        count, none = int(last.sum()), ints([])
        plan = np.searchsorted(ints(since), np.arange(count), side="right")
        whole = Steps(
            row=row[last],
            hour=hour[last],
            start=np.zeros(count + 1, dtype=np.int64),
            cut=none,
            change=none,
            fresh=none > 0,
        )
        return whole, plan, [Plan(), *since.values()], lost_kw[last]

    def _in_whole(self, feeder: int, plan: Plan) -> Plan:
        elements, first_load = self.feeders.elements[feeder], self.feeders.loads[feeder].start
        return Plan(
            closed=tuple(elements[ints(plan.closed)].tolist()),
            opened=tuple(elements[ints(plan.opened)].tolist()),
            carried=tuple(first_load + load for load in plan.carried),
            refused=plan.refused,
            unsolved=plan.unsolved,
        )


def _turns(steps: Steps) -> Ints:
    """For each step, how many came before it at the same instant."""
    count = np.arange(len(steps.row))
    new = (np.diff(steps.row, prepend=-1) != 0) | (np.diff(steps.hour, prepend=-1.0) != 0)
    return count - np.maximum.accumulate(count * new)


def _combined(plans: list[Plan]) -> Plan:
    return Plan(
        closed=tuple(sorted(chain.from_iterable(plan.closed for plan in plans))),
        opened=tuple(sorted(chain.from_iterable(plan.opened for plan in plans))),
        carried=tuple(chain.from_iterable(plan.carried for plan in plans)),
        refused=any(plan.refused for plan in plans),
        unsolved=any(plan.unsolved for plan in plans),
    )
