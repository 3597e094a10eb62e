"""A diagram read as a fault tree: the top event, its minimal cut sets, and what matters most."""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from gridres.arrays import Floats
from gridres.kinds.survivability.model.decisions import Decisions, build_decisions
from gridres.kinds.survivability.model.diagram import (
    Chance,
    Diagram,
    Gate,
    Life,
    NoExactAnswer,
    build_diagram,
)
from gridres.kinds.survivability.model.exact import build_exact
from gridres.kinds.survivability.model.modules import factored, opened

MOST_CUT_SETS = 20_000
Cuts: TypeAlias = set[tuple[int, ...]]


@dataclass(frozen=True)
class FaultTree:
    events: tuple[str, ...]  # units, and whole standby blocks, whose failures have an order
    chances: Floats
    decisions: Decisions

    @property
    def probability(self) -> float:
        return float(self.decisions.probability(self.chances))

    def cut_sets(self) -> tuple[list[tuple[int, ...]], int | None]:
        """All minimal cut sets; or if they are too many, all up to the size that is returned."""
        largest = len(self.events)

        def step(event: int, without: Cuts, given: Cuts) -> Cuts:
            # No gate negates, so a set of `given` that contains one of `without` equals it.
            nonlocal largest
            cuts = without | {(event, *cut) for cut in given - without}
            if len(cuts) > MOST_CUT_SETS:
                up_to = np.cumsum(np.bincount([len(cut) for cut in cuts]))
                largest = min(largest, int(np.argmax(up_to > MOST_CUT_SETS)) - 1)
            return cuts if largest == len(self.events) else {c for c in cuts if len(c) <= largest}

        certain: Cuts = {()}
        cuts = self.decisions.fold(step, set(), certain)
        return sorted(cuts), None if largest == len(self.events) else largest

    def importance(self) -> dict[str, Floats]:
        """Each measure, for each event. A ratio of 0 to 0 is NaN."""
        count, top = len(self.events), self.probability
        given, without = (
            self.decisions.probability(np.where(np.eye(count), state, self.chances[:, None]))
            for state in (1.0, 0.0)
        )
        birnbaum = np.maximum(given - without, 0.0)
        with np.errstate(divide="ignore", invalid="ignore"):
            return {
                "birnbaum": birnbaum,
                "fussell_vesely": birnbaum * self.chances / top,
                "risk_achievement_worth": given / top,
                "risk_reduction_worth": top / without,
            }


def build_fault_tree(diagram: Diagram, time_h: float) -> FaultTree:
    """Raises `NoExactAnswer`."""
    diagram = factored(diagram)
    gates, events = opened(diagram, wholly=True)
    if not diagram.apart(events):
        raise NoExactAnswer(
            "a standby shares a unit with the rest, so the order of failures counts"
        )
    failing = {name: Gate(g.of, len(g.of) - g.needed + 1) for name, g in gates.items()}
    chances = np.array([_fails(diagram, event, time_h) for event in events])
    names = tuple(event.replace("\0", " ") for event in events)
    return FaultTree(names, chances, build_decisions(failing, events))


def _fails(diagram: Diagram, event: str, time_h: float) -> float:
    block = diagram.blocks[event]
    if isinstance(block, Chance):
        return block.probability
    if isinstance(block, Life):
        with np.errstate(over="ignore"):
            return float(-np.expm1(-(np.float64(time_h / block.scale_h) ** block.shape)))
    return 1 - build_exact(build_diagram(diagram.blocks, event)).survival(np.array([time_h])).item()
