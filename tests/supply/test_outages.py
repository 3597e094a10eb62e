import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gridres.arrays import ragged
from gridres.network.connectivity import build_graph, supply
from gridres.supply.outages import Demand, outages
from tests.strategies import damage, line, network_of, networks, slow_supply


def evaluate(network, scenarios):
    graph = build_graph(network)
    live, served = supply(graph)
    kw = np.array([load.kw for load in network.loads]) * served
    weights = 1.0 + np.arange(len(scenarios))
    return outages(graph, Demand(live, served, kw, 2.0 * served), *ragged(scenarios), weights)


def blame(found, row):
    mine = found.blame_row == row
    return dict(zip(found.blame_element[mine].tolist(), found.blame_kw[mine], strict=True))


@given(networks(), st.data())
def test_losses_and_counts_agree_with_a_slow_search_and_blame_sums_to_the_loss(network, data):
    scenarios = data.draw(st.lists(damage(network), min_size=2, max_size=5))
    found, (live, served) = evaluate(network, scenarios), slow_supply(network)
    sizes = map(len, (network.loads, network.buses, network.elements))
    dark_loads, dark_buses, hits = (np.zeros((size, 2)) for size in sizes)
    for row, out in enumerate(scenarios):
        now_live, now_served = slow_supply(network, out)
        dark = np.array(served) & ~np.array(now_served)
        lost_kw = dark @ [load.kw for load in network.loads]
        assert (found.unserved_kw[row], found.unserved_customers[row]) == (lost_kw, 2 * dark.sum())
        assert sum(blame(found, row).values()) == pytest.approx(lost_kw)
        assert set(blame(found, row)) <= set(out)
        tally = [row + 1, (row + 1) ** 2]
        dark_loads[dark] += tally
        dark_buses[[bool(set(bus.nodes) & (live - now_live)) for bus in network.buses]] += tally
        hits[list(set(out))] += tally
    assert found.dark_loads.tolist() == dark_loads.tolist()
    assert found.dark_buses[network.first_bus :].tolist() == dark_buses.tolist()
    assert found.hits.tolist() == hits.tolist()


def test_the_failure_nearest_the_source_takes_the_blame():
    chain = network_of(3, [line(0, 1), line(1, 2)], [(1, (0,), 10.0), (2, (0, 1, 2), 5.0)])
    assert blame(evaluate(chain, [[1, 0]]), 0) == pytest.approx({0: 15.0})


def test_parallel_lines_share_the_blame():
    double = network_of(2, [line(0, 1), line(0, 1)], [(1, (0, 1, 2), 12.0)])
    found = evaluate(double, [[0], [0, 1]])
    assert (blame(found, 0), blame(found, 1)) == ({}, pytest.approx({0: 6.0, 1: 6.0}))
