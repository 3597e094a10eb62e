"""The tables of a study of survivability: curves, cut sets and consequences."""

import numpy as np
import pandas as pd

from gridres.arrays import Floats
from gridres.inputs.context import Context
from gridres.inputs.notes import Notes
from gridres.inputs.tables import Column
from gridres.kinds.survivability.model.fault_tree import FaultTree
from gridres.risk.intervals import unit_interval

_STEPS, _STEPS_IN_BIN = 200, 5
_CONSEQUENCES = (
    Column("item", "text"),
    Column("category", "text", required=False, blank=True),
    Column("quantity", "number", required=False, minimum=0),
    Column("unit", "text", required=False, blank=True),
    Column("unit_cost", "number", minimum=0),
)


def curve_hours(lives_h: Floats, time_h: float) -> Floats:
    """Evenly spaced, past the study's time and nearly all failures."""
    finite = lives_h[np.isfinite(lives_h)]
    last_h = max(1.25 * time_h, np.quantile(finite, 0.98) if len(finite) else 0.0)
    return np.linspace(0, float(f"{last_h or 1.0:.2g}"), _STEPS + 1)


def curve_tables(lives_h: Floats, hours: Floats, exact: Floats | None) -> dict[str, pd.DataFrame]:
    count = len(lives_h)
    sampled = 1 - np.searchsorted(np.sort(lives_h), hours, side="right") / count
    variance = sampled * (1 - sampled) / count
    low, high = unit_interval(sampled, variance, 1 / count)
    known = np.full(len(hours), np.nan) if exact is None else exact
    survival = {"hour": hours, "sampled": sampled, "standard_error": np.sqrt(variance)}
    edges = hours[::_STEPS_IN_BIN]
    histogram = {
        "from_h": edges[:-1],
        "to_h": edges[1:],
        "sampled_per_h": np.abs(np.diff(sampled[::_STEPS_IN_BIN])) / np.diff(edges),
        "exact_per_h": np.abs(np.diff(known[::_STEPS_IN_BIN])) / np.diff(edges),
    }
    return {
        "survival": pd.DataFrame(survival | {"low": low, "high": high, "exact": known}),
        "lifetimes": pd.DataFrame(histogram),
    }


def tree_tables(notes: Notes, tree: FaultTree) -> dict[str, pd.DataFrame]:
    cuts, largest = tree.cut_sets()
    if largest is not None:
        notes.warn(
            f"The minimal cut sets are too many to list, so those of more than {largest} events "
            "are left out. The top event and the importance measures count them all."
        )
    sets = pd.DataFrame(
        {
            "events": pd.Series([" & ".join(tree.events[e] for e in c) for c in cuts], dtype=str),
            "size": np.array([len(cut) for cut in cuts], dtype=int),
            "probability": np.array([tree.chances[list(cut)].prod() for cut in cuts]),
        }
    )
    events = pd.DataFrame({"event": tree.events, "probability": tree.chances} | tree.importance())
    return {
        "cut_sets": sets.sort_values(["probability", "size"], ascending=[False, True]),
        "importance": events.sort_values("fussell_vesely", ascending=False, kind="stable"),
    }


def read_consequences(context: Context, typed: str) -> pd.DataFrame:
    table = context.table("consequences", typed, _CONSEQUENCES)
    table.require_distinct(table.frame["item"], "item")
    context.notes.assume("A failure within the study's time brings every consequence, in full.")
    defaults = {"category": "", "quantity": 1.0, "unit": ""}
    items = table.frame.assign(**{k: v for k, v in defaults.items() if k not in table.frame})
    items = items[[column.name for column in _CONSEQUENCES]]
    return items.assign(cost=items["quantity"] * items["unit_cost"])
