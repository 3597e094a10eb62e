"""The metrics of studies of a wind park."""

from gridres.results.metric import Metric

MONEY = "rated turbine-years"  # what one turbine earns in a year at rated power
_SUBSYSTEMS = ("electrical", "mechanical", "structural")

METRICS: dict[str, Metric] = {
    "resilience_failure": Metric("Chance of resilience failure", "probability", None),
    "resilience_failure_per_year": Metric(
        "Chance of resilience failure, divided by the life", "per year", None
    ),
    "target_reserve_share": Metric("Reserve share that meets the target", "share of benefit"),
    "needed_reserve_share": Metric("Reserve share that a life needs", "share of benefit"),
    "down_turbine_months": Metric("Down time", "turbine-months"),
    "park_benefit": Metric("Benefit", MONEY, "low"),
    "replacement_cost": Metric("Replacement cost", MONEY),
    **{f"{s}_failures": Metric(f"{s.capitalize()} failures", "failures") for s in _SUBSYSTEMS},
    **{f"{s}_spares": Metric(f"Most {s} spares in use at once", "spares") for s in _SUBSYSTEMS},
}
