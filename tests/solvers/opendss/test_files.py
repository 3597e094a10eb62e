"""Following a model's files, and keeping it from writing or running anything."""

import hashlib
import os
import sys
import tempfile
from contextlib import closing
from pathlib import Path

import opendssdirect
import pytest

from gridres.errors import InputError
from gridres.solvers.opendss import read_opendss
from gridres.solvers.opendss.engine import Engine
from gridres.solvers.opendss.reader import read_here
from gridres.solvers.opendss.script import Command, Script, read_script

CIRCUIT = """New Circuit.tiny basekv=12.47 bus1=s
New Line.l1 bus1=s bus2=a length=1 units=km
New Load.a bus1=a kv=12.47 kw=100
Set VoltageBases=[12.47]
CalcVoltageBases
"""


def write(folder, files):
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder / next(iter(files))


def test_every_file_that_is_read_is_followed_and_hashed(tmp_path):
    folder = tmp_path / "my feeders (2)" / "é"
    files = {
        "master.dss": "var @base=../circuit\nRedirect @base.dss ! note\n"
        "/* Redirect gone.dss\nRedirect gone.dss */\n// Redirect gone.dss\n"
        'red "sub dir\\shapes"\nComp (sub dir/empty.dss)\nBuscoords xy.csv',
        "../circuit.dss": CIRCUIT,
        "sub dir/shapes.dss": "New Loadshape.s npts=2 mult=(file=data\\p.csv, col=2)\n"
        "New Loadshape.t npts=2\n~ csv=data/q.csv\nLoadshape.s.qmult=[File='data/q.csv']\n"
        "New Load.b bus1=a kv=12.47 kw=(2 3 *) daily=s ! file=gone.csv",
        "sub dir/data/p.csv": "0,1\n1,0.5\n",
        "sub dir/data/q.csv": "1\n0.25\n",
        "sub dir/empty.dss": "",
        "sub dir/xy.csv": "a,1,2\n",
    }
    network = read_opendss(write(folder, files))
    assert network.hashes == {n: hashlib.sha256(t.encode()).hexdigest() for n, t in files.items()}
    assert [load.kw for load in network.loads] == [100, 6]
    assert (network.buses[1].x, network.buses[1].y) == (1, 2)
    (folder / "sub dir/data/q.csv").unlink()  # the model carries what it needs
    network.model.open(network, 1.0).close()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "latin-1"])
def test_encodings(tmp_path, encoding):
    text = CIRCUIT.replace("=a ", "=Évry ").replace("Load.a", "Load.café") + "Buscoords xy.csv"
    files = {
        "m.dss": text.replace("\n", "\r\n").encode(encoding),
        "xy.csv": "Évry,1,2".encode(encoding),
    }
    network = read_opendss(write(tmp_path, files))
    assert (network.loads[0].name, network.buses[1].x) == ("Load.café", 1)
    assert (network.buses[1].name.lower(), network.warnings) == ("bus.évry", ())
    network.model.open(network, 1.0).close()


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("New Load.b bus1=a kww=3", r"master.dss, line 6: .*kww"),
        ("Frobnicate", r"master.dss, line 6: .*Frobnicate"),
        ("Redirect sub/Bad.dss", r"Bad.dss, line 2: .*nope"),
        ("Redirect sub/gone.dss", r"master.dss, line 6: .*gone.dss.* does not exist"),
        ("Redirect C:\\Models\\a.dss", r"line 6: .*does not exist"),
        ("New Loadshape.../s npts=1 mult=[1] action=dblsave", r"line 6: .* is a path"),
        ("var @n=Circuit...\\c\nNew @n", r"line 7: .* is a path"),
        ("var @a=@b\nvar @b=Load.z\nNew @a", r"line 8: .*used before it is set"),
        ("Export\0 Voltages", r"line 6: this is not text"),
        ("Redirect master.dss", r"master.dss, line 6: .*cycle"),
        ("Redirect sub/back.dss", r"back.dss, line 1: .*cycle"),
        ("DOScmd echo hello", r"line 6: DOScmd would run a program"),
        ("New Generator.g bus1=a\n~ userm=model.so", r"line 7: usermodel would run"),
        ("New Generator.g\nNew Load.b\nClose Generator.g 1\n~ userm=m.so", r"line 9: usermodel"),
        ("New Generator.g\nNew Load.b\n? Generator.g.kw\nuserm=m.so", r"line 9: usermodel"),
        ("Clear", r"master.dss: the file defines no circuit"),
        ("Disable Vsource.source", r"master.dss: .*no voltage source"),
    ],
)
def test_errors_name_the_file_the_line_and_the_cause(tmp_path, line, message):
    files = {
        "master.dss": CIRCUIT + line,
        "sub/Bad.dss": "\nNew Line.x bus1=a bus2=b linecode=nope",
        "sub/back.dss": "Compile ../master.dss",
    }
    with pytest.raises(InputError, match=message):
        read_opendss(write(tmp_path, files))


def test_an_edit_is_refused_where_it_would_reach_a_class_it_was_not_checked_for():
    lines = [*CIRCUIT.splitlines(), "New Generator.g bus1=a"]
    script = Script("m.dss", [Command(line, "m.dss") for line in lines])
    script.commands.append(Command("~ kw=5", "m.dss, line 7", presumed_kind="load"))
    with (
        closing(Engine(script)) as engine,
        pytest.raises(InputError, match="line 7: it is unclear"),
    ):
        engine.load()


