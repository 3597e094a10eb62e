"""A user's table of components, as a plant."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from gridres.errors import InputError, list_names, suggestion
from gridres.inputs.tables import Column, Table
from gridres.kinds.plant.model.graph import Plant, build_links
from gridres.risk.indices import YEAR_H

RATE = "failure_rate_per_year"
FUNCTIONS = ("electricity", "cooling", "none")
COLUMNS = (
    Column("id", "text"),
    Column("name", "text"),
    Column("function", "text"),
    Column("kw", "number", unit="kW", minimum=0),
    Column("mean_repair_h", "number", unit="h", minimum=0),
    Column("affects", "text", blank=True),
    Column("redundant", "text", blank=True),
    Column(RATE, "number", required=False, blank=True, unit="1/year", minimum=0),
)
_SEPARATORS = re.compile(r"[\s,;]+")


@dataclass(frozen=True, eq=False)
class Components:
    table: Table
    plant: Plant
    redundant: list[list[int]]

    @property
    def labels(self) -> pd.DataFrame:
        return self.table.frame[["id", "name"]].reset_index(drop=True)

    def described(self) -> pd.DataFrame:
        """A row for each component, with what follows when it alone is broken."""
        frame, plant = self.table.frame, self.plant
        ids = frame["id"].to_numpy()
        working = np.array([plant.working([number]) for number in range(len(plant))])
        return self.labels.assign(
            function=frame["function"].str.casefold().to_numpy(),
            kw=plant.kw,
            redundant=[" ".join(ids[row]) for row in self.redundant],
            disables=(~working).sum(axis=1) - 1,
            lost_kw=~working @ plant.kw,
            stops_plant=~working[:, plant.serves].any(axis=1),
        )

    def links(self) -> pd.DataFrame:
        ids, links = self.table.frame["id"].to_numpy(), self.plant.links
        covers = np.split(links.cover, links.cover_start[1:])[:-1]
        return pd.DataFrame(
            {
                "id": ids[links.source],
                "affects": ids[links.target],
                "covered_by": [" ".join(ids[row]) for row in covers],
            }
        )


def unknown_id(name: str, table: Table) -> str:
    ids = table.frame["id"]
    hint = "" if name.isdigit() else suggestion(name, ids)
    return f'"{name}" is not the id of a component.' + (
        hint or f" The ids are {list_names(ids, 8)}."
    )


def read_components(table: Table) -> Components:
    frame = table.frame
    table.require_distinct(frame["id"], "id")
    function = frame["function"].str.casefold()
    for row in frame.index:
        if _SEPARATORS.search(name := frame["id"][row]):
            raise table.error(row, f'id "{name}" must be one word, so that lists can name it.')
        if function[row] not in FUNCTIONS:
            problem = f'function "{frame["function"][row]}" is not electricity, cooling or none.'
            raise table.error(row, problem + suggestion(function[row], FUNCTIONS))
        if function[row] == "none" and frame["kw"][row] > 0:
            raise table.error(row, "kw is an output, so it must be 0 where function is none.")
    if not frame["kw"].any():
        raise InputError(f"{table.name}: no component has kw above 0, so the plant has no output.")
    affects, redundant = _lists(table, "affects"), _lists(table, "redundant")
    rates = frame[RATE].fillna(0.0) if RATE in frame else np.zeros(len(frame))
    plant = Plant(
        build_links(affects, redundant),
        np.array(function != "none"),
        np.array(frame["kw"], float),
        np.array(frame["mean_repair_h"], float),
        np.array(rates, float) / YEAR_H,
    )
    return Components(table, plant, redundant)


def _lists(table: Table, column: str) -> list[list[int]]:
    number = {name: place for place, name in enumerate(table.frame["id"])}
    lists = []
    for row, text in table.frame[column].items():
        names = [name for name in dict.fromkeys(_SEPARATORS.split(text)) if name]
        for name in names:
            if name not in number:
                raise table.error(row, f"{column} {unknown_id(name, table)}")
        lists.append([number[name] for name in names])
    return lists
