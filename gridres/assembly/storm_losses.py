"""What each storm of a set costs, and which year of the set each scenario replays."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from gridres.arrays import Floats
from gridres.assembly.schema.grid import Risk
from gridres.hazards.storm_set import StormSet
from gridres.inputs.notes import Notes
from gridres.results.metrics import METRICS
from gridres.risk.record import RecordYears
from gridres.simulation.arrivals import Causes
from gridres.simulation.seasons import drawn_years


def record_facts(*sets: StormSet | None) -> dict[str, int]:
    """For a case's entry in run.json: the length of its set of storms, or of its shortest."""
    lengths = [each.calendar.years for each in sets if each and each.calendar]
    return {"storm_years": min(lengths)} if lengths else {}


def within_record(notes: Notes, periods: list[float], storms: StormSet | None) -> list[float]:
    """The return periods that a set of storms is long enough for."""
    length = record_facts(storms).get("storm_years", np.inf)
    if beyond := [years for years in periods if years > length]:
        say = notes.warn if periods != Risk().return_periods else notes.assume
        say(
            f"The set has {length:,} years, so there is no loss for a return period of "
            f"{min(beyond):g} years or more. That takes a longer set, such as STORM's."
        )
    return [years for years in periods if years <= length]


def event_years(storms: StormSet | None, chance: Floats) -> RecordYears | None:
    """For an event study's scenarios; None unless the hazard is a sample of years."""
    if storms is None or storms.calendar is None:
        return None
    years, year = storms.calendar
    share = np.bincount(year, storms.rates, years) / storms.per_year
    return RecordYears(year[storms.storm(chance)], share, 1 / len(year))


def history_years(causes: Causes, count: int) -> RecordYears | None:
    """For the years of so many histories, one history after another."""
    sets = [hazard.exposure.storms for hazard in causes.hazards]
    calendars = [each.calendar for each in sets if each and each.calendar]
    if not calendars:
        return None
    shortest = min(calendars, key=lambda calendar: calendar.years)
    year = drawn_years(shortest, causes.seed, np.arange(count), causes.years)
    step = 1 / shortest.years
    return RecordYears(year.ravel(), np.full(shortest.years, step), step)


def storm_results(
    storms: StormSet,
    table: pd.DataFrame,
    chance: Floats,
    columns: Mapping[str, Floats],
    anchored: bool,
    exact_kw: Sequence[float] = (),
) -> tuple[dict[str, np.ndarray], pd.DataFrame]:
    """More columns for the scenarios, and the table of storms with each one's mean losses.

    `exact_kw` has the exact lost load of each event, or is empty.
    """
    storm, first, count = storms.storm(chance), int(anchored), len(table)
    own, weights = storm[first:], columns["weight"][first:]
    drawn = np.bincount(own, minlength=count)
    share = storms.rates / storms.per_year if anchored else np.bincount(own, weights, count)
    share = np.where(drawn > 0, share, np.nan)
    means = {
        metric: np.bincount(own, weights * values[first:], count) / share
        for metric, values in columns.items()
        if metric in METRICS and METRICS[metric].additive and not np.isnan(values).any()
    }
    if len(exact_kw):
        means["unserved_kw"] = np.reshape(exact_kw, (count, -1)).mean(axis=1)
    names = table["storm"].to_numpy()[storm]
    names[:first] = ""  # it stands for every storm that does no damage
    more = {"storm": names}
    if storms.calendar:
        more["storm_year"] = storms.calendar.year[storm]
    return more, table.assign(scenarios=drawn, **means)
