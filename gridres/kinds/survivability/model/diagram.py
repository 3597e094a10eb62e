"""Units that fail, and the blocks that join them. A name that is used twice is one thing."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

from gridres.arrays import Floats
from gridres.errors import InputError, suggestion


@dataclass(frozen=True)
class Life:
    """A unit with a Weibull life, which is exponential at shape 1."""

    scale_h: float
    shape: float = 1.0


@dataclass(frozen=True)
class Chance:
    """A unit that fails at once when it is called on, or else never."""

    probability: float


@dataclass(frozen=True)
class Gate:
    """Works while at least `needed` of its children do."""

    of: tuple[str, ...]
    needed: int


@dataclass(frozen=True)
class Standby:
    """Switches its children in one after another. A failed transfer ends it."""

    of: tuple[str, ...]
    switch: float = 1.0


Block: TypeAlias = Life | Chance | Gate | Standby
# For some units, the scale and the shape in each of several designs, as columns.
Laws: TypeAlias = Mapping[str, tuple[Floats, Floats]]


class NoExactAnswer(Exception):
    """The message completes "There is no exact answer, because ..."."""


class BlockError(InputError):
    def __init__(self, block: str, message: str) -> None:
        super().__init__(message)
        self.block = block


def children(block: Block) -> tuple[str, ...]:
    return block.of if isinstance(block, Gate | Standby) else ()


def series(of: Iterable[str]) -> Gate:
    names = tuple(of)
    return Gate(names, len(names))


def with_mean(mean_h: float, shape: float) -> Life:
    return Life(mean_h * math.exp(-math.lgamma(1 + 1 / shape)), shape)


def ordered(blocks: Mapping[str, Block], tops: Iterable[str]) -> dict[str, Block]:
    """The tops and all that they contain, children first. Refuses unknown names and cycles."""
    found: dict[str, Block] = {}
    for top in tops:
        path = {top: iter(children(blocks[top]))}
        while path:
            name = next(reversed(path))
            child = next(path[name], None)
            if child is None:
                found[name] = blocks[name]
                del path[name]
            elif child not in blocks:
                raise BlockError(name, f'"{child}" is not a block.{suggestion(child, blocks)}')
            elif child in path:
                loop = " > ".join([*list(path)[list(path).index(child) :], child])
                raise BlockError(name, f"the blocks form a cycle: {loop}.")
            elif child not in found:
                path[child] = iter(children(blocks[child]))
    return found


@dataclass(frozen=True, eq=False)
class Diagram:
    """Build one with `diagram_of`."""

    blocks: dict[str, Block]  # children first
    top: str

    @cached_property
    def within(self) -> dict[str, int]:
        """For each block, a bit for itself and for everything that it contains."""
        masks: dict[str, int] = {}
        for number, (name, block) in enumerate(self.blocks.items()):
            masks[name] = 1 << number
            for child in children(block):
                masks[name] |= masks[child]
        return masks

    def apart(self, names: Iterable[str]) -> bool:
        """Whether no two of these have anything in common."""
        seen = 0
        for name in names:
            if seen & self.within[name]:
                return False
            seen |= self.within[name]
        return True


def build_diagram(blocks: Mapping[str, Block], top: str) -> Diagram:
    return Diagram(ordered(blocks, [top]), top)
