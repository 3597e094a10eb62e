"""The options of one case: from the user's table, or generated from unit costs."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from gridres.assembly.costs import price_year, to_price_year
from gridres.assembly.crews import is_limited
from gridres.assembly.customers import load_facts, load_shapes
from gridres.assembly.poles import line_lengths_m
from gridres.assembly.supply import IntactSupply
from gridres.errors import InputError, list_names, suggestion
from gridres.inputs.context import Context
from gridres.inputs.tables import Column, Table
from gridres.kinds.hardening.model import options as core
from gridres.kinds.hardening.model.options import Option, OptionSet, Work
from gridres.kinds.hardening.model.strengthen import acts_on
from gridres.kinds.hardening.schema import HardeningStudy
from gridres.network.lines import classify, require_lengths
from gridres.network.names import one_of
from gridres.simulation.damage import Exposure

_COLUMNS = (
    Column("option", "text"),
    Column("element", "text", blank=True),
    Column("action", "text"),
    Column("cost", "number", minimum=0, aliases=("cost_usd", "cost (USD)", "cost ($)")),
    Column("strength", "number", False, True, minimum=1, maximum=10),
    Column("share", "number", False, True, minimum=0, maximum=1),
    Column("height_m", "number", required=False, blank=True, unit="m", minimum=0),
    Column("power_kw", "number", required=False, blank=True, unit="kW", minimum=0),
    Column("energy_kwh", "number", required=False, blank=True, unit="kWh", minimum=0),
    Column("requires", "text", False, True),
    Column("excludes", "text", False, True),
)
# Two classes up: the medians of wood-pole-class-3 and wood-pole-class-5 in the catalogue.
STRENGTH = 72.98 / 62.49
_SIZES = {"upgrade": ("strength", STRENGTH), "trim": ("share", 1.0)}
_SIZES |= dict.fromkeys(("raise", "wall"), ("height_m", np.nan))
_SIZES |= dict.fromkeys(core.SOURCE_ACTIONS, ("power_kw", np.nan))
_ASSUMED = "an assumption"
_UNIT_COSTS = {  # US dollars
    "replace": (3_000, "pole", _ASSUMED),
    "upgrade": (4_000, "pole", _ASSUMED),
    "underground": (
        878_600,
        "km",
        "the middle of the Edison Electric Institute's 2012 range for new suburban cable; "
        "conversions reported in California in 2022 cost 1.3 to 4.3 times that",
    ),
    "trim": (3_000, "km", _ASSUMED),
    "raise": (100_000, "element raised by 1 m", _ASSUMED),
    "wall": (50_000, "wall of 1 m", _ASSUMED),
    "switch": (10_000, "switch", _ASSUMED),
    "recloser": (50_000, "recloser", _ASSUMED),
    "generator": (1_000, "kW, with fuel for 24 h at a critical load", _ASSUMED),
    "battery": (600, "kWh, lasting 4 h at a critical load", _ASSUMED),
    "crew": (500_000, "crew", _ASSUMED),
}
_PRICED_IN = {"underground": 2012}  # the assumed costs are of no year
_HOURS = {"generator": 24, "battery": 4}


def build_options(
    context: Context, spec: HardeningStudy, base: IntactSupply, exposures: Sequence[Exposure]
) -> OptionSet:
    """`exposures` are those of the study's hazard and then of the others."""
    section = spec.hardening
    table = (
        context.table("hardening.options", section.options, _COLUMNS) if section.options else None
    )
    options = list(_listed(context, spec, base, table)) if table else []
    for action in dict.fromkeys(section.generate):
        with context.source.at("hardening.generate"):
            _require_setting(spec, base, action)
            made = list(_generated(context, spec, base, exposures[0], action))
        if not made:
            context.notes.warn(f'hardening.generate: nothing in this study can take "{action}".')
        options += made
    names = Counter(option.name.casefold() for option in options)
    if twice := [name for name, count in names.items() if count > 1]:
        with context.source.at("hardening.options"):
            raise InputError(f"these are also the names of generated options: {list_names(twice)}.")
    reached = {
        action: {
            e
            for x in exposures
            for g in x.groups
            if acts_on(action, g, x.hazard.measure)
            for e in (g.reached if action == "underground" else g.elements).tolist()
        }
        for action in core.ASSET_ACTIONS
    }
    idle = [
        o.name
        for o in options
        if o.strengthens and not any(w.element in reached[w.action] for w in o.works)
    ]
    if idle:
        context.notes.warn(
            f"These options act on nothing that the hazard can damage: {list_names(idle)}."
        )
    actions = {work.action for option in options for work in option.works}
    if "underground" in actions:
        context.notes.assume(
            "A line put underground is safe from wind. It keeps its impedance, and its risk from "
            "floods and earthquakes."
        )
    if "trim" in actions and spec.line_faults:
        context.notes.assume(
            f"Trimming removes {_trim_share(spec):.0%} of a line's faults, unless its option gives "
            "a share. The observed outages cannot tell trees from other causes."
        )
    if actions & {"replace", "upgrade"}:
        context.notes.assume(
            f"Replaced poles are new. Upgraded ones are new and, unless given, {STRENGTH:.2f} "
            "times as strong in wind speed, as a wood pole two classes up is."
        )
        if not any("age_years" in group.traits for group in exposures[0].groups if group.poles):
            context.notes.warn(
                "The poles' fragility does not depend on age, so new poles are no stronger."
            )
    return _related(options, table)


