"""What a model states decides the answer or earns a warning, however the model is written."""

import math

import pandas as pd
import pytest
from scipy.stats import norm

import gridres

OFF = {"solve": "off"}


def mean(results, metric, statistic="mean"):
    return results.estimate(metric, statistic).value


def about(found, words):
    warnings = found.run["warnings"] if isinstance(found, gridres.Results) else found.warnings
    return [warning for warning in warnings if words in warning]


@pytest.fixture
def case(small_study):
    def study(name, **changes):
        given = gridres.Study(small_study(name), power_flow=OFF)
        return given.replace({key.replace("__", "."): value for key, value in changes.items()})

    return study


@pytest.mark.parametrize(
    ("name", "metric", "right"),
    [
        ("dss-normal-open-recloser", "unserved_kw", 100),
        ("dss-locked-switch", "ens_kwh", 400),
        ("disabled-fuses-dropped", "unserved_kw", 200),
        ("dss-linetype-before-linecode", "unserved_kw", 100),
        ("dss-long-switch", "unserved_kw", 200),
        ("fuse-action-aborts", "unserved_kw", 200),
        ("two-loads-one-house", "unserved_customers", 1),
    ],
)
def test_the_right_value(case, name, metric, right):
    assert mean(gridres.run(case(name)), metric) == pytest.approx(right)


def test_a_locked_switch_closes_if_the_study_names_it(case):
    assert mean(gridres.run(case("dss-locked-switch", repair__ties=["tie"])), "ens_kwh") == 100


def test_a_mapped_shape_is_read(case):
    study = case("dss-memory-mapped-shape", network__profile_start="0 h")
    assert mean(gridres.run(study), "ens_kwh") == pytest.approx(250)


def test_travel_needs_no_unit_of_a_connector(case):
    found = gridres.run(case("travel-refused-for-connector"))
    assert 200 * 4 < mean(found, "ens_kwh") < 300 * (4 + 1.35 / 30)


def test_a_unit_typed_before_an_impedance_holds(case):
    poles = gridres.run(case("units-before-impedance", scenarios=2)).tables["elements"].poles
    assert poles.sum() == round((0.5 * 1609.344 + 500 * 0.3048) / 45)


def test_the_models_customers_weight_the_indices(case):
    found = gridres.run(case("dss-numcust")).estimate("saifi", "mean")
    assert found.low < (99 * 0.1 + 0.9) / 100 < found.high < 0.12


def test_a_relay_that_does_not_reclose_makes_every_fault_last(case):
    found = gridres.run(case("dss-relay-no-reclose"))
    for metric, right in (("saifi", 1.0), ("saidi_h", 0.2 * 3 + 0.8 * 1)):
        assert mean(found, metric) == pytest.approx(right, rel=0.06)  # 4,000 faults
    assert mean(found, "maifi") == 0


def test_the_models_own_fault_rates(feeder):
    path = feeder("Edit Line.l3 faultrate=2 pctperm=50 repair=6")
    study = gridres.Study(
        kind="lifetime",
        network={"file": path, "isolation": "line"},
        failures={"line": {"rate": "0 / year", "repair": "1 h"}},
        power_flow=OFF,
        scenarios=100,
        years=40,
    )
    assert about(gridres.check(study), "network.failure_rates")
    found = gridres.run(study.replace({"network.failure_rates": "model"}))
    assert mean(found, "ens_kwh") == pytest.approx(1 * 6 * 300, rel=0.05)
    assert not about(found, "failure_rates")


def test_poles_do_not_follow_the_sections(small_study):
    found = gridres.run(gridres.Study(small_study("poles-follow-segmentation"), power_flow=OFF))
    assert found.tables["elements"].groupby("case").poles.sum().tolist() == [20, 20]


def test_a_line_for_each_phase_has_one_set_of_poles(case):
    found = gridres.run(case("dss-one-line-per-phase"))
    right = 1 - (1 - norm.cdf(math.log(33 / 50) / 0.2)) ** 10
    assert mean(found, "unserved_kw", "exact") == pytest.approx(100 * right)
    assert mean(found, "outage") == pytest.approx(right, abs=0.02)


