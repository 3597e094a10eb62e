"""The key `measure`, which says what a map, a function or a curve is about."""

from typing import Annotated

from pydantic import AfterValidator

from gridres.hazards.measures import IntensityMeasure, measure_named, stated_measure
from gridres.inputs.problems import KeyProblem


def _known(word: str) -> str:
    measure_named(word)
    return word


MeasureWord = Annotated[str, AfterValidator(_known)]


def checked_measure(word: str | None, unit: str) -> IntensityMeasure:
    """What values in an internal unit measure. A word that does not fit them is a `KeyProblem`."""
    try:
        return stated_measure(word, unit)
    except ValueError as error:
        raise KeyProblem("measure", str(error)) from None
