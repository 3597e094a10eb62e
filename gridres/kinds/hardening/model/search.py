"""Keeping every plan that has been tried, and improving on the best by small changes."""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np

from gridres.kinds.hardening.model.options import OptionSet, Plan

NOTHING: Plan = frozenset()
_ALIKE = 1e-9  # risks this close, relative to that of doing nothing, are equal


@dataclass
class Archive:
    option_set: OptionSet
    measure: Callable[[Plan], float]
    deadline: float  # of time.monotonic
    tried: dict[Plan, tuple[float, float]] = field(default_factory=dict)  # cost and risk
    timed_out: bool = False

    @property
    def seconds_left(self) -> float:
        left = self.deadline - time.monotonic()
        self.timed_out = self.timed_out or left <= 0
        return max(left, 0.0)

    def risk(self, plan: Plan) -> float:
        if plan not in self.tried:
            self.tried[plan] = self.option_set.cost(plan), self.measure(plan)
        return self.tried[plan][1]

    def better(self, plan: Plan, than: Plan) -> bool:
        return self.risk(plan) < self.risk(than) - _ALIKE * self.risk(NOTHING)

    def best(self, budget: float) -> Plan:
        """The cheapest of the least risky plans within a budget."""
        slack = _ALIKE * self.risk(NOTHING)
        least = min(risk for cost, risk in self.tried.values() if cost <= budget)
        return self.cheapest(least + slack) or NOTHING

    def cheapest(self, target: float) -> Plan | None:
        meeting = (plan for plan, (_, risk) in self.tried.items() if risk <= target)
        return min(meeting, key=lambda plan: (self.tried[plan][0], len(plan)), default=None)


def by_benefit_per_dollar(archive: Archive, budget: float) -> list[int]:
    """The options that help by themselves, the best first; of as many as time allows."""
    option_set, worth = archive.option_set, {}
    for number in range(len(option_set.options)):
        alone = option_set.added(NOTHING, number)
        if (
            option_set.cost(alone) <= budget
            and archive.seconds_left
            and archive.better(alone, NOTHING)
        ):
            gain = archive.risk(NOTHING) - archive.risk(alone)
            worth[number] = gain / option_set.cost(alone) if option_set.cost(alone) else np.inf
    return sorted(worth, key=lambda number: -worth[number])


def _neighbours(
    option_set: OptionSet, plan: Plan, order: list[int], budget: float
) -> Iterator[Plan]:
    """One more; one for another; two more, which finds pairs that help only together."""
    rest = [number for number in order if number not in plan]
    bases = [
        plan,
        *(option_set.without(plan, frozenset([n])) for n in reversed(order) if n in plan),
    ]
    for base in bases:
        spare = budget - option_set.cost(base)
        yield from (option_set.added(base, n) for n in rest if option_set.options[n].cost <= spare)
    for base in bases:
        spare = budget - option_set.cost(base)
        fitting = [n for n in rest if option_set.options[n].cost <= spare]
        for place, first in enumerate(fitting):
            others = (n for n in fitting[:place] if option_set.cost((first, n)) <= spare)
            yield from (
                option_set.added(option_set.added(base, first), second) for second in others
            )


def improve(archive: Archive, order: list[int], budget: float, trials: int) -> None:
    """Move to the first better neighbour, until there is none or the trials are used up."""
    option_set, plan, last = archive.option_set, archive.best(budget), len(archive.tried) + trials
    order = list(dict.fromkeys([*order, *range(len(option_set.options))]))
    moved = True
    while moved:
        moved = False
        for near in _neighbours(option_set, plan, order, budget):
            if len(archive.tried) >= last or not archive.seconds_left:
                return
            if option_set.cost(near) <= budget and archive.better(near, plan):
                plan, moved = near, True
                break


def prune(archive: Archive, plan: Plan) -> None:
    """Try it without each option, dearest first, so that nothing is bought for no gain."""
    option_set = archive.option_set
    for number in sorted(plan, key=lambda number: -option_set.options[number].cost):
        leaner = option_set.without(plan, frozenset([number]))
        if archive.seconds_left and not archive.better(plan, leaner):
            plan = leaner
