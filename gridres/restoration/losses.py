"""What interruptions cost, as the metrics that add up over them need it."""

from collections.abc import Callable, Mapping
from typing import NamedTuple, TypeAlias

from gridres.arrays import Bools, Floats


class Losses(NamedTuple):
    """One entry in each array for each interruption of a load."""

    hours: Floats
    kwh: Floats
    cost: Floats  # US dollars of the price year
    cost_beyond_survey: Floats  # the part of `cost` that is extrapolated to long durations
    customers: Floats
    critical: Bools


Sums: TypeAlias = Mapping[str, Callable[[Losses], Floats]]  # by metric: what each interruption adds
