"""The rows of summary.csv and exceedance.csv."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from gridres.arrays import Floats
from gridres.inputs.notes import Notes
from gridres.results.metrics import METRICS
from gridres.risk import measures
from gridres.risk.intervals import FEW, Estimate
from gridres.risk.record import RecordYears

COMMONER = "annual_commoner"  # the yearly loss from events commoner than a hazard is given for


def level_name(level: float) -> str:
    """The "99.9" of "cvar99.9"."""
    return f"{level * 100:.12g}"


def share_level(levels: list[float]) -> float:
    """The level of the CVaR that is split among the elements: the one closest to 95%."""
    return min(levels, key=lambda level: abs(level - 0.95))


class Summary:
    """The statistics of one case. While `certain`, nothing is random and intervals are closed."""

    def __init__(
        self, levels: Sequence[float], certain: bool = False, anchored: bool = False
    ) -> None:
        self.levels, self.certain, self.anchored = levels, certain, anchored
        self.record: RecordYears | None = None  # where the scenarios replay a set of storms
        self.samples: dict[str, measures.Sample] = {}
        self.rows: list[dict[str, Any]] = []
        self.curves: list[pd.DataFrame] = []

    def put(self, metric: str, statistic: str, estimate: Estimate) -> None:
        value, low, high = (estimate.value,) * 3 if self.certain else estimate
        row = {"metric": metric, "statistic": statistic, "value": value, "low": low, "high": high}
        self.rows.append(row | {"unit": METRICS[metric].unit})

    def exact(self, metric: str, value: float) -> None:
        self.put(metric, "exact", Estimate(value, value, value))

    def add(
        self,
        metric: str,
        values: Floats,
        weights: Floats | None = None,
        most: float | None = None,
        rare: float | None = None,
        curve: bool = False,
    ) -> None:
        """Summarise the scenarios in which a metric exists; without weights, histories of years.

        The intervals allow for any value from 0 to `most`, seen or not. A metric with no such
        ceiling gives `rare`, a bad value that they allow for while few losses have been seen.
        """
        tail = METRICS[metric].tail
        sign, no_loss = (-1.0, 1.0) if tail == "low" else (1.0, 0.0)
        allowed = METRICS[metric].bounds or (() if most is None else (0.0, most))
        if rare is not None and np.count_nonzero(values != no_loss) < FEW:
            allowed = (no_loss, rare)
        least, greatest = sorted(sign * bound for bound in allowed) or (np.inf, -np.inf)
        if weights is None:
            sample = measures.sample_of_years(sign * values, least, greatest)
        elif (known := ~np.isnan(values) & (weights > 0)).any():
            sample = measures.sample_of(
                sign * values[known],
                weights[known],
                least,
                greatest,
                anchored=self.anchored and bool(known[0]),
                harmless=int((weights == 0).sum()),
            )
        else:
            return
        if self.record:
            flat = sign * values.ravel()
            each = np.ones(len(flat)) if weights is None else weights
            kept = ~np.isnan(flat) & (each > 0)
            anchored = self.anchored and bool(kept[0])
            by_year = self.record.of(kept).weights(flat[kept], each[kept], sample.values, anchored)
            sample = replace(sample, by_year=by_year)
        if weights is not None:
            self.samples[metric] = sample
        statistics = {"mean": measures.mean(sample)}
        for level in self.levels if tail else ():
            name = level_name(level)
            statistics[f"var{name}"] = measures.value_at_risk(sample, level)
            statistics[f"cvar{name}"] = measures.conditional_value_at_risk(sample, level)
        for statistic, (value, low, high) in statistics.items():
            ends = sorted((sign * low + 0.0, sign * high + 0.0))
            self.put(metric, statistic, Estimate(sign * value + 0.0, *ends))
        if weights is None and tail:
            self.put(metric, "sd", measures.standard_deviation(sample))
        if curve:
            x, above, lows, highs = measures.exceedance(sample)
            lows, highs = (above, above) if self.certain else (lows, highs)
            points = {"value": x, "probability": above, "low": lows, "high": highs}
            self.curves.append(pd.DataFrame({"metric": metric} | points))

    def warn_of_few(
        self, notes: Notes, losses: Floats, noun: str = "scenario", shed: Floats | float = 0.0
    ) -> None:
        """`shed` is above 0 where load is lost that `losses` leaves out; NaN where not known."""
        losing = np.count_nonzero((losses != 0) | np.greater(shed, 0))
        if losing < FEW:
            notes.warn(
                (f"No {noun} loses" if losing == 0 else f"Fewer than {FEW} {noun}s lose")
                + " load, so the sampled figures are rough and do not show that the risk is nil. "
                "Read the upper bounds, or run more scenarios."
            )
        sample = self.samples.get("unserved_kw") if self.anchored else None

        def beyond(level: float) -> float:
            if sample is None:
                return losses.size * (1 - level)
            return float((losses >= measures.value_at_risk(sample, level).value).sum())

        if thin := [level for level in self.levels if beyond(level) < 9.999]:
            notes.warn(
                f"Fewer than 10 {noun}s lie beyond the {level_name(thin[0])}% level, so VaR and "
                "CVaR from that level up are rough. Run more scenarios."
            )
