"""pandapower's tables as the elements of the solver-neutral model. A bus is one node."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import permutations
from typing import Any, Literal

import numpy as np
import pandas as pd
from pandapower import pandapowerNet

from gridres.arrays import Floats
from gridres.errors import list_names
from gridres.network.model import Attachment, Branch, Bus, Path

TERMINALS = {
    "line": ("from_bus", "to_bus"),
    "trafo": ("hv_bus", "lv_bus"),
    "trafo3w": ("hv_bus", "mv_bus", "lv_bus"),
    "switch": ("bus", "element"),  # those between two buses
    "impedance": ("from_bus", "to_bus"),
    "dcline": ("from_bus", "to_bus"),
}
ROLES = {
    **dict.fromkeys(("load", "asymmetric_load", "motor"), "load"),
    "ext_grid": "source",
    **dict.fromkeys(("gen", "sgen", "asymmetric_sgen", "storage"), "generator"),
    **dict.fromkeys(("shunt", "ward", "xward"), "shunt"),
}
EMERGENCY_RATIO = "emergency_ratio"  # a column of our own: the emergency over the normal rating
SWITCHED = {"l": "line", "t": "trafo", "t3": "trafo3w"}  # by a switch's `et`

_KINDS: dict[str, Literal["line", "switch", "transformer"]] = {
    "line": "line",
    "switch": "switch",
    "trafo": "transformer",
    "trafo3w": "transformer",
}
_CONSTRUCTIONS: dict[str, Literal["overhead", "cable"]] = {
    "ol": "overhead",
    "oh": "overhead",
    "ohl": "overhead",
    "overhead": "overhead",
    "cs": "cable",
    "ug": "cable",
    "cable": "cable",
    "underground": "cable",
}
_CUSTOMERS = re.compile(r"(?i)(n|num|no|number)?(of)?cust(omers)?|customercount")
# Converted cases write "no limit" as 9900 MVA, 99999 MVA or 99999 kA. We assume that no real
# circuit is rated for as much as this.
_PLACEHOLDER_MVA = 9899.0
_PLACEHOLDER_KA = 50.0


def rows(net: pandapowerNet, table: str) -> Iterator[tuple[int, dict[str, Any]]]:
    frame = net[table][net.switch.et == "b"] if table == "switch" else net[table]
    return zip(frame.index, frame.to_dict("records"), strict=True)


def locate(name: str) -> tuple[str, int]:
    """The table and index in an element's name."""
    table, index = name.split(".")
    return table, int(index)


def power_kw(table: str, row: Mapping[str, Any]) -> float:
    """The active power that pandapower sets for an element, in its table's own sign."""
    if table == "motor":
        mw = row["pn_mech_mw"] * row["loading_percent"] / row["efficiency_percent"]
    elif table.startswith("asymmetric"):
        mw = row["p_a_mw"] + row["p_b_mw"] + row["p_c_mw"]
    else:
        mw = row["p_mw"]
    return 1e3 * mw * row["scaling"]


def buses(net: pandapowerNet, xy: Mapping[int, tuple[float, float]]) -> tuple[Bus, ...]:
    return tuple(
        Bus(f"bus.{index}", float(kv), (node,), *xy.get(index, (math.nan, math.nan)))
        for node, (index, kv) in enumerate(net.bus.vn_kv.items())
    )


def attachments(net: pandapowerNet) -> dict[str, tuple[Attachment, ...]]:
    """The loads, sources, generators and shunts that are in service, by role."""
    nodes = {index: node for node, index in enumerate(net.bus.index)}
    working = set(net.bus.index[net.bus.in_service])
    found: dict[str, list[Attachment]] = {role: [] for role in ROLES.values()}
    for table in ROLES:
        counts = _customers(net[table])
        for index, row in rows(net, table):
            if row["in_service"] and row["bus"] in working:
                role, kw = _role(table, row)
                node = nodes[row["bus"]]
                name, fickle = f"{table}.{index}", _is_intermittent(table, row)
                count = counts.get(index, math.nan)
                found[role].append(
                    Attachment(
                        name,
                        node,
                        (node,),
                        kw,
                        intermittent=fickle,
                        customers=round(count)
                        if role == "load" and 0 <= count < math.inf
                        else None,
                        kwh=1e3 * _number(row, "max_e_mwh"),
                    )
                )
    return {role: tuple(attached) for role, attached in found.items()}


