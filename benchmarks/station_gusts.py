"""Modelled peak gusts against those measured at weather stations, as a Markdown table.

Usage: python benchmarks/station_gusts.py HURDAT2_FILE STATION_GUSTS_CSV

The table has `storm` (such as irma-2017), `latitude`, `longitude`, `gust_kt` and `complete`.
"""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from gridres.assembly.hazards.tracks import read_storm
from gridres.hazards.hurricane import KNOT, build_vortex, passing, peak_wind
from gridres.hazards.wind_radii import storm_gusts


def modelled(tracks: Path, stations: Path) -> pd.DataFrame:
    """Each complete record's gust in m/s, and that of each wind field."""
    found = []
    for name, rows in pd.read_csv(stations).query("complete == 1").groupby("storm"):
        track = read_storm(tracks, name.replace("-", " ")).track
        lon, lat = rows["longitude"].to_numpy(), rows["latitude"].to_numpy()
        hidden = replace(track, reach_m=None)
        bare = replace(hidden, radius_m=track.radius_m * np.nan, pressure_hpa=track.hour * np.nan)
        vortex = build_vortex(track)
        holland = [
            peak_wind(passing(track, vortex, x, y)[0], np.array([x]), np.array([y]))[0][0]
            for x, y in zip(lon, lat, strict=True)
        ]
        gusts = {
            "measured": rows["gust_kt"] * KNOT,
            "Reported radii": storm_gusts(track, lon, lat).peak_m_s,
            "Radii hidden": storm_gusts(hidden, lon, lat).peak_m_s,
            "Position and wind alone": storm_gusts(bare, lon, lat).peak_m_s,
            "Holland's profile": np.array(holland) * 0.8 * 1.49,
        }
        found.append(pd.DataFrame(gusts))
    return pd.concat(found)


def main(tracks: Path, stations: Path) -> None:
    gusts = modelled(tracks, stations)
    measured = gusts.pop("measured")
    weak, strong = measured < 15, measured > 35
    print(f"{len(measured)} records, {weak.sum()} under 15 m/s and {strong.sum()} over 35 m/s.\n")
    print("| Wind field | Mean absolute error | Bias | Under 15 m/s | Over 35 m/s | Log sigma |")
    print("|---" * 6 + "|")
    for name, gust in gusts.items():
        error = gust - measured
        biases = (f"{each.mean():+.1f} |" for each in (error, error[weak], error[strong]))
        spread = np.log(gust / measured).std()
        print(f"| {name} | {error.abs().mean():.2f} |", *biases, f"{spread:.2f} |")


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]))
