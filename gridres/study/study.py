"""Reading a study and checking it against the schema."""

import hashlib
import os
import re
import tomllib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd
from pydantic import ValidationError

from gridres.errors import InputError
from gridres.inputs.frames import Frame
from gridres.inputs.places import key_of
from gridres.inputs.problems import KeyProblem, problems
from gridres.inputs.schema.base import TOO_DEEP, named_frames, plain
from gridres.inputs.schema.common import Common
from gridres.inputs.source import StudySource
from gridres.kinds.registry import schema_of
from gridres.study import sensitivity, sweep
from gridres.text import decode, encoding_of, read_whole

FORMAT = 1
_MOST_MB = 10
_MOST_SCENARIOS = 10_000_000  # in one case
_MOST_IN_ALL = 1_000_000_000  # scenarios over all cases, each counted once for each of its years


@dataclass(frozen=True)
class Case:
    number: int
    swept: dict[str, str | int | float]
    spec: Common  # the model of its kind
    data: dict[str, Any]  # the keys as given, from which it was made


@dataclass(frozen=True)
class ParsedStudy:
    """A study as the runner needs it."""

    source: StudySource
    cases: list[Case]
    swept: dict[str, list[Any]]  # the values of each swept key, as JSON can hold them

    def resolved(self) -> dict[str, Any]:
        """The study with every default filled in; a swept key holds its first value."""
        resolved = self.cases[0].spec.model_dump(exclude_none=True, by_alias=True)
        return resolved | ({self.source.swept_in: self.swept} if self.swept else {})


class Study:
    """A study, checked against the schema: a TOML file, a dict of the same shape, or keywords.

    Keywords beside a file or a dict replace its keys. Paths are relative to the file, or else to
    the current directory. Raises `InputError`.
    """

    def __init__(self, source: "StudyLike | None" = None, **keys: Any) -> None:
        if isinstance(source, Study):
            self._take(replace(source._parsed.source, swept=()), source._data, keys)
        elif isinstance(source, Mapping) or (source is None and keys):
            self._take(StudySource("the study", Path.cwd()), dict(source or {}), keys)
        elif isinstance(source, str | os.PathLike):
            self._take(*_read(Path(source)), keys)
        else:
            raise InputError(f"a study is a path, a dict or a Study, not {type(source).__name__}.")

    def _take(self, source: StudySource, data: dict[str, Any], changes: Mapping[str, Any]) -> None:
        if changes and source.sha256:  # the file's lines and digest no longer describe it
            source = replace(source, name=f"{source.name} as changed", text="", sha256=None)
        with _blamed_on(source):
            data = _with_network_table(plain(data))
            for key in sorted(changes, key=lambda key: key.count(".")):  # tables before their keys
                if changes[key] is None:
                    _require_known(source, data, key)
                data = sweep.replaced(data, key, plain(changes[key], key_of(key)))
                data = _with_network_table(plain(data))
        self._data, self._parsed = data, _parse(source, data)

    def __setattr__(self, name: str, value: object) -> None:
        if "_parsed" in vars(self) and name in type(self._parsed.cases[0].spec).model_fields:
            raise InputError(f'a study never changes. Use study.replace({{"{name}": ...}}).')
        super().__setattr__(name, value)

    def replace(self, changes: Mapping[str, Any]) -> "Study":
        """A new study with some keys changed, such as `{"repair.crews": 4}`.

        None removes a key. A key that was swept takes the one value given.
        """
        if not isinstance(changes, Mapping) or not all(isinstance(key, str) for key in changes):
            raise InputError('replace takes a dict of keys, such as {"repair.crews": 4}.')
        changed = Study.__new__(Study)
        changed._take(replace(self._parsed.source, swept=()), self._data, changes)
        return changed

    def __repr__(self) -> str:
        return f"<Study {self._parsed.source.name}: {len(self._parsed.cases)} case(s)>"


StudyLike: TypeAlias = str | os.PathLike[str] | Mapping[str, Any] | Study


def parse_study(study: StudyLike) -> ParsedStudy:
    """The checked cases of a study, however it is given. Raises `InputError`."""
    return (study if isinstance(study, Study) else Study(study))._parsed


