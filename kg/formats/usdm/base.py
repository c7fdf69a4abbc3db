"""What the generated classes of USDM share: a constructor with keywords, and equality by value."""

from collections.abc import Callable
from dataclasses import Field, field
from typing import Any, ClassVar, dataclass_transform

Id = str | None
"""An object's id. A file may lack even that: the object is kept, for validation to report."""


@dataclass_transform(kw_only_default=True, field_specifiers=(field,))
class Fields:
    """Its subclasses work as dataclasses do. To compile 90 real ones would slow the start of each command."""

    _defaults: ClassVar[dict[str, object]] = {}
    _factories: ClassVar[dict[str, Callable[[], object]]] = {}

    def __init_subclass__(cls) -> None:
        cls._defaults, cls._factories = dict(cls._defaults), dict(cls._factories)
        for name in cls.__annotations__:
            default = cls._defaults[name] = vars(cls)[name]
            if isinstance(default, Field) and callable(default.default_factory):
                cls._factories[name] = default.default_factory

    def __init__(self, **values: Any) -> None:
        state = self._defaults.copy()
        for name, factory in self._factories.items():
            state[name] = factory()
        state.update(values)
        if len(state) > len(self._defaults):
            raise TypeError(f"{type(self).__name__} has no {', '.join(values.keys() - self._defaults.keys())}")
        self.__dict__ = state

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and self.__dict__ == other.__dict__

    def __repr__(self) -> str:
        values = (f"{name}={value!r}" for name, value in vars(self).items() if value not in (self._defaults[name], []))
        return f"{type(self).__name__}({', '.join(values)})"
