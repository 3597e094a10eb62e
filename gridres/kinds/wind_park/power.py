"""A wind park's power curve and wind climate, from its tables."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from gridres.bundled import bundled
from gridres.errors import InputError
from gridres.inputs.context import Context
from gridres.inputs.places import key_of
from gridres.inputs.tables import Column, Table, read_table
from gridres.kinds.wind_park.model.power import BETZ_LIMIT, Climate, PowerCurve, rotor_curve
from gridres.kinds.wind_park.schema import PowerSection, WindSection

_SPEED = "wind_speed_m_s"
_CURVE = (
    Column(_SPEED, "number", unit="m/s", minimum=0, aliases=("speed_m_s",)),
    Column("power_kw", "number", required=False, unit="kW", minimum=0),
    Column("cp", "number", required=False, minimum=0, maximum=BETZ_LIMIT),
)
_SECTORS = (
    Column("probability", "number", minimum=0, maximum=1),
    Column("weibull_scale_m_s", "number", unit="m/s", minimum=0),
    Column("weibull_shape", "number", minimum=0),
    Column("sector_start_deg", "text", required=False, blank=True, aliases=("sector",)),
)
# Entry DOE_GE_1.5MW_77 of NREL's turbine-models archive, in the air of Qin and Faber (2019).
_DEFAULT_ROTOR = {
    "rated": 1500.0,
    "rotor_radius": 38.5,
    "air_density": 1.0,
    "cut_in": 3.5,
    "rated_speed": 14.5,
    "cut_out": 25.0,
}


def refusal(context: Context, key: str, cause: str) -> InputError:
    return InputError(context.source.message(key_of(key), cause))


def _default_table(context: Context, name: str, columns: Sequence[Column]) -> Table:
    path = bundled("examples") / "wind-park" / name
    return context.cached(path, lambda: read_table(path, columns))


def read_power_curve(context: Context, given: PowerSection) -> tuple[PowerCurve, float]:
    """The curve, and the rated power in kW."""
    values = {key: float(v) for key in _DEFAULT_ROTOR if (v := getattr(given, key)) is not None}
    if given.curve is None:
        table, values = _default_table(context, "power-curve.csv", _CURVE), _DEFAULT_ROTOR | values
        context.notes.assume(
            "Whatever [power] leaves out is that of a 1.5 MW turbine with a 77 m rotor "
            "(DOE_GE_1.5MW_77 in NREL's turbine-models archive), in air of 1 kg/m³."
        )
    else:
        table = context.table("power.curve", given.curve, _CURVE)
    if ("power_kw" in table.frame) == ("cp" in table.frame):
        raise InputError(f'{table.name}: give exactly one of the columns "power_kw" and "cp".')
    if len(table.frame) < 2:
        raise InputError(f"{table.name}: a power curve needs at least two rows.")
    for row in table.frame.index[table.frame[_SPEED].diff() <= 0]:
        raise table.error(row, "the wind speed must be above that of the row before.")
    limits = [key for key in ("cut_in", "rated_speed", "cut_out") if key in values]
    for lower, upper in pairwise(limits):
        if values[upper] <= values[lower]:
            raise refusal(
                context, f"power.{upper}", f"must be above {lower}, {values[lower]:g} m/s."
            )
    return (_from_cp if "cp" in table.frame else _from_power)(context, table, values)


def _require_within(context: Context, table: Table, values: dict[str, float], *keys: str) -> None:
    first, last = table.frame[_SPEED].iloc[[0, -1]]
    for key in keys:
        if key in values and not first - 1e-9 <= values[key] <= last + 1e-9:
            cause = f"lies outside {table.name}, which runs from {first:g} to {last:g} m/s."
            raise refusal(context, f"power.{key}", cause)


def _from_cp(context: Context, table: Table, values: dict[str, float]) -> tuple[PowerCurve, float]:
    if missing := [key for key in _DEFAULT_ROTOR if key not in values]:
        raise refusal(context, "power", f"a table of cp also needs {', '.join(missing)}.")
    _require_within(context, table, values, "cut_in", "rated_speed")
    rated_kw = values["rated"]
    curve = rotor_curve(
        table.frame[_SPEED].to_numpy(),
        table.frame["cp"].to_numpy(),
        values["rotor_radius"],
        values["air_density"],
        (values["cut_in"], values["rated_speed"], values["cut_out"]),
        rated_kw,
    )
    if (most := curve.power_kw.max()) > rated_kw:
        context.notes.warn(
            f"The rotor would give up to {most:,.0f} kW, so it is held to power.rated, "
            f"{rated_kw:,.0f} kW."
        )
    return PowerCurve(curve.speed_m_s, np.minimum(curve.power_kw, rated_kw)), rated_kw


def _from_power(
    context: Context, table: Table, values: dict[str, float]
) -> tuple[PowerCurve, float]:
    for key in ("rotor_radius", "air_density", "rated_speed"):
        if key in values:
            cause = f"has no effect, since {table.name} gives the power itself. Remove it."
            raise refusal(context, f"power.{key}", cause)
    _require_within(context, table, values, "cut_in", "cut_out")
    curve = PowerCurve(table.frame[_SPEED].to_numpy(), table.frame["power_kw"].to_numpy())
    most, last = float(curve.power_kw.max()), curve.speed_m_s[-1]
    rated_kw = values.get("rated", most)
    if most > 1.1 * rated_kw:  # measured curves overshoot the nameplate a little
        raise refusal(context, "power.rated", f"is well below the {most:g} kW in {table.name}.")
    if "rated" not in values:
        context.notes.assume(f"The rated power is the most in {table.name}, {most:g} kW.")
    if "cut_out" not in values and curve.power_kw[-1] > 0:
        note = context.notes.warn if last < 20 else context.notes.assume
        note(f"{table.name} ends at {last:g} m/s, so a turbine gives nothing in stronger wind.")
    return curve.between(values.get("cut_in", 0.0), values.get("cut_out", last)), rated_kw


def read_climate(context: Context, given: WindSection) -> Climate:
    if given.scale is not None:
        return Climate(np.ones(1), np.array([float(given.scale)]), np.array([given.shape]))
    if given.sectors is None:
        table = _default_table(context, "wind.csv", _SECTORS)
        context.notes.assume("Without [wind], the climate is scenario 00 of the WindFLO benchmark.")
    else:
        table = context.table("wind.sectors", given.sectors, _SECTORS)
    for name in ("weibull_scale_m_s", "weibull_shape"):
        for row in table.frame.index[table.frame[name] == 0]:
            raise table.error(row, f"{name} must be above zero.")
    if abs((total := table.frame["probability"].sum()) - 1) > 0.02:
        raise InputError(f"{table.name}: the probabilities sum to {total:g}, not to 1.")
    return Climate(*(table.frame[column.name].to_numpy() for column in _SECTORS[:3]))
