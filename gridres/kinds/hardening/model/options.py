"""Hardening options, and which sets of them may be bought together."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from math import isclose
from typing import TypeAlias

POLE_ACTIONS = ("replace", "upgrade", "underground")
ASSET_ACTIONS = (*POLE_ACTIONS, "trim", "raise", "wall")  # they only make failures rarer
DEVICE_ACTIONS = ("switch", "fuse", "recloser")
SOURCE_ACTIONS = ("generator", "battery")
ACTIONS = (*ASSET_ACTIONS, *DEVICE_ACTIONS, "tie", *SOURCE_ACTIONS, "crew")

Plan: TypeAlias = frozenset[int]  # positions among the options


@dataclass(frozen=True)
class Work:
    action: str
    element: int  # -1 for a crew
    size: float = 0.0  # a factor on strength, a share of the trees, metres, or kW
    kwh: float = 0.0


@dataclass(frozen=True)
class Option:
    name: str
    cost: float
    works: tuple[Work, ...]
    needs: Plan = frozenset()  # all that it requires, directly or not
    bars: Plan = frozenset()  # both ways

    @property
    def strengthens(self) -> bool:
        return all(work.action in ASSET_ACTIONS for work in self.works)


@dataclass(frozen=True)
class OptionSet:
    options: Sequence[Option]

    def cost(self, plan: Iterable[int]) -> float:
        return sum((self.options[n].cost for n in sorted(plan)), 0.0)

    def works(self, plan: Iterable[int]) -> list[Work]:
        return [work for n in sorted(plan) for work in self.options[n].works]

    def allows(self, plan: Plan) -> bool:
        return all(self.options[n].needs <= plan and not self.options[n].bars & plan for n in plan)

    def without(self, plan: Plan, dropped: Plan) -> Plan:
        """Also without whatever needs them."""
        return frozenset(n for n in plan - dropped if not self.options[n].needs & dropped)

    def added(self, plan: Plan, number: int) -> Plan:
        """With an option and all that it needs, and without what they exclude."""
        new = self.options[number].needs | {number}
        return (
            self.without(plan, plan & frozenset().union(*(self.options[n].bars for n in new))) | new
        )

    def in_order(self, order: Iterable[int], budget: float) -> Plan:
        """Buy down a list, passing over what does not fit."""
        plan, spent = frozenset[int](), 0.0
        for number in order:
            new = (self.options[number].needs | {number}) - plan
            total = spent + self.cost(new)
            if isclose(total, budget):  # the order of a sum can tip it over the budget
                total = self.cost(plan | new)
            if total <= budget and not any(self.options[n].bars & plan for n in new):
                plan, spent = plan | new, total
        return plan

    def every_plan(self, budget: float, most: int) -> list[Plan] | None:
        """All that fit the budget, or None if there are more than `most`."""
        found = [(frozenset[int](), 0.0)]
        for number, option in enumerate(self.options):
            found += [
                (plan | {number}, cost + option.cost)
                for plan, cost in found
                if cost + option.cost <= budget and not option.bars & plan
            ]
            if len(found) > most:
                return None
        return [plan for plan, _ in found if self.allows(plan)]


def by_element(option_set: OptionSet) -> Iterator[tuple[int, list[int]]]:
    """Each element that some option strengthens, with those options."""
    found: dict[int, dict[int, None]] = {}
    for number, option in enumerate(option_set.options):
        for work in option.works:
            if work.action in ASSET_ACTIONS:
                found.setdefault(work.element, {})[number] = None
    return ((element, list(numbers)) for element, numbers in found.items())
