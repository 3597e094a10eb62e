"""How voltages and currents follow each load, from the factors of a solved state."""

import numpy as np

from gridres.arrays import Complexes, Floats, Ints, Places, ints
from gridres.network.slopes import Slopes
from gridres.solvers.opendss.fast import sweeps
from gridres.solvers.opendss.fast.circuit import Circuit
from gridres.solvers.opendss.fast.draws import IMPEDANCE


def slopes_at(
    circuit: Circuit,
    *,
    entries: Places,
    weight: Floats,
    factors: Complexes,
    inverse: Complexes,
    v: Complexes,
    columns: Ints,
    base_v: Floats,
    branches: Ints,
) -> Slopes:
    """For the voltages at some columns, over their bases, and then each phase of some branches."""
    # Each quantity is the size of a weighted sum of voltages.
    sums = [(ints([c]), np.array([1 / base])) for c, base in zip(columns, base_v, strict=True)]
    owner = list(range(len(sums)))
    start, node, part, y = circuit.phases
    for position, place in enumerate(np.argsort(circuit.by_shape)[branches], len(columns)):
        first, last = circuit.phase_start[place : place + 2]
        runs = [slice(start[phase], start[phase + 1]) for phase in range(first, last)]
        phases = [(node[run].astype(np.int64), y[run] * weight[part[run]]) for run in runs]
        highest = max(abs(by @ v[at]) for at, by in phases) or 1.0
        sums += [(at, by / highest) for at, by in phases]
        owner += [position] * len(phases)

    draws = circuit.iteration.draws
    load = draws["part"].astype(np.int64) - circuit.first_load
    chosen = (load >= 0) & (load < circuit.load_count) & (weight[draws["part"]] != 0)
    a, b, load = draws["a"][chosen], draws["b"][chosen], load[chosen]
    across = v[a] - v[b]
    # Near enough to steer by: constant power within the load's band, unless it is an impedance.
    v_pu = np.clip(abs(across) * draws["per_volt"][chosen], draws["least"][chosen], None)
    as_power = (draws["model"][chosen] != IMPEDANCE) & (v_pu > 0)
    amps = draws["nominal"][chosen] * across / np.where(as_power, v_pu**2, 1.0)

    value, slope = np.empty(len(sums)), np.empty((len(sums), circuit.load_count))
    for row, (at, by) in enumerate(sums):
        phasor, x = by @ v[at], np.zeros_like(v)
        np.add.at(x, at, by)
        sweeps.forward(entries, factors, x)  # the matrix is its own transpose
        x[:-1] *= inverse
        x[-1] = 0
        sweeps.backward(entries, factors, x)
        moved = ((x[b] - x[a]) * amps * np.exp(-1j * np.angle(phasor))).real
        value[row], slope[row] = abs(phasor), np.bincount(load, moved, circuit.load_count)
    return Slopes(ints(owner), value, slope)
