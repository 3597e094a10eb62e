"""How much of the risk lies outside the return periods at which a hazard is given."""

from dataclasses import replace

import numpy as np

from gridres.arrays import Floats
from gridres.assembly.hazards.occurrence import Occurrence
from gridres.execution.pool import Pool
from gridres.hazards.intensity import RankedHazard, Scattered
from gridres.inputs.notes import Notes
from gridres.results.summary import COMMONER, Summary
from gridres.risk import measures
from gridres.simulation.damage import Exposure
from gridres.simulation.event import EventModel

_NOTABLE = 0.1  # of the risk; more than this from outside the periods is warned of
_STEPS = 24  # of each sum over the chance of a stronger event
_MOST_SCENARIOS = 4000


def _ranked(exposure: Exposure) -> RankedHazard:
    """Without any scatter."""
    hazard = exposure.hazard
    hazard = hazard.hazard if isinstance(hazard, Scattered) else hazard
    assert isinstance(hazard, RankedHazard)
    return hazard


def _failures(exposure: Exposure, chance: Floats) -> Floats:
    """The mean count in each event, at the highest sea level and today's frequency."""
    hazard = replace(_ranked(exposure), frequency=1.0, commonest=1.0)
    counts = []
    for each in chance:  # one at a time, as a large network has many assets
        intensity = hazard.exceeded(np.array([each]), float(np.argmax(hazard.added)))
        counts.append(-np.expm1(-exposure.hazards(exposure.chances(intensity))).sum())
    return np.array(counts)


def _yearly_failures(exposure: Exposure, rarest: float, commonest: float) -> float:
    edges = np.geomspace(rarest, commonest, _STEPS + 1)
    return float(_failures(exposure, np.sqrt(edges[1:] * edges[:-1])) @ np.diff(edges))


def warn_beyond_periods(notes: Notes, key: str, given: Occurrence, exposure: Exposure) -> None:
    """Warn if much of the damage comes from events commoner or rarer than any that is given."""
    if not given.periods:
        return
    first, last = 1 / given.periods[0], 1 / given.periods[-1]
    commoner = _yearly_failures(exposure, first, 1.0)
    rarer = _yearly_failures(exposure, last * 1e-4, last)
    counted = _yearly_failures(exposure, last, first) + rarer
    if commoner > _NOTABLE * (commoner + counted):
        _warn_of_commoner(notes, key, given)
    held = last * float(_failures(exposure, np.array([last]))[0])
    # Any curve that rises at all owes some of its risk to the tail, so only most of it is notable.
    if rarer - held > (counted + commoner * (not given.leaves_out_commoner)) / 2:
        notes.warn(
            f"{key}: most of the damage comes from intensities above those given for "
            f"{given.periods[-1]:g} years, which are extrapolated. Add a longer return period."
        )


def _warn_of_commoner(notes: Notes, key: str, given: Occurrence) -> None:
    start = f"{key}: it is not given for events that come more often than once in "
    notes.warn(
        f"{start}{given.periods[0]:g} years, so they are left out, and the risk is too low. "
        "Extended to them, the maps would give much more. Add a map of a shorter return period, "
        'or set commoner = "extend".'
        if given.leaves_out_commoner
        else f"{start}{given.periods[0]:g} years. It is extrapolated to them, and much of the "
        "risk comes from there. Add a shorter return period."
    )


def add_commoner(
    notes: Notes, summary: Summary, given: Occurrence, model: EventModel, scenarios: int
) -> None:
    """Add the yearly loss from events commoner than the first period, by extending the hazard."""
    if not given.periods:
        return
    exposure, count = model.exposure, min(scenarios, _MOST_SCENARIOS)
    only = replace(_ranked(exposure), rarest=1 / given.periods[0], commonest=1.0)
    hazard = exposure.hazard
    hazard = replace(hazard, hazard=only) if isinstance(hazard, Scattered) else only
    plain = replace(
        model,
        exposure=replace(exposure, hazard=hazard),
        keys=None,
        recovery_model=None,
        importance=False,
    )
    event = plain.simulate(count, Pool(), lambda share: None)
    for metric, values, each in (
        ("unserved_kw", event.outages.unserved_kw, model.demand.kw),
        ("unserved_customers", event.outages.unserved_customers, model.demand.customers),
    ):
        found = measures.mean(measures.sample_of(values, event.weights, 0.0, float(each.sum())))
        summary.put(metric, COMMONER, found)
        whole = measures.mean(summary.samples[metric]).value
        if found.low > _NOTABLE * (whole + found.value * given.leaves_out_commoner):
            _warn_of_commoner(notes, "hazard", given)
