"""Reading the tables of units, hubs and gas for one layout."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from gridres.arrays import Floats, Ints
from gridres.assembly.customers import profile_table
from gridres.assembly.schema.dispatch import Dispatch
from gridres.errors import InputError, list_names, suggestion
from gridres.inputs.columns import key
from gridres.inputs.context import Context
from gridres.inputs.plausible import LIFELONG
from gridres.inputs.tables import Column, Table
from gridres.network.model import Shape


def optional(name: str, unit: str | None = None, most: float | None = None) -> Column:
    """A column of numbers from 0 up, which may be absent or have empty cells."""
    return Column(name, "number", required=False, blank=True, unit=unit, minimum=0, maximum=most)


def optional_text(name: str) -> Column:
    return Column(name, "text", False, True)


_SHARED = (
    optional_text("layouts"),
    optional("failures_per_year"),
    replace(optional("mttf_h", "h"), plausible=LIFELONG.sizes),
    replace(optional("repair_h", "h"), aliases=("mttr_h", "mean_repair_h")),
)


@dataclass
class Reader:
    context: Context
    section: Dispatch
    shapes: list[Shape] = field(default_factory=list)  # of dispatch.profiles
    layouts: dict[str, str] = field(default_factory=dict)  # all that the tables name

    def __post_init__(self) -> None:
        if self.section.profiles is not None:
            self.shapes = profile_table(self.context, "dispatch.profiles", self.section.profiles)

    def table(self, place: str, typed: str, columns: Sequence[Column]) -> Table:
        """The rows of this layout, with every column. The first column holds their names."""
        table = self.context.table(place, typed, (*columns, *_SHARED))
        absent = (c for c in (*columns, *_SHARED) if c.name not in table.frame)
        frame = table.frame.assign(**{c.name: "" if c.kind == "text" else np.nan for c in absent})
        listed = frame["layouts"].map(lambda cell: re.findall(r"[^\s,;]+", cell))
        self.layouts |= {name.casefold(): name for names in listed for name in names}
        wanted = (self.section.layout or "").casefold()
        chosen = listed.map(lambda names: not names or wanted in map(str.casefold, names))
        table = replace(table, frame=frame[chosen])
        table.require_distinct(table.frame[columns[0].name].str.casefold(), columns[0].name)
        require(table, frame["mttf_h"] != 0, "mttf_h must be above zero.")
        rates = table.frame[["failures_per_year", "mttf_h"]]
        require(table, rates.count(axis=1) < 2, "give failures_per_year or mttf_h, not both.")
        repaired = (table.frame["repair_h"] > 0) | ~(rates.sum(axis=1) > 0)
        require(table, repaired, "what can fail needs a repair_h above zero.")
        return table

    def check_layout(self) -> None:
        layout = self.section.layout
        if layout is None and self.layouts:
            self.context.notes.warn(
                "dispatch.layout is not set, so the rows that belong to these layouts are left "
                f"out: {list_names(self.layouts.values())}."
            )
        elif layout is not None and layout.casefold() not in self.layouts:
            with self.context.source.at("dispatch.layout"):
                known = list_names(self.layouts.values()) or "none"
                raise InputError(
                    f'no row belongs to the layout "{layout}". The tables name {known}.'
                )

    def profile_numbers(self, table: Table, column: str = "profile") -> Ints:
        """For each row: 0 for a constant, else 1 plus the position of its profile."""
        numbers = {key(shape.name): n for n, shape in enumerate(self.shapes, 1)}

        def find(name: str) -> int:
            if key(name) not in numbers:
                hint = suggestion(name, (shape.name for shape in self.shapes))
                raise InputError(f'"{name}" is not a column of dispatch.profiles.{hint}')
            return numbers[key(name)]

        found = table.looked_up(column, find).reindex(table.frame.index, fill_value=0)
        return found.to_numpy(np.int64)


def require(table: Table, sound: pd.Series, cause: str) -> None:
    for row in table.frame.index.intersection(sound.index[~sound]):
        raise table.error(row, cause)


def reliability(table: Table) -> dict[str, Floats]:
    frame = table.frame
    per_year = frame["failures_per_year"].fillna(8760 / frame["mttf_h"]).fillna(0.0)
    return {"per_year": per_year.to_numpy(float), "repair_h": frame["repair_h"].to_numpy(float)}
