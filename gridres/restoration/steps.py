"""The moments at which cuts open and close."""

from typing import NamedTuple

import numpy as np

from gridres.arrays import Bools, Floats, Ints, kernel
from gridres.network.protection import Cuts
from gridres.restoration.crews import Faults

BLINK_H = 1 / 3600  # for which a recloser or breaker opens, to let a fault clear
_REPAIRED, _RECLOSED, _STRIKES, _SWITCHED = range(4)
# At one instant: repairs end, then faults strike, then switching follows even if instant.
_PHASE = np.array([0, 0, 1, 2])


class Steps(NamedTuple):
    """Step i makes the changes `start[i]:start[i + 1]`. Each row ends with every cut closed."""

    row: Ints
    hour: Floats
    start: Ints
    cut: Ints  # for each change
    change: Ints  # 1 opens the cut, -1 lets go of it; within a step, openings come first
    fresh: Bools  # the cut is protection's, and no switching has followed yet


def build_steps(
    cuts: Cuts,
    faults: Faults,
    end_h: Floats,
    switching_h: Floats | float,
    fuse_saving: bool = False,
) -> Steps:
    """A fault trips what it is joined to; after the switching time, its section is isolated.

    With `fuse_saving`, a recloser or breaker opens once before a fuse behind it blows.
    """
    every, lasting = np.arange(len(end_h)), ~faults.temporary
    switched_h = faults.at_h + switching_h
    switched = lasting & (switched_h < end_h)
    saved = lasting & fuse_saving & cuts.fused[faults.element]
    reclosed_h = np.where(lasting, np.minimum(faults.at_h + BLINK_H, end_h), end_h)
    events = (
        (_REPAIRED, every[lasting], end_h),
        (_RECLOSED, every[saved | ~lasting], reclosed_h),
        (_STRIKES, every, faults.at_h),
        (_SWITCHED, every[switched], switched_h),
    )
    kind = np.concatenate([np.full(len(which), kind) for kind, which, _ in events])
    fault = np.concatenate([which for _, which, _ in events])
    hour = np.concatenate([hours[which] for _, which, hours in events])
    order = np.lexsort((_PHASE[kind], hour, faults.row[fault]))
    kind, fault, hour = kind[order], fault[order], hour[order]
    ends = np.ones(len(order), dtype=np.bool_)
    ends[:-1] = (np.diff(faults.row[fault]) != 0) | (np.diff(hour) != 0)
    ends[:-1] |= np.diff(_PHASE[kind]) != 0
    event, start, code, change = _changes(
        cuts, faults.element, lasting, saved | ~lasting, kind, fault, ends
    )
    return Steps(
        row=faults.row[fault[event]],
        hour=hour[event],
        start=start,
        cut=code // 2,
        change=change,
        fresh=code % 2 == 1,
    )


@kernel
def _joined(cuts: Cuts, element: int, blink: bool, holds: Ints, seen: Bools) -> list[int]:
    """The cuts that clear a fault: its zone, or the sections of it that the fault is joined to.

    An isolated section parts them, and for a `blink` so does one that has tripped. `holds` counts
    by code, which is twice the cut and one more if it is fresh. `seen` is left all false.
    """
    link_start, links, link_fused = cuts.link_start, cuts.links, cuts.link_fused
    trip, isolate = cuts.trip, cuts.isolate
    found, reached, parted = [0][:0], [element], False
    seen[isolate[element]] = True
    for member in reached:
        section = isolate[member]
        if holds[2 * section] or (
            blink and (holds[2 * section + 1] or holds[2 * trip[member] + 1])
        ):
            parted = True
            continue
        found.append(section)
        for i in range(link_start[section], link_start[section + 1]):
            if (blink or not link_fused[i]) and not seen[isolate[links[i]]]:
                seen[isolate[links[i]]] = True
                reached.append(links[i])
    for member in reached:
        seen[isolate[member]] = False
    return found if parted else [cuts.blink[element] if blink else trip[element]]


