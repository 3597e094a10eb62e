"""What a study says of how to read a table: its headers, its codes and the rows that count."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from gridres.inputs import cells
from gridres.inputs.columns import key
from gridres.inputs.schema.tabled import Filtered, Headed
from gridres.inputs.spreadsheet import Row
from gridres.inputs.usage import WATCHER, KeyUsage


class Rule(NamedTuple):
    place: str  # its key in the study, such as "poles.columns.installed"
    name: str  # a column or a header
    given: tuple[str, ...]
    strict: bool = False  # it is about this table alone, so it must fit


@dataclass(frozen=True)
class Rules:
    columns: tuple[Rule, ...] = ()  # each gives a header; the innermost come first
    values: tuple[Rule, ...] = ()  # each gives a code and its meaning
    keep: tuple[Rule, ...] = ()  # each gives patterns
    drop: tuple[Rule, ...] = ()
    encoding: Rule | None = None
    layer: Rule | None = None


def rules_for(table_key: str, usage: KeyUsage | None) -> Rules:
    """From the sections around a key of the study that is being run."""
    found: dict[str, list[Rule]] = {name: [] for name in Rules.__dataclass_fields__}
    for prefix, section in reversed(usage.around(table_key)) if usage else ():
        own, strict = vars(section), table_key == f"{prefix}file"
        if not isinstance(section, Headed):
            continue
        for name, header in own["columns"].items():
            found["columns"].append(Rule(f"{prefix}columns.{name}", name, (header,), strict))
        for name in ("encoding", "layer"):
            if own.get(name):
                found[name].append(Rule(prefix + name, name, (own[name],)))
        if strict and isinstance(section, Filtered):
            for name, codes in own["values"].items():
                place = f"{prefix}values.{name}"
                found["values"] += [Rule(f"{place}.{c}", name, (c, codes[c])) for c in codes]
            for rule in ("keep", "drop"):
                found[rule] += [
                    Rule(f"{prefix}{rule}.{name}", name, tuple(patterns))
                    for name, patterns in own[rule].items()
                ]
    return Rules(
        columns=tuple(found["columns"]),
        values=tuple(found["values"]),
        keep=tuple(found["keep"]),
        drop=tuple(found["drop"]),
        encoding=next(iter(found["encoding"]), None),
        layer=next(iter(found["layer"]), None),
    )


def used(rule: Rule) -> None:
    """Note that a rule had a use, so that the run does not warn of it."""
    if usage := WATCHER.get():
        steps = rule.place.split(".")
        usage.read.update(".".join(steps[:count]) for count in range(1, len(steps) + 1))


def filtered(
    rows: list[Row], rules: Rules, position: Callable[[Rule], int]
) -> tuple[list[Row], list[str]]:
    """The rows that `keep` and `drop` leave, and a sentence on each rule. Raises ValueError."""
    said = []
    for rule in (*rules.keep, *rules.drop):
        at, wanted, before = position(rule), rule in rules.keep, len(rows)
        patterns = (".*".join(map(re.escape, each.strip().split("*"))) for each in rule.given)
        fits = re.compile("|".join(patterns).replace(r"\?", "."), re.IGNORECASE).fullmatch
        seen = {cell: bool(fits(cells.shown(cell))) for cell in {row[at] for _, row in rows}}
        rows = [row for row in rows if seen[row[1][at]] == wanted]
        if not rows:
            examples = ", ".join(sorted(f'"{cells.shown(cell)}"' for cell in seen)[:8])
            raise ValueError(f"{rule.place} leaves no row. The column holds {examples}.")
        if len(rows) < before or wanted:
            used(rule)
        said.append(f"{rule.place} leaves out {before - len(rows):,} of {before:,} rows")
    return rows, said


def recoded(rows: list[Row], rules: Rules, position: Callable[[Rule], int]) -> None:
    """Replace each code by its meaning, in place."""
    codes: dict[int, dict[str, Rule]] = {}
    for rule in rules.values:
        codes.setdefault(position(rule), {})[key(rule.given[0])] = rule
    for at, known in codes.items():
        meaning = {}
        for cell in {row[at] for _, row in rows}:
            if found := known.get(key(cells.shown(cell))):
                meaning[cell] = found.given[1]
        for _, row in rows:
            row[at] = meaning.get(row[at], row[at])
        for rule in known.values() if meaning else ():
            used(rule)
