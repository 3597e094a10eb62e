"""Compare gridres with Tables 13 to 24 of Sartori da Silva (2022). Exits 1 if it does not pass.

Usage: python benchmarks/plant_tables.py FOLDER [RUNS]
FOLDER holds plants.csv and published.csv. RUNS is the number for each case, at least 15,000.
"""

import sys
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from gridres.arrays import Floats
from gridres.inputs.tables import read_table
from gridres.kinds.plant.components import COLUMNS, read_components
from gridres.kinds.plant.model.graph import Plant
from gridres.kinds.plant.model.measures import NF_RUNS, avoided, per_run, theta_terms
from gridres.kinds.plant.model.runs import Conditions, simulate

THESIS_RUNS = 3000
FEWEST = 10  # runs in 3,000 that a cell must rest on
WHOLE = ("r_mean", "f_mean", "theta", "NF", "IP")  # printed without decimals


def printed_plant(folder: Path, name: str) -> Plant:
    """With the links as the thesis prints them, since its results contain their slips."""
    rows = pd.read_csv(folder / "plants.csv", dtype=str, keep_default_na=False)
    rows = rows[rows["plant"] == name]
    rows = rows.assign(affects=rows["affects_printed"], redundant=rows["redundant_printed"])
    with tempfile.TemporaryDirectory() as scratch:
        rows.to_csv(Path(scratch) / "plant.csv", index=False)
        return read_components(read_table(Path(scratch) / "plant.csv", COLUMNS)).plant


def ratio(top: Floats, bottom: Floats) -> tuple[float, float]:
    """With its standard error at the thesis's number of runs."""
    value = top.sum() / bottom.sum()
    return value, (top - value * bottom).std() / (bottom.mean() * np.sqrt(THESIS_RUNS))


def cells(plant: Plant, given: Conditions, runs: int) -> Iterator[tuple[float, str, float, float]]:
    """The chance of repair, metric, value and standard error of each cell with enough runs."""

    def enough(which: Floats) -> bool:
        return which.mean() * THESIS_RUNS >= FEWEST

    service, untroubled = {}, {}
    for p_cr in (0.0, 0.5, 0.75):
        found = service[p_cr] = simulate(plant, replace(given, p_cr=p_cr), range(runs))
        output = simulate(plant, replace(given, p_cr=p_cr), range(runs), output=True)
        untroubled[p_cr] = ~found.collapsed & ~found.recovered
        rests_on = dict.fromkeys(("p_r", "p_f", "r_mean", "r_norm"), ~found.collapsed)
        rests_on["p_d"] = found.recovered
        for metric, values in per_run(found, output, given.life_h).items():
            if metric not in rests_on or enough(rests_on[metric]):
                yield p_cr, metric, *ratio(np.nan_to_num(values), 1.0 * ~np.isnan(values))
        if enough(found.recovered):
            yield p_cr, "theta", *ratio(*theta_terms(found))

    # The thesis's samples are independent, so their binomial variances add.
    variance = {p_cr: NF_RUNS * which.var() for p_cr, which in untroubled.items()}
    nf = {p_cr: NF_RUNS * avoided(service[0.0], service[p_cr]).mean() for p_cr in (0.5, 0.75)}
    for p_cr in nf:
        if enough(untroubled[p_cr]):
            yield p_cr, "NF", nf[p_cr], np.sqrt(variance[0.0] + variance[p_cr])
    if enough(untroubled[0.5]):
        q = nf[0.75] / nf[0.5]
        spread = variance[0.75] + q**2 * variance[0.5] + (q - 1) ** 2 * variance[0.0]
        yield 0.75, "IP", 100 * (q - 1), 100 * np.sqrt(spread) / nf[0.5]


def compare(folder: Path, runs: int, subset: str = "years > 0") -> pd.DataFrame:
    """A row for each cell that counts, with its deviation in standard errors."""
    published = pd.read_csv(folder / "published.csv").query(subset)
    typo = published["note"].fillna("").str.contains("typo")
    published = published[(published["table"] != 12) & published["value"].notna() & ~typo]
    plants = {name: printed_plant(folder, name) for name in published["plant"].unique()}
    keys = ["plant", "p_i", "years"]
    rows = [
        (name, p_i, years, *cell)
        for seed, (name, p_i, years) in enumerate(published[keys].drop_duplicates().values)
        for cell in cells(plants[name], Conditions(p_i, 0.0, 8760 * years, seed), runs)
    ]
    both = published.merge(pd.DataFrame(rows, columns=[*keys, "p_cr", "metric", "gridres", "se"]))
    half_place = np.where(both["metric"].isin(WHOLE), 0.5, 0.0005)
    gap = ((both["value"] - both["gridres"]).abs() - half_place).clip(lower=0)
    return both.assign(deviation=gap / (both["se"] * np.sqrt(1 + THESIS_RUNS / runs)))


def verdict(compared: pd.DataFrame) -> dict[str, bool]:
    """Each part of the pass rule, with what was found."""
    deviation, theta = compared["deviation"].to_numpy(), compared[compared["metric"] == "theta"]
    two, three, most = (deviation <= 2).mean(), (deviation <= 3).mean(), deviation.max()
    weights = (theta["gridres"] / theta["se"]) ** 2
    bias = np.average(theta["value"] / theta["gridres"], weights=weights)
    return {
        f"within 2 standard errors: {two:.2%} (at least 95%)": two >= 0.95,
        f"within 3 standard errors: {three:.2%} (at least 99%)": three >= 0.99,
        f"largest deviation: {most:.2f} (at most 5)": most <= 5,
        f"theta, published over gridres: {bias:.4f} (0.98 to 1.02)": 0.98 <= bias <= 1.02,
    }


def main(folder: Path, runs: int) -> bool:
    compared = compare(folder, runs)
    print(f"{len(compared):,} cells, {runs:,} runs for each case. The furthest:")
    print(compared.nlargest(10, "deviation").drop(columns="note").to_string(index=False))
    rule = verdict(compared)
    for line, passed in rule.items():
        print("pass" if passed else "FAIL", line)
    return all(rule.values())


if __name__ == "__main__":
    where, count, *_ = [*sys.argv[1:], *["", "60000"][len(sys.argv) - 1 :]]
    if not (where and (Path(where) / "published.csv").is_file() and count.isdigit()):
        sys.exit(__doc__)
    if int(count) < 15_000:
        sys.exit("The pass rule needs at least 15,000 runs for each case.")
    sys.exit(0 if main(Path(where), int(count)) else 1)
