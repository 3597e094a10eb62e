"""Finding the elements of several feeders by the names that users type."""

from collections import defaultdict
from collections.abc import Callable
from functools import cached_property

from gridres.errors import InputError, list_names, suggestion
from gridres.network.feeders import Feeders
from gridres.network.model import Network
from gridres.network.names import Names, pattern, unprefixed


class FeederNames(Names):
    """A name may leave out its feeder if only one has it. A pattern then covers them all."""

    def __init__(self, network: Network, feeders: Feeders) -> None:
        super().__init__(network)
        self._feeders = feeders
        self._places = {name.casefold(): number for number, name in enumerate(feeders.names)}
        self._own = [Names(part) for part in network.parts.values()]

    @cached_property
    def _holders(self) -> dict[str, list[int]]:
        """The elements of each name, without its feeder."""
        found = defaultdict(list)
        for number, element in enumerate(self.network.elements):
            found[unprefixed(element.name).casefold()].append(number)
        return found

    def _in_feeder(self, name: str, find: Callable[[Names, str], int]) -> tuple[int, int] | None:
        """The feeder that a name starts with, and what `find` makes of the rest there."""
        head, slash, rest = name.strip().partition("/")
        feeder = self._places.get(head.casefold()) if slash else None
        return None if feeder is None else (feeder, find(self._own[feeder], rest))

    def element(self, name: str, usual: str = "line") -> int:
        if own := self._in_feeder(name, lambda names, rest: names.element(rest, usual)):
            return int(self._feeders.elements[own[0]][own[1]])
        folded = name.strip().casefold()
        found = self._holders.get(folded) or self._holders.get(f"{usual}.{folded}") or []
        if len(found) == 1:
            return found[0]
        if found:
            names = list_names(self.network.elements[number].name for number in found)
            raise InputError(f'"{name}" is in several feeders. Say which: {names}.')
        head, slash, _ = name.strip().partition("/")
        if slash and "." not in head:
            known = self._feeders.names
            hint = suggestion(head, known) or f" There are {list_names(known)}."
            raise InputError(f'"{name}": there is no feeder "{head}".{hint}')
        example = self.network.elements[0].name
        raise InputError(f'"{name}" is in no feeder. A full name reads like "{example}".')

    def elements(self, names: list[str], usual: str = "line") -> list[int]:
        found: list[int] = []
        for name in names:
            if not {"*", "?"} & set(name):
                found.append(self.element(name, usual))
                continue
            head, slash, rest = name.strip().partition("/")
            if not slash or "." in head:
                head, rest = "*", name.strip()
            where, wanted = pattern(head), pattern(rest if "." in rest else f"{usual}.{rest}")
            among = [bool(where.fullmatch(feeder)) for feeder in self._feeders.names]
            matches = sorted(
                number
                for own, numbers in self._holders.items()
                if wanted.fullmatch(own)
                for number in numbers
                if among[self._feeders.owner[number]]
            )
            if not matches:
                raise InputError(f'"{name}" matches nothing in any feeder.')
            found += matches
        return list(dict.fromkeys(found))

    def bus(self, name: str) -> int:
        if own := self._in_feeder(name, Names.bus):
            return int(self._feeders.buses[own[0]].start + own[1])
        if name.isdecimal() and any(part.buses[0].number for part in self.network.parts.values()):
            example = f"{self._feeders.names[0]}/{name}"
            raise InputError(f'"{name}": a bus number needs its feeder, as in "{example}".')
        buses = range(self.network.first_bus, len(self.network.elements))
        return self.among(name, buses, "a bus", "bus") - buses.start


def names_of(network: Network) -> Names:
    """For any network, whether or not it joins several feeders."""
    return FeederNames(network, Feeders(network.parts)) if network.parts else Names(network)
