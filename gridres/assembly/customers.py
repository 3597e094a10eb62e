"""The loads of one case: their demand, customers, classes and profiles."""

from contextlib import nullcontext

import numpy as np
import pandas as pd

from gridres.arrays import Ints, ints
from gridres.assembly.costs import PricedLoads, build_prices
from gridres.assembly.customer_classes import by_sector, sector
from gridres.assembly.meters import excluded_loads, load_facts
from gridres.assembly.networks import IndexedNetwork
from gridres.assembly.schema.grid import GridStudy, NetworkSection
from gridres.errors import InputError, list_names
from gridres.inputs.columns import key
from gridres.inputs.context import Context
from gridres.inputs.tables import Column
from gridres.network.connectivity import supply
from gridres.network.customers import is_serviced, many_kw_warning
from gridres.network.model import Shape
from gridres.network.names import spellings
from gridres.restoration.engine import Customers
from gridres.restoration.profiles import CONSTANT, Profiles, build_profiles
from gridres.supply.outages import Demand

_HOUR = Column("hour", "integer", required=False, minimum=0)
# A larger number is far more likely a demand in kW, or a percentage, than a multiplier.
_MULTIPLIER = Column("profile", "number", minimum=0, maximum=10)


def read_demand(context: Context, grid: IndexedNetwork, section: NetworkSection) -> Demand:
    loads, scale = grid.network.loads, section.load_scale
    live, supplied = supply(grid.graph)
    excluded, facts = excluded_loads(context, grid, section), load_facts(context, grid, section)
    served = supplied & ~excluded
    kw = np.array([load.kw for load in loads]) * scale * served
    customers = facts["customers"].to_numpy(float) * served
    for place, total, what in (
        ("network", kw, "load"),
        ("network.customers", customers, "customer"),
    ):
        if not total.sum() > 0:
            with context.source.at(place):
                raise InputError(f"{grid.network.name} supplies no {what}, so none can be lost.")
    if section.exclude is None and grid.other_feeders:
        context.notes.warn(grid.other_feeders)
    if many := many_kw_warning(grid.network, customers, served & ~facts["counted"].to_numpy(bool)):
        context.notes.warn(many)
    if dark := [loads[number].name for number in np.flatnonzero(~supplied & ~excluded)]:
        context.notes.warn(
            "These loads have no supply in the intact network and are left out: "
            f"{list_names(dark)}."
        )
    scaled = "" if scale == 1 else f", times {scale:.4g},"
    context.notes.assume(
        f"Lost load is the nameplate demand{scaled} of the loads that lose any phase. "
        "Load that is shed is reported apart from it. Only grid-forming sources carry islands."
    )
    return Demand(live, served, kw, customers)


def read_customers(
    context: Context, grid: IndexedNetwork, spec: GridStudy, demand: Demand, *, checked: bool
) -> Customers:
    """`checked`: a power flow checks some tie or island."""
    facts = load_facts(context, grid, spec.network)
    profiles = _profiles(context, grid, spec.network, checked)
    loads = PricedLoads(
        classes=facts["class"],
        customers=demand.customers,
        kw=demand.kw,
        mean_kw=demand.kw * profiles.mean[profiles.shape],
        counted=spec.network.customers is not None
        or bool(is_serviced(grid.network) or facts["counted"].any()),
    )
    with nullcontext() if spec.reports_money else context.quietly():
        prices = build_prices(context, spec.costs, loads)
    return Customers(facts["critical"].to_numpy(bool), prices, profiles)


def _profiles(
    context: Context, grid: IndexedNetwork, section: NetworkSection, checked: bool
) -> Profiles:
    shapes, chosen = load_shapes(context, grid, section)
    if section.profiles is not None:
        context.notes.assume(
            "Lost load and the reported power flows are at nameplate, whatever the profile."
        )
    if checked and (high := [shape.name for shape in shapes if max(shape.multipliers) > 1.001]):
        context.notes.warn(
            "Ties and islands are checked at nameplate, but these rise above it: "
            f"{list_names(high)}."
        )
    return build_profiles(shapes, chosen)


def load_shapes(
    context: Context, grid: IndexedNetwork, section: NetworkSection
) -> tuple[list[Shape], Ints]:
    """The profiles, and the position of each load's."""
    network, typed = grid.network, section.profiles
    if typed is None:
        hint = ' The model has load shapes: profiles = "model" uses them.' * bool(network.shapes)
        context.notes.assume(f"Demand is constant, at nameplate.{hint}")
        return [CONSTANT], np.zeros(len(network.loads), dtype=np.int64)
    if typed == "model":
        shapes = list(network.shapes)
        chosen = [load.shape for load in network.loads]
        if not shapes:
            with context.source.at("network.profiles"):
                raise InputError(f"no load of {network.name} has a load shape.")
    else:
        shapes = profile_table(context, "network.profiles", typed)
        chosen = _matched(context, grid, typed, shapes, load_facts(context, grid, section))
    context.notes.assume("Demand follows the load profiles, which repeat.")
    if flat := [load.name for load, n in zip(network.loads, chosen, strict=True) if n is None]:
        context.notes.warn(
            f"These loads have no profile, so they stay at nameplate: {list_names(flat)}."
        )
    return [*shapes, CONSTANT], ints(len(shapes) if n is None else n for n in chosen)


def profile_table(context: Context, place: str, typed: str) -> list[Shape]:
    """The hourly multipliers in each column of the table that the key `place` names."""
    table = context.table(place, typed, [_HOUR], others=_MULTIPLIER)
    frame = table.frame
    if "hour" in frame:
        steps = frame["hour"].diff().fillna(1)
        for row in frame.index[(steps != 1) | (frame["hour"].iloc[0] > 1)]:
            raise table.error(row, "the hours must start at 0 or 1 and rise by one in each row.")
    return [Shape(name, 1.0, tuple(frame[name])) for name in frame if name != "hour"]


def _matched(
    context: Context, grid: IndexedNetwork, typed: str, shapes: list[Shape], facts: pd.DataFrame
) -> list[int | None]:
    """Each load's column: the one that it names, its own, its class's or sector's, or all's."""
    numbers = {key(shape.name): n for n, shape in enumerate(shapes)}
    spelt = by_sector(shape.name for shape in shapes)
    sectors = {kind: spelt.get(sector(kind) or "", "") for kind in set(facts["class"])}
    chosen: list[int | None] = []
    for load, named, kind in zip(grid.network.loads, facts["profile"], facts["class"], strict=True):
        if named and key(named) not in numbers:
            with context.source.at("network.profiles"):
                raise InputError(f'{typed} has no column "{named}", which {load.name} names.')
        names = map(key, (named, *spellings(load.name), kind, sectors[kind], "all"))
        chosen.append(next((numbers[name] for name in names if name in numbers), None))
    if len(shapes) == 1 and 0 not in chosen:
        context.notes.assume(f'The profile "{shapes[0].name}" of {typed} applies to every load.')
        return [0 for _ in chosen]
    if unused := [shape.name for n, shape in enumerate(shapes) if n not in chosen]:
        context.notes.warn(f"{typed}: these columns match no load or class: {list_names(unused)}.")
    return chosen
