"""Work shared among processes and on a Dask cluster, and what follows when a worker dies."""

import os
import re
import socket
import subprocess
import sys
import time
from functools import partial
from pathlib import Path

import pandas as pd
import pytest

import gridres
from gridres.errors import InputError
from gridres.execution import workers
from gridres.execution.pool import Pool, blocks
from gridres.execution.workers import SOLVER_ALLOWED, Cluster, Crashed, Processes
from gridres.simulation import damage

distributed = pytest.importorskip("distributed")
psutil = pytest.importorskip("psutil")

TIE = "New Line.tie bus1=src bus2=c length=1 units=km\nOpen Line.tie 1"
CURVE = {"type": "weibull", "scale": "50 m/s", "shape": 5, "measure": "gust"}


def storm(network, **keys):
    return {
        "scenarios": 90,
        "network": {"file": network},
        "poles": {"per_line": 1, "fragility": CURVE},
        "hazard": {"type": "wind", "speed": "40 m/s"},
        "power_flow": {"solve": "all"},
        "repair": {"crews": 1, "pole": "4 h", "ties": True, "switching": "1 h"},
    } | keys


def assert_same(a, b):
    assert a.run == b.run and a.tables.keys() == b.tables.keys()
    pairs = [(a.summary, b.summary), (a.scenarios, b.scenarios)]
    for left, right in pairs + [(a.tables[name], b.tables[name]) for name in a.tables]:
        pd.testing.assert_frame_equal(left, right, check_exact=True)


