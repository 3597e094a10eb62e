import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gridres.risk.costs import LossPrices, business_size, curve_per_event, ice_2, ice_2015

HOME, BUSINESS = ice_2()


def priced(curve, hours, kw=1.0, part="cost"):
    hours = np.atleast_1d(np.array(hours, dtype=float))
    first = np.zeros(len(hours), dtype=np.int64)
    prices = LossPrices([curve], curve=first[:1], scale=np.ones(1), mean_kw=np.array([kw]))
    return getattr(prices, part)(first, hours, kw * hours)


def test_ice_2_is_linear_between_the_surveyed_durations_and_beyond_them():
    assert priced(HOME, [0, 1 / 3600, 4, 24, 72]) == pytest.approx([1.8, 1.8, 15.51, 54.52, 141.43])
    assert priced(BUSINESS, [8, 72]) == pytest.approx([6172, 32_068])
    assert priced(HOME, [72, 336]) / 54.52 == pytest.approx([2.6, 11], rel=0.04)


def test_the_size_of_a_business_follows_the_reports_examples():
    small, mean, large = business_size(np.array([3518, 121_468, 9_273_992.0]))
    assert mean == 1
    assert large / small == pytest.approx(187_690 / 1552, rel=1e-3)
    assert 1552 / small == pytest.approx(13_405, abs=5)  # 6% above the published 12,646


@pytest.mark.parametrize(
    ("kind", "hours", "per_kw"),
    [
        (0, 1, 3.3),
        (1, 4, 4 * 214.3),
        (2, 16, 16 * 12.7),
        (0, 2.5, (3.3 + 4 * 1.6) / 2),
        (0, 0.25, 0.25 * 5.9),
        (2, 48, 48 * 12.7),
        (1, 0, 0),
    ],
)
def test_the_costs_of_2015_follow_their_survey(kind, hours, per_kw):
    assert priced(ice_2015()[kind], hours, 10.0) == pytest.approx([10 * per_kw])


@pytest.mark.parametrize("curve", [*ice_2(), *ice_2015()])
def test_a_longer_interruption_never_costs_less(curve):
    assert (np.diff(priced(curve, np.linspace(0.1, 100, 1000))) > 0).all()


@given(
    st.dictionaries(st.integers(1, 50), st.floats(0, 100), min_size=1, max_size=5),
    st.floats(0, 200),
)
def test_a_curve_agrees_with_plain_interpolation(points, hours):
    at_h, cost = np.array([(0, 0), *sorted(points.items())], dtype=float).T
    curve = curve_per_event(at_h[1:], cost[1:], per_kw=True)
    beyond = (cost[-1] - cost[-2]) / (at_h[-1] - at_h[-2]) * max(hours - at_h[-1], 0)
    whole = np.interp(hours, at_h, cost) + beyond
    assert priced(curve, hours, 4.0) == pytest.approx([4 * whole], abs=1e-8)
    assert priced(curve, hours, 4.0, "beyond_survey") == pytest.approx([4 * beyond], abs=1e-8)
