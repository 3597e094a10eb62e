"""The scores of a hindcast: overall, by storm and by gust."""

from typing import Any

import numpy as np
import pandas as pd

from gridres.arrays import Floats, Ints
from gridres.kinds.hindcast.metrics import METRICS
from gridres.kinds.hindcast.model.fit import Observed
from gridres.kinds.hindcast.model.scores import ratio

_BANDS_M_S = (0, 20, 25, 30, 35, 45, np.inf)
_BANDS = ("under 20", "20 to 25", "25 to 30", "30 to 35", "35 to 45", "45 and over")
_KEPT = (
    "storm", "place", "latitude", "longitude", "customers", "canopy", "gust_m_s", "peak_share",
    "predicted", "low", "high", "covered", "hours_per_customer", "predicted_hours",
)  # fmt: skip


def _terms(table: pd.DataFrame) -> dict[str, tuple[Floats, Floats]]:
    """Each score is the sum of one term over the sum of another."""
    customers, each = table["customers"], pd.Series(1.0, table.index)
    error = 100 * (table["predicted"] - table["peak_share"]).abs()
    hours = table[["predicted_hours", "hours_per_customer"]]
    hours = hours.mul(customers * hours.notna().all(axis=1), axis=0).fillna(0.0)
    terms = {
        "peak_error": (error, each),
        "peak_error_weighted": (error * customers, customers),
        "coverage_80": (table["covered"], each),
        "customers_ratio": (table["predicted"] * customers, table["peak_share"] * customers),
        "hours_ratio": (hours["predicted_hours"], hours["hours_per_customer"]),
    }
    return {name: (a.to_numpy(float), b.to_numpy(float)) for name, (a, b) in terms.items()}


def summary_of(table: pd.DataFrame, storm: Ints, seed: int) -> pd.DataFrame:
    """The rows of summary.csv. A ratio to nothing is left out."""
    rows = [
        (name, "mean", *ratio(top, bottom, storm, seed), METRICS[name].unit)
        for name, (top, bottom) in _terms(table).items()
        if bottom.any()
    ]
    return pd.DataFrame(rows, columns=["metric", "statistic", "value", "low", "high", "unit"])


def _scores(rows: pd.DataFrame) -> dict[str, Any]:
    out = {
        name: float(rows[column] @ rows["customers"])
        for name, column in (("observed_out", "peak_share"), ("predicted_out", "predicted"))
    }
    found = {
        name: top.sum() / bottom.sum() if bottom.any() else np.nan
        for name, (top, bottom) in _terms(rows).items()
    }
    return {"observations": len(rows), "customers": rows["customers"].sum()} | out | found


def score_tables(table: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """From a row for each observation, with its prediction."""
    bands = pd.cut(table["gust_m_s"], _BANDS_M_S, right=False, labels=_BANDS)
    return {
        "predictions": table[list(_KEPT)],
        "by_storm": pd.DataFrame(
            {"storm": name} | _scores(rows) for name, rows in table.groupby("storm", sort=False)
        ),
        "by_gust": pd.DataFrame(
            {"gust_m_s": name} | _scores(rows) for name, rows in table.groupby(bands, observed=True)
        ),
    }


def baseline_row(name: str, shares: Floats, seen: Observed) -> dict[str, Any]:
    """How some other prediction of each share scores."""
    error = 100 * np.abs(shares - seen.share)
    weighted = np.average(error, weights=seen.customers)
    return {"prediction": name, "peak_error": error.mean(), "peak_error_weighted": weighted}
