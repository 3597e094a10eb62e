"""Properties that OpenDSS forgets, does not use itself, or knows by another name."""

import pytest

import gridres
from gridres.network.lines import classify, lengths_m


def warned(network, words):
    return [warning for warning in network.warnings if words in warning]


@pytest.mark.parametrize(
    ("text", "metres", "kind"),
    [
        ("New Line.x c d units=mi length=2\n~ r1=.3", 3218.688, "overhead"),
        ("New Line.x c d length=2 un=kft\nLine.x.rmatrix=[1|0 1|0 0 1]", 609.6, "overhead"),
        ("New Line.x c d length=2 units=km\nBatchEdit Line.x r1=1", 2000, "overhead"),
        (
            "New Line.y c e linetype=ug linecode=lc units=ft length=90\n"
            "New Line.x like=y bus1=c bus2=d",
            27.432,
            "cable",
        ),
        ("New Line.x c d linetype=busbar length=5 units=m", 5, "connector"),
        (
            "New LineCode.u linetype=ug units=kft\nNew LineCode.v like=u\n"
            "New Line.x c d linecode=v length=2",
            609.6,
            "cable",
        ),
        ("New Line.x c d r1=1e-6 x1=1e-6", 0, "connector"),
    ],
)
def test_a_line_is_what_was_typed(feeder, text, metres, kind):
    network = feeder(text).network
    (line,) = [n for n, branch in enumerate(network.branches) if branch.name == "Line.x"]
    lengths = lengths_m(network)
    assert lengths[line] == pytest.approx(metres)
    assert classify(network, lengths)[line].kind == kind


@pytest.mark.parametrize(
    ("text", "kind", "recloses"),
    [
        ("New Line.x c d linetype=swt_fuse length=0.001", "fuse", True),
        ("New Recloser.r Line.l2 shots=1", "recloser", False),
        ("New Relay.r Line.l2 recloseintervals=none", "breaker", False),
        ("New Relay.r Line.l2", "breaker", True),
        ("New Relay.r Line.l2 type=reversepower", "switch", True),
        ("New Relay.r Line.l2 shots=2 recloseintervals=[600]", "breaker", False),
        ("New Relay.r Line.l2 type=doc", "switch", True),
        ("New Relay.r Line.l2 type=doc doc_p1blocking=no shots=2", "breaker", True),
        ("New Relay.r Line.l2 type=distance distreverse=yes", "switch", True),
        ("New Fuse.f Line.l2 curvemultiplier=3 act=close", "fuse", True),
    ],
)
def test_devices(feeder, text, kind, recloses):
    assert [(d.kind, d.recloses) for d in feeder(text).network.devices] == [(kind, recloses)]


@pytest.mark.parametrize(
    ("text", "dark"),
    [
        ("New Fuse.f Line.l3 action=open", {"c"}),
        ("New Fuse.f Line.l3 normal=[open closed closed]", {"c"}),
        ("New Relay.r Line.l2 normal=open", {"b", "c"}),
    ],
)
def test_a_device_that_is_normally_open(feeder, text, dark):
    assert feeder(text).dark() == dark


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("New Fuse.f Line.l2 enabled=no", "disables these devices"),
        ("New Fuse.f Line.l2 curvemultiplier=3", "fuse.curvemultiplier"),
        ("New Fuse.f Line.l2\nNew Recloser.r Line.l1 numfast=0", "no fast trip"),
        ("New SwtControl.s Line.l2 lock=yes", "locked closed"),
        ("Edit Load.b relweight=9", "RelWeight"),
        ("New EnergyMeter.m element=Line.none", "Monitors or meters"),
    ],
)
def test_what_is_not_used_is_a_warning(feeder, text, words):
    assert warned(feeder(text).network, words)


def test_a_broken_meter_that_allocates_the_loads_is_refused(feeder):
    with pytest.raises(gridres.InputError, match="line"):
        feeder("New EnergyMeter.m element=Line.none", after="Solve\nAllocateLoads")


def test_exports_that_were_refused(small_study):
    broken = gridres.load_network(small_study("bad-monitor-refuses-model", "m.dss"))
    assert warned(broken, "m.dss, line 8")
    assert gridres.load_network(small_study("old-property-names", "m.dss")).generators[0].kw == 10


def test_loads_that_draw_far_from_their_demand(small_study):
    network = gridres.load_network(small_study("flow-demand-differs", "m.dss"))
    assert warned(network, "900 kW count as their demand")


def test_ratings_stores_rates_and_limits(feeder):
    f = feeder(
        "New Storage.s bus1=b kwrated=100 kva=80 kwhrated=200\nSet EmergVminpu=0.88\n"
        "New Linecode.k units=km faultrate=0.3 repair=5 normamps=100\n"
        "New Line.x c d linecode=k length=500 units=m\nNew Load.d bus1=d kv=12.47 kw=1000"
    )
    network, stated, flow = f.network, f["Line.x"].failures, f.flow()
    assert (network.generators[0].kw, network.generators[0].kwh) == (80, 200)
    assert network.voltage_pu == (0.88, 1.08)
    assert (stated.per_year, stated.permanent, stated.repair_h) == pytest.approx((0.15, 0.2, 5))
    line = network.branches.index(f["Line.x"])
    assert flow.loading_normal[line] == pytest.approx(1.5 * flow.loading_emergency[line])


@pytest.mark.parametrize(
    ("words", "odd", "usual"),
    [
        ("some phases only", "New Fuse.f Line.l2 state=open", "New Fuse.f Line.l2 action=open"),
        (
            "monitor one place",
            "New Relay.r Line.l2 switchedobj=Line.l1",
            "New Line.x c d switch=yes\nNew Line.y d e\nNew Relay.r Line.y switchedobj=Line.x",
        ),
        (
            "follow the clock",
            "New Capacitor.k c\nNew CapControl.k Line.l2 capacitor=k type=time on=8 off=20",
            "New Capacitor.k c\nNew CapControl.k Line.l2 capacitor=k type=time enabled=no",
        ),
    ],
)
def test_a_control_that_a_study_cannot_follow_is_named(feeder, words, odd, usual):
    assert warned(feeder(odd).network, words)
    assert not warned(feeder(usual).network, words)
