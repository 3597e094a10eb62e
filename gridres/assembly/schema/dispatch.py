"""The [dispatch] and [gas] tables."""

from typing import Annotated

from pydantic import Field

from gridres.inputs import units
from gridres.inputs.plausible import Plausible
from gridres.inputs.schema.base import AS_TYPED, POSITIVE, Positive, Section, measured, typed
from gridres.inputs.units import Quantity


class Dispatch(Section):
    """Needs a pandapower or MATPOWER network."""

    units: str | None = None
    """A table of all generation and import; by default the network's own."""
    hubs: str | None = None
    """A table of energy hubs."""
    profiles: str | None = None
    """A table of hourly multipliers, with a column for each profile that the tables name."""
    layout: str | None = None
    """Selects the tables' rows by their `layouts` cell."""
    network: bool = True
    """`false` joins all buses: no losses and no line limits."""
    loss_threshold: float = Field(default=0.057, gt=0, lt=1)
    """The share of a day's supply above which losses count towards `lep`. The default is that of Di
    Maio, Tonicello and Zio (2022)."""


class Gas(Section):
    """The defaults are assumptions, near methane's at 15 °C."""

    nodes: str
    """A table of nodes, with their demand and least pressure."""
    pipes: str
    """A table of pipes."""
    supplies: str
    """A table of the points at which gas enters."""
    compressors: str | None = None
    """A table of compressors."""
    heating_value: Annotated[Quantity, measured(units.HEATING_VALUE), AS_TYPED, POSITIVE] = typed(
        "50 MJ/kg"
    )
    """Energy in a mass of the gas."""
    relative_density: Annotated[Positive, Plausible(0.05, 2.5)] = 0.555
    """The density of the gas over that of air."""
    compressibility: Annotated[Positive, Plausible(0.3, 1.5)] = 0.9
    """The factor Z, taken as constant."""
