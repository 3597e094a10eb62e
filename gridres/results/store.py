"""The files of a result folder."""

import json
import os
import re
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
from pandas.api.types import is_bool_dtype, is_numeric_dtype

from gridres.errors import InputError

FORMAT = 1
RECORDS = ("damage", "outages")  # tables that can be long, and so are stored as Parquet
# A spreadsheet runs text that starts like a formula, so such text is stored behind an apostrophe.
# A plain negative quantity, such as "-0.5 m", cannot run and stays as typed.
_FORMULA = re.compile(r"'*(?:[=+@\t\r]|-(?![\d.]+ ?[A-Za-z/]*$))")


def file_of(table: str) -> str:
    """The name of a table's file in a result folder."""
    return f"{table}.{'parquet' if table in RECORDS else 'csv'}"


def text_columns_of(table: pd.DataFrame) -> list[str]:
    """The columns to read back as text, so that a name such as "007" survives."""
    return [c for c in table.columns if not (is_numeric_dtype(table[c]) or is_bool_dtype(table[c]))]


def _rewritten(table: pd.DataFrame, columns: list[str], protect: bool) -> pd.DataFrame:
    def rewrite(cell: object) -> object:
        if not isinstance(cell, str) or not _FORMULA.match(cell):
            return cell
        return "'" + cell if protect else cell.removeprefix("'")

    return table.assign(**{column: table[column].map(rewrite) for column in columns})


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """To a new file."""
    safe = _rewritten(table, text_columns_of(table), True)
    try:
        safe.to_csv(path, index=False, lineterminator="\n", mode="x")
    except OSError as error:
        raise InputError(f"{path}: cannot write there: {error.strerror or error}.") from None


def _read_csv(path: Path, text_columns: list[str]) -> pd.DataFrame:
    table = pd.read_csv(
        path,
        dtype=dict.fromkeys(text_columns, str),
        keep_default_na=False,
        na_values=[""],
        float_precision="round_trip",
    )
    return _rewritten(table.fillna(dict.fromkeys(text_columns, "")), text_columns, False)


class Folder(NamedTuple):
    """What a result folder holds."""

    summary: pd.DataFrame
    scenarios: pd.DataFrame
    tables: dict[str, pd.DataFrame]
    run: dict[str, Any]


def read_folder(dir: str | os.PathLike[str]) -> Folder:
    """Raises `InputError` if it is not a result folder, or a damaged one."""
    path = Path(dir) / "run.json"
    if not path.is_file():
        raise InputError(f"{dir}: not a gridres result folder, since it has no run.json.")
    try:
        run = json.loads(path.read_text(encoding="utf-8-sig"))
        if run["format"] > FORMAT:
            raise InputError(f"{path}: format {run['format']} needs a newer gridres.")
        tables = {}
        for name, text_columns in run.pop("tables").items():
            path = Path(dir) / Path(f"{name}.csv").name
            tables[name] = _read_csv(path, text_columns)
        for name in run.pop("records", ()):
            path = Path(dir) / Path(f"{name}.parquet").name
            tables[name] = pd.read_parquet(path)
        path = Path(dir) / "scenarios.parquet"
        return Folder(tables.pop("summary"), pd.read_parquet(path), tables, run)
    except InputError:
        raise
    except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
        raise InputError(f"{path}: missing or damaged ({type(error).__name__}: {error}).") from None
