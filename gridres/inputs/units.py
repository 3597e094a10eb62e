"""Physical quantities as users type them. Units are converted here, once, at the door."""

import math
import re
from dataclasses import dataclass
from functools import cache
from typing import Any

from gridres.errors import suggestion

_NUMBER_AND_UNIT = re.compile(r"\s*([-+]?(?:\d[\d_]*\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*?)\s*")
# Words joined by / or *, with small powers. Pint would also evaluate arithmetic.
_WORD = r"(?:[^\W\d]+|%|°)(?:(?:\^|\*\*)?-?\d)?"
_UNIT = re.compile(rf"(?:1?\s*/\s*)?{_WORD}(?:(?:\s*[/*]\s*|\s+){_WORD})*")
_SPELLINGS = {
    "g": "standard_gravity",
    "mb": "millibar",
    "hpa": "hPa",
    "kt": "knot",
    "nmi": "nautical_mile",
}
_SPELLINGS |= {"kmh": "km/h", "kts": "knot", "kn": "knot", "yrs": "year", "y": "year", "hrs": "h"}
_COMMON = ["m", "km", "ft", "kft", "mi", "m/s", "km/h", "mph", "knot", "min", "h", "day", "years"]
_COMMON += ["kW", "MW", "kWh", "MWh"]


@dataclass(frozen=True)
class Dimension:
    noun: str
    unit: str  # the unit used inside gridres
    example: str


LENGTH = Dimension("a length", "m", "45 m")
SPEED = Dimension("a speed", "m/s", "43 m/s")
AGE = Dimension("an age", "year", "30 years")
DURATION = Dimension("a time", "h", "5 h")
POWER = Dimension("a power", "kW", "500 kW")
ENERGY = Dimension("an energy", "kWh", "2 MWh")
ACCELERATION = Dimension("an acceleration", "g", "0.3 g")
AREA = Dimension("an area", "m^2", "2 m^2")
INTENSITIES = (SPEED, LENGTH, ACCELERATION)  # what the intensity of a hazard can be
YEAR_S = 8760 * 3600
HEATING_VALUE = Dimension("a heating value", "MJ/kg", "50 MJ/kg")
RATE = Dimension("a rate", "1/year", "0.015 / year")
RATE_PER_KM = Dimension("a rate per length", "1/km/year", "0.065 / km / year")


class Quantity(float):
    """A value in its dimension's internal unit, which remembers how it was typed."""

    text: str
    dimension: Dimension


@cache
def _registry() -> Any:
    import pint

    registry: Any = pint.UnitRegistry(on_redefinition="ignore")
    # Reliability figures count 8,760 hours to the year, where Pint counts 8,766.
    registry.define("grid_year = 8760 * hour")
    registry.define("grid_month = 730 * hour")
    return registry


def _parse_unit(text: str) -> Any:
    unit = re.sub(r"(?i)\bper\b", "/", text.strip()).replace("²", "^2").replace("³", "^3")
    unit = "percent g" if unit == "%g" else unit
    if len(unit) < 60 and _UNIT.fullmatch(unit):
        unit = re.sub(r"(?<=[^\W\d])(\d)", r"^\1", "1" + unit if unit[0] == "/" else unit)
        unit = re.sub(r"[^\W\d]+", lambda word: _spell(word[0]), unit)
        try:
            return _registry().Unit(unit)
        except Exception:  # Pint raises many kinds for text that is not a unit
            pass
    raise ValueError(f'"{text}" is not a unit that gridres knows.{suggestion(text, _COMMON)}')


def _spell(word: str) -> str:
    """Pint's name for a word. Case is ignored except in short symbols, where mW is not MW."""
    folded = word.casefold()
    if folded in ("kw", "kwh"):
        return folded.replace("w", "W")
    if len(word) > 3 or folded in (*_SPELLINGS, "km", "ft", "kft", "mi", "mph", "kph", "yr", "day"):
        word = _SPELLINGS.get(folded, folded)
    if word in ("year", "years", "yr", "a"):
        return "grid_year"
    return "grid_month" if word in ("month", "months") else word


@cache
def factor(from_unit: str, to_unit: str) -> float:
    """What to multiply by to convert between two units. Raises ValueError with the cause."""
    if from_unit == to_unit or (from_unit, to_unit) == ("years", "year"):
        return 1.0
    have, want = _parse_unit(from_unit), _parse_unit(to_unit)
    try:
        one = _registry().Quantity(1.0, have).to(want).magnitude
    except Exception:  # another dimension, a logarithmic unit or an overflow: each its own kind
        raise ValueError(f'"{from_unit}" cannot be converted to {to_unit}.') from None
    return float(f"{one:.15g}")  # drops the rounding noise of Pint's chain of conversions


def quantity(typed: object, *dimensions: Dimension) -> Quantity:
    """Read text such as "96 mph" as one of the given dimensions. Raises ValueError."""
    wanted = " or ".join(d.noun for d in dimensions)
    example = " or ".join(f'"{d.example}"' for d in dimensions)
    if isinstance(typed, int | float) and not isinstance(typed, bool):
        typed = str(typed)
    match = _NUMBER_AND_UNIT.fullmatch(typed) if isinstance(typed, str) else None
    if match is None:
        raise ValueError(f"expected {wanted} with its unit, such as {example}, not {typed!r}.")
    number, unit = float(match[1].replace("_", "")), match[2]
    if not unit:
        raise ValueError(f"{match[1]} has no unit. Write {wanted} as text, such as {example}.")
    if unit.startswith(","):
        raise ValueError(f'"{typed}": use a decimal point and no thousands separator.')
    for dimension in dimensions:
        try:
            value = Quantity(number * factor(unit, dimension.unit))
        except ValueError:
            continue
        if not math.isfinite(value):
            raise ValueError(f'"{typed}" is too large.')
        value.text, value.dimension = str(typed).strip(), dimension
        return value
    _parse_unit(unit)
    raise ValueError(f'"{typed}" is not {wanted}, such as {example}.')
