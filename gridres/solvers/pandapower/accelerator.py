"""Handing a pandapower network to power-grid-model, if the two are seen to agree on it."""

import logging
from collections.abc import Iterator, Sequence
from importlib.util import find_spec

import numpy as np
import pandas as pd
from pandapower import pandapowerNet

from gridres.arrays import Floats
from gridres.errors import list_names
from gridres.network.connectivity import build_graph, supply
from gridres.network.flow import Accelerator, BatchFlow, Flow, PowerFlow, State
from gridres.network.model import Network
from gridres.solvers.pandapower.elements import ROLES, TERMINALS, emergency_ratios, locate

# How far the two solvers may differ. These are assumptions.
VOLTAGE_PU = 0.001
LOADING = 0.005  # of the rating
LOSSES = 0.005  # of pandapower's figure,
LOSSES_KW = 0.001  # and this besides

_COMPONENTS = {
    "line": "line",
    "trafo": "transformer",
    "switch": "link",
    "load": "sym_load",
    "sgen": "sym_gen",
    "shunt": "shunt",
    "ext_grid": "source",
}
_STIFF_VA = 1e16  # pandapower's ext_grid has no impedance in a power flow
_CHECKED_BRANCHES = 3


def accelerator(net: pandapowerNet, network: Network, reference: PowerFlow) -> Accelerator:
    """`net` has its loads scaled, and `reference` solves it with pandapower."""
    obstacle = next(_obstacles(net, network), "")
    if not obstacle:
        try:
            batch, states = _converted(net, network), _trial_states(network)
            obstacle = _disagreement(network, batch, reference, states)
        except Exception as error:  # the converter refuses with errors of every type
            cause = str(error).strip().partition("\n")[0].rstrip(".")
            obstacle = f"it cannot take this network ({type(error).__name__}: {cause})"
    if obstacle:
        return Accelerator(
            None,
            f"Power flows are solved by pandapower. power-grid-model is not used, as {obstacle}.",
        )
    return Accelerator(
        batch,
        "The scenarios' power flows are solved by power-grid-model, which is faster and was within "
        f"{VOLTAGE_PU:g} pu of pandapower on this network, intact and in {len(states) - 1} "
        "outages. pandapower solves any that it cannot, and checks ties and islands. Set "
        "power_flow.accelerate = false to use pandapower alone.",
    )


def _obstacles(net: pandapowerNet, network: Network) -> Iterator[str]:
    """What power-grid-model lacks or treats otherwise, and a few trials might not reveal."""
    tables = {locate(element.name)[0] for element in network.elements} - {"bus"}
    if "gen" in tables:
        yield "it has no voltage-controlled generators"
    if others := sorted(tables - _COMPONENTS.keys()):
        yield f"it is not set up for these elements: {list_names(others)}"
    line, trafo = net.line, net.trafo
    features = {
        "buses out of service": ~net.bus.in_service,
        "voltage-dependent loads": net.load.filter(regex="^const_").fillna(0).to_numpy() != 0,
        "switches with an impedance": (net.switch.et == "b") & (net.switch.z_ohm > 0),
        "phase shifters": (trafo.shift_degree.fillna(0) % 30 != 0)
        | (trafo.tap_step_degree.fillna(0) != 0),
        "lines with conductance but no capacitance": (line.g_us_per_km > 0)
        & (line.c_nf_per_km == 0),
        "saved power flow options": bool(net.user_pf_options),
    }
    yield from (f"the network has {name}" for name, rows in features.items() if np.any(rows))
    if not (find_spec("power_grid_model") and find_spec("power_grid_model_io")):
        yield 'it is not installed (the "fast" extra of gridres)'


