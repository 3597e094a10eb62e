"""The peak day's dispatch as tables: intact, and with one outage."""

import numpy as np
import pandas as pd

from gridres.errors import list_names
from gridres.kinds.dispatch.build import Built
from gridres.kinds.dispatch.model.system import KINDS


def day_tables(built: Built, shown: tuple[int, ...]) -> dict[str, pd.DataFrame]:
    days, units, elements = built.days, built.days.system.units, built.grid.network.elements
    frames = []
    for state, out in (
        ("intact", ()),
        (f"without {list_names(elements[e].name for e in shown)}", shown),
    ):
        found = days.hours(out, days.peak_day)
        series = {
            (name, KINDS[kind]): mw
            for name, kind, mw in zip(units.name, units.kind, found.output_mw.T, strict=True)
        }
        series |= {
            ("demand", "demand"): found.demand_mw.sum(axis=1),
            ("unserved", "unserved"): found.shed_mw.sum(axis=1),
            ("losses", "losses"): found.losses_mw,
        }
        if found.gas is not None:
            series |= {
                ("compressors", "compressors"): found.drive_mw,
                ("gas supply", "gas"): found.gas.supply_mw.sum(axis=1),
                ("gas unserved", "gas"): found.gas_shed_mw.sum(axis=1),
            }
        frames += [
            pd.DataFrame(
                {
                    "state": state,
                    "hour": np.arange(24),
                    "series": name,
                    "kind": kind,
                    "kw": 1e3 * mw,
                }
            )
            for (name, kind), mw in series.items()
        ]
    return {"dispatch": pd.concat(frames)}
