"""A commented first study for a network."""

import json
import math
import os
from pathlib import Path

from gridres.assembly.networks import load_network
from gridres.errors import InputError
from gridres.network.lines import classify, lengths_m, likely_cables
from gridres.solvers.backends import backend_of

_TEMPLATE = """\
# A wind study. Paths are relative to this file, and every quantity carries its unit.
# Check it with `gridres check`, then run it with `gridres run`.
format = 1
kind = "event"
seed = 1
scenarios = 2000

[network]
{source}
load_scale = 1.0            # multiplies every load
{length_unit}
[poles]
{placement}
age = "30 years"            # an assumption: use your own
fragility = "wood-pole"     # or {{ type = "weibull", scale = "51 m/s", shape = 12 }}
{underground}
{overhead}
# Trees, debris and wires cause most outages in a storm. The curve is fitted to US hurricanes.
{line_faults}

[repair]
preset = "us-hurricanes"    # crews and times fitted to real restorations; any key overrides it

# Anything else that the wind can damage:
# [[assets]]
# elements = [{element}]
# fragility = {{ type = "lognormal", median = "60 m/s", sigma = 0.15 }}

[hazard]
type = "wind"
speed = "30 m/s"            # or {{ type = "gumbel", location = "25 m/s", scale = "4 m/s" }}

[power_flow]
solve = {solve:<20}# "all", "tail" (the worst scenarios and a sample of the rest) or "off"

[risk]
levels = [0.9, 0.95, 0.99]

# Every combination becomes a case:
# [sweep]
# "hazard.speed" = ["25 m/s", "30 m/s", "35 m/s"]
# "poles.age" = ["0 years", "60 years"]
"""


def _quoted(value: object) -> str:
    return json.dumps(value, ensure_ascii=False)  # JSON's strings and lists are valid TOML


def write_starter(source: str, path: Path) -> None:
    if path.exists():
        raise InputError(f"{path}: already exists. Name another file with --out.")
    network = load_network(source)
    lengths = lengths_m(network)
    classes = classify(network, lengths)
    overhead = [line for line, found in classes.items() if found.kind == "overhead"]
    unitless = sum(math.isnan(lengths[line]) for line in overhead)
    cables = likely_cables(network, classes)
    text = _TEMPLATE.format(
        source=_source_line(source, path),
        length_unit=(
            f'# length_unit = "kft"       # {unitless:,} lines give no unit; a span needs this\n'
            if unitless
            else ""
        ),
        placement=(
            "per_line = 1                # too few for a real feeder: set length_unit and a span"
            if unitless
            else 'span = "45 m"               # assumed; or per_line = 1, or file = "poles.csv"'
        ),
        underground=(
            f"# If these are cables, remove the #:\n# underground = {_quoted(cables)}"
            if cables
            else '# underground = ["*_ug*"]   # names of lines or line codes that carry no poles'
        ),
        overhead=(
            ""
            if overhead
            else '# No line is classed as overhead, so name those that are:\n# overhead = ["*"]\n'
        ),
        line_faults=(
            "# [line_faults]             # needs the lines' lengths: set length_unit first"
            if unitless
            else "[line_faults]\ncanopy = 0.5                # assumed: the share under trees"
        ),
        element=_quoted(network.elements[0].name),
        solve='"tail"' if len(network.buses) > 1000 or not backend_of(network).quick else '"all"',
    )
    try:
        with path.open("x", encoding="utf-8") as file:
            file.write(text)
    except OSError as error:
        raise InputError(f"{path}: cannot write there: {error.strerror}.") from None


def _source_line(source: str, study: Path) -> str:
    if not Path(source).is_file():
        return f"builtin = {_quoted(source)}"
    try:
        relative = Path(os.path.relpath(Path(source).resolve(), study.resolve().parent))
    except ValueError:  # on another Windows drive
        relative = Path(source).resolve()
    return f"file = {_quoted(relative.as_posix())}"
