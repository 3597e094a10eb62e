"""The parts of an answer that serve any metric."""

from collections.abc import Sequence

from gridres.results.stored import CaseView, headline_level, level_text, network_name


def mean_phrase(case: CaseView, metric: str, unit: str = "") -> str:
    """Such as "4.2 h (3.9 to 4.5)"."""
    mean = case.estimates[metric, "mean"]
    value, low, high = mean.text()
    return f"{value} {unit}".strip() + ("" if low == high else f" ({low} to {high})")


def tail_sentence(case: CaseView, metric: str, unit: str, outcomes: str = "outcomes") -> str:
    """With a space before it; empty where there is no tail to speak of."""
    level = headline_level(case.results)
    mean = case.estimates[metric, "mean"]
    cvar = case.estimates.get((metric, f"cvar{level_text(level)}"))
    draws = case.facts["scenarios"] * case.facts.get("years", 1)
    if cvar is None or mean.certain or mean.value == 0 or draws == 1:
        return ""
    if case.facts.get("annual_maxima"):
        outcomes = outcomes.replace("outcomes", "years")
    value, low, high = cvar.text()
    interval = "" if cvar.certain else f" ({low} to {high} {unit})"
    return f" The worst {level_text(1 - level)}% of {outcomes} average {value} {unit}{interval}."


def worst_of(every: Sequence[CaseView], metric: str) -> CaseView:
    """The case that is farthest on the metric's bad side."""
    return max(every, key=lambda case: case.severity(metric))


def opening(every: Sequence[CaseView], metric: str, noun: str, unit: str) -> str:
    """The answer up to the verb whose subject is the network, in the only or the worst case."""
    network, worst = network_name(every[0].results), worst_of(every, metric)
    if len(every) == 1:
        return f"With {worst.facts['hazard']}, {network}"
    means = sorted(  # exact where known, as a mild case's sample may show 0
        case.estimates.get((metric, "exact"), case.estimates[metric, "mean"]) for case in every
    )
    least, most = means[0].text()[0], means[-1].text()[0]
    span = f"is {most} {unit} in each" if least == most else f"ranges from {least} to {most} {unit}"
    alike = all(case.severity(metric) == worst.severity(metric) for case in every)
    return (
        f"Across {len(every):,} cases, the mean {noun}{network and f' on {network}'} {span}. "
        f"In the {'first' if alike else 'worst'} case ({worst.name}), "
        f"{'it' if network else 'the network'}"
    )
