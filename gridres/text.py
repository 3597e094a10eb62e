"""Finding, reading and decoding files as people save them."""

import codecs
import errno
import os
import re
import unicodedata
from pathlib import Path

from gridres.errors import InputError

MOST_MB = 500  # of a file that is read whole

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it starts with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


_STRAYS = {  # from a byte as "surrogateescape" keeps it; Windows-1252 leaves five undefined
    0xDC00 + byte: bytes([byte]).decode("cp1252", errors="ignore") or chr(byte)
    for byte in range(128, 256)
}


def on_disk(folder: Path, typed: str) -> Path:
    """The path as Windows would find it: with backslashes, and in any letter case.

    An exact match comes first. With no match at all, the path is returned as typed.
    """
    path = folder / typed.replace("\\", "/")
    if os.path.exists(path):  # noqa: PTH110 - never raises, whatever the name
        return path
    found = [Path(path.anchor)]
    for part in path.parts[bool(path.anchor) :]:
        found = [entry for parent in found for entry in _entries(parent, part)]
    if len(found) > 1:
        first, second = sorted(found)[:2]
        raise InputError(f'"{typed}" could be "{first}" or "{second}". Match its letter case.')
    return found[0] if found else path


def _entries(folder: Path, name: str) -> list[Path]:
    try:
        if (folder / name).exists():
            return [folder / name]
        wanted = _folded(name)
        return [entry for entry in folder.iterdir() if _folded(entry.name) == wanted]
    except (OSError, ValueError):
        return []


def _folded(name: str) -> str:
    """Archives leave names in a Windows code page, and macOS splits accents from letters."""
    return unicodedata.normalize("NFC", decode(os.fsencode(name))).casefold()


def read_whole(path: Path, most_mb: int = MOST_MB) -> bytes:
    """A file's bytes. Raises OSError, also for a file that is too large."""
    if path.stat().st_size > most_mb * 1e6:
        raise OSError(errno.EFBIG, f"it is over the limit of {most_mb} MB")
    return path.read_bytes()


def decode(raw: bytes, code_page: str | None = None) -> str:
    """A text file's content: UTF-8, UTF-16 or UTF-32, and failing those `code_page` or 1252."""
    encoding = encoding_of(raw)
    if encoding == "cp1252" and code_page:
        return raw.decode(code_page, errors="replace")
    if encoding != "cp1252":
        return raw.decode(encoding, errors="replace").lstrip("\ufeff")
    # A UTF-8 file keeps its other letters when a few were pasted in from a code page.
    text = raw.decode("utf-8", errors="surrogateescape")
    strays = len(re.findall("[\udc80-\udcff]", text))
    if not raw.startswith(codecs.BOM_UTF8) and len(re.findall("[^\0-\x7f]", text)) <= 2 * strays:
        text = raw.decode("ascii", errors="surrogateescape")
    return text.translate(_STRAYS).lstrip("\ufeff")


def encoding_of(raw: bytes) -> str:
    """A Python codec's name, from the first bytes of a file or all of them."""
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding
    even, odd = raw[0::2].count(0), raw[1::2].count(0)
    if max(even, odd) > len(raw) / 8:  # UTF-16 with no mark: half of each ASCII character is 0
        return "utf-16-le" if odd > even else "utf-16-be"
    try:
        raw.decode("utf-8")
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8"
