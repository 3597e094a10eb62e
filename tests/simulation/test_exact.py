import numpy as np
import pytest
from scipy import integrate, stats

from gridres.distributions import Fixed, Gumbel, Uniform
from gridres.hazards.fragility import Fragility, StepCurve, WeibullCurve
from gridres.hazards.intensity import RankedHazard
from gridres.network.connectivity import build_graph
from gridres.network.tree import supply_tree
from gridres.simulation.damage import AssetGroup, Exposure
from gridres.simulation.exact import exact_outage_probability
from tests.strategies import line, network_of

CHAIN = network_of(3, [line(0, 1), line(1, 2)], [(bus, (0,), 1.0) for bus in range(3)])
UPSTREAM = np.array([0, 2, 5])  # poles between the source and each load


def exact(curve, level):
    poles = AssetGroup("poles", True, np.array([0, 0, 1, 1, 1]), Fragility(curve, "wind", ""), {})
    exposure = Exposure(RankedHazard("wind", level), (poles,))
    size = len(CHAIN.elements)
    tree = supply_tree(build_graph(CHAIN), np.arange(size) < 2)
    return exact_outage_probability(tree, exposure, np.arange(size))


@pytest.mark.parametrize("speed", [0.0, 5.0, 43.0, 200.0])
def test_a_fixed_wind_gives_the_closed_form(speed):
    expected = -np.expm1(-UPSTREAM * (speed / 50) ** 11.9)
    assert exact(WeibullCurve(50, 11.9), Fixed(speed)) == pytest.approx(expected, rel=1e-10, abs=0)


@pytest.mark.parametrize(("location", "scale"), [(25, 4), (8, 1), (60, 10)])
def test_a_gumbel_wind_agrees_with_quadrature_over_speed(location, scale):
    speed = np.linspace(0, 400, 80_001)
    dark = -np.expm1(-UPSTREAM[:, None] * (speed / 50) ** 11.9)
    expected = integrate.simpson(dark * stats.gumbel_r.pdf(speed, location, scale), x=speed)
    found = exact(WeibullCurve(50, 11.9), Gumbel(location, scale))
    assert found == pytest.approx(expected, rel=1e-6, abs=0)


@pytest.mark.parametrize("rarity", [0.2999, 0.7, 2.0005, 2.999, 3.9985, 4.004, 8.008, 12.003, 25])
def test_a_step_curve_fails_as_often_as_its_threshold_is_exceeded(rarity):
    """Several thresholds lie just beside a round rarity, where a quadrature rule has no node."""
    threshold = stats.gumbel_r.isf(np.exp(-rarity), 25, 4)
    found = exact(StepCurve(threshold), Gumbel(25, 4))
    assert found == pytest.approx(np.exp(-rarity) * (UPSTREAM > 0), rel=1e-6, abs=0)


def test_a_wind_that_never_reaches_the_threshold_does_no_damage():
    assert exact(StepCurve(40), Uniform(10, 30)).tolist() == [0, 0, 0]
