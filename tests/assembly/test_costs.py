"""What interruptions cost in a study: the surveys, the user's table and the price year."""

import pandas as pd
import pytest

import gridres
from gridres.assembly.customer_classes import sector

HEADER = "class,duration,cost,per\n"
CPI = {2017: 245.120, 2023: 304.702, 2024: 313.689, 2025: 321.943}


@pytest.fixture
def run(feeder, tmp_path):
    """Cut off load c, of 300 kW, for so many hours."""

    def outage(hours, kind="residential", customers=100, table=None, **costs):
        loads = {"load": ["a", "b", "c"], "customers": [50, 50, customers], "class": [kind] * 3}
        if table is not None:
            (tmp_path / "costs.csv").write_text(table, encoding="utf-8")
            costs["interruptions"] = str(tmp_path / "costs.csv")
        network = {"file": feeder(), "customers": pd.DataFrame(loads) if customers else None}
        return gridres.run(
            gridres.Study(
                network=network,
                hazard=gridres.Outage(elements=["l3"]),
                repair={"line": f"{hours} h"},
                costs=costs,
                power_flow={"solve": "off"},
                scenarios=1,
            )
        )

    return outage


def cost(results, metric="interruption_cost", case=0):
    return results.estimate(metric, "mean", case=case).value


def warned(results, words):
    return any(words in warning for warning in results.run["warnings"])


def test_res_costs_what_residential_does(small_study):
    results = gridres.run(small_study("class-res-priced-as-business"))
    assert [cost(results, case=n) for n in (0, 1)] == pytest.approx([750 * 15.51] * 2)
    assert not warned(results, "class")


def test_a_business_has_no_cliff(small_study):
    results = gridres.run(small_study("business-cost-cliff"))
    assert [cost(results, case=n) for n in (0, 1)] == pytest.approx([3554, 3631], abs=0.5)


def test_a_blink_is_priced_as_an_event(small_study):
    results = gridres.run(small_study("momentary-cost"))
    each = 609 * (1000 * 8760 / 121_468) ** 0.6088
    assert cost(results) == pytest.approx(each * cost(results, "maifi"))
    assert cost(results) == pytest.approx(10 * each, rel=0.03)
    assert not warned(results, "momentary")


def test_a_table_with_no_price_for_a_blink_is_warned_of(small_study):
    study = gridres.Study(small_study("momentary-cost"))
    results = gridres.run(study.replace({"costs.interruptions": "ice-2015"}))
    assert cost(results) == pytest.approx(103, rel=0.01)
    assert warned(results, "no price for a momentary")


def test_the_hours_beyond_a_day_are_reported_apart(run):
    results = run(72)
    assert cost(results) == pytest.approx(100 * 141.43)
    assert cost(results, "cost_beyond_survey") == pytest.approx(100 * (141.43 - 54.52))
    assert warned(results, "after the first 24")
    day = run(24)
    assert cost(day, "cost_beyond_survey") == 0
    assert not day.run["warnings"]


def test_missing_and_implausible_counts_of_customers_are_warned_of(run):
    assert warned(run(4, customers=None), "no customer counts")
    assert warned(run(4, customers=2), "more than 25 kW for each")
    assert not warned(run(4, customers=None, interruptions="ice-2015"), "priced per customer")


def test_the_2015_table_gives_what_it_gave(run):
    assert cost(run(4, interruptions="ice-2015")) == pytest.approx(1200 * 1.6)
    assert cost(run(4, "COM", 100, interruptions="ice-2015")) == pytest.approx(1200 * 214.3)
    assert cost(run(4, "COM", 1, interruptions="ice-2015")) == pytest.approx(1200 * 12.1)
    stated = run(4, "small_commercial_industrial", 1, interruptions="ice-2015")
    assert cost(stated) == pytest.approx(1200 * 214.3)