def _require_setting(spec: HardeningStudy, base: IntactSupply, action: str) -> None:
    if action in core.DEVICE_ACTIONS and not base.protection.by_devices:
        raise InputError(f'a {action} changes nothing unless network.isolation is "devices".')
    if action in ("switch", "tie", "crew", *core.SOURCE_ACTIONS) and spec.repair is None:
        raise InputError(f"a {action} only shortens outages, so it needs [repair].")
    if action == "crew" and spec.repair and not is_limited(spec.repair):
        raise InputError("crews are unlimited already. Set repair.crews or repair.preset.")


def _work(context: Context, spec: HardeningStudy, base: IntactSupply, row: pd.Series) -> Work:
    grid, action = base.grid, one_of(row["action"], core.ACTIONS)
    _require_setting(spec, base, action)
    if action == "crew":
        return Work(action, -1)
    if not row["element"]:
        raise InputError(f"{action} needs an element.")
    if action in ("raise", "wall", *core.SOURCE_ACTIONS):
        element = grid.names.element(
            row["element"], "bus" if action in core.SOURCE_ACTIONS else "line"
        )
    elif action in ("tie", *core.DEVICE_ACTIONS):
        element = grid.names.among(row["element"], range(grid.network.first_load), "a branch")
    else:
        element = grid.names.line(row["element"])
    if action == "tie" and not grid.graph.normally_open[element]:
        raise InputError(
            f"{row['element']} is closed. Add a planned tie to the model as an open line."
        )
    if action in core.SOURCE_ACTIONS and grid.network.types[element] not in ("bus", "load"):
        raise InputError(
            f"a {action} stands at a bus or backs up a load; {row['element']} is neither."
        )
    column, default = _SIZES.get(action, ("", 0.0))
    sized_by = (column, "energy_kwh") if action in core.SOURCE_ACTIONS else (column,)
    for name in ("strength", "share", "height_m", "power_kw", "energy_kwh"):
        if pd.notna(row.get(name)):
            cause = "the rows that fill it have actions that it does not size. Check the actions."
            context.usage.column_matters(
                spec.hardening.options or "", name, name in sized_by, cause
            )
    default = _trim_share(spec) if action == "trim" else default
    size = default if pd.isna(row.get(column)) else row[column]
    kwh = row.get("energy_kwh", np.nan) if action in core.SOURCE_ACTIONS else 0.0
    if np.isnan(size) or (action in core.SOURCE_ACTIONS and not (size > 0 and kwh > 0)):
        raise InputError(f"{action} needs {'energy_kwh' if size > 0 else column} above 0.")
    return Work(action, element, float(size), float(kwh))


def _trim_share(spec: HardeningStudy) -> float:
    """What trimming removes unless an option says: all falling trees, or some line faults."""
    return spec.line_faults.trim_share if spec.line_faults else 1.0


def _listed(
    context: Context, spec: HardeningStudy, base: IntactSupply, table: Table
) -> Iterator[Option]:
    """Rows with the same name are one option, and their costs add up."""
    for _, rows in table.frame.groupby(table.frame["option"].str.casefold(), sort=False):
        works: list[Work] = []
        for number, row in rows.iterrows():
            try:
                works.append(_work(context, spec, base, row))
            except InputError as error:
                raise table.error(number, str(error)) from None
            if _slot(works[-1]) and _slot(works[-1]) in map(_slot, works[:-1]):
                raise table.error(
                    number, f'option "{row["option"]}" does {row["element"]} twice over.'
                )
        yield Option(rows["option"].iloc[0], float(rows["cost"].sum()), tuple(works))


def _slot(work: Work) -> tuple[str, int] | None:
    """Different works in the same slot are alternatives."""
    families = dict.fromkeys(core.POLE_ACTIONS, "poles") | dict.fromkeys(
        core.DEVICE_ACTIONS, "device"
    )
    many = work.action in ("crew", *core.SOURCE_ACTIONS)
    return None if many else (families.get(work.action, work.action), work.element)


def _in_price_year(context: Context, spec: HardeningStudy, action: str, price: int) -> int:
    """A dated unit cost. It stays as published unless the study states its price year."""
    year = _PRICED_IN[action]
    if spec.costs.price_year is not None:
        return round(price * to_price_year(context, spec.costs, year))
    if spec.repair is not None and (prices := price_year(context, spec.costs)).factor(year) > 1.05:
        context.notes.warn(
            f"The cost to {action} is in dollars of {year}, and the benefits in those of "
            f"{prices.year}, which flatters it by {prices.factor(year) - 1:.0%}. Set "
            "costs.price_year to have both in one, or give hardening.unit_costs."
        )
    return price


