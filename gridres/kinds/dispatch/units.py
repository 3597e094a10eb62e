"""Generating units and energy hubs, from the user's tables or from the network."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from gridres.assembly.networks import IndexedNetwork
from gridres.errors import InputError
from gridres.inputs.tables import Column, Table
from gridres.kinds.dispatch.model.system import KINDS
from gridres.kinds.dispatch.tables import Reader, optional, optional_text, reliability, require
from gridres.network.names import one_of

_UNITS = (
    Column("unit", "text"),
    Column("bus", "text"),
    optional_text("kind"),
    Column("max_mw", "number", unit="MW", minimum=0, aliases=("capacity_mw",)),
    optional("min_mw", "MW"),
    optional_text("profile"),
    optional("merit"),
    optional("v_pu", most=2),
    optional_text("gas_node"),
    optional("efficiency", most=1),
)
_HUBS = (
    Column("hub", "text"),
    Column("bus", "text"),
    optional("demand_mw", "MW"),
    optional("renewable_mw", "MW"),
    optional_text("profile"),
    optional("heat_mw", "MW"),
    optional("chp_mw", "MW"),
    optional_text("gas_node"),
    optional("electric_efficiency", most=1),
    optional("heat_efficiency", most=1),
    optional("boiler_efficiency", most=1),
)
DEFAULTS = {"min_mw": 0.0, "shape": 0, "merit": 0.0, "v_pu": np.nan, "gas_node": -1}
DEFAULTS |= {"gas_per_mw": 0.0, "per_year": 0.0, "repair_h": np.nan}
_HOLDING = ("must-run", "dispatchable", "import")

NodeFinder = Callable[[str], int] | None


def _gas_nodes(table: Table, find: NodeFinder) -> pd.Series:
    def no_gas(name: str) -> int:
        raise InputError(f'is "{name}", but the study has no [gas].')

    return table.looked_up("gas_node", find or no_gas).reindex(table.frame.index, fill_value=-1)


def read_units(
    reader: Reader, grid: IndexedNetwork, typed: str, gas_node: NodeFinder
) -> pd.DataFrame:
    table = reader.table("dispatch.units", typed, _UNITS)
    frame = table.frame
    kind = table.looked_up("kind", lambda name: one_of(name, KINDS))
    kind = kind.reindex(frame.index, fill_value="dispatchable")
    nodes, least, makes = (
        _gas_nodes(table, gas_node),
        frame["min_mw"].fillna(0.0),
        kind == KINDS[-1],
    )
    require(table, least <= frame["max_mw"], "min_mw is above max_mw.")
    require(
        table, (least == 0) | (kind == "dispatchable"), "only a dispatchable unit has a min_mw."
    )
    require(table, (nodes >= 0) | ~makes, "power-to-gas needs a gas_node.")
    require(table, (nodes < 0) | (frame["efficiency"] > 0), "a gas_node needs an efficiency.")
    require(
        table, frame["v_pu"].isna() | ((frame["v_pu"] > 0.5) & ~makes), "it cannot hold that v_pu."
    )
    columns = {
        "unit": "Unit." + frame["unit"],
        "bus": table.looked_up("bus", grid.names.bus),
        "kind": kind,
        "max_mw": frame["max_mw"],
        "min_mw": least,
        "shape": reader.profile_numbers(table),
        "merit": frame["merit"].fillna(0.0),
        "v_pu": frame["v_pu"].mask(frame["v_pu"].isna() & kind.isin(_HOLDING), 1.0),
        "gas_node": nodes,
        "gas_per_mw": (1 / frame["efficiency"])
        .mask(makes, -frame["efficiency"])
        .mask(nodes < 0, 0),
    }
    return pd.DataFrame(columns | reliability(table))


def read_hubs(
    reader: Reader, grid: IndexedNetwork, typed: str, gas_node: NodeFinder
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Each hub's two units, and its own demand for power and for its boiler's gas."""
    table = reader.table("dispatch.hubs", typed, _HUBS)
    frame, nodes = table.frame.fillna(0.0), _gas_nodes(table, gas_node)
    electric, heat = frame["electric_efficiency"], frame["heat_efficiency"]
    require(table, (nodes >= 0) | (frame["heat_mw"] == 0), "heat needs a gas_node.")
    require(
        table,
        (frame["chp_mw"] == 0) | ((electric > 0) & (heat > 0) & (electric + heat <= 1)),
        "chp_mw needs an electric_efficiency and a heat_efficiency that sum to 1 or less.",
    )
    chp_mw = np.minimum(frame["chp_mw"], (frame["heat_mw"] * electric / heat).fillna(0.0))
    boiler_mw = (frame["heat_mw"] - (chp_mw * heat / electric).fillna(0.0)).round(12)
    sound = (boiler_mw == 0) | (frame["boiler_efficiency"] > 0)
    require(table, sound, "the rest of the heat comes from a boiler, so give boiler_efficiency.")
    bus = table.looked_up("bus", grid.names.bus)
    both = DEFAULTS | {"unit": "Hub." + frame["hub"], "bus": bus} | reliability(table)
    renewable = {"kind": "renewable", "max_mw": frame["renewable_mw"]}
    renewable |= {"shape": reader.profile_numbers(table)}
    chp = {"kind": "must-run", "max_mw": chp_mw, "gas_node": nodes}
    chp |= {"gas_per_mw": (1 / electric).where(chp_mw > 0, 0.0)}
    gas_mw = (boiler_mw / frame["boiler_efficiency"]).where(boiler_mw > 0, 0.0)
    if len(frame):
        reader.context.notes.assume(
            "A hub's heat and power unit follows its heat demand, a boiler makes the rest, and it "
            "exports what it does not use. It cannot run as an island."
        )
    return (
        pd.concat([pd.DataFrame(both | renewable), pd.DataFrame(both | chp)]),
        pd.DataFrame({"bus": bus, "mw": frame["demand_mw"], "gas_node": nodes, "gas_mw": gas_mw}),
    )
