"""Fitting failure rates and repair times to a utility's log of outages."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import gammaincinv

from gridres.arrays import Floats
from gridres.assembly.backcast import TREES, cause_table, logged_totals
from gridres.assembly.networks import IndexedNetwork
from gridres.assembly.outage_exports import read_incidents
from gridres.assembly.outage_places import LINES, PRIMARY, by_zone, failed_types, zones_struck
from gridres.assembly.schema.grid import GridStudy
from gridres.assembly.schema.operation import OutageLog
from gridres.distributions import Distribution, Fixed, Lognormal
from gridres.errors import InputError
from gridres.inputs import units
from gridres.inputs.context import Context
from gridres.network.lines import LineClass
from gridres.network.names import one_of
from gridres.risk.indices import MOMENTARY_H
from gridres.risk.intervals import ALPHA, FEW

_MISFIT = 0.1  # between the logged and the fitted mean repair time; an assumption


class Fit(NamedTuple):
    elements: list[int]
    permanent: Floats  # a year, for each of them
    temporary: Floats
    repair: Distribution
    tree_share: float  # of the permanent faults; NaN where the log gives no causes


def fit_log(
    context: Context,
    grid: IndexedNetwork,
    spec: GridStudy,
    log: OutageLog,
    *,
    types: Sequence[str],
    classes: Mapping[int, LineClass],
    of_type: Callable[[str], list[int]],
    sizes: Callable[[list[int], bool], Floats],
) -> tuple[dict[str, Fit], dict[str, pd.DataFrame]]:
    """Maximum likelihood for each type: a Poisson rate, and a lognormal repair time.

    The tables are `fitted`, and where the log allows it `causes` and the totals for `backcast`.
    """
    table, every = read_incidents(context, log, grid.network.name)
    incidents = every[~every["major"]]
    if incidents.empty:
        raise InputError(f"{table.name}: it has no unplanned outage outside major events.")
    if major := len(every) - len(incidents):
        said = f"{major:,} incidents of {log.file} belong to major events, and are left out"
        if spec.named_hazards:
            context.notes.assume(f"{said}: the study's hazard stands for them.")
        else:
            context.notes.warn(f"{said}, so the results are for everyday faults. Add a [hazard].")
    kinds = failed_types(context, grid, log, table, incidents, types, classes)
    zones = zones_struck(context, grid, spec, log, incidents)
    # Faults of the primary would be diluted on service drops, where they darken next to nobody.
    primary = [line for line, found in classes.items() if found.kind in PRIMARY]
    with context.source.at("outage_log.population"):
        population = {one_of(name, set(kinds)): size for name, size in log.population.items()}
    fits, rows = {}, []
    for kind, hours in incidents["hours"].groupby(kinds):
        given = population.get(kind)
        elements = primary if kind == "line" and primary else of_type(kind)
        by_length = kind in LINES if given is None else isinstance(given, str)
        with context.source.at("outage_log"):
            each = sizes(elements, by_length)
            if given is None and not each.sum():
                raise InputError(f"{table.name} lists failures of a {kind}; the network has none.")
        size = units.quantity(given, units.LENGTH) / 1000 if isinstance(given, str) else given
        exposure = (size or each.sum()) * log.period
        lasting = np.log(hours[hours > MOMENTARY_H].to_numpy())
        count, passing = len(lasting), len(hours) - len(lasting)
        repair = Lognormal(np.exp(lasting.mean()), lasting.std()) if count else Fixed(0.0)
        if zones is not None and kind in LINES:
            even, each = each, by_zone(each, zones[1][elements], zones[0].reindex(hours.index))
            if each is not even:
                context.notes.assume(
                    f"Failures of type {kind} fall more often in the zones of protection that "
                    f"{log.file} names more often than their length explains."
                )
        trees = np.nan
        if "cause" in incidents and count:
            causes = incidents["cause"][hours.index[hours > MOMENTARY_H]]
            trees = float(causes.map(TREES.search).notna().mean())
        fits[kind] = Fit(
            elements, each * count / exposure, each * passing / exposure, repair, trees
        )
        unit = "per km and year" if by_length else "per year"
        rows.append(
            {
                "type": kind,
                "failures": count,
                "rate": count / exposure,
                "low": gammaincinv(count, ALPHA) / exposure if count else 0.0,
                "high": gammaincinv(count + 1, 1 - ALPHA) / exposure,
                "temporary_rate": passing / exposure,
                "unit": unit,
                "repair_median_h": getattr(repair, "median", np.nan),
                "repair_sigma": getattr(repair, "sigma", np.nan),
                "tree_share": trees,
            }
        )
        covered = "this network alone" if given is None else given
        context.notes.assume(
            f"{count:,} failures of type {kind} in {log.file}, which covers {covered}, give "
            f"{count / exposure:.3g} {unit}. Each outage's duration is taken as its repair time."
        )
        if count:
            logged, fitted = np.exp(lasting).mean(), np.exp(lasting.mean() + lasting.var() / 2)
            if abs(fitted / logged - 1) > _MISFIT:
                context.notes.warn(
                    f"The repair times of type {kind} in {log.file} average {logged:.3g} h, but "
                    f"the fitted lognormal averages {fitted:.3g} h, and SAIDI follows the fit. "
                    f"Flag storms in a column major, or set [failures.{kind}]."
                )
        if count < FEW:
            context.notes.warn(
                f"{log.file} has fewer than {FEW} failures of type {kind}, so their fitted rate is "
                "rough. The intervals of the indices do not include that."
            )
    tables = {"fitted": pd.DataFrame(rows), "backcast": logged_totals(every, log.period)}
    if "cause" in incidents:
        tables["causes"] = cause_table(incidents)
    return fits, {name: each for name, each in tables.items() if len(each)}
