"""[sensitivity]: one input at a time at each end of its range, beside the study as it stands."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from gridres.inputs.places import key_of
from gridres.inputs.problems import KeyProblem
from gridres.results.stored import BASE
from gridres.study import sweep


def ranges(table: object) -> dict[str, list[Any]]:
    found = sweep.axes(table, "sensitivity")
    for key, values in found.items():
        if len(values) != 2:
            raise KeyProblem(f"sensitivity.{key}", "must be a list of a low and a high value.")
    return found


def cases(
    study: dict[str, Any], varied: dict[str, list[Any]]
) -> Iterator[tuple[dict[str, Any], dict[str, Any]]]:
    """Case 0 is the study itself. The low and the high case of each key follow."""
    untouched = dict.fromkeys(varied, BASE)
    yield untouched, study
    for key, values in varied.items():
        for value in values:
            yield (
                untouched | {key: value},
                sweep.changed(study, key_of(key), value, f"sensitivity.{key}"),
            )


def tornado(summary: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """For each key, metric and statistic: its value at each end. The widest swing comes first."""
    values = summary.pivot(index=["metric", "statistic", "unit"], columns="case", values="value")
    typed = summary.drop_duplicates("case").set_index("case")
    parts = []
    for number, key in enumerate(keys):
        low, high = 2 * number + 1, 2 * number + 2
        columns = {"key": key, "from": str(typed[key][low]), "to": str(typed[key][high])}
        ends = {"base": values[0], "at_from": values[low], "at_to": values[high]}
        parts.append(pd.DataFrame(columns | ends).dropna().reset_index())
    table = pd.concat(parts)
    table["swing"] = (table["at_to"] - table["at_from"]).abs()
    order = table.sort_values(["metric", "statistic", "swing"], ascending=[True, True, False])
    return order.reset_index(drop=True)
