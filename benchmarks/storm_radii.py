"""Fit the wind radii that a track without any is given, and score them on years left out.

Usage: python benchmarks/storm_radii.py HURDAT2_FILE

The storms of `station_gusts.py` are left out of the fit, so that they can judge it.
"""

import re
import sys
from pathlib import Path

import numpy as np

from gridres.assembly.hazards.tracks import read_storm
from gridres.hazards.wind_radii import THRESHOLDS_M_S, size_terms

JUDGES = ("Hermine 2016", "Matthew 2016", "Irma 2017", "Michael 2018", "Ian 2022")
JUDGES += ("Debby 2024", "Helene 2024")


def fit(terms, km):
    """ln(mean radius), linear in the terms: a Poisson regression, which takes radii of 0."""
    found = np.linalg.lstsq(terms, np.log(km + 10))[0]
    for _ in range(30):
        mean = np.exp(terms @ found)
        found += np.linalg.solve(terms.T * mean @ terms, terms.T @ (km - mean))
    return found


def main(path: Path) -> None:
    parts = []
    for name in re.findall(r"^AL\d\d20(?:0[4-9]|[12]\d)", path.read_text(), re.M):
        storm = read_storm(path, name)
        if storm.name.startswith(JUDGES):
            continue
        track = storm.track
        use = ~np.isnan(track.reach_m).any(axis=(1, 2)) & (np.abs(track.lat) < 42)
        wind, year = track.wind_m_s, np.full(len(use), int(name[-4:]))
        parts.append([each[use] for each in (size_terms(track, wind), track.reach_m, wind, year)])
    terms, reach, wind, year = map(np.concatenate, zip(*parts, strict=True))
    print("| Knots | Radii | Mean, km | Error of the mean alone | Of the fit, a year left out |")
    print("|---" * 5 + "|")
    fits = []
    for level, least in enumerate(THRESHOLDS_M_S):
        use = wind >= least
        x, km = terms[use, level].reshape(-1, terms.shape[-1]), reach[use, level].ravel() / 1e3
        years, error = np.repeat(year[use], 4), np.empty(len(km))
        for left in (years == each for each in np.unique(years)):
            error[left] = np.exp(x[left] @ fit(x[~left], km[~left])) - km[left]
        scores = km.mean(), np.abs(km - km.mean()).mean(), np.abs(error).mean()
        print(f"| {(34, 50, 64)[level]} | {len(km)} |", *(f"{each:.0f} |" for each in scores))
        fits.append(fit(x, km).round(3).tolist())
    print("SIZE_FIT =", fits)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
