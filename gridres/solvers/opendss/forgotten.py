"""What a model's text says of its lines, and OpenDSS drops on reading a later property.

An impedance or `switch=yes` resets `units`, a line code resets `linetype`, and `like` copies
neither these nor the code's name.
"""

import re
from collections import defaultdict
from dataclasses import replace

from gridres.solvers.opendss.script import Script
from gridres.solvers.opendss.syntax import expand, named, parameters, vocabulary

_KEPT = ("units", "linetype", "linecode", "geometry")
_EDITS = ("new", "edit", "select", "batchedit")


def typed_line_properties(script: Script, kind: str = "line") -> dict[str, dict[str, str]]:
    """For each line or line code, by its name in lower case, the last value typed for `_KEPT`."""
    keywords, commands = vocabulary().properties[kind], vocabulary().commands
    typed: dict[str, dict[str, str]] = defaultdict(dict)
    active: list[str] = []
    for command in script.commands:
        if command.kind != kind:
            continue
        head, *given = parameters(command.text)
        verb = "" if head.name else expand(head.value.lower(), commands)
        if head.name:  # Line.name.property=value, or a property of the active line
            *target, name = head.name.split(".")
            active = [target[-1]] if target else active
            given = [replace(head, name=name), *given]
        elif verb in _EDITS and given:
            name = given.pop(0).value.lower().removeprefix(f"{kind}.")
            active = _matching(name, list(typed)) if verb == "batchedit" else [name]
        for line in active:
            own = typed[line]
            for keyword, parameter in named(given, keywords):
                if keyword in _KEPT:
                    own[keyword] = parameter.value.lower()
                elif keyword == "like":
                    own.update(typed[parameter.value.lower()])
    return dict(typed)


def _matching(expression: str, names: list[str]) -> list[str]:
    try:
        wanted = re.compile(expression)
    except re.error:  # OpenDSS's dialect is not quite Python's
        return []
    return [name for name in names if wanted.search(name)]
