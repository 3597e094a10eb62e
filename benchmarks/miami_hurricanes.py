"""Fifty years of Atlantic storms over EPRI's ckt5 at Miami: the time, and how often they pass.

Usage: python benchmarks/miami_hurricanes.py HURDAT2_FILE MASTER_CKT5_DSS

The published figures are NOAA's return periods for South Florida, as news sites report them, and
the abstract of Malmstadt, Elsner and Jagger (2010).
"""

import sys
import time
from pathlib import Path

import numpy as np
from scipy.stats import chi2

import gridres
from gridres.assembly.hazards.tracks import open_tracks
from gridres.hazards.hurricane import KNOT, NAUTICAL_MILE
from gridres.network.geography import distance_and_bearing

LON, LAT = -80.2989, 25.7746
FIRST, LAST = 1975, 2024
YEARS = LAST - FIRST + 1
CHECKS = (  # the least wind in m/s, within so many metres, and the published years between storms
    ("Hurricane within 50 nmi", 64 * KNOT, 50 * NAUTICAL_MILE, "5 to 7"),
    ("Major hurricane within 50 nmi", 96 * KNOT, 50 * NAUTICAL_MILE, "14 to 19"),
    ("50 m/s within 100 km", 50.0, 100e3, "12"),
)


def passing(tracks: Path) -> None:
    found = {name: [] for name, *_ in CHECKS}
    for record in open_tracks(tracks).records:
        if not FIRST <= record.year <= LAST or (track := record.track(record.fixes())) is None:
            continue
        hours = np.union1d(np.arange(0, track.hour[-1], 0.25), track.hour)
        columns = track.lon, track.lat, track.wind_m_s
        lon, lat, wind = (np.interp(hours, track.hour, each) for each in columns)
        metres, _ = distance_and_bearing(lon, lat, lon * 0 + LON, lat * 0 + LAT)
        for name, least, reach, _ in CHECKS:
            if ((wind >= least) & (metres <= reach)).any():
                found[name].append(record.label.split(" (")[0])
    print("| Passing storm | Published, years | In the set (95% interval) | Storms |")
    print("|---" * 4 + "|")
    for name, *_, published in CHECKS:
        count = len(found[name])
        low, high = 2 * YEARS / chi2.ppf([0.975, 0.025], [2 * count + 2, 2 * count])
        ours = f"{YEARS / count:.1f} ({low:.1f} to {high:,.0f})"
        print(f"| {name} | {published} | {ours} | {', '.join(found[name])} |")


def main(tracks: Path, master: Path) -> None:
    study = {
        "network": {"file": master, "location": {"latitude": LAT, "longitude": LON}},
        "poles": {"span": "45 m", "age": "40 years", "fragility": "wood-pole"},
        "line_faults": {},
        "hazard": {"type": "hurricanes", "tracks": tracks, "period": f"{FIRST}-{LAST}"},
        "power_flow": {"solve": "off"},
    }
    study["poles"]["underground"] = ["ug_*"]
    wall, cpu = time.perf_counter(), time.process_time()
    results = gridres.run(study)
    wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
    storms = results.tables["storms"]
    print(f"{len(storms)} storms, {len(results.scenarios):,} scenarios, one worker: ", end="")
    print(f"{wall:.0f} s, of which {cpu:.0f} s on the processor.")
    value, low, high = results.estimate("unserved_customers", "annual")
    customers = results.run["cases"][0]["customers"]
    print(
        f"Out in a year: {value / customers:.0%} ({low / customers:.0%} to {high / customers:.0%})."
    )
    share = storms["unserved_kw"] / storms["unserved_kw"].sum()
    print(
        f"Of the lost load, {share[storms['intensity'] < 25].sum():.0%} is from gusts under 25 m/s,"
    )
    print(f"and {share[storms['distance_km'] > 300].sum():.0%} from storms beyond 300 km.")
    print("Strongest gusts:", *(f"{s.storm} {s.intensity:.0f}" for s in storms[:3].itertuples()))
    passing(tracks)


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]))
