import shutil
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")

SHARED = Path(__file__).resolve().parents[2] / "shared"


@pytest.fixture(scope="session")
def shared():
    """The folder of public feeders, tracks and observations beside the checkout."""
    if not (SHARED / "public").is_dir():
        pytest.skip("the public test files are not in ../shared")
    return SHARED


@pytest.fixture(scope="session")
def data():
    """Published reference tables; see SOURCES.md there."""
    return Path(__file__).parent / "data"


@pytest.fixture(scope="session")
def small_study():
    """A file of one of the small studies under tests/cases."""
    return lambda name, file="study.toml": Path(__file__).parent / "cases" / name / file


@pytest.fixture(scope="session")
def public_feeders(shared, tmp_path_factory):
    """A copy of the public OpenDSS feeders, since some write files when OpenDSS runs them."""
    copy = tmp_path_factory.mktemp("public") / "opendss"
    shutil.copytree(shared / "public" / "opendss", copy, copy_function=shutil.copyfile)
    for folder in [copy, *(path for path in copy.rglob("*") if path.is_dir())]:
        folder.chmod(0o755)
    return copy


@pytest.fixture
def feeder(tmp_path):
    """Write an OpenDSS feeder: source-l1-a-l2-b-l3-c, 1 km each, with 100, 200 and 300 kW."""

    def write(more="", name="feeder.dss"):
        lines = [
            f"New Line.l{n} bus1={a} bus2={b} r1=0.3 x1=0.4 r0=0.6 x0=1.2 length=1 units=km "
            f"normamps=200 emergamps=300\nNew Load.{b} bus1={b} kv=12.47 kw={100 * n} pf=0.95"
            for n, (a, b) in enumerate([("src", "a"), ("a", "b"), ("b", "c")], 1)
        ]
        text = ["Clear", "New Circuit.small bus1=src basekv=12.47", *lines, more]
        text += ["Set VoltageBases=[12.47 0.48]", "CalcVoltageBases"]
        (tmp_path / name).write_text("\n".join(text) + "\n")
        return tmp_path / name

    return write


@pytest.fixture
def stat():
    """One row of a summary."""

    def row(results, metric, statistic="mean", case=0):
        s = results.summary
        (found,) = s[
            (s.metric == metric) & (s.statistic == statistic) & (s.case == case)
        ].itertuples()
        return found

    return row


@pytest.fixture
def cli(monkeypatch, capsys, tmp_path):
    """Run the command in a scratch folder; give its exit code, output and errors."""
    from gridres.cli.commands import main

    monkeypatch.chdir(tmp_path)

    def call(*arguments):
        monkeypatch.setattr("sys.argv", ["gridres", *map(str, arguments)])
        with pytest.raises(SystemExit) as stopped:
            main()
        return stopped.value.code or 0, *capsys.readouterr()

    return call
