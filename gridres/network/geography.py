"""Longitude and latitude, in degrees on WGS 84."""

from typing import Any

import numpy as np

from gridres.arrays import Floats
from gridres.errors import InputError

WGS84 = "EPSG:4326"


def _geod() -> Any:
    from pyproj import Geod

    return Geod(ellps="WGS84")


def transformed(x: Floats, y: Floats, source: Any, target: Any) -> tuple[Floats, Floats]:
    """Always east first, whatever order the system itself declares."""
    from pyproj import Transformer, network
    from pyproj.exceptions import ProjError

    network.set_network_enabled(False)
    try:
        east, north = Transformer.from_crs(source, target, always_xy=True).transform(x, y)
    except ProjError:
        wrong = source if target == WGS84 else target
        raise InputError(f'"{wrong}" is not a coordinate system such as "EPSG:32616".') from None
    return np.asarray(east), np.asarray(north)


def in_degrees(crs: str) -> bool:
    """Whether a coordinate system counts in degrees."""
    from pyproj import CRS

    return bool(CRS(crs).axis_info[0].unit_name.casefold().startswith("degree"))


def distance_and_bearing(
    from_lon: Floats, from_lat: Floats, to_lon: Floats, to_lat: Floats
) -> tuple[Floats, Floats]:
    """Metres, and degrees clockwise from north."""
    ends = (np.array(each) for each in np.broadcast_arrays(from_lon, from_lat, to_lon, to_lat))
    bearing, _, metres = _geod().inv(*ends)
    return np.asarray(metres), np.asarray(bearing)


def displaced(lon: float, lat: float, east_m: Floats, north_m: Floats) -> tuple[Floats, Floats]:
    """The longitudes and latitudes that lie so many metres east and north of a place."""
    start = np.full(len(east_m), lon), np.full(len(east_m), lat)
    bearing = np.degrees(np.arctan2(east_m, north_m))
    to_lon, to_lat, _ = _geod().fwd(*start, bearing, np.hypot(east_m, north_m))
    return np.asarray(to_lon), np.asarray(to_lat)


def local_metres(lon: Floats, lat: Floats, origin: tuple[float, float]) -> Floats:
    """A row of metres east and north of the origin for each point."""
    metres, bearing = distance_and_bearing(np.array(origin[0]), np.array(origin[1]), lon, lat)
    return metres[:, None] * np.stack([np.sin(np.radians(bearing)), np.cos(np.radians(bearing))], 1)


def require_degrees(lon: Floats, lat: Floats) -> None:
    """Raise `InputError` unless all can be longitudes and latitudes."""
    if np.isinf(lon).any() or np.isinf(lat).any():
        raise InputError("some coordinates lie beyond their coordinate system. Check the crs.")
    if (np.abs(lat) > 90).any() or (np.abs(lon) > 360).any():
        swapped = not (np.abs(lon) > 90).any() and not (np.abs(lat) > 360).any()
        worst = np.nanargmax(np.abs(lat) / 90 + np.abs(lon) / 360)
        raise InputError(
            f"longitude {lon[worst]:g}, latitude {lat[worst]:g} is not on Earth. "
            + (
                "Latitude and longitude are swapped: x is the longitude."
                if swapped
                else "If these are not degrees, give their crs."
            )
        )
