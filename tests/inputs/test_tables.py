import csv
import datetime
import hashlib
import io

import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gridres.errors import InputError
from gridres.inputs.tables import Column, decode, read_table

POLES = (
    Column("pole", "text", aliases=("id",)),
    Column("age_years", "number", unit="year", minimum=0, maximum=5000),
    Column("guys", "integer", required=False, blank=True),
    Column("critical", "flag", required=False),
)
CLEAN = "pole,age_years,guys,critical\n007,30.5,2,yes\nNA,1200,,no\nPé1e3,0.125,0,1\n"
VALUES = {
    "pole": ["007", "NA", "Pé1e3"],
    "age_years": [30.5, 1200, 0.125],
    "guys": [2, None, 0],
    "critical": [True, False, True],
}


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("tables") / "poles.csv"

    def read(content, columns=POLES, **options):
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_table(path, columns, **options)

    return read


def workbook(*sheets, change=lambda sheet: None):
    book = openpyxl.Workbook()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    change(sheet)
    book.save(saved := io.BytesIO())
    return saved.getvalue()


def test_a_clean_file_gives_typed_columns_by_row_number(read):
    table = read(CLEAN)
    assert table.frame.to_dict("list") == VALUES
    assert list(map(str, table.frame.dtypes)) == ["object", "float64", "Int64", "bool"]
    assert list(table.frame.index) == [2, 3, 4]
    assert table.sha256 == hashlib.sha256(CLEAN.encode()).hexdigest()
    assert str(table.error(14, "no such line.")) == "poles.csv, row 14: no such line."
    assert table.ignored == table.warnings == ()


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings(read, encoding):
    assert decode(CLEAN.encode(encoding)) == CLEAN
    table = read(CLEAN.encode(encoding))
    assert table.frame.to_dict("list") == VALUES
    assert bool(table.warnings) == (encoding == "cp1252")


def test_a_stray_byte_does_not_spoil_the_rest_of_a_utf8_file():
    assert decode("Mädâ ".encode() + "Meë".encode("cp1252")) == "Mädâ Meë"


