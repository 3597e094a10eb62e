"""Source-a-b-c with 100, 200 and 300 kW, and a tie from the source to c."""

import pytest

import gridres

BOTH_SOLVERS = pytest.mark.parametrize("run", ["opendss", "pandapower"], indirect=True)


@pytest.fixture
def run(request, feeder, tmp_path):
    """Fail the first line for 4 h, with switching after 1 h. 100 kW draws about 4.9 A."""

    def opendss(amps, ohms):
        spare = f"r1={ohms} x1=0.4 r0={ohms} x0=1.2 c1=0 c0=0 length=1 units=km"
        ties = [f"New Line.tie{n} bus1=t bus2=c switch=yes\nOpen Line.tie{n} 2" for n in (1, 2)]
        more = [f"New Line.spare bus1=src bus2=t {spare} normamps={amps} emergamps={amps}", *ties]
        more += ["New PVSystem.roof bus1=b kv=12.47 pmpp=20 kva=20"]
        names = {"first": "Line.l1", "second": "Line.l2", "bus": "Bus.c", "pv": "PVSystem.roof"}
        return feeder("\n".join(more)), names | {"a": "Load.a", "b": "Load.b", "c": "Load.c"}

    def pandapower(amps, ohms):
        import pandapower as pp

        net = pp.create_empty_network()
        pp.create_buses(net, 5, 12.47)
        pp.create_ext_grid(net, 0)
        for a, b in ((0, 1), (1, 2), (2, 3)):
            pp.create_line_from_parameters(net, a, b, 1, 0.3, 0.4, 0, 0.3)
            pp.create_load(net, b, 0.1 * b, 0.033 * b)
        pp.create_line_from_parameters(net, 0, 4, 1, ohms, 0.4, 0, amps / 1000)
        for _ in range(2):
            tie = pp.create_line_from_parameters(net, 4, 3, 0.01, 0.3, 0.4, 0, 0.3)
            pp.create_switch(net, 3, tie, "l", closed=False)
        pp.create_sgen(net, 2, 0.02)
        names = {"first": "line.0", "second": "line.1", "bus": "bus.3", "pv": "sgen.0"}
        return gridres.load_network(net), names | {"a": "load.0", "b": "load.1", "c": "load.2"}

    def call(amps=300, ohms=0.3, failed=("first",), formers=(), critical="", ties=True, **network):
        build = pandapower if getattr(request, "param", "") == "pandapower" else opendss
        file, names = build(amps, ohms)
        rows = [f"{names[load]},{'yes' if load in critical else 'no'}" for load in "abc"]
        (tmp_path / "customers.csv").write_text("\n".join(["load,critical", *rows]))
        study = {
            "scenarios": 2,
            "network": {"file": file, "customers": tmp_path / "customers.csv", **network},
            "hazard": {"type": "outage", "elements": [names[name] for name in failed]},
            "repair": {"line": "4 h", "switching": "1 h", "ties": ties},
            "grid_forming": [each | {"element": names[each["element"]]} for each in formers],
        }
        results = gridres.run(study)
        assert results.scenarios.ens_kwh[0] == results.scenarios.ens_kwh[1]
        return results.scenarios.iloc[0], results.tables["timeline"].set_index("hour")

    return call


@BOTH_SOLVERS
@pytest.mark.slow
def test_one_of_two_parallel_ties_restores_the_feeder(run):
    found, timeline = run()
    assert (found.ens_kwh, found.switching_refused) == pytest.approx((600, 0))
    assert [len(ties.split()) for ties in timeline.ties_closed] == [0, 1, 0]


@pytest.mark.parametrize("weak", [{"amps": 5}, {"ohms": 60}], ids=["current", "voltage"])
@BOTH_SOLVERS
@pytest.mark.slow
def test_the_power_flow_refuses_a_weak_tie(run, weak):
    found, timeline = run(**weak)
    assert (found.ens_kwh, found.switching_refused) == pytest.approx((2400, 1))
    assert set(timeline.ties_closed) == {""}


