"""Money of one year in the US dollars of another."""

import csv
from dataclasses import dataclass
from functools import cache

from gridres.bundled import bundled


@cache
def _column(name: str) -> dict[int, float]:
    text = (bundled("hazards") / "price_index.csv").read_text(encoding="utf-8")
    rows = csv.DictReader(line for line in text.splitlines() if not line.startswith("#"))
    return {int(row["year"]): float(row[name]) for row in rows if row[name]}


def indexed_years() -> range:
    """The years of the bundled consumer price index."""
    years = _column("cpi_u")
    return range(min(years), max(years) + 1)


def usd_per_unit(currency: str, year: int) -> float | None:
    """The US dollars that one unit of a currency bought in a year, or None if not bundled."""
    if currency == "USD":
        return 1.0
    per_usd = _column("cad_per_usd").get(year) if currency == "CAD" else None
    return None if per_usd is None else 1 / per_usd


@dataclass(frozen=True)
class PriceYear:
    """The year whose US dollars a study counts in."""

    year: int
    inflation: float  # a year, outside the years of the index

    def factor(self, year: int) -> float:
        """What to multiply US dollars of `year` by."""
        return self._level(self.year) / self._level(year)

    def _level(self, year: int) -> float:
        known = indexed_years()
        nearest = min(max(year, known[0]), known[-1])
        return _column("cpi_u")[nearest] * (1 + self.inflation) ** (year - nearest)
