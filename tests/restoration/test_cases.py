"""Small studies of restoration whose answers are known in closed form."""

import math

import pytest

import gridres


@pytest.fixture
def run(small_study):
    def call(name, file="study.toml", **changes):
        study = gridres.Study(small_study(name, file))
        return gridres.run(study.replace({k.replace("__", "."): v for k, v in changes.items()}))

    return call


def near(row, value):
    """Within twice the half-width of the estimate's 95% interval."""
    return abs(row.value - value) <= row.high - row.low


def test_a_load_does_not_wait_for_switching_to_use_its_own_source(run):
    assert run("backup-waits-for-switching").scenarios.ens_kwh[0] == 0


def test_a_load_with_a_battery_is_interrupted_only_when_that_runs_out(run, stat):
    results = run("backup-waits-for-switching", "lifetime.toml", scenarios=200)
    assert near(stat(results, "saifi"), math.exp(-(8 + 5 / 60) / 4))  # a repair outlasts it
    assert near(stat(results, "ens_kwh"), 1000 * 4 * math.exp(-8 / 4))
    assert stat(results, "maifi").value < 0.01


def test_poles_that_fall_in_an_isolated_section_trip_nothing(run, stat):
    """The feeder is out for 1 h, and the section from the first of ten failures until hour 17."""
    results = run("dead-section-trips-again", record=["outages"])
    assert near(stat(results, "ens_kwh"), 1000 + 100 * (17 - 12 / 11))
    outages = results.tables["outages"]
    assert len(outages) == 2 * 2000
    assert outages.query("load == 'Load.up'").kwh.tolist() == pytest.approx([1000] * 2000)
    yearly = run("dead-section-trips-again", "lifetime.toml", scenarios=30)
    assert stat(yearly, "saifi").value == pytest.approx(1)


@pytest.mark.parametrize("generator", ["PVSystem.pv pmpp=500 kva=500", "Generator.g kw=500 pf=1"])
def test_a_tie_does_not_count_on_the_generation_that_it_picks_up(small_study, tmp_path, generator):
    lines = small_study("tie-leans-on-pv", "network.dss").read_text().splitlines()
    lines = [f"New {generator} bus1=a kv=12.47" if "PVSystem" in x else x for x in lines]
    (tmp_path / "network.dss").write_text("\n".join(lines))
    study = gridres.Study(small_study("tie-leans-on-pv"))
    found = gridres.run(study.replace({"network.file": str(tmp_path / "network.dss")}))
    assert found.scenarios.ens_kwh[0] == pytest.approx(24 * 600)


@pytest.mark.parametrize(
    ("generator", "kwh"),
    [("PVSystem.pv pmpp=500 kva=500", 24 * 200), ("Generator.g kw=500 pf=1", 200)],
)
def test_a_tie_counts_on_firm_generation_of_its_feeder(small_study, tmp_path, generator, kwh):
    """The feeder's own line carries only 150 kW."""
    weak = "Edit Line.f1 normamps=6.94 emergamps=6.94\nEdit Line.tie normamps=400 emergamps=400"
    lines = small_study("tie-leans-on-pv", "network.dss").read_text().splitlines()
    lines = [f"New {generator} bus1=f kv=12.47\n{weak}" if "PVSystem" in x else x for x in lines]
    lines.insert(-2, "New Load.f bus1=f kv=12.47 kw=400 pf=1")
    text = "\n".join(lines).replace("kw=600", "kw=200")
    (tmp_path / "network.dss").write_text(text)
    study = gridres.Study(small_study("tie-leans-on-pv"))
    found = gridres.run(study.replace({"network.file": str(tmp_path / "network.dss")}))
    assert found.scenarios.ens_kwh[0] == pytest.approx(kwh)


def test_a_generated_generator_carries_its_load_at_any_hour(run):
    results = run("generated-generator-never-runs", scenarios=300)
    assert results.tables["plan"].cost.tolist() == pytest.approx([105 * 1000])
    assert results.scenarios.ens_kwh.max() > 0 and results.scenarios.critical_ens_kwh.max() == 0


def test_a_storm_starts_at_any_hour_of_the_profiles(run, stat):
    assert near(stat(run("storm-starts-at-midnight"), "ens_kwh"), 4 * 1000 * (6 * 0.4 + 18) / 24)
    midnight = run("storm-starts-at-midnight", network__profile_start="0 h", scenarios=2)
    assert stat(midnight, "ens_kwh").value == pytest.approx(1600)


@pytest.mark.parametrize(("temporary", "maifi"), [("1 / year", 1.5), ("0 / year", 0.5)])
def test_a_recloser_blinks_its_feeder_before_a_fuse_blows(run, stat, temporary, maifi):
    results = run("maifi-fuse-saving", failures__line__temporary_rate=temporary, scenarios=200)
    assert near(stat(results, "maifi"), maifi) and near(stat(results, "saifi"), 0.5)
