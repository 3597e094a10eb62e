"""The bundled feeder against the solution of the IEEE PES Distribution Test Feeder Working Group.

The figures are as transcribed in mhasan-ee/ieee34-hosting-capacity (`ieee_published/`).
"""

from contextlib import closing

import numpy as np
import pytest

from gridres.bundled import bundled
from gridres.network.connectivity import build_graph, supply
from gridres.network.flow import State
from gridres.solvers.opendss import read_opendss

MASTER = bundled("feeders") / "ieee34" / "ieee34.dss"
TAPS = {"1a": 12, "1b": 5, "1c": 5, "2a": 13, "2b": 11, "2c": 12}
SOURCE_KW, LOSSES_KW = 2042.872, 273.049
V_PU = {
    "800": [1.05, 1.05, 1.05],
    "802": [1.0475, 1.0484, 1.0484],
    "806": [1.0457, 1.0474, 1.0474],
    "808": [1.0136, 1.0296, 1.0289],
    "810": [1.0294],
    "812": [0.9763, 1.01, 1.0069],
    "814": [0.9467, 0.9945, 0.9893],
    "814r": [1.0177, 1.0255, 1.0203],
    "850": [1.0176, 1.0255, 1.0203],
    "816": [1.0172, 1.0253, 1.02],
    "818": [1.0163],
    "820": [0.9926],
    "822": [0.9895],
    "824": [1.0082, 1.0158, 1.0116],
    "826": [1.0156],
    "828": [1.0074, 1.0151, 1.0109],
    "830": [0.9894, 0.9982, 0.9938],
    "854": [0.989, 0.9978, 0.9934],
    "852": [0.9581, 0.968, 0.9637],
    "852r": [1.0359, 1.0345, 1.036],
    "832": [1.0359, 1.0345, 1.036],
    "858": [1.0336, 1.0322, 1.0338],
    "834": [1.0309, 1.0295, 1.0313],
    "842": [1.0309, 1.0294, 1.0313],
    "844": [1.0307, 1.0291, 1.0311],
    "846": [1.0309, 1.0291, 1.0313],
    "848": [1.031, 1.0291, 1.0314],
    "860": [1.0305, 1.0291, 1.031],
    "836": [1.0303, 1.0287, 1.0308],
    "840": [1.0303, 1.0287, 1.0308],
    "862": [1.0303, 1.0287, 1.0308],
    "838": [1.0285],
    "864": [1.0336],
    "888": [0.9996, 0.9983, 1.0],
    "890": [0.9167, 0.9235, 0.9177],
    "856": [0.9977],
}


def intact(network):
    with closing(network.model.open(network, 1.0)) as solver:
        return solver.solve(State(), supply(build_graph(network))[0])


def test_published_taps_give_the_published_solution(tmp_path):
    taps = [f"Transformer.Reg{unit}.wdg=2 tap={1 + 0.00625 * tap}" for unit, tap in TAPS.items()]
    master = tmp_path / "published.dss"
    master.write_text("\n".join([f'Redirect "{MASTER}"', *taps, "Set controlmode=off"]))
    network = read_opendss(master)
    flow = intact(network)
    solved = {bus.name: flow.v_pu[list(bus.nodes)] for bus in network.buses}
    assert len(V_PU) == len(solved) - 1  # all but the 69 kV bus
    for bus, published in V_PU.items():
        np.testing.assert_allclose(solved[f"Bus.{bus}"], published, atol=0.002, rtol=0)
    assert flow.source_kw == pytest.approx(SOURCE_KW, rel=0.005)
    assert flow.losses_kw == pytest.approx(LOSSES_KW, rel=0.005)


def test_it_has_the_published_lines_and_load_and_its_regulators_act():
    network = read_opendss(MASTER)
    lines = [branch for branch in network.branches if branch.kind == "line"]
    assert [line.name for line in lines] == [f"Line.l{n}" for n in range(1, 33)]
    assert sum(line.length * line.unit_m for line in lines) == pytest.approx(93_900, abs=50)
    assert sum(load.kw for load in network.loads) == 1769
    assert network.warnings == ()
    v_pu = intact(network).v_pu
    buses = {bus.name: list(bus.nodes) for bus in network.buses}
    assert (v_pu[buses["Bus.852r"]] > v_pu[buses["Bus.852"]] + 0.05).all()
