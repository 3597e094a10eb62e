"""Restoration of a three-phase `World`, slowly and from the physical rules alone.

It knows nothing of zones, cuts or steps. At each moment it follows the copper:

1. A fault's current reaches all that is joined to it, up to a protective device or a tie.
2. Once switched, a fault holds out only what no switch parts from it. Any other fault in that
   part is isolated with it.
3. A recloser or breaker clears a temporary fault, and tries to before a fuse blows.
4. A load has supply if a chain of sound, closed lines leads to the grid.
5. A source carries the switched-off area around it; a load's own source carries that load at once.

When each repair ends and which ties close are the operators' choices. It is told them.
"""

import math
from collections import defaultdict

import networkx as nx

from gridres.restoration.steps import BLINK_H

RECLOSING = {"recloser", "breaker"}
TRIPPING = {"fuse", *RECLOSING}
ISOLATING = {"switch", *TRIPPING}


class Copper:
    def __init__(self, world):
        self.world, self.kinds = world, defaultdict(set)
        for line, bus, kind in world.devices or ():
            self.kinds[line, bus].add(kind)
        closed = nx.Graph(line.ends for line in world.lines if not line.open_at)
        self.hops = nx.multi_source_dijkstra_path_length(closed, set(world.fed_at))
        for line in world.lines:  # a switch opens at its end away from the grid
            for bus in line.ends if line.kind == "switch" and not line.open_at else ():
                if self.hops[bus] == max(self.hops[end] for end in line.ends):
                    self.kinds[line.name, bus].add("switch")

    def reach(self, element, stops, dead=frozenset()):
        """The lines and buses joined to an element, past none of `stops` and nothing `dead`."""
        found = {element} - dead
        for _ in self.world.lines * 2 if self.world.devices is not None else ():
            for line in self.world.lines:
                for bus in line.ends:
                    joined = bus != line.open_at and not self.kinds[line.name, bus] & stops
                    if joined and {line.name, bus} & found:
                        found |= {line.name, bus} - dead
        return found

    def area(self, buses, dead, ties):
        """The buses that supply reaches from some."""
        found = set(buses) - dead
        for _ in self.world.lines:
            for line in self.world.lines:
                closed = line.name not in dead and (not line.open_at or line.name in ties)
                if closed and found & set(line.ends):
                    found |= set(line.ends) - dead
        return found

    def served(self, dead, ties):
        live = self.area(self.world.fed_at, dead, ties)
        return {x.name for x in self.world.loads if x.bus in live and x.name not in dead}


