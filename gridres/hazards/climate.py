"""Global mean sea-level rise by scenario, year and percentile, from the IPCC's tables."""

from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd
from scipy.special import ndtri

from gridres.arrays import Floats
from gridres.bundled import bundled
from gridres.errors import InputError, list_names

LIKELY = (17, 83)  # the percentiles that bound the IPCC's likely range


@dataclass(frozen=True)
class Projection:
    years: Floats
    rise_m: Floats  # above the mean of the baseline
    baseline: tuple[int, int]
    source: str

    def at(self, years: Floats) -> Floats:
        if years.min() < self.years[0] or years.max() > self.years[-1]:
            outside = years.min() if years.min() < self.years[0] else years.max()
            raise InputError(
                f"the year {outside:g} is outside the table for {self.source}, which runs from "
                f"{self.years[0]:g} to {self.years[-1]:g}."
            )
        return np.interp(years, self.years, self.rise_m)


@cache
def _table() -> pd.DataFrame:
    return pd.read_csv(bundled("hazards") / "sea_level_rise.csv", comment="#")


def _plain(name: str) -> str:
    return "".join(filter(str.isalnum, name)).casefold()


def projection(scenario: str, percentile: float = 50) -> Projection:
    """Between the median and an end of the likely range, the rise is taken to be normal."""
    table = _table()
    rows = table[table["scenario"].map(_plain) == _plain(scenario)].sort_values("year")
    if rows.empty:
        known = list_names(table["scenario"].unique(), 12)
        raise InputError(f'"{scenario}" is not a scenario in the table, which has {known}.')
    years, median = rows["year"].to_numpy(float), rows["median_m"].to_numpy()
    end = rows["likely_high_m" if percentile > 50 else "likely_low_m"].to_numpy()
    ranged = ~np.isnan(end)  # other years take the relative range of their neighbours
    reach = np.interp(years, years[ranged], end[ranged] / median[ranged] - 1)
    share = abs(ndtri(percentile / 100)) / ndtri(LIKELY[1] / 100)
    first = rows.iloc[0]
    since, until = map(int, first["baseline"].split("-"))
    source = f"{first['scenario']} (IPCC {first['report']})"
    return Projection(years, median * (1 + share * reach), (since, until), source)
