"""A commented first study for a network, which settles what the network leaves open."""

import json
import os
import textwrap
from collections.abc import Iterator
from pathlib import Path

from gridres.assembly.doubts import islanding_warning
from gridres.assembly.networks import load_network
from gridres.cli.beside import unread_coordinates, unread_protection
from gridres.cli.survey import HOME_KW, Survey
from gridres.errors import InputError, list_names
from gridres.network.customers import other_feeders_warning
from gridres.network.lines import TRANSMISSION_KV
from gridres.network.model import Network
from gridres.network.tree import is_meshed
from gridres.solvers.backends import backend_of

CHECK = "check: "  # starts the comment on each guess
_WIDTH, _COMMENT_AT = 100, 27
_HEAD = """\
# A {hazard} study. Paths are relative to this file, and every quantity carries its unit.
# Check it with `gridres check`, then run it with `gridres run`.
format = 1
kind = "event"
seed = 1"""
_WIND = """
[repair]
preset = "us-hurricanes"    # crews and times fitted to real restorations; any key overrides it

[hazard]
type = "wind"
speed = "30 m/s"            # or { type = "gumbel", location = "25 m/s", scale = "4 m/s" }"""
_FLOOD = """
[repair]
transformer = "24 h"        # check: assumed
crews = 2                   # check: assumed"""
_TAIL = """
[risk]
levels = [0.9, 0.95, 0.99]

# Every combination becomes a case:
# [sweep]
# {sweep}
"""


def _scenarios(network: Network) -> str:
    if is_meshed(network):
        return _key("scenarios", 100, "few, as in a mesh each repair takes a power flow")
    if network.ties and not backend_of(network).quick:
        return _key("scenarios", 200, "few, as each tie that closes takes a slow power flow")
    return _key("scenarios", 2000)


def write_starter(source: str, path: Path) -> list[str]:
    """Write the study, and return its guesses as "key: comment"."""
    if path.exists():
        raise InputError(f"{path}: already exists. Name another file with --out.")
    survey = Survey(load_network(source))
    network = survey.network
    windy = bool(survey.pole_lines or survey.tower_lines) or "transformer" not in network.types
    solve = "tail" if len(network.buses) > 1000 or not backend_of(network).quick else "all"
    parts = [
        _HEAD.format(hazard="wind" if windy else "flood"),
        _scenarios(network),
        *_generation(network),
        "\n[network]",
        _source_line(source, path),
        *_network(survey),
        *(_wind(survey) if windy else _flood(survey)),
        "\n[power_flow]",
        _key(
            "solve", solve, '"all", "tail" (the worst scenarios and a sample of the rest) or "off"'
        ),
        *_limits(network),
        _TAIL.format(
            sweep='"hazard.speed" = ["25 m/s", "30 m/s", "35 m/s"]'
            if windy
            else '"hazard.depth" = ["0.3 m", "0.6 m", "1 m"]'
        ),
    ]
    text = "\n".join(parts)
    try:
        with path.open("x", encoding="utf-8") as file:
            file.write(text)
    except OSError as error:
        raise InputError(f"{path}: cannot write there: {error.strerror}.") from None
    guesses = (line.rpartition(f"# {CHECK}") for line in text.splitlines())
    return [f"{key.partition(' =')[0]}: {comment}" for key, mark, comment in guesses if mark]


def _quoted(value: object) -> str:
    return json.dumps(value, ensure_ascii=False)  # JSON's strings and lists are valid TOML


def _key(name: str, value: object, comment: str = "") -> str:
    """A line of TOML, or several for a long list."""
    line, rows = f"{name} = {_quoted(value)}", []
    if isinstance(value, list) and len(line) + len(comment) > _WIDTH:
        items = " ".join(_quoted(item).replace(" ", "\0") + "," for item in value)
        wrapped = textwrap.wrap(items, _WIDTH - 4, break_long_words=False, break_on_hyphens=False)
        line, rows = f"{name} = [", [*("    " + row.replace("\0", " ") for row in wrapped), "]"]
    return "\n".join([f"{line:<{_COMMENT_AT}} # {comment}" if comment else line, *rows])


def _generation(network: Network) -> Iterator[str]:
    if islanding_warning(network):
        remedy = "[dispatch]" if backend_of(network).dispatchable else "[[grid_forming]]"
        yield _key("grid_forming", [], f"{CHECK}generators stop when cut off; or use {remedy}")


