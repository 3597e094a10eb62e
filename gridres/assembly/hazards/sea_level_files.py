"""Local sea-level projections as NOAA (2022) and the IPCC (AR6) publish them."""

import hashlib
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtri

from gridres.arrays import Floats
from gridres.errors import InputError, list_names, suggestion
from gridres.hazards.climate import Projection
from gridres.inputs import cells
from gridres.inputs.frames import Frame
from gridres.inputs.spreadsheet import Cell, Sheet, read_sheets
from gridres.text import read_whole

_MOST_MB = 200
_EARTH_KM = 6371.0
_NOAA_SCENARIOS = {
    0.3: "Low",
    0.5: "Intermediate-Low",
    1.0: "Intermediate",
    1.5: "Intermediate-High",
    2.0: "High",
}
_NOAA_PERCENTILES = {"LOW": 17.0, "MED": 50.0, "HIGH": 83.0}
_AR6_BASELINE, _AR6_MIDDLE = (1995, 2014), 2005.0
_NETCDF_FILL = -32768


class Wanted(NamedTuple):
    scenario: str | None
    percentile: float
    site: str | None
    confidence: str
    place: tuple[float, float] | None  # the network's longitude and latitude


@dataclass(frozen=True)
class LocalProjection:
    table: Projection
    land_motion: bool | None  # whether it is included; None where the file does not say
    km: float  # from the network to the site; NaN if unknown
    sha256: str


def read_projection(path: Path | Frame, wanted: Wanted) -> LocalProjection:
    """Raises `InputError`."""
    if isinstance(path, Frame):
        sheet, digest = path.sheet()
        sheets = [sheet]
    elif path.suffix.lower() == ".nc":
        return _netcdf(path, wanted)
    else:
        raw = read_whole(path, _MOST_MB)
        sheets, digest = read_sheets(raw, path.name)[0], hashlib.sha256(raw).hexdigest()
    for header, read in (("psmslsite", _noaa), ("psmslid", _workbook)):
        # The workbook's other sheets hold single causes of the rise, in the same form.
        for sheet in sorted(sheets, key=lambda sheet: _plain(sheet.title) != "total"):
            if (rows := _below(sheet, header)) is not None:
                return LocalProjection(*read(path.name, rows, wanted), digest)
    raise InputError(
        f'{path.name} is neither NOAA\'s table of 2022, with a column "PSMSL Site", nor the '
        "IPCC's workbook from NASA's tool, with a column \"psmsl_id\"."
    )


def _plain(cell: Cell) -> str:
    return "".join(filter(str.isalnum, _text(cell))).casefold()


def _text(cell: Cell) -> str:
    return f"{cell:.15g}" if isinstance(cell, float) else cell


def _below(sheet: Sheet, header: str) -> pd.DataFrame | None:
    """The rows under the one that has a header, as text, with plain headers."""
    for start, (_, row) in enumerate(sheet.rows[:60]):
        if header in (names := [_plain(cell) for cell in row]) and len(row) > 5:
            if sheet.fault:
                raise InputError(sheet.fault)
            rows = {n: (own + [""] * len(row))[: len(row)] for n, own in sheet.rows[start + 1 :]}
            table = pd.DataFrame(list(rows.values()), list(rows), names).map(_text)
            return table.loc[:, ~table.columns.duplicated()]
    return None


def _require(name: str, rows: pd.DataFrame, *columns: str) -> None:
    if lacking := [column for column in columns if column not in rows]:
        raise InputError(f"{name} lacks the columns {list_names(lacking)}. Use it as downloaded.")
    if rows.empty:
        raise InputError(f"{name} has no rows below its header.")


def _numbers(name: str, rows: pd.DataFrame, columns: Sequence[str], blank: bool = False) -> Floats:
    found = np.full((len(rows), len(columns)), np.nan)
    for (row, column), text in np.ndenumerate(rows[list(columns)].to_numpy()):
        try:
            if not (blank and text.casefold() in ("", "na", "nan")):
                found[row, column] = cells.number(text, {"," if "," in text else "."})
        except ValueError as error:
            place = f"{name}, row {rows.index[row]}"
            raise InputError(f'{place}: {columns[column]} is "{text}", {error}.') from None
    return found


