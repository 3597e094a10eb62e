"""Opening a network, whatever its format."""

import os
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from gridres.arrays import Ints
from gridres.assembly.feeder_files import FeederNotes, located_feeders, read_feeders
from gridres.assembly.location import located
from gridres.assembly.schema.grid import NetworkSection
from gridres.bundled import bundled
from gridres.distributions import Distribution
from gridres.errors import InputError, list_names, suggestion
from gridres.inputs.context import Context
from gridres.network.connectivity import Graph, build_graph
from gridres.network.customers import other_feeders_warning
from gridres.network.feeder_names import names_of
from gridres.network.feeders import Feeders
from gridres.network.lines import NO_LENGTHS, PLACEHOLDER_LENGTHS
from gridres.network.model import Network
from gridres.network.names import Names
from gridres.network.tree import SupplyTree, nearest_supply
from gridres.solvers.backends import backend_cases, read_file, read_object
from gridres.supply.flows import Flows
from gridres.supply.limits import Limits
from gridres.supply.states import StateKeys


def builtin_networks() -> dict[str, Path]:
    return {path.stem: path for path in sorted(bundled("feeders").glob("*/*.dss"))}


def builtin_network(name: str) -> Path | str:
    """The file of a bundled network, or the name of one that pandapower ships."""
    known = builtin_networks() | {case: case for case in backend_cases()}
    if name.casefold() not in known:
        hint = suggestion(name, known) or f" There is {list_names(known)}."
        raise InputError(f'"{name}" is not a bundled network.{hint}')
    return known[name.casefold()]


def load_network(source: object) -> Network:
    """Read an OpenDSS master file, a pandapower JSON file or object, or a MATPOWER case.

    The name of a bundled network, such as "ieee34", works too. Raises `InputError`.
    """
    if isinstance(source, Network):
        return source
    network = _read(source)
    lumped = other_feeders_warning(network)
    return replace(network, warnings=(*network.warnings, lumped)) if lumped else network


@dataclass(eq=False)
class IndexedNetwork:
    """A network with the views of it that are worth building only once."""

    network: Network
    # Elements whose own table gives their failures a year and their repair time.
    own_failures: Mapping[int, tuple[float, Distribution]] = field(default_factory=dict)

    @cached_property
    def graph(self) -> Graph:
        return build_graph(self.network)

    @cached_property
    def names(self) -> Names:
        return names_of(self.network)

    @cached_property
    def feeders(self) -> Feeders | None:
        """How its numbers relate to those of its feeders, if it joins several."""
        return Feeders(self.network.parts) if self.network.parts else None

    @cached_property
    def parts(self) -> tuple["IndexedNetwork", ...]:
        return tuple(map(IndexedNetwork, self.network.parts.values()))

    @cached_property
    def other_feeders(self) -> str:
        """The network's warning of loads that may stand for them, which a study can settle."""
        if not self.network.parts:
            return other_feeders_warning(self.network)
        said = {name: other_feeders_warning(part) for name, part in self.network.parts.items()}
        if not (names := [name for name in said if said[name]]):
            return ""
        more = f" These feeders have such loads too: {list_names(names[1:], 20)}."
        return f"Feeder {names[0]}: {said[names[0]]}" + more * (len(names) > 1)

    @cached_property
    def keys(self) -> StateKeys:
        return StateKeys(self.network)


class NetworkCase:
    """A prepared case that has a network, which the results then name and draw."""

    @property
    def grid(self) -> IndexedNetwork:
        raise NotImplementedError


