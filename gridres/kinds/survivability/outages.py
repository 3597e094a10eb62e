"""The utility outages that a site's backup must ride out, from a stored feeder study."""

import hashlib
from dataclasses import dataclass

import numpy as np
import pandas as pd

from gridres.arrays import Floats, Ints
from gridres.errors import InputError, suggestion
from gridres.inputs.context import Context
from gridres.kinds.survivability.schema import RideThrough
from gridres.results.store import Folder, read_folder
from gridres.risk.intervals import FEW
from gridres.streams import stream_key, uniforms


@dataclass(frozen=True)
class GridOutages:
    """One load's histogram of durations."""

    load: str
    per: str  # "year" or "event"
    from_h: Floats
    to_h: Floats
    mean_h: Floats
    interruptions: Floats
    endurance_h: float

    @property
    def shares(self) -> Floats:
        return self.interruptions / self.interruptions.sum()

    @property
    def within_endurance(self) -> Floats:
        return (self.mean_h <= self.endurance_h * (1 + 1e-6)).astype(float)  # the clock rounds

    def drawn(self, seed: int, scenarios: Ints) -> Ints:
        """A bin for each scenario."""
        chance = uniforms(stream_key(seed, "outage"), scenarios, np.zeros_like(scenarios))
        return np.searchsorted(np.cumsum(self.shares)[:-1], chance)


def read_outages(context: Context, given: RideThrough) -> GridOutages:
    with context.source.at("ride_through.results"):
        folder = context.source.find(given.results)
        stored = context.cached(("results", folder), lambda: read_folder(folder))
        if "durations" not in stored.tables or "loads" not in stored.tables:
            raise InputError(
                f'"{given.results}" has no durations.csv. Run a lifetime study, or an event study '
                "with [repair], in either case without [dispatch]."
            )
        digest = hashlib.sha256((folder / "durations.csv").read_bytes()).hexdigest()
        context.inputs[f"{given.results}/durations.csv"] = digest
        table = _checked(stored.tables["durations"])
    with context.source.at("ride_through.case"):
        case = _case(stored, given)
    with context.source.at("ride_through.load"):
        loads = stored.tables["loads"]
        load = _load(list(loads["load"][loads["case"] == case]), given)
    rows = table[(table["case"] == case) & (table["load"] == load)]
    found = GridOutages(
        load,
        per="year" if stored.run["kind"] == "lifetime" else "event",
        from_h=rows["from_h"].to_numpy(float),
        to_h=rows["to_h"].to_numpy(float),
        mean_h=rows["mean_h"].to_numpy(float),
        interruptions=rows["interruptions"].to_numpy(float),
        endurance_h=float(given.endurance or np.inf),
    )
    _note(context, given, stored, case, found)
    return found


def _checked(table: pd.DataFrame) -> pd.DataFrame:
    numbers = table.reindex(columns=["case", "from_h", "to_h", "mean_h", "interruptions"])
    if "load" not in table or not (numbers.apply(pd.to_numeric, errors="coerce") >= 0).all(
        axis=None
    ):
        raise InputError("its durations.csv is damaged. Run the feeder study again.")
    return table


def _case(stored: Folder, given: RideThrough) -> int:
    count = len(stored.run["cases"])
    if (given.case is None and count > 1) or (given.case or 0) >= count:
        cases = f"cases 0 to {count - 1}. Choose one" if count > 1 else "only case 0"
        raise InputError(f'"{given.results}" holds {cases}.')
    if stored.run["cases"][given.case or 0].get("dispatch"):
        raise InputError("that case has a dispatch, and so no outage durations.")
    return given.case or 0


def _load(names: list[str], given: RideThrough) -> str:
    known = {name.casefold(): name for name in names}
    for spelling in (given.load.casefold(), f"load.{given.load.casefold()}"):
        if spelling in known:
            return known[spelling]
    hint = suggestion(given.load, names) or suggestion(f"Load.{given.load}", names)
    raise InputError(f'"{given.load}" is not a supplied load in "{given.results}".{hint}')


def _note(
    context: Context, given: RideThrough, stored: Folder, case: int, found: GridOutages
) -> None:
    notes, facts = context.notes, stored.run["cases"][case]
    for warning in stored.run["warnings"]:
        notes.warn(f'From the feeder study in "{given.results}": {warning}')
    notes.assume(
        "The backup is as new at the start of each utility outage, momentary ones included, and "
        "is not harmed by its cause. The stored durations are taken as known, so the intervals "
        "leave out the feeder study's own sampling error."
    )
    if given.endurance is None:
        notes.assume("The backup never runs out of fuel or charge. Set ride_through.endurance.")
    seen = found.interruptions.sum() * facts["scenarios"] * facts.get("years", 1)
    if not len(found.mean_h):
        notes.warn(
            f'{found.load} never lost supply in "{given.results}", so there is no outage to ride '
            "out. That does not show that the risk is nil."
        )
    elif seen < FEW and stored.run["study"].get("sampling") != "importance":
        notes.warn(
            f'{found.load} lost supply fewer than {FEW} times in "{given.results}", so the '
            "durations of its outages may be rough."
        )
    split = (found.from_h < found.endurance_h) & (found.endurance_h < found.to_h)
    if split.any() and (share := found.shares[split].sum()) > 0.01:
        notes.warn(
            f"{share:.0%} of the outages are in the same bin of duration as the endurance. They "
            "all count by their mean, so the chance of riding out can be off by up to that much."
        )
