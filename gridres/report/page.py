"""The report: one offline HTML page, built from stored results alone.

A section is a function of the `Scope` that returns None when its data is absent. To add one, write
it from the pieces in `blocks` and list it in the LAYOUT of its kind, which its record names.
"""

from collections.abc import Sequence
from importlib import import_module

import matplotlib.style

from gridres.report import record_sections
from gridres.report.answer import answer, answered_case
from gridres.report.blocks import Layout, Scope
from gridres.report.drawing import svg
from gridres.report.markup import template
from gridres.report.network.feeder_map import MOST_VECTOR_BRANCHES
from gridres.report.presentation import Presented, headlines
from gridres.results.stored import CaseView, cases, has_sensitivity, network_name

_RECORD = (record_sections.assumptions, record_sections.provenance)
_MOST_DETAILED_CASES = 36


def outline(results: Presented) -> tuple[Layout, Scope, CaseView]:
    """The sections of the page, what they draw on, and the case that the page opens on."""
    every, metrics = cases(results), headlines(results)
    layout: Layout = import_module(results.presentation.sections).LAYOUT
    scope = Scope(results, every, _detailed(every, metrics[0]), metrics)
    opening = every[0] if has_sensitivity(results) else layout.opening(scope.detailed, metrics[0])
    return layout, scope, opening


def render(results: Presented) -> str:
    """The whole page. The same results always give the same text."""
    layout, scope, opening = outline(results)
    with matplotlib.style.context("default"):  # whatever style the caller's own plots use
        overview, by_case, closing = (
            [section for build in part if (section := build(scope))]
            for part in (layout.overview, layout.by_case, (*layout.closing, *_RECORD))
        )
        return template("page.html").render(
            run=results.run,
            answer=answer(results),
            scope=scope,
            network=network_name(results),
            worst=scope.cases[answered_case(results).number],
            subject=results.presentation.subject,
            opening_note=layout.opening_note,
            opening=opening,
            overview=overview,
            by_case=by_case,
            closing=closing,
            svg=svg,
        )


def _detailed(every: Sequence[CaseView], metric: str) -> list[CaseView]:
    """The cases that the reader can pick: all, or the worst of them if the page would be large."""
    branches = max(len(case.table("map_branches")) for case in every)
    room = max(1, min(_MOST_DETAILED_CASES, MOST_VECTOR_BRANCHES // max(branches, 1)))
    ranked = sorted(every, key=lambda case: case.severity(metric), reverse=True)
    if has_sensitivity(every[0].results):
        ranked.sort(key=lambda case: case.number > 0)
    return sorted(ranked[:room], key=lambda case: case.number)
