"""As much of the OpenDSS language as it takes to tell what a command reads, writes or runs."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache

from gridres.errors import InputError
from gridres.solvers.opendss.contexts import borrow, give_back, wipe

# The classes with a property that names a data file or a compiled library.
FILE_CLASSES = (
    *("loadshape", "tshape", "priceshape", "growthshape", "xycurve", "spectrum"),
    *("generator", "storage", "pvsystem", "capcontrol"),
)
_NEEDED = {
    "capcontrol": "capacitor=blank element=capacitor.blank",
    **dict.fromkeys(("fuse", "recloser", "relay"), "monitoredobj=line.blank"),
}
_WORD = r""""[^"]*"?|'[^']*'?|\([^)]*\)?|\[[^\]]*\]?|\{[^}]*\}?|(?:[^ \t,=!/]|/(?!/))*"""
_PARAMETER = re.compile(rf"[ \t]*((?>{_WORD}))[ \t]*(?:=[ \t]*((?>{_WORD}))[ \t]*)?,?")
_CLOSERS = {'"': '"', "'": "'", "(": ")", "[": "]", "{": "}"}


@dataclass(frozen=True)
class Parameter:
    name: str  # in lower case; "" where the value is given by position
    value: str  # without its quotes or brackets
    text: str  # as typed


@dataclass(frozen=True)
class Vocabulary:
    """OpenDSS's keywords in its own order, which decides what an abbreviation means."""

    commands: tuple[str, ...]
    options: tuple[str, ...]
    properties: Mapping[str, tuple[str, ...]]


def statements(text: str) -> Iterator[tuple[int, str]]:
    """The numbered lines outside block comments, which start in column 1 and take whole lines."""
    in_comment = False
    for number, line in enumerate(re.split(r"\r\n|\r|\n", text), 1):
        if in_comment or line.startswith("/*"):
            in_comment = "*/" not in line
        else:
            yield number, line.rstrip("\x1a\0")  # some editors end a file with these bytes


def parameters(line: str) -> Iterator[Parameter]:
    position = 0
    while (found := _PARAMETER.match(line, position)) and found.group().strip():
        first, second = found.groups()
        name, value = ("", first) if second is None else (_unquote(first).lower(), second)
        yield Parameter(name, _unquote(value), found.group().strip())
        position = found.end()


def _unquote(word: str) -> str:
    return word[1:].removesuffix(_CLOSERS[word[0]]) if word[:1] in _CLOSERS else word


def quoted(text: str) -> str:
    """The text as one value, whatever it holds."""
    for opener, closer in _CLOSERS.items():
        if closer not in text:
            return f"{opener}{text}{closer}"
    raise InputError(f"OpenDSS cannot quote the name {text}. Take out its quotes or brackets.")


def expand(word: str, keywords: tuple[str, ...]) -> str:
    """The keyword that a word stands for, or ""."""
    if not word or word in keywords:
        return word
    return next((keyword for keyword in keywords if keyword.startswith(word)), "")


def named(given: list[Parameter], keywords: tuple[str, ...]) -> Iterator[tuple[str, Parameter]]:
    """Each parameter with its full keyword. One with no name follows on from the one before."""
    position = -1
    for parameter in given:
        if parameter.name:
            keyword = expand(parameter.name, keywords)
            position = keywords.index(keyword) if keyword else -1
        else:
            position += 1
        yield keywords[position] if 0 <= position < len(keywords) else "", parameter


@cache
def vocabulary() -> Vocabulary:
    dss = borrow()
    try:
        wipe(dss)
        dss("new circuit.blank\nnew capacitor.blank bus1=sourcebus")
        properties = {}
        for kind in (*FILE_CLASSES, "line", "linecode", "fuse", "recloser", "relay"):
            dss(f"new {kind}.blank {_NEEDED.get(kind, '')}")
            properties[kind] = tuple(name.lower() for name in dss.Element.AllPropertyNames())
        executive = dss.Executive
        return Vocabulary(
            tuple(executive.Command(i + 1).lower() for i in range(executive.NumCommands())),
            tuple(executive.Option(i + 1).lower() for i in range(executive.NumOptions())),
            properties,
        )
    finally:
        give_back(dss)
