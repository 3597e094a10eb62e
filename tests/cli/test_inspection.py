"""What `gridres inspect` shows, and what it warns of."""

import gridres
from gridres.cli.inspection import inspect_network


def seen(path):
    return inspect_network(gridres.load_network(path), None, (), ())


def test_devices_and_shapes_are_shown_and_no_protection_is_a_warning(feeder):
    bare = seen(feeder())
    assert (bare.facts["Devices"], bare.facts["Load shapes"]) == ("none", "none")
    assert [w for w in bare.warnings if "no fuse, recloser or breaker" in w]
    more = "New Fuse.f monitoredobj=Line.l3\nNew Loadshape.s npts=2 mult=[1 2]\nLoad.a.daily=s"
    full = seen(feeder(more))
    assert full.facts["Devices"] == "fuse (1)"
    assert full.facts["Load shapes"] == "LoadShape.s, on 1 of 3 loads"
    assert full.warnings == []


def test_a_lumped_load_is_a_warning_of_the_network_itself(feeder):
    homes = "".join(f"New Load.h{n} bus1=a kv=12.47 kw=10\n" for n in range(40))
    assert gridres.load_network(feeder(homes)).warnings == ()
    lumped = feeder(homes + "New Load.rest bus1=src kv=12.47 kw=3000")
    (warning,) = gridres.load_network(lumped).warnings
    assert warning.startswith("75% of the demand")
    assert "Load.rest (3,000 kW)" in warning
