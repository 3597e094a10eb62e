"""The set-ups that the scripts on observed outages share.

They take a folder with outages/county_peaks.csv, outages/restoration_curves.csv, a HURDAT2 file
under storms/ and EPRI's ckt5 under opendss/. docs/validation.md says where those come from.
"""

import argparse
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pandas as pd

from gridres.inputs.context import Context
from gridres.kinds.hindcast.case import HindcastCase, prepare
from gridres.study.study import parse_study


def public_folder(description: str) -> Path:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("folder", type=Path, help="of the observations, the tracks and ckt5")
    return parser.parse_args().folder.resolve()


def counties(folder: Path, quality: str = "A") -> pd.DataFrame:
    table = pd.read_csv(folder / "outages" / "county_peaks.csv")
    return table[table["excluded"].isna() & (table["quality"] == quality)].reset_index(drop=True)


@contextmanager
def set_ups(folder: Path) -> Iterator[dict[str, dict]]:
    """Hindcasts of the quality A counties, in which one feeder stands for each whole county."""
    with tempfile.TemporaryDirectory() as scratch:
        source, copy = folder / "opendss" / "ckt5", Path(scratch) / "ckt5"
        copy.mkdir()
        for file in source.iterdir():
            shutil.copyfile(file, copy / file.name)
        tracks = folder / "storms" / "hurdat2_atlantic_1975_2024.txt"
        common = {
            "kind": "hindcast",
            "observations": counties(folder),
            "hazard": {"type": "hurricanes", "tracks": str(tracks)},
        }
        own = {"reference_length": "network"}
        yield {
            "ckt5": common
            | {"network": {"file": str(copy / "Master_ckt5.dss"), "isolation": "line"}}
            | {"line_faults": own | {"underground": ["ug_*"]}},
            "suburban": common
            | {"network": {"builtin": "suburban", "isolation": "devices"}, "line_faults": True},
        }


def prepared(study: dict) -> HindcastCase:
    parsed = parse_study(study)
    with Context(parsed.source) as context:
        return prepare(context, parsed.cases[0].spec)
