"""Checks the plain arguments of a method against its annotations, so that a slip is an InputError and is never stored.

Without it, `disabled="no"` would count as true, and `ig=3.10` would be version 3.1.
"""

import inspect
from collections.abc import Callable, Mapping
from functools import wraps
from types import NoneType, UnionType
from typing import Any, Literal, Union, Unpack, get_args, get_origin

from kg.errors import InputError

_IN_WORDS: dict[object, str] = {str: "text in quotes", bool: "True or False", int: "a whole number", float: "a number"}


def type_checked(method: Callable[..., Any]) -> Callable[..., Any]:
    @wraps(method)
    def checked(*arguments: Any, **keywords: Any) -> Any:
        signature = inspect.signature(method)
        for name, value in signature.bind(*arguments, **keywords).arguments.items():
            annotation = signature.parameters[name].annotation
            if get_origin(annotation) is Unpack:
                _check_each(value, get_args(annotation)[0].__annotations__)
            else:
                _check(name, value, annotation)
        return method(*arguments, **keywords)

    return checked


def _check_each(values: Mapping[str, object], annotations: Mapping[str, object]) -> None:
    for name in values.keys() & annotations.keys():
        _check(name, values[name], annotations[name])


def _check(name: str, value: object, annotation: object) -> None:
    """Files, lists and frames are left to what reads them."""
    members = get_args(annotation) if get_origin(annotation) in (Union, UnionType) else (annotation,)
    kinds = [str if get_origin(member) is Literal else member for member in members]
    if any(kind not in _IN_WORDS and kind is not NoneType for kind in kinds):
        return
    if not any(isinstance(value, kind) for kind in kinds) and not (float in kinds and isinstance(value, int)):
        expected = " or ".join(_IN_WORDS[kind] for kind in kinds if kind is not NoneType)
        raise InputError(f"{name} must be {expected}, not {value!r}")
