"""The base class and the decorator for a scenario's models."""

from collections.abc import Callable
from typing import TypeVar, dataclass_transform

from pydantic import BaseModel, ConfigDict
from pydantic.dataclasses import dataclass

Model = TypeVar("Model")


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)


@dataclass_transform(kw_only_default=True, frozen_default=True)
def scripted(model: type[Model]) -> type[Model]:
    """Makes a class an event's model. It has slots, since a day can have a million events."""
    config = ConfigDict(extra="forbid", defer_build=True)
    decorate: Callable[[type[Model]], type[Model]] = dataclass(  # type: ignore[assignment]
        config=config, frozen=True, slots=True, kw_only=True
    )
    return decorate(model)
