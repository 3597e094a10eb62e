"""Which keys of a study a run uses.

While a case is prepared and run, each read of a key is noted, so a key that no code reads is found
without anyone having foreseen it. Code that reads a key and then has no use for it says so with
`KeyUsage.matters`.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from pydantic import BaseModel

WATCHER: ContextVar["KeyUsage | None"] = ContextVar("watcher", default=None)


class KeyUsage:
    """What all the cases of a run did with each dotted key, such as "assets.0.wall"."""

    def __init__(self) -> None:
        self.read: set[str] = set()
        self._mattered: set[str] = set()
        self._idle: dict[str, str] = {}  # the cause and the remedy
        self._columns: dict[tuple[str, str], str | None] = {}  # by table; None once one has a use
        self._places: dict[int, tuple[BaseModel, str]] = {}  # keeping a section keeps its id unique
        self._spec: BaseModel | None = None

    @contextmanager
    def watching(self, spec: BaseModel) -> Iterator[None]:
        """Note the reads of a study's keys, and of the keys of copies made inside."""
        if id(spec) not in self._places:
            self._enrol(spec, "")
        self._spec = spec
        token = WATCHER.set(self)
        try:
            yield
        finally:
            WATCHER.reset(token)

    def matters(self, key: str, used: object, otherwise: str) -> None:
        """Say whether a key, or a whole table of them, has a use here, given or not.

        One use anywhere in the run is enough, if the key is also read.
        `otherwise` follows "KEY has no effect: ", and gives
        the cause and the remedy; "" if a warning of the caller's own has done so.
        """
        if used:
            self._mattered.add(key)
        else:
            self._idle.setdefault(key, otherwise)

    def column_matters(self, table: str, column: str, used: object, otherwise: str) -> None:
        """As `matters`, for a column of the table that the study names so."""
        if used or (table, column) not in self._columns:
            self._columns[table, column] = None if used else otherwise

    def idle_columns(self) -> dict[tuple[str, str], str]:
        """The cause and the remedy, by table and column."""
        return {place: cause for place, cause in self._columns.items() if cause}

    def why_idle(self, key: str) -> str | None:
        """What `matters` said against a key or the outermost table around it, if anything."""
        steps = key.split(".")
        if key in self._mattered:
            return None
        for around in (".".join(steps[:count]) for count in range(1, len(steps) + 1)):
            if around in self._idle and around not in self._mattered:
                return self._idle[around]
        return None

    def was_used(self, key: str) -> bool:
        return key in self.read and self.why_idle(key) is None

    def place(self, section: BaseModel) -> str:
        """The key of one of the study's tables, such as "hazards.1"."""
        return self._places.get(id(section), (section, ""))[1].removesuffix(".")

    def around(self, key: str) -> list[tuple[str, BaseModel]]:
        """The study and the tables that hold a key, outermost first, each with its prefix."""
        found, prefix = [], ""
        value: Any = self._spec
        for step in key.split("."):
            if isinstance(value, BaseModel):
                found.append((prefix, value))
                value = vars(value).get(step)
            elif type(value) is list and step.isdecimal():
                value = value[int(step)]
            else:
                break
            prefix += f"{step}."
        return found

    def noted(self, section: BaseModel, name: str, value: Any) -> Any:
        """Note the read of a field, and return its value."""
        if id(section) not in self._places:
            return value
        key = self._places[id(section)][1] + (type(section).model_fields[name].alias or name)
        self.read.update((key, self.place(section)))
        return _Entries(value, self.read, key) if type(value) is dict else value

    def copied(self, section: BaseModel, copy: BaseModel) -> None:
        if id(section) in self._places:
            self._places[id(copy)] = copy, self._places[id(section)][1]

    def _enrol(self, value: object, prefix: str) -> None:
        if isinstance(value, BaseModel):
            self._places[id(value)] = value, prefix
            for name, field in type(value).model_fields.items():
                self._enrol(vars(value)[name], f"{prefix}{field.alias or name}.")
        elif type(value) is dict or type(value) is list:
            for step, item in value.items() if isinstance(value, dict) else enumerate(value):
                self._enrol(item, f"{prefix}{step}.")


@contextmanager
def unwatched() -> Iterator[None]:
    """Reads inside are no use of a key, as when it is only checked. Also a decorator."""
    token = WATCHER.set(None)
    try:
        yield
    finally:
        WATCHER.reset(token)


class _Entries(dict[str, Any]):
    """A table by name, such as `repair.cost`, which notes the entries that are looked up."""

    def __init__(self, entries: dict[str, Any], read: set[str], key: str) -> None:
        super().__init__(entries)
        self._entries, self._read, self._key = entries, read, key

    def _whole(self) -> dict[str, Any]:
        self._read.update(f"{self._key}.{name}" for name in self._entries)
        return self._entries

    def __getitem__(self, name: str) -> Any:
        self._read.add(f"{self._key}.{name}")
        return self._entries[name]

    def get(self, name: str, default: Any = None, /) -> Any:
        return self[name] if name in self else default  # noqa: SIM401

    def __iter__(self) -> Iterator[str]:
        return iter(self._whole())

    def items(self) -> Any:
        return self._whole().items()

    def values(self) -> Any:
        return self._whole().values()

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (self._whole(),)