def unused_warnings(net: pandapowerNet) -> list[str]:
    """Of what the tables state, and no study can use."""
    uncounted = []
    for table in (table for table, role in ROLES.items() if role == "load"):
        counts = _customers(net[table])
        uncounted += [f"{table}.{i}" for i, count in counts.items() if not 0 <= count < math.inf]
    idle = [
        f"switch.{index}"
        for index, row in zip(net.switch.index, net.switch.to_dict("records"), strict=True)
        if row["et"] == "l" and 0 < _number(row, "in_ka") < net.line.max_i_ka.get(row["element"], 0)
    ]
    listed = {
        "The customers of these loads are no count, and are not used": uncounted,
        "These switches are rated below their lines, but only the line's rating is used. Lower its "
        "max_i_ka to their in_ka": idle,
    }
    return [f"{text}: {list_names(names)}." for text, names in listed.items() if names]


def _customers(frame: pd.DataFrame) -> dict[Any, float]:
    """By index, each filled cell of a column of customers; NaN for one that is no number."""
    for column in frame.columns:
        if _CUSTOMERS.fullmatch(re.sub(r"[\W_]", "", str(column))):
            return pd.to_numeric(frame[column].dropna(), errors="coerce").astype(float).to_dict()
    return {}


def _is_intermittent(table: str, row: Mapping[str, Any]) -> bool:
    """Storage, and a static generator unless it can be dispatched up to a stated limit."""
    dispatchable = _number(row, "max_p_mw") > 0 and _number(row, "controllable") > 0
    return table == "storage" or (table in ("sgen", "asymmetric_sgen") and not dispatchable)


def _role(table: str, row: Mapping[str, Any]) -> tuple[str, float]:
    role = ROLES[table]
    if role == "load":
        kw = power_kw(table, row)
        return ("generator", -kw) if kw < 0 else (role, kw)
    if role != "generator":
        return role, 0.0
    # A storage's power is positive when it charges, so its output is limited from below.
    most_mw = -_number(row, "min_p_mw") if table == "storage" else _number(row, "max_p_mw")
    stated = (most_mw, _number(row, "sn_mva"))
    kw = next((1e3 * mw for mw in stated if 0 < mw < _PLACEHOLDER_MVA), abs(power_kw(table, row)))
    return "source" if table == "gen" and row["slack"] else role, kw


def lacks_lengths(net: pandapowerNet) -> bool:
    """Whether every line is 1 km long, the placeholder of a converted case."""
    return bool(len(net.line) and (net.line.length_km == 1).all())


def emergency_ratios(net: pandapowerNet) -> Floats:
    """For each branch, its emergency rating over its normal one."""
    ratios = [_number(row, EMERGENCY_RATIO) for table in TERMINALS for _, row in rows(net, table)]
    return np.array([ratio if ratio > 0 else 1.0 for ratio in ratios])


def voltage_limits(net: pandapowerNet) -> tuple[float, float] | None:
    """The widest band that the buses state, in per unit. 0 and 2 stand for no limit."""
    bands = net.bus.reindex(columns=["min_vm_pu", "max_vm_pu"]).astype(float)
    bands = bands[
        (bands.min_vm_pu > 0) & (bands.min_vm_pu < bands.max_vm_pu) & (bands.max_vm_pu < 2)
    ]
    return (float(bands.min_vm_pu.min()), float(bands.max_vm_pu.max())) if len(bands) else None


