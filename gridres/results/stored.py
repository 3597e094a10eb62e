"""What the report reads: stored results, whole or one case at a time."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from pathlib import PureWindowsPath
from typing import Any, NamedTuple, Protocol

import pandas as pd

from gridres.results.metrics import BEFORE, CHANGE, METRICS
from gridres.risk.digits import estimate_text

BASE = "base"  # in a sensitivity study, the value of a key that a case leaves alone
LOST_LOAD = "unserved_kw"


class StoredResults(Protocol):
    """The tables and the run record of a result folder."""

    @property
    def summary(self) -> pd.DataFrame: ...
    @property
    def scenarios(self) -> pd.DataFrame: ...
    @property
    def tables(self) -> Mapping[str, pd.DataFrame]: ...
    @property
    def run(self) -> Mapping[str, Any]: ...


class ShownEstimate(NamedTuple):
    """A value with its 95% interval, and the most that it could ever be."""

    value: float
    low: float
    high: float
    most: float = math.inf

    @property
    def certain(self) -> bool:
        """Whether the interval has no width."""
        return self.high - self.low <= abs(self.value) * 1e-12

    def text(self, scale: float = 1.0) -> tuple[str, str, str]:
        return estimate_text(*(number * scale for number in self))

    def with_interval(self) -> str:
        """Such as "4.2 [3.9, 4.5]"."""
        value, low, high = self.text()
        return value if self.low == self.high else f"{value} [{low}, {high}]"


class NearOne(ShownEstimate):
    """An availability, whose digits are those of its distance from 1."""

    def text(self, scale: float = 1.0) -> tuple[str, str, str]:
        if not all(map(math.isfinite, self[:3])):
            return super().text(scale)
        value, low, high = (
            f"{(1 - Decimal(gap)).scaleb(round(math.log10(scale))):f}"
            for gap in estimate_text(1 - self.value, 1 - self.low, 1 - self.high)
        )
        return value, low, high

    @property
    def certain(self) -> bool:
        return self.high == self.low


def estimate_of(
    metric: str, statistic: str, value: float, low: float, high: float, most: float = math.inf
) -> ShownEstimate:
    """A figure of the summary, ready to print with the digits that it supports."""
    nines = metric.startswith(("asai", "zobel")) and statistic != "sd"
    nines = nines and not metric.endswith(CHANGE)
    return (NearOne if nines else ShownEstimate)(value, low, high, most)


def is_average(metric: str) -> bool:
    """Whether a reader would call its "mean" one. A chance or a quantile is stored as such too."""
    what = METRICS[metric]
    return bool(what.tail) and what.unit != "probability" and metric != "target_reserve_share"


def mean_heading(metric: str) -> str:
    """Such as "Lost load (kW), mean"."""
    return METRICS[metric].heading + ", mean" * is_average(metric)


def estimate_in(row: Mapping[Any, Any], column: str) -> ShownEstimate:
    """From a table's row that has `column` with its `_low` and `_high`."""
    return ShownEstimate(row[column], row[f"{column}_low"], row[f"{column}_high"])


