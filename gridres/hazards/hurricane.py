"""A tropical cyclone's track, and its wind by Holland's 1980 profile with forward motion."""

from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from gridres.arrays import Bools, Floats, Ints, kernel
from gridres.hazards.intensity import Draw
from gridres.streams import stream_key, uniforms

KNOT, NAUTICAL_MILE = 1852 / 3600, 1852.0
AIR_KG_M3 = 1.15  # Holland 1980
AMBIENT_HPA = 1010.0  # CLIMADA's default for the Atlantic
SURFACE = 0.9  # of the gradient wind (Franklin et al. 2003)
_ROTATION = 7.29e-5  # of the Earth, rad/s
MOTION, MOTION_TURN = 0.55, np.radians(20)  # Lin and Chavas 2012
EARTH_M = 6_371_000.0
_B_RANGE = (0.5, 2.5)  # assumed: beyond it, the wind and the pressure contradict each other
_STEP_H = 1 / 12
_NEAR_M = 600e3  # beyond its closest approach by this much, a storm no longer sets the peak


@dataclass(frozen=True)
class Track:
    """A row for each fix; NaN where a value is unknown. Wind is the 1-minute maximum at 10 m."""

    hour: Floats
    lon: Floats
    lat: Floats
    wind_m_s: Floats
    pressure_hpa: Floats
    radius_m: Floats  # of maximum wind
    reach_m: Floats | None = None  # (fixes, 3, 4): of 34, 50 and 64 knots, to NE, SE, SW and NW

    @property
    def has_radii(self) -> Bools:
        """Whether each fix has wind radii, or lies between two that have."""
        if self.reach_m is None:
            return np.zeros(len(self.hour), dtype=bool)
        known = np.asarray(~np.isnan(self.reach_m).all(axis=(1, 2)))
        return np.maximum.accumulate(known) & np.maximum.accumulate(known[::-1])[::-1]

    def motion(self) -> tuple[Floats, Floats]:
        """Eastward and northward m/s, over the six hours around each fix.

        Neighbouring fixes will not do: a landfall's lies minutes from the next, and both are
        rounded to a tenth of a degree.
        """
        ends = np.clip(self.hour + np.array([[-3.0], [3.0]]), self.hour[0], self.hour[-1])
        per_degree = np.radians(EARTH_M) / np.maximum(3600 * (ends[1] - ends[0]), 1.0)
        lon = np.interp(ends, self.hour, np.unwrap(self.lon, period=360))
        lat = np.interp(ends, self.hour, self.lat)
        east = (lon[1] - lon[0]) * np.cos(np.radians(self.lat))
        return east * per_degree, (lat[1] - lat[0]) * per_degree


class Approach(NamedTuple):
    """Where a storm's centre is nearest to a place."""

    metres: float
    hour: float
    heading: float  # radians, anticlockwise from east

    def sideways(self, metres: float) -> tuple[float, float]:
        """East and north, for a shift of the track to its right."""
        return metres * np.sin(self.heading), -metres * np.cos(self.heading)


def distances_m(track: Track, lon: float, lat: float) -> tuple[Floats, Floats]:
    """The nearest that the centre comes to a place between each fix and the next, and the hour."""
    east, north = _offsets(np.array(track.lon), np.array(track.lat), float(lon), float(lat))
    away = east + 1j * north
    way = np.diff(away, append=away[-1])
    way[np.abs(way.real) > EARTH_M] = 0  # it passes on the far side of the Earth
    part = np.clip(-(away * way.conj()).real / np.maximum(np.abs(way) ** 2, 1.0), 0, 1)
    later = np.append(track.hour[1:], track.hour[-1])
    return np.abs(away + part * way), track.hour * (1 - part) + later * part


def approach(track: Track, lon: float, lat: float) -> Approach:
    metres, hours = distances_m(track, lon, lat)
    hour = hours[metres.argmin()]
    east, north = (np.interp(hour, track.hour, each) for each in track.motion())
    return Approach(float(metres.min()), float(hour), float(np.arctan2(north, east)))


def usual_radius_m(wind_m_s: Floats, lat: Floats) -> Floats:
    """Of maximum wind (Willoughby et al. 2006)."""
    return 46.4e3 * np.exp(-0.0155 * wind_m_s + 0.0169 * np.abs(lat))


@dataclass(frozen=True)
class Vortex:
    """The storm at each moment."""

    lon: Floats
    lat: Floats
    east_m_s: Floats
    north_m_s: Floats
    gradient_m_s: Floats  # the peak, without the Earth's rotation
    shape: Floats  # Holland's B
    radius_m: Floats

    def at(self, chosen: Ints) -> "Vortex":
        return Vortex(*(getattr(self, each.name)[chosen] for each in fields(self)))


