"""From a study's [dispatch] and [gas] to a system whose intact days are known to be feasible."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from gridres.arrays import Floats, Ints, ints
from gridres.assembly.crews import build_crews, is_limited, repair_of
from gridres.assembly.customers import load_facts, load_shapes
from gridres.assembly.networks import IndexedNetwork, open_network
from gridres.assembly.restoration import describe_switching, usable_ties
from gridres.assembly.schema.dispatch import Dispatch
from gridres.assembly.schema.grid import GridStudy
from gridres.assembly.shedding import warn_of_low_buses
from gridres.assembly.supply import build_limits
from gridres.distributions import Exponential
from gridres.errors import InputError
from gridres.inputs import units as dimensions
from gridres.inputs.context import Context
from gridres.kinds.dispatch.gas import GasTables, read_gas
from gridres.kinds.dispatch.model import days as column
from gridres.kinds.dispatch.model.days import Days
from gridres.kinds.dispatch.model.model import Operation
from gridres.kinds.dispatch.model.repairs import MOST_EXACT, RepairCrews
from gridres.kinds.dispatch.model.switching import Switching
from gridres.kinds.dispatch.model.system import IMPORT, KINDS, Loads, System, Units
from gridres.kinds.dispatch.tables import Reader
from gridres.kinds.dispatch.units import DEFAULTS, read_hubs, read_units
from gridres.network.model import Attachment, Network, Shape
from gridres.network.protection import protection
from gridres.restoration.order import Priorities
from gridres.restoration.profiles import CONSTANT
from gridres.restoration.roads import roads
from gridres.solvers.backends import backend_of

_MOST_HOURS = 10 * 8784


@dataclass(frozen=True)
class Built:
    drawn: IndexedNetwork  # the network as its file has it
    grid: IndexedNetwork  # with the units and the gas network among its elements
    days: Days


def build(context: Context, spec: GridStudy, section: Dispatch) -> Built:
    drawn = open_network(context, spec.network)
    if not backend_of(drawn.network).dispatchable:
        with context.source.at("dispatch"):
            raise InputError(f"it needs a pandapower network, and {drawn.network.name} is not one.")
    from gridres.solvers.pandapower.circuit import Circuits, own_units

    net: Any = getattr(drawn.network.model, "net", None)
    reader = Reader(context, section)
    gas = read_gas(reader, drawn, spec.gas) if spec.gas else None
    if section.units is None:
        units = own_units(net, drawn.network)
        units = units.assign(**{name: v for name, v in DEFAULTS.items() if name not in units})
        context.notes.assume(
            "The units are the network's own: external grids import, generators are dispatched "
            "within their limits, static generators can only be curtailed, and storage is idle."
        )
    else:
        units = read_units(reader, drawn, section.units, gas.node if gas else None)
        context.notes.assume(
            f"{section.units} lists all generation and import, in place of the network's."
        )
    hubs = pd.DataFrame({"bus": ints([]), "mw": [], "gas_node": ints([]), "gas_mw": []})
    if section.hubs is not None:
        more, hubs = read_hubs(reader, drawn, section.hubs, gas.node if gas else None)
        units = pd.concat([units, more]) if len(more) else units
    reader.check_layout()

    grid = _with_parts(drawn.network, units, gas, keep_own=section.units is None)
    network = grid.network
    of_loads, shape_of_load = load_shapes(context, drawn, spec.network)
    shapes = _hourly(context, [CONSTANT, *reader.shapes, *of_loads])
    loads = _loads(context, spec, drawn, net, shape_of_load + 1 + len(reader.shapes), hubs)
    with context.source.at("dispatch.network"):
        circuits = Circuits(net, drawn.network) if section.network else None
    parts = (network.branches, drawn.network.shunts, network.buses) if circuits else ()
    wired = [element.name for part in parts for element in part]
    system = System(
        units=_units(grid, units, shapes, loads),
        loads=loads,
        gas=_gas(grid, gas, hubs) if gas else None,
        shapes=shapes,
        circuits=circuits,
        wired={grid.names.element(name): name for name in wired},
        first_bus=network.first_bus,
        bus_count=len(network.buses),
    )
    limits = build_limits(spec.limits) if spec.power_flow.solve != "off" else None
    ac = limits is not None and section.network
    shed_pu = spec.limits.shed_voltage_pu if ac and spec.limits.shed else None
    recipe = (drawn, *(str(part) for part in (spec.network, section, spec.gas, limits, shed_pu)))
    days = context.cached(("days", *recipe), lambda: Days(system, limits, shed_pu))
    _describe(context, section, limits is not None)
    if shed_pu is not None:
        context.notes.assume(
            f"Where damage leaves the AC power flow overloaded, below {shed_pu:g} pu or with no "
            "solution, units are dispatched again and the least load is shed. A limit that the "
            "intact system already breaks sheds nothing."
        )
        warn_of_low_buses(context, [network.buses[bus].name for bus in days.low_buses], shed_pu)
    _require_feasible(context, days)
    return Built(drawn, grid, days)


def _with_parts(
    network: Network, units: pd.DataFrame, gas: GasTables | None, keep_own: bool
) -> IndexedNetwork:
    """Units join the generators, and the parts of the gas network the shunts."""
    new = units[units["unit"].str.match(r"(Unit|Hub)\.")].drop_duplicates("unit")
    parts = gas.parts if gas else pd.DataFrame(columns=["name", "bus", "per_year", "repair_h"])
    added = tuple(Attachment(u.unit, int(u.bus), (), u.max_mw * 1e3) for u in new.itertuples())
    network = replace(
        network,
        sources=network.sources * keep_own,
        generators=network.generators * keep_own + added,
        shunts=network.shunts + tuple(Attachment(p.name, p.bus, ()) for p in parts.itertuples()),
    )
    numbers = {element.name: number for number, element in enumerate(network.elements)}
    rows = pd.concat([new.rename(columns={"unit": "name"})[list(parts)], *([parts] if gas else [])])
    own = {
        numbers[row.name]: (row.per_year, Exponential(row.repair_h))
        for row in rows[rows["repair_h"] > 0].itertuples()
    }
    return IndexedNetwork(network, own)


def _hourly(context: Context, shapes: list[Shape]) -> Floats:
    period = math.lcm(24, *(len(shape.multipliers) for shape in shapes))
    if period > _MOST_HOURS:
        with context.source.at("dispatch.profiles"):
            raise InputError("give the profiles of loads and of units the same number of hours.")
    return np.array([np.resize(shape.multipliers, period) for shape in shapes], dtype=np.float64)


def _loads(
    context: Context,
    spec: GridStudy,
    drawn: IndexedNetwork,
    net: Any,
    shape: Ints,
    hubs: pd.DataFrame,
) -> Loads:
    from gridres.solvers.pandapower.circuit import load_mvar

    network, scale = drawn.network, spec.network.load_scale
    facts, none = load_facts(context, drawn, spec.network), np.zeros(len(hubs))
    if not facts["customers"].sum() > 0 or not sum(load.kw for load in network.loads) > 0:
        with context.source.at("network"):
            raise InputError(f"{network.name} has no load or no customer, so none can be lost.")
    return Loads(
        element=ints([*range(network.first_load, network.first_source), *[-1] * len(hubs)]),
        bus=ints([*(load.bus for load in network.loads), *hubs["bus"]]),
        mw=np.append([load.kw * scale / 1e3 for load in network.loads], hubs["mw"].to_numpy(float)),
        mvar=np.append(load_mvar(net, network) * scale, none),
        shape=np.append(shape, ints(none)),
        customers=np.append(facts["customers"].to_numpy(float), none),
        critical=np.append(facts["critical"].to_numpy(bool), none > 0),
    )


def _units(grid: IndexedNetwork, units: pd.DataFrame, shapes: Floats, loads: Loads) -> Units:
    kind = ints(KINDS.index(name) for name in units["kind"])
    order = np.stack([kind, units["merit"].to_numpy(float)], axis=1)
    ample = 10 * (loads.mw.sum() * shapes.max() + units["max_mw"][kind != IMPORT].sum())
    return Units(
        name=tuple(units["unit"]),
        element=ints(map(grid.names.element, units["unit"])),
        bus=units["bus"].to_numpy(np.int64),
        kind=kind,
        merit=np.unique(order, axis=0, return_inverse=True)[1].ravel(),
        max_mw=np.minimum(units["max_mw"].to_numpy(float), ample),
        min_mw=units["min_mw"].to_numpy(float),
        shape=units["shape"].to_numpy(np.int64),
        v_pu=units["v_pu"].to_numpy(float),
        gas_node=units["gas_node"].to_numpy(np.int64),
        gas_per_mw=units["gas_per_mw"].to_numpy(float),
    )


def _gas(grid: IndexedNetwork, gas: GasTables, hubs: pd.DataFrame) -> Any:
    first, network = grid.network.first_bus - len(gas.parts), gas.network
    heated = hubs[hubs["gas_mw"] > 0]
    return replace(
        network,
        link_element=network.link_element + first,
        supply_element=network.supply_element + first,
        steady_mw=np.bincount(ints(heated["gas_node"]), heated["gas_mw"], len(gas.nodes)).astype(
            float
        ),
    )


def _describe(context: Context, section: Dispatch, ac: bool) -> None:
    context.notes.assume(
        "Each hour runs must-run and renewable units first, then dispatchable ones, then imports, "
        "and sheds the least load, critical loads last. There is no ramping, reserve or storage."
    )
    if not section.network:
        context.notes.assume("The network is ignored: there are no losses and no line limits.")
    elif ac:
        context.notes.assume(
            "Line ratings bind a DC power flow. The AC power flow adds the losses and checks "
            "voltages and loading, with no limit on reactive power. An island needs a unit that "
            "holds its voltage."
        )
    else:
        context.notes.assume("Line ratings bind a DC power flow, with no losses and no AC check.")


def _require_feasible(context: Context, days: Days) -> None:
    """On the day of the peak."""
    table = days.day((), days.peak_day)
    for index, what in (
        (column.UNSOLVED, "has no solution for its power or gas flow"),
        (column.UNSERVED, "leaves {:,.0f} kW of load unserved"),
        (column.GAS_UNSERVED, "leaves {:,.0f} kW of gas demand unserved"),
    ):
        if table[:, index].any():
            hour = int(table[:, index].argmax())
            with context.source.at("dispatch"):
                raise InputError(
                    "the intact system is infeasible: with nothing out, it "
                    f"{what.format(table[hour, index])} in hour {24 * days.peak_day + hour}. "
                    "Check the capacities, ratings and pressures."
                )
    if table[:, column.IMPORTED].any():
        context.notes.assume("The intact system imports. Only import beyond that makes an event.")


def build_operation(context: Context, spec: GridStudy, built: Built) -> Operation:
    """The ties and the crews of a dispatched system."""
    repair, grid, units = repair_of(spec), built.grid, built.days.system.units
    for key, unused in (
        ("repair.travel", repair.travel.dimension is dimensions.SPEED),
        ("repair.order", "order" in repair.model_fields_set),
        ("network.isolation", spec.network.isolation == "devices" or spec.network.devices),
        ("grid_forming", spec.grid_forming),
    ):
        if unused:
            with context.source.at(key):
                raise InputError("this setting has no meaning with a [dispatch].")
    size = len(grid.network.elements)
    networked = built.days.system.circuits is not None
    weight = np.full(size, units.max_mw.sum())
    weight[: grid.network.first_load] *= networked
    weight[units.element] = units.max_mw
    every = np.arange(size)
    star = Priorities(np.zeros(size + 1, np.int64), np.append(0, every), every + 1, weight, False)
    cuts = protection(grid.network, grid.graph, None).cuts
    crews, who = build_crews(context, grid, spec, False)
    context.notes.assume(f"{who}. A failed element is cut out by itself.")
    timed = spec.repair is not None or spec.kind == "lifetime"
    switching = (
        _switching(context, spec, built) if timed and networked else Switching(built.days, {}, 0.0)
    )
    # Years of unit failures are too many spells of work to plan one by one.
    planned = spec.kind != "lifetime" or not built.days.by_capacity
    if is_limited(repair):
        context.notes.assume(
            "Crews first mend what brings back most load on the peak day for each hour of work. "
            f"For one crew and up to {MOST_EXACT} elements every order is tried; otherwise it is a "
            "heuristic."
            if planned
            else "Crews take units by their MW for each hour of work, which is a heuristic."
        )
    repairing = RepairCrews(
        graph=grid.graph,
        cuts=cuts,
        by_size=star,
        roads=roads(grid.network, float(repair.travel)),
        crews=crews,
        switching=switching if planned else None,
    )
    return Operation(built.days, switching, repairing, float(spec.risk.zobel_period))


def _switching(context: Context, spec: GridStudy, built: Built) -> Switching:
    repair, branches = repair_of(spec), built.grid.network.branches
    ties = sorted(usable_ties(context, built.grid, repair), key=lambda tie: branches[tie].name)
    if not ties:
        return Switching(built.days, {}, 0.0)
    describe_switching(context, repair)
    ends = {tie: (branches[tie].buses[0], branches[tie].buses[-1]) for tie in ties}
    return Switching(built.days, ends, float(repair.switching))
