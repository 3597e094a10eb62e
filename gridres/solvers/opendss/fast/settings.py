"""The settings of a circuit's regulator and capacitor controls, and where they stand intact."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from gridres.arrays import Records
from gridres.solvers.opendss.contexts import Context, each, select
from gridres.solvers.opendss.controls import open_conductors
from gridres.solvers.opendss.fast.coverage import require
from gridres.solvers.opendss.fast.primitives import Primitive

HIGHEST, LOWEST, AVERAGE = -1, -2, -3  # in place of a phase's number
BY_CURRENT, BY_VOLTAGE, BY_KVAR = 0, 1, 2
_PHASES = {"max": HIGHEST, "min": LOWEST, "avg": AVERAGE}
_TYPES = {"current": BY_CURRENT, "voltage": BY_VOLTAGE, "kvar": BY_KVAR}


def _record(whole: str, real: str, *more: tuple[Any, ...]) -> np.dtype[np.void]:
    integers = [(name, np.int64) for name in whole.split()]
    return np.dtype([*integers, *((name, np.float64) for name in real.split()), *more], align=True)


# Both watch `conductors` probes from `probe` on. `due` is when the queued action comes, in seconds,
# and infinite with none. `working` is 0 where the controlled element is out.
REGULATOR = _record(
    "part tap_part working probe conductors phases phase remote most_taps inverse_time "
    "other_winding reversible cogen to_neutral reversed",
    "pt remote_pt ct base_v limit_v delay tap_delay reverse_delay reverse_w "
    "tap intact_tap step lowest highest pending due reverse_due",
    # Each of these for forward, then for reverse power.
    ("target_v", np.float64, 2),
    ("band_v", np.float64, 2),
    ("drop", np.complex128, 2),
    ("drop_size", np.float64, 2),
)
CAPACITOR = _record(
    "part working probe conductors phases watched_phases first_probe pt_phase ct_phase delta kind "
    "override closed has_opened",
    "pt ct on off least_v most_v on_delay off_delay dead_time due",
)


@dataclass
class Probes:
    """The conductors whose voltages and currents the controls read."""

    nodes: list[int] = field(default_factory=list)
    conductors: list[int] = field(default_factory=list)

    def add(self, primitive: Primitive, terminal: int) -> int:
        """Watch a terminal, counted from 0. Return its first probe."""
        first = len(self.nodes)
        for conductor in primitive.conductors(terminal):
            self.nodes.append(int(primitive.nodes[conductor]))
            self.conductors.append(primitive.first + conductor)
        return first

    def add_node(self, node: int) -> int:
        self.nodes.append(node)
        self.conductors.append(-1)
        return len(self.nodes) - 1


def enabled(dss: Context, kind: str) -> list[dict[str, str]]:
    """The properties of each enabled control of a class, in lower case; none with controls off."""
    if dss.Solution.ControlMode() < 0:
        return []
    element, value = dss.CktElement, dss.Properties.Value
    return [
        {"name": f"{kind}.{name}"}
        | {p.lower(): value(p).lower() for p in element.AllPropertyNames()}
        for name in each(dss, kind)
        if element.Enabled()
    ]


def is_closed(dss: Context, control: Mapping[str, str]) -> bool:
    """Whether a control's capacitor is in. Raises `Uncovered`."""
    name = control["capacitor"]
    dss.Capacitors.Name(name)
    steps, closed = list(dss.Capacitors.States()), not open_conductors(dss)
    require(len(steps) == 1, "a controlled capacitor of several steps", f"Capacitor.{name}")
    require(bool(steps[0]) == closed, "a capacitor that is half switched", f"Capacitor.{name}")
    return closed


