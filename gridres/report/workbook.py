"""The summary and the small tables as a spreadsheet."""

import io
import math
from pathlib import Path

import pandas as pd
from openpyxl import Workbook
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Alignment, Font
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.worksheet import Worksheet

from gridres.errors import InputError
from gridres.report.answer import answer
from gridres.report.presentation import Presented
from gridres.results.store import file_of
from gridres.results.stored import typed_text
from gridres.risk.digits import number_text

MOST_ROWS = 5_000
_FOR_DRAWING = ("map_buses", "map_branches", "hazard_map")
_WIDEST = 60  # characters


def write_workbook(results: Presented, path: Path) -> None:
    """To a new file: the summary, a sheet about the study, and a sheet for each small table."""
    if path.suffix.lower() != ".xlsx":
        raise InputError(f"{path}: name a file that ends in .xlsx.")
    tables = {
        name: table
        for name, table in results.tables.items()
        if name not in _FOR_DRAWING and not table.empty
    }
    small = {name: table for name, table in tables.items() if len(table) <= MOST_ROWS}
    about = [
        ("Title", results.run["title"]),
        ("Answer", answer(results)),
        ("Intervals", "low and high bound a 95% interval, which measures sampling error only."),
        *(("Warning", text) for text in results.run["warnings"]),
        *(("Assumption", text) for text in results.run["assumptions"]),
        *(
            (
                "Left out",
                f"{name}, with {len(table):,} rows, is {file_of(name)} in the result folder.",
            )
            for name, table in tables.items()
            if name not in small
        ),
    ]
    book = Workbook()
    book.remove(book.worksheets[0])
    sheets = {"summary": results.summary, "about": pd.DataFrame(about, columns=["item", "text"])}
    for name, table in (sheets | small).items():
        _fill(book.create_sheet(name), table)
    for cell in book["about"]["B"]:
        cell.alignment = Alignment(wrap_text=True)
    content = io.BytesIO()
    book.save(content)
    try:
        with path.open("xb") as file:
            file.write(content.getvalue())
    except FileExistsError:
        raise InputError(
            f"{path}: the file exists, and gridres never writes over one. Name a new file."
        ) from None
    except OSError as error:
        raise InputError(f"{path}: cannot write there: {error.strerror or error}.") from None


def _fill(sheet: Worksheet, table: pd.DataFrame) -> None:
    for column, (heading, series) in enumerate(table.items(), start=1):
        values = [_storable(value) for value in (heading, *series.tolist())]
        for row, value in enumerate(values, start=1):
            cell = sheet.cell(row, column, value)
            if isinstance(value, str):
                cell.data_type = "s"  # openpyxl would store "=1+1" as a formula
                cell.quotePrefix = True  # and this keeps it text once someone edits the cell
        sheet.cell(1, column).font = Font(bold=True)
        longest = max(len(value) for value in values if isinstance(value, str))
        sheet.column_dimensions[get_column_letter(column)].width = min(max(longest, 9) + 3, _WIDEST)
    sheet.freeze_panes = "A2"
    sheet.auto_filter.ref = sheet.dimensions


def _storable(value: object) -> str | float | None:
    """A spreadsheet holds no NaN, infinity or control character."""
    if value is None or value is pd.NA or (isinstance(value, float) and math.isnan(value)):
        return None
    if isinstance(value, int | float):
        return value if math.isfinite(value) else number_text(value)
    return ILLEGAL_CHARACTERS_RE.sub("\N{REPLACEMENT CHARACTER}", typed_text(value)) or None
