"""What drives the result: each uncertain input at the ends of its range."""

from textwrap import fill

from matplotlib.figure import Figure

from gridres.report.blocks import PageSection, Plot, Scope
from gridres.report.drawing import BLUE, INK, KEY, ORANGE, dress, metric_ticks, new_figure
from gridres.results.metrics import METRICS
from gridres.results.stored import CaseView, mean_heading, swings

_CAPTION = (
    "Each input in turn goes to the ends of its range while the others stay as they are, so joint "
    "effects are not shown. A bar that hardly leaves the grey band may be sampling error."
)


def drivers(scope: Scope) -> PageSection:
    """The tornado chart of a study with [sensitivity]."""
    figure = tornado_figure(scope.cases[0], scope.headlines[0])
    return PageSection("What drives the result", [Plot(figure, _CAPTION, name="tornado")])


def tornado_figure(base: CaseView, metric: str) -> Figure:
    """The widest swing on top. Each end has its own half of a row, as both may fall on one side."""
    statistic, rows = swings(base.results, metric)
    centre = base.estimates[metric, statistic]
    figure = new_figure(1.3 + 0.6 * len(rows))
    axes = figure.add_subplot()
    yearly = f"{METRICS[metric].heading}, expected in a year"
    dress(axes, yearly if statistic == "annual" else mean_heading(metric), "")
    axes.use_sticky_edges = False
    ends = (("from", -0.18, BLUE, "First value"), ("to", 0.18, ORANGE, "Second value"))
    for end, shift, colour, name in ends:
        places = [row + shift for row in range(len(rows))]
        lengths = rows[f"at_{end}"] - centre.value
        bars = axes.barh(places, lengths, 0.36, centre.value, color=colour, label=name)
        labels = [fill(str(text), 30, max_lines=1, placeholder="…") for text in rows[end]]
        axes.bar_label(bars, labels, padding=4, fontsize=9, color=INK, parse_math=False)
    axes.axvline(centre.value, color=INK, linewidth=1.2, label="The study as it stands")
    axes.axvspan(centre.low, centre.high, color="#d5dae0", zorder=0.6, label="Its 95% interval")
    axes.set_yticks(range(len(rows)), rows["key"], parse_math=False)
    axes.set_ylim(len(rows) - 0.4, -0.6)
    axes.margins(x=0.15)
    axes.set_xticks([x for x in axes.get_xticks()[1:-1] if x >= 0])  # the margin is for labels
    axes.grid(False, axis="y")
    axes.xaxis.set_major_formatter(metric_ticks(metric))
    figure.legend(loc="outside upper right", ncols=4, **KEY)
    return figure
