"""Writing a folder whole or not at all, and never over someone's files."""

import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from gridres.errors import InputError


def require_free(folder: Path) -> None:
    """Refuse a place where a new folder cannot go. An empty folder counts as free."""
    try:
        if folder.exists() and not folder.is_dir():
            raise InputError(f"{folder}: this is a file. Name a new or empty folder.")
        if folder.is_dir() and any(folder.iterdir()):
            raise InputError(
                f"{folder}: the folder already holds files, and gridres never writes over any. "
                "Name a new or empty folder."
            )
        existing = next(path for path in (folder, *folder.absolute().parents) if path.exists())
        probe = existing / f".gridres-{secrets.token_hex(4)}"
        probe.mkdir()
        probe.rmdir()
    except OSError as error:
        raise InputError(f"{folder}: cannot write there: {error.strerror}.") from None


def unused_name(stem: str) -> Path:
    """A folder name in the current directory that nothing has yet."""
    path, number = Path(stem), 1
    while path.exists():
        number += 1
        path = Path(f"{stem}-{number}")
    return path


@contextmanager
def new_folder(folder: Path) -> Iterator[Path]:
    """Give a scratch folder that becomes `folder`, in one step, if the block ends well."""
    require_free(folder)
    target = folder.resolve()
    # Swapping the current directory or a mount point would strand whoever stands in it.
    in_place = target.is_dir() and (target == Path.cwd().resolve() or target.is_mount())
    scratch = (target if in_place else target.parent) / f".gridres-{secrets.token_hex(4)}"
    try:
        scratch.mkdir(parents=True)
        yield scratch
        if in_place:
            # run.json goes last, since a folder without it is not a result.
            for path in sorted(scratch.iterdir(), key=lambda path: path.name == "run.json"):
                path.rename(target / path.name)
        else:
            if target.is_dir():
                target.rmdir()  # fails, as it should, if files have appeared meanwhile
            scratch.rename(target)
    except OSError as error:
        raise InputError(f"{folder}: cannot write there: {error.strerror or error}.") from None
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def replace_file(path: Path, text: str) -> None:
    """Write one of gridres's own files again, in one step."""
    scratch = path.with_name(f".gridres-{secrets.token_hex(4)}")
    try:
        scratch.write_text(text, encoding="utf-8")
        scratch.replace(path)
    except OSError as error:
        with suppress(OSError):
            scratch.unlink()
        raise InputError(f"{path}: cannot write there: {error.strerror}.") from None