def _network(survey: Survey) -> Iterator[str]:
    network = survey.network
    yield _key("load_scale", 1.0, "multiplies every load")
    if survey.scale:
        name, value = survey.scale
        cause = "give no unit; this one fits their reactance"
        if name != "length_unit":
            cause = "give no length; it is estimated from their ohms"
        yield _key(name, value, f"{CHECK}some lines {cause}")
    if survey.lacks_customers:
        yield _key("kw_per_customer", "5 kW", f"{CHECK}assumed; the model counts no customers")
    elif survey.has_businesses:
        yield _key("commercial_above", f"{HOME_KW:g} kW", f"{CHECK}larger customers are businesses")
    yield '# customers = "customers.csv" # load, customers, class, critical; or a row a meter'
    if others := [network.loads[number].name for number in survey.other_feeders]:
        yield _key("exclude", others, f"{CHECK}these seem to stand for other feeders")
    elif other_feeders_warning(network):
        yield "# exclude = []              # list any large loads that stand for other feeders"
    shaped = all(load.shape is not None for load in network.loads)
    if network.shapes and shaped and max(max(each.multipliers) for each in network.shapes) < 1.001:
        yield _key("profiles", "model", "the model's load shapes")
    elif network.shapes:
        yield '# profiles = "model"        # some of its loads have shapes'
    if unread := unread_protection(network):
        cause = f"the master leaves out the devices in {list_names(unread)}; redirect to use them"
        yield _key("isolation", "devices" if survey.is_protected else "line", CHECK + cause)
    elif survey.is_protected:
        yield _key("isolation", "devices", "fuses, reclosers and breakers decide who is out")
    else:
        yield _key("isolation", "line", f"{CHECK}the model has no protection; list it in devices")
    if survey.is_protected and survey.device_names:
        yield "\n[network.device_names]"
        for kind, names in survey.device_names.items():
            heads = kind == "breaker" and survey.bare_feeders
            cause = "one is assumed at the head of each feeder" if heads else "named like one"
            yield _key(kind, names, CHECK + cause)
    if network.geographic:
        return
    if survey.in_degrees:
        yield "\n[network.location]"
        yield _key("crs", "EPSG:4326", "the lines' lengths fit longitude and latitude")
    else:
        yield "\n# For a hurricane or a map, give the coordinates' crs, or place the source:"
        yield "# [network.location]\n# latitude = 30.4\n# longitude = -84.3"
        if unread := unread_coordinates(network):
            yield f"# To use the coordinates in {list_names(unread)}, add Buscoords to the master."


def _wind(survey: Survey) -> Iterator[str]:
    network = survey.network
    if survey.pole_lines or not survey.tower_lines:
        yield "\n[poles]"
        yield _key("span", "45 m", f'{CHECK}assumed; or file = "poles.csv"')
        yield _key("age", "30 years", f"{CHECK}assumed")
        yield _key(
            "fragility", "wood-pole", 'or { type = "weibull", scale = "51 m/s", shape = 12 }'
        )
        if survey.tower_lines:
            yield _key("below_kv", round(TRANSMISSION_KV), "higher voltages have towers")
        if survey.underground:
            yield _key("underground", survey.underground, f"{CHECK}cables, by name or capacitance")
        else:
            yield '# underground = ["*_ug*"]   # names of lines or line codes that carry no poles'
        if not survey.pole_lines:
            yield '# No line is classed as overhead, so name those that are:\n# overhead = ["*"]'
        yield "\n# Trees, debris and wires cause most outages. This is fitted to US hurricanes."
        yield "[line_faults]"
        yield _key("canopy", 0.5, f"{CHECK}assumed; the share of land under trees")
    if survey.tower_lines:
        names = [network.branches[line].name for line in survey.tower_lines]
        every = sum(branch.name.lower().startswith("line.") for branch in network.branches)
        yield f"\n# Towers, on overhead lines of {TRANSMISSION_KV:g} kV or more.\n[[assets]]"
        yield _key("elements", ["line.*"] if len(names) == every else names)
        yield _key("span", "350 m", f"{CHECK}assumed, between towers")
        yield _key("fragility", "transmission-tower")
        yield _key("repair", "72 h", f"{CHECK}assumed, for a tower")
    else:
        yield "\n# Anything else that the wind can damage:\n# [[assets]]"
        yield f"# elements = [{_quoted(network.elements[0].name)}]"
        yield '# fragility = { type = "lognormal", median = "60 m/s", sigma = 0.15 }'
    yield _WIND


def _flood(survey: Survey) -> Iterator[str]:
    network = survey.network
    names = [branch.name for branch in network.branches if branch.kind == "transformer"]
    yield "\n# No line is classed as overhead, so a wind would damage nothing.\n[[assets]]"
    yield _key("elements", sorted({name.partition(".")[0] + ".*" for name in names}))
    yield _key("fragility", "flood-mv-lv-substation", f"{CHECK}all stand on the ground")
    yield _FLOOD
    if survey.is_protected or network.ties:
        yield _key("switching", "1 h", f"{CHECK}assumed")
    yield '\n[hazard]\ntype = "flood"\ndepth = "0.5 m"'


def _limits(network: Network) -> Iterator[str]:
    if network.voltage_pu:
        yield "\n[limits]"
        yield _key("voltage_pu", list(network.voltage_pu), "as the model states them")


def _source_line(source: str, study: Path) -> str:
    if not Path(source).is_file():
        return f"builtin = {_quoted(source)}"
    try:
        relative = Path(os.path.relpath(Path(source).resolve(), study.resolve().parent))
    except ValueError:  # on another Windows drive
        relative = Path(source).resolve()
    return f"file = {_quoted(relative.as_posix())}"
