"""The evaluators, against closed forms, brute force and each other."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.stats import binom, gamma, weibull_min

from gridres.kinds.survivability.model import fault_tree
from gridres.kinds.survivability.model.diagram import (
    Chance,
    Gate,
    Life,
    NoExactAnswer,
    Standby,
    build_diagram,
    series,
)
from gridres.kinds.survivability.model.exact import build_exact
from gridres.kinds.survivability.model.markov import build_chain
from gridres.kinds.survivability.model.sampling import build_luck, lifetimes

COUNT = 20_000


def exact(blocks, hour):
    return build_exact(build_diagram(blocks, "top")).survival(np.array([float(hour)])).item()


def lives(blocks, count=COUNT):
    diagram = build_diagram(blocks, "top")
    return lifetimes(diagram, build_luck(diagram, 1, np.arange(count)))


def assert_sample_agrees(lives_h, hour, chance):
    low, high = binom.interval(1 - 6e-5, len(lives_h), chance)  # four standard errors
    assert low <= (lives_h > hour).sum() <= high


def standby(units, switch=1.0):
    named = {f"u{n}": unit for n, unit in enumerate(units)}
    return named | {"top": Standby(tuple(named), switch)}


@pytest.mark.parametrize(
    ("units", "switch", "hour", "expected"),
    [
        ([Life(500), Life(1000)], 1, 2000, 2 * math.exp(-2) - math.exp(-4)),
        ([Life(500)] * 2, 1, 500, 0.735759),
        ([Life(500)] * 3, 1, 500, 0.919699),
        ([Life(500)] * 2, 0.9, 500, 0.698971),
        ([Life(500)] * 3, 0.9, 500, 0.847962),
        ([Life(300, 2), Life(200, 3), Life(100)], 1, 500, 0.559373),
        ([Life(10)] * 6, 1, 70, gamma.sf(7, 6)),
        ([Chance(0.25), Life(100)], 0.5, 0, 0.875),
    ],
)
def test_standby_meets_its_check_values(units, switch, hour, expected):
    assert exact(standby(units, switch), hour) == pytest.approx(expected, abs=1e-6)
    assert_sample_agrees(lives(standby(units, switch)), hour, expected)


def test_the_published_sampled_standby_is_met():
    sampled = (lives(standby([Life(500), Life(1000)]), 100_000) > 2000).mean()
    assert sampled == pytest.approx(0.2533, abs=0.006)


@pytest.mark.parametrize(
    ("a", "b"), [((400, 0.3), (300, 0.5)), ((480, 12), (20, 0.6)), ((0.5, 5), (1e4, 1))]
)
def test_infinite_densities_and_narrow_lives_are_integrated(a, b):
    first, second = (weibull_min(shape, scale=scale) for scale, shape in (a, b))

    def second_fails(share):
        return -math.expm1(
            -((max(500 - a[0] * (-math.log1p(-share)) ** (1 / a[1]), 0) / b[0]) ** b[1])
        )

    blocks = standby([Life(*a), Life(*b)])
    assert exact(blocks, 500) == pytest.approx(
        1 - quad(second_fails, 0, first.cdf(500))[0], abs=1e-7
    )
    mean_h = build_exact(build_diagram(blocks, "top")).mean_life_h()
    assert mean_h == pytest.approx(first.mean() + second.mean(), rel=1e-6)


def test_a_unit_shared_across_a_standby_is_not_renewed_by_the_transfer():
    blocks = {"a": Life(500), "b": Life(500), "bus": Life(900, 2), "top": Standby(("x", "y"), 0.9)}
    blocks |= {"x": series(["a", "bus"]), "y": series(["b", "bus"])}
    expected = math.exp(-((500 / 900) ** 2)) * 1.9 / math.e
    assert exact(blocks, 500) == pytest.approx(expected, abs=1e-7)
    assert_sample_agrees(lives(blocks), 500, expected)


def test_a_spare_of_two_standbys_ages_from_its_first_call():
    blocks = {"a": Life(100), "b": Life(100), "spare": Life(100), "top": series(["x", "y"])}
    blocks |= {"x": Standby(("a", "spare")), "y": Standby(("b", "spare"))}
    # After the first failure, the system lasts as long as the spare.
    expected = 2 * math.exp(-1.5) - math.exp(-3)
    assert exact(blocks, 150) == pytest.approx(expected, abs=1e-9)
    assert_sample_agrees(lives(blocks), 150, expected)
    with pytest.raises(NoExactAnswer, match="shared across a standby"):
        exact(blocks | {"spare": Life(100, 2)}, 150)


def test_depth_has_no_limit():
    blocks, below = {"u": Life(1e6)}, "u"
    for n in range(1050):
        blocks |= {f"u{n}": Life(1e6), f"s{n}": series([below, f"u{n}"])}
        below = f"s{n}"
    blocks["top"] = series([below, "u"])
    assert exact(blocks, 500) == pytest.approx(math.exp(-1051 * 500 / 1e6))
    assert_sample_agrees(lives(blocks, 500), 500, math.exp(-1051 * 500 / 1e6))


@st.composite
def diagrams(draw, shapes=(1.0, 1.0, 0.6, 2.5), standbys=True):
    """Any name may be used again, at any depth."""
    unit = st.builds(Life, st.floats(50, 500), st.sampled_from(shapes))
    units = st.one_of(unit, unit, unit, st.builds(Chance, st.sampled_from([0.0, 0.3])))
    blocks, unused = {}, []
    for number in range(draw(st.integers(2, 5))):
        of = []
        for _ in range(draw(st.integers(2, 3))):
            source = draw(st.sampled_from(["new", "block", "block", "again"]))
            if source == "block" and unused:
                of.append(unused.pop())
            elif blocks and (source == "again" or len(blocks) > 9):
                of.append(draw(st.sampled_from(list(blocks))))
            else:
                of.append(f"u{len(blocks)}")
                blocks[of[-1]] = draw(units)
        if standbys and draw(st.booleans()):
            blocks[f"b{number}"] = Standby(tuple(of), draw(st.sampled_from([1.0, 0.7])))
        else:
            blocks[f"b{number}"] = Gate(tuple(of), draw(st.integers(1, len(of))))
        unused.append(f"b{number}")
    return blocks | {"top": Gate(tuple(unused), draw(st.integers(1, len(unused))))}


@settings(max_examples=30)
@given(diagrams())
def test_random_diagrams_agree_between_the_evaluators(blocks):
    try:
        chance = exact(blocks, 200)
    except NoExactAnswer as reason:
        assert "shared across a standby" in str(reason)
        blocks = {n: Life(b.scale_h) if isinstance(b, Life) else b for n, b in blocks.items()}
        chance = exact(blocks, 200)
    assert_sample_agrees(lives(blocks, 10_000), 200, chance)


@settings(max_examples=15)
@given(diagrams(shapes=[1.0]))
def test_splitting_into_modules_agrees_with_one_markov_chain(blocks):
    whole = build_chain(build_diagram(blocks, "top")).survival(np.array([200.0]), {}, 32).item()
    assert exact(blocks, 200) == pytest.approx(whole, abs=1e-7)


@settings(max_examples=15)
@given(diagrams(standbys=False))
def test_fault_trees_agree_with_a_list_of_all_states(blocks):
    diagram = build_diagram(blocks, "top")
    tree = fault_tree.build_fault_tree(diagram, 200.0)
    states = np.array(list(itertools.product([False, True], repeat=len(tree.events))))
    works = dict(zip(tree.events, ~states.T, strict=True))
    for name, block in diagram.blocks.items():
        if isinstance(block, Gate):
            works[name] = sum(works[child] * 1 for child in block.of) >= block.needed
    cuts = {frozenset(np.flatnonzero(state)) for state in states[~works["top"]]}
    minimal = {cut for cut in cuts if not any(cut - {event} in cuts for event in cut)}
    assert set(map(frozenset, tree.cut_sets()[0])) == minimal

    def top(event=None, chance=None):
        chances = np.array([chance if n == event else q for n, q in enumerate(tree.chances)])
        return np.where(states, chances, 1 - chances).prod(axis=1) @ ~works["top"]

    assert tree.probability == pytest.approx(top()) == 1 - exact(blocks, 200)
    found = {name: values[0] for name, values in tree.importance().items()}
    assert found["birnbaum"] == pytest.approx(top(0, 1) - top(0, 0))
    if top(0, 0) > 0:
        assert found["fussell_vesely"] == pytest.approx(1 - top(0, 0) / top())
        assert found["risk_achievement_worth"] == pytest.approx(top(0, 1) / top())
        assert found["risk_reduction_worth"] == pytest.approx(top() / top(0, 0))


def test_too_many_cut_sets_leave_the_smallest(monkeypatch):
    monkeypatch.setattr(fault_tree, "MOST_CUT_SETS", 8)
    blocks = {name: Chance(0.1) for name in "abcdefgh"}
    blocks |= {"many": Gate(tuple("bcdefg"), 4), "top": series(["a", "many", "h"])}
    tree = fault_tree.build_fault_tree(build_diagram(blocks, "top"), 1.0)
    cuts, largest = tree.cut_sets()
    assert {tree.events[event] for (event,) in cuts} == {"a", "h"}
    assert 1 <= largest < 3  # the 20 sets of three are left out
