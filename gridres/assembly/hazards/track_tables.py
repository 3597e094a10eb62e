"""Tracks as people type them: a table of one storm, or of several."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime
from functools import partial
from itertools import accumulate, pairwise
from pathlib import Path

import numpy as np
import pandas as pd
from dateutil import parser

from gridres.arrays import Floats
from gridres.assembly.hazards.track_records import RADII, Fixes, Record, timed
from gridres.errors import InputError, list_names
from gridres.inputs import cells
from gridres.inputs.columns import Column, with_degrees
from gridres.inputs.frames import Frame
from gridres.inputs.tables import Table, read_table

_APART_H = 7 * 24  # after such a gap, the same name is another storm
_ZONES_H = {"AST": -4, "EDT": -4, "EST": -5, "CDT": -5, "CST": -6, "HST": -10}
_ZONES = {name: hours * 3600 for name, hours in _ZONES_H.items()}
_SIDES = {"N": "S", "E": "W"}
_ANGLE = re.compile(r"([NSEW]?)\s*([^NSEW°º]+?)\s*[°º]?\s*([NSEW]?)")
_WINDS = [
    f"{first}{second}{third}"
    for first in ("", "max ", "max. ", "maximum ")
    for second in ("", "sustained ")
    for third in ("wind", "winds", "wind speed")
]
_PRESSURES = [
    f"{first}{second}pressure"
    for first in ("", "min ", "min. ", "minimum ")
    for second in ("", "central ")
]


def _text(name: str, *aliases: str) -> Column:
    return Column(name, "text", required=False, blank=True, aliases=aliases)


def _number(name: str, unit: str, least: float, most: float, *aliases: str) -> Column:
    return Column(
        name,
        "number",
        required=False,
        blank=True,
        unit=unit,
        minimum=least,
        maximum=most,
        aliases=aliases,
        spellings=(("nm", "nmi"), ("n mi", "nmi")),  # as forecasters write a nautical mile
    )


def _towards(side: str, *names: str) -> tuple[str, ...]:
    units = (side, f"°{side}", f"deg {side}", f"degrees {side}")
    return tuple(f"{n} {form}" for n in names for u in units for form in (u, f"({u})", f"[{u}]"))


def _zoned(*names: str) -> tuple[str, ...]:
    return (*names, *(f"{n} {z}" for n in names for z in ("UTC", "(UTC)", "[UTC]", "(GMT)", "(Z)")))


_LAT, _LON = ("latitude", "lat"), ("longitude", "lon", "long", "lng")
_COLUMNS = (
    _text("storm", "storm name", "storm id", "name"),
    Column("year", "integer", required=False, blank=True, aliases=("season",)),
    Column("rate", "number", False, True, minimum=0, aliases=("rate per year", "rate (1/year)")),
    Column("hour", "number", required=False, aliases=("hours",)),
    _text("date", *_zoned("date", "day")),
    _text("time", *_zoned("time", "date time", "date/time", "iso time", "timestamp")),
    _text("latitude", *with_degrees(*_LAT), *_towards("N", *_LAT)),
    _text("latitude_s", *_towards("S", *_LAT)),
    _text("longitude", *with_degrees(*_LON), *_towards("E", *_LON)),
    _text("longitude_w", *_towards("W", *_LON)),
    _number("wind_m_s", "m/s", 0, 120, "vmax", "intensity", *_WINDS),
    _number("pressure_hpa", "hPa", 800, 1050, "mslp", *_PRESSURES),
    _number("radius_km", "km", 1, 1000, "rmw", "rmax", "radius of maximum wind"),
    *(_number(f"r{knots}_km", "km", 0, 3000, f"{knots} kt") for knots in (34, 50, 64)),
    *(
        _number(f"{name}_km", "km", 0, 3000, f"{side}{knots}", f"{knots} kt {side}", f"usa {name}")
        for name in RADII
        for knots, side in [name[1:].split("_")]
    ),
)


def read_track_table(path: Path | Frame, whole: bool = False) -> tuple[list[Record], Table]:
    """A table's storms. With no column `storm`, or if read `whole`, they have no names."""
    table = read_table(path, _COLUMNS[3:] if whole else _COLUMNS)
    frame = table.frame
    lat, lon = _degrees(table, "latitude", "N"), _degrees(table, "longitude", "E")
    if "wind_m_s" not in frame and "pressure_hpa" not in frame:
        unused = f" These are not recognised: {list_names(table.ignored)}." * bool(table.ignored)
        raise InputError(
            f"{table.name} has neither a wind nor a pressure. Add a column such as "
            f'"wind (knot)" or "pressure (hPa)".{unused}'
        )
    measured = frame.reindex(columns=["wind_m_s", "pressure_hpa", "radius_km"]) * [1, 1, 1e3]
    reach_km = _reach_km(table)
    values = np.column_stack([np.zeros(len(frame)), lon, lat, measured, reach_km * 1e3])
    records = list(_records(table, values, np.inf if whole else _APART_H))
    warnings = (*table.warnings, *_split_storms(records), *_radii_out_of_order(table, reach_km))
    return records, replace(table, warnings=warnings)


