"""Hazards: the intensity that each asset meets in each scenario."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np
import pandas as pd
from scipy.special import ndtri

from gridres.arrays import Floats, Ints
from gridres.distributions import CutAtZero, Distribution, Fixed, by_return_period
from gridres.errors import InputError
from gridres.streams import stream_key, uniforms

_MOST_CELLS = 1500  # of a correlated field


class Draw(NamedTuple):
    """What is drawn for some scenarios before their intensity is known."""

    seed: int
    scenarios: Ints
    chance: Floats  # of a stronger event than each
    years: Floats  # how far into its history each one strikes


class Hazard(Protocol):
    @property
    def measure(self) -> str | None:
        """A name in `MEASURES`; None for damage that is given outright."""

    @property
    def fixed(self) -> bool:
        """Whether every scenario has the same intensities."""

    def intensity(self, draw: Draw) -> Floats:
        """A row for each scenario and a column for each asset, or just one where all are alike."""


@dataclass(frozen=True)
class Field(CutAtZero):
    """An intensity for each asset; with several rows, one for each return period."""

    values: Floats
    periods: Floats  # in years

    def signed(self, chance: Floats) -> Floats:
        level = by_return_period(self.periods, self.values, chance)
        # A map says where the land is dry, and a higher sea is not known to reach it.
        return np.where((level <= 0) & (self.values[0] <= 0), -np.inf, level)


@dataclass(frozen=True)
class RankedHazard:
    """All intensities follow from one number: the chance of a stronger event."""

    measure: str | None
    level: Distribution | Field
    added: tuple[float, ...] = (0.0,)  # at the start of each year of a history, as the sea rises
    factor: float = 1.0  # on the intensity, for a changed climate
    frequency: float = 1.0  # on the rate at which each annual maximum is exceeded
    # Only events between these chances of a stronger one, at today's frequency, do anything.
    rarest: float = 0.0
    commonest: float = 1.0

    @property
    def fixed(self) -> bool:
        level = self.level
        one = len(level.values) == 1 if isinstance(level, Field) else isinstance(level, Fixed)
        return one and len(self.added) == 1

    def exceeded(self, chance: Floats, years: Floats | float = 0.0) -> Floats:
        """A row for each chance."""
        if self.frequency != 1:
            chance = np.minimum(-np.expm1(np.log1p(-chance) / self.frequency), 1 - 1e-16)
        drawn = self.level.signed if isinstance(self.level, CutAtZero) else self.level.exceeded
        level = drawn(chance).reshape(len(chance), -1)
        if self.factor != 1:  # it must not push water that is below the ground further down
            level = np.where(level > 0, level * self.factor, level)
        added = np.interp(years, np.arange(len(self.added)), self.added)
        level = np.maximum(level + np.reshape(added, (-1, 1)), 0.0)
        level[(chance < self.rarest) | (chance > self.commonest)] = 0.0
        return level

    def intensity(self, draw: Draw) -> Floats:
        return self.exceeded(np.array([0.5])) if self.fixed else self.exceeded(*draw[2:])


@dataclass(frozen=True)
class Scattered:
    """Another hazard times a lognormal field of median 1, whose correlation is exp(-d / range)."""

    hazard: Hazard
    mixing: Floats  # turns independent normals into each cell's logarithm
    cell: Ints  # of each asset
    fixed = False

    @property
    def measure(self) -> str | None:
        return self.hazard.measure

    def intensity(self, draw: Draw) -> Floats:
        count, size = len(draw.scenarios), len(self.mixing)
        places = np.repeat(draw.scenarios, size), np.tile(np.arange(size), count)
        normals = ndtri(uniforms(stream_key(draw.seed, "scatter"), *places)).reshape(count, size)
        return self.hazard.intensity(draw) * np.exp(normals @ self.mixing.T)[:, self.cell]


def scattered(
    hazard: Hazard, metres: Floats, sigma: float, range_m: float
) -> tuple[Scattered, float]:
    """Assets share a value within square cells, whose side in metres is returned too."""
    side = range_m / 20
    while True:
        cells, cell = np.unique(np.round(metres / side), axis=0, return_inverse=True)
        if len(cells) <= _MOST_CELLS:
            break
        side *= 1.25
    from scipy.spatial.distance import cdist

    correlation = np.exp(-cdist(cells, cells) * side / range_m)
    return Scattered(hazard, sigma * np.linalg.cholesky(correlation), cell.ravel()), side


@dataclass(frozen=True)
class UsersHazard:
    """A user's function of the asset table and a generator that belongs to one scenario."""

    measure: str
    function: Callable[[pd.DataFrame, np.random.Generator], object]
    assets: pd.DataFrame
    factor: float = 1.0  # on the intensity, for a changed climate
    fixed = False

    def intensity(self, draw: Draw) -> Floats:
        table = self.assets.copy()
        levels = np.empty((len(draw.scenarios), len(table)))
        for row, scenario in enumerate(draw.scenarios):
            drawn = self.function(
                table.copy(deep=False), np.random.default_rng([draw.seed, scenario])
            )
            if isinstance(drawn, pd.Series) and drawn.index.sort_values().equals(self.assets.index):
                drawn = drawn.sort_index()  # it follows the assets by its index, not by position
            try:
                level = np.asarray(drawn, dtype=np.float64)
            except (TypeError, ValueError):
                level = np.array(np.nan)
            sound = level.shape in ((), levels.shape[1:]) and np.isfinite(level).all()
            if not sound or (level < 0).any():
                raise InputError(
                    f"in scenario {scenario}, the hazard function did not return one finite, "
                    f"non-negative intensity, or one for each of the {levels.shape[1]} assets."
                )
            levels[row] = level
        return levels * self.factor
