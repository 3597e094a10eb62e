"""Fit the preset "us-hurricanes": `python -m benchmarks.restoration_fit FOLDER`.

Each feeder is damaged at many rates of faults, and restored once by a single crew. That gives the
work that is done before each customer is back, from which a `Workforce` gives the hour. An observed
county stands at the rate that explains its peak. The fit is to the share of the peak still out over
time, where a curve was logged, and to the mean hours out.
"""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import minimize
from scipy.stats import norm

import gridres as gr
from benchmarks.observed_storms import counties, prepared, public_folder, set_ups
from gridres.hazards.line_faults import FITTED
from gridres.kinds.hindcast.model.fit import SATURATED, Fitted
from gridres.restoration.workforce import Workforce

JOB_H, SHIFT_H = 2.0, 16.0  # assumed: the data fix only the work that the crews do in a day
LEAST_PEAK = 0.1
TIMES_H = np.array([6, 12, 24, 36, 48, 72, 96, 144, 192, 240])
CURVE_SD, HOURS_SD = (
    0.2,
    0.7,
)  # of the square root of a share of the peak; of the log of the mean hours
LOG_FAULTS = np.arange(-2.5, 4.1, 0.5)  # on a customer's mean length of line
NAMES = ("assessment_h", "mutual_aid", "aid_arrival_h", "km_per_crew", "with_devices")
# Lognormal priors, all assumed. Left alone, the fit does without local crews, and then two faults
# take a week to mend. With devices, 7.5 / 3.5 times fewer faults stand for the same outage.
PRIOR, PRIOR_SD = np.array([6.0, 5.0, 72.0, 100.0, 214.0]), np.array([0.3, 2.0, 0.3, 0.3, 0.3])
_WAIT_H = 1000.0  # the assessment in the one restoration that is simulated


def observed(folder: Path) -> pd.DataFrame:
    """A row for each county's mean hours, and one for each logged curve."""
    places = counties(folder)
    rows = []
    logged = pd.read_csv(folder / "outages" / "restoration_curves.csv", parse_dates=["time"])
    for (storm, fips), curve in logged.groupby(["storm", "fips"]):
        share = curve["fraction_out"].clip(upper=1).to_numpy()
        hour = (curve["time"] - curve["time"].min()).dt.total_seconds().to_numpy() / 3600
        # The simulated outage starts at once, so time runs from when half of the peak was out.
        since = hour - hour[np.argmax(share >= share.max() / 2)]
        left = np.interp(TIMES_H, since, share / share.max(), right=np.nan)
        left[since[share.argmax()] > TIMES_H] = np.nan
        place = places[(places["storm"] == storm) & (places["fips"] == fips)].head(1)
        rows.append(
            place.assign(
                peak_share=share.max(), hours_per_customer=np.nan, left=[left][: len(place)]
            )
        )
    table = pd.concat([places, *(row for row in rows if len(row))], ignore_index=True)
    return table[table["peak_share"] >= LEAST_PEAK].reset_index(drop=True)


@dataclass
class Feeder:
    """`work` has a row for each level, scenario and moment: the customers who come back then."""

    work: pd.DataFrame
    peak: np.ndarray  # customers out, by level
    overhead_km: float
    place: np.ndarray  # of each observation among LOG_FAULTS

    def predict(self, assessment_h, aid, arrival_h, km_per_crew):
        """For each observation: the mean hours out, and the share still out at TIMES_H."""
        force = Workforce(
            crews=0,
            local=self.overhead_km / km_per_crew,
            aid_per_hour=aid / 1000,
            arrival_h=arrival_h,
            shift_h=SHIFT_H,
        )
        level, hour, total_h, back = self.work.to_numpy().T
        begun = force.pooled_starts(np.maximum(hour - _WAIT_H - JOB_H, 0), total_h)
        mended = assessment_h + force.on_calendar(begun, begun + JOB_H)[1]
        hour = np.where(hour > _WAIT_H + 1.5, mended, (hour > 0) * (assessment_h + 1))  # switching
        # Storms end at any time of day, which smooths the steps that the nights make.
        still_out = np.clip((hour[:, None] - TIMES_H) / (0.5 * TIMES_H) + 0.5, 0, 1)
        levels = np.arange(len(LOG_FAULTS))
        sums = (levels[:, None] == level) @ (back[:, None] * np.column_stack([hour, still_out]))
        found = np.array([np.interp(self.place, levels, c) for c in (sums / self.peak[:, None]).T])
        return found[0], found[1:].T


