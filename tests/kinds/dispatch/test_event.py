"""One event on a bus with 100 MW of load, and units of 70 and 50 MW."""

import pandapower as pp
import pytest

import gridres

RAMP = {"type": "tabulated", "intensity": ["0 m/s", "100 m/s"], "probability": [0, 1]}


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    net = pp.create_empty_network()
    pp.create_ext_grid(net, pp.create_bus(net, 110))
    pp.create_load(net, 0, 100)
    units = tmp_path_factory.mktemp("event") / "units.csv"
    units.write_text("unit,bus,max_mw,mttf_h,repair_h\na,bus.0,70,1000,2\nb,bus.0,50,1000,2\n")
    return {
        "network": {"file": gridres.load_network(net)},
        "dispatch": {"units": units, "network": False},
        "repair": {"crews": 2},
    }


@pytest.mark.parametrize(
    ("sampling", "p"), [("importance", 1e-4), ("importance", 0.3), ("plain", 0.3)]
)
def test_the_shortfall_matches_the_closed_form(study, stat, sampling, p):
    more = {
        "scenarios": 1000,
        "sampling": sampling,
        "assets": [{"elements": ["Unit.*"], "fragility": RAMP, "repair": "10 h"}],
        "hazard": {"type": "wind", "return_period": "20 years", "speed": f"{100 * p} m/s"},
    }
    results = gridres.run(study | more)
    short_kw = 1e3 * (p * (1 - p) * (50 + 30) + p**2 * 100)
    for key, expected in (
        (("unserved_kw", "mean"), short_kw),
        (("ens_kwh", "mean"), 10 * short_kw),
        (("ens_kwh", "annual"), 10 * short_kw / 20),
    ):
        row = stat(results, *key)
        assert abs(row.value - expected) <= row.high - row.low < 0.3 * expected


def test_a_plants_damage_state_outranks_the_repair_time_of_its_random_failures(study, stat):
    more = {
        "scenarios": 20,
        "assets": [{"elements": ["Unit.a"], "fragility": "quake-plant-small-anchored"}],
        "hazard": {"type": "earthquake", "pga": "5 g"},
    }
    days = stat(gridres.run(study | more), "restoration_h").value / 24
    assert days == pytest.approx(65, abs=4 * 30 / 20**0.5)
