"""Fragility curves as text, for the command `gridres fragility`."""

import json
import math
from collections.abc import Iterator

from gridres.hazards.fitting import Fitted
from gridres.hazards.fragility import Fragility
from gridres.hazards.measures import MEASURES, measure_in
from gridres.hazards.traits import TRAITS

HEADERS = ("Name", "Measure", "Unit", "Wind measure", "Valid range")
# For the traits that a study must give. These only illustrate a curve.
_SAMPLES = {"age_years": 30.0, "height_m": 20.0, "distance_m": 5.0}
_WINDS = {"gust": "3-second gust", "sustained": "1-minute sustained", None: "not stated"}


def unit_of(curve: Fragility) -> str:
    return MEASURES[curve.measure].unit if curve.measure else ""


def sample_traits(curve: Fragility) -> dict[str, float]:
    return {name: _SAMPLES.get(name, TRAITS[name].default or 0.0) for name in curve.needs}


def _trait_text(name: str, amount: str) -> str:
    unit = TRAITS[name].unit or ""
    return f"{TRAITS[name].key} {amount} {unit}{'s' * (unit in ('year', 'degree'))}".strip()


def sample_text(curve: Fragility) -> str:
    return ", ".join(_trait_text(name, f"{v:g}") for name, v in sample_traits(curve).items())


def row(name: str, curve: Fragility) -> tuple[str, ...]:
    """An entry for each of HEADERS."""
    ranges = []
    for trait, (low, high) in curve.valid.items():
        span = f"{low:g} to {high:g}" if math.isfinite(high) else f"from {low:g}"
        own = trait == "intensity"
        ranges.append(f"{span} {unit_of(curve)}" if own else _trait_text(trait, span))
    wind = _WINDS[curve.averaging] if curve.measure == "wind" else ""
    return name, curve.measure or "", unit_of(curve), wind, ", ".join(ranges) or "not stated"


def details(name: str, curve: Fragility) -> Iterator[str]:
    """Lines of text on one bundled curve."""
    facts = dict(zip(HEADERS[1:], row(name, curve)[1:], strict=True)) | {
        "Depends on": ", ".join(TRAITS[trait].key for trait in curve.needs),
        "Damage states": ", ".join(state.name for state in curve.states),
        "Source": curve.description.removeprefix(f"the catalogue curve {name}. ") + ".",
    }
    yield name
    yield from (f"  {label}: {text}" for label, text in facts.items() if text)


def study_keys(curve: Fragility, fit: Fitted, form: str) -> dict[str, str | float]:
    """The fitted curve as a study gives it."""
    (first, level), (second, number) = fit.parameters.items()
    keys: dict[str, str | float] = {"type": form, first: f"{level:.6g} {unit_of(curve)}"}
    keys[second] = float(f"{number:.6g}")
    if curve.measure and curve.measure != measure_in(unit_of(curve)).name:
        keys["measure"] = curve.measure
    return keys


def study_line(curve: Fragility, fit: Fitted, form: str) -> str:
    """The same as a line of TOML."""
    pairs = (f"{key} = {json.dumps(value)}" for key, value in study_keys(curve, fit, form).items())
    return f"fragility = {{ {', '.join(pairs)} }}"
