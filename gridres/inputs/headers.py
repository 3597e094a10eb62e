"""Which header of a file stands for which column."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from difflib import SequenceMatcher
from functools import cache

from gridres.errors import list_names, suggestion
from gridres.inputs.columns import Column, factor, key, split_unit, stated_unit, stem
from gridres.inputs.rules import Rule, used

_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+|[^\W\d_]+|#")
# Words round a column's name that do not change its meaning. "Customer number" is no count.
_COUNT = r"(?:(?:total )?(?:number|num|no|nr|#|count|qty) (?:of )?|total |n )?NAME"
_COUNT += r"(?: count| cnt| qty| total| served)?"
_FILLED = {
    "text": r"(?:customer |load |device |asset )?NAME(?: name| id| number| num| no| #| code)?",
    "flag": r"(?:is )?NAME(?: load| customer| facility| site)?(?: flag| y n| yes no)?",
    "integer": _COUNT,
    "number": rf"(?:estimated |est )?{_COUNT}",
}
_PLAIN_UNITS = {"%": 0.01, "percent": 0.01, "pct": 0.01, "$": 1.0, "usd": 1.0, "us$": 1.0}
_PLAIN_UNITS |= {"k$": 1e3, "$k": 1e3, "kusd": 1e3, "$000": 1e3, "$m": 1e6, "m$": 1e6, "musd": 1e6}
_TRAILING_UNIT = re.compile(r"(.+?)[\s_]*(%|\$|(?<=[\s_])(?:usd|pct|percent))", re.IGNORECASE)
_ALIKE = 0.8  # an assumption: spellings this close are one word


@dataclass(frozen=True)
class Field:
    """A column as the file has it."""

    column: Column
    header: str
    position: int
    scale: float | None  # from the header's unit to the column's; None if the cells must say
    guessed: bool = False  # the header is no name of the column, only close to one


@dataclass(frozen=True)
class Matched:
    fields: list[Field]  # in the order of the columns, and then of the file
    ignored: tuple[str, ...]
    meant: dict[str, Column]  # of the ignored headers, those that look like a missing column


def match(
    headers: list[str], columns: Sequence[Column], others: Column | None, rules: Sequence[Rule]
) -> Matched:
    """The study's own word comes first, then a column's names, then what is close to them.

    Raises ValueError with the cause.
    """
    left = {position: header for position, header in enumerate(headers) if header}
    fields, settled = _mapped(left, columns, rules)

    def take(column: Column, position: int, unit: str, guessed: bool = False) -> None:
        header = left.pop(position)
        fields.append(Field(column, header, position, _scale(header, unit, column), guessed))
        settled.add(column.name)

    for column in [c for c in columns if c.name not in settled]:
        for position, header in list(left.items()):
            if (unit := stated_unit(header, column)) is not None:
                take(column, position, unit)
    for column in columns:
        for name in column.synonyms:
            for position, header in list(left.items()):
                unit = stated_unit(header, replace(column, aliases=(name,)))
                if unit is not None and column.name not in settled:
                    take(column, position, unit)
    for column in columns if others is None else ():
        close = {p: unit for p, h in left.items() if (unit := loose_unit(h, column)) is not None}
        if len(close) == 1 and column.name not in settled:
            take(column, *close.popitem(), guessed=True)
    missing = [column for column in columns if column.name not in settled]
    meant = {h: c for c in reversed(missing) for h in left.values() if _resembles(h, c)}
    for column in columns:
        if column.required and not any(field.column is column for field in fields):
            found = list_names((f'"{header}"' for header in headers if header), most=12)
            alike = [header for header, each in meant.items() if each is column]
            hint = suggestion(column.name, left.values())
            hint = hint or "".join(f' Did you mean "{header}"?' for header in alike[:1])
            raise ValueError(
                f'no column "{column.name}" among {found}.{hint} Rename it, or set '
                f'columns = {{ {column.name} = "ITS HEADER" }}.'
            )
    fields.sort(key=lambda field: (columns.index(field.column), field.position))
    if others is not None:
        if others.required and not left:
            raise ValueError(f"there is no column for any {others.name}.")
        for position, header in left.items():
            label, unit = split_unit(header) if others.unit else (header, "")
            series = replace(others, name=label)
            fields.append(Field(series, header, position, _scale(header, unit, series)))
        left, meant = {}, {}
    _require_distinct(fields)
    return Matched(fields, tuple(left.values()), meant)


def _require_distinct(fields: list[Field]) -> None:
    seen: dict[str, Field] = {}
    for field in fields:
        first = seen.setdefault(key(field.column.name), field)
        if first is not field:
            raise ValueError(
                f'columns {first.position + 1} ("{first.header}") and {field.position + 1} '
                f'("{field.header}") both give {field.column.name}. Keep one, or choose with '
                f'columns = {{ {field.column.name} = "{first.header}" }}.'
            )


def _mapped(
    left: dict[int, str], columns: Sequence[Column], rules: Sequence[Rule]
) -> tuple[list[Field], set[str]]:
    """The fields that `columns = {...}` names, taken out of `left`, and the columns it settles."""
    fields, settled = [], set[str]()
    for rule in rules:
        column = next((c for c in columns if stated_unit(rule.name, c) is not None), None)
        if column is None and rule.strict:
            known = [each.name for each in columns]
            hint = suggestion(rule.name, known) or f" It can have {list_names(known, 30)}."
            raise ValueError(f'{rule.place}: this table has no use for "{rule.name}".{hint}')
        if column is None or column.name in settled:
            continue
        (typed,) = rule.given
        bare, added = split_unit(typed)
        at = [p for name in (typed, bare) for p, header in left.items() if key(header) == key(name)]
        if at:
            header = left.pop(at[0])
            unit = split_unit(header)[1] or added or stated_unit(header, column)
            unit = unit or stated_unit(rule.name, column) or ""
            fields.append(Field(column, header, at[0], _scale(header, unit, column)))
        elif typed and rule.strict:
            hint = suggestion(typed, left.values()) or f" It has {list_names(left.values(), 12)}."
            raise ValueError(f'{rule.place}: there is no header "{typed}".{hint}')
        if at or not typed:
            settled.add(column.name)
            used(rule)
    return fields, settled


def _words(text: str) -> list[str]:
    """In lower case and the singular: ["customer", "count"] for "CustomersCount"."""
    found = (word.casefold() for word in _WORD.findall(text))
    return [word[:-1] if re.search(r"\w{3}(?<![su])s$", word) else word for word in found]


@cache
def _names(column: Column) -> list[str]:
    names = (column.name, *column.aliases)
    return [" ".join(_words(stem(n, column.unit) if column.unit else n)) for n in names]


def loose_unit(header: str, column: Column) -> str | None:
    """As `stated_unit`, for a header that adds only idle words, as "Customer Count" does."""
    name, unit = split_unit(header)
    if not unit and (trailing := _TRAILING_UNIT.fullmatch(header)):
        name, unit = trailing[1], trailing[2]
    if column.unit is None and unit.casefold() not in ("", *_PLAIN_UNITS):
        name, unit = header, ""
    if column.kind == "integer" and key(name) + "s" == key(column.name):
        return None  # "Customer" is as likely to hold an account's number as a count
    if not _loosely(column).fullmatch("".join(_words(name))):
        return None
    return unit if column.unit is None or _converts(unit, column) else None


@cache
def _loosely(column: Column) -> re.Pattern[str]:
    names = "|".join(re.escape(each.replace(" ", "")) for each in _names(column))
    return re.compile(_FILLED[column.kind].replace(" ", "").replace("NAME", f"(?:{names})s?"))


def _converts(unit: str, column: Column) -> bool:
    try:
        return _scale("", unit, column) is not None
    except ValueError:
        return False


def _resembles(header: str, column: Column) -> bool:
    """Whether a header holds a column's name, an abbreviation of it, or a misspelling."""
    words = _words(split_unit(header)[0])
    for name in (each for each in _names(column) if len(each) > 2):
        if (
            f" {name} " in f" {' '.join(words)} "
            or any(len(word) > 3 and name.startswith(word) and " " not in name for word in words)
            or SequenceMatcher(None, name, " ".join(words)).ratio() >= _ALIKE
        ):
            return True
    return False


def _scale(header: str, unit: str, column: Column) -> float | None:
    if column.unit is None:
        return _PLAIN_UNITS.get(unit.casefold(), 1.0)
    if not unit:
        return 1.0 if column.unit_implied else None
    try:
        return factor(dict(column.spellings).get(unit.casefold(), unit), column.unit)
    except ValueError as error:
        raise ValueError(f'column "{header}": {error}') from error
