"""The tables that the key `record` asks for: every failure, and every interruption.

A scenario depends only on the seed and its number, so they come from a pass of their own. That pass
goes first, and a small trial foretells its size, so that too much is refused before any long work.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Protocol

import numpy as np
import pandas as pd

from gridres.arrays import Ints
from gridres.assembly.assets import listed_assets
from gridres.assembly.damage_list import damage_groups
from gridres.assembly.hazards.outage import Outage
from gridres.assembly.networks import IndexedNetwork
from gridres.assembly.schema.grid import GridStudy
from gridres.errors import InputError
from gridres.execution.pool import blocks
from gridres.inputs.context import Context
from gridres.simulation.records import Records

MOST_ROWS = 30_000_000  # over all cases; a row takes about 40 bytes, and thrice that for a moment
_TRIAL = 50  # scenarios


class Recordable(Protocol):
    @property
    def block_size(self) -> int: ...

    def records(self, block: range) -> Records: ...


def recorded(
    context: Context, spec: GridStudy, grid: IndexedNetwork, model: Recordable
) -> dict[str, pd.DataFrame]:
    """A table for each entry of `spec.record`. Raises `InputError` past `MOST_ROWS`."""
    if not spec.record:
        return {}
    task, count = partial(_wanted, model, spec.record), spec.scenarios
    by_case = context.cached("recorded rows", dict[int, int])
    elsewhere = sum(rows for case, rows in by_case.items() if case != context.notes.case)
    trial = range(min(count, model.block_size, _TRIAL))
    parts, rows = [], 0
    with context.pool.scope(None):
        tried = sum(map(_rows, context.pool.map(task, [trial], lambda share: None)))
        # A few scenarios foretell the size only roughly, so they refuse only what is far too much.
        if (expected := tried * count / len(trial)) > 2 * MOST_ROWS:
            _refuse(context, f"about {expected:,.0f}")
        for part in context.pool.map(task, blocks(count, model.block_size), lambda share: None):
            parts.append(part)
            if elsewhere + (rows := rows + _rows(part)) > MOST_ROWS:
                _refuse(context, f"at least {elsewhere + rows:,}")
    by_case[context.notes.case] = rows
    network = grid.network
    names: dict[str, Callable[[Ints], Sequence[str]]] = {
        "element": lambda numbers: [network.elements[n].name for n in numbers],
        "load": lambda numbers: [network.loads[n].name for n in numbers],
        "asset": partial(_asset_names, context, spec, grid),
    }
    tables = {}
    for name in parts[0]:
        table = pd.DataFrame(
            {c: np.concatenate([p[name][c] for p in parts]) for c in parts[0][name]}
        )
        named = {c: _named(table[c].to_numpy(), names[c]) for c in names if c in table}
        tables[name] = table.assign(**named)
    return tables


def _wanted(model: Recordable, names: Sequence[str], block: range) -> Records:
    found = model.records(block)
    return {name: found[name] for name in names}


def _rows(records: Records) -> int:
    return sum(len(columns["scenario"]) for columns in records.values())


def _refuse(context: Context, size: str) -> None:
    with context.source.at("record"):
        raise InputError(
            f"this would keep {size} rows, over the limit of {MOST_ROWS:,}. Record fewer "
            "scenarios: with the same seed, they are the first of a longer run."
        )


def _named(numbers: Ints, names: Callable[[Ints], Sequence[str]]) -> pd.Categorical:
    distinct, index = np.unique(numbers, return_inverse=True)
    codes, labels = pd.factorize(pd.Index(names(distinct), dtype=str))
    return pd.Categorical.from_codes(codes[index], labels)


def _asset_names(
    context: Context, spec: GridStudy, grid: IndexedNetwork, numbers: Ints
) -> Sequence[str]:
    """A pole's id in the inventory, "Line.L5 pole 3" for one placed by rule, or the element's."""
    elements = grid.network.elements
    found = {n: elements[n].name for n in numbers[numbers < len(elements)]}
    for key, hazard in spec.named_hazards.items():
        if isinstance(hazard, Outage) and hazard.file:
            groups = damage_groups(context, grid, spec, key, hazard)
            names = [name for group in groups if group.listed for name in group.listed.names]
            return [names[number - len(elements)] for number in numbers]
    with context.quietly():
        lists = listed_assets(context, grid, spec) if len(found) < len(numbers) else []
    for listed in lists:
        if (first := listed.first_asset) is None:
            continue
        element = listed.rows["element"]
        place = element.groupby(element).cumcount().to_numpy() + 1
        noun = {"poles": "pole", "line_faults": "stretch"}.get(listed.key, listed.key)
        for row in numbers[(first <= numbers) & (numbers < first + len(element))] - first:
            by_rule = f"{elements[element.iloc[row]].name} {noun} {place[row]}"
            found[first + row] = by_rule if listed.ids is None else listed.ids[row]
    return [found[number] for number in numbers]
