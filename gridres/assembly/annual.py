"""From the loss in one event to the risk in a year."""

from typing import Any

import numpy as np
import pandas as pd

from gridres.assembly.schema.grid import EventStudy
from gridres.inputs.notes import Notes
from gridres.results.metrics import METRICS
from gridres.results.summary import Summary
from gridres.risk.intervals import Estimate
from gridres.risk.measures import value_at_risk


def frequency_facts(spec: EventStudy) -> dict[str, Any]:
    """For a case's entry in run.json."""
    return {"events_per_year": spec.hazard.events_per_year, "annual_maxima": spec.hazard.is_annual}


def add_annual(notes: Notes, summary: Summary, spec: EventStudy) -> dict[str, pd.DataFrame]:
    """Add the statistic "annual", and return the table of loss by return period."""
    (per_year, maxima), periods = frequency_facts(spec).values(), spec.risk.return_periods
    if summary.anchored:
        notes.assume(
            "Scenarios are drawn by importance, each with some damage, and weighted. Scenario 0 "
            "stands for all outcomes with none."
        )
    if not per_year:
        return {}
    notes.assume(
        "Each scenario is the worst event of one year, and that year's lesser events are left out."
        if maxima
        else f"Events arrive at random, {per_year:.4g} times a year on average."
    )
    chances = {y: 1 / y if maxima else -np.log1p(-1 / y) / per_year for y in periods}
    _warn_of_thin_tail(notes, summary, chances, spec.scenarios)
    rows = []
    for row in [
        r for r in summary.rows if r["statistic"] == "mean" and METRICS[r["metric"]].additive
    ]:
        metric, sample = row["metric"], summary.samples[row["metric"]]
        certain = row["low"] == row["high"]
        summary.put(
            metric, "annual", Estimate(*(row[k] * per_year for k in ("value", "low", "high")))
        )
        for years, chance in chances.items():
            value, low, high = value_at_risk(sample, 1 - chance) if chance < 1 else (0.0, 0.0, 0.0)
            bounds = {"low": value, "high": value} if certain else {"low": low, "high": high}
            rows.append(
                {"metric": metric, "years": years, "value": value, **bounds, "unit": row["unit"]}
            )
    return {"return_periods": pd.DataFrame(rows)}


def _warn_of_thin_tail(
    notes: Notes, summary: Summary, chances: dict[float, float], scenarios: int
) -> None:
    if summary.certain or summary.anchored:
        return
    if thin := [years for years, chance in chances.items() if chance * scenarios < 9.999]:
        notes.warn(
            f"Fewer than 10 scenarios lie beyond the {min(thin):g}-year loss, so losses from that "
            'return period up are rough. Run more scenarios, or set sampling = "importance".'
        )