@contextmanager
def _blamed_on(source: StudySource) -> Iterator[None]:
    try:
        yield
    except KeyProblem as problem:
        raise InputError(source.message(key_of(problem.key), str(problem))) from None
    except ValidationError as error:
        raise InputError("\n".join(source.message(*p) for p in problems(error))) from None


def _require_known(source: StudySource, data: dict[str, Any], key: str) -> None:
    """Removing a misspelt key would do nothing, so see what the schema says to its name."""
    try:
        _parse(source, plain(sweep.replaced(data, key, [])))
    except InputError as error:
        for line in str(error).splitlines():
            named = re.search(r": ([^ ]+): unknown key", line)
            if named and f"{key}.".startswith(f"{named[1]}."):
                raise InputError(line) from None


def _with_network_table(data: dict[str, Any]) -> dict[str, Any]:
    """A path or an object may stand alone for [network]."""
    alone = "network" in data and type(data["network"]) is not dict
    return data | {"network": {"file": data["network"]}} if alone else data


def _parse(source: StudySource, data: dict[str, Any]) -> ParsedStudy:
    frames: dict[str, pd.DataFrame] = {}
    data = named_frames(data, frames)
    with _blamed_on(source):
        if isinstance(data.get("format"), int) and data["format"] > FORMAT:
            raise KeyProblem("format", "this study needs a newer gridres.")
        if "sweep" in data and "sensitivity" in data:
            raise KeyProblem("sensitivity", "give only one of [sweep] and [sensitivity].")
        if "sensitivity" in data:
            table, swept = "sensitivity", sensitivity.ranges(data.pop("sensitivity"))
            cases = sensitivity.cases(data, swept)
        else:
            table, swept = "sweep", sweep.axes(data.pop("sweep", {}))
            cases = sweep.cases(data, swept)
    named = {name: Frame(name, frame) for name, frame in frames.items()}
    source = replace(source, swept=tuple(swept), swept_in=table, frames=named)
    with _blamed_on(source):
        return ParsedStudy(source, list(_checked(cases)), _stored(swept))


def _checked(cases: Iterable[tuple[dict[str, Any], dict[str, Any]]]) -> Iterator[Case]:
    in_all = 0.0
    for number, (chosen, data) in enumerate(cases):
        spec = schema_of(data.get("kind", "event")).model_validate(data)
        if spec.scenarios > _MOST_SCENARIOS:
            raise KeyProblem("scenarios", f"is over the limit of {_MOST_SCENARIOS:,}.")
        in_all += spec.scenarios * max(spec.span_years, 1)
        if in_all > _MOST_IN_ALL:
            raise KeyProblem(
                "scenarios", f"times the years and the cases is over the limit of {_MOST_IN_ALL:,}."
            )
        swept = {key: sweep.as_typed(value) for key, value in chosen.items()}
        yield Case(number, swept, spec, data)


def _read(path: Path) -> tuple[StudySource, dict[str, Any]]:
    try:
        raw = read_whole(path, _MOST_MB)
        text = decode(raw).replace("\r\n", "\n").replace("\r", "\n")
        data = tomllib.loads(text.replace("\xa0", " "))  # pasted from a page or a document
    except OSError as error:
        raise InputError(f"{path}: cannot read the study: {error.strerror}.") from None
    except RecursionError:
        raise InputError(f"{path}: {TOO_DEEP}") from None
    except ValueError as error:
        raise InputError(f"{path}: not valid TOML: {error}.{_toml_hint(str(error))}") from None
    digest, guessed = hashlib.sha256(raw).hexdigest(), encoding_of(raw) == "cp1252"
    return StudySource(str(path), path.absolute().parent, text, digest, guessed), data


def _toml_hint(error: str) -> str:
    if "Unescaped '\\'" in error or "hex value" in error:
        return " Write a Windows path in single quotes, or with forward slashes."
    if "Expected newline" in error or "Invalid value" in error:
        return ' Text and quantities go in straight quotes, as in speed = "43 m/s".'
    return ""


def _stored(value: Any) -> Any:
    """A value that JSON can hold."""
    if type(value) is dict:
        return {key: _stored(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_stored(item) for item in value]
    return value if isinstance(value, bool) else sweep.as_typed(value)
