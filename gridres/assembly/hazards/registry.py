"""The types of hazard, and the key that takes any of them."""

from typing import Annotated, Any

from pydantic import PlainSerializer, PlainValidator

from gridres.assembly.hazards.custom import CustomHazard, bare_hazard
from gridres.assembly.hazards.earthquake import Earthquake
from gridres.assembly.hazards.flood import Flood
from gridres.assembly.hazards.hurricane import Hurricane
from gridres.assembly.hazards.hurricanes import Hurricanes
from gridres.assembly.hazards.mapped import Map
from gridres.assembly.hazards.occurrence import Occurrence
from gridres.assembly.hazards.outage import Outage
from gridres.assembly.hazards.wind import Wind
from gridres.inputs.schema.base import check_type, object_name

HAZARDS: dict[str, type[Occurrence]] = {
    "wind": Wind,
    "flood": Flood,
    "hurricane": Hurricane,
    "hurricanes": Hurricanes,
    "earthquake": Earthquake,
    "map": Map,
    "outage": Outage,
}


def _read(value: Any) -> Occurrence:
    if isinstance(value, Occurrence):
        return value
    keys = bare_hazard(value) if callable(value) else value
    if isinstance(keys, dict) and keys.get("type") == "custom":  # only Python can give one
        return CustomHazard.model_validate(keys)
    check_type(HAZARDS, keys)
    return HAZARDS[keys["type"]].model_validate(keys)


def _written(hazard: Occurrence) -> object:
    if isinstance(hazard, CustomHazard) and hazard.model_fields_set == {"type", "function"}:
        return object_name(hazard.function)
    return hazard.model_dump(exclude_none=True, by_alias=True)


HazardKey = Annotated[Occurrence, PlainValidator(_read), PlainSerializer(_written)]
