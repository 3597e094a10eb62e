"""The wind of a tropical cyclone, from how far 34, 50 and 64 knots reach in each quadrant."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gridres.arrays import Floats, inlined, kernel
from gridres.hazards.hurricane import (
    AMBIENT_HPA,
    EARTH_M,
    KNOT,
    MOTION,
    MOTION_TURN,
    SURFACE,
    Track,
    build_vortex,
    usual_radius_m,
)

THRESHOLDS_M_S = np.array([34.0, 50.0, 64.0]) * KNOT
GUST_OVER_WIND = 1.17  # a gust over land, over the 1-minute wind at sea; fitted to stations
STRONG_GUST_M_S = 20.0
_QUADRANTS = np.radians([45.0, 135.0, 225.0, 315.0])
_TYPICAL = 0.85  # a reported radius is the farthest in its quadrant, and this share is typical
_STRONG_SIDE = np.radians(70)  # from the heading: to the right in the north, the left in the south
_NEAR_M = 600e3  # beyond its closest approach by this much, a storm no longer sets the peak
_LEAST_STEP_M, _STEP_SHARE = 1e3, 0.04  # of the centre's way, the latter of its distance

# ln(radius in km) for each of THRESHOLDS_M_S, by `size_terms`. From `benchmarks/storm_radii.py`.
SIZE_FIT = np.array(
    [
        [5.798, 0.496, -0.047, 0.168, 0.847, 0.296, 0.194, 0.158, 0.175],
        [5.038, 0.272, 0.47, 0.246, 1.059, 0.306, 0.184, 0.088, 0.146],
        [4.463, 0.218, 0.828, 0.214, 1.523, 0.448, 0.192, 0.061, 0.099],
    ]
)


@dataclass(frozen=True)
class RadiiField:
    """The storm at each fix. Each quadrant's profile runs through four points, from its peak out.

    A quadrant with fewer repeats its last.
    """

    hour: Floats
    lon: Floats  # without a jump at the date line
    lat: Floats
    east_m_s: Floats
    north_m_s: Floats
    log_radius: Floats  # of metres; (fixes, quadrants, points)
    log_wind: Floats  # of m/s; likewise


class Gusts(NamedTuple):
    """What a storm brings to each of some places."""

    peak_m_s: Floats  # the highest 3-second gust at 10 m over land
    bearing_deg: Floats  # that it blows from
    strong_hours: Floats  # for which gusts pass a level


def storm_gusts(
    track: Track, lon: Floats, lat: Floats, strong_m_s: float = STRONG_GUST_M_S
) -> Gusts:
    """The gusts at places given in degrees, with the defaults of a hurricane's keys."""
    wind, bearing, hours = sweep(build_field(track), lon, lat, level=strong_m_s / GUST_OVER_WIND)
    return Gusts(wind * GUST_OVER_WIND, bearing, hours)


def sustained_m_s(track: Track, ambient_hpa: float = AMBIENT_HPA) -> Floats:
    """The maximum wind at each fix, from the pressure where it is not given."""
    if not np.isnan(track.wind_m_s).any():
        return track.wind_m_s
    vortex = build_vortex(track, ambient_hpa)
    implied = SURFACE * vortex.gradient_m_s + MOTION * np.hypot(vortex.east_m_s, vortex.north_m_s)
    return np.where(np.isnan(track.wind_m_s), implied, track.wind_m_s)


def size_terms(track: Track, wind_m_s: Floats, ambient_hpa: float = AMBIENT_HPA) -> Floats:
    """What a wind radius is estimated from: (fixes, thresholds, quadrants, terms).

    A pressure or a radius of maximum wind enters by how far it is from the usual one for that
    wind, and so drops out where it is not known.
    """
    wind = np.maximum(wind_m_s, 10.0)
    latitude = np.clip(np.abs(track.lat), 10, 45)
    east, north = track.motion()
    speed = np.hypot(east, north)
    poleward = np.where(track.lat < 0, -1.0, 1.0)[:, None]
    side = poleward * (_QUADRANTS - np.arctan2(east, north)[:, None])
    usual_drop = (wind / KNOT / 6.7) ** (1 / 0.644)  # Atkinson and Holliday 1977
    deep = np.log(np.maximum(ambient_hpa + 3 - track.pressure_hpa, 3.0) / (usual_drop + 3))
    wide = np.log(track.radius_m / usual_radius_m(wind, latitude))
    excess = np.maximum(1 - THRESHOLDS_M_S / (wind[:, None] + 2.5 * KNOT), 0.01)
    pace = np.minimum(speed, 12.0)[:, None, None] / 5
    terms = (
        np.ones((1, 1, 1)),
        np.log(excess)[:, :, None],
        np.log(wind / 40)[:, None, None],
        (latitude[:, None, None] - 25) / 10,
        np.nan_to_num(np.clip(deep, -1, 1))[:, None, None],
        np.nan_to_num(np.clip(wide, -1, 1.5))[:, None, None],
        pace * np.sin(side)[:, None, :],
        np.sin(_QUADRANTS)[None, None, :],
        (poleward * np.cos(_QUADRANTS))[:, None, :],
    )
    return np.stack(np.broadcast_arrays(*terms), axis=-1)


