"""The table of feeders: each one's own statistics, on the scenarios of the whole."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from gridres.arrays import Floats
from gridres.assembly.annual import put_annual
from gridres.network.feeders import Feeders
from gridres.results.summary import Summary
from gridres.supply.outages import Demand

_PER_CUSTOMER = ("saifi", "saidi_h")
_CAPPED = ("unserved_kw", "unserved_customers", "shed_kw")  # by the feeder's demand or customers
_COLUMNS = ["feeder", "metric", "statistic", "value", "low", "high"]


def feeder_table(
    feeders: Feeders,
    demand: Demand,
    whole: Summary,
    values: Mapping[str, Floats],
    weights: Mapping[str, Floats] | None,
    rare: Mapping[str, float],
    per_year: float | None = None,
) -> pd.DataFrame:
    """The last axis of each of `values` is the feeder. With no `weights` they are years of
    histories, and an index is still to be divided by the feeder's customers.

    `rare` is as in `Summary.add`, for the whole. A feeder takes its share of it. `per_year` is
    the rate of an event that has one.
    """
    stated = {(row["metric"], row["statistic"]): row for row in whole.rows}
    rows = []
    for number, (name, loads) in enumerate(zip(feeders.names, feeders.loads, strict=True)):
        for metric, every in values.items():
            if (mean := stated.get((metric, "mean"))) is None:
                continue
            by_customer = "customer" in metric or metric in _PER_CUSTOMER
            sizes = demand.customers if by_customer else demand.kw
            size, own = float(sizes[loads].sum()), np.ascontiguousarray(every[..., number])
            if not size and metric in _PER_CUSTOMER:
                continue
            own, share = (own / size, 1.0) if metric in _PER_CUSTOMER else (own, size / sizes.sum())
            summary = Summary(whole.levels, mean["low"] == mean["high"], whole.anchored)
            summary.record = whole.record
            summary.add(
                metric,
                own,
                None if weights is None else weights[metric],
                most=size if metric in _CAPPED else None,
                rare=rare[metric] * share if metric in rare else None,
            )
            if per_year and (metric, "annual") in stated:
                put_annual(summary, summary.rows[0], per_year)
            rows += [row | {"feeder": name} for row in summary.rows]
    return pd.DataFrame(rows, columns=_COLUMNS)
