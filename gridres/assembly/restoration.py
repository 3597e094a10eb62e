"""Setting up the crews, ties and islands of one case, and saying what they assume."""

import numpy as np

from gridres.arrays import Floats, Ints
from gridres.assembly.crews import build_crews, is_limited, repair_of
from gridres.assembly.customers import read_customers
from gridres.assembly.feeder_restoration import restored_by_feeder
from gridres.assembly.idle import judge_restoration
from gridres.assembly.networks import IndexedNetwork, tree_past
from gridres.assembly.poles import line_lengths_m
from gridres.assembly.schema.operation import GridForming, Repair
from gridres.assembly.shedding import build_curtailment
from gridres.assembly.supply import IntactSupply
from gridres.errors import InputError, list_names
from gridres.inputs import units
from gridres.inputs.context import Context
from gridres.network.dead_ends import useful_ties
from gridres.network.lines import require_lengths
from gridres.network.model import Attachment, Branch
from gridres.network.tree import graph_of_tree
from gridres.restoration.crews import Roads
from gridres.restoration.engine import Customers, Restoration
from gridres.restoration.islands import Former, Islands
from gridres.restoration.operators import Operators
from gridres.restoration.order import Priorities
from gridres.restoration.roads import roads
from gridres.restoration.ties import Ties
from gridres.supply.outages import Demand

_FIRST = 1e9  # the weight that puts a critical load before all others


def build_restoration(
    context: Context, base: IntactSupply, fragile: Ints, fuse_saving: bool = False
) -> Restoration:
    """`fragile` lists the elements that can fail. `fuse_saving` adds the blinks before fuses."""
    spec, grid, demand, cuts = base.spec, base.grid, base.demand, base.protection.cuts
    repair = repair_of(spec)
    formers = _formers(context, base)
    shared = [each for each in formers if grid.network.types[each.element] != "load"]
    checked = base.flows is not None and bool(shared or usable_ties(context, grid, repair))
    customers = read_customers(context, grid, spec, demand, checked=checked)
    weight = _weights(repair, demand, customers)
    whole, radial = tree_past(context, grid, cuts.head[cuts.isolate[fragile]])
    tree = whole.for_loads()
    ties = _ties(context, base, weight, customers)
    islands = _islands(context, base, formers, customers)
    crews, who = build_crews(context, grid, spec, base.protection.by_devices)
    plain = (
        radial
        and len(set(tree.element[1:].tolist())) == len(tree.element) - 1
        and (spec.kind, crews, repair.travel) == ("event", 1, 0)
        and not (base.protection.spreads or ties or islands or spec.network.profiles)
    )
    _describe(context, repair, who, plain, bool(customers.critical.any()))
    if not customers.critical.any() and (
        repair.order == "critical-first" or any(each.critical_only for each in shared)
    ):
        context.notes.warn(
            'No load is critical, so "critical-first" favours none and a critical_only source '
            "carries no island. Mark critical loads in network.customers."
        )
    switches = bool(base.protection.by_devices or ties or shared)
    judge_restoration(context, spec, switches, bool(customers.critical.any()))
    if switches:
        describe_switching(context, repair)
    if fuse_saving and cuts.fused[fragile].any():
        context.notes.assume(
            "Fuses are saved: the recloser or breaker before a fuse opens once for any fault "
            "behind it, which is a momentary interruption."
        )
    graph = grid.graph
    if radial and not (ties or islands):
        opening = np.unique([cuts.trip[fragile], cuts.isolate[fragile], cuts.blink[fragile]])
        finer, still_radial = tree_past(context, grid, cuts.opened(opening))
        graph = graph_of_tree(finer.for_loads(), graph) if still_radial else graph
    operators = Operators(cuts, ties, islands)
    restoration = Restoration(
        graph,
        cuts,
        demand,
        customers,
        priorities=Priorities(tree.parent, tree.element, tree.load_vertex, weight, not radial),
        roads=_roads(context, base, repair),
        crews=crews,
        switching_h=float(repair.switching),
        assessed=repair.assessment > 0,
        operators=operators,
        curtailment=build_curtailment(context, base, fragile, customers, operators),
        fuse_saving=fuse_saving,
    )
    if grid.feeders:
        return restored_by_feeder(context, base, grid.feeders, restoration, fragile)
    return restoration


def describe_switching(context: Context, repair: Repair) -> None:
    """For a study in which something is switched."""
    context.notes.assume(
        f"Switching is done {repair.switching.text} after a fault, and at once after a repair."
        + " For a storm's damage, that time runs from the end of the assessment."
        * (repair.assessment > 0)
    )
    if repair.switching == 0 and "switching" not in repair.model_fields_set:
        context.notes.warn("Switching takes no time, which is optimistic. Set repair.switching.")


def _weights(repair: Repair, demand: Demand, customers: Customers) -> Floats:
    kw = demand.kw * customers.profiles.mean[customers.profiles.shape]
    if repair.order == "customers-first":
        return demand.customers + kw / (1e3 * kw.sum() or 1)  # demand only breaks ties
    critical = _FIRST if repair.order == "critical-first" else repair.critical_weight
    return kw * np.where(customers.critical, critical, 1.0)


