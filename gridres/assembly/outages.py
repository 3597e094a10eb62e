"""The exposure of a given contingency, in which the listed elements fail for certain."""

import numpy as np
import pandas as pd

from gridres.assembly.assets import block_rows
from gridres.assembly.damage_list import ALWAYS, damage_groups
from gridres.assembly.hazards.occurrence import Sites
from gridres.assembly.hazards.outage import Outage
from gridres.assembly.networks import IndexedNetwork
from gridres.assembly.schema.grid import GridStudy
from gridres.hazards.traits import TRAITS
from gridres.inputs.context import Context
from gridres.simulation.damage import AssetGroup, Exposure

_CERTAIN = "in an outage the listed elements fail for certain, and no others. Remove it."


def outage_exposure(
    context: Context, grid: IndexedNetwork, spec: GridStudy, key: str, given: Outage
) -> Exposure:
    """An element is repaired as the first [[assets]] block that lists it says."""
    groups = (
        damage_groups(context, grid, spec, key, given)
        if given.file
        else _named(context, grid, spec, key, given)
    )
    nowhere = Sites(
        key=key,
        table=pd.DataFrame(),
        geographic=grid.network.geographic,
        years=0,
        first_year=lambda: spec.year,
    )
    return Exposure(given.build(context, nowhere).hazard, groups)


def _named(
    context: Context, grid: IndexedNetwork, spec: GridStudy, key: str, given: Outage
) -> tuple[AssetGroup, ...]:
    with context.source.at(f"{key}.elements"):
        left = np.array(grid.names.elements(given.elements or []))
    groups = []
    for number, block in enumerate(spec.assets):
        name = f"assets.{number}"
        rows = block_rows(context, grid, name, block)
        listed = np.isin(left, rows["element"])
        context.usage.matters(name, listed.any(), f"none of its elements is in {key}. Remove it.")
        for trait in TRAITS.keys() & set(rows.dropna(axis=1, how="all")) if block.file else ():
            context.usage.column_matters(block.file or "", trait, False, _CERTAIN)
        if listed.any():
            groups.append(AssetGroup(name, False, left[listed], ALWAYS, {}))
        left = left[~listed]
    if len(left):
        groups.append(AssetGroup(key, False, left, ALWAYS, {}))
    return tuple(groups)
