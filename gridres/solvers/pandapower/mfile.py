"""The matrices of a MATPOWER .m file. It is a program, and only known statements are followed."""

import math
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
from matpowercaseframes.reader import parse_file
from pandapower.pypower.idx_brch import BR_R, BR_X
from pandapower.pypower.idx_bus import BASE_KV, PD, QD

from gridres.arrays import Floats
from gridres.errors import InputError
from gridres.solvers.pandapower.arithmetic import evaluated

MATRICES = ("bus", "gen", "branch", "dcline")

_STRING = r"'[^'\n]*'|\"[^\"\n]*\""
_NUMBER = r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?"
_STATEMENT = re.compile(rf"(?:{_STRING}|\[[^\]]*\]|\{{[^}}]*\}}|[^;\n])+")
_HARMLESS = re.compile(
    r"end|define_constants|\[[\w,]+\]=idx_(bus|brch|gen|cost)"
    r"|mpc\.(?!(bus|gen|branch|dcline|baseMVA)\b)\w+[.(=].*"  # costs, names, areas
)


def read_m(text: str) -> dict[str, Any]:
    """The case's fields, after the conversions that end MATPOWER's distribution cases."""
    case: dict[str, Any] = {}
    scalars: dict[str, float] = {}
    for position, (line, statement) in enumerate(_statements(text)):
        if position == 0 and re.match(r"function\s+\[?\s*mpc\s*\]?\s*=", statement):
            continue
        if statement == "return":
            break
        try:
            _follow(statement, case, scalars)
        except KeyError as error:
            raise InputError(f"line {line}: {error} is used before it is set.") from error
        except (ValueError, IndexError, ArithmeticError) as error:
            raise InputError(f"line {line}: {error}") from error
    return case


def _statements(text: str) -> Iterator[tuple[int, str]]:
    """Each statement without its comments, and the line that it starts on."""
    text = re.sub(r"\r\n?", "\n", text)
    block = r"(?ms)^[ \t]*%\{[ \t]*$.*?^[ \t]*%\}[ \t]*$"
    text = re.sub(block, lambda found: "\n" * found[0].count("\n"), text)
    # A continued line ends in "\r", which counts as a line but does not end a statement.
    text = re.sub(
        rf"({_STRING})|%.*|(\.\.\..*\n)", lambda found: found[1] or ("\r" if found[2] else ""), text
    )
    line, counted = 1, 0
    for found in _STATEMENT.finditer(text):
        line += sum(text.count(end, counted, found.start()) for end in "\r\n")
        counted = found.start()
        if statement := found[0].replace("\r", " ").strip():
            yield line, statement


def _follow(statement: str, case: dict[str, Any], scalars: dict[str, float]) -> None:
    matrix = re.fullmatch(r"mpc\.(\w+)\s*=\s*\[([^\]]*)\]", statement)
    if matrix and matrix[1] in MATRICES:
        case[matrix[1]] = _matrix(matrix[1], matrix[2], scalars)
        return
    tight = re.sub(r"\s", "", re.sub(r"(?<=\w)\s+(?=\w)", ",", statement))
    target, _, expression = tight.partition("=")
    number = evaluated(expression, scalars)
    if number is not None and target == "mpc.baseMVA":
        case["baseMVA"] = number
    elif number is not None and re.fullmatch(r"\w+", target):
        scalars[target] = number
    elif found := re.fullmatch(rf"Vbase=mpc\.bus\(1,BASE_KV\)\*({_NUMBER})", tight):
        scalars["Vbase"] = case["bus"][0, BASE_KV] * float(found[1])
    elif found := re.fullmatch(rf"Sbase=mpc\.baseMVA\*({_NUMBER})", tight):
        scalars["Sbase"] = case["baseMVA"] * float(found[1])
    elif tight == "mpc.branch(:,[BR_R,BR_X])=mpc.branch(:,[BR_R,BR_X])/(Vbase^2/Sbase)":
        case["branch"][:, [BR_R, BR_X]] /= scalars["Vbase"] ** 2 / scalars["Sbase"]
    elif found := re.fullmatch(rf"(mpc\.bus\(:,\[PD,QD\]\))=\1/({_NUMBER})", tight):
        case["bus"][:, [PD, QD]] /= float(found[2])
    elif tight == "mpc.bus(:,QD)=mpc.bus(:,PD)*sin(acos(pf))":
        case["bus"][:, QD] = case["bus"][:, PD] * math.sin(math.acos(scalars["pf"]))
    elif tight == "mpc.bus(:,PD)=mpc.bus(:,PD)*pf":
        case["bus"][:, PD] *= scalars["pf"]
    elif not _HARMLESS.fullmatch(tight):
        raise ValueError(
            f'"{statement.splitlines()[0][:70]}" is cut short, or is MATLAB code that gridres '
            "cannot follow. Load the case in MATPOWER and write it out with savecase."
        )


def _matrix(name: str, body: str, scalars: dict[str, float]) -> Floats:
    lines = body.replace(",", " ").replace(";", "\n")  # the parser wants one row to a line
    rows = parse_file(name, f"mpc.{name} = [\n{lines}\n];")
    for number, row in enumerate(rows, 1):
        place = f"row {number} of mpc.{name}"
        if len(row) != len(rows[0]):
            raise ValueError(f"{place} has {len(row)} values, but row 1 has {len(rows[0])}.")
        for column, value in enumerate(row):
            if isinstance(value, str) and not re.fullmatch(r"(?i)[+-]?(inf|nan)", value):
                row[column] = evaluated(value, scalars)
                if row[column] is None:
                    raise ValueError(f'"{value}" in {place} is not a plain number.')
    return np.array(rows, dtype=np.float64, ndmin=2)
