"""Units without memory that are shared across a standby, as a Markov chain."""

from collections import defaultdict
from dataclasses import dataclass
from graphlib import TopologicalSorter
from typing import TypeAlias

import numpy as np

from gridres.arrays import Floats
from gridres.errors import list_names
from gridres.kinds.survivability.model.diagram import (
    Chance,
    Diagram,
    Gate,
    Laws,
    Life,
    NoExactAnswer,
    Standby,
    children,
)

MOST_STATES = 3000
_VALUES = 4_000_000  # held at once
# A standby's entry is the position of the child in use, until it has failed.
_WAITING, _FAILED, _RUNNING, _SOUND = -1, -2, 0, 1
State: TypeAlias = tuple[int, ...]


@dataclass(frozen=True)
class Chain:
    """The states in which the top works. Each leads only to earlier ones."""

    scales_h: dict[str, float]
    start: dict[int, float]
    moves: list[dict[str, dict[int, float]]]  # for each running unit: where its failure leads

    def survival(self, hours: Floats, laws: Laws, node_count: int) -> Floats:
        """By inverting the Laplace transform on Talbot's contour, which stiffness cannot upset."""
        rates = {
            name: 1 / (laws[name][0][..., None] if name in laws else np.full((1, 1, 1), scale_h))
            for name, scale_h in self.scales_h.items()
        }
        designs = max(map(len, rates.values()), default=1)
        angle = (np.arange(node_count // 2) + 0.5) * 2 * np.pi / node_count
        cot = 1 / np.tan(0.6407 * angle)
        z = node_count * (0.5017 * angle * cot - 0.6122 + 0.2645j * angle)
        weights = 2 * np.exp(z) * (0.5017 * (cot - 0.6407 * angle * (1 + cot**2)) + 0.2645j)
        found = np.full((designs, len(hours)), float(sum(self.start.values())))
        later = np.flatnonzero(hours > 0)
        size = max(1, _VALUES // (designs * len(z) * (len(self.moves) + 1)))
        for first in range(0, len(later) if self.moves else 0, size):
            part = later[first : first + size]
            s, transforms = z / hours[part, None], list[np.ndarray]()
            for moves in self.moves:
                onward = sum(
                    rates[unit] * chance * transforms[to]
                    for unit, targets in moves.items()
                    for to, chance in targets.items()
                )
                transforms.append((1 + onward) / (s + sum(rates[unit] for unit in moves)))
            total = sum(chance * transforms[state] for state, chance in self.start.items())
            found[:, part] = (total * weights).imag.sum(axis=-1) / hours[part]
        return np.clip(found, 0.0, 1.0)


def build_chain(diagram: Diagram) -> Chain:
    lives = {name: block for name, block in diagram.blocks.items() if isinstance(block, Life)}
    if ageing := [name for name, life in lives.items() if life.shape != 1]:
        raise NoExactAnswer(
            "a unit is shared across a standby, among units with Weibull lives "
            f"({list_names(ageing)})"
        )
    place = {name: number for number, name in enumerate(diagram.blocks)}
    start = _settled(diagram, place, (_WAITING,) * len(place))
    moves: dict[State, dict[str, dict[State, float]]] = {}
    queue = list(start)
    while queue:
        if (state := queue.pop()) in moves:
            continue
        moves[state] = {
            name: _settled(diagram, place, _with(state, place[name], _FAILED))
            for name in lives
            if state[place[name]] == _RUNNING
        }
        queue += [to for targets in moves[state].values() for to in targets]
        _check_size(len(moves))
    leads = {state: [to for each in out.values() for to in each] for state, out in moves.items()}
    number = {state: n for n, state in enumerate(TopologicalSorter(leads).static_order())}

    def numbered(targets: dict[State, float]) -> dict[int, float]:
        return {number[state]: chance for state, chance in targets.items()}

    return Chain(
        {name: life.scale_h for name, life in lives.items()},
        numbered(start),
        [{unit: numbered(each) for unit, each in moves[state].items()} for state in number],
    )


def _check_size(states: int) -> None:
    if states > MOST_STATES:
        raise NoExactAnswer(
            f"a unit is shared across a standby, in a part with over {MOST_STATES:,} states"
        )


def _with(state: State, position: int, entry: int) -> State:
    return (*state[:position], entry, *state[position + 1 :])


def _settled(diagram: Diagram, place: dict[str, int], first: State) -> dict[State, float]:
    """The working states that follow at once, after all starts and transfers."""
    found: dict[State, float] = defaultdict(float)
    stack, tried = [(first, 1.0)], 0
    while stack:
        state, chance = stack.pop()
        state = _started(diagram, place, state)
        down: dict[str, bool] = {}
        for (name, block), entry in zip(diagram.blocks.items(), state, strict=True):
            down[name] = entry == _FAILED
            if isinstance(block, Gate):
                down[name] = sum(not down[child] for child in block.of) < block.needed
                continue
            if isinstance(block, Chance) and entry == _RUNNING:
                onward, works = _SOUND, 1 - block.probability
            elif isinstance(block, Standby) and entry >= 0 and down[block.of[entry]]:
                onward, works = entry + 1, block.switch * (entry + 1 < len(block.of))
            else:
                continue
            outcomes = ((onward, chance * works), (_FAILED, chance * (1 - works)))
            stack += [(_with(state, place[name], to), p) for to, p in outcomes if p > 0]
            break
        else:
            if not down[diagram.top]:
                found[state] += chance
            _check_size(tried := tried + 1)
    return found


def _started(diagram: Diagram, place: dict[str, int], state: State) -> State:
    entries, called = list(state), {diagram.top}
    for name, block in reversed(diagram.blocks.items()):
        if name in called and entries[place[name]] == _WAITING:
            entries[place[name]] = _RUNNING
        if (entry := entries[place[name]]) >= 0:
            called.update([block.of[entry]] if isinstance(block, Standby) else children(block))
    return tuple(entries)
