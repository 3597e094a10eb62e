"""Sampling which assets a hazard breaks, and how badly."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gridres.arrays import Bools, Floats, Ints, ints, kernel
from gridres.hazards.fragility import Fragility, Traits
from gridres.hazards.intensity import Draw, Hazard, Scattered
from gridres.hazards.line_faults import RateError
from gridres.hazards.storm_set import StormSet, WindAngles
from gridres.network.feeders import Luck
from gridres.streams import stream_key, substream, uniform, uniforms

_CELLS = 4_000_000  # scenarios times assets in one block, which bounds memory
_FEW_ASSETS, _SPARSE = 256, 1 / 64


class Riders(NamedTuple):
    """Further lines that fall with an asset, as on a pole that carries several. By asset."""

    asset: Ints
    element: Ints

    def of(self, assets: Ints) -> tuple[Ints, Ints]:
        """For each rider of some assets: the position of its asset among them, and its element."""
        first, last = (np.searchsorted(self.asset, assets, side) for side in ("left", "right"))
        position = np.repeat(np.arange(len(assets)), last - first)
        within = np.arange(len(position)) - np.searchsorted(position, position)
        return position, self.element[first[position] + within]


def riders_of(lines: Sequence[Sequence[int]]) -> Riders:
    """From the further lines of each asset."""
    asset = np.repeat(np.arange(len(lines)), ints(map(len, lines)))
    return Riders(asset, ints(line for each in lines for line in each))


NO_RIDERS = riders_of([])


class Listed(NamedTuple):
    """What a list of real damage says of each asset. NaN where it is silent."""

    names: tuple[str, ...]
    repair_h: Floats
    cost: Floats


@dataclass(frozen=True)
class AssetGroup:
    """Assets that share a fragility and a random stream. A failed asset takes out its element."""

    name: str
    poles: bool
    elements: Ints
    fragility: Fragility
    traits: Traits
    # Where several assets stand along an element, their numbers follow those of the elements.
    first_asset: int | None = None
    error: RateError | None = None  # of the rate of line faults, which only they have
    angles: WindAngles | None = None  # where each storm of a set blows from another side
    luck: Luck | None = None  # where each of several feeders has random numbers of its own
    riders: Riders = NO_RIDERS
    listed: Listed | None = None

    @property
    def reached(self) -> Ints:
        """Every element that it can take out, with repeats."""
        return np.append(self.elements, self.riders.element)

    @property
    def line_faults(self) -> bool:
        return self.error is not None

    def chance(self, intensity: Floats, draw: Draw | None, errors: bool = True) -> Floats:
        """Of each asset's failing. Without a draw or `errors`, any error is at its median."""
        traits = dict(self.traits)
        if draw is not None and errors and self.error and self.error.sigma:
            traits["error"] = self.error.factors(draw)
        if draw is not None and self.angles:
            traits["angle_deg"] = self.angles.degrees(draw, traits["angle_deg"])
        return self.fragility.curve(intensity, traits)

    def failures(self, draw: Draw, chance: Floats) -> Ints:
        """Row times the number of assets plus asset, for each failure."""
        count, found = len(self.elements), []
        if self.luck is None:
            key = stream_key(draw.seed, self.name)
            return _failures(key, draw.scenarios, np.array(chance), count)
        for stream, mine in self.luck.streams:
            own = np.array(chance[:, mine] if chance.shape[1] > 1 else chance, order="C")
            cells = _failures(stream_key(draw.seed, stream), draw.scenarios, own, len(mine))
            found.append(cells // len(mine) * count + mine[cells % len(mine)])
        return np.concatenate(found)


class Damage(NamedTuple):
    """The failed assets of the i-th scenario are `assets[start[i]:start[i + 1]]`, ascending."""

    start: Ints
    assets: Ints
    level: Floats  # for each: the intensity that it met,
    severity: Ints  # and how many damage states beyond the first it reached
    weight: Floats  # for each scenario: its likelihood over that with which it was drawn
    met: Floats  # the lowest and the highest intensity that each group met
    chance: Floats  # for each scenario: of a stronger event


@dataclass(frozen=True)
class Exposure:
    """A hazard and the assets that it can damage, numbered group after group."""

    hazard: Hazard
    groups: tuple[AssetGroup, ...]

    @cached_property
    def elements(self) -> Ints:
        return np.concatenate([group.elements for group in self.groups])

    @cached_property
    def riders(self) -> Riders:
        firsts = np.cumsum([0, *(len(group.elements) for group in self.groups)])
        return Riders(
            np.concatenate([g.riders.asset + n for g, n in zip(self.groups, firsts, strict=False)]),
            np.concatenate([group.riders.element for group in self.groups]),
        )

    @cached_property
    def reached(self) -> Ints:
        """Every element that can be taken out, with repeats: `elements`, and then the riders."""
        return np.append(self.elements, self.riders.element)

    def struck(self, damage: Damage) -> tuple[Ints, Ints]:
        """The elements that some damage takes out, and where each scenario's start."""
        elements = self.elements[damage.assets]
        if not len(self.riders.asset):
            return damage.start, elements
        position, further = self.riders.of(damage.assets)
        start = damage.start + np.searchsorted(position, damage.start)
        return start, np.insert(elements, position + 1, further)

    @cached_property
    def assets(self) -> Ints:
        """Each asset's number in the whole study. An element as a whole has its own number."""
        return np.concatenate(
            [
                g.elements if g.first_asset is None else g.first_asset + np.arange(len(g.elements))
                for g in self.groups
            ]
        )

    @cached_property
    def is_line_fault(self) -> Bools:
        """For each asset: whether it is a stretch of line under [line_faults]."""
        return np.concatenate([np.full(len(g.elements), g.line_faults) for g in self.groups])

    @property
    def error_sigma(self) -> float:
        """Of the log of the rate of line faults. Above 0, failures depend on each other."""
        return max((group.error.sigma for group in self.groups if group.error), default=0.0)

    def counts(self, damage: Damage) -> dict[str, Floats]:
        """Each scenario's `failed_assets`, and its `line_faults` if there can be any."""
        total = np.diff(damage.start).astype(float)
        if not self.is_line_fault.any():
            return {"failed_assets": total}
        faults = np.diff(np.append(0.0, np.cumsum(self.is_line_fault[damage.assets]))[damage.start])
        return {"failed_assets": total - faults, "line_faults": faults}

    @property
    def storms(self) -> StormSet | None:
        """The hazard before any scatter, if it is a set of storms."""
        hazard = self.hazard.hazard if isinstance(self.hazard, Scattered) else self.hazard
        return hazard if isinstance(hazard, StormSet) else None

    @property
    def block_size(self) -> int:
        """How many scenarios to sample at once."""
        return min(max(1, _CELLS // len(self.elements)), 20_000)

    @cached_property
    def sparse_block_size(self) -> int:
        """The same, for work that grows only with the failures."""
        if not self.hazard.fixed or self.error_sigma:
            return self.block_size
        expected = np.minimum(-self.log_survival(0.5, 0).sum(), len(self.elements))
        return int(np.clip(_CELLS / 8 / (expected + 1), self.block_size, 20_000))

    def by_group(self, intensity: Floats) -> Iterator[tuple[AssetGroup, Floats]]:
        first = 0
        for group in self.groups:
            last = first + len(group.elements)
            yield group, intensity if intensity.shape[1] == 1 else intensity[:, first:last]
            first = last

    def chances(
        self, intensity: Floats, draw: Draw | None = None, errors: bool = True
    ) -> list[Floats]:
        """Each group's failure probabilities, with an axis of length 1 where all are alike."""
        return [group.chance(level, draw, errors) for group, level in self.by_group(intensity)]

    def hazards(self, chances: list[Floats]) -> Floats:
        """-log(1 - chance), in a column for each asset. A certain failure gets a large number."""
        rows = max(map(len, chances))
        pairs = zip(self.groups, chances, strict=True)
        chance = np.hstack([np.broadcast_to(c, (rows, len(g.elements))) for g, c in pairs])
        return np.where(chance < 1, -np.log1p(-np.minimum(chance, 1 - 1e-16)), 800.0)

    def hazards_at(self, chance: float) -> Floats:
        """`hazards` of each asset, in the event that is exceeded with the given chance."""
        draw = Draw(0, np.zeros(1, np.int64), np.array([chance]), np.zeros(1))
        found = self.hazards(self.chances(self.hazard.intensity(draw), draw, errors=False))
        return np.asarray(found[0])

    def log_survival(self, chance: float, element_count: int) -> Floats:
        """Of each element's own assets, in the event that is exceeded with the given chance.

        Along a supply tree, `riders.RiderSums` adds the poles on which an element only rides.
        """
        others, faults = self.log_survival_by_cause(chance, element_count)
        return others + faults

    def log_survival_by_cause(self, chance: float, element_count: int) -> tuple[Floats, Floats]:
        """The same from all but line faults, and from those, at their median rate."""
        hazards = self.hazards_at(chance)
        others, faults = (
            -np.bincount(self.elements, hazards * mine, element_count).astype(np.float64)
            for mine in (~self.is_line_fault, self.is_line_fault)
        )
        return others, faults

    def chance_of(self, assets: Ints, level: Floats, state: int = 0) -> Floats:
        """That each of some assets, at its own intensity, reaches a damage state."""
        found, first = np.zeros(len(assets)), 0
        for group in self.groups:
            size, fragility = len(group.elements), group.fragility
            mine = np.flatnonzero((first <= assets) & (assets < first + size))
            if len(mine) and state < max(len(fragility.states), 1):
                own = assets[mine] - first
                traits = {name: np.broadcast_to(v, size)[own] for name, v in group.traits.items()}
                curve = fragility.states[state].curve if state else fragility.curve
                found[mine] = curve(level[mine], traits)
            first += size
        return found

    def sample(
        self, seed: int, scenarios: Ints, years: Floats | None = None, chance: Floats | None = None
    ) -> Damage:
        """`chance`, that of a stronger event than each, is drawn unless it is given."""
        zeros = np.zeros_like(scenarios)
        if chance is None:
            chance = uniforms(stream_key(seed, "hazard"), scenarios, zeros)
        draw = Draw(seed, scenarios, chance, zeros.astype(float) if years is None else years)
        intensity = self.hazard.intensity(draw)
        row, asset = self.failures(draw, self.chances(intensity, draw))
        return self.damage(draw, intensity, row, asset, np.ones(len(scenarios)))

    def failures(self, draw: Draw, chances: list[Floats]) -> tuple[Ints, Ints]:
        """The row and the asset of each failure."""
        rows, assets, first = [], [], 0
        for group, chance in zip(self.groups, chances, strict=True):
            count, cells = len(group.elements), group.failures(draw, chance)
            cells.sort()
            rows.append(cells // count)
            assets.append(cells % count + first)
            first += count
        return np.concatenate(rows), np.concatenate(assets)

    def damage(
        self, draw: Draw, intensity: Floats, row: Ints, asset: Ints, weight: Floats
    ) -> Damage:
        order = np.argsort(row, kind="stable")
        row, asset = row[order], asset[order]
        level = np.broadcast_to(intensity, (len(weight), len(self.elements)))[row, asset]
        severity = np.zeros_like(asset)
        if (states := max(len(group.fragility.states) for group in self.groups)) > 1:
            lots = [group.luck.lots for group in self.groups if group.luck]
            index = np.concatenate(lots)[asset] if lots else asset
            lot = uniforms(stream_key(draw.seed, "state"), draw.scenarios[row], index)
            lot *= self.chance_of(asset, level)
            for state in range(1, states):
                severity += lot < self.chance_of(asset, level, state)
        met = np.array([(level.min(), level.max()) for _, level in self.by_group(intensity)])
        return Damage(
            start=np.searchsorted(row, np.arange(len(weight) + 1)),
            assets=asset,
            level=level,
            severity=severity,
            weight=weight,
            met=met,
            chance=draw.chance,
        )


@kernel
def _failures(key: int, scenarios: Ints, chance: Floats, count: int) -> Ints:
    """Row times `count` plus asset, for each asset whose own random number is below its chance.

    In a large group, the numbers below `_SPARSE` are drawn in rising order, as a Poisson process
    that lands on assets at random. A mild storm then costs only as much as its failures, and each
    asset still has one number, whatever the chances are.
    """
    found, landed = [0][:0], np.full(count, -1)
    cap = _SPARSE if count > _FEW_ASSETS else 0.0
    most = chance[0].max()
    for row in range(len(scenarios)):
        stream = substream(key, scenarios[row])
        chances = chance[row if len(chance) > 1 else 0]
        most = chances.max() if len(chance) > 1 else most
        level, draw, reach = 0.0, count, -np.log1p(-min(most, cap))
        while reach > 0:
            level -= np.log(uniform(stream, draw)) / count
            if level >= reach:
                break
            asset = int(uniform(stream, draw + 1) * count)
            draw += 2
            if (
                landed[asset] != row
                and -np.expm1(-level) < chances[asset if len(chances) > 1 else 0]
            ):
                found.append(row * count + asset)
            landed[asset] = row
        for asset in range(count if most > cap else 0):
            number = cap + (1 - cap) * uniform(stream, asset)
            if number < chances[asset if len(chances) > 1 else 0] and landed[asset] != row:
                found.append(row * count + asset)
    return np.array(found)
