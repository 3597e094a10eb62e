"""One round of OpenDSS's static controls: sample them all, then carry out those due first.

The clock never advances. A queued action keeps its due time, and leaves the queue once its control
is satisfied. Controls in dead parts act too: their rounds change the path of the iteration.
"""

import math

import numpy as np

from gridres.arrays import Bools, Complexes, Floats, Places, Records, kernel
from gridres.solvers.opendss.fast.settings import (
    AVERAGE,
    BY_KVAR,
    BY_VOLTAGE,
    HIGHEST,
    LOWEST,
)

_OF_THE_WAY = 0.7  # a regulator moves this share of the taps that it wants
_AT_NEUTRAL = 1e-12


@kernel
def sample_regulators(regulators: Records, v: Complexes, i: Complexes) -> float:
    """Queue or withdraw each one's actions, given the probes' values. Return the first due time."""
    first_due = math.inf
    for r in regulators:
        if r["most_taps"] == 0:
            continue
        probe, tap, step, back = r["probe"], r["tap"], r["step"], r["reversed"]
        if r["reversible"]:
            forward_w = 0.0
            for p in range(probe, probe + r["conductors"]):
                forward_w -= (v[p] * i[p].conjugate()).real
            turns = (forward_w if back else -forward_w) > r["reverse_w"]
            r["reverse_due"] = r["reverse_delay"] if turns else math.inf
        if back and r["to_neutral"]:
            if r["due"] == math.inf:
                r["pending"] = np.rint((1 - tap) / step) * step if abs(tap - 1) > _AT_NEUTRAL else 0
                r["due"] = r["tap_delay"] if r["pending"] else math.inf
            first_due = min(first_due, r["due"], r["reverse_due"])
            continue

        star, read = v[probe + r["conductors"] - 1], probe + max(r["phase"], 0)
        if r["phase"] < 0 and r["remote"] < 0:
            for p in range(probe + 1, probe + r["phases"]):
                more = abs(v[p] - star) - abs(v[read] - star)
                read = p if (more > 0 if r["phase"] == HIGHEST else more < 0) else read
        local = (v[read] - star) * (1 / r["pt"])
        if r["remote"] >= 0:
            actual = abs(v[r["remote"]]) / r["remote_pt"]
        elif r["drop_size"][0]:
            actual = abs(abs(local) - abs(i[read]) / r["ct"] * r["drop_size"][back])
        else:  # compensation is on only if it has a forward setting
            drop = r["drop"][back] if r["drop"][0] else 0j
            actual = abs(local + drop * i[read] * (1 / r["ct"]))
        reverse = back and not r["cogen"]
        actual /= tap if reverse else 1.0
        error, over = r["target_v"][back] - actual, abs(local) > r["limit_v"]
        if over or abs(error) > r["band_v"][back] / 2:
            error = r["limit_v"] - abs(local) if over else error
            wanted = np.rint(error * r["pt"] / r["base_v"] / step) * step
            r["pending"] = wanted = -wanted if r["other_winding"] or reverse else wanted
            room = tap < r["highest"] if wanted > 0 else tap > r["lowest"]
            if wanted and room and r["due"] == math.inf:
                r["due"] = r["delay"]
                if r["inverse_time"]:
                    r["due"] /= min(10.0, 2 * abs(r["target_v"][0] - actual) / r["band_v"][0])
        else:
            r["pending"], r["due"] = 0.0, math.inf
        first_due = min(first_due, r["due"], r["reverse_due"])
    return first_due


@kernel
def _size(values: Complexes, first: int, count: int, which: int) -> float:
    """The highest, lowest or average size of some probes' values."""
    highest, lowest, total = 0.0, math.inf, 0.0
    for p in range(first, first + count):
        size = abs(values[p])
        highest, lowest, total = max(highest, size), min(lowest, size), total + size
    return total / count if which == AVERAGE else lowest if which == LOWEST else highest


@kernel
def sample_capacitors(capacitors: Records, v: Complexes, i: Complexes) -> float:
    """Queue or withdraw each one's switching. Return the first due time."""
    first_due = math.inf
    for c in capacitors:
        probe, phase, closed = c["probe"], c["pt_phase"], c["closed"]
        if phase < 0:
            volts = _size(v, probe, c["watched_phases"], phase) / c["pt"]
        else:
            other = v[probe + (phase + 1 if phase + 1 < c["phases"] else 0)] if c["delta"] else 0j
            volts = abs(v[probe + phase] - other) / c["pt"]
        if c["kind"] == BY_VOLTAGE:
            switches = volts > c["off"] if closed else volts < c["on"]
        else:
            value = 0.0
            if c["kind"] == BY_KVAR:
                for p in range(probe, probe + c["conductors"]):
                    value += (v[p] * i[p].conjugate()).imag / 1000
            elif c["ct_phase"] < 0:
                value = _size(i, probe, c["phases"], c["ct_phase"]) / c["ct"]
            else:  # at terminal 1, whichever terminal is set
                value = abs(i[c["first_probe"] + c["ct_phase"]]) / c["ct"]
            switches = value < c["off"] if closed else value > c["on"]
            if c["override"]:
                switches |= volts > c["most_v"] if closed else volts < c["least_v"]
        closing = c["on_delay"] + c["dead_time"] * c["has_opened"]
        c["due"] = (c["off_delay"] if closed else closing) if switches else math.inf
        first_due = min(first_due, c["due"])
    return first_due


@kernel
def act(
    regulators: Records,
    capacitors: Records,
    now: float,
    weight: Floats,
    columns: Places,
    stale: Bools,
) -> bool:
    """Carry out the actions due by `now`, in the parts' weights. Tell if a capacitor switched.

    `columns` has a row for each regulator and then each capacitor: those that its element touches.
    """
    for n in range(len(regulators)):
        r = regulators[n]
        if r["reverse_due"] <= now:
            r["reversed"], r["reverse_due"] = 1 - r["reversed"], math.inf
        if r["due"] <= now:
            pending, step = r["pending"], r["step"]
            r["pending"], r["due"] = 0.0, math.inf
            if pending:
                taps = min(max(int(_OF_THE_WAY * abs(pending) / step), 1), r["most_taps"])
                tap = r["tap"] + (taps if pending > 0 else -taps) * step
                r["tap"] = tap = min(max(tap, r["lowest"]), r["highest"])
                if r["working"]:
                    intact = r["intact_tap"]
                    weight[r["tap_part"]] = 1 / tap - 1 / intact
                    weight[r["tap_part"] + 1] = 1 / (tap * tap) - 1 / (intact * intact)
                    for k in range(columns.shape[1]):
                        stale[columns[n, k]] = True
    switched = False
    for n in range(len(capacitors)):
        c = capacitors[n]
        if c["due"] <= now:
            c["has_opened"] |= c["closed"]
            c["closed"], c["due"] = 1 - c["closed"], math.inf
            if c["working"]:
                weight[c["part"]], switched = c["closed"], True
                for k in range(columns.shape[1]):
                    stale[columns[len(regulators) + n, k]] = True
    return switched