@pytest.mark.parametrize(("amps", "left_kw"), [(18, 300), (26, 100)])
@BOTH_SOLVERS
@pytest.mark.slow
def test_a_tie_restores_the_part_that_fits(run, amps, left_kw):
    found, timeline = run(amps=amps)
    assert (found.ens_kwh, found.switching_refused) == pytest.approx((600 + 3 * left_kw, 1))
    assert len(timeline.ties_closed[1].split()) == len(timeline.opened[1].split()) == 1


def test_a_tie_does_not_reach_past_a_second_fault(run):
    assert run(failed=("first", "second"))[0].ens_kwh == pytest.approx(600 + 3 * 100)


def battery(kw, kwh=10_000, element="bus", **more):
    return {"element": element, "power": f"{kw} kW", "energy": f"{kwh} kWh", **more}


@pytest.mark.parametrize(
    ("formers", "critical", "carried_kw"),
    [
        ([], "", 0),  # PV alone
        ([battery(700)], "", 600),
        ([battery(350)], "", 300),
        ([battery(250)], "", 200),
        ([battery(250)], "a", 100),
        ([battery(50)], "", 0),
        ([battery(700, critical_only=True)], "b", 200),
        ([battery(350), battery(350, element="pv")], "", 600),
        ([battery(310)], "", 300),
        ([battery(300)], "", 200),  # the largest load leaves nothing for the losses
        ([battery(520), battery(110, element="pv", critical_only=True)], "a", 600),
        ([battery(350), battery(350, element="pv", critical_only=True)], "a", 400),
    ],
)
def test_an_island_carries_what_fits_its_rating_critical_first(run, formers, critical, carried_kw):
    found, timeline = run(formers=formers, critical=critical, ties=False)
    assert found.ens_kwh == pytest.approx(2400 - 3 * carried_kw)
    assert timeline.island_kw.max() == pytest.approx(carried_kw)


@BOTH_SOLVERS
def test_an_island_goes_dark_when_its_battery_is_empty(run):
    found, timeline = run(formers=[battery(700, 900)], ties=False)
    assert found.ens_kwh == pytest.approx(2400 - 900)
    assert timeline.index.tolist() == pytest.approx([0, 1, 2.5, 4])
    assert timeline.unserved_kw.tolist() == [600, 0, 600, 0]


def test_a_battery_lasts_longer_at_a_lower_load(run, tmp_path):
    (tmp_path / "day.csv").write_text("all\n1\n0.5\n")
    day = {"profiles": tmp_path / "day.csv", "profile_start": "0 h"}
    found, timeline = run(formers=[battery(700, 750)], ties=False, **day)
    assert found.ens_kwh == pytest.approx(1800 - 750)
    assert timeline.index.tolist() == pytest.approx([0, 1, 2.75, 4])


def test_a_standby_set_carries_its_own_load_alone_and_at_once(run):
    found, timeline = run(formers=[battery(700, element="b")], ties=False)
    assert found.ens_kwh == pytest.approx(2400 - 4 * 200)
    assert timeline.island_kw.tolist() == [200, 200, 0]


@pytest.mark.parametrize(("element", "kwh"), [("b", 100 + 100 + 100), ("bus", 250 + 200 + 250)])
def test_a_source_carries_what_fits_in_each_hour(run, tmp_path, element, kwh):
    """Demand is halved in all hours but the third."""
    (tmp_path / "day.csv").write_text("all\n0.5\n0.5\n1\n0.5\n")
    day = {"profiles": tmp_path / "day.csv", "profile_start": "0 h"}
    found, _ = run(
        formers=[battery(160 if element == "b" else 260, element=element)], ties=False, **day
    )
    assert found.ens_kwh == pytest.approx(1500 - kwh)


def test_a_weak_tie_stays_open_where_an_island_does_better(run):
    found, timeline = run(amps=18, formers=[battery(700, 900)])
    assert found.ens_kwh == pytest.approx(600 + 1.5 * 300)
    assert [len(ties.split()) for ties in timeline.ties_closed] == [0, 0, 1, 0]


def test_a_source_carries_on_alone_when_its_partner_is_empty(run):
    found, _ = run(formers=[battery(350, 300), battery(350, element="pv")], ties=False)
    assert found.ens_kwh == pytest.approx(2400 - 600 - 2 * 300)


def test_no_island_forms_in_the_zone_of_a_fault(run):
    assert run(formers=[battery(700)], ties=False, isolation="devices")[0].ens_kwh == 2400
