"""The warming of a study, as one figure or by year."""

from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator, Discriminator, Field, StringConstraints, Tag

from gridres.arrays import Floats
from gridres.assembly.hazards.occurrence import Sites
from gridres.inputs.columns import Column
from gridres.inputs.context import Context
from gridres.inputs.problems import TAG
from gridres.inputs.schema.base import AS_TYPED, measured
from gridres.inputs.units import Dimension, Quantity

MOST_K = 8.0
_WARMING = Dimension("a warming", "K", "1.5 K", (1e-3, MOST_K))
_Kelvin = Annotated[Quantity, measured(_WARMING, signed=True), AS_TYPED]
_Year = Annotated[str, StringConstraints(pattern=r"^\d{4}$")]
_COLUMNS = (
    Column("year", "integer"),
    Column("warming", "number", unit="K", minimum=-MOST_K, maximum=MOST_K),
)


def _form(value: object) -> str:
    if isinstance(value, dict):
        return f"{TAG}years"
    text = value.lower() if isinstance(value, str) else ""
    is_file = text.endswith((".csv", ".xlsx", ".txt")) or text.startswith("dataframe ")
    return f"{TAG}file" if is_file else f"{TAG}text"


def _years_as_text(value: object) -> object:
    return {str(year): each for year, each in value.items()} if isinstance(value, dict) else value


Warming: Any = Annotated[
    Annotated[_Kelvin, Tag(f"{TAG}text")]
    | Annotated[dict[_Year, _Kelvin], Field(min_length=1), Tag(f"{TAG}years")]
    | Annotated[str, Tag(f"{TAG}file")],
    Discriminator(_form),
    BeforeValidator(_years_as_text),
]


def warming_k(
    context: Context, sites: Sites, given: Quantity | dict[str, Quantity] | str
) -> Floats:
    """In each year of a history from the study's, or one value for them all."""
    key = f"{sites.key}.warming"
    if isinstance(given, Quantity):
        return np.array([float(given)])
    if isinstance(given, str):
        table = context.table(key, given, _COLUMNS)
        table.require_distinct(table.frame["year"], "year")
        pairs = list(zip(table.frame["year"], table.frame["warming"], strict=True))
    else:
        pairs = [(int(year), float(kelvin)) for year, kelvin in given.items()]
    known, kelvin = np.array(sorted(pairs)).T
    years = sites.first_year() + np.arange(max(sites.years, 1))
    if len(outside := years[(years < known[0]) | (years > known[-1])]):
        context.notes.warn(
            f"{key} runs from {known[0]:g} to {known[-1]:g}, so {outside[-1]} takes the nearest "
            "year's. Add that year, or change the study's year."
        )
    return np.interp(years, known, kelvin)
