"""Object identifiers that are readable and do not clash."""

import re
from collections.abc import Iterable

_UNFIT = re.compile(r"[^\w.-]+", re.ASCII)


class Unique:
    """Hands out names that differ from each other and from those already taken, whatever their case."""

    def __init__(self, taken: Iterable[str] = (), pattern: str = "{}.{}") -> None:
        self._taken, self._pattern = {name.casefold() for name in taken}, pattern

    def has(self, name: str) -> bool:
        return name.casefold() in self._taken

    def __call__(self, wanted: str) -> str:
        name, number = wanted, 1
        while name.casefold() in self._taken:
            number += 1
            name = self._pattern.format(wanted, number)
        self._taken.add(name.casefold())
        return name


def oid(*parts: str) -> str:
    return _UNFIT.sub("_", ".".join(parts))
