"""What the page's script needs to zoom a map and to say what lies under the pointer."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from gridres.report.blocks import estimate_cell
from gridres.report.network.feeder_map import Drawing
from gridres.results.stored import CaseView, ShownEstimate
from gridres.risk.digits import number_text

Notes = Mapping[str, str]  # lines of text by the name of a bus or branch


@dataclass(frozen=True)
class Hover:
    drawing: Drawing
    cases: Sequence[CaseView]
    notes: Callable[[CaseView], Notes]

    def data(self, figure: Figure) -> dict[str, Any]:
        """Places are in the points of the SVG, so the figure must have been laid out."""
        axes, drawing = figure.axes[0], self.drawing
        size = 72 * figure.get_size_inches()
        box = axes.get_position()
        shares = (axes.transData + figure.transFigure.inverted()).transform(drawing.points)
        names = [*drawing.buses, *drawing.elements]
        notes = [self.notes(case) for case in self.cases]
        # Many elements have the same figures, so each text is stored once.
        codes, texts = pd.factorize(pd.Series([n.get(name, "") for n in notes for name in names]))
        numbers = (case.number for case in self.cases)
        return {
            "box": np.round([box.x0, 1 - box.y1, *box.size] * np.tile(size, 2), 3).tolist(),
            "points": np.round(([0, 1] + shares * [1, -1]) * size, 3).tolist(),
            "ends": drawing.ends.tolist(),
            "names": names,
            "texts": texts.tolist(),
            "notes": dict(zip(numbers, codes.reshape(len(notes), -1).tolist(), strict=True)),
        }


def risk_notes(case: CaseView) -> Notes:
    """Whichever figures the case has for its buses and branches."""
    buses, elements, loads = map(case.table, ("buses", "elements", "loads"))
    if "outage_h" in loads:
        loads = loads.sort_values("outage_h", kind="stable").drop_duplicates("bus", keep="last")
    lines: dict[str, list[str]] = {}
    for table, name, column, label, unit in (
        (buses, "bus", "outage_probability", "Chance of losing supply", "%"),
        (loads, "bus", "outage_h", "Without supply in a year", "h"),
        (loads, "bus", "interruptions", "Interruptions in a year", ""),
        (elements, "element", "failure_probability", "Chance of failure", "%"),
        (elements, "element", "mean_share", "Share of mean lost load", "%"),
    ):
        if column not in table:
            continue
        bounds = [
            f"{column}_{end}" if f"{column}_{end}" in table else end for end in ("low", "high")
        ]
        line = cache(_line)
        for element, *numbers in table[[name, column, *bounds]].dropna(subset=column).to_numpy():
            lines.setdefault(element, []).append(line(label, ShownEstimate(*numbers), unit))
    return {name: "\n".join(each) for name, each in lines.items()}


def plan_notes(case: CaseView) -> Notes:
    """What is built at each place, and the risk that is left there."""
    bus_of = {row["load"]: row["bus"] for row in case.table("loads").to_dict("records")}
    plan = case.table("plan")
    costs = plan.groupby("option")["cost"].sum()
    notes = {name: text.replace(":", " with the plan:") for name, text in risk_notes(case).items()}
    for row in plan.to_dict("records"):
        place = bus_of.get(row["element"], row["element"])
        cost = number_text(costs[row["option"]])
        work = f"{row['action'].capitalize()} (option {row['option']}, {cost} USD)"
        notes[place] = f"{work}\n{notes.get(place, '')}".strip()
    return notes


def _line(label: str, estimate: ShownEstimate, unit: str) -> str:
    cell = estimate_cell(estimate, unit)
    return f"{label}: {cell.text}" + (f" ({cell.note})" if cell.note else "")
