"""A GIS layer of points as a table: GeoJSON, a shapefile or a GeoPackage."""

import hashlib
import json
import struct
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from gridres.errors import InputError, list_names, suggestion
from gridres.inputs.frames import HEADER_ROW, as_cell
from gridres.inputs.spreadsheet import Cell, Row, Sheet, tidy
from gridres.text import decode, on_disk, read_whole

SUFFIXES = (".geojson", ".json", ".shp", ".gpkg")
X, Y = "point x", "point y"  # the headers of the geometry
_WGS84 = "EPSG:4326"
# GDAL goes by content, and some of its formats name further files or addresses.
_STARTS = {".shp": b"\x00\x00\x27\x0a", ".gpkg": b"SQLite format 3\x00"}
_NOWHERE: tuple[Cell, Cell] = ("", "")


@dataclass(frozen=True)
class Layer:
    sheet: Sheet  # a row for each feature, counted from 1
    crs: str | None
    sha256: str


def read_layer(
    path: Path, most_mb: int, most_rows: int, layer: str | None, encoding: str | None
) -> Layer:
    """Raises `InputError`, and OSError for a file that cannot be read or is too large."""
    raw = read_whole(path, most_mb)
    digest = hashlib.sha256(raw)
    if path.suffix.lower() not in _STARTS:
        return Layer(*_geojson(path.name, raw, most_rows, encoding), digest.hexdigest())
    if not raw.startswith(_STARTS[path.suffix.lower()]):
        raise InputError(f"{path.name}: not a shapefile or a GeoPackage, in spite of its name.")
    for suffix in (".dbf", ".shx", ".prj") if path.suffix.lower() == ".shp" else ():
        if (part := on_disk(path.parent, path.stem + suffix)).is_file():
            digest.update(read_whole(part, most_mb))
        elif suffix != ".prj":
            raise InputError(f"{path.name}: its {part.name} is missing. Copy all its files.")
    return Layer(*_by_gdal(path, most_rows, layer, encoding), digest.hexdigest())


def require_rows(name: str, count: int, most: int) -> None:
    if count > most:
        raise InputError(f"{name}: it has {count:,} rows, over the limit of {most:,}. Split it.")


def _not_a_point(name: str, row: int, kind: object) -> InputError:
    return InputError(f"{name}, row {row}: this feature is {kind}, not one point. Export points.")


def _geojson(name: str, raw: bytes, most: int, encoding: str | None) -> tuple[Sheet, str]:
    try:
        whole = json.loads(decode(raw, encoding))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name}: not GeoJSON that can be read ({error}).") from None
    try:
        features = [whole] if whole["type"] == "Feature" else whole["features"]
        require_rows(name, len(features), most)
        properties = [feature.get("properties") or {} for feature in features]
        headers = list(dict.fromkeys(header for each in properties for header in each))
        with_id = "id" not in headers and any("id" in feature for feature in features)
        rows: list[Row] = [(HEADER_ROW, [X, Y, *map(tidy, headers), *["id"] * with_id])]
        for number, (feature, own) in enumerate(zip(features, properties, strict=True), 1):
            values = [*map(own.get, headers), *[feature.get("id")] * with_id]
            place = _json_point(name, number, feature.get("geometry"))
            rows.append((number, [*place, *map(_json_cell, values)]))
        crs = ((whole.get("crs") or {}).get("properties") or {}).get("name")
    except InputError:
        raise
    except (KeyError, TypeError, AttributeError, ValueError, OverflowError):
        raise InputError(f"{name}: not a GeoJSON FeatureCollection of points.") from None
    return Sheet(rows), str(crs or _WGS84)


def _json_cell(value: object) -> Cell:
    return "" if value is None else tidy(value) if isinstance(value, str) else as_cell(value)


def _json_point(name: str, row: int, geometry: Any) -> tuple[Cell, Cell]:
    if not geometry or geometry.get("coordinates") == []:
        return _NOWHERE
    kind, at = geometry["type"], geometry.get("coordinates")
    if kind == "MultiPoint" and len(at) == 1:
        kind, at = "Point", at[0]
    if kind != "Point":
        raise _not_a_point(name, row, f"a {kind}")
    x, y = map(float, at[:2])
    return as_cell(x), as_cell(y)


def _by_gdal(
    path: Path, most: int, layer: str | None, encoding: str | None
) -> tuple[Sheet, str | None]:
    try:
        import pyogrio
        from pyogrio import errors, raw
    except ImportError:
        raise InputError(
            f'{path.name}: this format needs pyogrio: install gridres with its extra "maps".'
        ) from None
    stated = path.suffix.lower() != ".shp" or on_disk(path.parent, path.stem + ".cpg").is_file()
    try:
        with warnings.catch_warnings(action="ignore"):  # that heights and measures are dropped
            layer = _chosen(path.name, pyogrio.list_layers(path), layer)
            require_rows(path.name, pyogrio.read_info(path, layer=layer)["features"], most)
            meta, _, shapes, columns = raw.read(
                path,
                layer=layer,
                encoding=None if stated else encoding,
                force_2d=True,
                datetime_as_string=True,
            )
    except (errors.DataSourceError, errors.DataLayerError, UnicodeError) as error:
        raise InputError(f"{path.name}: not a layer that can be read ({error}).") from None
    places = [_wkb_point(path.name, row, shape) for row, shape in enumerate(shapes, 1)]
    cells = [[_json_cell(value) for value in np.asarray(column).tolist()] for column in columns]
    rows: list[Row] = [(HEADER_ROW, [X, Y, *map(str, meta["fields"])])]
    for number, (place, *values) in enumerate(zip(places, *cells, strict=True), 1):
        rows.append((number, [*place, *values]))
    return Sheet(rows), meta["crs"]


def _chosen(name: str, layers: Any, wanted: str | None) -> str:
    points = [str(n) for n, kind in layers if kind and ("Point" in kind or kind == "Unknown")]
    found = [each for each in points if wanted is None or each.casefold() == wanted.casefold()]
    if not points:
        raise InputError(f"{name}: it has no layer of points.")
    if len(found) != 1:
        hint = suggestion(wanted, points) if wanted else ""
        raise InputError(f"{name}: set layer to one of {list_names(points, 12)}.{hint}")
    return found[0]


def _wkb_point(name: str, row: int, shape: bytes | None) -> tuple[Cell, Cell]:
    """From well-known binary: a byte for the order, the type, and then the coordinates."""
    if shape is None:
        return _NOWHERE
    order = "<" if shape[0] else ">"
    kind, parts = struct.unpack_from(f"{order}II", shape, 1)
    if kind == 4 and parts <= 1:  # a multipoint
        return _wkb_point(name, row, shape[9:] or None)
    if kind != 1:
        raise _not_a_point(name, row, "a line, an area or several points")
    x, y = struct.unpack_from(f"{order}dd", shape, 5)
    return as_cell(x), as_cell(y)
