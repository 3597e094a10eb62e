"""Finding elements by the names that users type."""

import re
from collections.abc import Collection
from functools import cached_property

from gridres.errors import InputError, list_names, suggestion
from gridres.network.model import Network


def pattern(text: str) -> re.Pattern[str]:
    """`*` and `?` are wildcards and case is ignored. Brackets are plain, since names hold them."""
    parts = (re.escape(part).replace(r"\?", ".") for part in re.split(r"\*+", text.strip()))
    return re.compile(".*".join(parts), re.IGNORECASE)


def bare(name: str) -> str:
    """A name without its class: "l5" for "Line.l5"."""
    return name.partition(".")[2]


def unprefixed(name: str) -> str:
    """A name without any feeder: "Line.l5" for "north/Line.l5"."""
    feeder, slash, rest = name.partition("/")
    return rest if slash and "." not in feeder else name


def spellings(name: str) -> tuple[str, ...]:
    """The ways to write an element: with and without its class, and its feeder if it has one."""
    own = unprefixed(name)
    return (
        (name, bare(name)) if own == name else (name, name[: -len(own)] + bare(own), own, bare(own))
    )


def one_of(word: str, known: Collection[str]) -> str:
    """The known word that a user means, whatever its letter case."""
    folded = word.strip().casefold()
    if folded not in known:
        hint = suggestion(word, known) or f" Choose one of {list_names(known, 12)}."
        raise InputError(f'"{word}" is not known here.{hint}')
    return folded


class Names:
    def __init__(self, network: Network) -> None:
        self.network = network

    @cached_property
    def _numbers(self) -> dict[str, int]:
        return {e.name.casefold(): number for number, e in enumerate(self.network.elements)}

    def element(self, name: str, usual: str = "line") -> int:
        """The number of one element. A name without a class is taken to be of the `usual` one."""
        folded = name.strip().casefold()
        number = self._numbers.get(folded, self._numbers.get(f"{usual}.{folded}"))
        if number is not None:
            return number
        known = [e.name for e in self.network.elements]
        alike = [full for full in known if bare(full).casefold() == folded]
        prefix = folded.partition(".")[0] + "." if "." in folded else usual + "."
        kin = [full for full in known if full.casefold().startswith(prefix)] or known
        hint = suggestion(name, kin if "." in folded else map(bare, kin))
        if alike:
            hint = f" Give its class too: {list_names(alike)}."
        raise InputError(f'"{name}" is not in the network {self.network.name}.{hint}')

    def elements(self, names: list[str], usual: str = "line") -> list[int]:
        """The numbers of the named elements, each once. Every wildcard must match something."""
        found: list[int] = []
        for name in names:
            if not {"*", "?"} & set(name):
                found.append(self.element(name, usual))
                continue
            wanted = pattern(name if "." in name else f"{usual}.{name}")
            matches = [number for full, number in self._numbers.items() if wanted.fullmatch(full)]
            if not matches:
                raise InputError(f'"{name}" matches nothing in the network {self.network.name}.')
            found += matches
        return list(dict.fromkeys(found))

    def among(self, name: str, numbers: range, what: str, usual: str = "line") -> int:
        """The number of an element that must be of a certain sort."""
        number = self.element(name, usual)
        if number not in numbers:
            raise InputError(f'"{self.network.elements[number].name}" is not {what}.')
        return number

    def load(self, name: str) -> int:
        """A position in `Network.loads`."""
        loads = range(self.network.first_load, self.network.first_source)
        return self.among(name, loads, "a load", "load") - loads.start

    def bus(self, name: str) -> int:
        """A position in `Network.buses`. In a MATPOWER case, a bare number is MATPOWER's own."""
        numbers = [bus.number for bus in self.network.buses] if name.isdecimal() else []
        if any(numbers):
            if name not in numbers:
                raise InputError(f'"{name}" is not a bus number of {self.network.name}.')
            return numbers.index(name)
        buses = range(self.network.first_bus, len(self.network.elements))
        return self.among(name, buses, "a bus", "bus") - buses.start

    def line(self, name: str) -> int:
        number = self.element(name)
        found = self.network.elements[number]
        if not unprefixed(found.name).casefold().startswith("line."):
            raise InputError(f'"{found.name}" is not a line.')
        return number
