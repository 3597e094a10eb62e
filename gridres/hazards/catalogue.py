"""The bundled fragility curves, by name."""

import tomllib
from functools import cache
from typing import Any

from gridres.bundled import bundled
from gridres.distributions import Normal
from gridres.errors import InputError, suggestion
from gridres.hazards import fragility as curves
from gridres.hazards import wind_curves
from gridres.hazards.fragility import Fragility

_FORMS: dict[str, Any] = {
    "ageing-weibull": curves.AgeingWeibullCurve,
    "exponential": wind_curves.ExponentialCurve,
    "tree": wind_curves.TreeCurve,
    "wood-pole": wind_curves.WoodPoleCurve,
    "logistic": curves.LogisticCurve,
    "lognormal": curves.LognormalCurve,
    "step": curves.StepCurve,
    "tabulated": curves.TabulatedCurve,
}


@cache
def catalogue() -> dict[str, Fragility]:
    """Every bundled curve, by its name in lower case."""
    entries = tomllib.loads((bundled("hazards") / "fragility.toml").read_text(encoding="utf-8"))
    return {name: _fragility(name, entry) for name, entry in entries.items()}


def _frozen(value: Any) -> Any:
    return tuple(map(_frozen, value)) if isinstance(value, list) else value


def _states(rows: list[dict[str, Any]]) -> tuple[curves.DamageState, ...]:
    reached = tuple(curves.LognormalCurve(row["median"], row["sigma"]) for row in rows)
    shares = tuple(row.get("share", 1.0) for row in rows)
    return tuple(
        curves.DamageState(
            row["name"],
            curves.StateCurve(reached[first:], shares[first:]),
            Normal(*(24 * days for days in row["days"])) if "days" in row else None,
        )
        for first, row in enumerate(rows)
    )


def _fragility(name: str, entry: dict[str, Any]) -> Fragility:
    parameters = {key: _frozen(value) for key, value in entry.get("parameters", {}).items()}
    states = _states(entry.get("states", []))
    return Fragility(
        curve=states[0].curve if states else _FORMS[entry["form"]](**parameters),
        states=states,
        averaging=entry.get("averaging"),
        measure=entry["measure"],
        description=f"the catalogue curve {name}. {' '.join(entry['source'].split()).rstrip('.')}",
        needs=tuple(entry.get("needs", ())),
        valid={trait: (low, high) for trait, (low, high) in entry.get("valid", {}).items()},
    )


def named_fragility(name: str) -> Fragility:
    """One bundled curve, in any letter case. Raises `InputError`."""
    found = catalogue().get(name.strip().casefold())
    if found is None:
        hint = suggestion(name, catalogue()) or " `gridres fragility` lists it."
        raise InputError(f'"{name}" is not in the fragility catalogue.{hint}')
    return found
