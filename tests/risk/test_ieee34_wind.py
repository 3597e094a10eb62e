from itertools import product

import numpy as np
import pytest

from gridres.network.tree import supply_tree
from gridres.simulation.exact import exact_outage_probability
from tests.ieee34_wind import coverage, loss_distribution, prepared_cases, tail_mean

AGES = (0, 30, 60, 90)
PUBLISHED_MEAN_KW = (358.15, 553.07, 659.42, 689.25)  # Forster et al., Table 1, at 43 m/s
# CVaR at 95% of the same model, from a calculation made apart from this package.
EXACT_CVAR_KW = {
    20: (1.1, 2.7, 5.9, 26.3),
    25: (16.3, 37.7, 84.3, 369.2),
    30: (142.2, 326.6, 614.1, 682.4),
    35: (637.4, 676.3, 686.8, 693.6),
    40: (686.1, 693.6, 693.6, 693.6),
    43: (693.6, 693.6, 693.6, 693.6),
}


@pytest.fixture(scope="module")
def cases():
    return prepared_cases(list(product(EXACT_CVAR_KW, AGES)))


@pytest.mark.parametrize("speed", EXACT_CVAR_KW)
def test_the_exact_cvar_agrees_with_a_separate_calculation(cases, speed):
    found = [tail_mean(*loss_distribution(cases[speed, age]), 0.95) for age in AGES]
    # The scales are rounded to 0.01 m/s, which moves a pole's chance by up to 0.14%.
    assert found == pytest.approx(EXACT_CVAR_KW[speed], rel=0.0014, abs=0.05)


def test_the_exact_mean_is_that_of_the_distribution_and_of_the_published_table(cases):
    for age, published in zip(AGES, PUBLISHED_MEAN_KW, strict=True):
        prepared = cases[43, age]
        size = len(prepared.grid.network.elements)
        tree = supply_tree(
            prepared.grid.graph, np.isin(np.arange(size), prepared.model.exposure.elements)
        )
        found = (
            exact_outage_probability(tree, prepared.model.exposure, np.arange(size))
            @ prepared.model.demand.kw
        )
        assert found == pytest.approx(np.dot(*loss_distribution(prepared)))
        assert found == pytest.approx(published, rel=0.0014)


@pytest.mark.parametrize("case", [(20, 60), (25, 30), (30, 30), (35, 0)], ids=str)
@pytest.mark.slow
def test_intervals_hold_the_exact_value_about_95_times_in_100(cases, case):
    mean, cvar95, cvar99, var95 = coverage(cases[case], scenarios=1000, seeds=300)
    assert min(mean, cvar95, cvar99, var95) >= 0.95 - 3 * np.sqrt(0.95 * 0.05 / 300)
    if case[0] >= 30:  # with only a few losses in a run, the intervals err on the wide side
        assert max(mean, cvar95) <= 0.99
