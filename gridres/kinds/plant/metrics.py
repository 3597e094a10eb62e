"""The metrics of studies of a plant."""

from gridres.results.metric import Metric

METRICS = {
    "p_r": Metric("Chance of surviving with damage, p_r", "probability", None),
    "r_mean": Metric("Time run with damage by survivors, r_mean", "h", "low"),
    "r_norm": Metric("Time run with damage by survivors, r_norm", "share of life", "low"),
    "f_mean": Metric("Time to collapse if it comes, f_mean", "h", "low"),
    "f_norm": Metric("Time to collapse if it comes, f_norm", "share of life", "low"),
    "p_f": Metric("Chance of collapse, p_f", "probability", None),
    "rho": Metric("Time lasted, rho", "share of life", "low"),
    "p_d": Metric("Chance of surviving after a stop, p_d", "probability", None),
    "theta": Metric("Survivors' hours run with damage per hour stopped, theta", "", "low"),
    "area_a": Metric("Time with own output, area_a", "share of life", "low"),
    "area_ae": Metric("Capacity available, area_ae", "share of rated kW", "low"),
    "NF": Metric("Collapses that repair avoids with no stop, NF", "per 3,000 lives", "low"),
    "IP": Metric("Rise in NF with better repair, IP", "%", "low"),
}
