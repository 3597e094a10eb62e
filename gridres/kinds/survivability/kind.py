"""The record of a survivability study."""

from gridres.kinds.kind import Kind
from gridres.kinds.survivability.answer import answer
from gridres.kinds.survivability.case import prepare
from gridres.kinds.survivability.metrics import METRICS
from gridres.kinds.survivability.schema import SurvivabilityStudy
from gridres.report.presentation import Presentation

KIND = Kind(
    title="Survivability of a supply",
    schema=SurvivabilityStudy,
    prepare=prepare,
    presentation=Presentation(
        subject="Survivability of supply",
        headlines=("survivability",),
        answer=answer,
        sections="gridres.kinds.survivability.sections",
    ),
    metrics=METRICS,
)
