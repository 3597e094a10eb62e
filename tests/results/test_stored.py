"""What format 1 stored must open in every later version. Never change the files in `stored`."""

import json
from pathlib import Path

import pandas as pd
import pytest

import gridres

FORMAT_1 = Path(__file__).parents[1] / "stored" / "format-1"
KINDS = sorted(study.stem for study in FORMAT_1.glob("*.toml"))


@pytest.mark.parametrize("kind", KINDS)
def test_a_result_folder_opens_whole_and_gets_its_report(kind, tmp_path):
    folder = FORMAT_1 / kind
    results = gridres.open_results(folder)
    assert results.run["format"] == 1
    assert results.run["kind"] == kind.replace("dispatch", "lifetime")
    tables = results.tables | {"summary": results.summary}
    assert set(tables) == {path.stem for path in folder.glob("*.csv")}
    for name, table in tables.items():
        assert table.shape == pd.read_csv(folder / f"{name}.csv").shape
    pd.testing.assert_frame_equal(results.scenarios, pd.read_parquet(folder / "scenarios.parquet"))
    title = json.loads((folder / "run.json").read_text(encoding="utf-8"))["title"]
    assert title in (results.save(tmp_path / "again") / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.slow
def test_a_study_still_runs_and_reports_all_that_it_did(kind):
    then = gridres.open_results(FORMAT_1 / kind).summary
    now = gridres.run(FORMAT_1 / f"{kind}.toml").summary
    both = then.merge(now, on=["case", "metric", "statistic", "unit"])
    assert len(both) == len(then)
    exact = both[both.statistic == "exact"]
    assert list(exact.value_y) == pytest.approx(list(exact.value_x), rel=1e-6)
