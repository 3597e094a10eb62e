"""Years with a dispatch, against a capacity outage table and a loop over the hours."""

import tomllib
from functools import cache

import numpy as np
import pandas as pd
import pytest

import gridres
from gridres.bundled import bundled
from gridres.kinds.dispatch.model import model
from gridres.kinds.dispatch.model.days import Days
from gridres.simulation.arrivals import Causes

RTS = bundled("examples") / "rts79"
YEAR_H = 8760
DEMAND_MW = 2850 * (0.6 + 0.3 * np.sin(np.arange(72) / 24 * 2 * np.pi) * np.repeat([1, 0.5, 0], 24))


def rts(units=RTS / "units.csv", profiles=RTS / "demand.csv", network=False, **keys):
    study = tomllib.loads((RTS / "study.toml").read_text())
    study["network"]["profiles"] = str(profiles)
    return study | {"dispatch": {"units": str(units), "network": network}} | keys


def capacity_outage_table():
    """Hours and MWh short in each hour of the profile."""
    chance = np.ones(1)
    for unit in pd.read_csv(RTS / "units.csv").itertuples():
        out, none = unit.repair_h / (unit.repair_h + unit.mttf_h), np.zeros(unit.max_mw)
        chance = out * np.append(chance, none) + (1 - out) * np.append(none, chance)
    demand = 2850 * pd.read_csv(RTS / "demand.csv")["all"].to_numpy()
    below = np.ceil(demand - 1e-6).astype(int) - 1
    hours = np.cumsum(chance)[below]
    return hours, demand * hours - np.cumsum(chance * np.arange(len(chance)))[below]


@pytest.mark.slow
def test_rts79_matches_the_capacity_outage_table_and_the_published_indices(stat):
    results = gridres.run(RTS / "study.toml", workers=1)
    hours, mwh = capacity_outage_table()
    for metric, hourly, published in (("lole_h", hours, 9.394), ("ens_kwh", 1e3 * mwh, 1176e3)):
        row = stat(results, metric)
        assert hourly.sum() == pytest.approx(published, rel=5e-4)
        assert row.low < np.resize(hourly, 50 * YEAR_H).sum() / 50 < row.high
        assert row.value == pytest.approx(published, rel=0.03)


@pytest.fixture
def small(tmp_path):
    """Three units of 1,000 MW against three days of demand."""

    def build(more="", demand=DEMAND_MW, **keys):
        rows = "".join(f"g{n},bus.{bus},,1000,1500,60\n" for n, bus in enumerate([12, 15, 22]))
        (tmp_path / "units.csv").write_text("unit,bus,kind,max_mw,mttf_h,repair_h\n" + rows + more)
        pd.DataFrame({"all": demand / 2850}).to_csv(tmp_path / "demand.csv", index=False)
        return rts(tmp_path / "units.csv", tmp_path / "demand.csv", scenarios=3, years=2) | keys

    return build


@pytest.fixture
def outages(monkeypatch):
    """Moves faults to whole hours within the histories, and records each unit's time out."""
    draw, solve, seen = Causes.faults, model.solved_spans, []

    def on_the_hour(self, histories):
        faults, met = draw(self, histories)
        at_h = np.floor(faults.at_h * 0.95)
        return faults._replace(at_h=at_h, ready_h=at_h, work_h=np.ceil(faults.work_h)), met

    def recorded(days, down, *ends):
        seen.append((days, down))
        return solve(days, down, *ends)

    monkeypatch.setattr(Causes, "faults", on_the_hour)
    monkeypatch.setattr(model, "solved_spans", recorded)
    return seen


