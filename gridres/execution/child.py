"""One long-lived child process, for native code that may crash or hang.

It is started when first needed and serves every later model and run. Where that is safe it is a
fork, which takes milliseconds and imports nothing again; otherwise it is a new interpreter.
"""

import atexit
import faulthandler
import gc
import os
import pickle
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
import traceback
import warnings
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import IO, Any, NoReturn

from gridres.errors import InputError
from gridres.execution.garbage import collect_rarely
from gridres.execution.remarks import listening, remark

WATCHER = "gridres-watcher"  # the name of a thread that only sleeps, and so allows a fork
TIMEOUT_VARIABLE = "GRIDRES_SOLVER_TIMEOUT"
_TICK_S = 0.1
_HUNG = 87  # the child's exit status once it has run out of time
_BOOT = "import sys; sys.path[:] = sys.argv[1:]; import gridres.execution.child as c; c.main()"


class Died(RuntimeError):
    """The child crashed or hung. The message completes a sentence that starts with its name."""

    def __init__(self, message: str, *, hung: bool) -> None:
        super().__init__(message)
        self.hung = hung


class _Child:
    """The parent's end."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._requests: IO[bytes]
        self._replies: IO[bytes]
        if _can_fork():
            (their_in, our_out), (our_in, their_out) = os.pipe(), os.pipe()
            self.pid = os.fork()
            if not self.pid:
                _serve(their_in, their_out, forked=True)
            os.close(their_in)
            os.close(their_out)
            self._requests, self._replies = os.fdopen(our_out, "wb"), os.fdopen(our_in, "rb")
        else:
            path = [str(Path(entry).absolute()) for entry in sys.path]
            pipe, nowhere = subprocess.PIPE, subprocess.DEVNULL
            self._process = subprocess.Popen(
                [sys.executable, "-c", _BOOT, *path], stdin=pipe, stdout=pipe, stderr=nowhere
            )
            assert self._process.stdin and self._process.stdout
            self.pid = self._process.pid
            self._requests, self._replies = self._process.stdin, self._process.stdout

    def exchange(self, request: bytes) -> bytes:
        pickle.dump(request, self._requests)
        self._requests.flush()
        return bytes(pickle.load(self._replies))

    def end(self, *, kill: bool) -> int:
        """Wait for it to end. Returns its exit status, or the negative of a signal's number."""
        if kill:
            with suppress(OSError):
                os.kill(self.pid, signal.SIGTERM)
        for pipe in (self._requests, self._replies):
            with suppress(OSError):
                pipe.close()
        if self._process:
            return self._process.wait()
        try:
            return os.waitstatus_to_exitcode(os.waitpid(self.pid, 0)[1])
        except ChildProcessError:  # the program reaps its children itself
            return 1


_child: _Child | None = None
_lock = threading.RLock()
_inherited: list[_Child] = []  # another process's, in a fork of it; never used, never closed


def _can_fork() -> bool:
    """Another thread might hold a lock that the copy then waits for. A progress bar holds none."""
    return sys.platform == "linux" and all(
        thread is threading.current_thread()
        or thread.name == WATCHER
        or type(thread).__module__.startswith("rich.")
        for thread in threading.enumerate()
    )


def is_running() -> bool:
    return _child is not None


def call(seconds: float, function: Callable[..., Any], *arguments: object) -> Any:
    """The function's result, worked out in the child. All three must pickle.

    Raises what it raises, or `Died` if it crashes or takes more than `seconds`. What the child
    kept is then lost, and the next call starts another.
    """
    global _child
    seconds = _allowed_s(seconds)
    request = pickle.dumps((seconds, function, arguments), pickle.HIGHEST_PROTOCOL)
    with _lock:
        child = _child = _child or _Child()
        try:
            reply = child.exchange(request)
        except (EOFError, OSError, pickle.UnpicklingError):
            _child = None
            raise _death(child.end(kill=False), seconds) from None
        except BaseException:  # such as Ctrl-C: its answer would go to the next caller
            stop()
            raise
    return _delivered(reply)


def _delivered(reply: bytes) -> Any:
    failed, value, remarks = pickle.loads(reply)
    remark(*remarks)
    if failed:
        raise value
    return value


def _allowed_s(default: float) -> float:
    text = os.environ.get(TIMEOUT_VARIABLE, "")
    with suppress(ValueError):
        if (seconds := float(text or default)) > 0:
            return seconds
    raise InputError(f'{TIMEOUT_VARIABLE} must be a number of seconds above 0, not "{text}".')


def _death(status: int, seconds: float) -> Died:
    if status == _HUNG:
        return Died(f"gave no answer in {seconds:g} s", hung=True)
    cause = signal.strsignal(-status) if status < 0 else f"exit status {status}"
    return Died(f"crashed ({cause})", hung=False)


def cpu_seconds() -> float:
    """What the present child has used so far, with its copies."""
    return float(call(60, _cpu_seconds)) if _child else 0.0


def _cpu_seconds() -> float:
    used = os.times()
    return time.process_time() + used.children_user + used.children_system


