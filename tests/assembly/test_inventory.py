"""Poles from a GIS: the join, the attributes, and poles that carry several lines."""

import json
import struct
from itertools import product

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyproj import Transformer

import gridres as gr
from gridres.assembly.inventory import reading
from gridres.errors import InputError
from gridres.kinds.hardening.model.options import Option, OptionSet, Work
from gridres.kinds.hardening.model.strengthen import strengthened
from gridres.network.geography import displaced
from gridres.network.snapping import snap

LON, LAT = -85.0, 30.0
# Circuits a and b run side by side for 100 m, and c carries on from a.
BUSES = {"s": (0, 0), "a": (0, 100), "b": (1, 100), "c": (100, 100)}
KW = {"a": 100, "b": 200, "c": 400}
NETWORK = "\n".join(
    [
        "New Circuit.t bus1=s basekv=12.47",
        *(
            f"New Line.{to} bus1={start} bus2={to} length=100 units=m normamps=400\n"
            f"New Load.{to} bus1={to} kv=12.47 kw={KW[to]}"
            for start, to in ("sa", "sb", "ac")
        ),
        "Set VoltageBases=[12.47]\nCalcVoltageBases",
    ]
)
DOUBLE, CORNER, SPUR = (0.5, 50), (2.5, 100), (50, 104)  # they carry a+b, a+b+c, and c


def chance(share):
    return {"type": "tabulated", "intensity": ["1 m/s", "99 m/s"], "probability": [share, share]}


def points(*metres, **columns):
    lon, lat = displaced(LON, LAT, *np.array(metres, float).T)
    return pd.DataFrame({"pole": [f"P{n}" for n in range(len(lon))], "x": lon, "y": lat} | columns)


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    (path := tmp_path_factory.mktemp("gis") / "net.dss").write_text(NETWORK)
    buses = points(*BUSES.values(), pole=list(BUSES)).rename(columns={"pole": "bus"})

    def keys(file, poles=None, **more):
        return {
            "scenarios": 20,
            "year": 2026,
            "network": {"file": path, "location": {"file": buses}, "isolation": "line"},
            "poles": {"file": file, "fragility": chance(0.2)} | (poles or {}),
            "line_faults": False,
            "hazard": {"type": "wind", "speed": "50 m/s"},
            "power_flow": {"solve": "off"},
        } | more

    return keys


def warned(results, text):
    return any(text in warning for warning in results.run["warnings"])


@given(seed=st.integers(0, 10**6), reach=st.floats(1, 80), shared=st.floats(0, 20))
def test_the_index_finds_what_brute_force_finds(seed, reach, shared):
    start, end, at = np.random.default_rng(seed).uniform(0, 300, (3, 12, 2))
    end[0] = start[0]

    def nearest(point):
        run = end - start
        along = (((point - start) * run).sum(1) / np.maximum((run**2).sum(1), 1e-9)).clip(0, 1)
        places = start + along[:, None] * run
        return places, np.hypot(*(places - point).T)

    expected = []
    for number, (places, metres) in enumerate(map(nearest, at)):
        if metres.min() <= reach:
            lines = np.flatnonzero(nearest(places[metres.argmin()])[1] <= shared + 1e-6)
            expected += [(number, line) for line in lines]
    found = snap(at, start, end, reach, shared)
    assert list(zip(found.point, found.line, strict=True)) == expected


def test_a_gis_export_gives_ages_classes_and_lines(small_study, stat):
    study = gr.Study(small_study("gis-pole-inventory")).replace({"year": 2026})
    results = gr.run(study)
    poles = results.tables["poles"]
    assert poles["lines"].tolist() == ["Line.a"] * 2
    assert poles["distance_m"].tolist() == pytest.approx([2, 3], abs=0.02)
    typed = {"pole": ["1", "2"], "line": "a", "age_years": [41, 22], "pole_class": [4, 1]}
    by_hand = gr.run(study.replace({"poles.file": pd.DataFrame(typed)}))
    exact = stat(results, "unserved_kw", "exact").value
    assert 0 < exact == stat(by_hand, "unserved_kw", "exact").value


