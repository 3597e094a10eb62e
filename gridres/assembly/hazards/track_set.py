"""The storms of some files that pass near a network, with the years that they stand for."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gridres.assembly.hazards.track_records import Record
from gridres.assembly.hazards.tracks import open_tracks
from gridres.errors import InputError, list_names
from gridres.hazards.hurricane import Approach, Track, approach, distances_m
from gridres.hazards.warming import CATEGORY_4_M_S, basin_at
from gridres.hazards.wind_radii import sustained_m_s
from gridres.inputs import units
from gridres.inputs.context import Context
from gridres.inputs.frames import Frame

_SPAN = re.compile(r"\s*(\d{1,4})\s*(?:-|\u2013|to)\s*(\d{1,4})\s*")
_SYNTHETIC_BEFORE = 1800  # earlier years are counted within their own file
_MOST_YEARS = 1_000_000
_MANY = 100  # storms: a set of so many should reach both ends of its period


class Period(NamedTuple):
    years: int
    first: int | None  # where it names its years


def read_period(text: str) -> Period:
    """From "50 years" or "1975-2024". Raises ValueError."""
    if span := _SPAN.fullmatch(text):
        first, last = int(span[1]), int(span[2])
        if last < first:
            raise ValueError(f'"{text}" ends before it begins.')
        return Period(last - first + 1, first)
    years = units.quantity(text, units.AGE)
    if not 1 <= years <= _MOST_YEARS or abs(years - round(years)) > 1e-6:
        raise ValueError(f'"{text}" must be whole years, such as "50 years" or "1975-2024".')
    return Period(round(years), None)


class Passing(NamedTuple):
    label: str
    track: Track
    nearest: Approach  # to the middle of the network
    year: int | None  # as its file has it
    serial: int | None  # the same, counted through all the files
    season: float
    per_year: float | None  # where its file gives it
    basin: str
    intense: bool  # it reaches category 4 or 5 somewhere


@dataclass
class TrackSet:
    passing: list[Passing] = field(default_factory=list)
    count: int = 0  # of all storms in the period, near or not
    serials: set[int] = field(default_factory=set)  # the years in which those came
    # How many of them there are by basin and intensity, or their rates where those are given.
    census: Counter[tuple[str, bool]] = field(default_factory=Counter)
    nearest_m: float = np.inf
    digests: dict[str, str] = field(default_factory=dict)


def read_set(
    context: Context,
    files: dict[str, Path | Frame],
    period: Period | None,
    place: tuple[float, float],
    reach_m: float,
) -> TrackSet:
    """Keeps the storms whose centres come within `reach_m` of a longitude and latitude."""
    found, windless = TrackSet(), []
    for record, serial in _records(context, files, period, found.digests):
        fixes = record.fixes()
        if record.per_year is None and period is None:
            raise InputError(
                f"{record.file} gives no rate for {record.label or 'its storm'}. Say how many "
                'years the set stands for, such as period = "50 years" or "1975-2024".'
            )
        found.serials.update(() if serial is None else (serial,))
        if (track := record.track(fixes)) is None:
            hour, lon, lat = fixes.values[:, :3].T
            bare = Track(hour, lon, lat, hour, hour, hour)
            if len(hour) and distances_m(bare, *place)[0].min() <= reach_m:
                windless.append(record.label)
            continue
        wind = sustained_m_s(track)
        peak = int(wind.argmax())
        kind = basin_at(track.lon[peak], track.lat[peak]), bool(wind[peak] >= CATEGORY_4_M_S)
        usual = 1 / period.years if period else 0.0
        rate = usual if record.per_year is None else record.per_year
        found.count += 1
        found.census[kind] += rate  # type: ignore[assignment]
        metres = distances_m(track, *place)[0].min()
        found.nearest_m = min(found.nearest_m, metres)
        if metres <= reach_m and rate:
            found.passing.append(
                Passing(
                    label=record.label or f"Storm {found.count}",
                    track=track,
                    nearest=approach(track, *place),
                    year=record.year,
                    serial=serial,
                    season=fixes.season,
                    per_year=record.per_year,
                    basin=kind[0],
                    intense=kind[1],
                )
            )
    if windless:
        context.notes.warn(
            f"Passing storms with neither a wind nor a pressure are left out, which understates "
            f"the risk: {list_names(windless)}. Choose a later period."
        )
    if period and any(each.per_year is None for each in found.passing):
        _warn_of_span(context, found, period)
    return found


def _records(
    context: Context, files: dict[str, Path | Frame], period: Period | None, digests: dict[str, str]
) -> Iterator[tuple[Record, int | None]]:
    """Each storm of the period once, with its year counted through all the files."""
    seen: dict[str, str] = {}
    twice, offset = [], 0
    for typed, path in files.items():
        file, last = open_tracks(path), -1
        for other in (name for name, digest in digests.items() if digest == file.sha256):
            raise InputError(f"{typed} is the same as {other}. List each file once.")
        digests[typed] = file.sha256
        for warning in file.warnings:
            context.notes.warn(warning)
        for record in file.records:
            serial = record.year
            if serial is not None and serial < _SYNTHETIC_BEFORE:
                last, serial = max(last, serial), serial + offset
            named = period and period.first is not None and serial is not None
            if not record.counts or (named and not _within(period, serial)):
                continue
            if record.id and seen.setdefault(record.id, typed) != typed:
                twice.append(record.label)
            else:
                yield record, serial
        offset += last + 1
    if twice:
        context.notes.warn(f"Storms that are in several files count once: {list_names(twice)}.")


def _within(period: Period | None, year: int | None) -> bool:
    return not period or 0 <= (year or 0) - (period.first or 0) < period.years


def _warn_of_span(context: Context, found: TrackSet, period: Period) -> None:
    if not found.serials:
        return
    first, last = min(found.serials), max(found.serials)
    span = last - first + 1
    said = (
        f"The storms span {span:,} years ({first} to {last}), and the period has {period.years:,}"
    )
    if span > period.years:
        context.notes.warn(
            f"{said}, so their rates are {span / period.years:.2g} times those on record. To use "
            f'only some years, name them: period = "{last - period.years + 1}-{last}".'
        )
    elif found.count >= _MANY and span < period.years * (1 - 10 / found.count) - 0.5:
        context.notes.warn(
            f"{said}. The other years count as having had no storms, which lowers every rate. "
            "Check the period, and that every file is listed."
        )
