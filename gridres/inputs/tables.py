"""The one reader for users' tables, as CSV, xlsx, a GIS layer or a DataFrame."""

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from gridres.errors import InputError, list_names, suggestion
from gridres.inputs import layers
from gridres.inputs.columns import Column, key, split_unit, stated_unit
from gridres.inputs.frames import HEADER_ROW, Frame
from gridres.inputs.headers import Field, loose_unit, match
from gridres.inputs.plausible import implausible_column
from gridres.inputs.rules import Rule, Rules, filtered, recoded, rules_for, used
from gridres.inputs.spreadsheet import Row, Sheet, decode, read_sheets
from gridres.inputs.usage import WATCHER
from gridres.inputs.values import BadCell, series, shown_marks
from gridres.text import read_whole

__all__ = ["Column", "Table", "decode", "read_table"]

_MOST_MB = 200
_HEADER_WITHIN = 30  # rows that are not empty
_MOST_ROWS = 10_000_000


@dataclass(frozen=True, eq=False)
class Table:
    """A table's checked values. An empty cell is "" in text, NaN in numbers and NA otherwise."""

    name: str
    frame: pd.DataFrame  # indexed by the row number in the file
    ignored: tuple[str, ...]  # the headers that stand for no column
    sha256: str
    warnings: tuple[str, ...] = ()
    assumptions: tuple[str, ...] = ()
    crs: str | None = None  # that a GIS layer states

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


def read_table(
    source: Path | Frame,
    columns: Sequence[Column],
    *,
    others: Column | None = None,
    rules: Rules | None = None,
    most_rows: int = _MOST_ROWS,
) -> Table:
    """Read and check a table. With `others`, each remaining column is a series of that kind.

    Without `rules`, those at the top of the study hold, if one is being run.
    """
    name, rules = source.name, rules or rules_for("", WATCHER.get())
    try:
        sheet, start, table = _opened(source, columns, rules, most_rows)
    except OSError as error:
        raise InputError(f"{source}: cannot read the table ({error.strerror}).") from error
    header_row, headers = sheet.rows[start][0], [str(cell) for cell in sheet.rows[start][1]]
    rows, named = sheet.rows[start + 1 :], list(rules.columns)
    if headers[:2] == [layers.X, layers.Y]:  # the geometry outranks any attribute
        places = {"EW": layers.X, "NS": layers.Y}
        named += [Rule("", c.name, (places[c.sides],)) for c in columns if c.sides]
    try:
        matched = match(headers, columns, others, named)
        if not rows:
            raise ValueError("there are no rows below the header.")
    except ValueError as error:
        raise _error(name, header_row, str(error)) from error
    if sheet.delimiter:
        _check_widths(name, headers, rows, sheet.delimiter)
    if others is not None:
        _check_named(name, headers, rows)
    fields, steering = matched.fields, {layers.X, layers.Y}

    def position(rule: Rule) -> int:
        """Of the header that a rule names, or else of the column."""
        at = [p for p, header in enumerate(headers) if key(header) == key(rule.name)]
        at += [f.position for f in fields if stated_unit(rule.name, f.column) is not None]
        if not at:
            hint = suggestion(rule.name, headers) or f" It has {list_names(headers, 12)}."
            raise ValueError(f'{rule.place}: there is no header "{rule.name}".{hint}')
        steering.add(headers[at[0]])
        return at[0]

    try:
        rows, said = filtered(rows, rules, position)
        recoded(rows, rules, position)
    except ValueError as error:
        raise _error(name, HEADER_ROW, str(error)) from error
    said += [f'"{f.header}" is read as {f.column.name}' for f in fields if f.guessed]
    try:
        frame, doubts = _frame(fields, rows, sheet.delimiter)
    except BadCell as error:
        raise _error(name, header_row if error.row is None else error.row, str(error)) from error
    warnings = [f"{name}, {doubt}" for doubt in doubts] + [
        f'{name}: the column "{header}" is NOT used, although it looks like {column.name}, which '
        f"the table lacks. The results may be wrong for it. Set columns = "
        f'{{ {column.name} = "{header}" }} to use it, or {{ {column.name} = "" }} to confirm.'
        for header, column in matched.meant.items()
        if header not in steering
    ]
    return replace(
        table,
        frame=frame,
        ignored=tuple(header for header in matched.ignored if header not in steering),
        warnings=(*table.warnings, *warnings),
        assumptions=tuple(f"In {name}, {sentence}." for sentence in said),
    )