def _describe(context: Context, repair: Repair, who: str, plain: bool, any_critical: bool) -> None:
    when = f"{repair.delay.text} after a storm has passed" if repair.delay else "with no delay"
    when += f" and assess the damage for {repair.assessment.text}" * bool(repair.assessment)
    travel = f"travel {repair.travel.text}" if repair.travel else "need no time to travel"
    context.notes.assume(
        f"{who}, {travel}, and take one pole or element at a time. They set out {when}."
    )
    if not is_limited(repair):
        return
    weighted = f", a critical kWh counting {repair.critical_weight:g} times" * any_critical
    aim = {
        "energy": f"the least unserved energy{weighted}",
        "critical-first": "the least unserved critical energy, then the least of the rest",
        "customers-first": "the fewest customer-hours",
    }[repair.order]
    quality = "It is provably optimal here" if plain else "Here it is a heuristic"
    context.notes.assume(
        f"The repair order aims at {aim}, with all damage and repair times known. {quality}."
    )


def _roads(context: Context, base: IntactSupply, repair: Repair) -> Roads:
    network = base.grid.network
    if repair.travel.dimension is not units.SPEED:
        return roads(network, float(repair.travel))
    with context.source.at("repair.travel"):
        lengths = line_lengths_m(base.grid, base.spec.network)
        metres = require_lengths(network, lengths, range(len(lengths)), "travel at a speed")
    context.notes.assume("Crews drive along the lines, starting from the source.")
    return roads(network, 0.0, metres / repair.travel / 3600)


def usable_ties(context: Context, grid: IndexedNetwork, repair: Repair) -> list[int]:
    """The normally open lines and switches that the study lets close."""
    wanted = repair.ties
    branches = grid.network.branches
    ties = grid.network.ties
    if isinstance(wanted, list):
        with context.source.at("repair.ties"):
            ties = grid.names.elements(wanted)
            if closed := [n for n in ties if not grid.graph.normally_open[n]]:
                names = list_names(grid.network.elements[n].name for n in closed)
                raise InputError(f"a tie is normally open, but these are not: {names}.")
    if not wanted or not ties:
        return []
    context.notes.assume(
        f"These ties may close, never into a loop: {list_names(branches[n].name for n in ties)}. "
        "Set repair.ties to choose them."
    )
    return ties


def _ties(
    context: Context, base: IntactSupply, weight: Floats, customers: Customers
) -> Ties | None:
    grid = base.grid
    if not (ties := useful_ties(grid.network, usable_ties(context, grid, repair_of(base.spec)))):
        return None
    if base.flows is None:
        context.notes.warn("With the power flow off, ties are taken to carry any load.")
    elif grid.network.generators:
        context.notes.assume(
            "A tie is checked with solar, wind and storage off, and without the generators of the "
            "area that it picks up."
        )
    check = None if base.flows is None else (base.flows, grid.keys)
    section = base.protection.section
    return Ties(
        network=grid.network,
        graph=grid.graph,
        ties=ties,
        section=section,
        weight=weight,
        critical=customers.critical,
        check=check,
    )


def _formers(context: Context, base: IntactSupply) -> list[Former]:
    formers = []
    for number, block in enumerate(base.spec.grid_forming):
        with context.source.at(f"grid_forming.{number}.element"):
            formers.append(build_former(base.grid, block))
        context.usage.matters(
            f"grid_forming.{number}.critical_only",
            base.grid.network.types[formers[-1].element] != "load",
            "a load's own source carries that load, critical or not, and no other. Remove it.",
        )
    return formers


def _islands(
    context: Context, base: IntactSupply, formers: list[Former], customers: Customers
) -> Islands | None:
    if not formers:
        return None
    context.notes.assume(
        "Grid-forming sources carry whole loads, critical ones first, within their rating at each "
        "hour and their usable energy. They start full, and refill at their rating once the grid "
        "is back. A load's own source takes over at once. Other generation in an island is off, "
        "and its losses draw no stored energy."
    )
    grid, cuts = base.grid, base.protection.cuts
    return Islands(
        network=grid.network,
        graph=grid.graph,
        cuts=cuts,
        formers=formers,
        demand=base.demand,
        critical=customers.critical,
        profiles=customers.profiles,
        flows=base.flows,
    )


def build_former(grid: IndexedNetwork, block: GridForming) -> Former:
    number = grid.names.element(block.element, "bus")
    found, kind = grid.network.elements[number], grid.network.types[number]
    if kind not in ("generator", "bus", "load"):
        raise InputError(f"{found.name} is a {kind}. Name a generator, a bus or a load.")
    rating = found.kw if isinstance(found, Attachment) and kind == "generator" else 0.0
    kw = block.power or rating
    if not kw:
        raise InputError(f'{found.name} has no rating as a source. Set one: power = "500 kW".')
    kwh = kw * (block.fuel or 0.0) if block.energy is None else block.energy
    bus, nodes = grid.network.buses_of(number)[0], () if isinstance(found, Branch) else found.nodes
    return Former(
        element=number,
        bus=bus,
        nodes=nodes,
        kw=float(kw),
        kwh=float(kwh),
        critical_only=block.critical_only,
    )


def warn_of_restoration(context: Context, unsolved: int, noun: str) -> None:
    if unsolved:
        context.notes.warn(
            f"In {unsolved:,} {noun}, the power flow of a tie or an island did not converge, "
            "which counts as a refusal."
        )
