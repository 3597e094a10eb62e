"""How a metric is named and read."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import Literal

from gridres.arrays import Floats
from gridres.restoration.losses import Losses


@dataclass(frozen=True)
class Metric:
    label: str
    unit: str
    tail: Literal["high", "low"] | None = "high"  # the bad side; None for a probability
    _: KW_ONLY
    additive: bool = False  # over events, so that it has a yearly mean and return periods
    optimisable: bool = False  # a hardening study can take it as its goal
    timed: bool = False  # an event study has it only with [repair]
    # What each interruption adds to it. Event and lifetime studies then work it out unasked.
    summed: Callable[[Losses], Floats] | None = None
    yearly: bool = True  # False keeps such a sum out of lifetime studies

    @property
    def bounds(self) -> tuple[float, ...]:
        """The range that its intervals always allow for, seen or not; () if it has none."""
        return (0.0, 1.0) if self.tail is None else ()

    @property
    def heading(self) -> str:
        """The label, with the unit unless the label already names what is counted."""
        plain = self.unit in (*self.label.lower().split(), "probability", "")
        return self.label if plain else f"{self.label} ({self.unit})"

    def variant(self, words: str) -> "Metric":
        """The same quantity under a longer label, which nothing derives or optimises."""
        return Metric(self.label + words, self.unit, self.tail)
