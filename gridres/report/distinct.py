"""Tables that several cases share, so that the page draws each once."""

from collections.abc import Sequence

import pandas as pd

from gridres.report.sweep import key_name
from gridres.results.stored import CaseView, typed_text


def distinct(cases: Sequence[CaseView], name: str) -> list[tuple[str, pd.DataFrame]]:
    """Each version of a table, under the swept values that set it apart from the others."""
    groups: dict[bytes, list[CaseView]] = {}
    for case in cases:
        if not (table := case.table(name)).empty:
            rows = pd.util.hash_pandas_object(
                table.drop(columns="case", errors="ignore"), index=False
            )
            groups.setdefault(rows.to_numpy().tobytes(), []).append(case)
    holders = [case for group in groups.values() for case in group]
    return [(_label(group, holders), group[0].table(name)) for group in groups.values()]


def _label(group: Sequence[CaseView], holders: Sequence[CaseView]) -> str:
    if len(group) == len(holders):
        return ""
    named = []
    for key in group[0].swept:
        own = dict.fromkeys(typed_text(case.swept[key]) for case in group)
        if len(own) < len({typed_text(case.swept[key]) for case in holders}):
            named.append(f"{key_name(key)}: {' or '.join(own)}")
    return "; ".join(named) or f"Cases {', '.join(str(case.number) for case in group)}"
