"""Ties and the order of repairs in a dispatched system."""

from itertools import permutations

import pandapower as pp
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gridres
from gridres.kinds.dispatch.model.repairs import MOST_EXACT, least_loss_order
from tests.kinds.dispatch.systems import grid


@pytest.mark.parametrize(
    ("changes", "hours"),
    [({}, 0), ({"repair.switching": "2 h"}, 2), ({"repair.ties": False}, 10)],
)
@pytest.mark.slow
def test_a_tie_closes_as_it_does_without_a_dispatch(small_study, changes, hours):
    for file in ("study.toml", "no-dispatch.toml"):
        study = gridres.Study(small_study("dispatch-ignores-ties", file)).replace(changes)
        found = gridres.run(study).scenarios
        assert (found.unserved_kw[0], found.ens_kwh[0]) == pytest.approx((1e5, 1e5 * hours))


def outage(net, elements, **keys):
    return {
        "scenarios": 1,
        "network": {"file": gridres.load_network(net)},
        "dispatch": {},
        "hazard": {"type": "outage", "elements": elements},
        "power_flow": {"solve": "off"},
    } | keys


def test_two_ties_in_a_row_carry_what_the_weaker_can():
    net = grid([0, 100, 0], [(0, 1, 1, 200), (0, 2, 1, 200), (2, 1, 1, 60), (0, 1, 1, 40)])
    net.line.loc[[1, 3], "in_service"] = False
    pp.create_switch(net, 1, 2, "l", closed=False)
    repair = {"line": "10 h", "switching": "1 h", "ties": ["line.1", "line.2"]}
    found = gridres.run(outage(net, ["line.0"], repair=repair)).scenarios
    assert found.ens_kwh[0] == pytest.approx(1e3 * (100 + 9 * 40))


def test_the_crew_mends_the_generator_before_the_spare_line(small_study):
    study = gridres.Study(small_study("dispatch-crews-mend-spare-line-first"))
    results = gridres.run(study.replace({"record": ["damage"]}))
    assert results.scenarios.ens_kwh[0] == pytest.approx(700_000)
    assert results.tables["damage"].set_index("element").repaired_h["Unit.g"] == 10


def test_the_crew_leaves_for_last_the_line_that_a_tie_stands_in_for():
    net = grid([0, 100, 10], [(0, 1, 1, 200), (0, 2, 1, 200), (0, 1, 1, 200)])
    net.line.loc[2, "in_service"] = False
    repair = {"line": "10 h", "switching": "0 h", "crews": 1}
    found = gridres.run(outage(net, ["line.0", "line.1"], repair=repair)).scenarios
    assert found.ens_kwh[0] == pytest.approx(1e3 * 10 * 10)


def test_over_the_years_a_spare_line_never_delays_the_only_one(stat):
    """With one crew, line 2 waits at most for the 100 h job that is in hand."""
    net = grid([0, 100, 10], [(0, 1, 1, 200), (0, 1, 1, 200), (0, 2, 1, 200), (0, 1, 1, 200)])
    study = outage(net, [], kind="lifetime", years=2, scenarios=2, record=["damage"])
    del study["hazard"]
    study["failures"] = {
        "some": {"elements": ["line.0", "line.1", "line.2"], "rate": "40 / year", "repair": "100 h"}
    }
    damage = gridres.run(study | {"repair": {"crews": 1}}).tables["damage"]
    only = damage.query("element == 'line.2'")
    assert 150 < (only.repaired_h - only.failed_h).max() <= 200
    for _, history in damage.groupby("scenario"):
        assert history.repaired_h.sort_values().diff().min() > 100 - 1e-6


@settings(max_examples=40)
@given(st.data())
def test_the_order_is_the_best_for_few_elements_or_for_independent_losses(data):
    count = data.draw(st.integers(2, 6))
    hours = {e: float(data.draw(st.integers(1, 9))) for e in range(count)}
    feeds = st.sets(st.integers(0, count - 1), min_size=1, max_size=1 + (count <= MOST_EXACT))
    loads = data.draw(st.lists(st.tuples(feeds, st.booleans(), st.integers(1, 50)), max_size=6))

    def lost_kw(out):
        return sum(kw for by, either, kw in loads if (all if either else any)(e in out for e in by))

    def lost_kwh(order):
        return sum(hours[e] * lost_kw(order[n:]) for n, e in enumerate(order))

    found = least_loss_order(hours, lost_kw)
    assert sorted(found) == list(hours)
    assert lost_kwh(found) == min(map(lost_kwh, permutations(hours)))
