"""The one reader for users' tables, as CSV, xlsx or a DataFrame."""

import hashlib
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from gridres.errors import InputError, list_names, suggestion
from gridres.inputs import cells
from gridres.inputs.columns import Column, factor, key, split_unit, stated_unit
from gridres.inputs.frames import HEADER_ROW, Frame
from gridres.inputs.plausible import implausible_column
from gridres.inputs.spreadsheet import Cell, Row, Sheet, decode, read_sheets
from gridres.text import read_whole

__all__ = ["Column", "Table", "decode", "read_table"]

_MOST_MB = 200
_HEADER_WITHIN = 30  # rows that are not empty
_NO_VALUE = {"", "na", "n/a", "nan", "null"}  # except in text, where "NA" can be a name


@dataclass(frozen=True, eq=False)
class Table:
    """A table's checked values. An empty cell is "" in text, NaN in numbers and NA otherwise."""

    name: str
    frame: pd.DataFrame  # indexed by the row number in the file
    ignored: tuple[str, ...]  # the headers that stand for no column
    sha256: str
    warnings: tuple[str, ...] = ()

    @property
    def all_warnings(self) -> tuple[str, ...]:
        """With one for any columns that were not used."""
        unused = f"{self.name}: these columns are not used: {list_names(self.ignored)}."
        return (*self.warnings, unused) if self.ignored else self.warnings

    @cached_property
    def filled(self) -> set[str]:
        """The columns that hold any value."""
        return {name for name, values in self.frame.items() if (values.dropna() != "").any()}

    def error(self, row: int, message: str) -> InputError:
        return _error(self.name, row, message)

    def looked_up(self, column: str, find: Callable[[str], Any]) -> pd.Series:
        """What `find` makes of each cell that is not empty. Its errors are given their row."""
        found, filled = {}, self.frame[column][self.frame[column] != ""]
        for row, text in filled.drop_duplicates().items():
            try:
                found[text] = find(text)
            except InputError as error:
                raise self.error(row, f"{column} {error}") from None
        return filled.map(found)

    def require_distinct(self, values: pd.Series, column: str) -> None:
        for row in values.index[values.duplicated()]:
            raise self.error(row, f'{column} "{self.frame[column][row]}" is listed twice.')


@dataclass(frozen=True)
class _Field:
    """A column as the file has it."""

    column: Column
    header: str
    position: int
    scale: float  # from the header's unit to the column's


def read_table(
    source: Path | Frame, columns: Sequence[Column], *, others: Column | None = None
) -> Table:
    """Read and check a table. With `others`, each remaining column is a series of that kind."""
    name = source.name
    warnings: tuple[str, ...] = ()
    if isinstance(source, Frame):
        (sheet, digest), start = source.sheet(), 0
    else:
        try:
            raw = read_whole(source, _MOST_MB)
        except OSError as error:
            raise InputError(f"{source}: cannot read the table ({error.strerror}).") from error
        sheets, warnings = read_sheets(raw, name)
        sheet, start = _find_header(name, sheets, columns)
        digest = hashlib.sha256(raw).hexdigest()
    header_row, headers = sheet.rows[start][0], [str(cell) for cell in sheet.rows[start][1]]
    rows = sheet.rows[start + 1 :]
    try:
        fields, ignored = _match(headers, columns, others)
    except ValueError as error:
        raise _error(name, header_row, str(error)) from error
    if not rows:
        raise _error(name, header_row, "there are no rows below the header.")
    if sheet.delimiter:
        _check_widths(name, headers, rows, sheet.delimiter)
    if others is not None:
        _check_named(name, headers, rows)

    numeric = [field for field in fields if field.column.kind in ("number", "integer")]
    marks = {f: cells.decimal_marks(row[f.position] for _, row in rows) for f in numeric}
    file_marks = set().union(*marks.values())
    frame = pd.DataFrame(
        {
            field.column.name: _series(name, field, rows, marks.get(field) or file_marks, sheet)
            for field in fields
        },
        index=pd.Index([number for number, _ in rows], name="row"),
    )
    for field in numeric:
        if len(sizes := frame[field.column.name].dropna().abs()) and (
            doubt := implausible_column(field.header, field.column, sizes.max(), sizes.idxmax())
        ):
            warnings += (f"{name}, {doubt}",)
    return Table(name, frame, ignored, digest, warnings)


def _error(name: str, row: int, message: str) -> InputError:
    return InputError(
        f"{name}: {message}" if row == HEADER_ROW else f"{name}, row {row}: {message}"
    )


def _find_header(name: str, sheets: list[Sheet], columns: Sequence[Column]) -> tuple[Sheet, int]:
    """The first row that names the most columns. It settles the delimiter and the worksheet."""

    def score(row: Row) -> tuple[int, bool]:
        filled = [str(cell) for cell in row[1] if cell != ""]
        named = sum(any(stated_unit(cell, c) is not None for cell in filled) for c in columns)
        return named, len(filled) > 1  # a title fills one cell

    best = []
    for sheet in sheets:
        if scores := [score(row) for row in sheet.rows[:_HEADER_WITHIN]]:
            best.append((max(scores), sheet, scores.index(max(scores))))
    if not best:
        fault = next((sheet.fault for sheet in sheets if sheet.fault), "")
        raise InputError(f"{name}, {fault}" if fault else f"{name}: the file is empty.")
    (named, _), sheet, start = max(best, key=lambda found: (found[0], -found[2]))
    if sheet.fault:
        raise InputError(f"{name}, {sheet.fault}")
    enough = min(named, sum(column.required for column in columns))
    rivals = [f'"{s.title}"' for (count, _), s, _ in best if s.title and count >= enough]
    if named and len(rivals) > 1:
        raise InputError(
            f"{name}: the sheets {list_names(rivals)} could each be the table. Keep one."
        )
    return sheet, start


