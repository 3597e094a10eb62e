"""Closing ties between the islands of a dispatched system, where that sheds less load."""

from gridres.arrays import Floats
from gridres.kinds.dispatch.model import days as column
from gridres.kinds.dispatch.model.days import Days
from gridres.memo import Memo

Elements = tuple[int, ...]  # ascending


class Switching:
    """Ties close `switching_h` after a fault, one at a time, and never into a loop."""

    def __init__(self, days: Days, ties: dict[int, tuple[int, int]], switching_h: float) -> None:
        """`ties` holds each tie's two buses. Of equally good ties, the first closes."""
        self.days, self.ties, self.switching_h = days, ties, switching_h
        self._closed: Memo[tuple[Elements, int], Elements] = Memo()

    def day(self, out: Elements, day: int, switched: Elements | None = None) -> Floats:
        """As `Days.day`, with the ties that are closed for `switched`: by default, all of `out`."""
        closed = self.closed(out if switched is None else switched, day)
        return self.days.day(out, day, tuple(tie for tie in closed if tie not in out))

    def closed(self, out: Elements, day: int) -> Elements:
        if not self.ties or not out:
            return ()
        return self._closed.get((out, day), lambda: self._chosen(out, day))

    def _chosen(self, out: Elements, day: int) -> Elements:
        """A tie that gains nothing is tried too, as it may lead to one that does."""

        def lost(closed: Elements) -> float:
            table = self.days.day(out, day, closed)
            return round(float(table[:, [column.UNSERVED, column.GAS_UNSERVED]].sum()), 3)

        best = closed = tuple[int, ...]()
        while lost(closed) > 0:
            circuit = self.days.circuit(out, closed)
            island = circuit.island[circuit.node]
            more = [
                tuple(sorted((*closed, tie)))
                for tie, (near, far) in self.ties.items()
                if tie not in out and tie not in closed and island[near] != island[far]
            ]
            if not more or lost(trial := min(more, key=lost)) > lost(closed):
                break
            closed = trial
            best = closed if lost(closed) < lost(best) else best
        return best
