"""The kernels that factor the matrix and iterate on it.

Vectors of voltages have a last place for ground. Python calls each kernel in turn, since nesting
them would double the time to compile. Indices are unsigned, which spares a test on every read.
"""

import math
from typing import NamedTuple

import numpy as np

from gridres.arrays import Bools, Complexes, Floats, Ints, Places, Records, arithmetic, inlined
from gridres.solvers.opendss.fast.draws import (
    CURRENT,
    EXPONENTIAL,
    GENERATOR,
    IMPEDANCE,
    MOTOR,
    POWER,
)
from gridres.solvers.opendss.fast.ordering import Layout
from gridres.solvers.opendss.fast.primitives import Meter


class Iteration(NamedTuple):
    draws: Records
    curves: Floats  # ZIPV weights and CVR exponents
    allowed_v: Floats  # it ends when no voltage's size moves by more
    fewest: int
    most: int


class Lists(NamedTuple):
    """What the iteration visits in one state."""

    drawing: Places
    entries: Places  # a row of slot, row and column for each entry of L
    joined: Bools  # to a source, for each column
    passive: int  # the columns before this one are skipped


class Work(NamedTuple):
    """The voltages, and room for the iteration, zero at first."""

    v: Complexes
    x: Complexes
    size: Floats
    injected: Complexes  # by each draw


@arithmetic
def mark(start: Ints, columns: Ints, parts: Ints, stale: Bools) -> None:
    """Mark the columns of some parts."""
    for part in parts:
        for k in range(start[part], start[part + 1]):
            stale[columns[k]] = True


@arithmetic
def refactor(
    layout: Layout,
    weight: Floats,
    held: Complexes,
    stale: Bools,
    factors: Complexes,
    inverse: Complexes,
) -> None:
    """Work out the stale columns and their ancestors again, leaving none stale.

    `held` adds to the diagonal. Each entry is summed afresh, never corrected, since a switch
    dwarfs its neighbours. A zero pivot has a zero inverse.
    """
    start, row, stamp_start, stamp_part, stamp_on, stamp_off, update_start, updates = layout
    for column in range(len(inverse)):
        if not stale[column]:
            continue
        stale[column] = False
        first, last = start[column], start[column + 1]
        for slot in range(first, last):
            total = 0j
            for s in range(stamp_start[slot], stamp_start[slot + 1]):
                share = weight[stamp_part[s]]
                total += stamp_on[s] * share if share else stamp_off[s]
            for u in range(update_start[slot], update_start[slot + 1]):
                total -= factors[updates[u, 0]] * factors[updates[u, 1]] * factors[updates[u, 2]]
            if slot == first:
                factors[slot] = total = total + held[column]
                square = total.real * total.real + total.imag * total.imag
                inverse[column] = total.conjugate() * (1 / square if square else 0.0)
            else:
                factors[slot] = total * inverse[column]
                stale[row[slot]] = True


@arithmetic
def reach(every: Places, factors: Complexes, joined: Bools, entries: Places) -> int:
    """Copy to `entries` those of `every` that the matrix joins to a source, and count them.

    `joined` marks the columns that a current is driven into, and ends up marking all they reach.
    """
    for k in range(len(every)):
        joined[every[k, 1]] |= joined[every[k, 2]] & (factors[every[k, 0]] != 0)
    for k in range(len(every) - 1, -1, -1):
        joined[every[k, 2]] |= joined[every[k, 1]] & (factors[every[k, 0]] != 0)
    count = 0
    for k in range(len(every)):
        for place in range(3):
            entries[count, place] = every[k, place]
        count += joined[every[k, 2]]
    return count


@arithmetic
def forward(entries: Places, factors: Complexes, x: Complexes) -> None:
    """Solve with L in place, over the listed entries."""
    for k in range(len(entries)):
        x[entries[k, 1]] -= factors[entries[k, 0]] * x[entries[k, 2]]


@arithmetic
def backward(entries: Places, factors: Complexes, x: Complexes) -> None:
    """Solve with the transpose of L in place, over the listed entries."""
    for k in range(len(entries) - 1, -1, -1):
        x[entries[k, 2]] -= factors[entries[k, 0]] * x[entries[k, 1]]


@inlined
def _factors(draw: np.void, curves: Floats, v: float) -> tuple[float, float]:
    """What multiplies the nominal conductance and susceptance, at `v` per unit."""
    model, low, least, most = draw["model"], draw["low"], draw["least"], draw["most"]
    if model == IMPEDANCE or (v <= low and model != GENERATOR):
        return 1.0, 1.0
    if v > least or model == GENERATOR:
        held = max(min(v, most), least)
        current = 1 / held if held else 0.0
        power = current * current
    else:  # the current runs straight from an impedance's at `low` to its own at `least`
        along = (v - low) / (least - low)
        power, current = (low + along * (1 / least - low)) / v, (low + along * (1 - low)) / v
    in_band = least < v <= most
    if model <= POWER or (model <= EXPONENTIAL and not in_band):
        return power, power
    if model == MOTOR:
        return power, 1.0
    if model == CURRENT:
        return current, current
    k = draw["curve"]
    if model == EXPONENTIAL:
        log, of_kvar = math.log(v), curves[k, 1] - 2  # 1 in EPRI's feeders, and 0 by default
        b = v if of_kvar == 1 else 1.0 if of_kvar == 0 else math.exp(of_kvar * log)
        return math.exp((curves[k, 0] - 2) * log), b
    on = (1 + math.tanh(500 * (v - curves[k, 6]))) / 2 if curves[k, 6] > 0 else 1.0
    return (
        on * (curves[k, 0] + curves[k, 1] * current + curves[k, 2] * power),
        on * (curves[k, 3] + curves[k, 4] * current + curves[k, 5] * power),
    )


