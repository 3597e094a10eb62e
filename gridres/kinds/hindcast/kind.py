"""The record of a hindcast."""

from gridres.kinds.hindcast.answer import answer, terminal_tables
from gridres.kinds.hindcast.case import prepare
from gridres.kinds.hindcast.metrics import METRICS
from gridres.kinds.hindcast.schema import HindcastStudy
from gridres.kinds.kind import Kind
from gridres.report.presentation import Presentation

KIND = Kind(
    title="Past storms, observed and predicted, on",
    schema=HindcastStudy,
    prepare=prepare,
    presentation=Presentation(
        subject="Hindcast",
        headlines=("peak_error",),
        answer=answer,
        sections="gridres.kinds.hindcast.sections",
        by_year=False,
        terminal=terminal_tables,
    ),
    metrics=METRICS,
)