@pytest.mark.parametrize("isolation", ["line", "devices"])
def test_a_fallen_pole_takes_every_phase_that_it_carries(feeder, isolation):
    more = "".join(
        f"New Line.p{n} bus1=c.{n} bus2=d.{n} phases=1 r1=.1 x1=.1 length=1 units=km\n"
        f"New Load.p{n} bus1=d.{n} phases=1 kv=7.2 kw=10\nNew Fuse.p{n} Line.p{n}\n"
        for n in (1, 2, 3)
    )
    curve = {"type": "lognormal", "median": "10 m/s", "sigma": 0.1}
    study = gridres.Study(
        network={"file": feeder(more), "isolation": isolation},
        poles={"per_line": 1, "underground": ["l?"], "fragility": curve},
        hazard={"type": "wind", "speed": "60 m/s"},
        repair={"pole": "5 h", "switching": "1 h"},
        record=["outages"],
        scenarios=2,
    )
    found = gridres.run(study)
    assert mean(found, "unserved_kw") == mean(found, "unserved_kw", "exact") == 30
    assert mean(found, "ens_kwh") == found.tables["outages"].kwh.sum() / 2 == 150


def test_a_connector_named_like_a_switch_is_a_warning_until_it_is_one(case):
    assert about(gridres.check(case("connector-listed-as-switch")), "switch: Line.sw1")
    names = {"switch": ["sw*"], "fuse": ["nothing*"]}
    found = gridres.run(case("connector-listed-as-switch", network__device_names=names))
    assert mean(found, "ens_kwh") == 900
    assert [w.split(":")[0] for w in about(found, "device_names")] == ["network.device_names.fuse"]


def test_feeders_that_nothing_protects_are_named(case):
    (warning,) = about(gridres.check(case("feeder-fault-trips-substation")), "between the source")
    assert "Line.p, Line.q, Line.r" in warning
    names = {"breaker": ["breaker_*"]}
    found = gridres.run(case("feeder-fault-trips-substation", network__device_names=names))
    assert mean(found, "unserved_kw") == 100
    assert not about(found, "between the source")


def test_other_feeders_are_a_warning_and_then_in_no_metric(case):
    assert about(gridres.check(case("other-feeders-lumped")), "98% of the demand")
    changes = {"network__exclude": ["Load.feeder*", "x*"], "power_flow": {}, "record": ["outages"]}
    found = gridres.run(
        case("other-feeders-lumped", hazard__elements=["Bus.sub"], repair__bus="4 h", **changes)
    )
    assert mean(found, "unserved_kw") == found.run["cases"][0]["load_kw"] == 1000
    assert mean(found, "ens_kwh") == found.tables["outages"].kwh.sum() == 4000
    assert not about(found, "other feeders")
    assert about(found, '"x*" matches no load')


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("init-poles-on-transmission", "2,222 distribution poles"),
        ("init-one-unitless-line", "6.8 km between poles"),
        ("slack-cut-off", "add [dispatch]"),
    ],
)
def test_an_implausible_study_is_a_warning(case, name, words):
    assert about(gridres.check(case(name)), words)


def outage(path, **network):
    study = gridres.Study(
        network={"file": path, **network},
        hazard=gridres.Outage(elements=["l2"]),
        power_flow=OFF,
        scenarios=1,
    )
    return gridres.run(study)


def test_customers_come_from_the_table_then_the_model_then_the_demand(feeder):
    assert about(outage(feeder()), "3 loads of 200 kW on average count as one customer")
    path = feeder("Edit Load.b numcust=7")
    assert gridres.load_network(path).tables["loads"].customers.tolist() == [1, 7, 1]
    estimated = outage(path, kw_per_customer="4 kW")
    assert mean(estimated, "unserved_customers") == 7 + 75
    assert not about(estimated, "one customer")
    table = pd.DataFrame({"load": ["b"], "customers": [9]})
    assert mean(outage(path, kw_per_customer="4 kW", customers=table), "unserved_customers") == 84
    flags = pd.DataFrame({"load": ["a", "b", "c"], "critical": [True, False, False]})
    assert mean(outage(path, customers=flags), "unserved_customers") == 8


