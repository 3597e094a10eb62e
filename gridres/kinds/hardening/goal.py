"""A goal that can see every option."""

from gridres.errors import list_names
from gridres.inputs.context import Context
from gridres.kinds.hardening.model.options import SOURCE_ACTIONS, OptionSet
from gridres.kinds.hardening.schema import HardeningStudy
from gridres.results.metrics import METRICS

_SHORTENING = ("switch", "tie", "crew", *SOURCE_ACTIONS)  # as much is cut off, for less long
_TIMED_GOAL = "ens_kwh"


def with_fitting_goal(context: Context, spec: HardeningStudy, options: OptionSet) -> HardeningStudy:
    """Lost load is blind to what only shortens outages, so such options change the default."""
    section = spec.hardening
    unseen = [o.name for o in options.options if any(w.action in _SHORTENING for w in o.works)]
    if unseen:  # they have a use once bought, whatever the network has today
        context.usage.matters("repair.switching", True, "")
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
