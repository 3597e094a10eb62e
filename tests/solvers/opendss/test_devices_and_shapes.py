"""Protective devices, and load shapes against OpenDSS's own yearly run."""

import numpy as np
import pytest

from gridres.solvers.opendss import read_opendss
from gridres.solvers.opendss.contexts import borrow, confined, give_back, wipe
from tests.solvers.opendss.circuits import BASES, RADIAL, drawn_kw


def placed(network):
    return {
        (network.branches[d.branch].name, network.buses[d.bus].name, d.kind)
        for d in network.devices
    }


def test_devices_stand_at_their_switched_terminal_and_never_trip(feeder):
    f = feeder(
        "New Relay.r monitoredobj=Line.l3 switchedobj=LINE.L1 switchedterm=1 phasetrip=1\n"
        "New Recloser.r monitoredobj=Line.l2 monitoredterm=2 phasetrip=1\n"
        "New Fuse.f Line.l3 1 ratedcurrent=1\n"
        "New SwtControl.s Line.l3 2",
        after="Solve",
    )
    assert placed(f.network) == {
        ("Line.l1", "Bus.s", "breaker"),
        ("Line.l2", "Bus.b", "recloser"),
        ("Line.l3", "Bus.b", "fuse"),
        ("Line.l3", "Bus.c", "switch"),
    }
    assert drawn_kw(f.flow()) == 600


def test_only_devices_that_the_model_leaves_enabled_count(feeder):
    f = feeder(
        "New Fuse.a Line.l1 1 enabled=no\nNew Fuse.b Line.l2 1\nNew Fuse.c Line.l3 1 enabled=no\n"
        "New SwtControl.s Line.l3 2 enabled=no",
        after="Solve\nDisable Fuse.b\nEnable Fuse.c",
    )
    assert placed(f.network) == {("Line.l3", "Bus.b", "fuse")}


def test_a_device_on_no_branch_gets_a_warning(feeder):
    network = feeder("New Fuse.f Load.a 1").network
    assert network.devices == ()
    assert any("Fuse.f" in warning for warning in network.warnings)


def test_the_fuses_of_ieee_8500(public_feeders):
    folder = public_feeders / "8500-Node"
    (folder / "fused.dss").write_text("Redirect Master.dss\nRedirect Fuses.DSS")
    network = read_opendss(folder / "fused.dss")
    rows = [line.lower().split() for line in (folder / "Fuses.DSS").read_text().splitlines()]
    expected = [(row[2], int(row[3]) - 1, "fuse") for row in rows if row[:1] == ["new"]]
    branches = [network.branches[device.branch] for device in network.devices]
    assert len(expected) == 30
    assert expected == [
        (branch.name.lower(), branch.buses.index(device.bus), device.kind)
        for branch, device in zip(branches, network.devices, strict=True)
    ]


@pytest.mark.parametrize(
    ("shape", "use", "step_h"),
    [
        ("interval=1 mult=[.2 .9 .6]", "yearly=s", 1),
        ("minterval=15 mult=[.2 .9 .6]", "daily=s", 0.25),
        ("interval=2 mult=[.2 .9 .6]", "daily=default yearly=s", 2),
        ("interval=1 mult=[2 9 6] action=normalize", "yearly=s", 1),
        ("interval=1 mult=[20 90 60] useactual=yes", "yearly=s", 1),
        ("interval=1 mult=[20 90 60] useactual=yes", "yearly=s kw=300", 1),
        ("interval=0 hour=[0 2 6] mult=[.2 .9 .6]", "yearly=s", 1),
        ("interval=0 hour=[1 1.5 4] mult=[.2 .9 .6]", "yearly=s", 0.5),
        ("interval=0 hour=[0 3 6] mult=[.2 .9 .6] interpolation=edge", "yearly=s", 1),
    ],
)
def test_each_step_has_the_demand_that_opendss_solves_at_its_end(feeder, shape, use, step_h):
    extra = f"New LoadShape.s npts=3 {shape}\nEdit Load.b {use}\nSet LoadMult=0.5\n"
    network = feeder(extra).network
    (found,) = network.shapes
    assert [load.shape for load in network.loads] == [None, 0, None]
    assert found.step_h == step_h
    dss, expected_kw = borrow(), []
    try:
        with confined():
            wipe(dss)
            dss(f"{RADIAL}{extra}{BASES}Set mode=yearly number=1 stepsize={step_h}h")
            # At the very end of its second round, OpenDSS reads an hour array as at hour 0.
            for _ in range(2 * len(found.multipliers) - 1):
                dss("Solve")
                dss.Circuit.SetActiveElement("Load.b")
                expected_kw.append(dss.CktElement.Powers()[::2].sum())
    finally:
        give_back(dss)
    demand_kw = network.loads[1].kw * np.tile(found.multipliers, 2)[:-1]
    np.testing.assert_allclose(demand_kw, expected_kw, rtol=1e-3)


def test_loads_share_a_shape_and_a_fixed_load_has_none(feeder):
    network = feeder(
        "New LoadShape.s npts=2 mult=[1 .5]\nNew LoadShape.unused npts=2 mult=[1 .1]\n"
        "BatchEdit Load..* daily=s\nEdit Load.b status=fixed"
    ).network
    assert [load.shape for load in network.loads] == [0, None, 0]
    assert [shape.multipliers for shape in network.shapes] == [(1, 0.5)]


@pytest.mark.parametrize(
    ("shape", "more", "multipliers", "warning"),
    [
        ("npts=2 mult=[1 -1]", "", [(1, 0)], "Negative values"),
        ("", "", [], "count as constant: LoadShape.s"),
        ("npts=2 interval=0 hour=[3 1] mult=[1 2]", "", [], "count as constant: LoadShape.s"),
        ("npts=2 mult=[5 9] useactual=yes", "kw=0", [], "none of it is counted: Load.b"),
    ],
)
def test_a_shape_that_cannot_be_followed_gets_a_warning(feeder, shape, more, multipliers, warning):
    network = feeder(f"New LoadShape.s {shape}\nEdit Load.b yearly=s {more}").network
    assert [found.multipliers for found in network.shapes] == multipliers
    assert any(warning in text for text in network.warnings)
