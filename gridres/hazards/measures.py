"""What a hazard's intensity can measure. Hazards and curves are matched by it, never by unit."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

Averaging: TypeAlias = Literal["gust", "sustained"]  # of a wind: over 3 seconds, or over 1 minute
AVERAGINGS: tuple[Averaging, ...] = ("gust", "sustained")


@dataclass(frozen=True, kw_only=True)
class IntensityMeasure:
    name: str
    noun: str  # the event, with its article
    label: str  # the quantity
    unit: str  # inside gridres, in results, and for users' functions
    column: str  # in a table of a curve
    aliases: tuple[str, ...] = ()  # other headers of that column
    words: tuple[str, ...] = ()  # that the key `measure` takes for it, besides its name
    ceiling: float  # an assumed bound on any real event: above it lies a wrong unit
    drawn_to: float  # how far to plot a curve that states no range
    burial_protects: bool


# A unit with no `measure` beside it stands for the first of these that has its dimension.
MEASURES = {
    measure.name: measure
    for measure in (
        IntensityMeasure(
            name="wind", noun="a wind", label="Wind speed", unit="m/s", column="speed_m_s",
            aliases=("wind", "gust"), words=AVERAGINGS, ceiling=150, drawn_to=120,
            burial_protects=True,
        ),
        IntensityMeasure(
            name="flood", noun="a flood", label="Flood depth", unit="m", column="depth_m",
            ceiling=100, drawn_to=4, burial_protects=False,
        ),
        IntensityMeasure(
            name="earthquake", noun="an earthquake", label="Peak ground acceleration", unit="g",
            column="pga_g", words=("shaking",), ceiling=10, drawn_to=2, burial_protects=False,
        ),
        IntensityMeasure(
            name="ice", noun="an ice storm", label="Radial ice thickness", unit="m",
            column="ice_m", aliases=("ice_thickness", "radial_ice"), ceiling=0.5, drawn_to=0.1,
            burial_protects=True,
        ),
        IntensityMeasure(
            name="flame", noun="a wildfire", label="Flame length", unit="m", column="flame_m",
            aliases=("flame_length",), ceiling=200, drawn_to=10, burial_protects=True,
        ),
    )
}  # fmt: skip


def measure_in(unit: str) -> IntensityMeasure:
    """What an internal unit, such as "m", stands for where nothing else is said."""
    return next(measure for measure in MEASURES.values() if measure.unit == unit)


def measure_words() -> list[str]:
    """All that the key `measure` takes."""
    return [word for measure in MEASURES.values() for word in (measure.name, *measure.words)]


def measure_named(word: str) -> IntensityMeasure:
    """Raises ValueError for a word that is not among `measure_words`."""
    for measure in MEASURES.values():
        if word in (measure.name, *measure.words):
            return measure
    raise ValueError(f'must be one of {", ".join(measure_words())}, not "{word}".')


def stated_measure(word: str | None, unit: str) -> IntensityMeasure:
    """What `measure` says of values in an internal unit. Raises ValueError if they disagree.

    An averaging only says which wind a wind is, so with it the unit still decides.
    """
    if word is None or word in AVERAGINGS:
        return measure_in(unit)
    measure = measure_named(word)
    if measure.unit != unit:
        raise ValueError(f'"{word}" needs values in {measure.unit} or the like, not in {unit}.')
    return measure


def averaging_named(word: str | None) -> Averaging | None:
    """The wind that `measure` names, if it names one."""
    return next((averaging for averaging in AVERAGINGS if averaging == word), None)
