"""The page of a wind park study."""

from collections.abc import Iterator

from gridres.kinds.wind_park import metrics as wind_park
from gridres.kinds.wind_park import plots as plots
from gridres.report import metric_sections
from gridres.report.blocks import (
    Block,
    Cards,
    Layout,
    PageSection,
    Paragraph,
    Plot,
    Scope,
    counted,
    estimate_cell,
)
from gridres.report.drawing import COLOURS
from gridres.report.metric_sections import statistics_table, tail_columns, tail_note
from gridres.results.metrics import METRICS
from gridres.results.stored import CaseView, has_sensitivity, level_text
from gridres.risk.digits import number_text

_BANDS = "Bands are 95% intervals. An open triangle is an upper bound, where no life was seen."
_TOTALS = [name for name in wind_park.METRICS if not name.startswith(("resilience", "target"))]


def _across_cases(scope: Scope) -> PageSection | None:
    """The curves below compare a few cases better than one point of each does."""
    many = has_sensitivity(scope.results) or len(scope.cases) > len(COLOURS)
    return metric_sections.across_cases(scope) if many else None


def reserve(scope: Scope) -> PageSection:
    caption = f"Resilience failure is the first time that the reserve falls below zero. {_BANDS}"
    drawn = scope.detailed[: len(COLOURS)]
    if len(drawn) < len(scope.cases):
        caption += f" {len(drawn)} cases are drawn; reserve_curve.csv has them all."
    return PageSection(
        "Resilience failure by reserve",
        [Plot(plots.reserve_figure(drawn), caption, name="reserve")],
    )


def down_time(scope: Scope) -> PageSection:
    caption = "The time that turbines stand still in a life, summed. Lines are 95% intervals."
    return PageSection("Down time", [Plot(plots.down_time_figure(scope.detailed), caption)])


def totals(scope: Scope) -> PageSection:
    blocks = [block for case in scope.detailed for block in _totals(case)]
    money = "A rated turbine-year is what one turbine earns in a year at rated power."
    return PageSection("Over the life", [*blocks, tail_note(scope.results, "lives", money)])


def _totals(case: CaseView) -> Iterator[Block]:
    facts = case.facts
    yield Paragraph(
        f"From {counted(facts['scenarios'], 'life', 'lives')} of a park of "
        f"{counted(facts['turbines'], 'turbine')}. One storm destroys a given new structure with a "
        f"chance of {number_text(100 * facts['storm_failure_probability'])}%. The reserve starts "
        f"at {number_text(facts['reserve_share'] * facts['starting_benefit'])} {wind_park.MONEY}.",
        case.number,
    )
    share, target = level_text(facts["reserve_share"]), level_text(facts["target"])
    cards = {
        "resilience_failure": f"Chance of resilience failure at a share of {share}%",
        "target_reserve_share": f"Share that holds the chance to {target}%",
    }
    shown = [
        (label, estimate_cell(case.estimates[name, "mean"], "%")) for name, label in cards.items()
    ]
    for name in ("resilience_failure_per_year", "down_turbine_months"):
        shown.append((METRICS[name].heading, estimate_cell(case.estimates[name, "mean"])))
    yield Cards(shown, case.number)
    exact = {"exact": "Exact mean"} if ("replacement_cost", "exact") in case.estimates else {}
    yield statistics_table(case, _TOTALS, {"mean": "Mean", **exact, **tail_columns(case.results)})


def spares(scope: Scope) -> PageSection:
    caption = f"A part is in use from the failure until its replacement ends. {_BANDS}"
    drawn = [Plot(plots.spares_figure(case), caption, case.number) for case in scope.detailed]
    return PageSection("Spare parts", drawn)


def one_life(scope: Scope) -> PageSection:
    caption = "The first life that was simulated. It runs on even if its reserve is exhausted."
    drawn = [Plot(plots.life_figure(case), caption, case.number) for case in scope.detailed]
    return PageSection("One life", drawn)


def power(scope: Scope) -> PageSection:
    def plot(case: CaseView, number: int | None) -> Plot:
        share = number_text(100 * case.facts["capacity_factor"])
        caption = f"In this wind, a running turbine averages {share}% of its rated power."
        return Plot(plots.power_figure(case), caption, number)

    first = scope.detailed[0]
    if any(key.startswith(("power", "wind")) for key in first.swept):
        return PageSection("Power curve", [plot(case, case.number) for case in scope.detailed])
    return PageSection("Power curve", [plot(first, None)])


def _all_cases(scope: Scope) -> PageSection | None:
    names = (*scope.headlines, "replacement_cost")
    return metric_sections.all_cases(scope, {(n, "mean"): METRICS[n].heading for n in names})


LAYOUT = Layout(
    overview=(_across_cases, reserve, down_time),
    by_case=(totals, spares, one_life, power),
    closing=(_all_cases,),
)
