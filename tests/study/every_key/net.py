"""Changes each key and column of a study in turn, and finds those that pass without a sign."""

import re
from collections.abc import Iterator
from contextlib import nullcontext, suppress
from dataclasses import dataclass, field
from typing import Literal, get_args, get_origin
from unittest import mock

import numpy as np
import pandas as pd

import gridres as gr
from gridres.assembly.hazards.occurrence import Sites
from gridres.inputs.context import Context
from gridres.inputs.schema.base import Section
from gridres.inputs.units import Quantity
from gridres.study import runner
from gridres.study.study import parse_study
from gridres.study.sweep import changed
from tests.study.every_key.samples import COLUMNS, NO_RESULT, SAMPLES

_TIMES = (1.5, 0.4, 4, 0.05)
_PICTURES = {"hazard_map", "hazard_curve", "assets", "track"}  # they show a hazard, not its harm


@dataclass(frozen=True)
class Key:
    name: str  # by the class that declares it, as "Fragile.wall"
    path: tuple
    section: Section

    @property
    def is_changed(self):
        """A table that is there is changed through its own keys."""
        value = vars(self.section)[self.name.partition(".")[2]]
        return self.name not in NO_RESULT and (self.name in SAMPLES or not is_table(value))


def declared_name(model, name):
    owner = next(c for c in model.__mro__ if name in vars(c).get("__annotations__", {}))
    return f"{owner.__name__}.{name}"


def keys_of(value, path=()) -> Iterator[Key]:
    """Every key that the tables of a study accept, given or not."""
    if isinstance(value, Section):
        for name, declared in type(value).model_fields.items():
            place = (*path, declared.alias or name)
            if name != "type":
                yield Key(declared_name(type(value), name), place, value)
            yield from keys_of(vars(value)[name], place)
    elif type(value) in (dict, list):
        for step, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from keys_of(item, (*path, step))


def is_table(value):
    items = value.values() if type(value) is dict else value if type(value) is list else [value]
    return any(isinstance(item, Section) for item in items)


def _choices(hint):
    if get_origin(hint) is Literal:
        return list(get_args(hint))
    return [] if get_origin(hint) in (list, dict) else sum(map(_choices, get_args(hint)), [])  # noqa: RUF017


def _scaled(value, times):
    if isinstance(value, Quantity):
        return f"{value * times!r} {value.dimension.unit}"
    if isinstance(value, list):
        return [_scaled(item, times) for item in value]
    return max(1, round(value * times)) if isinstance(value, int) else value * times


def other_values(key):
    """The samples of a key, and then what can be made of its type and its value."""
    name = key.name.partition(".")[2]
    value, hint = vars(key.section)[name], type(key.section).model_fields[name].annotation
    made = [choice for choice in _choices(hint) if choice != value]
    numbers = value if isinstance(value, list) else [value]
    if isinstance(value, bool):
        made.append(not value)
    elif value and all(isinstance(number, int | float) for number in numbers):
        made += [_scaled(value, times) for times in _TIMES]
    typed = value.text if isinstance(value, Quantity) else value
    samples = SAMPLES.get(key.name, [])
    return [s for s in samples if isinstance(s, pd.DataFrame) or s != typed] + made


def with_value(study, key_path, value):
    """A table that was given in short, as `line_faults = true`, is written out first."""
    spec, table = parse_study(study).cases[0].spec, study
    for depth, step in enumerate(key_path[:-1], 1):
        spec = vars(spec)[step] if isinstance(spec, Section) else spec[step]
        table = table[step] if isinstance(table, list) else table.get(step, {})
        if not isinstance(table, dict | list):
            study = changed(study, key_path[:depth], table := spec.given_keys(), "")
    return changed(study, key_path, value, "")


@dataclass
class Findings:
    silent: dict = field(default_factory=dict)  # no effect, warning or refusal; with their names
    slandered: list = field(default_factory=list)  # said to have no effect, yet they have one
    effective: set = field(default_factory=set)  # the names of those that changed a result
    runs: int = 0


def _run(study):
    """With no picture of the hazard, which is slow to draw and shows none of its harm."""
    with (
        mock.patch.object(Sites, "picture", lambda *_: pd.DataFrame({"x": [], "y": []})),
        mock.patch.object(runner, "threadpool_limits", nullcontext),
    ):
        return gr.run(study)


def _said_to_be_idle(results, change):
    """The warning that names what was changed, or a table around it, as having no effect."""
    path = change.path
    steps = [".".join(map(str, path[:count])) for count in range(1, len(path) + 1)]
    inner = rf"{re.escape(steps[-1])}(\.\w+)+"
    names = "|".join([*map(re.escape, steps), inner, re.escape(change.column or steps[0])])
    for warning in results.run["warnings"]:
        subject, *cause = re.split(r" no effect|: its fragility is for", warning)
        if cause and re.search(rf"(^|, |and |columns? )({names})(,| and| has| have|$)", subject):
            return warning
    return None


@dataclass(frozen=True)
class Change:
    name: str  # of the key, or "table:column"
    path: tuple
    values: list
    column: str | None = None

    def __str__(self):
        where = ".".join(map(str, self.path)) + (f", column {self.column}" if self.column else "")
        return f"{where} ({self.name})" + " has no sample" * (not self.values)


