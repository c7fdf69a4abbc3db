"""What a condition of a where clause means. This is the one place that says so; docs/where-clauses.md has examples."""

import operator
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

from kg.files.values import NUMBER

ORDERINGS = {"LT": operator.lt, "LE": operator.le, "GT": operator.gt, "GE": operator.ge}
NEGATIVE = ("NE", "NOTIN")
DIGITS = 14  # of a number that count, as formats keep 15
Value = str | float | None
_NUMBER = re.compile(NUMBER)


def compared_text(text: str) -> str:
    """As in SAS, blanks at the end do not count, and a blank or a lone point is the missing value, which is ""."""
    return "" if text.strip() in ("", ".") else text.rstrip(" ")


def number_in(value: str | float) -> float | None:
    if isinstance(value, str) and not _NUMBER.fullmatch(value):
        return None
    return float(f"{float(value):.{DIGITS}g}")


@dataclass(frozen=True)
class Condition:
    variable: str
    comparator: str
    values: tuple[str, ...]

    def __str__(self) -> str:
        quoted = ", ".join('"{}"'.format(value.replace('"', '""')) for value in self.values)
        return f"{self.variable} {self.comparator} {f'({quoted})' if self.comparator.endswith('IN') else quoted}"

    @cached_property
    def compared(self) -> tuple[str, ...]:
        """The values as they are compared. No value at all is the missing one."""
        return tuple(map(compared_text, self.values)) or ("",)

    @property
    def lists_values(self) -> bool:
        """Whether only its own values meet it, as with EQ and IN."""
        return self.comparator not in ORDERINGS and self.comparator not in NEGATIVE

    @property
    def number(self) -> float | None:
        """The bound of LT, LE, GT or GE, if that is a number. In `LBDTC GE 2024` it is a date."""
        return None if self.variable.endswith("DTC") else number_in(self.compared[0])

    def holds(self, value: Value) -> bool:
        """`value` is a float where the variable is numeric."""
        value = compared_text(value) if isinstance(value, str) else "" if value is None else value
        if self.comparator in ORDERINGS:
            return self._is_ordered(value)
        if isinstance(value, str):
            return (value in self.compared) == self.lists_values
        return (number_in(value) in map(number_in, self.compared)) == self.lists_values

    def _is_ordered(self, value: str | float) -> bool:
        """A missing value is neither less nor more than a value. But `X GT .` is how SAS asks for any value."""
        compare, bound = ORDERINGS[self.comparator], self.compared[0]
        if bound == "":
            return bool(compare(value != "", False))
        if (limit := self.number) is not None:
            return (number := number_in(value)) is not None and bool(compare(number, limit))
        return isinstance(value, str) and value != "" and bool(compare(value, bound))


def can_meet(conditions: Sequence[Condition]) -> bool:
    """Whether some record meets them all. Values are taken as text, so 1 and 1.0 differ in EQ, NE, IN and NOTIN."""
    for name in {condition.variable for condition in conditions}:
        own = [condition for condition in conditions if condition.variable == name]
        listed = next((condition.compared for condition in own if condition.lists_values), None)
        if not any(all(one.holds(value) for one in own) for value in listed or _samples(own)):
            return False
    return True


def _samples(conditions: Sequence[Condition]) -> Iterator[str]:
    """A value at, between and beyond each of the bounds."""
    bounds = [value for condition in conditions for value in condition.compared]
    yield from ("", "\0", *bounds, *(f"{bound}\0" for bound in bounds))
    numbers = sorted({number for bound in bounds if (number := number_in(bound)) is not None})
    beyond = [numbers[0] - abs(numbers[0]) - 1, numbers[-1] + abs(numbers[-1]) + 1] if numbers else []
    yield from map(repr, [*beyond, *((low + high) / 2 for low, high in pairwise(numbers))])
