"""What an inventory says of each pole, in the words of a GIS."""

import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from gridres.assembly.schema.grid import Poles
from gridres.assembly.traits import TRAIT_COLUMNS
from gridres.errors import InputError, list_names
from gridres.hazards.catalogue import catalogue
from gridres.inputs.columns import Column, key, with_degrees
from gridres.inputs.context import Context
from gridres.inputs.dates import year_of
from gridres.inputs.tables import Table
from gridres.inputs.values import NO_VALUE


def text_column(name: str, *synonyms: str) -> Column:
    return Column(name, "text", required=False, blank=True, synonyms=synonyms)


def _coordinate(name: str, *synonyms: str) -> Column:
    return Column(name, "number", required=False, blank=True, synonyms=synonyms, lenient=True)


PLACE = (
    _coordinate("x", *with_degrees("longitude", "lon", "long", "lng"), "easting", "x coord"),
    _coordinate("y", *with_degrees("latitude", "lat"), "northing", "y coord"),
)
_IDS = ("pole id", "pole number", "pole no", "pole tag", "facility id", "asset id", "structure id")
_INSTALLED = tuple(
    name
    for verb in (
        "installation",
        "install",
        "installed",
        "in service",
        "construction",
        "built",
        "set",
    )
    for noun in ("date", "year", "yr")
    for name in (f"{verb} {noun}", f"{noun} {verb}", f"{noun} of {verb}")
)
_TRAITS = {
    "pole_class": {"kind": "text", "minimum": None, "maximum": None},
    "height_m": {"synonyms": ("pole height",)},
}
COLUMNS = (
    text_column("pole", *_IDS, "tag", "ref", "id", "object id", "fid", "global id"),
    text_column("line"),
    *PLACE,
    # A shapefile cuts its headers to ten letters.
    text_column(
        "installed",
        *_INSTALLED,
        "start date",
        "vintage",
        "built",
        "installati",
        "install_da",
        "install_ye",
        "installyea",
        "installdat",
    ),
    text_column("material", "pole material", "structure material", "pole_mater"),
    text_column("fragility"),
    text_column("status", "construction status", "lifecycle status", "pole status", "constructi"),
    text_column(
        "removed",
        "date removed",
        "removal date",
        "removed date",
        "retired",
        "date retired",
        "retire date",
        "retirement date",
    ),
    text_column("use", "subtype", "pole use", "pole type", "usage"),
    *(replace(column, **_TRAITS.get(column.name, {})) for column in TRAIT_COLUMNS),  # type: ignore[arg-type]
)
_GONE = re.compile(
    r"retire|remov|abandon|demolish|inactive|decommission|(outof|notin)(service|use)|disused"
)
_UNBUILT = re.compile(r"propos|planned|design|future")
_IN_SERVICE = re.compile(r"|existing|active|inservice|installed|asbuilt|constructed|inuse")
_LIGHTS = re.compile(r"(street|area|security)?(light(ing)?|lamp)s?(only)?(pole|standard|post)?")
_UNKNOWN_YEARS = (0, 1899, 1900, 9999)  # what databases write for no date; an assumption
_OLDEST_YEARS = 200
_CLASS = re.compile(r"(?:class|cl\.?)?[\s-]*(h?)[\s-]*(\d+)(?:\.0+)?")
_MATERIALS = {
    "wood": r"wood|timber|pine|cedar|\bfir\b",
    "concrete": r"concrete",
    "steel": r"steel|metal|iron",
    "composite": r"composite|fib(er|re) ?glass|frp",
}
_BUNDLED = {"wood": "wood-pole", "concrete": "concrete-pole"}


def _texts(table: Table, column: str) -> pd.Series:
    """In lower case, and empty where the cell says that nothing is known."""
    if column not in table.frame:
        return pd.Series("", table.frame.index)
    texts = table.frame[column].str.normalize("NFKC").str.casefold()
    return texts.mask(texts.isin(NO_VALUE), "")


def _is_removed(text: str, year: Callable[[], int]) -> bool:
    """From a date or a flag."""
    try:
        return (
            removed := year_of(text.upper(), year())
        ) <= year() and removed not in _UNKNOWN_YEARS
    except ValueError:
        return text not in ("", "n", "no", "f", "false")


def reasons_to_leave_out(context: Context, table: Table, year: Callable[[], int]) -> pd.Series:
    """For each row: why it is no pole that carries a line today, or ""."""
    status, use = _texts(table, "status"), _texts(table, "use")
    reasons = {
        text: "retired" if _GONE.search(key(text)) else "not built" * bool(_UNBUILT.match(text))
        for text in status.unique()
    }
    if odd := [
        f'"{s}"' for s, why in reasons.items() if not (why or _IN_SERVICE.fullmatch(key(s)))
    ]:
        context.notes.warn(
            f"{table.name}: poles with the status {list_names(odd)} are taken to be in service. "
            'Say what each means with poles.values = { status = { CODE = "existing" } }, or '
            '"retired".'
        )
    lights = [text for text in use.unique() if _LIGHTS.fullmatch(key(text))]
    removed = _texts(table, "removed")
    gone = [text for text in removed.unique() if text and _is_removed(text, year)]
    found = status.map(reasons).mask(removed.isin(gone), "retired")
    return found.mask((found == "") & use.isin(lights), "street light")


