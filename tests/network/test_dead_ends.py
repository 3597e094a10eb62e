import gridres as gr
from gridres.network.dead_ends import useful_ties


def test_only_ties_that_can_feed_something_are_kept(feeder):
    ends = {"loop1": "c x", "loop2": "x a", "stub1": "b y", "stub2": "y z"}
    lines = (
        f"New Line.{name} bus1={buses[0]} bus2={buses[2]} switch=yes\nOpen Line.{name} 2"
        for name, buses in ends.items()
    )
    network = gr.load_network(feeder("\n".join(lines)))
    kept = useful_ties(network, network.ties)
    assert [network.branches[tie].name for tie in kept] == ["Line.loop1", "Line.loop2"]
