"""For damage that is given outright: who is out, and when each load has supply again."""

import numpy as np
import pandas as pd

from gridres.arrays import Floats
from gridres.network.model import Network
from gridres.restoration.engine import Timeline


def return_table(
    network: Network, timeline: Timeline, kw: Floats, customers: Floats
) -> pd.DataFrame:
    """A row for each load that one timeline interrupts, in the order of their return."""
    found = timeline.interruptions
    columns = {"load": found.load, "out_h": found.from_h, "back_h": found.to_h, "kwh": timeline.kwh}
    spells = pd.DataFrame(columns).assign(hours=(found.to_h - found.from_h) * timeline.share)
    how = {"out_h": "min", "back_h": "max", "hours": "sum", "kwh": "sum"}
    table = (
        spells[spells["hours"] > 0].groupby("load").agg(how).sort_values("back_h", kind="stable")
    )
    load = table.index.to_numpy(np.int64)
    named = {
        "load": pd.Series([network.loads[n].name for n in load], dtype=str),
        "kw": kw[load],
        "customers": customers[load],
    }
    return pd.DataFrame(named).join(table.reset_index(drop=True))
