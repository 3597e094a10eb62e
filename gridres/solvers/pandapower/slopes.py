"""Slopes of a solved pandapower net, from the Jacobian of its power flow."""

from collections.abc import Iterator, Sequence

import numpy as np
from pandapower import pandapowerNet
from pandapower.pypower.dSbus_dV import dSbus_dV
from scipy import sparse
from scipy.sparse.linalg import splu

from gridres.arrays import Ints, ints
from gridres.network.slopes import Slopes
from gridres.solvers.newton import Phasors

Place = tuple[str, int]  # a table and an index


def whole_loads_mva(net: pandapowerNet, loads: Sequence[Place]) -> Phasors:
    """The complex power of each load, with its scaling."""
    found = []
    for table, index in loads:
        row = net[table].loc[index]
        if table == "motor":
            mw = row["pn_mech_mw"] * row["loading_percent"] / row["efficiency_percent"]
            mva = mw * (1 + 1j * np.tan(np.arccos(row["cos_phi"])))
        else:
            phases = ("a_", "b_", "c_") if table == "asymmetric_load" else ("",)
            mva = sum(row[f"p_{phase}mw"] + 1j * row[f"q_{phase}mvar"] for phase in phases)
        found.append(mva * row["scaling"])
    return np.array(found, dtype=complex)


def read_slopes(
    net: pandapowerNet, load_nodes: Ints, load_mva: Phasors, nodes: Ints, branches: Sequence[Place]
) -> Slopes | None:
    """The slack takes up every change, and generators keep their power and their voltage."""
    inner = net._ppc["internal"]
    if "V" not in inner:  # every bus is a slack, so pandapower had nothing to solve
        return None
    volts, size = inner["V"], len(inner["V"])
    bus = net._pd2ppc_lookups["bus"][net.bus.index]
    # Each quantity is the size of a weighted sum of voltages.
    weights = [np.eye(1, size, bus[node], dtype=complex)[0] for node in nodes]
    owner = list(range(len(nodes)))
    for position, place in enumerate(branches, len(nodes)):
        ends = np.array(list(_currents(net, *place)))
        highest = np.abs(ends @ volts).max() or 1.0
        weights += list(ends / highest)
        owner += [position] * len(ends)
    weight = np.array(weights)
    phasor = weight @ volts
    along = weight * np.exp(-1j * np.angle(phasor))[:, None]
    free, loose = np.append(inner["pv"], inner["pq"]), inner["pq"]
    by_unknown = np.hstack(
        [(along * 1j * volts).real[:, free], (along * volts / np.abs(volts)).real[:, loose]]
    )
    by_size, by_angle = dSbus_dV(inner["Ybus"], volts)
    columns = sparse.hstack([by_angle[:, free], by_size[:, loose]], format="csr")
    jacobian = sparse.vstack([columns[free].real, columns[loose].imag], format="csc")
    by_mismatch = splu(jacobian).solve(np.ascontiguousarray(by_unknown.T), trans="T").T
    by_p, by_q = np.zeros((2, len(weight), size + 1))  # the last column is for dead buses
    by_p[:, free], by_q[:, loose] = by_mismatch[:, : len(free)], by_mismatch[:, len(free) :]
    at, pu = np.minimum(bus[load_nodes], size), load_mva / net.sn_mva
    return Slopes(ints(owner), np.abs(phasor), -by_p[:, at] * pu.real - by_q[:, at] * pu.imag)


def _currents(net: pandapowerNet, table: str, index: int) -> Iterator[Phasors]:
    """For each end of a branch, the weights that give its current, in a unit of its rating."""
    inner, frame = net._ppc["internal"], net[table]
    if table == "switch":
        frame = frame[net._impedance_bb_switches]
    first, last = net._pd2ppc_lookups["branch"][table]
    working = inner["branch_is"]
    for winding, row in enumerate(range(first + frame.index.get_loc(index), last, len(frame))):
        if working[row]:
            side = ("hv", "mv", "lv")[winding]
            mva = frame.at[index, f"sn_{side}_mva"] if table == "trafo3w" else 1.0
            for matrix in (inner["Yf"], inner["Yt"]):
                yield matrix[[int(working[:row].sum())]].toarray()[0] / mva
