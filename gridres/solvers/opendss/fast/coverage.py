"""Which models the fast solver takes. It goes by a list of what it knows."""

from gridres.errors import list_names
from gridres.solvers.opendss.contexts import Context, select

_KNOWN = (
    *("Line", "Transformer", "Reactor", "Capacitor", "Vsource"),
    *("Load", "Generator", "PVSystem", "Storage", "RegControl", "CapControl"),
    *("EnergyMeter", "Monitor", "Sensor"),
)
_NORMAL_ALGORITHM, _POWER_FLOW_LOADS = 0, 1


class Uncovered(Exception):
    """The model has something that only OpenDSS solves. The text follows "the model has"."""


def require(holds: object, what: str, name: str = "") -> None:
    if not holds:
        raise Uncovered(f"{what} ({name})" if name else what)


def require_known(dss: Context) -> None:
    """Raise `Uncovered` for an enabled element of another class, or another way of solving."""
    others = [
        name
        for name in dss.Circuit.AllElementNames()
        if name.partition(".")[0] not in _KNOWN and select(dss, name).Enabled()
    ]
    require(not others, "elements of a class that it does not solve", list_names(others, 3))
    solution = dss.Solution
    require(solution.Algorithm() == _NORMAL_ALGORITHM, "Algorithm=Newton")
    require(solution.LoadModel() == _POWER_FLOW_LOADS, "LoadModel=Admittance")
    require(solution.MinIterations() >= 2, "MinIterations below 2")
    require(not solution.Year(), "load growth")
    dss.Text.Command("get cktmodel")
    require(dss.Text.Result().lower().startswith("m"), "CktModel=Positive")
