"""Supports follow the route, and not the way that it is cut into lines."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from gridres.network.lines import classify, lengths_m
from gridres.network.model import Attachment, Branch, Bus, Network, Path
from gridres.network.routes import overhead_routes, spaced


def network(edges, kv=12.47, construction="unknown"):
    """From (bus, bus, metres), with the source at bus 0."""
    count = max(max(a, b) for a, b, _ in edges) + 1
    return Network(
        name="n",
        model=None,
        buses=tuple(Bus(f"bus.{n}", kv, (n,)) for n in range(count)),
        branches=tuple(
            Branch(
                f"line.{n}",
                "line",
                (a, b),
                (Path((a,), (b,)), Path((b,), (a,))),
                length=metres,
                construction=construction,
            )
            for n, (a, b, metres) in enumerate(edges)
        ),
        loads=(),
        sources=(Attachment("source", 0, (0,)),),
    )


def poles(edges, **more):
    net = network(edges, **more)
    lengths = lengths_m(net)
    classes = classify(net, lengths)
    lines, counts = overhead_routes(net, classes), np.zeros(len(edges))
    counts[lines] = spaced(net, classes, lines, lengths[lines], 45.0)
    return counts


@given(st.data())
def test_cutting_turning_and_reordering_lines_moves_no_pole(data):
    size = data.draw(st.integers(1, 8))
    tree = [
        (data.draw(st.integers(0, bus - 1)), bus, 4.0 * data.draw(st.integers(1, 100)))
        for bus in range(1, size + 1)
    ]
    pieces = []
    for line, (a, b, metres) in enumerate(tree):
        middle = size + 1 + line
        for pair in ((a, middle), (middle, b)):
            pieces.append((line, (*data.draw(st.permutations(pair)), metres / 2)))
    lines, edges = zip(*data.draw(st.permutations(pieces)), strict=True)
    assert np.bincount(lines, poles(edges)).tolist() == poles(tree).tolist()


def test_runs_pass_connectors_and_end_at_junctions():
    assert poles([(0, 1, 30), (1, 2, 1), (2, 3, 30), (3, 4, 30)]).sum() == 2
    assert poles([(0, 1, 100), (1, 2, 15), (1, 3, 140)]).tolist() == [2, 1, 3]
    assert poles([(0, 1, 90), (1, 2, 90), (2, 0, 90)]).sum() == 6
    assert poles([(0, 1, 90), (1, 2, 4), (1, 3, 90)]).tolist() == [2, 0, 2]
    assert poles([(0, 1, 4)]).sum() == 1
    assert poles([(0, 1, 90), (0, 1, 90)]).sum() == 4  # two circuits, which share their nodes


def test_low_voltage_has_poles_only_where_the_model_says_overhead():
    edges = [(0, 1, 500), (1, 2, 30)]
    assert poles(edges, kv=0.4).sum() == 0
    assert poles(edges, kv=0.4, construction="overhead").tolist() == [11, 0]
