"""The Roy Billinton Test System, against published rows and an analytical calculation."""

import pandas as pd
import pytest

import gridres
from gridres.bundled import bundled
from tests.rbts import indices, single_failures, write_study

CASES = [(system, case) for system in ("bus2", "bus4") for case in "ABCDEF"] + [("bus6", "A")]


def reference(data, system, case, origin):
    rows = pd.read_csv(data / "rbts_indices.csv").query("scope == 'system'")
    return rows.set_index(["system", "case", "origin"]).loc[system, case, origin]


@pytest.mark.slow
def test_the_example_gives_the_published_indices(stat):
    results = gridres.run(bundled("examples") / "rbts2" / "study.toml")
    for metric, expected in {"saifi": 0.248, "saidi_h": 0.766, "ens_kwh": 8844}.items():
        assert stat(results, metric).value == pytest.approx(expected, rel=0.02)


@pytest.mark.parametrize(("system", "case"), CASES)
def test_single_failures_give_the_analytical_indices(data, tmp_path, system, case):
    loads = single_failures(write_study(data, system, case, tmp_path))
    expected = reference(data, system, case, "computed")
    for name, value in indices(loads).items():
        assert value == pytest.approx(expected[name], rel=1e-4), name
    points = pd.read_csv(data / "rbts_load_point_indices_computed.csv")
    for point in points[(points.system == system) & (points.case == case)].itertuples():
        found = loads.loc[point.load_point, ["count", "hours"]].tolist()
        assert found == pytest.approx([point.failures_per_yr, point.outage_h_per_yr], rel=1e-4)


@pytest.mark.parametrize(("system", "case"), [("bus4", "A"), ("bus6", "A")])
@pytest.mark.slow
def test_sampled_years_give_the_published_rows(data, tmp_path, stat, system, case):
    study = write_study(data, system, case, tmp_path)
    results = gridres.run(study | {"scenarios": 400, "years": 50})
    row = reference(data, system, case, "published")
    for metric in ("saifi", "saidi_h", "caidi_h", "ens_kwh"):
        expected = row.ens_mwh * 1000 if metric == "ens_kwh" else row[metric]
        found = stat(results, metric)
        assert abs(found.value - expected) < found.high - found.low < 0.08 * expected, metric
