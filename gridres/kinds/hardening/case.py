"""One case of a hardening study: find or take a plan, then judge it on fresh scenarios."""

from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from gridres.assembly.costs import is_survey, price_year
from gridres.assembly.exposure import build_exposure
from gridres.assembly.networks import IndexedNetwork, NetworkCase, tree_past
from gridres.assembly.supply import build_supply
from gridres.errors import InputError
from gridres.inputs.context import Context
from gridres.inputs.tables import Column
from gridres.kinds.event.case import EventCase
from gridres.kinds.hardening.evidence import Evidence, both_summaries, economics, goal_row
from gridres.kinds.hardening.goal import (
    warn_of_empty_goal,
    warn_of_unseen_shedding,
    with_fitting_goal,
)
from gridres.kinds.hardening.model.optimise import Problem, Solution, TreeProblem, optimise
from gridres.kinds.hardening.model.options import POLE_ACTIONS, OptionSet, Plan
from gridres.kinds.hardening.model.search import NOTHING
from gridres.kinds.hardening.model.training import subtrees
from gridres.kinds.hardening.options import build_options, option_number
from gridres.kinds.hardening.schema import HardeningStudy
from gridres.kinds.hardening.works import PlanBuilder
from gridres.results.case import CaseResult
from gridres.results.metrics import BEFORE, METRICS
from gridres.risk.measures import tail_mean

_TRAINING = 1 << 62  # added to the seed, so that the optimiser never sees the reported scenarios
_TRAINING_SCENARIOS = 1000  # for a search on the simulation; four times as many for a CVaR
_STORED_PLAN = (Column("option", "text"), Column("case", "text", required=False))
_FRONTIER = (0, 0.25, 0.5, 0.75, 1, 1.5, 2)  # times the budget


def prepare(context: Context, spec: HardeningStudy) -> "HardeningCase":
    section = spec.hardening
    if section.level:
        levels = sorted({*spec.risk.levels, section.level})
        spec = spec.model_copy(update={"risk": spec.risk.model_copy(update={"levels": levels})})
    base = build_supply(context, spec)
    specs = {"": spec}
    specs |= {
        name: spec.model_copy(update={"hazard": h}) for name, h in section.other_hazards.items()
    }
    exposed = {name: build_exposure(context, base.grid, each) for name, each in specs.items()}
    option_set = build_options(context, spec, base, [each.exposure for each in exposed.values()])
    spec = with_fitting_goal(context, spec, option_set)
    warn_of_empty_goal(context, spec, base.grid)
    builders = {
        name: PlanBuilder(context, specs[name], exposed[name], option_set) for name in specs
    }
    for builder in builders.values():
        builder.case(NOTHING)
    return HardeningCase(spec, option_set, builders, _given_plan(context, spec, option_set))


def _given_plan(context: Context, spec: HardeningStudy, option_set: OptionSet) -> Plan | None:
    names = spec.hardening.plan
    if names is None:
        return None
    if len(names) == 1 and (
        names[0] in context.source.frames or names[0].lower().endswith((".csv", ".xlsx"))
    ):
        with context.quietly():  # a stored plan has more columns
            table = context.table("hardening.plan", names[0], _STORED_PLAN)
        if "case" in table.frame and table.frame["case"].nunique() > 1:
            raise InputError(f"{table.name}: it holds the plans of several cases. Keep one's rows.")
        names = list(table.frame["option"])
    with context.source.at("hardening.plan"):
        plan = frozenset(option_number(option_set.options, name) for name in names)
        for option in (option_set.options[number] for number in sorted(plan)):
            for verb, others in (
                ("requires", option.needs - plan),
                ("excludes", option.bars & plan),
            ):
                if others:
                    raise InputError(
                        f'"{option.name}" {verb} "{option_set.options[min(others)].name}".'
                    )
        budget = spec.hardening.budget
        if budget is not None and option_set.cost(plan) > budget:
            raise InputError(
                f"it costs {option_set.cost(plan):,.0f}, over the budget of {budget:,.0f}."
            )
    return plan