def read_regulator(
    dss: Context, control: Mapping[str, str], transformer: Primitive, probes: Probes
) -> Records:
    """One record, without its `tap_part` and direction. Raises `Uncovered`."""
    name, winding, phases = control["name"], int(control["winding"]), transformer.phases
    windings = dss.Transformers
    windings.Name(control["transformer"])
    windings.Wdg(winding)
    delta, kv = windings.IsDelta(), windings.kV()
    require(not delta or phases == 1, "a regulator on a delta winding of several phases", name)
    windings.Wdg(int(control["tapwinding"]))
    tap, lowest, highest = windings.Tap(), windings.MinTap(), windings.MaxTap()
    require(0 < lowest < highest and windings.NumTaps() > 0, "a regulator with no taps", name)
    require(lowest <= tap <= highest, "a tap beyond its limits", name)
    step = (highest - lowest) / windings.NumTaps()
    phase, remote = _phase(control["ptphase"]), -1
    require(LOWEST <= phase < phases, "a regulator that reads a phase that it lacks", name)
    if control["bus"]:
        require(not delta and phase <= 0, "a remote regulated bus read between phases", name)
        remote = probes.add_node(int(select(dss, name).NodeRef()[0]))

    def number(key: str) -> float:
        return float(control[key])

    return _filled(
        REGULATOR,
        part=transformer.part,
        probe=probes.add(transformer, winding - 1),
        conductors=len(transformer.conductors(0)),
        phases=phases,
        phase=phase,
        remote=remote,
        most_taps=number("maxtapchange"),
        inverse_time=control["inversetime"] == "yes",
        other_winding=int(control["tapwinding"]) != winding,
        reversible=remote < 0 and "yes" in (control["reversible"], control["cogen"]),
        cogen=control["cogen"] == "yes",
        to_neutral=control["revneutral"] == "yes",
        pt=number("ptratio"),
        remote_pt=number("remoteptratio"),
        ct=number("ctprim"),
        base_v=1000 * kv / (math.sqrt(3) if phases in (2, 3) else 1),
        limit_v=number("vlimit") if number("vlimit") > 0 else math.inf,
        delay=number("delay"),
        tap_delay=number("tapdelay"),
        reverse_delay=number("revdelay"),
        reverse_w=1000 * number("revthreshold"),
        tap=tap,
        intact_tap=tap,
        step=step,
        lowest=lowest,
        highest=highest,
        due=math.inf,
        reverse_due=math.inf,
        target_v=(number("vreg"), number("revvreg")),
        band_v=(number("band"), number("revband")),
        drop=(complex(number("r"), number("x")), complex(number("revr"), number("revx"))),
        drop_size=(number("ldc_z"), number("rev_z")),
    )


def read_capacitor(
    dss: Context,
    control: Mapping[str, str],
    capacitor: Primitive,
    watched: Primitive,
    probes: Probes,
) -> Records:
    """One record, without `closed`. Raises `Uncovered`."""
    name = control["name"]
    require(control["type"] in _TYPES, f"a capacitor control of type {control['type']}", name)
    require(not control["vbus"], "a capacitor control with an override bus", name)
    width = len(watched.conductors(0))
    pt_phase, ct_phase = _phase(control["ptphase"]), _phase(control["ctphase"])
    fits = capacitor.phases <= width and max(pt_phase, ct_phase) < width
    require(fits, "a capacitor control that reads a phase that its element lacks", name)
    dss.Capacitors.Name(control["capacitor"])
    return _filled(
        CAPACITOR,
        part=capacitor.part,
        probe=probes.add(watched, int(control["terminal"]) - 1),
        first_probe=probes.add(watched, 0),
        conductors=width,
        phases=capacitor.phases,
        watched_phases=watched.phases,
        pt_phase=pt_phase,
        ct_phase=ct_phase,
        delta=dss.Capacitors.IsDelta(),
        kind=_TYPES[control["type"]],
        override=control["voltoverride"] == "yes",
        pt=float(control["ptratio"]),
        ct=float(control["ctratio"]),
        on=float(control["onsetting"]),
        off=float(control["offsetting"]),
        least_v=float(control["vmin"]),
        most_v=float(control["vmax"]),
        on_delay=float(control["delay"]),
        off_delay=float(control["delayoff"]),
        dead_time=float(control["deadtime"]),
        due=math.inf,
    )


def _phase(text: str) -> int:
    return _PHASES[text] if text in _PHASES else int(text) - 1


def _filled(dtype: np.dtype[np.void], **values: Any) -> Records:
    record = np.zeros(1, dtype)
    for name, value in values.items():
        record[name] = value
    return record
