"""An event study with a plan's works done."""

from collections.abc import Sequence
from dataclasses import replace

from gridres.assembly.devices import nearest_bus
from gridres.assembly.exposure import ExposureInputs
from gridres.assembly.networks import open_network
from gridres.assembly.schema.grid import EventStudy
from gridres.assembly.schema.operation import GridForming
from gridres.assembly.supply import build_supply
from gridres.inputs.context import Context
from gridres.kinds.event.case import EventCase, event_case
from gridres.kinds.hardening.model.options import (
    ASSET_ACTIONS,
    DEVICE_ACTIONS,
    SOURCE_ACTIONS,
    OptionSet,
    Work,
)
from gridres.kinds.hardening.model.strengthen import strengthened
from gridres.network.model import Device


class PlanBuilder:
    """Keeps the set-up of the last operating changes, which many plans share."""

    def __init__(
        self, context: Context, spec: EventStudy, exposed: ExposureInputs, option_set: OptionSet
    ) -> None:
        self._context, self._spec, self._exposed, self._option_set = (
            context,
            spec,
            exposed,
            option_set,
        )
        self._grid = open_network(context, spec.network)
        self._last: tuple[list[Work], EventCase] | None = None

    def case(self, plan: frozenset[int]) -> EventCase:
        works = self._option_set.works(plan)
        operating = [work for work in works if work.action not in ASSET_ACTIONS]
        if self._last is None or self._last[0] != operating:
            self._last = operating, self._operated(operating)
        case = self._last[1]
        return replace(
            case, model=replace(case.model, exposure=strengthened(case.model.exposure, works))
        )

    def _operated(self, works: Sequence[Work]) -> EventCase:
        context, spec, grid = self._context, self._spec, self._grid
        devices = tuple(
            Device(work.element, nearest_bus(context, grid, work.element), work.action)  # type: ignore[arg-type]
            for work in works
            if work.action in DEVICE_ACTIONS
        )
        sources = [
            GridForming.model_validate(
                {
                    "element": grid.network.elements[work.element].name,
                    "power": f"{work.size!r} kW",
                    "energy": f"{work.kwh!r} kWh",
                }
            )
            for work in works
            if work.action in SOURCE_ACTIONS
        ]
        changes: dict[str, object] = {"grid_forming": [*spec.grid_forming, *sources]}
        if spec.repair is not None:
            more = sum(work.action == "crew" for work in works)
            update = {"ties": self._ties(works)}
            if spec.repair.crews:
                update["crews"] = spec.repair.crews + more
            elif more:
                update["added_crews"] = spec.repair.added_crews + more
            changes["repair"] = spec.repair.model_copy(update=update)
        spec = spec.model_copy(update=changes)
        return event_case(context, spec, build_supply(context, spec, devices), self._exposed)

    def _ties(self, works: Sequence[Work]) -> object:
        """A tie that is an option exists only once it is bought."""
        wanted, grid = self._spec.repair and self._spec.repair.ties, self._grid
        offered = self._option_set.works(range(len(self._option_set.options)))
        planned = {work.element for work in offered if work.action == "tie"}
        if not planned:
            return wanted
        existing = (
            grid.names.elements(wanted)
            if isinstance(wanted, list)
            else grid.network.ties * bool(wanted)
        )
        bought = [work.element for work in works if work.action == "tie"]
        return [
            grid.network.elements[e].name
            for e in (*(e for e in existing if e not in planned), *bought)
        ]
