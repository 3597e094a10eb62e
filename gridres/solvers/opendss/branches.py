"""What a model states about a branch: length, code, construction and rating."""

from dataclasses import replace
from typing import Any, Literal

from gridres.errors import list_names
from gridres.network.model import Branch
from gridres.solvers.opendss.contexts import Context, each, select
from gridres.solvers.opendss.elements import WOUND, stated

# By OpenDSS's unit number: none, mi, kft, km, m, ft, in, cm, mm.
_UNIT_M = (None, 1609.344, 304.8, 1000.0, 1.0, 0.3048, 0.0254, 0.01, 0.001)
_DEFAULT_NORMAL_A, _DEFAULT_EMERGENCY_A = 400.0, 600.0


class Catalogue:
    """The line codes and geometries of a loaded circuit."""

    def __init__(self, dss: Context) -> None:
        self._dss = dss
        self._codes = {name: stated(dss) for name in each(dss, "LineCode")}
        self._geometries = {name: stated(dss) for name in each(dss, "LineGeometry")}
        self._units = {}
        for name in self._codes:
            dss.LineCodes.Name(name)
            self._units[name] = _UNIT_M[dss.LineCodes.Units()]
        self._half_rated: list[str] = []

    def describe(self, branch: Branch) -> Branch:
        """Fill in a branch that has only its name and wiring."""
        kind, _, name = branch.name.partition(".")
        if kind == "Line":
            return self._line(branch, name)
        element = select(self._dss, branch.name)
        own = stated(self._dss)
        if kind in WOUND:
            rated = bool(own.keys() & {"kVA", "XfmrCode", "NormHkVA", "NormAmps"})
            return replace(branch, kind="transformer", code=own.get("XfmrCode") or "", rated=rated)
        return replace(branch, rated="NormAmps" in own and element.NormalAmps() > 0)

    def warnings(self) -> list[str]:
        if not self._half_rated:
            return []
        return [
            "These lines have a normal rating, but their emergency rating is OpenDSS's default "
            f"of {_DEFAULT_EMERGENCY_A:.0f} A: {list_names(self._half_rated)}."
        ]

    def _line(self, branch: Branch, name: str) -> Branch:
        lines = self._dss.Lines
        lines.Name(name)
        own = stated(self._dss)
        code, geometry = lines.LineCode(), lines.Geometry()
        shared = self._codes.get(code) or self._geometries.get(geometry) or {}
        normal_a, emergency_a = lines.NormAmps(), lines.EmergAmps()
        # A line takes over its code's ratings as if it had stated them, defaults included.
        ratings = shared if code else own
        is_default = (normal_a, emergency_a) == (_DEFAULT_NORMAL_A, _DEFAULT_EMERGENCY_A)
        rated = normal_a > 0 and (not is_default or "NormAmps" in ratings)
        if rated and not is_default and emergency_a == _DEFAULT_EMERGENCY_A:  # noqa: SIM102
            if "EmergAmps" not in ratings:
                self._half_rated.append(branch.name)
        construction, evidence = _construction(own, shared)
        return replace(
            branch,
            kind="switch" if lines.IsSwitch() else "line",
            length=lines.Length(),
            # With no unit on the line, OpenDSS takes the length to be in the unit of its code.
            unit_m=_UNIT_M[lines.Units()] or self._units.get(code),
            code=code or geometry or lines.Spacing(),
            construction=construction,
            evidence=evidence,
            rated=rated,
        )


def _construction(
    own: dict[str, Any], shared: dict[str, Any]
) -> tuple[Literal["overhead", "cable", "unknown"], str]:
    for conductor in own.get("Conductors") or shared.get("Conductors") or ():
        kind, _, name = str(conductor).partition(".")
        if kind in ("CNData", "TSData"):
            cable = "concentric-neutral" if kind == "CNData" else "tape-shield"
            return "cable", f'conductor "{name}" is a {cable} cable'
    line_type = str(own.get("LineType") or shared.get("LineType") or "").lower()
    if line_type == "oh" or line_type.startswith("ug"):
        return "overhead" if line_type == "oh" else "cable", f'linetype is "{line_type}"'
    return "unknown", ""
