"""Where a network's substations end and its feeders begin, and what its short lines really are."""

import re
from collections import defaultdict
from collections.abc import Collection, Sequence

import numpy as np

from gridres.network.connectivity import label_islands
from gridres.network.lines import PRIMARY_KV, LineClass, classify, lengths_m, line_kv
from gridres.network.model import Device, DeviceKind, Network
from gridres.network.names import bare

# The first that fits decides, so a "recloser_disswitch" is a recloser.
_DEVICE_WORDS: dict[DeviceKind, re.Pattern[str]] = {
    "recloser": re.compile(r"reclos", re.IGNORECASE),
    "breaker": re.compile(r"breaker|(?<![a-z])(brkr?|bkr|cb)(?![a-z])", re.IGNORECASE),
    "fuse": re.compile(r"(?<!re)fuse|cutout", re.IGNORECASE),
    "switch": re.compile(r"switch|discon|section[a-z]*[sz]er|(?<![a-z])swt?(?![a-z])", re.I),
}


def _real_lines(network: Network) -> set[int]:
    classes = classify(network, lengths_m(network))
    return {n for n, found in classes.items() if found.kind not in ("switch", "connector")}


def _parts(network: Network, without: Collection[int]) -> list[int]:
    """A label for each bus, shared by those that closed branches other than some join."""
    joints = [
        (branch.buses[0], end)
        for number, branch in enumerate(network.branches)
        if not branch.open_ends and number not in without
        for end in branch.buses[1:]
    ]
    ends = np.array(joints, dtype=np.int64).reshape(-1, 2).T
    return list(label_islands(len(network.buses), *ends).tolist())


def substation_buses(network: Network) -> set[int]:
    """The buses that reach a source through transformers, switches and connectors alone."""
    part = _parts(network, _real_lines(network))
    fed = {part[source.bus] for source in network.sources}
    return {bus for bus, label in enumerate(part) if label in fed}


def feeder_heads(network: Network) -> list[int]:
    """The lines by which radial feeders with load leave a substation that has several."""
    inside, station = substation_buses(network), _parts(network, _real_lines(network))
    leaving = {
        number: sorted(branch.buses, key=inside.__contains__)
        for number, branch in enumerate(network.branches)
        if not branch.open_ends and len({bus in inside for bus in branch.buses}) == 2
    }
    part = _parts(network, leaving)
    loaded = {part[load.bus] for load in network.loads}
    feeders: dict[int, dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
    for line, (far, near) in leaving.items():
        if part[far] in loaded and line_kv(network, line) >= PRIMARY_KV:
            feeders[station[near]][part[far]].append(line)
    several = (each for each in feeders.values() if len(each) > 1)
    return sorted(line for each in several for lines in each.values() for line in lines)


def likely_devices(
    network: Network, classes: dict[int, LineClass], known: Sequence[Device]
) -> dict[DeviceKind, list[int]]:
    """Switches and connectors whose name or code reads like a device that is not `known` there."""
    switched = {device.branch for device in known}
    protected = {device.branch for device in known if device.kind != "switch"}
    found: dict[DeviceKind, list[int]] = defaultdict(list)
    for number, line in classes.items():
        branch = network.branches[number]
        if line.kind not in ("switch", "connector") or number in protected:
            continue
        text = f"{bare(branch.name)} {branch.code} {branch.label}"
        kind = next((kind for kind, words in _DEVICE_WORDS.items() if words.search(text)), None)
        is_switch = line.kind == "switch" or number in switched or bool(branch.open_ends)
        if kind and not (kind == "switch" and is_switch) and line_kv(network, number) >= PRIMARY_KV:
            found[kind].append(number)
    return dict(found)
