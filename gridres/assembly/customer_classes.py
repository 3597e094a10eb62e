"""The sector that a class of customers belongs to, however a utility spells it."""

import re
from itertools import pairwise

from gridres.errors import suggestion

RESIDENTIAL, BUSINESS = "residential", "business"
_SPELLINGS = {
    RESIDENTIAL: "residential residence residences resident resid resi res rs r domestic dom "
    "household households home homes house houses housing dwelling dwellings apartment apartments "
    "singlefamily multifamily",
    "commercial": "commercial commerce comm coml com c office offices retail shop shops store "
    "restaurant hotel supermarket warehouse",
    "industrial": "industrial industry indust indl ind i manufacturing factory plant mill mining",
    "agricultural": "agricultural agriculture agri agr ag farm farms irrigation",
    "public": "public government govt gov municipal institutional hospital clinic school "
    "streetlight streetlights streetlighting lighting",
    BUSINESS: "business businesses nonresidential nonres nondomestic ci candi commercialindustrial "
    "commercialandindustrial generalservice gs sgs mgs lgs sme",
}
_SECTORS = {word: sector for sector, words in _SPELLINGS.items() for word in words.split()}


def _words(name: str) -> list[str]:
    """In lower case, without the digits and marks between them."""
    return [word.casefold() for word in re.findall(r"[^\W\d_]+", name)]


def named_sector(name: str) -> str | None:
    """The sector of which this is just a spelling, as `RES` is and `RES heat pump` is not."""
    return None if re.search(r"\d", name) else _SECTORS.get("".join(_words(name)))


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
    return None if "non" in words and not pairs else next(iter(found), None)


def spelling_hint(name: str) -> str:
    """A sentence that offers the closest sector, or ""."""
    return suggestion(name, _SPELLINGS)
