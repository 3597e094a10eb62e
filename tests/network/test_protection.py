from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gridres
from gridres.arrays import ints
from gridres.network.connectivity import build_graph, supply
from gridres.network.model import Device
from gridres.network.protection import protection, tripped
from gridres.supply.outages import outages, traced_to_faults
from tests.restoration.storms import engine
from tests.strategies import damage, line, network_of, networks
from tests.zones import ISOLATING, TRIPPING, devices, slow_served


@settings(max_examples=40)
@given(networks(), st.data())
def test_a_cut_darkens_what_the_loss_of_its_whole_zone_would(network, data):
    listed, failed = data.draw(devices(network)), data.draw(damage(network))
    graph = build_graph(network)
    cuts = protection(network, graph, listed).cuts
    for cut, kinds in (
        (cuts.trip, TRIPPING),
        (cuts.isolate, ISOLATING),
        (cuts.blink, TRIPPING[1:]),
    ):
        served = supply(graph, cuts.opened(cut[failed]))[1]
        assert served.tolist() == slow_served(network, listed, failed, kinds)


def blame(network, listed, failed):
    model, damaged = engine(network, listed), (ints([0, len(failed)]), ints(failed))
    found = outages(model.graph, model.demand, *tripped(model.cuts, *damaged), np.ones(1))
    found = traced_to_faults(model.cuts, *damaged, np.ones(1), found)
    return dict(zip(found.blame_element.tolist(), found.blame_kw.tolist(), strict=True))


@settings(max_examples=40)
@given(networks(), st.data())
def test_all_lost_load_is_blamed_on_elements_that_failed(network, data):
    listed, failed = data.draw(devices(network)), data.draw(damage(network))
    before, after = slow_served(network, listed, []), slow_served(network, listed, failed)
    lost = sum(load.kw * (a - b) for load, a, b in zip(network.loads, before, after, strict=True))
    charged = blame(network, listed, failed)
    assert set(charged) <= set(failed)
    assert sum(charged.values()) == pytest.approx(lost)


def test_faults_in_one_zone_share_the_blame_and_hide_those_behind_them():
    loads = [(bus, (0,), 100.0 * bus) for bus in range(1, 5)]
    chain = network_of(5, [line(bus, bus + 1) for bus in range(4)], loads)
    fuses = [Device(1, 1, "fuse"), Device(3, 3, "fuse")]
    assert blame(chain, fuses, [3]) == pytest.approx({3: 400})
    assert blame(chain, fuses, [1, 2, 3]) == pytest.approx({1: 450, 2: 450})
    assert blame(chain, fuses, [0, 2]) == pytest.approx({0: 1000})


@pytest.mark.parametrize(
    "rows",
    ["l2,fuse,", "l1,breaker,\nl3,fuse,\nl4,fuse,", "l2,recloser,b\nl4,switch,", "l3,fuse,c"],
)
def test_the_exact_mean_is_that_of_every_combination_of_faults(rows, feeder, tmp_path, stat):
    lateral = "New Line.l4 bus1=a bus2=d length=1 units=km\nNew Load.d bus1=d kv=12.47 kw=50"
    (tmp_path / "devices.csv").write_text(f"element,type,bus\n{rows}\n")
    curve = {"type": "tabulated", "intensity": ["0 m/s", "100 m/s"], "probability": [0, 1]}
    study = {
        "scenarios": 4000,
        "network": {"file": feeder(lateral), "devices": tmp_path / "devices.csv"},
        "poles": {"per_line": 1, "fragility": curve},
        "hazard": {"type": "wind", "speed": "20 m/s"},
        "power_flow": {"solve": "off"},
    }
    lost_by_line = {  # the loads that a fault on each of l1 to l4 darkens, worked out by hand
        "l2,fuse,": ("abcd", "bc", "bc", "abcd"),
        "l1,breaker,\nl3,fuse,\nl4,fuse,": ("abcd", "abcd", "c", "d"),
        "l2,recloser,b\nl4,switch,": ("abcd", "abcd", "bc", "abcd"),
        "l3,fuse,c": ("abcd",) * 4,
    }[rows]
    kw, expected = {"a": 100, "b": 200, "c": 300, "d": 50}, 0.0
    for failed in product([0, 1], repeat=4):
        dark = set("".join(loads * n for loads, n in zip(lost_by_line, failed, strict=True)))
        expected += np.where(failed, 0.2, 0.8).prod() * sum(kw[load] for load in dark)
    results = gridres.run(study)
    mean = stat(results, "unserved_kw")
    assert stat(results, "unserved_kw", "exact").value == pytest.approx(expected)
    assert mean.value == pytest.approx(expected, abs=mean.high - mean.low)
