"""The frontiers of Younes (2024) beside their check values. Exits 1 if one is missed."""

import sys
import time
import tomllib
from typing import Any

import gridres
from gridres.cli.examples import example_study

CHEAPEST = {"single": 520_703, "pair": 177_801, "three": 105_167, "mixed": 93_248}
DAM_CHEAPEST = {"D1": 1.39266e10, "D2": 1.40922e10, "D3": 1.40206e10}
CONTROLS = {"ats": (20, 8, 4.5), "mcc": (53, 15, 3), "panel": (3, 2.6, 1.9)}
IBR = {
    "pv_panel": (2.7, 2.3, 2.0),
    "battery": (3.5, 3.0, 2.2),
    "ibr_controls": (3.0, 2.6, 1.9),
    "battery_inverter": (6.0, 2.0, 1.8),
    "pv_inverter": (6.0, 2.0, 1.8),
}


def dam(top: str) -> dict[str, Any]:
    costs = CONTROLS | IBR | {"generator": (17, 13, 9.7)}
    blocks = {name: {"type": "exponential", "mean": "1000 h"} for name in costs} | {
        "ibr": {"type": "series", "of": list(IBR)},
        "either": {"type": "parallel", "of": ["generator", "ibr"]},
        "D1": {"type": "series", "of": list(CONTROLS)},
        "D2": {"type": "series", "of": ["D1", "generator"]},
        "D3": {"type": "series", "of": ["D1", "either"]},
    }
    units = [
        {"of": name, "scale": ["10 h", "1e5 h"], "shape": [1, 1 if name in CONTROLS else 5]}
        | {"cost": dict(zip(("b2", "b1", "b0"), cost, strict=True))}
        for name, cost in costs.items()
    ]
    design = {"floor": 0.91, "cap": 100_000, "units": units, "points": 2}
    return {
        "kind": "survivability",
        "time": "500 h",
        "top": top,
        "blocks": blocks,
        "design": design,
    }


def layout(top: str, search: str) -> dict[str, Any]:
    study = tomllib.loads(example_study("survivability").read_text(encoding="utf-8"))
    design = study["design"] | {"search": search, "points": 2}
    if search == "sampled":
        design |= {"population": 100, "generations": 100}
    return study | {"top": top, "sweep": None, "design": design}


def main() -> int:
    runs = [(layout(top, "exact"), cost, 1e-3) for top, cost in CHEAPEST.items()]
    runs += [(layout(top, "sampled"), cost, 0.1) for top, cost in CHEAPEST.items()]
    runs += [(dam(top), cost, 1e-3) for top, cost in DAM_CHEAPEST.items()]
    missed = 0
    for study, expected, tolerance in runs:
        began = time.perf_counter()
        found = gridres.run(study).run["cases"][0]["design"]
        gap = found["cheapest_at_floor"] / expected - 1
        missed += abs(gap) > tolerance or found["feasible"] != (study["top"] in CHEAPEST)
        print(
            f"{study['top']:7}{study['design'].get('search', 'exact'):8}"
            f"cheapest at the floor {found['cheapest_at_floor']:.6g} ({gap:+.3%}), best within the "
            f"cap {found['best_within_cap']:.6g}, {time.perf_counter() - began:.1f} s"
        )
    return int(missed > 0)


if __name__ == "__main__":
    sys.exit(main())
