from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import gridres
from tests.restoration.storms import engine, restore
from tests.strategies import line, network_of, networks, slow_supply


def random_case(rng, jobs):
    """A radial feeder, faults on its lines (with repeats), and the jobs that each load awaits."""
    parent = [0] + [int(rng.integers(max(0, bus - 4), bus)) for bus in range(1, 13)]
    kw = rng.uniform(5, 300, 12)
    loads = [(bus, (0,), kw[bus - 1]) for bus in range(1, 13)]
    network = network_of(13, [line(parent[bus], bus) for bus in range(1, 13)], loads)
    lines = rng.integers(0, 12, jobs)
    awaits = ~np.array([slow_supply(network, [each])[1] for each in lines])
    return network, lines, rng.uniform(1, 10, jobs), awaits, kw


def least_energy(hours, awaits, kw, crews):
    """Every schedule with no idle crew is some order, handed to whichever crew falls free."""
    orders = np.array(list(permutations(range(len(hours)))))
    rows = np.arange(len(orders))
    free, end = np.zeros((len(orders), crews)), np.zeros(orders.shape)
    for job in orders.T:
        crew = free.argmin(axis=1)
        free[rows, crew] += hours[job]
        end[rows, job] = free[rows, crew]
    return ((end[:, :, None] * awaits).max(axis=1) @ kw).min()


def gaps(crews, cases):
    rng, found = np.random.default_rng(crews), []
    for _ in range(cases):
        network, lines, hours, awaits, kw = random_case(rng, rng.integers(4, 8))
        storm = [(each, 0, h) for each, h in zip(lines, hours, strict=True)]
        energy = restore(engine(network, crews=crews), storm).kwh.sum()
        found.append(energy / least_energy(hours, awaits, kw, crews) - 1)
    return np.array(found)


def test_one_crew_follows_the_best_of_all_orders():
    assert gaps(1, 60) == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize("crews", [2, 3])
def test_several_crews_come_within_five_percent_of_the_best_on_average(crews):
    found = gaps(crews, 60)
    assert found.min() > -1e-12
    assert found.mean() < 0.05


@settings(max_examples=40)
@given(networks(radial=True), st.data())
def test_one_crew_is_optimal_by_phase_wherever_each_element_has_one_place(network, data):
    model = engine(network, crews=1)
    elements = model.priorities.element[1:]
    assume(len(set(elements)) == len(elements) and not model.priorities.meshed)
    job = st.tuples(st.integers(0, len(network.elements) - 1), st.just(0), st.integers(1, 9))
    storm = data.draw(st.lists(job, min_size=2, max_size=5))
    awaits = ~np.array([slow_supply(network, [element])[1] for element, _, _ in storm])
    best = least_energy(np.array(storm)[:, 2], awaits, model.demand.kw, 1)
    assert restore(model, storm).kwh.sum() == pytest.approx(best)


def test_a_long_job_comes_first_if_it_leads_to_a_large_load():
    loads = [(1, (0,), 1.0), (2, (0,), 1000.0), (3, (0,), 50.0)]
    network = network_of(4, [line(0, 1), line(1, 2), line(0, 3)], loads)
    timeline = restore(engine(network, crews=1), [(0, 0, 5), (1, 0, 1), (2, 0, 1)])
    assert timeline.repairs.end_h.tolist() == [5, 6, 7]


@pytest.mark.parametrize("hours", [(2, 9), (9, 2)])
def test_of_two_parallel_lines_the_quicker_is_mended_first(hours):
    network = network_of(2, [line(0, 1), line(0, 1)], [(1, (0,), 100.0)])
    timeline = restore(engine(network, crews=1), [(n, 0, h) for n, h in enumerate(hours)])
    assert timeline.kwh.tolist() == [200]


def test_a_line_that_a_tie_stands_in_for_is_left_for_last():
    branches = [line(0, 1), line(0, 2), line(0, 1, open_ends=(0,))]
    network = network_of(3, branches, [(1, (0,), 1000.0), (2, (0,), 10.0)])
    timeline = restore(engine(network, crews=1, ties=True), [(0, 0, 5), (1, 0, 5)])
    assert timeline.kwh.sum() == 50


@pytest.mark.parametrize(("amps", "kwh"), [(300, 600 + 4 * 10), (2, 4 * 600 + 8 * 10)])
def test_crews_count_on_a_tie_only_if_the_power_flow_allows_it(feeder, amps, kwh):
    wire = "r1=0.3 x1=0.4 r0=0.6 x0=1.2 length=1 units=km"
    more = (
        f"New Line.tie bus1=src bus2=c {wire} normamps={amps} emergamps={amps} enabled=no\n"
        f"New Line.spur bus1=src bus2=d {wire}\nNew Load.d bus1=d kv=12.47 kw=10"
    )
    study = {
        "scenarios": 2,
        "network": {"file": feeder(more)},
        "hazard": {"type": "outage", "elements": ["l1", "spur"]},
        "repair": {"line": "4 h", "switching": "1 h", "crews": 1},
    }
    assert gridres.run(study).scenarios.ens_kwh.tolist() == pytest.approx([kwh] * 2)


@settings(max_examples=40)
@given(st.integers(0, 10_000))
def test_the_search_of_a_mesh_finds_the_best_order_on_a_tree(seed):
    network, lines, hours, awaits, kw = random_case(np.random.default_rng(seed), 5)
    model = engine(network, crews=1)
    model = replace(model, priorities=model.priorities._replace(meshed=True))
    timeline = restore(model, [(each, 0, h) for each, h in zip(lines, hours, strict=True)])
    assert timeline.kwh.sum() == pytest.approx(least_energy(hours, awaits, kw, 1))
