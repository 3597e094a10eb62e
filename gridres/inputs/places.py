"""Saying where in a study a fault lies."""

import re
from typing import TypeAlias

Key: TypeAlias = tuple[str | int, ...]  # such as ("assets", 0, "elements")

_NAME = r"""(?:"[^"]*"|'[^']*'|[\w-]+)"""
_DOTTED = rf"{_NAME}(?:\s*\.\s*{_NAME})*"
_HEADER = re.compile(rf"\s*(\[\[?)\s*({_DOTTED})\s*\]\]?\s*(?:#.*)?")
_ASSIGNMENT = re.compile(rf"\s*({_DOTTED})\s*=")


def key_of(dotted: str) -> Key:
    """The steps of a key: ("assets", 0, "age") for "assets.0.age"."""
    return tuple(int(p) if p.isdecimal() and len(p) < 19 else p for p in dotted.split("."))


def dotted(key: Key) -> str:
    """A key as users type it, such as "assets.0.age"."""
    return ".".join(map(str, key))


def line_of(text: str, key: Key) -> int | None:
    """The line of TOML that sets a key or, failing that, the closest table around it."""
    table: Key = ()
    arrays: dict[Key, int] = {}
    best, found = 0, None
    for number, line in enumerate(text.split("\n"), 1):
        if header := _HEADER.fullmatch(line):
            table = _parts(header[2])
            if header[1] == "[[":
                arrays[table] = arrays.get(table, -1) + 1
            if table[:1] in arrays:
                table = (table[0], arrays[table[:1]], *table[1:])
            here = table
        elif assignment := _ASSIGNMENT.match(line):
            here = table + _parts(assignment[1])
        else:
            continue
        shared = min(len(here), len(key))
        if here[:shared] == key[:shared] and shared > best:
            best, found = shared, number
    return found


def _parts(name: str) -> Key:
    return key_of(".".join(part.strip("\"'") for part in re.findall(_NAME, name)))
