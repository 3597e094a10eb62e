"""What a solve leaves behind in the circuit's controls, and how to take it back."""

from dataclasses import dataclass

from gridres.solvers.opendss.contexts import Context, each, select

# Classes whose inner state carries over from solve to solve and cannot be set from outside.
_REMEMBERING = (
    *("InvControl", "ExpControl", "StorageController", "GenDispatcher", "ESPVLControl"),
    *("UPFC", "UPFCControl", "IndMach012", "VCCS", "VSConverter"),
)
_REMEMBERING_GENERATORS = ("3", "7")  # models: voltage-controlled, current-limited


def keeps_history(dss: Context) -> bool:
    """Whether only loading the model again makes it forget a solve."""
    value = dss.Properties.Value

    def any_of(kind: str, name: str = "Enabled", values: tuple[str, ...] = ("yes",)) -> bool:
        return any(
            dss.CktElement.Enabled() and value(name).lower() in values for _ in each(dss, kind)
        )

    return (
        any(any_of(kind) for kind in _REMEMBERING)
        or any_of("Generator", "Model", _REMEMBERING_GENERATORS)
        or any(any_of("RegControl", name) for name in ("Reversible", "Cogen"))
        or any(any_of(kind, "ControlMode", ("gfm",)) for kind in ("Storage", "PVSystem"))
    )


def open_conductors(dss: Context) -> list[tuple[int, int]]:
    """The terminal and conductor numbers at which the active element is open."""
    element = dss.CktElement
    return [
        (terminal, conductor)
        for terminal in range(1, element.NumTerminals() + 1)
        if element.IsOpen(terminal, 0)
        for conductor in range(1, element.NumConductors() + 1)
        if element.IsOpen(terminal, conductor)
    ]


def close_except(dss: Context, left_open: list[tuple[int, int]]) -> None:
    element = dss.CktElement
    for terminal in range(1, element.NumTerminals() + 1):
        element.Close(terminal, 0)
    for terminal, conductor in left_open:
        element.Open(terminal, conductor)


@dataclass(frozen=True)
class Positions:
    """Where the regulators' taps and the switched capacitors stand."""

    taps: list[tuple[str, int, float]]  # transformer, winding, ratio
    capacitors: list[tuple[str, list[int], list[tuple[int, int]]]]  # name, steps, open conductors

    @classmethod
    def of(cls, dss: Context) -> "Positions":
        taps, capacitors = [], []
        for regulator in dss.RegControls:
            name, winding = regulator.Transformer(), regulator.TapWinding()
            dss.Transformers.Name(name)
            dss.Transformers.Wdg(winding)
            taps.append((name, winding, dss.Transformers.Tap()))
        for name in dict.fromkeys(control.Capacitor() for control in dss.CapControls):
            dss.Capacitors.Name(name)
            capacitors.append((name, list(dss.Capacitors.States()), open_conductors(dss)))
        return cls(taps, capacitors)

    def restore(self, dss: Context) -> None:
        # Otherwise OpenDSS notes these moves as patches, which a cold start may not see.
        dss.YMatrix.SystemYChanged(True)
        for control in dss.RegControls:
            control.Reset()
        for control in dss.CapControls:
            control.Reset()  # forgets when it last opened, which would reorder the next actions
        for name, winding, ratio in self.taps:
            dss.Transformers.Name(name)
            dss.Transformers.Wdg(winding)
            dss.Transformers.Tap(ratio)
        for name, steps, left_open in self.capacitors:
            dss.Capacitors.Name(name)
            dss.Capacitors.States(steps)
            select(dss, f"Capacitor.{name}")
            close_except(dss, left_open)  # a control opens the terminal as well as the steps
