"""Studies built in Python: typed sections, DataFrames, replace, estimate and compare."""

import runpy
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import gridres as gr

ROOT = Path(__file__).resolve().parents[2]
STEP = {"type": "step", "threshold": "30 m/s"}


@pytest.fixture
def study(feeder):
    return gr.Study(
        scenarios=400,
        network=feeder(),
        poles=gr.Poles(per_line=2, fragility={"type": "weibull", "scale": "50 m/s", "shape": 3}),
        hazard=gr.Wind(speed="35 m/s"),
        repair=gr.Repair(crews=1),
        power_flow=gr.PowerFlowSection(solve="off"),
    )


def test_the_notebook_runs_and_its_own_cvar_is_the_mean_of_the_worst(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    found = runpy.run_path(str(ROOT / "examples" / "poles_notebook.py"))
    worst = found["long_outage_kwh"](found["today"]).nlargest(40)
    assert found["tails"]["today"].value == pytest.approx(worst.mean())
    assert found["tails"]["renewed"].high < found["tails"]["today"].low
    assert (tmp_path / "renewed-poles.png").stat().st_size > 10_000


def test_sections_give_what_the_same_keys_give_in_a_dict(study, feeder):
    keys = {
        "scenarios": 400,
        "network": {"file": feeder()},
        "poles": {"per_line": 2, "fragility": {"type": "weibull", "scale": "50 m/s", "shape": 3}},
        "hazard": {"type": "wind", "speed": "35 m/s"},
        "repair": {"crews": 1},
        "power_flow": {"solve": "off"},
    }
    typed, plain = gr.run(study), gr.run(keys)
    assert typed.summary.equals(plain.summary) and typed.run == plain.run


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: gr.Wind(speed=55), "Wind: speed: 55 has no unit"),
        (lambda: gr.Wind("55 m/s"), "by its name"),
        (lambda: gr.Repair(crew=2), 'Repair: crew: unknown key. Did you mean "crews"'),
        (lambda: gr.CustomHazard(len, measure="snow"), "must be one of wind"),
        (lambda: gr.Study(), "a study is a path"),
    ],
)
def test_a_bad_section_is_an_input_error(make, message):
    with pytest.raises(gr.InputError, match=message):
        make()


def test_replace_changes_a_copy_removes_keys_and_ends_a_sweep(study):
    swept = study.replace({"sweep.hazard.speed": ["20 m/s", "40 m/s"]})
    assert (gr.check(study).cases, gr.check(swept).cases) == (1, 2)
    one = gr.run(swept.replace({"hazard.speed": "40 m/s", "repair": None, "limits.rating": None}))
    assert "ens_kwh" not in one.scenarios and len(one.run["cases"]) == 1
    both = gr.run(swept)
    assert one.estimate("unserved_kw") == both.estimate("unserved_kw", case=1)
    assert one.estimate("outage") == both.estimate("outage", case={"hazard.speed": "40 m/s"})
    with pytest.raises(gr.InputError, match="fits 2 of the cases"):
        both.estimate("outage")
    with pytest.raises(gr.InputError, match='Did you mean "cvar95"'):
        one.estimate("unserved_kw", "cvar_95")


def test_a_study_keeps_the_dataframe_as_it_was_and_names_its_bad_rows(study):
    poles = pd.DataFrame({"pole": [7, 8], "line": ["l3", "l3"]}).set_index("pole")
    kept = study.replace({"poles": gr.Poles(file=poles, fragility=STEP)})
    poles.loc[8, "line"] = "l1"
    assert gr.run(kept).estimate("unserved_kw").value == 300
    assert gr.run(kept.replace({"poles.file": poles})).estimate("unserved_kw").value == 600
    with pytest.raises(gr.InputError, match=r'DataFrame poles\.file, row 1: line .*"l9"'):
        gr.check(kept.replace({"poles.file": poles.assign(line=["l1", "l9"])}))
    with pytest.raises(gr.InputError, match="cannot be a DataFrame"):
        gr.check(kept.replace({"network.file": poles}))