def _radii_out_of_order(table: Table, reach_km: Floats) -> Iterator[str]:
    """A warning if a stronger wind is said to reach farther than a weaker one."""
    reach = reach_km.reshape(-1, 3, 4)
    weaker = np.fmin.accumulate(np.where(reach > 0, reach, np.inf), axis=1)
    rows = table.frame.index[(reach > weaker).any(axis=(1, 2))]
    if len(rows):
        yield (
            f"{table.name}, row {list_names(map(str, rows))}: a stronger wind reaches farther than "
            "a weaker one, whose radius is widened to fit. That can raise the gusts greatly. Check "
            "the columns and their units: r34 is the largest, and r64 the smallest."
        )


def _split_storms(records: list[Record]) -> Iterator[str]:
    """A warning for each storm that starts when and where the one above it ends."""
    for above, below in pairwise(records):
        old, new = above.fixes(), below.fixes()
        hours = (new.season - old.season) * 366 * 24 - old.values[-1, 0]
        degrees = np.abs(new.values[0, 1:3] - old.values[-1, 1:3]).max()
        if above.year == below.year and 0 < hours <= 24 and degrees < 4:
            yield (
                f"{below.file}, row {new.rows[0]}: {below.label} carries on from {above.label}, "
                "and counts as another storm in a set. If they are one, give them one name."
            )


def _degrees(table: Table, name: str, positive: str) -> Floats:
    """From such as -85.5, 85.5W, W 85.5 or 85.5° W; a header may give the side for them all."""
    negative = _SIDES[positive]
    given = [each for each in (name, f"{name}_{negative.lower()}") if each in table.frame]
    if len(given) != 1:
        unused = f" among {list_names(table.ignored)}" * bool(table.ignored and not given)
        raise InputError(f'{table.name}: give one column "{name}"; it has {len(given)}{unused}.')
    found = []
    for row, text in table.frame[given[0]].items():
        parts = _ANGLE.fullmatch(text.upper())
        side = parts[1] + parts[3] if parts else ""
        try:
            value = cells.number(parts[2] if parts else text, {"," if "," in text else "."})
            if side not in ("", positive, negative) or (side == positive and value < 0):
                raise ValueError
        except ValueError:
            raise table.error(
                row, f'{name} is "{text}", not such as 28.5{negative} or -28.5.'
            ) from None
        found.append(-abs(value) if side == negative or (given[0] != name and not side) else value)
    return np.array(found)


def _reach_km(table: Table) -> Floats:
    """A column for each of RADII. One radius for a speed stands for all four quadrants."""
    frame, found = table.frame, []
    for knots in (34, 50, 64):
        whole, sides = f"r{knots}_km", [f"{name}_km" for name in RADII if str(knots) in name]
        given = [each for each in (whole, *sides) if each in frame]
        if given not in ([], [whole], sides):
            raise InputError(
                f"{table.name}: give the radius of {knots} knots in one column, r{knots}, or in "
                f"four, r{knots}_ne, r{knots}_se, r{knots}_sw and r{knots}_nw."
            )
        found += [frame.get(whole if whole in given else side, np.nan) for side in sides]
    return np.column_stack([np.broadcast_to(each, len(frame)) for each in found])


