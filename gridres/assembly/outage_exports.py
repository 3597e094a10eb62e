"""From the export of an outage management system to one row for each unplanned incident."""

import re
from datetime import time
from pathlib import PurePath

import numpy as np
import pandas as pd

from gridres.assembly.inventory.attributes import text_column
from gridres.assembly.schema.operation import OutageLog
from gridres.errors import InputError, list_names
from gridres.inputs.columns import Column, key
from gridres.inputs.context import Context
from gridres.inputs.dates import times
from gridres.inputs.tables import Table
from gridres.risk.intervals import FEW


def _amount(name: str, *synonyms: str) -> Column:
    whole = name == "customers"
    return Column(
        name,
        "integer" if whole else "number",
        False,
        True,
        minimum=0,
        synonyms=synonyms,
        lenient=True,
    )


def _moments(*verbs: str) -> tuple[str, ...]:
    nouns = ("date time", "date/time", "date", "time", "")
    return tuple(f"{of}{verb} {noun}" for noun in nouns for verb in verbs for of in ("", "outage "))


_OUT = ("affected", "interrupted", "out")
_ENDS = ("end", "restore", "restored", "restoration", "rest", "finish")
_COLUMNS = (
    text_column("incident", "incident id", "event id", "outage id", "outage number", "ticket"),
    text_column("type"),
    text_column("element", "component aff", "component affected"),
    text_column("device", "circuit branch", "protective device", "interrupting device"),
    text_column("feeder", "circuit number", "circuit", "circuit id", "circuit name"),
    text_column("equipment", "failed or damaged equipment", "failed equipment", "equipment type"),
    text_column("construction", "circuit type", "oh/ug", "overhead/underground"),
    Column("duration_h", "number", False, True, unit="h", minimum=0, aliases=("repair_h",)),
    text_column("start", *_moments("start", "begin", "off"), "date off", "time off"),
    text_column("end", *_moments(*_ENDS), "date on", "time on"),
    text_column("start_clock", "start time", "outage start time", "time off"),
    text_column(
        "end_clock", "end time", "outage end time", "restore time", "restoration time", "time on"
    ),
    _amount(
        "customers",
        *(f"{who} {how}" for who in ("customers", "cust", "total cust", "meters") for how in _OUT),
        "original number customers affected",
        "ci",
    ),
    _amount("customer_hours", "total customers outage hours", "customer hours interrupted", "chi"),
    _amount("customer_minutes", "cmi", "customer minutes interrupted", "cml"),
    text_column(
        "planned", "planned/unplanned/intentional", "planned/unplanned", "scheduled", "outage type"
    ),
    text_column(
        "major",
        "major event",
        "major excludable emergency",
        "med",
        "major event day",
        "major storm",
        "storm",
        "storm name",
    ),
    text_column("cause", "reason for outage", "outage cause", "cause description", "reason"),
)
_YES, _NO = r"y|yes|t|true|1|x", r"|n|no|f|false|0|none|n/a|na"
_SILENT = r"|sustained|momentary"  # types of outage that do not say whether it was planned
_FLAGS = {
    "planned": (
        rf"{_YES}|p|i|(planned|sched|intentional|prearranged).*",
        rf"{_NO}{_SILENT}|u|(un|forced).*",
    ),
    "major": (rf"{_YES}|med|(major|exclud|storm).*", rf"{_NO}|(non|normal|bluesky|includ).*"),
}
_PLANNED_CAUSE = re.compile(
    r"\b(?<!non-)(?<!not )(planned|scheduled|pre-?arranged)\b", re.IGNORECASE
)
_APART = pd.Timedelta(days=1)  # after such a gap, an incident's number has been given out again
_WORDS = ("type", "element", "device", "feeder", "equipment", "construction", "cause")


