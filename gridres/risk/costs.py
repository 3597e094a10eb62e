"""What an interruption costs the customer."""

import csv
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from gridres.arrays import Bools, Floats, Ints, kernel
from gridres.bundled import bundled
from gridres.risk.indices import MOMENTARY_H

DAY_H = 24.0
SMALL_KWH_A_YEAR = 50_000  # the 2015 survey's line between small and large, for each customer
# ICE 2.0 prices a day at 12,646 USD and at 38 USD a kWh for its mean business, which gives that
# customer's use. The exponent is our fit through the report's examples at the 5th and the 95th
# percentile of use. It is not the report's own model.
_MEAN_BUSINESS_KWH_A_YEAR = 121_468
_USE_EXPONENT = 0.6088


@dataclass(frozen=True)
class CostCurve:
    """The cost of one interruption for a customer or for a kW, by its duration.

    It is linear between its points, of which the first is at 0 h, and keeps its last slope.
    """

    hours: tuple[float, ...]
    cost: tuple[float, ...]
    per_kw: bool
    surveyed_h: float  # the longest interruption that its source speaks of

    @property
    def prices_momentary(self) -> bool:
        return self.cost[0] > 0


def curve_per_event(hours: Sequence[float], cost: Sequence[float], *, per_kw: bool) -> CostCurve:
    """Through costs at rising durations.

    A momentary first cost holds for any shorter interruption. Any other falls to 0 at 0 h.
    """
    if hours[0] > 0:
        momentary = hours[0] <= MOMENTARY_H * (1 + 1e-9)
        hours, cost = (0.0, *hours), (cost[0] * momentary, *cost)
    if len(hours) == 1:
        hours, cost = (0.0, MOMENTARY_H), (cost[0], cost[0])
    return CostCurve(tuple(hours), tuple(cost), per_kw, surveyed_h=hours[-1])


def curve_per_kwh(hours: Sequence[float], price: Sequence[float]) -> CostCurve:
    """Through prices of a kWh at rising durations above 0. Outside them the nearer price holds.

    It is the cost of a kW that is linear in between: interpolating the price of a kWh would make
    some interruptions dearer than longer ones.
    """
    hours, price = (0.0, *hours, 2 * hours[-1]), (0.0, *price, price[-1])
    cost = tuple(h * p for h, p in zip(hours, price, strict=True))
    return CostCurve(tuple(hours), cost, per_kw=True, surveyed_h=hours[-2])


def _points(file: str) -> dict[str, tuple[list[float], list[float]]]:
    text = (bundled("hazards") / file).read_text(encoding="utf-8")
    rows = list(csv.reader(line for line in text.splitlines() if not line.startswith("#")))[1:]
    points: dict[str, tuple[list[float], list[float]]] = {}
    for name, duration, value in rows:
        durations, values = points.setdefault(name, ([], []))
        durations.append(float(duration))
        values.append(float(value))
    return points


@cache
def ice_2() -> list[CostCurve]:
    """For a residential and for the mean non-residential customer, in US dollars of 2023."""
    return [
        curve_per_event([each / 60 for each in minutes], cost, per_kw=False)
        for minutes, cost in _points("interruption_cost_ice2.csv").values()
    ]


@cache
def ice_2015() -> list[CostCurve]:
    """For a kW of residential, of small and of larger business demand, in US dollars of 2013."""
    return [curve_per_kwh(*each) for each in _points("interruption_cost.csv").values()]


def business_size(kwh_a_year: Floats) -> Floats:
    """The cost to a business that uses so much, as a multiple of ICE 2.0's mean business's."""
    return np.asarray((kwh_a_year / _MEAN_BUSINESS_KWH_A_YEAR) ** _USE_EXPONENT)


class LossPrices:
    """What an interruption costs at each load.

    `curve` is each load's position in `curves`. `scale` multiplies that curve: by the count of
    customers, their size and the change of prices. `mean_kw` stands in for the demand in an
    interruption that lasts no time.
    """

    def __init__(
        self, curves: Sequence[CostCurve], *, curve: Ints, scale: Floats, mean_kw: Floats
    ) -> None:
        self.curves, self.curve, self.scale, self.mean_kw = tuple(curves), curve, scale, mean_kw
        self._start = np.cumsum([0, *(len(each.hours) for each in curves)], dtype=np.int64)
        self._hours = np.concatenate([each.hours for each in curves])
        self._cost = np.concatenate([each.cost for each in curves])
        self._per_kw = np.array([each.per_kw for each in curves])
        self._surveyed_h = np.array([each.surveyed_h for each in curves])

    def cost(self, load: Ints, hours: Floats, kwh: Floats) -> Floats:
        """Of each interruption of a whole load, which lasts `hours` and loses `kwh`."""
        return self._after(np.full(len(self.curves), -1.0), load, hours, kwh)

    def beyond_survey(self, load: Ints, hours: Floats, kwh: Floats) -> Floats:
        """The part of each cost that the hours after its curve's `surveyed_h` add."""
        return self._after(self._surveyed_h, load, hours, kwh)

    def _after(self, from_h: Floats, load: Ints, hours: Floats, kwh: Floats) -> Floats:
        curves = self._start, self._hours, self._cost, self._per_kw
        return _costs(*curves, from_h, self.curve, self.scale, self.mean_kw, load, hours, kwh)


@kernel
def _costs(
    start: Ints,
    point_h: Floats,
    point_cost: Floats,
    per_kw: Bools,
    from_h: Floats,
    curve: Ints,
    scale: Floats,
    mean_kw: Floats,
    load: Ints,
    hours: Floats,
    kwh: Floats,
) -> Floats:
    """What each interruption adds after its curve's `from_h`; all of its cost if that is negative.

    Curve c has the points `start[c]` to `start[c + 1]`, which are two or more.
    """
    cost = np.zeros(len(load))
    for i in range(len(load)):
        c = curve[load[i]]
        if hours[i] <= from_h[c]:
            continue
        for at_h, sign in ((hours[i], 1.0), (from_h[c], -1.0)):
            if at_h >= 0:
                above = start[c] + 1
                while above < start[c + 1] - 1 and point_h[above] < at_h:
                    above += 1
                rise = point_cost[above] - point_cost[above - 1]
                share = (at_h - point_h[above - 1]) / (point_h[above] - point_h[above - 1])
                cost[i] += sign * (point_cost[above - 1] + rise * share)
        if per_kw[c]:
            cost[i] *= kwh[i] / hours[i] if hours[i] > 0 else mean_kw[load[i]]
        cost[i] *= scale[load[i]]
    return cost
