"""The modelled wind against HURDAT2's maximum and wind radii, as a Markdown table.

Usage: python benchmarks/storm_radii.py HURDAT2_FILE
"""

import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from gridres.assembly.hazards.tracks import KNOT, NAUTICAL_MILE, read_storm
from gridres.hazards.hurricane import build_vortex, peak_wind
from gridres.network.geography import displaced

THRESHOLDS = (34, 50, 64)
MILES = np.r_[1:100, 100:1000:2].astype(float)
BEARINGS = np.radians(np.arange(5, 360, 10))  # nine in each of NE, SE, SW and NW


def comparisons(path: Path) -> Iterator[tuple[str, str, float, float]]:
    """Storm, quantity, reported and modelled, at each record with the status of a hurricane."""
    rows = [line.split(",") for line in path.read_text().splitlines() if line.strip()]
    east, north = (np.outer(f(BEARINGS), MILES).ravel() * NAUTICAL_MILE for f in (np.sin, np.cos))
    for start in (n for n, row in enumerate(rows) if row[0][0].isalpha()):
        storm = read_storm(path, rows[start][0])
        name, vortex = storm.name.split(" (")[0], build_vortex(storm.track)
        records = rows[start + 1 : start + 1 + int(rows[start][2])]
        for fix, row in zip(range(len(vortex.lon)), records, strict=True):
            if row[3].strip() != "HU":
                continue
            places = displaced(vortex.lon[fix], vortex.lat[fix], east, north)
            knots = peak_wind(vortex.at(np.array([fix])), *places)[0].reshape(4, 9, -1) / KNOT
            yield name, "maximum", float(row[6]), knots.max()
            for threshold, radii in zip(THRESHOLDS, np.reshape(row[8:20], (3, 4)), strict=True):
                reach = ((knots >= threshold) * MILES).max(axis=(1, 2))
                for reported, modelled in zip(map(float, radii), reach, strict=True):
                    if reported > 0:
                        yield name, f"{threshold} kt", reported, modelled


def main(path: Path) -> None:
    found = pd.DataFrame(comparisons(path), columns=["storm", "what", "reported", "modelled"])
    found["error"] = found["modelled"] - found["reported"]
    kinds = ["maximum", *(f"{threshold} kt" for threshold in THRESHOLDS)]
    print(
        "| Storm | Records | Maximum, kt |", " | ".join(f"{k} radius, nmi" for k in kinds[1:]), "|"
    )
    print("|---" * 6 + "|")
    for name, rows in [*found.groupby("storm", sort=False), ("All", found)]:
        parts = [rows[rows["what"] == kind] for kind in kinds]
        cells = [
            f"{p['reported'].mean():.0f}: {p['error'].mean():+.1f} / {p['error'].abs().mean():.1f}"
            if len(p)
            else "not reported"
            for p in parts
        ]
        print(f"| {name} | {len(parts[0])} |", " | ".join(cells), "|")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
