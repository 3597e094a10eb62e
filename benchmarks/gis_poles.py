"""Reading and joining a pole inventory, at two sizes: CPU time and peak memory.

python benchmarks/gis_poles.py

The feeder is a grid of streets with a pole every 45 m, and one at each bus. The table is a CSV file
with the headers and cells of a GIS export. It fails if either figure grows much faster than the
poles do.
"""

import sys
import tempfile
import time
import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd

import gridres as gr
from gridres.assembly.inventory.reading import read_inventory
from gridres.assembly.supply import build_supply
from gridres.inputs.context import Context
from gridres.network.geography import displaced
from gridres.study.study import parse_study

SIZES, PER_LINE, SPAN_M, STREETS = (10_000, 100_000), 20, 45.0, 50


def write(folder: Path, count: int) -> gr.Study:
    street, step = np.divmod(np.arange(count // PER_LINE), count // PER_LINE // STREETS)
    east, north = 200.0 * street, PER_LINE * SPAN_M * step
    script = ["New Circuit.c bus1=h0 basekv=115", "New Load.x bus1=h0 kv=115 kw=10"]
    script += [
        f"New Line.h{s} bus1=h{s - 1} bus2=h{s} length=200 units=m" for s in range(1, STREETS)
    ]
    for n, (s, k) in enumerate(zip(street, step, strict=True)):
        start = f"b{n - 1}" if k else f"h{s}"
        script.append(f"New Line.l{n} bus1={start} bus2=b{n} length={PER_LINE * SPAN_M} units=m")
    (folder / "net.dss").write_text("\n".join([*script, "Set VoltageBases=[115]", "CalcV"]))
    x, y = displaced(
        -85.0,
        30.0,
        np.append(200.0 * np.arange(STREETS), east),
        np.append(np.zeros(STREETS), north + PER_LINE * SPAN_M),
    )
    names = [*(f"h{s}" for s in range(STREETS)), *(f"b{n}" for n in range(len(east)))]
    random = np.random.default_rng(1)
    along = (north[:, None] + SPAN_M * np.arange(1, PER_LINE + 1)).ravel()
    lon, lat = displaced(-85.0, 30.0, np.repeat(east, PER_LINE) + random.normal(0, 5, count), along)
    days = pd.to_timedelta(random.integers(0, 20_000, count), unit="D")
    columns = {
        "FacilityID": [f"P{n}" for n in range(count)],
        "Longitude": lon.round(7),
        "Latitude": lat.round(7),
        "InstallationDate": (pd.Timestamp("1960-01-01") + days).strftime("%m/%d/%Y"),
        "Class": random.choice(["Class 3", "Class 4", "H1"], count),
        "Height": random.choice(["35 feet", "40 feet"], count),
        "Material": "Wood",
    }
    pd.DataFrame(columns).to_csv(folder / "poles.csv", index=False)
    buses = pd.DataFrame({"bus": names, "x": x, "y": y})
    return gr.Study(
        network={"file": folder / "net.dss", "location": {"file": buses}},
        poles={"file": folder / "poles.csv", "fragility": "wood-pole"},
        hazard={"type": "wind", "speed": "40 m/s"},
        power_flow={"solve": "off"},
    )


def measure(count: int) -> tuple[float, float]:
    """Seconds of CPU, and megabytes."""
    with tempfile.TemporaryDirectory() as folder:
        study = parse_study(write(Path(folder), count))
        spec = study.cases[0].spec
        with Context(study.source) as context:
            grid = build_supply(context, spec).grid

        def join() -> None:
            found = read_inventory(Context(study.source), grid, spec, spec.poles, spec.poles.file)
            assert (found.listing["fate"] == "used").sum() == count

        start = time.process_time()
        join()
        seconds = time.process_time() - start
        print(f"{count:>8,} poles: {seconds:5.2f} s", end="", flush=True)
        tracemalloc.start()
        join()
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        print(f", {peak / 1e6:4.0f} MB", flush=True)
    return seconds, peak / 1e6


if __name__ == "__main__":
    measure(STREETS * PER_LINE)  # loads the libraries
    figures = np.array([measure(count) for count in SIZES])
    growth = figures[-1] / figures[0] / (SIZES[-1] / SIZES[0])
    print(f"Per pole, largest over smallest: time {growth[0]:.2f}, memory {growth[1]:.2f}")
    sys.exit(int(growth.max() > 1.5))
