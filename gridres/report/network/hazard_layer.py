"""The hazard and a storm's track, drawn under the map of the network."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.path import Path
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import Bbox

from gridres.hazards.measures import MEASURES, IntensityMeasure, measure_in
from gridres.report.drawing import GREY, INK, assign
from gridres.results.stored import CaseView


def _measure(table: pd.DataFrame) -> IntensityMeasure:
    """Some stored maps give only their unit."""
    row = table.iloc[0]
    return MEASURES[row["measure"]] if "measure" in row else measure_in(row["unit"])


def mapped(cases: Sequence[CaseView]) -> list[CaseView]:
    """The cases with one mapped hazard, of the same kind, so that one scale serves them all."""
    found = [
        (case, _measure(table))
        for case in cases
        if not (table := case.table("hazard_map")).empty
        and table["intensity"].notna().any()
        and not table.duplicated(["x", "y"]).any()
    ]
    return [case for case, measure in found if measure == found[0][1]]


def field_corners(cases: Sequence[CaseView]) -> pd.DataFrame:
    """The least and greatest longitude and latitude."""
    return pd.concat(case.table("hazard_map")[["x", "y"]] for case in cases).agg(["min", "max"])


def draw_hazard(
    figure: Figure, axes: Axes, cases: Sequence[CaseView], x_scale: float, view: Bbox
) -> dict[str, Artist]:
    """A layer for each case, in pale colours that the network does not use. Returns its key."""
    every = pd.concat(case.table("hazard_map") for case in cases)
    least, most = every["intensity"].min(), every["intensity"].max()
    least = least if least < 0.999 * most else 0.0
    levels = MaxNLocator(8).tick_values(least, most or 1.0)
    colours = colormaps["GnBu"](np.linspace(0.04, 0.66, len(levels) - 1))
    key: dict[str, Artist] = {}
    for case in cases:
        grid = case.table("hazard_map").pivot(index="y", columns="x", values="intensity")
        values = grid.to_numpy(float).clip(levels[0] + 1e-9, levels[-1])
        x, y = grid.columns.to_numpy(float) * x_scale, grid.index.to_numpy(float)
        bands = axes.contourf(x, y, values, levels, colors=colours, zorder=0)
        assign([bands], case.number)
        if not (track := case.table("track")).empty:
            points = track[["x", "y"]].to_numpy(float) * [x_scale, 1]
            if Path(points).intersects_bbox(view, filled=False):
                (key["Storm track"],) = axes.plot(*points.T, "-.", color=INK, lw=1.4, zorder=1)
                assign([key["Storm track"]], case.number)
    bar = figure.colorbar(bands, ax=axes, location="bottom", shrink=0.6, aspect=45, pad=0.03)
    stormy = not cases[0].table("track").empty
    measure = _measure(every)
    bar.set_label(f"{'Peak gust' if stormy else measure.label} ({measure.unit})", color=INK)
    bar.ax.tick_params(labelsize=9, color=GREY, labelcolor=INK)
    bar.ax.spines[:].set_visible(False)
    return key


def hazard_caption(cases: Sequence[CaseView]) -> str:
    """With a space before it; empty where no hazard is mapped."""
    if not cases:
        return ""
    field, assets = cases[0].table("hazard_map"), cases[0].table("assets")
    if not cases[0].table("track").empty:
        text = " Behind it is the peak gust of the best track, which is drawn where it is in view."
    else:
        periods = field.get("return_period", pd.Series()).dropna()
        which = f"{periods.iloc[0]:,g}-year" if len(periods) and len(cases) == 1 else "hazard's"
        text = (
            f" Behind it is the {which} map, coarsely sampled and before any climate factor or "
            "sea-level rise. White areas have no data or are far from any asset."
        )
        if len(periods) and len(cases) > 1:
            text += " Of several maps, it is the one nearest to 100 years."
    if len(cases) == 1 and not assets.empty:
        least, most = assets["intensity"].agg(["min", "max"])
        text += f" At the assets it is {least:.3g} to {most:.3g} {assets['unit'].iloc[0]}."
    return text
