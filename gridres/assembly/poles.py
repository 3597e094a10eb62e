"""Placing poles: by span, a count for each line, or from an inventory."""

import numpy as np
import pandas as pd

from gridres.arrays import Floats, ints
from gridres.assembly.location import study_lengths_m
from gridres.assembly.networks import IndexedNetwork
from gridres.assembly.schema.grid import NetworkSection, Poles
from gridres.assembly.traits import TRAIT_COLUMNS
from gridres.errors import InputError, list_names
from gridres.inputs.context import Context
from gridres.inputs.tables import Column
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
from gridres.network.routes import overhead_routes, spaced

MOST_POLES = 4_000_000
_LONGEST_SPAN_M = 1000.0  # no pole line has such spans; converted cases make each line this long
_TOWER_SPAN_M = 100.0  # assumed: transmission lines have longer spans than this
_INVENTORY = (
    Column("pole", "text"),
    Column("line", "text"),
    *TRAIT_COLUMNS,
)


def line_lengths_m(grid: IndexedNetwork, section: NetworkSection) -> Floats:
    """Each branch's length in metres; NaN where neither model nor study gives its unit."""
    return study_lengths_m(grid.network, section)


def place_poles(
    context: Context, grid: IndexedNetwork, section: NetworkSection, poles: Poles
) -> pd.DataFrame:
    """A row for each pole: `element` (the number of its line) and what else is listed."""
    lengths = line_lengths_m(grid, section)
    for key in ("underground", "overhead"):
        for typed in unmatched(grid.network, getattr(poles, key)):
            context.notes.warn(f'poles.{key}: "{typed}" matches no line or line code.')
    classes = classify(grid.network, lengths, poles.underground, poles.overhead)
    if poles.file is not None:
        placed = _inventory(context, grid, poles.file, classes)
    else:
        placed = _by_rule(context, grid, poles, lengths, classes)
    return placed


def _by_rule(
    context: Context,
    grid: IndexedNetwork,
    poles: Poles,
    lengths: Floats,
    classes: dict[int, LineClass],
) -> pd.DataFrame:
    lines = overhead_routes(grid.network, classes)
    if poles.below_kv is not None:
        lines = [line for line in lines if not line_kv(grid.network, line) >= poles.below_kv]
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
    if counts.sum() > MOST_POLES:
        with context.source.at("poles"):
            raise InputError(
                f"this places {counts.sum():,.0f} poles, over the limit of {MOST_POLES:,}. "
                "Check the span and the length unit."
            )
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


def _inventory(
    context: Context, grid: IndexedNetwork, typed: str, classes: dict[int, LineClass]
) -> pd.DataFrame:
    table = context.table("poles.file", typed, _INVENTORY)
    table.require_distinct(table.frame["pole"], "pole")
    lines = table.looked_up("line", grid.names.line)
    listed = set(lines)
    name_of = [branch.name for branch in grid.network.branches]
    overhead = {line for line, found in classes.items() if found.kind == "overhead"}
    context.notes.assume(f"{len(lines):,} poles stand where {typed} lists them.")
    if bare := [name_of[line] for line in sorted(overhead - listed)]:
        context.notes.warn(
            f"The inventory {typed} is the complete list of poles, so {len(bare):,} overhead lines "
            f"that it does not list have none and cannot fail: {list_names(bare)}."
        )
    if odd := [name_of[line] for line in sorted(listed - overhead)]:
        context.notes.warn(
            f"The inventory {typed} overrides the overhead rule: it puts poles on {len(odd):,} "
            f"lines classed as cables, switches or service drops: {list_names(odd)}."
        )
    return table.frame.assign(element=lines)
