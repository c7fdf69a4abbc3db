"""TrialKG: CDISC standards as a knowledge graph. The public interface is the `kg` command."""

from kg.errors import InputError

__version__ = "0.1.0"
__all__ = ["InputError", "__version__"]