@dataclass(frozen=True)
class CaseView:
    """One case of a study: its entry in the run record and its rows of each table."""

    results: StoredResults
    facts: Mapping[str, Any]

    @property
    def number(self) -> int:
        return int(self.facts["case"])

    @property
    def swept(self) -> Mapping[str, Any]:
        return self.facts["swept"]

    @property
    def changed(self) -> Mapping[str, Any]:
        """The swept keys, less those that a case of [sensitivity] leaves alone."""
        varied = has_sensitivity(self.results)
        return {key: value for key, value in self.swept.items() if not varied or value != BASE}

    @property
    def weighted(self) -> bool:
        """Whether scenarios are drawn by importance, so that a count of them is no frequency."""
        sampling = self.changed.get("sampling", self.results.run["study"].get("sampling"))
        return bool(sampling == "importance")

    @property
    def sample(self) -> str:
        """Such as "5,000 weighted scenarios"."""
        count = self.facts["scenarios"]
        return f"{count:,} {'weighted ' * self.weighted}scenario{'s' * (count != 1)}"

    @property
    def name(self) -> str:
        """Such as "hazard.speed = 43 m/s, poles.age = 30 years"; empty without a sweep."""
        if self.swept and not self.changed:
            return "the study as it stands"
        return ", ".join(f"{key} = {typed_text(value)}" for key, value in self.changed.items())

    @cached_property
    def estimates(self) -> dict[tuple[str, str], ShownEstimate]:
        """The summary by metric and statistic."""
        summary = self.results.summary
        rows = summary[summary["case"] == self.number]
        columns = (rows[name] for name in ("metric", "statistic", "value", "low", "high"))
        facts = {LOST_LOAD: "load_kw", "unserved_customers": "customers"}
        most = {metric: self.facts[fact] for metric, fact in facts.items() if fact in self.facts}
        return {
            (metric, statistic): estimate_of(
                metric, statistic, value, low, high, most.get(metric.removesuffix(BEFORE), math.inf)
            )
            for metric, statistic, value, low, high in zip(*columns, strict=True)
        }

    def certain_of(self, *metrics: str) -> bool:
        """Whether each of these metrics has one value."""
        return all(each.certain for (name, _), each in self.estimates.items() if name in metrics)

    @property
    def certain(self) -> bool:
        """Whether the damage is given, as in a given outage. Its repair may still be random."""
        return (LOST_LOAD, "mean") in self.estimates and self.certain_of(LOST_LOAD, "outage")

    def severity(self, metric: str) -> tuple[float, float]:
        """Orders cases from mild to bad; the exact mean separates those that the sample cannot."""
        sign = -1 if METRICS[metric].tail == "low" else 1
        mean = self.estimates[metric, "mean"]
        return sign * mean.value, sign * self.estimates.get((metric, "exact"), mean).value

    def table(self, name: str) -> pd.DataFrame:
        """This case's rows of a table, which are none if the study has no such table."""
        table = self.results.tables.get(name)
        if table is None or table.empty:
            return pd.DataFrame()
        return table[table["case"] == self.number] if "case" in table else table


def cases(results: StoredResults) -> list[CaseView]:
    """A view of each case, in order."""
    return [CaseView(results, facts) for facts in results.run["cases"]]


def has_sensitivity(results: StoredResults) -> bool:
    """If so, case 0 is the study itself, and each other case changes one input."""
    return "sensitivity" in results.tables


def swings(results: StoredResults, metric: str) -> tuple[str, pd.DataFrame]:
    """The statistic that inputs are ranked by, and a row for each input, widest swing first."""
    table = results.tables["sensitivity"]
    rows = table[table["metric"] == metric]
    yearly = (rows["statistic"] == "annual").sum() == rows["key"].nunique()
    statistic = "annual" if yearly else "mean"  # only the first shows a change of frequency
    rows = rows[rows["statistic"] == statistic]
    return statistic, rows.sort_values("swing", ascending=False, kind="stable")


def network_name(results: StoredResults) -> str:
    """The network without its folder; empty where there is none, or a sweep over several."""
    if "case" in results.tables.get("map_buses", ()):
        return ""
    return PureWindowsPath(results.run.get("network") or "").name  # splits at either kind of slash


def headline_level(results: StoredResults) -> float:
    """The level of the VaR and CVaR that stand for the tail where only one level fits."""
    levels, shares = results.run["levels"], results.run["share_level"]
    return float(min(levels, key=lambda level: abs(level - shares), default=shares))


def level_text(level: float) -> str:
    """0.999 as "99.9", as in the statistic "cvar99.9"."""
    return f"{100 * level:.10g}"


def typed_text(value: object) -> str:
    """A value of the study file, much as it was typed."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key} = {typed_text(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(typed_text, value)) + "]"
    return str(value)


def settings(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, object]]:
    """The study's keys that are set, in dotted form."""
    for key, value in table.items():
        if isinstance(value, Mapping):
            yield from settings(value, f"{prefix}{key}.")
        elif value is not None:
            yield prefix + key, value
