"""Fitting a fragility curve to observed failures, by maximum likelihood."""

from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr

from gridres.arrays import Floats
from gridres.errors import InputError
from gridres.hazards.fragility import Curve, LognormalCurve, WeibullCurve


class Fitted(NamedTuple):
    curve: Curve
    parameters: dict[str, float]  # as a study names them; the first has the intensity's unit


def fit_fragility(intensity: Floats, failed: Floats, total: Floats, form: str) -> Fitted:
    """Row i saw `failed[i]` of `total[i]` assets fail. `form` is "lognormal" or "weibull"."""
    if failed[intensity == 0].any():
        raise InputError("assets failed at an intensity of zero, which no such curve allows.")
    logs, failed, stood = (
        np.log(intensity[intensity > 0]),
        *(count[intensity > 0] for count in (failed, total - failed)),
    )
    if not failed.any() or not stood.any():
        raise InputError("a fit needs both assets that failed and assets that stood.")
    if logs[failed > 0].min() >= logs[stood > 0].max():
        raise InputError(
            "no asset failed at a lower intensity than one that stood, so the curve's slope is "
            "unknown. Use a step curve, or add observations."
        )
    centre, spread = logs.mean(), logs.std()

    def misfit(line: Floats) -> float:
        z = line[0] + line[1] * (logs - centre) / spread
        if form == "lognormal":
            fails, stands = log_ndtr(z), log_ndtr(-z)
        else:
            stands = -np.exp(np.clip(z, -700, 50))
            fails = np.log(-np.expm1(stands))
        return float(-(failed @ fails + stood @ stands) / total.sum())

    from scipy.optimize import minimize

    options = {"xatol": 1e-9, "fatol": 1e-14, "maxiter": 4000}
    found = minimize(misfit, [0.0, 1.0], method="Nelder-Mead", options=options)
    if not found.success or found.x[1] <= 1e-6:
        raise InputError("the failures do not grow more frequent with the intensity.")
    slope = float(found.x[1] / spread)
    middle = float(np.exp(centre - found.x[0] / slope))
    if form == "lognormal":
        return Fitted(LognormalCurve(middle, 1 / slope), {"median": middle, "sigma": 1 / slope})
    return Fitted(WeibullCurve(middle, slope), {"scale": middle, "shape": slope})
