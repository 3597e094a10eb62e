"""Where a study came from."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path

from gridres.errors import InputError
from gridres.inputs.frames import Frame
from gridres.inputs.places import Key, dotted, key_of, line_of
from gridres.text import on_disk


@dataclass(frozen=True)
class StudySource:
    """Where a study came from, for its paths and its error messages."""

    name: str
    folder: Path
    text: str = ""
    sha256: str | None = None
    guessed_encoding: bool = False
    swept: tuple[str, ...] = ()
    swept_in: str = "sweep"
    frames: Mapping[str, Frame] = field(default_factory=dict)  # by the name that their keys hold

    def message(self, key: Key, cause: str) -> str:
        swept = any(key[: len(k)] == k for k in map(key_of, self.swept))
        line = line_of(self.text, (self.swept_in, *key) if swept else key)
        place = f"{self.name}, line {line}" if line else self.name
        return f"{place}: {dotted(key)}: {cause}" if key else f"{place}: {cause}"

    @contextmanager
    def at(self, key: str) -> Iterator[None]:
        """Blame a key of the study for any bad input met inside."""
        try:
            yield
        except InputError as error:
            raise InputError(self.message(key_of(key), str(error))) from None

    def find(self, typed: str) -> Path:
        """The file or folder that the study names, whether or not it exists."""
        if typed in self.frames:
            raise InputError("this must name a file or a folder, and cannot be a DataFrame.")
        with suppress(ValueError):  # from a name that no user could have
            typed = os.path.expanduser(typed.replace("\\", "/"))  # noqa: PTH111
        return on_disk(self.folder, typed)

    def table(self, typed: str) -> Path | Frame:
        """The file that the study names, or the DataFrame that it gave instead."""
        return self.frames.get(typed) or self.path(typed)

    def path(self, typed: str) -> Path:
        path = self.find(typed)
        if not os.path.isfile(path):  # noqa: PTH113 - never raises, whatever the name
            raise InputError(f'there is no file "{typed}" (looked for {path}).')
        return path
