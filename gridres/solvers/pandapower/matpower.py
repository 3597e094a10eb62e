"""MATPOWER cases as pandapower networks, numbered as pandapower's own `from_mpc` does."""

import io
from typing import Any

import numpy as np
import scipy.io
from pandapower import create_load, pandapowerNet
from pandapower.converter.pypower import from_ppc
from pandapower.pypower.idx_brch import (
    BR_B,
    BR_R,
    BR_STATUS,
    BR_X,
    F_BUS,
    RATE_A,
    RATE_B,
    RATE_C,
    SHIFT,
    T_BUS,
    TAP,
)
from pandapower.pypower.idx_bus import BASE_KV, BUS_I, VMIN
from pandapower.pypower.idx_gen import GEN_BUS, GEN_STATUS, PG, PMAX, PMIN, QG

from gridres.arrays import Floats
from gridres.errors import InputError, list_names
from gridres.execution import child
from gridres.solvers.pandapower.elements import EMERGENCY_RATIO
from gridres.solvers.pandapower.mfile import MATRICES, read_m
from gridres.text import decode

_WIDTHS = {"bus": VMIN + 1, "gen": PMIN + 1, "branch": BR_STATUS + 1}
_DCLINE_STATUS = 2
_READ_S = 120
_ASSUMED_KV = 100.0  # an assumption; results in per unit do not depend on it


def load_matpower(raw: bytes, suffix: str) -> tuple[pandapowerNet, list[str]]:
    """The network, and warnings about its conversion."""
    case = read_m(decode(raw)) if suffix == ".m" else _read_mat_apart(raw)
    _check(case)
    bus, gen, branch = case["bus"], case["gen"], case["branch"]
    notes = []
    in_ohms = bus[:, BASE_KV].any()
    if not in_ohms:
        bus[:, BASE_KV] = _ASSUMED_KV
        notes.append(f"The case gives no baseKV, so every bus is shown at {_ASSUMED_KV:g} kV.")
    unity = (branch[:, TAP] == 1) & (branch[:, TAP] == 0).any()  # some cases give every line 1
    branch[branch[:, TAP] == 0, TAP] = 1
    loads = _take_out_loads(gen, notes)
    transformer = (branch[:, TAP] != 1) | (branch[:, SHIFT] != 0)
    kv = dict(bus[:, [BUS_I, BASE_KV]])
    for row in np.flatnonzero(transformer):
        if kv[branch[row, F_BUS]] < kv[branch[row, T_BUS]]:
            _reverse(branch[row])
    if charged := np.count_nonzero(branch[transformer, BR_B]):
        notes.append(
            f"pandapower turns the charging susceptance of {charged} transformers into "
            "magnetising current, so voltages near them can differ from MATPOWER's."
        )
    # The converter lets a bus's first generator hold its voltage, even one that is off.
    running = gen[:, GEN_STATUS] > 0
    displaced = ~running & np.isin(gen[:, GEN_BUS], gen[running, GEN_BUS])
    gen = gen[np.argsort(displaced, kind="stable")]

    labels = np.array([f"{number:.0f}" for number in bus[:, BUS_I]])
    bus[:, BUS_I] -= 1
    gen[:, GEN_BUS] -= 1
    branch[:, [F_BUS, T_BUS]] -= 1
    net = from_ppc({"baseMVA": case["baseMVA"], "bus": bus, "gen": gen, "branch": branch})
    net.bus["name"] = labels
    net.line["type"] = None  # the converter calls every line overhead
    impedance = net._from_ppc_lookups["branch"]["element_type"].to_numpy() == "impedance"
    net.impedance["in_service"] = branch[impedance, BR_STATUS] != 0  # the converter drops this
    for number, mw, mvar in loads.tolist():
        create_load(net, int(number) - 1, mw, mvar)
    tables, indices = (
        net._from_ppc_lookups["branch"][c].to_numpy() for c in ("element_type", "element")
    )
    emergency = np.where(branch[:, RATE_C] > 0, branch[:, RATE_C], branch[:, RATE_B])
    ratio = np.where((emergency > 0) & (branch[:, RATE_A] > 0), emergency / branch[:, RATE_A], 1.0)
    for table in ("line", "trafo", "impedance"):
        net[table][EMERGENCY_RATIO] = ratio[tables == table]
    if lines := [f"line.{index:.0f}" for index in indices[unity & (tables == "line")]]:
        notes.append(
            "These branches have a tap ratio of 1, as a transformer has, but join buses of one "
            f"voltage and count as lines: {list_names(lines)}. Name them in a rule of their own."
        )
    net["in_ohms"] = bool(in_ohms)
    return net, notes


