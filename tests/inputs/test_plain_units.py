from itertools import product

import pytest

from gridres.inputs import units
from gridres.inputs.plain_units import PLAIN, plain_factor


def test_the_common_units_convert_exactly_as_pint_does(monkeypatch):
    monkeypatch.setattr(units, "plain_factor", lambda *_: None)
    by_pint = units.factor.__wrapped__
    for one, other in product(PLAIN, repeat=2):
        for pair in product(one, other):
            if one is other:
                assert plain_factor(*pair) == by_pint(*pair), pair
                continue
            for convert in (plain_factor, by_pint):
                with pytest.raises(ValueError, match="cannot be converted"):
                    convert(*pair)
