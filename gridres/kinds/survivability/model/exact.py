"""Survivability without sampling: closed forms, and quadrature that is refined until it settles."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.interpolate import make_interp_spline
from scipy.special import roots_legendre

from gridres.arrays import Floats
from gridres.kinds.survivability.model.decisions import at_least
from gridres.kinds.survivability.model.diagram import (
    Chance,
    Diagram,
    Gate,
    Laws,
    Life,
    NoExactAnswer,
    Standby,
)
from gridres.kinds.survivability.model.markov import Chain
from gridres.kinds.survivability.model.modules import Module, Shared, build_modules
from gridres.kinds.survivability.model.sampling import life_at_best

TOLERANCE = 1e-7  # between two levels of refinement, of which the finer is kept
_LEVELS = 7
_STEP = 0.12  # of log time, at level 0
_DEGREE = 5
_VALUES = 1_000_000  # held at once


@dataclass(frozen=True)
class Exact:
    """Build one with `exact_of`. Its methods can raise `NoExactAnswer` too."""

    diagram: Diagram
    modules: Mapping[str, Module]

    def survival(self, hours: Floats, laws: Laws | None = None) -> Floats:
        """A row for each design, or the only one, and a column for each time."""
        return _settled(lambda level: self.at_level(hours, laws or {}, level))

    def mean_life_h(self) -> float:
        last_h = life_at_best(self.diagram, 1e-18)
        if last_h in (0, np.inf):
            return last_h
        first_h = max(life_at_best(self.diagram, 0.99) * 1e-6, 1e-300)

        def log_mean(level: int) -> Floats:
            step = _STEP / 2**level
            hours = np.exp(np.arange(np.log(first_h), np.log(last_h) + step, step))
            area = self.at_level(hours, {}, level)[0] * hours
            return np.log([step * (area.sum() + area[0] / np.expm1(step))])

        return float(np.exp(_settled(log_mean)[0]))

    def at_level(self, hours: Floats, laws: Laws, level: int) -> Floats:
        """At a fixed resolution, and so a smooth function of the laws."""
        later = hours > 0
        if not later.any() or not any(isinstance(m, Standby) for m in self.modules.values()):
            return self._on(np.append(0.0, hours[later]), laws, level)[:, np.cumsum(later) * later]
        step, wanted = _STEP / 2**level, np.log(hours[later])
        count = int((np.ptp(wanted) + 10 + 3 * level) / step)
        grid = wanted.max() + step * np.arange(-count, _DEGREE)
        values = self._on(np.append(0.0, np.exp(grid)), laws, level)
        found = np.repeat(values[:, :1], len(hours), axis=1)
        found[:, later] = make_interp_spline(grid, values[:, 1:], _DEGREE, axis=1)(wanted)
        return np.clip(found, 0.0, 1.0)

    def _on(self, hours: Floats, laws: Laws, level: int) -> Floats:
        """`hours` begins with 0."""
        values: dict[str, Floats] = {}
        for name, module in self.modules.items():
            inputs = [values.pop(child) for child in getattr(module, "of", ())]
            if isinstance(module, Life):
                scale_h, shape = laws.get(name, (module.scale_h, module.shape))
                with np.errstate(over="ignore"):
                    found = np.exp(-((hours[None] / scale_h) ** shape))
            elif isinstance(module, Chance):
                found = np.full((1, len(hours)), 1 - module.probability)
            elif isinstance(module, Gate):
                found = at_least(module.needed, inputs, _mixed, np.zeros(1), np.ones(1))
            elif isinstance(module, Shared):
                found = module.decisions.probability(inputs)
            elif isinstance(module, Chain):
                found = module.survival(hours, laws, 24 + 8 * level)
            else:
                found = inputs.pop()
                for first in reversed(inputs):
                    both = 1 - _sum_fails(1 - first, 1 - found, hours, level)
                    found = _mixed(np.array(module.switch), both, first)
            values[name] = found
        return found


def build_exact(diagram: Diagram) -> Exact:
    return Exact(diagram, build_modules(diagram))


def _mixed(chance: Floats, given: Floats, without: Floats) -> Floats:
    return chance * given + (1 - chance) * without


def _settled(at_level: Callable[[int], Floats]) -> Floats:
    before = at_level(0)
    for level in range(1, _LEVELS):
        found = at_level(level)
        if np.abs(found - before).max() <= TOLERANCE:
            return found
        before = found
    raise NoExactAnswer(f"its integrals do not settle to within {TOLERANCE:g}")


@cache
def _rule(level: int) -> tuple[Floats, Floats]:
    """Points and weights on (0, 1/2), crowded towards 0, where a short life is decided."""
    roots, weights = roots_legendre(16 * 2**level)
    v = (roots + 1) / 2
    return v**3 / 2, 0.75 * v**2 * weights


def _sum_fails(first: Floats, second: Floats, hours: Floats, level: int) -> Floats:
    """P(X + Y <= t) from the distribution functions F of X and G of Y.

    It is F(t/2) G(t/2) + the integral of F(u) g(t - u) + G(u) f(t - u) up to t/2. No density is
    needed near 0, where that of a Weibull life can be infinite.
    """
    first, second = np.broadcast_arrays(first, second)
    found = first * second  # which is right at time 0
    if len(hours) == 1:
        return found
    grid, (share, weights) = np.log(hours[1:]), _rule(level)
    spline = make_interp_spline(grid, np.stack([first.T, second.T], axis=1)[1:], _DEGREE)
    size = max(1, _VALUES // (len(first) * len(share)))
    for start in range(0, len(grid), size):
        at = grid[start : start + size, None]
        early = spline(np.maximum(at + np.log(share), grid[0]))
        late = spline(np.maximum(at + np.log1p(-share), grid[0]), nu=1)
        half = spline(np.maximum(at[:, 0] - np.log(2), grid[0])).prod(axis=1)
        rest = np.einsum("tuid,tuid,u->dt", early, late[:, :, ::-1], weights / (1 - share))
        found[:, 1 + start : 1 + start + size] = half.T + rest
    return np.clip(found, 0.0, 1.0)
