"""Files that lie beside an OpenDSS master and describe its circuit, but that it never reads."""

import math
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from gridres.network.model import Network
from gridres.network.names import bare
from gridres.text import decode

_START_BYTES = 1_000_000  # of each file: enough to tell what it holds
_DEVICE = re.compile(r'(?im)^[ \t]*new\s+(?:object=)?"?(?:fuse|recloser|relay|swtcontrol)\.')
_CIRCUIT = re.compile(r'(?im)^[ \t]*new\s+(?:object=)?"?circuit\.')
_ELEMENT = re.compile(r"""(?i)\b(?:line|transformer)\.[^\s,"']+""")
_PLACE = re.compile(r"(?m)^[ \t]*([^\s,]+)(?:[ \t,]+-?[\d.]+){2}[ \t,\r]*$")


def unread_protection(network: Network) -> list[str]:
    """The names of files that put fuses, reclosers, relays or switches on its branches."""
    branches = {branch.name.lower() for branch in network.branches}
    return [
        name
        for name, text in _unread(network, (".dss", ".txt"))
        if _DEVICE.search(text)
        and not _CIRCUIT.search(text)
        and branches.intersection(_ELEMENT.findall(text.lower()))
    ]


def unread_coordinates(network: Network) -> list[str]:
    """The names of files that place most of its buses, if the model places none."""
    if not all(math.isnan(bus.x) for bus in network.buses):
        return []
    buses = {bare(bus.name).lower() for bus in network.buses}
    return [
        name
        for name, text in _unread(network, (".dss", ".txt", ".csv", ".dat"))
        if 2 * len(buses.intersection(_PLACE.findall(text.lower()))) > len(buses)
    ]


def _unread(network: Network, suffixes: tuple[str, ...]) -> Iterator[tuple[str, str]]:
    """The name and the start of each such file."""
    master, read = Path(network.name), {name.casefold() for name in network.hashes}
    paths: list[Path] = []
    with suppress(OSError):
        if master.suffix.lower() == ".dss" and master.is_file():
            paths = sorted(master.parent.iterdir())
    for path in paths:
        if path.suffix.lower() in suffixes and path.name.casefold() not in read:
            with suppress(OSError, ValueError):
                if path.is_file():
                    with path.open("rb") as file:
                        yield path.name, decode(file.read(_START_BYTES))
