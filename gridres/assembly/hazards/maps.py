"""Reading a hazard map at given places: a GeoTIFF, or a table of points."""

import hashlib
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import scipy  # which loads `spatial` when it is first used

from gridres.arrays import Bools, Floats
from gridres.assembly.hazards.bands import Band, read_band
from gridres.errors import InputError
from gridres.inputs.columns import with_degrees
from gridres.inputs.tables import Column, Table
from gridres.network.geography import WGS84, in_degrees, local_metres, require_degrees, transformed

COORDINATES = (
    Column(
        "x",
        "number",
        aliases=(*with_degrees("longitude", "lon"), "easting"),
        synonyms=with_degrees("long", "lng"),
    ),
    Column("y", "number", aliases=(*with_degrees("latitude", "lat"), "northing")),
)
POINTS = (
    *COORDINATES,
    Column(
        "value", "number", blank=True, aliases=("intensity", "depth", "gust", "pga", "ice", "flame")
    ),
)
_MOST_CELLS = 400_000_000  # in the window round a network
_MARGIN = 256  # cells round that window, in which to look for the nearest value


class Reading(NamedTuple):
    value: Floats  # NaN outside the map and where it has no data
    inside: Bools
    nearest: Floats  # the value, or the nearest that there is; NaN if there is none near
    edge: Floats  # the same from the nearest cell or point, which may have no data


@dataclass(frozen=True)
class HazardMap:
    sha256: str
    read: Callable[[Floats, Floats], Reading]  # at longitudes and latitudes
    band: Band | None = None  # of a GeoTIFF


def point_columns(unit: str) -> tuple[Column, ...]:
    """Of a point table whose values are wanted in `unit`. Its header may state another."""
    return (*COORDINATES, replace(POINTS[-1], unit=unit, unit_implied=True))


def degrees(table: Table, crs: str | None) -> tuple[Floats, Floats]:
    """A table's x and y as longitude and latitude."""
    x, y = table.frame["x"].to_numpy(float), table.frame["y"].to_numpy(float)
    crs = crs or table.crs
    try:
        lon, lat = (x, y) if crs is None else transformed(x, y, crs, WGS84)
        require_degrees(lon, lat)
    except InputError as error:
        raise InputError(f"{table.name}: {error}") from None
    return lon, lat


def point_map(table: Table, crs: str | None) -> HazardMap:
    """A place takes the nearest point's value. It is outside if that is over two spacings away."""
    lon, lat = degrees(table, crs)
    values, origin = table.frame["value"].to_numpy(float), (lon[0], lat[0])
    points, known = local_metres(lon, lat, origin), ~np.isnan(values)
    if not known.any():
        raise InputError(f"{table.name}: no point has a value.")
    differing = table.frame.drop_duplicates(["x", "y", "value"])
    for row in differing.index[differing.duplicated(["x", "y"])]:
        raise InputError(f"{table.name}, row {row}: an earlier row gives this place another value.")
    distinct = np.unique(points, axis=0)
    if len(distinct) < 2:
        raise InputError(f"{table.name}: a map needs points at two places or more.")
    every, valued = scipy.spatial.KDTree(points), scipy.spatial.KDTree(points[known])
    spacing = scipy.spatial.KDTree(distinct).query(points, k=2)[0][:, 1]

    def read(at_lon: Floats, at_lat: Floats) -> Reading:
        places = local_metres(at_lon, at_lat, origin)
        metres, point = every.query(places)
        inside = metres <= 2 * np.maximum(spacing[point], np.median(spacing))
        nearest = values[known][valued.query(places)[1]]
        return Reading(np.where(inside, values[point], np.nan), inside, nearest, values[point])

    return HazardMap(table.sha256, read)


def raster_map(path: Path, crs: str | None, band: int | str | None = None) -> HazardMap:
    """One band, by default the first, cell by cell, with its own scale and offset."""
    with _dataset(path) as file:
        found = read_band(file, path.name, band, crs)

    def read(lon: Floats, lat: Floats) -> Reading:
        with _dataset(path) as file:
            return _cells(file, path.name, found.number, crs, lon, lat)

    digest = hashlib.sha256()
    for each in (path, *found.companions):
        with each.open("rb") as raw:
            hashlib.file_digest(raw, lambda: digest)
    return HazardMap(digest.hexdigest(), read, found)


@contextmanager
def _dataset(path: Path) -> Iterator[Any]:
    try:
        import rasterio
    except ImportError:
        raise InputError(
            'a GeoTIFF needs rasterio: install gridres with its extra "maps".'
        ) from None
    try:
        # Only this driver: others let a file name further files, or addresses.
        with warnings.catch_warnings(action="ignore"), rasterio.open(path, driver="GTiff") as file:
            yield file
    except rasterio.errors.RasterioError as error:
        raise InputError(f"{path.name}: not a GeoTIFF that can be read ({error}).") from None


def _cells(file: Any, name: str, band: int, crs: str | None, lon: Floats, lat: Floats) -> Reading:
    if file.transform.is_identity and (file.gcps[0] or file.rpcs):
        raise InputError(f"{name}: the map is placed by control points. Warp it to a grid first.")
    if file.transform.is_identity or not (crs or file.crs):
        lacks = "is not placed on Earth" if file.transform.is_identity else "has no crs; give one"
        raise InputError(f"{name}: the map {lacks}.")
    x, y = transformed(lon, lat, WGS84, crs or file.crs.to_wkt())
    if in_degrees(crs or file.crs.to_wkt()):  # some maps run from 0 to 360
        x = x - 360 * np.round((x - (file.bounds.left + file.bounds.right) / 2) / 360)
    to_cell = np.reshape((~file.transform)[:6], (2, 3))[::-1]  # the row, then the column
    with np.errstate(invalid="ignore"):
        place = np.nan_to_num(np.column_stack([x, y, np.ones(len(x))]) @ to_cell.T, nan=-1e9)
    cell, size = np.floor(np.clip(place, -1e9, 1e9)).astype(np.int64), np.array(file.shape)
    inside = ((cell >= 0) & (cell < size)).all(axis=1)
    value = np.full(len(lon), np.nan)
    if not inside.any():
        return Reading(value, inside, value, value)
    edge = np.clip(cell, 0, size - 1)
    low, high = (
        np.maximum(edge.min(axis=0) - _MARGIN, 0),
        np.minimum(edge.max(axis=0) + _MARGIN, size),
    )
    if np.prod(high - low) > _MOST_CELLS:
        raise InputError(f"{name}: over {_MOST_CELLS:,} cells cover the network. Resample the map.")
    window = file.read(
        band, window=tuple(zip(low.tolist(), high.tolist(), strict=True)), masked=True
    )
    valid = ~np.ma.getmaskarray(window) & np.isfinite(window.data)
    own = tuple((edge - low).T)
    at_edge = np.where(valid[own], window.data[own], np.nan).astype(float)
    value = np.where(inside, at_edge, np.nan)
    nearest, lacking = value.copy(), np.isnan(value)
    if lacking.any() and valid.any():
        from scipy.ndimage import binary_erosion

        rim = np.argwhere(valid & ~binary_erosion(valid))
        found = scipy.spatial.KDTree(rim + 0.5).query(np.clip(place[lacking], -1e9, 1e9) - low)[1]
        nearest[lacking] = window.data[tuple(rim[found].T)]
    scale, offset = file.scales[band - 1], file.offsets[band - 1]
    return Reading(
        value * scale + offset, inside, nearest * scale + offset, at_edge * scale + offset
    )
