"""The network, drawn and coloured by how much each bus loses supply."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.path import Path
from matplotlib.textpath import TextPath
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import Bbox

from gridres.arrays import Bools, Floats, Ints
from gridres.network.layout import place
from gridres.report.drawing import BLUE, GREY, INK, MAP_ID, WIDTH_IN, assign, new_figure
from gridres.report.network.hazard_layer import draw_hazard, field_corners, mapped
from gridres.results.stored import CaseView

MOST_VECTOR_BRANCHES = 40_000  # at about 45 bytes each
MARKED = 5
_MOST_DOTTED_BUSES = 400
_MOST_NAMED = 40  # feeders
_CLASS_EDGES = (0, 0.001, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 1)
_NEVER = "#b4c3cf"


@dataclass(frozen=True)
class Drawing:
    """Where each bus and branch goes. `placed` counts the buses that had no coordinates."""

    buses: pd.Index
    points: Floats
    source: Bools
    elements: pd.Index
    ends: Ints
    normally_open: Bools
    placed: int
    x_scale: float = 1.0  # from a degree of longitude

    @property
    def schematic(self) -> bool:
        return self.placed == len(self.buses)


@dataclass(frozen=True)
class Shading:
    """What colours the buses. `values` gives a figure by bus name, and may leave buses out."""

    values: Callable[[CaseView], pd.Series]
    edges: Sequence[float]
    label: str
    caption: str
    missing: str  # what a bus without a figure is
    scale: float = 1.0  # from a value to its label
    at_loads: bool = False  # only loads have figures, so branches stay plain

    @property
    def colours(self) -> Floats:
        """Lightness falls steadily, so the order survives grey print and colour blindness."""
        return colormaps["inferno"](np.linspace(0.88, 0.06, len(self.edges) - 1))


CHANCE = Shading(
    lambda case: case.table("buses").set_index("bus")["outage_probability"],
    _CLASS_EDGES,
    "Chance of losing supply (%)",
    "Each branch has the colour of its more exposed end.",
    "No supply when intact",
    scale=100,
)


def chance_shading(cases: Sequence[CaseView]) -> Shading:
    """Importance sampling resolves chances so small that the usual classes would merge them."""
    most = pd.concat(map(CHANCE.values, cases)).max()
    if any(case.weighted for case in cases) and 0 < most < 0.1:
        return replace(CHANCE, edges=list(MaxNLocator(6).tick_values(0, most)))
    return CHANCE


def outage_hours(cases: Sequence[CaseView]) -> Shading:
    """Colours a map by the hours without supply in an average year."""

    def hours(case: CaseView) -> pd.Series:
        return case.table("loads").groupby("bus")["outage_h"].max()

    every = pd.concat(map(hours, cases))
    hit = every[every > 0]
    least, most = (hit.min(), hit.max()) if len(hit) else (0.0, 1.0)
    edges = MaxNLocator(8).tick_values(least if least < 0.9 * most else 0.0, most)
    return Shading(
        hours,
        list(edges),
        "Hours without supply in an average year",
        "Each dot is a bus with load, in the colour of its worst-served load.",
        "Branch",
        at_loads=True,
    )


def lay_out(case: CaseView) -> Drawing:
    """Where to draw each bus and branch of a case."""
    buses, branches = case.table("map_buses"), case.table("map_branches")
    geographic = case.facts.get("geographic", False)
    names = pd.Index(buses["bus"])
    index = pd.Series(np.arange(len(names)), index=names)
    ends = np.column_stack([index.loc[branches[end]] for end in ("from_bus", "to_bus")])
    is_open = branches["normally_open"].to_numpy(dtype=bool)
    source = buses["source"].to_numpy(dtype=bool)

    points = buses[["x", "y"]].to_numpy(dtype=float, copy=True)
    known = np.isfinite(points).all(axis=1)
    x_scale = 1.0
    if len(np.unique(points[known], axis=0)) < 2:  # a single point is no map
        points[:], known = np.nan, np.zeros_like(known)
    elif geographic:  # a degree of longitude shrinks away from the equator
        x_scale = float(np.cos(np.radians(points[known, 1].mean())))
        points[:, 0] *= x_scale
    # An open tie would make a mesh of a radial feeder, so it counts only as a bus's one link.
    links = ~is_open | ~np.isin(ends, ends[~is_open]).all(axis=1)
    x, y = place(points[:, 0], points[:, 1], ends[links], np.flatnonzero(source))
    elements = pd.Index(branches["element"])
    return Drawing(
        buses=names,
        points=np.c_[x, y],
        source=source,
        elements=elements,
        ends=ends,
        normally_open=is_open,
        placed=int((~known).sum()),
        x_scale=x_scale,
    )


def weakest(case: CaseView) -> pd.DataFrame:
    """The elements that lost load is put down to, greatest share of the mean first."""
    table = case.table("elements")
    if table.empty:
        return table
    return table[table["mean_share"] > 0].sort_values("mean_share", ascending=False, kind="stable")


def blank_map(
    drawing: Drawing, shown: Floats, keys_in: float, boxed: bool = False
) -> tuple[Figure, Axes]:
    """Empty axes in the shape of the points `shown`, with `keys_in` more height for the keys."""
    width, height = np.ptp(shown, axis=0)
    if drawing.schematic:
        plot_in = np.clip(0.55 * np.sqrt(len(drawing.buses)), 2.0, 7.0)
    else:
        plot_in = np.clip(WIDTH_IN * height / max(width, height), 2.0, 7.0)
    figure = new_figure(plot_in + keys_in)
    axes = figure.add_subplot(gid=MAP_ID)
    axes.set_axis_off()
    axes.update_datalim(drawing.points)
    axes.margins(0.04, 0.3 / plot_in)
    if not drawing.schematic:
        axes.set_aspect("equal", adjustable="box" if boxed else "datalim")
    return figure, axes


def _name_feeders(axes: Axes, drawing: Drawing) -> None:
    """Each beside its source, where they are few enough to read."""
    names = (bus.partition("/")[0] for bus in drawing.buses[drawing.source])
    places = dict(zip(names, drawing.points[drawing.source].tolist(), strict=True))
    backing = {"boxstyle": "round,pad=0.15", "fc": "white", "ec": "none", "alpha": 0.8}
    for name, (x, y) in places.items() if len(places) <= _MOST_NAMED else ():
        axes.annotate(
            name,
            (x, y),
            xytext=(0, 9),
            textcoords="offset points",
            ha="center",
            color=BLUE,
            fontsize=9,
            bbox=backing,
            parse_math=False,
            zorder=5,
        )


def map_figure(drawing: Drawing, cases: Sequence[CaseView], shading: Shading = CHANCE) -> Figure:
    """The network with its sources and weakest lines marked; one layer for each case."""
    under = [] if drawing.schematic else mapped(cases)
    shown = drawing.points
    if under:
        shown = np.vstack([shown, field_corners(under).to_numpy() * [drawing.x_scale, 1]])
    figure, axes = blank_map(drawing, shown, 1.1 + 0.7 * bool(under), boxed=bool(under))

    weight = float(np.clip(30 / np.sqrt(len(drawing.buses)), 1.1, 3.0))
    key: dict[str, Artist] = {}
    if under:
        view = Bbox([shown.min(axis=0), shown.max(axis=0)]).expanded(1.02, 1.02)
        axes.set(xlim=view.intervalx, ylim=view.intervaly)
        key |= draw_hazard(figure, axes, under, drawing.x_scale, view)
        branch_lines(
            axes, drawing, ~drawing.normally_open, color="white", lw=weight + 2.5
        )  # a casing
    certain = all(case.certain for case in cases)
    never = "Keeps supply" if certain else "Never cut off in the sample"
    ranked = "Cause of the loss" if certain else "Weakest lines, by rank"
    if drawing.normally_open.any():
        ties = drawing.normally_open
        key["Normally open"] = branch_lines(axes, drawing, ties, color=GREY, lw=1, ls=(0, (4, 3)))
    if shading.at_loads:
        key[shading.missing] = branch_lines(axes, drawing, ~drawing.normally_open, color=GREY, lw=1)
    for case in cases:
        values = shading.values(case).reindex(drawing.buses).to_numpy(dtype=float)
        assign(_coloured(axes, drawing, values, shading, weight), case.number)
        marks = list(_ranks(figure, axes, drawing, case))
        assign(marks, case.number)
        if (values == 0).any():
            key[never] = Line2D(
                [], [], color=_NEVER, lw=2.5, marker="o" if shading.at_loads else ""
            )
        if np.isnan(values).any() and not shading.at_loads:
            key[shading.missing] = Line2D([], [], color=GREY, lw=1, ls=":")
        if marks:
            key[ranked] = Line2D([], [], ls="", marker="o", ms=10, c=INK, mfc="w")
    (key["Source"],) = axes.plot(
        *drawing.points[drawing.source].T, "s", ms=10, color=BLUE, mec="white", zorder=4
    )
    if not cases[0].table("feeders").empty:
        _name_feeders(axes, drawing)
    if certain:
        key["Loses supply"] = Line2D([], [], color=shading.colours[-1], lw=2.5)
    else:
        _colour_scale(figure, axes, shading)
    figure.legend(key.values(), key, loc="outside upper right", ncols=5, frameon=False, fontsize=9)
    return figure


def branch_lines(axes: Axes, drawing: Drawing, chosen: Bools, **style: object) -> Line2D:
    """The chosen branches as one broken line, which is far smaller in SVG than a collection."""
    path = np.full((int(chosen.sum()), 3, 2), np.nan)
    path[:, :2] = drawing.points[drawing.ends[chosen]]
    line = Line2D(*path.reshape(-1, 2).T, snap=False)
    # Thousands of round ends slow a browser's zoom, and are too small to see.
    line.set_solid_capstyle("round" if len(path) <= _MOST_DOTTED_BUSES else "butt")
    line.set(rasterized=len(drawing.ends) > MOST_VECTOR_BRANCHES, **style)
    return axes.add_line(line)


def _coloured(
    axes: Axes, drawing: Drawing, values: Floats, shading: Shading, weight: float
) -> Iterator[Artist]:
    """A branch takes the colour of its more exposed end, on a feeder the one downstream."""
    classes = np.maximum(np.searchsorted(shading.edges[:-1], values), 1)
    classes[values == 0] = 0
    classes[np.isnan(values)] = -1
    branch_classes = classes[drawing.ends].max(axis=1)
    colours = [_NEVER, *map(tuple, shading.colours)]
    for index in np.unique(classes):
        if shading.at_loads:
            if index >= 0:
                x, y = drawing.points[classes == index].T
                many = len(drawing.buses) > MOST_VECTOR_BRANCHES / 4
                yield from axes.plot(
                    x, y, "o", ms=3.5 * weight, color=colours[index], mew=0, rasterized=many
                )
            continue
        chosen = (branch_classes == index) & ~drawing.normally_open
        if index < 0:
            yield branch_lines(axes, drawing, chosen, color=GREY, lw=1, ls=":")
            continue
        yield branch_lines(axes, drawing, chosen, color=colours[index], lw=weight)
        if len(drawing.buses) <= _MOST_DOTTED_BUSES:
            x, y = drawing.points[classes == index].T
            yield from axes.plot(
                x, y, "o", ms=2.3 * weight, color=colours[index], mec="white", mew=0.6, zorder=3
            )


def _ranks(figure: Figure, axes: Axes, drawing: Drawing, case: CaseView) -> Iterator[Artist]:
    """Numbered tags beside the weakest lines, each turned to where it is clearest of the rest."""
    size = np.ptp(drawing.points, axis=0)
    room_pt = 72 * (figure.get_size_inches() - [0.8, 1.6])
    scale = room_pt / np.where(size > 0, size, size.max() or 1.0)
    scale = scale if drawing.schematic else scale.min()
    angles = np.radians([90, 270, 45, 135, 225, 315, 0, 180])
    offsets = 20 * np.c_[np.cos(angles), np.sin(angles)]
    start, end = drawing.points[drawing.ends.T] * scale
    drawn = np.vstack([start + along * (end - start) for along in np.linspace(0, 1, 7)])
    tags = drawing.points[drawing.source] * scale
    for rank, element in enumerate(weakest(case).get("element", [])[:MARKED], start=1):
        ends = drawing.ends[drawing.elements == element]
        if not len(ends):
            continue
        middle = drawing.points[ends[0]].mean(axis=0)
        spots = middle * scale + offsets
        clear = np.minimum(_clearance(spots, drawn), 14) + 3 * np.minimum(
            _clearance(spots, tags), 20
        )
        best = int(np.argmax(clear))
        tags = np.vstack([tags, spots[best]])
        yield from _tag(axes, middle, offsets[best], str(rank))


def _tag(axes: Axes, at: Floats, offset_pt: Floats, text: str) -> Iterator[Artist]:
    """Made of markers, which draw faster than an annotation and stay together in a zoomed map."""
    digit = TextPath((0, 0), text, size=9, prop=FontProperties(weight="bold"))
    outline = digit.vertices[digit.codes != Path.CLOSEPOLY]
    shift = offset_pt - (outline.min(axis=0) + outline.max(axis=0)) / 2
    for shape, fill, edge_pt, order in (
        (Path(np.outer([0, 1], offset_pt)), "none", 1, 2),
        (Path.circle(tuple(offset_pt), 7), "w", 1, 5),
        (Path(digit.vertices + shift, digit.codes), INK, 0, 6),
    ):
        size = 2 * np.abs(shape.vertices).max()
        yield from axes.plot(
            *at, marker=shape, ms=size, c=INK, mfc=fill, mew=edge_pt, zorder=order, clip_on=False
        )


def _clearance(spots: Floats, others: Floats) -> Floats:
    return np.linalg.norm(spots[:, None] - others, axis=2).min(axis=1, initial=np.inf)


def _colour_scale(figure: Figure, axes: Axes, shading: Shading) -> None:
    count = len(shading.colours)
    scale = ScalarMappable(Normalize(0, count), ListedColormap(shading.colours))
    bar = figure.colorbar(scale, ax=axes, location="bottom", shrink=0.6, aspect=45, pad=0.02)
    bar.set_ticks(range(count + 1), labels=[f"{shading.scale * edge:g}" for edge in shading.edges])
    bar.set_label(shading.label, color=INK)
    bar.ax.tick_params(labelsize=9, color=GREY, labelcolor=INK)
    bar.ax.spines[:].set_visible(False)
