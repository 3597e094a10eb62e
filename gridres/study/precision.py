"""Running a case until one of its estimates is as precise as asked."""

import math
from collections.abc import Callable

from gridres.errors import InputError, list_names
from gridres.inputs.context import Context
from gridres.inputs.schema.common import Common, Precision
from gridres.kinds.registry import prepare
from gridres.results.case import CaseResult

_FIRST = 200  # scenarios
_MOST = 1_000_000  # scenarios, or as many years, where the study gives no count
_STALLED = 0.95  # of the last round's interval
_MARGIN, _GROWTH = 1.15, (1.3, 10.0)


def most_scenarios(spec: Common) -> int:
    if "scenarios" in spec.model_fields_set:
        return int(spec.scenarios)
    return max(_FIRST, _MOST // max(spec.span_years, 1))


def run_to_precision(
    context: Context, spec: Common, progress: Callable[[float], None]
) -> CaseResult:
    """Each round is a whole run, so the last equals a study with that many scenarios."""
    wanted = spec.precision
    assert wanted is not None
    most = most_scenarios(spec)
    count, before = min(_FIRST, most), math.inf
    while True:
        with context.quietly() as notes, context.pool.scope(str(count)):
            outcome = prepare(context, spec.model_copy(update={"scenarios": count})).run(
                context, progress
            )
        name, reached = _half_width(context, outcome, wanted)
        # More scenarios do nothing for the part of an interval that is the choice of storms.
        stalled = bool(outcome.facts.get("storm_years")) and _STALLED * before < reached < math.inf
        if reached <= wanted.relative or count == most or stalled:
            break
        before = reached
        growth = min(max(_MARGIN * (reached / wanted.relative) ** 2, _GROWTH[0]), _GROWTH[1])
        count = min(math.ceil(count * growth / 100) * 100, most)
    context.notes.take(notes)
    goal = f"the 95% interval of {name} within {wanted.relative:.3g} of its value, on each side"
    if reached <= wanted.relative:
        context.notes.assume(f"Sampling stopped at {count:,} scenarios, with {goal}.")
    elif stalled:
        context.notes.warn(
            f"Sampling stopped at {count:,} scenarios without {goal}: what is left is mostly the "
            "choice of storms, which only a longer set narrows."
        )
    else:
        context.notes.warn(f"{count:,} scenarios, the most allowed, did not bring {goal}.")
    return outcome


def _half_width(context: Context, outcome: CaseResult, wanted: Precision) -> tuple[str, float]:
    summary = outcome.summary
    metric = wanted.metric or summary["metric"].iloc[0]
    rows = summary[summary["metric"] == metric]
    for row in rows[rows["statistic"] == wanted.statistic].itertuples():
        reach = max(row.high - row.value, row.value - row.low)
        # That nothing was seen yet is no precision, unless nothing at all is random.
        certain = (summary["low"] == summary["high"]).all()
        share = reach / abs(row.value) if row.value else 0.0 if certain else math.inf
        return f"the {wanted.statistic} of {metric}", math.inf if math.isnan(share) else share
    known = summary["metric"] if rows.empty else rows["statistic"]
    with context.source.at("precision"):
        raise InputError(
            f"there is no {wanted.statistic} of {metric}, only {list_names(known.unique(), 9)}."
        )
