import re
from pathlib import Path

import pandas as pd
import pytest

STUDY = """\
scenarios = 200
[network]
file = "feeder.dss"
[poles]
per_line = 1
age = "30 years"
fragility = "concrete-pole"
[hazard]
type = "wind"
speed = "43 m/s"
"""


def test_init_check_run_report(cli, feeder, tmp_path):
    feeder()
    assert re.search(r"overhead .* 3 +3\.00", cli("inspect", "feeder.dss")[1])
    assert cli("init", "feeder.dss")[0] == 0
    assert cli("init", "feeder.dss")[0] == 2
    assert "is valid" in cli("check", "study.toml")[1]
    code, out, _ = cli("run", "study.toml", "--out", "out")
    report = tmp_path / "out" / "report.html"
    assert code == 0 and str(report) in out
    page = report.read_text(encoding="utf-8")
    report.unlink()
    assert cli("report", "out")[0] == 0
    assert report.read_text(encoding="utf-8") == page


def test_every_example_can_be_copied_and_checked(cli):
    names = [line.split()[0] for line in cli("example")[1].splitlines()]
    assert "ieee34-wind" in names
    for name in names:
        assert cli("example", name, "--copy", name)[0] == 0
        study = Path(name, "study.toml")
        text = study.read_text(encoding="utf-8")
        assert all(
            Path(name, file).is_file()
            for file in re.findall(r'"([\w./-]+\.csv)"', re.sub(r"#.*", "", text))
        )
        if "[dispatch]" in text:  # each of its cases takes seconds to set up
            study.write_text(text.partition("[sweep]")[0], encoding="utf-8")
        if name != "gas-cut":  # which needs its sweep, and runs in tests/dispatch
            assert cli("check", study)[0] == 0


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("speed =", "sped =", 'line 10: hazard.sped: unknown key. Did you mean "speed"'),
        ('"43 m/s"', "43", "line 10: hazard.speed: 43 has no unit"),
        ('"43 m/s"', "43 m/s", "not valid TOML"),
        ('"43 m/s"', '{ type = "gumbel", location = "9 m/s" }', "hazard.speed.scale: is missing"),
        (
            '"wind"\nspeed = "43 m/s"',
            '"outage"\nelements = ["l9"]',
            'line 10: hazard.elements: "l9"',
        ),
        ("feeder.dss", "gone.dss", 'line 3: network.file: there is no file "gone.dss"'),
        ("feeder.dss", "broken.dss", "broken.dss, line 9"),
        ('dss"', 'dss"\nload_scale = 1e30', "line 4: network.load_scale"),
        ("concrete-pole", "concrete", 'Did you mean "concrete-pole"'),
        ('age = "30 years"', "", "poles.age: this fragility needs an age"),
        ("per_line = 1", 'file = "p.csv"', 'p.csv, row 3: line "L9" is not in the network'),
        ('m/s"', 'm/s"\n[sweep]\n"poles.age" = ["1 year", 2]', "line 12: poles.age: 2 has no unit"),
    ],
)
def test_bad_input_exits_2_with_place_and_cause(cli, feeder, old, new, message):
    feeder("New Load.stiff bus1=c kv=12.47 kw=1 vminpu=0 vlowpu=0")
    feeder("New Line.x bus1=c bus2=d linecode=nope", "broken.dss")
    Path("p.csv").write_text("pole,line\n1,L1\n2,L9\n")
    Path("s.toml").write_text(STUDY.replace(old, new))
    code, _, errors = cli("run", "s.toml", "--out", "out")
    assert code == 2 and message in errors
    assert not Path("out").exists()


def test_fragility_lists_shows_and_plots_but_never_over_a_file(cli):
    assert re.search(r"lattice-tower +wind +m/s +3-second gust +0 to 135 m/s", cli("fragility")[1])
    code, out, _ = cli("fragility", "wood-pole", "--plot", "a.png")
    assert code == 0 and "Darestani" in out
    assert Path("a.png").read_bytes().startswith(b"\x89PNG")
    Path("a.png").write_text("mine")
    assert cli("fragility", "wood-pole", "--plot", "a.png")[0] == 2
    assert Path("a.png").read_text() == "mine"
    assert 'Did you mean "wood-pole"' in cli("fragility", "wood-pol")[2]


def test_a_fitted_curve_can_be_pasted_into_a_study(cli, feeder):
    feeder()
    # 15.87% and 84.13% lie one sigma either side of the median: 40 m/s, with sigma ln 2.
    Path("seen.csv").write_text("speed (m/s),failed,total\n20,1587,10000\n80,8413,10000\n")
    code, out, _ = cli("fragility", "--fit", "seen.csv", "--plot", "fit.png")
    line = re.search(r'fragility = .*"(.*) m/s", sigma = (.*) }', out)
    assert code == 0 and Path("fit.png").exists()
    assert (float(line[1]), float(line[2])) == pytest.approx((40, 0.6931), rel=1e-3)
    Path("s.toml").write_text(STUDY.replace('fragility = "concrete-pole"', line[0]))
    assert cli("check", "s.toml")[0] == 0


def test_compare_sets_results_side_by_side(cli, feeder):
    feeder()
    for name, speed in (("mild", "40 m/s"), ("wild", "50 m/s")):
        Path("s.toml").write_text(STUDY.replace("43 m/s", speed))
        cli("run", "s.toml", "--out", name)
    code, out, _ = cli("compare", "mild", "wild", "--out", "both.csv")
    assert code == 0 and re.search(r"hazard.speed +40 m/s +50 m/s", out)
    both = pd.read_csv("both.csv").query("results == 'wild'")
    assert both.value.tolist() == pytest.approx(pd.read_csv("wild/summary.csv").value.tolist())
    assert cli("compare", "mild", "wild", "--out", "both.csv")[0] == 2
    assert cli("compare", "mild", "absent")[0] == 2
