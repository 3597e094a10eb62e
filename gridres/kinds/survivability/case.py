"""One case of a study of survivability, from its set-up to its tables."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from gridres.arrays import Floats, ints
from gridres.execution.pool import blocks
from gridres.inputs.context import Context
from gridres.inputs.notes import Notes
from gridres.kinds.survivability.blocks import named, note_structure, read_blocks
from gridres.kinds.survivability.design import build_frontier, build_problem
from gridres.kinds.survivability.model.diagram import Diagram, NoExactAnswer
from gridres.kinds.survivability.model.exact import Exact, build_exact
from gridres.kinds.survivability.model.fault_tree import build_fault_tree
from gridres.kinds.survivability.model.frontier import DesignProblem
from gridres.kinds.survivability.model.sampling import build_luck, life_at_best, lifetimes
from gridres.kinds.survivability.outages import GridOutages, read_outages
from gridres.kinds.survivability.schema import SurvivabilityStudy
from gridres.kinds.survivability.tables import (
    curve_hours,
    curve_tables,
    read_consequences,
    tree_tables,
)
from gridres.results.case import CaseResult
from gridres.results.summary import Summary
from gridres.risk.intervals import FEW, Estimate, unit_interval

_VALUES = 2_000_000  # lives in one block of scenarios


def prepare(context: Context, spec: SurvivabilityStudy) -> "SurvivabilityCase":
    given, ride = read_blocks(context, spec), spec.ride_through
    top = named(context, given, "top", spec.top)
    tree = top if spec.fault_tree is None else named(context, given, "fault_tree", spec.fault_tree)
    backup = top
    if ride and ride.backup is not None:
        backup = named(context, given, "ride_through.backup", ride.backup)
    elif ride:
        context.notes.assume(
            f'The backup is all of "{spec.top}". ride_through.backup names a part.'
        )
    note_structure(context, given, [top, tree, backup])
    return SurvivabilityCase(
        spec,
        top,
        tree,
        backup,
        problem=build_problem(context, spec.design, given, top, float(spec.time))
        if spec.design
        else None,
        consequences=None
        if spec.consequences is None
        else read_consequences(context, spec.consequences),
        outages=read_outages(context, ride) if ride else None,
    )


def _lives(diagrams: dict[str, Diagram], seed: int, block: range) -> dict[str, Floats]:
    return {top: lifetimes(d, build_luck(d, seed, ints(block))) for top, d in diagrams.items()}


def _exactly(notes: Notes, diagram: Diagram, hours: Floats) -> tuple[Exact | None, Floats | None]:
    try:
        exact = build_exact(diagram)
        return exact, exact.survival(hours)[0]
    except NoExactAnswer as reason:
        notes.warn(
            f'gridres has no exact answer for "{diagram.top}", because {reason}. Its figures are '
            "sampled."
        )
        return None, None


class _Figures:
    """What a case has found so far."""

    def __init__(self, levels: list[float], count: int) -> None:
        self.summary, self.count = Summary(levels), count
        self.columns: dict[str, Any] = {
            "scenario": np.arange(count),
            "weight": np.full(count, 1 / count),
        }
        self.tables: dict[str, pd.DataFrame] = {}
        self.facts: dict[str, Any] = {"scenarios": count}

    def add_share(self, metric: str, holds: Any, exact: float | None, worth: float = 1.0) -> None:
        """A metric that is `worth` where something holds, and otherwise 0."""
        share = float(np.mean(holds))
        low, high = unit_interval(share, share * (1 - share) / self.count, 1 / self.count)
        estimate = Estimate(share * worth, float(low) * worth, float(high) * worth)
        self.summary.put(metric, "mean", estimate)
        if exact is not None:
            self.summary.exact(metric, float(exact) * worth)
        self.columns[metric] = holds * worth


@dataclass(frozen=True)
class SurvivabilityCase:
    spec: SurvivabilityStudy
    top: Diagram
    tree: Diagram
    backup: Diagram
    problem: DesignProblem | None
    consequences: pd.DataFrame | None
    outages: GridOutages | None

    def run(self, context: Context, progress: Callable[[float], None]) -> CaseResult:
        spec, count, part = self.spec, self.spec.scenarios, 0.1 if self.problem else 0.9
        diagrams = {each.top: each for each in (self.top, self.tree, self.backup)}
        size = min(50_000, max(1, _VALUES // max(len(d.blocks) for d in diagrams.values())))
        task = partial(_lives, diagrams, spec.seed)
        parts = list(
            context.pool.map(task, blocks(count, size), lambda share: progress(share * part))
        )
        lives_h = {top: np.concatenate([each[top] for each in parts]) for top in diagrams}

        found = _Figures(spec.risk.levels, count)
        found.facts |= {"top": spec.top, "time_h": float(spec.time), "time": spec.time.text}
        survives = self._add_survival(context.notes, found, lives_h[spec.top])
        self._add_tree(context.notes, found, lives_h[self.tree.top], survives)
        if self.consequences is not None:
            fails, total = lives_h[spec.top] <= spec.time, float(self.consequences["cost"].sum())
            chance = None if survives is None else 1 - survives
            found.add_share("consequence_cost", fails, chance, total)
            expected = self.consequences["cost"] * (fails.mean() if chance is None else chance)
            found.tables["consequences"] = self.consequences.assign(expected_cost=expected)
        if self.outages and len(self.outages.mean_h):
            self._add_ride_through(context.notes, found, self.outages, lives_h[self.backup.top])
        if self.problem and spec.design:
            found.tables["frontier"], found.facts["design"] = build_frontier(
                context, self.problem, spec.design, spec.seed, count
            )
        summary, scenarios = pd.DataFrame(found.summary.rows), pd.DataFrame(found.columns)
        return CaseResult(summary, scenarios, found.tables, found.facts)

    def _add_survival(self, notes: Notes, found: _Figures, lives_h: Floats) -> float | None:
        """Returns the exact survivability."""
        hours, lasts = curve_hours(lives_h, self.spec.time), lives_h > self.spec.time
        exact, curve = _exactly(notes, self.top, np.append(hours, self.spec.time))
        survives = None if curve is None else float(curve[-1])
        found.add_share("survivability", lasts, survives)
        if survives is None and min(lasts.sum(), (~lasts).sum()) < FEW:
            notes.warn(
                f"Fewer than {FEW} scenarios {'fail' if lasts.mean() > 0.5 else 'survive'}, so "
                "the sampled survivability is rough. Read its interval, or run more scenarios."
            )
        found.tables |= curve_tables(lives_h, hours, None if curve is None else curve[:-1])
        found.columns["life_h"] = lives_h
        if np.isinf(life_at_best(self.top, 0.5)):
            notes.assume(f'"{self.spec.top}" may never fail, so it has no mean time to failure.')
            return survives
        found.summary.add("life_h", lives_h, found.columns["weight"])
        with suppress(NoExactAnswer):  # the sampled mean then stands alone
            if exact:
                found.summary.exact("life_h", exact.mean_life_h())
        return survives

    def _add_tree(
        self, notes: Notes, found: _Figures, lives_h: Floats, survives: float | None
    ) -> None:
        time_h = float(self.spec.time)
        found.facts["fault_tree"] = self.tree.top
        try:
            tree = build_fault_tree(self.tree, time_h)
            found.tables |= tree_tables(notes, tree)
            chance: float | None = tree.probability
        except NoExactAnswer as reason:
            say = notes.assume if self.spec.fault_tree is None else notes.warn
            say(f'"{self.tree.top}" has no cut sets or importance measures, because {reason}.')
            if self.tree is not self.top:
                curve = _exactly(notes, self.tree, np.array([time_h]))[1]
                survives = None if curve is None else curve[0]
            chance = None if survives is None else 1 - survives
        found.add_share("top_event", lives_h <= time_h, chance)

    def _add_ride_through(
        self, notes: Notes, found: _Figures, outages: GridOutages, lives_h: Floats
    ) -> None:
        bins, fuelled = (
            outages.drawn(self.spec.seed, found.columns["scenario"]),
            outages.within_endurance,
        )
        rides = (lives_h > outages.mean_h[bins]) & (fuelled[bins] > 0)
        curve = _exactly(notes, self.backup, outages.mean_h)[1]
        exact = None if curve is None else min(float(outages.shares @ (curve * fuelled)), 1.0)
        rate = float(outages.interruptions.sum())
        found.add_share("ride_through", rides, exact)
        fails = None if exact is None else 1 - exact
        found.add_share(f"blackouts_per_{outages.per}", ~rides, fails, rate)
        if curve is None:
            curve = 1 - np.searchsorted(np.sort(lives_h), outages.mean_h, "right") / len(lives_h)
        names = ("from_h", "to_h", "mean_h", "interruptions")
        columns = {name: getattr(outages, name) for name in names}
        found.tables["ride_through"] = pd.DataFrame(columns | {"ridden_out": curve * fuelled})
        found.facts["ride_through"] = {
            "load": outages.load,
            "backup": self.backup.top,
            "per": outages.per,
            "interruptions": rate,
        }
