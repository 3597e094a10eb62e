"""How engineers spell units, and what each spelling may mean.

Letter case never matters, and a letter is never taken for an SI prefix: "kmph" is no kilo-mph, and
"mw" no milliwatt. Only the symbols listed here, and names written out in full, are units.
"""

import re
import unicodedata
from collections.abc import Iterator
from functools import cache
from itertools import product
from typing import Any

# Pint's name, and its spellings. One that is listed twice is whichever fits the wanted dimension.
_SPELLINGS = {
    "meter": "m mtr mtrs",
    "kilometer": "km kms",
    "hectometer": "hm",
    "decameter": "dam",
    "decimeter": "dm",
    "centimeter": "cm cms",
    "millimeter": "mm",
    "micrometer": "um μm",
    "inch": "in ins",
    "foot": "ft fts",
    "kilofoot": "kft",
    "yard": "yd yds",
    "mile": "mi",
    "nautical_mile": "nm nmi",
    "hectare": "ha",
    "millisecond": "ms msec",
    "second": "s sec secs",
    "minute": "min mins mn",
    "hour": "h hr hrs",
    "kilohour": "kh khr",
    "day": "d",
    "week": "wk wks",
    "grid_month": "mo mos mth mths month months",
    "grid_year": "a y yr yrs year years annum",
    "kilogrid_year": "ka kyr",
    "megagrid_year": "myr",
    "1 / grid_year": "pa",
    "hertz": "hz",
    "meter / second": "mps ms",
    "kilometer / hour": "kph kmh kmph kmhr",
    "mile / hour": "mph",
    "foot / second": "fps",
    "knot": "kn kt kts",
    "standard_gravity": "g",
    "galileo": "gal",
    "horsepower": "hp",
    "Btu": "btu",
    "megaBtu": "mmbtu",
    "gram": "g",
    "kilogram": "kg",
    "tonne": "t",
    "pound": "lb lbs",
    "millibar": "mb mbar",
    "hectopascal": "hpa",
    "kilocalorie": "kcal",
    "inch_Hg": "inhg",
    "millimeter_Hg": "mmhg",
    "degree": "° deg",
    "percent": "% pct",
    # A temperature is always a difference, such as a warming.
    "kelvin": "k",
    "delta_degC": "c °c degc celsius",
    "delta_degF": "f °f degf fahrenheit",
}
_PREFIXES = {"": "", "k": "kilo", "m": "mega", "g": "giga", "t": "tera"}  # on a grid, never milli
_PREFIXED = {
    "watt": "w we wp va",
    "watt_hour": "wh whr whrs",
    "joule": "j",
    "volt": "v",
    "pascal": "pa",
}
_COUNTED = r"1|f|occ|(?:failure|fault|outage|interruption|event|storm|time)s?"
_PHRASES = (
    (r"^(?:'|\u2019|\u2032)$", "ft"),
    (r'^(?:"|\u201d|\u2032\u2032)$', "in"),
    (r"\bp\.a\.?$", "/ year"),
    (r"\b(?:per|an)\b", "/"),
    (rf"^(?:{_COUNTED})\s*/", "/"),
    (r"\bnautical miles?\b", "nmi"),
    (r"\b(?:circuit|ckt|line)[ -](?=km|mi)", ""),
    (r"(?:°|\bdeg(?:rees?)?) ?(c|f|k|celsius|fahrenheit)\b", r"\1"),
    (r"^sq(?:uare |\. ?| ?)([a-z]+)\.?$", r"\1^2"),
    (r"^(m|km|ft)(s|h)(?=\^?-\d)", r"\1 \2"),  # ms-1
    (r"^(m|km|ft|mi) (s|h|hr)$", r"\1/\2"),  # as in the header speed_km_h
    (r"(?<=[a-z]) squared\b", "^2"),
    (r"\b([km]?v)[ *·]a\b", r"\1a"),
    (r"%(?=\w)", "% "),
    (r"\*\*", "^"),
    (r"\((?=[^)]*\)$)|\)$|[*·⋅]|(?<=[a-z])[-.](?=[a-z]|$)", " "),
)
_TERM = re.compile(r"\s*([^\W\d]+|%|°)(?:\^?(-?\d))?")
_SO_MANY = re.compile(r"\s*([1-9]\d*)(?=\s*[^\W\d])")  # per 100 km
_LONGEST, _MOST_TERMS = 60, 6


@cache
def registry() -> Any:
    import pint

    found: Any = pint.UnitRegistry(on_redefinition="ignore")
    # Reliability figures count 8,760 hours to the year, where Pint counts 8,766.
    found.define("grid_year = 8760 * hour")
    found.define("grid_month = 730 * hour")
    return found


@cache
def _vocabulary() -> dict[str, list[str]]:
    prefixed = {
        prefix + name: " ".join(letter + symbol for symbol in symbols.split())
        for letter, prefix in _PREFIXES.items()
        for name, symbols in _PREFIXED.items()
    }
    words: dict[str, list[str]] = {}
    for name, spellings in (prefixed | _SPELLINGS).items():
        for spelling in spellings.split():
            words.setdefault(spelling, []).append(name)
    return words


def _meanings(word: str) -> list[str]:
    """Pint's names for a word in lower case."""
    if word in _vocabulary() or len(word) < 3:
        return _vocabulary().get(word, [])
    parsed = registry().parse_unit_name(word)
    return [prefix + name for prefix, name, _ in parsed if word.startswith(prefix)]


def readings(text: str) -> Iterator[Any]:
    """One of a unit, as a Pint quantity, in each way that it can be read; none if it is no unit.

    All that follows a slash or "per" divides, as in "per 100 km-year".
    """
    if len(text) >= _LONGEST:
        return
    text = " ".join(unicodedata.normalize("NFKC", text).casefold().replace("\u2212", "-").split())
    for phrase, plain in _PHRASES:
        text = re.sub(phrase, plain, text)
    size, terms = 1.0, []
    for divides, part in enumerate(text.split("/")):
        if divides and (count := _SO_MANY.match(part)):
            size, part = size / int(count[1]), part[count.end() :]
        found = _TERM.findall(part)
        if _TERM.sub("", part).strip() or (divides and not found):
            return
        terms += [(word, int(power or 1) * (-1 if divides else 1)) for word, power in found]
    if not 0 < len(terms) <= _MOST_TERMS:
        return
    for names in product(*(_meanings(word) for word, _ in terms)):
        pairs = zip(names, terms, strict=True)
        try:
            yield registry().Quantity(size, " * ".join(f"({n}) ** {p}" for n, (_, p) in pairs))
        except Exception:  # Pint raises many kinds, as for a prefix on a logarithmic unit
            continue
