"""What a keyword is: named parameters, one description and one implementation. Metadata never holds code."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from enum import Enum
from functools import cache
from importlib import import_module, metadata
from typing import TYPE_CHECKING, Any

from kg.derive.mapping.records import FIRST, Derivation, Parameter
from kg.errors import InputError, suggestion

if TYPE_CHECKING:
    from kg.derive.mapping.step import Step

ENTRY_POINTS = "trialkg.keywords"


class Takes(Enum):
    """What a parameter holds. Those with OTHER are of one other dataset, which may have many rows for a subject."""

    VARIABLE = "a variable"
    VARIABLES = "variables"
    PATTERN = "text with variables in braces"
    CONDITION = "a condition"
    TEXT = "text"
    TEXTS = "a list"
    NUMBER = "a number"
    TABLE = "pairs of values"
    OTHER = "a variable of another dataset"
    OTHER_VARIABLES = "variables of that dataset"
    OTHER_CONDITION = "a condition on that dataset"
    KEYS = "variables of both datasets, or pairs such as ACTARM=ARM"


@dataclass(frozen=True)
class Option:
    """A parameter that may be left out."""

    takes: Takes
    default: str | tuple[str, ...] | None = None
    choices: tuple[str, ...] = ()


@dataclass(frozen=True)
class Keyword:
    """One that `passes` its first variable on keeps that one's origin. One that `pools` sees rows before one_per."""

    name: str
    description: str
    parameters: dict[str, Takes | Option]
    implementation: "Callable[[Step], Any]"
    passes: bool = False
    pools: bool = False

    def takes(self, name: str) -> Takes:
        declared = self.parameters[name]
        return declared.takes if isinstance(declared, Option) else declared

    def arguments(self, derivation: Derivation) -> dict[str, Parameter]:
        """With the defaults. Faults are ValueErrors."""
        given = {parameter.name: parameter for parameter in derivation.parameters}
        for name in (name for name in given if name not in self.parameters):
            hint = suggestion(name, self.parameters) or f" It has: {', '.join(self.parameters)}."
            raise ValueError(f"{self.name} has no parameter {name}.{hint}")
        for name, declared in self.parameters.items():
            if name not in given and not isinstance(declared, Option):
                raise ValueError(f"{self.name} needs {name}, {declared.value}")
            if name not in given and isinstance(declared, Option) and (default := declared.default) is not None:
                given[name] = Parameter(name=name, values=[default] if isinstance(default, str) else list(default))
        for parameter in given.values():
            for fault in self._faults(parameter):
                raise ValueError(f"{self.name}{'' if parameter.name == FIRST else f', {parameter.name},'} {fault}")
        return given

    def _faults(self, parameter: Parameter) -> Iterator[str]:
        declared, takes, values = self.parameters[parameter.name], self.takes(parameter.name), parameter.values
        is_list = takes in (Takes.VARIABLES, Takes.TEXTS, Takes.OTHER_VARIABLES, Takes.KEYS)
        is_empty = not values and takes not in (Takes.TEXT, Takes.TABLE, Takes.KEYS)
        if (takes == Takes.TABLE) != bool(parameter.pairs) or (len(values) > 1 and not is_list) or is_empty:
            yield f"takes {takes.value}"
        elif takes == Takes.NUMBER and not re.fullmatch(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)", values[0]):
            yield f"takes a number, not {values[0]!r}"
        elif takes == Takes.OTHER and "." not in values[0]:
            yield f"takes a variable with its dataset, as in EX.EXSTDTC, not {values[0]}"
        elif isinstance(declared, Option) and declared.choices and "".join(values) not in declared.choices:
            yield f"is one of {', '.join(declared.choices)}, not {''.join(values)!r}"


_KEYWORDS: dict[str, Keyword] = {}


def keyword(
    name: str, description: str, /, *, passes: bool = False, pools: bool = False, **parameters: Takes | Option
) -> "Callable[[Callable[[Step], Any]], Callable[[Step], Any]]":
    """Registers a function from a `Step` to a polars Series or expression with a value for each row.

    The first parameter is `of`. The description names parameters in braces; a part of it in square brackets is left
    out where one of its parameters is not given.
    """

    def register(implementation: "Callable[[Step], Any]") -> "Callable[[Step], Any]":
        if name in _KEYWORDS:
            raise InputError(f"the keyword {name} is defined twice")
        _KEYWORDS[name] = Keyword(name, description, parameters, implementation, passes, pools)
        return implementation

    return register


@cache
def keywords() -> dict[str, Keyword]:
    """Those that are built in, then those of installed packages."""
    for module in ("texts", "dates", "subjects", "disposition", "results", "analysis"):
        import_module(f"kg.derive.mapping.keywords.{module}")
    for entry in metadata.entry_points(group=ENTRY_POINTS):
        try:
            entry.load()
        except ImportError as fault:
            raise InputError(f"the keywords of {entry.value} cannot be loaded: {fault}") from fault
    return _KEYWORDS


def keyword_named(name: str) -> Keyword:
    if name not in keywords():
        raise ValueError(f"there is no keyword {name!r}.{suggestion(name, keywords())}")
    return keywords()[name]
