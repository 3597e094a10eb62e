"""Plant studies, from the user's table to the page."""

import numpy as np
import pytest

import gridres
from gridres.cli.examples import example_study
from gridres.errors import InputError

HEADER = "id,name,function,kw,mean_repair_h,affects,redundant"
PAIR = ["a,unit,electricity,100,20,,", "b,unit,cooling,300,20,,"]
RATES = ",failure_rate_per_year"


@pytest.fixture
def study(tmp_path):
    def write(rows=PAIR, more="", **keys):
        (tmp_path / "plant.csv").write_text("\n".join([HEADER + more, *rows]))
        base = {"kind": "plant", "components": str(tmp_path / "plant.csv"), "scenarios": 3000}
        keys = base | {"p_i": 0.999, "p_cr": 0, "life": "1000 h"} | keys
        return {key: value for key, value in keys.items() if value is not None}

    return write


def close(value, low, high, expected):
    return abs(value - expected) <= high - low


def test_exact_and_sampled_metrics_of_a_pair_follow_the_binomial(study, stat):
    results, hour = gridres.run(study()), np.arange(1001)
    none, one = 0.999**hour, hour * 0.001 * 0.999 ** (hour - 1.0)
    alive = none + one
    exact = {"p_f": 1 - alive[-1], "p_r": one[-1], "rho": alive[:-1].mean()}
    exact |= {"area_a": alive[1:].mean(), "f_mean": -np.diff(alive) @ hour[1:] / (1 - alive[-1])}
    for metric, expected in exact.items():
        assert stat(results, metric, "exact").value == pytest.approx(expected)
    sampled = {"area_ae": (none + one / 2)[1:].mean(), "r_mean": one[-1] * 500.5, "NF": 0}
    for metric, expected in (exact | sampled).items():
        row = stat(results, metric)
        assert close(row.value, row.low, row.high, expected), metric
    assert not {"p_d", "theta"} & set(results.summary["metric"])
    curve = results.tables["availability"]
    assert close(curve.a, curve.a_low, curve.a_high, alive[curve.hour]).all()
    assert close(curve.a_e, curve.a_e_low, curve.a_e_high, (none + one / 2)[curve.hour]).all()


def test_repair_measures_follow_their_definitions(study, stat):
    results = gridres.run(study(life="3000 h", sweep={"p_cr": [0, 0.5, 0.75]}))
    runs = [rows for _, rows in results.scenarios.groupby("case")]
    nf = [runs[0].p_f.sum() - rows.p_f.sum() - rows.p_d.sum() for rows in runs]
    assert [stat(results, "NF", case=case).value for case in range(3)] == pytest.approx(nf)
    assert stat(results, "IP").value == pytest.approx(100 * (nf[2] - nf[1]) / nf[1])
    survivors = runs[2][runs[2].p_f == 0]
    theta = survivors.resilient_h.sum() / survivors.stagnant_h.sum()
    assert stat(results, "theta", case=2).value == pytest.approx(theta)


def test_importance_and_spares_of_a_series_match_the_closed_form(study):
    rows = ["g,unit,electricity,100,20,,,0.2", "f,fuel,none,0,20,g,,1", "x,lamp,none,0,20,,,0.5"]
    results = gridres.run(study(rows, RATES, p_i=None, life="1 year"))
    rate, base = np.array([1, 0.2, 0]), np.exp(-1.2)
    for name, gain in {"importance": base * np.expm1(rate), "spares": base * rate}.items():
        table = results.tables[name]
        assert list(table["id"]) == ["f", "g", "x"]
        ends = (table["survival_gain" + end] for end in ("", "_low", "_high"))
        assert close(*ends, gain).all()


def test_a_plant_that_never_breaks_has_a_page_and_names_stay_text(study, stat, tmp_path):
    rows = ["a,<b>$\\x$,electricity,100,20,,"]
    results = gridres.run(study(rows, p_i=1, scenarios=10, importance=False, spares=False))
    page = (results.save(tmp_path / "out") / "report.html").read_text()
    assert stat(results, "rho").value == pytest.approx(1)
    assert "importance" not in results.tables
    assert "<b>$" not in page and "&lt;b&gt;$" in page


def test_the_example_finds_the_bus_and_has_its_plots(cli, tmp_path):
    text = example_study("cogeneration").read_text().replace("3000", "300")
    (tmp_path / "study.toml").write_text(text)
    (tmp_path / "s4.csv").write_text(example_study("cogeneration").with_name("s4.csv").read_text())
    code, out, _ = cli("run", "study.toml", "--out", "out")
    assert code == 0 and "is for bus (id 18)" in out
    page = (tmp_path / "out" / "report.html").read_text()
    assert page.count("<svg") == 4


def test_redundancy_that_covers_nothing_is_pointed_out(study):
    results = gridres.run(study([PAIR[0] + "b", PAIR[1]], scenarios=10))
    assert any("cover nothing: b for a" in line for line in results.run["warnings"])


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"rows": ["a,u,cooling,1,1,9,"]}, 'plant.csv, row 2: affects "9" is not the id'),
        ({"rows": ["pump,u,cooling,1,1,,pmp"]}, 'redundant "pmp" .* Did you mean "pump"'),
        ({"rows": [PAIR[0], PAIR[0]]}, 'row 3: id "a" is listed twice'),
        ({"rows": ["a 1,u,cooling,1,1,,"]}, "must be one word"),
        ({"rows": ["a,u,heat,1,1,,"]}, "not electricity, cooling or none"),
        ({"rows": ["a,u,none,1,1,,"]}, "must be 0 where function is none"),
        ({"rows": ["a,u,cooling,0,1,,"]}, "no component has kw above 0"),
        ({"rows": [PAIR[0] + ","], "more": RATES, "p_i": None}, "row 2: failure_rate.* no value"),
        ({"spares": ["z"]}, 'spares: "z" is not the id'),
        ({"p_i": 1.2}, "p_i: .*1"),
        ({"p_cr": -0.1}, "p_cr: .*0"),
        ({"p_i": None}, "p_i: is missing"),
        ({"life": 1}, "life: 1 has no unit"),
        ({"life": "1 min"}, "life: .*between 1 h"),
        ({"life": "1e7 years", "p_cr": 1}, "life: .*over the limit"),
        ({"repair_improvement": [0.75, 0.5]}, "the lower first"),
    ],
)
def test_bad_input_is_named(study, keys, message):
    with pytest.raises(InputError, match=message):
        gridres.run(study(**keys))
