"""Importance sampling: stronger events than usual, and damage given at least one failure.

Scenario 0 stands for all outcomes with no damage, and carries the weight that the others leave.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from gridres.arrays import Floats, Ints
from gridres.hazards.intensity import Draw, Scattered, UsersHazard
from gridres.risk.measures import NEARLY_ALWAYS
from gridres.simulation.damage import Damage, Exposure
from gridres.streams import stream_key, uniforms

_EDGES = np.append(np.exp(-np.arange(0, 40, 0.25)), 0.0)  # of the chance of a stronger event
_TRIALS = 8  # in each bin, for hazards that are random in other ways too
# Shares of the scenarios that follow the chance of any damage, the amount of damage, the rarity
# alone down to one in a million, and the hazard's own distribution. The last two bound the weights.
_MIXTURE = (0.6, 0.25, 0.1, 0.05)


class Sampler(Protocol):
    def sample(self, seed: int, scenarios: Ints) -> Damage: ...


@dataclass(frozen=True)
class Importance:
    exposure: Exposure

    @cached_property
    def _bins(self) -> Floats:
        """The probability with which each bin of rarity is drawn."""
        exposure, plain = self.exposure, -np.diff(_EDGES)
        median = (
            exposure.hazard.hazard if isinstance(exposure.hazard, Scattered) else exposure.hazard
        )
        if isinstance(median, UsersHazard) or median.fixed:
            return plain
        any_damage, amount = np.zeros((2, len(plain)))
        for number, rarest in enumerate(np.maximum(_EDGES[1:], _EDGES[-2] / 2)):
            trials = number * _TRIALS + np.arange(_TRIALS)
            draw = Draw(0, trials, np.full(_TRIALS, rarest), np.zeros(_TRIALS))
            hazards = exposure.hazards(exposure.chances(exposure.hazard.intensity(draw), draw))
            any_damage[number] = -np.expm1(-hazards.sum(axis=1)).mean()
            amount[number] = -np.expm1(-hazards).sum(axis=1).mean()
        parts = (plain * any_damage, plain * amount, (_EDGES[1:] > 1e-6) * 1.0, plain)
        pairs = zip(_MIXTURE, parts, strict=True)
        mixed = np.sum([share * part / part.sum() for share, part in pairs if part.any()], axis=0)
        return mixed / mixed.sum()

    def _chosen(self, seed: int, scenarios: Ints) -> Ints:
        """Each scenario's bin."""
        pick = uniforms(stream_key(seed, "importance"), scenarios, np.zeros_like(scenarios))
        return np.minimum(np.searchsorted(np.cumsum(self._bins), pick), len(self._bins) - 1)

    def events_drawn(self, seed: int, count: int) -> float:
        """How many plain events, harmless ones too, the first `count` scenarios stand for."""
        chosen = self._chosen(seed, np.arange(1, count))
        return float((-np.diff(_EDGES)[chosen] / self._bins[chosen]).sum())

    def sample(self, seed: int, scenarios: Ints) -> Damage:
        exposure, rows = self.exposure, np.arange(len(scenarios))
        within, lot = (
            uniforms(stream_key(seed, "importance"), scenarios, np.full_like(scenarios, index))
            for index in (1, 2)
        )
        chosen = self._chosen(seed, scenarios)
        width = -np.diff(_EDGES)[chosen]
        chance = np.minimum(_EDGES[chosen + 1] + within * width, 1 - 1e-16)
        draw = Draw(seed, scenarios, chance, np.zeros(len(rows)))
        intensity = exposure.hazard.intensity(draw)
        chances = exposure.chances(intensity, draw)

        # The first asset to fail is drawn given that one does. Those after it fail as usual.
        running = np.cumsum(exposure.hazards(chances), axis=1)
        any_damage = -np.expm1(-running[:, -1]) * (scenarios > 0)
        reach = np.minimum(-np.log1p(-lot * any_damage), running[:, -1])
        first = np.where(any_damage > 0, (running < reach[:, None]).sum(axis=1), running.shape[1])
        row, asset = exposure.failures(draw, chances)
        later, struck = asset > first[row], rows[any_damage > 0]
        row, asset = np.append(struck, row[later]), np.append(first[struck], asset[later])
        return exposure.damage(draw, intensity, row, asset, width / self._bins[chosen] * any_damage)


def scaled(likelihood: Floats, events: float | None) -> tuple[Floats, float]:
    """The scenarios' weights, which sum to 1, and what each likelihood was multiplied by.

    `events` is `Importance.events_drawn`, or None for plain sampling. The likelihoods are divided
    by the count of draws, which is unbiased. But where nearly every event does damage, the noise in
    their sum would swamp the chance of none and be cut off at 1. They are then divided by `events`,
    which has the same noise.
    """
    total, draws = float(likelihood.sum()), float(len(likelihood) - (events is not None))
    if events is not None and (total > NEARLY_ALWAYS * events or total > draws):
        draws = events
    scale = 1 / (max(draws, total) or 1.0)
    weights = likelihood * scale
    if not total:  # nothing can fail
        weights[:] = 1 / len(weights)
    elif events is not None:
        weights[0] = max(1 - weights.sum(), 0.0)
    return weights, scale
