"""What a network leaves open, and the likely answers, for `init` to write and `inspect` to ask."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gridres.arrays import Floats
from gridres.assembly.doubts import unprotected_feeders
from gridres.network.connectivity import build_graph
from gridres.network.customers import (
    houses,
    is_serviced,
    lumped_loads,
    many_kw_warning,
    model_customers,
    substation_loads,
)
from gridres.network.geography import distance_and_bearing
from gridres.network.lines import (
    ASSUMED,
    TRANSMISSION_KV,
    LineClass,
    cable_sign,
    classify,
    lengths_m,
    likely_cables,
    line_kv,
    matches,
)
from gridres.network.model import Device, DeviceKind, Network
from gridres.network.names import pattern
from gridres.network.protection import protection
from gridres.network.routes import hops_from_source, overhead_routes
from gridres.network.substation import likely_devices

OHM_PER_KM = 0.4  # assumed: the reactance of an overhead line
HOME_KW = 25.0  # assumed: no home draws more
_UNITS_M = {"ft": 0.3048, "m": 1.0, "kft": 304.8, "km": 1000.0, "mi": 1609.344}
_CABLE_PATTERNS = ("ug*", "*ug", "*_ug_*", "*urd*", "*cable*", "*underground*", "*xlpe*")
_DEVICE_WORDS: dict[DeviceKind, tuple[str, ...]] = {
    "fuse": ("fuse", "cutout"),
    "recloser": ("recloser",),
    "breaker": ("breaker", "brk", "bkr", "cb"),
    "switch": ("sw", "switch", "discon"),
}
_OTHERS = ("other", "feeder", "aggregate", "lump", "equiv")  # in the name of a very large load


@dataclass(frozen=True)
class Survey:
    network: Network

    @cached_property
    def scale(self) -> tuple[str, str | float] | None:
        """The key of [network] that gives lengths to lines without one, and its value.

        The unit is the one that gives them an overhead line's reactance.
        """
        network = self.network
        plain = lengths_m(network)
        lacking = [
            branch
            for number, branch in enumerate(network.branches)
            if math.isnan(plain[number]) or (plain[number] and branch.reactance_ohm > 0)
        ]
        rated = [branch for branch in lacking if branch.reactance_ohm > 0]
        if not lacking:
            return None
        if len(rated) == len(lacking) and all(branch.length == 1 for branch in lacking):
            return "reactance_per_km", OHM_PER_KM
        # One phase alone has the reactance of its return through the earth as well.
        rated = [branch for branch in rated if len(branch.paths) > 2] or rated
        ohms = [branch.reactance_ohm / branch.length for branch in rated] or [OHM_PER_KM]
        unit_m = 1000 * float(np.median(ohms)) / OHM_PER_KM
        return "length_unit", min(_UNITS_M, key=lambda u: abs(math.log(_UNITS_M[u] / unit_m)))

    @cached_property
    def lengths(self) -> Floats:
        value = self.scale[1] if self.scale else None
        if isinstance(value, str):
            return lengths_m(self.network, _UNITS_M[value])
        return lengths_m(self.network, None, value)

    @cached_property
    def underground(self) -> list[str]:
        """Patterns for the lines that would count as overhead, but are likely cables."""
        classes, branches = classify(self.network, self.lengths), self.network.branches
        telling = set(likely_cables(self.network, classes))
        overhead = [n for n, found in classes.items() if found.kind == "overhead"]
        cables = {n for n in overhead if classes[n].rule == ASSUMED and cable_sign(branches[n])}
        codes = sorted({branches[n].code for n in cables} & telling)
        return self._patterns(cables, overhead, (*codes, *_CABLE_PATTERNS))

    @cached_property
    def classes(self) -> dict[int, LineClass]:
        return classify(self.network, self.lengths, self.underground)

    @cached_property
    def pole_lines(self) -> list[int]:
        towers = set(self.tower_lines)
        return [n for n in overhead_routes(self.network, self.classes) if n not in towers]

    @cached_property
    def tower_lines(self) -> list[int]:
        overhead = (n for n, found in self.classes.items() if found.kind == "overhead")
        return [n for n in overhead if line_kv(self.network, n) >= TRANSMISSION_KV]

    @cached_property
    def _named(self) -> dict[DeviceKind, list[int]]:
        classes = classify(self.network, self.lengths)
        return likely_devices(self.network, classes, self.network.devices)

    @cached_property
    def is_protected(self) -> bool:
        """Whether the model has fuses, reclosers or breakers, if only by name."""
        return bool({*self._named, *(device.kind for device in self.network.devices)} - {"switch"})

    @cached_property
    def bare_feeders(self) -> list[int]:
        """The first lines of feeders that would trip their neighbours."""
        network, hops = self.network, hops_from_source(self.network)
        named = [
            Device(line, min(network.branches[line].buses, key=lambda b: hops.get(b, 0)), kind)
            for kind, lines in self._named.items()
            for line in lines
        ]
        zones = protection(network, build_graph(network), (*network.devices, *named))
        return unprotected_feeders(network, zones)

    @cached_property
    def device_names(self) -> dict[str, list[str]]:
        """For the key of that name: lines named like devices, and a breaker on bare feeders."""
        classes = classify(self.network, self.lengths)
        short = [n for n, found in classes.items() if found.kind in ("switch", "connector")]
        found: dict[str, list[str]] = {}
        for kind, lines in self._named.items():
            shapes = [
                shape.format(w) for shape in ("{}*", "*{}", "*{}*") for w in _DEVICE_WORDS[kind]
            ]
            # To call a switch a switch once more does no harm.
            pool = [n for n in short if kind != "switch" or classes[n].kind != "switch"]
            found[kind] = self._patterns(set(lines), pool, shapes)
        for line in self.bare_feeders:
            found.setdefault("breaker", []).append(self.network.branches[line].name)
        return found

    @cached_property
    def other_feeders(self) -> list[int]:
        """Loads at the substation, and very large ones whose names say what they are."""
        loads = self.network.loads
        named = (
            n
            for n in lumped_loads(self.network)
            if any(w in loads[n].name.lower() for w in _OTHERS)
        )
        return sorted({*substation_loads(self.network), *named})

    @cached_property
    def lacks_customers(self) -> bool:
        """Whether its loads are more than one customer each, and it does not say how many."""
        counts, stated = model_customers(self.network)
        unknown = ~stated
        unknown[self.other_feeders] = False
        uncounted = not (stated.any() or is_serviced(self.network))
        return uncounted or bool(many_kw_warning(self.network, counts, unknown))

    @cached_property
    def has_businesses(self) -> bool:
        """Whether any of its customers is too large for a home."""
        counts = model_customers(self.network)[0]
        kw = np.array([load.kw for load in self.network.loads])
        kw[self.other_feeders] = 0
        for legs in houses(self.network):
            counts[legs] = counts[legs].mean()
        return bool((kw > HOME_KW * np.where(counts > 0, counts, 1)).any())

    @property
    def _has_lengths(self) -> bool:
        """Whether any line has a length of its own, and not a placeholder."""
        return any(b.unit_m and b.length not in (0, 1) for b in self.network.branches)

    @cached_property
    def in_degrees(self) -> bool:
        """Whether the lines' lengths bear out the coordinates as longitude and latitude."""
        xy = np.array([(bus.x, bus.y) for bus in self.network.buses])
        estimated = self.scale is not None and self.scale[0] == "reactance_per_km"
        if (np.abs(xy) > (180, 90)).any() or (estimated and not self._has_lengths):
            return False
        ends = np.array([(b.buses[0], b.buses[-1]) for b in self.network.branches], dtype=np.int64)
        placed = np.isfinite(xy).all(axis=1) & xy.any(axis=1)
        usable = placed[ends.reshape(-1, 2)].all(axis=1) & (self.lengths > 0)
        if not usable.any():
            return False
        drawn_m = distance_and_bearing(*xy[ends[usable, 0]].T, *xy[ends[usable, 1]].T)[0].sum()
        return bool(0.7 * drawn_m < self.lengths[usable].sum() < 3 * drawn_m)

    def _patterns(self, wanted: set[int], pool: Sequence[int], tried: Iterable[str]) -> list[str]:
        """Patterns that take the wanted lines and no other of the pool, then the rest by name."""
        branches, left, found = self.network.branches, set(wanted), []
        for text in tried:
            compiled = pattern(text)
            taken = {line for line in pool if matches(branches[line], compiled)}
            if taken & left and taken <= wanted:
                found.append(text)
                left -= taken
        return found + [branches[line].name for line in sorted(left)]
