"""Follow a master file through its redirects to one list of commands that is safe to run.

A feeder is a script. Left to itself it writes reports beside the user's files, and a file that
redirects to itself crashes the process. So OpenDSS is given the commands that build the circuit,
one at a time, and copies of the data files that they name.
"""

import hashlib
import os
import re
from dataclasses import dataclass, field
from pathlib import Path

from gridres.errors import InputError, list_names
from gridres.solvers.opendss.dialects import PROTECTIVE, rewritten
from gridres.solvers.opendss.files import Files
from gridres.solvers.opendss.syntax import (
    FILE_CLASSES,
    Parameter,
    expand,
    named,
    parameters,
    quoted,
    statements,
    vocabulary,
)
from gridres.text import MOST_MB, decode

# Commands that only report, write files, or manage windows, connections and parallel actors.
_SKIPPED_COMMANDS = frozenset(
    """save show plot dump help quit panel about export fileedit formedit alignfile top vdiff
    distribute di_plot comparecases yearlycurves visualize closedi _showcontrolqueue uuids
    cvrtloadshapes rephase relcalc connect disconnect exportoverloads exportvviolations giscoords
    comhelp newactor wait abort clone""".split()  # noqa: SIM905
)
_SKIPPED_OPTIONS = frozenset(
    """number editor tracecontrol demandinterval diverbose casename log recorder overloadreport
    voltexceptionreport showexport querylog registryupdate dssvisualizationtool showreports
    activeactor cpu parallel concatenatereports""".split()  # noqa: SIM905
)
_SOLVING = ("solve", "calcvoltagebases", "allocateloads", "capacity")
_SELECTING = ("open", "close", "enable", "disable", "?")  # "~" then edits what they name
_FILE_PROPERTIES = ("csvfile", "sngfile", "dblfile", "pqcsvfile")
_LIBRARY_PROPERTIES = ("usermodel", "shaftmodel", "dynadll")
_ARRAY_FILE = re.compile(r"\s*(file|sng\w*|dbl\w*)\s*=", re.IGNORECASE)
_NEEDS_A_LOOK = re.compile(r"file|sng|dbl|debug|usermodel|shaftmodel|dynadll|@", re.IGNORECASE)
_DEEPEST = 100  # files within files; far beyond any real model, and within Python's stack
_MOST_REDIRECTS = 10_000  # files that each name the next twice would never end
_CLIMBS = re.compile(r"\.\.[/\\]")  # OpenDSS names the files that it writes after objects


@dataclass(frozen=True)
class Command:
    text: str
    place: str  # file and line
    solves: bool = False
    presumed_kind: str | None = None  # for an edit that names no class: the one it was checked as
    kind: str = ""  # for an edit: the class, in lower case


@dataclass
class Script:
    name: str
    commands: list[Command] = field(default_factory=list)
    data: dict[str, tuple[str, bytes]] = field(default_factory=dict)  # copy -> name, content
    hashes: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)


def read_script(master: Path, name: str) -> Script:
    """Read the model at an absolute path. Messages call it `name`."""
    walk = _Walk(master, Script(name))
    walk.follow(master, name)
    if walk.unknown:
        walk.script.warnings.append(
            "This version of OpenDSS does not know these settings of protective devices, so they "
            f"are left out: {list_names(walk.unknown)}."
        )
    return walk.script


