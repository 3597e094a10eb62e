"""The exact loss distribution of the IEEE 34 wind study, and how often intervals hold it.

`python -m tests.ieee34_wind` prints the coverage table of docs/validation.md.
"""

from dataclasses import replace

import numpy as np

from gridres import Study
from gridres.execution.pool import Pool
from gridres.inputs.context import Context
from gridres.kinds.event.case import prepare
from gridres.network.tree import supply_tree
from gridres.risk import measures
from gridres.study.study import parse_study

# Speed in m/s and age in years, from hardly any loss to hardly any supply.
CASES = [(20, 0), (20, 60), (25, 30), (25, 90), (30, 30), (30, 60), (35, 0), (35, 60), (43, 90)]


def prepared_cases(cases):
    """The set-up of the bundled example for each (speed, age)."""
    speeds, ages = ({case[i] for case in cases} for i in (0, 1))
    study = Study(
        {
            "kind": "event",
            "network": {"builtin": "ieee34", "load_scale": 693.6 / 1769},
            "poles": {"per_line": 1, "age": "0 years", "fragility": "concrete-pole"},
            "hazard": {"type": "wind", "speed": "20 m/s"},
            "power_flow": {"solve": "off"},
            "sweep": {
                "hazard.speed": [f"{speed} m/s" for speed in speeds],
                "poles.age": [f"{age} years" for age in ages],
            },
        }
    )
    with Context(parse_study(study).source) as context:
        return {
            tuple(int(typed.split()[0]) for typed in case.swept.values()): prepare(
                context, case.spec
            )
            for case in parse_study(study).cases
        }


def merged(values, chances):
    distinct, index = np.unique(np.round(values, 7), return_inverse=True)
    return distinct, np.bincount(index.ravel(), np.ravel(chances))


def loss_distribution(prepared, speed=None):
    """Every possible loss and its probability, by convolution from the leaves to the root."""
    exposure = prepared.model.exposure
    falls = exposure.chances(np.array([[speed or exposure.hazard.level.value]]))[0].item()
    fragile = np.bincount(exposure.elements, minlength=len(prepared.grid.network.elements)) > 0
    tree = supply_tree(prepared.grid.graph, fragile)
    assert len(set(tree.element[1:])) == len(tree.element) - 1  # so branches are independent
    below_kw = np.bincount(tree.load_vertex, prepared.model.demand.kw, len(tree.parent))
    lost = [(np.zeros(1), np.ones(1))] * len(tree.parent)
    for vertex, parent in reversed(list(enumerate(tree.parent))[1:]):
        values = np.append(lost[vertex][0], below_kw[vertex])
        chances = np.append(lost[vertex][1] * (1 - falls), falls)
        lost[parent] = merged(
            np.add.outer(lost[parent][0], values), np.outer(lost[parent][1], chances)
        )
        below_kw[parent] += below_kw[vertex]
    return lost[0]


def tail_mean(values, chances, level):
    """The mean of the worst 1 - level of the probability, for ascending values."""
    taken = np.diff(np.minimum(np.cumsum(chances[::-1]), 1 - level), prepend=0)
    return values[::-1] @ taken / (1 - level)


def coverage(prepared, scenarios, seeds):
    """The share of seeds whose intervals hold the exact mean, CVaR 95, CVaR 99 and VaR 95."""
    values, chances = loss_distribution(prepared)
    exact = [values @ chances, tail_mean(values, chances, 0.95), tail_mean(values, chances, 0.99)]
    exact.append(values[np.cumsum(chances) >= 0.95][0])
    held = np.zeros(4)
    for seed in range(seeds):
        event = replace(prepared.model, seed=seed).simulate(scenarios, Pool(), lambda share: None)
        sample = measures.sample_of(
            event.outages.unserved_kw, np.ones(scenarios), 0.0, prepared.model.demand.kw.sum()
        )
        found = [
            measures.mean(sample),
            measures.conditional_value_at_risk(sample, 0.95),
            measures.conditional_value_at_risk(sample, 0.99),
            measures.value_at_risk(sample, 0.95),
        ]
        held += [e.low - 1e-5 <= x <= e.high + 1e-5 for e, x in zip(found, exact, strict=True)]
    return held / seeds


if __name__ == "__main__":
    ready = prepared_cases(CASES)
    for speed, age in CASES:
        losing = 5000 * (1 - loss_distribution(ready[speed, age])[1][0])
        cells = " | ".join(f"{100 * share:.1f}" for share in coverage(ready[speed, age], 5000, 500))
        print(f"| {speed} | {age} | {losing:,.1f} | {cells} |", flush=True)
