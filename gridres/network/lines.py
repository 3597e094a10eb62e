"""Which lines are overhead, and how long they are."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from gridres.arrays import Floats
from gridres.errors import InputError, list_names
from gridres.network.model import Branch, Network
from gridres.network.names import bare, pattern, spellings

LineKind: TypeAlias = Literal["overhead", "cable", "service", "switch", "connector"]

PRIMARY_KV = 1.0  # below this a line is a secondary or a service drop
CONNECTOR_M = 2.0  # modellers write a jumper or a switch as 0.001 of any unit, up to 1.6 m
TRANSMISSION_KV = 60.0  # assumed: from here on, lines have towers and cleared corridors
DROP_M = 50.0  # assumed: a low-voltage line that ends within this hangs from the last pole
_JUMPER = 0.001
# Assumed: bare overhead conductors have about 10 nF/km, and medium-voltage cables over 100.
_CABLE_NF_PER_KM = (60.0, 1500.0)
_ESTIMATE = "Set network.reactance_per_km to estimate them."
NO_LENGTHS = f"A MATPOWER case has no line lengths. Each line counts as one unit long. {_ESTIMATE}"
PLACEHOLDER_LENGTHS = (
    "Every line is exactly 1 km long, the placeholder of a converted case. Results that depend on "
    f"lengths, such as poles by span, rest on it. {_ESTIMATE}"
)
ASSUMED = "primary line not marked as a cable"
_BURIED_WORDS = re.compile(r"(?i)(?<![a-z])(ug|urd|db)(?![a-z])|underground")
_CABLE_WORDS = re.compile(r"(?i)cable|xlp|(?<![a-z])((epr|pilc)(?![a-z])|na?2xs)")
_AERIAL_WORDS = re.compile(r"(?i)(?<![a-z])oh(?![a-z])|overhead|aerial|spacer|hendrix")


@dataclass(frozen=True)
class LineClass:
    kind: LineKind
    rule: str


def lengths_m(
    network: Network, unit_m: float | None = None, ohm_per_km: float | None = None
) -> Floats:
    """Each branch's length; NaN where it cannot be told.

    Where the model gives no unit, `unit_m` is taken. With `ohm_per_km`, a line with no unit or
    a placeholder length is as long as its reactance implies.
    """

    def length_m(branch: Branch) -> float:
        if branch.kind != "line" or not branch.length:
            return 0.0
        unit = branch.unit_m or unit_m
        if not unit and branch.length <= _JUMPER:
            return 0.0
        if ohm_per_km and branch.reactance_ohm > 0:
            return 1000 * branch.reactance_ohm / ohm_per_km
        return branch.length * (unit or math.nan)

    return np.array([length_m(branch) for branch in network.branches])


def require_lengths(network: Network, lengths: Floats, lines: Sequence[int], why: str) -> Floats:
    """The lengths of some lines, all of which must be known."""
    unknown = [network.branches[line].name for line in lines if math.isnan(lengths[line])]
    if unknown:
        raise InputError(
            f"{why} needs line lengths, but {network.name} gives no length unit for "
            f'{list_names(unknown)}. Set length_unit under [network], such as "kft" or "km", '
            "or reactance_per_km to estimate them."
        )
    return lengths[list(lines)]


def matches(branch: Branch, wanted: re.Pattern[str]) -> bool:
    """Whether a pattern fits the branch's name, label or line code."""
    names = (*spellings(branch.name), branch.code, branch.label)
    return any(name and wanted.fullmatch(name) for name in names)


def unmatched(network: Network, patterns: Sequence[str]) -> list[str]:
    """The patterns that fit no line and no line code."""
    lines = [branch for branch in network.branches if branch.kind in ("line", "switch")]
    wanted = {typed: pattern(typed) for typed in patterns}
    return [typed for typed, each in wanted.items() if not any(matches(b, each) for b in lines)]


def line_kv(network: Network, line: int) -> float:
    return max(network.buses[bus].kv for bus in network.branches[line].buses)


def classify(
    network: Network,
    lengths: Floats,
    underground: Sequence[str] = (),
    overhead: Sequence[str] = (),
) -> dict[int, LineClass]:
    """The class of each line and switch, by branch number. The first rule that applies decides."""
    named: list[tuple[re.Pattern[str], LineClass]] = [
        *((pattern(p), LineClass("overhead", f'matches overhead "{p}"')) for p in overhead),
        *((pattern(p), LineClass("cable", f'matches underground "{p}"')) for p in underground),
    ]
    met = Counter(bus for branch in network.branches for bus in branch.buses)

    def class_of(branch: Branch, length_m: float) -> LineClass:
        if branch.kind == "switch":
            return LineClass("switch", "the model marks it as a switch")
        for wanted, line_class in named:
            if matches(branch, wanted):
                return line_class
        if length_m < CONNECTOR_M:
            return LineClass("connector", f"shorter than {CONNECTOR_M:g} m")
        if branch.construction == "busbar":
            return LineClass("connector", f"the model says so: {branch.evidence}")
        if max(network.buses[bus].kv for bus in branch.buses) < PRIMARY_KV:
            if branch.construction != "overhead":
                return LineClass("service", f"below {PRIMARY_KV:g} kV")
            if length_m < DROP_M and min(met[bus] for bus in branch.buses) == 1:
                return LineClass("service", f"a drop, shorter than {DROP_M:g} m")
        if branch.construction != "unknown":
            return LineClass(branch.construction, f"the model says so: {branch.evidence}")
        return LineClass("overhead", ASSUMED)

    return {
        number: class_of(branch, lengths[number])
        for number, branch in enumerate(network.branches)
        if branch.kind in ("line", "switch")
    }


def likely_cables(network: Network, classes: dict[int, LineClass]) -> list[str]:
    """Codes and names of lines only assumed to be overhead that read like cables, or have a
    cable's capacitance."""
    assumed = (network.branches[n] for n, found in classes.items() if found.rule == ASSUMED)
    return sorted(set(map(cable_sign, assumed)) - {""})


def cable_sign(branch: Branch) -> str:
    """The code or name by which a line seems to be buried, or "". Some cables hang on poles."""
    names = (branch.code, bare(branch.name), branch.label)
    for name in names:
        if _BURIED_WORDS.search(name):
            return name
        if _AERIAL_WORDS.search(name):
            return ""
    low, high = _CABLE_NF_PER_KM
    by_capacitance = (branch.code or branch.name) if low < branch.nf_per_km < high else ""
    return next(filter(_CABLE_WORDS.search, names), by_capacitance)
