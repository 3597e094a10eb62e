"""From the loss in one event to the risk in a year."""

import math
from typing import Any

import numpy as np
import pandas as pd

from gridres.assembly.hazards.occurrence import Occurrence
from gridres.assembly.schema.grid import EventStudy
from gridres.assembly.storm_losses import record_facts, within_record
from gridres.errors import list_names
from gridres.hazards.storm_set import StormSet
from gridres.inputs.notes import Notes
from gridres.results.metrics import METRICS
from gridres.results.summary import Summary
from gridres.risk.intervals import Estimate
from gridres.risk.measures import value_at_risk
from gridres.risk.record import level_bounds, yearly_total


def frequency_facts(spec: EventStudy, storms: StormSet | None = None) -> dict[str, Any]:
    """For a case's entry in run.json."""
    hazard = spec.hazard
    per_year = storms.per_year if storms else hazard.events_per_year
    facts = {"events_per_year": per_year, "annual_maxima": hazard.is_annual} | record_facts(storms)
    facts |= {"one_event": True} if hazard.one_event and per_year else {}
    return facts | ({"leaves_out_commoner": hazard.leaves_out_commoner} if hazard.periods else {})


def add_annual(
    notes: Notes, summary: Summary, spec: EventStudy, storms: StormSet | None = None
) -> dict[str, pd.DataFrame]:
    """Add the statistic "annual", and return the table of loss by return period."""
    per_year = storms.per_year if storms else spec.hazard.events_per_year
    maxima = spec.hazard.is_annual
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
    own_years = 1 / per_year if spec.hazard.one_event and not maxima else None
    periods = within_record(notes, _described(notes, spec, own_years), storms)
    chances = {
        y: 1 / y if maxima else -np.log1p(-1 / y) / per_year for y in periods if y != own_years
    }
    _warn_of_thin_tail(notes, summary, chances, spec.scenarios)
    rows = []
    for row in [
        r for r in summary.rows if r["statistic"] == "mean" and METRICS[r["metric"]].additive
    ]:
        metric, sample = row["metric"], summary.samples[row["metric"]]
        certain = row["low"] == row["high"] and not sample.by_year
        record = sample.by_year
        put_annual(summary, row, per_year)
        for years in periods:
            if years == own_years:
                value, low, high = row["value"], row["low"], row["high"]
            elif chances[years] < 1:
                value, low, high = value_at_risk(sample, 1 - chances[years])
            else:
                value = low = high = 0.0
            if record:
                least, most = level_bounds(record, sample.values, sample.most, chances[years])
                low, high = min(least, value), max(most, value)
            bounds = {"low": value, "high": value} if certain else {"low": low, "high": high}
            rows.append(
                {"metric": metric, "years": years, "value": value, **bounds, "unit": row["unit"]}
            )
    table = pd.DataFrame(rows, columns=["metric", "years", "value", "low", "high", "unit"])
    _warn_of_extrapolated(notes, spec.hazard, table)
    return {"return_periods": table} if rows else {}


def put_annual(summary: Summary, row: dict[str, Any], per_year: float) -> None:
    """Add the statistic "annual" for the row of a summary that holds a metric's mean."""
    mean, sample = Estimate(row["value"], row["low"], row["high"]), summary.samples[row["metric"]]
    if record := sample.by_year:  # the number of storms is unsure too
        mean = yearly_total(record.weight @ sample.values, sample.most * record.step)
    summary.put(row["metric"], "annual", Estimate(*(each * per_year for each in mean)))


def _period_now(hazard: Occurrence, years: float) -> float:
    """What a return period of the annual maximum becomes under the frequency factor."""
    return float(f"{-1 / np.expm1(hazard.frequency_factor * np.log1p(-1 / years)):.12g}")


def _described(notes: Notes, spec: EventStudy, own_years: float | None) -> list[float]:
    """The return periods at which to give a loss. `own_years` is that of a single event."""
    hazard, periods = spec.hazard, spec.risk.return_periods
    asked = "return_periods" in spec.risk.model_fields_set
    if own_years is not None:
        notes.assume(
            f"The hazard is one event, so its {own_years:.4g}-year loss is the mean loss in that "
            "event, and the yearly loss leaves out all milder and stronger events."
        )
        others = [years for years in periods if asked and not math.isclose(years, own_years)]
        if others:
            notes.warn(
                f"The hazard is one event of {own_years:.4g} years, and says nothing of milder or "
                "stronger ones. Losses at other return periods show only how the damage of that "
                "event varies. Give a distribution of the intensity, or maps by return period."
            )
        return sorted([own_years, *others])
    if not hazard.leaves_out_commoner:
        return periods
    # At the first map's own period the loss jumps from nothing, so no one figure holds there.
    first = _period_now(hazard, hazard.periods[0])
    if min(periods, default=np.inf) <= first:
        (notes.warn if asked else notes.assume)(
            f"No loss is given for return periods up to {first:.4g} years, since events commoner "
            'than the first map are left out. Add a map, or set commoner = "extend".'
        )
    return [years for years in periods if years > first]


def _warn_of_extrapolated(notes: Notes, hazard: Occurrence, table: pd.DataFrame) -> None:
    if not hazard.periods:
        return
    first, last = (_period_now(hazard, hazard.periods[end]) for end in (0, -1))
    outside = table["years"][(table["value"] > 0) & ~table["years"].between(first, last)]
    if len(outside):
        notes.warn(
            f"The hazard is given for {first:.4g} to {last:.4g} years, so the losses at "
            f"{list_names(f'{years:g}' for years in sorted(set(outside)))} years are extrapolated. "
            "Give it for more return periods, or set risk.return_periods."
        )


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
