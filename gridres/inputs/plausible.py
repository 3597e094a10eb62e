"""Warnings for values too large or too small to be meant, which are mostly slips of the unit.

Every quantity inherits the range of its `Dimension`. The ranges are assumptions, and wide.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, get_args

from pydantic.fields import FieldInfo

from gridres.inputs import units
from gridres.inputs.columns import Column
from gridres.inputs.units import Dimension, Quantity

_AROUND_EXAMPLE = 1000
_OF_COLUMNS = (
    *(units.LENGTH, units.SPEED, units.DURATION, units.POWER, units.ENERGY),
    *(units.ACCELERATION, units.AREA, units.RATE, units.RATE_PER_KM),
)
_CHECK = "It is used as it stands: check the number and its unit."


@dataclass(frozen=True)
class Plausible:
    """In a key's annotation: the sizes, other than zero, that earn no warning.

    With `of`, they are in that dimension's internal unit, and hold for every such quantity in the
    key, as in a list or a distribution. Without it they are for a plain number.
    """

    low: float
    high: float
    of: Dimension | None = None

    @property
    def sizes(self) -> tuple[float, float]:
        return self.low, self.high


# For a life, or a time between failures, which may be far longer than any other time.
LIFELONG = Plausible(1e-3, 1e15, of=units.DURATION)


def plausible_range(
    dimension: Dimension | None, fields: Sequence[FieldInfo] = ()
) -> tuple[float, float] | None:
    """That of the innermost of the keys around a value to have one, or else of its dimension."""
    for field in reversed(fields if dimension else fields[-1:]):
        for stated in _stated([field.annotation, *field.metadata]):
            if stated.of == dimension:
                return stated.sizes
    if dimension is None or dimension.plausible:
        return dimension.plausible if dimension else None
    example = abs(units.quantity(dimension.example, dimension))
    return example / _AROUND_EXAMPLE, example * _AROUND_EXAMPLE


def _stated(hints: Sequence[Any]) -> Iterator[Plausible]:
    for hint in reversed(hints):  # a later annotation narrows the type that it wraps
        yield from [hint] if isinstance(hint, Plausible) else _stated(get_args(hint))


def implausible_values(key: str, value: object, fields: Sequence[FieldInfo]) -> Iterator[str]:
    """A warning for each number of a key, or of its list, that is outside its range."""
    for number in value if isinstance(value, list) else [value]:
        if isinstance(number, bool) or not isinstance(number, int | float):
            continue
        dimension = number.dimension if isinstance(number, Quantity) else None
        if outside := _outside(number, plausible_range(dimension, fields), dimension):
            typed = f'"{number.text}"' if isinstance(number, Quantity) else f"{number:g}"
            yield f"{key} = {typed} is {outside}. {_CHECK}"


def implausible_column(header: str, column: Column, largest: float, row: int) -> str | None:
    """A warning if a column's largest size, in its own unit, is outside its range."""
    if column.unit is None or (column.maximum is not None and column.plausible is None):
        return None
    for dimension in sorted(_OF_COLUMNS, key=lambda each: each.unit != column.unit):
        with suppress(ValueError):
            scale = units.factor(column.unit, dimension.unit)
            own = column.plausible and (column.plausible[0] * scale, column.plausible[1] * scale)
            outside = _outside(largest * scale, own or plausible_range(dimension), dimension)
            return f"row {row}: {header} is {outside}. {_CHECK}" if outside else None
    return None


def _outside(value: float, sizes: tuple[float, float] | None, dimension: Dimension | None) -> str:
    if not value or sizes is None or sizes[0] <= abs(value) <= sizes[1]:
        return ""
    side, bound = ("small", sizes[0]) if abs(value) < sizes[0] else ("large", sizes[1])
    unit = f" {dimension.unit}" if dimension else ""
    return f"implausibly {side}, at {value:,.6g}{unit} against a limit of {bound:,.6g}{unit}"
