"""From `network.files` to named feeders, and what is said of each."""

import glob
import os
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path, PurePath

from gridres.assembly.location import located
from gridres.assembly.schema.grid import NetworkSection
from gridres.errors import InputError, list_names
from gridres.inputs.context import Context
from gridres.network.feeders import joined
from gridres.network.model import Network

_RESERVED = re.compile(r"[/.*?]")  # these part or match the names of elements
Reader = Callable[[object], Network]


class FeederNotes:
    """What is said of feeders one by one: each sentence once, and all errors together."""

    def __init__(self, context: Context) -> None:
        self._context, self._count = context, 0
        self._said: dict[tuple[bool, str], list[str]] = defaultdict(list)
        self._errors: list[str] = []

    @contextmanager
    def about(self, feeder: str) -> Iterator[None]:
        self._count += 1
        with self._context.quietly() as notes:
            try:
                yield
            except InputError as error:
                self._errors.append(f"{feeder}: {error}")
        for is_warning, sentences in ((True, notes.warnings), (False, notes.assumptions)):
            for sentence in sentences:
                self._said[is_warning, sentence].append(feeder)

    def tell(self) -> None:
        """Pass the notes on, or raise `InputError` for every feeder that failed."""
        if self._errors:
            heading = f"{len(self._errors):,} of {self._count:,} feeders cannot be used."
            with self._context.source.at("network.files"):
                raise InputError("\n  ".join([heading, *self._errors]))
        notes = self._context.notes
        for (is_warning, sentence), names in self._said.items():
            some = f"Feeder{'s' * (len(names) > 1)} {list_names(names)}: "
            text = some * (len(names) < self._count) + sentence
            (notes.warn if is_warning else notes.assume)(text)


def read_feeders(
    context: Context, files: Sequence[str] | Mapping[str, object], read: Reader
) -> Network:
    """All feeders as one network, in the order of their names. Raises one `InputError` for all."""
    with context.source.at("network.files"):
        typed = dict(files) if isinstance(files, Mapping) else _named(context, files)
        _require_usable(list(typed))
    names = sorted(typed, key=str.casefold)
    paths = {n: context.source.find(t) for n, t in typed.items() if isinstance(t, str)}
    with context.pool.scope(None):
        items = [[path] for path in paths.values()]
        tried = context.pool.map(partial(_attempt, read), items, lambda share: None)
        found = dict(zip(paths, tried, strict=True))
    parts, notes = {}, FeederNotes(context)
    for name in names:
        with notes.about(name):
            source = typed[name]
            if isinstance(source, str):  # what a worker could not read is tried again here
                parts[name] = replace(found[name] or read(context.source.path(source)), name=source)
            else:
                parts[name] = read(source)
    notes.tell()
    return joined(parts)


def _attempt(read: Reader, paths: list[Path]) -> Network | None:
    try:
        return read(paths[0])
    except InputError:
        return None


def _require_usable(names: list[str]) -> None:
    if odd := [f'"{name}"' for name in names if _RESERVED.search(name) or name != name.strip()]:
        raise InputError(
            f"a feeder's name has no / . * or ?, and no space at an end: {list_names(odd)}."
        )
    if "" in names:
        raise InputError("a feeder's name is empty.")
    counts = Counter(name.casefold() for name in names)
    if twice := [name for name, count in counts.items() if count > 1]:
        raise InputError(
            f"several feeders would be called {list_names(twice)}. Give each a name of its own: "
            'files = { north = "a.dss", south = "b.dss" }.'
        )


def _named(context: Context, patterns: Sequence[str]) -> dict[str, object]:
    """Each file as the study would type it, by its name. A file that is listed twice is one."""
    files: dict[Path, tuple[str, bool]] = {}
    for typed in patterns:
        plain, pattern = context.source.find(typed), os.path.expanduser(typed.replace("\\", "/"))  # noqa: PTH111
        found = [typed]
        if {"*", "?"} & set(typed):
            # Brackets are plain, as in every other pattern.
            pattern = pattern.replace("[", "[[]")
            found = sorted(glob.glob(pattern, root_dir=context.source.folder, recursive=True))  # noqa: PTH207
        # A pattern that matches nothing is reported with the files that are missing.
        for each in found or [typed]:
            by_folder = each != typed and not {"*", "?"} & set(plain.name)
            files.setdefault(context.source.find(each).absolute(), (each, by_folder))
    names = feeder_names([(path, by_folder) for path, (_, by_folder) in files.items()])
    _require_usable(names)
    return {name: typed for name, (typed, _) in zip(names, files.values(), strict=True)}


def feeder_names(files: Sequence[tuple[PurePath, bool]]) -> list[str]:
    """The shortest part of each path that tells it from the others; of equals, the last.

    A file that is called "master", or whose flag is set, goes by its folders where they will do.
    Its name then stays the same when it gets a neighbour.
    """

    def runs(path: PurePath, by_folder: bool) -> list[str]:
        steps = [*path.parent.parts[bool(path.anchor) :], path.stem]
        spans = [
            (end - size, end) for end in range(len(steps), 0, -1) for size in range(1, end + 1)
        ]
        by_folder = by_folder or path.stem.casefold() == "master"
        spans.sort(key=lambda span: (by_folder and span[1] == len(steps), span[1] - span[0]))
        found = ["-".join(steps[first:end]) for first, end in spans]
        return [_RESERVED.sub("_", run).strip() for run in (*found, path.name)]

    every = [runs(*each) for each in files]
    counts = Counter(run for own in every for run in set(map(str.casefold, own)))
    return [next((run for run in own if counts[run.casefold()] == 1), own[0]) for own in every]


def located_feeders(context: Context, network: Network, section: NetworkSection) -> Network:
    """As `located`. A coordinate system is that of the feeders that do not state their own."""
    where, parts = section.location, network.parts
    mixed = len({part.geographic for part in parts.values()}) > 1
    if where is not None and (where.file is not None or where.latitude is not None):
        if mixed and where.file is None:
            with context.source.at("network.location"):
                raise InputError(
                    "only some feeders are in longitude and latitude, so they share no drawing. "
                    "Give the others' crs, or a file of all buses."
                )
        return located(context, network, section)
    notes, placed = FeederNotes(context), {}
    for name, part in parts.items():
        own = (
            section.model_copy(update={"location": None}) if mixed and part.geographic else section
        )
        with notes.about(name):
            placed[name] = located(context, part, own)
    notes.tell()
    places = ((bus.x, bus.y) for part in placed.values() for bus in part.buses)
    buses = (replace(bus, x=x, y=y) for bus, (x, y) in zip(network.buses, places, strict=True))
    return replace(network, buses=tuple(buses), geographic=True)
