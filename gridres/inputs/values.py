"""From the cells of one column to its checked values."""

import math
import re
from collections.abc import Iterable
from dataclasses import replace

import pandas as pd

from gridres.inputs import cells
from gridres.inputs.columns import Column, factor
from gridres.inputs.headers import Field
from gridres.inputs.spreadsheet import Cell, Row

# Except in text, where "NA" can be a name.
NO_VALUE = {"", "na", "n/a", "nan", "null", "<null>", "unknown", "unk", "-", "--", "\u2013", "?"}
_DOLLARS = re.compile(r"(-?)\s*(?:US\$|\$|USD)\s*(.+)|(.+?)\s*(?:US\$|\$|USD)", re.IGNORECASE)
_WITH_UNIT = re.compile(r"(.*?\d)\s*([^\W\d_].*|['\"%\u00b0\u2032])")
_SIGNS = {"'": "ft", "\u2032": "ft", '"': "inch", "\u00b0": "degree"}
_PART = r"(\d+(?:[.,]\d+)?)"
_ANGLE = re.compile(
    rf"([NSEW]?)\s*([-+\u2212]?){_PART}\s*(?:[\u00b0\u00baD: ]\s*"
    rf"(?:{_PART}\s*(?:['\u2032\u2019: ]\s*(?:{_PART}\s*(?:\"|''|\u2033|\u201d)?)?)?)?)?"
    r"\s*([NSEW]?)"
)
_CLOCK = re.compile(r"(?:(\d+) days?,? )?(\d+):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?")


class BadCell(ValueError):
    def __init__(self, row: int | None, message: str) -> None:
        super().__init__(message)
        self.row = row  # None where the header is at fault


def shown_marks(column: Column, typed: Iterable[Cell]) -> set[str]:
    """The decimal marks shown by cells that this column can read in only one way."""
    marks: set[str] = set()
    for cell in set(typed):
        if isinstance(cell, str) and ("." in cell or "," in cell):
            found = cells.readings(cell)
            if len(found) > 1 and column.sides:  # -85.750 is a longitude
                found = {mark: v for mark, v in found.items() if abs(v) <= 360} or found
            elif len(found) > 1 and column.kind == "integer":  # 1,250 is a count
                found = {mark: v for mark, v in found.items() if v.is_integer()}
            elif len(found) > 1 and column.maximum is not None and column.unit is None:
                found = {mark: v for mark, v in found.items() if v <= column.maximum}
            marks |= set(found) if len(found) == 1 else set()
    return marks


def series(
    field: Field, rows: list[Row], marks: set[str], delimiter: str
) -> tuple[pd.api.extensions.ExtensionArray, list[int]]:
    """The values, and the rows that a lenient column could not read. Raises `BadCell`."""
    column, unread = field.column, []
    empty = "" if column.kind == "text" else None
    values: list[str | float | None] = []
    known: dict[Cell, str | float] = {}
    for number, row in rows:
        cell = row[field.position]
        if cell in known:
            values.append(known[cell])
        elif cell == "" or (column.kind != "text" and str(cell).casefold() in NO_VALUE):
            if not column.blank:
                raise BadCell(number, f"{field.header} has no value.")
            values.append(empty)
        else:
            try:
                known[cell] = _value(cell, field, _marks(cell, column, marks, delimiter))
            except ValueError as error:
                if column.lenient:
                    unread.append(number)
                elif isinstance(error, BadCell):
                    raise
                else:
                    raise BadCell(number, f'{field.header} is "{cell}", {error}.') from error
            values.append(known.get(cell, empty))
    with_blanks = {"integer": "Int64", "flag": "boolean"} if column.blank else {}
    types = {"text": "object", "number": "float64", "integer": "int64", "flag": "bool"}
    return pd.array(values, dtype=(types | with_blanks)[column.kind]), unread


def _marks(cell: Cell, column: Column, marks: set[str], delimiter: str) -> set[str]:
    """Programs that put commas between cells write decimal points."""
    if delimiter == "," and ("," not in str(cell) or (column.kind == "integer" and not marks)):
        return marks | {"."}
    return marks


def _value(cell: Cell, field: Field, marks: set[str]) -> str | float:
    column = field.column
    if column.kind == "text":
        return cells.text(cell)
    if column.kind == "flag":
        return cells.flag(cell)
    value = _number(cell, field, marks)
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


def _number(cell: Cell, field: Field, marks: set[str]) -> float:
    """In the column's unit. A unit in the cell overrides that of the header."""
    column = field.column
    if isinstance(cell, float) or cells.readings(cell):
        if field.scale is None:
            example = f"{field.header} ({column.unit})"
            raise BadCell(None, f'column "{field.header}" needs its unit, as in "{example}".')
        return cells.number(cell, marks) * field.scale
    text, plain = cells.text(cell), replace(field, scale=1.0)
    if column.sides and (angle := _ANGLE.fullmatch(text.upper())):
        return _degrees(angle, column.sides)
    if column.unit == "h" and (clock := _CLOCK.fullmatch(text)):
        days, hours, minutes, seconds = (float(part or 0) for part in clock.groups())
        if clock[4] or field.scale in (None, 1.0):  # under "minutes", 2:30 could be either
            return 24 * days + hours + minutes / 60 + seconds / 3600
    if column.unit is None and column.kind == "number" and (money := _DOLLARS.fullmatch(text)):
        amount = money[3] or money[1] + money[2]
        return _number(amount, field, marks if money[3] else marks or {"."})
    if parts := _WITH_UNIT.fullmatch(text):
        amount, unit = parts[1], _SIGNS.get(parts[2], parts[2])
        if unit == "%" and column.unit is None and column.kind == "number":
            return _number(amount, plain, marks) / 100
        if column.unit is not None and cells.readings(amount):
            try:
                scale = factor(dict(column.spellings).get(unit.casefold(), unit), column.unit)
            except ValueError:
                raise ValueError(
                    f"not a plain number, nor one in a unit like {column.unit}"
                ) from None
            return _number(amount, plain, marks) * scale
    if re.search("[\u20ac\u00a3\u00a5]", text):
        raise ValueError("not a plain number. Give amounts in US dollars")
    raise ValueError("not a plain number")


def _degrees(angle: re.Match[str], sides: str) -> float:
    """From such as 28.5N, W 85.75 or 28° 30' 15" N."""
    side, sign = angle[1] + angle[6], angle[2].replace("\u2212", "-")
    degrees, minutes, seconds = (float((angle[n] or "0").replace(",", ".")) for n in (3, 4, 5))
    if (
        side not in ("", *sides)
        or (sign == "-" and side == sides[0])
        or max(minutes, seconds) >= 60
    ):
        raise ValueError(f"not such as 28.5{sides[1]} or -28.5")
    value = degrees + minutes / 60 + seconds / 3600
    return -value if sign == "-" or side == sides[1] else value
