"""Nominal voltages, worked out from the sources and the transformers' ratings."""

import math
from collections import defaultdict, deque
from collections.abc import Collection, Mapping, Sequence

from gridres.network.joints import Joints
from gridres.solvers.opendss.elements import WOUND, Element, Pin, Terminal

ROOT_3 = math.sqrt(3)
# Ratings of one voltage class differ by up to about this factor, as 12.47 and 13.8 kV do.
_SAME_CLASS = 1.12


def nominal_kv(elements: Sequence[Element], phases: Collection[Pin]) -> dict[str, float]:
    """Line-to-neutral kV of each bus that has a source or a winding to go by."""
    links: dict[str, list[tuple[str, float, float]]] = defaultdict(list)
    sources, windings = [], []
    for element in sorted(elements, key=lambda e: not e.enabled):
        if element.role == "source":
            sources.append((element.terminals[0].bus, _source_kv(element, phases)))
        elif element.role == "branch":
            wound = element.kind in WOUND
            ends = [
                (t.bus, _winding_kv(element, t, phases) if wound else 1.0)
                for t in element.terminals
            ]
            windings += ends if wound else []
            for bus, rating in ends:
                links[bus] += [(other, rating, other_rating) for other, other_rating in ends]
    found: dict[str, float] = {}
    for start, kv in (*sources, *windings):
        if start in found or kv <= 0:
            continue
        found[start] = kv
        queue = deque([start])
        while queue:
            bus = queue.popleft()
            for other, near, far in links[bus]:
                if other not in found and near > 0 and far > 0:
                    as_rated = not math.isclose(near, far) and _agree(found[bus], near)
                    found[other] = far if as_rated else found[bus] * far / near
                    queue.append(other)
    return found


def bases_from_neighbours(
    elements: Sequence[Element], bases_kv: Mapping[str, float], live: Collection[str]
) -> dict[str, float]:
    """For dead buses, where OpenDSS's base is arbitrary: that of a live bus that lines reach."""
    level = Joints[str]()
    for element in elements:
        if element.role == "branch" and element.kind not in WOUND:
            level.union(*(terminal.bus for terminal in element.terminals))
    known = {level[bus]: kv for bus, kv in bases_kv.items() if bus in live}
    return {
        bus: known[level[bus]] for bus in list(level) if bus not in live and level[bus] in known
    }


def is_wrong(base_kv: float, worked_out_kv: float, solved_kv: float) -> bool:
    """Whether the model's base for a bus must give way; `solved_kv` is 0 at a dead bus.

    OpenDSS gives each bus the nearest of the listed bases, however far off that is.
    """
    if base_kv <= 0:
        return True
    if _agree(base_kv, worked_out_kv):
        return False
    return solved_kv <= 0 or _apart(solved_kv, worked_out_kv) < _apart(solved_kv, base_kv)


def _apart(a: float, b: float) -> float:
    return max(a / b, b / a)


def _agree(a: float, b: float) -> bool:
    return _apart(a, b) < _SAME_CLASS


def _source_kv(source: Element, phases: Collection[Pin]) -> float:
    kv = source.terminals[0].kv
    if source.phases > 1:
        return kv / (2 * math.sin(math.pi / source.phases))
    return kv / ROOT_3 if all(t.pins[0] in phases for t in source.terminals) else kv


def _winding_kv(transformer: Element, winding: Terminal, phases: Collection[Pin]) -> float:
    """A winding's rating as line to neutral. A single-phase one is rated across its own ends."""
    between_phases = transformer.phases > 1 or all(pin in phases for pin in winding.pins)
    return winding.kv / ROOT_3 if between_phases else winding.kv
