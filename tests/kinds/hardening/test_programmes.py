"""The optimiser's parts against brute force on random trees."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from gridres.kinds.hardening.model import tree_programme
from gridres.kinds.hardening.model.optimise import Problem, optimise
from gridres.kinds.hardening.model.options import Option, OptionSet, Work
from gridres.kinds.hardening.model.scenario_programme import solve_scenarios
from gridres.kinds.hardening.model.training import Subtrees, Training
from gridres.kinds.hardening.model.tree_programme import TreeChoice, best_fronts

LINES = 7


def menu_of(costs):
    return OptionSet([Option(str(n), c, (Work("underground", n),)) for n, c in enumerate(costs)])


def plans(count):
    return [frozenset(p) for k in range(count + 1) for p in combinations(range(count), k)]


def random_tree(rng):
    """Also each vertex's load, and whether vertex j is on the way to vertex i."""
    way, path = np.eye(LINES + 1, dtype=bool), [0]
    for vertex in range(1, LINES + 1):
        path = [*path[: rng.integers(1, len(path) + 1)], vertex]
        way[vertex, path] = True
    kw, place = rng.uniform(0, 10, LINES + 1), np.arange(LINES + 1)
    return Subtrees(place + way.sum(0), kw @ way, place - 1), kw, way


@pytest.mark.parametrize("seed", range(10))
def test_the_tree_programme_and_its_bound_match_brute_force(seed):
    rng = np.random.default_rng(seed)
    (tree, kw, way), option_set = random_tree(rng), menu_of(rng.uniform(1, 5, LINES))
    weak, budget = rng.uniform(0.3, 0.9, LINES), rng.uniform(2, 15)
    choices = [[]] + [
        [[TreeChoice(frozenset(), 0.0, weak[n]), TreeChoice(frozenset([n]), option.cost, 0.95)]]
        for n, option in enumerate(option_set.options)
    ]

    def served(plan):
        stands = [1.0] + [0.95 if n in plan else weak[n] for n in range(LINES)]
        return kw @ np.where(way, stands, 1).prod(1)

    best = max(served(p) for p in plans(LINES) if option_set.cost(p) <= budget)
    front = best_fronts(tree, choices, budget, False)
    assert served(front.plan(len(front.cost) - 1)) == pytest.approx(best)
    assert best_fronts(tree, choices, budget, True).value[-1] == pytest.approx(best)


def test_a_thinned_front_and_its_bound_enclose_the_best():
    rng = np.random.default_rng(0)
    cost = rng.uniform(1, 2, 15)  # every plan is on the front, as value equals cost
    tree = Subtrees(np.append(16, np.arange(2, 17)), np.append(cost.sum(), cost), np.arange(-1, 15))
    choices = [[]] + [
        [[TreeChoice(frozenset(), 0.0, 0.0), TreeChoice(frozenset([n]), cost[n], 1.0)]]
        for n in range(15)
    ]
    sums = (np.arange(2**15)[:, None] >> np.arange(15) & 1) @ cost
    assert (sums <= 12).sum() > tree_programme.POINTS
    found, bound = (best_fronts(tree, choices, 12.0, h).value[-1] for h in (False, True))
    best = sums[sums <= 12].max()
    assert 0.999 * best <= found <= best + 1e-9 <= bound + 2e-9


@pytest.mark.parametrize("level", [0, 0.8])
@pytest.mark.parametrize("seed", range(5))
def test_the_milp_matches_brute_force_with_requires_and_excludes(seed, level):
    rng = np.random.default_rng(seed)
    (tree, kw, way), budget = random_tree(rng), rng.uniform(4, 15)
    options = list(menu_of(rng.uniform(1, 5, LINES)).options)
    a, b, c, d = rng.permutation(LINES)[:4].tolist()
    options[a] = replace(options[a], needs=frozenset([b]))
    options[c] = replace(options[c], bars=frozenset([d]))
    options[d] = replace(options[d], bars=frozenset([c]))
    option_set, fails = OptionSet(options), rng.random((20, LINES)) < 0.3
    row, line = np.nonzero(fails)
    start, savers = np.searchsorted(row, np.arange(21)), line.reshape(-1, 1).copy()
    training = Training(tree, start, line + 1, savers, np.full(20, 0.05), LINES, 20)

    def risk(plan):
        left = fails & [n not in plan for n in range(LINES)]
        return np.sort((left @ way[:, 1:].T) @ kw)[round(20 * level) :].mean()

    allowed = [
        p
        for p in plans(LINES)
        if option_set.cost(p) <= budget and (a not in p or b in p) and not {c, d} <= p
    ]
    found = solve_scenarios(training, option_set, level, budget, 60).plan
    assert found in allowed
    assert risk(found) == pytest.approx(min(map(risk, allowed)), rel=1e-4)


def test_the_order_of_a_sum_never_tips_a_habit_over_the_budget():
    option_set = menu_of([0.1, 0.2, 0.3])
    assert option_set.cost(option_set.in_order([2, 1, 0], 0.6)) <= 0.6


def in_series(budget, target=None, seconds=600):
    """Lines 0 and 1 feed 100 kW in series, lines 2 and 3 feed 30 kW each."""

    def risk(plan):
        stands = [1.0 if n in plan else 0.1 for n in range(4)]
        return 160 - 100 * stands[0] * stands[1] - 30 * (stands[2] + stands[3])

    option_set = menu_of([1.0] * 4)
    return optimise(Problem(option_set, 0.0, budget, target, [], None, risk, [], 0, seconds))


def test_two_lines_in_series_are_bought_together_where_ranking_fails():
    found = in_series(2)
    assert (found.plan, found.habits["benefit per dollar"]) == ({0, 1}, {2, 3})
    assert found.ranked_all


def test_a_target_gives_the_cheapest_plan_that_meets_it():
    assert in_series(np.inf, target=60).plan == {0, 1}


def test_a_budget_that_buys_nothing_gives_the_empty_plan():
    assert in_series(0.5).plan == frozenset()


def test_without_time_the_solution_owns_up_to_an_unfinished_ranking():
    found = in_series(2, seconds=0)
    assert found.timed_out
    assert not found.ranked_all