def test_costs_are_brought_to_the_price_year(run):
    old = run(4, interruptions="ice-2015", price_year=2024)
    assert cost(old) / (1200 * 1.6) == pytest.approx(1.347, abs=5e-4)
    assert any("US dollars of 2024" in line for line in old.run["assumptions"])
    later = run(4, price_year=2027, inflation=0.03)
    assert cost(later) == pytest.approx(1551 * CPI[2025] / CPI[2023] * 1.03**2)


@pytest.mark.parametrize(
    ("rows", "hours", "expected"),
    [
        ("all,,35.685,kWh", 4, 1200 * 35.685),
        ("all,1 h,35685,MWh", 40, 12_000 * 35.685),
        ("RES,2 h,10,customer\nRES,6 h,30,customer", 3, 100 * 15),
        ("RES,6 h,30,customer\nRES,2 h,20,customer", 10, 100 * 40),
        ("RES,2 h,20,customer", 1, 100 * 10),
        ("Domestic,momentary,1,kW\nDomestic,65 min,12,kWh", 35 / 60, 300 * 7),
        ("residential,momentary,1,per kW\nresidential,1 h,5,per kW", 0.01, 300),
        ("residential,1 h,3,kWh\nresidential,4 h,2,kWh", 8, 2400 * 2),
        ("all,,9,kWh\nresidential,,2,kWh\nbusiness,,50,kWh", 1, 300 * 2),
    ],
)
def test_the_users_table_comes_first(run, rows, hours, expected):
    assert cost(run(hours, table=HEADER + rows, price_year=2024)) == pytest.approx(expected)


def test_a_class_takes_its_own_row_then_its_sectors_then_any_businesss(run):
    table = "class,cost,per,year\n" + "\n".join(
        f"{name},{price},kWh,2020"
        for name, price in {"all": 1, "C&I": 2, "Commercial": 3, "COM-2": 4}.items()
    )
    found = [cost(run(1, kind, table=table)) / 300 for kind in ("RES", "IND", "COM-1", "com 2")]
    assert found == pytest.approx([1, 2, 3, 4])


def test_classes_that_the_table_leaves_out_get_the_default_and_a_warning(run):
    results = run(4, table="class,cost,per,year\nTariff 7,50,kWh,2024")
    assert cost(results) == pytest.approx(1551 * CPI[2024] / CPI[2023])
    assert warned(results, "no cost for these classes")
    assert warned(results, "match no load: Tariff 7")


def test_a_table_has_a_currency_and_a_year(run):
    table = "class,duration (min),cost,per,currency,year\nall,60,10,kW,{},2017"
    canadian = run(1, table=table.format("CAD"), price_year=2024)
    assert cost(canadian) == pytest.approx(3000 / 1.2986 * CPI[2024] / CPI[2017])
    assert cost(run(1, table=table.format("€"), exchange_rate=1.13)) == pytest.approx(3390)
    with pytest.raises(gridres.InputError, match=r"exchange_rate.*one EUR bought in 2017"):
        run(1, table=table.format("EUR"))
    assert warned(run(1, exchange_rate=1.13), "exchange_rate has no effect")
    assert warned(run(1, table=HEADER + "all,,5,kWh"), "which year's prices")


def test_a_dataframe_is_a_table(run):
    table = pd.DataFrame({"cost": [35.685], "per": ["kWh"], "year": [2024]})
    assert cost(run(2, interruptions=table)) == pytest.approx(600 * 35.685)


