"""Compare gas pressures and flows with pandapipes, which needs an environment of its own.

PIPES/bin/python benchmarks/gas_against_pandapipes.py pandapipes > reference.json
python benchmarks/gas_against_pandapipes.py reference.json
"""

import json
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np

SUPPLY_BAR, AIR_BAR, MJ_PER_KG = 60.0, 1.01325, 50.0
# Each node's MW, and the pipes as (from, to, km, mm). Node 0 is the supply.
CASES = {
    "pipe": ([0, 2000], [(0, 1, 80, 500)]),
    "loop": (
        [0, 300, 700, 500],
        [(0, 1, 40, 500), (1, 2, 30, 300), (0, 3, 60, 400), (3, 2, 25, 300), (1, 3, 20, 250)],
    ),
}


def by_pandapipes(demand, pipes):
    import pandapipes as pp

    net = pp.create_empty_network(fluid="methane")
    for mw in demand:
        pp.create_sink(net, pp.create_junction(net, SUPPLY_BAR, 288.15), mw / MJ_PER_KG)
    pp.create_ext_grid(net, 0, SUPPLY_BAR - AIR_BAR, 288.15)
    for a, b, km, mm in pipes:
        pp.create_pipe_from_parameters(net, a, b, length_km=km, inner_diameter_mm=mm, k_mm=0.05)
    pp.pipeflow(net, friction_model="colebrook", max_iter_hyd=100, max_iter_colebrook=100)
    return list(net.res_junction.p_bar + AIR_BAR), list(net.res_pipe.mdot_from_kg_per_s * MJ_PER_KG)


def by_gridres(demand, pipes):
    import pandas as pd

    from gridres.kinds.dispatch.gas import _resistance
    from gridres.solvers.gas import GasGrid, gas_flow

    frame = pd.DataFrame(pipes, columns=["a", "b", "length_km", "diameter_mm"])
    table = SimpleNamespace(frame=frame.assign(friction=np.nan, resistance=np.nan))
    resistance = _resistance(table, 0.9 * 287.05 / 0.555 * 288.15, MJ_PER_KG)  # the defaults
    supply = np.array([0]), np.array([SUPPLY_BAR]), np.array([1e9])
    ends = frame.a.to_numpy(), frame.b.to_numpy()
    grid = GasGrid(np.zeros(len(demand), int), *ends, resistance, *supply)
    flow = gas_flow(grid, np.array([demand], float), np.ones((1, len(pipes))))
    return flow.squared_bar[0] ** 0.5, flow.link_mw[0]


if __name__ == "__main__":
    if sys.argv[1] == "pandapipes":
        print(json.dumps({name: by_pandapipes(*case) for name, case in CASES.items()}))
    else:
        for name, reference in json.loads(Path(sys.argv[1]).read_text()).items():
            (bar, mw), (their_bar, their_mw) = by_gridres(*CASES[name]), map(np.array, reference)
            drop = (SUPPLY_BAR - bar[1:]) / (SUPPLY_BAR - their_bar[1:])
            print(f"{name}: lowest pressure {bar.min():.2f} bar against {their_bar.min():.2f}")
            for what, ratio in (("bar", bar / their_bar), ("drop", drop), ("flow", mw / their_mw)):
                print(f"  largest difference in {what}: {np.abs(ratio - 1).max():.2%}")
