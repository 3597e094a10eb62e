import pytest
from hypothesis import given
from hypothesis import strategies as st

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
