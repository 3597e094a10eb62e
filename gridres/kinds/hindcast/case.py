"""One case of a hindcast: predict each observation, fit if asked, and score."""

from collections.abc import Callable
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from gridres.arrays import Floats, Ints
from gridres.assembly.exposure import build_exposure
from gridres.assembly.hazards.wind import Wind
from gridres.assembly.networks import IndexedNetwork, NetworkCase, tree_past
from gridres.assembly.supply import build_supply
from gridres.hazards.line_faults import FITTED, REFERENCE_CANOPY, FaultCurve
from gridres.inputs.context import Context
from gridres.kinds.event.case import event_case
from gridres.kinds.hindcast.answer import AS_GIVEN
from gridres.kinds.hindcast.model import scores
from gridres.kinds.hindcast.model.fit import Fitted, Observed, evidence, fit, prior_doubt
from gridres.kinds.hindcast.model.hours import OutageHours, gust_levels, simulate_hours, under
from gridres.kinds.hindcast.model.response import LOG_RATES, Response, load_groups, response
from gridres.kinds.hindcast.observations import read_observations
from gridres.kinds.hindcast.schema import HindcastStudy
from gridres.kinds.hindcast.tables import baseline_row, score_tables, summary_of
from gridres.results.case import CaseResult
from gridres.simulation.event import EventModel
from gridres.simulation.riders import rider_sums

_EDGE_80 = float(ndtri(0.9))


def prepare(context: Context, spec: HindcastStudy) -> "HindcastCase":
    rows = read_observations(context, spec)
    wind = Wind(speed="30 m/s", measure="gust", gust_factor=spec.hazard.gust_ratio)
    timed = spec.repair is not None
    event = spec.model_copy(
        update={
            "hazard": wind.model_copy(update={"duration": spec.hazard.duration} if timed else {})
        }
    )
    base = build_supply(context, event)
    model = event_case(context, event, base, build_exposure(context, base.grid, event)).model
    exposure, cuts, size = model.exposure, model.protection.cuts, len(base.grid.network.elements)
    acts_as = cuts.head[cuts.trip]
    tree, radial = tree_past(context, base.grid, acts_as[exposure.reached])
    if not radial:
        context.notes.warn(
            "The network is meshed, and a hindcast takes each load to have its shortest supply "
            "alone, which overstates the outages. Use a radial feeder."
        )
    km, canopy, reference_km = np.zeros(size), REFERENCE_CANOPY, 0.0
    if isinstance(curve := (group := exposure.groups[-1]).fragility.curve, FaultCurve):
        lengths = group.traits["length_km"]
        km = np.bincount(acts_as[group.elements], lengths, size).astype(float)
        canopy = float(np.sum(group.traits["canopy"] * lengths) / lengths.sum())
        reference_km = curve.reference_km
    groups = load_groups(tree.path_sums(km), model.demand.customers)

    riders = rider_sums(tree, exposure, acts_as)

    def surviving(gust: float) -> Floats:
        struck = under(exposure, max(gust, 1.0), 0.0)
        own = np.bincount(acts_as, struck.log_survival(0.5, size), size).astype(float)
        return groups.surviving(tree.path_sums(own) + riders.log_survival(struck, 0.5))

    context.notes.assume(
        "The network stands for each observed area in turn, under the gust at its middle, and with "
        "the area's canopy or else the network's mean."
    )
    context.usage.matters(
        "line_faults.canopy", rows["canopy"].isna().any(), "each observation gives its own."
    )
    context.usage.matters("costs", False, "a hindcast reports no money. Remove it.")
    context.usage.matters("sampling", False, "a hindcast chooses its own. Remove it.")
    rows = rows.assign(canopy=rows["canopy"].fillna(canopy))
    seen = Observed(
        storm=pd.factorize(rows["storm"])[0],
        gust_m_s=rows["gust_m_s"].to_numpy(float),
        canopy=rows["canopy"].to_numpy(float),
        customers=rows["customers"].to_numpy(float),
        share=rows["peak_share"].to_numpy(float),
        noise_floor=rows["noise_floor"].to_numpy(float),
    )
    if not timed and rows["hours_per_customer"].notna().any():
        context.notes.warn(
            'The observed hours are not compared. Add [repair], with preset = "us-hurricanes".'
        )
    if spec.fit and not seen.storm.any():
        context.notes.warn(
            "With one storm, the fit cannot be scored on another: the scores are those of "
            "[line_faults] as it stands. Add storms before you trust the fitted keys."
        )
    return HindcastCase(
        spec=spec,
        indexed=base.grid,
        model=model,
        rows=rows,
        seen=seen,
        response=response(groups, np.array([surviving(gust) for gust in seen.gust_m_s])),
        reference_km=reference_km,
        mean_km=float(groups.km[groups.group] @ groups.weight),
    )


