"""Physical quantities as users type them. Units are converted here, once, at the door."""

import math
import re
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from typing import Any

from gridres.errors import suggestion
from gridres.inputs.plain_units import plain_factor
from gridres.inputs.spellings import readings

_NUMBER_AND_UNIT = re.compile(r"\s*([-+]?(?:\d[\d_]*\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*?)\s*")
_COMMON = ["m", "km", "ft", "kft", "mi", "m/s", "km/h", "mph", "knot", "min", "h", "day", "years"]
_COMMON += ["kW", "MW", "kWh", "MWh"]


@dataclass(frozen=True)
class Dimension:
    noun: str
    unit: str  # the unit used inside gridres
    example: str
    # Assumed: the sizes, other than zero, outside which a value is taken for a slip and earns a
    # warning. By default they are a thousandth and a thousand times the example.
    plausible: tuple[float, float] | None = None


LENGTH = Dimension("a length", "m", "45 m", (1e-4, 5e6))
SPEED = Dimension("a speed", "m/s", "43 m/s", (0.1, 150))
AGE = Dimension("an age", "year", "30 years", (1e-3, 1e6))
DURATION = Dimension("a time", "h", "5 h", (1e-5, 5 * 8760))
POWER = Dimension("a power", "kW", "500 kW", (0.01, 1e8))
ENERGY = Dimension("an energy", "kWh", "2 MWh", (0.01, 1e10))
ACCELERATION = Dimension("an acceleration", "g", "0.3 g", (1e-4, 10))
AREA = Dimension("an area", "m^2", "2 m^2", (1e-3, 100))
INTENSITIES = (SPEED, LENGTH, ACCELERATION)  # what the intensity of a hazard can be
YEAR_S = 8760 * 3600
HEATING_VALUE = Dimension("a heating value", "MJ/kg", "50 MJ/kg", (1, 150))
RATE = Dimension("a rate", "1/year", "0.015 / year", (1e-9, 365))
RATE_PER_KM = Dimension("a rate per length", "1/km/year", "0.065 / km / year", (1e-7, 100))


class Quantity(float):
    """A value in its dimension's internal unit, which remembers how it was typed."""

    text: str
    dimension: Dimension


def _require_unit(text: str) -> list[Any]:
    if found := list(readings(text)):
        return found
    raise ValueError(f'"{text}" is not a unit that gridres knows.{suggestion(text, _COMMON)}')


@cache
def factor(from_unit: str, to_unit: str) -> float:
    """What to multiply by to convert between two units. Raises ValueError with the cause."""
    if from_unit == to_unit or (from_unit, to_unit) == ("years", "year"):
        return 1.0
    if plain := plain_factor(from_unit, to_unit):
        return plain
    candidates, want = _require_unit(from_unit), _require_unit(to_unit)[0]
    for have in candidates:
        with suppress(Exception):  # another dimension, a logarithmic unit or an overflow
            one = have.to(want.units).magnitude / want.magnitude
            return float(f"{one:.15g}")  # drops the rounding noise of Pint's chain of conversions
    raise ValueError(f'"{from_unit}" cannot be converted to {to_unit}.')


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
    _require_unit(unit)
    raise ValueError(f'"{typed}" is not {wanted}, such as {example}.')
