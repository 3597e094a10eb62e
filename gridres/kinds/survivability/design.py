"""A study's [design]: the search for the frontier, and its table."""

from typing import Any

import numpy as np
import pandas as pd

from gridres.arrays import Floats
from gridres.errors import InputError, list_names, suggestion
from gridres.inputs.context import Context
from gridres.kinds.survivability import schema as schema
from gridres.kinds.survivability.model.designs import Designs, UnitChoice
from gridres.kinds.survivability.model.diagram import Block, Diagram, Life, NoExactAnswer
from gridres.kinds.survivability.model.exact import build_exact
from gridres.kinds.survivability.model.frontier import DesignProblem, Refiner, evolved
from gridres.risk.digits import number_text
from gridres.risk.intervals import unit_interval


def build_problem(
    context: Context, design: schema.Design, blocks: dict[str, Block], top: Diagram, time_h: float
) -> DesignProblem:
    choices, listed = [], set[str]()
    for number, given in enumerate(design.units):
        with context.source.at(f"design.units.{number}.of"):
            choices += _choice(given, blocks, top, listed)
    designs = Designs(top, tuple(choices))
    if not choices or not designs.size:
        with context.source.at("design.units"):
            raise InputError(f'no unit of "{top.top}" has a range of mean, scale or shape.')
    if free := [
        n for n, block in top.blocks.items() if isinstance(block, Life) and n not in listed
    ]:
        context.notes.assume(
            f"In the design search, these stay as given, at no cost: {list_names(free)}."
        )
    return DesignProblem(designs, time_h, design.floor, design.cap or np.inf)


def _choice(
    given: schema.Choice, blocks: dict[str, Block], top: Diagram, listed: set[str]
) -> list[UnitChoice]:
    """None if the units are all outside the top, as in a sweep over tops."""
    lives = []
    for name in given.of:
        if name not in blocks:
            raise InputError(f'"{name}" is not a block.{suggestion(name, blocks)}')
        if not isinstance(block := blocks[name], Life):
            raise InputError(f'"{name}" is not a unit with an exponential or a Weibull life.')
        if name in listed:
            raise InputError(f'"{name}" is listed twice in design.units.')
        listed.add(name)
        lives.append(block)
    life_h: list[float] = [*(given.mean or given.scale or ())] or [life.scale_h for life in lives]
    shape = given.shape or [life.shape for life in lives]
    for key, values, ranged in (
        ("life", life_h, given.mean or given.scale),
        ("shape", shape, given.shape),
    ):
        if not ranged and len(set(values)) > 1:
            raise InputError(f"units listed together are alike, but these differ in {key}.")
    units = tuple(name for name in given.of if name in top.blocks)
    cost = (given.cost.b2, given.cost.b1, given.cost.b0)
    bounds = float(life_h[0]), float(life_h[-1])
    return (
        [UnitChoice(units, bounds, bool(given.mean), (shape[0], shape[-1]), cost)] if units else []
    )


def build_frontier(
    context: Context, problem: DesignProblem, design: schema.Design, seed: int, scenarios: int
) -> tuple[pd.DataFrame, dict[str, Any]]:
    """The table, which is empty if no design is feasible, and the facts of the search."""
    points, exact = _searched(context, problem, design, seed)
    # The search favours designs that its own samples flatter, so these are drawn afresh.
    sampled, cost = problem.sampled(points, seed, scenarios, "life"), problem.designs.cost(points)
    # Neither rounding nor a lucky sample may meet a floor of 1.
    survival = np.minimum(sampled if exact is None else exact, np.nextafter(1.0, 0.0))
    low, high = unit_interval(sampled, sampled * (1 - sampled) / scenarios, 1 / scenarios)
    columns = {"cost": cost, "exact": np.nan if exact is None else exact}
    columns |= {"sampled": sampled, "low": low, "high": high}
    means_h = problem.designs.means_h(points)
    for unit, (scale_h, shape) in problem.designs.laws(points).items():
        columns[f"unit.{unit}.mean_h"] = means_h[unit]
        if (shape != 1).any():
            columns |= {f"unit.{unit}.scale_h": scale_h[:, 0], f"unit.{unit}.shape": shape[:, 0]}
    table = pd.DataFrame(columns).iloc[problem.frontier(cost, survival)]
    affordable, enough = survival[cost <= problem.cap], cost[survival >= problem.floor]
    facts: dict[str, Any] = {
        "floor": design.floor,
        "cap": design.cap,
        "feasible": not table.empty,
        "exact": exact is not None,
        "best_within_cap": float(affordable.max()) if len(affordable) else None,
        "cheapest_at_floor": float(enough.min()) if len(enough) else None,
    }
    if table.empty:
        context.notes.warn(_infeasible(facts))
    return table, facts


def _searched(
    context: Context, problem: DesignProblem, design: schema.Design, seed: int
) -> tuple[Floats, Floats | None]:
    """The final designs, and their exact survivability if there is one."""
    effort = design.population, design.generations, seed
    context.notes.assume(
        f"The frontier is the best that a search of {design.generations:,} generations of "
        f"{design.population:,} designs found, and is not proved optimal."
    )
    points = None

    def by_sampling() -> Floats:
        return evolved(
            problem, lambda x: problem.sampled(x, seed, design.samples, "search"), *effort
        )

    try:
        exact = build_exact(problem.designs.diagram)
        if design.search == "sampled":
            points = by_sampling()
            return points, problem.exactly(exact, points)
        known = evolved(problem, lambda x: problem.exactly(exact, x, 0), *effort)
        refined = Refiner(problem, exact).refined(known, design.points, design.targets, seed)
        return refined, problem.exactly(exact, refined)
    except NoExactAnswer as reason:
        context.notes.warn(
            f"The designs have no exact survivability, because {reason}. The frontier is judged "
            "on fresh samples, so a design near the floor may truly lie below it."
        )
        return by_sampling() if points is None else points, None


def _infeasible(facts: dict[str, Any]) -> str:
    best, cheapest = facts["best_within_cap"], facts["cheapest_at_floor"]
    within = "" if facts["cap"] is None else f" within the cap of {number_text(facts['cap'])}"
    text = (
        "The design problem is infeasible: the search found no design that reaches a "
        f"survivability of {facts['floor']}{within}."
    )
    if best is not None:
        text += f" The best found{within and ' within the cap'} reaches {best:.6g}."
    if cheapest is not None:
        text += f" The cheapest found that reaches the floor costs {number_text(cheapest)}."
    return text
