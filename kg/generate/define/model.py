"""The generator's working records: each dataset and item with its evidence, and what has been decided about it.

The evidence is specializations, the SDTMIG, data and the base define. Nothing here is written or read as a define:
`document.py` puts the decisions into a DefineDocument.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

from kg.formats.definexml.records import DefineDocument
from kg.standards.cosmos import records as library
from kg.standards.cosmos.where import Clause
from kg.standards.ig.records import GuideVariable

if TYPE_CHECKING:
    from polars import DataFrame

Use = tuple[library.Specialization, library.Variable]
"""A specialization's word on one variable."""


@dataclass(frozen=True)
class Term:
    value: str
    code: str | None = None
    decode: str | None = None
    extended: bool = False


@dataclass(eq=False)
class Codelist:
    """Terms, or an external dictionary. `code` is the CT codelist that it is, or is a subset of."""

    short_name: str
    name: str
    terms: list[Term] = field(default_factory=list)
    code: str | None = None
    in_release: bool = False
    non_standard: bool = False
    whole: bool = False
    subset_name: str | None = None
    dictionary: str | None = None
    dictionary_version: str | None = None
    data_type: str = "text"
    oid: str = ""


@dataclass(eq=False)
class BaseCodelist:
    """A codelist of the base define, with the terms that the new where clauses add to it."""

    oid: str
    terms: list[Term]
    code: str | None
    release: str | None
    added: list[Term] = field(default_factory=list)


@dataclass(kw_only=True)
class Attributes:
    """What both a variable and a value-level item can say of their values."""

    label: str | None = None
    data_type: str | None = None
    length: int | None = None
    significant_digits: int | None = None
    format: str | None = None
    mandatory: bool = False
    origin: str | None = None
    source: str | None = None
    pages: str | None = None
    predecessor: str | None = None
    method: str | None = None
    comment: str | None = None


@dataclass(kw_only=True)
class Item(Attributes):
    name: str
    uses: list[Use] = field(default_factory=list)
    codelist: Codelist | None = None


@dataclass(kw_only=True)
class ValueItem(Item):
    clause: Clause

    @property
    def non_standard(self) -> bool:
        return any(specialization.steward for specialization, _ in self.uses)

    @cached_property
    def ids(self) -> list[str]:
        return list(dict.fromkeys(specialization.id for specialization, _ in self.uses))


@dataclass(kw_only=True)
class Variable(Item):
    """`base` is what the base define said, so that only changes are written."""

    role: str | None = None
    guide: GuideVariable | None = None
    non_standard: bool = False
    has_no_data: bool = False
    tested: dict[str, None] = field(default_factory=dict)
    value_items: list[ValueItem] = field(default_factory=list)
    oid: str = ""
    base: Attributes | None = None
    base_codelist: BaseCodelist | None = None
    base_clauses: list[Clause] = field(default_factory=list)


@dataclass(kw_only=True)
class Dataset:
    """With `data`, `clauses` are those that part its rows, by the id of each specialization."""

    name: str
    domain: str
    label: str | None = None
    class_name: str | None = None
    structure: str | None = None
    comment: str | None = None
    keys: list[str] = field(default_factory=list)
    variables: dict[str, Variable] = field(default_factory=dict)
    specializations: list[library.Specialization] = field(default_factory=list)
    distinguishing: list[str] = field(default_factory=list)
    base_oid: str | None = None
    non_standard: bool = False
    has_no_data: bool = False
    is_analysis: bool = False
    clauses: dict[str, Clause] | None = None
    data: "DataFrame | None" = None

    @property
    def is_supplemental(self) -> bool:
        return self.name.startswith(("SUPP", "SQ"))

    def items(self) -> Iterator[tuple[Variable, Item]]:
        for variable in self.variables.values():
            yield variable, variable
            yield from ((variable, item) for item in variable.value_items)


@dataclass(kw_only=True)
class Define:
    """`study` holds the answers about the whole define, by the names that overrides use.

    `document` is the define that `to_tree` has made of these decisions.
    """

    datasets: list[Dataset]
    concepts: dict[str, library.Concept]
    ig_version: str | None
    ct_version: str | None
    description: str
    guide_name: str = "SDTMIG"
    study: dict[str, str] = field(default_factory=dict)
    document: DefineDocument | None = None

    def value_items(self) -> Iterator[tuple[Dataset, ValueItem]]:
        for dataset in self.datasets:
            for variable in dataset.variables.values():
                yield from ((dataset, item) for item in variable.value_items)
