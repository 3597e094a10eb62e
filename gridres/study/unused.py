"""Warnings for what a study gives in vain: keys that no case used, and flat sweeps."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from fnmatch import fnmatchcase

from gridres.errors import list_names
from gridres.inputs.context import Context
from gridres.inputs.given import given_values
from gridres.inputs.usage import KeyUsage
from gridres.results.case import CaseResult
from gridres.study.study import Case, ParsedStudy
from gridres.study.unused_causes import CAUSES, UNKNOWN_CAUSE

_LABELS = ("format", "kind", "title", "type")  # they say what a table is, and set nothing


def warn_of_unused(
    context: Context, study: ParsedStudy, outcomes: Sequence[CaseResult] | None = None
) -> None:
    """Without `outcomes` no case has run, so a key that is still unread may yet be used."""
    giving = _cases_by_key(study.cases)
    causes = {key: _cause(context.usage, key, outcomes is not None) for key in giving}
    by_cause: dict[str, dict[str, set[int]]] = defaultdict(lambda: defaultdict(set))
    for key, cause in causes.items():
        if cause:
            by_cause[cause][_whole_table(key, causes, context.usage)] |= giving[key]
    for cause, keys in by_cause.items():
        sentence = f"{list_names(keys, 12)} {'have' if len(keys) > 1 else 'has'} no effect: {cause}"
        context.notes.warnings[sentence] = set().union(*keys.values())
    for sentence in _idle_columns(context):
        context.notes.warnings[sentence] = {case.number for case in study.cases}
    for key in _flat_keys(study, outcomes) if outcomes else ():
        inside = [cause for name, cause in causes.items() if f"{name}.".startswith(f"{key}.")]
        if not (inside and all(inside)):  # or else the warning above has given the cause
            sentence = (
                f"[{study.source.swept_in}] {key}: every value gives exactly the same summary. "
                "Either something else overrides it, or it plays no part over this range. Check "
                "the other warnings, or try values farther apart."
            )
            context.notes.warnings[sentence] = {case.number for case in study.cases}


def _idle_columns(context: Context) -> Iterator[str]:
    alike: dict[tuple[str, str], list[str]] = defaultdict(list)
    for (table, column), cause in context.usage.idle_columns().items():
        if column in context.filled.get(table, ()):
            alike[table, cause].append(column)
    for (table, cause), columns in alike.items():
        named = (
            f"column {columns[0]} has"
            if len(columns) == 1
            else f"columns {list_names(columns)} have"
        )
        yield f"In {table}, the {named} no effect: {cause}"


def _cases_by_key(cases: list[Case]) -> dict[str, set[int]]:
    """The cases that give each key. To state a default is the same as to leave it out."""
    giving: dict[str, set[int]] = defaultdict(set)
    for case in cases:
        for given in given_values(case.spec, case.data):
            name = given.key.rpartition(".")[2]
            preset = name in given.section.presets and given.filled_in
            if not (name in _LABELS or preset or given.is_default):
                giving[given.key].add(case.number)
    return giving


def _cause(usage: KeyUsage, key: str, has_run: bool) -> str | None:
    """Why a key has no effect, with the remedy; None if it has one."""
    if (stated := usage.why_idle(key)) is not None or usage.was_used(key) or not has_run:
        return stated
    known = (cause for pattern, cause in CAUSES.items() if fnmatchcase(f"{key}.", f"{pattern}.*"))
    return next(known, UNKNOWN_CAUSE)


def _whole_table(key: str, causes: dict[str, str | None], usage: KeyUsage) -> str:
    """The outermost table whose keys are all idle for the same cause; or else the key."""
    steps = key.split(".")
    for table in (".".join(steps[:count]) for count in range(1, len(steps))):
        inside = [cause for name, cause in causes.items() if name.startswith(f"{table}.")]
        if len(set(inside)) == 1 and not usage.was_used(table):
            return table
    return key


def _flat_keys(study: ParsedStudy, outcomes: Sequence[CaseResult]) -> Iterator[str]:
    """The varied keys that change no statistic, whatever the values of the others."""
    for key, values in study.swept.items():
        alike: dict[str, list[CaseResult]] = defaultdict(list)
        for case, outcome in zip(study.cases, outcomes, strict=True):
            alike[repr([value for name, value in case.swept.items() if name != key])].append(
                outcome
            )
        if len(values) > 1 and all(
            first.summary.equals(other.summary)
            for first, *others in alike.values()
            for other in others
        ):
            yield key