def _converted(net: pandapowerNet, network: Network) -> BatchFlow:
    from power_grid_model_io.converters import PandaPowerConverter

    from gridres.solvers.pandapower.batch import GridModelFlow

    # Without their zero-sequence columns, about which the converter prints warnings.
    tables = {
        table: net[table].drop(columns=net[table].filter(regex="(?<!^i)0").columns)
        for table in ("bus", *TERMINALS, *ROLES)
    }
    tables |= {t: tables[t].iloc[:0] for t in tables.keys() - {"bus", *_COMPONENTS}}
    for frame in tables.values():  # it tests a dtype by identity, which pickling does not keep
        for column in frame.columns[frame.dtypes == np.dtype(object)]:
            values = np.fromiter(frame[column], object, len(frame))
            frame[column] = pd.Series(values, frame.index, object)
    tables["load"]["type"] = "wye"  # the same in a balanced flow, and the converter refuses delta
    trafo = tables["trafo"]  # the converter raises i0 to this too, but prints a warning
    trafo["i0_percent"] = np.maximum(trafo.i0_percent, trafo.pfe_kw / trafo.sn_mva / 9.999999999)
    converter = PandaPowerConverter(net.f_hz, log_level=logging.CRITICAL)
    converted, _ = converter.load_input_data(tables, make_extra_info=False)

    numbers = pd.Series({element.name: e for e, element in enumerate(network.elements)})
    data, needs = {"node": converted["node"]}, {}
    for table, component in _COMPONENTS.items():
        frame = net[table][net.switch.et == "b"] if table == "switch" else net[table]
        elements = numbers.reindex([f"{table}.{index}" for index in frame.index])
        if (kept := np.flatnonzero(elements.notna())).size:
            # Each load becomes three, and those of constant power come first.
            data[component] = converted[component][kept]
            needs[component] = np.array(
                [
                    [e, *(network.first_bus + bus for bus in network.buses_of(e))]
                    for e in elements.iloc[kept].astype(int)
                ]
            ).T
    data["source"]["sk"], data["source"]["rx_ratio"] = _STIFF_VA, 0.1
    if "line" in data:  # the converter leaves these unset where there is no capacitance
        data["line"]["tan1"][data["line"]["c1"] < 1e-17] = 0.0
        data["line"]["tan0"] = 0.0
    return GridModelFlow(
        data,
        frequency_hz=net.f_hz,
        element_count=len(numbers),
        needs=needs,
        per_ampere=_per_ampere(net, network),
        emergency_ratio=emergency_ratios(net),
    )


def _per_ampere(net: pandapowerNet, network: Network) -> Floats:
    """pandapower rates a transformer by its current, and power-grid-model by its power."""
    line, trafo = net.line, net.trafo
    line_ka = (line.max_i_ka * line.df * line.parallel).to_numpy(float)
    mva = (trafo.sn_mva * trafo.df * trafo.parallel).to_numpy(float)
    ka = np.full((len(network.branches), 2), np.nan)
    ka[: len(line)] = line_ka[:, None]
    kv = trafo[["vn_hv_kv", "vn_lv_kv"]].to_numpy(float)
    ka[len(line) : len(line) + len(trafo)] = mva[:, None] / (np.sqrt(3) * kv)
    ka[[not branch.rated for branch in network.branches]] = np.nan
    return 1e-3 / ka


def _trial_states(network: Network) -> list[State]:
    """Intact, then without each of a few branches, a load, a generator and a bus."""
    closed = [e for e, branch in enumerate(network.branches) if not branch.open_ends]
    groups: tuple[Sequence[int], ...] = (
        *(part.tolist() for part in np.array_split(closed, _CHECKED_BRANCHES)),
        range(network.first_load, network.first_source),
        range(network.first_generator, network.first_shunt),
        range(network.first_bus, len(network.elements)),
    )
    return [State(), *(State((group[len(group) // 2],)) for group in groups if group)]


def _disagreement(
    network: Network, batch: BatchFlow, reference: PowerFlow, states: list[State]
) -> str:
    graph = build_graph(network)
    live = np.array([supply(graph, state.out)[0] for state in states])
    for state, nodes, flow in zip(states, live, batch.solve_all(states, live), strict=True):
        where = f"with {network.elements[state.out[0]].name} out" if state.out else "when intact"
        if flow is None:
            if not state.out:
                return "it does not solve the intact network"
        elif difference := _difference(flow, reference.solve(state, nodes)):
            return f"it differs from pandapower in {difference} {where}"
    return ""


def _difference(flow: Flow, expected: Flow | None) -> str:
    if expected is None:
        return "convergence"
    compared = {
        "voltage": (flow.v_pu, expected.v_pu, 0.0, VOLTAGE_PU),
        "loading": (flow.loading_normal, expected.loading_normal, 0.0, LOADING),
        "losses": (np.array(flow.losses_kw), np.array(expected.losses_kw), LOSSES, LOSSES_KW),
    }
    return next((n for n, values in compared.items() if not np.allclose(*values, True)), "")
