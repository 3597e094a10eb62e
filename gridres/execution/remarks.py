"""Warnings that arise deep in a task, in whichever process, on their way to the run's notes."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple

from gridres.errors import list_names


class Remark(NamedTuple):
    """It holds no count, since workers may each meet the same state."""

    text: str  # a sentence with "{}" where the names of all remarks with this text are listed
    name: str


_HEARD: ContextVar[set[Remark] | None] = ContextVar("remarks", default=None)


def remark(*remarks: Remark) -> None:
    """Tell whoever is listening."""
    if (heard := _HEARD.get()) is not None:
        heard.update(remarks)


@contextmanager
def listening() -> Iterator[set[Remark]]:
    """Collect the remarks made inside. A listener further out does not hear them."""
    heard: set[Remark] = set()
    token = _HEARD.set(heard)
    try:
        yield heard
    finally:
        _HEARD.reset(token)


def remark_sentences(remarks: Iterable[Remark]) -> list[str]:
    """One sentence for each text, in an order that does not depend on the workers."""
    names = defaultdict(list)
    for text, name in sorted(remarks):
        names[text].append(name)
    return [text.replace("{}", list_names(listed)) for text, listed in names.items()]
