"""Which of OpenDSS's nodes are phases, and how supply crosses each branch between them."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import permutations

from gridres.network.joints import Joints
from gridres.network.model import Path
from gridres.solvers.opendss.elements import WOUND, Element, Pin, Terminal

_LAST_PHASE = 3  # by custom, higher node numbers are neutrals


def phase_pins(elements: Sequence[Element], near_ground: frozenset[Pin] = frozenset()) -> set[Pin]:
    """The pins that are phases. OpenDSS gives node numbers no meaning, so the wiring decides.

    Pins joined by conductors are one wire. It is a phase if a source or a winding drives it. If
    not, it is a neutral if it reaches ground or a star point, or is known to stay near ground
    potential. Only a wire with no such evidence goes by its numbers.
    """
    wires = Joints(pin for e in elements for t in e.terminals for pin in t.pins)
    driven: set[Pin] = set()
    neutral = set(near_ground)
    for element in elements:
        first, count = element.terminals[0], element.phases
        if element.kind in WOUND:
            for winding in element.terminals:
                if count > 1:
                    driven.update(winding.pins[:count])
                    neutral.update(() if winding.delta else winding.pins[count:])
                elif any(number == 0 for _, number in winding.pins):
                    driven.update(winding.pins)
        elif element.role == "branch":
            for near, far in zip(first.pins, element.terminals[1].pins, strict=True):
                if near[1] and far[1]:
                    wires.union(near, far)
                elif element.enabled:
                    neutral.update((near, far))
        else:
            if element.role == "source":
                driven.update(first.pins)
            if count > 2:
                neutral.update(first.pins[count:])
                if len(set(element.terminals[-1].pins)) == 1:
                    neutral.update(element.terminals[-1].pins)
    phases: set[Pin] = set()
    for wire in wires.to_sets():
        lowest = min(number for _, number in wire)
        if lowest and (wire & driven or (lowest <= _LAST_PHASE and not wire & neutral)):
            phases |= wire
    return phases


def open_ends(element: Element, nodes: Mapping[Pin, int]) -> tuple[int, ...]:
    """The open terminals of a branch that carries nothing in the normal state."""
    ends = range(len(element.terminals))
    if not element.enabled:
        return tuple(ends)
    opened = tuple(t for t in ends if is_open(element, element.terminals[t], nodes))
    return opened if len(ends) - len(opened) < 2 else ()


def is_open(element: Element, terminal: Terminal, nodes: Mapping[Pin, int]) -> bool:
    if element.phases == 1:
        return not all(terminal.closed)
    closed = [terminal.closed[c] for c in range(element.phases) if terminal.pins[c] in nodes]
    return not any(closed or terminal.closed[: element.phases])


def branch_paths(branches: Sequence[Element], nodes: Mapping[Pin, int]) -> list[tuple[Path, ...]]:
    """The paths of each branch. Conductors left open in a branch that is in use have none."""
    banks = _wye_delta_banks(branches, nodes)
    found = []
    for branch in branches:
        whole = bool(open_ends(branch, nodes))
        if branch.kind not in WOUND:
            paths = _conductor_paths(branch, nodes, whole)
        elif branch.phases > 1:
            paths = _polyphase_paths(branch, nodes, whole)
        else:
            paths = (
                Path(banks.get((needs, gives), needs), gives)
                for needs, gives in permutations(_sides(branch, nodes, whole), 2)
            )
        found.append(tuple(dict.fromkeys(path for path in paths if path.needs and path.gives)))
    return found


def nodes_at(pins: Iterable[Pin], nodes: Mapping[Pin, int]) -> tuple[int, ...]:
    return tuple(sorted({nodes[pin] for pin in pins if pin in nodes}))


def _conductor_paths(branch: Element, nodes: Mapping[Pin, int], whole: bool) -> Iterator[Path]:
    for near, far in permutations(branch.terminals, 2):
        for c in range(len(near.pins)):
            if whole or (near.closed[c] and far.closed[c]):
                yield Path(nodes_at([near.pins[c]], nodes), nodes_at([far.pins[c]], nodes))


def _polyphase_paths(branch: Element, nodes: Mapping[Pin, int], whole: bool) -> Iterator[Path]:
    count = branch.phases
    for near, far in permutations(branch.terminals, 2):
        # Between wye windings each phase stands alone; a delta winding ties them together.
        groups = (
            [range(count)] if near.delta or far.delta else [range(c, c + 1) for c in range(count)]
        )
        for group in groups:
            if whole or all(near.closed[c] for c in group):
                fed = [c for c in group if whole or far.closed[c]]
                yield Path(_coils(near, group, count, nodes), _coils(far, fed, count, nodes))


def _coils(
    winding: Terminal, coils: Sequence[int], count: int, nodes: Mapping[Pin, int]
) -> tuple[int, ...]:
    pins = [winding.pins[c] for c in coils]
    if pins and not (winding.delta and count > 2):
        pins.append(winding.pins[count])  # the common end, which need not be a neutral
    return nodes_at(pins, nodes)


def _sides(unit: Element, nodes: Mapping[Pin, int], whole: bool) -> list[tuple[int, ...]]:
    """The nodes of each winding of a single-phase unit; the halves of a centre tap are one."""
    sides: dict[str | None, list[Pin]] = defaultdict(list)
    for w, winding in enumerate(unit.terminals):
        if whole or all(winding.closed):
            sides[winding.bus if w else None] += winding.pins
    return [nodes_at(pins, nodes) for pins in sides.values()]


def _wye_delta_banks(
    branches: Sequence[Element], nodes: Mapping[Pin, int]
) -> dict[tuple[tuple[int, ...], tuple[int, ...]], tuple[int, ...]]:
    """For each way from wye to delta in a closed bank of single-phase units, all its wye nodes.

    Two units hold up the whole delta, and the third would then feed its own dead phase from it.
    So such a bank needs all three phases, as a three-phase wye/delta transformer does.
    """
    feeds: dict[int, dict[int, set[int]]] = defaultdict(lambda: defaultdict(set))
    for unit in branches:
        if unit.kind in WOUND and unit.phases == 1 and not open_ends(unit, nodes):
            for wye, delta in permutations(_sides(unit, nodes, whole=False), 2):
                if len(wye) == 1 and len(delta) == 2:
                    feeds[delta[0]][delta[1]].add(wye[0])
    banks: dict[tuple[tuple[int, ...], tuple[int, ...]], tuple[int, ...]] = {}
    for a, from_a in feeds.items():
        for b, c in permutations(from_a, 2):
            if c in feeds.get(b, ()):
                legs = {(a, b): from_a[b], (a, c): from_a[c], (b, c): feeds[b][c]}
                for pair, own in legs.items():
                    others = {min(wyes) for leg, wyes in legs.items() if leg != pair}
                    banks.update({((n,), pair): tuple(sorted({n, *others})) for n in own})
    return banks
