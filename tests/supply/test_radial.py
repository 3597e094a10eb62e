import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy import stats

from gridres.arrays import ragged
from gridres.network.connectivity import build_graph, supply
from gridres.network.tree import nearest_supply
from gridres.simulation.damage import _failures
from gridres.supply.outages import Demand, outages
from gridres.supply.radial import build_radial, radial_outages
from tests.strategies import damage, networks


@given(st.data())
def test_skipping_along_the_tree_equals_searching_the_network(data):
    network = data.draw(networks(radial=True))
    scenarios = data.draw(st.lists(damage(network), min_size=1, max_size=4))
    graph = build_graph(network)
    live, served = supply(graph)
    demand = Demand(live, served, np.array([x.kw for x in network.loads]) * served, 2.0 * served)
    failed, weight = ragged(scenarios), np.arange(1.0, len(scenarios) + 1)
    tree, radial = nearest_supply(graph, np.isin(np.arange(len(network.elements)), failed[1]))
    assume(radial)
    quick = radial_outages(build_radial(tree, demand), *failed, weight)
    slow = outages(graph, demand, *failed, weight)
    for name in ("unserved_kw", "unserved_customers", "hits", "dark_loads", "dark_buses"):
        assert getattr(quick, name) == pytest.approx(getattr(slow, name))
    blamed = np.bincount(quick.blame_row, quick.blame_kw, len(scenarios))
    assert blamed == pytest.approx(quick.unserved_kw)


@pytest.mark.parametrize("highest", [0.01, 0.3])
def test_a_large_group_fails_independently_with_each_assets_chance(highest):
    count, runs = 400, 20_000
    chance = np.linspace(highest / 10, highest, count)
    cells = _failures(7, np.arange(runs), chance[None], count)
    assert len(set(cells.tolist())) == len(cells)
    z = (np.bincount(cells % count) - runs * chance) / np.sqrt(runs * chance * (1 - chance))
    assert 0.001 < stats.chi2.cdf(z @ z, count) < 0.999
    assert np.bincount(cells // count).var() == pytest.approx(chance @ (1 - chance), rel=0.04)


def test_what_fails_in_a_mild_storm_fails_in_a_strong_one():
    found = [
        set(_failures(7, np.arange(200), np.array([[p]]), 400)) for p in (0.002, 0.01, 0.2, 1.0)
    ]
    assert found[0] < found[1] < found[2] < found[3] and len(found[3]) == 200 * 400
