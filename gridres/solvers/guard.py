"""Reading and solving in a child process, so that a crash or a hang costs one model or state."""

import itertools
import mmap
import shutil
import tempfile
import weakref
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

from gridres.arrays import Bools
from gridres.errors import InputError, list_names
from gridres.execution import child
from gridres.execution.child import TIMEOUT_VARIABLE, Died, cpu_seconds, stop
from gridres.execution.remarks import Remark, remark
from gridres.network.connectivity import build_graph, supply
from gridres.network.flow import Flow, PowerFlow, State
from gridres.network.model import Network

__all__ = ["GuardedFlow", "cpu_seconds", "read_guarded", "stop", "working_on"]

Result = TypeVar("Result")
Opener: TypeAlias = Callable[[Network, float], PowerFlow]

# Assumed: far above what any sound model needs. IEEE 8500 reads in 3 s and solves in 0.1 s.
_READ_S, _SOLVE_S = 120, 60
_NODES = 20_000  # each further so many nodes, or commands, get the same time again
_PLACE_FILE, _PLACE_BYTES = "gridres-place", 1024
_LONGER = f" If it only needs longer, set {TIMEOUT_VARIABLE} to the seconds to allow."


def read_guarded(
    solver: str, name: str, size: int, read: Callable[..., Result], *arguments: object
) -> Result:
    """`read(*arguments)` for the model `name` of `size` commands. Raises `InputError`."""
    with tempfile.TemporaryDirectory(prefix="gridres-", ignore_cleanup_errors=True) as folder:
        found: Result = _loaded(solver, name, size, folder, read, *arguments)
        return found


