from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gridres.network.connectivity import build_graph
from gridres.network.tree import supply_tree
from tests.strategies import line, network_of, networks, slow_supply


def tree_of(network, fragile):
    return supply_tree(
        build_graph(network), np.isin(np.arange(len(network.elements)), list(fragile))
    )


@given(networks(), st.data())
def test_any_tree_gives_the_probabilities_of_enumeration(network, data):
    element = st.integers(0, network.first_load - 1) | st.integers(0, len(network.elements) - 1)
    chance = st.sampled_from([0.3, 0.07, 0.9, 1e-12, 0.0, 1.0])
    chances = data.draw(st.dictionaries(element, chance, min_size=2, max_size=6))
    tree = tree_of(network, chances)
    if tree is None:
        return
    expected, intact = np.zeros(len(network.loads)), np.array(slow_supply(network)[1])
    for fails in product([False, True], repeat=len(chances)):
        out = [e for e, fail in zip(chances, fails, strict=True) if fail]
        weight = np.prod([p if e in out else 1 - p for e, p in chances.items()])
        expected += weight * (intact & ~np.array(slow_supply(network, out)[1]))
    with np.errstate(divide="ignore"):
        log_survival = np.log1p([-chances.get(e, 0.0) for e in range(len(network.elements))])
    assert tree.outage_probability(log_survival) == pytest.approx(expected, rel=1e-9, abs=0)


@given(networks(radial=True))
def test_a_radial_network_has_a_tree_of_the_single_outages_that_darken_each_load(network):
    everything = range(len(network.elements))
    tree, intact = tree_of(network, everything), slow_supply(network)[1]
    alone = [slow_supply(network, [e])[1] for e in everything]
    for load, vertex in enumerate(tree.load_vertex):
        above = []
        while vertex:
            above.append(tree.element[vertex])
            vertex = tree.parent[vertex]
        assert sorted(above) == [e for e in everything if intact[load] and not alone[e][load]]


def test_a_loop_rules_out_a_tree_only_if_part_of_it_can_fail():
    network = network_of(4, [line(0, 1), line(1, 2), line(2, 0), line(2, 3)], [(3, (0,), 1.0)])
    assert tree_of(network, [0, 2, 3]) is None
    assert tree_of(network, [3]).outage_probability(np.log([1, 1, 1, 0.75])) == pytest.approx(0.25)


def test_a_second_source_rules_out_a_tree():
    network = network_of(3, [line(0, 1), line(1, 2)], [(1, (0,), 1.0)], sources=(0, 2))
    assert tree_of(network, [0, 1]) is None
