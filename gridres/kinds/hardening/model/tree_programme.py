"""The least expected lost load for every budget at once, by dynamic programming on the tree.

With independent failures, what a subtree serves on average is its root's survival times what its
own loads and its children serve. So the best plans of a subtree are made of those of its parts.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gridres.arrays import Floats, Ints, kernel
from gridres.kinds.hardening.model.options import Plan
from gridres.kinds.hardening.model.training import Subtrees

POINTS = 4096  # a longer front is thinned to the best plan in each of so many bands of cost


class TreeChoice(NamedTuple):
    """One way to harden one element. Each element's first is to leave it alone."""

    plan: Plan
    cost: float
    survival: float


@dataclass(frozen=True, eq=False)
class Front:
    """Plans that no cheaper one beats, each made of a point of `left` and one of `right`."""

    cost: Floats
    value: Floats
    left: "Front | None" = None
    right: "Front | None" = None
    picks: Ints | None = None
    plans: Sequence[Plan] = ()  # of a front that has no parts

    def plan(self, point: int) -> Plan:
        chosen: set[int] = set()
        stack = [(self, point)]
        while stack:
            front, at = stack.pop()
            if front.left and front.right and front.picks is not None:
                stack += [(front.left, front.picks[at, 0]), (front.right, front.picks[at, 1])]
            elif front.plans:
                chosen |= front.plans[at]
        return frozenset(chosen)


@kernel
def _combine(
    costs: tuple[Floats, Floats],
    values: tuple[Floats, Floats],
    product: bool,
    budget: float,
    hopeful: bool,
) -> tuple[Floats, Floats, Ints]:
    """All pairs, reduced to a front. If `hopeful`, thinning keeps a band's least cost too."""
    every = len(costs[0]) * len(costs[1])
    size = every if every <= POINTS else POINTS + 1
    cost, value = np.full(size, np.inf), np.full(size, -1.0)
    picks = np.zeros((size, 2), np.int32)
    per_cost = POINTS / max(min(budget, costs[0][-1] + costs[1][-1]), 1e-300)
    for i in range(len(costs[0])):
        for j in range(len(costs[1])):
            total = costs[0][i] + costs[1][j]
            if total > budget:
                break
            worth = values[0][i] * values[1][j] if product else values[0][i] + values[1][j]
            band = (
                i * len(costs[1]) + j if every <= POINTS else int(np.ceil(total * per_cost - 1e-9))
            )
            least = min(cost[band], total)
            if worth > value[band]:
                cost[band], value[band], picks[band, 0], picks[band, 1] = total, worth, i, j
            if hopeful:
                cost[band] = least
    kept, best = [0][:0], -1.0
    for point in np.argsort(cost, kind="mergesort"):
        if value[point] > best * (1 + 1e-13) and value[point] >= 0:
            kept.append(point)
            best = value[point]
    front = np.array(kept)
    return cost[front], value[front], picks[front]


def best_fronts(
    tree: Subtrees, choices: Sequence[Sequence[Sequence[TreeChoice]]], budget: float, hopeful: bool
) -> Front:
    """The expected load served. `choices[v]` has an entry for each element that darkens vertex v.

    A `hopeful` front holds no plans, and bounds the true one from above.
    """

    def combined(a: Front, b: Front, product: bool) -> Front:
        cost, value, picks = _combine(
            (a.cost, b.cost), (a.value, b.value), product, budget, hopeful
        )
        return Front(cost, value) if hopeful else Front(cost, value, a, b, picks)

    fronts: dict[int, Front] = {}
    for vertex in range(len(tree.end) - 1, -1, -1):
        children: list[int] = []
        while (child := tree.end[children[-1]] if children else vertex + 1) < tree.end[vertex]:
            children.append(int(child))
        own = max(tree.loss[vertex] - tree.loss[children].sum(), 0.0)
        front = Front(np.zeros(1), np.array([own]))
        for child in children:
            front = combined(front, fronts.pop(child), False)
        for ways in choices[vertex]:
            plans, cost, survival = zip(*sorted(ways, key=lambda way: way.cost), strict=True)
            front = combined(front, Front(np.array(cost), np.array(survival), plans=plans), True)
        fronts[vertex] = front
    return fronts[0]
