"""The load shapes that a model's loads follow, as multipliers of each load's demand."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from gridres.arrays import Floats
from gridres.errors import list_names
from gridres.network.model import Attachment, Shape
from gridres.solvers.opendss.contexts import Context
from gridres.solvers.opendss.elements import FIXED_LOAD

_HOUR_S = 3600
_MOST_STEPS = 8760 * 12  # of a resampled shape: a year in steps of five minutes


class _Curve(NamedTuple):
    step_h: float
    values: Floats
    in_kw: bool


def read_shapes(
    dss: Context, loads: Sequence[Attachment]
) -> tuple[tuple[Attachment, ...], tuple[Shape, ...], list[str]]:
    """The loads with their shapes, the shapes that they use, and warnings."""
    curve_of = cache(lambda name: _curve(dss, name))
    numbers: dict[tuple[str, float], int] = {}  # by name and by the value that stands for 1
    shapes: list[Shape] = []
    shaped, listed = [], defaultdict(list)
    for load in loads:
        name, number = _shape_name(dss, load), None
        curve = curve_of(name) if name else None
        if curve and (load.kw > 0 or not curve.in_kw):
            unit = load.kw if curve.in_kw else 1.0
            number = numbers.setdefault((name, unit), len(shapes))
            if number == len(shapes):
                multipliers = np.maximum(curve.values, 0) / unit
                shapes.append(Shape(f"LoadShape.{name}", curve.step_h, tuple(multipliers.tolist())))
                if curve.values.min() < 0:
                    text = "Negative values in these load shapes count as no demand"
                    listed[text].append(f"LoadShape.{name}")
        elif curve:
            text = "These loads have a shape in kW but a demand of 0 kW, so none of it is counted"
            listed[text].append(load.name)
        elif name:
            text = "These load shapes are empty, not finite or out of order, and count as constant"
            listed[text].append(f"LoadShape.{name}")
        shaped.append(replace(load, shape=number))
    warnings = [
        f"{text}: {list_names(list(dict.fromkeys(names)))}." for text, names in listed.items()
    ]
    return tuple(shaped), tuple(shapes), warnings


def _shape_name(dss: Context, load: Attachment) -> str:
    kind, _, name = load.name.partition(".")
    if kind != "Load":
        return ""
    dss.Loads.Name(name)
    return "" if dss.Loads.Status() == FIXED_LOAD else str(dss.Loads.Yearly() or dss.Loads.Daily())


def _curve(dss: Context, name: str) -> _Curve | None:
    shape = dss.LoadShape
    shape.Name(name)
    values, step_h = np.array(shape.PMult(), dtype=np.float64), float(shape.HrInterval())
    if len(values) != shape.Npts() or not np.isfinite(values).all():
        return None
    if len(values) == 1:
        step_h = step_h if step_h > 0 else 1.0
    elif not step_h > 0:
        hours = np.array(shape.TimeArray(), dtype=np.float64)
        ordered = np.isfinite(hours).all() and (np.diff(hours, prepend=0) >= 0).all()
        if len(hours) != len(values) or not ordered or hours[-1] * _HOUR_S < 1:
            return None
        held = dss.Properties.Value("Interpolation").lower() == "edge"
        step_h, values = _resampled(hours, values, held)
    return _Curve(step_h, values, bool(shape.UseActual()))


def _resampled(hours: Floats, values: Floats, held: bool) -> tuple[float, Floats]:
    """OpenDSS's value at the end of each step, with steps that land on every given hour.

    It joins the points by straight lines, or by steps if they are `held`, from 0 at hour 0, and
    repeats after the last.
    """
    seconds = [round(hour * _HOUR_S) for hour in hours.tolist()]
    count = min(seconds[-1] // math.gcd(_HOUR_S, *seconds), _MOST_STEPS)
    step_h = float(hours[-1]) / count
    ends_h = step_h * np.arange(1, count + 1)
    if held:
        return step_h, np.append(0.0, values)[np.searchsorted(hours, ends_h + 1e-9)]
    return step_h, np.interp(ends_h, np.append(0.0, hours), np.append(0.0, values))