def damaged(study: dict, seen: pd.DataFrame, scenarios: int = 40) -> Feeder:
    case = prepared(study | {"observations": seen.drop(columns="left")})
    law, shift = FITTED, np.log(case.mean_km)
    rate = case.response.log_rate(np.minimum(case.seen.share, 0.97))
    # A county that is nearly all dark only bounds the rate, so its gust says how far beyond it is.
    usual = np.log(law.faults(case.seen.gust_m_s, case.seen.canopy) / case.reference_km)
    sigma = Fitted(law).area_sigma(case.seen.customers)
    beyond = usual + sigma * norm.isf(norm.sf((rate - usual) / sigma) / 2)
    rate = np.where(case.seen.share > max(SATURATED, 0.97), beyond, rate)

    given = study["line_faults"] if isinstance(study["line_faults"], dict) else {}
    sure = given | {"reference_length": "network", "storm_sigma": 0, "local_sigma": 0}
    results = gr.run(
        {
            "scenarios": scenarios,
            "record": ["outages"],
            "network": study["network"],
            "line_faults": sure,
            "hazard": {"type": "wind", "speed": "30 m/s"},
            # ckt5's two ties serve a few homes, and would only slow this down.
            "repair": {
                "ties": study["network"]["isolation"] == "devices",
                "crews": 1,
                "assessment": f"{_WAIT_H} h",
                "switching": "1 h",
            },
            "power_flow": {"solve": "off"},
            "sweep": {"line_faults.constant": LOG_FAULTS.tolist()},
        }
    )
    outages, loads = results.tables["outages"], results.tables["loads"].drop_duplicates("load")
    out = outages["load"].astype(str).map(loads.set_index("load")["customers"])
    moments = pd.concat(
        outages[["case", "scenario"]].assign(hour=outages[column], back=sign * out)
        for column, sign in (("end_h", 1), ("start_h", -1))
    )
    work = moments.groupby(["case", "scenario", "hour"], as_index=False)["back"].sum()
    work = work.merge(results.scenarios[["case", "scenario", "line_faults"]])
    stretches = case.model.exposure.groups[-1].traits["length_km"]
    return Feeder(
        work.assign(total_h=JOB_H * work["line_faults"])[["case", "hour", "total_h", "back"]],
        peak=results.scenarios.groupby("case")["unserved_customers"].sum().to_numpy(),
        overhead_km=stretches.sum(),
        place=np.interp(rate + shift, LOG_FAULTS, np.arange(len(LOG_FAULTS))),
    )


def predictions(values, feeders):
    return [feeder.predict(*values[:3], km) for feeder, km in zip(feeders, values[3:], strict=True)]


def targets(seen: pd.DataFrame):
    none = np.full(len(TIMES_H), np.nan)
    left = np.array([each if isinstance(each, np.ndarray) else none for each in seen["left"]])
    return (seen["hours_per_customer"] / seen["peak_share"]).to_numpy(), left


def fit(feeders, seen, used, start=PRIOR):
    hours, left = targets(seen)

    def cost(logs):
        total = np.sum(((logs - np.log(PRIOR)) / PRIOR_SD) ** 2)
        for mean_h, still_out in predictions(np.exp(logs), feeders):
            ratio = np.maximum(hours / mean_h, 0.02)[used]  # the gamma deviance aims at the mean
            total += 2 * np.nansum(ratio - np.log(ratio) - 1) / HOURS_SD**2
            # The points of a curve go together, so that they count as two.
            off = np.sqrt(np.maximum(still_out, 0)) - np.sqrt(left)
            total += 2 * np.nansum(off[used] ** 2) / len(TIMES_H) / CURVE_SD**2
        return total

    logs, least = np.log(start), np.inf
    while True:  # the nights make the cost bumpy, so start afresh until that gains nothing
        simplex = logs + 0.3 * np.vstack([np.zeros(len(logs)), np.eye(len(logs))])
        options = {"xatol": 0.02, "fatol": 0.02, "initial_simplex": simplex}
        found = minimize(cost, logs, method="Nelder-Mead", options=options)
        if found.fun > least - 0.05:
            return np.exp(found.x)
        logs, least = found.x, found.fun


def repair_keys(values) -> dict:
    return {
        "preset": "us-hurricanes",
        "assessment": f"{values[0]:.3f} h",
        "mutual_aid": float(values[1]),
        "aid_arrival": f"{values[2]:.3f} h",
        "line_per_crew": f"{values[3]:.3f} km",
    }


def main():
    folder = public_folder(__doc__)
    seen = observed(folder)
    hours, left = targets(seen)
    with set_ups(folder) as studies:
        feeders = [damaged(study, seen) for study in studies.values()]
        whole = fit(feeders, seen, np.ones(len(seen), bool))
        print(f"{np.isfinite(hours).sum()} counties and {np.isfinite(left).any(1).sum()} curves")
        print("Fitted to all storms:", dict(zip(NAMES, whole.round(1).tolist(), strict=True)))
        folds = {s: fit(feeders, seen, seen["storm"] != s, whole) for s in seen["storm"].unique()}
        print(pd.DataFrame(folds, NAMES).T.round(1).rename_axis("Left out").to_string())
        for number, name in enumerate(studies):
            mean_h, still_out = np.empty(len(seen)), np.empty(left.shape)
            for storm, values in folds.items():
                mine = (seen["storm"] == storm).to_numpy()
                mean_h[mine], still_out[mine] = (
                    each[mine] for each in predictions(values, feeders)[number]
                )
            off = np.abs(np.log(np.maximum(hours, 1e-3) / mean_h))[np.isfinite(hours)]
            print(
                f"{name}, given the peak and with its storm left out: mean hours within a factor "
                f"of 2 in {np.mean(off < np.log(2)):.0%} of counties; curves off by "
                f"{100 * np.nanmean(np.abs(still_out - left)):.1f} points of the peak"
            )
        ratios = {}
        for storm, values in folds.items():
            study = studies["ckt5"] | {"repair": repair_keys(values) | {"ties": False}}
            table = gr.run(study | {"fit": True, "shrink": False}).tables["by_storm"]
            ratios[storm] = table.set_index("storm")["hours_ratio"][storm]
        print("Customer-hours from the track alone, with the storm left out of both fits, on ckt5:")
        print(pd.Series(ratios).round(2).to_string())


if __name__ == "__main__":
    main()
