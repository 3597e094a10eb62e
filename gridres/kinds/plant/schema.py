"""The study file of a plant."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field, PlainValidator

from gridres.inputs.plausible import LIFELONG
from gridres.inputs.schema.base import Duration, Probability, typed
from gridres.inputs.schema.common import Common
from gridres.inputs.units import Quantity

_LONGEST_H = 1e15  # whole hours are exact as floats up to here


def _life(life: Quantity) -> Quantity:
    if not 1 <= life <= _LONGEST_H:
        raise ValueError(f'"{life.text}" must lie between 1 h and {_LONGEST_H:g} h.')
    return life


def _rising(chances: list[float]) -> list[float]:
    if len(chances) != 2 or not 0 < chances[0] < chances[1]:
        raise ValueError("give two chances of repair above 0, the lower first, as in [0.5, 0.75].")
    return chances


def _spares(value: object) -> bool | list[str]:
    if isinstance(value, bool):
        return value
    if isinstance(value, list) and all(type(item) in (str, int) for item in value):
        return list(dict.fromkeys(map(str, value)))
    raise ValueError(f"expected true, false or a list of component ids, not {value!r}.")


class PlantStudy(Common):
    kind: Literal["plant"]
    """A plant whose components break at random."""
    components: str
    """A table of the components and what each affects."""
    p_i: Probability | None = None
    """The chance of an hour without a shock, for the whole plant. Leave it out if only the
    components' own rates act."""
    p_cr: Probability
    """The chance that a breakage is repaired."""
    life: Annotated[Duration, AfterValidator(_life), LIFELONG]
    """Such as `"1 year"`, rounded to whole hours."""
    repair_spread: float = Field(default=0.2, ge=0, le=1)
    """The standard deviation of a repair time over its mean."""
    repair_improvement: Annotated[list[Probability], AfterValidator(_rising)] = typed([0.5, 0.75])
    """The two chances of repair that `IP` compares."""
    importance: bool = True
    """Whether to rank the components."""
    spares: Annotated[bool | list[str], PlainValidator(_spares)] = True
    """Tries a spare for each component (`true`), for none (`false`), or for a list of ids."""