def build_vortex(track: Track, ambient_hpa: float = AMBIENT_HPA) -> Vortex:
    """At each fix. It needs a wind or a pressure there, and estimates the rest."""
    lon = np.unwrap(track.lon, period=360)
    east, north = track.motion()
    latitude, drop = np.abs(track.lat), np.maximum(ambient_hpa - track.pressure_hpa, 0.0) * 100
    gradient = np.maximum(track.wind_m_s - MOTION * np.hypot(east, north), 0.0) / SURFACE
    no_wind, usual = np.isnan(gradient), np.full(len(lon), 1.3)
    for _ in range(8):  # without a wind, B, the radius and the wind depend on one another
        gradient = np.where(no_wind, np.sqrt(usual * drop / (AIR_KG_M3 * np.e)), gradient)
        estimated = usual_radius_m(gradient, latitude)
        radius = np.where(np.isnan(track.radius_m), estimated, track.radius_m)
        # Vickery and Wadhera 2008, within the bounds of Powell et al. 2005.
        usual = np.clip(1.881 - 0.00557 * radius / 1e3 - 0.01295 * latitude, 0.8, 2.2)
    known = ~no_wind & (drop > 0)
    shape = np.clip(AIR_KG_M3 * np.e * gradient**2 / np.where(known, drop, 1.0), *_B_RANGE)
    return Vortex(
        lon,
        lat=track.lat,
        east_m_s=east,
        north_m_s=north,
        gradient_m_s=gradient,
        shape=np.where(known, shape, usual),
        radius_m=radius,
    )


def passing(track: Track, vortex: Vortex, lon: float, lat: float) -> tuple[Vortex, Floats]:
    """Every five minutes while it is near a place, with its distance from there."""
    hours = np.union1d(np.arange(track.hour[0], track.hour[-1], _STEP_H), track.hour)
    fine = Vortex(*(np.interp(hours, track.hour, getattr(vortex, f.name)) for f in fields(vortex)))
    metres = np.hypot(*_offsets(fine.lon, fine.lat, lon, lat))
    near = np.flatnonzero(metres <= metres.min() + _NEAR_M)
    return fine.at(near), metres[near]


@kernel
def _offsets(from_lon: Floats, from_lat: Floats, lon: float, lat: float) -> tuple[Floats, Floats]:
    east = np.radians((lon - from_lon + 180) % 360 - 180) * np.cos(np.radians((lat + from_lat) / 2))
    return EARTH_M * east, EARTH_M * np.radians(lat - from_lat)


@kernel
def _peaks(storm: tuple[Floats, ...], lon: Floats, lat: Floats, shift: Floats) -> Floats:
    centre_lon, centre_lat, east_m_s, north_m_s, gradient, shape, radius = storm
    turn = np.where(centre_lat < 0, -1.0, 1.0)  # anticlockwise in the north
    drift = MOTION * (east_m_s + 1j * north_m_s) * np.exp(1j * turn * MOTION_TURN)
    half_f = _ROTATION * np.abs(np.sin(np.radians(centre_lat)))
    found = np.zeros((2, len(lon)))
    for site in range(len(lon)):
        east, north = _offsets(centre_lon, centre_lat, lon[site], lat[site])
        peak = 0j
        for t in range(len(east)):
            away = complex(east[t] - shift[0], north[t] - shift[1])
            r = max(abs(away), 1.0)
            x = (radius[t] / r) ** shape[t]
            spin = np.sqrt(gradient[t] ** 2 * x * np.exp(1 - x) + (r * half_f[t]) ** 2)
            wind = SURFACE * (spin - r * half_f[t]) * 1j * turn[t] * away / r + drift[t]
            if wind.real**2 + wind.imag**2 > peak.real**2 + peak.imag**2:
                peak = wind
        found[0, site] = abs(peak)
        found[1, site] = np.degrees(np.arctan2(-peak.real, -peak.imag)) % 360
    return found


def peak_wind(
    vortex: Vortex, lon: Floats, lat: Floats, shift_m: tuple[float, float] = (0.0, 0.0)
) -> tuple[Floats, Floats]:
    """Each place's highest 1-minute wind as over the sea, and the bearing that it blows from.

    `shift_m` moves the whole track east and north.
    """
    storm = tuple(np.array(getattr(vortex, each.name), dtype=float) for each in fields(vortex))
    speed, bearing = _peaks(storm, np.array(lon), np.array(lat), np.array(shift_m))
    return speed, bearing


@dataclass(frozen=True)
class UncertainStorm:
    """A track that is shifted sideways by a normal amount, and scaled by a lognormal factor."""

    gusts: Floats  # a row for each of some evenly spaced shifts, and a column for each site
    site: Ints  # of each asset
    reach: float  # of those shifts on each side, in standard deviations
    sigma: float
    measure, fixed = "wind", False

    def intensity(self, draw: Draw) -> Floats:
        chance = uniforms(stream_key(draw.seed, "track"), draw.scenarios, 0 * draw.scenarios)
        last = len(self.gusts) - 1
        place = np.clip((ndtri(chance) / self.reach + 1) / 2, 0, 1) * last
        below = place.astype(np.int64)
        part = (place - below)[:, None]
        gusts = self.gusts[below] * (1 - part) + self.gusts[np.minimum(below + 1, last)] * part
        return (gusts * np.exp(-self.sigma * ndtri(draw.chance))[:, None])[:, self.site]
