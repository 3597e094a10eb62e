"""Reading the observed outages, and the gust that each storm brought to each place."""

import re

import numpy as np
import pandas as pd

from gridres.assembly.hazards.hurricane import UNSHIFTED, Cyclone, Hurricane
from gridres.assembly.hazards.hurricanes import Hurricanes, track_files
from gridres.assembly.hazards.track_records import Record
from gridres.assembly.hazards.tracks import open_tracks
from gridres.errors import InputError, list_names, suggestion
from gridres.hazards.hurricane import Track, approach
from gridres.inputs.columns import with_degrees
from gridres.inputs.context import Context
from gridres.inputs.tables import Column, Table
from gridres.kinds.hindcast.schema import HindcastStudy

NOISE_FLOOR = 0.01  # assumed, where the table gives none
_COLUMNS = (
    Column("storm", "text"),
    Column("latitude", "number", minimum=-90, maximum=90, aliases=with_degrees("latitude", "lat")),
    Column(
        "longitude", "number", minimum=-180, maximum=360, aliases=with_degrees("longitude", "lon")
    ),
    Column("customers", "number", minimum=1),
    Column("peak_share", "number", minimum=0, maximum=1),
    Column("canopy", "number", required=False, blank=True, minimum=0, maximum=1),
    Column("hours_per_customer", "number", required=False, blank=True, minimum=0, maximum=8760),
    Column("noise_floor", "number", required=False, blank=True, minimum=0, maximum=1),
    Column("place", "text", required=False, blank=True, aliases=("county", "area", "feeder")),
    Column("quality", "text", required=False, blank=True),
    Column("excluded", "text", required=False, blank=True),
)
_NOT_EXCLUDED = ("", "no", "false", "0", "n")
_FAR_M = 2000e3  # an outage so far from its storm is taken for a mistake
_LEAST_FLOOR = 1e-4  # a share of 0 has no logarithm


def read_observations(context: Context, spec: HindcastStudy) -> pd.DataFrame:
    """The rows to use, with every column filled in or NaN, and with `gust_m_s`."""
    table = context.table("observations", spec.observations, _COLUMNS)
    rows = _kept(context, spec, table)
    absent = {c.name: np.nan for c in _COLUMNS if c.kind == "number" and c.name not in rows}
    rows = rows.assign(**absent, place=rows.get("place", ""))
    if rows["noise_floor"].isna().any():
        context.notes.assume(
            f"Below {NOISE_FLOOR:.0%} of the customers, a peak may be an ordinary day's outage."
        )
    rows["noise_floor"] = rows["noise_floor"].fillna(NOISE_FLOOR).clip(lower=_LEAST_FLOOR)
    hazard = spec.hazard
    assert isinstance(hazard, Hurricane | Hurricanes)  # the schema has seen to that
    found = _records(context, hazard, table, rows["storm"].drop_duplicates())
    # Two spellings of one storm are one storm, or the fit would see the one that is left out.
    spelling: dict[int, str] = {}
    rows["storm"] = [spelling.setdefault(id(found[name]), name) for name in rows["storm"]]
    for row in rows.index[rows.duplicated(["storm", "latitude", "longitude", "place"])][:1]:
        context.notes.warn(
            f"{table.name}, row {row}: an earlier row has the same storm and place, and both "
            "count. Remove one, or tell them apart in a column `place`."
        )
    rows["gust_m_s"] = np.nan
    for name, storm in rows.groupby("storm", sort=False):
        record = found[str(name)]
        if (track := record.track(record.fixes())) is None:
            raise table.error(storm.index[0], f"{record.label} has neither a wind nor a pressure.")
        rows.loc[storm.index, "gust_m_s"] = _gusts(hazard, track, table, storm)
    context.notes.assume(f"Gusts are from {hazard.method('the wind radii of each track')}.")
    return rows


