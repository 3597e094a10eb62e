"""One case of a plant study, from its set-up to its tables."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from gridres.arrays import Floats
from gridres.errors import InputError, list_names
from gridres.execution.pool import blocks
from gridres.inputs.context import Context
from gridres.inputs.notes import Notes
from gridres.kinds.plant.components import COLUMNS, RATE, Components, read_components, unknown_id
from gridres.kinds.plant.model.exact import exact_metrics, shocks_to_collapse
from gridres.kinds.plant.model.experiment import GAINS, Experiment
from gridres.kinds.plant.model.measures import NF_RUNS, per_run, theta_terms
from gridres.kinds.plant.model.runs import Conditions, Runs
from gridres.kinds.plant.schema import PlantStudy
from gridres.results.case import CaseResult
from gridres.results.summary import Summary
from gridres.risk.intervals import FEW, Estimate, ratio_estimate, unit_interval

MOST_BREAKAGES = 1_000_000  # expected in one life
_BLOCK = 1000
_BUSY_PER_H = 0.02  # from here on, one breakage an hour misses 1% of the failures


def prepare(context: Context, spec: PlantStudy) -> "PlantCase":
    table = context.table("components", spec.components, COLUMNS)
    parts = context.cached(("plant", table), lambda: read_components(table))
    plant, ids = parts.plant, list(table.frame["id"])
    _check_causes(context, spec, parts)
    p_i = 1.0 if spec.p_i is None else spec.p_i
    given = Conditions(p_i, spec.p_cr, round(spec.life), spec.seed, spec.repair_spread)
    breakages = given.life_h * min(given.shocks_per_h + float(plant.failures_per_h.sum()), 1.0)
    if (best := max(spec.p_cr, *spec.repair_improvement)) < 1:
        breakages = min(breakages, len(plant) / (1 - best))
    if breakages > MOST_BREAKAGES:
        with context.source.at("life"):
            raise InputError(
                f"a life would hold {breakages:.2g} breakages, over the limit of "
                f"{MOST_BREAKAGES:,}. Check p_i and the rates, or shorten the life."
            )
    named = spec.spares if isinstance(spec.spares, list) else ids if spec.spares else []
    for name in named:
        if name not in ids:
            with context.source.at("spares"):
                raise InputError(unknown_id(name, table))
    ranked = list(range(len(plant))) if spec.importance else []
    spared = [ids.index(name) for name in named]
    variants = [replace(given, unbreakable=number) for number in ranked]
    variants += [replace(given, spared=number) for number in spared]
    _note_model(context.notes, spec, parts, bool(spared))
    chances = tuple(sorted({spec.p_cr, *spec.repair_improvement}))
    return PlantCase(
        spec, parts, Experiment(plant, given, chances, tuple(variants)), ranked, spared
    )


def _check_causes(context: Context, spec: PlantStudy, parts: Components) -> None:
    frame, notes = parts.table.frame, context.notes
    if RATE not in frame:
        if spec.p_i is None:
            with context.source.at("p_i"):
                raise InputError(
                    "is missing. Give the chance of an hour without a shock, such as 0.999, or a "
                    f"column {RATE} in {parts.table.name}."
                )
        return
    blank = frame["id"][frame[RATE].isna()]
    if len(blank) and spec.p_i in (None, 1):
        raise parts.table.error(
            blank.index[0], f"{RATE} has no value, and there are no shocks. Write 0 for never."
        )
    if len(blank):
        notes.warn(
            "These components have no failure rate, so only shocks break them: "
            f"{list_names(blank)}."
        )
    notes.assume(
        "A component fails at its own rate only while it works and the plant is up"
        + ("." if spec.p_i in (None, 1) else ", and does so on top of the shocks.")
    )
    if parts.plant.failures_per_h.sum() > _BUSY_PER_H:
        notes.warn(
            "The failure rates are so high that the limit of one breakage an hour leaves out more "
            "than 1% of the failures."
        )


def _note_model(notes: Notes, spec: PlantStudy, parts: Components, spares: bool) -> None:
    if spec.p_i not in (None, 1):
        notes.assume(
            "Shocks come at one rate for the whole plant, each breaks one working component, and "
            "none comes while the plant is down. More components, even useless ones, therefore "
            "dilute the risk: compare plants of different sizes with care."
        )
    notes.assume(
        "A repair starts at once or never, and any number run together. Its time is normal, with a "
        f"standard deviation of {100 * spec.repair_spread:g}% of the mean, in whole hours and at "
        "least one."
    )
    notes.assume(
        "The plant is down when nothing gives electricity or cooling, the grid included; for "
        "area_a, area_ae and the curves, when none of its own kW works. It collapses when it is "
        "down with no repair in progress. Hours down before then count towards rho."
    )
    if spares:
        notes.assume(
            "A spare cannot break while it waits, and takes over at once. The unit that it "
            "replaces becomes the spare if it is repaired."
        )
    if abs(spec.life - round(spec.life)) > 1e-6:
        notes.assume(f"The life is rounded to {round(spec.life):,} h.")
    links, ids = parts.plant.links, list(parts.labels["id"])
    used = set(zip(np.repeat(links.source, np.diff(links.cover_start)), links.cover, strict=True))
    pairs = [(v, r) for v, row in enumerate(parts.redundant) for r in row]
    if idle := [f"{ids[r]} for {ids[v]}" for v, r in pairs if (v, r) not in used]:
        notes.warn(
            f"{parts.table.name}: a redundant component covers only what it also affects, so "
            f"these cover nothing: {list_names(idle)}."
        )


def _mean_of_shares(total: Any, squares: Any, count: int, signed: bool) -> dict[str, Floats]:
    """Means of values from 0 (or, if signed, -1) to 1, by the suffix of their column."""
    least, span = (-1, 2) if signed else (0, 1)
    mean = np.clip(total / count, least, 1)
    variance = np.maximum(squares / count - mean**2, 0) / count
    low, high = unit_interval((mean - least) / span, variance / span**2, 1 / count)
    low, high = np.minimum(least + span * low, mean), np.maximum(least + span * high, mean)
    return {"": mean, "_low": low, "_high": high}


def _joined(parts: list[Runs]) -> Runs:
    return Runs(*map(np.concatenate, zip(*parts, strict=True)))


@dataclass(frozen=True)
class PlantCase:
    spec: PlantStudy
    parts: Components
    experiment: Experiment
    ranked: list[int]  # the components of the first variants, made unbreakable
    spared: list[int]  # and those of the rest

    def run(self, context: Context, progress: Callable[[float], None]) -> CaseResult:
        spec, plant, life_h = self.spec, self.parts.plant, self.experiment.given.life_h
        kept, curves, gains = [], np.zeros(1), np.zeros(1)
        for block in context.pool.map(self.experiment, blocks(spec.scenarios, _BLOCK), progress):
            kept.append((block.service, block.output, block.avoided))
            curves, gains = curves + block.curves, gains + block.gains
        service, output = _joined([k[0] for k in kept]), _joined([k[1] for k in kept])
        count = len(service.collapsed)

        summary, weights = Summary(spec.risk.levels), np.full(count, 1 / count)
        columns, exact = per_run(service, output, life_h), self._exact(context)
        for metric, values in columns.items():
            summary.add(metric, values, weights, most=life_h if metric.endswith("_mean") else 1)
            if metric in exact:
                summary.exact(metric, exact[metric])
        resilient_h, stagnant_h = theta_terms(service)
        columns["theta"] = resilient_h / np.where(stagnant_h > 0, stagnant_h, np.nan)
        if stagnant_h.any():
            summary.put("theta", "mean", ratio_estimate(resilient_h, stagnant_h))
        chances = self.experiment.repair_chances
        avoided = dict(zip(chances, np.hstack([k[2] for k in kept]), strict=True))
        columns["NF"] = NF_RUNS * avoided[spec.p_cr]
        repair = self._add_repair(summary, avoided)
        self._warn_of_few(context.notes, service, avoided[spec.repair_improvement[0]])

        tables = {
            "availability": self._curves(curves, count),
            "repair": repair,
            "components": self.parts.described(),
            "links": self.parts.links(),
        }
        cut = len(self.ranked)
        if self.ranked:
            tables["importance"] = self._ranking(self.ranked, gains[:, :cut], count)
        if self.spared:
            tables["spares"] = self._ranking(self.spared, gains[:, cut:], count)
        hours = {name: getattr(service, name) for name in ("lasted_h", "resilient_h", "stagnant_h")}
        facts = {"scenarios": count, "life": spec.life.text, "life_h": life_h}
        facts |= {"p_i": spec.p_i, "p_cr": spec.p_cr, "repair_improvement": spec.repair_improvement}
        facts |= {"rated_kw": float(plant.kw.sum()), "own_rates": bool(plant.failures_per_h.any())}
        return CaseResult(
            pd.DataFrame(summary.rows),
            pd.DataFrame({"scenario": np.arange(count), "weight": weights} | columns | hours),
            tables,
            facts,
        )

    def _exact(self, context: Context) -> dict[str, float]:
        plant, given = self.parts.plant, self.experiment.given
        if given.p_cr > 0 or given.p_i == 1 or plant.failures_per_h.any():
            return {}
        service, output = context.cached(
            ("fatal", plant), lambda: [shocks_to_collapse(plant, mode) for mode in (False, True)]
        )
        if service is None or output is None:
            return {}
        return exact_metrics(service, output, given.p_i, given.life_h)

    def _add_repair(self, summary: Summary, avoided: dict[float, Floats]) -> pd.DataFrame:
        """Adds NF and IP, and returns NF at each chance of repair."""
        terms = np.array(list(avoided.values()))
        means = _mean_of_shares(terms.sum(axis=1), (terms**2).sum(axis=1), terms.shape[1], True)
        table = pd.DataFrame(
            {f"NF{end}": NF_RUNS * values for end, values in means.items()}, index=list(avoided)
        )
        table[table.index == 0] = 0.0  # by definition
        summary.put("NF", "mean", Estimate(*table.loc[self.spec.p_cr]))
        lower, higher = (avoided[chance] for chance in self.spec.repair_improvement)
        if lower.sum() > 0 and higher.sum() >= 0:
            ratio = ratio_estimate(higher, lower)
            summary.put("IP", "mean", Estimate(*(100 * (value - 1) for value in ratio)))
        return table.reset_index(names="p_cr")

    def _warn_of_few(self, notes: Notes, service: Runs, avoided: Floats) -> None:
        resting = {
            "f_mean, f_norm": service.collapsed.sum(),
            "p_d": np.count_nonzero(service.stagnant_h),
            "theta": service.recovered.sum(),
            "IP": avoided.sum(),
        }
        if rough := [name for name, runs in resting.items() if 0 < runs < FEW]:
            notes.warn(
                f"Fewer than {FEW} lives bear on {', '.join(rough)}, so each is rough. Run more "
                "scenarios."
            )

    def _curves(self, sums: Floats, count: int) -> pd.DataFrame:
        up, level, squares = sums
        level = np.clip(level, 0, up)  # the running sums leave rounding noise
        columns: dict[str, Any] = {"hour": self.experiment.hours}
        for name, pair in {"a": (up, up), "a_e": (level, squares)}.items():
            columns |= {name + end: v for end, v in _mean_of_shares(*pair, count, False).items()}
        return pd.DataFrame(columns)

    def _ranking(self, numbers: list[int], sums: Floats, count: int) -> pd.DataFrame:
        table = self.parts.labels.iloc[numbers].copy()
        for place, name in enumerate(GAINS):
            total, squares = sums[:, :, place]
            for end, values in _mean_of_shares(total, squares, count, True).items():
                table[f"{name}_gain{end}"] = values
        table = table.sort_values(["rho_gain", "area_ae_gain"], ascending=False, kind="stable")
        table.insert(0, "rank", np.arange(1, len(table) + 1))
        return table
