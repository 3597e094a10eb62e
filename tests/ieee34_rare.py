"""Importance sampling against quadrature, where the IEEE 34 feeder rarely loses load.

`python -m tests.ieee34_rare` prints the figures of docs/validation.md.
"""

from dataclasses import replace

import numpy as np
from scipy import stats

from gridres import Study
from gridres.assembly.outage_tables import load_table
from gridres.execution.pool import Pool
from gridres.inputs.context import Context
from gridres.kinds.event.case import prepare
from gridres.risk import measures
from gridres.study.study import parse_study
from tests.ieee34_wind import loss_distribution, merged, tail_mean

LEVEL = 0.9999
STUDY = {
    "sampling": "importance",
    "network": {"builtin": "ieee34"},
    "poles": {"per_line": 1, "fragility": {"type": "weibull", "scale": "60 m/s", "shape": 11}},
    "hazard": {
        "type": "wind",
        "speed": {"type": "gumbel", "location": "17 m/s", "scale": "2.2 m/s"},
    },
    "power_flow": {"solve": "off"},
    "risk": {"levels": [LEVEL]},
}


def rare_case():
    study = Study(STUDY)
    with Context(parse_study(study).source) as context:
        prepared = prepare(context, parse_study(study).cases[0].spec)
        return prepared, prepared._exact(context, lambda dark: None)


def by_quadrature(prepared):
    """The trapezoid rule, whose error falls exponentially for a smooth, bell-shaped integrand."""
    speeds = np.arange(10, 72, 2.0)
    weights = stats.gumbel_r.pdf(speeds, 17, 2.2) * 2.0
    parts = [loss_distribution(prepared, speed) for speed in speeds]
    values, chances = merged(
        np.concatenate([values for values, _ in parts]),
        np.concatenate([w * chances for w, (_, chances) in zip(weights, parts, strict=True)]),
    )
    chances[0] = 1 - chances[1:].sum()
    return values, chances


def trials(prepared, by_load, scenarios, seeds):
    """The true mean, CVaR and last load's probability; each seed's estimates; the variance gain."""
    values, chances = by_quadrature(prepared)
    truth = np.array([values @ chances, tail_mean(values, chances, LEVEL), by_load[-1]])
    demand, found = prepared.model.demand, []
    for seed in range(seeds):
        model = replace(prepared.model, seed=seed)
        model.__dict__["_sampler"] = prepared.model._sampler  # the same for every seed
        event = model.simulate(scenarios, Pool(), lambda share: None)
        lost = event.outages.unserved_kw
        sample = measures.sample_of(lost, event.weights, 0.0, demand.kw.sum(), anchored=True)
        loads = load_table(prepared.grid.network, demand, event.outages, event.weights, None, False)
        load = loads[["outage_probability", "low", "high"]].to_numpy()[-1]
        found.append(
            [measures.mean(sample), measures.conditional_value_at_risk(sample, LEVEL), load]
        )
    found = np.array(found)
    plain_variance = (values - truth[0]) ** 2 @ chances / scenarios
    return truth, found, plain_variance / ((found[:, 0, 0] - truth[0]) ** 2).mean()


def held(truth, found):
    return ((found[..., 1] <= truth) & (truth <= found[..., 2])).mean(axis=0)


if __name__ == "__main__":
    truth, found, gain = trials(*rare_case(), 5000, 500)
    print("quadrature", truth, "\nsampled", found[..., 0].mean(axis=0))
    print("sd", found[..., 0].std(axis=0), "\nheld", held(truth, found), "\ngain", gain)
