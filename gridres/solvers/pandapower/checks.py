"""What makes a pandapower network unusable, and what its owner should be told about it."""

import math

import numpy as np
from pandapower import pandapowerNet

from gridres.errors import InputError, list_names
from gridres.network.lines import NO_LENGTHS, PLACEHOLDER_LENGTHS
from gridres.solvers.pandapower.elements import (
    ROLES,
    SWITCHED,
    TERMINALS,
    lacks_lengths,
    power_kw,
    rows,
)

_UNSUPPORTED = (
    *("svc", "ssc", "tcsc"),
    *("vsc", "vsc_stacked", "vsc_bipolar", "line_dc", "source_dc", "load_dc"),
)
_NUMBERS = {
    "bus": ("vn_kv",),
    "line": ("length_km", "r_ohm_per_km", "x_ohm_per_km"),
    "load": ("p_mw", "q_mvar", "scaling"),
    "asymmetric_load": ("p_a_mw", "p_b_mw", "p_c_mw", "scaling"),
    "motor": ("pn_mech_mw", "loading_percent", "efficiency_percent", "scaling"),
}
_FAR = 0.15  # assumed: voltage moves the demand of a sound network by less than this share
_LOADS = [table for table, role in ROLES.items() if role == "load"]


def check(net: pandapowerNet) -> None:
    """Refuse a network that gridres would misread, and make its flags true booleans."""
    for table in _UNSUPPORTED:
        if table in net and (used := net[table].index[net[table].in_service.astype(bool)]).size:
            raise InputError(
                f"{table}.{used[0]} is in service, and gridres does not support FACTS devices "
                "or DC grids. Replace it with an equivalent or take it out of service."
            )
    for table in ("bus", *TERMINALS, *ROLES):
        frame = net[table]
        for index in frame.index[frame.index.duplicated()]:
            raise InputError(f"{table}.{index} appears twice.")
        flag = "closed" if table == "switch" else "in_service"
        for index in frame.index[~frame[flag].isin([True, False, 0, 1])]:
            raise InputError(f"{table}.{index}: {flag} is neither true nor false.")
        frame[flag] = frame[flag].astype(bool)
        for column in _NUMBERS.get(table, ()):
            for index in frame.index[~np.isfinite(frame[column].astype(float)) & frame[flag]]:
                raise InputError(f"{table}.{index}: {column} has no value.")
    for index in net.line.index[~(net.line.length_km >= 0)]:
        raise InputError(f"line.{index}: length_km is {net.line.length_km[index]}.")
    _check_references(net)


def _check_references(net: pandapowerNet) -> None:
    for table, columns in (TERMINALS | dict.fromkeys(ROLES, ("bus",))).items():
        frame = net[table][net.switch.et == "b"] if table == "switch" else net[table]
        for column in columns:
            for index, bus in frame[column][~frame[column].isin(net.bus.index)].items():
                raise InputError(f"{table}.{index}: {column} is {bus}, which is not a bus.")
    for switch in net.switch[~net.switch.closed & (net.switch.et != "b")].itertuples():
        table = SWITCHED.get(switch.et, "")
        if not table or switch.element not in net[table].index:
            raise InputError(f"switch.{switch.Index} is on a branch that is not in the network.")
        if all(net[table].at[switch.element, end] != switch.bus for end in TERMINALS[table]):
            raise InputError(
                f"switch.{switch.Index}: bus {switch.bus} is no end of {table}.{switch.element}."
            )


def cautions(net: pandapowerNet, matpower: bool) -> list[str]:
    loads = [
        (f"{table}.{index}", row["scaling"], power_kw(table, row))
        for table in _LOADS
        for index, row in rows(net, table)
        if row["in_service"]
    ]

    def working(*tables: str) -> list[str]:
        return [f"{t}.{i}" for t in tables for i in net[t].index[net[t].in_service.astype(bool)]]

    listed = {
        "The demand of these loads includes a scaling other than 1": [
            name for name, scaling, _ in loads if not math.isclose(scaling, 1)
        ],
        "These loads are negative and count as generators": [
            name for name, _, kw in loads if kw < 0
        ],
        "These generators draw power, which never counts as lost load. Make them loads": [
            f"{table}.{index}"
            for table in ("gen", "sgen")
            for index, row in rows(net, table)
            if row["in_service"] and row["p_mw"] < 0 and not row.get("slack")
        ],
        "Controllers are not run, so taps and set points stay as saved": working("controller"),
        "The power flow is balanced, and adds up the phases of": working(
            "asymmetric_load", "asymmetric_sgen"
        ),
        "Demand inside a network equivalent never counts as lost load": working("ward", "xward"),
        "A DC line needs supply at both ends, and never feeds an island": working("dcline"),
        "A slack generator supplies any island that it is in, whatever its rating": [
            f"gen.{index}" for index, row in rows(net, "gen") if row["in_service"] and row["slack"]
        ],
        "Parallel circuits in one element fail together": [
            f"{t}.{i}" for t in ("line", "trafo") for i in net[t].index[net[t].parallel > 1]
        ],
        "These buses are out of service, and what is connected to them is left out": [
            f"bus.{index}" for index in net.bus.index[~net.bus.in_service]
        ],
    }
    notes = [f"{text}: {list_names(names)}." for text, names in listed.items() if names]
    if matpower or lacks_lengths(net):
        notes.append(NO_LENGTHS if matpower else PLACEHOLDER_LENGTHS)
    return notes


def drawn_cautions(solved: pandapowerNet) -> list[str]:
    """Where loads that depend on voltage draw far from their demand in the intact network."""
    fed = solved.load[solved.load.in_service & (solved.res_load.p_mw > 0)]
    demand_mw, drawn_mw = (fed.p_mw * fed.scaling).sum(), solved.res_load.p_mw[fed.index].sum()
    if not abs(drawn_mw - demand_mw) > _FAR * demand_mw:
        return []
    return [
        f"The loads draw {1e3 * drawn_mw:,.0f} kW in the intact power flow, but "
        f"{1e3 * demand_mw:,.0f} kW count as their demand. Check their shares of constant "
        "impedance and current, and the voltages."
    ]
