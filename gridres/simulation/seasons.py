"""When the storms of a set come in a history."""

from typing import NamedTuple

import numpy as np

from gridres.arrays import Floats, Ints
from gridres.hazards.storm_set import Calendar, StormSet
from gridres.streams import stream_key, substream, uniforms

_EARLY_OR_LATE = 15 / 365  # an assumption: a storm comes within so much of its own date


class Strikes(NamedTuple):
    """In order of row and time."""

    row: Ints
    years: Floats  # into the history
    chance: Floats  # that draws the event


def drawn_years(calendar: Calendar, seed: int, histories: Ints, years: int) -> Ints:
    """Which of a set's years each year of each history repeats: (histories, years)."""
    cells = np.repeat(histories, years), np.tile(np.arange(years), len(histories))
    lots = uniforms(stream_key(seed, "seasons"), *cells)
    return (lots * calendar.years).astype(np.int64).reshape(-1, years)


def strikes(storms: StormSet, seed: int, number: int, histories: Ints, years: int) -> Strikes:
    """Each year has the storms of one year of the set, so that busy seasons stay busy.

    A storm whose rate the climate changes is dropped or repeated at random. Where the set gives
    rates and no years, storms come independently. `number` tells a study's hazards apart.
    """
    key = substream(stream_key(seed, "storms"), number)
    if storms.calendar is None:
        cell, storm, factor, place = _independent(storms, key, histories, years)
    else:
        drawn = drawn_years(storms.calendar, seed, histories, years).ravel()
        order = np.argsort(storms.calendar.year, kind="stable")
        first, last = np.searchsorted(storms.calendar.year[order], [drawn, drawn + 1])
        cell, place = _repeated(last - first)
        storm = order[first[cell] + place]
        factor = storms.rate[storm] * storms.calendar.years
    row, year = np.divmod(cell, years)
    factor = factor * storms.climate[np.minimum(year, len(storms.climate) - 1), storms.kind[storm]]
    slot = (year << 40) + (place << 20)
    copies = np.floor(factor + uniforms(substream(key, 0), histories[row], slot))
    kept, copy = _repeated(copies.astype(np.int64))
    row, year, storm, slot = row[kept], year[kept], storm[kept], slot[kept] + copy
    when, version = (uniforms(substream(key, n), histories[row], slot) for n in (1, 2))
    season = storms.season[storm]
    at = year + np.where(np.isnan(season), when, (season + (2 * when - 1) * _EARLY_OR_LATE) % 1)
    event = storm * storms.versions + (version * storms.versions).astype(np.int64)
    order = np.lexsort((at, row))
    return Strikes(row[order], at[order], storms.chance_of(event[order]))


def _repeated(counts: Ints) -> tuple[Ints, Ints]:
    """Each position as often as its count says, and which of those times each is."""
    index = np.repeat(np.arange(len(counts)), counts)
    return index, np.arange(len(index)) - (np.cumsum(counts) - counts)[index]


def _independent(
    storms: StormSet, key: int, histories: Ints, years: int
) -> tuple[Ints, Ints, Floats, Ints]:
    """A Poisson process at each storm's highest rate, and the factor that undoes that choice."""
    from scipy.stats import poisson

    highest = storms.climate.max(axis=0)[storms.kind]
    total = np.cumsum(storms.rate * highest)
    history, year = np.repeat(histories, years), np.tile(np.arange(years), len(histories))
    below = poisson.cdf(np.arange(30 + 2 * total[-1]), total[-1])
    cell, place = _repeated(np.searchsorted(below, uniforms(substream(key, 3), history, year)))
    lots = uniforms(substream(key, 4), history[cell], (year[cell] << 20) + place)
    storm = np.searchsorted(total, lots * total[-1])
    return cell, storm, 1 / highest[storm], place
