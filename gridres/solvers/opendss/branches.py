"""What a model states about a branch: length, code, construction, rating and faults."""

import math
from collections import defaultdict
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from gridres.errors import list_names
from gridres.network.model import Branch, Construction, Device, DeviceKind, StatedFailures
from gridres.solvers.opendss.contexts import Context, each, select
from gridres.solvers.opendss.elements import WOUND, stated
from gridres.solvers.opendss.forgotten import typed_line_properties
from gridres.solvers.opendss.script import Script

_UNIT_M = {  # in the order of OpenDSS's numbers for them
    "none": None,
    "mi": 1609.344,
    "kft": 304.8,
    "km": 1000.0,
    "m": 1.0,
    "ft": 0.3048,
    "in": 0.0254,
    "cm": 0.01,
    "mm": 0.001,
}
_NUMBERED_UNIT_M = tuple(_UNIT_M.values())
_DEFAULT_NORMAL_A, _DEFAULT_EMERGENCY_A = 400.0, 600.0
_DEFAULT_FAULTS = {"FaultRate": 0.1, "pctPerm": 20.0, "Repair": 3.0}  # of a line
_SWITCH_TYPES: dict[str, DeviceKind] = {
    "swt_fuse": "fuse",
    "swt_rec": "recloser",
    "swt_brk": "breaker",
}
_LONGEST_SWITCH_M = 10.0  # assumed
_STUB_OHM = 0.01  # assumed: less than 30 m of any line


class Catalogue:
    """The line codes and geometries of a loaded circuit."""

    def __init__(self, dss: Context, script: Script) -> None:
        self._dss, self._script = dss, script
        self._codes = {name: stated(dss) for name in each(dss, "LineCode")}
        self._geometries = {name: stated(dss) for name in each(dss, "LineGeometry")}
        self._units, self._nf_per_km = {}, {}
        typed_codes = typed_line_properties(script, "linecode")
        for name, own in self._codes.items():
            dss.LineCodes.Name(name)
            typed = typed_codes.get(name, {})
            if "linetype" in typed:
                own["LineType"] = typed["linetype"]
            unit_m = _NUMBERED_UNIT_M[dss.LineCodes.Units()]
            self._units[name] = unit_m = unit_m or _typed_unit_m(typed.get("units", ""))
            if unit_m and own.keys() & {"C1", "B1", "CMatrix"}:
                self._nf_per_km[name] = _between_phases(dss.LineCodes.Cmatrix()) * 1000 / unit_m
        self._listed: dict[str, list[str]] = defaultdict(list)
        self.devices: list[Device] = []  # that the lines described so far say they are

    def describe(self, number: int, branch: Branch) -> Branch:
        """Fill in a branch that has only its name and wiring."""
        kind, _, name = branch.name.partition(".")
        if kind == "Line":
            return self._line(number, branch, name)
        element = select(self._dss, branch.name)
        own = stated(self._dss)
        branch = replace(branch, failures=_failures(own, 1.0))
        if kind in WOUND:
            rated = bool(own.keys() & {"kVA", "XfmrCode", "NormHkVA", "NormAmps"})
            return replace(branch, kind="transformer", code=own.get("XfmrCode") or "", rated=rated)
        return replace(branch, rated="NormAmps" in own and element.NormalAmps() > 0)

    def warnings(self) -> list[str]:
        return [f"{text}: {list_names(names)}." for text, names in self._listed.items()]

    @cached_property
    def _typed(self) -> dict[str, dict[str, str]]:
        return typed_line_properties(self._script)

    def _line(self, number: int, branch: Branch, name: str) -> Branch:
        lines = self._dss.Lines
        lines.Name(name)
        own = stated(self._dss)
        code, geometry, length = lines.LineCode(), lines.Geometry(), lines.Length()
        unit_m, is_switch = _NUMBERED_UNIT_M[lines.Units()], lines.IsSwitch()
        forgot_unit = not unit_m and length > 0.001 and "Units" in own
        copied = not code and "LineCode" in own
        typed = self._typed.get(name, {}) if forgot_unit or copied or "LineType" in own else {}
        code = code or (typed.get("linecode", "") if copied else "")
        shared = self._codes.get(code) or self._geometries.get(geometry) or {}
        # With no unit on the line, OpenDSS takes the length to be in the unit of its code.
        unit_m = unit_m or _typed_unit_m(typed.get("units", "")) or self._units.get(code)
        reactance_ohm = math.nan
        if not unit_m and not is_switch:
            resistance_ohm, reactance_ohm = (
                _between_phases(matrix) * length for matrix in (lines.RMatrix(), lines.XMatrix())
            )
            if length == 1 and math.hypot(resistance_ohm, reactance_ohm) < _STUB_OHM:
                length = 0.0  # 1 is what a line that gives no length has
        line_type = typed.get("linetype") or own.get("LineType") or shared.get("LineType") or ""
        construction, evidence = _construction(own, shared, line_type.lower())
        device = _SWITCH_TYPES.get(line_type.lower(), "switch")
        is_switch = is_switch or line_type.lower().startswith("swt")
        is_long = length * (unit_m or 0.0) > _LONGEST_SWITCH_M
        if is_switch and (is_long or device != "switch"):
            self.devices.append(Device(number, branch.buses[0], device))
        if is_switch and is_long:
            self._listed[
                f"These switches are over {_LONGEST_SWITCH_M:g} m long, so each counts as a line, "
                "which can fail, with a switch at its first bus. Shorten any that is only a switch"
            ].append(branch.name)
        # A code's rate of faults is for each of its own units of length.
        code_unit_m = self._units.get(code)
        in_code_units = length * unit_m / code_unit_m if unit_m and code_unit_m else length
        rated, half_rated, emergency_only = self._ratings(shared if code else own)
        return replace(
            branch,
            kind="switch" if is_switch and not is_long else "line",
            length=length,
            unit_m=unit_m,
            code=code or geometry or lines.Spacing(),
            construction=construction,
            evidence=evidence,
            rated=rated,
            half_rated=half_rated,
            emergency_only=emergency_only,
            reactance_ohm=reactance_ohm if reactance_ohm > 0 else math.nan,
            nf_per_km=self._nf_per_km.get(code, math.nan),
            failures=_failures(shared | own, length if "FaultRate" in own else in_code_units),
        )

    def _ratings(self, given: dict[str, Any]) -> tuple[bool, bool, bool]:
        """Whether the active line has a rating of its own; only a normal; only an emergency one.

        A line takes over its code's ratings as if it had stated them, defaults included.
        """
        normal_a, emergency_a = self._dss.Lines.NormAmps(), self._dss.Lines.EmergAmps()
        is_default = (normal_a, emergency_a) == (_DEFAULT_NORMAL_A, _DEFAULT_EMERGENCY_A)
        rated = normal_a > 0 and (not is_default or bool(given.keys() & {"NormAmps", "EmergAmps"}))
        unstated = emergency_a == _DEFAULT_EMERGENCY_A and "EmergAmps" not in given
        no_normal = normal_a == _DEFAULT_NORMAL_A and "NormAmps" not in given
        return rated, rated and not is_default and unstated, rated and no_normal


