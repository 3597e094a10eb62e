"""Stopping a run and carrying on from its saved chunks."""

import errno
import json
import pickle
from pathlib import Path

import numpy as np
import pytest

from gridres.execution import checkpoints
from gridres.execution.checkpoints import Checkpoints
from gridres.execution.pool import Pool
from gridres.kinds.dispatch.model.model import Part
from gridres.simulation import damage, lifetime
from gridres.simulation.event import EventModel
from gridres.study.runner import run_with_progress
from gridres.study.study import parse_study
from gridres.supply.flows import FlowMetrics

TIE = "New Line.tie bus1=src bus2=c length=1 units=km\nOpen Line.tie 1"
STORM = """
scenarios = 60
[network]
file = "feeder.dss"
[poles]
per_line = 1
fragility = { type = "weibull", scale = "50 m/s", shape = 5, measure = "gust" }
[hazard]
type = "wind"
speed = "40 m/s"
[power_flow]
solve = "all"
[repair]
crews = 1
pole = "4 h"
ties = true
"""
YEARS = """
kind = "lifetime"
scenarios = 12
years = 3
[network]
file = "feeder.dss"
[failures.line]
rate = "0.5 / km / year"
repair = "5 h"
"""
SAVED = Path("out.partial")


@pytest.fixture(autouse=True)
def study(feeder, tmp_path, monkeypatch):
    """Six blocks of ten scenarios, saved from the first."""
    feeder(TIE)
    (tmp_path / "study.toml").write_text(STORM)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(checkpoints, "QUIET_S", 0)
    monkeypatch.setattr(damage, "_CELLS", 40)
    monkeypatch.setattr(lifetime, "_INTERRUPTIONS", 60)
    monkeypatch.setattr("gridres.report.page.render", lambda results: "")  # slow, and not at issue


@pytest.fixture
def run(cli, monkeypatch):
    """Run the command, with Ctrl-C at a scenario. `run.worked` holds where each block began."""
    block = EventModel._block

    def call(*more, stop=None, out="out"):
        def watched(self, scenarios):
            if scenarios[0] == stop:
                raise KeyboardInterrupt
            call.worked.append(scenarios[0])
            return block(self, scenarios)

        call.worked = []
        monkeypatch.setattr(EventModel, "_block", watched)
        return cli("run", "study.toml", "--out", out, *more)

    return call


def assert_as_unbroken(run):
    assert run(out="unbroken")[0] == 0
    found, expected = (
        {p.name: p.read_bytes() for p in Path(d).iterdir()} for d in ("out", "unbroken")
    )
    assert "scenarios.parquet" in found and found == expected


def chunks():
    return sorted(SAVED.glob("chunk-*.npz"))


def test_after_ctrl_c_only_the_rest_is_worked_out(run):
    code, _, errors = run(stop=30)
    assert code == 130 and "--resume" in errors and not Path("out").exists()
    assert run("--resume", stop=50)[0] == 130 and run.worked == [30, 40]
    Path("study.toml").write_text("# a comment changes nothing" + STORM)
    assert run("--resume")[0] == 0 and run.worked == [50]
    assert not SAVED.exists()
    assert_as_unbroken(run)


def test_without_resume_nothing_saved_is_read(run):
    run(stop=30)
    code, _, errors = run()
    assert code == 0 and "is not read" in errors and len(run.worked) == 6


@pytest.mark.parametrize(
    ("file", "old", "new", "named"),
    [
        ("study.toml", "40 m/s", "41 m/s", "hazard"),
        ("feeder.dss", "kw=100", "kw=101", "feeder.dss"),
    ],
)
def test_changed_input_is_refused(run, file, old, new, named):
    run(stop=30)
    kept = chunks()
    Path(file).write_text(Path(file).read_text().replace(old, new))
    code, _, errors = run("--resume")
    assert code == 2 and f"these have changed: {named}." in errors
    assert chunks() == kept and not run.worked


def test_a_change_to_either_of_two_networks_with_one_name_is_refused(run, feeder):
    for folder in "ab":
        Path(folder).mkdir()
        feeder(TIE, f"{folder}/feeder.dss")
    Path("study.toml").write_text(
        STORM + '[sweep]\n"network.file" = ["a/feeder.dss", "b/feeder.dss"]'
    )
    run(stop=30)
    feeder("", "a/feeder.dss")
    code, _, errors = run("--resume")
    assert code == 2 and "have changed" in errors