@arithmetic
def iterate(
    rules: Iteration,
    served: Floats,
    lists: Lists,
    factors: Complexes,
    inverse: Complexes,
    driven: Complexes,
    work: Work,
) -> float:
    """OpenDSS's fixed-point iteration from the voltages `work.v`, which it updates.

    Each draw injects what the matrix takes for it less its `served` share of what it should draw,
    beside the sources' `driven` currents. Returns the watts that the draws take, or NaN if it does
    not converge.
    """
    draws, curves, allowed, fewest, most = rules
    drawing, entries, joined, passive = lists
    v, x, size, injected = work
    # Whole runs of columns, dead ones too, since the processor takes several of those at once.
    run = slice(passive, len(inverse))
    new, old, sizes, sources, limit = x[run], v[run], size[run], driven[run], allowed[run]
    scale, on = inverse[run], joined[run]
    for iteration in range(most):
        for n in range(len(new)):
            new[n] = sources[n]
        for k in range(len(drawing)):
            draw = draws[drawing[k]]
            a, b, per_volt = draw["a"], draw["b"], draw["per_volt"]
            across = v[a] - v[b]
            square = (across.real * across.real + across.imag * across.imag) * per_volt * per_volt
            least, highest = max(draw["least"], draw["low"]), draw["most"]
            if draw["model"] <= POWER and least * least < square <= highest * highest:
                of_kw = of_kvar = 1 / square
            else:
                of_kw, of_kvar = _factors(draw, curves, math.sqrt(square))
            share, nominal = served[draw["part"]], draw["nominal"]
            wanted = complex(nominal.real * of_kw * share, nominal.imag * of_kvar * share)
            injected[k] = current = (draw["y"] - wanted) * across
            x[a] += current
            if b != len(inverse):  # ground, which nearly all would wait their turn for
                x[b] -= current
        forward(entries, factors, x)
        for n in range(len(new)):
            new[n] = new[n] * scale[n] if on[n] else 0j
        backward(entries, factors, x)
        moved = 0
        for n in range(len(new)):
            old[n] = volts = new[n]
            now = math.sqrt(volts.real * volts.real + volts.imag * volts.imag)
            moved += not abs(now - sizes[n]) <= limit[n]
            sizes[n] = now
        if iteration + 1 >= fewest and not moved:
            watts = 0.0
            for k in range(len(drawing)):
                draw = draws[drawing[k]]
                across = v[draw["a"]] - v[draw["b"]]
                watts += (across * (draw["y"] * across - injected[k]).conjugate()).real
            return watts
    return math.nan


@arithmetic
def currents(meter: Meter, weight: Floats, v: Complexes, found: Complexes) -> None:
    """Fill `found` with the amperes into each of the meter's conductors."""
    start, node, part, y = meter
    for conductor in range(len(found)):
        total = 0j
        for k in range(start[conductor], start[conductor + 1]):
            total += y[k] * v[node[k]] * weight[part[k]]
        found[conductor] = total


@arithmetic
def sizes(v: Complexes, columns: Ints, base_v: Floats, live: Bools, v_pu: Floats) -> float:
    """Fill `v_pu` for the network's nodes, with NaN where they are not live. Return their sum."""
    total = 0.0
    for node in range(len(live)):
        v_pu[node] = math.nan
        if live[node]:
            volts = v[columns[node]]
            v_pu[node] = math.sqrt(volts.real * volts.real + volts.imag * volts.imag) / base_v[node]
            total += v_pu[node]
    return total


@arithmetic
def loadings(
    phases: Meter,
    phase_start: Places,
    branches: Places,
    weight: Floats,
    v: Complexes,
    carrying: Bools,
    ratings_a: Floats,
    loading: Floats,
) -> float:
    """Fill `loading` with each branch's largest current over its two ratings, or else 0.

    Returns a sum that is finite if all the currents are.
    """
    start, node, part, y = phases
    total = 0.0
    for place in range(len(branches)):
        branch = branches[place]
        loading[0, branch] = loading[1, branch] = largest = 0.0
        if carrying[branch]:
            for phase in range(phase_start[place], phase_start[place + 1]):
                amps = 0j
                for k in range(start[phase], start[phase + 1]):
                    amps += y[k] * v[node[k]] * weight[part[k]]
                square = amps.real * amps.real + amps.imag * amps.imag
                largest, total = max(largest, square), total + square
            for rating in range(2):
                loading[rating, branch] = math.sqrt(largest) / ratings_a[rating, branch]
    return total
