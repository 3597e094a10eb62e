"""Faults in the keys of a study, in plain words."""

from collections.abc import Sequence
from typing import Any

from pydantic import ValidationError

from gridres.inputs.places import Key, key_of

TAG = "<"  # marks the steps of an error's location that are not keys


class KeyProblem(ValueError):
    """A fault that a whole table's check pins on one of its keys."""

    def __init__(self, key: str, message: str) -> None:
        super().__init__(message)
        self.key = key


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