@pytest.mark.parametrize(("file", "counts"), [("poles.geojson", [1, 10]), ("poles.csv", [1, 1])])
def test_points_go_to_their_lines_and_bare_lines_are_filled(small_study, file, counts):
    results = gr.run(gr.Study(small_study("pole-inventory-points")).replace({"poles.file": file}))
    assert results.tables["elements"]["poles"].tolist() == counts
    assert warned(results, "no pole of the inventory") == (file == "poles.geojson")


def test_each_pole_follows_its_own_curve(small_study, stat):
    study = gr.Study(small_study("two-pole-materials"))
    poles = pd.read_csv(small_study("two-pole-materials", "poles.csv"))
    standing = 1.0
    for curve, rows in poles.groupby("fragility"):
        alone = {"poles.file": rows.drop(columns="fragility"), "poles.fragility": curve}
        standing = standing * (1 - gr.run(study.replace(alone)).tables["loads"]["exact"])
    results = gr.run(study)
    assert results.tables["loads"]["exact"].tolist() == pytest.approx((1 - standing).tolist())
    mean = stat(results, "unserved_kw")
    assert abs(mean.value - stat(results, "unserved_kw", "exact").value) < mean.high - mean.low
    assert warned(results, "height_m has no effect")


def test_materials_choose_curves_that_fail_independently(study, stat):
    table = points(SPUR, (60, 100), (70, 100), DOUBLE, Material=["Steel", "SYP wood", "Adobe", "C"])
    keys = {"materials": {"steel": chance(0.5), "concrete": chance(0)}}
    keys |= {"values": {"material": {"c": "Spun concrete"}}}
    results = gr.run(study(table, keys, scenarios=4000))
    lost = 400 * (1 - 0.5 * 0.8 * 0.8)
    assert stat(results, "unserved_kw", "exact").value == pytest.approx(lost)
    assert stat(results, "unserved_kw").value == pytest.approx(lost, rel=0.04)
    assert warned(results, '1 poles of "adobe"')


def test_every_row_is_accounted_for(study):
    table = points(DOUBLE, SPUR, (50, 200), SPUR, SPUR, SPUR, SPUR, SPUR).assign(
        pole=["1", "2", "3", "4", "5", "2", "", "8"],
        ConstructionStatus=["Existing", "", "", "Retired", "", "", "", ""],
        Subtype=["", "", "", "", "Street Light", "", "", ""],
        InstallationDate=["6/1/85", "2016", "", "", "", "", "", ""],
        Owner=[*["City"] * 7, "Telco"],
    )
    table.loc[6, ["x", "y"]] = 0
    results = gr.run(study(table, {"keep": {"owner": "ci*"}}))
    fates = ["used", "used", "near no line", "retired", "street light", "listed twice"]
    assert results.tables["poles"]["fate"].tolist() == [*fates, "no coordinates"]
    assert results.tables["poles"]["age_years"][:2].tolist() == [41, 10]
    assert warned(results, "1 of the 7 rows")
    assert any("leaves out 1 of 8 rows" in each for each in results.run["assumptions"])


def test_removed_poles_are_left_out_and_stacked_ones_earn_a_warning(study):
    table = points(DOUBLE, *[SPUR] * 4, Status=["", "Not in service", "", "", ""], Vintage=2000)
    results = gr.run(study(table.assign(DateRemoved=["", "", "3/4/2020", "2030", "1900-01-01"])))
    poles = results.tables["poles"]
    assert poles["fate"].tolist() == ["used", "retired", "retired", "used", "used"]
    assert poles["age_years"][0] == 26
    assert warned(results, "exactly where another does")


