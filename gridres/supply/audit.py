"""Checking a stand-in against the network's own solver, before a run and all through it."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from gridres.errors import list_names
from gridres.execution.remarks import Remark, listening, remark
from gridres.network.flow import Flow, StandIn, State
from gridres.network.model import Network

ONE_IN = 200  # states
# How far loading and power may differ, as multiples of the stand-in's limit on voltage. Assumed:
# the current in a switch is a tiny difference of voltages, so it is rounded far more coarsely.
_LOADING, _POWER = 100, 10
_TRIAL_OUTAGES = 6
_AUDITED = "audited"  # the text of a remark that is no warning; its name holds the state and gap


class Disagreement(Exception):
    """The stand-in was wrong. The text says in what, and in which state."""


class Audited(NamedTuple):
    states: int
    largest_gap_pu: float


def is_picked(state: State) -> bool:
    """By the state alone, so that every worker picks the same ones."""
    return _mark(state) % ONE_IN == 0


def audit(
    network: Network, stand_in: StandIn, state: State, flow: Flow, own: Callable[[], Flow | None]
) -> None:
    """Compare the stand-in's flow with the solver's own. Raises `Disagreement`.

    A tap or a capacitor in another position shows as a gap hundreds of times the limit.
    """
    with listening():  # what the solver says of this state is no news for the run
        expected = own()
    if expected is None:
        raise Disagreement(f"whether there is a solution, {_where(network, state)}")
    gap_pu = _gap(flow.v_pu, expected.v_pu)
    loading = _gap(flow.loading_normal, expected.loading_normal)
    scale_kw = max(abs(expected.source_kw), sum(load.kw for load in network.loads), 1.0)
    kw = max(abs(flow.source_kw - expected.source_kw), abs(flow.losses_kw - expected.losses_kw))
    for gap, limit, text in (
        (gap_pu, 1, f"a voltage, by {gap_pu:.2g} pu"),
        (loading, _LOADING, f"a branch's loading, by {loading:.2g} of its rating"),
        (kw / scale_kw, _POWER, f"power, by {kw:.3g} kW"),
    ):
        if not gap <= limit * stand_in.agrees_pu:
            raise Disagreement(f"{text}, {_where(network, state)}")
    remark(Remark(_AUDITED, f"{_mark(state)} {gap_pu!r}"))


def take_audited(remarks: set[Remark]) -> set[Remark]:
    """Remove from some remarks those that `audit` made, and return them."""
    taken = {each for each in remarks if each.text == _AUDITED}
    remarks -= taken
    return taken


def tally(audited: Iterable[Remark]) -> Audited:
    gaps = [float(each.name.split()[-1]) for each in set(audited)]
    return Audited(len(gaps), max(gaps, default=0.0))


def trial_states(network: Network, intact: Flow) -> list[State]:
    """Intact, outages from heavily to lightly loaded lines, less load, the ties, and an island."""
    loading = np.nan_to_num(intact.loading_normal)
    lines = [
        b
        for b in np.argsort(-loading.round(6), kind="stable").tolist()
        if loading[b] > 0 and network.branches[b].kind == "line"
    ]
    ranks = np.geomspace(1, max(len(lines) / 2, 1), _TRIAL_OUTAGES).astype(int)
    states = [State(), *(State((lines[rank],)) for rank in ranks if rank < len(lines))]
    states.append(State(served=(0.5,) * len(network.loads)))
    states.append(State(closed=tuple(network.ties)))
    if network.loads:
        bus = network.loads[len(network.loads) // 2].bus
        out = tuple(b for b, branch in enumerate(network.branches) if bus in branch.buses)
        states.append(State(out, forming=network.buses[bus].nodes))
    return list(dict.fromkeys(states))


def _mark(state: State) -> int:
    return hash((state.out, state.closed, state.forming, state.served))  # of numbers, so unsalted


def _gap(values: np.ndarray, expected: np.ndarray) -> float:
    if (np.isnan(values) != np.isnan(expected)).any():
        return np.inf
    return float(np.fmax.reduce(np.abs(values - expected), initial=0.0))


def _where(network: Network, state: State) -> str:
    parts = [
        f"{list_names((network.elements[e].name for e in elements), 3)} {word}"
        for elements, word in ((state.out, "out"), (state.closed, "closed"))
        if elements
    ]
    parts += ["an island"] * bool(state.forming) + ["reduced loads"] * bool(state.served)
    return f"with {' and '.join(parts)}" if parts else "in the intact network"
