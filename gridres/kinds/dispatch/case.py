"""One case of an event or lifetime study with a dispatch, from its set-up to its tables."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from gridres.arrays import Floats
from gridres.assembly.annual import add_annual, frequency_facts
from gridres.assembly.causes import build_causes, causes_phrase
from gridres.assembly.exposure import build_exposure, warn_of_intensities
from gridres.assembly.hazards.outage import Outage
from gridres.assembly.jobs import build_jobs
from gridres.assembly.networks import IndexedNetwork, NetworkCase
from gridres.assembly.recording import recorded
from gridres.assembly.schema.grid import EventStudy, LifetimeStudy
from gridres.assembly.start_hour import build_start_hour
from gridres.assembly.storm_losses import event_years, history_years, record_facts, storm_results
from gridres.execution.pool import blocks
from gridres.inputs.context import Context
from gridres.kinds.dispatch.build import Built, build, build_operation
from gridres.kinds.dispatch.days import day_tables
from gridres.kinds.dispatch.model.model import DispatchedEvent, DispatchedHistories, Part
from gridres.kinds.dispatch.model.system import IMPORT, RENEWABLE
from gridres.results.case import CaseResult
from gridres.results.summary import Summary
from gridres.risk.intervals import ratio_estimate
from gridres.risk.record import RecordYears
from gridres.simulation.damage import Exposure
from gridres.simulation.importance import Importance, scaled

_EVENTS_KEPT = 200_000  # statistics of single events come from the first so many
_PLOTTED = ("unserved_kw", "ens_kwh", "import_kwh", "event_import_kwh", "event_ens_kwh")


def prepare(context: Context, spec: EventStudy | LifetimeStudy) -> "DispatchCase":
    assert spec.dispatch is not None
    built = build(context, spec, spec.dispatch)
    operation = build_operation(context, spec, built)
    if isinstance(spec, LifetimeStudy):
        causes, tables = build_causes(context, built.grid, spec)
        context.notes.assume(
            "Shortfalls less than a day apart are one event. Zobel's R is the mean over events, "
            f"against {operation.zobel_period_h / 24:g} days. LEP counts days whose losses exceed "
            f"{spec.dispatch.loss_threshold:.1%} of the supply, or whose power flow fails. "
            f"Statistics of single events come from the first {_EVENTS_KEPT:,} of a case."
        )
        histories = DispatchedHistories(operation, causes, spec.dispatch.loss_threshold)
        return DispatchCase(spec, built, histories, tables, causes_phrase(spec, causes))
    exposed = build_exposure(context, built.grid, spec)
    exposure, tables = exposed.exposure, exposed.tables
    jobs = build_jobs(context, built.grid, spec, spec.hazard, exposure) if spec.repair else None
    shapes = built.days.system.shapes
    varies = jobs is not None and np.ptp(shapes, axis=1).any()
    start = build_start_hour(context, spec.network, float(shapes.shape[1] * varies))
    context.notes.assume(
        "Lost load is that of the worst hour of the peak day, with all the damage."
    )
    event = DispatchedEvent(
        operation,
        exposure,
        jobs,
        start_h=start,
        seed=spec.seed,
        importance=spec.sampling == "importance",
    )
    return DispatchCase(spec, built, event, tables, spec.hazard.describe())


@dataclass(frozen=True)
class DispatchCase(NetworkCase):
    spec: EventStudy | LifetimeStudy
    built: Built
    model: DispatchedEvent | DispatchedHistories
    tables: dict[str, pd.DataFrame]
    hazard: str

    @property
    def grid(self) -> IndexedNetwork:
        return self.built.drawn

    def run(self, context: Context, progress: Callable[[float], None]) -> CaseResult:
        spec = self.spec
        if isinstance(spec, EventStudy) or spec.causes != "random":
            return self._run(context, progress)
        # A sweep over the hazard repeats the cases that leave it out.
        alike = (self.built.days, str(spec.model_copy(update={"hazard": None, "hazards": []})))
        return context.cached_with_notes(alike, lambda: self._run(context, progress))

    def _run(self, context: Context, progress: Callable[[float], None]) -> CaseResult:
        model, count, system = self.model, self.spec.scenarios, self.built.days.system
        records = recorded(context, self.spec, self.built.grid, model)
        parts = list(context.pool.map(model.block, blocks(count, model.block_size), progress))
        metrics = {
            name: np.concatenate([part.metrics[name] for part in parts])
            for name in parts[0].metrics
            if self._applies(name)
        }
        for number, exposure in enumerate(self._exposures()):
            if met := [each for part in parts for each in part.intensities[number]]:
                warn_of_intensities(context, exposure, np.hstack(met))
        if any(values.any() for name, values in metrics.items() if name.startswith("not_conv")):
            context.notes.warn(
                "In some hours the power or gas flow did not converge. They count with the last "
                "dispatch found, without losses, and may be worse than that."
            )
        facts: dict[str, Any] = {
            "hazard": self.hazard,
            "dispatch": True,
            "geographic": self.grid.network.geographic,
            "scenarios": count,
            "load_kw": float(system.demand_mw.max() * 1e3),
            "customers": float(system.loads.customers.sum()),
        }
        anchored = self.spec.sampling == "importance"
        summary = Summary(self.spec.risk.levels, anchored=anchored)
        events = None
        if anchored:
            events = Importance(self._exposures()[0]).events_drawn(self.spec.seed, count)
        weights, annual = scaled(metrics.pop("weight", np.ones(count)), events)[0], {}
        if isinstance(model, DispatchedHistories):
            facts["years"] = model.causes.years
            facts |= record_facts(*(exposure.storms for exposure in self._exposures()))
            columns = self._add_years(summary, metrics, weights, history_years(model.causes, count))
            columns |= self._add_events(summary, parts)
            shortfalls = metrics["ens_kwh"] + metrics.get("import_kwh", 0.0)
            summary.warn_of_few(context.notes, shortfalls, "year")
        else:
            assert isinstance(self.spec, EventStudy)
            storms, chance = model.exposure.storms, metrics.pop("chance")
            summary.record = event_years(storms, chance)
            columns = self._add_scenarios(summary, model, metrics, weights)
            annual = add_annual(context.notes, summary, self.spec, storms)
            facts |= frequency_facts(self.spec, storms)
            if storms:
                more, annual["storms"] = storm_results(
                    storms, self.tables["storms"], chance, columns | {"weight": weights}, anchored
                )
                columns = columns | more
            if not summary.certain:
                short = metrics["unserved_kw"] + metrics.get("import_kw", 0.0)
                summary.warn_of_few(context.notes, short, shed=metrics.get("shed_kw", 0.0))
        scenarios = pd.DataFrame({"scenario": np.arange(count), "weight": weights} | columns)
        shown = self._shown_outage()
        tables = context.cached(
            ("days", self.built.days, shown), lambda: day_tables(self.built, shown)
        )
        tables = tables | self.tables | annual | records
        tables |= {"exceedance": pd.concat(summary.curves)}
        return CaseResult(pd.DataFrame(summary.rows), scenarios, tables, facts)

    def _exposures(self) -> list[Exposure]:
        if isinstance(self.model, DispatchedEvent):
            return [self.model.exposure]
        return [hazard.exposure for hazard in self.model.causes.hazards]

    def _shown_outage(self) -> tuple[int, ...]:
        """The given outage, or else the largest unit."""
        if isinstance(self.spec.hazard, Outage) and self._exposures():
            return tuple(sorted(self._exposures()[0].reached.tolist()))
        units = self.built.days.system.units
        return (int(units.element[np.argmax(units.max_mw * (units.kind < IMPORT))]),)

    def _applies(self, metric: str) -> bool:
        system = self.built.days.system
        ac = system.circuits is not None and self.spec.power_flow.solve != "off"
        needs = {
            "import": (system.units.kind == IMPORT).any(),
            "gas": system.gas is not None,
            "curtailed": (system.units.kind <= RENEWABLE).any(),
            "violation": ac,
            "lep": ac,
            "shed": self.built.days.shed_pu is not None,
            "converged": system.circuits is not None or system.gas is not None,
        }
        return all(met for word, met in needs.items() if word in metric.split("_"))

    def _rare(self, metric: str) -> float:
        """What an hour's blackout would come to: what a run with few losses may have missed."""
        system = self.built.days.system
        if "customer" in metric:
            return float(system.loads.customers.sum())
        if metric == "zobel":
            return 1 - 0.5 / self.model.operation.zobel_period_h
        return float(system.demand_mw.max() * 1e3) if metric.endswith(("kw", "kwh")) else 1.0

    def _add_scenarios(
        self, summary: Summary, model: DispatchedEvent, metrics: dict[str, Floats], weights: Floats
    ) -> dict[str, Floats]:
        known = not model.jobs or model.jobs.is_certain(model.start_h)
        summary.certain = known and isinstance(self.spec.hazard, Outage)
        for name, values in metrics.items():
            summary.add(name, values, weights, rare=self._rare(name), curve=name in _PLOTTED)
        return metrics

    def _add_years(
        self,
        summary: Summary,
        yearly: dict[str, Floats],
        weights: Floats,
        record: RecordYears | None,
    ) -> dict[str, Floats]:
        columns = {}
        for name, years in yearly.items():
            summary.record = record
            summary.add(name, years, rare=self._rare(name), curve=name in _PLOTTED)
            summary.record = None  # a life, or an event in it, is not one year of the record
            columns[name] = years.mean(axis=1)
            if name in ("afp", "lep"):
                columns[f"{name}_life"] = years.max(axis=1)
                summary.add(f"{name}_life", columns[f"{name}_life"], weights)
        hours, count = columns["saidi_h"], columns["saifi"]
        columns["caidi_h"] = hours / np.where(count > 0, count, np.nan)
        if count.any():
            summary.put("caidi_h", "mean", ratio_estimate(hours, count))
        return columns

    def _add_events(self, summary: Summary, parts: Sequence[Part]) -> dict[str, Floats]:
        """Returns each history's mean R."""
        events = {
            name: np.concatenate([p.by_event[name] for p in parts]) for name in parts[0].by_event
        }
        history, size = events.pop("scenario").astype(np.int64), self.spec.scenarios
        for name, values in events.items():
            kept = values[:_EVENTS_KEPT]
            kept = kept if name == "zobel" else kept[kept > 0]
            if len(kept):
                summary.add(
                    name, kept, np.ones(len(kept)), rare=self._rare(name), curve=name in _PLOTTED
                )
        count = np.bincount(history, minlength=size)
        return {
            "zobel": np.bincount(history, events["zobel"], size) / np.where(count, count, np.nan)
        }
