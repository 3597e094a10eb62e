"""One case of a wind park study, from its set-up to its tables."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from gridres.arrays import Floats
from gridres.execution.pool import blocks
from gridres.inputs.context import Context
from gridres.inputs.notes import Notes
from gridres.kinds.wind_park.model.lives import Lives, Simulation, block_size, events_in_life
from gridres.kinds.wind_park.model.park import SUBSYSTEMS, Park, Storms, gumbel_of, lognormal_of
from gridres.kinds.wind_park.model.power import PowerCurve, mean_power_kw
from gridres.kinds.wind_park.power import read_climate, read_power_curve, refusal
from gridres.kinds.wind_park.schema import WindParkStudy
from gridres.results.case import CaseResult
from gridres.results.summary import Summary, level_name
from gridres.risk import measures
from gridres.risk.indices import YEAR_H
from gridres.risk.intervals import FEW, Estimate, unit_interval

MOST_EVENTS = 10_000_000  # expected in one life
_MOST_POINTS = 4000  # of the life that is drawn


def prepare(context: Context, spec: WindParkStudy) -> "WindParkCase":
    curve, rated_kw = read_power_curve(context, spec.power)
    mean_kw = mean_power_kw(curve, read_climate(context, spec.wind))
    if mean_kw <= 1e-9 * rated_kw:
        raise refusal(context, "power", "a turbine with this curve gives no power in this wind.")
    design, ready, storms = spec.reliability, spec.preparedness, spec.storms
    park = Park(
        turbines=spec.turbines,
        life_years=float(spec.life),
        storms=Storms(
            float(storms.rate),
            gumbel_of(1.0, storms.load_cov),
            storms.correlation,
            lognormal_of(design.design_factor, storms.resistance_cov),
            storms.resistance == "until-replaced",
        ),
        operating_per_year=(YEAR_H / design.electrical_mtbf, YEAR_H / design.mechanical_mtbf),
        cascade_chance=design.cascade_probability,
        recovery_years=tuple(
            lognormal_of(getattr(ready, name) / YEAR_H, ready.cov) for name in SUBSYSTEMS
        ),
        costs=tuple(float(getattr(spec.costs, name)) for name in SUBSYSTEMS),
        capacity_factor=mean_kw / rated_kw,
        fails_while_stopped=spec.fails_while_stopped,
        starting_years=float(spec.life) if spec.starting_reserve == "lifetime" else 1.0,
    )
    if (events := events_in_life(park)) > MOST_EVENTS:
        cause = (
            f"a life would hold {events:.2g} failures and storm loads, over the limit of "
            f"{MOST_EVENTS:,}. Check life, turbines, storms.rate and the times between failures."
        )
        raise refusal(context, "life", cause)
    _note_assumptions(context.notes, spec, park, rated_kw)
    return WindParkCase(spec, park, curve, rated_kw)


def _note_assumptions(notes: Notes, spec: WindParkStudy, park: Park, rated_kw: float) -> None:
    storms, costs = spec.storms, spec.costs
    kept = "kept until it is replaced" if park.storms.resistance_kept else "drawn in each storm"
    notes.assume(
        f"Storms hit the whole park at random, {storms.rate:g} a year on average. Loads are Gumbel "
        f"with a coefficient of variation of {storms.load_cov:g}, and a Gaussian copula of "
        f"{storms.correlation:g} joins every two turbines. A structure's resistance is lognormal "
        f"with a coefficient of variation of {storms.resistance_cov:g}, and is {kept}."
    )
    notes.assume(
        f"One unit of money is a year of one turbine at its rated {rated_kw:g} kW. A running "
        f"turbine earns a steady {park.capacity_factor:.4g} a year, with no wakes. Replacements "
        f"cost {costs.structural:g} (structural), {costs.electrical:g} (electrical) and "
        f"{costs.mechanical:g} (mechanical)."
    )
    notes.assume(
        f"The reserve starts as its share of the expected {spec.starting_reserve} benefit, and "
        "gains the same share of all that is earned. Replacements are paid for at the failure, "
        "with no interest, and never wait for crews, parts or money."
    )
    notes.assume(
        "A stopped turbine can fail again, and overlapping outages count once."
        if park.fails_while_stopped
        else "A stopped turbine cannot fail."
    )
    if not park.memoryless:
        notes.assume(
            "The expected benefit behind the starting reserve is that of turbines that can fail "
            "while stopped and whose resistance is drawn in each storm."
        )


def _chances_above(values: Floats, limits: Floats) -> pd.DataFrame:
    count = len(values)
    chance = (count - np.searchsorted(np.sort(values), limits, "right")) / count
    variance = chance * (1 - chance) / count
    low, high = unit_interval(chance, variance, 1 / count)
    columns = {"probability": chance, "low": low, "high": high, "standard_error": np.sqrt(variance)}
    return pd.DataFrame(columns)


@dataclass(frozen=True)
class WindParkCase:
    spec: WindParkStudy
    park: Park
    curve: PowerCurve
    rated_kw: float

    def run(self, context: Context, progress: Callable[[float], None]) -> CaseResult:
        spec, park, count = self.spec, self.park, self.spec.scenarios
        simulation = Simulation(park, spec.seed)
        parts = context.pool.map(simulation, blocks(count, block_size(park)), progress)
        lives = Lives(*map(np.concatenate, zip(*parts, strict=True)))
        weights, summary = np.full(count, 1 / count), Summary(spec.risk.levels)
        failed = (lives.needed_share > spec.reserve_share).astype(np.float64)
        summary.add("resilience_failure", failed, weights)
        chance = [summary.rows[-1][key] / park.life_years for key in ("value", "low", "high")]
        summary.put("resilience_failure_per_year", "mean", Estimate(*chance))
        # No share is known to be enough, so too few lives leave the interval open above.
        needed = measures.sample_of(lives.needed_share, weights, 0.0, np.inf)
        share = measures.value_at_risk(needed, 1 - spec.target)
        summary.put("target_reserve_share", "mean", share)
        columns = {"scenario": np.arange(count), "weight": weights, "resilience_failure": failed}
        columns |= self._add_totals(summary, lives, weights)
        self._warn(context.notes, int(failed.sum()), share)
        tables = {
            "reserve_curve": self._reserve_curve(lives),
            "spares": _spares(lives),
            "life": self._life(simulation),
            "power_curve": pd.DataFrame(
                {"wind_speed_m_s": self.curve.speed_m_s, "power_kw": self.curve.power_kw}
            ),
        }
        facts = {
            "scenarios": count,
            "turbines": park.turbines,
            "life_years": park.life_years,
            "reserve_share": spec.reserve_share,
            "target": spec.target,
            "rated_kw": self.rated_kw,
            "capacity_factor": park.capacity_factor,
            "storm_failure_probability": park.storms.failure_chance,
            "starting_benefit": park.starting_benefit,
        }
        return CaseResult(pd.DataFrame(summary.rows), pd.DataFrame(columns), tables, facts)

    def _add_totals(self, summary: Summary, lives: Lives, weights: Floats) -> dict[str, Floats]:
        park, columns = self.park, {}

        def add(name: str, values: Floats, exact: float | None = None, **bound: float) -> None:
            summary.add(name, values, weights, bound.get("most"), bound.get("rare"))
            if exact is not None and park.memoryless:
                summary.exact(name, exact)
            columns[name] = values

        years, earns = park.turbines * park.life_years, park.capacity_factor
        down, costs = park.mean_down_years, np.array(park.costs)
        outage = min(max(each.median for each in park.recovery_years), park.life_years)
        dearest = costs.max() / (park.turbines * park.starting_years * earns)
        add("needed_reserve_share", lives.needed_share, rare=dearest)
        add("down_turbine_months", 12 * lives.down_years, 12 * down, rare=12 * outage)
        benefit = earns * (years - lives.down_years)
        few = {"most": earns * years} if np.count_nonzero(lives.down_years) < FEW else {}
        add("park_benefit", benefit, earns * (years - down), **few)
        paid = (lives.failures * costs).sum(axis=1)
        add("replacement_cost", paid, float(park.mean_failures @ costs), rare=costs.max())
        for part, name in enumerate(SUBSYSTEMS):
            add(f"{name}_failures", lives.failures[:, part], park.mean_failures[part], rare=1.0)
        for part, name in enumerate(SUBSYSTEMS):
            add(f"{name}_spares", lives.peaks[:, part], rare=1.0)
        return columns

    def _warn(self, notes: Notes, failing: int, share: Estimate) -> None:
        count = self.spec.scenarios
        if failing < FEW:
            notes.warn(
                ("No life exhausts" if failing == 0 else f"Fewer than {FEW} lives exhaust")
                + " the reserve, so the chance of resilience failure is rough and is not shown to "
                "be nil. Read its upper bound, or run more scenarios."
            )
        if count * min(self.spec.target, 1 - self.spec.target) < 9.999:
            notes.warn(
                f"There are too few lives for a target of {self.spec.target:g}, so the share that "
                "meets it is rough and may be far too low. Run more scenarios."
            )
        if share.value > 1:
            notes.warn("No reserve share up to 100% meets the target.")
        if thin := [level for level in self.spec.risk.levels if count * (1 - level) < 9.999]:
            notes.warn(
                f"Fewer than 10 lives lie beyond the {level_name(thin[0])}% level, so VaR and "
                "CVaR from that level up are rough. Run more scenarios."
            )

    def _reserve_curve(self, lives: Lives) -> pd.DataFrame:
        shares = np.union1d(self.spec.curve_shares or np.arange(101) / 100, self.spec.reserve_share)
        table = _chances_above(lives.needed_share, shares)
        table.insert(0, "reserve_share", shares)
        yearly = {"per_year": "probability", "per_year_low": "low", "per_year_high": "high"}
        return table.assign(**{new: table[old] / self.spec.life for new, old in yearly.items()})

    def _life(self, simulation: Simulation) -> pd.DataFrame:
        life = pd.DataFrame(simulation.history(0)._asdict())
        saved = self.spec.reserve_share * (self.park.starting_benefit + life["benefit"])
        life["reserve"] = saved - life["cost"]
        if len(life) <= _MOST_POINTS:
            return life
        spread = np.linspace(0, len(life) - 1, _MOST_POINTS).astype(int)
        return life.iloc[np.union1d(spread, [life["reserve"].argmin(), life["running"].argmin()])]


def _spares(lives: Lives) -> pd.DataFrame:
    tables = []
    for name, peaks in zip(SUBSYSTEMS, lives.peaks.T, strict=True):
        counts = np.arange(1, int(peaks.max()) + 2)
        labels = pd.DataFrame({"subsystem": name, "at_least": counts})
        tables.append(labels.join(_chances_above(peaks, counts.astype(np.float64) - 1)))
    return pd.concat(tables, ignore_index=True)
