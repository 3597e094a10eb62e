"""Each feeder's share of what is set up for a joined network."""

from dataclasses import replace

from gridres.arrays import ints
from gridres.assembly.devices import build_protection
from gridres.assembly.feeder_files import FeederNotes
from gridres.assembly.networks import IndexedNetwork, open_flows
from gridres.assembly.schema.grid import GridStudy
from gridres.assembly.solver_choice import choose_solver
from gridres.inputs.context import Context
from gridres.network.feeders import Feeders
from gridres.network.model import Device
from gridres.network.protection import Protection
from gridres.supply.feeders import FeederFlows
from gridres.supply.limits import Limits
from gridres.supply.outages import Demand


def feeder_flows(
    context: Context, grid: IndexedNetwork, feeders: Feeders, spec: GridStudy, limits: Limits
) -> FeederFlows:
    """Each feeder with the solver that it would have alone. An error names all that fail."""
    notes, parts = FeederNotes(context), []
    for name, part in zip(feeders.names, grid.parts, strict=True):
        with notes.about(name):
            flows = open_flows(context, part, spec.network.load_scale, limits)
            parts.append(choose_solver(context, spec, flows))
    notes.tell()
    return FeederFlows(grid.network, feeders, parts)


def feeder_demands(feeders: Feeders, demand: Demand) -> list[Demand]:
    return [
        Demand(demand.live[nodes], demand.served[loads], demand.kw[loads], demand.customers[loads])
        for nodes, loads in zip(feeders.nodes, feeders.loads, strict=True)
    ]


def feeder_protections(
    context: Context,
    grid: IndexedNetwork,
    feeders: Feeders,
    devices: tuple[Device, ...] | None,
    spec: GridStudy,
) -> list[Protection]:
    every, found = devices or (), []
    for number, mine in enumerate(feeders.positions(ints(each.branch for each in every))):
        own = tuple(
            replace(
                every[n],
                branch=int(feeders.local[every[n].branch]),
                bus=every[n].bus - feeders.buses[number].start,
            )
            for n in mine
        )
        part = grid.parts[number]
        found.append(build_protection(context, part, None if devices is None else own, spec))
    return found