def test_a_pole_keeps_its_own_place_under_a_map(study):
    gusts = points((10, 104), (50, 104), (90, 104), (0, 50), value=[0, 0, 60, 0]).drop(
        columns="pole"
    )
    hazard = {"type": "map", "unit": "m/s", "file": gusts}
    step = {"fragility": {"type": "step", "threshold": "30 m/s"}}
    results = gr.run(
        study(points((90, 104), (10, 104), DOUBLE), step, hazard=hazard, record="damage")
    )
    assert set(results.tables["damage"]["asset"]) == {"P0"}


@pytest.mark.parametrize("suffix", [".geojson", ".shp", ".gpkg", ".xlsx"])
def test_every_format_gives_the_same_poles_in_any_system(study, tmp_path, suffix):
    table, path, keys = points(DOUBLE, SPUR, InstallYear=[1990, 1900]), tmp_path / f"p{suffix}", {}
    x, y = Transformer.from_crs(4326, 2238, always_xy=True).transform(table.x, table.y)  # in feet
    fields = table.drop(columns=["x", "y"])
    if suffix == ".geojson":
        features = [
            {"type": "Feature", "properties": row, "geometry": {"type": "Point", "coordinates": at}}
            for row, *at in zip(fields.to_dict("records"), x, y, strict=True)
        ]
        crs = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::2238"}}
        path.write_text(json.dumps({"type": "FeatureCollection", "crs": crs, "features": features}))
    elif suffix == ".xlsx":
        fields.assign(Easting=x, Northing=y).to_excel(path, index=False)
        keys = {"crs": "EPSG:2238"}
    else:
        raw = pytest.importorskip("pyogrio.raw")
        shapes = np.array(
            [struct.pack("<BIdd", 1, 1, *at) for at in zip(x, y, strict=True)], object
        )
        values = [fields[name].to_numpy() for name in fields]
        names = ["pole", "InstallYea"]
        raw.write(str(path), shapes, values, names, geometry_type="Point", crs="EPSG:2238")
    poles = gr.run(study(path, keys)).tables["poles"]
    assert poles["lines"].tolist() == ["Line.a; Line.b", "Line.c"]
    assert poles["distance_m"].tolist() == pytest.approx([0, 4], abs=0.02)
    assert poles["age_years"].tolist() == [36, 36]


def test_bad_inventories_are_refused_with_the_cause(study, tmp_path, monkeypatch):
    (tmp_path / "p.shp").write_text("<OGRVRTDataSource/>")
    (tmp_path / "p.csv").write_text("x,y\n" + "1,2\n" * 11)
    monkeypatch.setattr(reading, "MOST_POLES", 10)
    for file, message in (
        (points(SPUR).rename(columns={"x": "y", "y": "x"}), "look swapped"),
        (points((900, 900)), "widen snap"),
        (points(SPUR, Class="Stub"), 'row 0: pole_class is "Stub"'),
        (tmp_path / "p.shp", "not a shapefile"),
        (tmp_path / "p.csv", "11 rows, over the limit of 10"),
    ):
        with pytest.raises(InputError, match=message):
            gr.run(study(file))


@pytest.mark.parametrize("sampling", ["plain", "importance"])
def test_a_shared_pole_is_one_asset(study, stat, sampling):
    results = gr.run(study(points(DOUBLE, CORNER, SPUR), scenarios=4000, sampling=sampling))
    assert results.tables["loads"]["exact"].tolist() == pytest.approx([0.36, 0.36, 1 - 0.8**3])
    assert set(results.scenarios["unserved_kw"]) == {0, 400, 700}
    assert stat(results, "failed_assets").value == pytest.approx(0.6, rel=0.06)
    exact = stat(results, "unserved_kw", "exact").value
    assert stat(results, "unserved_kw").value == pytest.approx(exact, rel=0.06)


