"""The pieces that study-file tables are built from."""

import os
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Self

import numpy as np
import pandas as pd
from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    PlainSerializer,
    PlainValidator,
    PrivateAttr,
    Tag,
    ValidationError,
    model_validator,
)

from gridres.errors import InputError, suggestion
from gridres.inputs import units
from gridres.inputs.places import Key, dotted
from gridres.inputs.problems import TAG, KeyProblem, problems
from gridres.inputs.units import Dimension, Quantity
from gridres.inputs.usage import WATCHER

DEEPEST = 50  # tables and lists within one another
TOO_DEEP = f"is nested past the limit of {DEEPEST} levels."

if TYPE_CHECKING:
    from pydantic._internal._model_construction import ModelMetaclass
else:
    ModelMetaclass = type(BaseModel)


class _Scripted(ModelMetaclass):
    """Calling a section's class, as a script does, takes and reports what a study does.

    An `__init__` would not do: pydantic calls that for the tables inside a study too.
    """

    def __call__(cls: Any, *values: object, **keys: object) -> Any:
        if len(values) > len(cls.positional) or keys.keys() & cls.positional[: len(values)]:
            raise InputError(f"{cls.__name__}: give each key once, by its name.")
        frames: dict[str, pd.DataFrame] = {}
        try:
            given = plain(dict(zip(cls.positional, values, strict=False)) | keys)
            section = cls.model_validate(named_frames(given, frames))
        except KeyProblem as problem:
            raise InputError(f"{cls.__name__}: {problem.key}: {problem}") from None
        except ValidationError as error:
            faults = ((cls.__name__, dotted(key), cause) for key, cause in problems(error))
            raise InputError("\n".join(": ".join(filter(None, f)) for f in faults)) from None
        section._frames = frames
        return section


class Section(BaseModel, metaclass=_Scripted):
    positional: ClassVar[tuple[str, ...]] = ()  # the keys that a script may give without a name
    presets: ClassVar[tuple[str, ...]] = ()  # the keys that only fill in others, when validated
    _frames: dict[str, pd.DataFrame] = PrivateAttr(default_factory=dict)
    model_config = ConfigDict(
        frozen=True, strict=True, allow_inf_nan=False, validate_default=True, defer_build=True
    )

    if not TYPE_CHECKING:  # a type checker would take any attribute for granted

        def __getattribute__(self, name):
            value, usage = object.__getattribute__(self, name), WATCHER.get()
            if usage is None or name not in object.__getattribute__(self, "__dict__"):
                return value
            return usage.noted(self, name, value)

    def __copy__(self) -> Self:
        copy = super().__copy__()
        if usage := WATCHER.get():
            usage.copied(self, copy)
        return copy

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        known = [field.alias or name for name, field in cls.model_fields.items()]
        for key in data if isinstance(data, dict) else ():
            if key not in known:
                hint = suggestion(str(key), known) or f" Known here: {', '.join(known)}."
                raise KeyProblem(str(key), f"unknown key.{hint}")
        return data

    def given_keys(self) -> dict[str, Any]:
        """The keys that were set, as a study's dict would hold them."""

        def typed_again(value: Any) -> Any:
            if isinstance(value, Section):
                fields, names = type(value).model_fields, {"type", *value.model_fields_set}
                return {
                    field.alias or name: typed_again(vars(value)[name])
                    for name, field in fields.items()
                    if name in names
                }
            if type(value) is dict:
                return {name: typed_again(item) for name, item in value.items()}
            if isinstance(value, list):
                return [typed_again(item) for item in value]
            if isinstance(value, Quantity):
                return value.text
            return self._frames.get(value, value) if isinstance(value, str) else value

        return dict(typed_again(self))

    def at_most_one(self, *keys: str) -> list[str]:
        """Those of the keys that are given, which must not be several."""
        given = [key for key in keys if getattr(self, key) is not None]
        if len(given) > 1:
            raise KeyProblem(given[1], f"give only one of {' and '.join(given)}.")
        return given


def plain(value: Any, key: Key = ()) -> Any:
    """A copy in which sections, arrays, paths and NumPy's numbers are TOML's own kinds of value."""
    if len(key) > DEEPEST:
        raise KeyProblem(str(key[0]), TOO_DEEP)
    if isinstance(value, Section):
        value = value.given_keys()
    if isinstance(value, pd.DataFrame):
        return value.copy()
    if type(value) is dict:
        return {k: plain(item, (*key, k)) for k, item in value.items() if item is not None}
    if isinstance(value, list | tuple | range | np.ndarray | pd.Series | pd.Index):
        return [plain(item, (*key, n)) for n, item in enumerate(value)]
    if isinstance(value, np.generic):
        return value.item()
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def named_frames(value: Any, frames: dict[str, pd.DataFrame], key: Key = ()) -> Any:
    """A copy of `plain` keys in which each DataFrame is a name, under which `frames` gains it."""
    if type(value) is dict:
        return {k: named_frames(item, frames, (*key, k)) for k, item in value.items()}
    if isinstance(value, list):
        return [named_frames(item, frames, (*key, n)) for n, item in enumerate(value)]
    if isinstance(value, pd.DataFrame):
        frames[name := f"DataFrame {dotted(key)}"] = value
        return name
    return value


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


def listed(value: object) -> object:
    """One text may stand for a list of it."""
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
NameList = Annotated[list[str], BeforeValidator(listed)]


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
