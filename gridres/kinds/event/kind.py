"""The record of an event study."""

from gridres.assembly.schema.grid import EventStudy
from gridres.kinds.event.answer import answer
from gridres.kinds.event.case import prepare
from gridres.kinds.kind import Kind
from gridres.report.presentation import Presentation
from gridres.results.stored import LOST_LOAD

KIND = Kind(
    title="Risk of lost load on",
    schema=EventStudy,
    prepare=prepare,
    presentation=Presentation(
        subject="Risk to supply",
        headlines=("ens_kwh", "customer_hours", "restoration_h", LOST_LOAD),
        answer=answer,
        sections="gridres.kinds.event.sections",
    ),
)
