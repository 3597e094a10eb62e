"""Warnings for keys of a network study that contradict each other, or count one thing twice."""

from collections.abc import Iterator, Sequence
from itertools import combinations

from gridres.assembly.assets import AssetList
from gridres.assembly.hazards.occurrence import Occurrence, Uniform
from gridres.assembly.schema.grid import GridStudy
from gridres.errors import list_names
from gridres.inputs.context import Context
from gridres.inputs.schema.distributions import ReturnPeriodsKeys
from gridres.inputs.usage import unwatched
from gridres.network.model import Network
from gridres.network.names import bare


@unwatched()
def warn_of_contradictions(context: Context, spec: GridStudy) -> None:
    for warning in (*_of_hazards(spec.named_hazards), *_of_lines(spec), *_of_sources(spec)):
        context.notes.warn(warning)


def _of_hazards(hazards: dict[str, Occurrence]) -> Iterator[str]:
    for (key, hazard), (other_key, other) in combinations(hazards.items(), 2):
        if hazard == other:
            yield (
                f"{key} and {other_key} are the same hazard, so it is counted twice. Remove one."
            )
    for key, hazard in hazards.items():
        level = hazard.level if isinstance(hazard, Uniform) else None
        if isinstance(level, ReturnPeriodsKeys) and hazard.return_period:
            yield (
                f"{key}.return_period counts rarity twice: the values are by return period "
                f"already, so the {level.years[-1]:g}-year value now comes about once in "
                f"{level.years[-1] * hazard.return_period:,.0f} years. Remove return_period."
            )
        if hazard.one_event and hazard.is_annual and hazard.frequency_factor != 1:
            yield (
                f"{key}.frequency_factor has no effect: with annual, this one event comes exactly "
                'once a year. Write return_period = "1 year" instead of annual.'
            )


def _of_lines(spec: GridStudy) -> Iterator[str]:
    tables = [table for table in (spec.poles, spec.line_faults) if table]
    overhead = {name.casefold() for table in tables for name in table.overhead}
    if both := [n for table in tables for n in table.underground if n.casefold() in overhead]:
        yield (
            f"These patterns are under both overhead and underground, and overhead wins: "
            f"{list_names(both)}. Keep each in one list."
        )


def _of_sources(spec: GridStudy) -> Iterator[str]:
    for (first, one), (second, other) in combinations(enumerate(spec.grid_forming), 2):
        names = one.element.casefold(), other.element.casefold()
        named_alike = names[0] in (names[1], bare(names[1])) or bare(names[0]) == names[1]
        if named_alike and one.power is None and other.power is None:
            yield (
                f"grid_forming.{first} and grid_forming.{second} both take the rating of "
                f"{one.element}, so one source is counted twice. Remove one, or give each a power."
            )


def warn_of_assets_listed_twice(
    context: Context, network: Network, lists: Sequence[AssetList]
) -> None:
    """Two curves for one element are two ways to fail, but the same curve twice is a slip."""
    for one, other in combinations(lists, 2):
        same = one.fragility.description == other.fragility.description
        if same and (both := sorted(set(one.rows["element"]) & set(other.rows["element"]))):
            context.notes.warn(
                f"{one.key} and {other.key} both put the same curve on "
                f"{list_names(network.elements[element].name for element in both)}, so its chance "
                "of failure is counted twice. List each element once, unless they are two assets."
            )
