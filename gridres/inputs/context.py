"""What the cases of one run share: the source, notes, a cache and the pool."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, Self, TypeVar

from gridres.errors import InputError, list_names
from gridres.execution.pool import Pool
from gridres.inputs.notes import Notes
from gridres.inputs.rules import rules_for
from gridres.inputs.source import StudySource
from gridres.inputs.tables import Column, Table, read_table
from gridres.inputs.usage import KeyUsage

T = TypeVar("T")


class Context:
    def __init__(self, source: StudySource, pool: Pool | None = None) -> None:
        self.source, self.pool = source, pool or Pool()
        self.notes, self.usage = Notes(), KeyUsage()
        self.inputs = {source.name: source.sha256} if source.sha256 else {}
        self.filled: dict[str, set[str]] = {}  # the columns that hold a value, by table
        self.settled: dict[str, object] = {}  # defaults of case 0 that its tables decided
        self._kept: dict[Hashable, Any] = {}
        self._closers: list[Callable[[], None]] = []

    def cached(self, key: Hashable, build: Callable[[], T]) -> T:
        if key not in self._kept:
            self._kept[key] = build()
        found: T = self._kept[key]
        return found

    def cached_with_notes(self, key: Hashable, build: Callable[[], T]) -> T:
        """Like `cached`, and each case that asks gets the notes that the work gave rise to."""

        def noted() -> tuple[Notes, T]:
            with self.quietly() as notes:
                return notes, build()

        notes, found = self.cached(key, noted)
        self.notes.take(notes)
        return found

    @contextmanager
    def quietly(self) -> Iterator[Notes]:
        """Keep the notes made inside from the reader."""
        kept, self.notes = self.notes, Notes()
        try:
            yield self.notes
        finally:
            self.notes = kept

    def table(
        self,
        key: str,
        typed: str,
        columns: Sequence[Column],
        *,
        export: bool = False,
        **options: Any,
    ) -> Table:
        """The table that a key of the study names.

        An `export` of another system is expected to have many more columns, which earn no warning
        unless one looks like a column that is missing.
        """
        with self.source.at(key):
            path = self.source.table(typed)
        rules = rules_for(key, self.usage)
        table = self.cached(
            (key, path, rules, *columns), lambda: read_table(path, columns, rules=rules, **options)
        )
        if table.frame.empty:
            raise InputError(f"{typed}: the table has no rows.")
        self.inputs[typed] = table.sha256
        self.filled[typed] = table.filled
        for warning in table.warnings:
            self.notes.warn(warning)
        for sentence in table.assumptions:
            self.notes.assume(sentence)
        if table.ignored:
            note = self.notes.assume if export else self.notes.warn
            note(f"{typed}: these columns are not used: {list_names(table.ignored)}.")
        return table

    def settle(self, key: str, default: object) -> None:
        """Have the stored study show a default that only a case's files could decide."""
        if self.notes.case == 0:
            self.settled[key] = default

    def on_exit(self, close: Callable[[], None]) -> None:
        """Have something released when the run ends."""
        self._closers.append(close)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.pool.close()
        for close in self._closers:
            close()
