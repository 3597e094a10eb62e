from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import ndtri

from gridres.kinds.wind_park.model.failures import (
    build_failure_causes,
    failures_in,
    normal_quantile,
)
from gridres.kinds.wind_park.model.lives import Simulation
from gridres.kinds.wind_park.model.park import Park, Storms, gumbel_of, lognormal_of


def park_of(turbines=10, factor=2.5, cov=0.2, correlation=0.8, kept=False, **changes):
    storms = Storms(3.0, gumbel_of(1, 0.4), correlation, lognormal_of(factor, cov), kept)
    recovery = tuple(lognormal_of(years, 0.5) for years in (0.3, 0.6, 0.5))
    park = Park(turbines, 8.0, storms, (0.5, 0.2), 0.3, recovery, (0.3, 0.2, 1.0), 0.3, True, 8.0)
    return replace(park, **changes)


parks = st.builds(
    park_of,
    turbines=st.integers(1, 6),
    factor=st.floats(0.8, 3),
    correlation=st.sampled_from([0.0, 0.5, 0.8, 1.0]),
    kept=st.booleans(),
    fails_while_stopped=st.booleans(),
)


@pytest.mark.parametrize(
    ("factor", "cov", "chance"),
    [(2.5, 0.2, 0.0120428), (3.5, 0.2, 0.00110409), (2.5, 0.3, 0.0249353), (3.5, 0.3, 0.00380759)],
)
def test_the_chance_that_a_storm_destroys_a_structure(factor, cov, chance):
    assert park_of(factor=factor, cov=cov).storms.failure_chance == pytest.approx(chance, rel=1e-5)


@pytest.mark.parametrize(
    ("factor", "correlation", "chances"),
    [
        (2.5, 0.8, {1: 0.065966, 2: 0.025548}),
        (3.5, 0.8, {1: 0.0080109, 2: 0.0018246}),
        (2.5, 0.0, {2: 0.00612}),
        (3.5, 0.0, {2: 0.0000545}),
    ],
)
def test_correlated_loads_destroy_structures_together(factor, correlation, chances):
    park = park_of(10, factor, 0.2, correlation, life_years=2e5, operating_per_year=(0.0, 0.0))
    _, destroyed = np.unique(
        failures_in(build_failure_causes(park, 1), 0)[:, 0], return_counts=True
    )
    for least, chance in chances.items():
        expected = 6e5 * chance
        assert (destroyed >= least).sum() == pytest.approx(expected, abs=4 * expected**0.5)


def test_the_normal_quantile_is_scipys():
    tail = np.geomspace(2.0**-53, 0.5, 500)
    chances = np.concatenate([tail, 1 - tail, np.linspace(0.01, 0.99, 99)])
    assert list(map(normal_quantile, chances)) == pytest.approx(ndtri(chances), abs=1e-6)


@settings(max_examples=15)
@given(parks)
def test_screening_the_storm_loads_changes_no_failure(park):
    causes = build_failure_causes(replace(park, life_years=300.0), 2)
    unscreened = causes._replace(breaks_from=np.full_like(causes.breaks_from, -np.inf))
    assert np.array_equal(failures_in(causes, 0), failures_in(unscreened, 0))


@settings(max_examples=15)
@given(parks, st.integers(0, 1000))
def test_the_accounts_match_a_count_from_scratch_at_each_failure(park, life):
    start, end, turbine, part = failures_in(build_failure_causes(park, 3), life).T

    def down_until(year):
        edges = np.unique(np.minimum([0, year, *start, *end], year))
        stopped = [len(set(turbine[(start <= at) & (at < end)])) for at in edges[:-1]]
        return np.dot(stopped, np.diff(edges))

    cost = np.array(park.costs)[part.astype(int)]
    earned = [0.3 * (park.turbines * at - down_until(at)) for at in start]
    shares = np.cumsum(cost) / (park.starting_benefit + np.array(earned))
    peaks = [
        max((((start <= at) & (at < end) & (part == p)).sum() for at in start), default=0)
        for p in range(3)
    ]
    simulation = Simulation(park, 3)
    lives, history = simulation(range(life, life + 1)), simulation.history(life)
    assert lives.needed_share[0] == pytest.approx(shares.max(initial=0))
    assert lives.down_years[0] == pytest.approx(down_until(8.0))
    assert list(lives.peaks[0]) == peaks
    assert list(lives.failures[0]) == [(part == p).sum() for p in range(3)]
    drawn = history.cost / (park.starting_benefit + history.benefit)
    assert drawn.max() == pytest.approx(lives.needed_share[0])
    assert history.benefit[-1] == pytest.approx(0.3 * (8 * park.turbines - down_until(8.0)))


def test_the_exact_down_time_allows_for_long_outages_that_overlap():
    park = park_of(turbines=3, factor=1.5)
    down = Simulation(park, 4)(range(10_000)).down_years
    assert down.mean() == pytest.approx(park.mean_down_years, abs=4 * down.std() / 100)


def test_a_life_depends_only_on_the_seed_and_its_number():
    whole, part = (Simulation(park_of(), 5)(lives) for lives in (range(20), range(13, 20)))
    assert all(np.array_equal(a[13:], b) for a, b in zip(whole, part, strict=True))
