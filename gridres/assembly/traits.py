"""The columns in which a table gives the traits of its assets."""

from gridres.hazards.traits import TRAITS
from gridres.inputs.tables import Column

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
    )
    for name, t in TRAITS.items()
)
