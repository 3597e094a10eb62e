from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gridres.network.model import Shape
from tests.restoration.storms import engine, restore
from tests.strategies import line, network_of, networks, slow_supply
from tests.zones import ISOLATING, TRIPPING, devices, slow_zone


def storms(network):
    """Whole hours, so that events coincide and an hourly simulation is exact."""
    element = st.integers(0, network.first_load - 1) | st.integers(0, len(network.elements) - 1)
    fault = st.tuples(element, st.integers(0, 4), st.integers(1, 4))
    return st.lists(st.lists(fault, max_size=4), min_size=1, max_size=2)


def slow_served(network, listed, timeline, row, hour, switching_h):
    out, faults = set(), timeline.faults
    for n in np.flatnonzero(faults.row == row):
        if faults.at_h[n] <= hour < timeline.repairs.end_h[n]:
            kinds = TRIPPING if hour < faults.at_h[n] + switching_h else ISOLATING
            out |= slow_zone(network, listed, faults.element[n], kinds)
    return np.array(slow_supply(network, out)[1])


def dark_at(timeline, row, hour, count):
    interruptions = timeline.interruptions
    during = (
        (interruptions.row == row) & (interruptions.from_h <= hour) & (hour < interruptions.to_h)
    )
    return np.bincount(interruptions.load[during], minlength=count)


@pytest.mark.parametrize("by_devices", [False, True])
@settings(max_examples=40)
@given(networks(), st.data())
def test_spells_and_energy_agree_with_an_hourly_simulation(by_devices, network, data):
    listed = data.draw(devices(network)) if by_devices else None
    crews, switching_h, clock_h = (data.draw(st.integers(0, 3)) for _ in range(3))
    profile = data.draw(st.lists(st.sampled_from([0.0, 0.4, 1.0, 1.3]), min_size=1, max_size=5))
    model = engine(network, listed, crews, switching_h, Shape("day", 1.0, tuple(profile)))
    rows = data.draw(storms(network))
    timeline, kw = restore(model, *rows, clock_h=clock_h), model.demand.kw
    for row in range(len(rows)):
        demand_kwh = served_kwh = 0.0
        for hour in range(21):  # the last repair ends by hour 20
            served = slow_served(network, listed, timeline, row, hour, switching_h)
            dark = model.demand.served & ~served
            assert dark_at(timeline, row, hour, len(kw)).tolist() == dark.tolist()
            so_far = timeline.lost_kw[(timeline.steps.row == row) & (timeline.steps.hour <= hour)]
            assert so_far[-1:].sum() == pytest.approx(kw @ dark)
            multiplier = profile[(clock_h + hour) % len(profile)]
            demand_kwh += multiplier * kw.sum()
            served_kwh += multiplier * kw @ served
        assert not dark.any()
        assert served_kwh + timeline.kwh[timeline.interruptions.row == row].sum() == pytest.approx(
            demand_kwh
        )


@settings(max_examples=40)
@given(networks(radial=True), st.data())
def test_no_load_returns_before_its_path_is_repaired(network, data):
    model = engine(network, data.draw(st.none() | devices(network)), 2, 1)
    timeline = restore(model, data.draw(storms(network))[0])
    faults, interruptions = timeline.faults, timeline.interruptions
    for element, at_h, end_h in zip(
        faults.element, faults.at_h, timeline.repairs.end_h, strict=True
    ):
        for load in np.flatnonzero(
            model.demand.served & ~np.array(slow_supply(network, [element])[1])
        ):
            assert (
                (interruptions.load == load)
                & (interruptions.from_h <= at_h)
                & (interruptions.to_h >= end_h)
            ).any()


@settings(max_examples=40)
@given(networks(), st.data())
def test_crews_do_each_job_once_and_one_at_a_time(network, data):
    crews, storm = data.draw(st.integers(1, 3)), data.draw(storms(network))[0]
    timeline = restore(engine(network, crews=crews), storm)
    begin_h, end_h, crew = timeline.repairs
    assert len(crew) == len(storm) and set(crew) <= set(range(crews))
    assert (begin_h >= timeline.faults.at_h).all()
    assert end_h - begin_h == pytest.approx(timeline.faults.work_h)
    for each in range(crews):
        shifts = sorted(zip(begin_h[crew == each], end_h[crew == each], strict=True))
        assert all(before[1] <= after[0] for before, after in pairwise(shifts))
    for hour in range(20):  # no job waits while a crew is idle
        waits = ((timeline.faults.at_h <= hour) & (hour < begin_h)).any()
        assert not waits or ((begin_h <= hour) & (hour < end_h)).sum() == crews


@settings(max_examples=40)
@given(networks(radial=True), st.data())
def test_ties_darken_nobody_feed_no_fault_and_are_each_needed(network, data):
    listed, storm = data.draw(st.none() | devices(network)), data.draw(storms(network))[0]
    model, count = engine(network, listed, ties=True), len(network.loads)
    timeline, without = restore(model, storm), restore(engine(network, listed), storm)
    for hour in np.unique(timeline.steps.hour):
        step = np.flatnonzero(timeline.steps.hour == hour)[-1]
        closed = timeline.plans[timeline.plan[step]].closed
        down = (timeline.faults.at_h <= hour) & (hour < timeline.repairs.end_h)
        zones = (slow_zone(network, listed, e, ISOLATING) for e in timeline.faults.element[down])
        out = set().union(*zones)

        def supply_with(ties, out=out):
            every = enumerate(network.branches)
            branches = [replace(b, open_ends=()) if n in ties else b for n, b in every]
            return slow_supply(replace(network, branches=tuple(branches)), out)

        live, served = supply_with(closed)
        dark = dark_at(timeline, 0, hour, count)
        assert dark.tolist() == (model.demand.served & ~np.array(served)).tolist()
        assert (dark <= dark_at(without, 0, hour, count)).all()
        # A tie in a loop could be opened with no node going dead.
        assert all(supply_with(set(closed) - {tie})[0] < live for tie in closed)


def test_energy_follows_a_profile_through_parts_of_its_steps():
    network = network_of(2, [line(0, 1)], [(1, (0,), 100.0)])
    model = engine(network, shape=Shape("quarters", 0.25, (1.0, 0.5, 0.0)))
    timeline = restore(model, [(0, 0.1, 1.0)], clock_h=0.25)  # from 0.35 to 1.35 on the clock
    assert timeline.kwh == pytest.approx([100 * (0.15 * 0.5 + 0.25 + 0.25 * 0.5)])
