"""Running a study: every case, then one set of results."""

import platform
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
from threadpoolctl import threadpool_limits

from gridres.assembly.contradictions import warn_of_contradictions
from gridres.assembly.idle import judge_study
from gridres.assembly.networks import IndexedNetwork, NetworkCase
from gridres.assembly.outage_tables import map_tables
from gridres.assembly.schema.grid import GridStudy
from gridres.assembly.solver_choice import audit_facts, audit_record, distrust_fast_solver
from gridres.errors import list_names
from gridres.execution.checkpoints import Checkpoints
from gridres.execution.garbage import collecting_rarely
from gridres.execution.pool import Pool
from gridres.execution.remarks import listening, remark_sentences
from gridres.execution.workers import workers_for
from gridres.inputs.context import Context
from gridres.inputs.given import given_values
from gridres.inputs.notes import sentences
from gridres.inputs.places import key_of
from gridres.inputs.plausible import implausible_values
from gridres.kinds.registry import load_kind, prepare
from gridres.results.case import CaseResult, PreparedCase
from gridres.results.store import FORMAT
from gridres.results.summary import share_level
from gridres.solvers.backends import BACKENDS
from gridres.study.precision import most_scenarios, run_to_precision
from gridres.study.results import Results
from gridres.study.sensitivity import tornado
from gridres.study.study import Case, ParsedStudy, StudyLike, parse_study
from gridres.study.sweep import changed
from gridres.study.unused import warn_of_unused
from gridres.supply.audit import Disagreement, take_audited

_PACKAGES = ("gridres", "numpy", "scipy", "pandas", "numba")


def run(study: StudyLike, workers: int | None = 1, scheduler: Any = None) -> Results:
    """Run a study given as a TOML file, a dict or a `Study`. Nothing is written.

    `workers` local processes share the work, or else the Dask cluster that `scheduler` names by
    its address or a `Client`. The results do not depend on either. Raises `InputError`.
    """
    return run_with_progress(
        parse_study(study), 1 if workers is None else workers, scheduler, None, lambda share: None
    )


class Checked(NamedTuple):
    cases: int
    warnings: list[str]


def check(study: StudyLike) -> Checked:
    """Read all that a study names, without running it. Raises `InputError`."""
    parsed = parse_study(study)
    with Context(parsed.source) as context:
        count = len(_prepare_all(context, parsed))
        warn_of_unused(context, parsed)
        return Checked(count, sentences(context.notes.warnings, count))


def run_with_progress(
    study: ParsedStudy,
    workers: int,
    scheduler: Any,
    store: Checkpoints | None,
    progress: Callable[[float], None],
) -> Results:
    """As `run`. Finished work goes to `store`, and `progress` hears the share that is done."""
    try:
        return _run(study, Pool(workers_for(workers, scheduler), store), store, progress)
    except Disagreement as miss:
        pool = Pool(workers_for(workers, scheduler), store)
        with pool.scope("own solver"):  # so that no work saved by the first attempt is used
            return _run(study, pool, store, progress, miss)


def _run(
    study: ParsedStudy,
    pool: Pool,
    store: Checkpoints | None,
    progress: Callable[[float], None],
    miss: Disagreement | None = None,
) -> Results:
    """`miss` is why the fast solver may not be used."""
    cases = study.cases
    with Context(study.source, pool) as context:
        if miss:
            distrust_fast_solver(context, miss, len(cases))
        prepared_cases = _prepare_all(context, study)
        if store is not None:
            store.begin(_resolved(study, context) | _files(context, prepared_cases) | _versions())
        outcomes: list[CaseResult] = []
        # Threads gain little here, and their number could change the last bit of a sum.
        with threadpool_limits(1):
            for case, prepared in zip(cases, prepared_cases, strict=True):
                outcomes.append(
                    _run_case(
                        context,
                        case,
                        prepared,
                        lambda s: progress((len(outcomes) + s) / len(cases)),
                    )
                )
                progress(len(outcomes) / len(cases))

    warn_of_unused(context, study, outcomes)
    grids = _grids(prepared_cases)
    names = dict.fromkeys(name for outcome in outcomes for name in outcome.tables)
    tables = {name: _stacked(cases, [o.tables.get(name) for o in outcomes]) for name in names}
    summary = _stacked(cases, [outcome.summary for outcome in outcomes], with_swept=True)
    if study.source.swept_in == "sensitivity" and study.swept:
        tables["sensitivity"] = tornado(summary, list(study.swept))
    return Results(
        summary=summary,
        scenarios=_stacked(cases, [outcome.scenarios for outcome in outcomes]),
        tables=tables | _maps(cases, grids),
        run=_record(study, context, grids, outcomes),
    )


def _run_case(
    context: Context, case: Case, prepared: PreparedCase, progress: Callable[[float], None]
) -> CaseResult:
    context.notes.case = case.number
    context.pool.crashes.clear()
    watching = context.usage.watching(case.spec)
    with context.pool.scope(str(case.number)), watching, listening() as heard:
        outcome = (
            run_to_precision(context, case.spec, progress)
            if case.spec.precision
            else prepared.run(context, progress)
        )
    audit_record(context).audited |= take_audited(heard)
    for sentence in remark_sentences(heard):
        context.notes.warn(sentence)
    if crashes := context.pool.crashes:
        numbers = sorted(filter(str.isdigit, crashes), key=int)
        named = f" (scenario {list_names(numbers)})" if numbers else ""
        context.notes.warn(
            f"The solver crashed its process every time on {len(crashes):,} of the scenarios or "
            f"states{named}. Their power flows count as not converged."
        )
    return outcome