def ages_years(context: Context, table: Table, year: Callable[[], int]) -> pd.Series:
    """The column of ages, and where it is empty the study's year less that of installation."""
    ages = table.frame.get("age_years", pd.Series(np.nan, table.frame.index))
    texts = _texts(table, "installed")[ages.isna()]
    if not len(texts := texts[texts != ""]):
        return ages
    now, years, unread = year(), {}, []
    for text in texts.unique():
        try:
            years[text] = year_of(text.upper(), now)
        except ValueError:
            unread.append(text)
    built = texts.map(years).astype(float)
    built = built.mask(built.isin(_UNKNOWN_YEARS) | (built < now - _OLDEST_YEARS))
    context.notes.assume(
        f"The ages of {built.count():,} poles are counted from their installation to {now}."
    )
    if undated := int((built.isna() & ~texts.isin(unread)).sum()):
        context.notes.warn(
            f"{table.name}: {undated:,} poles have a year such as 0, 1900 or 9999, which is taken "
            "to mean no date. If it is a real one, give their ages in a column age_years."
        )
    if unread:
        rows = texts.index[texts.isin(unread)]
        context.notes.warn(
            f'{table.name}, row {rows[0]}: "{table.frame["installed"][rows[0]]}" is no year or '
            f"date. Such poles ({len(rows):,}) have no known age. Write 1985 or 1985-06-01."
        )
    if later := int((built > now).sum()):
        context.notes.warn(
            f"{table.name}: {later:,} poles were installed after {now}, and count as new. Check "
            "them, and the study's year."
        )
    return ages.fillna((now - built).clip(lower=0))


def classes(context: Context, table: Table) -> pd.Series:
    """From 1 to 7, which the bundled curve has; NaN where the class is not known."""
    texts, found, beyond = _texts(table, "pole_class"), {}, []
    for row, text in texts[texts != ""].drop_duplicates().items():
        parts = _CLASS.fullmatch(text)
        if not parts or not 1 <= int(parts[2]) <= (6 if parts[1] else 10):
            typed = table.frame["pole_class"][row]
            raise table.error(
                row,
                f'pole_class is "{typed}", not a class from 1 to 10 or H1 to H6. Say what it '
                f'means with poles.values = {{ pole_class = {{ "{typed}" = "4" }} }}, or "".',
            )
        found[text] = 1 if parts[1] else min(int(parts[2]), 7)
        beyond += [text] * (bool(parts[1]) or int(parts[2]) > 7)
    values = texts.map(found).astype(float)
    if strong := int((texts.isin(beyond) & (values == 1)).sum()):
        context.notes.assume(f"{strong:,} poles of the stronger H classes count as class 1.")
    if weak := int((texts.isin(beyond) & (values == 7)).sum()):
        context.notes.warn(
            f"{table.name}: {weak:,} poles of classes 8 to 10 count as class 7, which is stronger. "
            'Give them a curve of their own in a column "fragility".'
        )
    return values


def curves(context: Context, table: Table, poles: Poles) -> pd.Series:
    """For each row: a key of `poles.materials`, a bundled curve, or "" for `poles.fragility`."""
    own = {key(name): name for name in vars(poles)["materials"]}  # a look-up would count as a use
    materials = _texts(table, "material")[(named := _texts(table, "fragility")) == ""]
    chosen = {"": ""}
    for row, text in named[named != ""].drop_duplicates().items():
        if key(text) not in own and text not in catalogue():
            raise table.error(
                row,
                f'fragility "{text}" is neither a curve that `gridres fragility` lists nor a key '
                "of poles.materials.",
            )
        chosen[text] = own.get(key(text), text)
    by_material = {
        text: _of_material(context, table, poles, text, own, count)
        for text, count in materials[materials != ""].value_counts(sort=False).items()
    }
    found = named.map(chosen)
    found[materials.index] = materials.map(by_material).fillna("")
    if (count := int((found == "concrete-pole").sum())) and "concrete-pole" not in own.values():
        context.notes.warn(
            f"{table.name}: {count:,} poles follow the curve concrete-pole, which stands for a "
            "whole section of line and makes each pole far weaker than wood. That overstates their "
            "risk. Give them a curve for one pole under poles.materials."
        )
    usual = vars(poles)["fragility"]
    return (
        found.mask((found == usual) & ~found.isin(own.values()), "")
        if isinstance(usual, str)
        else found
    )


def _of_material(
    context: Context, table: Table, poles: Poles, text: str, own: dict[str, str], count: int
) -> str:
    kind = next((name for name, words in _MATERIALS.items() if re.search(words, text)), text)
    if found := own.get(key(text)) or own.get(key(kind)):
        return found
    usual = vars(poles)["fragility"]
    usual = usual.casefold() if isinstance(usual, str) else ""
    # A curve of the user's own is for the usual pole, which is of wood.
    usual_kind = next((name for name in _BUNDLED if usual.startswith(name)), None)
    if kind == (usual_kind or "wood"):
        return ""
    remedy = f'Give them a curve with poles.materials = {{ "{text}" = ... }}.'
    if usual_kind is None or kind not in _BUNDLED:
        context.notes.warn(
            f'{table.name}: {count:,} poles of "{text}" follow poles.fragility, as if they were of '
            f"{usual_kind or 'wood'}. {remedy}"
        )
        return ""
    return _BUNDLED[kind]


def require_some(table: Table, reasons: pd.Series) -> None:
    """Raise `InputError` if every row is left out."""
    if (reasons != "").all():
        raise InputError(
            f"{table.name}: every pole is left out, as {list_names(reasons.unique())}."
        )
