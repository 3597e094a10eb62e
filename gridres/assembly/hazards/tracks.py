"""Reading a storm's track: HURDAT2 or IBTrACS as NOAA publishes them, or a simple table."""

import csv
import hashlib
import re
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from gridres.errors import InputError, list_names, suggestion
from gridres.hazards.hurricane import KNOT, NAUTICAL_MILE, Track
from gridres.inputs.columns import with_degrees
from gridres.inputs.frames import Frame
from gridres.inputs.tables import Column, read_table
from gridres.network.geography import require_degrees
from gridres.text import encoding_of

_RADII = [f"r{knots}_{side}" for knots in (34, 50, 64) for side in ("ne", "se", "sw", "nw")]
_HURDAT_HEADER = re.compile(r"\s*([A-Z]{2}\d{2}(\d{4}))\s*,\s*([^,]*?)\s*,\s*\d+[\s,]*")
_TEN_MINUTE = 0.88  # of the 1-minute wind (Knapp and Kruk 2010)
_TEN_MINUTE_AGENCIES = ("reunion", "bom", "nadi", "wellington")
_TABLE = (
    Column("hour", "number", required=False),
    Column("time", "text", required=False),
    Column("latitude", "number", aliases=with_degrees("latitude", "lat")),
    Column("longitude", "number", aliases=with_degrees("longitude", "lon")),
    Column("wind_m_s", "number", required=False, blank=True, unit="m/s", minimum=0, maximum=120),
    Column(
        "pressure_hpa", "number", required=False, blank=True, unit="hPa", minimum=800, maximum=1050
    ),
    Column("radius_km", "number", required=False, blank=True, unit="km", minimum=1, maximum=1000),
)


class Storm(NamedTuple):
    name: str
    track: Track
    sha256: str
    warnings: tuple[str, ...] = ()


class _Fix(NamedTuple):
    line: int
    time: str
    lon: float
    lat: float
    knots: float
    pressure_hpa: float
    radius_nmi: float
    reach_nmi: tuple[float, ...]


def read_storm(path: Path | Frame, wanted: str | None) -> Storm:
    """`wanted` is an id, a name, or a name and a year."""
    if isinstance(path, Frame):
        return _simple(path, wanted)
    with path.open("rb") as file:
        start = file.read(4096)
        file.seek(0)
        digest = hashlib.file_digest(file, "sha256").hexdigest()
    encoding = encoding_of(start)
    with path.open(encoding=encoding, errors="replace", newline="") as text:
        first = next((line for line in text if line.strip()), "").lstrip("\ufeff")
        if _HURDAT_HEADER.fullmatch(first):
            read = _hurdat
        elif first.replace('"', "").startswith("SID,"):
            read = _ibtracs
        else:
            return _simple(path, wanted)
        text.seek(0)
        words = set(re.findall(r"[\w-]+", (wanted or "").casefold()))
        found: dict[tuple[str, ...], list[_Fix]] = {}
        rows = csv.reader(line.lstrip("\ufeff") for line in text)
        try:
            for names, fix in read(rows, words):
                found.setdefault(names, []).extend([fix] if fix else [])
        except (ValueError, IndexError, KeyError, csv.Error) as error:
            raise InputError(
                f"{path.name}, line {rows.line_num}: damaged record ({error})."
            ) from None
    labels = {names: f"{names[0].title()} {names[1]} ({names[2]})" for names in found}
    matches = [names for names in found if _is_wanted(names, words)]
    if not matches:
        hint = suggestion(wanted or "", (f"{name.title()} {year}" for name, year, *_ in found))
        hint = hint or f" It holds {list_names(labels.values(), 8)}."
        raise InputError(f'{path.name} has no storm "{wanted}".{hint}')
    if len(matches) > 1:
        listed = list_names((labels[names] for names in matches), 8)
        raise InputError(f"{path.name} has several such storms. Set storm to one of {listed}.")
    return _storm(path.name, labels[matches[0]], found[matches[0]], digest)


def _is_wanted(names: tuple[str, ...], words: set[str]) -> bool:
    return words <= set(re.findall(r"[\w-]+", " ".join(names).casefold()))


def _number(text: str) -> float:
    value = float(text.strip() or "nan")
    return value if value > 0 else np.nan


def _reach(texts: list[str]) -> tuple[float, ...]:
    values = (float(text.strip() or "nan") for text in (texts + [""] * 12)[:12])
    return tuple(value if value >= 0 else np.nan for value in values)


def _degrees(text: str) -> float:
    return float(text.strip()[:-1]) * {"N": 1, "E": 1, "S": -1, "W": -1}[text.strip()[-1]]


def _hurdat(rows: Any, words: set[str]) -> Iterator[tuple[tuple[str, ...], _Fix | None]]:
    names: tuple[str, ...] = ()
    wanted = False
    for row in rows:
        if header := _HURDAT_HEADER.fullmatch(",".join(row)):
            names = header[3], header[2], header[1]
            wanted = _is_wanted(names, words)
            yield names, None
        elif wanted and "".join(row).strip():
            time = f"{row[0].strip()}T{row[1].strip():0>4}"
            radius = _number(row[20]) if len(row) > 20 else np.nan
            values = _degrees(row[5]), _degrees(row[4]), _number(row[6]), _number(row[7]), radius
            yield names, _Fix(rows.line_num, time, *values, _reach(row[8:20]))