def hour_by_hour(down, row, demand, import_mw):
    """One history's two years, and each event's R."""
    out = np.zeros((down.element.max() + 1, 2 * YEAR_H), bool)
    for _, element, begin, end in zip(*(each[down.row == row] for each in down), strict=True):
        out[element, int(begin) : int(end)] = True
    demand = np.resize(demand, 2 * YEAR_H)
    short = np.maximum(demand - 1000 * (3 - out.sum(axis=0)), 0)
    shed = np.maximum(short - import_mw, 0)
    events = []
    for hour in np.flatnonzero(short):
        if not events or hour - events[-1][1] >= 24:
            events.append([hour, hour])
        events[-1][1] = hour + 1
    resilience = [1 - short[a:b].sum() / demand[a:b].sum() * (b - a) / 1440 for a, b in events]
    return {
        "ens_kwh": 1e3 * shed.sum() / 2,
        "lole_h": np.count_nonzero(shed) / 2,
        "saidi_h": (shed / demand).sum() / 2,
        "saifi": np.maximum(np.diff(shed / demand, prepend=0), 0).sum() / 2,
        "afp": len({begin // YEAR_H for begin, _ in events}) / 2,
        "afp_life": float(bool(events)),
        "zobel": np.mean(resilience),
    } | (
        {"import_kwh": 1e3 * (short - shed).sum() / 2, "import_events": len(events) / 2}
        if import_mw
        else {}
    )


@pytest.mark.parametrize("import_mw", [0, 300])
@pytest.mark.parametrize("hours", [24, 72])
@pytest.mark.slow
def test_the_ledger_matches_a_loop_over_the_hours(small, outages, hours, import_mw):
    more = f"grid,bus.0,import,{import_mw},,\n" * bool(import_mw)
    results = gridres.run(small(more, DEMAND_MW[:hours]), workers=1)
    ((_, down),) = outages
    for row, found in results.scenarios.iterrows():
        expected = hour_by_hour(down, row, DEMAND_MW[:hours], import_mw)
        assert expected["ens_kwh"] > 0
        assert dict(found[list(expected)]) == pytest.approx(expected)


def test_lep_counts_the_years_that_meet_a_state_with_high_losses(small, outages):
    study = small("grid,bus.0,import,3000,,\n", DEMAND_MW[:24] / 4, scenarios=12)
    study["dispatch"] |= {"network": True, "loss_threshold": 0.02}
    results = gridres.run(study, workers=1)
    ((days, down),) = outages
    exceeded = np.zeros((12, 2))
    for row in range(12):
        mine = down.row == row
        for hour in {0, YEAR_H, *down.from_h[mine], *down.to_h[mine]}:
            out = down.element[mine & (down.from_h <= hour) & (hour < down.to_h)]
            exceeded[row, int(hour // YEAR_H)] += loss_share(days, tuple(sorted(set(out)))) > 0.02
    assert 0 < (exceeded > 0).mean() < 1
    assert list(results.scenarios["lep"]) == list((exceeded > 0).mean(axis=1))
    assert list(results.scenarios["lep_life"]) == list(exceeded.any(axis=1))


@cache
def loss_share(days, out):
    found = days.hours(out, 0)
    return 1 - (found.demand_mw - found.shed_mw).sum() / found.output_mw.sum()


@pytest.mark.slow
def test_counting_capacity_gives_what_the_dispatch_gives(small, monkeypatch, tmp_path):
    study = small()
    idle = np.arange(72) % 24 != 6
    profiles = pd.DataFrame({"all": DEMAND_MW / 2850, "load.0": idle * 0.5})
    profiles.to_csv(tmp_path / "demand.csv", index=False)
    rows = "".join(f"load.{n},{10 * n + 50},{n > 1}\n" for n in range(17))
    (tmp_path / "customers.csv").write_text("load,customers,critical\n" + rows)
    study["network"]["customers"] = str(tmp_path / "customers.csv")
    quick = gridres.run(study, workers=1).scenarios
    monkeypatch.setattr(Days, "by_capacity", False)
    assert quick["saifi"].min() > 0
    pd.testing.assert_frame_equal(quick, gridres.run(study, workers=1).scenarios)


@pytest.mark.slow
def test_the_network_makes_rts79_no_more_reliable(tmp_path):
    """Only the three largest units fail, and all days are alike, to keep the states few."""
    units = pd.read_csv(RTS / "units.csv")
    units.loc[units["max_mw"] < 350, ["mttf_h", "repair_h"]] = np.nan
    units.to_csv(tmp_path / "units.csv", index=False)
    (tmp_path / "peak.csv").write_text("all\n" + "1\n" * 4 + "0.7\n" * 20)
    files = tmp_path / "units.csv", tmp_path / "peak.csv"
    alone, wired = (
        gridres.run(rts(*files, network=on, scenarios=5, years=2), workers=1).scenarios
        for on in (False, True)
    )
    assert (alone["lole_h"] > 0).all()
    assert (alone["lole_h"] <= wired["lole_h"] + 1e-9).all()
    assert (alone["ens_kwh"] < wired["ens_kwh"]).all()


@pytest.mark.slow
def test_two_workers_give_the_same_histories():
    one, two = (gridres.run(rts(scenarios=30), workers=count) for count in (1, 2))
    pd.testing.assert_frame_equal(one.scenarios, two.scenarios, check_exact=True)
    pd.testing.assert_frame_equal(one.summary, two.summary, check_exact=True)