class Net:
    def __init__(self, study, findings):
        self.study, self.findings, self.tables = study, findings, {}
        read = Context.table

        def spy(context, place, typed, columns, **options):
            table = read(context, place, typed, columns, **options)
            self.tables[typed] = columns, table.frame
            return table

        with (
            mock.patch.object(Context, "table", spy),
            mock.patch.object(runner, "warn_of_unused", wraps=runner.warn_of_unused) as warn,
        ):
            self.base = _run(study)
        self.usage = warn.call_args.args[0].usage

    def _try(self, study):
        self.findings.runs += 1
        try:
            return _run(study)
        except gr.InputError:
            return None

    def _judge(self, change):
        """One value that shows is enough: a mild one may be lost in a small sample."""
        refused = 0
        for value in change.values:
            if (results := self._try(with_value(self.study, change.path, value))) is None:
                refused += 1
                continue
            idle = _said_to_be_idle(results, change)
            if self._differ(results, change.path):
                self.findings.effective.add(change.name)
                if idle and " no effect" in idle and not isinstance(value, dict | list):
                    self.findings.slandered.append(f"{change}: {idle}")
                return
            new = set(results.run["warnings"]) ^ set(self.base.run["warnings"])
            if idle or any("implausibly" not in warning for warning in new):
                return
        if not refused or refused < len(change.values):
            self.findings.silent[str(change)] = change.name

    def _judge_all(self, changes, unused):
        """To save time, those that seem `unused` go into one run, which must name each."""
        study, together = self.study, []
        for change in filter(unused, changes):
            with suppress(gr.InputError, IndexError):
                parse_study(trial := with_value(study, change.path, change.values[0]))
                study, together = trial, [*together, change]
        results = self._try(study) if together else None
        if results is None or self._differ(results, ("",)):
            together = []
        for change in changes:
            if not (any(c is change for c in together) and _said_to_be_idle(results, change)):
                self._judge(change)

    def _differ(self, results, path):
        base, ignored = self.base, _PICTURES if "hazard" in str(path[0]) else set()
        ignored = ignored | {"poles"}  # it repeats the inventory, whether or not that is of use
        return not (
            results.summary.equals(base.summary)
            and results.scenarios.equals(base.scenarios)
            and results.tables.keys() == base.tables.keys()
            and all(t.equals(base.tables[n]) for n, t in results.tables.items() if n not in ignored)
        )

    def change_keys(self, wanted, seen):
        """A sample that is a table is then changed key by key, unless `seen` has them all."""
        keys = [key for key in keys_of(parse_study(self.study).cases[0].spec) if wanted(key.path)]
        seen |= {key.name for key in keys}
        changes = [Change(key.name, key.path, other_values(key)) for key in keys if key.is_changed]
        self._judge_all(changes, lambda c: not self.usage.was_used(".".join(map(str, c.path))))
        for key in keys:
            for study, inside in deeper_studies(self.study, key, seen):
                with suppress(gr.InputError):
                    net = Net(study, self.findings)
                    net.change_keys(inside.__contains__, seen)
                    net.change_columns(inside.__contains__)

    def change_columns(self, wanted):
        """Against the table as it was read, since a DataFrame has another name in warnings."""
        for typed, (columns, frame) in self.tables.items():
            if not wanted(path := next(_places(self.study, typed))):
                continue
            frame = frame.reset_index(drop=True)
            net = Net(changed(self.study, path, frame, ""), self.findings)
            for column in columns:
                if (name := f"{path[0]}:{column.name}") not in NO_RESULT:
                    frames = list(_other_frames(name, column, frame))
                    net._judge(Change(name, path, frames, column.name))


def deeper_studies(study, key, seen):
    """The study with each sample of a key that brings new keys, and the paths of those."""
    for value in SAMPLES.get(key.name, []):
        if not isinstance(value, dict | list):
            continue
        try:
            deeper = with_value(study, key.path, value)
            keys = keys_of(parse_study(deeper).cases[0].spec)
        except gr.InputError:
            continue
        size = len(key.path)
        if new := {k.path for k in keys if k.path[:size] == key.path and k.name not in seen}:
            yield deeper, new


def _places(value, typed, path=()):
    if type(value) in (dict, list):
        for step, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _places(item, typed, (*path, step))
    elif typed == (value if isinstance(value, str) else f"DataFrame {'.'.join(map(str, path))}"):
        yield path


def _other_frames(name, column, frame):
    for sample in COLUMNS.get(name, COLUMNS.get(column.name, [])):
        yield frame.assign(**{column.name: np.resize(np.array(sample, object), len(frame))})
    if column.name not in frame:
        if column.kind != "text":
            yield frame.assign(**{column.name: 1})
        return
    values = frame[column.name]
    if column.kind == "flag":
        yield frame.assign(**{column.name: ~values})
    elif column.kind != "text":
        for scaled in (values * times for times in _TIMES):
            yield frame.assign(
                **{column.name: scaled.round() if column.kind == "integer" else scaled}
            )
    if values.nunique() > 1:
        yield frame.assign(**{column.name: np.roll(values.to_numpy(), 1)})
