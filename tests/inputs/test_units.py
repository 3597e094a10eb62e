from contextlib import suppress
from itertools import product
from string import ascii_lowercase

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gridres.inputs import units
from gridres.inputs.units import AGE, LENGTH, SPEED, quantity


@pytest.mark.parametrize(
    ("text", "dimension", "value"),
    [
        ("96 mph", SPEED, 96 * 0.44704),
        ("50 knots", SPEED, 50 * 1852 / 3600),
        ("108km/h", SPEED, 30),
        ("150 ft", LENGTH, 45.72),
        ("2 KFT", LENGTH, 609.6),
        ("18 months", AGE, 1.5),
        ("365 days", AGE, 1),
    ],
)
def test_quantities_convert_by_their_definitions(text, dimension, value):
    assert quantity(text, dimension) == pytest.approx(value, rel=1e-12)


@pytest.mark.parametrize(
    ("typed", "cause"),
    [(43, "no unit"), ("43 m", "not a speed"), ("4,3 m/s", "decimal point"), ("43 mps2x", "unit")],
)
def test_doubtful_quantities_are_refused(typed, cause):
    with pytest.raises(ValueError, match=cause):
        quantity(typed, SPEED)


@given(st.floats(0, 1e6))
def test_any_printed_number_reads_back(number):
    assert quantity(f"{number!r} km", LENGTH) == pytest.approx(number * 1000)


MPH, KNOT, FOOT, MILE = 0.44704, 1852 / 3600, 0.3048, 1609.344
SPELT = {
    SPEED: {
        1 / 3.6: "kmph|kph|kmh|km/hr|km per hour|kilometres an hour|km h-1|km h|kms/hr",
        1: "m/sec|mps|ms-1|m s^-1|m s⁻¹|m·s-1|metres per second|m s",
        MPH: "mph|mi/h|miles/hr|miles per hour",
        KNOT: "kt|kts|kn|knots|nm/h",
        FOOT: "fps|ft/s|feet per second",
        1e-3 / (8760 * 3600): "mm/yr|mm/a|mm per annum|mm p.a.",
    },
    LENGTH: {
        1: "m|meters|metre",
        1e-3: "mm|millimetres",
        1e3: "km|kms|kilometers",
        FOOT: "ft|ft.|feet|'",
        FOOT / 12: 'in|inches|"',
        MILE: "mi|miles",
        1852: "nm|nmi|nautical miles",
        1e-2: "cm|centimetres",
    },
    units.DURATION: {1: "h|hr|hrs|hours", 1 / 60: "min|mins", 24: "d|days", 168: "wk", 730: "mo"},
    AGE: {1: "a|y|yr|yrs|years", 1000: "kyr"},
    units.POWER: {1: "kW|kVA|kWe|kilowatts", 1e3: "MW|MVA|megawatt", 1e6: "GW", 1e-3: "W"},
    units.ENERGY: {1: "kWh|kW h|kW-h|kW·h|kWhr|kilowatt-hours", 1e3: "MWh|MWhr|MW hr", 1e6: "GWh"},
    units.ACCELERATION: {1: "g", 0.01: "%g|% g", 1 / 980.665: "gal|cm/s2|cm/s/s|cm/s²"},
    units.AREA: {1: "m2|m²|m^2|sq m|sqm|square metres", FOOT**2: "ft2|sq ft|sq. ft.|square feet"},
    units.HEATING_VALUE: {1: "MJ/kg|GJ/t|kJ/g", 3.6: "kWh/kg"},
    units.RATE: {1: "/yr|1/year|per year|f/yr|failures per year|yr-1|pa", 8760: "/h"},
    units.RATE_PER_KM: {
        1: "/km/yr|per km-year|/(km yr)|f/km.yr|faults/yr/km|km-1 yr-1|/ km year",
        0.01: "per 100 km per year|/100km/yr",
        10 / MILE: "faults per 100 circuit-miles per year",
    },
    units.Dimension("a warming", "K", "1.5 K"): {
        1: "K|°C|degC|deg C|C|degrees Celsius",
        5 / 9: "°F",
    },
}


@pytest.mark.parametrize("dimension", SPELT, ids=lambda dimension: dimension.noun)
def test_the_fields_spellings_mean_the_same_in_any_letter_case(dimension):
    for size, spellings in SPELT[dimension].items():
        for unit in spellings.split("|"):
            for cased in (unit, unit.lower(), unit.upper(), unit.title(), unit.swapcase()):
                assert quantity(f"2 {cased}", dimension) == pytest.approx(2 * size), cased


def test_a_letter_before_a_unit_is_never_taken_for_a_prefix():
    """All that a stray letter can make of these units is another unit in everyday use."""
    accepted = set()
    for dimension, symbols in {
        SPEED: "mph kph kmh knot knots kt mps",
        LENGTH: "m mi ft mile feet in",
        units.DURATION: "h hr min hour day days yr year years",
        units.POWER: "w kw mw",
    }.items():
        for spelling in map("".join, product(ascii_lowercase, symbols.split())):
            with suppress(ValueError):
                quantity(f"1 {spelling}", dimension)
                accepted.add(spelling)
    known = "kmph cm dm hm km mm nm um nmi smi kft sft kh khr kyr myr kw mw gw tw"
    assert accepted == set(known.split())


@given(st.text("mMkKhsWwgp/ ^-.1()*%°", max_size=12))
def test_any_text_is_a_finite_quantity_or_is_refused_whatever_its_case(unit):
    def read(text):
        with suppress(ValueError):
            return float(quantity(f"2 {text}", LENGTH, SPEED, units.POWER, units.DURATION))

    assert read(unit) == read(unit.swapcase())
    assert read(unit) is None or 0 < read(unit) < float("inf")
