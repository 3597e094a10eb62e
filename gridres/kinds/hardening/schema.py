"""Studies of what to harden."""

import re
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from gridres.assembly.hazards.registry import HazardKey
from gridres.assembly.schema.grid import EventStudy
from gridres.assembly.schema.operation import Money
from gridres.errors import list_names
from gridres.inputs import units
from gridres.inputs.plausible import Plausible
from gridres.inputs.problems import KeyProblem
from gridres.inputs.schema.base import POSITIVE, Age, Duration, NameList, Section, typed
from gridres.results.metrics import METRICS

Generated = Literal[
    "replace", "upgrade", "underground", "trim", "raise", "wall", "switch", "recloser",
    "generator", "battery", "crew",
]  # fmt: skip
_TARGETS = {"kw": units.POWER, "kwh": units.ENERGY}


def _goal(name: str) -> str:
    goals = [known for known, metric in METRICS.items() if metric.optimisable]
    if name not in goals:
        raise ValueError(f'must be one of {list_names(goals, len(goals))}, not "{name}".')
    return name


def _statistic(name: str) -> str:
    if name != "mean" and not re.fullmatch(r"cvar(?!0+(\.0*)?$)\d\d?(\.\d+)?", name):
        raise ValueError(f'must be "mean" or a CVaR such as "cvar95", not "{name}".')
    return name if name == "mean" else f"cvar{float(name[4:]):.12g}"  # as the summary spells it


class Hardening(Section):
    """Give `options` or `generate` or both, and a `budget`, a `target` or a `plan`. Money is in US
    dollars."""

    options: str | None = None
    """A table of options."""
    generate: list[Generated] = typed([])
    """Actions to offer across the network."""
    unit_costs: dict[Generated, Money] = typed({})
    """Your own costs for them: `{ replace = 2500 }`."""
    plan: NameList | None = None
    """Names of options, or a stored `plan.csv` of one case, to evaluate with no search."""
    budget: Money | None = None
    """No plan costs more."""
    target: Any = None
    """Finds the cheapest plan with at most this risk: `"200 kW"`, `"5 MWh"`, or a number for the
    other metrics."""
    metric: Annotated[str, AfterValidator(_goal)] = "unserved_kw"
    """What to reduce: `"unserved_kw"`, `"unserved_customers"` or, with `[repair]`, `"ens_kwh"`,
    `"critical_ens_kwh"`, `"customer_hours"`, `"interruption_cost"` or `"cost"`, which adds repairs
    where their cost is known. With no `target`, options that only shorten outages make the default
    `"ens_kwh"`."""
    statistic: Annotated[str, AfterValidator(_statistic)] = "mean"
    """`"mean"`, or a CVaR such as `"cvar95"`."""
    frontier: list[Money] | None = Field(default=None, max_length=50)
    """Budgets at which to plan as well; by default seven, from 0 to twice the budget."""
    time_limit: Annotated[Duration, POSITIVE] = typed("90 s")
    """For the search, which then returns its best plan with a warning."""
    discount_rate: Annotated[float, Plausible(0, 0.3)] = Field(default=0.05, ge=0, lt=1)
    """A year, for the present value. The default is an assumption."""
    horizon: Annotated[Age, POSITIVE, Plausible(1, 200, of=units.AGE)] = typed("30 years")
    """How long the benefits count. The default is an assumption."""
    other_hazards: dict[str, HazardKey] = typed({})
    """Named hazards under which to judge the plan too. One with no `type` gives only what differs
    from `[hazard]`: `"2080" = { intensity_factor = 1.05 }`."""

    @property
    def level(self) -> float:
        """Of the CVaR; 0 for the mean."""
        return 0.0 if self.statistic == "mean" else round(float(self.statistic[4:]) / 100, 12)

    @property
    def target_value(self) -> float | None:
        dimension = _TARGETS.get(self.metric.rpartition("_")[2])
        if self.target is None:
            return None
        value = units.quantity(self.target, dimension) if dimension else self.target
        if isinstance(value, bool) or not isinstance(value, int | float) or not value >= 0:
            raise ValueError("must be a number, 0 or more.")
        return float(value)

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if self.options is None and not self.generate:
            raise KeyProblem("options", 'is missing. Name a table, or set generate = ["replace"].')
        self.at_most_one("plan", "target")
        if not all(name.strip() for name in self.other_hazards):
            raise KeyProblem("other_hazards", "each hazard needs a name.")
        if self.plan is None and self.budget is None and self.target is None:
            raise KeyProblem(
                "budget", "is missing. Give a budget, a target, or a plan to evaluate."
            )
        try:
            _ = self.target_value
        except ValueError as error:
            raise KeyProblem("target", str(error)) from None
        return self


class HardeningStudy(EventStudy):
    kind: Literal["hardening"]  # type: ignore[assignment]
    """An event study that finds or evaluates a plan."""
    hardening: Hardening
    """The options, the budget and the goal."""

    @model_validator(mode="before")
    @classmethod
    def _variants_of_the_hazard(cls, data: Any) -> Any:
        """An entry of other_hazards with no type gives only what differs from [hazard]."""
        section, hazard = data.get("hardening"), data.get("hazard")
        others = section.get("other_hazards") if isinstance(section, dict) else None
        if not isinstance(others, dict) or not isinstance(hazard, dict):
            return data
        whole = {
            name: hazard | other if isinstance(other, dict) and "type" not in other else other
            for name, other in others.items()
        }
        return data | {"hardening": section | {"other_hazards": whole}}

    @model_validator(mode="after")
    def _can_be_hardened(self) -> Self:
        if self.dispatch is not None:
            raise KeyProblem("dispatch", "a hardening study cannot have a dispatch.")
        for hazard in self.hardening.other_hazards.values():
            if self.assets:
                self._require_assets(hazard)
        if self.repair is None and METRICS[self.hardening.metric].timed:
            raise KeyProblem(
                "hardening.metric", "this metric depends on time, so it needs [repair]."
            )
        return self
