"""What the report needs to know of a kind of study. Importing this does not import Matplotlib."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd
from rich.table import Table

from gridres.results.stored import CaseView


@dataclass(frozen=True, kw_only=True)
class Presentation:
    subject: str  # stands above the title
    headlines: tuple[str, ...]  # metrics; the first that every case has ranks the cases
    answer: Callable[[Sequence[CaseView], str], str]  # of all cases and that first metric
    sections: str  # the module whose LAYOUT lists the sections
    zeros_last: bool = False  # a metric that is 0 in every case yields its place
    in_terminal: int = 1  # how many headline metrics the table of a sweep shows
    by_year: bool = True  # whether the answer goes on to the risk per year
    state: str = ""  # what its figures hold for, such as " with the plan"
    terminal: Callable[[Sequence[CaseView]], list[Table]] | None = (
        None  # instead of the usual tables
    )

    def found_in(self, summary: pd.DataFrame) -> list[str]:
        """The headline metrics that every case has."""
        counts = summary.groupby("metric")["case"].nunique()
        found = [name for name in self.headlines if counts.get(name) == summary["case"].nunique()]
        seen = set(summary["metric"][(summary["statistic"] == "mean") & (summary["value"] > 0)])
        return sorted(found, key=lambda name: self.zeros_last and name not in seen)


@dataclass(frozen=True)
class Presented:
    """Stored results, with how their kind is shown."""

    summary: pd.DataFrame
    scenarios: pd.DataFrame
    tables: Mapping[str, pd.DataFrame]
    run: Mapping[str, Any]
    presentation: Presentation


def headlines(results: Presented) -> list[str]:
    """The metrics to lead with: first any that every case sets out to minimise."""
    goals = {facts.get("metric") for facts in results.run["cases"]}
    lead = filter(None, goals if len(goals) == 1 else ())
    return list(dict.fromkeys([*lead, *results.presentation.found_in(results.summary)]))
