"""The best plans for some budgets, by the most exact method that the problem allows."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from gridres.arrays import Floats, Ints
from gridres.kinds.hardening.model import search
from gridres.kinds.hardening.model.options import OptionSet, Plan, by_element
from gridres.kinds.hardening.model.scenario_programme import solve_scenarios
from gridres.kinds.hardening.model.search import NOTHING, Archive
from gridres.kinds.hardening.model.strengthen import strengthened, without_riders
from gridres.kinds.hardening.model.training import Subtrees, Training, train
from gridres.kinds.hardening.model.tree_programme import Front, TreeChoice, best_fronts
from gridres.risk.measures import tail_mean
from gridres.simulation.damage import Exposure

_MOST_ENUMERATED, _MOST_SIMULATED = 8192, 256  # plans
_TRIALS = 3000


@dataclass(frozen=True)
class TreeProblem:
    """A problem seen as lost load on a tree."""

    exposure: Exposure
    tree: Subtrees
    acts_as: Ints
    exact: bool  # whether that is the real problem, and not just a guide to it


@dataclass(frozen=True)
class Problem:
    option_set: OptionSet
    level: float  # of the CVaR; 0 for the mean
    budget: float  # infinite with a target
    target: float | None
    budgets: Sequence[float]  # of the frontier
    radial: TreeProblem | None
    simulate: Callable[[Plan], float]  # the risk on training scenarios
    oldest_first: Sequence[int]
    seed: int
    seconds: float


@dataclass(frozen=True)
class Solution:
    plan: Plan
    risk: float  # as the optimiser saw it
    method: str
    gap: float | None
    timed_out: bool
    frontier: list[Plan]
    habits: dict[str, Plan]
    ranked_all: bool  # whether the benefit-per-dollar habit had time to weigh every option


def optimise(problem: Problem) -> Solution:
    option_set, radial, deadline = (
        problem.option_set,
        problem.radial,
        time.monotonic() + problem.seconds,
    )
    widest = min(
        max([problem.budget, *problem.budgets]), option_set.cost(range(len(option_set.options)))
    )
    gap: float | None
    choices = _choices(option_set, radial) if radial else None
    # The error of the line faults' rate ties failures together, as a pole with several lines
    # does, so the tree only gives a start.
    tied = radial and (radial.exposure.error_sigma or len(radial.exposure.riders.asset))
    if radial and radial.exact and choices and not (problem.level or tied):
        archive = Archive(option_set, _ExpectedLoss(radial.tree, choices), deadline)
        method, gap = (
            "a dynamic programme on the tree",
            _by_tree(problem, archive, radial, choices, widest),
        )
    elif radial and radial.exact:
        training = train(radial.exposure, option_set, radial.tree, radial.acts_as, problem.seed)
        archive = Archive(
            option_set,
            lambda p: tail_mean(training.losses(p), training.weight, problem.level),
            deadline,
        )
        if _by_enumeration(archive, widest, _MOST_ENUMERATED):
            method, gap = f"trying every plan on {training.drawn:,} scenarios", 0.0
        else:
            _seed(problem, archive, choices, widest)
            method, gap = _by_scenarios(problem, archive, training, widest)
    else:
        archive = Archive(option_set, problem.simulate, deadline)
        _seed(problem, archive, choices, widest)
        every = _by_enumeration(archive, widest, _MOST_SIMULATED)
        method = (
            "trying every plan in the simulation" if every else "a local search on the simulation"
        )
        gap = 0.0 if every else None

    timed_out = archive.timed_out
    # The habits get their due even when time is up, or the comparison would flatter the plan.
    archive.deadline = max(deadline, time.monotonic() + problem.seconds / 4)
    ranking = search.by_benefit_per_dollar(archive, widest)
    singles = (option_set.added(NOTHING, number) for number in range(len(option_set.options)))
    ranked_all = all(alone in archive.tried or option_set.cost(alone) > widest for alone in singles)
    orders = {"oldest poles first": problem.oldest_first, "benefit per dollar": ranking}
    for budget in (*problem.budgets, min(problem.budget, widest)):
        for order in orders.values():
            archive.risk(option_set.in_order(order, budget))
    if gap is None or gap > 1e-9 or "MILP" in method:
        _polish(problem, archive, ranking, widest)
    plan = _chosen(problem, archive)
    spend = problem.budget if problem.target is None else option_set.cost(plan)
    habits = {name: option_set.in_order(order, spend) for name, order in orders.items()}
    frontier = [archive.best(budget) for budget in problem.budgets]
    timed_out = timed_out or archive.timed_out
    return Solution(
        plan,
        risk=archive.risk(plan),
        method=method,
        gap=gap,
        timed_out=timed_out,
        frontier=frontier,
        habits=habits,
        ranked_all=ranked_all,
    )


def _chosen(problem: Problem, archive: Archive) -> Plan:
    found = None if problem.target is None else archive.cheapest(problem.target)
    return (
        archive.best(problem.budget)
        if found is None or archive.option_set.cost(found) > problem.budget
        else found
    )


def _polish(problem: Problem, archive: Archive, ranking: list[int], widest: float) -> None:
    def solve(budget: float) -> None:
        archive.risk(archive.option_set.in_order(ranking, budget))
        search.improve(archive, ranking, budget, _TRIALS // (1 if problem.target is None else 8))

    _for_the_goal(problem, archive, solve, widest)
    search.prune(archive, _chosen(problem, archive))
    for budget in problem.budgets:
        search.improve(archive, ranking, budget, _TRIALS // 30)


def _for_the_goal(
    problem: Problem, archive: Archive, solve: Callable[[float], None], widest: float
) -> None:
    """Solve for the budget; for a target, bisect on the budget."""
    high, low = min(problem.budget, widest), 0.0
    solve(high)
    for _ in range(0 if problem.target is None else 7):
        met = archive.cheapest(problem.target or 0.0)
        if met is None or not archive.seconds_left:
            return
        middle = (low + archive.option_set.cost(met)) / 2
        solve(middle)
        low = low if archive.risk(archive.best(middle)) <= (problem.target or 0.0) else middle


def _by_enumeration(archive: Archive, budget: float, most: int) -> bool:
    plans = archive.option_set.every_plan(budget, most)
    for plan in plans or ():
        if not archive.seconds_left:
            return False
        archive.risk(plan)
    return plans is not None


def _by_scenarios(
    problem: Problem, archive: Archive, training: Training, widest: float
) -> tuple[str, float | None]:
    solved = []

    def solve(budget: float, share: float = 0.5 if problem.target is None else 0.15) -> None:
        seconds = archive.seconds_left * share
        found = solve_scenarios(training, archive.option_set, problem.level, budget, seconds)
        archive.timed_out = archive.timed_out or found is None or found.gap > 1e-4
        if found is not None:
            archive.risk(found.plan)
            solved.append(found)

    _for_the_goal(problem, archive, solve, widest)
    main = list(solved)
    for budget in problem.budgets:
        if 0 < budget != problem.budget:
            solve(budget, 0.5 / len(problem.budgets))
    checked = f"a local search on {training.drawn:,} scenarios"
    if not main:
        return checked, None
    method = f"a MILP on {main[0].scenarios:,} distinct scenarios, then {checked}"
    return method, max(found.gap for found in main)


Choices = list[list[list[TreeChoice]]]  # by vertex, by element that darkens it


def _choices(option_set: OptionSet, radial: TreeProblem) -> Choices | None:
    """None unless the hazard is fixed, and each option is about one element alone."""
    exposure, tree = radial.exposure, radial.tree
    owners = dict(by_element(option_set))
    simple = all(
        len({work.element for work in option.works}) == 1
        and option.needs | option.bars <= set(owners[option.works[0].element])
        for option in option_set.options
        if option.strengthens
    )
    if not simple or not exposure.hazard.fixed:
        return None
    if (
        len(set(tree.element.tolist())) < len(tree.element)
        or max(map(len, owners.values()), default=0) > 8
    ):
        return None
    ways = {
        element: [
            plan
            for size in range(len(numbers) + 1)
            for plan in map(frozenset, combinations(numbers, size))
            if option_set.allows(plan) and all(option_set.options[n].strengthens for n in plan)
        ]
        for element, numbers in owners.items()
    }
    survival = []
    for k in range(max(map(len, ways.values()), default=1)):
        works = option_set.works(n for plans in ways.values() if k < len(plans) for n in plans[k])
        survival.append(
            np.exp(
                strengthened(without_riders(exposure), works).log_survival(0.5, len(radial.acts_as))
            )
        )
    vertex = {element: place for place, element in enumerate(tree.element.tolist())}
    found: Choices = [[] for _ in tree.element]
    for element in np.unique(exposure.elements).tolist():
        if radial.acts_as[element] in vertex:
            plans = enumerate(ways.get(element, [NOTHING]))
            each = [
                TreeChoice(plan, option_set.cost(plan), survival[k][element]) for k, plan in plans
            ]
            found[vertex[radial.acts_as[element]]].append(each)
    return found


class _ExpectedLoss:
    def __init__(self, tree: Subtrees, choices: Choices) -> None:
        self._tree = tree
        self._entries = [
            (v, {c.plan: c.survival for c in ways})
            for v, all_ways in enumerate(choices)
            for ways in all_ways
        ]
        self._entry = {
            n: e for e, (_, ways) in enumerate(self._entries) for plan in ways for n in plan
        }
        self._vertex = np.array([vertex for vertex, _ in self._entries], dtype=np.int64)
        self._plain = np.array([ways[NOTHING] for _, ways in self._entries])

    def __call__(self, plan: Plan) -> float:
        """Each vertex loses its subtree if it fails while all above it stand."""
        picked: dict[int, set[int]] = {}
        for number in plan & self._entry.keys():
            picked.setdefault(self._entry[number], set()).add(number)
        survival: Floats = self._plain.copy()
        for entry, numbers in picked.items():
            survival[entry] = self._entries[entry][1][frozenset(numbers)]
        end = self._tree.end
        own = np.bincount(self._vertex, np.log(np.maximum(survival, 1e-30)), len(end))
        above = np.cumsum(np.append(0.0, own) - np.bincount(end, own, len(end) + 1))[:-1]
        return float(self._tree.loss @ (np.exp(np.minimum(above, 0.0)) * -np.expm1(own)))


def _within(front: Front, budget: float) -> int:
    return int(np.searchsorted(front.cost, budget, side="right")) - 1


def _by_tree(
    problem: Problem, archive: Archive, radial: TreeProblem, choices: Choices, widest: float
) -> float:
    """Returns the gap: how much of the plan's risk, or of its cost, a better one might save."""
    front, bound = (best_fronts(radial.tree, choices, widest, hopeful) for hopeful in (False, True))
    total = radial.tree.loss[0]
    for budget in (problem.budget, *problem.budgets):
        for point in range(max(_within(front, budget) - 1, 0), _within(front, budget) + 1):
            archive.risk(front.plan(point))
    if problem.target is not None and total - front.value[-1] <= problem.target:
        point, hoped = (
            int(np.searchsorted(f.value, total - problem.target)) for f in (front, bound)
        )
        archive.risk(front.plan(min(point, len(front.cost) - 1)))
        cost = archive.option_set.cost(_chosen(problem, archive))
        return max(1 - bound.cost[min(hoped, len(bound.cost) - 1)] / cost, 0.0) if cost else 0.0
    risk = archive.risk(archive.best(problem.budget))
    least = total - bound.value[_within(bound, problem.budget)]
    return max(1 - least / risk, 0.0) if risk - least > 1e-10 * total else 0.0


def _seed(problem: Problem, archive: Archive, choices: Choices | None, widest: float) -> None:
    """Start from the plans that lose least load on average, where those are known."""
    archive.risk(NOTHING)
    if problem.radial and choices:
        front = best_fronts(problem.radial.tree, choices, widest, False)
        for budget in (problem.budget, *problem.budgets):
            archive.risk(front.plan(_within(front, budget)))
