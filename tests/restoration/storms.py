"""The restoration engine on a bare network, and faults to give it."""

import numpy as np

from gridres.arrays import ints
from gridres.network.connectivity import build_graph, supply
from gridres.network.protection import protection
from gridres.network.tree import nearest_supply
from gridres.restoration.crews import UNLIMITED, Faults, merged
from gridres.restoration.engine import Customers, Restoration
from gridres.restoration.operators import Operators
from gridres.restoration.order import Priorities
from gridres.restoration.profiles import CONSTANT, build_profiles
from gridres.restoration.roads import roads
from gridres.restoration.ties import Ties
from gridres.risk.costs import LossPrices, ice_2
from gridres.supply.outages import Demand


def engine(network, devices=None, crews=UNLIMITED, switching_h=0.0, shape=CONSTANT, ties=False):
    graph = build_graph(network)
    found = protection(network, graph, devices)
    live, served = supply(graph)
    kw = np.array([load.kw for load in network.loads]) * served
    zeros, critical = np.zeros(len(kw), dtype=np.int64), np.zeros(len(kw), dtype=bool)
    profiles = build_profiles([shape], zeros)
    tree, radial = nearest_supply(graph, np.ones(len(network.elements), dtype=bool))
    usable = [n for n, b in enumerate(network.branches) if b.open_ends and b.kind == "line"]
    closing = Ties(network, graph, usable, found.section, kw, critical, None) if ties else None
    return Restoration(
        graph,
        found.cuts,
        Demand(live, served, kw, served.astype(float)),
        Customers(critical, LossPrices(ice_2(), curve=zeros, scale=kw, mean_kw=kw), profiles),
        Priorities(tree.parent, tree.element, tree.load_vertex, kw, not radial),
        roads(network),
        crews,
        float(switching_h),
        Operators(found.cuts, closing, None),
    )


def restore(restoration, *storms, clock_h=0.0):
    """Each storm lists (element, hour of failure, hours of work); each fault is its own asset."""
    listed = [(row, *fault) for row, storm in enumerate(storms) for fault in storm]
    row, element, at_h, work_h = np.array(listed, dtype=float).reshape(-1, 4).T
    count = len(listed)
    faults = Faults(
        ints(row),
        at_h,
        ints(element),
        np.arange(count),
        at_h,
        work_h,
        np.zeros(count),
        np.zeros(count, dtype=bool),
        np.ones(count, dtype=bool),
    )
    return restoration.run(merged([faults]), np.full(len(storms), float(clock_h)))
