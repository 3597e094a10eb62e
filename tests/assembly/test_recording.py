"""`record` keeps every failure and outage, and they add up to the summary."""

import pytest

import gridres as gr
from gridres.assembly import recording

CURVE = {"type": "weibull", "scale": "50 m/s", "shape": 3}
LIFETIME = {
    "kind": "lifetime",
    "years": 7,
    "failures.line": {"rate": "0.3 / km / year", "repair": "3 h"},
}


@pytest.fixture
def study(feeder):
    return gr.Study(
        scenarios=150,
        network=feeder("New Line.tie bus1=src bus2=c length=1 units=km\nOpen Line.tie 2"),
        poles=gr.Poles(per_line=2, fragility=CURVE),
        hazard=gr.Wind(speed="30 m/s", return_period="2 years", duration="3 h"),
        repair=gr.Repair(crews=1),
        power_flow={"solve": "off"},
        record=["damage", "outages"],
    )


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"sampling": "importance"},
        {"network.isolation": "devices"},
        {"sweep.repair.crews": [1, 3]},
        {
            "kind": "hardening",
            "hardening": {"generate": ["underground"], "plan": "underground Line.l1"},
        },
        LIFETIME,
    ],
)
def test_outages_add_up_to_the_energy(study, changes):
    results = gr.run(study.replace(changes))
    outages = results.tables["outages"].merge(results.scenarios[["case", "scenario", "weight"]])
    for case, rows in outages.groupby("case"):
        energy = rows["kwh"] @ rows["weight"] / changes.get("years", 1)
        assert energy == pytest.approx(results.estimate("ens_kwh", case=case).value, rel=1e-12)
    damage = results.tables["damage"]
    assert (damage["repaired_h"] > damage["failed_h"]).all()
    if "failed_assets" in results.scenarios:
        assert len(damage) == results.scenarios["failed_assets"].sum()


def test_recorded_outages_give_the_summarys_indices(study, feeder):
    results, loads = gr.run(study.replace(LIFETIME)), gr.load_network(feeder()).tables["loads"]
    for index, metric in ((gr.risk.saifi, "saifi"), (gr.risk.saidi, "saidi_h")):
        own = index(results.tables["outages"], loads, results.scenarios, years=7)
        assert own.value == pytest.approx(results.estimate(metric).value)


def test_with_no_repair_it_says_who_is_out_and_which_pole_fell(study, feeder, tmp_path):
    lines = gr.load_network(feeder()).tables["lines"]
    poles = lines[["line"]].assign(pole=["007", "=x", "c"]).iloc[1:2]
    step = {"type": "step", "threshold": "20 m/s"}
    changes = {"repair": None, "scenarios": 1, "poles": gr.Poles(file=poles, fragility=step)}
    results = gr.run(study.replace(changes))
    assert results.tables["damage"].to_numpy().tolist() == [[0, 0, "Line.l2", "=x", 30.0]]
    assert results.tables["outages"]["load"].tolist() == ["Load.b", "Load.c"]
    opened = gr.open_results(results.save(tmp_path / "out"))
    assert all(opened.tables[name].equals(results.tables[name]) for name in ("damage", "outages"))
    assert (tmp_path / "out" / "outages.parquet").is_file()


@pytest.mark.slow
def test_workers_record_the_same(study):
    one, two = gr.run(study), gr.run(study, workers=2)
    assert all(one.tables[name].equals(two.tables[name]) for name in ("damage", "outages"))


def test_a_dispatch_records_its_damage():
    study = gr.Study(
        scenarios=2,
        network={"builtin": "case30"},
        dispatch={},
        hazard=gr.Outage(elements="line.0"),
        repair={"line": "6 h"},
        record="damage",
    )
    assert gr.run(study).tables["damage"]["repaired_h"].tolist() == [6, 6]
    with pytest.raises(gr.InputError, match="single loads"):
        study.replace({"record": "outages"})


def test_too_much_is_refused_after_a_trial_or_on_reaching_the_limit(study, monkeypatch):
    with pytest.raises(gr.InputError, match=r"record: .* about [\d,]+ rows"):
        gr.run(study.replace({"scenarios": 10_000_000, "hazard.speed": "90 m/s"}))
    monkeypatch.setattr(recording, "MOST_ROWS", 600)
    with pytest.raises(gr.InputError, match="at least"):
        gr.run(study.replace({"sweep.seed": [1, 2, 3]}))
