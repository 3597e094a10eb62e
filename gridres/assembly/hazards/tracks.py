"""Opening a file of tracks, and finding one storm in it."""

import hashlib
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gridres.assembly.hazards.track_archives import archive_reader
from gridres.assembly.hazards.track_records import Record
from gridres.assembly.hazards.track_tables import read_track_table
from gridres.errors import InputError, list_names, suggestion
from gridres.hazards.hurricane import Track
from gridres.inputs.frames import Frame
from gridres.text import encoding_of


class Storm(NamedTuple):
    name: str
    track: Track
    sha256: str
    warnings: tuple[str, ...] = ()


class TrackFile(NamedTuple):
    records: Iterable[Record]  # an archive's are read as they are asked for, and only once
    sha256: str
    warnings: tuple[str, ...] = ()
    is_table: bool = False


def open_tracks(path: Path | Frame) -> TrackFile:
    """A HURDAT2, IBTrACS or STORM file, or a table."""
    if isinstance(path, Path):
        with path.open("rb") as file:
            encoding = encoding_of(file.read(4096))
            file.seek(0)
            digest = hashlib.file_digest(file, "sha256").hexdigest()
        _, first = next(_lines(path, encoding), (0, ""))
        if read := archive_reader(first):
            return TrackFile(read(path.name, _lines(path, encoding)), digest)
    records, table = read_track_table(path)
    return TrackFile(records, table.sha256, table.all_warnings, is_table=True)


def _lines(path: Path, encoding: str) -> Iterator[tuple[int, str]]:
    with path.open(encoding=encoding, errors="replace") as text:
        for number, line in enumerate(text, 1):
            if line.strip():
                yield number, line.lstrip("\ufeff").rstrip("\n")


def _words(text: str) -> set[str]:
    return set(re.findall(r"[\w-]+", text.casefold()))


def _as_one(path: Path | Frame, named: bool) -> Record | None:
    """A table whose fixes follow one another, whatever it calls them."""
    try:
        (whole,), _ = read_track_table(path, whole=True)
    except InputError:
        return None
    steps_h = np.diff(whole.fixes().values[:, 0])
    return None if named and ((steps_h <= 0) | (steps_h > 24)).any() else whole


def read_storm(path: Path | Frame, wanted: str | None) -> Storm:
    """`wanted` is an id, a name, or a name and a year."""
    file, words = open_tracks(path), _words(wanted or "")
    labels, matches, warnings = [], [], file.warnings
    for record in file.records:
        labels.append(record.label)
        if not record.names or words <= _words(" ".join(record.names)):
            matches.append(record)
    if file.is_table and len(matches) != 1 and (whole := _as_one(path, named=any(labels))):
        matches = [whole]
        warnings += (
            f"{path.name}: all its rows are read as the track of one storm, although "
            + (
                f"they name {list_names(labels)}." if any(labels) else "some lie far apart in time."
            ),
        )
    if not matches:
        hint = suggestion(wanted or "", (label.split(" (")[0] for label in labels))
        hint = hint or f" It holds {list_names(labels, 8)}."
        raise InputError(f'{path.name} has no storm "{wanted}".{hint}')
    matches = [each for each in matches if each.counts] or matches
    if len(matches) > 1:
        listed = list_names((each.label for each in matches), 8)
        raise InputError(f"{path.name} has several such storms. Set storm to one of {listed}.")
    (record,) = matches
    name = record.label or wanted or (path.stem if isinstance(path, Path) else "The storm")
    fixes = record.fixes()
    if not len(fixes.rows):
        raise InputError(f"{path.name}: {name} has no records.")
    if (track := record.track(fixes)) is None:
        raise InputError(f"{path.name}: {name} has neither a wind nor a pressure.")
    if skipped := len(fixes.rows) - len(track.hour):
        warnings += (
            f"{path.name}: fixes with neither wind nor pressure are left out ({skipped}).",
        )
    return Storm(name, track, file.sha256, warnings)
