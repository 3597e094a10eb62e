"""The metrics of studies of survivability."""

from gridres.results.metric import Metric

METRICS: dict[str, Metric] = {
    "survivability": Metric("Survivability", "probability", "low"),
    "life_h": Metric("Time to failure", "h", "low"),
    "top_event": Metric("Top event of the fault tree", "probability", None),
    "consequence_cost": Metric("Cost of consequences", "USD"),
    "ride_through": Metric("Backup outlasts an outage", "probability", "low"),
    "blackouts_per_year": Metric("Outages that outlast the backup", "per year"),
    "blackouts_per_event": Metric("Outages that outlast the backup", "per event"),
}