@kernel
def _changes(
    cuts: Cuts, element: Ints, lasting: Bools, blinks: Bools, kind: Ints, fault: Ints, ends: Bools
) -> tuple[Ints, Ints, Ints, Ints]:
    """For each step its last event and its first change; for each change its code and its sign.

    Invariant: `live` lists the faults that are neither isolated nor repaired, `tripped` the codes
    that they hold, and `holds` counts those, the blinks and the faults in each isolated section.
    A fault in an isolated section is itself isolated, and trips nothing.
    """
    trip, isolate, size = cuts.trip, cuts.isolate, len(cuts.head)
    holds, shown = np.zeros(2 * size, np.int64), np.zeros(2 * size, np.bool_)
    parted = np.zeros(size, np.int64)  # for each zone that trips: the faults isolated in it
    seen, covered = np.zeros(size, np.bool_), np.full(size, -1)
    isolated, repaired = np.zeros(len(element), np.bool_), np.zeros(len(element), np.bool_)
    blinked, blink_at = [0][:0], np.zeros((len(element), 2), np.int64)
    live, tripped, touched, struck = [0][:0], [0][:0], [0][:0], [0][:0]
    events, start, codes, signs = [0][:0], [0], [0][:0], [0][:0]
    open_count = 0
    for event in range(len(kind)):
        job = fault[event]
        at = element[job]
        if kind[event] == _STRIKES:
            if lasting[job]:
                live.append(job)
            if blinks[job]:
                blink_at[job, 0] = len(blinked)
                for cut in _joined(cuts, at, True, holds, seen) if open_count else [cuts.blink[at]]:
                    blinked.append(2 * cut + 1)
                    struck.append(2 * cut + 1)
                blink_at[job, 1] = len(blinked)
        elif kind[event] == _RECLOSED:
            for i in range(blink_at[job, 0], blink_at[job, 1]):
                holds[blinked[i]] -= 1
                touched.append(blinked[i])
        else:
            repaired[job] = kind[event] == _REPAIRED
            if isolated[job] == repaired[job]:
                sign = -1 if repaired[job] else 1
                isolated[job] = not repaired[job]
                holds[2 * isolate[at]] += sign
                parted[trip[at]] += sign
                touched.append(2 * isolate[at])
        if not ends[event]:
            continue

        for code in struck:
            holds[code] += 1
            touched.append(code)
        for code in tripped:
            holds[code] -= 1
            touched.append(code)
        struck.clear()
        tripped.clear()
        kept = 0
        for job in live:
            at = element[job]
            if isolated[job] or repaired[job]:
                continue
            if holds[2 * isolate[at]]:
                isolated[job] = True
                holds[2 * isolate[at]] += 1
                parted[trip[at]] += 1
                continue
            live[kept] = job
            kept += 1
            if not parted[trip[at]]:
                tripped.append(2 * trip[at] + 1)
            elif covered[isolate[at]] != event:
                for cut in _joined(cuts, at, False, holds, seen):
                    covered[cut] = event
                    tripped.append(2 * cut + 1)
        del live[kept:]
        for code in tripped:
            holds[code] += 1
            touched.append(code)
        for sign in (1, -1):
            for code in touched:
                if (holds[code] > 0) == (sign > 0) and shown[code] != (sign > 0):
                    shown[code] = sign > 0
                    open_count += sign
                    codes.append(code)
                    signs.append(sign)
        touched.clear()
        if len(codes) > start[-1]:
            events.append(event)
            start.append(len(codes))
    return np.array(events), np.array(start), np.array(codes), np.array(signs)


class OpenCuts:
    """Which cuts are open after each step, with a 64-bit signature that is 0 for none."""

    def __init__(self, steps: Steps) -> None:
        self._steps = steps
        mixed = (2 * steps.cut + steps.fresh + 1).astype(np.uint64)
        for multiplier in (0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB):
            mixed *= np.uint64(multiplier)
            mixed ^= mixed >> np.uint64(29)
        self.signature = np.cumsum(mixed.view(np.int64) * steps.change)[steps.start[1:] - 1]
        self._clear = np.append(0, np.flatnonzero(self.signature == 0) + 1)

    def after(self, step: int) -> tuple[tuple[int, ...], tuple[int, ...]]:
        """The settled cuts and the fresh ones."""
        steps = self._steps
        since = self._clear[np.searchsorted(self._clear, step, side="right") - 1]
        span = slice(steps.start[since], steps.start[step + 1])
        codes, index = np.unique(2 * steps.cut[span] + steps.fresh[span], return_inverse=True)
        held = codes[np.bincount(index, steps.change[span]) > 0].tolist()
        return tuple(c // 2 for c in held if c % 2 == 0), tuple(c // 2 for c in held if c % 2)
