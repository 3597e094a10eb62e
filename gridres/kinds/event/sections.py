"""The page of an event study, with or without restoration."""

from collections.abc import Sequence

from gridres.report import metric_sections
from gridres.report.annual_sections import risk_per_year
from gridres.report.blocks import Layout, PageSection, Scope
from gridres.report.network import loss_sections, network_sections, recovery_sections
from gridres.report.network.feeder_ranking import feeder_ranking
from gridres.report.network.flood_curves import flood_hazard
from gridres.report.network.storm_sections import storms
from gridres.report.phrases import worst_of
from gridres.results.stored import LOST_LOAD, CaseView

_CURVES = {
    "ens_kwh": "The chance that more than each amount of energy goes unsupplied.",
    "restoration_h": "The chance that some load is still without supply after each time.",
    LOST_LOAD: "The curve gives the chance that more than each amount of load is lost.",
}


def _exceedance(scope: Scope) -> PageSection | None:
    return metric_sections.exceedance(scope, _CURVES)


def _all_cases(scope: Scope) -> PageSection | None:
    plain = scope.headlines == [LOST_LOAD]
    return metric_sections.all_cases(scope, loss_sections.case_columns(scope) if plain else None)


def _opening(detailed: Sequence[CaseView], metric: str) -> CaseView:
    """Near a total blackout the curve of lost load is flat and the map of one colour."""
    partial = [
        case
        for case in detailed
        if metric == LOST_LOAD
        and 0 < case.estimates[LOST_LOAD, "mean"].value <= case.facts["load_kw"] / 2
    ]
    return worst_of(partial or detailed, metric)


LAYOUT = Layout(
    overview=(flood_hazard, metric_sections.across_cases, recovery_sections.curves_together),
    by_case=(
        risk_per_year,
        feeder_ranking,
        storms,
        recovery_sections.figures,
        recovery_sections.resilience,
        recovery_sections.timeline,
        loss_sections.key_figures,
        _exceedance,
        network_sections.feeder,
        network_sections.weakest_lines,
        network_sections.exposed_loads,
        network_sections.power_flow,
    ),
    closing=(_all_cases,),
    opening=_opening,
    opening_note="The worst of the cases that keep half their load on average.",
)
