"""A plant's components, and how an outage spreads among them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gridres.arrays import Bools, Floats, Ints, inlined, ints, kernel, ragged


class Links(NamedTuple):
    """Link i disables `target[i]` once `source[i]` and all its covers have stopped working."""

    source: Ints
    target: Ints
    cover_start: Ints
    cover: Ints
    watch_start: Ints  # by component: the links of which it is the source or a cover
    watch: Ints


@dataclass(frozen=True, eq=False)
class Plant:
    links: Links
    serves: Bools  # gives electricity or cooling
    kw: Floats
    mean_repair_h: Floats
    failures_per_h: Floats  # a component's own, on top of the shocks

    def __len__(self) -> int:
        return len(self.kw)

    def sustaining(self, output: bool) -> Bools:
        """The components of which one must work for the plant to be up, in either mode."""
        return self.kw > 0 if output else self.serves

    def working(self, broken: Iterable[int]) -> Bools:
        intact = np.ones((1, len(self)), np.bool_)
        intact[0, ints(broken)] = False
        settle(self.links, intact)
        return intact[0]


def build_links(affects: Sequence[Sequence[int]], redundant: Sequence[Sequence[int]]) -> Links:
    pairs = [(v, a) for v, row in enumerate(affects) for a in dict.fromkeys(row) if a != v]
    covers = [[r for r in redundant[v] if r not in (v, a) and a in affects[r]] for v, a in pairs]
    watched: list[list[int]] = [[] for _ in affects]
    for link, (source, _) in enumerate(pairs):
        for component in {source, *covers[link]}:
            watched[component].append(link)
    return Links(
        ints(v for v, _ in pairs), ints(a for _, a in pairs), *ragged(covers), *ragged(watched)
    )


@inlined
def spread(links: Links, working: Bools, stack: Ints, count: int) -> None:
    """Disable all that follows from the first `count` of `stack` having just stopped working.

    A link can only come to act when its source or a cover stops, so only those are looked at.
    """
    while count:
        count -= 1
        stopped = stack[count]
        for place in range(links.watch_start[stopped], links.watch_start[stopped + 1]):
            link = links.watch[place]
            target = links.target[link]
            if working[target] and not working[links.source[link]]:
                covered = False
                for other in range(links.cover_start[link], links.cover_start[link + 1]):
                    covered |= working[links.cover[other]]
                if not covered:
                    working[target] = False
                    stack[count] = target
                    count += 1


@kernel
def settle(links: Links, states: Bools) -> None:
    """Turn each row of unbroken components into the row of working ones."""
    stack = np.empty(states.shape[1], np.int64)
    for row in range(len(states)):
        count = 0
        for component in range(len(stack)):
            if not states[row, component]:
                stack[count] = component
                count += 1
        spread(links, states[row], stack, count)
