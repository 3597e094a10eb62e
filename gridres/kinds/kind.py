"""The record that declares a kind of study."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Generic, TypeVar

from gridres.inputs.context import Context
from gridres.inputs.schema.common import Common
from gridres.report.presentation import Presentation
from gridres.results.case import PreparedCase
from gridres.results.metric import Metric

Spec = TypeVar("Spec", bound=Common)


@dataclass(frozen=True, kw_only=True)
class Kind(Generic[Spec]):
    title: str  # the default; the names of any networks follow it
    schema: type[Spec]
    prepare: Callable[[Context, Spec], PreparedCase]  # finds all bad input before any case runs
    presentation: Presentation
    metrics: Mapping[str, Metric] = field(default_factory=dict)  # besides those of a network