def open_network(context: Context, section: NetworkSection) -> IndexedNetwork:
    """The network that a study names, read once for all its cases and placed on Earth."""
    if section.files is not None:
        return _open_feeders(context, section, section.files)
    with context.source.at("network.builtin" if section.builtin is not None else "network.file"):
        source = section.file if section.builtin is None else builtin_network(section.builtin)
        if isinstance(source, str) and section.builtin is None:
            source = context.source.path(source)
        key = source if isinstance(source, Hashable) and not isinstance(source, dict) else None

        def read() -> IndexedNetwork:
            network = load_network(source)  # results name it as the study does
            typed = section.file if isinstance(section.file, str) else network.name
            return IndexedNetwork(
                network if typed == network.name else replace(network, name=typed)
            )

        grid = context.cached(("grid", key or id(source)), read)
    if section.location is not None or grid.network.geographic:
        scale = section.length_unit, section.reactance_per_km
        plain, place = grid, ("located", grid, str(section.location), scale)
        grid = context.cached_with_notes(
            place, lambda: IndexedNetwork(located(context, plain.network, section))
        )
    context.inputs |= grid.network.hashes
    for warning in grid.network.warnings:
        settled = warning in (NO_LENGTHS, PLACEHOLDER_LENGTHS) and section.reactance_per_km
        if warning != grid.other_feeders and not settled:
            context.notes.warn(warning)
    return grid


def _open_feeders(
    context: Context, section: NetworkSection, files: Sequence[str] | Mapping[str, object]
) -> IndexedNetwork:
    listed = files.items() if isinstance(files, Mapping) else enumerate(files)
    key = tuple((name, each if isinstance(each, str) else id(each)) for name, each in listed)
    settled = (NO_LENGTHS, PLACEHOLDER_LENGTHS) if section.reactance_per_km else ()
    plain = context.cached(
        ("feeders", key), lambda: IndexedNetwork(read_feeders(context, files, load_network))
    )

    def placed() -> IndexedNetwork:
        notes = FeederNotes(context)
        for name, part in plain.network.parts.items():
            with notes.about(name):
                for warning in part.warnings:
                    if warning not in (other_feeders_warning(part), *settled):
                        context.notes.warn(warning)
        notes.tell()
        if section.location is not None or plain.network.geographic:
            return IndexedNetwork(located_feeders(context, plain.network, section))
        context.notes.assume(
            "The feeders have no place on Earth, so the map shows them side by side, and they "
            "share any local error of line faults. network.location places them."
        )
        return plain

    scale = section.length_unit, section.reactance_per_km
    context.inputs |= plain.network.hashes
    context.notes.assume(
        "The feeders share each storm, the crews and any budget. Each is fed by its own source, "
        "and no tie joins two of them."
    )
    return context.cached_with_notes(("located", plain, str(section.location), scale), placed)


def tree_past(context: Context, grid: IndexedNetwork, fragile: Ints) -> tuple[SupplyTree, bool]:
    """Each load's shortest supply past the given elements, and whether it is the only one."""
    marked = np.bincount(fragile, minlength=len(grid.network.elements)) > 0
    return context.cached(
        ("tree", grid, marked.tobytes()), lambda: nearest_supply(grid.graph, marked)
    )


def open_flows(context: Context, grid: IndexedNetwork, load_scale: float, limits: Limits) -> Flows:
    """The power flows of a network at one load level. Only one solver is open at a time."""
    key, opened = (grid, load_scale, limits), context.cached("flows", dict[Hashable, Flows])
    for other in opened.keys() - {key}:
        opened[other].close()  # their answers are kept, and they open again if needed
    if key not in opened:
        with context.source.at("network.load_scale" if load_scale != 1 else "network"):
            opened[key] = Flows(grid.network, load_scale, limits)
        context.on_exit(opened[key].close)
    return opened[key]


def _read(source: object) -> Network:
    if not isinstance(source, str | os.PathLike):
        return read_object(source)
    source = Path(source)
    if not os.path.isfile(source):  # noqa: PTH113 - never raises, whatever the name
        if str(source) in backend_cases():
            return backend_cases()[str(source)].read(str(source))
        if str(source) not in builtin_networks():
            folder = os.path.isdir(source)  # noqa: PTH112
            cause = "is a folder; name the master file" if folder else "no such file"
            raise InputError(f"{source}: {cause}.")
        source = builtin_networks()[str(source)]
    network = read_file(source)
    return replace(network, name=source.stem) if source in builtin_networks().values() else network
