"""The record of a hardening study."""

from gridres.kinds.hardening.answer import answer
from gridres.kinds.hardening.case import prepare
from gridres.kinds.hardening.schema import HardeningStudy
from gridres.kinds.hardening.terminal import plan_tables
from gridres.kinds.kind import Kind
from gridres.report.presentation import Presentation
from gridres.results.stored import LOST_LOAD

KIND = Kind(
    title="What to harden on",
    schema=HardeningStudy,
    prepare=prepare,
    presentation=Presentation(
        subject="What to harden",
        headlines=("ens_kwh", "customer_hours", LOST_LOAD),
        answer=answer,
        sections="gridres.kinds.hardening.sections",
        by_year=False,
        state=" with the plan",
        terminal=plan_tables,
    ),
)
