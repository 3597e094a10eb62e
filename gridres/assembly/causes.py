"""What can go wrong over years of operation: random failures and recurring hazards."""

from contextlib import nullcontext

import numpy as np
import pandas as pd

from gridres.arrays import Ints
from gridres.assembly.exposure import build_exposure
from gridres.assembly.failures import read_failures
from gridres.assembly.jobs import build_jobs
from gridres.assembly.networks import IndexedNetwork
from gridres.assembly.schema.grid import LifetimeStudy
from gridres.errors import InputError
from gridres.inputs.context import Context
from gridres.inputs.usage import unwatched
from gridres.simulation.arrivals import Causes, RecurringHazard

MOST_FAULTS = 5_000_000  # expected in one history


def build_causes(
    context: Context, grid: IndexedNetwork, spec: LifetimeStudy
) -> tuple[Causes, dict[str, pd.DataFrame]]:
    """What can go wrong, and the tables that describe it."""
    with unwatched() if spec.causes == "hazard" else nullcontext():  # then they are only checked
        failures, fitted = read_failures(context, grid, spec)
    hazards, parts = [], []
    for number, (key, given) in enumerate(
        spec.named_hazards.items() if spec.causes != "random" else ()
    ):
        exposed = build_exposure(context, grid, spec, key)
        jobs = build_jobs(context, grid, spec, given, exposed.exposure)
        annual = given.is_annual
        storms = exposed.exposure.storms
        per_year = storms.per_year if storms else given.events_per_year
        hazards.append(RecurringHazard(number, exposed.exposure, jobs, per_year, annual))
        parts.append(exposed.tables)
        arrives = (
            "as the worst event of each year"
            if annual
            else "in whole seasons: each year has the storms of one year of the set, at random"
            if storms and storms.calendar
            else f"at random, {_how_often(hazards[-1])} on average"
        )
        context.notes.assume(f"The {key.replace('s.', ' ')} arrives {arrives}.")
        context.notes.assume("Assets keep their age, and are as before once repaired.")
    causes = Causes(failures, tuple(hazards), spec.years, spec.seed)
    if causes.per_history > MOST_FAULTS:
        with context.source.at("years"):
            raise InputError(
                f"a history would hold {causes.per_history:.2g} failures, over the limit of "
                f"{MOST_FAULTS:,}. Check the rates, or use fewer years and more scenarios."
            )
    tables = {name: table for part in reversed(parts) for name, table in part.items()}
    return causes, tables | fitted


def _how_often(hazard: RecurringHazard) -> str:
    if hazard.exposure.storms and hazard.per_year > 1:
        return f"{hazard.per_year:.3g} times a year"
    return "every year" if hazard.annual else f"once in {1 / hazard.per_year:g} years"


def causes_phrase(spec: LifetimeStudy, causes: Causes) -> str:
    """For the report: "random failures and a wind of 43 m/s once in 50 years"."""
    random = ["random failures"] if spec.causes != "hazard" and causes.failures.times else []
    pairs = zip(spec.named_hazards.values(), causes.hazards, strict=False)
    storms = [f"{given.describe()} {_how_often(each)}" for given, each in pairs]
    return " and ".join(random + storms)


def fragile_elements(causes: Causes) -> Ints:
    """The number of each element that any cause can damage, with repeats."""
    return np.concatenate([causes.failures.element, *(h.exposure.reached for h in causes.hazards)])
