"""Giving each feeder of a joined network its own ties, islands and shedding."""

from dataclasses import fields, replace

import numpy as np

from gridres.arrays import Ints, ints
from gridres.assembly.feeder_files import FeederNotes
from gridres.assembly.networks import tree_past
from gridres.assembly.shedding import build_curtailment
from gridres.assembly.supply import IntactSupply
from gridres.inputs.context import Context
from gridres.network.connectivity import Graph
from gridres.network.feeders import Feeders
from gridres.network.tree import graph_of_tree
from gridres.restoration.engine import Restoration
from gridres.restoration.feeders import FeederRestoration
from gridres.restoration.islands import Former, Islands
from gridres.restoration.operators import Operators
from gridres.restoration.ties import Ties


def restored_by_feeder(
    context: Context, base: IntactSupply, feeders: Feeders, whole: Restoration, fragile: Ints
) -> FeederRestoration:
    """`fragile` lists the elements that can fail."""
    ties, islands, closable = whole.operators.ties, whole.operators.islands, ints([])
    if ties is not None:
        closable = np.flatnonzero(base.grid.graph.normally_open & ~ties.all_closed.normally_open)
    formers = islands.formers if islands else ()
    own_ties, own_fragile = feeders.own(closable), feeders.own(fragile)
    own_formers = feeders.positions(ints(former.element for former in formers))
    notes, parts = FeederNotes(context), []
    for number, part in enumerate(base.parts):
        loads, grid, cuts = feeders.loads[number], part.grid, part.protection.cuts
        profiles = whole.customers.profiles._replace(shape=whole.customers.profiles.shape[loads])
        critical, tied, carried = whole.customers.critical[loads], None, None
        if len(own_ties[number]):
            tied = Ties(
                network=grid.network,
                graph=grid.graph,
                ties=own_ties[number].tolist(),
                section=part.protection.section,
                weight=whole.priorities.weight[loads],
                critical=critical,
                check=None if part.flows is None else (part.flows, grid.keys),
            )
        if len(own_formers[number]):
            carried = Islands(
                network=grid.network,
                graph=grid.graph,
                cuts=cuts,
                formers=[_own(feeders, number, formers[n]) for n in own_formers[number]],
                demand=part.demand,
                critical=critical,
                profiles=profiles,
                flows=part.flows,
            )
        customers = replace(whole.customers, critical=critical, profiles=profiles)
        operators, at_risk = Operators(cuts, tied, carried), own_fragile[number]
        curtailment = None  # stays so only if `tell` is to raise
        with notes.about(feeders.names[number]):
            curtailment = build_curtailment(context, part, at_risk, customers, operators)
        parts.append(
            replace(
                whole,
                graph=grid.graph if tied or carried else _smallest_graph(context, part, at_risk),
                cuts=cuts,
                demand=part.demand,
                customers=customers,
                operators=operators,
                curtailment=curtailment,
            )
        )
    notes.tell()
    shared = {field.name: getattr(whole, field.name) for field in fields(whole)}
    flows = [part.flows for part in base.parts]
    return FeederRestoration(**shared, feeders=feeders, parts=parts, flows=flows)


def _own(feeders: Feeders, number: int, former: Former) -> Former:
    return replace(
        former,
        element=int(feeders.local[former.element]),
        bus=former.bus - feeders.buses[number].start,
        nodes=tuple(node - feeders.nodes[number].start for node in former.nodes),
    )


def _smallest_graph(context: Context, part: IntactSupply, fragile: Ints) -> Graph:
    """Of a radial feeder, only what can open."""
    cuts, graph = part.protection.cuts, part.grid.graph
    opening = np.unique([cuts.trip[fragile], cuts.isolate[fragile], cuts.blink[fragile]])
    tree, radial = tree_past(context, part.grid, cuts.opened(opening))
    return graph_of_tree(tree.for_loads(), graph) if radial and len(fragile) else graph
