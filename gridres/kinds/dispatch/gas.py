"""A gas network from the user's tables."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from gridres.arrays import Floats, Ints
from gridres.assembly.networks import IndexedNetwork
from gridres.assembly.schema.dispatch import Gas
from gridres.errors import InputError, list_names, suggestion
from gridres.inputs.tables import Column, Table
from gridres.kinds.dispatch.model.system import GasNetwork
from gridres.kinds.dispatch.tables import Reader, optional, optional_text, reliability, require
from gridres.network.connectivity import label_islands

_AIR_J_PER_KG_K = 287.05
# Assumptions: gas at 15 degrees Celsius, methane's ratio of heat capacities, used steel pipe.
_KELVIN, _KAPPA, _ROUGHNESS_M = 288.15, 1.3, 5e-5
_EFFICIENCY = 0.75

_ENDS = (Column("from", "text"), Column("to", "text"))
_NODES = (
    Column("node", "text"),
    optional("demand_mw", "MW"),
    optional_text("profile"),
    Column("min_bar", "number", unit="bar", minimum=0),
)
_PIPES = (
    Column("pipe", "text"),
    *_ENDS,
    optional("resistance"),
    optional("length_km", "km"),
    optional("diameter_mm", "mm"),
    optional("friction", most=1),
)
_COMPRESSORS = (
    Column("compressor", "text"),
    *_ENDS,
    Column("ratio", "number", minimum=1, maximum=10),
    optional_text("bus"),
    optional("efficiency", most=1),
)
_SUPPLIES = (
    Column("supply", "text"),
    Column("node", "text"),
    Column("pressure_bar", "number", unit="bar", minimum=0),
    optional("max_mw", "MW"),
)
_NO_LIMIT_MW = 1e9


@dataclass(frozen=True)
class GasTables:
    network: GasNetwork  # its element numbers count from 0, in the order of `parts`
    parts: pd.DataFrame  # what can fail: name, bus, per_year, repair_h
    nodes: tuple[str, ...]
    node: Callable[[str], int]


def read_gas(reader: Reader, grid: IndexedNetwork, section: Gas) -> GasTables:
    nodes = reader.table("gas.nodes", section.nodes, _NODES)
    numbers = {name.casefold(): n for n, name in enumerate(nodes.frame["node"])}

    def node(name: str) -> int:
        if name.casefold() not in numbers:
            hint = suggestion(name, nodes.frame["node"])
            raise InputError(f'"{name}" is not a node of {section.nodes}.{hint}')
        return numbers[name.casefold()]

    def at(table: Table, column: str) -> Ints:
        return table.looked_up(column, node).to_numpy(np.int64)

    gas_j_per_kg = section.compressibility * _AIR_J_PER_KG_K / section.relative_density * _KELVIN
    pipes = reader.table("gas.pipes", section.pipes, _PIPES)
    resistance = _resistance(pipes, gas_j_per_kg, section.heating_value)
    links = [(pipes, "pipe", {"resistance": resistance, "ratio": 1.0, "bus": -1, "drive": 0.0})]
    if section.compressors is not None:
        table = reader.table("gas.compressors", section.compressors, _COMPRESSORS)
        frame, power = table.frame, (_KAPPA - 1) / _KAPPA
        require(table, (frame["ratio"] > 1) & (frame["efficiency"] != 0), "it would do no work.")
        work = gas_j_per_kg * (frame["ratio"] ** power - 1) / power
        drive = work / frame["efficiency"].fillna(_EFFICIENCY) / (section.heating_value * 1e6)
        bus = table.looked_up("bus", grid.names.bus).reindex(frame.index, fill_value=-1)
        columns = {"resistance": 0.0, "ratio": frame["ratio"], "bus": bus, "drive": drive}
        links.append((table, "compressor", columns))
        reader.context.notes.assume(
            "A compressor raises the pressure by its ratio, and is bypassed when it has failed or "
            f"its bus has no power. Its efficiency is {_EFFICIENCY:g} unless given."
        )
    frames = []
    for table, kind, columns in links:
        start, end = at(table, "from"), at(table, "to")
        require(table, pd.Series(start != end, table.frame.index), "both ends are the same node.")
        names = f"{kind.title()}." + table.frame[kind]
        frames.append(
            pd.DataFrame({"name": names, "start": start, "end": end} | columns | reliability(table))
        )
    link = pd.concat(frames)
    supplies = reader.table("gas.supplies", section.supplies, _SUPPLIES)
    supply_node = at(supplies, "node")
    supplies.require_distinct(pd.Series(supply_node, supplies.frame.index), "node")
    names = "Supply." + supplies.frame["supply"]
    supply = pd.DataFrame({"name": names, "bus": -1} | reliability(supplies))
    network = GasNetwork(
        demand_mw=nodes.frame["demand_mw"].fillna(0.0).to_numpy(float),
        shape=reader.profile_numbers(nodes),
        steady_mw=np.zeros(len(numbers)),
        min_bar=nodes.frame["min_bar"].to_numpy(float),
        link_element=np.arange(len(link)),
        start=link["start"].to_numpy(np.int64),
        end=link["end"].to_numpy(np.int64),
        resistance=link["resistance"].to_numpy(float),
        ratio=link["ratio"].to_numpy(float),
        drive_bus=link["bus"].to_numpy(np.int64),
        drive_per_mw=link["drive"].to_numpy(float),
        supply_element=len(link) + np.arange(len(supply)),
        supply_node=supply_node,
        supply_bar=supplies.frame["pressure_bar"].to_numpy(float),
        supply_mw=supplies.frame["max_mw"].fillna(_NO_LIMIT_MW).to_numpy(float),
    )
    island = label_islands(len(numbers), network.start, network.end)
    giving = (network.supply_mw > 0) & (network.supply_bar > 0)
    if (dry := ~np.isin(island, island[supply_node[giving]])).any():
        with reader.context.source.at("gas.supplies"):
            raise InputError(
                f"no gas supply reaches the nodes {list_names(nodes.frame['node'][dry])}."
            )
    reader.context.notes.assume(
        f"Gas flows steadily, with no line pack, at {section.heating_value.text}. Pressures are "
        "absolute. A failed pipe is shut, and gas customers come before power plants."
    )
    parts = pd.concat([link[list(supply)], supply], ignore_index=True)
    return GasTables(network, parts, tuple(nodes.frame["node"]), node)


def _resistance(pipes: Table, gas_j_per_kg: float, mj_per_kg: float) -> Floats:
    """In bar² per MW², from Darcy's law with Nikuradse's friction factor for rough pipes."""
    frame = pipes.frame
    diameter = frame["diameter_mm"].where(frame["diameter_mm"] > 1) / 1000
    friction = frame["friction"].fillna((2 * np.log10(3.71 * diameter / _ROUGHNESS_M)) ** -2)
    area = np.pi * diameter**2 / 4
    pascals = friction * frame["length_km"] * 1000 / diameter * gas_j_per_kg / area**2
    resistance = frame["resistance"].fillna(pascals / 1e10 / mj_per_kg**2)
    require(pipes, resistance > 0, "give a resistance, or a length_km and a diameter_mm.")
    return resistance.to_numpy(float)
