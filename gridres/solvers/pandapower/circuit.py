"""A pandapower network as the matrices, units and loads that a dispatch works with."""

import copy
from dataclasses import dataclass

import numpy as np
import pandas as pd
from pandapower import create_ext_grid, pandapowerNet
from pandapower.converter.pypower import to_ppc
from pandapower.pd2ppc import _pd2ppc
from pandapower.pypower import idx_brch
from pandapower.pypower.makeYbus import makeYbus

from gridres.arrays import Floats
from gridres.errors import InputError, list_names
from gridres.network.model import Network
from gridres.solvers.newton import Circuit
from gridres.solvers.pandapower.elements import locate
from gridres.solvers.pandapower.flow import close_branches, quiet

MOST_BUSES = 1000  # the matrices are dense
_UNSUPPORTED = ("ward", "xward", "dcline")


@dataclass(frozen=True)
class Circuits:
    """Builds the circuit that is left with some of a network's branches, shunts and buses out."""

    net: pandapowerNet
    network: Network

    def __post_init__(self) -> None:
        if present := [table for table in _UNSUPPORTED if self.net[table].in_service.any()]:
            raise InputError(f"a dispatch cannot yet hold these elements: {list_names(present)}.")
        if len(self.net.bus) > MOST_BUSES:
            raise InputError(
                f"a dispatch on the network takes up to {MOST_BUSES:,} buses. Set "
                "dispatch.network = false, or reduce the network."
            )

    def __call__(self, out: tuple[str, ...], closed: tuple[str, ...] = ()) -> Circuit:
        net = copy.deepcopy(self.net)
        for table, index in map(locate, closed):
            close_branches(net, table, [index])
        for table, index in map(locate, out):
            net[table].loc[index, "closed" if table == "switch" else "in_service"] = False
        working = net.bus.in_service.to_numpy().copy()
        for table in ("line", "trafo", "impedance"):
            ends = ("hv_bus", "lv_bus") if table == "trafo" else ("from_bus", "to_bus")
            for end in ends:
                net[table].loc[net[table][end].isin(net.bus.index[~working]), "in_service"] = False
        # Dead buses stay in the matrices, cut off, so that every bus has a node.
        dead = net.bus.index[~working]
        coupler = (net.switch.et == "b") & net.switch.element.isin(dead)
        net.switch.loc[net.switch.bus.isin(dead) | coupler, "closed"] = False
        for side in ("hv_bus", "mv_bus", "lv_bus"):
            net.trafo3w.loc[net.trafo3w[side].isin(dead), "in_service"] = False
        net.bus["in_service"] = True
        for table in ("gen", "sgen", "ext_grid"):
            net[table]["in_service"] = False
        create_ext_grid(net, net.bus.index[0])
        with quiet():
            to_ppc(net, init="flat", check_connectivity=False, mode="pf")  # sets the options
            whole, ppc = _pd2ppc(net)  # with the columns that the export trims
            matrices = makeYbus(ppc["baseMVA"], ppc["bus"], ppc["branch"])
        y, y_from, y_to = (ppc["baseMVA"] * matrix.toarray() for matrix in matrices)
        branch, kept = ppc["branch"].real, np.flatnonzero(ppc["internal"]["branch_is"])
        node = net._pd2ppc_lookups["bus"][net.bus.index]
        # pandapower numbers the buses with no branch last and leaves them out. Each is an island.
        more = len(whole["bus"]) - len(y) + 1
        taps = np.where(branch[:, idx_brch.TAP] == 0, 1.0, branch[:, idx_brch.TAP])
        reactance = branch[:, idx_brch.BR_X]
        reactance = np.where(reactance == 0, branch[:, idx_brch.BR_R], reactance)
        return Circuit(
            node=np.where(working, node, len(y) + more - 1).astype(np.int64),
            admittance=np.pad(y, (0, more)),
            start=branch[:, idx_brch.F_BUS].astype(np.int64),
            end=branch[:, idx_brch.T_BUS].astype(np.int64),
            from_admittance=np.pad(y_from, ((0, 0), (0, more))),
            to_admittance=np.pad(y_to, ((0, 0), (0, more))),
            susceptance=ppc["baseMVA"] / (reactance * taps),
            shift=np.radians(branch[:, idx_brch.SHIFT]),
            rating_mva=self._ratings_mva(net, len(ppc["internal"]["branch_is"]))[kept],
            name=kept,
        )

    def _ratings_mva(self, net: pandapowerNet, count: int) -> Floats:
        rated = {branch.name for branch in self.network.branches if branch.rated}
        line, trafo, three = net.line, net.trafo, net.trafo3w
        kv = net.bus.vn_kv.loc[line.from_bus].to_numpy()
        sizes = {
            "line": np.sqrt(3) * kv * line.max_i_ka * line.df * line.parallel,
            "trafo": trafo.sn_mva * trafo.df * trafo.parallel,
            "trafo3w": pd.concat([three.sn_hv_mva, three.sn_mv_mva, three.sn_lv_mva]),
            "impedance": net.impedance.sn_mva,
        }
        ratings = np.full(count, np.inf)
        for table, (first, last) in net._pd2ppc_lookups["branch"].items():
            if table in sizes:
                known = [f"{table}.{index}" in rated for index in sizes[table].index]
                ratings[first:last] = np.where(known, sizes[table], np.inf)
        return ratings


def _rows(net: pandapowerNet, names: list[str]) -> list[tuple[str, pd.Series]]:
    return [(table, net[table].loc[index]) for table, index in map(locate, names)]


def load_mvar(net: pandapowerNet, network: Network) -> Floats:
    """Each load's reactive demand, in the order of `network.loads`."""
    mvar = []
    for load, (table, row) in zip(
        network.loads, _rows(net, [x.name for x in network.loads]), strict=True
    ):
        if table == "motor":
            mvar.append(load.kw / 1e3 * np.tan(np.arccos(row["cos_phi"])))
        else:
            mvar.append(row.filter(regex=r"^q_([abc]_)?mvar$").sum() * row["scaling"])
    return np.array(mvar, dtype=np.float64)


def own_units(net: pandapowerNet, network: Network) -> pd.DataFrame:
    """The network's generation in the columns of a table of units, with element numbers."""
    attached = (*network.sources, *network.generators)
    units = []
    for element, (each, (table, row)) in enumerate(
        zip(attached, _rows(net, [each.name for each in attached]), strict=True),
        network.first_source,
    ):
        stated = row.get("max_p_mw", np.nan)
        if table == "ext_grid":
            kind, most = "import", np.inf if pd.isna(stated) else stated
        elif table == "gen" or (table == "sgen" and pd.notna(stated) and row.get("controllable")):
            kind, most = "dispatchable", each.kw / 1e3 if pd.isna(stated) else stated
        elif table == "storage":
            continue
        else:
            kind, most = "renewable", row.filter(regex=r"^p_([abc]_)?mw$").sum() * row["scaling"]
        if most < 0:
            raise InputError(
                f"{network.name}: {each.name} draws power, so it cannot be dispatched. Make it a "
                "load, or list the units in dispatch.units."
            )
        least = row.get("min_p_mw", 0.0) if kind == "dispatchable" else 0.0
        units.append(
            {
                "unit": each.name,
                "element": element,
                "bus": each.bus,
                "kind": kind,
                "max_mw": float(most),
                "min_mw": 0.0 if pd.isna(least) else max(float(least), 0.0),
                "v_pu": row.get("vm_pu", np.nan),
            }
        )
    return pd.DataFrame(units)
