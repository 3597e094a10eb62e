"""The sector that a class of customers belongs to, however a utility spells it."""

import re
from collections.abc import Iterable
from itertools import pairwise

from gridres.errors import suggestion

RESIDENTIAL, BUSINESS = "residential", "business"
_SPELLINGS = {
    RESIDENTIAL: "residential residence residences resident resid resi res rs r domestic dom "
    "household households home homes housing dwelling dwellings",
    "commercial": "commercial commerce comm coml com c",
    "industrial": "industrial industry indust indl ind i",
    "agricultural": "agricultural agriculture agri agr ag farm farms",
    "public": "public government govt gov",
    BUSINESS: "business businesses nonresidential nonres nondomestic ci candi commercialindustrial "
    "commercialandindustrial generalservice gs",
}
# Each belongs to a sector, but does not stand for it: a school is no hospital.
_MEMBERS = {
    RESIDENTIAL: "house houses apartment apartments singlefamily multifamily",
    "commercial": "office offices retail shop shops store restaurant hotel supermarket warehouse "
    "funeralhome guesthouse",
    "industrial": "manufacturing factory plant mill mining pumphouse powerhouse",
    "agricultural": "irrigation",
    "public": "municipal institutional hospital clinic school streetlight streetlights "
    "streetlighting lighting nursinghome carehome courthouse",
    BUSINESS: "sgs mgs lgs sme",
}
_NAMED = {word: sector for sector, words in _SPELLINGS.items() for word in words.split()}
_SECTORS = _NAMED | {word: sector for sector, words in _MEMBERS.items() for word in words.split()}


def _words(name: str) -> list[str]:
    """In lower case, without the digits and marks between them."""
    return [word.casefold() for word in re.findall(r"[^\W\d_]+", name)]


def named_sector(name: str) -> str | None:
    """The sector of which this is just a spelling, as `RES` is and `apartment` is not."""
    return None if re.search(r"\d", name) else _NAMED.get("".join(_words(name)))


def by_sector(names: Iterable[str]) -> dict[str, str]:
    """The name that stands for each sector: its own if that is there, else its first spelling."""
    found: dict[str, str] = {}
    for name in sorted(names, key=lambda name: name.strip().casefold() not in _SPELLINGS):
        if spelt := named_sector(name):
            found.setdefault(spelt, name)
    return found


def sector(name: str) -> str | None:
    """The sector of a class such as `RES-1` or `Small C&I`, or None if it is not known.

    No class at all is residential.
    """
    words = _words(name)
    if not name.strip():
        return RESIDENTIAL
    if whole := _SECTORS.get("".join(words)):
        return whole
    pairs = {_SECTORS.get(a + b) for a, b in pairwise(words)} - {None}
    # A single letter says little among other words, as in "Rate R" beside "Schedule C".
    found = pairs or {_SECTORS.get(word) for word in words if len(word) > 1} - {None}
    if len(found) > 1:
        return None if RESIDENTIAL in found else BUSINESS
    return None if {"non", "not"} & set(words) and not pairs else next(iter(found), None)


def spelling_hint(name: str) -> str:
    """A sentence that offers the closest sector, or ""."""
    return suggestion(name, _SPELLINGS)