@dataclass(frozen=True, kw_only=True)
class HindcastCase(NetworkCase):
    spec: HindcastStudy
    indexed: IndexedNetwork
    model: EventModel
    rows: pd.DataFrame
    seen: Observed
    response: Response
    reference_km: float  # 0 where there are no line faults
    mean_km: float  # of overhead line that a customer depends on

    @property
    def grid(self) -> IndexedNetwork:
        return self.indexed

    def run(self, context: Context, progress: Callable[[float], None]) -> CaseResult:
        spec, seen, everyone = self.spec, self.seen, np.arange(len(self.rows))
        given = Fitted(spec.line_faults.law if spec.line_faults else FITTED)
        hours = self._hours(context, progress) if self.model.recovery_model else None
        predicted = self.predicted(given, everyone, hours)
        others = {AS_GIVEN: predicted["predicted"]} if spec.fit else {}
        facts: dict[str, Any] = {"fit": spec.fit, "storms": int(seen.storm.max()) + 1}
        tables = {}
        if spec.fit and self.reference_km:
            found = evidence(seen, self.response, self.reference_km)
            whole = fit(found, given, spec.shrink)
            storms = [np.flatnonzero(seen.storm == storm) for storm in range(facts["storms"])]
            folds = [fit(found.rows(~np.isin(everyone, s)), given, spec.shrink) for s in storms]
            parts = (self.predicted(f, s, hours) for f, s in zip(folds, storms, strict=True))
            predicted = pd.concat(parts).sort_index()
            others["The fit, on the storms that it saw"] = self.predicted(whole, everyone)[
                "predicted"
            ]
            tables["fit"] = _fit_table(given, whole, folds, prior_doubt(found, whole, spec.shrink))
            facts["keys"] = asdict(whole.law) | {"reference_length": f"{self.reference_km:.4g} km"}
            facts["isolation"] = "devices" if self.model.protection.by_devices else "line"
        if self.reference_km and any(not g.line_faults for g in self.model.exposure.groups):
            others["Without line faults"] = self.response.curves[:, 0]
        others["No outage at all"] = np.zeros(len(everyone))
        if seen.storm.any():
            others["The mean of the other storms"] = scores.mean_of_others(seen)
            others["A regression on the gust, from the other storms"] = scores.regression_on_gust(
                seen
            )

        table = pd.concat([self.rows.reset_index(drop=True), predicted], axis=1)
        table["covered"] = scores.covered(seen, table["low"].to_numpy(), table["high"].to_numpy())
        own = "The fit, with each storm left out" if spec.fit else "This study"
        baselines = {own: table["predicted"]} | others
        tables["baselines"] = pd.DataFrame(
            baseline_row(name, np.asarray(shares), seen) for name, shares in baselines.items()
        )
        facts |= {"observations": len(table), "scenarios": spec.scenarios}
        facts |= {"geographic": self.grid.network.geographic}
        scenarios = pd.DataFrame({"scenario": everyone, "weight": 1 / len(table)})
        scenarios["peak_error"] = 100 * (table["predicted"] - table["peak_share"]).abs()
        summary = summary_of(table, seen.storm, spec.seed)
        return CaseResult(summary, scenarios, score_tables(table) | tables, facts)

    def predicted(
        self, fitted: Fitted, chosen: Ints, hours: OutageHours | None = None
    ) -> pd.DataFrame:
        """For some observations: the mean share that an event study gives, and the 80% interval
        of a whole area's share."""
        seen, law, response = self.seen, fitted.law, self.response.rows(chosen)
        gust, log_rate = seen.gust_m_s[chosen], np.full(len(chosen), LOG_RATES[0] - 30)
        if self.reference_km:
            faults = law.faults(np.maximum(gust, 1.0), seen.canopy[chosen])
            log_rate = np.log(faults / self.reference_km)
        sigma = float(np.hypot(law.storm_sigma, law.local_sigma))
        reach = _EDGE_80 * fitted.area_sigma(seen.customers[chosen])
        columns = {
            "predicted": response.mean_share(log_rate, sigma),
            "low": response.share(log_rate - reach),
            "high": response.share(log_rate + reach),
            "predicted_hours": hours.per_customer(response, gust, log_rate, sigma)
            if hours
            else np.nan,
        }
        return pd.DataFrame(columns, index=chosen)

    def _hours(self, context: Context, progress: Callable[[float], None]) -> OutageHours:
        gusts = gust_levels(self.seen.gust_m_s, self.response.curves[:, 0])
        count = self.spec.scenarios
        context.notes.assume(
            f"Hours are read between up to {count:,} simulated restorations at each of some levels "
            "of damage. [repair] is never fitted."
        )
        return simulate_hours(self.model, gusts, self.mean_km, count, context.pool, progress)


def _fit_table(
    given: Fitted, whole: Fitted, folds: list[Fitted], kept: dict[str, float]
) -> pd.DataFrame:
    """Each key before and after. Its error is the jackknife's over storms, with the doubt `kept`
    from its prior."""

    def values(fitted: Fitted) -> dict[str, float]:
        return asdict(fitted.law) | {"size_exponent": fitted.size_exponent}

    spread = pd.DataFrame(map(values, folds)).std(ddof=0) * np.sqrt(len(folds) - 1 or np.nan)
    error = {key: float(np.hypot(spread[key], kept[key])) for key in values(whole)}
    columns = {"given": values(given), "fitted": values(whole), "error": error}
    return pd.DataFrame(columns).rename_axis("key").reset_index()
