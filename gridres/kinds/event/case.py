"""One case of an event study, from its set-up to its tables."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from gridres.arrays import Bools, Floats, Ints
from gridres.assembly.annual import add_annual, frequency_facts
from gridres.assembly.costs import price_year
from gridres.assembly.crews import warn_of_unlimited_crews
from gridres.assembly.exposure import (
    ExposureInputs,
    build_exposure,
    warn_of_intensities,
)
from gridres.assembly.extrapolation import add_commoner
from gridres.assembly.hazards.outage import Outage
from gridres.assembly.jobs import build_jobs
from gridres.assembly.networks import IndexedNetwork, NetworkCase, tree_past
from gridres.assembly.outage_tables import bus_table, element_table, load_table
from gridres.assembly.recording import recorded
from gridres.assembly.recovery import add_recovery, recovery_tables
from gridres.assembly.restoration import build_restoration
from gridres.assembly.schema.grid import EventStudy
from gridres.assembly.shedding import nameplate_shedder, warn_of_overlooked
from gridres.assembly.start_hour import build_start_hour
from gridres.assembly.storm_losses import event_years, storm_results
from gridres.assembly.supply import IntactSupply, build_flows, build_supply, supply_facts
from gridres.inputs.context import Context
from gridres.kinds.event.feeders import event_feeders, shed_by_feeder
from gridres.network.connectivity import supply
from gridres.restoration.profiles import period_h
from gridres.results.case import CaseResult
from gridres.results.metrics import interruption_sums
from gridres.results.summary import Summary, share_level
from gridres.simulation.event import Event, EventModel, tail_sample
from gridres.simulation.exact import exact_outage_probability
from gridres.simulation.feeders import FeederOutages
from gridres.simulation.recovery import RecoveryModel
from gridres.supply.feeders import FeederShedder
from gridres.supply.flows import FlowMetrics, Flows
from gridres.supply.radial import build_radial
from gridres.supply.states import distinct_states


def prepare(context: Context, spec: EventStudy) -> "EventCase":
    base = build_supply(context, spec)
    return event_case(context, spec, base, build_exposure(context, base.grid, spec))


def event_case(
    context: Context, spec: EventStudy, base: IntactSupply, exposed: ExposureInputs
) -> "EventCase":
    grid, exposure, recovery_model = base.grid, exposed.exposure, None
    if spec.repair is not None:
        restoration = build_restoration(context, base, exposure.reached)
        cycle_h = period_h(restoration.customers.profiles)
        recovery_model = RecoveryModel(
            restoration=restoration,
            jobs=build_jobs(context, grid, spec, spec.hazard, exposure),
            start_h=build_start_hour(context, spec.network, cycle_h),
            zobel_period_h=float(spec.risk.zobel_period),
            seed=spec.seed,
            sums=interruption_sums(),
        )
    keys = grid.keys if base.flows else None
    cuts = base.protection.cuts
    tree, is_radial = tree_past(context, grid, cuts.opened(np.unique(cuts.trip[exposure.reached])))
    radial = build_radial(tree, base.demand) if is_radial else None
    model = EventModel(
        graph=grid.graph,
        demand=base.demand,
        protection=base.protection,
        exposure=exposure,
        seed=spec.seed,
        keys=keys,
        recovery_model=recovery_model,
        importance=spec.sampling == "importance",
        radial=radial,
        shedder=nameplate_shedder(context, base),
        feeders=FeederOutages(grid.feeders, [(p.grid.graph, p.demand) for p in base.parts])
        if grid.feeders
        else None,
    )
    return EventCase(spec, base, model, exposed.tables)


def _heads_suffice(base: IntactSupply, fragile: Ints) -> bool:
    """Whether each cut darkens what its head does; not so where a zone is entered at two places."""

    def dark(out: Ints) -> Bools:
        return base.demand.served & ~supply(base.grid.graph, out)[1]

    cuts = base.protection.cuts
    return all(
        np.array_equal(dark(cuts.opened([cut])), dark(cuts.head[[cut]]))
        for cut in np.unique(cuts.trip[fragile])
        if cuts.opened([cut]).tolist() != [cuts.head[cut]]
    )


@dataclass(frozen=True)
class EventCase(NetworkCase):
    spec: EventStudy
    base: IntactSupply
    model: EventModel
    tables: dict[str, pd.DataFrame]

    @property
    def grid(self) -> IndexedNetwork:
        return self.base.grid

    def run(self, context: Context, progress: Callable[[float], None]) -> CaseResult:
        spec, model, network = self.spec, self.model, self.grid.network
        flows = build_flows(context, self.grid, spec) if model.keys else None
        records = recorded(context, spec, self.grid, model)
        part = 1.0 if flows is None else 0.5 if model.recovery_model else 0.1  # of the progress bar
        event = model.simulate(spec.scenarios, context.pool, lambda share: progress(share * part))
        warn_of_intensities(context, model.exposure, event.intensities)

        found, certain = event.outages, isinstance(spec.hazard, Outage)
        weights = event.weights
        summary = Summary(spec.risk.levels, certain, model.importance)
        storms, event_kw = model.exposure.storms, list[float]()
        summary.record = event_years(storms, event.chance)
        exact = self._exact(context, lambda dark: event_kw.append(float(model.demand.kw @ dark)))
        columns: dict[str, Any] = {"scenario": np.arange(spec.scenarios), "weight": weights}
        columns |= self._add_losses(summary, event, weights, exact)
        facts = (
            {"hazard": spec.hazard.describe()}
            | supply_facts(self.base)
            | frequency_facts(spec, storms)
        )
        level = share_level(spec.risk.levels)
        tables = {
            "loads": load_table(network, model.demand, found, weights, exact, certain),
            "elements": element_table(network, model.exposure, found, weights, level, certain),
            "buses": bus_table(network, model.demand, found, weights, certain),
        }
        tables |= self.tables | records
        if model.recovery_model and event.recovery:
            facts["price_year"] = price_year(context, spec.costs).year
            jobs = np.sum(list(event.counts.values()), axis=0)
            warn_of_unlimited_crews(context, spec, jobs, weights, model.demand.customers.sum())
            columns |= add_recovery(context, summary, model.recovery_model, event.recovery, weights)
            tables |= recovery_tables(
                network,
                model,
                model.recovery_model,
                event.recovery,
                weights,
                level,
                context.pool.crashes,
            )
        by_feeder = event.by_feeder | (event.recovery.by_feeder if event.recovery else {})
        if flows:
            metrics, counts, shed = self._add_flows(
                context,
                summary,
                flows,
                event,
                weights,
                lambda share: progress(part + (1 - part) * share),
            )
            columns, facts = columns | metrics, facts | counts
            by_feeder |= shed
        if not certain:
            shed = np.fmax(columns.get("shed_kw", 0.0), columns.get("ens_kwh", 0.0))
            summary.warn_of_few(context.notes, found.unserved_kw, shed=shed)
        tables |= add_annual(context.notes, summary, spec, storms)
        if storms:
            more, tables["storms"] = storm_results(
                storms, tables["storms"], event.chance, columns, model.importance, event_kw
            )
            columns |= more
        add_commoner(context.notes, summary, spec.hazard, model, spec.scenarios)
        tables["exceedance"] = pd.concat(summary.curves)
        if feeders := self.grid.feeders:
            per_year = frequency_facts(spec, storms)["events_per_year"]
            tables["feeders"] = event_feeders(feeders, model, summary, by_feeder, columns, per_year)
        return CaseResult(pd.DataFrame(summary.rows), pd.DataFrame(columns), tables, facts)

    def _dark(self, out: Ints) -> Bools:
        return self.model.demand.served & ~supply(self.grid.graph, out)[1]

    def _at_risk(self) -> Bools:
        """The loads that lose supply if everything fragile fails."""
        cuts = self.model.protection.cuts
        return self._dark(cuts.opened(np.unique(cuts.trip[self.model.exposure.reached])))

    def _exact(self, context: Context, each: Callable[[Floats], None]) -> Floats | None:
        if isinstance(self.spec.hazard, Outage):
            return self._at_risk().astype(float)
        protection, exposure = self.model.protection, self.model.exposure
        cuts = protection.cuts
        tripping = np.unique(cuts.trip[exposure.reached])
        feeders = self.grid.feeders
        reached = feeders.own(exposure.reached) if feeders else [exposure.reached]
        if protection.spreads and not all(
            map(_heads_suffice, self.base.parts or [self.base], reached)
        ):
            return None
        tree, radial = tree_past(context, self.grid, cuts.head[tripping])
        return (
            exact_outage_probability(tree, exposure, cuts.head[cuts.trip], each) if radial else None
        )

    def _add_losses(
        self, summary: Summary, event: Event, weights: Floats, exact: Floats | None
    ) -> dict[str, Floats]:
        demand, found, at_risk = self.model.demand, event.outages, self._at_risk()
        columns = {}
        for metric, values, each in (
            ("unserved_kw", found.unserved_kw, demand.kw),
            ("unserved_customers", found.unserved_customers, demand.customers),
        ):
            summary.add(metric, values, weights, float(each @ at_risk or each.sum()), curve=True)
            if exact is not None:
                summary.exact(metric, float(each @ exact))
            columns[metric] = values
        columns["outage"] = (found.unserved_kw > 0).astype(float)
        summary.add("outage", columns["outage"], weights)
        for metric, values in event.counts.items():
            summary.add(metric, values, weights, rare=1.0)
        return columns | event.counts

    def _add_flows(
        self,
        context: Context,
        summary: Summary,
        flows: Flows,
        event: Event,
        weights: Floats,
        progress: Callable[[float], None],
    ) -> tuple[dict[str, Floats], dict[str, int], dict[str, Floats]]:
        """The columns, the counts for run.json, and any figures by feeder."""
        if self.spec.power_flow.solve == "tail":
            weights = tail_sample(
                event.outages.unserved_kw, weights, self.spec.seed, self.model.importance
            )
        states, index = distinct_states(*event.visible, np.flatnonzero(weights))
        metrics = np.full((len(weights), len(FlowMetrics._fields)), np.nan)
        measured = flows.measure_all(states, context.pool, progress)
        metrics[weights > 0] = measured[index]
        columns = dict(zip(FlowMetrics._fields, metrics.T, strict=True))
        for metric, values in columns.items():
            summary.add(metric, values, weights, 1.0 if metric.endswith("_violations") else None)
        model, by_feeder = self.model, {}
        if isinstance(model.shedder, FeederShedder):
            each = by_feeder["shed_kw"] = np.full((len(weights), len(self.base.parts)), np.nan)
            each[weights > 0] = shed_by_feeder(context, model, model.shedder, states)[index]
            columns["shed_kw"] = each.sum(axis=1)
            summary.add("shed_kw", columns["shed_kw"], weights, float(model.demand.kw.sum()))
        elif model.shedder is not None:
            kw = model.demand.kw
            shed_kw = model.shedder.shed_kw(states, measured, kw, context.pool, lambda share: None)
            columns["shed_kw"] = np.full(len(weights), np.nan)
            columns["shed_kw"][weights > 0] = shed_kw[index]
            summary.add("shed_kw", columns["shed_kw"], weights, float(kw.sum()))
            if model.recovery_model:
                shedding = [state for state, each in zip(states, shed_kw, strict=True) if each]
                warn_of_overlooked(context, model.recovery_model.restoration, shedding)
        if failed := int(np.nansum(columns["not_converged"])):
            context.notes.warn(
                f"The power flow did not converge in {failed:,} of {len(index):,} scenarios. "
                "Their lost load counts, as does any that is shed; their voltages, losses and "
                "loading are unknown and left out, and may be the worst."
            )
        counts = {"states_solved": len(states), "not_converged": failed}
        return {"flow_weight": weights} | columns, counts, by_feeder
