"""What each metric of a network means. A kind adds its own to this table as it is loaded."""

from functools import partial

from gridres.restoration.losses import Sums
from gridres.results.metric import Metric
from gridres.risk.indices import NO_MED

_loss = partial(Metric, additive=True, optimisable=True, timed=True)

METRICS = {
    "unserved_kw": Metric("Lost load", "kW", additive=True, optimisable=True),
    "shed_kw": Metric("Load shed to keep within the limits", "kW", additive=True),
    "unserved_customers": Metric(
        "Customers without supply", "customers", additive=True, optimisable=True
    ),
    "failed_assets": Metric("Failed poles and other assets", "assets", additive=True),
    "line_faults": Metric("Faults on overhead lines", "faults", additive=True),
    "outage": Metric("Chance that any load is lost", "probability", None),
    "ens_kwh": _loss("Energy not supplied", "kWh", summed=lambda lost: lost.kwh),
    "critical_ens_kwh": _loss(
        "Critical energy not supplied", "kWh", summed=lambda lost: lost.kwh * lost.critical
    ),
    "customer_hours": _loss(
        "Customer-hours without supply",
        "customer-hours",
        summed=lambda lost: lost.hours * lost.customers,
        yearly=False,
    ),
    "restoration_h": Metric("Time until the last load is back", "h", timed=True),
    "restored_50_h": Metric("Time until 50% of the lost load is back", "h", timed=True),
    "restored_90_h": Metric("Time until 90% of the lost load is back", "h", timed=True),
    "depth": Metric("Depth of the outage", "share of load", timed=True),
    "degraded_h": Metric("Time at full depth", "h", timed=True),
    "decline_kw_per_h": Metric("Rate of decline", "kW/h", timed=True),
    "recovery_kw_per_h": Metric("Rate of recovery", "kW/h", "low", timed=True),
    "zobel": Metric("Zobel resilience", "", "low", timed=True),
    "repair_cost": Metric("Repair cost", "USD", additive=True, timed=True),
    "interruption_cost": _loss("Interruption cost", "USD", summed=lambda lost: lost.cost),
    "cost_beyond_survey": Metric(
        "Part of the interruption cost beyond the surveyed durations",
        "USD",
        additive=True,
        timed=True,
        summed=lambda lost: lost.cost_beyond_survey,
    ),
    "switching_refused": Metric(
        "Chance that the power flow limits a tie or island", "probability", None, timed=True
    ),
    "cost": Metric("Total cost", "USD", additive=True, optimisable=True, timed=True),
    "saifi": Metric("SAIFI", "interruptions per customer"),
    "saidi_h": Metric("SAIDI", "h per customer"),
    "caidi_h": Metric("CAIDI", "h per interruption"),
    "asai": Metric("ASAI", "", "low"),
    "maifi": Metric("MAIFI_E", "interruptions per customer"),
    "major_event_days": Metric("Major event days", "days"),
    "lole_h": Metric("Loss of load, LOLE", "h"),
    "import_kw": Metric("Import", "kW"),
    "import_kwh": Metric("Imported energy", "kWh", additive=True),
    "import_events": Metric("Import events", "events"),
    "event_import_kwh": Metric("Imported energy in one import event", "kWh"),
    "event_ens_kwh": Metric("Energy not supplied in one shedding event", "kWh"),
    "curtailed_kwh": Metric("Curtailed energy", "kWh"),
    "gas_unserved_kw": Metric("Gas demand not supplied", "kW"),
    "gas_unserved_kwh": Metric("Gas not supplied", "kWh", additive=True),
    "afp": Metric("Chance of a shortfall in a year (AFP)", "probability", None),
    "afp_life": Metric("Chance of a shortfall in a history", "probability", None),
    "lep": Metric("Chance of excess losses in a year (LEP)", "probability", None),
    "lep_life": Metric("Chance of excess losses in a history", "probability", None),
    "violation_h": Metric("Hours with a new violation", "h"),
    "not_converged_h": Metric("Hours in which a flow does not converge", "h"),
    "plan_cost": Metric("Cost of the plan", "USD"),
    "avoided_interruption_cost": Metric("Interruption cost avoided in one event", "USD"),
    "annual_benefit": Metric("Cost avoided in a year", "USD"),
    "npv": Metric("Net present value", "USD"),
    "benefit_cost_ratio": Metric("Benefit-cost ratio", ""),
    "losses_kw": Metric("Network losses", "kW"),
    "v_min_pu": Metric("Lowest voltage", "pu", "low"),
    "v_max_pu": Metric("Highest voltage", "pu"),
    "max_loading": Metric("Highest branch loading", "pu of rating"),
    "voltage_violations": Metric("Nodes with a new voltage violation", "nodes"),
    "thermal_violations": Metric("Branches with a new overload", "branches"),
    "violation": Metric("Chance of a new violation", "probability", None),
    "not_converged": Metric("Chance that the power flow does not converge", "probability", None),
}


METRICS |= {
    name + NO_MED: METRICS[name].variant(" without major event days")
    for name in ("saifi", "saidi_h", "caidi_h", "asai", "maifi", "ens_kwh")
}
BEFORE, CHANGE = "_before", "_change"  # of a hardening study: without the plan; with it less that


def declare(name: str, metric: Metric) -> None:
    """Add a metric of a network, with its variants for hardening studies."""
    METRICS[name] = metric
    METRICS[name + BEFORE] = metric.variant(", without the plan")
    METRICS[name + CHANGE] = metric.variant(", change")


for _entry in list(METRICS.items()):
    declare(*_entry)
NETWORK_METRICS = tuple(METRICS)


def timed_metrics() -> list[str]:
    """Those of an event's recovery, in the order of the summary."""
    return [name for name, metric in METRICS.items() if metric.timed]


def interruption_sums(yearly: bool = False) -> Sums:
    """The metrics that add up over interruptions, for an event or else for a year."""
    return {n: m.summed for n, m in METRICS.items() if m.summed and (m.yearly or not yearly)}
