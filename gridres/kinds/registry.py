"""The kinds of study. Each is imported only when a study needs it."""

from importlib import import_module
from typing import Any

from gridres.errors import InputError, list_names, suggestion
from gridres.inputs.context import Context
from gridres.inputs.problems import KeyProblem
from gridres.inputs.schema.common import Common
from gridres.kinds.kind import Kind
from gridres.report.presentation import Presented
from gridres.results.case import PreparedCase
from gridres.results.metrics import METRICS
from gridres.results.stored import StoredResults

_RECORDS = {  # by `Common.variant`: the folder, and the record in its kind.py
    "event": "event.KIND",
    "event+dispatch": "dispatch.EVENT",
    "lifetime": "lifetime.KIND",
    "lifetime+dispatch": "dispatch.LIFETIME",
    "hardening": "hardening.KIND",
    "hindcast": "hindcast.KIND",
    "plant": "plant.KIND",
    "survivability": "survivability.KIND",
    "wind-park": "wind_park.KIND",
}
KINDS = [name for name in _RECORDS if "+" not in name]


def load_kind(variant: str) -> Kind[Any]:
    """A kind's record. Its own metrics join the table of all."""
    folder, _, name = _RECORDS[variant].partition(".")
    kind: Kind[Any] = vars(import_module(f"gridres.kinds.{folder}.kind"))[name]
    METRICS.update(kind.metrics)
    return kind


def schema_of(kind: object) -> type[Common]:
    """The model of the kind that a study names."""
    if not isinstance(kind, str) or kind not in KINDS:
        hint = suggestion(str(kind), KINDS) or f" Choose one of {list_names(KINDS, 9)}."
        raise KeyProblem("kind", f'"{kind}" is not a kind of study.{hint}')
    return load_kind(kind).schema


def prepare(context: Context, spec: Common) -> PreparedCase:
    """Read and check all the input of one case."""
    return load_kind(spec.variant).prepare(context, spec)


def presented(results: StoredResults) -> Presented:
    """Results as the report takes them."""
    name = results.run["kind"]
    variant = name + "+dispatch" * all(facts.get("dispatch") for facts in results.run["cases"])
    if variant not in _RECORDS:
        raise InputError(f'run.json: this version of gridres has no report for kind "{name}".')
    shown = load_kind(variant).presentation
    return Presented(results.summary, results.scenarios, results.tables, results.run, shown)