def test_a_shared_pole_is_repaired_once(study, stat):
    keys = {"repair": {"crews": 1, "pole": "5 h", "cost": {"pole": 1000}}}
    keys |= {"record": ["damage", "outages"]}
    results = gr.run(study(points(DOUBLE, SPUR), {"fragility": chance(1)}, **keys))
    assert stat(results, "ens_kwh").value == pytest.approx(300 * 5 + 400 * 10)
    assert stat(results, "repair_cost").value == pytest.approx(2000)
    assert len(results.tables["repairs"]) == len(results.tables["damage"]) / 20 == 2
    assert results.tables["outages"]["kwh"].sum() == pytest.approx(20 * 5500)


def test_shared_poles_in_a_lifetime_with_line_faults(study, stat):
    keys = {"kind": "lifetime", "years": 20, "repair": {"pole": "5 h", "line_fault": "1 h"}}
    keys |= {"hazard": {"type": "wind", "speed": "2 m/s", "annual": True}, "line_faults": True}
    results = gr.run(study(points(DOUBLE, SPUR), {"fragility": chance(1)}, **keys))
    assert stat(results, "ens_kwh").value == pytest.approx(700 * 5, rel=1e-3)


def test_hardening_finds_the_best_plan_over_shared_poles(study):
    costs = {"a": 3, "b": 2, "c": 4}
    options = pd.DataFrame(
        {"option": list(costs), "element": list(costs), "action": "underground"}
    ).assign(cost=costs.values())

    def lost_kw(buried):
        poles = {"a": ["ab", "abc"], "b": ["ab", "abc"], "c": ["ab", "abc", "c"]}
        ways = {"a": {"a"}, "b": {"b"}, "c": {"a", "c"}}
        counts = {n: sum(bool(set(p) & ways[n] - buried) for p in poles[n]) for n in KW}
        return sum(KW[n] * (1 - 0.8**count) for n, count in counts.items())

    plans = [
        {n for n, on in zip(KW, bits, strict=True) if on} for bits in product((0, 1), repeat=3)
    ]
    for budget in (2, 5):
        best = min((p for p in plans if sum(map(costs.get, p)) <= budget), key=lost_kw)
        hardening = {"options": options, "budget": budget, "statistic": "mean", "frontier": []}
        keys = study(points(DOUBLE, CORNER, SPUR), kind="hardening", hardening=hardening)
        assert set(gr.run(keys).tables["plan"]["option"]) == best


def test_the_optimisers_sample_agrees_with_the_hardened_poles():
    from gridres.distributions import Fixed
    from gridres.hazards.fragility import Fragility, LognormalCurve
    from gridres.hazards.intensity import RankedHazard
    from gridres.kinds.hardening.model.training import subtrees, train
    from gridres.network.tree import SupplyTree
    from gridres.simulation.damage import AssetGroup, Exposure, riders_of
    from gridres.simulation.exact import exact_outage_probability

    lines, kw = np.arange(3), np.array([100.0, 200, 400])
    tree = SupplyTree(np.array([0, 0, 0, 1]), np.array([0, 0, 1, 2]), lines + 1, lines[:0], 4)
    curve = Fragility(LognormalCurve(60, 0.3), "wind", "")
    riders = riders_of([[1], [1, 2], []])
    poles = AssetGroup("poles", True, np.array([0, 0, 2]), curve, {}, 3, riders=riders)
    exposure = Exposure(RankedHazard("wind", Fixed(50.0)), (poles,))
    works = [Work(action, line, 1.3) for action in ("underground", "upgrade") for line in lines]
    options = OptionSet([Option(str(work), 1, (work,)) for work in works])
    training = train(exposure, options, subtrees(tree, kw), lines, 1)
    for plan in options.every_plan(3, 100):
        hardened = strengthened(exposure, options.works(plan))
        exact = exact_outage_probability(tree, hardened, lines) @ kw
        assert training.losses(plan) @ training.weight == pytest.approx(exact, rel=0.02, abs=1e-9)
