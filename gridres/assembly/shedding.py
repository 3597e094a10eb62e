"""Setting up the shedding of load that a damaged network cannot carry."""

import numpy as np

from gridres.arrays import Bools, Floats, Ints, ints
from gridres.assembly.customers import load_facts
from gridres.assembly.supply import IntactSupply
from gridres.inputs.context import Context
from gridres.memo import Memo
from gridres.network.flow import State
from gridres.restoration.curtailment import Curtailment
from gridres.restoration.engine import Customers, Restoration
from gridres.restoration.operators import Operators
from gridres.restoration.screen import build_screen
from gridres.supply.shedding import Shedder


def build_shedder(
    context: Context, base: IntactSupply, critical: Bools, peak: Floats
) -> Shedder | None:
    """None if nothing is to be shed. `peak` is the highest multiplier of each load's profile."""
    flows = base.flows
    if flows is None:
        return None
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
    return context.cached(
        ("shedder", flows, v_min_pu, critical.tobytes(), peak.tobytes()),
        lambda: Shedder(flows, v_min_pu, critical, peak),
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
    """None if no step of a restoration can need shedding."""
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