def _opened(
    source: Path | Frame, columns: Sequence[Column], rules: Rules, most_rows: int
) -> tuple[Sheet, int, Table]:
    """The cells, the position of the header among their rows, and a table with no values yet."""
    name, empty = source.name, pd.DataFrame()
    encoding, layer = (rule.given[0] if rule else None for rule in (rules.encoding, rules.layer))
    if isinstance(source, Frame):
        layers.require_rows(name, len(source.data), most_rows)
        sheet, digest = source.sheet()
        return sheet, 0, Table(name, empty, (), digest)
    if source.suffix.lower() in layers.SUFFIXES and not _is_delimited(source):
        found = layers.read_layer(source, _MOST_MB, most_rows, layer, encoding)
        for rule in filter(None, (rules.encoding, rules.layer)):
            used(rule)
        return found.sheet, 0, Table(name, empty, (), found.sha256, crs=found.crs)
    raw = read_whole(source, _MOST_MB)
    if not raw.startswith(b"PK"):
        layers.require_rows(name, max(raw.count(b"\n"), raw.count(b"\r")) - 1, most_rows)
    if rules.encoding and not raw.isascii() and not raw.startswith(b"PK"):
        used(rules.encoding)
    sheets, warnings = read_sheets(raw, name, encoding)
    mapped = {key(split_unit(rule.given[0])[0]) for rule in rules.columns} - {""}
    sheet, start = _find_header(name, sheets, columns, mapped)
    return sheet, start, Table(name, empty, (), hashlib.sha256(raw).hexdigest(), warnings)


def _is_delimited(path: Path) -> bool:
    """Whether a file with the suffix of JSON holds a plain table after all."""
    with path.open("rb") as file:
        start = decode(file.read(400)).lstrip()
    return path.suffix.lower() == ".json" and start[:1] not in "{["


def _frame(fields: list[Field], rows: list[Row], delimiter: str) -> tuple[pd.DataFrame, list[str]]:
    """The values, and a sentence on each doubt about them."""
    numeric = [field for field in fields if field.column.kind in ("number", "integer")]
    marks = {f: shown_marks(f.column, (row[f.position] for _, row in rows)) for f in numeric}
    file_marks, values, doubts = set[str]().union(*marks.values()), {}, []
    for field in fields:
        found, unread = series(field, rows, marks.get(field) or file_marks, delimiter)
        values[field.column.name] = found
        if unread:
            cell = next(row[field.position] for number, row in rows if number == unread[0])
            doubts.append(
                f'row {unread[0]}: {field.header} is "{cell}", which cannot be read. Such cells '
                f"({len(unread):,}) count as empty. Correct them, or explain them under values."
            )
    frame = pd.DataFrame(values, index=pd.Index([number for number, _ in rows], name="row"))
    for field in numeric:
        if len(sizes := frame[field.column.name].dropna().abs()) and (
            doubt := implausible_column(field.header, field.column, sizes.max(), sizes.idxmax())
        ):
            doubts.append(doubt)
    return frame, doubts


def _error(name: str, row: int, message: str) -> InputError:
    return InputError(
        f"{name}: {message}" if row == HEADER_ROW else f"{name}, row {row}: {message}"
    )


def _find_header(
    name: str, sheets: list[Sheet], columns: Sequence[Column], mapped: set[str]
) -> tuple[Sheet, int]:
    """The first row that names the most columns. It settles the delimiter and the worksheet."""

    def score(row: Row) -> tuple[int, bool]:
        filled = [str(cell) for cell in row[1] if cell != ""]
        names = [cell for cell in filled if any(map(str.isalpha, cell))]
        named = sum(any(_heads(cell, c) for cell in names) for c in columns)
        named += sum(key(split_unit(cell)[0]) in mapped for cell in names)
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


def _heads(cell: str, column: Column) -> bool:
    if key(split_unit(cell)[0]) in map(key, column.synonyms):
        return True
    return stated_unit(cell, column) is not None or loose_unit(cell, column) is not None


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
