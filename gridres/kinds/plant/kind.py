"""The record of a plant study."""

from gridres.kinds.kind import Kind
from gridres.kinds.plant.answer import answer
from gridres.kinds.plant.case import prepare
from gridres.kinds.plant.metrics import METRICS
from gridres.kinds.plant.schema import PlantStudy
from gridres.report.presentation import Presentation

KIND = Kind(
    title="Resilience of a plant",
    schema=PlantStudy,
    prepare=prepare,
    presentation=Presentation(
        subject="Resilience of a plant",
        headlines=("rho", "p_f", "area_ae"),
        answer=answer,
        sections="gridres.kinds.plant.sections",
        in_terminal=3,
    ),
    metrics=METRICS,
)