def _ibtracs(rows: Any, words: set[str]) -> Iterator[tuple[tuple[str, ...], _Fix | None]]:
    at = {name: position for position, name in enumerate(next(rows))}
    radii = [at.get(f"USA_{name.upper()}") for name in _RADII]
    filled = (row for row in rows if row and row[0].strip())  # without the line of units
    for sid, group in groupby(filled, key=lambda row: row[0]):
        records = [(rows.line_num, row) for row in group]
        ids = dict.fromkeys(row[at["USA_ATCF_ID"]].strip() for _, row in records)
        names = records[0][1][at["NAME"]], records[0][1][at["SEASON"]], sid, *ids
        yield names, None
        for line, row in records if _is_wanted(names, words) else ():
            knots, pressure = (_number(row[at[name]]) for name in ("USA_WIND", "USA_PRES"))
            if np.isnan(knots) and row[at["WMO_AGENCY"]].strip() in _TEN_MINUTE_AGENCIES:
                knots = _number(row[at["WMO_WIND"]]) / _TEN_MINUTE
            pressure = _number(row[at["WMO_PRES"]]) if np.isnan(pressure) else pressure
            values = float(row[at["LON"]]), float(row[at["LAT"]]), knots, pressure
            reach = _reach(["" if column is None else row[column] for column in radii])
            yield (
                names,
                _Fix(line, row[at["ISO_TIME"]], *values, _number(row[at["USA_RMW"]]), reach),
            )


def _hours(file: str, times: pd.Series, place: str) -> pd.Series:
    moments = pd.to_datetime(times, format="ISO8601", utc=True, errors="coerce")
    for row in times.index[moments.isna()]:
        raise InputError(
            f'{file}, {place} {row}: "{times[row]}" is not a time such as 2018-10-10 17:30.'
        )
    return (moments - moments.iloc[0]).dt.total_seconds() / 3600


def _storm(file: str, label: str, fixes: list[_Fix], digest: str) -> Storm:
    if not fixes:
        raise InputError(f"{file}: {label} has no records.")
    frame = pd.DataFrame(fixes).set_index("line")
    frame = frame.assign(
        hour=_hours(file, frame["time"], "line"),
        wind_m_s=frame["knots"] * KNOT,
        radius_m=frame["radius_nmi"] * NAUTICAL_MILE,
    )
    frame[_RADII] = np.array([fix.reach_nmi for fix in fixes]) * NAUTICAL_MILE
    return _checked(file, "line", label, frame, digest, ())


def _simple(path: Path | Frame, wanted: str | None) -> Storm:
    table = read_table(path, _TABLE)
    frame = table.frame.rename(columns={"longitude": "lon", "latitude": "lat"})
    if "hour" not in frame:
        if "time" not in frame:
            raise InputError(f'{table.name}: give a column "hour" or "time".')
        frame["hour"] = _hours(table.name, frame["time"], "row")
    if "wind_m_s" not in frame and "pressure_hpa" not in frame:
        raise InputError(
            f"{table.name} has neither a wind nor a pressure. Add a column such as "
            '"wind (knot)" or "pressure (hPa)".'
        )
    frame = frame.reindex(columns=["hour", "lon", "lat", "wind_m_s", "pressure_hpa", "radius_km"])
    frame["radius_m"] = frame["radius_km"] * 1e3
    return _checked(
        table.name,
        "row",
        wanted or (path.stem if isinstance(path, Path) else "The storm"),
        frame,
        table.sha256,
        table.all_warnings,
    )


def _checked(
    file: str, place: str, name: str, frame: pd.DataFrame, digest: str, warnings: tuple[str, ...]
) -> Storm:
    for row in frame.index[frame["hour"].diff() <= 0]:
        raise InputError(f"{file}, {place} {row}: the time must be later than the one before.")
    try:
        require_degrees(frame["lon"].to_numpy(), frame["lat"].to_numpy())
    except InputError as error:
        raise InputError(f"{file}: {error}") from None
    known = frame[frame["wind_m_s"].notna() | frame["pressure_hpa"].notna()]
    if known.empty:
        raise InputError(f"{file}: {name} has neither a wind nor a pressure.")
    if skipped := len(frame) - len(known):
        warnings += (f"{file}: fixes with neither wind nor pressure are left out ({skipped}).",)
    columns = ("hour", "lon", "lat", "wind_m_s", "pressure_hpa", "radius_m")
    hour, lon, lat, wind, pressure, radius = (known[c].to_numpy(float) for c in columns)
    reach = known.reindex(columns=_RADII).to_numpy(float).reshape(-1, 3, 4)
    return Storm(name, Track(hour, lon, lat, wind, pressure, radius, reach), digest, warnings)
