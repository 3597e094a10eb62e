"""Lost load on a radial network under any plan, from one sample of damage.

Hardening only prevents failures. So each sampled failure is kept with the options that would have
prevented it, and a plan's loss is that of the subtrees below the failures that remain.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from gridres.arrays import Bools, Floats, Ints, ints, kernel
from gridres.execution.pool import blocks
from gridres.kinds.hardening.model.options import OptionSet, Plan, by_element
from gridres.kinds.hardening.model.strengthen import acts_on, strengthened, without_riders
from gridres.network.tree import SupplyTree, pre_order, subtree_sums
from gridres.simulation.damage import Exposure
from gridres.simulation.importance import Importance, scaled
from gridres.streams import stream_key, substream, uniforms

_MOST_SCENARIOS, _MOST_FAILURES, _MOST_CELLS = 400_000, 1_500_000, 3e8


class Subtrees(NamedTuple):
    """Vertices in pre-order: vertex v's subtree is `v:end[v]`."""

    end: Ints
    loss: Floats  # of the whole subtree
    element: Ints


def subtrees(tree: SupplyTree, load_loss: Floats) -> Subtrees:
    tree, end = pre_order(tree)
    return Subtrees(end, subtree_sums(tree, end, load_loss), np.append(-1, tree.element[1:]))


@dataclass(frozen=True)
class Training:
    """Distinct scenarios. The failures of the i-th are `start[i]:start[i + 1]`, in pre-order."""

    tree: Subtrees
    start: Ints
    vertex: Ints
    savers: Ints  # a row for each failure: the options that prevent it, padded with -1
    weight: Floats
    option_count: int
    drawn: int

    def losses(self, plan: Plan) -> Floats:
        bought = np.zeros(self.option_count + 1, dtype=np.bool_)
        bought[list(plan)] = True
        return _losses(self.tree, self.start, self.vertex, self.savers, bought)


@kernel
def _losses(tree: Subtrees, start: Ints, vertex: Ints, savers: Ints, bought: Bools) -> Floats:
    lost = np.zeros(len(start) - 1)
    for row in range(len(lost)):
        dark_until = 0
        for failure in range(start[row], start[row + 1]):
            saved = vertex[failure] < dark_until
            for k in range(savers.shape[1]):
                saved = saved or bought[savers[failure, k]]
            if not saved:
                lost[row] += tree.loss[vertex[failure]]
                dark_until = tree.end[vertex[failure]]
    return lost


@kernel
def _essentials(end: Ints, row: Ints, vertex: Ints, savers: Ints, count: int) -> tuple[Bools, Ints]:
    """The failures that can matter, and a signature of each scenario's."""
    kept, signature = np.zeros(len(row), np.bool_), np.zeros(count, np.int64)
    dark_until, last = 0, 0
    for failure in range(len(row)):
        if failure == 0 or row[failure] != row[failure - 1]:
            dark_until, last = 0, 0
        mark = substream(1, vertex[failure])
        for option in savers[failure]:
            mark = substream(mark, option + 1)
        if vertex[failure] >= dark_until and mark != last:
            kept[failure], last = True, mark
            signature[row[failure]] += mark
            if savers[failure].max() < 0:  # nothing below it can matter
                dark_until = end[vertex[failure]]
    return kept, signature


def train(
    exposure: Exposure, option_set: OptionSet, tree: Subtrees, acts_as: Ints, seed: int
) -> Training:
    """As many scenarios as is quick, drawn by importance. `acts_as` is as for the exact mean."""
    layers = _layers(without_riders(exposure), option_set, len(acts_as))
    shared = (
        _layers(exposure, option_set, len(acts_as), False) if len(exposure.riders.asset) else []
    )
    buriers = [_buriers(exposure, option_set, option) for option, _ in shared]
    sampler, parts, likelihood, failures = Importance(exposure), [], [], 0
    most = int(min(_MOST_SCENARIOS, max(_MOST_CELLS / len(exposure.elements), 2000)))
    for block in blocks(most, exposure.block_size):
        damage = sampler.sample(seed, ints(block))
        row = np.repeat(ints(block), np.diff(damage.start))
        # Given that an asset failed, its random number is uniform below its chance of failing.
        lot = uniforms(stream_key(seed, "margin"), row, damage.assets)
        lot *= exposure.chance_of(damage.assets, damage.level)
        element = exposure.elements[damage.assets]
        savers = [
            np.where(lot >= layer.chance_of(damage.assets, damage.level), option[element], -1)
            for option, layer in layers
        ]
        spare = [np.full(len(row), -1)] * len(shared)
        parts.append(np.column_stack([row, acts_as[element], *savers, *spare]))
        if shared:  # a further line is saved with the pole, or by being buried
            at, rider = exposure.riders.of(damage.assets)
            assets, level = damage.assets[at], damage.level[at]
            savers = [
                np.where(lot[at] >= layer.chance_of(assets, level), option[element[at]], -1)
                for option, layer in shared
            ]
            savers += [option[rider] for option in buriers]
            parts.append(np.column_stack([row[at], acts_as[rider], *savers]))
        likelihood.append(damage.weight)
        failures += len(row)
        if failures > _MOST_FAILURES:
            break
    weight = np.concatenate(likelihood)
    weight, _ = scaled(weight, sampler.events_drawn(seed, len(weight)))
    found = pd.DataFrame(np.vstack(parts)).rename(columns={0: "row", 1: "element"})
    found = found.merge(pd.DataFrame({"element": tree.element, "vertex": range(len(tree.end))}))
    row, vertex = found["row"].to_numpy(), found["vertex"].to_numpy()
    savers_of = found.drop(columns=["row", "element", "vertex"]).to_numpy()
    order = np.lexsort((*savers_of.T, vertex, row))
    row, vertex, savers_of = row[order], vertex[order], np.ascontiguousarray(savers_of[order])
    kept, signature = _essentials(tree.end, row, vertex, savers_of, len(weight))
    _, first, index = np.unique(signature, return_index=True, return_inverse=True)
    order = np.argsort(first)
    kept &= np.isin(row, first)
    start = np.searchsorted(row[kept], np.append(first[order], len(weight)))
    merged = np.bincount(index, weight)[order].astype(float)
    return Training(
        tree,
        start,
        vertex=vertex[kept],
        savers=savers_of[kept],
        weight=merged,
        option_count=len(option_set.options),
        drawn=len(weight),
    )


def _buriers(exposure: Exposure, option_set: OptionSet, option: Ints) -> Ints:
    """A layer's option for each element where that takes the line off its poles; else -1."""
    found, measure = np.full(len(option), -1), exposure.hazard.measure
    if any(acts_on("underground", group, measure) for group in exposure.groups):
        for element in np.flatnonzero(option >= 0):
            works = option_set.options[option[element]].works
            if any(work.action == "underground" and work.element == element for work in works):
                found[element] = option[element]
    return found


def _layers(
    exposure: Exposure, option_set: OptionSet, size: int, burying: bool = True
) -> list[tuple[Ints, Exposure]]:
    """Layer k gives each element its k-th option, so that a few exposures cover them all."""
    choices, layers = dict(by_element(option_set)), []
    for k in range(max(map(len, choices.values()), default=1)):
        option = np.full(size, -1)
        for element, numbers in choices.items():
            option[element] = numbers[k] if k < len(numbers) else -1
        works = [
            work
            for element in np.flatnonzero(option >= 0)
            for work in option_set.options[option[element]].works
            if work.element == element and (burying or work.action != "underground")
        ]
        layers.append((option, strengthened(exposure, works)))
    return layers
