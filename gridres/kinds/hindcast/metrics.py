"""The scores of a hindcast."""

from gridres.results.metric import Metric

METRICS = {
    "peak_error": Metric("Mean error of the share out at the peak", "points"),
    "peak_error_weighted": Metric("That error, weighted by customers", "points"),
    "coverage_80": Metric("Observations within their 80% interval", "probability", None),
    "customers_ratio": Metric("Customers out, predicted over observed", ""),
    "hours_ratio": Metric("Customer-hours, predicted over observed", ""),
}
