import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from gridres.network.connectivity import build_graph, supply
from tests.strategies import damage, line, network_of, networks, slow_supply, transformer


@given(networks(), st.data())
def test_supply_agrees_with_a_slow_search(network, data):
    out = data.draw(damage(network))
    live, served = supply(build_graph(network), out)
    assert (set(np.flatnonzero(live)), served.tolist()) == slow_supply(network, out)


def test_one_lost_phase_darkens_only_what_needs_it():
    bank = [line(0, 1, (phase,)) for phase in range(3)]
    loads = [(1, (0,), 1.0), (1, (1,), 1.0), (1, (0, 1), 1.0), (2, (1,), 1.0)]
    graph = build_graph(network_of(3, [*bank, transformer((1, 2))], loads))
    assert supply(graph, [0])[1].tolist() == [False, True, False, False]


def test_a_loop_carries_supply_only_when_closed():
    for open_ends, served in [((), True), ((1,), False)]:
        ring = [line(0, 1), line(0, 2), line(2, 1, open_ends=open_ends)]
        assert supply(build_graph(network_of(3, ring, [(1, (0,), 1.0)])), [0])[1][0] == served
