"""The bundled example studies."""

import re
import shutil
import tomllib
from pathlib import Path

from gridres.bundled import bundled
from gridres.errors import InputError, suggestion
from gridres.results.folders import new_folder

_SHARED = re.compile(r'"\.\./([\w-]+)/([\w.-]+)"')


def examples() -> dict[str, str]:
    """The title of each example, by name."""
    studies = sorted(bundled("examples").glob("*/study.toml"))
    return {s.parent.name: tomllib.loads(s.read_text(encoding="utf-8"))["title"] for s in studies}


def example_study(name: str) -> Path:
    if name not in examples():
        hint = suggestion(name, examples()) or " `gridres example` lists them."
        raise InputError(f'"{name}" is not an example.{hint}')
    return bundled("examples") / name / "study.toml"


def copy_example(name: str, folder: Path) -> Path:
    source = example_study(name).parent
    with new_folder(folder) as scratch:
        for path in source.iterdir():
            if path.is_file():
                shutil.copyfile(
                    path, scratch / path.name
                )  # writable, even from a read-only install
        # Files that it shares with another example come along.
        study = (source / "study.toml").read_text(encoding="utf-8")
        for folder_name, file in _SHARED.findall(study):
            shutil.copyfile(source.parent / folder_name / file, scratch / file)
        (scratch / "study.toml").write_text(_SHARED.sub(r'"\2"', study), encoding="utf-8")
    return folder / "study.toml"
