"""The best plan for some sampled scenarios, as a mixed-integer programme for HiGHS."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_array

from gridres.kinds.hardening.model.options import OptionSet, Plan
from gridres.kinds.hardening.model.training import Training

_MOST_FAILURES = 12_000


class Solved(NamedTuple):
    plan: Plan
    gap: float  # between its risk and the bound, as a share of its risk
    scenarios: int


def _chosen_scenarios(training: Training) -> dict[int, float]:
    """All if they are few, else a systematic sample in proportion to their weights."""
    sizes = np.diff(training.start)
    weight = training.weight * (sizes > 0)
    if sizes.sum() <= _MOST_FAILURES:
        return {int(row): weight[row] for row in np.flatnonzero(weight)}
    count = max(int(_MOST_FAILURES * weight.sum() / (weight @ sizes)), 20)
    picked = np.searchsorted(np.cumsum(weight), (np.arange(count) + 0.5) / count * weight.sum())
    rows, times = np.unique(picked, return_counts=True)
    return dict(zip(rows.tolist(), times * weight.sum() / count, strict=True))


def solve_scenarios(
    training: Training, option_set: OptionSet, level: float, budget: float, seconds: float
) -> Solved | None:
    """Minimise the CVaR at `level`, which at 0 is the mean (Rockafellar and Uryasev).

    The variables are the options, the VaR, and for each scenario its excess over the VaR and
    whether each of its failed vertices is dark.
    """
    tree, var = training.tree, len(option_set.options)
    unit = tree.loss[0] or 1.0
    scenarios = _chosen_scenarios(training)
    size = sum(scenarios.values()) or 1.0
    cost = [0.0] * var + [1.0]
    rows: list[tuple[dict[int, float], float]] = []  # each is at least its bound

    def variable(price: float = 0.0) -> int:
        cost.append(price)
        return len(cost) - 1

    for scenario, weight in scenarios.items():
        excess = {variable(weight / (1 - level)): 1.0, var: 1.0}
        above: list[tuple[int, int]] = []  # the failed vertices on the way, with their variables
        for failure in range(training.start[scenario], training.start[scenario + 1]):
            vertex = training.vertex[failure]
            while above and vertex >= tree.end[above[-1][0]]:
                above.pop()
            if not above or above[-1][0] != vertex:
                dark = variable()
                excess[dark] = -tree.loss[vertex] / unit
                if above:
                    excess[above[-1][1]] += tree.loss[vertex] / unit
                    rows.append(({dark: 1.0, above[-1][1]: -1.0}, 0.0))
                above.append((vertex, dark))
            savers = [option for option in training.savers[failure].tolist() if option >= 0]
            rows.append((dict.fromkeys([above[-1][1], *savers], 1.0), 1.0))
        rows.append((excess, 0.0))
    scale = max(budget, 1e-300)
    rows.append(({n: -option.cost / scale for n, option in enumerate(option_set.options)}, -1.0))
    for number, option in enumerate(option_set.options):
        rows += [({needed: 1.0, number: -1.0}, 0.0) for needed in option.needs - {number}]
        rows += [({barred: -1.0, number: -1.0}, -1.0) for barred in option.bars if barred > number]
    cells = [(r, column, value) for r, (row, _) in enumerate(rows) for column, value in row.items()]
    r, column, value = zip(*cells, strict=True)
    matrix = coo_array((value, np.array([r, column], np.int32)), shape=(len(rows), len(cost)))
    high = np.ones(len(cost))
    high[:var] = [option.cost <= budget for option in option_set.options]
    found = milp(
        np.array(cost) / min(size / (1 - level), 1.0),
        constraints=LinearConstraint(matrix, [bound for _, bound in rows], np.inf),
        integrality=np.arange(len(cost)) < var,
        bounds=Bounds(0, high),
        options={"time_limit": max(seconds, 0.05), "mip_rel_gap": 1e-4},
    )
    if found.x is None:
        return None
    plan = frozenset(np.flatnonzero(found.x[:var] > 0.5).tolist())
    return Solved(plan, float(found.mip_gap), len(scenarios))
