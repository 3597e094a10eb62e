"""Sections that let a reader judge a study and repeat it."""

from collections.abc import Iterable

from gridres.report.blocks import Block, Bullets, Cell, PageSection, PageTable, Scope
from gridres.results.stored import network_name, settings, typed_text


def assumptions(scope: Scope) -> PageSection | None:
    lines = scope.results.run["assumptions"]
    return PageSection("Assumptions", [Bullets(lines)]) if lines else None


def provenance(scope: Scope) -> PageSection:
    run = scope.results.run
    which = "" if network_name(scope.results) else " of the first case"
    record = {
        f"Network{which}": run.get("network"),
        f"Solver{which}": run.get("solver"),
        "Random seed": run["seed"],
        "Result format": run["format"],
        "Software": ", ".join(f"{name} {version}" for name, version in run["versions"].items()),
    }
    blocks: list[Block] = [
        PageTable(["Record", "Value"], _rows(record.items()), labels=2),
        PageTable(
            ["Key", "Value"], _rows(settings(run["study"])), labels=2, title="Study settings"
        ),
    ]
    if run["inputs"]:
        files = _rows(run["inputs"].items())
        blocks.append(PageTable(["File", "SHA-256"], files, labels=2, title="Input files"))
    return PageSection("Provenance", blocks)


def _rows(pairs: Iterable[tuple[str, object]]) -> list[list[Cell]]:
    return [[Cell(name), Cell(typed_text(value))] for name, value in pairs if value is not None]
