"""python -m benchmarks.speed.relsad PYTHON: simulated years a CPU second on RBTS bus 2.

PYTHON belongs to an environment with `relsad==0.2.15` and `numpy<2`. That release declares Python
3.8 to 3.10; on 3.11 it installs with pip's `--ignore-requires-python`.

Each program is timed on its own example. RELSAD's has no fuses, so a fault on a lateral trips the
whole feeder; its SAIFI is compared with that of gridres with the fuses moved to the transformers.
Its repairs are shorter too, so no index of duration is compared. RELSAD samples so few years
that their interval is rough, so the check is on its SAIFI from each line's failure alone, weighted
by its rate.
"""

import json
import subprocess
import sys
import tempfile
import time
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

import gridres
from gridres.cli.examples import example_study

_SECONDS = 30
_RELSAD = """
import json, sys, time
from relsad.examples.RBTS2.load_and_prod import set_network_load_and_prod
from relsad.examples.RBTS2.network import initialize_network
from relsad.simulation import Simulation
from relsad.simulation.system_config import prepare_system
from relsad.Time import Time, TimeStamp, TimeUnit

system = set_network_load_and_prod(initialize_network())
simulation, first, unit = Simulation(system), TimeStamp(year=2019), TimeUnit.HOUR
hours = prepare_system(system, first, TimeStamp(year=2020), Time(1, unit), unit)
start, saifi = time.process_time(), []
while time.process_time() - start < float(sys.argv[1]) or len(saifi) < 2:
    year = len(saifi) + 1  # the loop of run_monte_carlo, on one core, saving nothing
    found = simulation.run_iteration(year, first, hours, unit, "", False, year)
    saifi.append(found[system.name]["SAIFI"][year])
seconds = time.process_time() - start

customers = sum(bus.n_customers for bus in system.buses)
single = sum(bus.fail_rate_per_year * bus.n_customers for bus in system.buses) / customers
rates = {line: line.fail_rate_per_year for line in system.lines if line.fail_rate_per_year}
for part in (*system.lines, *system.buses):
    part.fail_rate_per_year = 0
for line, rate in rates.items():
    def fail(ps, prev_time, curr_time):
        line.fail_rate_per_year = 1e9 if curr_time.get_hours() == 1 else 0
    found = simulation.run_iteration(1, first, hours[:7], unit, "", False, 1, fail)
    single += rate * found[system.name]["SAIFI"][1]
print(json.dumps([seconds, len(hours) / 8760, saifi, single]))
"""


def relsad(python):
    """Years a second, each year's SAIFI, and the SAIFI of single failures."""
    output = subprocess.check_output([python, "-c", _RELSAD, str(_SECONDS)], text=True)
    seconds, years_each, saifi, single = json.loads(output.splitlines()[-1])
    return len(saifi) * years_each / seconds, np.array(saifi) / years_each, single


def example():
    path = example_study("rbts2")
    study = tomllib.loads(path.read_text(encoding="utf-8"))
    for key in ("file", "customers", "devices"):
        study["network"][key] = str(path.parent / study["network"][key])
    return study


def without_lateral_fuses(study, folder):
    devices = pd.read_csv(study["network"]["devices"])
    network = gridres.load_network(study["network"]["file"])
    fuses = [
        (branch.name, "fuse", network.buses[branch.buses[0]].name.partition(".")[2])
        for branch in network.branches
        if branch.kind == "transformer"
    ]
    kept = devices[devices["type"] != "fuse"].to_numpy().tolist()
    pd.DataFrame(kept + fuses, columns=devices.columns).to_csv(folder / "devices.csv", index=False)
    return study | {"network": study["network"] | {"devices": str(folder / "devices.csv")}}


def main(python):
    study = example()
    gridres.run(study | {"scenarios": 50})
    start = time.process_time()
    results = gridres.run(study)
    ours = study["scenarios"] * study["years"] / (time.process_time() - start)
    print(f"gridres {ours:,.0f} years a second, SAIFI {results.scenarios['saifi'].mean():.3f}")
    with tempfile.TemporaryDirectory() as scratch:
        unfused = without_lateral_fuses(study, Path(scratch)) | {"scenarios": 500}
        expected = gridres.run(unfused).scenarios["saifi"].mean()
    print(f"gridres without lateral fuses, as in RELSAD's example: SAIFI {expected:.3f}")
    theirs, saifi, single = relsad(python)
    margin = stats.t.ppf(0.975, len(saifi) - 1) * stats.sem(saifi)
    print(
        f"RELSAD {theirs:.2f} years a second, SAIFI {saifi.mean():.3f} +/- {margin:.3f} "
        f"(95%, {len(saifi)} years), {single:.3f} from single failures\n{ours / theirs:,.0f} times"
    )
    # RELSAD's example gives bus B6 no load, which hides 0.5% of the customers.
    if abs(single / expected - 1) > 0.02:
        raise SystemExit("The answers differ.")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        raise SystemExit(__doc__)
    main(sys.argv[1])