def _kept(context: Context, spec: HindcastStudy, table: Table) -> pd.DataFrame:
    rows = table.frame
    if "excluded" in rows:
        rows = rows[rows["excluded"].str.casefold().isin(_NOT_EXCLUDED)]
    if spec.quality is not None:
        if "quality" not in rows:
            with context.source.at("quality"):
                raise InputError(f'{table.name} has no column "quality".')
        known = set(table.frame["quality"].str.casefold())
        for typed in (each for each in spec.quality if each.casefold() not in known):
            with context.source.at("quality"):
                raise InputError(f'no row of {table.name} has the quality "{typed}".')
        rows = rows[rows["quality"].str.casefold().isin([q.casefold() for q in spec.quality])]
    elif "quality" in rows and rows["quality"].nunique() > 1:
        context.notes.warn(
            f"{table.name} has rows of quality {list_names(sorted(set(rows['quality'])))}, and all "
            "count alike. Set quality to those that you trust."
        )
    if rows.empty:
        raise InputError(f"{table.name}: every row is excluded.")
    if left := len(table.frame) - len(rows):
        context.notes.assume(f"{left:,} rows of {table.name} are excluded or of another quality.")
    return rows.copy()


def _words(text: str) -> set[str]:
    return set(re.findall(r"[^\W_]+", text.casefold())) - {"hurricane", "typhoon", "cyclone"}


def _records(
    context: Context, hazard: Hurricane | Hurricanes, table: Table, names: pd.Series
) -> dict[str, Record]:
    """The track of each name, such as "Irma 2017", "irma-2017" or "AL112017", in one pass."""
    key, typed = (
        ("track", [hazard.track]) if hazard.type == "hurricane" else ("tracks", hazard.tracks)
    )
    with context.source.at(f"hazard.{key}"):
        files = track_files(context, typed)
    wanted = {name: _words(name) for name in names}
    matches: dict[str, list[Record]] = {name: [] for name in names}
    labels = []
    for label, path in files.items():
        file = open_tracks(path)
        context.inputs[label] = file.sha256
        for warning in file.warnings:
            context.notes.warn(warning)
        for record in file.records:
            labels.append(record.label.split(" (")[0])
            words = _words(" ".join(record.names))
            for name in names:
                if wanted[name] <= words or (not words and len(names) == 1):
                    matches[name].append(record)
    found = {}
    for row, name in zip(names.index, names, strict=True):
        records = [each for each in matches[name] if each.counts] or matches[name]
        if not records:
            hint = suggestion(name, labels) or " Give its name and year, or its id."
            raise table.error(row, f'storm "{name}" is not in {list_names(files)}.{hint}')
        if len(records) > 1:
            listed = list_names((each.label for each in records), 8)
            raise table.error(
                row, f'storm "{name}" may be any of {listed}. Add the year or the id.'
            )
        found[name] = records[0]
    return found


def _gusts(hazard: Cyclone, track: Track, table: Table, rows: pd.DataFrame) -> list[float]:
    lon, lat = rows["longitude"].to_numpy(float), rows["latitude"].to_numpy(float)
    middle = float(np.median(lon)), float(np.median(lat))
    for row, x, y, share in zip(rows.index, lon, lat, rows["peak_share"], strict=True):
        if share > 0 and (metres := approach(track, x, y).metres) > _FAR_M:
            raise table.error(
                row,
                f"{rows['storm'][row]} never comes within {metres / 1e3:,.0f} km of latitude "
                f"{y:g}, longitude {x:g}. Check the storm's year. West is negative.",
            )
    if hazard.profile == "holland":  # it is worked out only near the place that it is given
        places = zip(lon, lat, strict=True)
        return [
            float(hazard.gusts(track, x, y)(np.array([x]), np.array([y]), UNSHIFTED)[0][0])
            for x, y in places
        ]
    return list(hazard.gusts(track, *middle)(lon, lat, UNSHIFTED)[0])
