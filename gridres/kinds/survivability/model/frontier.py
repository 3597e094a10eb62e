"""The designs that no other beats on both cost and survivability."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import minimize

from gridres.arrays import Floats, Ints
from gridres.execution.pool import blocks
from gridres.kinds.survivability.model.designs import Designs
from gridres.kinds.survivability.model.exact import Exact
from gridres.kinds.survivability.model.sampling import build_luck, lifetimes

_STEP = 1e-6  # of a finite difference
_MARGIN = 1e-7  # keeps a refined design on the right side of its limit
_STARTS = 4  # of the local search for each end of the frontier, beside the best design known
_VALUES = 2_000_000  # held at once


@dataclass(frozen=True)
class DesignProblem:
    designs: Designs
    time_h: float
    floor: float
    cap: float  # may be infinite

    def sampled(self, points: Floats, seed: int, count: int, stream: str) -> Floats:
        """All designs meet the same luck, so their differences are sharp."""
        diagram, laws = self.designs.diagram, self.designs.laws(points)
        survived = np.zeros(len(points))
        for block in blocks(count, max(1, _VALUES // (len(points) * len(diagram.blocks)))):
            luck = build_luck(diagram, seed, np.arange(block.start, block.stop), stream)
            survived += (lifetimes(diagram, luck, laws) > self.time_h).sum(axis=-1)
        return survived / count

    def exactly(self, exact: Exact, points: Floats, level: int | None = None) -> Floats:
        """To the evaluator's tolerance, or quickly at a fixed level of refinement."""
        hours, laws = np.array([self.time_h]), self.designs.laws(points)
        found = exact.survival(hours, laws) if level is None else exact.at_level(hours, laws, level)
        return found[:, 0]

    def frontier(self, cost: Floats, survival: Floats) -> Ints:
        """The positions of the feasible designs that none dominates, cheapest first."""
        order = np.lexsort((-survival, cost))
        order = order[(survival[order] >= self.floor) & (cost[order] <= self.cap)]
        best_before = np.maximum.accumulate(np.append(-1.0, survival[order]))[:-1]
        return order[survival[order] > best_before]


def evolved(
    problem: DesignProblem,
    survival: Callable[[Floats], Floats],
    population: int,
    generations: int,
    seed: int,
) -> Floats:
    """The last generation of NSGA-II, under hard constraints."""
    from pymoo.config import Config

    Config.warnings["not_compiled"] = False  # it would print to standard output
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.core.problem import Problem as Objectives
    from pymoo.optimize import minimize as evolve

    class Tradeoff(Objectives):
        def _evaluate(self, x: Floats, out: dict[str, Any], *_: Any, **__: Any) -> None:
            cost, lasts = np.log(problem.designs.cost(x)), survival(x)
            out["F"] = np.column_stack([cost, -lasts])
            over = np.maximum(cost - np.log(problem.cap), 0.0)
            out["G"] = np.column_stack([over, problem.floor - lasts])

    objectives = Tradeoff(n_var=problem.designs.size, n_obj=2, n_ieq_constr=2, xl=0.0, xu=1.0)
    search = NSGA2(pop_size=population, eliminate_duplicates=False)
    found = evolve(objectives, search, ("n_gen", generations), seed=seed % 2**32)
    return np.unique(found.pop.get("X"), axis=0)


def _risk(survival: Any) -> Any:
    """The logarithm of the cumulative hazard, which is nearly linear in that of a life."""
    return np.log(-np.log(np.clip(survival, 1e-300, 1 - 1e-15)))


@dataclass(frozen=True)
class Refiner:
    """Local searches on the exact survivability, from the designs that evolution found."""

    problem: DesignProblem
    exact: Exact

    def refined(self, known: Floats, count: int, targets: list[float], seed: int) -> Floats:
        """Both ends of the frontier, and the cheapest design at each level between them."""
        problem = self.problem
        fresh = np.random.default_rng(seed).uniform(size=(16 * _STARTS, known.shape[1]))
        known = np.vstack([known, np.zeros_like(known[0]), np.ones_like(known[0])])
        values = self._measures(known)
        strongest = self._best(known, values, 1, np.log(problem.cap), fresh)
        cheapest = self._best(known, values, 0, _risk(problem.floor), fresh)
        low, high = problem.exactly(self.exact, np.array([cheapest, strongest]))
        found = [cheapest, strongest]
        for level in sorted({*np.linspace(low, high, count)[1:-1], *targets}):
            if problem.floor <= low < level < high:
                known = np.vstack([known, found[-2:]])
                values = np.hstack([values, self._measures(known[-2:])])
                found.append(self._best(known, values, 0, _risk(level), fresh[:0]))
        return np.array(found)

    def _measures(self, points: Floats, level: int | None = 0) -> Floats:
        survival = self.problem.exactly(self.exact, points, level)
        return np.array([np.log(self.problem.designs.cost(points)), _risk(survival)])

    def _best(self, known: Floats, values: Floats, aim: int, limit: float, more: Floats) -> Floats:
        """Minimise log cost (`aim` 0) or risk (1), with the other no higher than `limit`."""

        def first(measures: Floats, slack: float) -> int:
            return int(np.lexsort((measures[aim], np.maximum(measures[1 - aim] - limit, slack)))[0])

        start = known[first(values, 0.0)]
        if len(more):  # far from the limit, survivability is too flat to give a direction
            more = more[np.argsort(np.abs(self._measures(more)[1 - aim] - limit))[:_STARTS]]
        ends = np.array([self._descend(each, aim, limit) for each in (start, *more)])
        point = self._onto(ends[first(self._measures(ends), 1e-4)], 1 - aim, limit)
        tried = np.array([start, point])
        return tried[first(self._measures(tried, None), 0.0)]

    def _slopes(self, point: Floats) -> tuple[Floats, Floats]:
        """Both measures and their gradients."""
        values = self._measures(np.vstack([point, point + _STEP * np.eye(len(point))]))
        return values[:, 0], (values[:, 1:] - values[:, :1]) / _STEP

    def _onto(self, point: Floats, measure: int, limit: float) -> Floats:
        """Newton's steps to just inside the limit, which the quick evaluation only came near."""
        for margin in _MARGIN * 10.0 ** np.arange(4):
            over = self._measures(point[None], None)[measure, 0] - limit
            if over <= -_MARGIN / 10:
                break
            slope = self._slopes(point)[1][measure]
            slope[np.where(slope > 0, point <= 1e-9, point >= 1 - 1e-9)] = 0.0
            if not slope.any():
                break
            point = np.clip(point - (over + margin) * slope / (slope @ slope), 0.0, 1.0)
        return point

    def _descend(self, start: Floats, aim: int, limit: float) -> Floats:
        seen: dict[bytes, tuple[Floats, Floats]] = {}

        def at(point: Floats) -> tuple[Floats, Floats]:
            if (key := point.tobytes()) not in seen:
                seen[key] = self._slopes(point)
            return seen[key]

        constraint = {
            "type": "ineq",
            "fun": lambda point: limit - at(point)[0][1 - aim],
            "jac": lambda point: -at(point)[1][1 - aim],
        }
        found = minimize(
            lambda point: (at(point)[0][aim], at(point)[1][aim].copy()),
            start,
            jac=True,
            method="SLSQP",
            bounds=[(0.0, 1.0)] * len(start),
            constraints=[constraint] if np.isfinite(limit) else [],
            options={"ftol": 1e-6, "maxiter": 60},
        )
        return np.clip(found.x, 0.0, 1.0)