def read_incidents(context: Context, log: OutageLog, network: str) -> tuple[Table, pd.DataFrame]:
    """The table, and its incidents by their first row.

    They have `hours`, `customers`, `customer_hours` (NaN where not known), `major`, and each
    column of text that the log has.
    """
    table = context.table("outage_log.file", log.file, _COLUMNS, export=True)
    frame = table.frame
    rows = frame.filter(_WORDS).join(_timed(context, table, log))
    rows["customers"] = frame["customers"].astype(float) if "customers" in frame else np.nan
    if "cause" in rows:
        rows["cause"] = rows["cause"].str.normalize("NFKC")
    stated = frame.reindex(columns=["customer_hours", "customer_minutes"])
    rows["customer_hours"] = stated["customer_hours"].fillna(stated["customer_minutes"] / 60)
    rows["hours"] = rows["hours"].fillna(
        rows["customer_hours"] / rows["customers"].replace(0, np.nan)
    )
    if rows["hours"].isna().all():
        raise InputError(
            f'{table.name}: give a column "duration_h", or "start" and "end". For a header with no '
            'unit, write columns = { duration = "ITS HEADER (h)" }.'
        )
    rows["customer_hours"] = rows["customer_hours"].fillna(rows["customers"] * rows["hours"])
    rows["major"], planned = _flag(context, table, "major"), _flag(context, table, "planned")
    if "cause" in rows:
        unsaid = frame["planned"].map(key).str.fullmatch(_SILENT) if "planned" in frame else True
        planned |= rows["cause"].map(_PLANNED_CAUSE.search).notna() & unsaid
    if planned.any():
        context.notes.assume(
            f"{planned.sum():,} rows of {log.file} are planned work, and left out."
        )
    rows = _of_this_network(context, log, rows[~planned], network)
    if (untimed := rows["hours"].isna()).any():
        context.notes.warn(
            f"{table.name}, row {rows.index[untimed][0]}: the outage has no end or duration. Such "
            f"rows ({untimed.sum():,}) are left out, which lowers the rates. Complete them."
        )
    rows = rows[~untimed]
    if {"incident", "start"} & table.filled:
        _warn_of_copies(context, table, rows.index)
    return table, _merged(context, log, rows, frame["incident"]) if "incident" in frame else rows


def _warn_of_copies(context: Context, table: Table, used: pd.Index) -> None:
    """They are kept, since two steps of a restoration can be alike."""
    frame = table.frame.loc[used]
    known = (frame.filter(["incident", "start"]) != "").any(axis="columns")
    if len(copies := frame.index[frame.duplicated() & known]):
        context.notes.warn(
            f"{table.name}, row {copies[0]}: it repeats an earlier row in every column that is "
            f"used. Such rows ({len(copies):,}) count again. Remove any that are copies."
        )


def _flag(context: Context, table: Table, column: str) -> pd.Series:
    if column not in table.frame:
        return pd.Series(False, table.frame.index)
    words, (yes, no) = table.frame[column].map(key), _FLAGS[column]
    found = words.str.fullmatch(yes)
    if len(odd := table.frame[column][~found & ~words.str.fullmatch(no)]):
        context.notes.warn(
            f"{table.name}: {len(odd):,} rows count as everyday faults, although the column "
            f"{column} holds {list_names(odd.unique())}. Say what each means with "
            f'outage_log.values = {{ {column} = {{ "{odd.iloc[0]}" = "yes" }} }}, or "no".'
        )
    return found


def _timed(context: Context, table: Table, log: OutageLog) -> pd.DataFrame:
    """`hours`, and `start` where the log has it."""
    found = pd.DataFrame({"hours": table.frame.get("duration_h", np.nan)}, table.frame.index)
    complete = found["hours"].notna().all()
    if not {"start", "end"} <= table.filled or (complete and "incident" not in table.frame):
        return found
    try:
        start, end = _start_and_end(context, table, log)
    except InputError:
        if complete:  # the times would only have put an incident's steps in order
            return found
        raise
    return found.assign(
        start=start, hours=found["hours"].fillna((end - start).dt.total_seconds() / 3600)
    )