def _resolved(study: ParsedStudy, context: Context) -> dict[str, Any]:
    """With a precision, `scenarios` is the most allowed, which has a default of its own."""
    spec, resolved = study.cases[0].spec, study.resolved()
    for key, default in context.settled.items():
        resolved = changed(resolved, key_of(key), default, key)
    return resolved | ({"scenarios": most_scenarios(spec)} if spec.precision else {})


def _grids(prepared_cases: list[PreparedCase]) -> list[IndexedNetwork]:
    return [each.grid for each in prepared_cases if isinstance(each, NetworkCase)]


def _files(context: Context, prepared_cases: list[PreparedCase]) -> dict[str, str]:
    """The digest of each file that the study names. Two networks may use the same file name."""
    files = {name: digest for name, digest in context.inputs.items() if name != context.source.name}
    for network in (grid.network for grid in _grids(prepared_cases)):
        hidden = {name: d for name, d in network.hashes.items() if files.get(name) != d}
        files |= {f"{name} of {network.name}": digest for name, digest in hidden.items()}
    return files


@cache
def _versions() -> dict[str, str]:
    versions = {"python": platform.python_version()}
    for package in (*_PACKAGES, *(name for backend in BACKENDS for name in backend.packages)):
        with suppress(metadata.PackageNotFoundError):
            versions[package] = metadata.version(package)
    return versions


@collecting_rarely()
def _prepare_all(context: Context, study: ParsedStudy) -> list[PreparedCase]:
    prepared_cases = []
    for case in study.cases:
        context.notes.case = case.number
        if context.source.guessed_encoding:
            context.notes.warn(
                f"{context.source.name} is not UTF-8, so it was read as Windows-1252."
            )
        for given in given_values(case.spec, case.data):
            for doubt in implausible_values(given.key, given.value, given.fields):
                context.notes.warn(doubt)
        with context.usage.watching(case.spec):
            prepared_cases.append(prepared := prepare(context, case.spec))
        if isinstance(case.spec, GridStudy) and isinstance(prepared, NetworkCase):
            judge_study(context, case.spec, prepared.grid.network)
            warn_of_contradictions(context, case.spec)
    return prepared_cases


def _stacked(
    cases: list[Case], frames: list[pd.DataFrame | None], with_swept: bool = False
) -> pd.DataFrame:
    given = [(case, frame) for case, frame in zip(cases, frames, strict=True) if frame is not None]
    labels = pd.DataFrame(
        {"case": case.number, **(case.swept if with_swept else {})} for case, _ in given
    )
    rows = labels.index.repeat([len(frame) for _, frame in given])
    stacked = pd.concat(_with_shared_names([frame for _, frame in given]), ignore_index=True)
    return pd.concat([labels.loc[rows].reset_index(drop=True), stacked], axis=1)


def _with_shared_names(frames: list[pd.DataFrame]) -> list[pd.DataFrame]:
    """Categorical columns stay so, and small, only where all frames have the same categories."""
    for column in frames[0].select_dtypes("category"):
        names = pd.concat([frame[column].cat.categories.to_series() for frame in frames]).unique()
        frames = [f.assign(**{column: f[column].cat.set_categories(names)}) for f in frames]
    return frames


def _maps(cases: list[Case], grids: list[IndexedNetwork]) -> dict[str, pd.DataFrame]:
    """The drawing of the network; with a column `case` only where the cases differ in network."""
    drawn = {grid: map_tables(grid.network) for grid in dict.fromkeys(grids)}
    first = drawn[grids[0]] if grids else {}
    if len(drawn) < 2:
        return first
    return {name: _stacked(cases, [drawn[grid][name] for grid in grids]) for name in first}


def _record(
    study: ParsedStudy, context: Context, grids: list[IndexedNetwork], outcomes: list[CaseResult]
) -> dict[str, Any]:
    spec, names = study.cases[0].spec, dict.fromkeys(Path(g.network.name).name for g in grids)
    network = (
        {"network": grids[0].network.name, "solver": grids[0].network.model.solver} if grids else {}
    )
    return {
        "format": FORMAT,
        "kind": spec.kind,
        "title": spec.title or f"{load_kind(spec.variant).title} {list_names(names, 2)}".strip(),
        **network,
        **audit_facts(context, len(outcomes)),
        "seed": spec.seed,
        "study": _resolved(study, context),
        "versions": dict(_versions()),
        "inputs": context.inputs,
        "levels": spec.risk.levels,
        "share_level": share_level(spec.risk.levels),
        "warnings": sentences(context.notes.warnings, len(outcomes)),
        "assumptions": sentences(context.notes.assumptions, len(outcomes)),
        "cases": [
            {"case": case.number, "swept": case.swept, **outcome.facts}
            for case, outcome in zip(study.cases, outcomes, strict=True)
        ],
    }
