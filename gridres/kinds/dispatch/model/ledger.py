"""Adding up the spans' hours into years and into events."""

from typing import NamedTuple

import numpy as np

from gridres.arrays import Floats, Ints, inlined, kernel
from gridres.kinds.dispatch.model.days import CUSTOMERS, LOSS_SHARE, SHEDDING, SHORT, UNSERVED
from gridres.kinds.dispatch.model.spans import Spans

EVENT_GAP_H = 24.0  # shortfalls closer together than this are one event
SUMMED = SHORT  # the columns before this one are integrated over time


class Ledger(NamedTuple):
    totals: Floats  # by row, year and summed column
    interruptions: Floats  # by row and year: per customer
    loss_share: Floats  # the highest of any day
    last_shed_h: Floats  # by row


class Events(NamedTuple):
    row: Ints
    from_h: Floats
    to_h: Floats
    unserved_kwh: Floats
    imported_kwh: Floats  # beyond what the intact system imports


@inlined
def _integral(
    running: Floats, table: Floats, d: int, column: int, begin: float, end: float
) -> float:
    """Of a column, as if every day were day `d`."""
    first, last = int(begin), int(end)
    total = (last // 24 - first // 24) * running[d, 24, column]
    total += running[d, last % 24, column] + (end - last) * table[d, last % 24, column]
    total -= running[d, first % 24, column] + (begin - first) * table[d, first % 24, column]
    return max(total, 0.0)


@kernel
def _totals(
    spans: Spans, day: Ints, table: Floats, running: Floats, year_h: float, found: Ledger
) -> None:
    totals, years = found.totals, found.totals.shape[1]
    for span in range(len(day)):
        row, d, begin = spans.row[span], day[span], spans.from_h[span]
        year = min(int(begin / year_h), years - 1)
        while begin < spans.to_h[span]:
            end = (
                min(spans.to_h[span], (year + 1) * year_h) if year + 1 < years else spans.to_h[span]
            )
            found.loss_share[row, year] = max(found.loss_share[row, year], table[d, 0, LOSS_SHARE])
            for column in range(SUMMED):
                if running[d, 24, column] > 0:
                    part = _integral(running, table, d, column, begin, end)
                    totals[row, year, column] += part
            begin, year = end, year + 1


@kernel
def _run_ends(table: Floats) -> Ints:
    """For each hour of each day: the hour at which import starts or stops, or any load is shed."""
    ends = np.full((len(table), 24), 24)
    for d in range(len(table)):
        for hour in range(22, -1, -1):
            now, then = table[d, hour], table[d, hour + 1]
            alike = (now[SHORT] > 0) == (then[SHORT] > 0) and not now[SHEDDING] + then[SHEDDING]
            ends[d, hour] = ends[d, hour + 1] if alike else hour + 1
    return ends


@kernel
def _walk(
    spans: Spans, day: Ints, table: Floats, running: Floats, year_h: float, found: Ledger
) -> Events:
    """Only through days that fall short.

    A rise in the share of customers that is out counts as that many new interruptions.
    """
    short, ends = np.flatnonzero(running[:, 24, SHORT][day] > 0), _run_ends(table)
    most = len(short) + int((spans.to_h[short] - spans.from_h[short]).sum() / EVENT_GAP_H)
    rows, (from_h, to_h, unserved, imported) = np.full(most + 1, -1), np.zeros((4, most + 1))
    event, out, out_until = 0, 0.0, -1.0
    for span in short:
        row, d, begin = spans.row[span], day[span], spans.from_h[span]
        while begin < spans.to_h[span]:
            hour = int(begin) % 24
            end = min(spans.to_h[span], int(begin) - hour + ends[d, hour])
            if table[d, hour, SHORT] > 0:
                if rows[event] != row or begin - to_h[event] >= EVENT_GAP_H:
                    event, out = event + 1, 0.0
                    rows[event], from_h[event] = row, begin
                to_h[event] = end
                if table[d, hour, SHEDDING]:
                    shed_kw = table[d, hour, UNSERVED]
                    unserved[event] += (end - begin) * shed_kw
                    imported[event] += (end - begin) * (table[d, hour, SHORT] - shed_kw)
                    year = min(int(begin / year_h), found.totals.shape[1] - 1)
                    before = out if begin == out_until else 0.0
                    out, out_until = table[d, hour, CUSTOMERS], end
                    found.interruptions[row, year] += max(out - before, 0.0)
                    found.last_shed_h[row] = end
                else:
                    imported[event] += _integral(running, table, d, SHORT, begin, end)
            begin = end
    kept = slice(1, event + 1)
    return Events(rows[kept], from_h[kept], to_h[kept], unserved[kept], imported[kept])


def build_ledger(
    spans: Spans, day: Ints, table: Floats, rows: int, years: int, year_h: float
) -> tuple[Ledger, Events]:
    """What runs past the last year counts in it."""
    running = np.zeros((len(table), 25, table.shape[2]))
    np.cumsum(table, axis=1, out=running[:, 1:])
    by_year = np.zeros((2, rows, years))
    found = Ledger(np.zeros((rows, years, SUMMED)), by_year[0], by_year[1], np.zeros(rows))
    _totals(spans, day, table, running, year_h, found)
    return found, _walk(spans, day, table, running, year_h, found)
