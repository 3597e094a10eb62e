"""The system with some elements out: its islands of power and of gas, and what can run in them."""

from dataclasses import dataclass

import numpy as np

from gridres.arrays import Bools, Floats, Ints
from gridres.kinds.dispatch.model.system import POWER_TO_GAS, GasNetwork, System
from gridres.network.connectivity import label_islands
from gridres.solvers.gas import GasGrid
from gridres.solvers.newton import Circuit


@dataclass(frozen=True)
class GasLayout:
    grid: GasGrid
    ratio: Floats  # for each of its links
    drives: Ints  # the links that draw electricity
    drive_bus: Ints
    drive_per_mw: Floats
    island_mw: Floats  # the most that each island's supplies give
    burn: Floats  # offtake at each node for a MW of each unit


@dataclass(frozen=True)
class SystemLayout:
    """Its sinks are the loads, then the compressors, then each live island's losses."""

    circuit: Circuit
    gas: GasLayout | None
    able: Bools  # for each unit
    unit_node: Ints
    sink_node: Ints
    held_pu: Floats  # for each node
    slacks: Ints  # a node in each live island

    @property
    def unit_island(self) -> Ints:
        return self.circuit.island[self.unit_node]

    @property
    def sink_island(self) -> Ints:
        return self.circuit.island[self.sink_node]


def build_layout(system: System, circuit: Circuit, out: Ints) -> SystemLayout:
    """An island is live only if a sound unit with fuel holds its voltage."""
    units, dead = system.units, len(circuit.island) - 1
    buses = system.first_bus + np.arange(system.bus_count)
    node = np.where(np.isin(buses, out), dead, circuit.node)
    unit_node = np.where(np.isin(units.element, out), dead, node[units.bus])
    able, gas = unit_node != dead, None
    if system.gas is not None:
        gas = _gas_layout(system, system.gas, out, able)
        fuelled = gas.island_mw[gas.grid.island[units.gas_node]] > 0
        able &= (units.gas_per_mw <= 0) | fuelled
    holders = np.flatnonzero(able & ~np.isnan(units.v_pu))
    holders = holders[np.argsort(-units.max_mw[holders], kind="stable")]
    held_pu = np.full(dead + 1, np.nan)
    held_pu[unit_node[holders[::-1]]] = units.v_pu[holders[::-1]]  # the largest at a node decides
    holders = holders[units.max_mw[holders] > 0]
    live, first = np.unique(circuit.island[unit_node[holders]], return_index=True)
    slacks = unit_node[holders[first]]
    able &= np.isin(circuit.island[unit_node], live)
    load_node = np.where(np.isin(system.loads.element, out), dead, node[system.loads.bus])
    drive_node = node[gas.drive_bus] if gas else slacks[:0]
    sink_node = np.concatenate([load_node, drive_node, slacks])
    return SystemLayout(circuit, gas, able, unit_node, sink_node, held_pu, slacks)


def _gas_layout(system: System, gas: GasNetwork, out: Ints, able: Bools) -> GasLayout:
    units, size = system.units, len(gas.min_bar)
    failed = np.isin(gas.link_element, out)
    links = ~failed | (gas.ratio > 1)
    island = label_islands(size, gas.start[links], gas.end[links])
    sound = ~np.isin(gas.supply_element, out)
    island_mw = np.bincount(island[gas.supply_node[sound]], gas.supply_mw[sound], island.max() + 1)
    # An island with no supply takes its pressure from a power-to-gas station, or has no flow.
    candidates = np.append(units.gas_node[able & (units.kind == POWER_TO_GAS)], np.arange(size))
    first = candidates[np.unique(island[candidates], return_index=True)[1]]
    stand_ins = first[~np.isin(island[first], island[gas.supply_node[sound]])]
    grid = GasGrid(
        island,
        start=gas.start[links],
        end=gas.end[links],
        resistance=gas.resistance[links],
        supply_node=np.append(gas.supply_node[sound], stand_ins),
        supply_bar=np.append(gas.supply_bar[sound], np.full(len(stand_ins), gas.supply_bar.max())),
        supply_mw=np.append(gas.supply_mw[sound], np.zeros(len(stand_ins))),
    )
    drives = np.flatnonzero(((gas.drive_bus >= 0) & ~failed)[links])
    return GasLayout(
        grid,
        ratio=np.where(failed, 1.0, gas.ratio)[links],
        drives=drives,
        drive_bus=gas.drive_bus[links][drives],
        drive_per_mw=gas.drive_per_mw[links][drives],
        island_mw=island_mw.astype(np.float64),
        burn=units.gas_per_mw[:, None] * (units.gas_node[:, None] == np.arange(size)),
    )
