"""Saying where in a study a fault lies."""

import re
from collections.abc import Sequence
from typing import Any, TypeAlias

from pydantic import ValidationError

from gridres.inputs.schema.base import TAG, KeyProblem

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


def problems(error: ValidationError) -> list[tuple[Key, str]]:
    """Each fault that pydantic found, as a key and a cause in plain words."""
    found = []
    for detail in error.errors():
        key: Key = tuple(step for step in detail["loc"] if not str(step).startswith((TAG, "[key]")))
        cause = detail.get("ctx", {}).get("error")
        if isinstance(cause, KeyProblem):
            key = (*key, *key_of(cause.key))
        found.append((key, str(cause) if cause else _plain(dict(detail))))
    return found


def _plain(detail: dict[str, Any]) -> str:
    kind, given = detail["type"], detail["input"]
    if kind == "missing":
        return "is missing."
    if kind in ("too_short", "too_long"):
        least = detail["ctx"].get("min_length")
        bound = f"at least {least}" if least else f"at most {detail['ctx']['max_length']}"
        return f"needs {bound}, but lists {len(given)}."
    wanted = {
        "model_type": "must be a table",
        "dict_type": "must be a table",
        "list_type": "must be a list" + (", written [[...]]" if isinstance(given, dict) else ""),
        "int_type": "must be a whole number",
        "float_type": "must be a number",
        "string_type": "must be text in quotes",
    }.get(kind, detail["msg"].replace("Input should be", "must be").replace("'", '"'))
    return f"{wanted}, not {_shown(given)}."


def _shown(value: object) -> str:
    if isinstance(value, str):
        return f'"{value}"'
    if isinstance(value, dict):
        return "a table"
    return "a list" if isinstance(value, Sequence) else str(value)
