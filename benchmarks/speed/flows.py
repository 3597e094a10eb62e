"""python -m benchmarks.speed.flows PUBLIC [ROW...]: power flows against their baselines.

PUBLIC is a copy of the folder with `opendss` and `smart-ds`, and is written to. Times are CPU
seconds on one core. gridres runs each study in full from the model's files, with its set-up, its
audit and its child process; only the kernels are compiled beforehand. The slow baseline runs a
sample of the storms, and its time is scaled up. Rows that time the release need a git clone.
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

import gridres
from benchmarks.speed import baselines
from benchmarks.speed.__main__ import cpu, failed_lines, storm

RELEASE = "21e4366"
CLONE = Path(__file__).parents[2]
IEEE_8500 = "opendss/8500-Node/Master.dss"
# The release's time for all but the first few storms, so that its set-up is not scaled up.
_IN_RELEASE = """
import json, sys, time
import gridres
study, few, more = json.loads(sys.argv[1])
study["network"]["file"] = gridres.load_network(study["network"]["file"])
times = []
for count in (few, few, few + more):
    start = time.process_time()
    results = gridres.run(study | {"scenarios": count})
    times.append(time.process_time() - start)
print(json.dumps([times[2] - times[1], results.scenarios["failed_assets"].mean()]))
"""
_SMALL = """
scenarios = 1000
network.builtin = "ieee34"
poles = { span = "45 m", age = "30 years", fragility = "concrete-pole" }
hazard = { type = "wind", speed = "29 m/s" }
"""


def ours(study):
    start = cpu()
    results = gridres.run(study | {"line_faults": False})
    seconds, audit = cpu() - start, results.run.get("audit")
    solver = f"{audit['states']} audited, gap {audit['largest_gap_pu']:.0e} pu" if audit else ""
    print(
        f"  {study['scenarios']:,} storms of {results.scenarios['failed_assets'].mean():.1f} "
        f"failures, {results.run['cases'][0]['states_solved']:,} distinct; {solver or 'OpenDSS'}"
    )
    return results, seconds


def report(seconds, theirs, sample, target):
    print(
        f"  gridres {seconds:,.1f} s, baseline {theirs:,.0f} s from {sample:,} storms: "
        f"{theirs / seconds:.1f} times, against a target of {target}",
        flush=True,
    )


def against_the_loop(master, speed, storms, sample, target):
    study = storm(str(master), speed, storms, "all")
    results, seconds = ours(study)
    unsolved = study | {"line_faults": False, "power_flow": {"solve": "off"}}
    scenarios = [list(dict.fromkeys(lines)) for lines in failed_lines(unsolved, sample)]
    loop = baselines.opendss_loop(master)
    start = cpu()
    lost_kw = loop(scenarios)
    report(seconds, (cpu() - start) * storms / sample, sample, target)
    # The loop knows no fuses, and takes a phase that is fed back for a live one.
    if (results.scenarios["unserved_kw"][:sample] < lost_kw * (1 - 1e-6) - 1e-6).any():
        raise SystemExit("gridres loses less load than the loop.")


def ieee8500(public):
    against_the_loop(public / IEEE_8500, "28 m/s", 10_000, 150, 20)


def ckt5(public):
    against_the_loop(public / "opendss/ckt5/Master_ckt5.dss", "31 m/s", 20_000, 500, 10)


def ckt24(public):
    against_the_loop(public / "opendss/ckt24/master_ckt24.dss", "29.5 m/s", 20_000, 200, 10)


def smart_ds(public):
    for name, speed in (("p12udt1277", 33), ("p1rdt12732", 29), ("p7udt173", 31)):
        print(f" {name}")
        against_the_loop(public / "smart-ds" / name / "Master.dss", f"{speed} m/s", 20_000, 500, 10)


def release(public):
    """A folder with the release's files."""
    if not (folder := public / RELEASE).is_dir():
        files = subprocess.check_output(["git", "archive", RELEASE], cwd=CLONE)
        folder.mkdir()
        subprocess.run(["tar", "x"], input=files, cwd=folder, check=True)
    return folder


