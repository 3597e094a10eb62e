"""Dates and times as people and their systems write them."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime, timedelta

import pandas as pd
from dateutil import parser

from gridres.errors import InputError
from gridres.inputs.tables import Table

_NUMERIC = re.compile(r"(\d\d?)([/.-])(\d\d?)\2(\d{4}|\d\d)(?!\d)")
_EPOCH_MS = re.compile(r"-?\d{10,13}")  # as ArcGIS writes dates into JSON
_DAYS = re.compile(r"\d{5}([.,]\d+)?")  # as a spreadsheet counts them
_SPREADSHEET_DAY = datetime(1899, 12, 30)


def moment(text: str, day_first: bool = False) -> datetime:
    """Raises ValueError unless the text has a year, a month and a day."""
    if _DAYS.fullmatch(text):
        return _SPREADSHEET_DAY + timedelta(seconds=round(float(text.replace(",", ".")) * 86_400))
    with suppress(ValueError):
        return datetime.fromisoformat(text)
    try:
        first, second = (
            parser.parse(
                text,
                default=default,
                dayfirst=day_first and bool(_NUMERIC.match(text)),
                tzinfos=_zone,
            )
            for default in (datetime(1904, 1, 1), datetime(1908, 3, 3))
        )
    except (OverflowError, ArithmeticError):
        raise ValueError(text) from None
    if first != second:
        raise ValueError(text)
    return first


def _zone(name: str | None, offset_s: int | None) -> int | None:
    if name and offset_s is None:
        raise ValueError(name)
    return offset_s


def year_of(text: str, now: int) -> int:
    """The year in a date, or a year alone. One of two digits is not after `now`.

    Raises ValueError.
    """
    if re.fullmatch(r"\d{4}([.,]0+)?|\d,\d{3}|0", text):
        return int(re.sub(r"^(\d),(\d{3})$", r"\1\2", text)[:4])
    if _DAYS.fullmatch(text):
        return moment(text).year
    if _EPOCH_MS.fullmatch(text):
        return (datetime(1970, 1, 1, tzinfo=UTC) + timedelta(milliseconds=int(text))).year
    if whole := re.fullmatch(r"(\d{4})[-/.]\d\d?([-/.]\d\d?([T ].*)?)?|\d\d?[-/.](\d{4})", text):
        return int(whole[1] or whole[4])
    numeric = _NUMERIC.match(text)
    year = int(numeric[4]) if numeric else moment(text).year
    return year if str(year) in text and year > 99 else now - (now - year) % 100


def times(table: Table, columns: Sequence[str], form: str | None, form_key: str) -> list[pd.Series]:
    """The times in each column, without its empty cells.

    `form` is in `strptime` codes. Without it, some date must show whether the day or the month
    comes first: one with a number above 12, or with points between its parts.
    """
    texts = {text for column in columns for text in table.frame[column]}
    found = [each for each in map(_NUMERIC.match, texts) if each]
    day_first = any(int(each[1]) > 12 or each[2] == "." for each in found)
    month_first = any(int(each[3]) > 12 for each in found)

    def read(text: str) -> datetime:
        advice = f'Set {form_key}, such as "%m/%d/%Y %H:%M".'
        try:
            if form:
                return datetime.strptime(text, form)
            parts = _NUMERIC.match(text)
            if not parts or day_first != month_first or int(parts[1]) == int(parts[3]):
                return moment(text, day_first)
        except (ValueError, re.error):  # the latter for a format that repeats a field
            if form:
                raise InputError(f'"{text}" does not fit the time_format "{form}".') from None
            raise InputError(f'"{text}" is not a time such as 2024-03-31 14:05. {advice}') from None
        raise InputError(
            f'"{text}" is not a time that can be read in only one way: the table does not show '
            f"whether the day or the month comes first. {advice}"
        )

    return [table.looked_up(column, read) for column in columns]
