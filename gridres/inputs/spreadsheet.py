"""From the bytes of a CSV or xlsx file to rows of cells, before any column has a meaning."""

import csv
import io
import re
import unicodedata
import warnings
import zipfile
from dataclasses import dataclass
from typing import Any, TypeAlias

from gridres.errors import InputError
from gridres.text import MOST_MB, decode, encoding_of

Cell: TypeAlias = str | float  # a float only where a workbook stores a number
Row: TypeAlias = tuple[int, list[Cell]]  # with the number that the user sees

_MOST_CELLS = 20_000_000  # of a worksheet, from A1 to its last row and column
_HEADER_CHARACTERS = 100_000  # within which a delimiter must first appear
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060\x1a"))


@dataclass(frozen=True)
class Sheet:
    """A worksheet, or a text file split at one candidate delimiter."""

    rows: list[Row]  # without the empty ones
    title: str = ""  # of a worksheet
    delimiter: str = ""  # of a text file
    fault: str = ""  # the place and cause, if the text could not be split to its end


def read_sheets(
    raw: bytes, name: str, encoding: str | None = None
) -> tuple[list[Sheet], tuple[str, ...]]:
    """The ways to read a file as a table, and warnings about it."""
    if raw.startswith(b"PK\x03\x04"):
        return _worksheets(raw, name), ()
    if raw.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{name}: an .xls or encrypted workbook. Save it as plain .xlsx or CSV.")
    text = decode(raw, encoding)
    if "\0" in text:
        raise InputError(f"{name}: not a text file or a workbook. Save it as .xlsx or CSV.")
    notes: tuple[str, ...] = ()
    if encoding_of(raw) == "cp1252" and encoding is None:
        notes = (
            f"{name} is not UTF-8 and was read as Windows-1252. "
            'If names look wrong, save it as CSV UTF-8, or set its encoding, such as "cp1250".',
        )
    declared = re.match(r'"?sep=(.)"?[,;\t ]*(?=[\r\n])', text, re.IGNORECASE)
    if declared:
        return [_split(text[declared.end() :], declared[1])], notes
    start = text[:_HEADER_CHARACTERS]
    return [_split(text, mark) for mark in ",;\t|" if mark == "," or mark in start], notes


def _split(text: str, delimiter: str) -> Sheet:
    # Strict, since a quote that is never closed would swallow the rows after it. That mode also
    # refuses spaces after a closing quote, so they go first.
    text = re.sub(rf'"[ \xa0]+(?={re.escape(delimiter)}|[\r\n]|\Z)', '"', text)
    lines = io.StringIO(text, newline="")
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    rows: list[Row] = []
    number, fault = 1, ""
    try:
        for record in reader:
            cells: list[Cell] = [tidy(cell) for cell in record]
            if any(cells):
                rows.append((number, cells))
            number = reader.line_num + 1
    except csv.Error as error:
        fault = f"row {number}: a quotation mark is misplaced or never closed ({error})."
    return Sheet(rows, delimiter=delimiter, fault=fault)


def tidy(text: str) -> str:
    """Without spaces round it, or characters that cannot be seen."""
    if not text.isascii() or "\x1a" in text:
        text = unicodedata.normalize("NFC", text).translate(_INVISIBLE).replace("\xa0", " ")
    text = text.strip()
    if text.startswith('="') and text.endswith('"'):  # how exports protect leading zeros
        return text[2:-1]
    return text


def _worksheets(raw: bytes, name: str) -> list[Sheet]:
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(raw)) as archive:
            if sum(part.file_size for part in archive.infolist()) > MOST_MB * 1e6:
                raise ValueError(f"unpacked, it is over the limit of {MOST_MB} MB")
            sheets = (name for name in archive.namelist() if "worksheets/" in name)
            calculates = any(re.search(rb"<(\w+:)?f[ />]", archive.read(each)) for each in sheets)
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions
            values = openpyxl.load_workbook(io.BytesIO(raw), data_only=True)
            formulas = openpyxl.load_workbook(io.BytesIO(raw)) if calculates else values
    except Exception as error:  # a damaged archive fails in zipfile, the XML parser or openpyxl
        raise InputError(f"{name}: not a readable .xlsx workbook ({error}).") from error
    visible = [sheet for sheet in values.worksheets if sheet.sheet_state == "visible"]
    for sheet in visible:
        if sheet.max_row * sheet.max_column > _MOST_CELLS:
            raise InputError(
                f'{name}: the sheet "{sheet.title}" spans {sheet.dimensions}, over the limit of '
                f"{_MOST_CELLS:,} cells. Delete the unused rows and columns, or save it as CSV."
            )
    return [_worksheet(sheet, formulas[sheet.title]) for sheet in visible]


def _worksheet(values: Any, formulas: Any) -> Sheet:
    grid = [
        [_cell(cell, formulas.cell(cell.row, cell.column)) for cell in row]
        for row in values.iter_rows(min_row=1, min_col=1)
    ]
    for merged in values.merged_cells.ranges:  # a value merged downwards holds for each row
        for row in grid[merged.min_row : merged.max_row]:
            row[merged.min_col - 1] = grid[merged.min_row - 1][merged.min_col - 1]
    rows = [(n, cells) for n, cells in enumerate(grid, 1) if any(cell != "" for cell in cells)]
    return Sheet(rows, title=values.title)


def _cell(cell: Any, formula: Any) -> Cell:
    value = cell.value
    if value is None:
        never_calculated = formula.data_type == "f" and cell.data_type != "str"
        return "#UNCALCULATED!" if never_calculated else ""
    if isinstance(value, bool) or not isinstance(value, int | float):
        return tidy(str(value))
    if re.fullmatch("00+", cell.number_format) and value == int(value):
        return str(int(value)).zfill(len(cell.number_format))
    if cell.number_format.endswith("0%"):  # so that a column of plain amounts refuses it
        return f"{100 * value:.12f}%"
    return str(value) if isinstance(value, int) else value
