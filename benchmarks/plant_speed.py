"""The plant kernel against a plain hour-by-hour Python loop that shares no code with it.

Usage: python benchmarks/plant_speed.py
Exits 1 unless the kernel is 500 times as fast as both forms of the loop and the answers agree.
"""

import csv
import random
import sys
import time
from pathlib import Path

import numpy as np

from gridres.arrays import Floats
from gridres.bundled import bundled
from gridres.inputs.tables import read_table
from gridres.kinds.plant.components import COLUMNS, read_components
from gridres.kinds.plant.model.runs import Conditions, simulate


class HourByHour:
    def __init__(self, path: Path) -> None:
        self.rows = {row["id"]: row for row in csv.DictReader(path.read_text().splitlines())}
        self.affects = {v: row["affects"].split() for v, row in self.rows.items()}
        self.redundant = {v: row["redundant"].split() for v, row in self.rows.items()}
        self.kw = {v: float(row["kw"]) for v, row in self.rows.items()}
        self.serving = {v for v, row in self.rows.items() if row["function"] != "none"}

    def working(self, broken: set[str]) -> list[str]:
        out, before = set(broken), 0
        while len(out) > before:
            before = len(out)
            for v in list(out):
                for a in self.affects[v]:
                    if a not in out and not any(
                        r != a and r not in out and a in self.affects[r] for r in self.redundant[v]
                    ):
                        out.add(a)
        return [v for v in self.rows if v not in out]

    def life(
        self, given: Conditions, output: bool, dice: random.Random, lazy: bool
    ) -> tuple[float, ...]:
        """The fields of `Runs`. If `lazy`, it propagates only in hours in which a thing changed."""
        broken: set[str] = set()
        back: dict[str, int] = {}
        working, down, rated_kw = list(self.rows), False, sum(self.kw.values())
        resilient_h, stagnant_h, kwh, kw = 0, 0, 0.0, rated_kw
        for hour in range(1, given.life_h + 1):
            changed = not lazy
            if not down and dice.random() > given.p_i:
                hit, changed = dice.choice(working), True
                broken.add(hit)
                if dice.random() < given.p_cr:
                    mean_h = float(self.rows[hit]["mean_repair_h"])
                    back[hit] = hour + max(1, round(dice.gauss(mean_h, 0.2 * mean_h)))
            for v in [v for v in back if back[v] == hour]:
                del back[v]
                broken.remove(v)
                changed = True
            if changed:
                working = self.working(broken)
                kw = sum(self.kw[v] for v in working)
                down = kw == 0 if output else self.serving.isdisjoint(working)
            if down and not back:
                return hour, resilient_h, stagnant_h, 1, kwh / rated_kw
            if down:
                stagnant_h += 1
            elif broken:
                resilient_h += 1
            kwh += kw
        return given.life_h, resilient_h, stagnant_h, 0, kwh / rated_kw

    def lives(self, given: Conditions, count: int, output: bool, lazy: bool) -> Floats:
        dice = random.Random(given.seed)
        return np.array([self.life(given, output, dice, lazy) for _ in range(count)], float).T


def deviations(first: Floats, second: Floats) -> Floats:
    """Between the means of each row, in standard errors."""
    variance = sum(each.var(axis=1) / each.shape[1] for each in (first, second))
    return abs(first.mean(axis=1) - second.mean(axis=1)) / np.sqrt(variance)


def main() -> bool:
    path, given = bundled("examples") / "cogeneration" / "s4.csv", Conditions(0.999, 0.75, 8760)
    plant, loop = read_components(read_table(path, COLUMNS)).plant, HourByHour(path)
    simulate(plant, given, range(1))  # compiling is not timed
    passed = True
    for output in (False, True):
        start = time.process_time()
        fast = simulate(plant, given, range(300_000), output)
        kernel_s = (time.process_time() - start) / len(fast.lasted_h)
        print(f"{'Output' if output else 'Service'} mode: kernel {1e6 * kernel_s:.2f} µs a life")
        for lazy, count in ((False, 200), (True, 2000)):
            start = time.process_time()
            slow = loop.lives(given, count, output, lazy)
            loop_s = (time.process_time() - start) / count
            furthest = deviations(np.array(fast, float), slow).max()
            print(
                f"  {'loop that propagates only on a change' if lazy else 'plain loop'}: "
                f"{1e3 * loop_s:.2f} ms a life, {loop_s / kernel_s:,.0f} times as long; over "
                f"{count:,} lives its means lie within {furthest:.1f} standard errors"
            )
            passed &= furthest < 4 and loop_s >= 500 * kernel_s
    return passed


if __name__ == "__main__":
    sys.exit(0 if main() else 1)
