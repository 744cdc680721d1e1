"""Turns pydantic's errors into problems with a cause and a remedy."""

import re
from collections.abc import Iterator
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from cdl.base.faults import BadValue, Problem, nearest, quote
from cdl.base.tables.conventions import UNREADABLE
from cdl.base.tables.names import likely_key
from cdl.scenario.located import KeyPath
from cdl.scenario.schema import event_models, keys_of, models_in

UNKNOWN_KEY = ("extra_forbidden", "unexpected_keyword_argument")
WRONG_TYPES = {
    "list_type": ("a list is needed here", "begin each item with '- ', or give the path of a CSV or .xlsx file"),
    "tuple_type": ("a list is needed here", "write it like [a, b]"),
    "string_type": ("text is needed here", "put it in quotes"),
}
NOT_A_MAPPING = ("keys and values are needed here", "write them like {key: value}, with a space after each colon")


def problems(error: ValidationError, root: Any) -> Iterator[Problem]:
    """`root` is the type that was validated."""
    details = error.errors(include_url=False)
    misspelt = {
        (*detail["loc"][:-1], _unknown_key(detail, root)[1]) for detail in details if detail["type"] in UNKNOWN_KEY
    }
    for detail in details:
        path = detail["loc"]
        if detail["type"] == "missing" and (*path[:-1], f"did you mean '{path[-1]}'?") in misspelt:
            continue
        if not (isinstance(detail["input"], str) and detail["input"] == UNREADABLE):
            yield Problem(path, *_cause_and_remedy(detail, root))


def _cause_and_remedy(detail: ErrorDetails, root: Any) -> tuple[str, str]:
    kind, context = detail["type"], detail.get("ctx", {})
    key = next((step for step in reversed(detail["loc"]) if _is_key(step)), "")
    if kind in UNKNOWN_KEY:
        return _unknown_key(detail, root)
    if kind == "missing":
        return f"'{key}' is missing", "begin the file with format: 1" if key == "format" else "add it"
    if kind == "union_tag_not_found" and isinstance(detail["input"], dict):
        return "'do' is missing", "say what is done, like do: deliver"
    if kind == "union_tag_invalid":
        return f"do: {quote(context['tag'])} is not something that can be done", nearest(context["tag"], event_models())
    if isinstance(bad := context.get("error"), BadValue):
        cause, remedy = bad.cause, bad.remedy
    elif "expected" in context:
        cause = f"{quote(detail['input'])} is not allowed"
        remedy = nearest(detail["input"], re.findall(r"'(.*?)'", context["expected"]))
    else:
        cause, remedy = WRONG_TYPES.get(kind, NOT_A_MAPPING)
    return f"{key}: {cause}" if key else cause, remedy


def _is_key(step: str | int) -> bool:
    return isinstance(step, str) and step.isidentifier()


def _unknown_key(detail: ErrorDetails, root: Any) -> tuple[str, str]:
    *around, key = detail["loc"]
    within = f" for {around[-1]}" if around and isinstance(around[-1], str) else ""
    return f"unknown key {quote(key)}{within}", likely_key(str(key), keys_of(_model_at(around, root)))


def _model_at(path: KeyPath, root: Any) -> type:
    models = models_in(root)
    for step in path:
        if isinstance(step, str):
            models = [event_models()[step]] if len(models) > 1 else models_in(keys_of(models[0])[step])
    return models[0]
