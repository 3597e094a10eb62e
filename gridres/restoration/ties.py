"""Closing ties to restore healthy sections, as far as the power flow allows."""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from gridres.arrays import Bools, Floats, Ints, ints
from gridres.network.connectivity import Graph, supply
from gridres.network.model import Network
from gridres.supply.flows import Flows
from gridres.supply.states import StateKeys

_MOST_REFUSALS = 3  # sections that one tie passes over before it settles for what it has


@dataclass(frozen=True)
class Plan:
    """What operators do about one state of damage."""

    closed: tuple[int, ...] = ()  # ties
    opened: tuple[int, ...] = ()  # switches that leave a section dark
    carried: tuple[int, ...] = ()  # loads on islands
    refused: bool = False  # the power flow kept some load dark
    unsolved: bool = False  # a power flow did not converge, which counts as a refusal


class _Option(NamedTuple):
    worth: float
    nodes: int  # that it brings supply to
    plan: Plan


class Ties:
    """Ties are closed one at a time, the one that restores most first; of equals, by name."""

    def __init__(
        self,
        network: Network,
        graph: Graph,
        ties: Sequence[int],
        section: Ints,
        weight: Floats,
        critical: Bools,
        check: tuple[Flows, StateKeys] | None,
    ) -> None:
        self._graph, self._weight, self._check = graph, weight, check
        self.checked = check is not None  # by the power flow
        still_open = graph.normally_open & ~np.isin(np.arange(len(graph.normally_open)), ties)
        self.all_closed = graph._replace(normally_open=still_open)
        self._paths = {
            tie: [(list(p.needs), list(p.gives)) for p in network.branches[tie].paths]
            for tie in sorted(ties, key=lambda tie: network.branches[tie].name)
        }
        self._generators = dict(enumerate(network.generators, network.first_generator))
        self._node_section = section[graph.node_bus - network.first_bus]
        self._critical = critical
        self._load_section = section[ints(load.bus for load in network.loads)]
        self._links: dict[int, list[tuple[int, int]]] = defaultdict(list)  # to (branch, section)
        for number, branch in sorted(enumerate(network.branches), key=lambda each: each[1].name):
            ends = set(section[list(branch.buses)].tolist())
            for end in ends if not branch.open_ends else ():
                self._links[end] += [(number, other) for other in ends - {end}]

    def worth(self, served: Bools) -> float:
        """What an hour of supply to some loads weighs, whatever their order."""
        return math.fsum(self._weight[served].tolist())

    def touching(self, nodes: Bools) -> frozenset[int]:
        """The ties with an end on any of some nodes."""
        return frozenset(
            tie
            for tie, paths in self._paths.items()
            if any(nodes[gives].any() for _, gives in paths)
        )

    def plan(self, out: Ints, barred: frozenset[int] = frozenset()) -> Plan:
        """The ties to close, other than the `barred`, and the switches to open."""
        usable = [tie for tie in self._paths if tie not in barred and tie not in out]
        most = supply(self._graph, out, usable)[1]
        if np.array_equal(most, supply(self._graph, out)[1]):
            return Plan()
        idle = self.idle(out)
        tried: list[Plan] = []
        plan = self._one_by_one(out, usable, idle, most, tried)
        served = self._supply(out, plan)[1]
        # The tie that restores most can stand in the way of others, which together restore more.
        allowed = usable
        while plan.closed and (most & ~served).any():
            fewer = [[tie for tie in allowed if tie != left] for left in plan.closed]
            plans = [self._one_by_one(out, ties, idle, most, tried) for ties in fewer]
            worths = [self.worth(self._supply(out, each)[1]) for each in plans]
            if max(worths) <= self.worth(served):
                break
            best = worths.index(max(worths))
            plan, allowed, served = plans[best], fewer[best], self._supply(out, plans[best])[1]
        # A refusal counts only if no other tie makes up for it.
        refused = any(each.refused for each in tried) and bool((most & ~served).any())
        return replace(plan, refused=refused, unsolved=any(each.unsolved for each in tried))

    def idle(self, out: Ints) -> Ints:
        """The generators that no tie can count on: sun, wind, storage and any that tripped."""
        if self._check is None or not self._generators:
            return ints([])
        live = supply(self._graph, out)[0]
        return ints(
            element
            for element, each in self._generators.items()
            if each.intermittent or not live[list(each.nodes)].all()
        )

    def _one_by_one(
        self, out: Ints, usable: list[int], idle: Ints, most: Bools, tried: list[Plan]
    ) -> Plan:
        """Until the `most` loads that ties can serve are served. Each plan that is weighed joins
        `tried`."""
        plan = Plan()
        while len(plan.closed) < len(usable):
            live, served = self._supply(out, plan)
            if np.array_equal(served, most):
                break
            options = [
                self._best_part(out, idle, plan, tie, live, served)
                for tie in usable
                if tie not in plan.closed and self._feeds_dead_side(tie, live)
            ]
            tried += [option.plan for option in options]
            fitting = [option for option in options if option.plan.closed != plan.closed]
            if not fitting:
                break
            plan = max(fitting, key=lambda option: (option.worth, option.nodes)).plan
        return plan

    def _supply(self, out: Ints, plan: Plan) -> tuple[Bools, Bools]:
        return supply(self._graph, np.append(out, ints(plan.opened)), plan.closed)

    def _feeds_dead_side(self, tie: int, live: Bools) -> bool:
        """Whether closing it brings supply somewhere, and closes a loop on no phase."""
        reached = [gives for needs, gives in self._paths[tie] if live[needs].all()]
        return bool(reached) and not any(live[gives].any() for gives in reached)

    def _best_part(
        self, out: Ints, idle: Ints, plan: Plan, tie: int, live: Bools, served: Bools
    ) -> _Option:
        whole = Plan(tuple(sorted((*plan.closed, tie))), plan.opened)
        now_live, now_served = self._supply(out, whole)
        gained = now_served & ~served
        all_of_it = _Option(self.worth(gained), int((now_live & ~live).sum()), whole)
        if not all_of_it.nodes:  # it ends at a damaged bus
            return _Option(0.0, 0, plan)
        if self._check is None or not gained.any():
            return all_of_it
        flows, keys = self._check
        before = keys.state(np.concatenate([out, idle, ints(plan.opened)]), plan.closed)
        verdicts = []

        def fits(trial: Plan) -> bool:
            state = keys.state(np.concatenate([out, idle, ints(trial.opened)]), trial.closed)
            verdicts.append(flows.verdict(state, before))
            return verdicts[-1].sound

        if fits(whole):
            return all_of_it
        area = set(self._node_section[now_live & ~live].tolist())
        entry = next(gives[0] for needs, gives in self._paths[tie] if live[needs].all())
        urgent = set(self._load_section[gained & self._critical].tolist())
        above = self._outwards(int(self._node_section[entry]), area, set(out.tolist()), urgent)

        def feeding(sections: list[int]) -> Plan:
            inside = set(sections)
            edge = {
                b for s in inside for b, to in self._links[s] if to in area and to not in inside
            }
            return replace(whole, opened=tuple(sorted({*plan.opened, *edge})))

        def part_fits(sections: list[int]) -> bool:
            """A switch opens all its phases, so it could cut off a load that has supply."""
            trial = feeding(sections)
            return not (served & ~self._supply(out, trial)[1]).any() and fits(trial)

        kept = fitting_sections(above, part_fits)
        gained = self._supply(out, feeding(kept))[1] & ~served if kept else gained & False
        found = feeding(kept) if gained.any() else plan
        unsolved = not all(verdict.converged for verdict in verdicts)
        return _Option(self.worth(gained), 0, replace(found, refused=True, unsolved=unsolved))

    def _outwards(
        self, entry: int, area: set[int], out: set[int], urgent: set[int]
    ) -> dict[int, int]:
        """Each section's feeding section: those on the way to critical loads, then the nearest."""
        above, order = {entry: entry}, [entry]
        for section in order:
            for branch, to in self._links[section]:
                if to in area and to not in above and branch not in out:
                    above[to] = section
                    order.append(to)
        for section in reversed(order):
            if section in urgent:
                urgent.add(above[section])
        return {s: above[s] for s in sorted(order, key=lambda s: s not in urgent)}


def fitting_sections(above: dict[int, int], fits: Callable[[list[int]], bool]) -> list[int]:
    """Add sections in order, by bisection, passing over one that does not fit and all behind it."""
    kept: list[int] = []
    rest = list(above)
    for _ in range(_MOST_REFUSALS):
        count = _longest_fit(kept, rest, fits)
        kept, refused, rest = kept + rest[:count], set(rest[count : count + 1]), rest[count + 1 :]
        for section in rest:
            if above[section] in refused:
                refused.add(section)
        rest = [section for section in rest if section not in refused]
    return kept


def _longest_fit(kept: list[int], rest: list[int], fits: Callable[[list[int]], bool]) -> int:
    """Bisection returns 0 or a count that it has seen fit, even if fitting is not monotone."""
    return bisect_left(range(len(rest)), True, key=lambda n: not fits(kept + rest[: n + 1]))
