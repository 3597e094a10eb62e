"""The answer of a plant study in plain words."""

from collections.abc import Sequence

from gridres.report.phrases import worst_of
from gridres.results.stored import CaseView, ShownEstimate, estimate_in


def _percent(estimate: ShownEstimate) -> str:
    value, low, high = estimate._replace(most=1.0).text(100)
    return f"{value}%" + ("" if low == high else f" ({low} to {high}%)")


def _best_spare(case: CaseView) -> str:
    for row in case.table("spares").head(1).to_dict("records"):
        gain = estimate_in(row, "rho_gain")
        if gain.low <= 0:
            return " No spare that was tried clearly makes it last longer."
        return (
            f" The spare that adds most is for {row['name']} (id {row['id']}): "
            f"{_percent(gain)} of the life."
        )
    return ""


def answer(every: Sequence[CaseView], metric: str) -> str:
    case, opening = worst_of(every, metric), "The plant"
    if len(every) > 1:
        means = sorted(each.estimates["rho", "mean"] for each in every)
        least, most = (mean._replace(most=1.0).text(100)[0] for mean in (means[0], means[-1]))
        span = f"{most}%" if least == most else f"from {least}% to {most}%"
        opening = (
            f"Across {len(every):,} cases, the plant lasts {span} of its life on average. In the "
            f"worst case ({case.name}), it"
        )
    p_f, rho, area = (_percent(case.estimates[name, "mean"]) for name in ("p_f", "rho", "area_ae"))
    return (
        f"{opening} collapses within {case.facts['life']} with a chance of {p_f}. On average it "
        f"lasts {rho} of that time, with {area} of its rated output available over the whole of "
        f"it.{_best_spare(case)}"
    )
