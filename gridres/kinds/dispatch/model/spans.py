"""Cutting time into spans in which the same elements are out, and finding each span's day."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from gridres.arrays import Floats, Ints, kernel
from gridres.kinds.dispatch.model import days as column
from gridres.kinds.dispatch.model.days import Days
from gridres.kinds.dispatch.model.switching import Switching
from gridres.streams import substream


class Spans(NamedTuple):
    """Sorted by row and time, with no gaps within a row."""

    row: Ints
    from_h: Floats
    to_h: Floats
    mark: Ints  # the sum of the marks of the elements that are out

    def where(self, chosen: Ints) -> "Spans":
        return Spans._make(each[chosen] for each in self)


class Downtime(NamedTuple):
    """Sorted by row and time."""

    row: Ints
    element: Ints
    from_h: Floats
    to_h: Floats


@kernel
def build_spans(down: Downtime, marks: Ints, first_h: Floats, last_h: Floats) -> Spans:
    """Each row runs from `first_h` to `last_h`, or until all is repaired if that is later.

    Invariant: `pending[:count]` holds the faults under repair, the next to end last.
    """
    size = 2 * len(down.row) + len(first_h)
    rows, from_h, to_h = np.empty(size, np.int64), np.empty(size), np.empty(size)
    mark, pending = np.empty(size, np.int64), np.empty(len(down.row), np.int64)
    holds, fault, made = np.zeros(len(marks), np.int64), 0, 0
    for row in range(len(first_h)):
        now, total, count, more = first_h[row], 0, 0, True
        while more:
            begins = (
                down.from_h[fault] if fault < len(down.row) and down.row[fault] == row else np.inf
            )
            ends = down.to_h[pending[count - 1]] if count else np.inf
            more = min(begins, ends) < np.inf
            until = min(begins, ends) if more else last_h[row]
            if until > now:
                rows[made], from_h[made], to_h[made], mark[made] = row, now, until, total
                now, made = until, made + 1
            if more and ends <= begins:
                count -= 1
                element = down.element[pending[count]]
                holds[element] -= 1
                total -= marks[element] if holds[element] == 0 else 0
            elif more:
                place, element = count, down.element[fault]
                while place and down.to_h[pending[place - 1]] < down.to_h[fault]:
                    pending[place] = pending[place - 1]
                    place -= 1
                pending[place], count, fault = fault, count + 1, fault + 1
                total += marks[element] if holds[element] == 0 else 0
                holds[element] += 1
    return Spans(rows[:made], from_h[:made], to_h[:made], mark[:made])


def _by_day(spans: Spans, days: int) -> tuple[Spans, Ints]:
    """The spans cut at midnight, unless all days are alike, and each one's day of the profiles."""
    if days == 1:
        return spans, np.zeros_like(spans.row)
    first = (spans.from_h // 24).astype(np.int64)
    counts = np.ceil(spans.to_h / 24).astype(np.int64) - first
    whole = np.repeat(np.arange(len(first)), counts)
    day = first[whole] + np.arange(len(whole)) - (np.cumsum(counts) - counts)[whole]
    cut = spans.where(whole)
    from_h, to_h = np.maximum(cut.from_h, 24.0 * day), np.minimum(cut.to_h, 24.0 * day + 24)
    return cut._replace(from_h=from_h, to_h=to_h), day % days


def _with_switched(down: Downtime, switching_h: float, size: int) -> Downtime:
    """Each element that has been out for the switching time is out again, numbered from `size`."""
    later = down._replace(element=down.element + size, from_h=down.from_h + switching_h)
    lasting = later.from_h < later.to_h
    both = Downtime._make(np.append(a, b[lasting]) for a, b in zip(down, later, strict=True))
    order = np.lexsort((both.from_h, both.row))
    return Downtime._make(each[order] for each in both)


def solved_spans(
    days: Days, down: Downtime, first_h: Floats, last_h: Floats, switching: Switching
) -> tuple[Spans, Ints, Floats]:
    """The spans, each one's position among the distinct days, and those days' tables."""
    system = days.system
    size = system.first_bus + system.bus_count
    if days.by_capacity and np.isin(down.element, system.units.element).all():
        watts = np.bincount(system.units.element, system.units.max_mw * 1e6, size)
        return _short_spans(
            days, build_spans(down, watts.round().astype(np.int64), first_h, last_h)
        )
    delayed = bool(switching.ties and switching.switching_h)
    down = _with_switched(down, switching.switching_h, size) if delayed else down
    marks = np.array([substream(1, element) for element in range(size * (1 + delayed))])
    spans, day = _by_day(build_spans(down, marks, first_h, last_h), system.days)
    index, keys = pd.factorize(spans.mark + day)
    some_span = np.empty(len(keys), dtype=np.int64)
    some_span[index] = np.arange(len(index))
    bounds = np.searchsorted(down.row, np.arange(len(first_h) + 1))
    tables = np.empty((len(keys), 24, column.COLUMNS))
    for number, span in enumerate(some_span):
        mine, hour = slice(*bounds[spans.row[span] + np.arange(2)]), spans.from_h[span]
        out = down.element[mine][(down.from_h[mine] <= hour) & (hour < down.to_h[mine])]
        held = sorted(set(out.tolist()))
        switched = tuple(e - size for e in held if e >= size) if delayed else None
        tables[number] = switching.day(tuple(e for e in held if e < size), int(day[span]), switched)
    return spans, index, tables


def _short_spans(days: Days, spans: Spans) -> tuple[Spans, Ints, Floats]:
    """Where only capacity counts, and marks are watts: the days on which it falls short."""
    system, loads = days.system, days.system.loads
    demand = system.demand_mw.reshape(-1, 24)
    total_mw = system.units.max_mw.sum()
    spans = spans.where(np.flatnonzero(total_mw - spans.mark / 1e6 < demand.max()))
    spans, day = _by_day(spans, system.days)
    short = np.flatnonzero(total_mw - spans.mark / 1e6 < demand.max(axis=1)[day])
    spans, day = spans.where(short), day[short]
    lack = demand[day] - (total_mw - spans.mark / 1e6)[:, None]
    lack *= lack > 1e-9 * total_mw
    tables = np.zeros((len(day), 24, column.COLUMNS))
    tables[:, :, column.UNSERVED] = tables[:, :, column.SHORT] = 1e3 * lack
    tables[:, :, column.SHEDDING] = lack > 0
    for critical in (False, True):  # each is shed in proportion, the critical loads last
        chosen = loads.critical == critical
        group = (loads.mw[chosen] @ system.shapes[loads.shape[chosen]]).reshape(-1, 24)[day]
        part = np.minimum(lack / np.maximum(group, 1e-12), 1.0)
        drawing = loads.mw[chosen, None] * system.shapes[loads.shape[chosen]] > 0
        customers = (loads.customers[chosen] @ drawing).reshape(-1, 24)[day]
        tables[:, :, column.CUSTOMERS] += part * customers / loads.customers.sum()
        lack = np.maximum(lack - group, 0.0)
    return spans, np.arange(len(day)), tables