def _start_and_end(context: Context, table: Table, log: OutageLog) -> tuple[pd.Series, pd.Series]:
    frame = table.frame.copy()
    for name in ("start", "end"):  # a date and a time of day may stand in two columns
        if f"{name}_clock" in frame:
            both = frame[name].str.removesuffix(" 00:00:00") + " " + frame[f"{name}_clock"]
            dated = frame[f"{name}_clock"].str.contains(r"\d[-/.]\d+[-/.]\d")
            frame[name] = both.mask(dated, frame[f"{name}_clock"]).where(frame[name] != "", "")
    joined = Table(table.name, frame, (), table.sha256)
    typed = times(joined, ("start", "end"), log.time_format, "outage_log.time_format")
    moments = pd.concat([each.astype(object) for each in typed])
    zoned = moments.map(lambda moment: moment.tzinfo is not None)
    for row in zoned.index[zoned != zoned.iloc[0]]:
        raise table.error(row, "give an offset from UTC with every time, or with none.")
    if all(moment.time() == time() for moment in moments):
        raise InputError(f"{table.name}: start and end need the time of day, as well as the date.")
    start, end = (pd.to_datetime(each, utc=True).reindex(frame.index) for each in typed)
    for row in start.index[end < start]:
        raise table.error(row, "the outage ends before it starts.")
    days = (start.max() - start.min()).days
    if len(start) >= FEW and days < 365 * log.period / 2:
        context.notes.warn(
            f"The outages of {log.file} span {days:,} days, under half of the period, "
            f"{log.period.text}. If the period is too long, the fitted rates are too low."
        )
    if days > 366 * log.period:
        raise InputError(f"{table.name}: the outages span more than the period, {log.period.text}.")
    return start, end


def _of_this_network(
    context: Context, log: OutageLog, rows: pd.DataFrame, network: str
) -> pd.DataFrame:
    """A log of many feeders, unless `population` says that it is meant to be one."""
    if "feeder" not in rows or log.population:
        return rows
    feeders = rows["feeder"][rows["feeder"] != ""].map(key)
    if feeders.nunique() < 2:
        return rows
    if len(own := feeders.index[feeders.isin([key(network), key(PurePath(network).stem)])]):
        context.notes.assume(
            f"{len(rows) - len(own):,} rows of {log.file} are not of the feeder "
            f"{rows['feeder'][own[0]]}, and left out."
        )
        return rows.loc[own]
    context.notes.warn(
        f"{log.file} names {feeders.nunique():,} feeders, and the outages of all are put on this "
        "network, which overstates its rates unless it holds them all. Choose its own with "
        f'outage_log.keep = {{ feeder = "{rows["feeder"][feeders.index[0]]}" }}, or give the '
        "length of them all in outage_log.population."
    )
    return rows


def _merged(
    context: Context, log: OutageLog, rows: pd.DataFrame, incident: pd.Series
) -> pd.DataFrame:
    """Each row of an incident is a step of its restoration, with customers of its own."""
    rows = rows.assign(
        row=rows.index, incident=incident.mask(incident == "", "\n" + incident.index.astype(str))
    )
    if not rows["incident"].duplicated().any():
        return rows
    if timed := "start" in rows and rows["start"].notna().all():
        rows = rows.sort_values("start", kind="stable")
        rows["end"] = rows["start"] + pd.to_timedelta(rows["hours"], unit="h")
        before = rows.groupby("incident")["end"].cummax().groupby(rows["incident"]).shift()
        rows["again"] = (rows["start"] - before > _APART).groupby(rows["incident"]).cumsum()
    steps = rows.replace("", None).groupby(["incident", "again"] if timed else "incident")
    merged = steps[list(rows.filter(_WORDS))].first().fillna("")
    merged[["customers", "customer_hours"]] = steps[["customers", "customer_hours"]].sum(
        min_count=1
    )
    merged["major"], merged["hours"] = steps["major"].any(), steps["hours"].max()
    if timed:
        merged["hours"] = (steps["end"].max() - steps["start"].min()).dt.total_seconds() / 3600
    context.notes.assume(
        f"{len(rows):,} rows of {log.file} are the steps of {len(merged):,} incidents. Each lasts "
        "until its last step, and its customers are the sum of its rows'."
    )
    return merged.set_axis(steps["row"].min()).sort_index()
