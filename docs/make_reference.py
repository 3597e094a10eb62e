"""Write reference.md from the schema of study files: `python docs/make_reference.py`."""

import ast
import inspect
import json
import re
from collections.abc import Iterable, Iterator
from functools import cache
from itertools import pairwise
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, TypeVar, Union, get_args, get_origin

from pydantic import PlainValidator
from pydantic.fields import FieldInfo

from gridres.assembly.hazards import hurricane, occurrence, sea_level
from gridres.assembly.hazards.registry import HAZARDS
from gridres.assembly.schema import costs, dispatch, fragility, grid, line_faults, operation
from gridres.inputs.schema import common, distributions, tabled
from gridres.inputs.schema.base import Section
from gridres.inputs.units import Quantity
from gridres.kinds.hardening import schema as hardening
from gridres.kinds.hindcast import schema as hindcast
from gridres.kinds.plant import schema as plant
from gridres.kinds.registry import KINDS, schema_of
from gridres.kinds.survivability import schema as survivability
from gridres.kinds.wind_park import schema as wind_park

PAGE = Path(__file__).with_name("reference.md")
OPENING = """\
# Study-file reference

Every key of a study. [Study file](study-file.md) gives the conventions, and `[sweep]` and \
`[sensitivity]`, which any study may have. A length, a speed, a time and so on is text with its \
unit. A key with no default is optional unless it is marked as required.

`python docs/make_reference.py` writes this page from the code that checks a study.
"""


def _by_type(models: Iterable[Any], noun: str) -> dict[str, Any]:
    types = {model: get_args(model.model_fields["type"].annotation) for model in models}
    return {f"### {noun} {', '.join(f'`{n}`' for n in names)}": m for m, names in types.items()}


def _variants(base: type[Section]) -> list[Any]:
    return [model for model in base.__subclasses__() if "[" not in model.__name__]


HEADINGS: dict[str, Any] = {
    "## Every study": common.Common,
    "### `precision`": common.Precision,
    "### `[risk]`": common.Levels,
    "### Reading any table": tabled.Headed,
    "### Reading an export": tabled.Filtered,
    "### Reading points": tabled.Layered,
    "## Studies of a network": grid.GridStudy,
    "### Event study": grid.EventStudy,
    "### Lifetime study": grid.LifetimeStudy,
    "### Hardening study": hardening.HardeningStudy,
    "### Hindcast": hindcast.HindcastStudy,
    "### `[network]`": grid.NetworkSection,
    "### `[network.location]`": grid.Location,
    "### `[poles]`": grid.Poles,
    "### `[line_faults]`": line_faults.LineFaults,
    "### `[[assets]]`": grid.Assets,
    "### Traits": grid.Fragile,
    "### `[repair]`": operation.Repair,
    "### `[costs]` of a network": costs.CostsSection,
    "### `[[grid_forming]]`": operation.GridForming,
    "### `[failures.NAME]`": operation.Failures,
    "### `[outage_log]`": operation.OutageLog,
    "### `[hardening]`": hardening.Hardening,
    "### `[dispatch]`": dispatch.Dispatch,
    "### `[gas]`": dispatch.Gas,
    "### `[power_flow]`": grid.PowerFlowSection,
    "### `[limits]`": grid.LimitsSection,
    "### `[risk]` of a network": grid.Risk,
    "## Hazard": occurrence.Occurrence,
    **_by_type(HAZARDS.values(), "Hazard"),
    "### Wind from a track": hurricane.Cyclone,
    "### `scatter`": occurrence.Scatter,
    "### `sea_level_rise`": sea_level.SeaLevel,
    "## Fragility": fragility.Curve,
    **_by_type(_variants(fragility.Curve), "Fragility"),
    "## Distribution": distributions.Drawn,
    **_by_type(_variants(distributions.Drawn), "Distribution"),
    "## Plant study": plant.PlantStudy,
    "## Survivability study": survivability.SurvivabilityStudy,
    "### `[design]`": survivability.Design,
    "### `[[design.units]]`": survivability.Choice,
    "### `cost` of a unit": survivability.Cost,
    "### `[ride_through]`": survivability.RideThrough,
    "## Block": None,
    **_by_type(survivability.BLOCKS.values(), "Block"),
    "## Wind-park study": wind_park.WindParkStudy,
    "### `[reliability]`": wind_park.Reliability,
    "### `[preparedness]`": wind_park.Preparedness,
    "### `[storms]`": wind_park.StormSection,
    "### `[costs]`": wind_park.Costs,
    "### `[power]`": wind_park.PowerSection,
    "### `[wind]`": wind_park.WindSection,
}
_HEADING_OF = {model: heading for heading, model in HEADINGS.items()}
_PLAIN = {str: "text", bool: "boolean", int: "integer", float: "number", Any: "value"}
_BOUNDS = {"gt": ">", "ge": "≥", "lt": "<", "le": "≤"}


