"""The statistics and tables of an event's recovery."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from gridres.arrays import Floats
from gridres.assembly.costs import warn_of_extrapolation
from gridres.assembly.restoration import warn_of_restoration
from gridres.assembly.returns import return_table
from gridres.distributions import median
from gridres.inputs.context import Context
from gridres.network.model import Network
from gridres.restoration.engine import Timeline
from gridres.restoration.repeats import rides
from gridres.results.metrics import METRICS
from gridres.results.summary import Summary
from gridres.risk.measures import sample_of, value_at_risk
from gridres.risk.resilience import sampled, zobel
from gridres.simulation.durations import BINS, EDGES_H, Durations
from gridres.simulation.event import EventModel
from gridres.simulation.recovery import CURVES_KEPT, Recovery, RecoveryModel

_CURVE_POINTS = 201
_PLOTTED = ("ens_kwh", "customer_hours", "restoration_h")


def add_recovery(
    context: Context,
    summary: Summary,
    recovery_model: RecoveryModel,
    recovery: Recovery,
    weights: Floats,
) -> dict[str, Floats]:
    """Add the metrics that apply to this study, and return them."""
    jobs, operators = recovery_model.jobs, recovery_model.restoration.operators
    applies = {
        "decline_kw_per_h": jobs.storm_h > 0,
        "repair_cost": jobs.priced,
        "switching_refused": bool(operators.ties or operators.islands),
    }
    found = recovery.metrics
    metrics = {name: found[name] for name in METRICS if name in found and applies.get(name, True)}
    certain = summary.certain
    summary.certain = certain and jobs.is_certain(recovery_model.start_h)
    hours = jobs.storm_h + jobs.delay_h + max(map(median, jobs.times))
    rare = recovery_model.restoration.blackout(hours, recovery_model.sums)
    rare |= {name: hours for name in metrics if METRICS[name].unit == "h"}
    rare |= {"depth": 1.0, "repair_cost": jobs.cost.max(), "cost": rare["interruption_cost"]}
    rare["zobel"] = float(zobel(np.ones(1), np.array([hours]), recovery_model.zobel_period_h)[0])
    for name, values in metrics.items():
        summary.add(name, values, weights, rare=rare.get(name), curve=name in _PLOTTED)
    summary.certain = certain
    context.notes.assume(
        f"Zobel's R is measured against {recovery_model.zobel_period_h / 24:g} days."
    )
    if (metrics["zobel"] == 0).any():
        context.notes.warn("Some outages are so long that Zobel's R is 0. Raise risk.zobel_period.")
    unsolved = int(recovery.unsolved.sum())
    warn_of_restoration(context, unsolved, "scenarios")
    warn_of_extrapolation(
        context,
        recovery_model.restoration.customers.prices,
        cost=float(metrics["interruption_cost"] @ weights),
        beyond=float(metrics["cost_beyond_survey"] @ weights),
        momentary=False,
    )
    return metrics


def recovery_tables(
    network: Network,
    model: EventModel,
    recovery_model: RecoveryModel,
    recovery: Recovery,
    weights: Floats,
    level: float,
    crashed: Collection[str],
) -> dict[str, pd.DataFrame]:
    """The resilience curve, and the course of the scenario at the VaR of energy not supplied."""
    energy = recovery.metrics["ens_kwh"]
    at_risk = value_at_risk(sample_of(energy, weights), level).value
    if not at_risk and energy.any():  # then the median of those that lose any
        at_risk = value_at_risk(sample_of(energy[energy > 0], weights[energy > 0]), 0.5).value
    distance = np.abs(energy - at_risk)
    distance[[int(name) for name in crashed if name.isdigit()]] = np.inf  # it is run again here
    scenario = int(distance.argmin())
    timeline = model.timeline(recovery_model, scenario)
    poles = sum(len(group.elements) for group in model.exposure.groups if group.poles)
    kept = weights[:CURVES_KEPT].copy()
    if kept[1:].any():  # scenario 0 may stand for all those with no damage
        kept[1:] *= weights[1:].sum() / kept[1:].sum()
    drawn = recovery.likelihood > 0
    scale = weights[drawn].sum() / (recovery.likelihood.sum() or 1.0)
    names = [name for g in model.exposure.groups if g.listed for name in g.listed.names]
    given = {}
    if model.exposure.hazard.measure is None:
        returns = return_table(network, timeline, model.demand.kw, model.demand.customers)
        given["returns"] = returns.assign(scenario=scenario)
    return given | {
        "durations": duration_table(network, recovery.durations, scale),
        "resilience": _band(recovery, kept, model.demand.kw.sum()),
        "timeline": _timeline(network, timeline, model.demand.kw).assign(scenario=scenario),
        "repairs": _repairs(network, timeline, poles, names).assign(scenario=scenario),
    }


def duration_table(network: Network, durations: Durations, scale: float) -> pd.DataFrame:
    """`scale` turns the weights into interruptions per event or per year."""
    load, position = np.divmod(durations.cell, BINS)
    columns = {
        "load": pd.Series([each.name for each in network.loads], dtype=str).array.take(load),
        "from_h": EDGES_H[position],
        "to_h": EDGES_H[position + 1],
        "interruptions": durations.weight * scale,
        "mean_h": durations.hours / durations.weight,
    }
    return pd.DataFrame(columns)


def _band(recovery: Recovery, weights: Floats, total_kw: float) -> pd.DataFrame:
    ends = recovery.metrics["restoration_h"][: len(weights)]
    last = np.quantile(ends, 0.99, method="higher") or ends.max() or 1.0
    hours = np.linspace(0, 1.04 * last, _CURVE_POINTS)
    served = np.maximum(1 - sampled(recovery.curves, len(weights), hours) / total_kw, 0.0)
    band = np.quantile(served, [0.05, 0.5, 0.95], axis=0, weights=weights, method="inverted_cdf")
    mean = np.average(served, axis=0, weights=weights)
    return pd.DataFrame(
        {"hour": hours, "mean": mean, "p5": band[0], "p50": band[1], "p95": band[2]}
    )


def _timeline(network: Network, timeline: Timeline, kw: Floats) -> pd.DataFrame:
    """A row for each moment at which something changes, with the state from then on."""
    plans = [timeline.plans[plan] for plan in timeline.plan]
    columns = {
        "hour": timeline.steps.hour,
        "unserved_kw": timeline.lost_kw,
        "island_kw": [kw[list(plan.carried)].sum() for plan in plans],
        "ties_closed": [" ".join(network.branches[b].name for b in p.closed) for p in plans],
        "opened": [" ".join(network.branches[b].name for b in p.opened) for p in plans],
    }
    table = pd.DataFrame(columns).astype({"ties_closed": str, "opened": str})
    return table.drop_duplicates("hour", keep="last")


def _repairs(network: Network, timeline: Timeline, poles: int, names: list[str]) -> pd.DataFrame:
    """`names` are those of the rows of a list of damage, if there is one."""
    faults, repairs = timeline.faults, timeline.repairs
    columns = {
        "element": pd.Series([network.elements[e].name for e in faults.element], dtype=str),
        "pole": np.isin(faults.asset - len(network.elements), np.arange(poles)),
        "crew": repairs.crew + 1,
        "failed_h": faults.at_h,
        "begin_h": repairs.begin_h,
        "end_h": repairs.end_h,
    }
    if names:
        columns["job"] = [names[asset - len(network.elements)] for asset in faults.asset]
    return pd.DataFrame(columns)[~rides(faults)].sort_values(["begin_h", "crew"], kind="stable")
