"""How global warming changes the frequency of tropical cyclones, basin by basin."""

from functools import cache

import numpy as np
import pandas as pd

from gridres.arrays import Floats
from gridres.bundled import bundled
from gridres.errors import InputError
from gridres.hazards.hurricane import KNOT

CATEGORY_4_M_S = 113 * KNOT
BASINS = {
    "NA": "North Atlantic",
    "EP": "eastern North Pacific",
    "WP": "western North Pacific",
    "NI": "North Indian Ocean",
    "SI": "South Indian Ocean",
    "SP": "South Pacific",
}
_ISTHMUS = (0, 8, 9, 15, 17, 20), (-77, -78, -84, -90, -96, -100)  # latitudes, longitudes


def basin_at(lon: float, lat: float) -> str:
    """A key of BASINS, or "" for the South Atlantic."""
    lon = (lon + 180) % 360 - 180
    if lat < 0:
        return "SI" if 10 <= lon < 135 else "" if -70 <= lon < 10 else "SP"
    if lon >= 30:
        return "WP" if lon >= 100 else "NI"
    return "EP" if lon < np.interp(lat, *_ISTHMUS) else "NA"


@cache
def _table() -> pd.DataFrame:
    path = bundled("hazards") / "hurricane_warming.csv"
    return pd.read_csv(path, comment="#", keep_default_na=False)


def change_pct(basin: str, storms: str, percentile: float) -> float:
    """For 2 K, in the frequency of "all" storms or of "category 4-5"."""
    table = _table()
    rows = table[(table["basin"] == basin) & (table["storms"] == storms)]
    return float(np.interp(percentile, rows["percentile"], rows["change_pct"]))


def rate_factors(
    basin: str, kelvin: Floats, intense_share: float, percentile: float = 50
) -> tuple[Floats, Floats]:
    """On the rates of weaker storms and of those of category 4 or 5, for each warming.

    The weaker ones take what makes all storms together change as projected. Winds stay as they
    are: the shift towards intense storms already is the rise in intensity.
    """
    every, intense = (
        (1 + change_pct(basin, storms, percentile) / 100) ** (kelvin / 2)
        for storms in ("all", "category 4-5")
    )
    if intense_share >= 1:
        return every, intense
    weaker = (every - intense_share * intense) / (1 - intense_share)
    if (weaker < 0).any():
        raise InputError(
            f"{intense_share:.0%} of the set's {BASINS[basin]} storms reach category 4 or 5, so at "
            f"{kelvin[weaker < 0].min():g} K the others would need a rate below zero. Use a set "
            "with all of the basin's storms, or frequency_factor in place of warming."
        )
    return weaker, intense
