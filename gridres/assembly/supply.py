"""Setting up the demand, the protection and the power flow of one case."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from gridres.assembly.customers import read_demand
from gridres.assembly.devices import build_protection, read_devices
from gridres.assembly.doubts import warn_of_generation
from gridres.assembly.feeder_supply import feeder_demands, feeder_flows, feeder_protections
from gridres.assembly.networks import IndexedNetwork, open_flows, open_network
from gridres.assembly.schema.grid import GridStudy, LimitsSection
from gridres.assembly.solver_choice import choose_solver
from gridres.errors import list_names
from gridres.inputs.context import Context
from gridres.network.model import EMERGENCY_OVER_NORMAL, Device
from gridres.network.protection import Protection
from gridres.simulation.event import TAIL_LEAST, TAIL_REST, TAIL_WORST
from gridres.supply.feeders import FeederFlows
from gridres.supply.flows import Flows
from gridres.supply.limits import Limits
from gridres.supply.outages import Demand


@dataclass(frozen=True)
class IntactSupply:
    """What every study of a network starts from."""

    spec: GridStudy
    grid: IndexedNetwork
    demand: Demand
    protection: Protection
    flows: Flows | None
    parts: tuple["IntactSupply", ...] = ()  # of each feeder, if the network joins several


def build_supply(context: Context, spec: GridStudy, added: tuple[Device, ...] = ()) -> IntactSupply:
    """Read the network, its demand and its protection, with any `added` devices."""
    grid = open_network(context, spec.network)
    demand = read_demand(context, grid, spec.network)
    devices = read_devices(context, grid, spec, added)
    protection = build_protection(context, grid, devices, spec)
    warn_of_generation(context, grid, spec)
    flows, parts = build_flows(context, grid, spec), []
    if feeders := grid.feeders:
        each = zip(
            grid.parts,
            feeder_demands(feeders, demand),
            feeder_protections(context, grid, feeders, devices, spec),
            flows.parts if isinstance(flows, FeederFlows) else [None] * len(feeders),
            strict=True,
        )
        parts = [IntactSupply(spec, *own) for own in each]
    return IntactSupply(spec, grid, demand, protection, flows, tuple(parts))


def supply_facts(base: IntactSupply) -> dict[str, Any]:
    """For a case's entry in run.json."""
    return {
        "geographic": base.grid.network.geographic,
        "scenarios": base.spec.scenarios,
        "load_kw": float(base.demand.kw.sum()),
        "customers": float(base.demand.customers.sum()),
    }


def build_limits(section: LimitsSection) -> Limits:
    """The [limits] of a study, as the power flow checks them."""
    low, high = section.voltage_pu
    emergency = section.rating == "emergency"
    return Limits(low, high, emergency, section.voltage_tolerance_pu, section.loading_tolerance)


def build_flows(context: Context, grid: IndexedNetwork, spec: GridStudy) -> Flows | None:
    """The solver for a case's damaged states, or None if the power flow is off."""
    if spec.power_flow.solve == "off":
        context.notes.assume("The power flow is off: voltages and loading are not checked.")
        return None
    limits = build_limits(spec.limits)
    flows = (
        feeder_flows(context, grid, grid.feeders, spec, limits)
        if grid.feeders
        else open_flows(context, grid, spec.network.load_scale, limits)
    )
    context.notes.assume(
        f"A violation is a voltage outside {limits.v_min_pu:g} to {limits.v_max_pu:g} pu or a "
        f"branch above its {spec.limits.rating} rating. A limit that the intact network already "
        f"breaks counts only if it gets worse by {limits.voltage_tolerance_pu:g} pu of voltage or "
        f"{limits.loading_tolerance:.0%} of the rating."
    )
    if spec.power_flow.solve == "tail" and spec.kind != "lifetime":
        context.notes.assume(
            f"The power flow is solved for the {TAIL_WORST:.0%} of scenarios that lose most load "
            f"and a weighted sample of {TAIL_REST:.1%} from the rest, at least {TAIL_LEAST} each."
        )
    if limits.emergency and (count := sum(branch.half_rated for branch in grid.network.branches)):
        context.notes.assume(
            f"{count:,} lines have only a normal rating, so their emergency rating is taken to be "
            f"{EMERGENCY_OVER_NORMAL:g} times that."
        )
    if "voltage_pu" not in spec.limits.model_fields_set and (band := grid.network.voltage_pu):
        context.notes.warn(
            f"The model's voltage limits, {band[0]:g} to {band[1]:g} pu at their widest, are not "
            "used. Set limits.voltage_pu."
        )
    for warning in intact_warnings(flows, sheds=spec.limits.shed):
        context.notes.warn(warning)
    return flows if grid.feeders else choose_solver(context, spec, flows)


def intact_warnings(flows: Flows, sheds: bool = False) -> list[str]:
    """What an engineer should know of the power flow with nothing damaged."""
    found = []
    branches = flows.network.branches
    nodes, overloaded = flows.limits.broken(flows.intact)
    if nodes.any():
        voltages = flows.intact.v_pu
        found.append(
            f"With nothing damaged, {nodes.sum():,} nodes are already outside the voltage limits "
            f"(voltages run from {np.nanmin(voltages):.3f} to {np.nanmax(voltages):.3f} pu)."
        )
    if names := [branches[branch].name for branch in np.flatnonzero(overloaded)]:
        found.append(
            f"With nothing damaged, these branches are already overloaded: {list_names(names)}."
            + sheds * " However far damage raises that, it sheds no load, so the loss may be low."
        )
    emergency = flows.limits.emergency
    if names := [b.name for b in branches if not b.has_rating(emergency) and b.kind != "switch"]:
        found.append(
            f"{len(names):,} branches have no rating of their own, at most the solver's default, "
            f"so their loading may mean little: {list_names(names)}."
        )
    return found