class _Walk:
    def __init__(self, master: Path, script: Script) -> None:
        self.script = script
        self.files = Files(master, script.name, script.hashes)
        self.redirects = self.bytes_read = 0
        self.open_files: list[Path] = []
        self.variables: dict[str, str] = {}
        self.kind = ""  # the class of the object being edited
        self.words = vocabulary()
        self.unknown: dict[str, None] = {}  # properties that were left out, in order

    def follow(self, path: Path, place: str) -> None:
        shown, content = self.files.shown(path), self.files.read(path, place)
        if path.resolve() in self.open_files:
            raise InputError(
                f'{place}: the redirects form a cycle: "{shown}" is already being read'
            )
        if len(self.open_files) > _DEEPEST:
            raise InputError(f"{place}: the redirects pass the limit of {_DEEPEST} files deep")
        self.bytes_read += len(content)
        if self.redirects > _MOST_REDIRECTS or self.bytes_read > MOST_MB * 1e6:
            raise InputError(
                f"{place}: the model passes the limit of {_MOST_REDIRECTS:,} redirects "
                f"or {MOST_MB} MB of commands"
            )
        self.redirects += 1
        self.open_files.append(path.resolve())
        self.files.folder = path.parent
        for number, line in statements(decode(content)):
            self._statement(line, f"{shown}, line {number}")
        self.files.folder = path.parent
        self.open_files.pop()

    def _statement(self, line: str, place: str) -> None:
        rest = parameters(line)
        head = next(rest, None)
        if head is None:
            return
        if "\0" in line:  # OpenDSS would stop reading there, and see another command
            raise InputError(f"{place}: this is not text. Is the file an OpenDSS script?")
        if head.name:  # Class.name.property=value, or a property of the active object
            *target, name = head.name.split(".")
            self.kind = target[0] if len(target) > 1 else self.kind
            edits = self._edits([Parameter(name, head.value, head.text), *rest], place)
            self._add_edit(edits, place, names_class=len(target) > 1)
            return
        command = expand(self._value(head).lower(), self.words.commands)
        if head.value and not command:
            raise InputError(f'{place}: "{head.value[:60]}" is not an OpenDSS command')
        if not command or command in _SKIPPED_COMMANDS:
            return
        if head.value.startswith("@"):  # so that OpenDSS runs the command that was checked
            line = line.replace(head.text, f"{command} ", 1)
        if command in ("new", "edit", "batchedit", "select", "more", "m", "~"):
            start, dot = [command], ""
            if command not in ("more", "m", "~") and (subject := next(rest, None)):
                full_name = self._value(subject)
                if full_name.startswith("@"):
                    raise InputError(
                        f'{place}: the variable "{full_name}" is used before it is set'
                    )
                if command == "new" and _CLIMBS.search(full_name):
                    raise InputError(f'{place}: the name "{full_name}" is a path. Rename it.')
                kind, dot, _ = full_name.lower().partition(".")
                self.kind = kind if dot else self.kind
                by_variable = subject.value.startswith("@")
                start.append(quoted(full_name) if by_variable else subject.text)
            if self.kind in (*FILE_CLASSES, *PROTECTIVE) or _NEEDS_A_LOOK.search(line):
                line = " ".join([*start, self._edits(list(rest), place)])
            self._add_edit(line, place, names_class=bool(dot))
        else:
            self._other(command, list(rest), line, place)

    def _other(self, command: str, given: list[Parameter], line: str, place: str) -> None:
        argument = self._value(given[0]) if given else ""
        if command == "doscmd":
            raise InputError(f"{place}: DOScmd would run a program, which a feeder may not do")
        if command in ("redirect", "compile"):
            if argument:
                before = self.files.folder
                path = self.files.find(argument, place)
                if not path.suffix and not os.path.isfile(path):  # noqa: PTH113 - never raises
                    path = self.files.find(f"{argument}.dss", place)
                self.follow(path, place)
                if command == "redirect":
                    self.files.folder = before
        elif command == "cd":
            self._change_folder(argument, place)
        elif command in ("buscoords", "latlongcoords"):
            if os.path.isfile(self.files.find(argument, place)):  # noqa: PTH113
                self._add(f"{command} {self._copy(argument, place, text=True)}", place)
            else:
                self.script.warnings.append(
                    f'{place}: there is no file "{argument}", so its bus coordinates are left out.'
                )
        elif command in ("set", "solve", "solveall"):
            if options := self._options(given, place):
                self._add(f"set {options}", place)
            if command != "set":
                self._add("solve", place, solves=True)
        elif command == "estimate":  # allocates the loads, then writes a report
            self._add("allocateloads", place, solves=True)
        else:
            if command == "var":
                self.variables.update((p.name, self._value(p)) for p in given)
            elif command in _SELECTING and "." in argument:
                self.kind = argument.lower().partition(".")[0]
            self._add(line, place, solves=command in _SOLVING)

    def _options(self, given: list[Parameter], place: str) -> str:
        kept = []
        for option, parameter in named(given, self.words.options):
            value = self._value(parameter)
            if option == "datapath":
                self._change_folder(value, place)
            elif option == "mode":
                if not value.lower().startswith("s"):
                    self.script.warnings.append(
                        f'{place}: mode "{value}" is ignored; every state is solved as a snapshot '
                        "at nameplate load."
                    )
            elif option not in _SKIPPED_OPTIONS and parameter.text != ",":
                if option in ("class", "type"):
                    self.kind = value.lower()
                elif option in ("object", "element") and "." in value:
                    self.kind = value.lower().partition(".")[0]
                text = self._array(parameter, place)
                kept.append(text if parameter.name else f"{option}={text}")
        return " ".join(kept)

    def _edits(self, given: list[Parameter], place: str) -> str:
        texts = []
        for name, parameter in named(given, self.words.properties.get(self.kind, ())):
            if self.kind in PROTECTIVE and parameter.name and not name:
                self.unknown[f"{self.kind}.{parameter.name}"] = None
                continue
            name = name or parameter.name
            value = self._value(parameter)
            if name in _LIBRARY_PROPERTIES and value.lower() not in ("", "none"):
                raise InputError(
                    f'{place}: {name} would run the program "{value}", which a feeder may not do'
                )
            if name in _FILE_PROPERTIES and value:
                texts.append(_with_value(parameter, self._copy(value, place)))
            elif name == "debugtrace":  # it would write to a file in every solve
                texts.append(_with_value(parameter, "no"))
            else:
                texts.append(rewritten(self.kind, name, parameter) or self._array(parameter, place))
        return " ".join(texts)

    def _array(self, parameter: Parameter, place: str) -> str:
        """The parameter's text, pointed at a copy if it is an array such as (file=shape.csv)."""
        value = self._value(parameter)
        if not _ARRAY_FILE.match(value):
            return parameter.text
        source, *rest = parameters(value)
        copy = self._copy(self._value(source), place, text=source.name == "file")
        inner = " ".join([f"{source.name}={copy}", *(p.text for p in rest)])
        return _with_value(parameter, f"({inner})")

    def _value(self, parameter: Parameter) -> str:
        """The value, with a leading @variable replaced."""
        if not parameter.value.startswith("@"):
            return parameter.value
        variable = re.split(r"[.^]", parameter.value)[0]
        return self.variables.get(variable.lower(), variable) + parameter.value[len(variable) :]

    def _add(self, text: str, place: str, solves: bool = False) -> None:
        self.script.commands.append(Command(text, place, solves))

    def _add_edit(self, text: str, place: str, names_class: bool) -> None:
        presumed_kind = None if names_class else self.kind
        self.script.commands.append(
            Command(text, place, presumed_kind=presumed_kind, kind=self.kind)
        )

    def _change_folder(self, typed: str, place: str) -> None:
        if os.path.isdir(folder := self.files.find(typed, place)):  # noqa: PTH112 - never raises
            self.files.folder = folder
        else:
            self.script.warnings.append(
                f'{place}: there is no folder "{typed}"; files are looked for in '
                f'"{self.files.shown(self.files.folder)}" instead.'
            )

    def _copy(self, typed: str, place: str, text: bool = False) -> str:
        path = self.files.find(typed, place)
        content = self.files.read(path, place)
        if text:  # bus names must reach OpenDSS in the same encoding as the commands
            content = decode(content).encode()
        copy = f"data_{hashlib.sha256(content).hexdigest()[:24]}.dat"
        self.script.data[copy] = (self.files.shown(path), content)
        return copy


def _with_value(parameter: Parameter, value: str) -> str:
    return f"{parameter.text.partition('=')[0]}={value}" if parameter.name else value
