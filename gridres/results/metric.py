"""How a metric is named and read."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Metric:
    label: str
    unit: str
    tail: Literal["high", "low"] | None = "high"  # the bad side; None for a probability

    @property
    def heading(self) -> str:
        """The label, with the unit unless the label already names what is counted."""
        plain = self.unit in (*self.label.lower().split(), "probability", "")
        return self.label if plain else f"{self.label} ({self.unit})"
