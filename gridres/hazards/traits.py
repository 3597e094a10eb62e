"""What a curve may need to know of an asset, and what is assumed where a study is silent."""

from typing import NamedTuple


class Trait(NamedTuple):
    key: str  # under [poles] or [[assets]]
    unit: str | None
    least: float | None
    most: float | None
    example: str
    default: float | None = None  # an assumption


TRAITS = {
    "age_years": Trait("age", "year", 0, 200, '"30 years"'),
    "pole_class": Trait(key="pole_class", unit=None, least=1, most=7, example="4", default=4),
    "area_m2": Trait(
        key="conductor_area", unit="m^2", least=0, most=100, example='"2 m^2"', default=2
    ),
    "angle_deg": Trait(key="wind_angle", unit="degree", least=0, most=90, example="90", default=90),
    "height_m": Trait("height", "m", 0, 120, '"20 m"'),
    "distance_m": Trait("distance", "m", 0, None, '"5 m"'),
    "elevation_m": Trait(
        key="elevation", unit="m", least=None, most=None, example='"0.5 m"', default=0
    ),
    "wall_m": Trait(key="wall", unit="m", least=0, most=None, example='"1 m"', default=0),
}
