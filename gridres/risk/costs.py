"""What an interruption costs the customer."""

import csv
from functools import cache

import numpy as np

from gridres.arrays import Floats, Ints, kernel
from gridres.bundled import bundled

CLASSES = ("residential", "small_commercial_industrial", "medium_large_commercial_industrial")
SMALL_KWH_A_YEAR = 50_000  # the source's line between small and large, for each customer
SOURCE = "Sullivan, Schellenberg and Blundell 2015 (LBNL-6941E, Table ES-1), in 2013 US dollars"


@cache
def _table() -> list[tuple[Floats, Floats]]:
    text = (bundled("hazards") / "interruption_cost.csv").read_text(encoding="utf-8")
    rows = list(csv.reader(line for line in text.splitlines() if not line.startswith("#")))[1:]
    points = (np.array([row[1:] for row in rows if row[0] == name], float) for name in CLASSES)
    return [(each[:, 0].copy(), each[:, 1].copy()) for each in points]


def surveyed_hours() -> tuple[float, float]:
    hours, _ = _table()[0]
    return float(hours[0]), float(hours[-1])


def interruption_cost(classes: Ints, hours: Floats, kwh: Floats) -> Floats:
    """The cost of a kW is linear between the surveyed durations; beyond, a kWh's price is held.

    Interpolating the price of a kWh instead would make some interruptions dearer than longer ones.
    """
    surveyed_h, price = np.array(_table()).transpose(1, 0, 2)
    return _costs(surveyed_h.copy(), surveyed_h * price, classes, hours, kwh)


@kernel
def _costs(surveyed_h: Floats, per_kw: Floats, classes: Ints, hours: Floats, kwh: Floats) -> Floats:
    cost, last = np.empty(len(kwh)), surveyed_h.shape[1] - 1
    for i in range(len(kwh)):
        row, above = classes[i], last
        within_h = min(max(hours[i], surveyed_h[row, 0]), surveyed_h[row, last])
        while above > 1 and surveyed_h[row, above - 1] >= within_h:
            above -= 1
        short_h, long_h = surveyed_h[row, above - 1], surveyed_h[row, above]
        rise = (per_kw[row, above] - per_kw[row, above - 1]) / (long_h - short_h)
        cost[i] = kwh[i] * (per_kw[row, above - 1] + rise * (within_h - short_h)) / within_h
    return cost


def kwh_outside_survey(hours: Floats, kwh: Floats) -> Floats:
    """Each interruption's kWh if it is shorter or longer than the survey covers, else 0."""
    shortest, longest = surveyed_hours()
    return kwh * ((hours < shortest * (1 - 1e-9)) | (hours > longest * (1 + 1e-9)))