def estimated_reach_m(track: Track, wind_m_s: Floats, ambient_hpa: float = AMBIENT_HPA) -> Floats:
    """The usual wind radii of such a storm: (fixes, thresholds, quadrants)."""
    reach = 1e3 * np.exp(
        np.einsum("ftqk,tk->ftq", size_terms(track, wind_m_s, ambient_hpa), SIZE_FIT)
    )
    return np.where((wind_m_s[:, None] >= THRESHOLDS_M_S)[:, :, None], reach, 0.0)


def _reach_m(track: Track, wind_m_s: Floats, ambient_hpa: float) -> Floats:
    """As reported, linear in time between reports, and estimated before and after them."""
    reach = np.zeros((len(track.hour), 3, 4))
    if (estimated := ~track.has_radii).any():
        reach[estimated] = estimated_reach_m(track, wind_m_s, ambient_hpa)[estimated]
    if track.reach_m is not None and not estimated.all():
        known = ~np.isnan(track.reach_m).all(axis=(1, 2))
        columns = np.nan_to_num(track.reach_m[known]).reshape(-1, 12).T
        filled = [np.interp(track.hour[~estimated], track.hour[known], each) for each in columns]
        reach[~estimated] = np.transpose(filled).reshape(-1, 3, 4)
    return reach


def build_field(track: Track, ambient_hpa: float = AMBIENT_HPA) -> RadiiField:
    """It needs a wind or a pressure at each fix, and estimates the rest."""
    wind = np.maximum(sustained_m_s(track, ambient_hpa), 0.1)
    east, north = track.motion()
    eye = np.where(np.isnan(track.radius_m), usual_radius_m(wind, track.lat), track.radius_m)
    strong = np.arctan2(east, north) + np.where(track.lat < 0, -_STRONG_SIDE, _STRONG_SIDE)
    lean = np.minimum(MOTION * np.hypot(east, north), 0.25 * wind)
    peak = wind[:, None] - lean[:, None] * (1 - np.cos(_QUADRANTS - strong[:, None]))
    reach = _TYPICAL * _reach_m(track, wind, ambient_hpa)
    reach[wind[:, None] < THRESHOLDS_M_S - 1e-6] = 0.0
    radii, winds = _profiles(reach, THRESHOLDS_M_S, peak, eye)
    return RadiiField(
        hour=np.array(track.hour, dtype=float),
        lon=np.unwrap(track.lon, period=360),
        lat=np.array(track.lat, dtype=float),
        east_m_s=east,
        north_m_s=north,
        log_radius=np.log(radii),
        log_wind=np.log(winds),
    )


@kernel
def _profiles(reach: Floats, levels: Floats, peak: Floats, eye: Floats) -> tuple[Floats, Floats]:
    """Each quadrant's points. Outwards, radii grow and winds fall, whatever was reported."""
    radii, winds = np.empty((len(eye), 4, 4)), np.empty((len(eye), 4, 4))
    for fix in range(len(eye)):
        for quadrant in range(4):
            r, v, last = radii[fix, quadrant], winds[fix, quadrant], 0
            r[:], v[:] = eye[fix], peak[fix, quadrant]
            for level in range(2, -1, -1):
                metres = reach[fix, level, quadrant]
                if metres > 0:
                    if last == 0:
                        r[0] = min(r[0], 0.9 * metres)
                        v[0] = max(v[0], levels[level] + KNOT)
                    last += 1
                    r[last:] = max(metres, 1.05 * r[last - 1])
                    v[last:] = levels[level]
    return radii, winds


@inlined
def _along(radii: Floats, winds: Floats, fix: int, quadrant: int, log_r: float) -> float:
    """Linear inside the peak, a power law between points, and r^-0.5 beyond the last."""
    if log_r <= radii[fix, quadrant, 0]:
        return math.exp(winds[fix, quadrant, 0] + log_r - radii[fix, quadrant, 0])
    for point in range(1, 4):
        inner, outer = radii[fix, quadrant, point - 1], radii[fix, quadrant, point]
        if log_r <= outer:
            high, low = winds[fix, quadrant, point - 1], winds[fix, quadrant, point]
            return math.exp(high + (low - high) * (log_r - inner) / (outer - inner))
    return math.exp(winds[fix, quadrant, 3] - 0.5 * (log_r - radii[fix, quadrant, 3]))


