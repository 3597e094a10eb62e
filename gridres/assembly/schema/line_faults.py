"""The keys of [line_faults]."""

from collections.abc import Callable
from typing import Annotated, Any

from pydantic import (
    BeforeValidator,
    Field,
    PlainSerializer,
    PlainValidator,
    WrapSerializer,
    WrapValidator,
)

from gridres.hazards.line_faults import FITTED, FaultLaw
from gridres.inputs import units
from gridres.inputs.schema.base import Length, NameList, Probability, Section, typed

OWN_LENGTH = "network"


def _canopy(value: object) -> object:
    if isinstance(value, str):
        return value
    if isinstance(value, bool) or not isinstance(value, int | float) or not 0 <= value <= 1:
        raise ValueError("must be a share from 0 to 1, such as 0.4, or the name of a file.")
    return float(value)


def _reference(value: object) -> object:
    if value is None or value == OWN_LENGTH:
        return value
    length = units.quantity(value, units.LENGTH)
    if not 10 <= length <= 1e6:
        raise ValueError(f'"{length.text}" must lie between 10 m and 1,000 km.')
    return length


def _as_typed(value: object) -> object:
    return value.text if isinstance(value, units.Quantity) else value


def _wide_enough(value: object) -> object:
    if units.quantity(value, units.LENGTH) < 100:
        raise ValueError("must be 100 m or more.")
    return value


class LineFaults(Section):
    """Trees, debris and wires, for each km of overhead primary line. The defaults of the curve are
    fitted to US hurricanes; a hindcast fits your own."""

    canopy: Annotated[Any, PlainValidator(_canopy)] = 0.5
    """The share of the land under trees; or a table `line, canopy`; or a GeoTIFF of shares or
    percentages. The default is an assumption."""
    reference_length: Annotated[Any, PlainValidator(_reference), PlainSerializer(_as_typed)] = None
    """The overhead line on which a customer of the observed counties depends: by default 3.5 km, or
    7.5 km with `isolation = "devices"` (assumptions). `"network"` takes this network's own mean,
    for a feeder that stands for a whole region."""
    constant: float = Field(default=FITTED.constant, ge=-15, le=8)
    """The logarithm of the faults on the reference length, at a gust of 30 m/s and a canopy of
    0.5."""
    exponent: float = Field(default=FITTED.exponent, gt=0, le=30)
    """How steeply the faults grow with the gust."""
    canopy_effect: float = Field(default=FITTED.canopy_effect, ge=-10, le=10)
    """What the logarithm gains from no canopy to a full one."""
    storm_sigma: float = Field(default=FITTED.storm_sigma, ge=0, le=3)
    """The standard deviation of the logarithm's error that a whole storm shares."""
    local_sigma: float = Field(default=FITTED.local_sigma, ge=0, le=3)
    """That of the error which each feeder adds."""
    local_range: Annotated[Length, BeforeValidator(_wide_enough)] = typed("40 km")
    """The local errors of two feeders have the correlation exp(-(distance / range)²). The default,
    about a county's width, is an assumption."""
    trim_share: Probability = 0.4
    """The share of the faults that trimming removes, where an option gives none. The default is an
    assumption."""
    underground: NameList = typed([])
    """Patterns on the names of lines or line codes that are cables, besides those of `[poles]`."""
    overhead: NameList = typed([])
    """Patterns for those that are overhead. They win over `underground`."""

    @property
    def law(self) -> FaultLaw:
        return FaultLaw(
            constant=self.constant,
            exponent=self.exponent,
            canopy_effect=self.canopy_effect,
            storm_sigma=self.storm_sigma,
            local_sigma=self.local_sigma,
        )


def _validated(value: object, handler: Callable[[object], object]) -> object:
    """`true` stands for the defaults, and `false` for none on purpose."""
    return False if value is False else handler({} if value is True else value)


def _dumped(value: object, handler: Callable[[object], object]) -> object:
    return False if value is False else handler(value)


LineFaultsKey = Annotated[LineFaults | None, WrapValidator(_validated), WrapSerializer(_dumped)]
