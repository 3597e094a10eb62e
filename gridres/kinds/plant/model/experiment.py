"""All the runs that one case needs, a block at a time. They share their random numbers."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from gridres.arrays import Floats, Ints
from gridres.kinds.plant.model.graph import Plant
from gridres.kinds.plant.model.measures import avoided
from gridres.kinds.plant.model.runs import Conditions, Runs, simulate, simulate_with_curves

GAINS = ("rho", "survival", "area_ae")
_CURVE_POINTS = 366


class Block(NamedTuple):
    service: Runs
    output: Runs
    curves: Floats  # as `simulate_with_curves` gives them
    avoided: Floats  # by chance of repair, then run
    gains: Floats  # the sum and the sum of squares, by variant, then by GAINS


@dataclass(frozen=True)
class Experiment:
    plant: Plant
    given: Conditions
    repair_chances: tuple[float, ...]
    variants: tuple[Conditions, ...]

    @property
    def hours(self) -> Ints:
        """Where the curves are read."""
        spaced = np.linspace(1, self.given.life_h, _CURVE_POINTS)
        return np.unique(spaced.round().astype(np.int64))

    def __call__(self, numbers: range) -> Block:
        plant, given = self.plant, self.given
        by_chance = {
            chance: simulate(plant, replace(given, p_cr=chance), numbers)
            for chance in {0.0, given.p_cr, *self.repair_chances}
        }
        service = by_chance[given.p_cr]
        output, curves = simulate_with_curves(plant, given, numbers, True, self.hours)
        base, gains = self._scores(service, output), np.zeros((2, len(self.variants), len(GAINS)))
        for number, variant in enumerate(self.variants):
            both = simulate(plant, variant, numbers), simulate(plant, variant, numbers, True)
            gain = self._scores(*both) - base
            gains[:, number] = gain.sum(axis=1), (gain**2).sum(axis=1)
        saved = [avoided(by_chance[0.0], by_chance[chance]) for chance in self.repair_chances]
        return Block(service, output, curves, np.array(saved), gains)

    def _scores(self, service: Runs, output: Runs) -> Floats:
        life_h = self.given.life_h
        return np.array(
            [service.lasted_h / life_h, ~service.collapsed, output.full_load_h / life_h]
        )