@pytest.mark.parametrize(
    "text",
    [
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace(",", ";").replace(".", ",").replace("1200", "1.200"),
        CLEAN.replace("1200", '"1,200"'),
        CLEAN.replace("1200", "1\u202f200"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", " ,\xa0"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("\n", ",\r\n"),
        CLEAN.replace("007", '="007"').replace("NA", ' "NA" '),
        CLEAN.replace("pole,age_years", "ID, Age Years").replace("yes", "TRUE"),
        "sep=;\r\n" + CLEAN.replace(",", ";"),
        "Pole\nSurveyed in May, by district\n\n" + CLEAN.replace("\n", "\n,,,\n"),
    ],
)
def test_other_spellings_give_the_same_values(read, text):
    assert read(text).frame.to_dict("list") == VALUES


def test_rows_keep_their_numbers_and_extra_headers_are_listed(read):
    table = read('sep=,\nSurvey\n\nAge class,pole,age_years\n"two\nlines",a,1\n\nold,b,2\n')
    assert table.frame["pole"].to_dict() == {5: "a", 8: "b"}
    assert table.ignored == ("Age class",)


@pytest.mark.parametrize(
    ("header", "years"),
    [("Age (years)", 18), ("age [months]", 1.5), ("AGE_MONTHS", 1.5), ("Age in months", 1.5)],
)
def test_a_header_gives_the_unit(read, header, years):
    assert read(f"pole,{header}\na,18\n").frame["age_years"][2] == pytest.approx(years)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "poles.csv: the file is empty"),
        ("pole,age_years\n", "row 1: there are no rows"),
        ("pole,age\na,1\n", 'row 1: column "age" needs its unit'),
        ("pole,age (m)\na,1\n", r'row 1: column "age \(m\)": '),
        ("pole,age_yeers\na,1\n", 'no column "age_years".*Did you mean "age_yeers"'),
        ("pole,age_years,Age (months)\na,1,2\n", "row 1: columns 2 .* and 3 .* both give"),
        ("pole;age_years\na;1.234\n", 'row 2: age_years is "1.234", which could mean 1234 or'),
        ('pole,age_years\na,"1,234"\n', "row 2: .*could mean"),
        ('pole,age_years\na,1.234\nb,"2,5"\n', "row 2: .*could mean"),
        ("pole,age_years,note\na,1,\nb,2,5,\n", 'row 3: 4 cells under 3 headers in "b,2,5,"'),
        ("pole,age_years,guys\na,1\n", "row 2: 2 cells under 3 headers"),
        ('pole,age_years\na,1\n"b,2\nc,3\n', "row 3: a quotation mark"),
        ("pole,age_years\na,\n", "row 2: age_years has no value"),
        ("pole,age_years\na,inf\n", '"inf", not a plain number'),
        ("pole,age_years\na,1e999\n", "too large"),
        ("pole,age_years\na,-1\n", "below the minimum of 0 year"),
        ("pole,age_years\na,5001\n", "above the maximum"),
        ("pole,age_years,guys\na,1,1.5\n", "not a whole number"),
        ("pole,age_years,critical\na,1,maybe\n", "not yes or no"),
        ("pole,age_years\n#REF!,1\n", "a formula with no result"),
        (b"PK\x03\x04cut short", "not a readable .xlsx"),
        (b"\xd0\xcf\x11\xe0", "an .xls or encrypted workbook"),
    ],
)
def test_bad_tables_are_refused_with_place_and_cause(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(InputError, match=r"absent\.csv: cannot read"):
        read_table(tmp_path / "absent.csv", POLES)


def test_remaining_columns_are_series(read):
    hour, series = [Column("hour", "integer")], Column("profile", "number", unit="kW")
    table = read("Demand\nhour;Shop (MW);Farm [kw]\n0;0,5;7\n", hour, others=series)
    assert table.frame.to_dict("list") == {"hour": [0], "Shop": [500], "Farm": [7]}
    with pytest.raises(InputError, match='"Shop" needs its unit'):
        read("hour,Shop\n0,1\n", hour, others=series)
    with pytest.raises(InputError, match='row 2: "5" is in column 2, which has no header'):
        read("hour,,Shop (kW)\n0,5,1\n", hour, others=series)


def test_a_workbook_is_read_as_the_user_sees_it(read):
    def change(sheet):
        sheet["A4"].number_format = "000"
        sheet.merge_cells("C4:C5")

    rows = [["Survey"], [], ["Pole", "Age (years)", "Guys"], [7, 1.234, 2], [12, "2,5"]]
    frame = read(workbook([["Notes"]], rows, change=change)).frame
    assert frame.to_dict("index") == {
        4: {"pole": "007", "age_years": 1.234, "guys": 2},
        5: {"pole": "12", "age_years": 2.5, "guys": 2},
    }


@pytest.mark.parametrize(
    ("cell", "message"),
    [("=1+1", "a formula with no result"), (datetime.date(2020, 5, 1), "not a plain number")],
)
def test_workbook_cells_that_hold_no_number(read, cell, message):
    with pytest.raises(InputError, match=f"row 2: guys .*{message}"):
        read(workbook([["pole", "age_years", "guys"], ["a", 1, cell]]))


def test_two_sheets_that_fit_are_refused(read):
    rows = [["pole", "age_years"], ["a", 1]]
    with pytest.raises(InputError, match="could each be the table"):
        read(workbook(rows, rows))


@given(
    rows=st.lists(
        st.tuples(st.text('aN0.,;"é', min_size=1), st.floats(0, 5000)), min_size=1, max_size=6
    ),
    delimiter=st.sampled_from(",;\t"),
    mark=st.sampled_from(".,"),
)
def test_any_written_table_reads_back(read, rows, delimiter, mark):
    rows = [*rows, ("last", 0.5)]  # shows which mark is the decimal one
    writer = csv.writer(text := io.StringIO(), delimiter=delimiter)
    writer.writerow(["pole", "age_years"])
    writer.writerows((pole, repr(age).replace(".", mark)) for pole, age in rows)
    expected = pd.DataFrame(rows, columns=["pole", "age_years"])
    assert read(text.getvalue()).frame.to_dict("list") == expected.to_dict("list")