def test_a_falling_cost_is_warned_of_and_never_runs_below_zero(run):
    results = run(100, table=HEADER + "all,1 h,9,kW\nall,2 h,5,kW", price_year=2024)
    assert cost(results) == pytest.approx(1500)
    assert warned(results, "row 3: a longer interruption costs")


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (HEADER + "all,4,5,kW", r'row 2: duration cannot be read: 4 has no unit.*"duration \(h\)"'),
        (HEADER + "all,,5,kW", "row 2: the duration is missing"),
        (HEADER + "all,1 h,5,kVA", 'row 2: per is "kVA"'),
        (HEADER + "all,0 h,5,kWh\nall,1 h,5,kWh", "row 2: no kWh is lost in 0 h"),
        (HEADER + "all,1 h,5,kW\nALL,1 h,6,kW", "row 3: .* this duration twice"),
        (HEADER + "all,1 h,5,kW\nall,2 h,6,customer", "row 3: .* both per customer and by"),
        ("class,cost,per,year\nres,1,kWh,2020\ncom,9,kWh,2021", "row 3: year is 2021, but 2020"),
    ],
)
def test_a_table_that_cannot_be_read_names_the_row(run, table, message):
    with pytest.raises(gridres.InputError, match=message):
        run(1, table=table)


def test_a_misspelt_survey_is_refused(run):
    with pytest.raises(gridres.InputError, match='"ice2016" is not "ice-2"'):
        run(1, interruptions="ice2016")


def test_a_class_that_is_not_known_is_warned_of(run):
    assert warned(run(4, "residental"), 'Did you mean "residential"?')
    assert warned(run(4, "T7"), 'not known, and are priced as businesses, far above homes: "T7"')
    assert not run(4, "IND").run["warnings"]


@pytest.mark.parametrize(
    ("expected", "names"),
    [
        ("residential", ["", "RES", "R", "R-1", "RS1", "Res.", "Residential TOU", "Single family"]),
        ("commercial", ["COM", "Comm", "C", "small commercial", "Office"]),
        ("industrial", ["IND", "Large Industrial", "I"]),
        ("business", ["C&I", "Non-Residential", "small non-res", "Large C/I", "GS-2"]),
        ("business", ["small_commercial_industrial", "medium_large_commercial_industrial"]),
        (None, ["T7", "7", "mixed residential commercial", "non farm", "reserve"]),
    ],
)
def test_the_usual_spellings_of_classes(expected, names):
    assert [sector(name) for name in names] == [expected] * len(names)


def test_a_class_follows_the_profile_of_its_sector(feeder):
    network = {
        "file": feeder(),
        "customers": pd.DataFrame({"load": list("abc"), "class": ["RES", "COM", "Residential"]}),
        "profiles": pd.DataFrame({"domestic": [0.5], "commercial": [0.25]}),
    }
    study = {"network": network, "hazard": gridres.Outage(elements=["l1"]), "scenarios": 1}
    results = gridres.run(study | {"repair": {"line": "1 h"}, "power_flow": {"solve": "off"}})
    assert cost(results, "ens_kwh") == pytest.approx(400 * 0.5 + 200 * 0.25)


def test_a_plans_costs_and_benefits_are_in_one_price_year(feeder, tmp_path):
    def planned(**costs):
        curve = {"type": "step", "threshold": "30 m/s", "measure": "gust"}
        customers = pd.DataFrame({"load": list("abc"), "customers": [50, 50, 100]})
        study = gridres.Study(
            kind="hardening",
            network={"file": feeder(), "customers": customers},
            poles={"per_line": 1, "fragility": curve},
            hazard=gridres.Wind(speed="40 m/s"),
            repair={"pole": "4 h"},
            costs=costs,
            hardening={"generate": ["underground"], "plan": ["underground Line.l1"]},
            power_flow={"solve": "off"},
            scenarios=2,
        )
        return gridres.run(study)

    released, stated = planned(), planned(price_year=2024)
    assert cost(released, "plan_cost") == 878_600
    assert warned(released, "in dollars of 2012, and the benefits in those of 2023")
    assert cost(stated, "plan_cost") == pytest.approx(878_600 * CPI[2024] / 229.594, abs=1)
    assert cost(stated, "avoided_interruption_cost") == pytest.approx(
        50 * 15.51 * CPI[2024] / CPI[2023]
    )
    assert not warned(stated, "dollars of")
    stated.save(tmp_path / "plan")
    page = (tmp_path / "plan" / "report.html").read_text("utf-8")
    assert "Costs and benefits are in US dollars of 2024." in page
