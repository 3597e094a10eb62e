"""A study's results, in memory and as a folder."""

import json
import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from gridres.errors import InputError, list_names, suggestion
from gridres.kinds.registry import presented
from gridres.results.folders import new_folder
from gridres.results.geojson import geojson_files
from gridres.results.store import (
    RECORDS,
    read_folder,
    text_columns_of,
    write_csv,
)
from gridres.risk.intervals import Estimate
from gridres.risk.scripting import CASE_ROWS, WEIGHTED, YEARS
from gridres.study.sweep import as_typed

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Results:
    """What `gridres.run` and `gridres.open_results` return."""

    summary: pd.DataFrame  # a row for each case, metric and statistic
    scenarios: pd.DataFrame  # a row for each case and scenario
    tables: dict[str, pd.DataFrame]  # by load, by element, curves
    run: dict[str, Any]  # the content of run.json

    def __post_init__(self) -> None:
        """Mark the tables with what `gridres.risk` must know of them."""
        if "case" not in self.scenarios:
            return
        by_case, records = self.scenarios.groupby("case"), self.tables.keys() & RECORDS
        marks: dict[str, float] = {}
        if "weight" in self.scenarios and (by_case["weight"].nunique() > 1).any():
            marks[WEIGHTED] = True
        years = {facts.get("years", 1) for facts in self.run["cases"]}
        for name in records:
            self.tables[name].attrs |= marks | {YEARS: min(years) if len(years) == 1 else 0}
        if by_case.ngroups > 1:
            marks[CASE_ROWS] = int(by_case.size().max())
        self.scenarios.attrs |= marks

    def estimate(
        self, metric: str, statistic: str = "mean", case: int | Mapping[str, Any] | None = None
    ) -> Estimate:
        """One figure of the summary: `.value`, and the `.low` and `.high` of its 95% interval.

        In a sweep, `case` is a case's number or its swept values, such as `{"repair.crews": 4}`.
        """
        rows = self.summary[self.summary["case"] == self._case_number(case)]
        for column, wanted in (("metric", metric), ("statistic", statistic)):
            known = list(rows[column].unique())
            if wanted not in known:
                hint = suggestion(str(wanted), known) + f" There are: {list_names(known, 40)}."
                raise InputError(f'these results have no {column} "{wanted}".{hint}')
            rows = rows[rows[column] == wanted]
        return Estimate(*map(float, rows[["value", "low", "high"]].iloc[0]))

    def _case_number(self, case: int | Mapping[str, Any] | None) -> int:
        def fits(facts: Mapping[str, Any]) -> bool:
            if not isinstance(case, Mapping):
                return case in (None, facts["case"])
            return all(facts["swept"].get(key) == as_typed(value) for key, value in case.items())

        found = [int(facts["case"]) for facts in self.run["cases"] if fits(facts)]
        if len(found) != 1:
            known = (f"{facts['case']} is {facts['swept']}" for facts in self.run["cases"])
            raise InputError(
                f"case={case!r} fits {len(found)} of the cases, and must fit one. "
                f"Give its number or its swept values: {list_names(known)}."
            )
        return found[0]

    def save(self, dir: str | os.PathLike[str]) -> Path:
        """Write the result folder, report included. `dir` must be new or empty."""
        from gridres.report.page import render

        tables = {"summary": self.summary, **self.tables}
        records = {name: tables.pop(name) for name in RECORDS if name in tables}
        record = self.run | {"tables": {name: text_columns_of(t) for name, t in tables.items()}}
        record |= {"records": list(records)} if records else {}
        with new_folder(Path(dir)) as scratch:
            for name, table in tables.items():
                write_csv(table, scratch / f"{name}.csv")
            for name, content in geojson_files(self.tables, self.run):
                (scratch / name).write_text(content, encoding="utf-8")
            for name, table in {"scenarios": self.scenarios, **records}.items():
                table.to_parquet(scratch / f"{name}.parquet", index=False)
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
