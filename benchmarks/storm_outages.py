"""Fit and score line faults on observed counties: `python -m benchmarks.storm_outages FOLDER`.

It prints the bundled parameters, their scores, and those of other forms of the curve, and draws
docs/storm-outages.png.
"""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

import gridres as gr
from benchmarks.observed_storms import counties, prepared, public_folder, set_ups
from gridres.assembly.hazards.tracks import read_storm
from gridres.hazards.line_faults import FITTED
from gridres.hazards.wind_radii import storm_gusts
from gridres.kinds.hindcast.model import fit
from gridres.kinds.hindcast.plots import peaks_figure

WEAK = ["dorian-2019", "elsa-2021", "eta-2020"]
WOOD = {"span": "45 m", "age": "40 years", "fragility": "wood-pole"}


def strong_hours(case, tracks, gust_m_s):
    hours = np.empty(len(case.rows))
    for name, rows in case.rows.reset_index(drop=True).groupby("storm"):
        track = read_storm(Path(tracks), name.replace("-", " ")).track
        places = rows["longitude"].to_numpy(), rows["latitude"].to_numpy()
        hours[rows.index] = storm_gusts(track, *places, gust_m_s).strong_hours
    return hours


def forms(case, tracks):
    """For each form of the curve: what its log rate is linear in."""
    usual = fit.evidence(case.seen, case.response, case.reference_km)
    one, gust, canopy = usual.terms.T
    excess = np.log(np.maximum(case.seen.gust_m_s - 12, 0.3) / 18)

    def with_terms(*terms):
        return replace(usual, terms=np.column_stack(terms))

    return {
        "As bundled": usual,
        "No ordinary outages": replace(usual, ordinary=usual.ordinary - 100),
        "Threshold of 12 m/s": with_terms(one, excess, canopy),
        "Roughness: canopy times gust": with_terms(one, gust, canopy, canopy * gust),
        **{
            f"Hours above {level} m/s": with_terms(
                one, gust, canopy, np.log1p(strong_hours(case, tracks, level))
            )
            for level in (20, 28)
        },
    }


def fitted(found):
    more = found.terms.shape[1] - 3
    prior = np.append(fit.as_values(fit.Fitted(FITTED)), np.zeros(more))
    return fit.most_likely(found, prior, np.append(fit.SPREAD, np.ones(more)) * fit.UNSHRUNK)


def shares(case, found, values):
    log_rate = found.terms @ values[3:] - np.log(case.reference_km)
    return case.response.mean_share(log_rate, np.hypot(*np.exp(values[:2])))


def errors(case, predicted):
    error = 100 * np.abs(predicted - case.seen.share)
    return f"{error.mean():.1f} / {np.average(error, weights=case.seen.customers):.1f}"


def other_forms(study, poorer):
    """Each on quality A with one storm left out, and on quality B, which no fit saw."""
    tracks, rows = study["hazard"]["tracks"], {}
    good, poor = prepared(study), prepared(study | {"observations": poorer})
    on_poor = forms(poor, tracks)
    for name, found in forms(good, tracks).items():
        predicted = np.empty(len(found.storm))
        for storm in np.unique(found.storm):
            mine = found.storm == storm
            predicted[mine] = shares(good, found, fitted(found.rows(~mine)))[mine]
        out = pd.DataFrame({"said": predicted, "seen": good.seen.share})
        out = out.mul(good.seen.customers, axis=0).groupby(good.rows["storm"].to_numpy()).sum()
        ratios = (out["said"] / out["seen"]).round(2)[[*WEAK, "irma-2017"]].to_dict()
        unseen = shares(poor, on_poor[name], fitted(found))
        rows[name] = {"A": errors(good, predicted), "B": errors(poor, unseen)} | ratios
    return pd.DataFrame(rows).T


def show(title, results, *tables):
    print(f"\n{title}\n{results.summary.drop(columns=['case', 'statistic']).round(2).to_string()}")
    for name in tables:
        print(results.tables[name].drop(columns="case").round(2).to_string(index=False))


def main():
    folder = public_folder(__doc__)
    preset = {"repair": {"preset": "us-hurricanes"}}
    with set_ups(folder) as studies:
        ckt5, poorer = studies["ckt5"], counties(folder, "B")
        results = gr.run(ckt5 | preset | {"fit": True, "shrink": False})
        show("ckt5, each storm left out", results, "fit", "by_storm", "by_gust", "baselines")
        rows = results.tables["predictions"]
        print("Strictly inside:", rows["peak_share"].between(rows["low"], rows["high"]).mean())
        figure = peaks_figure(rows)
        figure.savefig(Path(__file__).parents[1] / "docs" / "storm-outages.png", dpi=100)
        show("ckt5, quality B", gr.run(ckt5 | preset | {"observations": poorer}), "by_storm")
        results = gr.run(studies["suburban"] | preset | {"poles": WOOD})
        show("The suburban feeder with every default", results, "by_storm", "baselines")
        print(other_forms(ckt5, poorer).to_string())


if __name__ == "__main__":
    main()
