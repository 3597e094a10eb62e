"""The columns in which a table gives the traits of its assets."""

from gridres.assembly.schema.grid import Fragile
from gridres.hazards.traits import TRAITS
from gridres.inputs.plausible import plausible_range
from gridres.inputs.tables import Column
from gridres.inputs.units import LENGTH

_ALIASES = {
    "pole_class": ("class",),
    "area_m2": ("conductor_area_m2",),
    "angle_deg": ("wind_angle_deg",),
}
TRAIT_COLUMNS = tuple(
    Column(
        name,
        "number" if t.unit else "integer",
        required=False,
        blank=True,
        unit=t.unit,
        minimum=t.least,
        maximum=t.most,
        aliases=_ALIASES.get(name, ()),
        plausible=plausible_range(LENGTH, [Fragile.model_fields[t.key]]) if t.unit == "m" else None,
    )
    for name, t in TRAITS.items()
)
