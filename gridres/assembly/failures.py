"""The random failures of one case: from [failures], or fitted to an outage log."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from gridres.arrays import Floats, ints
from gridres.assembly.idle import judge_overridden
from gridres.assembly.jobs import repair_cost
from gridres.assembly.line_faults import cable_patterns
from gridres.assembly.networks import IndexedNetwork
from gridres.assembly.outage_log import fit_log
from gridres.assembly.poles import line_lengths_m
from gridres.assembly.schema.grid import LifetimeStudy
from gridres.distributions import Distribution
from gridres.errors import InputError, list_names
from gridres.inputs import units
from gridres.inputs.context import Context
from gridres.inputs.schema.distributions import distribution
from gridres.inputs.units import Quantity
from gridres.network.lines import classify, require_lengths
from gridres.network.names import one_of
from gridres.network.protection import Protection
from gridres.network.routes import phase_bundles
from gridres.simulation.arrivals import RandomFailures

_LINES = ("line", "overhead", "cable", "service")
_TYPES = (*_LINES, "switch", "transformer", "bus", "load", "source", "generator", "other")


@dataclass(frozen=True)
class _Rule:
    elements: list[int]
    permanent: Floats  # a year, for each element
    temporary: Floats
    repair: Distribution
    cost: float | None = None
    key: str = ""  # that gives it


def read_failures(
    context: Context, grid: IndexedNetwork, spec: LifetimeStudy
) -> tuple[RandomFailures, dict[str, pd.DataFrame]]:
    """The failures, and the tables of any fit. A narrower rule overrides a wider one."""
    network, lengths = grid.network, line_lengths_m(grid, spec.network)
    classes = classify(network, lengths, *cable_patterns(spec))

    def of_type(name: str) -> list[int]:
        kind = one_of(name, _TYPES)
        if kind in _LINES[1:]:
            return [line for line, found in classes.items() if found.kind == kind]
        return [element for element, each in enumerate(network.types) if each == kind]

    def sizes(elements: list[int], by_length: bool) -> Floats:
        if not by_length:
            return np.ones(len(elements))
        if others := [e for e in elements if network.types[e] not in ("line", "switch")]:
            raise InputError(f"{network.elements[others[0]].name} has no length, only a line has.")
        km = require_lengths(network, lengths, elements, "a rate per length") / 1000
        # A circuit written as a line for each phase is one route, and has one route's faults.
        phases = {n: len(each) for each in phase_bundles(network, elements).values() for n in each}
        return km / np.array([phases.get(element, 1) for element in elements])

    def per_year(key: str, elements: list[int], rate: Quantity | None) -> Floats:
        with context.source.at(key):
            by_length = rate is not None and rate.dimension is units.RATE_PER_KM
            return sizes(elements, by_length) * (rate or 0.0)

    rules: list[tuple[float, _Rule]] = [(1.5, rule) for rule in _stated(context, grid, spec)]
    for element, (rate, repair_time) in grid.own_failures.items():
        if rate > 0:
            rules.append((1, _Rule([element], np.array([rate]), np.zeros(1), repair_time)))
    fitted: dict[str, pd.DataFrame] = {}
    if log := spec.outage_log:
        fits, fitted = fit_log(
            context, grid, spec, log, types=_TYPES, classes=classes, of_type=of_type, sizes=sizes
        )
        rules += [
            (
                kind in _LINES[1:],
                _Rule(f.elements, f.permanent, f.temporary, f.repair, key="outage_log"),
            )
            for kind, f in fits.items()
        ]
    for name, block in spec.failures.items():
        key = f"failures.{name}"
        with context.source.at(f"{key}.elements" if block.elements else key):
            elements = grid.names.elements(block.elements) if block.elements else of_type(name)
        if not elements:
            context.notes.warn(f"{key}: the network has no such element.")
        rule = _Rule(
            elements,
            per_year(f"{key}.rate", elements, block.rate),
            per_year(f"{key}.temporary_rate", elements, block.temporary_rate),
            distribution(block.repair),
            block.cost,
            key,
        )
        rules.append((2 if block.elements else name.casefold() in _LINES[1:], rule))
    if not rules and (spec.causes in ("random", "both") or not spec.named_hazards):
        with context.source.at("causes" if spec.causes else "failures"):
            raise InputError(
                "nothing can fail at random. Add [failures.line], or rates to the units."
            )
    ordered = [rule for _, rule in sorted(rules, key=lambda pair: pair[0])]
    if spec.causes != "hazard":
        judge_overridden(context, [(rule.key, rule.elements) for rule in ordered if rule.key])
    return _processes(context, grid, spec, [] if spec.causes == "hazard" else ordered), fitted


def _stated(context: Context, grid: IndexedNetwork, spec: LifetimeStudy) -> list[_Rule]:
    """The rules that the model's own rates make, one for each repair time."""
    branches, choice = grid.network.branches, spec.network.failure_rates
    stated = {n: branch.failures for n, branch in enumerate(branches) if branch.failures}
    context.usage.matters("network.failure_rates", stated, "the model states no fault rates.")
    own = [branches[n].name for n, each in stated.items() if not each.usual]
    if choice is None and own and spec.causes != "hazard":
        context.notes.warn(
            f"The model states fault rates or repair times, which are not used: {list_names(own)}. "
            'Set network.failure_rates to "model" to use them, or to "study" to confirm this.'
        )
    if choice != "model" or not stated:
        return []
    context.notes.assume(f"{len(stated):,} branches fail at the rates that the model states.")
    if usual := len(stated) - len(own):
        context.notes.warn(
            f"The fault rates that the model states for {usual:,} branches are the solver's "
            "defaults, which exports write out unasked. Check them, or give rates under [failures]."
        )
    rules = []
    for hours in sorted({each.repair_h for each in stated.values()}):
        elements = [n for n, each in stated.items() if each.repair_h == hours]
        rate, share = np.array([(stated[n].per_year, stated[n].permanent) for n in elements]).T
        repair = distribution(units.quantity(f"{hours} h", units.DURATION))
        rules.append(_Rule(elements, rate * share, rate * (1 - share), repair))
    return rules


