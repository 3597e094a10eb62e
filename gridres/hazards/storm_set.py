"""Many storms, each with its rate: one scenario is one of them, drawn in proportion to that."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from gridres.arrays import Floats, Ints
from gridres.hazards.intensity import Draw
from gridres.streams import stream_key, uniforms

_DEGREE_M = 111_195.0


class SiteGrid(NamedTuple):
    """Where the wind is worked out, and how each asset takes its own from there."""

    lon: Floats  # of each node
    lat: Floats
    nodes: Ints  # (1 or 4, assets): those around each asset,
    weights: Floats  # and their weights
    spacing_m: float  # 0 where the nodes are the assets' own places

    @property
    def nearest(self) -> Ints:
        """The node of each asset."""
        return np.take_along_axis(self.nodes, self.weights.argmax(axis=0)[None], axis=0)[0]

    def at_assets(self, values: NDArray[np.floating]) -> Floats:
        """From a column for each node to one for each asset."""
        found = values[:, self.nodes[0]] * self.weights[0]
        for nodes, weights in zip(self.nodes[1:], self.weights[1:], strict=True):
            found += values[:, nodes] * weights
        return found


def site_grid(lon: Floats, lat: Floats, spacing_m: float) -> SiteGrid:
    """The corners of the square cells that hold assets, or the assets' places if fewer."""
    lon = (lon - lon[0] + 180) % 360 - 180 + lon[0]
    step = spacing_m / _DEGREE_M * np.array([[1 / np.cos(np.radians(np.median(lat)))], [1.0]])
    cell, (east, north) = np.divmod(np.array([lon, lat]) / step, 1.0)
    corners = cell[0] + 1j * cell[1] + np.array([[0], [1], [1j], [1 + 1j]])
    used, nodes = np.unique(corners, return_inverse=True)
    places, own = np.unique(lon + 1j * lat, return_inverse=True)
    if len(places) <= len(used):
        return SiteGrid(places.real, places.imag, own[None], np.ones((1, len(lon))), 0.0)
    weights = np.array([x * y for y in (1 - north, north) for x in (1 - east, east)])
    x, y = used.real * step[0], used.imag * step[1]
    return SiteGrid(x, y, nodes.reshape(corners.shape), weights, spacing_m)


class Calendar(NamedTuple):
    """When a set's storms came."""

    years: int  # the length of the set
    year: Ints  # of each storm, from 0


@dataclass(frozen=True, kw_only=True)
class StormSet:
    """Storms from the strongest here to the weakest, so that `Draw.chance` ranks them.

    Each has the same number of versions, which are equally likely: its track, shifted sideways.
    An event is one version of one storm, numbered storm by storm.
    """

    gusts: NDArray[np.float32]  # (events, nodes)
    bearings: NDArray[np.float32]  # likewise: that the peak gust blows from, in degrees
    grid: SiteGrid
    rate: Floats  # of each storm, per year, before any change of climate
    kind: Ints  # of each storm: its column in `climate`
    climate: Floats  # factors on the rate; a row for each year of a history, or one for all
    season: Floats  # how far into its year each storm comes; NaN if unknown
    calendar: Calendar | None  # None where the rates are given, and so not a sample of years
    sigma: float = 0.0  # of a lognormal factor on each event's wind
    measure = "wind"
    fixed = False

    @property
    def versions(self) -> int:
        return len(self.gusts) // len(self.rate)

    @cached_property
    def rates(self) -> Floats:
        """Of each storm, in the first year."""
        return self.rate * self.climate[0, self.kind]

    @property
    def per_year(self) -> float:
        return float(self.rates.sum())

    @cached_property
    def edges(self) -> Floats:
        """Event e has the chances from `edges[e]` to `edges[e + 1]`."""
        total = np.cumsum(np.append(0.0, np.repeat(self.rates, self.versions)))
        return total / total[-1]

    def chance_of(self, events: Ints) -> Floats:
        """A chance that draws each event."""
        return (self.edges[events] + self.edges[events + 1]) / 2

    def event(self, chance: Floats) -> Ints:
        return np.minimum(np.searchsorted(self.edges, chance, "right"), len(self.gusts)) - 1

    def storm(self, chance: Floats) -> Ints:
        return self.event(chance) // self.versions

    def intensity(self, draw: Draw) -> Floats:
        events, index = np.unique(self.event(draw.chance), return_inverse=True)
        gusts = self.grid.at_assets(self.gusts[events])[index]
        if not self.sigma:
            return gusts
        lots = uniforms(stream_key(draw.seed, "strength"), draw.scenarios, 0 * draw.scenarios)
        return gusts * np.exp(self.sigma * ndtri(lots))[:, None]


@dataclass(frozen=True)
class WindAngles:
    """The angle between each storm's peak gust and the line at some poles."""

    storms: StormSet
    node: Ints  # nearest to each pole
    line_deg: Floats  # the bearing of its line; NaN where it keeps the angle that it is given

    def degrees(self, draw: Draw, given: Floats) -> Floats:
        """From 0 to 90; a row for each scenario and a column for each pole."""
        events, index = np.unique(self.storms.event(draw.chance), return_inverse=True)
        turn = self.storms.bearings[events][:, self.node] - self.line_deg
        return np.where(np.isnan(turn), given, np.abs((turn + 90) % 180 - 90))[index]