def python_in(folder, *arguments):
    """Run Python on the gridres in a folder, keeping its bytecode as an installed one does."""
    environment = os.environ | {"PYTHONPATH": str(folder), "PYTHONDONTWRITEBYTECODE": ""}
    command = [sys.executable, *map(str, arguments)]
    return subprocess.check_output(command, cwd=folder, env=environment, stderr=subprocess.DEVNULL)


def ties(public, storms=1000, sample=25):
    study = storm(str(public / IEEE_8500), "28 m/s", storms, "all")
    study["repair"] = {"crews": 5, "pole": "5 h"}
    _, seconds = ours(study)
    printed = python_in(release(public), "-c", _IN_RELEASE, json.dumps([study, 2, sample]))
    theirs, failures = json.loads(printed)
    print(f"  the release's storms have {failures:.1f} failures")
    report(seconds, theirs * storms / sample, sample, 10)


def with_devices(public, name, controlled):
    """IEEE 8500 with 100 PV systems, 10 idle batteries and reversible regulators."""
    master = public / IEEE_8500
    network = gridres.load_network(master)
    buses = [network.buses[load.bus].name.removeprefix("Bus.") for load in network.loads]
    chosen = np.random.default_rng(0).choice(buses, 110, replace=False)
    place = "phases=1 kv=0.24 kva=11 bus1={}.1.2".format
    lines = [f'Redirect "{master}"', "BatchEdit RegControl..* reversible=yes revneutral=yes"]
    lines += [f"New PVSystem.p{n} {place(b)} pmpp=10 pf=0.98" for n, b in enumerate(chosen[10:])]
    lines += [f"New Storage.s{n} {place(b)} kwrated=10" for n, b in enumerate(chosen[:10])]
    if controlled:
        lines += [
            "New XYCurve.vv npts=6 xarray=[0.5 0.92 0.98 1.02 1.08 1.5] yarray=[1 1 0 0 -1 -1]",
            f"New InvControl.vv mode=voltvar vvc_curve1=vv "
            f"derlist=[{' '.join(f'PVSystem.p{n}' for n in range(100))}]",
        ]
    (path := master.with_name(name)).write_text("\n".join(lines))
    return path


def storage(public):
    against_the_loop(with_devices(public, "fixed.dss", False), "28 m/s", 2000, 60, 1)


def inverter_controls(public):
    against_the_loop(with_devices(public, "controlled.dss", True), "28 m/s", 100, 50, 1)


def reading(public):
    for master in (public / IEEE_8500, public / "opendss/ckt24/master_ckt24.dss"):
        times = [cpu()]
        gridres.load_network(master)
        times.append(cpu())
        baselines.compiled(master)
        seconds, theirs = np.diff([*times, cpu()])
        print(f"  {master.name}: {seconds:.2f} s, OpenDSS {theirs:.2f} s: {seconds / theirs:.1f}")


def start_up(public, repeats=2):
    """The least time of the command on a small study with its report, with kernels cached."""
    (study := public / "small.toml").write_text(_SMALL)
    times = {CLONE: [], release(public): []}
    for _ in range(repeats + 1):
        for folder, seen in times.items():
            with tempfile.TemporaryDirectory() as out:
                start = sum(os.times()[2:4])
                python_in(folder, "-m", "gridres", "run", study, "--out", out)
                seen.append(sum(os.times()[2:4]) - start)
    seconds, theirs = map(min, times.values())
    print(f"  gridres {seconds:.1f} s, the release {theirs:.1f} s: {seconds / theirs:.2f} of it")


ROWS = (ieee8500, ckt5, ties, inverter_controls, ckt24, reading, start_up, smart_ds, storage)

if __name__ == "__main__":
    public = Path(sys.argv[1]).resolve()
    warm_up = storm(str(public / "opendss/123Bus/IEEE123Switches.dss"), "30 m/s", 4000, "all")
    gridres.run(warm_up | {"line_faults": False})
    gridres.run(
        warm_up | {"scenarios": 20, "line_faults": False, "repair": {"crews": 5, "pole": "5 h"}}
    )
    for row in ROWS:
        if row.__name__ in sys.argv[2:] or len(sys.argv) == 2:
            print(row.__name__, flush=True)
            row(public)