def with_lockouts(
    context: Context, failures: RandomFailures, protection: Protection, switching_h: float
) -> RandomFailures:
    """A temporary fault that no device recloses on lasts until an operator has switched."""
    manual = failures.temporary & np.isin(failures.element, protection.unreclosed)
    if not manual.any():
        return failures
    context.notes.assume(
        f"{failures.per_year[manual].sum():.4g} of the temporary faults a year are behind a device "
        "that does not reclose. They open the nearest fuse or that device for the switching time."
    )
    return replace(failures, lockout_h=np.where(manual, switching_h, 0.0))


def _processes(
    context: Context, grid: IndexedNetwork, spec: LifetimeStudy, rules: list[_Rule]
) -> RandomFailures:
    size = len(grid.network.elements)
    per_year, kind, cost = np.zeros((size, 2)), np.zeros(size, dtype=np.int64), np.zeros(size)
    for number, rule in enumerate(rules):
        per_year[rule.elements] = np.stack([rule.permanent, rule.temporary], axis=1)
        kind[rule.elements] = number
    element, temporary = np.nonzero(per_year)
    for e in np.flatnonzero(per_year[:, 0]):
        cost[e] = repair_cost(context, spec, grid.network.types[e], rules[kind[e]].cost)
    if rules:
        lasting, passing = per_year.sum(axis=0)
        context.notes.assume(
            f"Elements fail independently at constant rates, {lasting:.4g} times a year in all."
        )
    if rules and spec.dispatch is None:
        context.notes.assume(
            f"{passing:.4g} temporary faults a year are cleared by the nearest recloser or breaker "
            "before a fuse blows."
            if passing
            else "There are no temporary faults, so MAIFI counts only quick switching."
        )
    times = tuple(rule.repair for rule in rules)
    return RandomFailures(
        element=ints(element),
        per_year=per_year[element, temporary],
        temporary=temporary > 0,
        kind=kind[element],
        times=times,
        cost=cost[element],
        lots=grid.feeders.lots[element] if grid.feeders else None,
    )