@atexit.register
def stop() -> None:
    """End the child, if there is one. Its CPU time then counts among this process's children."""
    global _child
    child, _child = _child, None
    if child:
        child.end(kill=True)


def _disown() -> None:
    global _child, _lock
    _inherited.extend([_child] if _child else [])
    _child, _lock = None, threading.RLock()


if sys.platform != "win32":
    os.register_at_fork(after_in_child=_disown)


# The child's end.

folders: set[str] = set()  # to remove if the parent is killed, and so cannot
_ticks = 0
_deadline = float("inf")  # in ticks, for the present request
_left_behind: list[object] = []  # a notebook's streams, which must not be finalised here
_pipes: list[int] = []  # to the parent; empty in any process but the child


def can_copy() -> bool:
    """Whether `in_copy` works here: in the child, which has no other work, and not on Windows."""
    return bool(_pipes) and sys.platform != "win32"


def in_copy(function: Callable[[], Any]) -> Any:
    """The function's result, from a fork of the child. Whatever it changes is then forgotten.

    If the fork crashes, so does the child, which is how the parent hears of it.
    """
    assert sys.platform != "win32"
    import resource

    ours, theirs = os.pipe()
    with warnings.catch_warnings(action="ignore"):  # of the watcher, which holds no lock
        pid = os.fork()
    if not pid:
        try:
            for fd in (ours, *_pipes):
                os.close(fd)
            # It has no watcher, and must not go on for ever once the child has run out of time.
            with suppress(OverflowError, ValueError):
                seconds = int((_deadline - _ticks) * _TICK_S) + 2
                resource.setrlimit(resource.RLIMIT_CPU, (seconds, seconds))
            with os.fdopen(theirs, "wb") as pipe:
                pipe.write(_outcome(function))
            os._exit(0)
        finally:
            os._exit(1)
    os.close(theirs)
    with os.fdopen(ours, "rb") as answer:
        reply = answer.read()
    if status := os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1]):
        if status < 0:
            os.kill(os.getpid(), -status)
        os._exit(abs(status))
    return _delivered(reply)


def main() -> NoReturn:
    _serve(os.dup(0), os.dup(1), forked=False)


def _serve(request_fd: int, reply_fd: int, *, forked: bool) -> NoReturn:
    try:
        _detach((request_fd, reply_fd) if forked else ())
        threading.Thread(target=_watch, args=(os.getppid(),), name=WATCHER, daemon=True).start()
        _pipes.extend([request_fd, reply_fd])
        requests, replies = os.fdopen(request_fd, "rb"), os.fdopen(reply_fd, "wb")
        while True:
            pickle.dump(_answer(pickle.load(requests)), replies)
            replies.flush()
    finally:
        _leave(1)  # a fork must never return into its parent's program


def _detach(pipes: tuple[int, ...]) -> None:
    """Let go of the parent's terminal, signals, folder and, after a fork, files and sockets."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    faulthandler.disable()
    collect_rarely()
    gc.freeze()  # the parent's garbage is the parent's to finalise
    nowhere = os.open(os.devnull, os.O_RDWR)
    replaced = {0, 1, 2}
    if pipes:
        signal.set_wakeup_fd(-1)
        with suppress(OSError):
            replaced |= {int(entry.name) for entry in Path("/proc/self/fd").iterdir()}
    for fd in replaced - {nowhere, *pipes}:
        os.dup2(nowhere, fd)
    _left_behind.extend([sys.stdout, sys.stderr])
    sys.stdout = sys.stderr = os.fdopen(nowhere, "w", errors="replace")
    if sys.platform != "win32":
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    sys.path[:] = [str(Path(entry).absolute()) for entry in sys.path]
    os.chdir(Path(tempfile.gettempdir()).anchor)


def _answer(request: bytes) -> bytes:
    global _deadline

    def work() -> Any:
        global _deadline
        seconds, function, arguments = pickle.loads(request)
        _deadline = _ticks + 1 + seconds / _TICK_S
        return function(*arguments)

    try:
        return _outcome(work)
    finally:
        _deadline = float("inf")


def _outcome(function: Callable[[], Any]) -> bytes:
    """Whether it raised, its result or its error, and its remarks."""
    with listening() as heard:
        try:
            return pickle.dumps((False, function(), heard), pickle.HIGHEST_PROTOCOL)
        except Exception as error:
            return pickle.dumps((True, _portable(error), heard))


def _portable(error: Exception) -> Exception:
    trace = "".join(traceback.format_exception(error))
    if not isinstance(error, InputError):
        error.add_note(f"In the solver's process:\n{trace}")
    try:
        pickle.loads(pickle.dumps(error))
    except Exception:  # whatever its own class raises
        return RuntimeError(trace)
    return error


def _watch(parent: int) -> None:
    """Time is counted in ticks, so that a suspended job or machine is not taken for a hang."""
    global _ticks
    while os.name != "posix" or os.getppid() == parent:
        time.sleep(_TICK_S)
        _ticks += 1
        if _ticks > _deadline:
            os._exit(_HUNG)
    _leave(1)


def _leave(status: int) -> NoReturn:
    for folder in list(folders):
        shutil.rmtree(folder, ignore_errors=True)
    os._exit(status)
