import pytest

import gridres
from gridres.network.connectivity import build_graph, supply
from gridres.network.loops import Loops

LINE = "New Line.x bus1={} bus2={} r1=0.3 x1=0.4 length=1 units=km"


@pytest.mark.parametrize(
    "more",
    [
        "",
        LINE.format("a", "c"),
        LINE.format("b", "c"),
        LINE.format("a", "c") + " enabled=no",
        "New Vsource.other bus1=b basekv=12.47",
        "New Line.x phases=1 bus1=c.1 bus2=d.1\nNew Line.y phases=1 bus1=c.2 bus2=d.2",
    ],
)
def test_a_branch_is_in_a_loop_if_nothing_goes_dark_without_it(feeder, more):
    network = gridres.load_network(feeder(more))
    graph, loops = build_graph(network), Loops(network)
    for number, branch in enumerate(network.branches):
        live, served = supply(graph, [number])
        assert loops.looped[number] == (live.all() and not branch.open_ends)
        assert served[1] or loops.on_the_way([network.first_load + 1])[number]
    assert not loops.on_the_way([network.first_load])[2]
