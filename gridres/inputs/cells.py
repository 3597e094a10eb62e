"""What one cell of a table means. Each function raises ValueError with the cause."""

import math
import re
import unicodedata

from gridres.inputs.spreadsheet import Cell

_FLAGS = {
    **dict.fromkeys(("true", "yes", "y", "t", "1", "1.0", "1,0", "x"), True),
    **dict.fromkeys(("false", "no", "n", "f", "0", "0.0", "0,0"), False),
}
_FORMULA_FAULT = re.compile(r"#(N/A|NAME\?|(DIV/0|NULL|NUM|REF|SPILL|VALUE|UNCALCULATED)!)")
_PLAIN = re.compile(r"-?[0-9]+\.[0-9]{4,}")  # the commonest case in a long table
_WIDE = re.compile("[\uff01-\uff5e]")  # digits and marks as an East Asian keyboard types them
_OTHER_MARK = {".": ",", ",": "."}
_GROUPERS = str.maketrans(dict.fromkeys("'\u2019\u202f\u2009", " ") | {"\u2212": "-"})
_NUMBER = {  # by decimal mark; digits are grouped in threes, by the other mark or by spaces
    mark: re.compile(
        rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{other} ]\d{{3}})+)(?:[{mark}]\d*)?|[{mark}]\d+)"
        r"(?:[eE][+-]?\d+)?"
    )
    for mark, other in _OTHER_MARK.items()
}


def text(cell: Cell) -> str:
    if isinstance(cell, float):
        return f"{cell:.15g}"  # the digits that a spreadsheet shows
    if _FORMULA_FAULT.fullmatch(cell):
        raise ValueError("a formula with no result. Recalculate and save it, or type the value")
    return cell


def shown(cell: Cell) -> str:
    """As `text`, for any cell."""
    return cell if isinstance(cell, str) else text(cell)


def flag(cell: Cell) -> bool:
    word = text(cell).casefold()
    if word not in _FLAGS:
        raise ValueError("not yes or no (or true or false, 1 or 0)")
    return _FLAGS[word]


def number(cell: Cell, marks: set[str]) -> float:
    """The value of a cell, given the decimal marks known to be in use around it."""
    if isinstance(cell, float):
        return cell
    found = readings(text(cell))
    if not found:
        raise ValueError("not a plain number")
    if len(set(found.values())) > 1 and len(marks) != 1:
        small, large = sorted(found.values(), key=abs)
        raise ValueError(f"which could mean {large:.0f} or {small:g}. Write {large:.0f} or {cell}0")
    value = next((found[mark] for mark in marks if mark in found), next(iter(found.values())))
    if not math.isfinite(value):
        raise ValueError("too large a number")
    return value


def readings(cell: str) -> dict[str, float]:
    """The value of a cell under each decimal mark that fits it."""
    if _PLAIN.fullmatch(cell):
        return {".": float(cell)}
    cell = _WIDE.sub(lambda found: unicodedata.normalize("NFKC", found[0]), cell)
    cell = cell.translate(_GROUPERS)
    return {
        mark: float(cell.replace(" ", "").replace(_OTHER_MARK[mark], "").replace(mark, "."))
        for mark, pattern in _NUMBER.items()
        if pattern.fullmatch(cell)
    }
