"""python -m benchmarks.speed FEEDERS [ROW...]: each row's time, its baseline's, and the ratio.

FEEDERS is a copy of the public OpenDSS feeders. gridres runs each study in full, from a loaded
network to its results, after a small run to warm up. The baseline runs some of the same scenarios,
its answers are compared, and its time is scaled to the full number. Times are CPU seconds on one
worker, and on the clock with two.
"""

import resource
import sys
import time
from pathlib import Path

import numpy as np

import gridres
from benchmarks.speed import baselines
from gridres.assembly.networks import builtin_network
from gridres.cli.examples import example_study
from gridres.inputs.context import Context
from gridres.kinds.registry import prepare
from gridres.solvers import guard
from gridres.study.study import parse_study


def cpu():
    """Seconds so far, with the child process that holds the solver."""
    return time.process_time() + guard.cpu_seconds()


def timed(clock, work, *arguments, **options):
    start = clock()
    return work(*arguments, **options), clock() - start


def failed_lines(study, count):
    """For each case, the failed lines of its first scenarios, once for each pole."""
    study = gridres.Study(study)
    with Context(parse_study(study).source) as context:
        for case in parse_study(study).cases:
            ready = prepare(context, case.spec)
            exposure, elements = ready.model.exposure, ready.grid.network.elements
            damage = exposure.sample(case.spec.seed, np.arange(count))
            names = [elements[element].name for element in exposure.elements[damage.assets]]
            yield from (names[damage.start[i] : damage.start[i + 1]] for i in range(count))


def compare(
    study, baseline, count, metrics=("unserved_kw",), tolerance=1e-6, workers=1, repeats=False
):
    small = study | {"scenarios": 50} if isinstance(study, dict) else study
    clock = cpu if workers == 1 else time.perf_counter
    gridres.run(small)
    results, ours = timed(clock, gridres.run, study, workers=workers)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
    scenarios = [
        lines if repeats else list(dict.fromkeys(lines)) for lines in failed_lines(small, count)
    ]
    baseline(scenarios[:2])
    answers, theirs = timed(clock, baseline, scenarios)
    rows = results.scenarios
    first = rows[rows["scenario"] < count][list(metrics)].to_numpy()
    error = np.nanmax(np.abs(first - answers.reshape(first.shape)) / np.maximum(np.abs(first), 1))
    theirs *= len(rows) / len(scenarios)
    print(
        f"  gridres {ours:,.2f} s, baseline {theirs:,.0f} s from {len(scenarios):,} scenarios, "
        f"{theirs / ours:,.1f} times; {rows['failed_assets'].mean():.1f} failures a scenario, "
        f"largest difference {error:.1e}, peak so far {peak:.2f} GiB"
    )
    if error > tolerance:
        raise SystemExit("The answers differ.")


def storm(network, speed, scenarios, solve):
    return {
        "scenarios": scenarios,
        "network": {"file": network},
        "poles": {"span": "45 m", "age": "30 years", "fragility": "concrete-pole"},
        "hazard": {"type": "wind", "speed": speed},
        "power_flow": {"solve": solve},
    }


def ieee34(feeders):
    loop = baselines.opendss_loop(builtin_network("ieee34"), 693.6 / 1769)
    compare(example_study("ieee34-wind"), loop, 500)


def _large(feeders, scenarios, solve, workers=1):
    master = feeders / "8500-Node" / "Master.dss"
    study = storm(gridres.load_network(master), "28 m/s", scenarios, solve)
    compare(study, baselines.opendss_loop(master), 150, workers=workers)


def million(feeders):
    _large(feeders, 1_000_000, "off")


def tail(feeders):
    _large(feeders, 10_000, "tail")


def two_workers(feeders):
    _large(feeders, 2_000, "all", workers=2)


def oberrhein(feeders):
    from pandapower.networks import mv_oberrhein

    net = mv_oberrhein()
    study = storm(gridres.load_network(net), "29 m/s", 10_000, "all")
    study["poles"]["overhead"] = ["*"]
    compare(study, baselines.pandapower_loop(net), 150, ("unserved_kw", "v_min_pu"), 1e-3)


def storms(feeders):
    network = gridres.load_network(feeders / "8500-Node" / "Master.dss")
    study = storm(network, "37.5 m/s", 10_000, "off")
    study["repair"] = {"crews": 5, "pole": "5 h", "ties": False}
    # Jobs of equal merit may be taken in another order.
    compare(study, baselines.networkx_storms(network, 5, 5.0), 30, ("ens_kwh",), 1e-2, repeats=True)


ROWS = {row.__name__: row for row in (million, ieee34, tail, two_workers, oberrhein, storms)}

if __name__ == "__main__":
    for name in sys.argv[2:] or ROWS:
        print(name, flush=True)
        ROWS[name](Path(sys.argv[1]).resolve())
