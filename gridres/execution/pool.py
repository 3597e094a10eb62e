"""Running one task on many items, with results in order, wherever the work is done.

An item is a run of scenarios or a list of states. How they are cut up depends only on the study,
so the results do not depend on the workers, nor on which items were saved by an earlier run.
"""

from collections import Counter, deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from itertools import islice
from typing import Any, Protocol, TypeVar

from gridres.errors import InputError
from gridres.execution.remarks import Remark, listening, remark
from gridres.execution.workers import Crashed, Workers

Item = TypeVar("Item", bound=Sequence[Any])
Result = TypeVar("Result")
# An item's results, each with its remarks, and its members that crashed.
Finished = tuple[list[Any], list[str]]


class Store(Protocol):
    def has(self, key: str) -> bool: ...
    def load(self, key: str) -> Any: ...
    def save(self, key: str, value: Any) -> None: ...


class Pool:
    def __init__(self, workers: Workers | None = None, store: Store | None = None) -> None:
        self._workers, self._store = workers, store
        self._scope: str | None = ""
        self._calls: Counter[str | None] = Counter()
        self.crashes: set[str] = set()  # scenarios or states that killed a worker every time

    @contextmanager
    def scope(self, name: str | None) -> Iterator[None]:
        """Name the work inside, so that it can be found again. None is for work not to save."""
        outer = self._scope
        self._scope = None if name is None or outer is None else f"{outer}/{name}"
        try:
            yield
        finally:
            self._scope = outer

    def map(
        self,
        task: Callable[[Item], Result],
        items: Sequence[Item],
        progress: Callable[[float], None],
    ) -> Iterator[Result]:
        """`task` must pickle. An item that crashes its worker gives a result for each piece."""
        self._calls[self._scope] += 1
        heard = partial(_with_remarks, task)
        store = None if self._scope is None else self._store
        keys = [
            f"{self._scope}/{self._calls[self._scope]}/{item!r}" if store else "" for item in items
        ]
        saved = [bool(store and store.has(key)) for key in keys]
        fresh = self._finished(
            heard, [item for item, old in zip(items, saved, strict=True) if not old]
        )
        for count, (item, key, old) in enumerate(zip(items, keys, saved, strict=True), 1):
            found = store.load(key) if store and old else None
            if found is None:
                found = next(self._finished(heard, [item]) if old else fresh)
                if store:
                    store.save(key, found)
            self.crashes.update(found[1])
            progress(count / len(items))
            for result, remarks in found[0]:
                remark(*remarks)
                yield result

    def _finished(self, task: Callable[[Item], Any], items: list[Item]) -> Iterator[Finished]:
        workers = self._workers
        if workers is None or (self._scope is None and len(items) < 2):
            yield from (([task(item)], []) for item in items)
            return
        packed, waiting = workers.pack(task), deque(items)
        flying: deque[Any] = deque()
        while waiting:
            try:
                ahead = islice(waiting, len(flying), workers.window)
                flying.extend([workers.submit(packed, item) for item in ahead])
                finished: Finished = [workers.result(flying.popleft())], []
            except Crashed:
                workers.restart(flying)
                flying.clear()
                finished = _alone(workers, packed, waiting[0])
            waiting.popleft()
            yield finished

    def close(self) -> None:
        if self._workers is not None:
            self._workers.close()


def _with_remarks(task: Callable[[Item], Result], item: Item) -> tuple[Result, list[Remark]]:
    with listening() as heard:
        return task(item), sorted(heard)


def _alone(workers: Workers, packed: Any, item: Sequence[Any]) -> Finished:
    """Repeat an item by itself. If it crashes again, halve it until the culprit is found."""
    try:
        return [workers.result(workers.submit(packed, item))], []
    except Crashed:
        workers.restart(())
    if len(item) == 1:
        try:
            return [workers.result(workers.submit(packed, item, solver=False))], [repr(item[0])]
        except Crashed as error:
            raise InputError(
                "the workers keep dying, even on one scenario and without a power flow. They may "
                f"be short of memory, or unable to start. The last report was: {error}"
            ) from None
    first, second = (
        _alone(workers, packed, half) for half in (item[: len(item) // 2], item[len(item) // 2 :])
    )
    return first[0] + second[0], first[1] + second[1]


def blocks(count: int, size: int) -> list[range]:
    """The numbers below `count`, in runs of at most `size`."""
    return [range(first, min(first + size, count)) for first in range(0, count, size)]