def anchor(heading: str) -> str:
    """As GitHub makes it."""
    return re.sub(r"[^\w -]", "", heading.lstrip("# ").lower()).replace(" ", "-")


def _link(heading: str) -> str:
    return f"[{heading.lstrip('# ')}](#{anchor(heading)})"


def _table_type(model: Any) -> str:
    model = model.__pydantic_generic_metadata__["origin"] or model
    if model not in _HEADING_OF:
        raise LookupError(f"{model.__qualname__} needs a heading in docs/make_reference.py.")
    heading = _HEADING_OF[model]
    if "type" in model.model_fields and not model.model_fields["type"].exclude:
        family = heading.split()[1].lower()
        return f"[{family}](#{family})"
    return f"[table](#{anchor(heading)})"


def _dimensions(notes: list[Any]) -> list[str]:
    """What `measured` was given."""
    (read,) = (note.func for note in notes if isinstance(note, PlainValidator))
    nouns = [each.noun for each in inspect.getclosurevars(read).nonlocals["dimensions"]]
    return ["time" if noun == "an age" else noun.split(" ", 1)[1] for noun in nouns]


def _forms(hint: Any, notes: list[Any]) -> Iterator[str]:
    """Each form in which a value may be typed."""
    origin, arguments = get_origin(hint), get_args(hint)
    if origin is Annotated:
        yield from _forms(arguments[0], [*arguments[1:], *notes])
    elif origin in (Union, UnionType):
        for each in arguments:
            yield from () if each is NoneType else _forms(each, notes)
    elif origin is Literal:
        yield from (f"`{json.dumps(each)}`" for each in arguments)
    elif origin is list:
        yield f"list of {_type(arguments[0], [])}"
    elif origin is dict:
        yield f"{_type(arguments[1], [])} by name"
    elif hint is Quantity:
        yield from _dimensions(notes)
    elif isinstance(hint, TypeVar):
        yield "the key's quantity"
    elif hint in _PLAIN:
        rules = [rule for note in notes for rule in getattr(note, "metadata", [note])]
        bounds = [
            f" {sign} {getattr(rule, name):,}"
            for name, sign in _BOUNDS.items()
            for rule in rules
            if hasattr(rule, name)
        ]
        yield _PLAIN[hint] + " and".join(bounds)
    elif origin is None:  # what is left otherwise is a function, which only Python can give
        yield _table_type(hint)


def _type(hint: Any, notes: list[Any]) -> str:
    *most, last = dict.fromkeys(_forms(hint, notes))
    return f"{', '.join(most)} or {last}" if most else last


def _default(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    unshown = field.default_factory or field.default in (None, [], {})
    return "" if unshown else f"`{json.dumps(field.default)}`"


def _one_line(text: str) -> str:
    return " ".join(text.split())


@cache
def _meanings(file: str) -> dict[tuple[str, str], str]:
    """The docstring below each key, by model and key.

    Pydantic's `use_attribute_docstrings` would parse the source again at every start of gridres.
    """
    return {
        (model.name, ast.unparse(key.target)): _one_line(ast.literal_eval(below.value))
        for model in ast.parse(Path(file).read_text(encoding="utf-8")).body
        if isinstance(model, ast.ClassDef)
        for key, below in pairwise(model.body)
        if isinstance(key, ast.AnnAssign) and isinstance(below, ast.Expr)
    }


def _section(model: Any) -> Iterator[str]:
    if model.__doc__:
        yield f"{_one_line(model.__doc__)}\n"
    if model is distributions.Drawn:  # each has its own `type`, and they share nothing else
        return
    base = next((each for each in model.__mro__[1:] if each in _HEADING_OF), None)
    if base not in (None, distributions.Drawn):
        yield f"Also takes the keys under {_link(_HEADING_OF[base])}.\n"
    yield "| Key | Type | Default | Meaning |\n|---|---|---|---|"
    for key in filter(model.model_fields.__contains__, inspect.get_annotations(model)):
        field = model.model_fields[key]
        if field.exclude:
            continue
        meaning = _meanings(inspect.getfile(model)).get((model.__name__, key))
        if not meaning:
            raise LookupError(f"{model.__qualname__}.{key} needs a docstring below it.")
        typed = _type(field.annotation, field.metadata)
        default = "" if model is common.Common and key == "kind" else _default(field)
        default = "required" if key == "type" else default  # only Python can leave it out
        yield f"| `{field.alias or key}` | {typed} | {default} | {meaning} |"
    yield ""


def reference() -> str:
    lines = [OPENING, " · ".join(_link(h) for h in HEADINGS if h.startswith("## ")) + "\n"]
    for kind in KINDS:
        _table_type(schema_of(kind))
    for heading, model in HEADINGS.items():
        lines += [heading, *(_section(model) if model else ["An entry of `[blocks]`.\n"])]
    return "\n".join(lines)


if __name__ == "__main__":
    PAGE.write_text(reference(), encoding="utf-8", newline="\n")
