"""`DefineResult` under the name that `designed.py` imports it by."""

from kg.generate.define.result import DefineResult

__all__ = ["DefineResult"]
