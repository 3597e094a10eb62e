"""The pieces that study-file tables are built from."""

from collections.abc import Callable
from functools import partial
from typing import Annotated, Any

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    PlainSerializer,
    PlainValidator,
    Tag,
    model_validator,
)

from gridres.errors import suggestion
from gridres.inputs import units
from gridres.inputs.units import Dimension, Quantity


class KeyProblem(ValueError):
    """A fault that a whole table's check pins on one of its keys."""

    def __init__(self, key: str, message: str) -> None:
        super().__init__(message)
        self.key = key


class Section(BaseModel):
    model_config = ConfigDict(
        frozen=True, strict=True, allow_inf_nan=False, validate_default=True, defer_build=True
    )

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        known = [field.alias or name for name, field in cls.model_fields.items()]
        for key in data if isinstance(data, dict) else ():
            if key not in known:
                hint = suggestion(str(key), known) or f" Known here: {', '.join(known)}."
                raise KeyProblem(str(key), f"unknown key.{hint}")
        return data

    def at_most_one(self, *keys: str) -> list[str]:
        """Those of the keys that are given, which must not be several."""
        given = [key for key in keys if getattr(self, key) is not None]
        if len(given) > 1:
            raise KeyProblem(given[1], f"give only one of {' and '.join(given)}.")
        return given


def typed(default: object) -> Any:
    """A default written as a user would write it, and validated in the same way."""
    return Field(default=default)


def measured(*dimensions: Dimension, signed: bool = False) -> PlainValidator:
    """Reads text with a unit as one of the dimensions; below zero only if `signed`."""

    def read(text: object) -> Quantity:
        value = units.quantity(text, *dimensions)
        if value < 0 and not signed:
            raise ValueError(f'"{value.text}" must not be negative.')
        return value

    return PlainValidator(read)


def _above_zero(value: Quantity) -> Quantity:
    if value <= 0:
        raise ValueError(f'"{value.text}" must be above zero.')
    return value


def _whole(value: object) -> object:
    """TOML reads 1e6 as a float."""
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _listed(value: object) -> object:
    return [value] if isinstance(value, str) else value


AS_TYPED = PlainSerializer(lambda value: value.text)
POSITIVE = AfterValidator(_above_zero)
Length = Annotated[Quantity, measured(units.LENGTH), AS_TYPED]
Speed = Annotated[Quantity, measured(units.SPEED), AS_TYPED]
Age = Annotated[Quantity, measured(units.AGE), AS_TYPED]
Duration = Annotated[Quantity, measured(units.DURATION), AS_TYPED]
Power = Annotated[Quantity, measured(units.POWER), AS_TYPED]
Energy = Annotated[Quantity, measured(units.ENERGY), AS_TYPED]
Positive = Annotated[float, Field(gt=0)]
Probability = Annotated[float, Field(ge=0, le=1)]
Whole = Annotated[int, BeforeValidator(_whole)]
Count = Annotated[int, BeforeValidator(_whole), Field(ge=1)]
NameList = Annotated[list[str], BeforeValidator(_listed)]

TAG = "<"  # marks the steps of an error's location that are not keys


def _tag_of(choices: dict[str, Any], value: object) -> str:
    if isinstance(value, dict):
        return f"{TAG}{value.get('type')}"
    if isinstance(value, Section):
        return f"{TAG}{value.__dict__['type']}"
    return TAG + ("object" if "object" in choices and callable(value) else "text")


def check_type(choices: dict[str, Any], value: object) -> object:
    """Passes a value whose `type` is among the choices."""
    if _tag_of(choices, value)[len(TAG) :] in choices and not (
        isinstance(value, dict) and value.get("type") in ("text", "object")
    ):
        return value
    types = [name for name in choices if name not in ("text", "object")]
    listing = ", ".join(f'"{name}"' for name in types)
    if not isinstance(value, dict):
        raise ValueError(f"expected a table whose type is one of {listing}, not {value!r}.")
    if "type" not in value:
        raise KeyProblem("type", f"is missing. Choose one of {listing}.")
    hint = suggestion(str(value["type"]), types) or f" Choose one of {listing}."
    raise KeyProblem("type", f'"{value["type"]}" is not known here.{hint}')


def by_type(choices: dict[str, Any]) -> Any:
    """A choice among tables by their `type`. "text" takes plain values; "object", functions."""
    first, *others = (Annotated[model, Tag(TAG + name)] for name, model in choices.items())
    union: Any = first
    for other in others:
        union = union | other

    def tag(value: object) -> str:
        return _tag_of(choices, value)

    return Annotated[union, Discriminator(tag), BeforeValidator(partial(check_type, choices))]


def object_name(thing: object) -> str:
    """What results store in place of a function or another Python object."""
    return f"Python object {getattr(thing, '__qualname__', type(thing).__qualname__)}"


UsersObject = Annotated[Callable[..., Any], PlainSerializer(object_name)]