def _loaded(solver: str, name: str, size: int, folder: str, *work: object) -> Any:
    if not child.is_running():  # a fork then inherits the kernels, which are slow to load
        supply(build_graph(Network(name, None, (), (), (), ())))  # type: ignore[arg-type]
    try:
        return _twice(partial(child.call, _READ_S * (1 + size // _NODES), _within, folder, *work))
    except Died as death:
        place = ""
        with suppress(OSError):
            text = Path(folder, _PLACE_FILE).read_bytes().partition(b"\0")[0]
            place = text.decode(errors="replace")
        what = "on this line. Correct or remove it." if place else "while reading this model."
        raise InputError(
            f"{place or name}: {solver} {death} {what}{_LONGER * death.hung}"
        ) from None


def _twice(attempt: Callable[[], Result]) -> Result:
    """A first crash may be the doing of an earlier model, or of a shortage of memory."""
    try:
        return attempt()
    except Died as death:
        if death.hung:
            raise
    return attempt()


class GuardedFlow:
    """A `PowerFlow` that lives in the child. It has every public method of the real one."""

    def __init__(self, open_flow: Opener, network: Network, load_scale: float) -> None:
        self._recipe, self._network = (open_flow, network, load_scale), network
        self._number, self._folder = next(_numbers), tempfile.mkdtemp(prefix="gridres-")
        self._release = weakref.finalize(self, _forget, self._number, self._folder)
        self._fatal: dict[State, Died] = {}
        try:
            methods = self._open()
        except BaseException:
            self._release()
            raise
        for name in set(methods) - {"solve", "close"}:
            setattr(self, name, partial(self._forward, name))

    def solve(self, state: State, live: Bools) -> Flow | None:
        """None also where the solver dies. It is then not tried with less load either."""
        death = self._fatal.get(state) or self._fatal.get(replace(state, served=()))
        if death is None:
            try:
                flow: Flow | None = self._call("solve", state, live)
                return flow
            except Died as error:
                death = self._fatal[state] = error
        remark(
            Remark(
                f"{self._network.model.solver} {death} on these states, whose power flows count "
                f"as not converged and shed no load: {{}}.{_LONGER * death.hung}",
                describe(self._network, state),
            )
        )
        return None

    def close(self) -> None:
        if self._release.alive and child.is_running():
            with suppress(Died):
                child.call(_SOLVE_S, _close, [self._number])
        self._release()

    def _open(self) -> list[str]:
        network, dropped = self._network, [_dropped.pop() for _ in range(len(_dropped))]
        about = network.model.solver, network.name, network.node_count, self._folder
        return list(_loaded(*about, _open, self._number, dropped, *self._recipe))

    def _call(self, name: str, *arguments: object, **keywords: object) -> Any:
        if not self._release.alive:
            raise RuntimeError("this power flow is closed")
        seconds = _SOLVE_S if name == "solve" else _READ_S
        seconds *= 1 + self._network.node_count // _NODES
        ask = partial(child.call, seconds, _use, self._number, name, arguments, keywords)

        def attempt() -> Any:
            with suppress(_Gone):
                if child.is_running():
                    return ask()
            self._open()
            return ask()

        return _twice(attempt)

    def _forward(self, name: str, *arguments: object, **keywords: object) -> Any:
        """A method that is asked about a state gives None if that kills the solver."""
        try:
            return self._call(name, *arguments, **keywords)
        except Died as death:
            if arguments and isinstance(arguments[0], State):
                return None
            network = self._network
            raise InputError(
                f"{network.name}: {network.model.solver} {death} on this model. "
                f"Try power_flow.accelerate = false.{_LONGER * death.hung}"
            ) from None


def describe(network: Network, state: State) -> str:
    """A state in a few words, such as "[Line.l2 out, Line.tie closed]"."""
    parts = [
        f"{list_names((network.elements[e].name for e in elements), 3)} {word}"
        for elements, word in ((state.out, "out"), (state.closed, "closed"))
        if elements
    ]
    return f"[{', '.join(parts) or 'intact'}]"


_numbers = itertools.count()
_dropped: list[int] = []  # flows that nobody closed; the child hears of them with the next one


def _forget(number: int, folder: str) -> None:
    _dropped.append(number)
    shutil.rmtree(folder, ignore_errors=True)


# What follows runs in the child.

_flows: dict[int, tuple[PowerFlow, str]] = {}  # with its folder
_place: mmap.mmap | None = None


class _Gone(Exception):
    """The flow was in a child that has since died."""


def working_on(place: str) -> None:
    """Say which file and line is being read, or "" for none, in case that is the last thing."""
    if _place is not None:
        text = place.encode(errors="replace")[: _PLACE_BYTES - 1] + b"\0"
        _place[: len(text)] = text


@contextmanager
def _scratch(folder: str) -> Iterator[None]:
    """Temporary files go to a folder of the parent's, which can remove it whatever happens."""
    global _place
    child.folders.add(folder)
    with Path(folder, _PLACE_FILE).open("w+b") as file:
        file.truncate(_PLACE_BYTES)
        tempfile.tempdir, _place = folder, mmap.mmap(file.fileno(), _PLACE_BYTES)
    try:
        yield
    finally:
        _place.close()
        tempfile.tempdir, _place = None, None
        child.folders.intersection_update(folder for _, folder in _flows.values())


def _within(folder: str, function: Callable[..., Any], *arguments: object) -> Any:
    with _scratch(folder):
        return function(*arguments)


def _open(
    number: int, dropped: list[int], open_flow: Opener, network: Network, load_scale: float
) -> list[str]:
    _close(dropped)
    flow = open_flow(network, load_scale)
    _flows[number] = flow, tempfile.gettempdir()
    kind = type(flow)
    return [name for name in dir(kind) if name[0] != "_" and callable(getattr(kind, name))]


def _use(number: int, name: str, arguments: tuple[object, ...], keywords: dict[str, object]) -> Any:
    if number not in _flows:
        raise _Gone
    return getattr(_flows[number][0], name)(*arguments, **keywords)


def _close(numbers: list[int]) -> None:
    for number in _flows.keys() & numbers:
        _flows.pop(number)[0].close()