def _site(
    name: str, wanted: Wanted, names: Sequence[Sequence[str]], places: Callable[[], Floats]
) -> tuple[int, float]:
    """Which of some sites, each with several names, and how many km it is from the network."""
    km = np.full(len(names), np.nan)
    if wanted.place:
        (lon, lat), (x, y) = np.radians(places()).T, np.radians(wanted.place)
        cosine = np.sin(lat) * np.sin(y) + np.cos(lat) * np.cos(y) * np.cos(lon - x)
        km = _EARTH_KM * np.arccos(np.clip(cosine, -1, 1))
    labels = [own[0] for own in names]
    if wanted.site is not None:
        asked = _plain(wanted.site)
        found = [n for n, own in enumerate(names) if asked in map(_plain, own)]
        if len(found) != 1:
            some = [" ".join(names[n]) for n in found]
            hint = f" Give the id of one: {list_names(some)}." if found else ""
            hint = hint or suggestion(wanted.site, labels) or f" It has {list_names(labels)}."
            raise InputError(f'{name} has {len(found) or "no"} sites "{wanted.site}".{hint}')
        return found[0], km[found[0]]
    if len(names) > 1 and np.isnan(km).all():
        raise InputError(
            f"{name} has several sites. Set site to one, such as {list_names(labels, 3)}, or give "
            "the network a location, and the nearest is taken."
        )
    nearest = int(np.nan_to_num(km, nan=np.inf).argmin())
    return nearest, km[nearest]


def _scenario(name: str, wanted: Wanted, known: dict[str, str]) -> str:
    """`known` has each scenario under every plain spelling of it."""
    names = list(dict.fromkeys(known.values()))
    if wanted.scenario is None and len(names) == 1:
        return names[0]
    if (found := known.get(_plain(wanted.scenario or ""))) is None:
        raise InputError(f"set scenario to one of those in {name}: {list_names(names, 12)}.")
    return found


def _at_percentile(name: str, percentiles: Floats, metres: Floats, percentile: float) -> Floats:
    """`metres` has a row for each percentile. Between two, the rise is taken to be normal."""
    if len(set(percentiles)) < len(percentiles):
        raise InputError(f"{name} lists a percentile twice for this site and scenario.")
    if not percentiles.min() - 1e-4 <= percentile <= percentiles.max() + 1e-4:
        have = list_names(f"{each:g}" for each in sorted(percentiles))
        raise InputError(f"{name} does not reach percentile {percentile:g}. Here it has {have}.")
    order = np.argsort(percentiles)
    deviates = ndtri(np.clip(percentiles[order] / 100, 1e-6, 1 - 1e-6))
    return np.array([np.interp(ndtri(percentile / 100), deviates, m) for m in metres[order].T])


def _projection(
    name: str, years: Floats, metres: Floats, baseline: tuple[int, int], source: str
) -> Projection:
    known = np.flatnonzero(~np.isnan(metres))
    known = known[np.argsort(years[known])]
    if not (years[known] > baseline[1]).any():
        raise InputError(f"{name} has no values for {source}.")
    return Projection(years[known], metres[known], baseline, source)


def _noaa(name: str, rows: pd.DataFrame, wanted: Wanted) -> tuple[Projection, bool, float]:
    offsets = ["offset1992to2000cm", "offset2000to2005cm"]
    ids = ["psmslsite", "noaaname", "psmslid", "noaaid"]
    _require(name, rows, *ids, "lat", "long", "scenario", *offsets)
    sites = rows.drop_duplicates(ids)
    names = [[each for each in own if each not in ("", "0", "NA")] for own in sites[ids].to_numpy()]
    names = [own or ["unnamed"] for own in names]
    number, km = _site(name, wanted, names, lambda: _numbers(name, sites, ["long", "lat"], True))
    rows = rows[(rows[ids] == sites[ids].iloc[number]).all(axis=1)]
    parts = rows["scenario"].str.upper().str.extract(r"^(\d[.,]?\d*)\s*-\s*(LOW|MED|HIGH)$")
    for row in rows.index[parts[0].isna()]:
        raise InputError(f'{name}, row {row}: the scenario is not such as "1.0 - MED".')
    rises = parts[0].str.replace(",", ".").astype(float)
    titles = rises.map(lambda metres: _NOAA_SCENARIOS.get(metres, f"{metres:.1f}"))
    known = {
        _plain(spelling): title
        for metres, title in zip(rises, titles, strict=True)
        for spelling in (title, f"{metres:.1f}", f"{metres:.1f} m")
    }
    scenario = _scenario(name, wanted, known)
    rows, percentiles = (
        rows[titles == scenario],
        parts[1][titles == scenario].map(_NOAA_PERCENTILES),
    )
    columns = [column for column in rows if re.fullmatch(r"rsl\d{4}cm", column)]
    early, late = _numbers(name, rows, offsets, True).T
    cm = np.column_stack([-early - late, -late, _numbers(name, rows, columns, True)])
    metres = _at_percentile(name, percentiles.to_numpy(), cm / 100, wanted.percentile)
    years = np.array([1992, 2000, *(int(column[3:7]) for column in columns)], dtype=float)
    site = names[number][0]
    source = f"NOAA's {scenario} scenario of 2022 at {site}"
    return _projection(name, years, metres, (2005, 2005), source), site != "GMSL", km