@dataclass(frozen=True)
class HardeningCase(NetworkCase):
    spec: HardeningStudy
    option_set: OptionSet
    builders: dict[str, PlanBuilder]  # by hazard; "" is the study's own
    given: Plan | None

    @property
    def grid(self) -> IndexedNetwork:
        return self.builders[""].case(NOTHING).grid

    def run(self, context: Context, progress: Callable[[float], None]) -> CaseResult:
        section, option_set, anchored = (
            self.spec.hardening,
            self.option_set,
            self.spec.sampling == "importance",
        )
        with context.quietly(), context.pool.scope(None):  # the search depends on the clock
            problem = self._problem(context) if self.given is None else None
            solution = optimise(problem) if problem else None
        plan = solution.plan if solution else self.given or NOTHING
        progress(0.5)

        @cache
        def judged(chosen: Plan, hazard: str = "") -> Evidence:
            case = self.builders[hazard].case(chosen)
            # The others give one figure each, which no power flow changes.
            in_full = not hazard and chosen in (NOTHING, plan)
            notes = nullcontext() if in_full else context.quietly()
            with notes, context.pool.scope(f"{hazard}/{sorted(chosen)}/{in_full}"):
                case = case if in_full else _without_flow_metrics(case)
                if hazard or chosen != plan:  # only the plan's tables are kept
                    case = replace(case, spec=case.spec.model_copy(update={"record": []}))
                return Evidence(case.run(context, lambda share: None), anchored)

        def row(chosen: Plan, hazard: str = "") -> dict[str, Any]:
            risk = goal_row(section, judged(NOTHING, hazard), judged(chosen, hazard))
            return {"cost": option_set.cost(chosen), "options": len(chosen)} | risk

        before, after = judged(NOTHING), judged(plan)
        warn_of_unseen_shedding(context, self.spec, before.outcome)
        goal = section.metric, section.statistic

        def margin(other: Plan) -> dict[str, float]:
            """How much more risk than the plan's another leaves, on the same scenarios."""
            more = judged(other).change_from(after, *goal)
            return dict(zip(("margin", "margin_low", "margin_high"), more, strict=True))

        progress(0.8)
        plans = {"do nothing": NOTHING, "this plan": plan} | (solution.habits if solution else {})
        tables = after.outcome.tables | {
            "plan": self._plan_table(plan),
            "comparison": pd.DataFrame(
                {"plan": name} | row(each) | margin(each) for name, each in plans.items()
            ),
        }
        for name in tables.keys() & {"exceedance", "return_periods", "feeders"}:
            old = before.outcome.tables[name]
            tables[name] = pd.concat([tables[name], old.assign(metric=old["metric"] + BEFORE)])
        if problem and solution:
            points = zip(problem.budgets, solution.frontier, strict=True)
            tables["frontier"] = pd.DataFrame({"budget": b} | row(each) for b, each in points)
        if section.other_hazards:
            hazards = {"": self.spec.hazard} | section.other_hazards
            tables["other_hazards"] = pd.DataFrame(
                {"name": name or "as studied", "hazard": hazard.describe()}
                | dict(
                    zip(
                        ("before", "before_low", "before_high"),
                        judged(NOTHING, name).estimates[goal],
                        strict=True,
                    )
                )
                | row(plan, name)
                for name, hazard in hazards.items()
            )
        money = economics(section, before, after, option_set.cost(plan))
        rows = [(name, "mean", *estimate, METRICS[name].unit) for name, estimate in money]
        summary = both_summaries(before, after)
        summary = pd.concat([summary, pd.DataFrame(rows, columns=summary.columns)])
        old_columns = before.outcome.scenarios.drop(columns="scenario").add_suffix(BEFORE)
        self._say(context, solution, plan, row(plan), {name for name, _ in money})
        facts = {"metric": section.metric, "statistic": section.statistic, "budget": section.budget}
        facts |= {"price_year": price_year(context, self.spec.costs).year}
        facts |= {"target": section.target_value, "offered": len(option_set.options)}
        facts |= {"method": solution.method, "gap": solution.gap} if solution else {}
        scenarios = pd.concat([after.outcome.scenarios, old_columns], axis=1)
        return CaseResult(summary, scenarios, tables, after.outcome.facts | facts)

    def _problem(self, context: Context) -> Problem:
        section, option_set, builder = self.spec.hardening, self.option_set, self.builders[""]
        model, seed = builder.case(NOTHING).model, self.spec.seed + _TRAINING
        count = min(self.spec.scenarios, _TRAINING_SCENARIOS * (4 if section.level else 1))

        def simulate(plan: Plan) -> float:
            trial = replace(builder.case(plan).model, seed=seed, keys=None)
            recovery_model = trial.recovery_model if METRICS[section.metric].timed else None
            trial = replace(
                trial, recovery_model=recovery_model and replace(recovery_model, seed=seed)
            )
            event = trial.simulate(count, context.pool, lambda share: None)
            values = event.recovery.metrics if event.recovery else event.outages._asdict()
            return tail_mean(values[section.metric], event.weights, section.level)

        cuts = model.protection.cuts
        acts_as = cuts.head[cuts.trip]
        tree, radial = tree_past(context, self.grid, acts_as[model.exposure.reached])
        loss = model.demand.customers if "customer" in section.metric else model.demand.kw
        plain = not METRICS[section.metric].timed and all(
            option.strengthens for option in option_set.options
        )
        reach = (
            section.budget
            if section.budget is not None
            else option_set.cost(range(len(option_set.options))) / 2
        )
        return Problem(
            option_set,
            level=section.level,
            budget=np.inf if section.budget is None else section.budget,
            target=section.target_value,
            budgets=sorted(
                {share * reach for share in _FRONTIER}
                if section.frontier is None
                else set(section.frontier)
            ),
            radial=TreeProblem(model.exposure, subtrees(tree.for_loads(), loss), acts_as, plain)
            if radial
            else None,
            simulate=simulate,
            oldest_first=self._oldest_first(builder.case(NOTHING)),
            seed=seed,
            seconds=section.time_limit * 3600,
        )

    def _oldest_first(self, case: EventCase) -> list[int]:
        """Options on poles by the mean age of those poles; the cheapest way first for each line."""
        poles = [
            pd.Series(np.broadcast_to(g.traits.get("age_years", 0.0), len(g.elements)), g.elements)
            for g in case.model.exposure.groups
            if g.poles
        ]
        ages: dict[int, float] = pd.concat(poles).groupby(level=0).mean().to_dict() if poles else {}
        ranks = {
            number: (-np.mean(met), min(w.element for w in option.works), option.cost)
            for number, option in enumerate(self.option_set.options)
            if (
                met := [
                    ages[w.element]
                    for w in option.works
                    if w.action in POLE_ACTIONS and w.element in ages
                ]
            )
        }
        return sorted(ranks, key=ranks.__getitem__)

    def _plan_table(self, plan: Plan) -> pd.DataFrame:
        """A row for each work. An option's cost stands in its first."""
        elements = self.grid.network.elements
        rows = [
            (
                option.name,
                elements[work.element].name if work.element >= 0 else "",
                work.action,
                0.0 if place else option.cost,
            )
            for option in (self.option_set.options[number] for number in sorted(plan))
            for place, work in enumerate(option.works)
        ]
        table = pd.DataFrame(rows, columns=["option", "element", "action", "cost"])
        if self.grid.feeders:
            table.insert(1, "feeder", [name.partition("/")[0] for name in table["element"]])
            table = table.astype({"feeder": str})
        return table.astype({"option": str, "element": str, "action": str, "cost": float})

    def _say(
        self,
        context: Context,
        solution: Solution | None,
        plan: Plan,
        risk: dict[str, float],
        money: set[str],
    ) -> None:
        section, notes = self.spec.hardening, context.notes
        unclassed = "avoided_interruption_cost" in money and self.spec.network.customers is None
        if unclassed and is_survey(context, self.spec.costs):
            notes.warn(
                "With no network.customers table every load is priced as residential, which can "
                "understate the plan's benefit many times over."
            )
        if "npv" in money:
            notes.assume(
                "Benefits are avoided interruption costs, and repair costs where known, over "
                f"{section.horizon.text} at a discount rate of {section.discount_rate:.1%}, with "
                "no ageing, upkeep or change of prices."
            )
        if solution is None:
            return
        gap = (
            "It is not proven optimal"
            if solution.gap is None
            else f"Its gap is {solution.gap:.2%}"
            + " on those scenarios" * ("tree" not in solution.method)
        )
        notes.assume(
            f"The plan was found by {solution.method}. {gap}. Every reported figure comes from "
            "fresh scenarios that the optimiser never saw."
        )
        if solution.timed_out:
            notes.warn(
                f"The search was cut short by hardening.time_limit ({section.time_limit.text}). "
                "This is the best plan found, and another run may find a different one."
            )
        if not solution.ranked_all:
            notes.warn(
                "There was no time to rank every option by benefit per dollar, so that habit may "
                "look worse than it is. Raise hardening.time_limit for a fair comparison."
            )
        target = section.target_value
        if target is not None and solution.risk > target:
            notes.warn(
                "No plan was found that meets the target. This is the one that comes closest."
            )
        elif target is not None and risk["value"] > target:
            notes.warn(
                "The plan met the target in the search, but on fresh scenarios it just misses."
            )
        elif not plan and target is not None:
            notes.warn("The target is met already, so the plan is empty.")
        if not plan and target is None:
            fits = any(
                self.option_set.cost(o.needs) + o.cost <= (section.budget or 0)
                for o in self.option_set.options
            )
            cause = (
                "No option within the budget lowers the risk" if fits else "The budget buys nothing"
            )
            notes.warn(f"{cause}, so the plan is empty.")


def _without_flow_metrics(case: EventCase) -> EventCase:
    return replace(case, model=replace(case.model, keys=None))
