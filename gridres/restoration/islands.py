"""Islands that grid-forming sources carry while the grid is away."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gridres.arrays import Bools, Floats, Ints, ints, ragged
from gridres.network.connectivity import Graph, supply
from gridres.network.flow import State
from gridres.network.model import Network
from gridres.network.protection import Cuts
from gridres.restoration.profiles import Profiles
from gridres.restoration.reserves import Duties, Fleet, fitting
from gridres.restoration.ties import Plan, fitting_sections
from gridres.supply.flows import Flows, Verdict
from gridres.supply.outages import Demand

_LEVELS = 11  # of demand from trough to peak, whose loads the power flow checks together
_MOST_ROUNDS = 4  # of trying other loads in place of those that the power flow refuses


@dataclass(frozen=True)
class Former:
    """A source that can hold the voltage by itself."""

    element: int  # a generator; or a bus where it stands; or the one load that it backs up
    bus: int
    nodes: tuple[int, ...]
    kw: float
    kwh: float
    critical_only: bool = False


class Island(NamedTuple):
    formers: tuple[int, ...]  # they share the load in proportion to their ratings
    loads: Ints  # those that it may carry, in order of priority
    overhead: float = 0.0  # its losses over its load
    refused: bool = False
    unsolved: bool = False


class Islands:
    def __init__(
        self,
        network: Network,
        graph: Graph,
        cuts: Cuts,
        formers: Sequence[Former],
        demand: Demand,
        critical: Bools,
        profiles: Profiles,
        flows: Flows | None,
    ) -> None:
        self.formers = formers
        self._standby = {
            number: former.element - network.first_load
            for number, former in enumerate(formers)
            if network.first_load <= former.element < network.first_source
        }
        self.fleet = Fleet(
            kw=np.array([former.kw for former in formers]),
            kwh=np.array([former.kwh for former in formers]),
            critical_only=np.array(
                [each.critical_only and n not in self._standby for n, each in enumerate(formers)]
            ),
            load_kw=demand.kw,
            critical=critical,
            profiles=profiles,
        )
        self._network, self._graph, self._cuts, self._flows = network, graph, cuts, flows
        self._counted = demand.served
        self._peak_kw = demand.kw * profiles.peak[profiles.shape]
        self._least_kw = demand.kw * profiles.least[profiles.shape]
        names = np.array([load.name for load in network.loads])
        self._by_priority = np.lexsort((names, -demand.customers, -self._peak_kw, ~critical))
        self._grid = np.arange(network.first_source, network.first_generator)

    def duties(
        self, settled: Sequence[int], fresh: Sequence[int], plan: Plan, spent: frozenset[int]
    ) -> tuple[Duties, list[Island]]:
        """The islands, and then the loads' own sources, which wait for no switching."""
        found = self.find(settled, fresh, plan, spent)
        out = np.append(self._cuts.opened([*settled, *fresh]), ints(plan.opened))
        live, served = supply(self._graph, out, plan.closed)
        behind: dict[int, list[int]] = {}
        for number, load in self._standby.items():
            sound = self.formers[number].element not in (*settled, *fresh)
            if sound and number not in spent and self._counted[load] and not served[load]:
                behind.setdefault(load, []).append(number)
        found += [Island(tuple(members), ints([load])) for load, members in behind.items()]
        charging = [
            live[list(former.nodes)].all() and former.element not in (*settled, *fresh)
            for former in self.formers
        ]
        source_start, sources = ragged([island.formers for island in found])
        load_start, loads = ragged([island.loads.tolist() for island in found])
        return Duties(
            source_start=source_start,
            sources=sources,
            load_start=load_start,
            loads=loads,
            overhead=np.array([island.overhead for island in found], dtype=np.float64),
            charging=np.array(charging, dtype=np.bool_),
        ), found

    def find(
        self, settled: Sequence[int], fresh: Sequence[int], plan: Plan, spent: frozenset[int]
    ) -> list[Island]:
        """Islands form only around damage that has been switched, and never in a faulted zone."""
        graph = self._graph
        switched = np.append(self._cuts.opened(settled), ints(plan.opened))
        live, served = supply(graph, switched, plan.closed)
        out = np.concatenate([switched, self._cuts.opened(fresh), self._grid])
        reaches = {
            number: supply(graph, out, plan.closed, self.formers[number].nodes)
            for number in self._able(live, {*settled, *fresh}, spent)
        }

        def rank(number: int) -> tuple[int, float, float, str]:
            former = self.formers[number]
            name = self._network.elements[former.element].name
            return -int(reaches[number][0].sum()), -former.kw, -former.kwh, name

        found, dark = [], ~served & self._counted
        able = sorted((n for n in reaches if not (reaches[n][0] & live).any()), key=rank)
        while able:
            reach, within = reaches[able[0]]
            members = [n for n in able if reach[list(self.formers[n].nodes)].all()] or able[:1]
            able = [number for number in able if number not in members]
            loads = self._by_priority[(within & dark)[self._by_priority]]
            found.append(self._checked(Island(tuple(members), loads), reach, out, plan))
        return found

    def areas(self, settled: Sequence[int], spent: frozenset[int]) -> list[Bools]:
        """The nodes that each source could carry if no tie were closed."""
        switched = self._cuts.opened(settled)
        out, live = np.append(switched, self._grid), supply(self._graph, switched)[0]
        able = self._able(live, set(settled), spent)
        return [supply(self._graph, out, (), self.formers[number].nodes)[0] for number in able]

    def supplied(self, settled: Sequence[int], plan: Plan, spent: frozenset[int]) -> Bools:
        """The loads that the grid serves under a plan, or a source carries at their peak."""
        switched = np.append(self._cuts.opened(settled), ints(plan.opened))
        served = supply(self._graph, switched, plan.closed)[1]
        for island in self.duties(settled, (), plan, spent)[1]:
            served[island.loads[self._fitting(island, self._peak_kw)]] = True
        return served

    def _able(self, live: Bools, faulted: set[int], spent: frozenset[int]) -> list[int]:
        """The sources, other than loads' own, that have energy and are sound and off the grid."""
        cuts, able = self._cuts, []
        for number, former in enumerate(self.formers):
            bus = self._network.first_bus + former.bus
            zones = former.element, cuts.trip[bus], cuts.isolate[bus], cuts.blink[bus]
            ready = number not in spent and number not in self._standby
            if ready and faulted.isdisjoint(zones) and not live[list(former.nodes)].any():
                able.append(number)
        return able

    def _fitting(self, island: Island, kw: Floats) -> Bools:
        members = list(island.formers)
        rating, only = self.fleet.kw[members], self.fleet.critical_only[members]
        wanted, critical = kw[island.loads] * (1 + island.overhead), self.fleet.critical
        return fitting(wanted, critical[island.loads], rating[~only].sum(), rating[only].sum())

    def _ever_fitting(self, island: Island) -> list[int]:
        """The loads that the ratings carry at some level of demand."""
        swing = self._peak_kw - self._least_kw
        levels = np.linspace(0, 1, _LEVELS if swing[island.loads].any() else 1)
        taken = [self._fitting(island, self._least_kw + level * swing) for level in levels]
        return list(island.loads[np.any(taken, axis=0)].tolist())

    def _checked(self, island: Island, reach: Bools, out: Ints, plan: Plan) -> Island:
        """The island with only loads that the power flow allows, and with its losses."""
        if self._flows is None or not (first := self._ever_fitting(island)):
            return island
        flows, network = self._flows, self._network
        buses = set((self._graph.node_bus[reach] - network.first_bus).tolist())
        beside = [e for e in out.tolist() if not buses.isdisjoint(network.buses_of(e))]
        inside = range(network.first_load, network.first_shunt)
        idle = {e for e in inside if network.buses_of(e)[0] in buses}
        closed = tuple(tie for tie in plan.closed if not buses.isdisjoint(network.buses_of(tie)))
        nodes, verdicts = self.formers[island.formers[0]].nodes, dict[tuple[int, ...], Verdict]()

        def fits(loads: list[int]) -> bool:
            off = {*beside, *self._grid.tolist(), *idle} - {network.first_load + n for n in loads}
            verdicts[tuple(loads)] = flows.verdict(State(tuple(sorted(off)), closed, nodes))
            return verdicts[tuple(loads)].sound

        best, picked, carried = island._replace(loads=ints([])), first, list[int]()
        for _ in range(_MOST_ROUNDS):
            # Each load stands alone, so the search that picks a tie's sections picks these too.
            kept = picked if fits(picked) else fitting_sections(dict.fromkeys(picked, -1), fits)
            kw = self.fleet.load_kw[kept].sum()
            overhead = max(verdicts[tuple(kept)].losses_kw, 0.0) / kw if kw else 0.0
            trial = island._replace(loads=ints(kept), overhead=overhead)
            now = self._ever_fitting(trial)
            if self._worth(now) >= self._worth(carried):
                best, carried = trial, now
            rest = island.loads[~np.isin(island.loads, list(set(picked) - set(now)))]
            island = island._replace(loads=rest, overhead=overhead)
            if set(picked := self._ever_fitting(island)) <= set(now):
                break
        return best._replace(
            refused=not set(first) <= set(carried),
            unsolved=not all(verdict.converged for verdict in verdicts.values()),
        )

    def _worth(self, loads: list[int]) -> tuple[float, float]:
        kw = self._peak_kw[loads]
        return float(kw @ self.fleet.critical[loads]), float(kw.sum())
