"""Stored results side by side."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import pandas as pd

from gridres.errors import InputError
from gridres.results.metrics import METRICS
from gridres.results.stored import CaseView, StoredResults, cases, settings, typed_text


@dataclass(frozen=True)
class Comparison:
    columns: dict[str, CaseView]  # every case of every folder, by its label
    shared: list[tuple[str, str]]  # the metrics and statistics that they all have
    differing: dict[str, list[str]]  # study settings, with their value in each folder

    def rows(self) -> Iterator[list[str]]:
        for metric, statistic in self.shared:
            cells = (case.estimates[metric, statistic] for case in self.columns.values())
            yield [METRICS[metric].heading, statistic, *(cell.with_interval() for cell in cells)]

    def frame(self) -> pd.DataFrame:
        rows = (
            (label, *key, *case.estimates[key][:3], METRICS[key[0]].unit)
            for key in self.shared
            for label, case in self.columns.items()
        )
        names = ["results", "metric", "statistic", "value", "low", "high", "unit"]
        return pd.DataFrame(rows, columns=names)


def compare(folders: Mapping[str, StoredResults]) -> Comparison:
    """The figures that all the named results share. Raises `InputError` if there are none."""
    columns = {
        f"{name} ({case.name})" if case.name else name: case
        for name, results in folders.items()
        for case in cases(results)
    }
    first, *others = columns.values()
    shared = [key for key in first.estimates if all(key in case.estimates for case in others)]
    if not shared:
        raise InputError(f"{' and '.join(folders)} have no metric in common.")
    studies = [dict(settings(results.run["study"])) for results in folders.values()]
    keys = dict.fromkeys(key for study in studies for key in study)
    values = {key: [typed_text(study.get(key, "")) for study in studies] for key in keys}
    return Comparison(columns, shared, {key: v for key, v in values.items() if len(set(v)) > 1})
