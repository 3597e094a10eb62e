"""The designs that a search may choose from. Each is a point of the unit cube."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import gamma

from gridres.arrays import Floats
from gridres.kinds.survivability.model.diagram import Diagram, Laws, Life


@dataclass(frozen=True)
class UnitChoice:
    """Units that take the same parameters, each paid for. Equal bounds fix a parameter."""

    units: tuple[str, ...]
    life_h: tuple[float, float]
    by_mean: bool  # whether `life_h` bounds the mean, or the scale
    shape: tuple[float, float]
    cost: tuple[float, float, float]  # b2, b1 and b0, on the mean life in hours


@dataclass(frozen=True)
class Designs:
    given: Diagram
    choices: tuple[UnitChoice, ...]

    @cached_property
    def diagram(self) -> Diagram:
        """In which a unit has shape 1 only if it has in every design."""
        lives = {
            unit: Life(1.0, 1.0 if choice.shape == (1, 1) else np.nan)
            for choice in self.choices
            for unit in choice.units
        }
        return replace(self.given, blocks=self.given.blocks | lives)

    @cached_property
    def _bounds(self) -> Floats:
        return np.array([bounds for c in self.choices for bounds in (c.life_h, c.shape)]).T

    @property
    def size(self) -> int:
        return int((self._bounds[0] < self._bounds[1]).sum())

    def laws(self, points: Floats) -> Laws:
        """Parameters go on a log scale."""
        low, high = self._bounds
        shares = np.zeros((len(points), len(low)))
        shares[:, low < high] = points
        values = (low * (high / low) ** shares).T[:, :, None]
        return {
            unit: (life_h / gamma(1 + 1 / shape) if choice.by_mean else life_h, shape)
            for choice, life_h, shape in zip(self.choices, values[::2], values[1::2], strict=True)
            for unit in choice.units
        }

    def means_h(self, points: Floats) -> dict[str, Floats]:
        laws = self.laws(points).items()
        return {unit: (scale_h * gamma(1 + 1 / shape))[:, 0] for unit, (scale_h, shape) in laws}

    def cost(self, points: Floats) -> Floats:
        means_h = self.means_h(points)
        return np.sum([np.polyval(c.cost, means_h[u]) for c in self.choices for u in c.units], 0)
