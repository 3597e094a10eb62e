"""What a GeoTIFF says of its own values: which band holds them, in what unit, and of what."""

import re
from pathlib import Path
from typing import Any, NamedTuple

from gridres.errors import InputError, list_names

_UNIT_TAGS = ("units", "unit", "unittype", "grib_unit")
_SURVEY_FOOT = re.compile(r"(?i)us[ _-]?(survey[ _-]?)?f(oo|ee)?t|f(oo|ee)?t[ _-]?us")
_LEVELS = re.compile(
    r"elevation|water.?surface|(?<![a-z])(wse|wsel|navd|ngvd)(?![a-z])", re.IGNORECASE
)


class Band(NamedTuple):
    number: int  # from 1
    unit: str  # as the file states it, or ""
    levels: str  # what suggests that the values are heights above a datum, or ""
    warnings: tuple[str, ...]
    companions: tuple[Path, ...]  # the files beside it that GDAL reads too


def read_band(file: Any, name: str, wanted: int | str | None, crs: str | None) -> Band:
    """Of an open rasterio dataset. `crs` is the study's, which overrides the file's."""
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    colours = [each.name for each in file.colorinterp]
    labels = [f"{n} ({text})" if text else str(n) for n, text in enumerate(file.descriptions, 1)]
    number = _number(file, name, wanted, labels)
    if file.dtypes[number - 1].startswith("complex"):
        raise InputError(f"{name}: its cells hold complex numbers, which are no intensity.")
    warnings = []
    if {"red", "green", "blue"} <= set(colours) and file.dtypes[0] == "uint8" and wanted is None:
        warnings.append(
            f"{name} is a colour picture, and its red is read as the value. Export the values "
            "themselves, or set band = 1 to confirm."
        )
    elif len(colours) - colours.count("alpha") > 1 and wanted is None:
        warnings.append(
            f"{name} has the bands {list_names(labels, 8)}, and the first is used. Choose one with "
            "the key band."
        )
    if colours[number - 1] == "palette" and wanted is None:
        warnings.append(
            f"{name} has a colour table, so its cells may be the numbers of classes, which are "
            "read as values. Convert them, or set band = 1 to confirm."
        )
    if len(file.subdatasets) > 1:
        warnings.append(
            f"{name} holds {len(file.subdatasets)} images, and the first is used. Save the one "
            "that you mean as a file of its own."
        )
    own = CRS(file.crs.to_wkt()) if file.crs else None
    try:
        if crs and own and not CRS(crs).to_2d().equals(own.to_2d(), ignore_axis_order=True):
            warnings.append(
                f'{name} says that it is in "{own.name}", and crs = "{crs}" overrides it.'
            )
    except CRSError:
        raise InputError(f'"{crs}" is not a coordinate system such as "EPSG:32616".') from None
    tags = {key.casefold(): text for key, text in (file.tags() | file.tags(number)).items()}
    unit = file.units[number - 1] or next((tags[key] for key in _UNIT_TAGS if key in tags), "")
    unit = "ft" if _SURVEY_FOOT.fullmatch(unit.strip("[] ")) else unit
    if (file.scales[number - 1], file.offsets[number - 1]) == (1, 0):
        warnings += [
            f"{name} has the tag {tag} = {tags[tag]}, which is not applied. Set the band's own "
            "scale and offset, as gdal_edit does."
            for tag, idle in (("scale_factor", r"1(\.0*)?"), ("add_offset", r"-?0(\.0*)?"))
            if tag in tags and not re.fullmatch(idle, tags[tag])
        ]
    described = (file.descriptions[number - 1] or "", tags.get("long_name", ""))
    levels = next((f'its band is "{text}"' for text in described if _LEVELS.search(text)), "")
    if own and own.is_compound:
        levels = levels or f'it has the vertical datum "{own.sub_crs_list[-1].name}"'
    companions = tuple(sorted(map(Path, file.files[1:])))
    return Band(number, unit.strip("[] "), levels, tuple(warnings), companions)


def _number(file: Any, name: str, wanted: int | str | None, labels: list[str]) -> int:
    if isinstance(wanted, str):
        described = [(text or "").casefold() for text in file.descriptions]
        if described.count(wanted.casefold()) == 1:
            return described.index(wanted.casefold()) + 1
    elif 1 <= (number := 1 if wanted is None else wanted) <= file.count:
        return number
    raise InputError(f'{name} has no band "{wanted}". Choose among {list_names(labels, 12)}.')
