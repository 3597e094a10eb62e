"""The record of a lifetime study."""

from gridres.assembly.schema.grid import LifetimeStudy
from gridres.kinds.kind import Kind
from gridres.kinds.lifetime.answer import answer
from gridres.kinds.lifetime.case import prepare
from gridres.report.presentation import Presentation

KIND = Kind(
    title="Reliability of",
    schema=LifetimeStudy,
    prepare=prepare,
    presentation=Presentation(
        subject="Reliability of supply",
        headlines=("saidi_h", "saifi", "ens_kwh"),
        answer=answer,
        sections="gridres.kinds.lifetime.sections",
    ),
)
