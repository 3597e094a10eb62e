"""An outage log's own indices and causes, and the simulated indices beside them."""

import re
from typing import Any

import numpy as np
import pandas as pd

from gridres.assembly.schema.grid import LifetimeStudy
from gridres.inputs.context import Context
from gridres.risk.indices import MOMENTARY_H, NO_MED

EVERYDAY, ALL_DAYS = "everyday", "with major events"
TREES = re.compile(r"tree|vegetat|limb|branch|vine", re.IGNORECASE)
_MISFIT = 1.5  # between a logged and a simulated index; an assumption


def logged_totals(incidents: pd.DataFrame, years: float) -> pd.DataFrame:
    """Customer interruptions and customer-hours a year, by IEEE Std 1366; no rows if not known."""
    lasting = incidents[incidents["hours"] > MOMENTARY_H]
    scopes = {EVERYDAY: lasting[~lasting["major"]]}
    scopes |= {ALL_DAYS: lasting} if lasting["major"].any() else {}
    rows = [
        (metric, scope, some[column].sum() / years, int(some[column].isna().sum()))
        for scope, some in scopes.items()
        for metric, column in (("saifi", "customers"), ("saidi_h", "customer_hours"))
        if some[column].notna().any()
    ]
    return pd.DataFrame(rows, columns=["metric", "scope", "logged", "uncounted"])


def cause_table(incidents: pd.DataFrame) -> pd.DataFrame:
    """Each cause's sustained incidents, and its share of them and of the customer-hours."""
    lasting = incidents[incidents["hours"] > MOMENTARY_H]
    by_cause = lasting.groupby(lasting["cause"].replace("", "not given"))
    hours = by_cause["customer_hours"].sum(min_count=1)
    columns = {
        "incidents": by_cause.size(),
        "share": by_cause.size() / len(lasting),
        "customer_hours_share": hours / (hours.sum() or np.nan),
    }
    return (
        pd.DataFrame(columns).sort_values("incidents", ascending=False, kind="stable").reset_index()
    )


def backcast(
    context: Context,
    spec: LifetimeStudy,
    totals: pd.DataFrame,
    customers: float,
    summary: list[Any],
) -> pd.DataFrame:
    """`totals` for each customer served, beside the means among the rows of a `summary`."""
    log, storms = spec.outage_log, bool(spec.named_hazards) and spec.causes != "random"
    served = log.customers if log else None
    if log is None or (served is None and log.population):
        context.notes.assume("The log's own SAIFI and SAIDI need outage_log.customers.")
        return totals.iloc[:0]
    means = pd.DataFrame(summary).query("statistic == 'mean'").set_index("metric")
    # Major events are simulated only by a hazard, and the days of a hazard's are then set apart.
    everyday = totals["scope"] == EVERYDAY
    names = (totals["metric"] + NO_MED * storms).where(everyday, totals["metric"] if storms else "")
    simulated = means.reindex(names)[["value", "low", "high"]].reset_index(drop=True)
    table = totals.assign(logged=totals["logged"] / (served or customers))
    table = table.join(simulated.rename(columns={"value": "simulated"}))
    context.notes.assume(f"The log's own indices are for {served or customers:,.0f} customers.")
    if uncounted := table["uncounted"].max():
        context.notes.warn(
            f"{uncounted:,} incidents of {log.file} have no count of customers, so its own SAIFI "
            "and SAIDI are too low. Complete them."
        )
    for row in table[everyday].itertuples():
        if row.low > _MISFIT * row.logged or row.logged > _MISFIT * row.high:
            context.notes.warn(
                f"The log's everyday {row.metric[:5].upper()} is {row.logged:.3g}, and the "
                f"simulated one {row.simulated:.3g}. Check the customers served, the network's "
                "protection and repair.switching before relying on the study."
            )
    return table.drop(columns="uncounted")
