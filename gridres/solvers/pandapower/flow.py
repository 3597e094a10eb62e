"""Power flows with pandapower. Each state is solved on a fresh copy, so none leaves history."""

import copy
import logging
import warnings
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from pandapower import LoadflowNotConverged, create_ext_grid, pandapowerNet, runpp

from gridres.arrays import Bools, Floats, Ints, ints
from gridres.execution.remarks import Remark, remark
from gridres.network.flow import Accelerator, Flow, PowerFlow, State
from gridres.network.model import Network
from gridres.network.slopes import Slopes
from gridres.solvers.guard import GuardedFlow, describe
from gridres.solvers.newton import Phasors
from gridres.solvers.pandapower.accelerator import accelerator
from gridres.solvers.pandapower.elements import SWITCHED, TERMINALS, emergency_ratios, locate
from gridres.solvers.pandapower.slopes import read_slopes, whole_loads_mva

_NUMBA_FROM_BUSES = 1000  # compiling takes seconds in each process; small networks gain nothing


@contextmanager
def quiet() -> Iterator[None]:
    """Silence pandapower. Some of its loggers set their own level, so the switch is global."""
    before = logging.root.manager.disable
    logging.disable(logging.CRITICAL)
    try:
        with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
            yield
    finally:
        logging.disable(before)


def run(net: pandapowerNet) -> bool:
    """Solve a net in place; whether it converged."""
    try:
        runpp(net, numba=len(net.bus) >= _NUMBA_FROM_BUSES, lightsim2grid=False)
    except (LoadflowNotConverged, np.linalg.LinAlgError):
        return False
    return bool(net.converged)


@dataclass(frozen=True, eq=False)
class PandapowerModel:
    net: pandapowerNet  # never changed

    @property
    def solver(self) -> str:
        return "pandapower"

    def open(self, network: Network, load_scale: float) -> PowerFlow:
        return GuardedFlow(self.open_here, network, load_scale)

    def open_here(self, network: Network, load_scale: float) -> PowerFlow:
        return PandapowerFlow(self.net, network, load_scale)


class PandapowerFlow:
    def __init__(self, net: pandapowerNet, network: Network, load_scale: float) -> None:
        self._network = network
        self._places = [locate(element.name) for element in network.elements]
        self._rated = np.array([branch.rated for branch in network.branches], dtype=np.bool_)
        self._emergency = emergency_ratios(net)
        self._net = copy.deepcopy(net)
        for table, indices in self._by_table(range(network.first_load, network.first_source)):
            scaling = self._net[table].scaling.astype(float)
            self._net[table]["scaling"] = scaling.mask(
                scaling.index.isin(indices), scaling * load_scale
            )

    def _solved(self, state: State, live: Bools) -> pandapowerNet | None:
        net = copy.deepcopy(self._net)
        for element, share in enumerate(state.served, self._network.first_load):
            if share != 1:
                table, index = self._places[element]
                net[table].at[index, "scaling"] *= share
        for table, indices in self._by_table(state.closed):
            close_branches(net, table, indices)
        for node in state.forming:
            create_ext_grid(net, net.bus.index[node], vm_pu=1.0)
        for table, indices in self._by_table(self._removed(state, live)):
            net[table].loc[indices, "closed" if table == "switch" else "in_service"] = False
        try:
            return net if run(net) else None
        except Exception as error:  # pandapower meets odd states with errors of every type
            cause = f"{type(error).__name__}: {error}".partition("\n")[0]
            text = f"pandapower failed ({cause}) on these states, which count as not converged"
            remark(Remark(text + ": {}.", describe(self._network, state)))
            return None

    @cached_property
    def _load_mva(self) -> Phasors:
        network = self._network
        return whole_loads_mva(self._net, self._places[network.first_load : network.first_source])

    def slopes(self, state: State, live: Bools, nodes: Ints, branches: Ints) -> Slopes | None:
        with quiet():
            if (net := self._solved(state, live)) is None:
                return None
            at, places = ints(x.bus for x in self._network.loads), self._places
            return read_slopes(net, at, self._load_mva, nodes, [places[b] for b in branches])

    def solve(self, state: State, live: Bools) -> Flow | None:
        with quiet():
            if (net := self._solved(state, live)) is None:
                return None
            v_pu = np.where(live, net.res_bus.vm_pu.loc[net.bus.index], np.nan)
            if not np.isfinite(v_pu[live]).all():
                return None
            loading = np.where(self._rated, np.nan_to_num(_loading(net)), np.nan)
            return Flow(_losses_kw(net), _source_kw(net), v_pu, loading, loading / self._emergency)

    def accelerator(self) -> Accelerator:
        with quiet():
            return accelerator(self._net, self._network, self)

    def close(self) -> None:
        """Nothing is held outside Python's own memory."""

    def _removed(self, state: State, live: Bools) -> Iterator[int]:
        network = self._network
        yield from state.out
        failed = {e - network.first_bus for e in state.out if e >= network.first_bus}
        for e, branch in enumerate(network.branches):
            # As in the connectivity, the other two windings of a transformer outlive a bus.
            touched = len(branch.buses) == 2 and not failed.isdisjoint(branch.buses)
            # A DC line is two generators to pandapower, and each would run on without the other.
            if touched or (self._places[e][0] == "dcline" and not live[list(branch.buses)].all()):
                yield e
        for e in range(network.first_source, network.first_shunt):
            if not live[network.buses_of(e)[0]]:
                yield e

    def _by_table(self, elements: Iterable[int]) -> Iterator[tuple[str, list[int]]]:
        grouped = defaultdict(list)
        for element in elements:
            table, index = self._places[element]
            grouped[table].append(index)
        return iter(grouped.items())


def close_branches(net: pandapowerNet, table: str, indices: list[int]) -> None:
    """Put branches in service and close every switch on them."""
    net[table].loc[indices, "closed" if table == "switch" else "in_service"] = True
    on_them = (net.switch.et.map(SWITCHED) == table) & net.switch.element.isin(indices)
    net.switch.loc[on_them, "closed"] = True


def _loading(net: pandapowerNet) -> Floats:
    """In the order of the network's branches; NaN where pandapower gives none."""
    parts = []
    for table in TERMINALS:
        frame = net[table][net.switch.et == "b"] if table == "switch" else net[table]
        if frame.empty:
            continue
        result = net[f"res_{table}"].reindex(frame.index)
        if table == "impedance":
            from_kv, to_kv = (net.bus.vn_kv.loc[frame[end]].to_numpy() for end in TERMINALS[table])
            mva = np.sqrt(3) * np.maximum(result.i_from_ka * from_kv, result.i_to_ka * to_kv)
            parts.append(mva / frame.sn_mva)
        else:
            parts.append(result.get("loading_percent", pd.Series(np.nan, frame.index)) / 100)
    return np.concatenate([np.empty(0), *parts], dtype=np.float64)


def _losses_kw(net: pandapowerNet) -> float:
    mw = sum(net[f"res_{table}"].pl_mw.sum() for table in TERMINALS if table != "switch")
    if "p_from_mw" in net.res_switch:
        couplers = net.res_switch.reindex(net.switch.index[net.switch.et == "b"])
        mw += (couplers.p_from_mw + couplers.p_to_mw).sum()
    return 1e3 * float(mw)


def _source_kw(net: pandapowerNet) -> float:
    slack = net.gen.index[net.gen.slack.astype(bool)]
    return 1e3 * float(net.res_ext_grid.p_mw.sum() + net.res_gen.p_mw.reindex(slack).sum())
