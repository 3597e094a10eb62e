"""The record of an event or a lifetime study with a dispatch."""

from gridres.assembly.schema.grid import EventStudy, LifetimeStudy
from gridres.kinds.dispatch.answer import event, lifetime
from gridres.kinds.dispatch.case import prepare
from gridres.kinds.kind import Kind
from gridres.report.presentation import Presentation
from gridres.results.stored import LOST_LOAD

EVENT = Kind(
    title="Risk of lost load on",
    schema=EventStudy,
    prepare=prepare,
    presentation=Presentation(
        subject="Risk to supply",
        headlines=(
            "ens_kwh",
            "import_kwh",
            "gas_unserved_kwh",
            LOST_LOAD,
            "import_kw",
            "gas_unserved_kw",
        ),
        answer=event,
        sections="gridres.kinds.dispatch.sections",
        zeros_last=True,
        in_terminal=3,
    ),
)

LIFETIME = Kind(
    title="Reliability of",
    schema=LifetimeStudy,
    prepare=prepare,
    presentation=Presentation(
        subject="Adequacy of supply",
        headlines=("ens_kwh", "import_kwh", "gas_unserved_kwh", "lole_h", "import_events"),
        answer=lifetime,
        sections="gridres.kinds.dispatch.sections",
        zeros_last=True,
        in_terminal=3,
    ),
)
