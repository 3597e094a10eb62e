"""How long a customer who is out at the peak stays out, by the gust and the rate of faults.

The restoration is simulated at a few of each, and read between them.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from gridres.arrays import Floats
from gridres.distributions import Fixed
from gridres.execution.pool import Pool
from gridres.hazards.intensity import RankedHazard
from gridres.hazards.line_faults import NORMAL_POINTS, NORMAL_WEIGHTS, REFERENCE_CANOPY
from gridres.kinds.hindcast.model.response import Response
from gridres.simulation.damage import AssetGroup, Exposure
from gridres.simulation.event import EventModel

_GUST_STEP_M_S = 5.0
_ENOUGH_JOBS, _FEWEST = (
    15,
    4,
)  # heavier damage varies less, and gets fewer scenarios
_RATES = np.linspace(-4, 5, 10)  # logs of the faults on a customer's mean length of line


@dataclass(frozen=True)
class OutageHours:
    gusts: Floats
    log_rates: Floats  # of faults per km
    hours: Floats  # a row for each gust, a column for each rate

    def per_customer(
        self, response: Response, gust: Floats, log_rate: Floats, sigma: float
    ) -> Floats:
        """For each observation, the mean hours out over all its customers and over the error."""
        rates = log_rate[:, None] + sigma * NORMAL_POINTS
        by_rate = np.array([np.interp(gust, self.gusts, column) for column in self.hours.T]).T
        pairs = zip(rates, by_rate, strict=True)
        hours = np.array([np.interp(each, self.log_rates, row) for each, row in pairs])
        return (response.share(rates) * hours) @ NORMAL_WEIGHTS


def under(exposure: Exposure, gust: float, per_km: float) -> Exposure:
    """The same assets under one gust, with a rate of line faults that is known."""

    def at_rate(group: AssetGroup) -> AssetGroup:
        if group.error is None:
            return group
        short = {"length_km": np.array(1e-9), "canopy": np.array(REFERENCE_CANOPY)}
        usual = group.fragility.curve(np.array(gust), short) / 1e-9
        traits = {**group.traits, "canopy": short["canopy"][None], "error": per_km / usual[None]}
        sure = replace(group.error, storm_sigma=0.0, local_sigma=0.0)
        return replace(group, traits=traits, error=sure)

    hazard = RankedHazard("wind", Fixed(gust))
    return replace(exposure, hazard=hazard, groups=tuple(map(at_rate, exposure.groups)))


def gust_levels(gust: Floats, others: Floats) -> Floats:
    """The gusts to simulate: one, and more where other causes darken over 1% of the customers."""
    least = max(float(gust[others <= 0.01].max(initial=gust.min())), 1.0)
    most = max(float(gust.max()), least)
    return np.linspace(least, most, 1 + int(np.ceil((most - least) / _GUST_STEP_M_S)))


def simulate_hours(
    model: EventModel,
    gusts: Floats,
    mean_km: float,
    count: int,
    pool: Pool,
    progress: Callable[[float], None],
) -> OutageHours:
    """With up to `count` scenarios at each gust and rate. A `mean_km` of 0 means no line faults."""
    log_rates = _RATES - np.log(mean_km) if mean_km else np.zeros(1)
    hours = np.full((len(gusts), len(log_rates)), np.nan)
    for done, (row, column) in enumerate(np.ndindex(hours.shape), 1):
        exposure = under(model.exposure, float(gusts[row]), float(np.exp(log_rates[column])))
        trial = replace(model, exposure=exposure, keys=None, importance=True)
        jobs = -exposure.log_survival(0.5, 0).sum()
        fewer = max(round(count * min(_ENOUGH_JOBS / (jobs or 1), 1)), min(count, _FEWEST))
        event = trial.simulate(fewer + 1, pool, lambda share: None)
        if event.recovery and (out := event.outages.unserved_customers @ event.weights) > 0:
            hours[row, column] = event.recovery.metrics["customer_hours"] @ event.weights / out
        progress(done / hours.size)
    # Where nobody was out, next to nobody is, and the shortest time that was seen will do.
    shortest = np.nanmin(hours) if np.isfinite(hours).any() else 0.0
    return OutageHours(gusts, log_rates, np.nan_to_num(hours, nan=shortest))