def _typed_unit_m(text: str) -> float | None:
    """OpenDSS tells units apart by their first two letters."""
    return 1.0 if text[:2] == "me" else {u[:2]: m for u, m in _UNIT_M.items()}.get(text[:2])


def _between_phases(flat: Any) -> float:
    """A phase matrix's mean diagonal less its mean off-diagonal: the positive-sequence value."""
    values = np.asarray(flat, dtype=np.float64)
    size = math.isqrt(len(values))
    own = values[:: size + 1].sum()
    return float(own / size - (values.sum() - own) / max(size * size - size, 1))


def _failures(given: dict[str, Any], size: float) -> StatedFailures | None:
    if not given.keys() & _DEFAULT_FAULTS:
        return None
    rate, percent, hours = (float(given.get(k, usual)) for k, usual in _DEFAULT_FAULTS.items())
    return StatedFailures(
        per_year=max(rate * size, 0.0),
        permanent=min(max(percent / 100, 0.0), 1.0),
        repair_h=max(hours, 0.0),
        usual=[rate, percent, hours] == list(_DEFAULT_FAULTS.values()),
    )


def _construction(
    own: dict[str, Any], shared: dict[str, Any], line_type: str
) -> tuple[Construction, str]:
    for conductor in own.get("Conductors") or shared.get("Conductors") or ():
        kind, _, name = str(conductor).partition(".")
        if kind in ("CNData", "TSData"):
            cable = "concentric-neutral" if kind == "CNData" else "tape-shield"
            return "cable", f'conductor "{name}" is a {cable} cable'
    starts: dict[str, Construction] = {"oh": "overhead", "ug": "cable", "bu": "busbar"}
    if line_type[:2] in starts:
        return starts[line_type[:2]], f'linetype is "{line_type}"'
    return "unknown", ""
