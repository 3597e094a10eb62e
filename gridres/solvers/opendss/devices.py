"""Where a model's fuses, reclosers, relays and switch controls open the circuit."""

from collections.abc import Iterable, Sequence
from typing import Literal

from gridres.errors import list_names
from gridres.network.model import Branch, Device
from gridres.solvers.opendss.contexts import Context, select

_KINDS: dict[str, Literal["switch", "fuse", "recloser", "breaker"]] = {
    "Fuse": "fuse",
    "Recloser": "recloser",
    "Relay": "breaker",
    "SwtControl": "switch",
}


def read_devices(
    dss: Context, names: Iterable[str], branches: Sequence[Branch]
) -> tuple[tuple[Device, ...], list[str]]:
    """The named devices, and warnings."""
    numbers = {branch.name.lower(): number for number, branch in enumerate(branches)}
    devices, unplaced = [], []
    for name in names:
        select(dss, name)
        number = numbers.get(dss.Properties.Value("SwitchedObj").lower())
        terminal = int(dss.Properties.Value("SwitchedTerm"))
        if number is None or not 1 <= terminal <= len(branches[number].buses):
            unplaced.append(name)
        else:
            bus = branches[number].buses[terminal - 1]
            devices.append(Device(number, bus, _KINDS[name.partition(".")[0]]))
    warning = (
        f"These devices switch no terminal of a branch, and are ignored: {list_names(unplaced)}."
    )
    return tuple(dict.fromkeys(devices)), [warning] if unplaced else []
