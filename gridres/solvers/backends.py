"""The solvers that gridres can read a network for. Each is imported only when it reads one."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from gridres.errors import InputError
from gridres.network.model import Network


@dataclass(frozen=True, kw_only=True)
class Backend:
    name: str  # as its `SolverModel.solver`
    suffixes: tuple[str, ...]  # of its files; the first backend also takes those of no other
    packages: tuple[str, ...]  # whose versions a run records
    read: Callable[[Any], Network]  # a path, an object of `object_type`, or one of `cases`
    object_type: str = ""  # the name of the class of its networks in memory
    cases: tuple[str, ...] = ()  # the networks that it ships
    accelerable: bool = False  # its power flows are `Accelerable`
    repeatable: bool = False  # its power flows are `Repeatable`
    dispatchable: bool = False  # a [dispatch] can use its networks
    quick: bool = False  # it can solve every scenario of a small network in good time


def _read_opendss(path: Path) -> Network:
    from gridres.solvers.opendss import read_opendss

    return read_opendss(path)


def _read_pandapower(source: object) -> Network:
    from gridres.solvers.pandapower import read_pandapower
    from gridres.solvers.pandapower.flow import quiet

    if not isinstance(source, str):
        return read_pandapower(source)
    from pandapower import networks

    with quiet():
        net = vars(networks)[source]()
    return replace(read_pandapower(net), name=source)


BACKENDS = [
    Backend(
        name="OpenDSS",
        suffixes=(".dss",),
        packages=("opendssdirect.py",),
        read=_read_opendss,
        repeatable=True,
        quick=True,
    ),
    Backend(
        name="pandapower",
        suffixes=(".json", ".m", ".mat"),
        packages=("pandapower", "power-grid-model", "power-grid-model-io"),
        read=_read_pandapower,
        object_type="pandapowerNet",
        cases=("case24_ieee_rts", "case30", "case33bw", "mv_oberrhein"),
        accelerable=True,
        dispatchable=True,
    ),
]


def backend_of(network: Network) -> Backend:
    """The record of the solver that read a network."""
    return next(each for each in BACKENDS if each.name == network.model.solver)


def backend_cases() -> dict[str, Backend]:
    """The names of the networks that the solvers ship."""
    return {case: backend for backend in BACKENDS for case in backend.cases}


def read_file(path: Path) -> Network:
    """By the solver that its suffix names. Raises `InputError`."""
    suffix = path.suffix.lower()
    if suffix in (".p", ".pkl", ".pickle", ".xlsx", ".sqlite"):
        raise InputError(f"{path}: save the network as JSON with pandapower.to_json.")
    return next((each for each in BACKENDS if suffix in each.suffixes), BACKENDS[0]).read(path)


def read_object(source: object) -> Network:
    """A solver's own network in memory. Raises `InputError`."""
    classes = {each.__name__ for each in type(source).__mro__}
    for backend in BACKENDS:
        if backend.object_type in classes:
            return backend.read(source)
    known = " or a ".join(each.object_type for each in BACKENDS if each.object_type)
    raise InputError(f"a network is a path or a {known}, not {type(source).__name__}.")