def branches(net: pandapowerNet, matpower: bool) -> tuple[Branch, ...]:
    nodes = {index: node for node, index in enumerate(net.bus.index)}
    kv = net.bus.vn_kv.to_dict()
    retired = set(net.bus.index[~net.bus.in_service])
    opened = defaultdict(set)
    for switch in net.switch[~net.switch.closed & (net.switch.et != "b")].itertuples():
        opened[SWITCHED[switch.et], switch.element].add(switch.bus)
    unmeasured = lacks_lengths(net) and net.get("in_ohms", True)
    found = []
    for table, terminals in TERMINALS.items():
        for index, row in rows(net, table):
            ends = [row[terminal] for terminal in terminals]
            working = row["closed" if table == "switch" else "in_service"]
            cut = opened[table, index] | retired.intersection(ends) if working else set(ends)
            joined = [bus for bus in ends if bus not in cut]
            open_ends = tuple(end for end, bus in enumerate(ends) if bus in cut)
            if len(joined) > 1:  # also a three-winding transformer with one winding open
                open_ends = ()
            else:
                joined = [bus for bus in ends if bus not in retired]
            if table == "dcline":  # it moves a set power, and cannot hold up a dead grid
                joined = []
            # The converters write a transformer with no tap as an impedance.
            steps = table == "impedance" and not math.isclose(
                kv[ends[0]], kv[ends[1]], rel_tol=0.01
            )
            branch = Branch(
                f"{table}.{index}",
                "transformer" if steps else _KINDS.get(table, "other"),
                tuple(nodes[bus] for bus in ends),
                tuple(Path((nodes[a],), (nodes[b],)) for a, b in permutations(joined, 2)),
                open_ends,
                code=_text(row.get("std_type")),
                label=_text(row.get("name")),
                rated=_rated(table, row, kv[ends[0]], matpower),
            )
            if table == "line" and unmeasured and row["x_ohm_per_km"] > 0:
                branch = replace(branch, reactance_ohm=float(row["x_ohm_per_km"]))
            found.append(_line(branch, row, net, matpower) if table == "line" else branch)
    return tuple(found)


def _line(branch: Branch, row: Mapping[str, Any], net: pandapowerNet, matpower: bool) -> Branch:
    branch = replace(branch, length=float(row["length_km"]), unit_m=None if matpower else 1000.0)
    if math.isnan(branch.reactance_ohm) and not matpower:
        branch = replace(branch, nf_per_km=_number(row, "c_nf_per_km"))
    standard = net.std_types.get("line", {}).get(branch.code, {})
    for record, field in ((row, "type"), (standard, "the type of its std_type")):
        stated = _text(record.get("type")).lower()
        if stated in _CONSTRUCTIONS:
            evidence = f'{field} is "{stated}"'
            return replace(branch, construction=_CONSTRUCTIONS[stated], evidence=evidence)
    return branch


def _rated(table: str, row: Mapping[str, Any], kv: float, matpower: bool) -> bool:
    # pandapower finds no current in a switch without impedance.
    if table == "line" or (table == "switch" and _number(row, "z_ohm") > 0):
        ka = _number(row, "max_i_ka" if table == "line" else "in_ka")
        return 0 < ka < _PLACEHOLDER_KA and math.sqrt(3) * kv * ka < _PLACEHOLDER_MVA
    # An impedance's sn_mva is only its per-unit base, unless the converter took it from rateA.
    if table.startswith("trafo") or (table == "impedance" and matpower):
        return 0 < _number(row, "sn_hv_mva" if table == "trafo3w" else "sn_mva") < _PLACEHOLDER_MVA
    return False


def _number(row: Mapping[str, Any], column: str) -> float:
    return math.nan if pd.isna(row.get(column)) else float(row[column])


def _text(value: Any) -> str:
    return "" if pd.isna(value) else str(value).strip()
