"""Customers and profiles, on a four-hour outage of the loads b (200 kW) and c (300 kW)."""

import pytest

import gridres
from gridres.errors import InputError


@pytest.fixture
def run(feeder, tmp_path):
    def outage(more="", network=None, **tables):
        for name, text in tables.items():
            (tmp_path / f"{name}.csv").write_text(text)
        files = {name: tmp_path / f"{name}.csv" for name in tables}
        return gridres.run(
            {
                "scenarios": 1,
                "network": {"file": feeder(more)} | files | (network or {}),
                "hazard": {"type": "outage", "elements": "l2"},
                "repair": {"line": "4 h"},
                "power_flow": {"solve": "off"},
            }
        )

    return outage


def test_the_table_gives_counts_and_critical_loads(run, stat):
    results = run(customers="load,customers,critical\nc,7,yes\na,100,no\nb,20,\n")
    assert stat(results, "customer_hours").value == pytest.approx(27 * 4)
    assert stat(results, "critical_ens_kwh").value == pytest.approx(300 * 4)


def test_an_unlisted_load_is_one_customer_with_a_warning(run, stat):
    results = run(customers="load,customers\nc,7\n")
    assert stat(results, "unserved_customers").value == 8
    assert any("leaves out 2" in warning for warning in results.run["warnings"])


def test_a_profile_repeats_from_its_start(run, stat):
    results = run(network={"profile_start": "1.5 h"}, profiles="hour,all\n0,0.2\n1,0.4\n2,1\n")
    assert stat(results, "ens_kwh").value == pytest.approx(500 * (0.2 + 1 + 0.2 + 0.4 + 0.5))


def test_a_named_profile_comes_before_that_of_the_class(run, stat):
    results = run(
        customers="load,class,profile\na,,\nb,shop,\nc,shop,night\n",
        profiles="shop,night,all\n0.5,0.1,1\n",
    )
    assert stat(results, "ens_kwh").value == pytest.approx(4 * (200 * 0.5 + 300 * 0.1))


def test_the_models_shapes_apply_to_their_loads(run, stat):
    shape = "New LoadShape.day npts=2 interval=3 mult=[0.5 1]\nEdit Load.c daily=day"
    results = run(shape, {"profiles": "model"})
    assert stat(results, "ens_kwh").value == pytest.approx(200 * 4 + 300 * 2.5)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"customers": "load,customers\nz,1\n"}, "row 2.*z"),
        ({"customers": "load,customers\na,-1\n"}, "row 2.*minimum"),
        ({"customers": "load,customers\na,1\nLoad.A,2\n"}, "row 3"),
        ({"customers": "load,customers\na,0\nb,0\nc,0\n"}, "supplies no customer"),
        ({"customers": "load,profile\na,x\n", "profiles": "all\n1\n"}, 'no column "x"'),
        ({"profiles": "hour,all\n0,1\n2,1\n"}, "row 3.*rise by one"),
        ({"profiles": "hour,all\n0,85\n"}, "row 2.*maximum"),
        ({"profiles": "hour\n0\n1\n"}, "no column for any profile"),
        ({"network": {"profiles": "model"}}, "has a load shape"),
        ({"devices": "line,type\nl9,fuse\n"}, "row 2.*l9"),
    ],
)
def test_a_bad_table_is_refused(run, keys, message):
    with pytest.raises(InputError, match=message):
        run(**keys)
