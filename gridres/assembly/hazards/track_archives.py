"""Tracks as their makers publish them: NOAA's HURDAT2 and IBTrACS, and the synthetic STORM."""

import csv
import re
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import groupby

import numpy as np

from gridres.assembly.hazards.track_records import (
    FIX_VALUES,
    RADII,
    TEN_MINUTE,
    Fixes,
    Record,
    timed,
)
from gridres.errors import InputError
from gridres.hazards.hurricane import KNOT, NAUTICAL_MILE

Lines = Iterable[tuple[int, str]]  # that are not empty, each with its number
_Fix = tuple[str, list[float]]  # its time in ISO 8601, and the rest of a row of `Fixes`

_HURDAT_HEADER = re.compile(r"\s*([A-Z]{2}\d{2}(\d{4}))\s*,\s*([^,]*?)\s*,\s*\d+[\s,]*")
_STORM_ROW = re.compile(r"\s*-?\d[\d.eE+-]*\s*(,\s*-?\d[\d.eE+-]*\s*){12}")
_TEN_MINUTE_AGENCIES = ("reunion", "bom", "nadi", "wellington")
_STORM_STEP_H = 3.0
_DAMAGED = (ValueError, IndexError, KeyError, OverflowError, csv.Error)


def archive_reader(first_line: str) -> Callable[[str, Lines], Iterator[Record]] | None:
    """From a file's name and lines to its storms; None if it is no archive."""
    if _HURDAT_HEADER.fullmatch(first_line):
        return _hurdat
    if first_line.replace('"', "").startswith("SID,"):
        return _ibtracs
    return _storm if _STORM_ROW.fullmatch(first_line) else None


def _damaged(file: str, line: int, error: Exception) -> InputError:
    return InputError(f"{file}, line {line}: damaged record ({error}).")


def _number(text: str) -> float:
    value = float(text.strip() or "nan")
    return value if 0 < value < np.inf else np.nan


def _reach_m(texts: list[str]) -> list[float]:
    miles = (float(text.strip() or "nan") for text in (texts + [""] * len(RADII))[: len(RADII)])
    return [each * NAUTICAL_MILE if 0 <= each < np.inf else np.nan for each in miles]


def _degrees(text: str) -> float:
    return float(text.strip()[:-1]) * {"N": 1, "E": 1, "S": -1, "W": -1}[text.strip()[-1]]


def _cells(line: str) -> list[str]:
    return next(csv.reader([line])) if '"' in line else line.split(",")


