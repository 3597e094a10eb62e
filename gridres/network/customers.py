"""How many customers a model's loads stand for, and which loads stand for other feeders."""

from collections import defaultdict
from statistics import median

import numpy as np

from gridres.arrays import Bools, Floats
from gridres.errors import list_names
from gridres.network.lines import PRIMARY_KV, TRANSMISSION_KV
from gridres.network.model import Network
from gridres.network.substation import substation_buses

_SPLIT_PHASE_KV = 0.25  # 120 V legs have a voltage base of 0.208 or 0.24 kV
MOST_KW_EACH = 20.0  # assumed: a feeder's customers average less than this at their peak
# Assumed: a load that passes all three is no ordinary customer of this network.
_LUMPED_KW, _LUMPED_SHARE, _LUMPED_MEDIANS = 1000.0, 0.05, 50
_SUBSTATION_SHARE = 0.25  # assumed: a station's own service draws far less of the demand


def houses(network: Network) -> list[list[int]]:
    """Pairs of loads that are the two legs of one split-phase service."""
    at_bus = defaultdict(list)
    for number, load in enumerate(network.loads):
        bus = network.buses[load.bus]
        if len(load.nodes) == 1 and len(bus.nodes) == 2 and bus.kv < _SPLIT_PHASE_KV:
            at_bus[load.bus].append(number)
    found = []
    for legs in at_bus.values():
        by_stem = defaultdict(list)
        for number in legs:
            by_stem[network.loads[number].name[:-1] if len(legs) > 2 else ""].append(number)
        found += [
            pair
            for pair in by_stem.values()
            if len(pair) == len({network.loads[number].nodes for number in pair}) == 2
            # Legs for which the model states different counts serve different customers.
            and len({network.loads[number].customers for number in pair} - {None, 0}) < 2
        ]
    return found


def model_customers(network: Network, kw_each: float | None = None) -> tuple[Floats, Bools]:
    """Each load's whole customers, and whether the model states them.

    Where it does not, a load has one for every `kw_each`, and at least one. The first leg of a
    house has all its customers.
    """
    stated = np.array([np.nan if x.customers is None else x.customers for x in network.loads])
    kw, second = np.array([load.kw for load in network.loads]), []
    for first, other in houses(network):
        stated[[first, other]] = np.fmax(stated[first], stated[other])
        kw[first] += kw[other]
        second.append(other)
    known = ~np.isnan(stated)
    guessed = np.maximum(1, np.floor(kw / kw_each + 0.5)) if kw_each else 1.0
    counts = np.where(known, stated, guessed)
    counts[second] = 0
    return counts, known


def is_serviced(network: Network) -> bool:
    """Whether the model goes down to the services, and so has about a load for each customer."""
    low = sum(network.buses[load.bus].kv < PRIMARY_KV for load in network.loads)
    return 2 * low > len(network.loads)


def many_kw_warning(network: Network, counts: Floats, unknown: Bools) -> str:
    """Where the `unknown` loads, each counted as one customer, are too large for that; or ""."""
    kw = np.array([load.kw for load in network.loads])[unknown]
    # A model that counts the customers of most loads leaves out the counts that are 1.
    if 2 * sum(load.customers is not None for load in network.loads) > len(network.loads):
        return ""
    if not kw.sum() > MOST_KW_EACH * max(counts[unknown].sum(), 1):
        return ""
    return (
        f"{len(kw):,} loads of {kw.mean():,.0f} kW on average count as one customer each, so "
        "customer counts and indices are per load. Give their customers in network.customers, or "
        'estimate them with network.kw_per_customer, such as "5 kW".'
    )


def lumped_loads(network: Network) -> list[int]:
    """Loads far larger than the rest."""
    demands = [load.kw for load in network.loads if load.kw > 0]
    if not demands:
        return []
    least = max(_LUMPED_KW, _LUMPED_SHARE * sum(demands), _LUMPED_MEDIANS * median(demands))
    return [number for number, load in enumerate(network.loads) if load.kw >= least]


def substation_loads(network: Network) -> list[int]:
    """Loads that no line of a distribution network lies before, if they are much of its demand."""
    inside = substation_buses(network)
    found = [n for n, load in enumerate(network.loads) if load.bus in inside]
    kw, total = (
        sum(x.kw for x in network.loads if x.bus in inside),
        sum(x.kw for x in network.loads),
    )
    beyond = [load for load in network.loads if load.bus not in inside]
    feeds = bool(beyond) and all(not network.buses[x.bus].kv >= TRANSMISSION_KV for x in beyond)
    return found if feeds and kw >= max(_LUMPED_KW, _SUBSTATION_SHARE * total) else []


def other_feeders_warning(network: Network) -> str:
    """Of loads that may stand for other feeders; or ""."""
    at_source = substation_loads(network)
    suspects = [network.loads[n] for n in sorted({*at_source, *lumped_loads(network)})]
    if not suspects:
        return ""
    share = sum(load.kw for load in suspects) / sum(load.kw for load in network.loads)
    which = "at the substation, which" if at_source else "so large that they"
    return (
        f"{share:.0%} of the demand is in loads {which} may stand for other feeders: "
        f"{list_names(f'{x.name} ({x.kw:,.0f} kW)' for x in suspects)}. "
        "They count in the total demand and in lost load, and none of their own lines can fail. "
        "List them under network.exclude, or set exclude = [] if they are this network's customers."
    )