@pytest.mark.parametrize("content", [b"", b"! nothing", bytes(range(256))])
def test_a_file_that_is_no_model_is_refused(tmp_path, content):
    with pytest.raises(InputError, match=r"other\.dss"):
        read_opendss(write(tmp_path, {"other.dss": content}))


def test_files_are_found_in_any_letter_case_unless_two_match(tmp_path):
    files = {
        "master.dss": 'Redirect "RÉSEAU nord\\CIRCUIT"\nBuscoords XY.CSV\n'
        "New Loadshape.s npts=2 mult=(file=P.csv)\nLoad.a.daily=s",
        "Re\u0301seau Nord/circuit.DSS": CIRCUIT,
        "xy.csv": "a,1,2",
        "p.CSV": "1\n0.5",
    }
    master = write(tmp_path, files)
    network = read_opendss(master)
    assert (network.buses[1].x, network.shapes[0].multipliers) == (1, (1, 0.5))
    if (tmp_path / "XY.CSV").exists():
        return  # this file system cannot hold both
    write(tmp_path, {"Xy.csv": "a,3,4"})
    with pytest.raises(InputError, match=r"line 2: .*could be .*Xy\.csv.* or .*xy\.csv"):
        read_opendss(master)
    write(tmp_path, {"XY.CSV": "a,5,6"})
    assert read_opendss(master).buses[1].x == 5


@pytest.mark.skipif(sys.platform != "linux", reason="other systems hold names as Unicode")
def test_a_file_name_left_in_a_code_page_is_found(tmp_path):
    files = {"m.dss": "Redirect é.dss".encode("latin-1"), os.fsdecode(b"\xe9.dss"): CIRCUIT}
    assert list(read_opendss(write(tmp_path, files)).hashes) == ["m.dss", "é.dss"]


def test_missing_coordinates_are_a_warning(tmp_path):
    (warning,) = read_opendss(write(tmp_path, {"m.dss": CIRCUIT + "Buscoords gone.csv"})).warnings
    assert 'line 6: there is no file "gone.csv"' in warning


@pytest.mark.parametrize(("files", "times", "limit"), [(110, 1, "100 files"), (30, 2, "redirects")])
def test_endless_redirects_are_refused(tmp_path, monkeypatch, files, times, limit):
    monkeypatch.setattr("gridres.solvers.opendss.script._MOST_REDIRECTS", 200)
    chain = {f"{n}.dss": f"Redirect {n + 1}.dss\n" * times for n in range(files)}
    with pytest.raises(InputError, match=f"limit of .*{limit}"):
        read_opendss(write(tmp_path, chain | {f"{files}.dss": ""}))


def test_a_bus_name_stays_text_in_a_command(tmp_path):
    text = CIRCUIT + """New Line.l2 bus1=a bus2='b"c' length=1 units=km"""
    network = read_opendss(write(tmp_path, {"m.dss": text}))
    with closing(Engine(network.model.script)) as engine:
        engine.load()
        engine.set_bases({'b"c': 7.0})
        engine.dss.Circuit.SetActiveBus('b"c')
        assert engine.dss.Bus.kVBase() == 7


def test_a_published_run_script_leaves_its_folder_as_it_was(public_feeders, monkeypatch):
    def contents():
        return {p: p.is_file() and p.read_bytes() for p in public_feeders.rglob("*")}

    monkeypatch.chdir(public_feeders / "34Bus")
    before = contents()
    network = read_opendss(Path("Run_IEEE34Mod1.dss"))
    assert sum(load.kw for load in network.loads) == pytest.approx(1769)
    assert contents() == before


def test_a_feeder_writes_nothing_runs_nothing_and_stays_put(tmp_path, monkeypatch):
    script = f"""Compile sub/circuit.dss
        New Transformer.t buses=[a b]
        New RegControl.t transformer=t winding=2 ptratio=60 debugtrace=yes
        New EnergyMeter.m Line.l1
        New Loadshape.s npts=2 mult=[1 2] action=dblsave
        Set Editor={tmp_path}/editor.sh tracecontrol=yes demandinterval=yes
        CD {tmp_path}/work
        Set DataPath={tmp_path}/new
        Solve
        EnergyMeter.m.action=save
        sh Voltages
        Export Voltages {tmp_path}/voltages.csv
        Save Circuit
        Plot Profile"""
    editor = f"#!/bin/sh\ntouch {tmp_path}/ran"
    files = {"feeder/m.dss": script, "feeder/sub/circuit.dss": CIRCUIT, "editor.sh": editor}
    write(tmp_path, files | {"work/keep": "", "scratch/keep": ""})
    (tmp_path / "editor.sh").chmod(0o755)
    monkeypatch.chdir(tmp_path / "work")
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "scratch"))
    before = set(tmp_path.rglob("*"))
    network = read_opendss(Path("../feeder/m.dss"))
    assert Path.cwd() == tmp_path / "work"
    monkeypatch.chdir(tmp_path)
    network.model.open(network, 1.0).close()
    assert (Path.cwd(), set(tmp_path.rglob("*"))) == (tmp_path, before)


def test_contexts_are_reused_even_after_an_error(tmp_path, monkeypatch):
    master = write(tmp_path, {"master.dss": CIRCUIT, "bad.dss": CIRCUIT + "Frobnicate"})
    network = read_here(read_script(master, "master.dss"))
    monkeypatch.setattr(opendssdirect, "NewContext", lambda: pytest.fail("a context leaked"))
    for _ in range(5):
        with pytest.raises(InputError):
            read_here(read_script(tmp_path / "bad.dss", "bad.dss"))
        network.model.open_here(network, 1.0).close()
