"""The record of a wind-park study."""

from gridres.kinds.kind import Kind
from gridres.kinds.wind_park.answer import answer
from gridres.kinds.wind_park.case import prepare
from gridres.kinds.wind_park.metrics import METRICS
from gridres.kinds.wind_park.schema import WindParkStudy
from gridres.report.presentation import Presentation

KIND = Kind(
    title="Resilience of a wind park",
    schema=WindParkStudy,
    prepare=prepare,
    presentation=Presentation(
        subject="Resilience of a wind park",
        headlines=("resilience_failure", "target_reserve_share", "down_turbine_months"),
        answer=answer,
        sections="gridres.kinds.wind_park.sections",
        in_terminal=3,
    ),
    metrics=METRICS,
)
