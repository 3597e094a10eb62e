"""Several feeders as one system: against one merged model, closed forms and each feeder alone."""

import re
from pathlib import PurePosixPath

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gridres as gr
from gridres.assembly.feeder_files import feeder_names
from gridres.execution import checkpoints
from gridres.network.suburban import write_suburban
from gridres.simulation.event import EventModel
from gridres.study.runner import run_with_progress
from gridres.study.study import parse_study

NAMES = ("east", "north", "south")
STEP = {"type": "step", "threshold": "50 m/s", "measure": "gust"}
SOME = {"type": "lognormal", "median": "60 m/s", "sigma": 0.2, "measure": "gust"}
REPAIR = {"crews": 2, "pole": "5 h", "switching": "1 h"}
WIND = {"type": "wind", "speed": "38 m/s", "measure": "gust"}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Three feeders, whose ties are too weak for a whole arm, and merged.dss with all three."""
    path, merged = tmp_path_factory.mktemp("feeders"), []
    for number, name in enumerate(NAMES):
        place = (-84.3 + 0.06 * number, 30.5)
        master = write_suburban(path, name=name, buses=52, seed=number, place=place).master
        text = master.read_text().replace("normamps=600 emergamps=600", "normamps=60 emergamps=60")
        master.write_text(text)
        text = re.sub(
            r"(bus[12]=|(?:Line|Load|Fuse|Relay|Recloser|SwtControl)\.)", rf"\1{name}_", text
        )
        if number:
            text = re.sub(r"(?m)^(Clear|New LineCode.*|~ linetype.*)\n", "", text)
            text = text.replace("New Circuit.", "New Vsource.")
        merged.append(text.partition("Set VoltageBases")[0])
    (path / "merged.dss").write_text(
        "".join(merged) + "Set VoltageBases=[12.47]\nCalcVoltageBases\n"
    )
    return path


@pytest.fixture(scope="module")
def feeders(folder):
    return {name: gr.load_network(folder / f"{name}.dss") for name in NAMES}


def gusts(assets, rng):
    """With a step curve this decides the damage, so it is the same in both forms."""
    return rng.uniform(0, 50 + rng.uniform(0, 4), len(assets))


def study(network, **keys):
    return {
        "scenarios": 30,
        "network": network | {"isolation": "devices"},
        "poles": {"per_line": 1, "fragility": SOME},
        "line_faults": False,
        "hazard": WIND,
        "power_flow": {"solve": "off"},
    } | keys


def both(folder, feeders, network=None, **keys):
    keys = {"poles": {"per_line": 1, "fragility": STEP}} | keys
    forms = {"files": feeders}, {"file": str(folder / "merged.dss")}
    found = []
    for form, joint in zip(forms, ("/{}.", "_"), strict=True):

        def name(feeder, kind, own, joint=joint):
            return f"{kind}.{feeder}_{own}" if joint == "_" else f"{feeder}/{kind}.{own}"

        given = {
            key: value(name) if key == "grid_forming" else value for key, value in keys.items()
        }
        found.append(gr.run(study(form | (network or {}), **given)))
    return found


def figure(results, feeder, metric, statistic="mean"):
    table = results.tables["feeders"].set_index(["feeder", "metric", "statistic"])
    return table["value"][feeder, metric, statistic]


def test_an_event_is_that_of_the_merged_model(folder, feeders):
    joined, merged = both(
        folder,
        feeders,
        scenarios=16,
        hazard=gusts,
        repair=REPAIR,
        power_flow={"solve": "all"},
        record=["outages"],
        grid_forming=lambda name: [
            {"element": name("south", "Load", "clinic"), "power": "200 kW", "energy": "900 kWh"}
        ],
    )
    assert joined.scenarios["switching_refused"].any()
    pd.testing.assert_frame_equal(joined.scenarios, merged.scenarios, rtol=1e-3)
    ours, theirs = (each.tables["timeline"] for each in (joined, merged))
    assert ours["unserved_kw"].to_numpy() == pytest.approx(theirs["unserved_kw"].to_numpy())
    closed = ours["ties_closed"].str.replace(r"(\w+)/Line\.", r"Line.\1_", regex=True)
    assert list(closed) == list(theirs["ties_closed"])
    outages = joined.tables["outages"]
    kwh = outages.groupby(outages["load"].str.partition("/")[0])["kwh"].sum() / 16
    assert [figure(joined, name, "ens_kwh") for name in NAMES] == pytest.approx(list(kwh))
    assert kwh.sum() == pytest.approx(joined.estimate("ens_kwh").value)
    lost = sum(figure(joined, name, "unserved_kw") for name in NAMES)
    assert lost == pytest.approx(joined.estimate("unserved_kw").value)


def test_a_lifetime_is_that_of_the_merged_model(folder, feeders):
    hazard = gr.CustomHazard(gusts, measure="gust", return_period="2 years")
    joined, merged = both(
        folder, feeders, kind="lifetime", scenarios=6, years=5, hazard=hazard, repair=REPAIR
    )
    pd.testing.assert_frame_equal(joined.scenarios, merged.scenarios)
    loads = merged.tables["loads"]
    own = loads[loads["load"].str.startswith("Load.north_")]
    saidi = np.average(own["outage_h"], weights=own["customers"])
    assert figure(joined, "north", "saidi_h") == pytest.approx(saidi)
    assert saidi > 0


def test_each_feeder_sheds_what_it_would_alone(tmp_path):
    (tmp_path / "twin.dss").write_text(
        "New Circuit.twin bus1=s basekv=12.47\n"
        "New Line.a bus1=s bus2=b r1=0.1 x1=0.1 length=1 units=km normamps=30 emergamps=30\n"
        "New Line.b bus1=s bus2=b r1=0.1 x1=0.1 length=1 units=km normamps=30 emergamps=30\n"
        "New Load.b bus1=b kv=12.47 kw=1000 pf=1\nSet VoltageBases=[12.47]\nCalcVoltageBases\n"
    )
    twin = str(tmp_path / "twin.dss")
    results = gr.run(
        {
            "network": {"files": {"one": twin, "two": twin}},
            "hazard": {"type": "outage", "elements": ["two/a"]},
            "repair": {"line": "4 h"},
        }
    )
    shed_kw = 1000 - np.sqrt(3) * 12.47 * 30
    assert figure(results, "two", "shed_kw") == pytest.approx(shed_kw, rel=0.02)
    assert figure(results, "one", "shed_kw") == 0
    assert results.estimate("ens_kwh").value == pytest.approx(4 * shed_kw, rel=0.02)


def test_feeders_do_not_share_the_luck_of_their_poles(small_study):
    """Each loses 100 kW one time in ten. The worst 5% are 1% with both out, and 4% with one."""
    results = gr.run(small_study("feeders-share-pole-luck"))
    _, low, high = results.estimate("unserved_kw", "cvar95")
    assert low < 120 < high < 126
    assert figure(results, "north", "unserved_kw", "cvar95") == pytest.approx(100)
    assert results.estimate("unserved_kw", "exact").value == pytest.approx(20)


@pytest.mark.parametrize(
    "keys",
    [
        {"line_faults": True, "poles": {"span": "45 m", "fragility": SOME}},
        {
            "kind": "lifetime",
            "years": 4,
            "scenarios": 5,
            "hazard": WIND | {"return_period": "2 years"},
            "failures": {"line": {"rate": "0.05 / year", "repair": "3 h"}},
        },
    ],
    ids=["event", "lifetime"],
)
def test_a_feeder_keeps_its_damage_when_another_is_added(feeders, keys):
    repair = {"pole": {"type": "exponential", "mean": "5 h"}, "ties": False}

    def damage(names):
        files = {name: feeders[name] for name in names}
        network = {"files": files, "location": {"crs": "EPSG:4326"}}
        found = gr.run(study(network, record=["damage"], repair=repair, **keys))
        table = found.tables["damage"].astype({"element": str, "asset": str})
        own = table[table["element"].str.startswith("south/")]
        return own.sort_values(["scenario", "asset", "failed_h"], ignore_index=True)

    alone = damage(["south"])
    assert len(alone) > 20
    pd.testing.assert_frame_equal(alone, damage(NAMES))


def test_weighted_yearly_losses_add_up(feeders):
    hazard = WIND | {"return_period": "20 years"}
    results = gr.run(study({"files": feeders}, hazard=hazard, sampling="importance"))
    yearly = sum(figure(results, name, "unserved_kw", "annual") for name in NAMES)
    assert yearly == pytest.approx(results.estimate("unserved_kw").value / 20)
    assert yearly > 0


@pytest.mark.slow
def test_opendss_and_pandapower_add_up(feeders):
    def run(network, out):
        return gr.run({"network": network, "hazard": {"type": "outage", "elements": out}})

    other = gr.load_network("case33bw")
    joined = run({"files": {"a": feeders["east"], "b": other}}, ["a/Line.n3", "b/line.20"])
    apart = run({"file": feeders["east"]}, ["Line.n3"]), run({"file": other}, ["line.20"])
    for metric, join in (("unserved_kw", sum), ("losses_kw", sum), ("v_min_pu", min)):
        expected = join(each.estimate(metric).value for each in apart)
        assert joined.estimate(metric).value == pytest.approx(expected)
    assert not [each for each in joined.run["warnings"] if "no effect" in each]
    assert joined.run["solver"] == "OpenDSS and pandapower"


def test_one_budget_and_one_table_of_options_cover_all(small_study, tmp_path):
    files = [str(small_study("feeders-share-pole-luck", f"{n}.dss")) for n in ("north", "south")]
    options = pd.DataFrame(
        {"option": ["n", "s"], "element": ["north/l1", "south/Line.l1"], "cost": [10, 10]}
    )
    results = gr.run(
        {
            "kind": "hardening",
            "network": {
                "files": files,
                "customers": pd.DataFrame({"load": ["north/a", "south/a"], "customers": [3, 40]}),
            },
            "poles": {
                "file": pd.DataFrame({"pole": ["1", "2"], "line": ["north/l1", "south/l1"]}),
                "fragility": SOME,
            },
            "hazard": WIND | {"speed": "55 m/s"},
            "hardening": {
                "options": options.assign(action="underground"),
                "budget": 10,
                "metric": "unserved_customers",
            },
        }
    )
    assert results.tables["plan"][["option", "feeder"]].to_numpy().tolist() == [["s", "south"]]
    assert figure(results, "south", "unserved_customers") == 0
    page = (results.save(tmp_path / "out") / "report.html").read_text(encoding="utf-8")
    ranking = page[page.rindex("Feeders, worst first") :]
    assert ranking.index("south") < ranking.index("north")
    assert len(gr.open_results(tmp_path / "out").tables["feeders"])


@pytest.mark.parametrize(
    ("typed", "expected"),
    [
        (["Line.n1"], "is in several feeders. Say which: east/Line.n1, north/Line.n1"),
        (["nort/Line.n1"], 'no feeder "nort". Did you mean "north"'),
        (["north/Line.nn1"], 'Did you mean "Line.n1"'),
        (["west*/Line.*"], "matches nothing"),
    ],
)
def test_a_doubtful_name_is_refused(feeders, typed, expected):
    with pytest.raises(gr.InputError, match=expected):
        gr.check({"network": {"files": feeders}, "hazard": {"type": "outage", "elements": typed}})


def test_a_pattern_covers_every_feeder_unless_it_names_some(feeders):
    def dark(typed):
        keys = {"hazard": {"type": "outage", "elements": [typed]}, "power_flow": {"solve": "off"}}
        results = gr.run({"network": {"files": feeders}} | keys)
        return [name for name in NAMES if figure(results, name, "unserved_kw")]

    assert dark("hea*") == list(NAMES)
    assert dark("*th/Line.head") == ["north", "south"]


def test_a_customer_table_may_not_name_a_bus_that_several_feeders_have(feeders):
    def check(name):
        table = pd.DataFrame({"load": [name], "customers": [9]})
        return gr.check(study({"files": feeders, "customers": table}))

    bus = feeders["east"].buses[feeders["east"].loads[0].bus].name
    assert check(f"east/{bus}").cases == 1
    with pytest.raises(gr.InputError, match="several feeders"):
        check(bus)


def test_every_unreadable_feeder_is_reported_at_once(folder, tmp_path):
    (tmp_path / "typo.dss").write_text("New Circuit.c\nNew Lime.l1 bus1=a\n")
    (tmp_path / "empty.json").write_text("{")
    files = [str(folder / "east.dss"), *(str(tmp_path / n) for n in ("*.*", "gone.dss", "x/*.m"))]
    with pytest.raises(gr.InputError) as error:
        gr.check(study({"files": files}))
    assert "4 of 5 feeders cannot be used" in str(error.value)
    assert all(name in str(error.value) for name in ("typo.dss", "empty.json", "gone.dss", "*.m"))


@pytest.mark.parametrize(
    ("network", "expected"),
    [
        ({"files": []}, "give a list of paths"),
        ({"files": [3]}, "give a list of paths"),
        ({"files": ["a.dss"], "file": "a.dss"}, "only one of file and files"),
        ({"files": {"a/b": "a.dss"}}, "name has no"),
        ({"files": {"A": "a.dss", "a": "b.dss"}}, "several feeders would be called a"),
    ],
)
def test_bad_files_are_refused(network, expected):
    with pytest.raises(gr.InputError, match=expected):
        gr.check(study(network))


@pytest.mark.parametrize(
    ("paths", "names"),
    [
        (["f/north.dss", "f/south.json"], ["north", "south"]),
        (["f/a/Master.dss"], ["a"]),
        (["f/a/dss/run.dss", "f/b/dss/run.dss"], ["a", "b"]),
        (["f/v1.2.dss", "f/x.dss", "f/x.json"], ["v1_2", "x_dss", "x_json"]),
    ],
)
def test_a_feeder_is_named_by_what_tells_it_apart(paths, names):
    assert feeder_names([(PurePosixPath(path), False) for path in paths]) == names


@given(st.sets(st.tuples(*[st.sampled_from(["a", "b", "c", "Master"])] * 3), min_size=1))
def test_files_at_one_depth_get_distinct_names(paths):
    names = feeder_names([(PurePosixPath(*path).with_suffix(".dss"), False) for path in paths])
    assert len(set(names)) == len(paths)


def test_a_resumed_run_takes_the_saved_work(folder, tmp_path, monkeypatch):
    monkeypatch.setattr(checkpoints, "QUIET_S", 0.0)
    network = {"files": [str(folder / "*th.dss")]}
    parsed = parse_study(study(network, scenarios=6, repair=REPAIR, power_flow={"solve": "all"}))

    def run(resume):
        store = checkpoints.Checkpoints(tmp_path / "out", resume, pytest.fail)
        return run_with_progress(parsed, 1, None, store, lambda share: None)

    first = run(False)
    monkeypatch.setattr(EventModel, "_block", None)
    pd.testing.assert_frame_equal(first.tables["feeders"], run(True).tables["feeders"])


@pytest.mark.slow
def test_workers_give_the_same_numbers(folder):
    network = {"files": [str(folder / "*th.dss")]}
    keys = study(network, scenarios=60, repair=REPAIR, power_flow={"solve": "all"})
    one, two = gr.run(keys), gr.run(keys, workers=2)
    pd.testing.assert_frame_equal(one.scenarios, two.scenarios, check_exact=True)
    pd.testing.assert_frame_equal(one.tables["feeders"], two.tables["feeders"], check_exact=True)
