"""The keys that say how a table is to be read."""

import codecs
from typing import Annotated

from pydantic import AfterValidator

from gridres.inputs.schema.base import NameList, Section, typed


def _code_page(name: str) -> str:
    try:
        b"gridres ".decode(codecs.lookup(name).name, errors="replace")
    except (LookupError, ValueError):
        raise ValueError(f'"{name}" is not an encoding such as "cp1250" or "shift-jis".') from None
    return name


class Headed(Section):
    """At the top of a study they hold for every table, and in a section for its own tables."""

    columns: dict[str, str] = typed({})
    """The header of each column that is not recognised: `{ pole = "TAG", age = "AGE (years)" }`.
    Brackets add a unit that the header lacks, and `""` says that a table has no such column."""
    encoding: Annotated[str, AfterValidator(_code_page)] | None = None
    """Of tables that are not Unicode, such as `"cp1250"` or `"cp850"`; by default Windows-1252."""


class Filtered(Headed):
    """For an export that holds more than the study needs."""

    values: dict[str, dict[str, str]] = typed({})
    """What the codes of a column stand for: `{ material = { W = "wood", C = "concrete" } }`."""
    keep: dict[str, NameList] = typed({})
    """Only the rows that fit one of the patterns under each header: `{ Owner = "City*" }`."""
    drop: dict[str, NameList] = typed({})
    """Leaves out the rows that fit any: `{ Subtype = ["Guy stub", "Pushbrace"] }`."""


class Layered(Filtered):
    """For a table of points, which may also be GeoJSON, a shapefile or a GeoPackage."""

    crs: str | None = None
    """Overrides a layer's own. Other coordinates are longitude and latitude if they can be, and
    else in the network's system."""
    layer: str | None = None
    """Of a GeoPackage that has several layers of points."""
