import networkx as nx
from hypothesis import given
from hypothesis import strategies as st

from gridres.network.joints import Joints


@given(st.lists(st.tuples(st.integers(0, 15), st.integers(0, 15))))
def test_the_groups_are_the_connected_components(pairs):
    joints, graph = Joints(range(16)), nx.empty_graph(16)
    for pair in pairs:
        joints.union(*pair)
        graph.add_edge(*pair)
    expected = sorted(map(sorted, nx.connected_components(graph)))
    assert sorted(map(sorted, joints.to_sets())) == expected
