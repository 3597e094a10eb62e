"""The intervals of importance sampling, where damage is rare, common or nearly certain."""

import numpy as np
import pytest
from scipy.stats import gumbel_r

from gridres.distributions import Gumbel
from gridres.hazards.fragility import Fragility, StepCurve
from gridres.hazards.intensity import RankedHazard
from gridres.results.summary import Summary
from gridres.simulation.damage import AssetGroup, Exposure
from gridres.simulation.importance import Importance, scaled

RUNS, SCENARIOS = 200, 500


@pytest.mark.parametrize("threshold", [14.0, 6.0, 4.2, 3.5])
def test_intervals_hold_the_chance_of_passing_a_step(threshold):
    """Below the step a draw has no weight, and must still count as a draw."""
    group = AssetGroup(
        "assets.0", False, np.array([0]), Fragility(StepCurve(threshold), None, ""), {}
    )
    sampler = Importance(Exposure(RankedHazard("flood", Gumbel(5.0, 1.0)), (group,)))
    truth, summary = gumbel_r(5.0, 1.0).sf(threshold), Summary([], anchored=True)
    for seed in range(RUNS):
        damage = sampler.sample(seed, np.arange(SCENARIOS))
        weights, _ = scaled(damage.weight, sampler.events_drawn(seed, SCENARIOS))
        summary.add("outage", np.diff(damage.start) * 1.0, weights)
    value, low, high = np.array([[r["value"], r["low"], r["high"]] for r in summary.rows]).T
    assert ((low <= truth) & (truth <= high)).mean() > 0.9  # 3 standard errors below 95%
    assert abs(value.mean() - truth) < 4 * value.std() / np.sqrt(RUNS)