def _moment(text: str, day_first: bool) -> datetime:
    """In UTC. Raises ValueError unless it has a day and a month."""
    text = re.sub(r"^(\d{8})[ T]?(\d\d)$", r"\1 \g<2>00", text)  # 2018101012
    if re.fullmatch(r"\d{4}-\d\d-\d\d([T ]\d\d:\d\d(:\d\d)?)?", text):
        return datetime.fromisoformat(text)  # a hundred times as fast
    day_first = day_first and not re.match(r"\d{4}", text)
    moment, other = (
        parser.parse(text, default=default, dayfirst=day_first, tzinfos=_zone)
        for default in (datetime(1904, 1, 1), datetime(1904, 3, 3))
    )
    if moment != other:
        raise ValueError(text)
    return moment.astimezone(UTC).replace(tzinfo=None) if moment.tzinfo else moment


def _zone(name: str | None, offset_s: int | None) -> int | None:
    if name and offset_s is None and name not in _ZONES:
        raise ValueError(name)
    return _ZONES.get(name or "") if offset_s is None else offset_s


def _time_texts(table: Table) -> pd.Series:
    frame = table.frame
    if "date" in frame and "time" in frame and not frame["time"].str.match(r"\d{4}-").all():
        clock = frame["time"].str.replace(
            r"^(\d{1,4})\s*(Z|UTC)?$", lambda m: _clock(m[1]), regex=True
        )
        return frame["date"].str.removesuffix(" 00:00:00") + " " + clock
    if "date" not in frame and "time" not in frame:
        raise InputError(f'{table.name}: give a column "hour" or "time".')
    return frame["time" if "time" in frame else "date"]


def _clock(digits: str) -> str:
    """From 6, 600 or 0600."""
    digits = digits + "00" if len(digits) < 3 and int(digits) < 24 else digits
    return f"{digits.zfill(4)[:2]}:{digits.zfill(4)[2:]}"


def _moments(table: Table, texts: pd.Series) -> np.ndarray:
    """Of one storm. 9/10 is read the way round that keeps its fixes in order and close together."""
    readings, fault = [], 0
    for day_first in (False, True):
        found = []
        with suppress(ValueError, OverflowError, ArithmeticError):
            for text in texts:
                found.append(_moment(text, day_first))
        if len(found) == len(texts):
            readings.append(np.array(found, dtype="datetime64[s]"))
        else:
            fault = texts.index[len(found)]
    if not readings:
        raise table.error(fault, f'"{texts[fault]}" is not a time such as 2018-10-10 17:30.')
    steps = [np.diff(each).astype(float) for each in readings]
    best = min(range(len(steps)), key=lambda n: ((steps[n] <= 0).any(), np.abs(steps[n]).sum()))
    return readings[best]


def _records(table: Table, values: Floats, apart_h: float) -> Iterator[Record]:
    frame = table.frame.reindex(columns=["year", "rate", "hour"])
    # A name or a year in a storm's first row holds for the rows below it.
    typed = table.frame.get("storm", [""] * len(frame))
    names: list[str] = list(accumulate(typed, lambda above, name: name or above))
    storms = pd.Series([" ".join(re.findall(r"\w+", n.casefold())) for n in names], frame.index)
    years = frame["year"].astype(float).groupby(storms).ffill().fillna(-1)
    texts = None if "hour" in table.frame else _time_texts(table)
    for (_, year), at in frame.groupby([storms, years], sort=False).indices.items():
        name, rows, dated = names[at[0]], frame.iloc[at], None
        parts = [np.arange(len(at))]
        if texts is not None:
            dated = _moments(table, texts.iloc[at])
            parts = np.split(parts[0], np.flatnonzero(np.diff(timed(dated)[0]) > apart_h) + 1)
        for part in parts:
            own, season, when = values[at[part]], np.nan, int(year) if year >= 0 else None
            if dated is None:
                own[:, 0] = rows["hour"]
            else:
                own[:, 0], season = timed(dated[part])
                first = dated[part[0]].item().year
                when = first if when is None and first != 1904 else when
            fixes: Callable[[], Fixes] = partial(Fixes, rows.index[part].to_numpy(), own, season)
            suffix = f" {when}" if when is not None and str(when) not in name else ""
            yield Record(
                file=table.name,
                place="row",
                label=f"{name}{suffix}" if name else "",
                names=(name, suffix.strip()) if name else (),
                year=when,
                per_year=_rate(table, rows["rate"].iloc[part].dropna()),
                fixes=fixes,
            )


def _rate(table: Table, given: pd.Series) -> float | None:
    for row in given.index[given != given.iloc[:1].sum()]:
        raise table.error(row, "a storm has one rate, and this differs from its first.")
    return float(given.iloc[0]) if len(given) else None