def _take_out_loads(gen: Floats, notes: list[str]) -> Floats:
    """The bus, MW and Mvar of each dispatchable load. Its generator stays, with no power."""
    rows = np.flatnonzero((gen[:, PMIN] < 0) & (gen[:, PMAX] == 0) & (gen[:, GEN_STATUS] > 0))
    loads = gen[rows][:, [GEN_BUS, PG, QG]] * [1, -1, -1]
    if curtailed := [str(row + 1) for row in rows if gen[row, PG] > gen[row, PMIN]]:
        notes.append(
            "Dispatchable loads count at what they draw, PG, which is less than their demand, "
            f"PMIN, in these rows of mpc.gen: {list_names(curtailed)}. Set PG to PMIN to count all."
        )
    gen[np.ix_(rows, [PG, QG, PMIN])] = 0
    return loads


def _reverse(branch: Floats) -> None:
    """Write a transformer from its other end. The converter puts any tap on the high side."""
    branch[[F_BUS, T_BUS]] = branch[[T_BUS, F_BUS]]
    branch[[BR_R, BR_X]] *= branch[TAP] ** 2
    branch[BR_B] /= branch[TAP] ** 2
    branch[[TAP, SHIFT]] = 1 / branch[TAP], -branch[SHIFT]


def _read_mat_apart(raw: bytes) -> dict[str, Any]:
    """A damaged file can crash SciPy's reader."""
    try:
        return dict(child.call(_READ_S, _read_mat, raw))
    except child.Died as death:
        raise InputError(f"SciPy's reader {death} on this file, which may be damaged.") from None


def _read_mat(raw: bytes) -> dict[str, Any]:
    try:
        saved = scipy.io.loadmat(io.BytesIO(raw), simplify_cells=True)
    except Exception as error:  # SciPy has no one type for a damaged file
        raise InputError(f"not a MATLAB file of version 7 or earlier ({error}).") from error
    structs = [value for value in saved.values() if isinstance(value, dict) and "bus" in value]
    if len(structs) > 1 and "mpc" not in saved:
        raise InputError('it holds several cases, and none is called "mpc".')
    fields = saved.get("mpc", structs[0] if structs else saved)
    case = {k: np.array(fields[k], dtype=np.float64, ndmin=2) for k in MATRICES if k in fields}
    return case | ({"baseMVA": float(fields["baseMVA"])} if "baseMVA" in fields else {})


def _check(case: dict[str, Any]) -> None:
    for field in ("baseMVA", *_WIDTHS):
        if field not in case:
            raise InputError(f"not a MATPOWER case: it has no mpc.{field}.")
    for field, width in _WIDTHS.items():
        if case[field].shape[1] < width:
            raise InputError(f"mpc.{field} has {case[field].shape[1]} columns and needs {width}.")
    bus = case["bus"]
    for field, columns in (("gen", [GEN_BUS]), ("branch", [F_BUS, T_BUS])):
        named = case[field][:, columns]
        for row, column in np.argwhere(~np.isin(named, bus[:, BUS_I])):
            number = named[row, column]
            raise InputError(f"row {row + 1} of mpc.{field}: bus {number:g} is not in mpc.bus.")
    for row in np.flatnonzero(np.isnan(bus[:, :BASE_KV]).any(axis=1)):
        raise InputError(f"row {row + 1} of mpc.bus has a NaN.")
    if bus[:, BASE_KV].any() and not (bus[:, BASE_KV] > 0).all():
        raise InputError(f"bus {bus[bus[:, BASE_KV].argmin(), BUS_I]:g} has no baseKV.")
    if "dcline" in case and case["dcline"].size and case["dcline"][:, _DCLINE_STATUS].any():
        raise InputError("mpc.dcline is not supported. Use a pandapower network with dclines.")