def test_a_table_with_a_row_for_each_meter(feeder):
    path = feeder(
        "New Transformer.t buses=[c d] kvs=[12.47 0.48]\nNew Line.s bus1=d bus2=e length=0.01\n"
        "New Load.e bus1=e kv=0.48 kw=3\nNew Load.f bus1=e kv=0.48 kw=1"
    )
    meters = pd.DataFrame({"load": list("abbbc") + ["Transformer.t"] * 4, "Meter ID": range(9)})
    for table in (meters, meters[["load"]]):
        loads = outage(path, customers=table).tables["loads"]
        assert loads.customers.tolist() == pytest.approx([1, 3, 1, 3, 1])
    mixed = meters.assign(**{"class": ["residential"] * 3 + ["commercial"] * 6})
    assert about(outage(path, customers=mixed), "differ in class")
    with pytest.raises(gridres.InputError, match='meter "1" is listed twice'):
        outage(path, customers=meters.assign(**{"Meter ID": 1}))


def test_the_table_of_loads_is_a_table_of_customers(case, small_study):
    loads = gridres.load_network(small_study("two-loads-one-house", "m.dss")).tables["loads"]
    study = case("two-loads-one-house", network__customers=loads[["load", "customers"]])
    assert mean(gridres.run(study), "unserved_customers") == 1


@pytest.mark.parametrize("header", ["Meters", "Accounts", "Meter Count", "NumCust"])
def test_a_count_of_meters_is_no_meter(feeder, header):
    table = pd.DataFrame({"load": list("abc"), header: [5, 7, 9]})
    assert mean(outage(feeder(), customers=table), "unserved_customers") == 16


def test_a_customers_number_is_no_count(feeder):
    table = pd.DataFrame({"load": list("abc"), "Customer": [1001, 1002, 1003]})
    results = outage(feeder(), customers=table)
    assert mean(results, "unserved_customers") == 2
    assert about(results, '"Customer" is NOT used')


@pytest.mark.parametrize(("second", "customers"), [(3, 3), (2, 5)])
def test_legs_with_different_counts_are_different_customers(feeder, second, customers):
    path = feeder(
        "New Transformer.t phases=1 windings=3 buses=[c.1 x.1.0 x.0.2] kvs=[7.2 .12 .12]\n"
        "New Load.x bus1=x.1 phases=1 kv=.12 kw=3 numcust=3\n"
        f"New Load.y bus1=x.2 phases=1 kv=.12 kw=3 numcust={second}"
    )
    assert gridres.load_network(path).tables["loads"].customers[3:].sum() == customers


def test_pandapower_columns_as_people_fill_them():
    import pandapower as pp

    net = pp.create_empty_network()
    pp.create_buses(net, 3, 20)
    pp.create_ext_grid(net, 0)
    for bus in (1, 2):
        pp.create_line_from_parameters(net, bus - 1, bus, 2, 0.3, 0.4, 10, 0.2)
        pp.create_load(net, bus, 0.1)
        pp.create_switch(net, bus, bus - 1, "l", in_ka=0.15 * bus)
    net.load["Customers"], net.line["type"] = ["12", "many"], ["OH", "Cable"]
    network = gridres.load_network(net)
    assert network.tables["loads"].customers.tolist() == [12, 1]
    assert network.tables["lines"].kind.tolist() == ["overhead", "cable"]
    assert about(network, "no count, and are not used: load.1.")
    assert about(network, "in_ka: switch.0.")


def test_a_meter_out_of_use_is_no_customer(feeder):
    status = ["Active", "Inactive", "Active", "", "Disconnected"]
    table = pd.DataFrame({"meter": range(5), "load": list("abccc"), "Meter Status": status})
    results = outage(feeder(), customers=table)
    assert results.tables["loads"].customers.tolist() == [1, 0, 2]
    assert about(results, "2 rows are no customers")
    every = outage(feeder(), customers=table, columns={"status": ""})
    assert mean(every, "unserved_customers") == 4