@pytest.mark.parametrize("name", ["hurricane", "restoration", "rts79", "dam-power", "cogeneration"])
@pytest.mark.slow
def test_every_table_of_an_example_may_be_a_dataframe(name, monkeypatch):
    import tomllib

    def framed(value):
        if isinstance(value, dict):
            return {key: framed(item) for key, item in value.items()}
        if isinstance(value, list):
            return [framed(item) for item in value]
        if not str(value).endswith(".csv"):
            return value
        return pd.read_csv(value, comment="#", float_precision="round_trip")

    monkeypatch.chdir(ROOT / "examples" / name)
    keys = tomllib.loads(Path("study.toml").read_text("utf-8")) | {"scenarios": 10}
    keys |= {"sweep": {key: values[:1] for key, values in keys.get("sweep", {}).items()}}
    keys |= {"design": None}
    assert gr.run(framed(keys)).scenarios.equals(gr.run(keys).scenarios)


def test_the_networks_tables_are_its_model(feeder):
    tables = gr.load_network(feeder("New Fuse.f monitoredobj=Line.l3")).tables
    assert tables["lines"][["line", "length_m", "overhead"]].to_numpy().tolist() == [
        [f"Line.l{n}", 1000.0, True] for n in (1, 2, 3)
    ]
    assert tables["loads"]["kw"].tolist() == [100, 200, 300]
    assert tables["devices"].to_numpy().tolist() == [["Line.l3", "fuse", "Bus.b"]]
    assert len(tables["buses"]) == 4


def test_compare_pairs_the_scenarios_of_a_mean(study, tmp_path):
    one, two = gr.run(study), gr.run(study.replace({"repair.crews": 2}))
    table = gr.compare(one, two).query("metric == 'ens_kwh' and statistic == 'mean'")
    gain = two.scenarios["ens_kwh"] - one.scenarios["ens_kwh"]
    assert table["change"].tolist() == pytest.approx([0, gain.mean()])
    reach = table["change_high"].iloc[1] - gain.mean()
    assert reach == pytest.approx(1.96 * gain.sem(), rel=0.03)
    same = gr.compare(one, two).query("metric == 'unserved_kw' and statistic == 'mean'").iloc[1]
    assert same["change_high"] == pytest.approx(3.689 / 400 * 600, rel=1e-3)  # none of 400 differs
    with pytest.raises(gr.InputError, match="two or more"):
        gr.compare(one)


def test_inspect_and_fragility_are_functions(feeder):
    assert gr.inspect(feeder(), underground="l2").lines.set_index("kind")["km"]["cable"] == 1
    assert "wood-pole" in set(gr.fragility()["name"])
    with pytest.raises(gr.InputError, match="age_years"):
        gr.fragility("wood-pole").probability(50)
    seen = pd.DataFrame({"ice (mm)": [10, 20, 40], "failed": [10, 50, 90], "total": 100})
    curve = gr.fragility(fit=seen)
    assert curve.probability(np.array([0.01, 0.02])) == pytest.approx([0.1, 0.5], abs=1e-4)
    assert curve.key == {
        "type": "lognormal",
        "median": "0.02 m",
        "sigma": pytest.approx(0.5409, abs=1e-4),
        "measure": "ice",
    }


def test_the_command_gives_its_version(cli):
    assert cli("--version")[:2] == (0, f"gridres {gr.__version__}\n")


def test_keywords_change_a_study_file(tmp_path):
    shutil.copytree(ROOT / "examples" / "ieee34-wind", tmp_path / "copy")
    assert gr.check(gr.Study(tmp_path / "copy" / "study.toml", sweep=None)).cases == 1


def test_a_change_that_would_do_nothing_is_refused(study):
    for key in ("repair.crew", "nonsense.x"):
        with pytest.raises(gr.InputError, match="unknown key"):
            study.replace({key: None})
    with pytest.raises(gr.InputError, match="replace"):
        study.seed = 5
