"""How the CPU time and the memory of a storm study grow with the number of feeders.

    python benchmarks/many_feeders.py 20 200

Each count runs in a process of its own, on generated feeders of 1,000 buses that stand 6 km apart.
"""

import argparse
import math
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import gridres as gr
from gridres.network.suburban import TALLAHASSEE, write_suburban
from gridres.solvers import guard

_APART_DEG = 0.06
_MODES = {
    "load": {"power_flow": {"solve": "off"}},
    "repair": {"power_flow": {"solve": "off"}, "repair": {"preset": "us-hurricanes"}},
    "flow": {"power_flow": {"solve": "all"}, "repair": {"preset": "us-hurricanes"}},
}


def study(folder: Path, count: int, mode: str, scenarios: int) -> dict:
    """Writes the feeders to `folder`."""
    for number in range(count):
        row, column = divmod(number, math.ceil(math.sqrt(count)))
        place = TALLAHASSEE[0] + _APART_DEG * column, TALLAHASSEE[1] + _APART_DEG * row
        write_suburban(folder, name=f"f{number}", buses=1000, seed=number, place=place)
    return _MODES[mode] | {
        "scenarios": scenarios,
        "network": {
            "files": [str(folder / "*.dss")],
            "location": {"crs": "EPSG:4326"},
            "isolation": "devices",
        },
        "poles": {"span": "45 m", "fragility": "wood-pole", "age": "40 years"},
        "line_faults": True,
        "hazard": {"type": "wind", "speed": "33 m/s", "measure": "gust"},
    }


def measure(count: int, mode: str, scenarios: int) -> tuple[float, float]:
    """CPU seconds and the peak GiB, with the solver's process. Kernels are loaded beforehand."""
    with tempfile.TemporaryDirectory() as folder:
        gr.run(study(Path(folder, "warm"), 1, mode, min(scenarios, 20)))
        given = study(Path(folder, "all"), count, mode, scenarios)
        before = time.process_time() + guard.cpu_seconds()
        gr.run(given)
        seconds = time.process_time() + guard.cpu_seconds() - before
    guard.stop()
    both = resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN
    return seconds, sum(resource.getrusage(who).ru_maxrss for who in both) / 2**20


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("counts", type=int, nargs="+")
    parser.add_argument("--mode", choices=_MODES, default="repair")
    parser.add_argument("--scenarios", type=int, default=200)
    given = parser.parse_args()
    if len(given.counts) > 1:
        options = ["--mode", given.mode, "--scenarios", str(given.scenarios)]
        for count in given.counts:
            subprocess.run([sys.executable, __file__, str(count), *options], check=True)
        return
    (count,) = given.counts
    seconds, gib = measure(count, given.mode, given.scenarios)
    print(f"{count} feeders: {seconds:.1f} s, {seconds / count:.2f} s each, {gib:.2f} GiB")


if __name__ == "__main__":
    main()
