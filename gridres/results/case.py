"""What the runner needs from each kind of study."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol

import pandas as pd

from gridres.inputs.context import Context


@dataclass(frozen=True)
class CaseResult:
    summary: pd.DataFrame
    scenarios: pd.DataFrame
    tables: dict[str, pd.DataFrame]
    facts: dict[str, Any]  # for this case's entry in run.json


class PreparedCase(Protocol):
    """One case, with its input read and checked."""

    def run(self, context: Context, progress: Callable[[float], None]) -> CaseResult: ...