def _ar6(name: str, years: Floats, metres: Floats, source: str) -> Projection:
    start = np.append(_AR6_MIDDLE, years), np.append(0.0, metres)
    return _projection(name, *start, _AR6_BASELINE, source)


def _workbook(name: str, rows: pd.DataFrame, wanted: Wanted) -> tuple[Projection, bool, float]:
    _require(name, rows, "process", "confidence", "scenario", "quantile")
    rows = rows[rows["process"].map(_plain) == "total"]
    if rows.empty:
        raise InputError(f'{name} has no total rise. Keep its sheet "Total".')
    ids = list(rows["psmslid"].unique())
    number, _ = _site(
        name, wanted._replace(place=None), [[each] for each in ids], lambda: np.ones(0)
    )
    rows = rows[rows["psmslid"] == ids[number]]
    sure = rows["confidence"].map(_plain)
    if not (sure == wanted.confidence).any():
        raise InputError(f"set confidence to one of those in {name}: {list_names(sure.unique())}.")
    rows = rows[sure == wanted.confidence]
    scenario = _scenario(name, wanted, {_plain(each): each for each in rows["scenario"]})
    rows = rows[rows["scenario"] == scenario]
    columns = [column for column in rows if re.fullmatch(r"\d{4}", column)]
    percentiles, values = (
        _numbers(name, rows, ["quantile"])[:, 0],
        _numbers(name, rows, columns, True),
    )
    metres = _at_percentile(name, percentiles, values, wanted.percentile)
    source = f"{scenario} (IPCC AR6, {wanted.confidence} confidence) at gauge {ids[number]}"
    return _ar6(name, np.array(columns, dtype=float), metres, source), True, np.nan


def _netcdf(path: Path, wanted: Wanted) -> LocalProjection:
    """One scenario, which only the file's name tells."""
    try:
        import h5py
    except ImportError:
        raise InputError('a NetCDF file needs the extra: pip install "gridres[maps]".') from None
    if wanted.scenario and _plain(wanted.scenario) not in _plain(path.name):
        raise InputError(
            f'{path.name} holds one scenario, and its name does not say "{wanted.scenario}". '
            "Leave scenario out, or name that scenario's file."
        )
    try:
        with h5py.File(path) as file:
            rise, places = file["sea_level_change"], np.column_stack([file["lon"], file["lat"]])
            names = [[str(int(each))] for each in file["locations"][:]]
            places = np.where(np.abs(places) <= 360, places, np.nan)  # the global mean has none
            number, km = _site(path.name, wanted, names, lambda: places)
            years, quantiles = (
                np.array(file[each], dtype=float) for each in ("years", "quantiles")
            )
            mm = np.array(rise[:, :, number], dtype=float)
    except (OSError, KeyError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(
            f"{path.name} is not one of the IPCC's NetCDF-4 files of sea_level_change ({error})."
        ) from None
    metres = np.where(mm == _NETCDF_FILL, np.nan, mm / 1e3)
    metres = _at_percentile(path.name, 100 * quantiles, metres, wanted.percentile)
    with path.open("rb") as raw:
        digest = hashlib.file_digest(raw, "sha256").hexdigest()
    source = f"{path.name} (IPCC AR6) at location {names[number][0]}"
    return LocalProjection(_ar6(path.name, years, metres, source), None, km, digest)
