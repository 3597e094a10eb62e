"""The pieces that a section of the page is made of. The template knows how to show each.

A block with a `case` is shown only while the reader has that case picked. All text is plain and
is escaped by the template.
"""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, TypeAlias

from matplotlib.figure import Figure

from gridres.report.phrases import worst_of
from gridres.report.presentation import Presented
from gridres.results.stored import CaseView, ShownEstimate
from gridres.risk.digits import MISSING


@dataclass(frozen=True)
class Cell:
    """A figure or a name, with a smaller note beside it and perhaps a bar (fractions of 1)."""

    text: str
    note: str = ""
    bar: ShownEstimate | None = None


@dataclass(frozen=True)
class Paragraph:
    kind: ClassVar[str] = "paragraph"
    text: str
    case: int | None = None
    style: str = ""  # "note" for small print, "alert" for what the reader must not miss


@dataclass(frozen=True)
class Code:
    """Lines to copy as they are."""

    kind: ClassVar[str] = "code"
    text: str
    case: int | None = None


@dataclass(frozen=True)
class Bullets:
    kind: ClassVar[str] = "bullets"
    lines: Sequence[str]
    case: int | None = None


@dataclass(frozen=True)
class Cards:
    """Headline figures, each under its label."""

    kind: ClassVar[str] = "cards"
    cards: Sequence[tuple[str, Cell]]
    case: int | None = None


@dataclass(frozen=True)
class PageTable:
    """The first `labels` columns are text and the rest figures. A title folds the table away."""

    kind: ClassVar[str] = "table"
    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    case: int | None = None
    labels: int = 1
    title: str = ""
    total: Sequence[Cell] = ()  # a last row that sorting leaves in place


@dataclass(frozen=True)
class Plot:
    kind: ClassVar[str] = "plot"
    figure: Figure
    caption: str
    case: int | None = None
    name: str = ""  # its key in `Results.figures`; by default, from the section's title
    hover: Callable[[Figure], dict[str, Any]] | None = None  # makes it a map to explore


Block: TypeAlias = Paragraph | Code | Bullets | Cards | PageTable | Plot


@dataclass(frozen=True)
class PageSection:
    title: str
    blocks: Sequence[Block]

    @property
    def anchor(self) -> str:
        return re.sub(r"[^a-z0-9]+", "-", self.title.lower())


@dataclass(frozen=True)
class Scope:
    """What a section draws on: the results, all their cases, and those shown in detail."""

    results: Presented
    cases: Sequence[CaseView]
    detailed: Sequence[CaseView]
    headlines: Sequence[str]  # the kind's headline metrics that every case has


Sections: TypeAlias = Sequence[Callable[[Scope], PageSection | None]]


@dataclass(frozen=True)
class Layout:
    """A kind's sections: above the case picker, under it, and at the end."""

    overview: Sections
    by_case: Sections
    closing: Sections
    opening: Callable[[Sequence[CaseView], str], CaseView] = worst_of  # the case shown first
    opening_note: str = ""  # why, where it is not the worst


def estimate_cell(estimate: ShownEstimate | None, unit: str = "", bar: bool = False) -> Cell:
    """An estimate with its interval as the note. The unit "%" turns a fraction into per cent."""
    if estimate is None or math.isnan(estimate.value):
        return Cell(MISSING)
    if unit == "%":
        estimate = estimate._replace(most=1.0)
    value, low, high = estimate.text(100 if unit == "%" else 1)
    suffix = unit if unit in ("", "%") else f" {unit}"
    bare = estimate.certain or low == high  # too narrow to show, or missing
    span = f"{low}{suffix} or more" if estimate.high == math.inf else f"{low} to {high}{suffix}"
    return Cell(value + suffix, "" if bare else span, estimate if bar else None)


def counted(count: int, noun: str, plural: str = "") -> str:
    """Such as "1 pole" or "1,200 poles"."""
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"
