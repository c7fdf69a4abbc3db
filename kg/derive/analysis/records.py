"""A reporting event of ARS 1.0, without results. Classes and fields have the standard's names.

A field that the schema requires may be empty here, so that the shapes can name every one that is.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, ClassVar, TypeVar

from kg.rdf.names import iri, segment
from kg.rdf.records import Links, Record, key, nodes

_LINKED = {  # a field that holds ids: the link that it stands for, and the class of what it names
    "analysis_id": ("analysis", "Analysis"),
    "analysis_set_id": ("analysisSet", "AnalysisSet"),
    "category_ids": ("category", "AnalysisOutputCategory"),
    "data_subset_id": ("dataSubset", "DataSubset"),
    "grouping_id": ("grouping", "GroupingFactor"),
    "method_id": ("method", "AnalysisMethod"),
    "operation_id": ("operation", "Operation"),
    "output_id": ("output", "Output"),
    "reference_document_id": ("referenceDocument", "ReferenceDocument"),
    "referenced_operation_relationship_id": ("referencedOperationRelationship", "ReferencedOperationRelationship"),
    "sponsor_term_id": ("sponsorTerm", "SponsorTerm"),
    "sub_clause_id": ("subClause", None),  # one of the same class as the set, subset or group that it is in
    "sub_section_id": ("sharedSubSection", "DisplaySubSection"),
}
LINKS = tuple(link for link, _ in _LINKED.values())
P = TypeVar("P", bound="Part")


def event_iri(study: str) -> str:
    return iri("study", study, "analyses")


@dataclass(kw_only=True)
class Part(Record):
    """`place` is where a reader found it."""

    NAMESPACE: ClassVar[str | None] = "ars"
    place: str = field(default="", compare=False, metadata={"property": None})

    def __init_subclass__(cls) -> None:
        cls.CLASSES = (f"ars:{cls.__name__}",)

    def step(self, position: int) -> str:
        id = getattr(self, "id", None)
        return segment(id) if id else f"~{position}"

    def references(self, above: tuple[Any, ...]) -> Iterator[tuple[str, str, str | None]]:
        """Each link, the id that it is by, and the IRI of what has that id."""
        owner = next((type(one).__name__ for one in (self, *above[::-1]) if hasattr(one, "id")), "")
        for name, (link, kind) in _LINKED.items():
            ids = getattr(self, name, None) or []
            yield from (
                (link, id, above[0].iris.get((kind or owner, id))) for id in ([ids] if isinstance(ids, str) else ids)
            )

    def links(self, above: tuple[Any, ...]) -> Links:
        return ((f"ars:{link}", target) for link, _, target in self.references(above))


@dataclass(kw_only=True)
class _Named(Part):
    name: str | None = None
    label: str | None = None
    description: str | None = None


@dataclass(kw_only=True)
class _Identified(_Named):
    id: str

    @property
    def title(self) -> str:
        return self.name or self.label or self.id


@dataclass(kw_only=True)
class Term(Part):
    controlled_term: str | None = None
    sponsor_term_id: str | None = None


@dataclass(kw_only=True)
class SponsorTerm(Part):
    id: str
    submission_value: str | None = None
    description: str | None = None


@dataclass(kw_only=True)
class TerminologyExtension(Part):
    id: str
    enumeration: str | None = None
    sponsor_terms: list[SponsorTerm] = field(default_factory=list)


@dataclass(kw_only=True)
class ReferenceDocument(_Identified):
    location: str | None = None


@dataclass(kw_only=True)
class PageRef(Part):
    ref_type: str | None = None
    label: str | None = None
    page_names: list[str] = field(default_factory=list)
    page_numbers: list[str] = field(default_factory=list)
    first_page: int | None = None
    last_page: int | None = None


@dataclass(kw_only=True)
class DocumentReference(Part):
    reference_document_id: str
    page_refs: list[PageRef] = field(default_factory=list)


@dataclass(kw_only=True)
class CodeParameter(_Named):
    value_source: str | None = None
    value: list[str] = field(default_factory=list)


@dataclass(kw_only=True)
class ProgrammingCode(Part):
    """It is kept and written back, never run."""

    context: str | None = None
    code: str | None = None
    document_ref: DocumentReference | None = None
    parameters: list[CodeParameter] = field(default_factory=list)


@dataclass(kw_only=True)
class AnalysisOutputCategory(Part):
    id: str
    label: str | None = None
    sub_categorizations: "list[AnalysisOutputCategorization]" = field(default_factory=list)


@dataclass(kw_only=True)
class AnalysisOutputCategorization(Part):
    id: str
    label: str | None = None
    categories: list[AnalysisOutputCategory] = field(default_factory=list)


@dataclass(kw_only=True)
class WhereClauseCondition(Part):
    dataset: str | None = None
    variable: str | None = None
    comparator: str | None = None
    value: list[str] = field(default_factory=list)


@dataclass(kw_only=True)
class WhereClause(Part):
    level: int | None = None
    order: int | None = None
    condition: WhereClauseCondition | None = None
    compound_expression: "CompoundExpression | None" = None
    sub_clause_id: str | None = None


@dataclass(kw_only=True)
class CompoundExpression(Part):
    logical_operator: str | None = None
    where_clauses: list[WhereClause] = field(default_factory=list)


@dataclass(kw_only=True)
class AnalysisSet(WhereClause, _Identified):
    pass


@dataclass(kw_only=True)
class DataSubset(WhereClause, _Identified):
    pass


@dataclass(kw_only=True)
class Group(WhereClause, _Identified):
    pass


@dataclass(kw_only=True)
class GroupingFactor(_Identified):
    grouping_dataset: str | None = None
    grouping_variable: str | None = None
    data_driven: bool | None = None
    groups: list[Group] = field(default_factory=list)


@dataclass(kw_only=True)
class ReferencedOperationRelationship(Part):
    id: str
    referenced_operation_role: Term | None = None
    operation_id: str | None = None
    analysis_id: str | None = None
    description: str | None = None


@dataclass(kw_only=True)
class Operation(_Identified):
    order: int | None = None
    referenced_operation_relationships: list[ReferencedOperationRelationship] = field(default_factory=list)
    result_pattern: str | None = None


@dataclass(kw_only=True)
class AnalysisMethod(_Identified):
    document_refs: list[DocumentReference] = field(default_factory=list)
    operations: list[Operation] = field(default_factory=list)
    code_template: ProgrammingCode | None = None


@dataclass(kw_only=True)
class OrderedGroupingFactor(Part):
    order: int | None = None
    grouping_id: str
    results_by_group: bool | None = None


@dataclass(kw_only=True)
class ReferencedAnalysisOperation(Part):
    referenced_operation_relationship_id: str
    analysis_id: str


@dataclass(kw_only=True)
class _Deliverable(_Identified):
    version: int | None = None
    category_ids: list[str] = field(default_factory=list)
    document_refs: list[DocumentReference] = field(default_factory=list)
    programming_code: ProgrammingCode | None = None


@dataclass(kw_only=True)
class Analysis(_Deliverable):
    reason: Term | None = None
    purpose: Term | None = None
    method_id: str | None = None
    dataset: str | None = None
    variable: str | None = None
    analysis_set_id: str | None = None
    data_subset_id: str | None = None
    ordered_groupings: list[OrderedGroupingFactor] = field(default_factory=list)
    referenced_analysis_operations: list[ReferencedAnalysisOperation] = field(default_factory=list)


@dataclass(kw_only=True)
class DisplaySubSection(Part):
    id: str
    text: str | None = None


@dataclass(kw_only=True)
class GlobalDisplaySection(Part):
    section_type: str | None = None
    sub_sections: list[DisplaySubSection] = field(default_factory=list)


@dataclass(kw_only=True)
class OrderedSubSection(Part):
    order: int | None = None
    sub_section: DisplaySubSection | None = None
    sub_section_id: str | None = None


@dataclass(kw_only=True)
class DisplaySection(Part):
    section_type: str | None = None
    ordered_sub_sections: list[OrderedSubSection] = field(default_factory=list)


@dataclass(kw_only=True)
class OutputDisplay(_Identified):
    version: int | None = None
    display_title: str | None = None
    display_sections: list[DisplaySection] = field(default_factory=list)

    def links(self, above: tuple[Any, ...]) -> Links:
        """Its parents are the displays whose texts it shares."""
        shared = {line.sub_section_id for one in self.display_sections for line in one.ordered_sub_sections}
        for other in (one.display for output in above[0].outputs for one in output.displays if one.display is not self):
            own = (line.sub_section for one in other.display_sections for line in one.ordered_sub_sections)
            if shared & {one.id for one in own if one}:
                yield "ars:parentDisplay", above[0].iris["OutputDisplay", other.id]


@dataclass(kw_only=True)
class OrderedDisplay(Part):
    order: int | None = None
    display: OutputDisplay


@dataclass(kw_only=True)
class OutputFile(_Named):
    file_type: Term | None = None
    location: str | None = None
    style: str | None = None


@dataclass(kw_only=True)
class Output(_Deliverable):
    displays: list[OrderedDisplay] = field(default_factory=list)
    file_specifications: list[OutputFile] = field(default_factory=list)


@dataclass(kw_only=True)
class OrderedListItem(_Named):
    level: int | None = None
    order: int | None = None
    analysis_id: str | None = None
    output_id: str | None = None
    sublist: "NestedList | None" = None

    @property
    def items(self) -> "list[OrderedListItem]":
        return in_order(self.sublist.list_items) if self.sublist else []

    def walk(self) -> "Iterator[OrderedListItem]":
        yield self
        for item in self.items:
            yield from item.walk()


@dataclass(kw_only=True)
class NestedList(Part):
    list_items: list[OrderedListItem] = field(default_factory=list)


@dataclass(kw_only=True)
class ListOfContents(_Named):
    contents_list: NestedList

    def walk(self) -> Iterator[OrderedListItem]:
        return (one for item in in_order(self.contents_list.list_items) for one in item.walk())


@dataclass(kw_only=True)
class ReportingEvent(_Identified):
    """Its lookups are made when first used, so they are for an event that no longer changes."""

    study: str = key("tkg:studyId")
    version: int | None = None
    main_list_of_contents: ListOfContents
    other_lists_of_contents: list[ListOfContents] = field(default_factory=list)
    reference_documents: list[ReferenceDocument] = field(default_factory=list)
    terminology_extensions: list[TerminologyExtension] = field(default_factory=list)
    analysis_output_categorizations: list[AnalysisOutputCategorization] = field(default_factory=list)
    analysis_sets: list[AnalysisSet] = field(default_factory=list)
    data_subsets: list[DataSubset] = field(default_factory=list)
    analysis_groupings: list[GroupingFactor] = field(default_factory=list)
    methods: list[AnalysisMethod] = field(default_factory=list)
    analyses: list[Analysis] = field(default_factory=list)
    global_display_sections: list[GlobalDisplaySection] = field(default_factory=list)
    outputs: list[Output] = field(default_factory=list)

    @property
    def iri(self) -> str:
        return event_iri(self.study)

    @cached_property
    def _identified(self) -> list[tuple[str, Any]]:
        return [(node, line[-1]) for node, line in nodes(self, self.iri) if hasattr(line[-1], "id")][:0:-1]

    @cached_property
    def iris(self) -> dict[tuple[str, str], str]:
        """By class and id."""
        return {(type(one).__name__, one.id): node for node, one in self._identified}

    @cached_property
    def _by_id(self) -> dict[type, dict[str | None, Any]]:
        found: dict[type, dict[str | None, Any]] = {}
        for _, one in self._identified:
            found.setdefault(type(one), {})[one.id] = one
        return found

    def of(self, kind: type[P]) -> dict[str | None, P]:
        """By id."""
        return self._by_id.get(kind, {})

    def word(self, term: Term | None) -> str | None:
        own = self.of(SponsorTerm).get(term.sponsor_term_id) if term else None
        return (term.controlled_term or (own.submission_value if own else None)) if term else None

    def groupings(self, analysis: Analysis) -> list[tuple[GroupingFactor, bool]]:
        """Each with whether there is a result for each of its groups."""
        return [
            (self.of(GroupingFactor)[one.grouping_id], bool(one.results_by_group))
            for one in in_order(analysis.ordered_groupings)
        ]

    def contents(self, output: Output) -> list[OrderedListItem]:
        """What stands under it in the first list that has it with analyses."""
        lists = (self.main_list_of_contents, *self.other_lists_of_contents)
        own = (one for whole in lists for one in whole.walk() if one.output_id == output.id)
        return next((one.items or [one] for one in own if any(item.analysis_id for item in one.walk())), [])

    def analyses_of(self, output: Output) -> list[Analysis]:
        ids = (one.analysis_id for item in self.contents(output) for one in item.walk() if one.analysis_id)
        return [self.of(Analysis)[id] for id in dict.fromkeys(ids)]


def in_order(members: list[Any]) -> list[Any]:
    return sorted(members, key=lambda one: one.order or 0)