def _match(
    headers: list[str], columns: Sequence[Column], others: Column | None
) -> tuple[list[_Field], tuple[str, ...]]:
    """The fields, in the order of `columns` and then of the file, and the headers left over."""
    left = {position: header for position, header in enumerate(headers) if header}
    fields = []
    for column in columns:
        for position, header in list(left.items()):
            if (unit := stated_unit(header, column)) is not None:
                fields.append(_Field(column, header, position, _scale(header, unit, column)))
                del left[position]
    for column in columns:
        if column.required and not any(field.column is column for field in fields):
            found = list_names((f'"{header}"' for header in headers if header), most=12)
            hint = suggestion(column.name, left.values())
            raise ValueError(f'no column "{column.name}" among {found}.{hint}')
    if others is not None:
        if others.required and not left:
            raise ValueError(f"there is no column for any {others.name}.")
        for position, header in left.items():
            label, unit = split_unit(header) if others.unit else (header, "")
            series = replace(others, name=label)
            fields.append(_Field(series, header, position, _scale(header, unit, series)))
        left = {}
    seen: dict[str, _Field] = {}
    for field in fields:
        first = seen.setdefault(key(field.column.name), field)
        if first is not field:
            raise ValueError(
                f'columns {first.position + 1} ("{first.header}") and {field.position + 1} '
                f'("{field.header}") both give {field.column.name}. Keep one.'
            )
    return fields, tuple(left.values())


def _scale(header: str, unit: str, column: Column) -> float:
    if column.unit is None or (column.unit_implied and not unit):
        return 1.0
    if not unit:
        raise ValueError(f'column "{header}" needs its unit, as in "{header} ({column.unit})".')
    try:
        return factor(dict(column.spellings).get(unit.casefold(), unit), column.unit)
    except ValueError as error:
        raise ValueError(f'column "{header}": {error}') from error


def _check_widths(name: str, headers: list[str], rows: list[Row], delimiter: str) -> None:
    """Refuse a row whose cells may have slipped under the wrong headers."""
    width = max(position for position, header in enumerate(headers, 1) if header)
    usual = max(len(headers), min(len(row) for _, row in rows))  # rows may end in a delimiter
    for number, row in rows:
        if not width <= len(row) <= usual or any(row[width:]):
            shown = delimiter.join(map(str, row))[:80]
            fix = f'Put quotes round a value that holds "{delimiter}".'
            if len(row) < width:
                fix = f'Mark each empty cell with "{delimiter}".'
            message = f'{len(row)} cells under {width} headers in "{shown}". {fix}'
            raise _error(name, number, message.replace("\t", "\\t"))


def _check_named(name: str, headers: list[str], rows: list[Row]) -> None:
    for position in (p for p, header in enumerate(headers) if not header):
        for number, row in rows:
            if position < len(row) and row[position] != "":
                message = f'"{row[position]}" is in column {position + 1}, which has no header.'
                raise _error(name, number, message)


def _series(
    name: str, field: _Field, rows: list[Row], marks: set[str], sheet: Sheet
) -> pd.api.extensions.ExtensionArray:
    column = field.column
    values: list[str | float | None] = []
    for number, row in rows:
        cell = row[field.position]
        if cell == "" or (column.kind != "text" and str(cell).casefold() in _NO_VALUE):
            if not column.blank:
                raise _error(name, number, f"{field.header} has no value.")
            values.append("" if column.kind == "text" else None)
            continue
        # Programs that put commas between cells write decimal points.
        plain = sheet.delimiter == "," and "," not in str(cell)
        try:
            values.append(_value(cell, field, marks | {"."} if plain else marks))
        except ValueError as error:
            raise _error(name, number, f'{field.header} is "{cell}", {error}.') from error
    with_blanks = {"integer": "Int64", "flag": "boolean"} if column.blank else {}
    types = {"text": "object", "number": "float64", "integer": "int64", "flag": "bool"}
    return pd.array(values, dtype=(types | with_blanks)[column.kind])


def _value(cell: Cell, field: _Field, marks: set[str]) -> str | float:
    column = field.column
    if column.kind == "text":
        return cells.text(cell)
    if column.kind == "flag":
        return cells.flag(cell)
    value = cells.number(cell, marks) * field.scale
    unit = f" {column.unit}" if column.unit else ""
    if column.minimum is not None and value < column.minimum:
        raise ValueError(f"below the minimum of {column.minimum:g}{unit}")
    if column.maximum is not None and value > column.maximum:
        raise ValueError(f"above the maximum of {column.maximum:g}{unit}")
    if column.kind == "number":
        return value
    if abs(value) > 2**53:
        raise ValueError("too large a number")
    if not math.isclose(value, round(value), rel_tol=1e-14):  # a unit's factor is inexact
        raise ValueError("not a whole number")
    return round(value)
