"""Placing poles: by span, or a count for each line."""

import numpy as np
import pandas as pd

from gridres.arrays import Floats, ints
from gridres.assembly.location import study_lengths_m
from gridres.assembly.networks import IndexedNetwork
from gridres.assembly.schema.grid import NetworkSection, Poles
from gridres.errors import InputError, list_names
from gridres.inputs.context import Context
from gridres.network.lines import (
    ASSUMED,
    TRANSMISSION_KV,
    LineClass,
    classify,
    likely_cables,
    line_kv,
    require_lengths,
    unmatched,
)
from gridres.network.model import Network
from gridres.network.routes import overhead_routes, spaced

MOST_POLES = 4_000_000
_LONGEST_SPAN_M = 1000.0  # no pole line has such spans; converted cases make each line this long
_TOWER_SPAN_M = 100.0  # assumed: transmission lines have longer spans than this


def line_lengths_m(grid: IndexedNetwork, section: NetworkSection) -> Floats:
    """Each branch's length in metres; NaN where neither model nor study gives its unit."""
    return study_lengths_m(grid.network, section)


def pole_classes(
    context: Context, grid: IndexedNetwork, section: NetworkSection, poles: Poles
) -> tuple[Floats, dict[int, LineClass]]:
    """Each branch's length in metres, and each line's class by the patterns of [poles]."""
    lengths = line_lengths_m(grid, section)
    for key in ("underground", "overhead"):
        for typed in unmatched(grid.network, getattr(poles, key)):
            context.notes.warn(f'poles.{key}: "{typed}" matches no line or line code.')
    return lengths, classify(grid.network, lengths, poles.underground, poles.overhead)


def carrying_lines(network: Network, poles: Poles, classes: dict[int, LineClass]) -> list[int]:
    """The lines that stand on poles, one for each route."""
    lines = overhead_routes(network, classes)
    if poles.below_kv is None:
        return lines
    return [line for line in lines if not line_kv(network, line) >= poles.below_kv]


def require_few(context: Context, count: float) -> None:
    if count > MOST_POLES:
        with context.source.at("poles"):
            raise InputError(
                f"this places {count:,.0f} poles, over the limit of {MOST_POLES:,}. "
                "Check the span and the length unit."
            )


def place_poles(
    context: Context, grid: IndexedNetwork, section: NetworkSection, poles: Poles
) -> pd.DataFrame:
    """A row for each pole, with `element`, the number of its line."""
    lengths, classes = pole_classes(context, grid, section, poles)
    lines = carrying_lines(grid.network, poles, classes)
    if poles.span is None:
        counts = np.full(len(lines), float(poles.per_line or 0))
        rule = f"{poles.per_line} on each"
        _warn_of_too_few(context, lengths[lines], poles.per_line or 0)
    else:
        with context.source.at("poles.span"):
            metres = require_lengths(grid.network, lengths, lines, "placing poles by span")
        counts = spaced(grid.network, classes, lines, metres, poles.span)
        rule = (
            f"one for every {poles.span.text} of {metres.sum() / 1000:,.1f} km, and at least one "
            "from each junction to the next"
        )
    _warn_of_transmission(context, grid, poles, lines, counts)
    require_few(context, counts.sum())
    context.notes.assume(
        f"{counts.sum():,.0f} poles stand on {len(lines):,} overhead lines ({rule}). "
        "Switches, cables and service drops carry none."
    )
    if assumed := sum(found.rule == ASSUMED for found in classes.values()):
        context.notes.assume(
            f"{assumed:,} primary lines are taken to be overhead because nothing marks them as "
            "cables. Name any cables under poles.underground."
        )
    if cables := likely_cables(grid.network, classes):
        context.notes.warn(
            f"Some lines carry poles although their names or capacitance say that they are cables: "
            f"{list_names(cables)}. "
            "List them under poles.underground or, if they are overhead, poles.overhead."
        )
    return pd.DataFrame({"element": np.repeat(ints(lines), ints(counts))})


def _warn_of_too_few(context: Context, metres: Floats, per_line: int) -> None:
    known = metres[~np.isnan(metres)]
    if len(known) and known.mean() > _LONGEST_SPAN_M * per_line:
        context.notes.warn(
            f"poles.per_line leaves {known.mean() / per_line / 1000:,.1f} km between poles on "
            "average, far too few for a real line, which understates the risk. Set poles.span."
        )


def _warn_of_transmission(
    context: Context, grid: IndexedNetwork, poles: Poles, lines: list[int], counts: Floats
) -> None:
    kv = np.array([line_kv(grid.network, line) for line in lines])
    high = kv >= TRANSMISSION_KV
    for_poles = isinstance(poles.fragility, str) and "pole" in poles.fragility
    if high.any() and (for_poles or (poles.span or np.inf) < _TOWER_SPAN_M):
        context.notes.warn(
            f"{counts[high].sum():,.0f} distribution poles stand on transmission lines of up to "
            f"{kv[high].max():.4g} kV. Set poles.below_kv = {TRANSMISSION_KV:g}, and give those "
            'lines towers under [[assets]], with a span and fragility = "transmission-tower".'
        )
