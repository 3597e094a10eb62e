"""Things joined into groups, a pair at a time. NetworkX has this too, but is slow to import."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator
from typing import Generic, TypeVar

Thing = TypeVar("Thing", bound=Hashable)


class Joints(Generic[Thing]):
    def __init__(self, things: Iterable[Thing] = ()) -> None:
        self._above = {thing: thing for thing in things}

    def __getitem__(self, thing: Thing) -> Thing:
        """The thing that stands for its group. One not seen before is a group of its own."""
        above = self._above
        top = above.setdefault(thing, thing)
        while top != thing:
            above[thing] = higher = above[top]  # which shortens the way for next time
            thing, top = top, higher
        return top

    def __iter__(self) -> Iterator[Thing]:
        return iter(self._above)

    def union(self, first: Thing, *others: Thing) -> None:
        top = self[first]
        for other in others:
            self._above[self[other]] = top

    def to_sets(self) -> list[set[Thing]]:
        groups = defaultdict(set)
        for thing in self._above:
            groups[self[thing]].add(thing)
        return list(groups.values())
