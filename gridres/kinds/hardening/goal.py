"""A goal that can see every option."""

from gridres.assembly.customers import load_facts
from gridres.assembly.networks import IndexedNetwork
from gridres.errors import list_names
from gridres.inputs.context import Context
from gridres.inputs.usage import unwatched
from gridres.kinds.hardening.model.options import SOURCE_ACTIONS, OptionSet
from gridres.kinds.hardening.schema import HardeningStudy
from gridres.results.case import CaseResult
from gridres.results.metrics import METRICS

_SHORTENING = ("switch", "tie", "crew", *SOURCE_ACTIONS)  # as much is cut off, for less long
_TIMED_GOAL = "ens_kwh"


@unwatched()
def _judge_other_hazards(context: Context, spec: HardeningStudy, timed: bool) -> None:
    """They are compared by the goal in one event, whatever else they say."""
    for name, other in spec.hardening.other_hazards.items():
        key, matters = f"hardening.other_hazards.{name}", context.usage.matters
        by_event = "other hazards are compared by the loss in one event. Run a study with it."
        matters(f"{key}.frequency_factor", other.is_annual, by_event)
        same = other.duration == spec.hazard.duration
        matters(f"{key}.duration", timed or same, "the goal ignores time. Choose another.")


def with_fitting_goal(context: Context, spec: HardeningStudy, options: OptionSet) -> HardeningStudy:
    """Lost load is blind to what only shortens outages, so such options change the default."""
    section = spec.hardening
    unseen = [o.name for o in options.options if any(w.action in _SHORTENING for w in o.works)]
    if unseen:  # they have a use once bought, whatever the network has today
        context.usage.matters("repair.switching", True, "")
    _judge_other_hazards(context, spec, bool(unseen) or METRICS[section.metric].timed)
    if not unseen or METRICS[section.metric].timed:
        return spec
    if "metric" in section.model_fields_set or section.target is not None:
        context.notes.warn(
            f'The goal "{section.metric}" cannot see these options, which only shorten outages: '
            f'{list_names(unseen)}. Set hardening.metric = "{_TIMED_GOAL}".'
        )
        return spec
    context.notes.assume(
        "The goal is the energy not supplied, since some options only shorten outages. "
        "hardening.metric sets another."
    )
    context.settle("hardening.metric", _TIMED_GOAL)
    goal = section.model_copy(update={"metric": _TIMED_GOAL})
    return spec.model_copy(update={"hardening": goal})


def warn_of_empty_goal(context: Context, spec: HardeningStudy, grid: IndexedNetwork) -> None:
    """Where no load is critical, every plan has the same critical energy: none."""
    if (
        spec.hardening.metric == "critical_ens_kwh"
        and not load_facts(context, grid, spec.network)["critical"].any()
    ):
        context.notes.warn(
            'No load is critical, so the goal "critical_ens_kwh" is 0 under every plan. Mark '
            "critical loads in network.customers."
        )


def warn_of_unseen_shedding(context: Context, spec: HardeningStudy, before: CaseResult) -> None:
    """Lost load is only what is cut off. `before` is the study with no plan."""
    metric = spec.hardening.metric
    shed = "shed_kw" in before.scenarios and (before.scenarios["shed_kw"] > 0).any()
    if shed and not METRICS[metric].timed:
        context.notes.warn(
            f'Some scenarios shed load, which the goal "{metric}" cannot see. Set '
            f'hardening.metric = "{_TIMED_GOAL}", which needs [repair].'
        )
