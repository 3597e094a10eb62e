"""Setting up the shedding of load that a damaged network cannot carry."""

import numpy as np

from gridres.arrays import Bools, Floats, Ints, ints
from gridres.assembly.customers import load_facts
from gridres.assembly.feeder_files import FeederNotes
from gridres.assembly.supply import IntactSupply
from gridres.errors import list_names
from gridres.inputs.context import Context
from gridres.memo import Memo
from gridres.network.flow import State
from gridres.restoration.curtailment import Curtailment
from gridres.restoration.engine import Customers, Restoration
from gridres.restoration.operators import Operators
from gridres.restoration.screen import build_screen
from gridres.supply.feeders import FeederShedder
from gridres.supply.shedding import Shedder


def build_shedder(
    context: Context, base: IntactSupply, critical: Bools, peak: Floats
) -> Shedder | None:
    """None if nothing is to be shed. `peak` is the highest multiplier of each load's profile."""
    flows = base.flows
    if flows is None:
        return None
    if feeders := base.grid.feeders:
        notes, parts = FeederNotes(context), []
        for name, part, own in zip(feeders.names, base.parts, feeders.loads, strict=True):
            with notes.about(name):
                parts.append(build_shedder(context, part, critical[own], peak[own]))
        notes.tell()
        return FeederShedder(feeders, list(filter(None, parts))) if all(parts) else None
    section = base.spec.limits
    if not section.shed:
        context.notes.assume("No load is shed: a state that breaks the limits counts as served.")
        return None
    v_min_pu = section.shed_voltage_pu
    context.notes.assume(
        f"Where damage overloads a branch that has a rating of its own, takes a voltage below "
        f"{v_min_pu:g} pu or leaves no solution, as little load is shed as mends that, critical "
        "load last. A limit that the intact network already breaks sheds nothing."
    )
    shedder = context.cached(
        ("shedder", flows, v_min_pu, critical.tobytes(), peak.tobytes()),
        lambda: Shedder(flows, v_min_pu, critical, peak),
    )
    _warn_of_intact(context, shedder)
    return shedder


def warn_of_low_buses(context: Context, buses: list[str], v_min_pu: float) -> None:
    """`buses` are below the shedding voltage in the intact network."""
    if buses:
        context.notes.warn(
            f"With nothing damaged, these are already below limits.shed_voltage_pu = {v_min_pu:g}: "
            f"{list_names(buses)}. However far damage lowers their voltage, that sheds no load, "
            "so the loss may be understated. Lower the key, or check the model's loads."
        )


def _warn_of_intact(context: Context, shedder: Shedder) -> None:
    """Of the limits that shed less than the study asks, since the intact network breaks them."""
    is_node = shedder.exempt < shedder.flows.network.node_count
    warn_of_low_buses(context, shedder.names(shedder.exempt[is_node]), shedder.v_min_pu)
    if eased := shedder.names(shedder.eased):
        context.notes.warn(
            "At the peak of the profiles, the intact network already breaks the limits of these: "
            f"{list_names(eased)}. Load is shed only where damage takes them beyond what they "
            "reach then. Check the profiles, which multiply the nameplate demand."
        )
    if not shedder.carries_peak:
        context.notes.warn(
            "At the peak of the profiles, the intact network has no power-flow solution, so any "
            "damage then sheds load that it did not cause. Check the profiles, which multiply the "
            "nameplate demand."
        )


def nameplate_shedder(context: Context, base: IntactSupply) -> Shedder | None:
    """For `shed_kw`, which like lost load takes no profile."""
    critical = load_facts(context, base.grid, base.spec.network)["critical"].to_numpy(bool)
    return build_shedder(context, base, critical, np.ones(len(critical)))


def warn_of_overlooked(context: Context, restoration: Restoration, shedding: list[State]) -> None:
    """Check the screen of a restoration against the states that were solved and shed load."""
    curtailment = restoration.curtailment
    screen = curtailment.screen if curtailment else None
    profiles = restoration.customers.profiles
    if (curtailment and not screen) or (profiles.peak[profiles.shape] < 1).any():
        return
    if any(screen is None or not screen.may_break(ints(state.out)) for state in shedding):
        context.notes.warn(
            "Some states shed load only because other load is cut off, as where the phases become "
            "unbalanced. shed_kw has that load, but the energy and costs of the restoration do not."
        )


def build_curtailment(
    context: Context, base: IntactSupply, fragile: Ints, customers: Customers, operators: Operators
) -> Curtailment | None:
    """None if no step of a restoration can need shedding, or if each feeder sheds by itself."""
    if base.parts:
        return None
    profiles, grid, cuts = customers.profiles, base.grid, base.protection.cuts
    shedder = build_shedder(context, base, customers.critical, profiles.peak[profiles.shape])
    if shedder is None:
        return None
    # A fault can also open the sections of its zone, where switching has parted the zone.
    zones = np.isin(cuts.blink, cuts.blink[fragile]) | np.isin(cuts.trip, cuts.trip[fragile])
    opening = np.unique([cuts.trip[zones], cuts.isolate[zones], cuts.blink[zones]])
    screen = context.cached(
        ("screen", shedder, opening.tobytes(), cuts.start.tobytes(), cuts.elements.tobytes()),
        lambda: build_screen(shedder, grid.keys, cuts, opening),
    )
    found = Curtailment(
        shedder=shedder,
        screen=screen,
        keys=grid.keys,
        cuts=cuts,
        operators=operators,
        kw=base.demand.kw,
        profiles=profiles,
        states=Memo(),
    )
    return None if found.is_idle else found
