"""A state that reduces loads, against the same loads reduced in the model."""

import numpy as np
import pandapower as pp
import pytest

from gridres.network.flow import State
from gridres.solvers.backends import read_file, read_object

FEEDER = """new circuit.c basekv=12.47 bus1=s
new line.l1 bus1=s bus2=a length=3 units=km
new line.l2 bus1=a bus2=b length=3 units=km
new load.a bus1=a kv=12.47 kw={0} kvar={1}
new load.b bus1=b kv=12.47 kw={2} pf=0.9
set voltagebases=[12.47] tolerance=1e-9
calcvoltagebases
"""


def opendss(folder, a, b):
    path = folder / f"{a}-{b}.dss"
    path.write_text(FEEDER.format(2000 * a, 700 * a, 3000 * b))
    return read_file(path)


def pandapower(_, a, b):
    net = pp.create_empty_network()
    buses = pp.create_buses(net, 3, 20)
    pp.create_ext_grid(net, 0)
    pp.create_lines(net, buses[:2], buses[1:], [3, 3], "NA2XS2Y 1x95 RM/25 12/20 kV")
    pp.create_loads(net, buses[1:], [2 * a, 3 * b], [0.7 * a, b])
    return read_object(net)


@pytest.mark.parametrize("build", [opendss, pandapower])
def test_reduced_loads_match_a_smaller_model_and_leave_no_trace(build, tmp_path):
    network = build(tmp_path, 1, 1)
    solver, live = network.model.open(network, 0.8), np.ones(network.node_count, dtype=bool)
    whole = solver.solve(State(), live)
    for served in [(1.0, 0.25), (0.0, 0.5)]:
        smaller = build(tmp_path, *served)
        expected = smaller.model.open(smaller, 0.8).solve(State(), live)
        found = solver.solve(State(served=served), live)
        assert found.source_kw == pytest.approx(expected.source_kw, rel=1e-6)
        assert found.v_pu == pytest.approx(expected.v_pu, abs=1e-7)
    assert np.array_equal(solver.solve(State(), live).v_pu, whole.v_pu)
