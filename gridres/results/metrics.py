"""What each metric of a network means. A kind adds its own to this table as it is loaded."""

from dataclasses import replace

from gridres.results.metric import Metric
from gridres.risk.indices import NO_MED

METRICS = {
    "unserved_kw": Metric("Lost load", "kW"),
    "unserved_customers": Metric("Customers without supply", "customers"),
    "failed_assets": Metric("Failed poles and other assets", "assets"),
    "outage": Metric("Chance that any load is lost", "probability", None),
    "ens_kwh": Metric("Energy not supplied", "kWh"),
    "critical_ens_kwh": Metric("Critical energy not supplied", "kWh"),
    "customer_hours": Metric("Customer-hours without supply", "customer-hours"),
    "restoration_h": Metric("Time until the last load is back", "h"),
    "restored_50_h": Metric("Time until 50% of the lost load is back", "h"),
    "restored_90_h": Metric("Time until 90% of the lost load is back", "h"),
    "depth": Metric("Depth of the outage", "share of load"),
    "degraded_h": Metric("Time at full depth", "h"),
    "decline_kw_per_h": Metric("Rate of decline", "kW/h"),
    "recovery_kw_per_h": Metric("Rate of recovery", "kW/h", "low"),
    "zobel": Metric("Zobel resilience", "", "low"),
    "repair_cost": Metric("Repair cost", "USD"),
    "interruption_cost": Metric("Interruption cost", "USD"),
    "cost": Metric("Total cost", "USD"),
    "switching_refused": Metric(
        "Chance that the power flow limits a tie or island", "probability", None
    ),
    "saifi": Metric("SAIFI", "interruptions per customer"),
    "saidi_h": Metric("SAIDI", "h per customer"),
    "caidi_h": Metric("CAIDI", "h per interruption"),
    "asai": Metric("ASAI", "", "low"),
    "maifi": Metric("MAIFI", "interruptions per customer"),
    "major_event_days": Metric("Major event days", "days"),
    "lole_h": Metric("Loss of load, LOLE", "h"),
    "import_kw": Metric("Import", "kW"),
    "import_kwh": Metric("Imported energy", "kWh"),
    "import_events": Metric("Import events", "events"),
    "event_import_kwh": Metric("Imported energy in one import event", "kWh"),
    "event_ens_kwh": Metric("Energy not supplied in one shedding event", "kWh"),
    "curtailed_kwh": Metric("Curtailed energy", "kWh"),
    "gas_unserved_kw": Metric("Gas demand not supplied", "kW"),
    "gas_unserved_kwh": Metric("Gas not supplied", "kWh"),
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
    name + NO_MED: replace(METRICS[name], label=f"{METRICS[name].label} without major event days")
    for name in ("saifi", "saidi_h", "caidi_h", "asai", "maifi", "ens_kwh")
}

BEFORE, CHANGE = (
    "_before",
    "_change",
)  # in a hardening study: without the plan, and with it less that
METRICS |= {
    name + suffix: replace(metric, label=f"{metric.label}, {words}")
    for name, metric in METRICS.items()
    for suffix, words in ((BEFORE, "without the plan"), (CHANGE, "change"))
}


NETWORK_METRICS = tuple(METRICS)
