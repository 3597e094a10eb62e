"""The elements of a loaded circuit, and the terminal that each conductor is wired to."""

import json
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

from gridres.solvers.opendss.contexts import Context, each

Role: TypeAlias = Literal["branch", "load", "source", "generator", "shunt"]
Pin: TypeAlias = tuple[str, int]  # a bus and one of OpenDSS's node numbers there; 0 is ground

WOUND = ("Transformer", "AutoTrans")
VARIABLE_LOAD = 0  # the only load status that LoadMult acts on in a snapshot
FIXED_LOAD = 1  # follows no load shape
_ROLES: dict[str, Role] = {
    "Line": "branch",
    "Transformer": "branch",
    "AutoTrans": "branch",
    "Reactor": "branch",
    "Capacitor": "branch",
    "UPFC": "branch",
    "Load": "load",
    "IndMach012": "load",
    "Vsource": "source",
    "Generator": "generator",
    "PVSystem": "generator",
    "Storage": "generator",
    "Isource": "generator",
    "VCCS": "generator",
}
_KW_PROPERTY = {"IndMach012": "kW", "Generator": "kW", "PVSystem": "Pmpp", "Storage": "kWRated"}


@dataclass(frozen=True)
class Terminal:
    bus: str
    pins: tuple[Pin, ...]  # one for each conductor
    closed: tuple[bool, ...]
    kv: float = 0.0  # the rating of a winding or a source
    delta: bool = False


@dataclass(frozen=True)
class Element:
    kind: str  # its OpenDSS class
    name: str  # with the class
    role: Role
    phases: int
    terminals: tuple[Terminal, ...]
    enabled: bool
    kw: float = 0.0


def read_elements(dss: Context) -> list[Element]:
    """Every element that carries power. Of the disabled ones, only branches are kept."""
    elements = []
    for kind, usual_role in _ROLES.items():
        for name in each(dss, kind):
            phases, enabled = dss.CktElement.NumPhases(), dss.CktElement.Enabled()
            terminals = _terminals(dss, kind, phases)
            role, kw = usual_role, _kw(dss, kind, name)
            if kind in ("Reactor", "Capacitor") and _is_shunt(terminals):
                role = "shunt"
            elif role == "load" and kw < 0:
                role, kw = "generator", -kw
            if enabled or role == "branch":
                elements.append(
                    Element(
                        kind,
                        name=f"{kind}.{name}",
                        role=role,
                        phases=phases,
                        terminals=terminals,
                        enabled=enabled,
                        kw=kw,
                    )
                )
    return elements


def stated(dss: Context) -> dict[str, Any]:
    """The properties of the active object that the model sets, directly or through a code."""
    return dict(json.loads(dss.Element.ToJSON()))


def _kw(dss: Context, kind: str, name: str) -> float:
    if kind == "Load":
        dss.Loads.Name(name)
        scaled = dss.Loads.Status() == VARIABLE_LOAD
        return float(dss.Loads.kW() * (dss.Solution.LoadMult() if scaled else 1.0))
    kw = float(dss.Properties.Value(_KW_PROPERTY[kind])) if kind in _KW_PROPERTY else 0.0
    if kind in ("PVSystem", "Storage") and "kVA" in stated(dss):  # the inverter may be smaller
        return min(kw, float(dss.Properties.Value("kVA")))
    return kw


def _terminals(dss: Context, kind: str, phases: int) -> tuple[Terminal, ...]:
    element = dss.CktElement
    conductors = element.NumConductors()
    kvs, connections = [], []
    if kind in WOUND:
        kvs, connections = _items(dss, "kVs"), _items(dss, "Conns")
    elif kind == "Vsource":
        kvs = _items(dss, "BasekV")
    terminals = []
    for t, text in enumerate(element.BusNames()):
        # A disabled element has no node order in OpenDSS, so apply its rule to the bus's text.
        bus, *typed = text.lower().split(".")
        numbers = [c + 1 if c < phases else 0 for c in range(conductors)]
        given = [int(number) if number.strip().isdigit() else 0 for number in typed[:conductors]]
        numbers[: len(given)] = given
        closed = (True,) * conductors
        if element.IsOpen(t + 1, 0):
            closed = tuple(not element.IsOpen(t + 1, c + 1) for c in range(conductors))
        kv = float(kvs[t]) if t < len(kvs) else 0.0
        delta = t < len(connections) and connections[t] == "delta"
        terminals.append(Terminal(bus, tuple((bus, n) for n in numbers), closed, kv, delta))
    return tuple(terminals)


def _items(dss: Context, name: str) -> list[str]:
    return list(dss.Properties.Value(name).strip("[]").replace(",", " ").lower().split())


def _is_shunt(terminals: tuple[Terminal, ...]) -> bool:
    """Whether a reactor or capacitor ends at its own bus, at ground or in a star point."""
    if len(terminals) == 1:
        return True
    near, far = terminals
    numbers = {number for _, number in far.pins}
    return near.bus == far.bus or numbers == {0} or (len(numbers) == 1 and len(far.pins) > 1)
