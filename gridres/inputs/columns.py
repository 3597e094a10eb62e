"""The columns that a table should have, and which header stands for which."""

import re
import unicodedata
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from typing import Literal

from gridres.inputs.units import factor

_BRACKETED = re.compile(r"(.*?)\s*[(\[]\s*(.+?)\s*[)\]]")


@dataclass(frozen=True)
class Column:
    name: str
    kind: Literal["text", "number", "integer", "flag"]
    required: bool = True
    blank: bool = False  # cells may be empty
    unit: str | None = None  # of the values returned, and of `minimum` and `maximum`
    minimum: float | None = None
    maximum: float | None = None
    aliases: tuple[str, ...] = ()
    unit_implied: bool = False  # the study states the unit, so a header need not
    spellings: tuple[tuple[str, str], ...] = ()  # units as this column's trade writes them
    plausible: tuple[float, float] | None = (
        None  # sizes that earn no warning; by default the unit's
    )
    synonyms: tuple[str, ...] = ()  # other systems' headers; the first counts, failing any name
    lenient: bool = False  # a cell that cannot be read is empty, with a warning

    @property
    def sides(self) -> str:
        """The letters that a latitude or a longitude may carry, the positive one first."""
        names = (self.name, *self.aliases, *self.synonyms)
        return "NS" if "latitude" in names else "EW" if "longitude" in names else ""


def with_degrees(*names: str) -> tuple[str, ...]:
    """Aliases for a latitude or a longitude: each name, alone and with its unit."""
    units = [f for u in ("°", "deg", "degrees") for f in (u, f"({u})", f"[{u}]")]
    return (*names, *(f"{name} {unit}" for name in names for unit in units))


def words(header: str) -> list[str]:
    return re.findall(r"[^\s_\-]+", header)


def key(header: str) -> str:
    """A header without its letter case, spaces, hyphens and underscores."""
    return "".join(words(unicodedata.normalize("NFKC", header))).casefold()


def split_unit(header: str) -> tuple[str, str]:
    """A header's name and the unit in brackets after it, or ""."""
    found = _BRACKETED.fullmatch(header)
    return (found[1], found[2]) if found else (header, "")


def stated_unit(header: str, column: Column) -> str | None:
    """The unit that a header gives a column: "" if it gives none, None if it is another column."""
    names = (column.name, *column.aliases)
    if column.unit is None:
        return "" if key(header) in map(key, names) else None
    stems = {key(stem(name, column.unit)) for name in names}
    complete = {key(n) for n in names if n == column.name or stem(n, column.unit) != n}
    name, bracketed = split_unit(header)
    if key(name) in complete and not bracketed:
        return column.unit
    if key(name) in stems | complete:
        return bracketed
    parts = words(header)
    for cut in range(1, len(parts)):
        if key("".join(parts[:cut])) in stems:
            suffix = " ".join(parts[cut:]).removeprefix("in ")
            with suppress(ValueError):  # "age_class" is another column; "age_months" is this one
                factor(dict(column.spellings).get(suffix.casefold(), suffix), column.unit)
                return suffix
    return None


@cache
def stem(name: str, unit: str) -> str:
    """A column's name without the unit that it ends in: "age" for "age_years"."""
    parts = words(name)
    for cut in range(1, len(parts)):
        suffix = " ".join(parts[cut:])
        if key(suffix) == re.sub(r"\W", "", unit).casefold():  # "speed_m_s"
            return "_".join(parts[:cut])
        with suppress(ValueError):
            if factor(suffix, unit) == 1:
                return "_".join(parts[:cut])
    return name
