"""The values that a user gave, each under its dotted key."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from pydantic.fields import FieldInfo

from gridres.inputs.schema.base import Section


@dataclass(frozen=True, kw_only=True)
class Given:
    key: str  # such as "assets.0.wall"
    typed: Any  # as the study has it
    value: Any  # as the schema read it
    section: Section  # the table that holds it
    fields: tuple[FieldInfo, ...]  # from the study's own down to this one
    filled_in: bool  # the table has keys that the user did not give, as from a preset

    @property
    def is_default(self) -> bool:
        plain = isinstance(self.typed, str | int | float | list)
        return plain and bool(self.typed == self.fields[-1].get_default(call_default_factory=True))


def given_values(
    section: Section, data: dict[str, Any], prefix: str = "", around: tuple[FieldInfo, ...] = ()
) -> Iterator[Given]:
    """Each value of `data`, from which `section` was made. A list of plain values is one value."""
    filled_in = len(section.model_fields_set) > len(data)

    def within(key: str, typed: Any, value: Any, fields: tuple[FieldInfo, ...]) -> Iterator[Given]:
        if type(typed) is dict and isinstance(value, Section):
            yield from given_values(value, typed, f"{key}.", fields)
        elif type(typed) is dict and type(value) is dict:
            for name in filter(value.__contains__, typed):
                yield from within(f"{key}.{name}", typed[name], value[name], fields)
        elif (
            type(typed) is list and type(value) is list and value and isinstance(value[0], Section)
        ):
            for number, pair in enumerate(zip(typed, value, strict=False)):
                yield from within(f"{key}.{number}", *pair, fields)
        else:
            yield Given(
                key=key,
                typed=typed,
                value=value,
                section=section,
                fields=fields,
                filled_in=filled_in,
            )

    for name, field in type(section).model_fields.items():
        if (key := field.alias or name) in data:
            yield from within(prefix + key, data[key], vars(section)[name], (*around, field))