def _fixes(file: str, lines: list[tuple[int, str]], read: Callable[[list[str]], _Fix]) -> Fixes:
    values, moments = np.empty((len(lines), FIX_VALUES)), np.empty(len(lines), "datetime64[s]")
    for row, (number, line) in enumerate(lines):
        try:
            time, values[row, 1:] = read(_cells(line))
            if not re.fullmatch(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d(:\d\d)?", time):
                raise ValueError(f'"{time}" is not a time such as 2018-10-10 17:30')
            moments[row] = np.datetime64(time)
        except _DAMAGED as error:
            raise _damaged(file, number, error) from None
    values[:, 0], season = timed(moments) if lines else (0.0, np.nan)
    return Fixes(np.array([number for number, _ in lines], dtype=np.int64), values, season)


def _hurdat_fix(row: list[str]) -> _Fix:
    day, clock = row[0].strip(), row[1].strip().zfill(4)
    radius = _number(row[20]) * NAUTICAL_MILE if len(row) > 20 else np.nan
    values = [_degrees(row[5]), _degrees(row[4]), _number(row[6]) * KNOT, _number(row[7]), radius]
    return f"{day[:4]}-{day[4:6]}-{day[6:]}T{clock[:2]}:{clock[2:]}", values + _reach_m(row[8:20])


def _hurdat(file: str, lines: Lines) -> Iterator[Record]:
    storms: list[tuple[re.Match[str], list[tuple[int, str]]]] = []
    for number, line in lines:
        if header := _HURDAT_HEADER.fullmatch(line):
            storms.append((header, []))
        elif line.strip(", \t"):
            storms[-1][1].append((number, line))
    for header, own in storms:
        atcf, year, name = header.groups()
        yield Record(
            file=file,
            label=f"{name.title()} {year} ({atcf})",
            names=(name, year, atcf),
            id=atcf,
            year=int(year),
            fixes=partial(_fixes, file, own, _hurdat_fix),
        )


def _ibtracs_fix(at: dict[str, int], row: list[str]) -> _Fix:
    knots, pressure = (_number(row[at[name]]) for name in ("USA_WIND", "USA_PRES"))
    if np.isnan(knots) and row[at["WMO_AGENCY"]].strip() in _TEN_MINUTE_AGENCIES:
        knots = _number(row[at["WMO_WIND"]]) / TEN_MINUTE
    pressure = _number(row[at["WMO_PRES"]]) if np.isnan(pressure) else pressure
    radius = _number(row[at["USA_RMW"]]) * NAUTICAL_MILE
    values = [float(row[at["LON"]]), float(row[at["LAT"]]), knots * KNOT, pressure, radius]
    headers = (f"USA_{name.upper()}" for name in RADII)
    reach = _reach_m([row[at[header]] if header in at else "" for header in headers])
    return row[at["ISO_TIME"]].strip(), values + reach


def _ibtracs(file: str, lines: Lines) -> Iterator[Record]:
    lines = iter(lines)
    number, header = next(lines)
    try:
        at = {name.strip(): position for position, name in enumerate(_cells(header))}
        for sid, group in groupby(lines, key=lambda each: each[1].split(",", 1)[0].strip(' "')):
            if not sid:  # the line of units
                continue
            own, ids = list(group), dict[str, None]()
            for number, line in own:  # noqa: B007 - the number is for the error
                row = _cells(line)
                ids[row[at["USA_ATCF_ID"]].strip()] = None
            name, year = row[at["NAME"]], row[at["SEASON"]].strip()
            atcf = list(filter(None, ids))
            yield Record(
                file=file,
                label=f"{name.title()} {year} ({sid})",
                names=(name, year, sid, *atcf),
                id=atcf[0] if atcf else sid,
                year=int(year),
                counts="spur" not in (row[at["TRACK_TYPE"]] if "TRACK_TYPE" in at else "").lower(),
                fixes=partial(_fixes, file, own, partial(_ibtracs_fix, at)),
            )
    except _DAMAGED as error:
        raise _damaged(file, number, error) from None


def _storm(file: str, lines: Lines) -> Iterator[Record]:
    """Its columns: year, month, number, step, basin, latitude, longitude, hPa, m/s, km, 3 more."""
    numbers, cells = [], []
    for number, line in lines:
        try:
            row = [float(cell) for cell in line.split(",")]
            if len(row) != 13 or not abs(sum(row)) < 1e9:
                raise ValueError("STORM has 13 numbers in each line")
        except ValueError as error:
            raise _damaged(file, number, error) from None
        numbers.append(number)
        cells.append(row)
    table, rows = np.array(cells), np.array(numbers)
    # Some storms are listed twice.
    _, first = np.unique(table[:, [0, 2, 3]], axis=0, return_index=True)
    table, rows = table[first], rows[first]
    values = np.full((len(table), FIX_VALUES), np.nan)
    values[:, 0] = table[:, 3] * _STORM_STEP_H
    values[:, 1], values[:, 2] = (table[:, 6] + 180) % 360 - 180, table[:, 5]
    given = table[:, [8, 7, 9]] * [1 / TEN_MINUTE, 1.0, 1e3]
    values[:, 3:6] = np.where(given > 0, given, np.nan)
    starts = np.flatnonzero(np.diff(table[:, [0, 2]], axis=0, prepend=-1).any(axis=1))
    for start, end in zip(starts, [*starts[1:], len(table)], strict=True):
        year, month, count = (int(each) for each in table[start, :3])
        yield Record(
            file=file,
            label=f"Storm {count} of year {year} ({file})",
            names=(f"{year}-{count}",),
            year=year,
            fixes=partial(Fixes, rows[start:end], values[start:end], (month - 0.5) / 12),
        )