@inlined
def _away(from_lon: float, from_lat: float, lon: float, lat: float) -> complex:
    """Metres east + i north."""
    east = ((lon - from_lon + 180) % 360 - 180) * math.cos(math.radians((lat + from_lat) / 2))
    return complex(east, lat - from_lat) * math.radians(EARTH_M)


@kernel
def _sweep(
    fixes: Floats, radii: Floats, winds: Floats, places: Floats, shift: complex, level: float
) -> Floats:
    """Steps are short near a place and long far from it.

    `most` bounds the wind between each fix and the next. Those stretches are taken from the highest
    bound down, until none is left that could pass the peak or the level.
    """
    hour, lon, lat, east, north = fixes[0], fixes[1], fixes[2], fixes[3], fixes[4]
    count, found = len(hour), np.zeros((3, places.shape[1]))
    away, closest = np.empty(count, np.complex128), np.empty(count)
    most = np.empty(max(count - 1, 1))
    for site in range(places.shape[1]):
        for fix in range(count):
            away[fix] = _away(lon[fix], lat[fix], places[0, site], places[1, site]) - shift
        for fix in range(count):
            way = away[min(fix + 1, count - 1)] - away[fix]
            part = -(away[fix] * way.conjugate()).real / max(abs(way) ** 2, 1.0)
            if abs(way.real) > EARTH_M:  # it passes on the far side of the Earth
                part = 0.0
            closest[fix] = abs(away[fix] + min(max(part, 0.0), 1.0) * way)
        farthest, peak = closest.min() + _NEAR_M, -1.0
        for fix in range(len(most)):
            most[fix] = 0.0
            log_r = math.log(max(closest[fix], 1.0))
            for at in range(fix, min(fix + 2, count) if closest[fix] <= farthest else 0):
                for quadrant in range(4):
                    outside = max(log_r, radii[at, quadrant, 0])
                    most[fix] = max(most[fix], _along(radii, winds, at, quadrant, outside))
        while most.max() > max(min(peak, level), 0.0):
            fix = int(most.argmax())
            most[fix] = 0.0
            after = min(fix + 1, count - 1)
            way = away[after] - away[fix]
            steps = 2 + int(abs(way) / max(_LEAST_STEP_M, _STEP_SHARE * closest[fix]))
            before = 0.0
            for step in range(steps + 1):
                part = step / steps
                here = away[fix] + part * way
                r = max(math.sqrt(here.real**2 + here.imag**2), 1.0)
                turns = (math.atan2(here.real, here.imag) / (math.pi / 2) + 3.5) % 4
                left, right, log_r = int(turns) % 4, (int(turns) + 1) % 4, math.log(r)
                share, wind = turns - int(turns), 0.0
                for at, weight in ((fix, 1 - part), (after, part)):
                    wind += weight * (1 - share) * _along(radii, winds, at, left, log_r)
                    wind += weight * share * _along(radii, winds, at, right, log_r)
                if wind > peak:
                    peak, spin = wind, -1j if lat[fix] < 0 else 1j
                    drift = MOTION * complex(east[fix], north[fix]) * np.exp(spin * MOTION_TURN)
                    blows = wind * spin * here / r + drift
                    found[1, site] = math.degrees(math.atan2(-blows.real, -blows.imag)) % 360
                high = max(wind, before)
                if step > 0 and high > level:
                    above = min((high - level) / max(abs(wind - before), 1e-12), 1.0)
                    found[2, site] += above * (hour[after] - hour[fix]) / steps
                before = wind
        found[0, site] = peak
    return found


def sweep(
    field: RadiiField,
    lon: Floats,
    lat: Floats,
    shift_m: tuple[float, float] = (0.0, 0.0),
    level: float = np.inf,
) -> tuple[Floats, Floats, Floats]:
    """Each place's highest 1-minute wind as over the sea, its bearing, and hours above `level`.

    `shift_m` moves the whole track east and north.
    """
    fixes = np.array([field.hour, field.lon, field.lat, field.east_m_s, field.north_m_s])
    places = np.array([lon, lat], dtype=float).reshape(2, -1)
    wind, bearing, hours = _sweep(
        fixes, field.log_radius, field.log_wind, places, complex(*shift_m), float(level)
    )
    return wind, bearing, hours
