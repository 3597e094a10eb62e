"""Exact outage probabilities on a radial network under a hazard that one number ranks."""

import heapq
from collections.abc import Callable
from itertools import pairwise

import numpy as np

from gridres.arrays import Floats, Ints
from gridres.hazards.intensity import RankedHazard
from gridres.hazards.line_faults import outage_chance
from gridres.hazards.storm_set import StormSet
from gridres.network.tree import SupplyTree
from gridres.simulation.damage import Exposure
from gridres.simulation.riders import rider_sums

_RAREST = 60.0  # intensities rarer than exp(-60) are left out of the integral
_MOST_PIECES = 1000
_MOST_WORK, _CALL = 3e8, 2000  # for a set of storms, in assets looked at: about half a minute
# The five-point Gauss-Lobatto rule on [0, 1].
_NODES = (1 + np.array([-1, -np.sqrt(3 / 7), 0, np.sqrt(3 / 7), 1])) / 2
_WEIGHTS = np.array([9, 49, 64, 49, 9]) / 180


def exact_outage_probability(
    tree: SupplyTree,
    exposure: Exposure,
    acts_as: Ints,
    each: Callable[[Floats], None] | None = None,
) -> Floats | None:
    """Each load's chance of losing supply, or None where the hazard has no closed form.

    A failure of element e darkens the same loads as the loss of the tree's element `acts_as[e]`.
    Under a set of storms, `each` is told the chances in every event, in their order.
    """
    hazard = exposure.hazard
    if not isinstance(hazard, RankedHazard | StormSet):
        return None

    riders = rider_sums(tree, exposure, acts_as)

    def given(chance: float) -> Floats:
        others, faults = (
            tree.path_sums(np.bincount(acts_as, each, len(acts_as)).astype(np.float64))
            for each in exposure.log_survival_by_cause(chance, len(acts_as))
        )
        others = np.minimum(others + riders.log_survival(exposure, chance), 0.0)
        # All the lines that one load depends on share one error of their rate of faults.
        return outage_chance(-faults, exposure.error_sigma, others)

    if isinstance(hazard, StormSet):
        size = _CALL + len(exposure.elements) + len(acts_as) * (10 if exposure.error_sigma else 1)
        quick = len(hazard.gusts) * size <= _MOST_WORK
        return _over_events(hazard, given, each) if quick and not hazard.sigma else None
    if hazard.fixed:
        return given(0.5)

    def integrand(rarity: float) -> Floats:
        chance = min(np.exp(-rarity), 1 - 1e-16)
        return chance * given(chance)

    # Over -log(exceedance probability), so that the rare winds that do the damage are resolved.
    total = _integral(integrand, [0, 1e-3, 0.03, 0.3, 1, 2, 4, 8, 16, 32, _RAREST])
    return None if total is None else np.minimum(total, 1.0)


def _over_events(
    storms: StormSet, given: Callable[[float], Floats], each: Callable[[Floats], None] | None
) -> Floats:
    total = np.zeros(1)
    chances = storms.chance_of(np.arange(len(storms.gusts)))
    for chance, share in zip(chances, np.diff(storms.edges), strict=True):
        found = given(chance)
        total = total + share * found
        if each:
            each(found)
    return np.minimum(total, 1.0)


def _integral(function: Callable[[float], Floats], edges: list[float]) -> Floats | None:
    """Adaptive quadrature, or None if it does not converge.

    The rule includes the ends of each piece. SciPy's rules do not, so they miss the jump of a
    step curve that falls near an end, and report convergence all the same.
    """

    def rule(a: float, b: float) -> Floats:
        return (b - a) * _WEIGHTS @ np.array([function(a + (b - a) * x) for x in _NODES])

    def piece(a: float, b: float, whole: Floats) -> tuple[float, float, float, Floats, Floats]:
        left, right = rule(a, (a + b) / 2), rule((a + b) / 2, b)
        return -np.abs(left + right - whole).max(), a, b, left, right  # the worst sorts first

    pieces = sorted(piece(a, b, rule(a, b)) for a, b in pairwise(edges))
    while len(pieces) < _MOST_PIECES:
        total = np.sum([left + right for *_, left, right in pieces], axis=0)
        if -sum(error for error, *_ in pieces) <= 1e-8 * total.max():
            return total
        _, a, b, left, right = heapq.heappop(pieces)
        heapq.heappush(pieces, piece(a, (a + b) / 2, left))
        heapq.heappush(pieces, piece((a + b) / 2, b, right))
    return None
