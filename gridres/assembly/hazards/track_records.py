"""A storm as a file lists it, and the checks that make a track of it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gridres.arrays import Floats, Ints
from gridres.errors import InputError
from gridres.hazards.hurricane import Track
from gridres.network.geography import require_degrees

TEN_MINUTE = 0.88  # of the 1-minute wind (Knapp and Kruk 2010)
RADII = tuple(f"r{knots}_{side}" for knots in (34, 50, 64) for side in ("ne", "se", "sw", "nw"))
FIX_VALUES = 6 + len(RADII)


class Fixes(NamedTuple):
    rows: Ints  # in the file
    # A row for each: hour, longitude, latitude, wind in m/s, pressure in hPa, the radius of
    # maximum wind and those of RADII in metres. NaN where a value is unknown.
    values: Floats
    season: float = np.nan  # how far into its year the first lies, from 0 to 1


@dataclass(frozen=True, kw_only=True)
class Record:
    """One storm of a file. Its fixes are parsed only if they are asked for."""

    file: str
    place: str = "line"  # what the file's rows are called
    label: str
    names: tuple[str, ...]  # all that it may be asked for by
    id: str = ""  # where the same storm has the same in every file
    year: int | None = None
    per_year: float | None = None  # its rate, where the file gives one
    counts: bool = True  # false for a second version of another storm's track
    fixes: Callable[[], Fixes]

    def track(self, fixes: Fixes) -> Track | None:
        """Of the fixes that have a wind or a pressure; None if none has."""
        rows, values, _ = fixes
        for row in rows[1:][np.diff(values[:, 0]) <= 0]:
            raise InputError(
                f"{self.file}, {self.place} {row}: the time must be later than the one before."
            )
        known = values[~np.isnan(values[:, 3:5]).all(axis=1)]
        if not len(known):
            return None
        try:
            require_degrees(values[:, 1], values[:, 2])
        except InputError as error:
            raise InputError(f"{self.file}: {error}") from None
        hour, lon, lat, wind, pressure, radius = np.ascontiguousarray(known[:, :6].T)
        return Track(hour, lon, lat, wind, pressure, radius, known[:, 6:].reshape(-1, 3, 4))


def timed(moments: np.ndarray) -> tuple[Floats, float]:
    """Hours since the first of some datetime64, and how far into its year that lies."""
    hours = (moments - moments[0]) / np.timedelta64(1, "h")
    days = (moments[0] - moments[0].astype("datetime64[Y]")) / np.timedelta64(1, "D")
    return hours, float(days) / 366
