"""Turning a study's [sweep] into cases."""

import itertools
import math
from collections.abc import Iterator
from typing import Any

from gridres.inputs.places import Key, key_of
from gridres.inputs.problems import KeyProblem
from gridres.inputs.schema.base import DEEPEST, TOO_DEEP, object_name

MOST_CASES = 10_000
_VARYING = ("sweep", "sensitivity")


def axes(sweep: object, table: str = "sweep", prefix: str = "") -> dict[str, list[Any]]:
    """The swept keys and their values. Without quotes, TOML nests "a.b" as tables."""
    if not isinstance(sweep, dict):
        raise KeyProblem(table, "must be a table of keys, each with a list of values.")
    found: dict[str, list[Any]] = {}
    for name, values in sweep.items():
        key = f"{prefix}{name}"
        if key.count(".") > DEEPEST:
            raise KeyProblem(table, TOO_DEEP)
        if isinstance(values, dict) and values:
            found |= axes(values, table, f"{key}.")
        elif not isinstance(values, list) or not values:
            raise KeyProblem(f"{table}.{key}", "must be a list with at least one value.")
        elif key.split(".")[0] in ("format", "kind", "title", "risk", "sweep", "sensitivity"):
            raise KeyProblem(f"{table}.{key}", "cannot be swept; write two studies.")
        else:
            found[key] = values
    count = math.prod(map(len, found.values())) if table == "sweep" else 2 * len(found) + 1
    if count > MOST_CASES:
        made = f"{count:,}" if count < 1e18 else "too many"
        raise KeyProblem(table, f"makes {made} cases; the limit is {MOST_CASES:,}.")
    return found


def cases(
    study: dict[str, Any], swept: dict[str, list[Any]]
) -> Iterator[tuple[dict[str, Any], dict[str, Any]]]:
    """Each combination of values, the last key changing fastest, with the study that it makes."""
    for values in itertools.product(*swept.values()):
        chosen = dict(zip(swept, values, strict=True))
        case = study
        for name in sorted(chosen, key=lambda name: name.count(".")):  # tables before their keys
            case = changed(case, key_of(name), chosen[name], f"sweep.{name}")
        yield chosen, case


def changed(table: Any, key: Key, value: object, name: str) -> Any:
    if not key:
        return value
    step, rest = key[0], key[1:]
    if type(table) is dict:
        return table | {str(step): changed(table.get(str(step), {}), rest, value, name)}
    if isinstance(table, list) and isinstance(step, int) and step < len(table):
        return [*table[:step], changed(table[step], rest, value, name), *table[step + 1 :]]
    counted = " A list is counted from 0, as in assets.0.age." if isinstance(table, list) else ""
    raise KeyProblem(name, f'the study has no place "{step}" to put it.{counted}')


def replaced(study: dict[str, Any], name: str, value: object) -> dict[str, Any]:
    """The study with one dotted key set, and no longer varied by a sweep, nor any key inside it."""
    table, _, inner = name.partition(".")
    if table in _VARYING and inner:  # a swept key is one name, dots and all
        return study | {table: axes(study.get(table, {}), table) | {inner: value}}
    for table in study.keys() & _VARYING:
        varied = axes(study[table], table)
        for outer in (key for key in varied if name.startswith(f"{key}.")):
            raise KeyProblem(name, f"[{table}] replaces all of {outer}. Change it there.")
        kept = {key: v for key, v in varied.items() if not f"{key}.".startswith(f"{name}.")}
        study = study | {table: kept or None}
    if value is None and name.partition(".")[0] not in study:  # nothing to remove it from
        return study
    return dict(changed(study, key_of(name), value, name))


def as_typed(value: object) -> str | int | float:
    """A swept value as one cell of a table."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, str | int | float):
        return value
    if type(value) is dict:
        return "{ " + ", ".join(f"{key} = {_inline(item)}" for key, item in value.items()) + " }"
    if isinstance(value, list):
        return "[" + ", ".join(map(_inline, value)) + "]"
    return object_name(value)


def _inline(value: object) -> str:
    return f'"{value}"' if isinstance(value, str) else str(as_typed(value))
