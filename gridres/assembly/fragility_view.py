"""Fragility curves for scripts: the catalogue, one of its curves, or a fit."""

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeAlias, overload

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from gridres.arrays import Floats
from gridres.assembly.curves import OBSERVED, fitted
from gridres.errors import InputError, list_names
from gridres.hazards.catalogue import catalogue, named_fragility
from gridres.hazards.fitting import Fitted
from gridres.hazards.fragility import Fragility
from gridres.hazards.traits import TRAITS
from gridres.inputs.frames import Frame
from gridres.inputs.tables import Table, read_table
from gridres.report.fragility import HEADERS, row, study_keys, unit_of

Observed: TypeAlias = pd.DataFrame | str | os.PathLike[str]


@dataclass(frozen=True)
class FragilityCurve:
    """What `gridres.fragility` returns for one curve."""

    key: str | dict[str, Any]  # to give as a study's `fragility`
    measure: str
    unit: str
    description: str
    warnings: tuple[str, ...]
    _curve: Fragility = field(repr=False)

    def probability(self, intensity: ArrayLike, **traits: ArrayLike) -> Floats:
        """The chance of failure at intensities in `unit`, given traits such as `age_years=40`."""
        needs = self._curve.needs
        known = {name: traits.get(name, TRAITS[name].default) for name in needs}
        if missing := [name for name, value in known.items() if value is None]:
            raise InputError(f"this curve needs {list_names(missing)}, by keyword.")
        if traits.keys() - known.keys():
            raise InputError(f"this curve takes only these traits: {list_names(needs) or 'none'}.")
        try:
            given = np.broadcast_arrays(
                *(np.asarray(v, float) for v in (intensity, *known.values()))
            )
        except (TypeError, ValueError):
            raise InputError(
                f"give numbers of matching shapes, the intensity in {self.unit}."
            ) from None
        if not all((values >= 0).all() for values in given):
            raise InputError("an intensity or a trait is negative or missing.")
        level, *others = (values.flatten() for values in given)
        chance = self._curve.curve(level, dict(zip(needs, others, strict=True)))
        return (chance * (level > 0 if self.measure == "flood" else 1)).reshape(given[0].shape)[()]


@overload
def fragility() -> pd.DataFrame: ...
@overload
def fragility(name: str) -> FragilityCurve: ...
@overload
def fragility(*, fit: Observed, form: str = ...) -> FragilityCurve: ...
def fragility(
    name: str | None = None, *, fit: Observed | None = None, form: str = "lognormal"
) -> pd.DataFrame | FragilityCurve:
    """The table of bundled curves, the one of that `name`, or one fitted to observed failures.

    `fit` has an intensity such as "speed (m/s)", with "failed" and "total". Raises `InputError`.
    """
    if name is not None and fit is not None:
        raise InputError("give the name of a curve or a table to fit, not both.")
    if fit is not None:
        curve, found, table = fit_observed(fit, form)
        return _view(study_keys(curve, found, form), curve, table.all_warnings)
    if name is not None:
        return _view(name, named_fragility(name), ())
    columns = [header.lower().replace(" ", "_") for header in HEADERS]
    return pd.DataFrame([row(*entry) for entry in catalogue().items()], columns=columns)


def fit_observed(observed: Observed, form: str) -> tuple[Fragility, Fitted, Table]:
    """The curve, its parameters, and the table as it was read."""
    if form not in ("lognormal", "weibull"):
        raise InputError(f'form: choose lognormal or weibull, not "{form}".')
    is_frame = isinstance(observed, pd.DataFrame)
    table = read_table(Frame("DataFrame fit", observed) if is_frame else Path(observed), OBSERVED)
    return *fitted(table, form), table


def _view(key: str | dict[str, Any], curve: Fragility, warnings: tuple[str, ...]) -> FragilityCurve:
    return FragilityCurve(
        key=key,
        measure=curve.measure or "",
        unit=unit_of(curve),
        description=curve.description,
        warnings=warnings,
        _curve=curve,
    )
