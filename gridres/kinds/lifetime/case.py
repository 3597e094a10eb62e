"""One case of a lifetime study, from its set-up to its tables."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from gridres.arrays import Floats
from gridres.assembly.backcast import backcast
from gridres.assembly.causes import (
    build_causes,
    causes_phrase,
    fragile_elements,
)
from gridres.assembly.costs import price_year, warn_of_extrapolation
from gridres.assembly.crews import repair_of, warn_of_unlimited_crews
from gridres.assembly.exposure import warn_of_intensities
from gridres.assembly.failures import with_lockouts
from gridres.assembly.feeder_tables import feeder_table
from gridres.assembly.networks import IndexedNetwork, NetworkCase
from gridres.assembly.recording import recorded
from gridres.assembly.recovery import duration_table
from gridres.assembly.restoration import build_restoration, warn_of_restoration
from gridres.assembly.schema.grid import LifetimeStudy
from gridres.assembly.storm_losses import history_years, record_facts
from gridres.assembly.supply import IntactSupply, build_flows, build_supply, supply_facts
from gridres.distributions import median
from gridres.inputs.context import Context
from gridres.results.case import CaseResult
from gridres.results.metrics import interruption_sums
from gridres.results.summary import Summary
from gridres.risk.indices import NO_MED, YEAR_H
from gridres.risk.intervals import mean_interval, ratio_estimate
from gridres.simulation.lifetime import PILOT_YEARS, Histories, LifetimeModel

_PLOTTED = ("saifi", "saidi_h", "ens_kwh")
_TRIAL_STORMS = 1000  # to see how heavy the damage gets
_LOAD_COLUMNS = {"saifi": "interruptions", "saidi_h": "outage_h", "maifi": "momentary"}


def prepare(context: Context, spec: LifetimeStudy) -> "LifetimeCase":
    base = build_supply(context, spec)
    causes, tables = build_causes(context, base.grid, spec)
    switching_h = float(repair_of(spec).switching) if base.protection.unreclosed else 0.0
    failures = with_lockouts(context, causes.failures, base.protection, switching_h)
    causes = replace(causes, failures=failures)
    saving = base.protection.reclosers or bool(failures.per_year[failures.temporary].any())
    restoration = build_restoration(context, base, fragile_elements(causes), saving)
    model = LifetimeModel(causes, restoration, interruption_sums(yearly=True))
    context.notes.assume(
        "Indices follow IEEE Std 1366: an interruption of five minutes or less is momentary, and "
        "each counts in the day on which it begins."
    )
    return LifetimeCase(spec, base, model, tables)


@dataclass(frozen=True)
class LifetimeCase(NetworkCase):
    spec: LifetimeStudy
    base: IntactSupply
    model: LifetimeModel
    tables: dict[str, pd.DataFrame]

    @property
    def grid(self) -> IndexedNetwork:
        return self.base.grid

    def run(self, context: Context, progress: Callable[[float], None]) -> CaseResult:
        spec, model, count = self.spec, self.model, self.spec.scenarios
        build_flows(context, self.grid, spec)
        records = recorded(context, spec, self.grid, model)
        threshold_h = spec.risk.major_event_saidi
        if threshold_h is None:
            context.notes.assume(
                "The threshold for major event days is by the 2.5 beta method, over the first "
                f"{PILOT_YEARS} simulated years or so. risk.major_event_saidi sets your own."
            )
        limit_h = threshold_h or model.major_event_threshold_h(count, context.pool)
        found = model.simulate(count, limit_h, context.pool, progress)
        for hazard, met in zip(model.causes.hazards, found.intensities, strict=True):
            if met:
                warn_of_intensities(context, hazard.exposure, np.hstack(met))
                storms = np.arange(min(_TRIAL_STORMS, hazard.exposure.block_size))
                jobs = np.diff(hazard.exposure.sample(spec.seed, storms).start).astype(float)
                customers = self.base.demand.customers.sum()
                warn_of_unlimited_crews(context, spec, jobs, np.ones(len(jobs)), customers)
        warn_of_restoration(context, found.unsolved, "histories")
        warn_of_extrapolation(
            context,
            model.restoration.customers.prices,
            cost=found.yearly["interruption_cost"].mean(),
            beyond=found.yearly["cost_beyond_survey"].mean(),
            momentary=bool(found.yearly["maifi"].any()),
        )
        if found.refused:
            context.notes.assume("The power flow limits a tie or an island in some outages.")
        if count == 1:
            context.notes.warn("With one history, the intervals take its years to be independent.")

        summary = Summary(spec.risk.levels)
        summary.record = history_years(model.causes, count)
        columns = {"scenario": np.arange(count), "weight": np.full(count, 1 / count)}
        columns |= self._add_indices(summary, found.yearly)
        summary.warn_of_few(context.notes, found.yearly["ens_kwh"], "year")
        facts = {"hazard": causes_phrase(spec, model.causes), "years": spec.years}
        facts |= record_facts(*(hazard.exposure.storms for hazard in model.causes.hazards))
        facts |= {"price_year": price_year(context, spec.costs).year}
        facts |= {"major_event_saidi_h": float(limit_h) if np.isfinite(limit_h) else None}
        tables = {"exceedance": pd.concat(summary.curves), "loads": self._load_table(found)}
        if feeders := self.grid.feeders:
            hours = self._repair_h()
            rare = model.restoration.blackout(hours, model.sums) | {"saifi": 1.0, "saidi_h": hours}
            tables["feeders"] = feeder_table(
                feeders, self.base.demand, summary, found.by_feeder, None, rare
            )
        per_year = 1 / (count * spec.years)
        tables["durations"] = duration_table(self.grid.network, found.durations, per_year)
        if "backcast" in self.tables:
            totals, customers = self.tables["backcast"], self.base.demand.customers.sum()
            tables["backcast"] = backcast(context, spec, totals, customers, summary.rows)
        return CaseResult(
            pd.DataFrame(summary.rows),
            pd.DataFrame(columns),
            self.tables | tables | records,
            facts | supply_facts(self.base),
        )

    def _repair_h(self) -> float:
        causes = self.model.causes
        times = [*causes.failures.times, *(t for each in causes.hazards for t in each.jobs.times)]
        return max(map(median, times), default=1.0)

    def _add_indices(self, summary: Summary, yearly: dict[str, Floats]) -> dict[str, Any]:
        """Returns each history's mean year."""
        causes, sums, hours, columns = self.model.causes, self.model.sums, self._repair_h(), {}
        rare = self.model.restoration.blackout(hours, sums)
        rare |= dict.fromkeys(("saifi", "maifi", "major_event_days"), 1.0)
        rare |= {"saidi_h": hours, "asai": 1 - hours / YEAR_H}
        costs = np.concatenate([causes.failures.cost, *(h.jobs.cost for h in causes.hazards)])
        rare["repair_cost"] = costs.max(initial=0.0)

        def add(name: str, variant: str, years: Floats) -> None:
            curve = name in _PLOTTED
            summary.add(name + variant, years, rare=rare[name], curve=curve)
            columns[name + variant] = years.mean(axis=1)

        for variant in ("", NO_MED):
            saifi, saidi = yearly["saifi" + variant], yearly["saidi_h" + variant]
            add("saifi", variant, saifi)
            add("saidi_h", variant, saidi)
            top, bottom = saidi.sum(axis=1), saifi.sum(axis=1)
            columns["caidi_h" + variant] = top / np.where(bottom > 0, bottom, np.nan)
            if bottom.any():
                samples = (top, bottom) if len(top) > 1 else (saidi[0], saifi[0])
                if summary.record:
                    samples = summary.record.totals(saidi), summary.record.totals(saifi)
                summary.put("caidi_h" + variant, "mean", ratio_estimate(*samples))
            add("asai", variant, 1 - saidi / YEAR_H)
            add("maifi", variant, yearly["maifi" + variant])
            add("ens_kwh", variant, yearly["ens_kwh" + variant])
        for name in ("major_event_days", *sums, "repair_cost"):
            if name not in columns and not np.isnan(rare[name]):
                add(name, "", yearly[name])
        if "line_faults" in yearly:
            rare["line_faults"] = 1.0
            add("line_faults", "", yearly["line_faults"])
        return columns

    def _load_table(self, found: Histories) -> pd.DataFrame:
        network, demand, spec = self.grid.network, self.base.demand, self.spec
        columns: dict[str, Any] = {
            "load": [load.name for load in network.loads],
            "bus": [network.buses[load.bus].name for load in network.loads],
            "kw": demand.kw,
            "customers": demand.customers,
        }
        one: dict[str, Any] = {"saidi_h": self._repair_h(), "ens_kwh": self._repair_h() * demand.kw}
        for metric, (total, squares) in found.by_load.items():
            index = metric.removesuffix(NO_MED)
            name = metric.replace(index, _LOAD_COLUMNS.get(index, index))
            low, high = mean_interval(
                total, squares, spec.scenarios, one.get(index, 1) / spec.years
            )
            columns |= {name: total / spec.scenarios, f"{name}_low": low, f"{name}_high": high}
        table = pd.DataFrame(columns)[demand.served]
        for variant in ("", NO_MED):
            hours, count = table["outage_h" + variant], table["interruptions" + variant]
            table["duration_h" + variant] = hours / count.where(count > 0)
            table["availability" + variant] = 1 - hours / YEAR_H
        return table
