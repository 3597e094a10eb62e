"""Placing a network on Earth."""

from dataclasses import replace

import numpy as np

from gridres.arrays import Bools, Floats
from gridres.assembly.hazards.maps import COORDINATES
from gridres.assembly.schema.grid import Location, NetworkSection
from gridres.errors import InputError, list_names
from gridres.inputs import units
from gridres.inputs.context import Context
from gridres.inputs.tables import Column
from gridres.network.feeder_names import names_of
from gridres.network.feeders import Feeders
from gridres.network.geography import WGS84, displaced, local_metres, require_degrees, transformed
from gridres.network.layout import place
from gridres.network.lines import lengths_m
from gridres.network.model import Network


def study_lengths_m(network: Network, section: NetworkSection) -> Floats:
    """Each branch's length in metres, with what the study says of lines that have no unit."""
    unit = section.length_unit
    return lengths_m(network, units.factor(unit, "m") if unit else None, section.reactance_per_km)


def located(context: Context, network: Network, section: NetworkSection) -> Network:
    """The network with a longitude and a latitude at every bus."""
    where = section.location or Location(crs=WGS84)
    x, y = np.array([(bus.x, bus.y) for bus in network.buses]).T
    stated = None
    if where.file is not None:
        table = context.table(
            "network.location.file", where.file, (Column("bus", "text"), *COORDINATES)
        )
        buses = table.looked_up("bus", names_of(network).bus)
        table.require_distinct(buses, "bus")
        x, y = np.full((2, len(x)), np.nan)
        x[buses], y[buses] = table.frame["x"], table.frame["y"]
        stated = table.crs
    lengths = study_lengths_m(network, section)
    with context.source.at("network.location"):
        _require_every_feeder(network, x)
        if where.latitude is not None and where.longitude is not None:
            lon, lat = _anchored(
                context, network, where, x, y, lengths, (where.longitude, where.latitude)
            )
        else:
            lon, lat = _projected(context, network, where.crs or stated or WGS84, x, y, lengths)
    lon = lon - 360 * np.round((lon - lon[0]) / 360)  # in one piece across the date line
    pairs = zip(network.buses, lon.tolist(), lat.tolist(), strict=True)
    return replace(network, buses=tuple(replace(b, x=e, y=n) for b, e, n in pairs), geographic=True)


def _require_every_feeder(network: Network, x: Floats) -> None:
    """A feeder with no coordinates has no neighbour from which to be placed."""
    if network.parts and not np.isnan(x).all():
        feeders = Feeders(network.parts)
        pairs = zip(feeders.names, feeders.buses, strict=True)
        if lost := [name for name, buses in pairs if np.isnan(x[buses]).all()]:
            raise InputError(
                f"no bus of these feeders has coordinates: {list_names(lost, 50)}. List the buses "
                "of all feeders in network.location.file."
            )


def _filled(context: Context, network: Network, x: Floats, y: Floats) -> Floats:
    edges = [(branch.buses[0], end) for branch in network.branches for end in branch.buses[1:]]
    if 0 < (missing := int(np.isnan(x).sum())) < len(x):
        context.notes.warn(
            f"{missing:,} of {len(x):,} buses have no coordinates, and are placed from their "
            "neighbours."
        )
    return np.column_stack(place(x, y, edges, [source.bus for source in network.sources]))


def _stretch(network: Network, points: Floats, known: Bools, lengths: Floats) -> float:
    """The lines' lengths over the distances between their ends; NaN if that cannot be told."""
    start, end = (
        np.array([(b.buses[0], b.buses[-1]) for b in network.branches], int).reshape(-1, 2).T
    )
    usable = known[start] & known[end] & (lengths > 0)
    drawn = np.hypot(*(points[start] - points[end])[usable].T).sum()
    return float(lengths[usable].sum() / drawn) if drawn > 0 else np.nan


def _anchored(
    context: Context,
    network: Network,
    where: Location,
    x: Floats,
    y: Floats,
    lengths: Floats,
    source: tuple[float, float],
) -> tuple[Floats, Floats]:
    require_degrees(np.array(source[:1]), np.array(source[1:]))
    known, points = ~np.isnan(x), _filled(context, network, x, y)
    if where.unit is not None and known.any():
        metres, scale = units.factor(where.unit, "m"), f"in {where.unit}"
    else:
        metres = _stretch(network, points, known if known.any() else ~known, lengths)
        scale = "scaled to the total length of its lines"
    if np.isnan(metres):
        raise InputError("the drawing has no scale. Give its unit here, or network.length_unit.")
    drawing = (
        "The network's drawing" if known.any() else "The model has no coordinates, so a schematic"
    )
    context.notes.assume(
        f"{drawing}, {scale} and with north up, is placed with its source at latitude "
        f"{source[1]:g}, longitude {source[0]:g}."
    )
    east, north = ((points - points[network.sources[0].bus]) * metres).T
    return displaced(*source, east, north)


def _projected(
    context: Context, network: Network, crs: str, x: Floats, y: Floats, lengths: Floats
) -> tuple[Floats, Floats]:
    known = ~np.isnan(x) & ((x != 0) | (y != 0))  # models write 0, 0 for "unknown"
    if not known.any():
        raise InputError(
            f"{network.name} has no bus coordinates. Name a file of them, or place a schematic "
            "with latitude and longitude."
        )
    if crs == WGS84:
        require_degrees(x[known], y[known])
    lon, lat = transformed(x[known], y[known], crs, WGS84)
    require_degrees(lon, lat)
    origin, points = (float(lon[0]), float(lat[0])), np.full((len(x), 2), np.nan)
    points[known] = local_metres(lon, lat, origin)
    stretch = _stretch(network, points, known, lengths)
    if stretch < 0.5 or stretch > 3:
        context.notes.warn(
            f"The lines are {stretch:.3g} times as long as the distances between their buses. "
            "Check the coordinate system and the length unit."
        )
    all_lon, all_lat = displaced(*origin, *_filled(context, network, *points.T).T)
    all_lon[known], all_lat[known] = lon, lat
    return all_lon, all_lat
