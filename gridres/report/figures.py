"""The plots of the page, as Matplotlib figures."""

from dataclasses import replace

import matplotlib.style
from matplotlib.figure import Figure

from gridres.errors import InputError
from gridres.report.blocks import Plot
from gridres.report.page import outline
from gridres.report.presentation import Presented


def figures(results: Presented, case: int | None = None) -> dict[str, Figure]:
    """In the order of the page. Plots that compare the cases are the same for any `case`."""
    layout, scope, picked = outline(results)
    if case is not None:
        if isinstance(case, bool) or case not in range(len(scope.cases)):
            last = len(scope.cases) - 1
            known = f"the cases are numbered 0 to {last}" if last else "the only case is 0"
            raise InputError(f"case: there is no case {case!r}; {known}.")
        picked = scope.cases[int(case)]
    alone = replace(scope, detailed=[picked])
    found: dict[str, Figure] = {}
    with matplotlib.style.context("default"):
        for builders, seen in (
            (layout.overview, scope),
            (layout.by_case, alone),
            (layout.closing, scope),
        ):
            for section in filter(None, (build(seen) for build in builders)):
                for block in section.blocks:
                    if isinstance(block, Plot) and block.case in (None, picked.number):
                        found[block.name or section.anchor.replace("-", "_")] = block.figure
    return found
