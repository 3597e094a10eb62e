"""Splitting a diagram into independent parts, each with its own way to an exact answer."""

from dataclasses import dataclass
from typing import TypeAlias

from gridres.kinds.survivability.model.decisions import Decisions, build_decisions
from gridres.kinds.survivability.model.diagram import (
    Block,
    Chance,
    Diagram,
    Gate,
    Standby,
    build_diagram,
    children,
    ordered,
    series,
)
from gridres.kinds.survivability.model.markov import Chain, build_chain


@dataclass(frozen=True)
class Shared:
    """Gates whose inputs are independent, but are used more than once."""

    of: tuple[str, ...]
    decisions: Decisions


Module: TypeAlias = Block | Shared | Chain  # the children of a block here are independent


def build_modules(diagram: Diagram) -> dict[str, Module]:
    """Children first, and the top last. Raises `NoExactAnswer`."""
    diagram = factored(diagram)
    found: dict[str, Module] = {}
    queue = [(diagram.top, diagram.blocks[diagram.top])]
    for name, block in queue:
        groups = _groups(diagram, block)
        if diagram.apart(children(block)):
            found[name] = block
            queue += [(child, diagram.blocks[child]) for child in children(block)]
        elif isinstance(block, Gate) and len(groups) > 1:
            parts = {f"{name}\0group {n}": group for n, group in enumerate(groups)}
            found[name] = Gate(tuple(parts), min(block.needed, len(parts)))
            queue += [(part, Gate(of, min(block.needed, len(of)))) for part, of in parts.items()]
        else:
            part = build_diagram(diagram.blocks | {name: block}, name)
            gates, inputs = opened(part, wholly=False)
            if gates and part.apart(inputs):
                found[name] = Shared(inputs, build_decisions(gates, inputs))
                queue += [(child, diagram.blocks[child]) for child in inputs]
            else:
                found[name] = build_chain(part)
    return dict(reversed(found.items()))


def _groups(diagram: Diagram, block: Block) -> list[tuple[str, ...]]:
    """The children of a series or a parallel block, with those that share anything together."""
    if not isinstance(block, Gate) or block.needed not in (1, len(block.of)):
        return []
    groups: dict[int, tuple[str, ...]] = {}
    for child in block.of:
        mask, members = diagram.within[child], [child]
        for other in [other for other in groups if other & mask]:
            mask, members = mask | other, [*groups.pop(other), *members]
        groups[mask] = tuple(members)
    return list(groups.values())


def opened(diagram: Diagram, wholly: bool) -> tuple[dict[str, Gate], tuple[str, ...]]:
    """The gates from the top down, and their inputs: all gates, or those that share anything."""
    edge, gates = {diagram.top: None}, set[str]()
    for name, block in reversed(diagram.blocks.items()):
        if name in edge and isinstance(block, Gate):
            mask = diagram.within[name]
            if wholly or not gates or any(mask & diagram.within[n] for n in edge if n != name):
                gates.add(name)
                del edge[name]
                edge |= dict.fromkeys(block.of)
    # Depth first, with a gate's own inputs before its gates': this keeps decision diagrams small.
    met, stack = dict[str, None](), [diagram.top]
    while stack:
        if (name := stack.pop()) not in met:
            met[name] = None
            if name in gates:
                stack += sorted(children(diagram.blocks[name]), key=gates.__contains__)[::-1]
    return (
        {n: block for n, block in diagram.blocks.items() if n in gates and isinstance(block, Gate)},
        tuple(name for name in met if name in edge),
    )


def factored(diagram: Diagram) -> Diagram:
    """Move what all children of a standby need, such as a common bus, into series with it."""
    for name, block in list(diagram.blocks.items()):
        if not isinstance(block, Standby) or name not in diagram.blocks or diagram.apart(block.of):
            continue
        needs = [_in_series(diagram, child) for child in block.of]
        common = [each for each in needs[0] if all(each in other for other in needs)]
        rests = [[each for each in need if each not in common] for need in needs]
        # Each rest must be private, or the move would change when others find it started.
        outside = ordered(diagram.blocks | {name: series(common)}, [diagram.top])
        private = [ordered(diagram.blocks, rest) for rest in rests]
        if common and sum(map(len, private)) == len(set().union(*private) - outside.keys()):
            parts: dict[str, Block] = {
                f"{name}\0rest {n}": series(rest) if rest else Chance(0.0)
                for n, rest in enumerate(rests)
            }
            inner = f"{name}\0without its common units"
            parts |= {inner: Standby(tuple(parts), block.switch), name: series([*common, inner])}
            diagram = build_diagram(diagram.blocks | parts, diagram.top)
    return diagram


def _in_series(diagram: Diagram, top: str) -> list[str]:
    names, found = [top], []
    for name in names:
        block = diagram.blocks[name]
        if isinstance(block, Gate) and block.needed == len(block.of):
            names += [child for child in dict.fromkeys(block.of) if child not in names]
        else:
            found.append(name)
    return found
