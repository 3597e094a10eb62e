"""What an event study of several feeders says of each."""

from collections.abc import Mapping, Sequence

import pandas as pd

from gridres.arrays import Floats
from gridres.assembly.feeder_tables import feeder_table
from gridres.assembly.shedding import warn_of_overlooked
from gridres.distributions import median
from gridres.inputs.context import Context
from gridres.network.feeders import Feeders
from gridres.network.flow import State
from gridres.restoration.feeders import FeederRestoration
from gridres.results.summary import Summary
from gridres.simulation.event import EventModel
from gridres.supply.feeders import FeederShedder


def shed_by_feeder(
    context: Context, model: EventModel, shedder: FeederShedder, states: Sequence[State]
) -> Floats:
    """In kW, with a row for each state and a column for each feeder."""
    shed_kw, shedding = shedder.by_feeder(states, model.demand.kw, context.pool)
    restoration = model.recovery_model and model.recovery_model.restoration
    if isinstance(restoration, FeederRestoration):
        for part, own in zip(restoration.parts, shedding, strict=True):
            warn_of_overlooked(context, part, own)
    return shed_kw


def event_feeders(
    feeders: Feeders,
    model: EventModel,
    summary: Summary,
    values: Mapping[str, Floats],
    columns: Mapping[str, Floats],
    per_year: float | None,
) -> pd.DataFrame:
    """`values` are by scenario and feeder, and `columns` are the whole system's, by scenario."""
    weights = {name: columns["flow_weight" if name == "shed_kw" else "weight"] for name in values}
    rare = {}
    if recovery := model.recovery_model:
        jobs = recovery.jobs
        hours = jobs.storm_h + jobs.delay_h + max(map(median, jobs.times))
        rare = recovery.restoration.blackout(hours, recovery.sums)
    return feeder_table(feeders, model.demand, summary, values, weights, rare, per_year)
