"""TrialKG: CDISC standards as a knowledge graph. The public interface is the `kg` command, and what adds keywords."""

from importlib import import_module

from kg.errors import InputError

__version__ = "0.1.0"
__all__ = ["InputError", "Option", "Step", "Takes", "__version__", "keyword"]


def __getattr__(name: str) -> object:
    """These need polars, which most commands do not."""
    if name not in __all__:
        raise AttributeError(f"module 'kg' has no attribute {name!r}")
    return getattr(import_module("kg.derive.mapping.step" if name == "Step" else "kg.derive.mapping.keyword"), name)
