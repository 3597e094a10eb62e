"""Slopes of a solved circuit, from its admittance matrix and the currents of its loads."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from gridres.arrays import Floats, Ints, ints
from gridres.network.slopes import Slopes
from gridres.solvers.opendss.contexts import Context, select

LEAST_SHARE = 0.01  # a load must draw some current for its slope to be read
_GROUNDING = 1e-13  # of each diagonal entry, so that a dead part is never singular


def read_slopes(
    dss: Context,
    loads: Sequence[str],
    served: Floats,
    node_rows: Ints,
    base_v: Floats,
    branches: Sequence[str],
) -> Slopes:
    """Nodes are given as rows of `AllNodeNames`, with their bases; loads and branches by name."""
    from scipy.sparse.linalg import splu

    volts = np.append(0, dss.Circuit.YNodeVArray().view(complex))  # ground comes first
    size = len(volts)
    number = {name.lower(): n for n, name in enumerate(dss.Circuit.YNodeOrder(), 1)}
    names = dss.Circuit.AllNodeNames()

    # Each quantity is the size of a weighted sum of voltages.
    weights, owner = [], []
    for position, (row, base) in enumerate(zip(node_rows, base_v, strict=True)):
        weights.append(np.zeros(size, dtype=complex))
        weights[-1][number[names[row].lower()]] = 1 / base
        owner.append(position)
    for position, name in enumerate(branches, len(node_rows)):
        element = select(dss, name)
        nodes = np.array(element.NodeRef())
        primitive = element.YPrim().view(complex).reshape(len(nodes), -1)[: element.NumPhases()]
        highest = np.abs(primitive @ volts[nodes]).max() or 1.0
        for phase in primitive:
            weights.append(np.zeros(size, dtype=complex))
            np.add.at(weights[-1], nodes, phase / highest)
            owner.append(position)
    weight = np.array(weights)[:, 1:]
    phasor = weight @ volts[1:]

    matrix = sparse.csc_array(tuple(dss.YMatrix.getYsparse(False)), shape=(size - 1, size - 1))
    matrix = matrix + sparse.diags_array(_GROUNDING * np.abs(matrix.diagonal()) + 1e-12)
    by_injection = splu(matrix.tocsc()).solve(np.ascontiguousarray(weight.T), trans="T")
    moved = -(_drawn(dss, loads, served, size)[:, 1:] @ by_injection).T
    slope = (moved * np.exp(-1j * np.angle(phasor))[:, None]).real
    return Slopes(ints(owner), np.abs(phasor), slope)


def _drawn(dss: Context, loads: Sequence[str], served: Floats, size: int) -> sparse.csr_array:
    """(loads, nodes): the current that each load would draw from each node if it were whole."""
    rows, nodes, amps = [], [], []
    for load, name in enumerate(loads):
        element = select(dss, name)
        if element.Enabled():
            at = element.NodeRef()
            rows += [load] * len(at)
            nodes += list(at)
            amps += list(element.Currents().view(complex) / served[load])
    return sparse.csr_array((np.nan_to_num(amps), (rows, nodes)), shape=(len(loads), size))
