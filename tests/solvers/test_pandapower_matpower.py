"""MATPOWER files against the case format's own branch equations."""

import numpy as np
import pytest
import scipy.io

from gridres.errors import InputError
from gridres.network.connectivity import build_graph, supply
from gridres.network.flow import State
from gridres.solvers.pandapower import read_pandapower

BUS = np.array(
    [
        [number, kind, mw, mvar, 0, 0, 1, 1, 0, kv, 1, 1.1, 0.9]
        for number, kind, mw, mvar, kv in [
            (1, 3, 0, 0, 10),
            (2, 1, 1.5, 0.5, 10),
            (5, 1, 1, 0.25, 20),
            (7, 1, 0.5, 0.125, 20),
        ]
    ]
)
GEN = np.array([[1, 0, 0, 9, -9, v, 10, on, 9, 0] for v, on in [(0.9, 0), (1.02, 1)]])
BRANCH = np.array(
    [
        [1, 2, 0.02, 0.04, 0.01, 5, 0, 0, 0, 0, 1],
        [2, 5, 0.01, 0.08, 0, 0, 0, 0, 0.95, 2, 1],  # tapped on its low side
        [5, 7, 0.03, 0.03, 0, 0, 0, 0, 0, 0, 1],
        [2, 7, 0.05, 0.2, 0, 4, 0, 0, 0, 0, 1],  # between voltage levels, with no tap
        [1, 7, 0.01, 0.01, 0, 0, 0, 0, 0, 0, 0],
    ]
)
CONVERSION = """
[PQ, PV, REF, NONE, BUS_I, BUS_TYPE, PD, QD, GS, BS, BUS_AREA, VM, ... % names
    VA, BASE_KV] = idx_bus;
Vbase = mpc.bus(1, BASE_KV) * 1e3;
Sbase = mpc.baseMVA * 1e6;
mpc.branch(:, [BR_R BR_X]) = mpc.branch(:, [BR_R BR_X]) / (Vbase^2 / Sbase);
mpc.bus(:, [PD, QD]) = mpc.bus(:, [PD, QD]) / 1e3;
"""


def m_file(bus=BUS, branch=BRANCH):
    text = "function mpc = small\nmpc.version = '2';\n% mpc.baseMVA = 1;\nmpc.baseMVA = 10;\n"
    for name, matrix in {"bus": bus, "gen": GEN, "branch": branch}.items():
        rows = "".join("\t".join(map(str, row)) + "; % it's a row]\n" for row in matrix)
        text += f"mpc.{name} = [\n{rows}];\n"
    return text + "mpc.bus_name = {'a;%'; 'b'};\n"


def voltages():
    """Fixed-point iteration on the admittance matrix, with each tap at the from end."""
    y = np.zeros((4, 4), dtype=complex)
    for start, end, r, x, b, _, _, _, tap, shift, on in BRANCH:
        ends = np.searchsorted(BUS[:, 0], [start, end])
        series, t = 1 / (r + 1j * x), (tap or 1) * np.exp(1j * np.radians(shift))
        own = series + 0.5j * b
        block = [[own / abs(t) ** 2, -series / t.conjugate()], [-series / t, own]]
        y[np.ix_(ends, ends)] += on * np.array(block)
    v = np.full(4, 1.02, dtype=complex)
    for _ in range(100):
        current = -np.conj((BUS[1:, 2] + 1j * BUS[1:, 3]) / 10 / v[1:])
        v[1:] = np.linalg.solve(y[1:, 1:], current - y[1:, 0] * v[0])
    return abs(v)


@pytest.mark.parametrize("form", ["per unit", "ohms and kW", "no baseKV", "mat"])
def test_a_case_solves_as_its_equations_say(tmp_path, form):
    path = tmp_path / ("case.mat" if form == "mat" else "case.m")
    bus, branch = BUS.copy(), BRANCH.copy()
    if form == "ohms and kW":
        bus[:, 2:4] *= 1000
        branch[:, 2:4] *= 10**2 / 10
    if form == "no baseKV":
        bus[:, 9] = 0
    if form == "mat":
        scipy.io.savemat(path, {"mpc": {"baseMVA": 10, "bus": bus, "gen": GEN, "branch": branch}})
    else:
        path.write_text(m_file(bus, branch) + CONVERSION * (form == "ohms and kW"))
    network = read_pandapower(path)
    flow = network.model.open(network, 1.0).solve(State(), supply(build_graph(network))[0])
    np.testing.assert_allclose(flow.v_pu, voltages(), atol=1e-7)
    assert [load.kw for load in network.loads] == [1500, 1000, 500]
    assert [bus.name for bus in network.buses] == ["bus.0", "bus.1", "bus.4", "bus.6"]
    lines = [branch for branch in network.branches if branch.kind == "line"]
    assert {(line.unit_m, line.construction) for line in lines} == {(None, "unknown")}
    assert np.isfinite(flow.loading_normal).sum() == 2


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (m_file() + "mpc.bus(:, 3) = 2 * mpc.bus(:, 3);", r'line 23: "mpc.bus\(:, 3\) = 2'),
        (m_file()[:150], "line 5: .*cut short"),
        (m_file().replace("0.125", "n/8"), '"n/8" in row 4 of mpc.bus'),
        (m_file().replace("\t0.125", ""), "row 4 of mpc.bus has 12 values"),
        (m_file(bus=BUS[:3]), "row 3 of mpc.branch: bus 7 is not in mpc.bus"),
        (m_file() + "mpc.dcline = [1 7 1 1 1];", "mpc.dcline is not supported"),
        ("", "not a MATPOWER case"),
    ],
    ids=["code", "truncated", "expression", "ragged", "unknown bus", "dcline", "empty"],
)
def test_what_cannot_be_followed_is_refused(tmp_path, text, message):
    (path := tmp_path / "case.m").write_text(text)
    with pytest.raises(InputError, match=rf"case\.m: .*{message}"):
        read_pandapower(path)
