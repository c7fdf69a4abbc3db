"""TrialKG: CDISC standards as a knowledge graph.

`kg.open()` gives a `Repository`, with a method for each command. `keyword`, `Step`, `Takes` and `Option` are for
adding keywords to mappings.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from kg.errors import InputError

if TYPE_CHECKING:
    from kg.derive.mapping.keyword import Option, Takes, keyword
    from kg.derive.mapping.step import Step
    from kg.repository import Repository
    from kg.repository import open as open

__version__ = "0.1.0"
__all__ = ["InputError", "Option", "Repository", "Step", "Takes", "__version__", "keyword"]
_MODULES = {
    "open": "kg.repository",  # not in __all__, or `from kg import *` would hide Python's own open
    "Repository": "kg.repository",
    "Step": "kg.derive.mapping.step",
    **dict.fromkeys(("Option", "Takes", "keyword"), "kg.derive.mapping.keyword"),
}


def __getattr__(name: str) -> object:
    """Each is imported when it is first used, so that `import kg` is quick."""
    if name not in _MODULES:
        raise AttributeError(f"module 'kg' has no attribute {name!r}")
    return getattr(import_module(_MODULES[name]), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *_MODULES})
