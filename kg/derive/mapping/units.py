"""Conversions between CDISC's units: the mapping's own, else those that follow from what the units are."""

import re
from collections.abc import Sequence
from functools import cache
from typing import Any

from kg.derive.mapping.records import Conversion

_SPELLED = {"C": "degC", "F": "degF", "K": "kelvin", "LB": "lb", "IN": "inch", "cmHg": "cmHg", "mmHg": "mmHg"}
_OF_PHYSICS = re.compile(r"(ft|in|oz|h|min|sec|s|day|U|[kdcmunpf]?(g|m|L|mol|kat|Pa))[23]?")


def conversion(test: str | None, given: str, taken: str, stated: Sequence[Conversion]) -> tuple[float, float] | None:
    """The factor and the offset. None where they depend on the substance or the assay, and nobody has said."""
    if given == taken:
        return 1.0, 0.0
    fitting = [one for one in stated if (one.given, one.taken) == (given, taken) and one.test in (None, test)]
    if fitting:
        own = max(fitting, key=lambda one: bool(one.test))
        return float(own.factor), float(own.offset or 0)
    names = _name(given), _name(taken)
    if not all(names):
        return None
    import pint

    quantity = _registry().Quantity
    try:
        zero, many = (quantity(number, names[0]).to(names[1]) for number in (0.0, 1e6))
    except pint.PintError:
        return None
    # HbA1c in mmol/mol is not a tenth of it in %, and nothing in the units says so.
    return None if many.dimensionless else ((many.magnitude - zero.magnitude) / 1e6, zero.magnitude)


def _name(unit: str) -> str | None:
    """Only units that pint is known to read as CDISC means them: to it, C is a coulomb and G/L is gauss by litre."""
    if unit in _SPELLED:
        return _SPELLED[unit]
    parts = unit.split("/")
    if not all(_OF_PHYSICS.fullmatch(part) for part in parts):
        return None
    return "/".join(re.sub("([23])$", r"**\1", "inch" if part == "in" else part) for part in parts)


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()
