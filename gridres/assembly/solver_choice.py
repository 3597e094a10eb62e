"""Which solver a case's power flows go to, and what the run says of it."""

from dataclasses import dataclass, field
from typing import Any

from gridres.assembly.schema.grid import GridStudy
from gridres.execution.remarks import Remark, listening
from gridres.inputs.context import Context
from gridres.inputs.usage import unwatched
from gridres.network.model import Network
from gridres.simulation.event import TAIL_LEAST, TAIL_REST, TAIL_WORST
from gridres.solvers.backends import backend_of
from gridres.supply.audit import ONE_IN, Disagreement, take_audited, tally
from gridres.supply.flows import Flows

# Nodes times states. OpenDSS takes about 4 µs for each, so this many take as long as compiling
# the fast solver does on its first use.
WORTH_COMPILING = 1_000_000
_STATES_A_RESTORATION = 10  # assumed: its steps, and the trials of ties and islands


@dataclass
class AuditRecord:
    """Of one run."""

    audited: set[Remark] = field(default_factory=set)
    failed: bool = False  # the run has started again without the fast solver


def audit_record(context: Context) -> AuditRecord:
    return context.cached("audit", AuditRecord)


def choose_solver(context: Context, spec: GridStudy, flows: Flows) -> Flows:
    """The flows to use. The choice depends on the study alone, never on the clock or a cache."""
    backend = backend_of(flows.network)
    own = f"Power flows are solved by {backend.name}"
    if not backend.repeatable and (not backend.accelerable or spec.kind == "lifetime"):
        return flows  # batches are of no use to ties and islands, which come one at a time
    if not spec.power_flow.accelerate:
        note = f"{own}, as power_flow.accelerate is false."
    elif backend.accelerable:
        flows, note = flows.accelerated()
    elif audit_record(context).failed:
        note = f"{own}, as the fast solver failed its audit."
    elif _planned_states(spec, flows.network) * flows.network.node_count < WORTH_COMPILING:
        note = f"{own}, as the study is too small to repay setting up the fast solver."
    else:
        flows, note = context.cached_with_notes(("fast", flows), lambda: _fast(context, flows, own))
    context.notes.assume(note)
    return flows


def _fast(context: Context, flows: Flows, own: str) -> tuple[Flows, str]:
    name = flows.network.model.solver
    with listening() as heard:
        try:
            found = flows.repeated()
        except Disagreement as miss:
            context.notes.warn(_missed(miss))
            return flows, f"{own}, as the fast solver failed its audit."
    if isinstance(found, str):
        return flows, f"{own}. The fast solver is not used, as the model has {found}."
    audit_record(context).audited |= take_audited(heard)
    return found, (
        f"Power flows are solved by gridres's fast solver, which repeats {name}'s iteration and "
        f"controls on its admittances. {name} solves any state that it cannot. Set "
        f"power_flow.accelerate = false to use {name} alone."
    )


@unwatched()
def _planned_states(spec: GridStudy, network: Network) -> float:
    """About how many distinct states a case solves. A small network has few to offer."""
    states = float(spec.scenarios * max(spec.span_years, 1))
    if spec.repair is not None:
        states *= _STATES_A_RESTORATION
    elif spec.power_flow.solve == "tail":
        states = min(states, max((TAIL_WORST + TAIL_REST) * states, 2 * TAIL_LEAST))
    return min(states, len(network.branches) ** 2)


def distrust_fast_solver(context: Context, miss: Disagreement, case_count: int) -> None:
    """Keep a whole run from the fast solver, after an audit failed partway through it."""
    audit_record(context).failed = True
    context.notes.warnings[_missed(miss)] = set(range(case_count))


def _missed(miss: Disagreement) -> str:
    return (
        f"The fast solver failed its audit: the two solvers differ in {miss}. No result comes from "
        "it, so the run took longer. Set power_flow.accelerate = false to spare the attempt."
    )


def audit_facts(context: Context, case_count: int) -> dict[str, Any]:
    """Say what the audit found, once for the run, and return that for run.json."""
    found = tally(audit_record(context).audited)
    if not found.states:
        return {}
    sentence = (
        f"The audit solved {found.states:,} states with both solvers: some trials, and 1 in "
        f"{ONE_IN} of the run's. The largest gap in voltage was {found.largest_gap_pu:.1g} pu."
    )
    context.notes.assumptions[sentence] = set(range(case_count))
    return {"audit": found._asdict()}
