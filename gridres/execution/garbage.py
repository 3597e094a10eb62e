"""Sparing Python's collector of cycles, where all that is being built will be kept."""

import atexit
import gc
from collections.abc import Iterator
from contextlib import contextmanager

_RARELY = 500_000  # new objects between passes, where Python's default is 700


def collect_rarely() -> None:
    """For a process that is gridres's own. Imports and the exit otherwise spend a second on it."""
    gc.set_threshold(_RARELY)
    atexit.register(gc.freeze)


@contextmanager
def collecting_rarely() -> Iterator[None]:
    """For a while, in the caller's process."""
    before = gc.get_threshold()
    gc.set_threshold(before[0] and max(before[0], _RARELY))
    try:
        yield
    finally:
        gc.set_threshold(*before)
