"""The commonest units, so that most studies need not wait half a second for Pint to start.

A test holds every pair of them to Pint's answer.
"""

_HOUR_S, _MILE_M = 3600, 1609.344
_YEAR_S = 8760 * _HOUR_S
# A row for each dimension: the size of each spelling in one unit.
PLAIN: tuple[dict[str, float], ...] = (
    {"m": 1, "km": 1000, "cm": 0.01, "mm": 0.001, "ft": 0.3048, "mi": _MILE_M},
    {"m/s": 1, "km/h": 1000 / _HOUR_S, "mph": _MILE_M / _HOUR_S},
    {"s": 1, "min": 60, "h": _HOUR_S, "year": _YEAR_S, "years": _YEAR_S}
    | {"day": 24 * _HOUR_S, "days": 24 * _HOUR_S},
    {"kW": 1, "MW": 1000},
    {"kWh": 1, "MWh": 1000},
)


def plain_factor(from_unit: str, to_unit: str) -> float | None:
    """What converts one to the other, or None unless both are here. Raises ValueError."""
    have, want = (next((row for row in PLAIN if u in row), None) for u in (from_unit, to_unit))
    if have is None or want is None:
        return None
    if have is not want:
        raise ValueError(f'"{from_unit}" cannot be converted to {to_unit}.')
    return float(f"{have[from_unit] / want[to_unit]:.15g}")