@pytest.fixture(scope="module")
def client():
    with (
        pytest.importorskip("dask").config.set({"distributed.scheduler.allowed-failures": 0}),
        distributed.LocalCluster(
            n_workers=1, threads_per_worker=2, host="127.0.0.1", dashboard_address=None
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as connected,
    ):
        yield connected


def gathered(pool, task, items):
    try:
        return [each for part in pool.map(task, items, lambda share: None) for each in part]
    finally:
        pool.close()


def deadly(culprit, once=None):
    """A task that kills its process at one number; with `once`, only until that file exists."""

    def task(block):
        if culprit in block and workers.SOLVER_ALLOWED.get() and not (once and once.exists()):
            if once:
                once.touch()
            os._exit(1)
        return [n if workers.SOLVER_ALLOWED.get() else None for n in block]

    return task


@pytest.mark.slow
def test_results_are_the_same_wherever_the_work_is_done(feeder, client, monkeypatch):
    monkeypatch.setattr(damage, "_CELLS", 60)
    path = feeder(TIE)
    study = storm(gridres.load_network(path))
    path.unlink()  # a worker has no file to read
    alone = gridres.run(study)
    assert alone.run["cases"][0]["states_solved"] > 1
    for where in ({"workers": 2}, {"scheduler": client.scheduler.address}, {"scheduler": client}):
        assert_same(gridres.run(study, **where), alone)
    assert client.status == "running"


@pytest.mark.parametrize("sampling", [{}, {"sampling": "importance"}])
def test_scenarios_do_not_change_with_the_size_of_a_block(feeder, monkeypatch, sampling):
    study = storm(feeder(TIE), **sampling)
    whole = gridres.run(study)
    monkeypatch.setattr(damage, "_CELLS", 21)
    cut = gridres.run(study)
    pd.testing.assert_frame_equal(cut.scenarios, whole.scenarios, check_exact=True)
    pd.testing.assert_frame_equal(cut.summary, whole.summary, check_exact=True)


class Here:
    """Workers in this process, where a crash is an exception."""

    window = 3

    def pack(self, task):
        return task

    def submit(self, packed, item, solver=True):
        return partial(workers._call, (repr(packed), workers._packed(packed)[1]), item, solver)

    def result(self, future):
        return future()

    def restart(self, futures):
        workers._task_in_worker.clear()

    def close(self):
        self.restart(())


def test_halving_finds_every_culprit_and_no_other():
    def task(block):
        if workers.SOLVER_ALLOWED.get() and {0, 17, 18, 39} & set(block):
            raise Crashed
        return [n if workers.SOLVER_ALLOWED.get() else None for n in block]

    pool = Pool(Here())
    found = gathered(pool, task, blocks(40, 13))
    assert found == [None if n in (0, 17, 18, 39) else n for n in range(40)]
    assert pool.crashes == {"0", "17", "18", "39"} and SOLVER_ALLOWED.get()


def test_workers_that_die_whatever_they_do_end_the_run_with_a_message():
    def task(block):
        raise Crashed("killed")

    with pytest.raises(InputError, match=r"keep dying.*killed"):
        gathered(Pool(Here()), task, blocks(8, 4))


@pytest.mark.parametrize("repair", [False, True])
@pytest.mark.slow
def test_a_study_reports_what_crashes_the_solver(feeder, monkeypatch, repair):
    network = gridres.load_network(feeder(TIE))
    study = storm(network, scenarios=40) if repair else storm(network, scenarios=40, repair=None)
    solver = network.model.open(network, 1.0)
    solve = type(solver).solve
    solver.close()

    def crashing(self, state, live):
        if state.out == (2,) and bool(state.closed) == repair:  # only l3 is down
            raise Crashed
        return solve(self, state, live)

    sound = gridres.run(study).scenarios
    monkeypatch.setattr(type(solver), "solve", crashing)
    monkeypatch.setattr("gridres.study.runner.workers_for", lambda *_: Here())
    found = gridres.run(study)
    (warning,) = [w for w in found.run["warnings"] if "crashed" in w]
    culprits = (sound.unserved_kw == 300) & (sound.failed_assets == 1)
    assert found.scenarios.unserved_kw.equals(sound.unserved_kw)
    if repair:
        named = [int(n) for n in re.search(r"\(scenario ([\d, ]+)\)", warning)[1].split(",")]
        assert set(sound.index[culprits]) <= set(named)  # others meet that state during repairs
        assert found.scenarios.drop(named).equals(sound.drop(named))
    else:
        assert found.scenarios.not_converged.astype(bool).equals(culprits)


@pytest.mark.parametrize("where", ["processes", "dask"])
def test_a_worker_that_dies_once_is_replaced(where, client, tmp_path):
    pool = Pool(Processes(2) if where == "processes" else Cluster(client))
    assert gathered(pool, deadly(5, tmp_path / "died"), blocks(12, 2)) == list(range(12))
    assert (tmp_path / "died").exists() and not pool.crashes


@pytest.mark.parametrize("where", ["processes", "dask"])
def test_a_scenario_that_always_kills_its_worker_is_not_fatal(where, client):
    pool = Pool(Processes(2) if where == "processes" else Cluster(client))
    assert gathered(pool, deadly(0), [range(1), range(1, 4)]) == [None, 1, 2, 3]
    assert pool.crashes == {"0"}


def test_no_worker_or_scratch_file_outlives_a_killed_parent(tmp_path):
    script = """
import tempfile, time
from gridres.execution.workers import Processes
def task(item):
    print(tempfile.mkdtemp(), flush=True)
    time.sleep(60)
pool = Processes(2)
pool.result(pool.submit(pool.pack(task), 0))
"""
    with subprocess.Popen(
        [sys.executable, "-c", script], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
    ) as parent:
        scratch = Path(parent.stdout.readline().strip())
        children = psutil.Process(parent.pid).children(recursive=True)
        assert len(children) >= 2 and scratch.is_dir()
        parent.kill()

    def running(child):
        try:
            return child.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    for _ in range(300):
        if not any(map(running, children)):
            break
        time.sleep(0.1)
    assert not any(map(running, children)) and not scratch.exists()


def test_a_closed_port_is_a_clear_error(feeder, monkeypatch):
    monkeypatch.setattr(workers, "_CONNECT_S", 0.2)
    with socket.socket() as ours:  # bound and not listening, so nothing else can have the port
        ours.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        with pytest.raises(InputError, match=f"cannot use the Dask scheduler {address}"):
            gridres.run(storm(feeder()), scheduler=address)


def test_a_cluster_with_another_gridres_is_refused(client, monkeypatch):
    monkeypatch.setattr(client, "run", lambda *_, **__: {"far": "0.0.0"})
    with pytest.raises(InputError, match=r"do not have gridres .*: far"):
        Cluster(client)


@pytest.mark.parametrize("where", [{"workers": 0}, {"workers": 1.5}, {"scheduler": 8786}])
def test_bad_workers_are_refused(feeder, where):
    with pytest.raises(InputError, match=r"workers must be|an address or a Client"):
        gridres.run(storm(feeder()), **where)
