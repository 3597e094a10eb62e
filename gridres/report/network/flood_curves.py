"""The chance that a flood exceeds each depth."""

from collections.abc import Sequence
from textwrap import fill

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from gridres.report.blocks import PageSection, Plot, Scope
from gridres.report.distinct import distinct
from gridres.report.drawing import (
    COLOURS,
    DASHES,
    KEY,
    dress,
    new_figure,
    percent_ticks,
    plain_ticks,
)
from gridres.results.stored import CaseView


def curves_of(cases: Sequence[CaseView]) -> list[tuple[str, pd.DataFrame]]:
    found = []
    for label, table in distinct(cases, "hazard_curve"):
        # The chance falls along a curve, so a rise starts the next one.
        for _, curve in table.groupby((table["probability"].diff() > 0).cumsum().to_numpy()):
            years = int(curve["years_on"].iloc[0])
            when = f"after {years} years" if years else "at the start"
            parts = [label, when if table["years_on"].any() else ""]
            found.append((", ".join(filter(None, parts)), curve))
    return found


def hazard_figure(curves: Sequence[tuple[str, pd.DataFrame]]) -> Figure:
    yearly = all(curve["annual_probability"].notna().all() for _, curve in curves)
    column = "annual_probability" if yearly else "probability"
    figure = new_figure(3.8)
    axes = figure.add_subplot()
    per = "in a year" if yearly else "in one flood"
    dress(axes, "Flood depth above ground (m)", f"Chance of exceeding {per}")
    lines = []
    for index, (_, curve) in enumerate(curves):
        depth_m, chance = curve["depth_m"].to_numpy(), curve[column].to_numpy()
        if len(curve) == 2:  # a fixed depth exceeds every lesser one
            depth_m, chance = np.r_[min(0.0, depth_m[0]), depth_m], np.r_[chance[0], chance]
        lines += axes.plot(depth_m, chance, color=COLOURS[index], ls=DASHES[index], linewidth=1.6)
    # A long tail would squeeze the curves together where they differ most.
    reach_m = max(c["depth_m"].iloc[(c["probability"] >= 0.05).sum() - 1] for _, c in curves)
    axes.set_xlim(0, 1.05 * reach_m if reach_m > 0 else 1.0)
    axes.set_ylim(bottom=0)
    axes.xaxis.set_major_formatter(plain_ticks())
    axes.yaxis.set_major_formatter(percent_ticks())
    if len(curves) > 1:
        labels = [fill(label, 40) for label, _ in curves]
        for text in figure.legend(lines, labels, loc="outside right center", **KEY).get_texts():
            text.set_parse_math(False)
    return figure


def flood_hazard(scope: Scope) -> PageSection | None:
    """The chance of each depth of a uniform flood; None for other hazards."""
    curves = curves_of(scope.cases)
    if not curves:
        return None
    caption = "Depths include any sea-level rise."
    if any(len(curve) > 2 for _, curve in curves):
        caption += " The deepest 5% of floods run off the plot, and are simulated like the rest."
    if len(curves) > len(COLOURS):
        caption += (
            f" Of {len(curves):,} curves, {len(COLOURS)} are drawn; hazard_curve.csv has all."
        )
        curves = [curves[i] for i in np.linspace(0, len(curves) - 1, len(COLOURS), dtype=int)]
    return PageSection("Flood hazard", [Plot(hazard_figure(curves), caption, name="flood_hazard")])
