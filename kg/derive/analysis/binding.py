"""Which statistic an operation stands for. ARS names operations in free text, so a user's table may say."""

from collections.abc import Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path

from kg.derive.analysis.known_methods import Unrecognised, known_statistic
from kg.derive.analysis.records import AnalysisMethod, Operation
from kg.derive.analysis.statistics import STATISTICS
from kg.errors import InputError, suggestion
from kg.files.sources import Source
from kg.files.tables import Layout, all_faults, read_tables

_LAYOUT = Layout("statistics", ("method", "operation", "statistic"))


@dataclass(frozen=True)
class Binding:
    """With no statistic it says that such an operation is not the plain one of that name."""

    method: str
    operation: str
    statistic: str | None


def read_bindings(paths: Sequence[Path] = ()) -> list[Binding]:
    """The user's own, which go before the methods that are built in."""
    bindings = []
    for source in map(Source.at, paths):
        if not (tables := read_tables(source, [_LAYOUT]).of(_LAYOUT)):
            raise InputError("has no table with the columns method, operation and statistic", source.label)
        with all_faults(tables):
            for row in (row for table in tables for row in table.rows):
                name = row.value("statistic", _statistic)
                bindings.append(Binding(row.text("method") or "*", row.required("operation"), name))
    return bindings


def _statistic(name: str) -> str:
    if name.lower() not in STATISTICS:
        raise ValueError(f"there is no statistic {name!r}.{suggestion(name, STATISTICS)}")
    return name.lower()


def statistic_of(bindings: Sequence[Binding], method: AnalysisMethod, operation: Operation) -> str:
    """Raises Unrecognised, with why."""
    own = next((one for one in bindings if _fits(one.method, method) and _fits(one.operation, operation)), None)
    if own and not own.statistic:
        raise Unrecognised("the table for --statistics gives it no statistic")
    return str(own.statistic) if own else known_statistic(method, operation)


def _fits(patterns: str, one: AnalysisMethod | Operation) -> bool:
    name, own = " ".join(one.title.casefold().split()), [" ".join(pattern.split()) for pattern in patterns.split("|")]
    return one.id in own or any(fnmatchcase(name, pattern.casefold().replace("[", "[[]")) for pattern in own)
