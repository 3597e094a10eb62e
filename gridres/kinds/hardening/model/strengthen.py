"""What works on assets do to an exposure. Assets keep their numbers, and so their random ones."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from gridres.arrays import Floats
from gridres.hazards.fragility import Curve, Traits
from gridres.hazards.measures import MEASURES
from gridres.kinds.hardening.model.options import Work
from gridres.simulation.damage import NO_RIDERS, AssetGroup, Exposure, Riders


@dataclass(frozen=True)
class StrengthenedCurve:
    curve: Curve

    def __call__(self, intensity: Floats, traits: Traits) -> Floats:
        return self.curve(intensity / traits["strength"], traits) * traits["left"]


def acts_on(action: str, group: AssetGroup, measure: str | None) -> bool:
    if action == "underground":
        # Water and shaking reach a cable too, so the line keeps the risk that it had.
        return MEASURES[measure].burial_protects if measure else group.poles
    if action == "trim":
        return group.line_faults or "distance_m" in group.traits
    if action in ("raise", "wall"):
        return "wall_m" in group.traits
    return group.poles and action in ("replace", "upgrade")


def strengthened(exposure: Exposure, works: Sequence[Work]) -> Exposure:
    measure = exposure.hazard.measure
    works = list(dict.fromkeys(works))  # a work that two options share is done once
    if measure not in ("wind", None):  # an upgrade's strength is a factor on the wind withstood
        works = [replace(w, action="replace") if w.action == "upgrade" else w for w in works]
    groups = (
        _changed(group, [work for work in works if acts_on(work.action, group, measure)])
        for group in exposure.groups
    )
    return Exposure(exposure.hazard, tuple(groups))


def without_riders(exposure: Exposure) -> Exposure:
    """As if each pole carried only the line that it belongs to."""
    return Exposure(exposure.hazard, tuple(replace(g, riders=NO_RIDERS) for g in exposure.groups))


def _changed(group: AssetGroup, works: list[Work]) -> AssetGroup:
    if not works:
        return group
    size = len(group.elements)
    traits = {name: np.array(np.broadcast_to(v, size)) for name, v in group.traits.items()}
    traits |= {"strength": np.ones(size), "left": np.ones(size)}
    order = np.argsort(group.elements, kind="stable")
    ends = np.searchsorted(group.elements[order], [(w.element, w.element + 1) for w in works])
    for work, (first, last) in zip(works, ends, strict=True):
        mine = order[first:last]
        if work.action in ("replace", "upgrade") and "age_years" in traits:
            traits["age_years"][mine] = 0.0
        if work.action == "upgrade":
            traits["strength"][mine] = work.size
        elif work.action == "trim" and group.line_faults:
            traits["length_km"][mine] *= 1 - work.size  # the rate falls, as on a shorter line
        elif work.action in ("underground", "trim"):
            traits["left"][mine] *= 1 - work.size if work.action == "trim" else 0.0
        elif work.action == "raise":
            traits["elevation_m"][mine] += work.size
        elif work.action == "wall":
            traits["wall_m"][mine] = np.maximum(traits["wall_m"][mine], work.size)
    group = replace(group, fragility=group.fragility.wrapped(StrengthenedCurve), traits=traits)
    buried = [work.element for work in works if work.action == "underground"]
    return _unburied(group, buried) if buried and len(group.riders.asset) else group


def _unburied(group: AssetGroup, buried: list[int]) -> AssetGroup:
    """A pole stays for as long as it carries a line, and then belongs to the first that is left."""
    asset, element = (each[~np.isin(group.riders.element, buried)] for each in group.riders)
    heirs = np.isin(group.elements[asset], buried) & (np.diff(asset, prepend=-1) > 0)
    elements, left = group.elements.copy(), group.traits["left"].copy()
    elements[asset[heirs]], left[asset[heirs]] = element[heirs], 1.0
    riders = Riders(asset[~heirs], element[~heirs])
    return replace(group, elements=elements, traits={**group.traits, "left": left}, riders=riders)
