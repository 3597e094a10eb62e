"""What a dispatch works with. Power is in MW, and gas in MW of fuel."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from gridres.arrays import Bools, Floats, Ints
from gridres.solvers.newton import Circuit

KINDS = ("must-run", "renewable", "dispatchable", "import", "power-to-gas")  # in order of merit
MUST_RUN, RENEWABLE, DISPATCHABLE, IMPORT, POWER_TO_GAS = range(len(KINDS))


@dataclass(frozen=True)
class Units:
    name: tuple[str, ...]
    element: Ints
    bus: Ints
    kind: Ints
    merit: Ints  # lower runs first; equals share in proportion to their range
    max_mw: Floats
    min_mw: Floats  # while running
    shape: Ints
    v_pu: Floats  # NaN for a unit that follows the grid
    gas_node: Ints  # -1 for none
    gas_per_mw: Floats  # burnt; negative for gas that is made


@dataclass(frozen=True)
class Loads:
    element: Ints
    bus: Ints
    mw: Floats
    mvar: Floats
    shape: Ints
    customers: Floats
    critical: Bools


@dataclass(frozen=True)
class GasNetwork:
    demand_mw: Floats  # for each node
    shape: Ints
    steady_mw: Floats  # more demand, with no profile
    min_bar: Floats
    link_element: Ints  # pipes and compressors
    start: Ints
    end: Ints
    resistance: Floats
    ratio: Floats  # 1 for a pipe. A compressor that has failed or has no power is bypassed
    drive_bus: Ints  # -1 where a link draws no electricity
    drive_per_mw: Floats
    supply_element: Ints
    supply_node: Ints
    supply_bar: Floats
    supply_mw: Floats


@dataclass(frozen=True)
class System:
    units: Units
    loads: Loads
    gas: GasNetwork | None
    shapes: Floats  # a row for each shape, and a column for each hour of a whole number of days
    # From the names of what is out and of the closed ties. None ignores the network.
    circuits: Callable[[tuple[str, ...], tuple[str, ...]], Circuit] | None
    wired: Mapping[int, str]  # the elements that change the circuit, with their names
    first_bus: int
    bus_count: int

    @property
    def days(self) -> int:
        return self.shapes.shape[1] // 24

    @property
    def demand_mw(self) -> Floats:
        """In each hour."""
        return np.bincount(self.loads.shape, self.loads.mw, len(self.shapes)) @ self.shapes
