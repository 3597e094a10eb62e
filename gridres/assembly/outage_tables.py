"""The tables of an event study that have a row for each load, element or bus."""

import numpy as np
import pandas as pd

from gridres.arrays import Floats
from gridres.network.feeder_drawing import side_by_side
from gridres.network.model import Network
from gridres.risk.intervals import tally_interval
from gridres.risk.measures import tail_weights
from gridres.risk.shares import shares
from gridres.simulation.damage import Exposure
from gridres.supply.outages import Demand, Outages


def _chance(tallies: Floats, weights: Floats, certain: bool) -> tuple[Floats, Floats, Floats]:
    tallies = tallies.copy()
    tallies[tallies[:, 0] > 1 - 1e-12, 0] = 1.0  # mere rounding
    share, usual = tallies[:, 0], float(np.median(weights))
    return (
        (share, share, share)
        if certain
        else (share, *tally_interval(tallies, len(weights), usual or 1 / len(weights)))
    )


def load_table(
    network: Network,
    demand: Demand,
    found: Outages,
    weights: Floats,
    exact: Floats | None,
    certain: bool,
) -> pd.DataFrame:
    """A row for each supplied load. `weights` is by scenario, and `exact` a chance by load."""
    chance, low, high = _chance(found.dark_loads, weights, certain)
    columns = {
        "load": [load.name for load in network.loads],
        "bus": [network.buses[load.bus].name for load in network.loads],
        "kw": demand.kw,
        "customers": demand.customers,
        "outage_probability": chance,
        "low": low,
        "high": high,
        "exact": np.nan if exact is None else exact,
    }
    return pd.DataFrame(columns)[demand.served]


def bus_table(
    network: Network, demand: Demand, found: Outages, weights: Floats, certain: bool
) -> pd.DataFrame:
    """A row for each bus: its chance of losing supply. `weights` is by scenario."""
    estimate = _chance(found.dark_buses[network.first_bus :], weights, certain)
    live = demand.live.tolist()
    fed = [any(live[node] for node in bus.nodes) for bus in network.buses]
    chance, low, high = (np.where(fed, column, np.nan) for column in estimate)
    names = [bus.name for bus in network.buses]
    return pd.DataFrame({"bus": names, "outage_probability": chance, "low": low, "high": high})


def element_table(
    network: Network,
    exposure: Exposure,
    found: Outages,
    weights: Floats,
    level: float,
    certain: bool,
) -> pd.DataFrame:
    """A row for each element at risk, with its share of the mean and of the CVaR at `level`."""
    size = len(network.elements)
    fragile = np.unique(exposure.reached)
    poles = np.zeros(size, dtype=np.int64)
    for group in exposure.groups:
        poles += np.bincount(group.reached, minlength=size) * group.poles
    blame = (found.blame_row, np.searchsorted(fragile, found.blame_element), found.blame_kw)
    estimates = {
        "failure_probability": _chance(found.hits[fragile], weights, certain),
        "mean_share": shares(*blame, weights, len(fragile)),
        "cvar_share": shares(*blame, tail_weights(found.unserved_kw, weights, level), len(fragile)),
    }
    columns = {"element": [network.elements[e].name for e in fragile], "poles": poles[fragile]}
    for name, (value, low, high) in estimates.items():
        low, high = (value, value) if certain else (low, high)
        columns |= {name: value, f"{name}_low": low, f"{name}_high": high}
    return pd.DataFrame(columns)


def map_tables(network: Network) -> dict[str, pd.DataFrame]:
    """The buses and branches as the report draws them, in the network's own coordinates."""
    sources = {source.bus for source in network.sources}
    buses = [(bus.name, bus.x, bus.y, n in sources) for n, bus in enumerate(network.buses)]
    if network.parts and not network.geographic:
        points = zip(buses, side_by_side(network.parts.values()).tolist(), strict=True)
        buses = [(name, x, y, source) for (name, _, _, source), (x, y) in points]
    branches = [
        (b.name, b.kind, network.buses[b.buses[0]].name, network.buses[end].name, bool(b.open_ends))
        for b in network.branches
        for end in dict.fromkeys(b.buses[1:])
    ]
    return {
        "map_buses": pd.DataFrame(buses, columns=["bus", "x", "y", "source"]),
        "map_branches": pd.DataFrame(
            branches, columns=["element", "kind", "from_bus", "to_bus", "normally_open"]
        ),
    }
