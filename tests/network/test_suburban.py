"""The made-up suburban feeders."""

from collections import Counter
from pathlib import Path

import pandas as pd
import pytest

import gridres as gr
from gridres.network.suburban import write_suburban

ROOT = Path(__file__).resolve().parents[2]


def test_the_bundled_feeder_is_what_the_script_writes(tmp_path):
    feeder = write_suburban(tmp_path)
    for name in ("suburban.dss", "suburban_buses.csv"):
        assert (tmp_path / name).read_text() == (ROOT / "feeders/suburban" / name).read_text()
    assert feeder.customers.equals(pd.read_csv(ROOT / "examples/hurricane/customers.csv"))


@pytest.mark.parametrize(("buses", "seed"), [(40, 2), (1000, 3)])
def test_any_size_is_a_sound_and_typical_feeder(tmp_path, buses, seed):
    feeder = write_suburban(tmp_path, buses=buses, seed=seed, place=(-81.0, 28.0))
    network = gr.load_network(feeder.master)
    assert (len(network.buses), len(network.ties)) == (buses, 1)
    kinds = Counter(device.kind for device in network.devices)
    assert (kinds["breaker"], kinds["recloser"]) == (1, 2)
    assert kinds["fuse"] >= 6
    assert feeder.customers["customers"].sum() == 1604
    keys = {"file": network, "customers": feeder.customers, "isolation": "devices"}
    study = {
        "network": keys | {"location": {"crs": "EPSG:4326"}},
        "line_faults": True,
        "repair": {"preset": "us-hurricanes"},
        "hazard": {"type": "wind", "speed": "30 m/s"},
    }
    assert gr.check(study).warnings == []  # no violation, odd length, or odd drawing
