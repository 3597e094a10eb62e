"""Warnings and assumptions for the reader of a run."""

from dataclasses import dataclass, field

from gridres.errors import list_names


@dataclass
class Notes:
    """Sentences for the reader, each once, with the cases that it is about."""

    case: int = 0
    warnings: dict[str, set[int]] = field(default_factory=dict)
    assumptions: dict[str, set[int]] = field(default_factory=dict)

    def warn(self, sentence: str) -> None:
        self.warnings.setdefault(sentence, set()).add(self.case)

    def assume(self, sentence: str) -> None:
        self.assumptions.setdefault(sentence, set()).add(self.case)

    def take(self, other: "Notes") -> None:
        for sentence in other.warnings:
            self.warn(sentence)
        for sentence in other.assumptions:
            self.assume(sentence)


def sentences(notes: dict[str, set[int]], case_count: int) -> list[str]:
    """The notes as text. One that is not about every case starts with its cases."""

    def scope(cases: set[int]) -> str:
        listed = list_names(map(str, sorted(cases)), 12)
        return "" if len(cases) == case_count else f"Case{'s' * (len(cases) > 1)} {listed}: "

    return [scope(cases) + sentence for sentence, cases in notes.items()]
