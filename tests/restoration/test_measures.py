import numpy as np
import pytest

from gridres.arrays import ints
from gridres.risk.resilience import Curves, sampled, trapezoids, zobel

# Row 1 is undamaged. The spike at hour 1 lasts no time.
CURVES = Curves(
    ints([0] * 7 + [2] * 2),
    np.array([1, 1, 2, 5, 7, 9, 12, 0, 3.0]),
    np.array([900, 300, 500, 300, 200, 50, 0, 10, 0.0]),
)


def test_the_trapezoid_of_a_staircase():
    found = np.array(trapezoids(CURVES, 3)).T
    assert found.tolist() == [[500, 2, 3, 7, 9, 12], [0] * 6, [10, 0, 3, 3, 3, 3]]


def test_a_curve_is_read_after_the_steps_at_each_hour():
    found = sampled(CURVES, 3, np.array([0, 1, 6, 12.0]))
    assert found.tolist() == [[0, 300, 300, 0], [0] * 4, [10, 10, 0, 0]]


def test_zobel_is_the_area_outside_the_triangle_and_never_negative():
    assert zobel(np.array([0, 0.5, 1]), np.array([0, 40, 300.0]), 100) == pytest.approx([1, 0.9, 0])
