"""Exact answers for a plant that has only shocks and is never repaired."""

import numpy as np
from scipy.special import betainc

from gridres.arrays import Floats
from gridres.kinds.plant.model.graph import Plant, settle

_MOST_CELLS = 20_000_000  # components times states, in one step


def shocks_to_collapse(plant: Plant, output: bool) -> Floats | None:
    """The chance that shock 1, 2, ... is the fatal one; None if there are too many states.

    Without repair nothing returns, so the working set is all that the future depends on.
    """
    states, fatal = np.ones((1, len(plant)), np.bool_), []
    chance: Floats = np.ones(1)
    while len(states):
        if states.sum() * len(plant) > _MOST_CELLS:
            return None
        row, hit = np.nonzero(states)
        chance, states = (chance / states.sum(axis=1))[row], states[row]
        states[np.arange(len(hit)), hit] = False
        settle(plant.links, states)
        up = states[:, plant.sustaining(output)].any(axis=1)
        fatal.append(chance[~up].sum())
        packed = np.packbits(states[up], axis=1)
        _, first, which = np.unique(
            packed.view(f"V{packed.shape[1]}").ravel(), return_index=True, return_inverse=True
        )
        states, chance = states[up][first], np.bincount(which, chance[up]).astype(np.float64)
    return np.array(fatal)


def _at_least(shocks: Floats, hours: int, chance: float) -> Floats:
    """The binomial tail."""
    return betainc(shocks, np.maximum(hours - shocks + 1, 1), chance) * (shocks <= hours)


def _collapse(fatal: Floats, p_i: float, life_h: int) -> tuple[float, float]:
    """The chance of collapse, and the mean of its hour with 0 for survivors (negative binomial)."""
    shocks, chance = np.arange(1.0, len(fatal) + 1), 1 - p_i
    hour = shocks / chance * _at_least(shocks + 1, life_h + 1, chance)
    return min(float(fatal @ _at_least(shocks, life_h, chance)), 1.0), float(fatal @ hour)


def exact_metrics(service: Floats, output: Floats, p_i: float, life_h: int) -> dict[str, float]:
    """From `shocks_to_collapse` in each mode. `p_i` is below 1."""
    p_f, hour = _collapse(service, p_i, life_h)
    stopped, stop_hour = _collapse(output, p_i, life_h)
    found = {
        "p_r": max(1 - p_f - p_i**life_h, 0.0),
        "p_f": p_f,
        "rho": 1 - p_f + hour / life_h,
        "area_a": 1 - stopped + (stop_hour - stopped) / life_h,
    }
    return found | ({"f_mean": hour / p_f, "f_norm": hour / p_f / life_h} if p_f > 0 else {})
