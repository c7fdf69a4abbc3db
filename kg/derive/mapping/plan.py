"""A whole mapping: every dataset's rows and variables, with each name resolved to what it reads."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Literal

from kg.derive.mapping.keyword import Keyword
from kg.derive.mapping.records import DatasetMap, Derivation, Parameter, Source
from kg.formats.datasets.frames import Frame
from kg.standards.cosmos.records import Specialization
from kg.standards.cosmos.where import Clause
from kg.standards.ig.records import GuideDataset, GuideVariable

VALUE, SOURCE = "VALUE", "SOURCE"
"""Names for a row's value and for the id of its source, in conditions. SOURCE.X is the source's column X."""
Kind = Literal["own", "source", "subject", "other", "row"]


@dataclass(frozen=True)
class Read:
    """A variable of the same dataset, a column of its source, or a variable of another dataset.

    That one has a row for each `subject`, or is an `other` one with many.
    """

    kind: Kind
    name: str
    dataset: str = ""


@dataclass(eq=False)
class Case:
    """`reads` is by the names as they are written. `basis` says what it follows from."""

    derivation: Derivation
    keyword: Keyword
    arguments: dict[str, Parameter]
    value: str | None
    when: list[Clause]
    reads: dict[str, Read]
    other: str | None
    other_reads: list[str]
    basis: str

    def every_read(self) -> Iterator[Read]:
        yield from self.reads.values()
        yield from (Read("other", name, self.other or "") for name in self.other_reads)


@dataclass(eq=False)
class Target:
    """A variable. One whose name starts with an underscore is only a step towards others."""

    name: str
    cases: list[Case] = field(default_factory=list)
    label: str | None = None
    data_type: str | None = None
    origin: str | None = None
    comment: str | None = None
    supplemental: bool = False
    guide: GuideVariable | None = None
    stated: bool = False

    @property
    def is_written(self) -> bool:
        return not self.name.startswith("_")


@dataclass(eq=False)
class Origin:
    """Where rows come from: a file, or with no `frame` a dataset of the same build."""

    name: str
    frame: Frame | None
    is_collected: bool = False


@dataclass(eq=False)
class Value:
    """One that `repeats` has a row of its own for each row of the source. Any other names rows that are there."""

    id: str
    specialization: Specialization | None = None
    where: list[Clause] = field(default_factory=list)
    prefix: str | None = None
    repeats: bool = False
    present_if: list[str] = field(default_factory=list)


@dataclass(eq=False)
class DatasetPlan:
    name: str
    stated: DatasetMap
    domain: str
    template: str | None
    guide: GuideDataset | None
    sources: list[tuple[Source, Origin]] = field(default_factory=list)
    joins: list[tuple[Source, Origin]] = field(default_factory=list)
    values: list[Value] = field(default_factory=list)
    has_plain_rows: bool = True
    targets: dict[str, Target] = field(default_factory=dict)
    row_reads: dict[str, Read] = field(default_factory=dict)
    order: list[str] = field(default_factory=list)
    one_per: list[str] = field(default_factory=list)
    keep: list[Clause] = field(default_factory=list)
    keep_reads: dict[str, Read] = field(default_factory=dict)

    @property
    def is_analysis(self) -> bool:
        return self.template is not None

    @property
    def is_collected(self) -> bool:
        """Whether any of its sources is collected data."""
        return any(origin.is_collected for _, origin in self.sources)


@dataclass
class Plan:
    """`given` are the datasets that it reads and does not make."""

    datasets: dict[str, DatasetPlan]
    given: dict[str, Frame]
