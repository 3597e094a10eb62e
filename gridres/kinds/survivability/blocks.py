"""Reading a study's blocks, from its own [blocks] and from tables of units and of gates."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd
from pydantic import ValidationError

from gridres.errors import InputError, list_names, suggestion
from gridres.inputs.context import Context
from gridres.inputs.places import dotted
from gridres.inputs.plausible import LIFELONG
from gridres.inputs.problems import problems
from gridres.inputs.tables import Column, Table
from gridres.kinds.survivability.model.diagram import (
    Block,
    BlockError,
    Diagram,
    Standby,
    build_diagram,
    children,
    ordered,
)
from gridres.kinds.survivability.schema import BLOCKS, SurvivabilityStudy

_UNITS = (
    Column("id", "text"),
    Column("type", "text", aliases=("distribution",)),
    Column(
        "mean_h",
        "number",
        required=False,
        blank=True,
        unit="h",
        aliases=("mtbf_h",),
        plausible=LIFELONG.sizes,
    ),
    Column("scale_h", "number", required=False, blank=True, unit="h", plausible=LIFELONG.sizes),
    Column("shape", "number", required=False, blank=True, aliases=("weibull_shape",)),
    Column("probability", "number", required=False, blank=True, minimum=0, maximum=1),
    Column("description", "text", required=False, blank=True),
)
_GATES = (
    Column("gate", "text"),
    Column("type", "text"),
    Column("input", "text"),
    Column("k", "integer", required=False, blank=True),
)


def read_blocks(context: Context, spec: SurvivabilityStudy) -> dict[str, Block]:
    given: Mapping[str, Any] = spec.blocks
    blocks: dict[str, Block] = {name: block.build() for name, block in given.items()}
    rows: dict[str, tuple[Table, int]] = {}
    for key, columns, read in (("units", _UNITS, _units), ("gates", _GATES, _gates)):
        if (typed := getattr(spec, key)) is not None:
            table = context.table(key, typed, columns)
            for row, name, block in read(table):
                if name in blocks:
                    raise table.error(row, f'"{name}" is defined twice.')
                blocks[name], rows[name] = block, (table, row)
    try:
        ordered(blocks, blocks)
    except BlockError as error:
        if error.block in rows:
            table, row = rows[error.block]
            raise table.error(row, f'gate "{error.block}": {error}') from None
        raise InputError(
            context.source.message(("blocks", error.block, "of"), str(error))
        ) from None
    return blocks


def _built(table: Table, row: int, types: tuple[str, ...], keys: dict[str, Any]) -> Block:
    """A row passes the same checks as a block of the study file."""
    if (kind := keys["type"].lower()) not in types:
        raise table.error(row, f'type "{keys["type"]}" is not one of {list_names(types)}.')
    model: Any = BLOCKS[kind]
    if extra := [key for key in keys if key not in model.model_fields]:
        raise table.error(row, f'type "{kind}" takes no {extra[0]}. Leave it empty.')
    try:
        block: Block = model.model_validate(keys | {"type": kind}).build()
    except ValidationError as error:
        key, cause = problems(error)[0]
        raise table.error(row, f"{dotted(key)}: {cause}") from None
    return block


def _units(table: Table) -> Iterator[tuple[int, str, Block]]:
    for row, cells in zip(table.frame.index, table.frame.to_dict("records"), strict=True):
        keys = {
            key.removesuffix("_h"): f"{cells[key]} h" if key.endswith("_h") else cells[key]
            for key in ("type", "mean_h", "scale_h", "shape", "probability")
            if not pd.isna(cells.get(key))
        }
        yield row, cells["id"], _built(table, row, ("exponential", "weibull", "event"), keys)


def _gates(table: Table) -> Iterator[tuple[int, str, Block]]:
    frame = table.frame.assign(type=table.frame["type"].str.lower())
    for name, rows in frame.groupby("gate", sort=False):
        keys: dict[str, Any] = {"of": rows["input"].tolist()}
        for key in [key for key in ("type", "k") if key in rows]:
            values = rows[key].dropna().drop_duplicates()
            if len(values) > 1:
                raise table.error(values.index[1], f'gate "{name}" has another {key} above.')
            keys |= {key: values.tolist()[0]} if len(values) else {}
        yield rows.index[0], str(name), _built(table, rows.index[0], ("and", "or", "vote"), keys)


def named(context: Context, blocks: Mapping[str, Block], key: str, name: str) -> Diagram:
    """The diagram under the block that a key of the study names."""
    if name not in blocks:
        with context.source.at(key):
            raise InputError(f'"{name}" is not a block.{suggestion(name, blocks)}')
    return build_diagram(blocks, name)


def note_structure(context: Context, blocks: Mapping[str, Block], used: list[Diagram]) -> None:
    notes, inside = context.notes, {n: b for each in used for n, b in each.blocks.items()}
    notes.assume("Units start new, fail independently of each other, and are not repaired.")
    rewired = any(
        key.split(".")[-1] in ("top", "of", "backup", "fault_tree") or "of" in key.split(".")
        for key in context.source.swept
    )
    if (unused := [name for name in blocks if name not in inside]) and not rewired:
        notes.warn(f"These blocks are part of nothing that is evaluated: {list_names(unused)}.")
    for name, block in inside.items():
        if len(set(children(block))) < len(children(block)):
            notes.warn(
                f'"{name}" lists a name twice. That is one shared unit, not two alike: give each '
                "copy its own name."
            )
        if isinstance(block, Standby):
            notes.assume(
                "In a standby, a waiting child does not age, transfers are independent trials "
                "that take no time, and a failed transfer ends the block."
            )
    uses = [[c for block in each.blocks.values() for c in children(block)] for each in used]
    if any(len(set(names)) < len(names) for names in uses):
        notes.assume(
            "A name used twice is one unit. It ages from when it is first switched in anywhere, "
            "serves all its blocks at once, and once failed has failed for all."
        )