def test_damaged_and_misplaced_chunks_are_worked_out_again(run):
    run(stop=40)
    cut, copied, flipped, sound = chunks()
    cut.write_bytes(cut.read_bytes()[:500])
    copied.write_bytes(sound.read_bytes())
    flipped.write_bytes(flipped.read_bytes().replace(b"Outages", b"Outagez"))
    assert run("--resume")[0] == 0 and len(run.worked) == 5
    assert_as_unbroken(run)


def test_a_full_disk_stops_the_saving_and_the_run_can_be_resumed(run, monkeypatch):
    savez = np.savez

    def full(*_, **__):
        raise OSError(errno.ENOSPC, "No space left on device")

    def filling(path, **arrays):
        savez(path, **arrays)
        if len(chunks()) > 2:
            full()

    with monkeypatch.context() as disk:
        disk.setattr(np, "savez", filling)
        disk.setattr("gridres.study.results.write_csv", full)
        code, _, errors = run()
    assert code == 2 and "not saved for --resume" in errors and len(run.worked) == 6
    assert run("--resume")[0] == 0 and run.worked == [20, 30, 40, 50]
    assert_as_unbroken(run)


def test_other_files_are_never_deleted(run):
    SAVED.mkdir()
    mine = [SAVED / "chunk-mine.npz", SAVED / "notes.txt"]
    for path in mine:
        path.write_text("mine")
    run(stop=30)
    assert run("--resume")[0] == 0 and run.worked == [30, 40, 50]
    assert sorted(SAVED.iterdir()) == mine and {path.read_text() for path in mine} == {"mine"}


def opened(resume, **inputs):
    store = Checkpoints(Path("out"), resume, pytest.fail)
    store.begin(inputs)
    return store


def test_the_chunks_of_another_study_are_not_taken_even_without_their_manifest():
    opened(False, seed=1).save("key", 1)
    (SAVED / "gridres-resume.json").unlink()
    opened(False, seed=2).save("other", 2)
    assert opened(True, seed=2).has("other") and not opened(True, seed=2).has("key")


class Trap:
    def __reduce__(self):
        return Path("sprung").touch, ()


def test_a_chunk_is_never_unpickled_and_builds_nothing_foreign():
    opened(False).save("key", 1)
    (path,) = chunks()
    store = opened(True)
    assert store.load("key") == 1
    path.write_bytes(pickle.dumps(Trap()))
    assert store.load("key") is None
    np.savez(path, tree=np.array(Trap()))
    assert store.load("key") is None
    for record in (["builtins", "open", ["sprung", "w"]], ["platform", "uname_result", [*"abcde"]]):
        np.savez(path, tree=np.array(json.dumps([path.name, {"record": record}])))
        assert store.load("key") is None
    assert not Path("sprung").exists()


def test_values_come_back_with_their_types_and_bits():
    metrics = FlowMetrics(np.float64(0.1) + 0.2, np.float32(0.1), -0.0, np.inf, np.int64(2**62 + 1))
    value = ([metrics, Part({"x": np.arange(3)}, {}, [[np.eye(2) > 0], []])], {(1, 2): None})
    opened(False).save("key", value)
    with np.printoptions(floatmode="unique"):
        assert repr(opened(True).load("key")) == repr(value)


@pytest.mark.parametrize(
    "text", [STORM, YEARS, "precision = 0.5" + STORM], ids=["event", "lifetime", "precision"]
)
def test_every_part_of_a_study_is_read_back(text, monkeypatch):
    Path("study.toml").write_text(text)

    def results(resume):
        store = Checkpoints(Path("out"), resume, pytest.fail)
        return run_with_progress(parse_study("study.toml"), 1, None, store, lambda share: None)

    first = results(False)
    monkeypatch.setattr(Pool, "_finished", lambda *_: iter(()))  # any work would now raise
    again = results(True)
    assert again.summary.equals(first.summary) and again.scenarios.equals(first.scenarios)
    assert all(again.tables[name].equals(table) for name, table in first.tables.items())
