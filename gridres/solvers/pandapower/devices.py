"""pandapower's switches and protection table as the devices of the solver-neutral model."""

from collections.abc import Sequence
from typing import Literal, TypeAlias

from pandapower import pandapowerNet

from gridres.errors import list_names
from gridres.network.model import Branch, Device
from gridres.solvers.pandapower.elements import SWITCHED

Kind: TypeAlias = Literal["switch", "fuse", "recloser", "breaker"]

_WORDS: dict[str, Kind] = {
    "fuse": "fuse",
    "recloser": "recloser",
    "breaker": "breaker",
    "relay": "breaker",
}


def read_devices(
    net: pandapowerNet, branches: Sequence[Branch]
) -> tuple[tuple[Device, ...], list[str]]:
    """The devices, and warnings."""
    numbers = {branch.name: number for number, branch in enumerate(branches)}
    buses = {index: bus for bus, index in enumerate(net.bus.index)}
    protected, unplaced = protection(net)
    devices = []
    for switch in net.switch.itertuples():
        if switch.et == "b":
            name, bus = f"switch.{switch.Index}", buses.get(switch.element)
        else:
            name, bus = f"{SWITCHED.get(switch.et)}.{switch.element}", buses.get(switch.bus)
        if bus is None or name not in numbers or bus not in branches[numbers[name]].buses:
            unplaced.append(f"switch.{switch.Index}")
            continue
        kind = _kind(str(getattr(switch, "type", "")))
        if kind != "recloser":  # a recloser has a relay too
            kind = protected.get(switch.Index, kind)
        devices.append(Device(numbers[name], bus, kind))
    warning = (
        "These devices are of no known kind or at no end of a branch, and are ignored: "
        f"{list_names(unplaced)}."
    )
    return tuple(dict.fromkeys(devices)), [warning] if unplaced else []


def protection(net: pandapowerNet) -> tuple[dict[int, Kind], list[str]]:
    """What the protection table makes of each switch, and the rows that say nothing usable."""
    kinds: dict[int, Kind] = {}
    unplaced = []
    for row in net.protection.itertuples() if "protection" in net else ():
        if row.in_service:
            kind = _kind(" ".join(parent.__name__ for parent in type(row.object).__mro__))
            switch = getattr(row.object, "switch_index", -1)
            if kind != "switch" and switch in net.switch.index:
                kinds[int(switch)] = kind
            else:
                unplaced.append(f"protection.{row.Index}")
    return kinds, unplaced


def _kind(text: str) -> Kind:
    text = text.strip().lower()
    if text == "cb":
        return "breaker"
    return next((kind for word, kind in _WORDS.items() if word in text), "switch")