def _generated(
    context: Context, spec: HardeningStudy, base: IntactSupply, exposure: Exposure, action: str
) -> Iterator[Option]:
    network, (price, unit, source) = base.grid.network, _UNIT_COSTS[action]
    given: dict[str, float] = {str(name): cost for name, cost in spec.hardening.unit_costs.items()}
    for name in given:
        context.usage.matters(
            f"hardening.unit_costs.{name}",
            name == action,
            "it prices only generated options. Add the action to hardening.generate, or remove it.",
        )
    if action in _PRICED_IN and action not in given:
        price = _in_price_year(context, spec, action, price)
    each = given.get(action, price)
    if action not in given:
        context.notes.assume(
            f"To {action} costs {price:,} USD for each {unit} ({source})."
            if action in core.ASSET_ACTIONS
            else f"A {action} costs {price:,} USD for each {unit} ({source})."
        )
    lengths = line_lengths_m(base.grid, spec.network)
    groups = (g for g in exposure.groups if acts_on(action, g, exposure.hazard.measure))
    # A pole that carries several lines is replaced with its own, and so is paid for once.
    acted_on = (group.reached if action == "underground" else group.elements for group in groups)
    counts = Counter(element for elements in acted_on for element in elements.tolist())
    works: dict[Work, float] = {}
    if action == "crew":
        works = {Work(action, -1): 1.0}
    elif action in core.SOURCE_ACTIONS:
        critical = load_facts(context, base.grid, spec.network)["critical"].to_numpy(bool)
        shapes, chosen = load_shapes(context, base.grid, spec.network)
        peak_kw = base.demand.kw * np.array([max(shape.multipliers) for shape in shapes])[chosen]
        for load in np.flatnonzero(critical & (peak_kw > 0)).tolist():
            kw = float(peak_kw[load])
            work = Work(action, network.first_load + load, kw, kw * _HOURS[action])
            works[work] = kw if action == "generator" else work.kwh
    elif action in core.DEVICE_ACTIONS:
        kinds = classify(network, lengths)
        works = {
            Work(action, n): 1.0
            for n, found in kinds.items()
            if found.kind in ("overhead", "cable")
        }
    elif unit == "km":
        lines = [element for element in counts if network.types[element] == "line"]
        km = require_lengths(network, lengths, lines, f"the cost to {action}") / 1000
        size = _trim_share(spec) if action == "trim" else 1.0
        works = {Work(action, line, size): length for line, length in zip(lines, km, strict=True)}
    else:
        size = STRENGTH if action == "upgrade" else 1.0
        works = {
            Work(action, e, size): count if unit == "pole" else 1.0 for e, count in counts.items()
        }
    for work, amount in works.items():
        name = f"{action} {network.elements[work.element].name}" if work.element >= 0 else action
        yield Option(name, float(each * amount), (work,))


def option_number(options: Sequence[Option], name: str) -> int:
    names = [option.name.casefold() for option in options]
    typed = name.strip().casefold()
    for spelling in (typed, typed.removeprefix("'")):  # a stored plan has "'+1 crew"
        if spelling in names:
            return names.index(spelling)
    raise InputError(f'"{name}" is not an option.{suggestion(name, (o.name for o in options))}')


def _related(options: list[Option], table: Table | None) -> OptionSet:
    needs: dict[int, set[int]] = defaultdict(set)
    bars: dict[int, set[int]] = defaultdict(set)
    slots = defaultdict(list)
    for number, option in enumerate(options):
        for work in filter(_slot, option.works):
            slots[_slot(work)].append((number, work))
    for rivals in slots.values():
        for number, work in rivals:
            bars[number] |= {other for other, theirs in rivals if theirs != work}
    rows: dict[int, int] = {}
    for row, cells in table.frame.iterrows() if table else ():
        stated = [
            (c, name)
            for c in ("requires", "excludes")
            for name in re.findall(r"[^;]*[^;\s]", cells.get(c, ""))
        ]
        for column, name in stated:
            try:
                number, other = (option_number(options, each) for each in (cells["option"], name))
            except InputError as error:
                raise table.error(row, f"{column}: {error} Part several by semicolons.") from None  # type: ignore[union-attr]
            rows[number] = rows.get(number, row)
            (needs if column == "requires" else bars)[number].add(other)
            if column == "excludes":
                bars[other].add(number)
    for number, row in rows.items():
        while (more := {n for needed in needs[number] for n in needs[needed]}) - needs[number]:
            needs[number] |= more
        together = needs[number] | {number}
        for a in together:
            if table and (clash := bars[a] & together):
                pair = f'"{options[a].name}" and "{options[min(clash)].name}"'
                raise table.error(
                    row, f'"{options[number].name}" can never be bought: {pair} exclude each other.'
                )
    return OptionSet(
        [
            replace(o, needs=frozenset(needs[n] - {n}), bars=frozenset(bars[n]))
            for n, o in enumerate(options)
        ]
    )
