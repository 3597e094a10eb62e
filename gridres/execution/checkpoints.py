"""The finished chunks of a long run, kept beside its result folder until that is written.

They are NumPy arrays and JSON. Nothing in them is unpickled, since anyone may have touched them.
"""

import dataclasses
import hashlib
import json
import os
import re
import secrets
import sys
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from gridres.errors import InputError, list_names

_MANIFEST = "gridres-resume.json"
_CHUNK = re.compile(r"chunk-[0-9a-f]{32}\.npz")
QUIET_S = 2.0  # a run that ends sooner saves nothing


class Checkpoints:
    def __init__(self, result_folder: Path, resume: bool, warn: Callable[[str], None]) -> None:
        target = result_folder.resolve()
        self.folder = target.with_name(f"{target.name}.partial")
        self._resume, self._warn, self._inputs = resume, warn, ""
        self._began, self._open, self._broken = time.monotonic(), False, False
        self._unsaved: list[tuple[str, Any]] = []

    @property
    def exists(self) -> bool:
        return os.path.isfile(self.folder / _MANIFEST)  # noqa: PTH113 - never raises

    def begin(self, inputs: Mapping[str, Any]) -> None:
        """`inputs` is all that the results depend on."""
        self._inputs, self._began = json.dumps(inputs), time.monotonic()
        if not self.exists:
            return
        try:
            saved = dict(json.loads((self.folder / _MANIFEST).read_text(encoding="utf-8")))
        except (OSError, ValueError, TypeError):
            saved = {}
        now = json.loads(self._inputs)
        changed = sorted(k for k in saved.keys() | now if saved.get(k) != now.get(k))
        if changed and self._resume:
            cause = (
                f"these have changed: {list_names(changed)}" if saved else f"{_MANIFEST} is damaged"
            )
            raise InputError(
                f"{self.folder}: cannot resume, since {cause}. Run without --resume to start again."
            )
        if changed:
            self.discard()
        self._open = not changed

    def _path(self, key: str) -> Path:
        """The inputs are part of the name, so no other study's chunk is ever taken for ours."""
        digest = hashlib.sha256(f"{self._inputs}/{key}".encode()).hexdigest()
        return self.folder / f"chunk-{digest[:32]}.npz"

    def has(self, key: str) -> bool:
        return self._resume and self._open and self._path(key).is_file()

    def load(self, key: str) -> Any:
        """None if the chunk is damaged, so that it is worked out again."""
        path = self._path(key)
        try:
            with path.open("rb") as file, np.load(file, allow_pickle=False) as arrays:
                name, tree = json.loads(arrays["tree"].item())
                return _decoded(tree, arrays) if name == path.name else None
        except Exception:  # a damaged archive raises errors of a dozen kinds
            return None

    def save(self, key: str, value: Any) -> None:
        """A full disk stops the saving and not the run."""
        if self._broken:
            return
        self._unsaved.append((key, value))
        if time.monotonic() - self._began < QUIET_S:
            return
        scratch = self.folder / f"chunk-{secrets.token_hex(16)}.npz"
        try:
            if not self._open:
                self.folder.mkdir(parents=True, exist_ok=True)
                scratch.write_text(self._inputs, encoding="utf-8")
                scratch.replace(self.folder / _MANIFEST)
                self._open = True
            for name, each in self._unsaved:
                arrays: dict[str, Any] = {}
                path = self._path(name)
                tree = np.array(json.dumps([path.name, _encoded(each, arrays)]).encode())
                np.savez(scratch, tree=tree, **arrays)
                scratch.replace(path)
        except OSError as error:
            self._broken = True
            with suppress(OSError):
                scratch.unlink()
            self._warn(
                f"{self.folder}: cannot write there: {error.strerror}. The run goes on, but its "
                "work from here on is not saved for --resume."
            )
        self._unsaved.clear()

    def discard(self) -> None:
        """Only gridres's own files go."""
        if self.exists:
            with suppress(OSError):
                chunks = [path for path in self.folder.iterdir() if _CHUNK.fullmatch(path.name)]
                for path in [*chunks, self.folder / _MANIFEST]:
                    path.unlink()
                self.folder.rmdir()


def _encoded(value: Any, arrays: dict[str, Any]) -> Any:
    if isinstance(value, np.generic):  # an array of its own would take longer than its power flow
        return {"scalar": [value.dtype.str, value.item()]}
    if isinstance(value, np.ndarray) and not value.dtype.hasobject:
        arrays[name := f"a{len(arrays)}"] = value
        return {"array": name}
    if isinstance(value, dict):
        return {"dict": _encoded(list(map(list, value.items())), arrays)}
    if dataclasses.is_dataclass(value) or hasattr(value, "_fields"):
        parts = (
            value
            if isinstance(value, tuple)
            else [getattr(value, f.name) for f in dataclasses.fields(value)]
        )
        return {
            "record": [type(value).__module__, type(value).__name__, _encoded(list(parts), arrays)]
        }
    if isinstance(value, tuple):
        return {"tuple": _encoded(list(value), arrays)}
    return [_encoded(item, arrays) for item in value] if isinstance(value, list) else value


def _decoded(tree: Any, arrays: Mapping[str, Any]) -> Any:
    if isinstance(tree, list):
        return [_decoded(item, arrays) for item in tree]
    if not isinstance(tree, dict):
        return tree
    ((kind, content),) = tree.items()
    if kind == "array":
        return arrays[content]
    if kind == "scalar":
        return np.dtype(content[0]).type(content[1])
    if kind != "record":
        return {"dict": dict, "tuple": tuple}[kind](_decoded(content, arrays))
    module, name, parts = content
    record: Any = vars(sys.modules[module])[name]
    plain = hasattr(record, "_fields") or (
        dataclasses.is_dataclass(record) and not hasattr(record, "__post_init__")
    )
    if not plain or not record.__module__.startswith("gridres."):
        raise ValueError(f"{name} is not one of gridres's records")
    return record(*_decoded(parts, arrays))
