"""What any right restoration does, on random networks. Each test has a quick and a deep form."""

from dataclasses import replace
from random import Random

import numpy as np
import pytest
from hypothesis import Phase, example, given, note, settings
from hypothesis import strategies as st

from tests.restoration import reference
from tests.restoration.worlds import (
    lost_kwh,
    random_device,
    random_source,
    random_tie,
    random_world,
    timeline_of,
)

DEPTHS = pytest.mark.parametrize("examples", [40, pytest.param(300, marks=pytest.mark.slow)])


def holds(examples, seen=(), **kind):
    """Run a check on random worlds, with the generator that made each for further draws.

    Hypothesis draws only the seed: left to build a world, it mostly builds a trivial one. `seen`
    lists the seeds of rare worlds that are always tried.
    """

    def run(check):
        @settings(max_examples=examples, phases=[Phase.explicit, Phase.generate])
        @given(st.integers(0, 2**32))
        def on_a_world(seed):
            rng = Random(seed)
            world = random_world(rng, **kind)
            note(world)
            check(world, rng)

        for seed in seen:
            on_a_world = example(seed)(on_a_world)
        on_a_world()

    return run


def total(world):
    return sum(lost_kwh(world).values())


@DEPTHS
def test_restoration_agrees_with_the_physical_rules(examples):
    @holds(examples, seen=(861, 1318, 1405, 1596, 1678, 1819))  # fuses between two supplies
    def check(world, _):
        timeline = timeline_of(world)

        def ties_at(hour):
            plans = timeline.plan[timeline.steps.hour <= hour]
            return {world.lines[n].name for p in plans[-1:] for n in timeline.plans[p].closed}

        end_h = timeline.repairs.end_h[np.argsort(timeline.faults.asset)].tolist()
        spans, kwh = reference.outages(world, end_h, ties_at)
        assert lost_kwh(world) == pytest.approx(kwh, abs=1e-5)
        copper, found = reference.Copper(world), timeline.interruptions
        every_tie = {line.name for line in world.lines if line.open_at}
        for from_h, to_h, isolated, dark in spans:
            hour = (from_h + to_h) / 2
            out = found.load[(found.from_h <= hour) & (hour < found.to_h)]
            assert to_h - from_h < 1e-8 or {world.loads[n].name for n in out} == dark
            closed, live = ties_at(hour), copper.area(world.fed_at, isolated, ties_at(hour))
            assert copper.served(isolated, closed) == copper.served(isolated, every_tie)
            assert all(copper.area(world.fed_at, isolated, closed - {t}) < live for t in closed)


@DEPTHS
def test_the_order_of_rows_and_of_ends_changes_nothing(examples):
    @holds(examples, phased=True)
    def check(world, rng):
        def shuffled(rows):
            return rows and tuple(rng.sample(rows, len(rows)))

        lines = [x._replace(ends=x.ends[::-1]) if rng.random() < 0.5 else x for x in world.lines]
        tables = ("buses", "fed_at", "loads", "faults", "devices", "sources")
        other = replace(
            world, lines=shuffled(lines), **{t: shuffled(getattr(world, t)) for t in tables}
        )
        assert lost_kwh(other) == pytest.approx(lost_kwh(world), abs=1e-5)


@DEPTHS
def test_other_names_and_another_scale_of_power_change_nothing(examples):
    """Of two ties that restore the same, the name decides, which a later fault could tell."""

    @holds(examples, together=True)
    def check(world, rng):
        old = [*world.buses, *(x.name for x in (*world.lines, *world.loads))]
        name = dict(zip(old, rng.sample(old, len(old)), strict=True)) | {None: None}
        other = replace(
            world,
            buses=tuple(map(name.get, world.buses)),
            fed_at=tuple(map(name.get, world.fed_at)),
            lines=tuple(
                x._replace(
                    name=name[x.name], ends=tuple(map(name.get, x.ends)), open_at=name[x.open_at]
                )
                for x in world.lines
            ),
            loads=tuple(
                x._replace(name=name[x.name], bus=name[x.bus], kw=1e3 * x.kw) for x in world.loads
            ),
            faults=tuple(x._replace(element=name[x.element]) for x in world.faults),
            devices=world.devices and tuple((name[a], name[b], k) for a, b, k in world.devices),
            sources=tuple(
                x._replace(at=name[x.at], kw=1e3 * x.kw, kwh=1e3 * x.kwh) for x in world.sources
            ),
        )
        scaled = {name[load]: 1e3 * kwh for load, kwh in lost_kwh(world).items()}
        assert lost_kwh(other) == pytest.approx(scaled, abs=1e-2)


@DEPTHS
def test_another_source_never_raises_the_loss(examples):
    @holds(examples, phased=True, crews=False)
    def check(world, rng):
        more = (*world.sources, random_source(rng, world.buses, world.loads))
        assert total(replace(world, sources=more)) <= total(world) + 1e-5


@DEPTHS
def test_another_tie_never_raises_the_loss(examples):
    """On damage that comes at once: a later fault can trip the feeder that a tie leans on."""

    @holds(examples, seen=(1432,), phased=True, together=True, crews=False)
    def check(world, rng):
        more = (*world.lines, random_tie(rng, world.buses, "another", phased=True))
        assert total(replace(world, lines=more)) <= total(world) + 1e-5


@DEPTHS
def test_another_switch_or_fuse_never_raises_the_loss(examples):
    """On damage that comes at once: a section that a switch keeps live can later trip a feeder."""

    @holds(examples, phased=True, together=True, crews=False)
    def check(world, rng):
        world = replace(world, devices=world.devices or (), fuse_saving=False)
        more = (*world.devices, random_device(rng, world.lines))
        assert total(replace(world, devices=more)) <= total(world) + 1e-5


@DEPTHS
def test_less_damage_or_quicker_work_never_raises_the_loss(examples):
    """A wall or a milder hazard spares an element; lighter damage takes less time.

    On three phases: a repair that brings back only some phases of a bus stops the source on it.
    """

    @holds(examples, together=True, crews=False)
    def check(world, rng):
        first, *rest = world.faults
        quicker = first._replace(work_h=first.work_h * rng.uniform(0.2, 1))
        for less in (
            replace(world, faults=(quicker, *rest)),
            replace(world, faults=tuple(rest) or (quicker,)),
            replace(world, switching_h=world.switching_h / 2),
        ):
            assert total(less) <= total(world) + 1e-5
