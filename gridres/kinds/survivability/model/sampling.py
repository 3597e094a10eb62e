"""Sampled lifetimes of any diagram.

A block starts when the first block that contains it calls on it, and runs from then on. So a
shared unit has one age, and once it has failed it has failed everywhere.
"""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from gridres.arrays import Bools, Floats, Ints
from gridres.distributions import Weibull
from gridres.kinds.survivability.model.diagram import Chance, Diagram, Gate, Laws, Life, Standby
from gridres.streams import stream_key, uniforms


class Luck(NamedTuple):
    units: Mapping[str, Floats]  # the chance of a longer life than the unit has
    transfers: Mapping[str, list[Bools]]  # for each standby: whether each transfer would work


def build_luck(diagram: Diagram, seed: int, scenarios: Ints, stream: str = "life") -> Luck:
    """Streams go by name, so a unit has the same luck in every diagram that holds it."""

    def drawn(name: str, index: int) -> Floats:
        key = stream_key(seed, f"{stream}/{name}")
        return uniforms(key, scenarios, np.full_like(scenarios, index))

    units, transfers = {}, {}
    for name, block in diagram.blocks.items():
        if isinstance(block, Standby):
            transfers[name] = [drawn(name, n) < block.switch for n in range(1, len(block.of))]
        elif not isinstance(block, Gate):
            units[name] = drawn(name, 0)
    return Luck(units, transfers)


def life_at_best(diagram: Diagram, chance: float) -> float:
    """The life if each unit's is exceeded with `chance`, and all else that can work does."""
    units, transfers = {}, {}
    for name, block in diagram.blocks.items():
        units[name] = np.array([0.0 if isinstance(block, Chance) else chance])
        if isinstance(block, Standby):
            transfers[name] = [np.array([block.switch > 0])] * (len(block.of) - 1)
    return float(lifetimes(diagram, Luck(units, transfers))[0])


def lifetimes(diagram: Diagram, luck: Luck, laws: Laws | None = None) -> Floats:
    """The hour at which the top fails in each scenario; with `laws`, a row for each design."""
    lives: dict[str, Floats] = {}
    with np.errstate(over="ignore"):
        for name, block in diagram.blocks.items():
            if isinstance(block, Chance):
                lives[name] = np.where(luck.units[name] < 1 - block.probability, np.inf, 0.0)
            elif laws and name in laws:
                scale_h, shape = laws[name]
                lives[name] = scale_h * (-np.log(luck.units[name])) ** (1 / shape)
            elif isinstance(block, Life):
                lives[name] = Weibull(block.scale_h, block.shape).exceeded(luck.units[name])
    # A pass can only find earlier starts. Without sharing across a standby, one is enough.
    starts = {diagram.top: np.zeros(1)}
    while True:
        end, settled = _one_pass(diagram, lives, luck, starts)
        if settled:
            return end


def _one_pass(
    diagram: Diagram, lives: dict[str, Floats], luck: Luck, starts: dict[str, Floats]
) -> tuple[Floats, bool]:
    """Walk down from the top, on a stack of its own so that depth has no limit."""
    ends: dict[str, Floats] = {}

    def calls(name: str) -> Iterator[tuple[str, Floats]]:
        """Yields each child with the hour it is called on, and then knows that child's end."""
        block, start = diagram.blocks[name], starts[name]
        if isinstance(block, Gate):
            yield from ((child, start) for child in block.of)
            each = np.stack(np.broadcast_arrays(*(ends[child] for child in block.of)))
            if block.needed in (1, len(each)):
                ends[name] = each.max(axis=0) if block.needed == 1 else each.min(axis=0)
            else:
                ends[name] = np.partition(each, -block.needed, axis=0)[-block.needed]
        elif isinstance(block, Standby):
            now, going = start, np.ones(1, dtype=np.bool_)
            for child, works in zip(block.of, [going, *luck.transfers[name]], strict=True):
                going = going & works
                yield child, np.where(going, now, np.inf)
                now = np.where(going, np.maximum(now, ends[child]), now)
            ends[name] = now
        else:
            ends[name] = start + lives[name]

    stack, settled = [calls(diagram.top)], True
    while stack:
        if (call := next(stack[-1], None)) is None:
            stack.pop()
            continue
        child, hour = call
        if child in ends and (hour < starts[child]).any():
            settled = False
        starts[child] = np.minimum(starts[child], hour) if child in starts else hour
        if child not in ends:
            stack.append(calls(child))
    return ends[diagram.top], settled
