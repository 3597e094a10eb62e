"""Plans for IEEE 34 beside the best of all 4,096, each judged by its exact loss distribution.

`python -m tests.ieee34_plans` prints the regrets that docs/validation.md quotes.
"""

import tempfile
from pathlib import Path

import numpy as np
from scipy.stats import gumbel_r

import gridres
from gridres.network.connectivity import build_graph
from gridres.network.tree import supply_tree
from tests.ieee34_wind import tail_mean

GUMBEL = {"type": "gumbel", "location": "25 m/s", "scale": "4 m/s"}


def _winds(speed):
    """Speeds and their probabilities."""
    if speed is not GUMBEL:
        return np.array([float(speed.split()[0])]), np.ones(1)
    speeds = np.arange(15, 80, 1.5)
    density = gumbel_r.pdf(speeds, 25, 4)
    return speeds, density / density.sum()


def regret(network, folder, seed, speed, statistic):
    """The share of the achievable reduction that the plan misses."""
    rng = np.random.default_rng(seed)
    tree = supply_tree(build_graph(network), np.array(network.types) == "line")
    size = len(tree.parent)
    halves = np.bincount(tree.load_vertex, [2 * load.kw for load in network.loads]).round()
    halves = np.pad(halves, (0, size - len(halves))).astype(int)  # of a kW, at and below a vertex
    for vertex in range(size - 1, 0, -1):
        halves[tree.parent[vertex]] += halves[vertex]
    offered, costs = rng.choice(np.arange(1, size), 12, replace=False), rng.integers(10, 100, 12)
    budget = int(costs.sum() * rng.uniform(0.2, 0.6))
    rows = [
        f"{n},{network.elements[tree.element[vertex]].name},underground,{costs[n]}"
        for n, vertex in enumerate(offered)
    ]
    (folder / "options.csv").write_text("\n".join(["option,element,action,cost", *rows]))
    study = {
        "kind": "hardening",
        "scenarios": 100,
        "network": {"file": network},
        "poles": {"per_line": 1, "age": "60 years", "fragility": "concrete-pole"},
        "hazard": {"type": "wind", "speed": speed},
        "power_flow": {"solve": "off"},
        "hardening": {
            "options": folder / "options.csv",
            "budget": budget,
            "statistic": statistic,
            "frontier": [],
        },
    }
    bought = np.isin(np.arange(12), gridres.run(study).tables["plan"]["option"].astype(int))
    assert costs @ bought <= budget
    speeds, likelihood = _winds(speed)
    falls = -np.expm1(-((speeds / 48.0) ** 11.9))[:, None]
    # Losses add up over branches, so their transforms multiply.
    turn = np.exp(-2j * np.pi * np.arange(2049) / 4096)
    whole = [turn**each for each in halves]

    def risk(plan):
        lost = [1.0] * size
        for vertex in range(size - 1, 0, -1):
            if vertex not in offered[plan]:
                lost[vertex] = lost[vertex] * (1 - falls) + falls * whole[vertex]
            lost[tree.parent[vertex]] = lost[tree.parent[vertex]] * lost[vertex]
        chances = np.maximum(np.fft.irfft(likelihood @ lost[0]), 0)
        return tail_mean(np.arange(4096) / 2, chances, 0.0 if statistic == "mean" else 0.95)

    plans = np.arange(4096)[:, None] >> np.arange(12) & 1 > 0
    spare = budget - plans @ costs
    # Burying a line never adds risk, so only plans to which nothing can be added can be best.
    full = (spare >= 0) & (np.where(plans, np.inf, costs).min(axis=1) > spare)
    best, nothing = min(map(risk, plans[full])), risk(plans[0])
    return (risk(bought) - best) / max(nothing - best, 1e-6 * nothing)


if __name__ == "__main__":
    ieee34 = gridres.load_network("ieee34")
    with tempfile.TemporaryDirectory() as scratch:
        for wind, count in (("20 m/s", 12), ("28 m/s", 12), ("33 m/s", 12), (GUMBEL, 4)):
            for name in ("mean", "cvar95"):
                found = [regret(ieee34, Path(scratch), seed, wind, name) for seed in range(count)]
                print(wind, name, count, f"worst {max(found):.3%}", flush=True)
