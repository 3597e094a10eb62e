"""A solver that crashes or hangs costs one model or state, and never the process."""

import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
from dataclasses import dataclass, replace

import numpy as np
import psutil
import pytest

import gridres
from gridres.execution import child
from gridres.network.flow import State
from gridres.solvers.guard import GuardedFlow, read_guarded, working_on


def abort_at(place):
    working_on(place)
    os.abort()


@dataclass(frozen=True)
class Treacherous:
    """OpenDSS, except that it dies whenever line l3 alone is out."""

    model: object
    how: str
    solver = "OpenDSS"

    def open(self, network, load_scale):
        return GuardedFlow(self.open_here, network, load_scale)

    def open_here(self, network, load_scale):
        return TreacherousFlow(self.model.open_here(network, load_scale), self.how)


@dataclass(frozen=True)
class TreacherousFlow:
    flow: object
    how: str

    def solve(self, state, live):
        if state.out == (2,):
            os.abort() if self.how == "crashed" else time.sleep(600)
        return self.flow.solve(state, live)

    def close(self):
        self.flow.close()


def test_a_crash_in_reading_names_the_line_and_the_next_model_loads(feeder):
    with pytest.raises(gridres.InputError, match=r"m.dss, line 8: OpenDSS crashed \(.* this line"):
        read_guarded("OpenDSS", "m.dss", 10, abort_at, "m.dss, line 8")
    assert len(gridres.load_network(feeder()).loads) == 3


def test_a_model_that_aborts_opendss_itself_does_not_end_the_process(feeder):
    try:
        network = gridres.load_network(feeder("New Fuse.f monitoredobj=Line.l2 action=close"))
    except gridres.InputError as error:
        assert "feeder.dss, line 9: OpenDSS crashed" in str(error)
    else:
        assert len(network.devices) == 1


def test_a_hang_in_reading_ends_with_a_message(monkeypatch):
    monkeypatch.setenv("GRIDRES_SOLVER_TIMEOUT", "0.5")
    with pytest.raises(gridres.InputError, match=r"m.dss: OpenDSS gave no answer in 0.5 s.*TIME"):
        read_guarded("OpenDSS", "m.dss", 10, time.sleep, 600)
    monkeypatch.setenv("GRIDRES_SOLVER_TIMEOUT", "soon")
    with pytest.raises(gridres.InputError, match="must be a number of seconds"):
        child.call(1, os.getpid)


@pytest.mark.parametrize("how", ["crashed", pytest.param("gave no answer", marks=pytest.mark.slow)])
@pytest.mark.slow
def test_a_state_that_kills_the_solver_costs_only_its_power_flow(feeder, monkeypatch, how):
    monkeypatch.setenv("GRIDRES_SOLVER_TIMEOUT", "60" if how == "crashed" else "8")
    network = gridres.load_network(feeder())

    def run(network):
        study = {
            "network": {"file": network},
            "hazard": {"type": "outage"},
            "sweep": {"hazard.elements": [["l3"], ["l2"]]},
        }
        return gridres.run(study | {"scenarios": 1})

    sound, found = run(network), run(replace(network, model=Treacherous(network.model, how)))
    assert found.scenarios.unserved_kw.tolist() == [300, 500]
    assert found.scenarios.not_converged.tolist() == [1, 0]
    assert found.scenarios.losses_kw[1] == sound.scenarios.losses_kw[1]
    (warning,) = [w for w in found.run["warnings"] if f"OpenDSS {how}" in w]
    assert "[Line.l3 out]" in warning


def test_a_child_that_is_killed_is_replaced_and_leaves_no_files(feeder, tmp_path, monkeypatch):
    network, scratch = gridres.load_network(feeder()), tmp_path / "scratch"
    scratch.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    flow, live = network.model.open(network, 1.0), np.ones(network.node_count, dtype=bool)
    before = flow.solve(State(), live)
    os.kill(child.call(60, os.getpid), signal.SIGTERM)
    assert np.array_equal(flow.solve(State(), live).v_pu, before.v_pu)
    flow.close()
    assert not list(scratch.iterdir())


def test_one_child_serves_every_model_and_errors_come_back_as_they_are(feeder):
    pid = child.call(60, os.getpid)
    gridres.load_network(feeder())
    with pytest.raises(ZeroDivisionError):
        child.call(60, divmod, 1, 0)
    assert child.call(60, os.getpid) == pid != os.getpid()


def test_beside_other_threads_it_is_a_new_interpreter():
    done = threading.Event()
    threading.Thread(target=done.wait).start()
    try:
        child.stop()
        assert "-c" in psutil.Process(child.call(60, os.getpid)).cmdline()
        with pytest.raises(child.Died, match="crashed"):
            child.call(60, os.abort)
    finally:
        done.set()


@pytest.mark.skipif(os.name != "posix", reason="elsewhere an orphan keeps its parent's number")
def test_a_hung_child_does_not_outlive_a_killed_parent():
    script = """
import os, time
from gridres.execution import child
print(child.call(60, os.getpid), flush=True)
child.call(600, time.sleep, 600)
"""
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE) as parent:
        orphan = psutil.Process(int(parent.stdout.readline()))
        time.sleep(0.1)
        parent.kill()

    def running():
        try:
            return orphan.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    for _ in range(300):
        if running():
            time.sleep(0.1)
    assert not running()
