"""Headers and cells as people type them, and the keys that settle the rest."""

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gridres as gr
from gridres.errors import InputError
from gridres.inputs.dates import year_of
from gridres.inputs.tables import Column, read_table

COLUMNS = [
    Column("load", "text"),
    Column("customers", "integer", required=False),
    Column("critical", "flag", required=False),
    Column("cost", "number", required=False),
    Column("share", "number", required=False, maximum=1),
    Column("height_m", "number", required=False, unit="m"),
    Column("repair_h", "number", required=False, unit="h"),
    Column("y", "number", required=False, aliases=("latitude",)),
    Column("x", "number", required=False, aliases=("longitude",)),
]


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("typed") / "t.csv"

    def one(header, cell, delimiter="\t"):
        path.write_text(f"Load Name{delimiter}{header}\na{delimiter}{cell}\n", encoding="utf-8")
        return read_table(path, COLUMNS)

    return one


@pytest.mark.parametrize(
    ("header", "cell", "column", "value"),
    [
        ("Customer Count", "1,250", "customers", 1250),
        ("No. of Customers", "1.250", "customers", 1250),
        ("NumCustomers", "3", "customers", 3),
        ("Critical Load", "X", "critical", True),
        ("Critical? (Y/N)", "n", "critical", False),
        ("Cost", "$12,500", "cost", 12500),
        ("Total cost ($k)", "12.5", "cost", 12500),
        ("cost", "1,5 USD", "cost", 1.5),
        ("Share", "12.5 %", "share", 0.125),
        ("Share (%)", "40", "share", 0.4),
        ("Share %", "40%", "share", 0.4),
        ("Height", "40 feet", "height_m", 12.192),
        ("Height (m)", "40'", "height_m", 12.192),
        ("Repair", "2:30", "repair_h", 2.5),
        ("Latitude", "28.5N", "y", 28.5),
        ("Latitude", "S 28\u00b0 30' 36\"", "y", -28.51),
        ("Longitude", "-85.750", "x", -85.75),
        ("Longitude", "85.750 W", "x", -85.75),
    ],
)
def test_a_cell_means_what_its_writer_meant(read, header, cell, column, value):
    table = read(header, cell)
    assert table.frame[column].tolist() == pytest.approx([value])
    assert table.warnings == table.ignored == ()


@pytest.mark.parametrize(
    ("header", "cell", "message"),
    [
        ("cost", "12,500", "could mean"),
        ("customers", "2.000", "could mean"),
        ("cost", "\u20ac5", "US dollars"),
        ("Height", "40", "needs its unit"),
        ("Height", "40 kW", "a unit like m"),
        ("customers", "5%", "not a plain number"),
        ("Latitude", "28.5W", "not such as"),
        ("Repair (min)", "2:30", "not a plain number"),
    ],
)
def test_a_cell_with_no_one_meaning_is_refused(read, header, cell, message):
    with pytest.raises(InputError, match=message):
        read(header, cell)


@pytest.mark.parametrize("header", ["Customer Number", "Custmers", "CUST_CNT", "Customers 2024"])
def test_a_column_that_looks_meant_is_named_with_its_remedy(read, header):
    (warning,) = read(header, "5").warnings
    assert f'columns = {{ customers = "{header}" }}' in warning


@given(st.dates().filter(lambda day: 1927 <= day.year <= 2026))
def test_a_year_is_found_in_any_date(day):
    forms = (
        "%Y",
        "%Y-%m-%d",
        "%m/%d/%Y",
        "%d.%m.%Y",
        "%m/%d/%y",
        "%d-%b-%y",
        "%Y%m%d",
        "%B %d, %Y",
    )
    assert {year_of(day.strftime(form), 2026) for form in forms} == {day.year}


def test_thousands_in_a_count(small_study, stat):
    assert stat(gr.run(small_study("integer-thousands")), "unserved_customers").value == 1256


def test_keys_settle_headers_and_code_pages(small_study, stat, tmp_path):
    (tmp_path / "c.csv").write_bytes("Odběr;Počet;Critic\nhomes;70;y\n".encode("cp1250"))
    columns = {"load": "Odběr", "customers": "počet", "critical": "", "pole": "Tag"}
    keys = {"network.customers": tmp_path / "c.csv", "encoding": "cp1250", "columns": columns}
    results = gr.run(gr.Study(small_study("integer-thousands")).replace(keys))
    assert stat(results, "unserved_customers").value == 73
    said = " ".join(results.run["warnings"])
    assert "columns.pole has no effect" in said
    assert "NOT used" not in said


def test_a_wrong_header_for_a_sections_own_table_is_refused(small_study):
    keys = {"poles.file": pd.DataFrame({"Tag": [1], "line": "a"}), "poles.columns": {"pole": "Tg"}}
    with pytest.raises(InputError, match=r'poles\.columns\.pole: .*"Tg".*Did you mean "Tag"'):
        gr.run(gr.Study(small_study("gis-pole-inventory")).replace(keys))
