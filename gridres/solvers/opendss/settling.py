"""Why a live state did not converge, and a solution where one is sound all the same.

Each function starts from the circuit as the failed solve left it, and leaves its settings changed.
"""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from gridres.execution.remarks import Remark
from gridres.solvers.opendss.contexts import Context, each

SWING_PU = 0.005  # assumed: voltages that stay within this are as good as a solution
_LOOSE_PU = 0.001
_WATCHED = 12  # iterations, or rounds of the controls
_CVR = 4  # the load model whose power jumps at vminpu and vmaxpu
_CONTROLS = (
    *("RegControl", "CapControl", "InvControl", "ExpControl", "StorageController"),
    *("GenDispatcher", "ESPVLControl", "UPFCControl"),
)

_HUNTING = (
    "In some damaged states these controls never settle: {}. Those states are solved with them "
    "held where they last stood. Widen their bands."
)
_CHATTER = (
    "In some damaged states the power flow cycles, since these loads of model 4 jump in power at "
    f"vminpu or vmaxpu: {{}}. Those states are solved to within {SWING_PU} pu. Widen that range."
)
_WANDER = (
    "In some damaged states the voltage at these buses does not quite settle: {}. Those states "
    f"are solved to within {SWING_PU} pu."
)
_COLLAPSE = (
    "Some damaged states have no power-flow solution. Voltages move most at these buses: {}. The "
    "usual causes are more demand than the network left can carry, and a system with no ground."
)


def hunting_controls(dss: Context) -> list[str]:
    """The controls that go on acting. Afterwards the circuit is solved with them standing still."""
    solution, acting = dss.Solution, set[str]()
    with suppress(dss.DSSException):
        for _ in range(_WATCHED):
            _solve_without_controls(dss)
            solution.SampleControlDevices()
            acting |= {row.rpartition(",")[2].strip() for row in dss.CtrlQueue.Queue()[1:]}
            solution.DoControlActions()
        _solve_without_controls(dss)
    return [f"{kind}.{name}" for kind in _CONTROLS for name in each(dss, kind) if name in acting]


def _solve_without_controls(dss: Context) -> None:
    dss.Error.Number()
    dss.Solution.SolveNoControl()


def settle(
    dss: Context, solve_on: Callable[[], str], hunting: list[str]
) -> tuple[bool, list[Remark]]:
    """Whether the circuit now holds a solution, and what the user should know of it.

    `solve_on` solves from the present voltages, and returns "" if that converges.
    """
    if hunting:
        return bool(dss.Solution.Converged()), [Remark(_HUNTING, name) for name in hunting]
    swing_pu, bus, jumping = _watch(dss)
    if swing_pu <= SWING_PU:
        dss.Solution.Convergence(max(_LOOSE_PU, 1.5 * swing_pu))
        if not solve_on():
            return True, [Remark(_CHATTER, name) for name in jumping] or [Remark(_WANDER, bus)]
    return False, [Remark(_COLLAPSE, bus)]


def _watch(dss: Context) -> tuple[float, str, list[str]]:
    """Over some more iterations: the widest swing in pu, its bus, and any loads to blame there."""
    solution, most = dss.Solution, dss.Solution.MaxIterations()
    solution.MaxIterations(1)
    seen = []
    for _ in range(_WATCHED):
        _solve_without_controls(dss)
        seen.append(np.array(dss.Circuit.AllBusMagPu()))
    solution.MaxIterations(most)
    with np.errstate(all="ignore"):
        swing = np.nan_to_num(np.ptp(seen, axis=0), nan=np.inf)
    buses = [node.rpartition(".")[0] for node in dss.Circuit.AllNodeNames()]
    moving = {buses[node] for node in np.flatnonzero(swing >= 0.9 * swing.max())}
    jumping = [
        f"Load.{load.Name()}"
        for load in dss.Loads
        if load.Model() == _CVR and dss.CktElement.BusNames()[0].partition(".")[0] in moving
    ]
    return float(swing.max()), f"Bus.{buses[swing.argmax()]}", jumping
