"""The resilience metrics of a plant, run by run."""

import numpy as np

from gridres.arrays import Floats
from gridres.kinds.plant.model.runs import Runs

NF_RUNS = 3000  # NF is a count out of this many runs, however many were made


def per_run(service: Runs, output: Runs, life_h: int) -> dict[str, Floats]:
    """Each metric that is a mean, with NaN for the runs that it leaves out."""
    resilient_h = np.where(service.collapsed, 0.0, service.resilient_h)
    collapse_h = np.where(service.collapsed, service.lasted_h, np.nan)
    return {
        "p_r": (resilient_h > 0).astype(float),
        "r_mean": resilient_h,
        "r_norm": resilient_h / life_h,
        "f_mean": collapse_h,
        "f_norm": collapse_h / life_h,
        "p_f": service.collapsed.astype(float),
        "rho": service.lasted_h / life_h,
        "p_d": np.where(service.stagnant_h > 0, service.recovered, np.nan),
        "area_a": output.up_h / life_h,
        "area_ae": np.minimum(output.full_load_h, output.up_h) / life_h,  # despite rounding
    }


def theta_terms(service: Runs) -> tuple[Floats, Floats]:
    """Theta is the ratio of the sums of these: the survivors' resilient and stagnant hours."""
    survived = (~service.collapsed).astype(float)
    return service.resilient_h * survived, service.stagnant_h * survived


def avoided(unrepaired: Runs, repaired: Runs) -> Floats:
    """The terms of NF: a collapse without repair, less a collapse or a stop with it."""
    return unrepaired.collapsed.astype(float) - repaired.collapsed - repaired.recovered
