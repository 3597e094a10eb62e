"""Worker processes, on this machine or on a Dask cluster. A task carries all that it needs."""

import os
import pickle
import secrets
import shutil
import signal
import tempfile
import threading
import time
from collections.abc import Callable, Iterable
from concurrent.futures import BrokenExecutor, CancelledError
from contextvars import ContextVar
from importlib import metadata
from typing import Any, Protocol

from gridres.errors import InputError, list_names
from gridres.execution.child import WATCHER

SOLVER_ALLOWED = ContextVar("solver_allowed", default=True)  # False for what always crashes it
_CONNECT_S, _FIRST_WORKER_S = 10, 120


class Crashed(RuntimeError):
    """A worker died before it had finished."""


class Workers(Protocol):
    @property
    def window(self) -> int:
        """How many items to have under way."""

    def pack(self, task: Callable[[Any], Any]) -> Any: ...
    def submit(self, packed: Any, item: object, solver: bool = True) -> Any: ...
    def result(self, future: Any) -> Any: ...
    def restart(self, futures: Iterable[Any]) -> None: ...
    def close(self) -> None: ...


def _packed(task: Callable[[Any], Any]) -> tuple[str, bytes]:
    import cloudpickle

    return secrets.token_hex(8), cloudpickle.dumps(task)


_task_in_worker: dict[str, tuple[Callable[[Any], Any], Any]] = {}
_one_at_a_time = threading.Lock()  # a Dask worker may have threads, and the solvers have state


def _call(packed: tuple[str, bytes], item: object, solver: bool) -> object:
    """A worker keeps its last task, and with it an open solver and what that has solved."""
    from threadpoolctl import ThreadpoolController

    name, content = packed
    with _one_at_a_time:
        if name not in _task_in_worker or not solver:
            _task_in_worker.clear()
            # Finding the thread pools can take longer than an item, so it is done once.
            _task_in_worker[name] = pickle.loads(content), ThreadpoolController()
        task, threads = _task_in_worker[name]
        allowed = SOLVER_ALLOWED.set(solver)
        try:
            with threads.limit(limits=1):
                return task(item)
        finally:
            SOLVER_ALLOWED.reset(allowed)
            if not solver:
                _task_in_worker.clear()  # it has remembered answers that are not the solver's


class Processes:
    def __init__(self, count: int) -> None:
        self._count, self.window = count, 3 * count
        self._executor: Any = None
        self._scratch = ""  # the workers' temporary files: one that is killed cannot remove its own

    def pack(self, task: Callable[[Any], Any]) -> Any:
        return _packed(task)

    def submit(self, packed: Any, item: object, solver: bool = True) -> Any:
        if self._executor is None:
            # Unlike multiprocessing, loky does not run the user's script again in each worker.
            from loky import ProcessPoolExecutor

            self._scratch = tempfile.mkdtemp(prefix="gridres-")
            self._executor = ProcessPoolExecutor(
                self._count, initializer=_follow_parent, initargs=(os.getpid(), self._scratch)
            )
        try:
            return self._executor.submit(_call, packed, item, solver)
        except BrokenExecutor as error:
            raise Crashed(str(error)) from None

    def result(self, future: Any) -> Any:
        try:
            return future.result()
        except BrokenExecutor as error:
            raise Crashed(str(error)) from None

    def restart(self, futures: Iterable[Any]) -> None:
        self.close()

    def close(self) -> None:
        if self._executor is not None:
            self._executor.shutdown(kill_workers=True)
            self._executor = None
            shutil.rmtree(self._scratch, ignore_errors=True)


def _follow_parent(parent: int, scratch: str) -> None:
    """Leave Ctrl-C to the parent, and do not outlive it."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        shutil.rmtree(scratch, ignore_errors=True)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    tempfile.tempdir = scratch
    if os.name == "posix":  # elsewhere an orphan keeps its parent's number
        threading.Thread(target=watch, name=WATCHER, daemon=True).start()


class Cluster:
    """A Dask `Client`, or the address of a scheduler. Only a client made here is closed here."""

    def __init__(self, scheduler: Any) -> None:
        try:
            import distributed
        except ImportError:
            raise InputError(
                'a scheduler needs Dask: install gridres with its extra "dask".'
            ) from None
        self._killed = distributed.KilledWorker
        self._ours = isinstance(scheduler, str)
        if not self._ours and not isinstance(scheduler, distributed.Client):
            raise InputError(
                f"a scheduler is an address or a Client, not {type(scheduler).__name__}."
            )
        self._client: Any = None if self._ours else scheduler
        try:
            if self._ours:
                self._client = distributed.Client(
                    scheduler, timeout=_CONNECT_S, set_as_default=False
                )
            self._client.wait_for_workers(1, timeout=_FIRST_WORKER_S)
            self._require_same_version()
        except (OSError, ValueError, RuntimeError) as error:
            self.close()
            raise InputError(f"cannot use the Dask scheduler {scheduler}: {error}") from None

    def _require_same_version(self) -> None:
        ours = metadata.version("gridres")
        found = self._client.run(metadata.version, "gridres", on_error="return")
        if others := [
            address
            for address, theirs in found.items()
            if isinstance(theirs, str | ImportError) and theirs != ours
        ]:
            raise ValueError(f"these workers do not have gridres {ours}: {list_names(others)}.")

    @property
    def window(self) -> int:
        return 3 * max(len(self._client.nthreads()), 1)

    def pack(self, task: Callable[[Any], Any]) -> Any:
        # As a task's result, and not as scattered data, it outlives the worker that holds it.
        return self._client.submit(tuple, list(_packed(task)), pure=False)

    def submit(self, packed: Any, item: object, solver: bool = True) -> Any:
        return self._client.submit(_call_on_cluster, packed, pickle.dumps(item), solver, pure=False)

    def result(self, future: Any) -> Any:
        try:
            return future.result()
        except self._killed as error:
            raise Crashed(str(error)) from None
        except CancelledError as error:  # no fault of the scenario's
            raise InputError(f"the Dask scheduler was lost or dropped the work: {error}") from None

    def restart(self, futures: Iterable[Any]) -> None:
        self._client.cancel(list(futures))  # the cluster's own nannies replace dead workers

    def close(self) -> None:
        if self._ours and self._client is not None:
            self._client.close()


def _call_on_cluster(packed: tuple[str, bytes], item: bytes, solver: bool) -> object:
    """The item comes pickled, since Dask would take a list or a dataclass apart."""
    return _call(packed, pickle.loads(item), solver)


def workers_for(count: Any, scheduler: Any) -> Workers | None:
    """Local processes or a Dask cluster; None to work in this process. Raises `InputError`."""
    if isinstance(count, bool) or not hasattr(count, "__index__") or not 1 <= count <= 1024:
        raise InputError(f"workers must be a whole number from 1 to 1,024, not {count!r}.")
    if scheduler is not None:
        return Cluster(scheduler)
    return Processes(int(count)) if count > 1 else None
