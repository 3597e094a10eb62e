"""Gates with shared inputs as a binary decision diagram, in which each input counts once."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from gridres.kinds.survivability.model.diagram import Gate, NoExactAnswer

T = TypeVar("T")
MOST_STEPS = 1_000_000
_FALSE, _TRUE = 0, 1


def at_least(needed: int, items: Sequence[T], choose: Callable[[T, T, T], T], no: T, yes: T) -> T:
    """Whether `needed` items hold. `choose(item, a, b)` is `a` if the item holds, or else `b`."""
    row = [yes] + [no] * needed
    for seen, item in enumerate(reversed(items), 1):
        for count in range(min(seen, needed), max(0, needed - len(items) + seen - 1), -1):
            row[count] = choose(item, row[count - 1], row[count])
    return row[needed]


@dataclass(frozen=True)
class Decisions:
    """Node i + 2 tests an input, and goes on to earlier nodes. 0 is false and 1 is true."""

    nodes: list[tuple[int, int, int]]  # the input, and the next node without it and with it

    def fold(self, step: Callable[[int, T, T], T], no: T, yes: T) -> T:
        """The value at the root, holding only those values that are still needed."""
        last_use = {child: n for n, (_, *both) in enumerate(self.nodes) for child in both}
        values = {_FALSE: no, _TRUE: yes}
        for number, (tested, without, given) in enumerate(self.nodes):
            values[number + 2] = step(tested, values[without], values[given])
            for child in (without, given):
                if last_use[child] == number:
                    del values[child]
        return values[len(self.nodes) + 1]

    def probability(self, chances: Any) -> Any:
        """From the chance of each independent input, as numbers or arrays."""
        return self.fold(lambda i, no, yes: chances[i] * yes + (1 - chances[i]) * no, 0.0, 1.0)


def build_decisions(gates: Mapping[str, Gate], inputs: Sequence[str]) -> Decisions:
    """Of the last gate, or of the only input. Gates come children first."""
    builder = _Builder(len(inputs))
    made = {name: builder.node(number, _FALSE, _TRUE) for number, name in enumerate(inputs)}
    root = made[inputs[0]]
    for name, gate in gates.items():
        items = sorted((made[child] for child in gate.of), key=lambda node: builder.nodes[node][0])
        root = made[name] = at_least(gate.needed, items, builder.choose, _FALSE, _TRUE)
    used = {root}
    for node in range(root, _TRUE, -1):
        if node in used:
            used.update(builder.nodes[node][1:])
    place = {node: number for number, node in enumerate(sorted(used))}
    kept = (builder.nodes[node] for node in place if node > _TRUE)
    return Decisions([(tested, place[without], place[given]) for tested, without, given in kept])


class _Builder:
    def __init__(self, input_count: int) -> None:
        self.nodes = [(input_count, _FALSE, _FALSE), (input_count, _TRUE, _TRUE)]
        self._unique: dict[tuple[int, int, int], int] = {}
        self._joined: dict[tuple[int, int, int], int] = {}

    def node(self, tested: int, without: int, given: int) -> int:
        if without == given:
            return given
        number = self._unique.setdefault((tested, without, given), len(self.nodes))
        if number == len(self.nodes):
            self.nodes.append((tested, without, given))
        return number

    def choose(self, item: int, given: int, without: int) -> int:
        """`without` implies `given`, as no gate negates."""
        return self._join(_TRUE, without, self._join(_FALSE, item, given))

    def _known(self, decisive: int, a: int, b: int) -> int | None:
        a, b = min(a, b), max(a, b)
        if decisive in (a, b):
            return decisive
        return b if a in (b, 1 - decisive) else self._joined.get((decisive, a, b))

    def _join(self, decisive: int, first: int, second: int) -> int:
        """OR if truth is `decisive`, and AND if falsehood is."""
        stack = [(first, second)]
        while (answer := self._known(decisive, first, second)) is None:
            pair = stack[-1]
            tested = min(self.nodes[node][0] for node in pair)
            a, b = (self.nodes[n][1:] if self.nodes[n][0] == tested else (n, n) for n in pair)
            without, given = self._known(decisive, a[0], b[0]), self._known(decisive, a[1], b[1])
            if without is None:
                stack.append((a[0], b[0]))
            elif given is None:
                stack.append((a[1], b[1]))
            else:
                self._joined[decisive, min(pair), max(pair)] = self.node(tested, without, given)
                stack.pop()
            if len(self._joined) > MOST_STEPS:
                raise NoExactAnswer("its shared units are too interwoven to enumerate")
        return answer
