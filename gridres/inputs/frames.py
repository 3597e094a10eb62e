"""DataFrames in place of table files.

The schema knows only text for a table. A DataFrame is therefore set aside under a name, the key
gets that name, and the reader of tables finds it there. Every key that names a table thus takes
one.
"""

import hashlib
import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from gridres.inputs.spreadsheet import Cell, Row, Sheet

HEADER_ROW = -1


@dataclass(frozen=True, eq=False)
class Frame:
    """A DataFrame as it was when a study took it, under the name that messages use."""

    name: str
    data: pd.DataFrame

    def sheet(self) -> tuple[Sheet, str]:
        """Its cells, with rows counted from 0 as `iloc` counts them, and their SHA-256."""
        data = self.data
        if levels := [name for name in data.index.names if name and name not in data.columns]:
            data = data.reset_index(levels)
        columns = [[as_cell(value) for value in column.tolist()] for _, column in data.items()]
        rows: list[Row] = [(HEADER_ROW, [str(header).strip() for header in data.columns])]
        for number, cells in enumerate(zip(*columns, strict=True)):
            if any(cell != "" for cell in cells):
                rows.append((number, list(cells)))
        return Sheet(rows), hashlib.sha256(repr(rows).encode()).hexdigest()


def as_cell(value: object) -> Cell:
    """A value as a table's cell: a finite float, or else text."""
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, float) and math.isfinite(value):
        return value
    return "" if pd.isna(value) is True else str(value).strip()
