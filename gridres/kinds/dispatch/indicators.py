"""The indicators of a dispatched system, side by side for all cases."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from textwrap import fill

from matplotlib.figure import Figure

from gridres.report.blocks import Block, PageSection, Paragraph, Plot, Scope
from gridres.report.drawing import INK, KEY, dress, metric_ticks, new_figure
from gridres.report.metric_sections import all_cases
from gridres.report.sweep import Sweep, arrange, draw_categories, draw_series, key_name
from gridres.report.tornado import drivers
from gridres.results.metrics import METRICS
from gridres.results.stored import CaseView, has_sensitivity, headline_level, level_text, typed_text

Columns = Mapping[tuple[str, str], str]  # a heading for each metric and statistic

_MOST_PANELS = 4
_YEARLY = Paragraph(
    "Import events a year are what Di Maio, Tonicello and Zio (2022) call SAIFI; SAIFI here counts "
    "only customers' interruptions. AFP is the chance of any import or shedding, and LEP that of a "
    "day with excess losses. A figure per event is missing where no such event was seen.",
    style="note",
)


def _groups(scope: Scope) -> list[Columns]:
    """The indicators that some case has, in groups narrow enough for a table."""
    if "years" not in scope.cases[0].facts:
        names = [name for name in scope.headlines if name.endswith("kwh")] or scope.headlines
        return [{(name, "mean"): METRICS[name].heading for name in names}]
    percent = level_text(headline_level(scope.results))
    often = {
        "import_events": "Import events a year",
        "saifi": "SAIFI",
        "lole_h": "LOLE (h a year)",
        "zobel": "Zobel's R",
    }
    chances = {
        "afp": "AFP in a year",
        "afp_life": "AFP in a history",
        "lep": "LEP in a year",
        "lep_life": "LEP in a history",
    }
    energies = {
        "import_kwh": "import a year",
        "event_import_kwh": "import per event",
        "ens_kwh": "unserved energy a year",
        "event_ens_kwh": "unserved energy per event",
    }
    groups = [
        {(name, "mean"): heading for name, heading in often.items()},
        {(name, "mean"): heading for name, heading in chances.items()},
        {(n, f"cvar{percent}"): f"CVaR {percent}% of {e} (kWh)" for n, e in energies.items()},
    ]
    return [
        {key: text for key, text in group.items() if any(key in c.estimates for c in scope.cases)}
        for group in groups
    ]


def _panels(cases: Sequence[CaseView], metric: str) -> dict[str, Sweep]:
    """A column for each value of one key, by choice the causes, whose scales differ the most."""
    whole = arrange(cases, metric)
    if whole is None:
        return {}
    if len(whole.series_keys) > 1 or "causes" in whole.series_keys:
        key = min(whole.series_keys, key=lambda key: (key != "causes", key == "dispatch.layout"))
        split: dict[str, list[CaseView]] = {}
        for case in cases:
            split.setdefault(f"{key_name(key)}: {typed_text(case.swept[key])}", []).append(case)
        panels = {title: part for title, own in split.items() if (part := arrange(own, metric))}
        if len(panels) <= _MOST_PANELS and not any(p.series_left_out for p in panels.values()):
            return panels
    return {"": whole}


def indicator_figure(panels: Mapping[str, Sweep], columns: Columns) -> Figure:
    """A row of panels for each indicator."""
    figure = new_figure(1.2 + 1.35 * len(columns))
    grid = figure.subplots(len(columns), len(panels), sharex=True, squeeze=False)
    for row, ((metric, statistic), heading) in zip(grid, columns.items(), strict=True):
        for axes, sweep in zip(row, panels.values(), strict=True):
            dress(axes, "", fill(heading, 18) if axes is row[0] else "")
            axes.yaxis.label.set_fontsize(9)
            draw_series(axes, replace(sweep, metric=metric), statistic)
            if metric != "zobel":  # which lies close to 1
                top = axes.dataLim.y1 if axes.dataLim.y1 > 0 else 1.0
                axes.set_ylim(-0.06 * top, 1.1 * top)
            axes.locator_params(axis="y", nbins=3)
            axes.yaxis.set_major_formatter(metric_ticks(metric))
    for first, last, (title, sweep) in zip(grid[0], grid[-1], panels.items(), strict=True):
        first.set_title(fill(title, 30), loc="left", fontsize=10, color=INK, parse_math=False)
        unit = f" ({sweep.unit})" if sweep.unit else ""
        last.set_xlabel(key_name(sweep.key) + unit, color=INK, parse_math=False)
        if sweep.unit is None:
            draw_categories(last, list(sweep.positions))
    if sweep.series_keys:
        names = [fill(name, 30) for name in sweep.series]
        title = ", ".join(map(key_name, sweep.series_keys))
        legend = figure.legend(
            grid[0, -1].containers, names, title=title, loc="outside upper center", ncols=4, **KEY
        )
        for text in (legend.get_title(), *legend.get_texts()):
            text.set_parse_math(False)
    figure.align_ylabels()
    return figure


def compared(scope: Scope) -> PageSection | None:
    if has_sensitivity(scope.results):
        return drivers(scope)
    panels = _panels(scope.cases, scope.headlines[0])
    drawn = {
        key: heading
        for group in _groups(scope)
        for key, heading in group.items()
        if any(key in case.estimates and case.estimates[key].value > 0 for case in scope.cases)
    }
    if not panels or not drawn:
        return None
    caption = (
        "Each panel has its own scale, and equal values hide one another. Bars are 95% intervals, "
        "and lines just join the cases. What is 0 in every case is left to the table of all cases."
    )
    if left_out := max(sweep.series_left_out for sweep in panels.values()):
        caption += f" So are {left_out:,} of the series."
    return PageSection(
        "Indicators compared", [Plot(indicator_figure(panels, drawn), caption, name="indicators")]
    )


def tabulated(scope: Scope) -> PageSection | None:
    sections = [all_cases(scope, group) for group in _groups(scope) if group]
    blocks: list[Block] = [block for part in sections if part for block in part.blocks]
    notes = [_YEARLY] if "years" in scope.cases[0].facts else []
    return PageSection("All cases", [*blocks, *notes]) if blocks else None
