"""Inspects the models' keys and types, for the table reader and for fault messages."""

import dataclasses
from functools import cache
from typing import Any, get_args, get_origin, get_type_hints

from pydantic import BaseModel

from cdl.scenario.script import AnyEvent
from cdl.scenario.values import Spelling


@cache
def keys_of(model: type[Any]) -> dict[str, Any]:
    """Each key of a model, with its type."""
    hints = get_type_hints(model, include_extras=True)
    names = model.model_fields if issubclass(model, BaseModel) else [field.name for field in dataclasses.fields(model)]
    return {name: hints[name] for name in names}


def required_keys(model: type[Any]) -> set[str]:
    if issubclass(model, BaseModel):
        return {name for name, field in model.model_fields.items() if field.is_required()}
    return {field.name for field in dataclasses.fields(model) if field.default is dataclasses.MISSING}


def models_in(hint: Any) -> list[type]:
    """The models that a type is made of."""
    if isinstance(hint, type) and (issubclass(hint, BaseModel) or dataclasses.is_dataclass(hint)):
        return [hint]
    return [model for part in get_args(hint) for model in models_in(part)]


def is_spelled(hint: Any, spelling: Spelling) -> bool:
    """Whether a type is a single value of that spelling."""
    if get_origin(hint) in (dict, tuple):
        return False
    return hint is spelling or any(is_spelled(part, spelling) for part in get_args(hint))


@cache
def event_models() -> dict[str, type]:
    """Each event's model, by the word in `do`."""
    return {verb: model for model in get_args(AnyEvent) for verb in get_args(keys_of(model)["do"])}
