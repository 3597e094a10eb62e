"""Each feeder's part of the lost load in an event."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gridres.arrays import Floats, Ints
from gridres.network.connectivity import Graph
from gridres.network.feeders import Feeders
from gridres.supply.outages import Demand, outages


@dataclass(frozen=True)
class FeederOutages:
    feeders: Feeders
    parts: Sequence[tuple[Graph, Demand]]

    def losses(self, start: Ints, opened: Ints) -> dict[str, Floats]:
        """A row for each scenario, whose open elements are `opened[start[i]:start[i + 1]]`, and a
        column for each feeder."""
        kw, customers = np.zeros((2, len(start) - 1, len(self.parts)))
        weight = np.ones(len(start) - 1)
        for number, own in enumerate(self.feeders.own_rows(start, opened)):
            found = outages(*self.parts[number], *own, weight)
            kw[:, number], customers[:, number] = found.unserved_kw, found.unserved_customers
        return {"unserved_kw": kw, "unserved_customers": customers}


def stacked(parts: Sequence[dict[str, Floats]]) -> dict[str, Floats]:
    """The figures by feeder of several blocks, one below the other."""
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
