"""A study's results, in memory and as a folder."""

import json
import os
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from gridres.kinds.registry import presented
from gridres.results.folders import new_folder
from gridres.results.geojson import geojson_files
from gridres.results.store import (
    read_folder,
    text_columns_of,
    write_csv,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Results:
    """What `gridres.run` and `gridres.open_results` return."""

    summary: pd.DataFrame  # a row for each case, metric and statistic
    scenarios: pd.DataFrame  # a row for each case and scenario
    tables: dict[str, pd.DataFrame]  # by load, by element, curves
    run: dict[str, Any]  # the content of run.json

    def save(self, dir: str | os.PathLike[str]) -> Path:
        """Write the result folder, report included. `dir` must be new or empty."""
        from gridres.report.page import render

        tables = {"summary": self.summary, **self.tables}
        record = self.run | {"tables": {name: text_columns_of(t) for name, t in tables.items()}}
        with new_folder(Path(dir)) as scratch:
            for name, table in tables.items():
                write_csv(table, scratch / f"{name}.csv")
            for name, content in geojson_files(self.tables, self.run):
                (scratch / name).write_text(content, encoding="utf-8")
            self.scenarios.to_parquet(scratch / "scenarios.parquet", index=False)
            (scratch / "report.html").write_text(render(presented(self)), encoding="utf-8")
            text = json.dumps(record, indent=2, allow_nan=False)
            (scratch / "run.json").write_text(text + "\n", encoding="utf-8")
        return Path(dir)

    def figures(self, case: int | None = None) -> dict[str, "Figure"]:
        """Every plot of the report by name, such as "map", as new Matplotlib figures.

        A plot of one case shows `case`, by default the one that the report opens on.
        """
        from gridres.report.figures import figures

        return figures(presented(self), case)

    def to_excel(self, path: str | os.PathLike[str]) -> Path:
        """Write the summary and the tables of up to 5,000 rows to a new .xlsx file."""
        from gridres.report.workbook import write_workbook

        write_workbook(presented(self), Path(path))
        return Path(path)

    def _repr_html_(self) -> str:
        from gridres.report.notebook import notebook_html

        return notebook_html(presented(self))

    def __repr__(self) -> str:
        from gridres.report.answer import answer

        return f"<Results: {answer(presented(self))}>"


def open_results(dir: str | os.PathLike[str]) -> Results:
    """Read a result folder back. Raises `InputError` if it is not one."""
    return Results(*read_folder(dir))