def outages(world, end_h, ties_at):
    """(from, to, isolated elements, dark loads) for each span of time, and each load's lost kWh.

    `ties_at(hour)` names the closed ties.
    """
    copper, faults = Copper(world), list(zip(world.faults, end_h, strict=True))
    moments = {f.at_h + wait for f, _ in faults for wait in (0, BLINK_H, world.switching_h)}
    moments |= {*end_h, *(n - world.clock_h % 1 for n in range(1, math.ceil(max(end_h)) + 1))}
    left = [source.kwh for source in world.sources]
    switched, blinks, tripped = set(), {}, set()
    spans, kwh, hour = [], {load.name: 0.0 for load in world.loads}, 0.0

    def held_out(which):
        return set().union(*(copper.reach(faults[n][0].element, ISOLATING) for n in which))

    def tripping(which, isolated):
        return set().union(*(copper.reach(faults[n][0].element, TRIPPING, isolated) for n in which))

    while hour < max(end_h):
        down = {n for n, (f, end) in enumerate(faults) if f.at_h <= hour < end and not f.temporary}
        switched &= down
        older = {n for n in down if faults[n][0].at_h < hour}
        blinks = {n: reach for n, reach in blinks.items() if hour < faults[n][0].at_h + BLINK_H}
        before = held_out(switched).union(tripping(older, held_out(switched)), *blinks.values())
        for n, (fault, _) in enumerate(faults):
            if fault.at_h == hour and (fault.temporary or _saves_fuse(copper, fault)):
                blinks[n] = copper.reach(fault.element, RECLOSING, before)
        switched |= {n for n in down if faults[n][0].at_h + world.switching_h <= hour}
        isolated = held_out(switched)
        switched |= {n for n in down if faults[n][0].element in isolated}
        tripped = tripping(down - switched, isolated).union(*blinks.values())

        ties, dead = ties_at(hour), isolated | tripped
        demand = {
            load.name: load.kw * load.profile[int(world.clock_h + hour) % len(load.profile)]
            for load in world.loads
        }
        supplied, drawn = _supplied(copper, isolated, dead, ties, demand, left)
        runs_out = [hour + left[n] / kw for n, kw in drawn.items() if kw > 0]
        until = min([m for m in moments if m > hour] + runs_out)
        live = copper.area(world.fed_at, dead, ties)
        for n, source in enumerate(world.sources):
            bus = next((x.bus for x in world.loads if x.name == source.at), source.at)
            kw = source.kw * (bus in live and source.at not in dead) - drawn.get(n, 0.0)
            left[n] = min(left[n] + kw * (until - hour), source.kwh)
            left[n] *= left[n] > 1e-8
        dark = set(demand) - supplied
        for name in dark:
            kwh[name] += demand[name] * (until - hour)
        spans.append((hour, until, isolated, dark))
        hour = until
    return spans, kwh


def _saves_fuse(copper, fault):
    """Whether the grid, a recloser or a breaker feeds the fault through a fuse."""
    world, hops = copper.world, copper.hops
    inlets = set(world.fed_at)
    for line in world.lines:
        for bus, other in (line.ends, line.ends[::-1]) if not line.open_at else ():
            if copper.kinds[line.name, bus] & RECLOSING:
                inlets |= {line.name} if hops[bus] <= hops[other] else set()
                inlets |= {bus} if hops[bus] >= hops[other] else set()
    past_fuses = copper.reach(fault.element, RECLOSING) - copper.reach(fault.element, TRIPPING)
    return world.fuse_saving and bool(inlets & past_fuses)


def _supplied(copper, isolated, dead, ties, demand, left):
    """The loads that have supply, and the kW of each source that runs."""
    world, drawn = copper.world, {}
    supplied, waiting = copper.served(dead, ties), copper.area(world.fed_at, isolated, ties)
    able = {n: s for n, s in enumerate(world.sources) if left[n] > 0 and s.at not in dead}
    by_priority = sorted(world.loads, key=lambda x: (not x.critical, -x.kw * max(x.profile)))
    areas = {
        frozenset(copper.area([s.at], dead, ties))
        for s in able.values()
        if s.at in world.buses and s.at not in waiting
    }
    for area in areas:
        members = {n: s for n, s in able.items() if s.at in area}
        rating = sum(s.kw for s in members.values())
        general = sum(s.kw for s in members.values() if not s.critical_only)
        critical = other = 0.0
        for load in by_priority:
            kw = demand[load.name]
            fits = critical + other + kw <= rating and (
                load.critical or (general and other + kw <= general)
            )
            if load.bus in area and load.name not in dead and fits:
                supplied.add(load.name)
                critical, other = critical + kw * load.critical, other + kw * (not load.critical)
        reserved = min((critical + other) * (1 - general / rating), critical)
        for n, s in members.items():
            drawn[n] = s.kw * (
                reserved / (rating - general)
                if s.critical_only
                else (critical + other - reserved) / general
            )
    for name in set(demand) - supplied:
        own = {n: s.kw for n, s in able.items() if s.at == name}
        if own and demand[name] <= sum(own.values()):
            supplied.add(name)
            drawn |= {n: demand[name] * kw / sum(own.values()) for n, kw in own.items()}
    return supplied, drawn
