"""The parts of a define. A field holds what the source says, even where that is wrong; links follow from the fields."""

from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any, ClassVar

from kg.formats.definexml.terms import NCI_CONTEXT, SPECIALIZATION_CONTEXT, standard_meant
from kg.rdf.names import codelist_iri, concept_iri, guide_iri, iri, ncit, segment, term_iri
from kg.rdf.records import Extra, Links, Record, flag, integer, key, part, parts, text, texts

_TARGETS = {  # a field that holds an OID: the link that it stands for, and the step to what it names
    "comment_oid": ("tkg:comment", "comment"),
    "standard_oid": ("tkg:declaredStandard", "standard"),
    "item_oid": ("tkg:itemDefinition", "item"),
    "parameter_oid": ("tkg:parameter", "item"),
    "item_oids": ("tkg:itemDefinition", "item"),
    "method_oid": ("tkg:method", "method"),
    "codelist_oid": ("tkg:valueList", "codelist"),
    "role_codelist_oid": ("tkg:roleCodelist", "codelist"),
    "value_level_oid": ("tkg:valueLevel", "value-level"),
    "where_oids": ("tkg:whereClause", "where"),
    "dataset_oid": ("tkg:analysed", "dataset"),
    "leaf_id": ("tkg:document", "document"),
}
REFERENCES = {name: step for name, (_, step) in _TARGETS.items()}
"""The fields that hold OIDs, each with the `STEP` of the definitions that it names."""


@dataclass(kw_only=True, eq=False, repr=False)
class Part(Record):
    """`place` is where a reader found it. `unread` holds the attributes that Define-XML 2.1 does not have."""

    STEP: ClassVar[str]
    place: str = field(default="", compare=False)
    unread: dict[str, str] = field(default_factory=dict, compare=False)

    # Written once here, as generating these two for every subclass slows the start of each `kg define`.
    def __eq__(self, other: object) -> bool:
        names = (declared.name for declared in fields(self) if declared.compare)
        return type(other) is type(self) and all(getattr(self, name) == getattr(other, name) for name in names)

    def __repr__(self) -> str:
        values = ", ".join(f"{declared.name}={getattr(self, declared.name)!r}" for declared in fields(self))
        return f"{type(self).__name__}({values})"

    def step(self, position: int) -> str:
        return f"{self.STEP}/{position}"

    def links(self, above: tuple[Any, ...]) -> Links:
        root = (above or (self,))[0].iri
        for name, value in vars(self).items():
            if value and name in _TARGETS:
                link, step = _TARGETS[name]
                yield from ((link, f"{root}/{step}/{segment(oid)}") for oid in listed(value))


def listed(value: str | list[str] | None) -> list[str]:
    return [value] if isinstance(value, str) else value or []


@dataclass(kw_only=True, eq=False, repr=False)
class Text(Part):
    """A TranslatedText."""

    CLASSES, STEP = ("tkg:TranslatedText",), "text"
    language: str | None = text("tkg:language")
    content: str = key("tkg:text")

    @property
    def is_english(self) -> bool:
        return (self.language or "en").lower().startswith("en")


@dataclass(kw_only=True, eq=False, repr=False)
class Decode(Text):
    """A TranslatedText of a term's Decode."""

    STEP = "decode"


def english(translations: list[Text] | list[Decode]) -> str | None:
    """The English text, else the first."""
    texts = [translation for translation in translations if translation.is_english] or translations
    return texts[0].content or None if texts else None


def described(text: str | None, language: str | None = "en") -> list[Text]:
    return [Text(content=text, language=language)] if text else []


@dataclass(kw_only=True, eq=False, repr=False)
class Alias(Part):
    """An Alias, such as an NCIt code."""

    CLASSES, STEP = ("tkg:Alias",), "alias"
    context: str | None = text("tkg:context")
    name: str | None = text("tkg:aliasName")


@dataclass(kw_only=True, eq=False, repr=False)
class Pages(Part):
    """A def:PDFPageRef."""

    CLASSES, STEP = ("tkg:PageReference",), "pages"
    pages: str | None = text("tkg:pages")
    first: int | None = integer("tkg:firstPage")
    last: int | None = integer("tkg:lastPage")
    type: str | None = text("tkg:type")
    title: str | None = text("tkg:title")

    def __str__(self) -> str:
        span = "-".join(str(page) for page in (self.first, self.last) if page is not None)
        return " ".join(filter(None, (self.pages, span)))


@dataclass(kw_only=True, eq=False, repr=False)
class Citation(Part):
    """A def:DocumentRef."""

    CLASSES, STEP = ("tkg:Citation",), "citation"
    leaf_id: str | None = text("tkg:documentId")
    pages: list[Pages] = parts("tkg:pageReference", Pages)

    @property
    def page_text(self) -> str:
        return " ".join(map(str, self.pages))


@dataclass(kw_only=True, eq=False, repr=False)
class CrfCitation(Citation):
    """A def:DocumentRef of def:AnnotatedCRF."""

    STEP = "annotated-crf"


@dataclass(kw_only=True, eq=False, repr=False)
class Described(Part):
    """A part with a Description. `extras` are a workbook's own columns, which the XML does not carry."""

    descriptions: list[Text] = parts("tkg:translatedText", Text)
    extras: list[Extra] = parts("tkg:extraField", Extra)

    @property
    def label(self) -> str | None:
        return english(self.descriptions)

    def extra(self, name: str) -> str | None:
        return next((extra.value for extra in self.extras if extra.name == name), None)

    def computed(self, above: tuple[Any, ...]) -> Links:
        yield "skos:prefLabel", self.label


@dataclass(kw_only=True, eq=False, repr=False)
class Documented(Described):
    """A part that may cite documents."""

    citations: list[Citation] = parts("tkg:citation", Citation)


@dataclass(kw_only=True, eq=False, repr=False)
class Aliased(Described):
    """A part that may have aliases."""

    aliases: list[Alias] = parts("tkg:alias", Alias)

    def alias(self, context: str) -> str | None:
        return next((alias.name for alias in self.aliases if alias.context == context), None)

    @property
    def code(self) -> str | None:
        return self.alias(NCI_CONTEXT)

    def computed(self, above: tuple[Any, ...]) -> Links:
        yield from super().computed(above)
        yield "tkg:ncitCode", self.code


@dataclass(kw_only=True, eq=False, repr=False)
class Defined(Part):
    """What other parts refer to."""

    oid: str | None = text("tkg:oid")

    def step(self, position: int) -> str:
        return f"{self.STEP}/{segment(self.oid) if self.oid else f'~{position}'}"


@dataclass(kw_only=True, eq=False, repr=False)
class Document(Defined):
    """A def:leaf."""

    CLASSES, STEP = ("tkg:Document",), "document"
    href: str | None = text("tkg:href")
    title: str | None = text("tkg:title")


@dataclass(kw_only=True, eq=False, repr=False)
class Standard(Defined):
    """A def:Standard: an implementation guide or a CT release."""

    CLASSES, STEP = ("tkg:DeclaredStandard",), "standard"
    name: str | None = text("tkg:name")
    type: str | None = text("tkg:type")
    publishing_set: str | None = text("tkg:publishingSet")
    version: str | None = text("tkg:version")
    status: str | None = text("tkg:registrationStatus")
    comment_oid: str | None = text("tkg:commentOid")

    @cached_property
    def meant(self) -> str:
        return standard_meant(self.name) or self.name or ""

    def __str__(self) -> str:
        return f"{self.publishing_set or self.meant} {self.version or ''}".strip()


@dataclass(kw_only=True, eq=False, repr=False)
class Comment(Defined, Documented):
    """A def:CommentDef."""

    CLASSES, STEP = ("tkg:Comment",), "comment"


@dataclass(kw_only=True, eq=False, repr=False)
class Expression(Part):
    """A FormalExpression."""

    CLASSES, STEP = ("tkg:FormalExpression",), "expression"
    context: str | None = text("tkg:context")
    code: str | None = text("tkg:text")


@dataclass(kw_only=True, eq=False, repr=False)
class Method(Defined, Documented, Aliased):
    """A MethodDef."""

    CLASSES, STEP = ("tkg:Method",), "method"
    name: str | None = text("tkg:name")
    type: str | None = text("tkg:type")
    expressions: list[Expression] = parts("tkg:formalExpression", Expression)


@dataclass(kw_only=True, eq=False, repr=False)
class Term(Aliased):
    """A CodeListItem if it has a decode, else an EnumeratedItem."""

    CLASSES, STEP = ("tkg:StudyTerm",), "term"
    value: str | None = text("tkg:submissionValue")
    rank: str | None = text("tkg:rank")
    order_number: int | None = integer("tkg:orderNumber")
    extended: bool | None = flag("tkg:isExtendedValue")
    decodes: list[Decode] = parts("tkg:decode", Decode)

    @property
    def decode(self) -> str | None:
        return english(self.decodes)

    def links(self, above: tuple[Any, ...]) -> Links:
        yield "tkg:term", term_iri(above[-1].code, self.value)
        yield "tkg:valueMeaning", ncit(self.code)

    def computed(self, above: tuple[Any, ...]) -> Links:
        yield from super().computed(above)
        yield "tkg:displayValue", self.decode


@dataclass(kw_only=True, eq=False, repr=False)
class Dictionary(Part):
    """An ExternalCodeList."""

    CLASSES, STEP = ("tkg:Dictionary",), "dictionary"
    name: str | None = text("tkg:name")
    version: str | None = text("tkg:version")
    href: str | None = text("tkg:href")
    ref: str | None = text("tkg:localReference")


@dataclass(kw_only=True, eq=False, repr=False)
class Codelist(Defined, Aliased):
    """A CodeList."""

    CLASSES, STEP = ("tkg:StudyCodelist",), "codelist"
    name: str | None = text("tkg:name")
    data_type: str | None = text("tkg:dataType")
    sas_name: str | None = text("tkg:sasName")
    standard_oid: str | None = text("tkg:standardOid")
    non_standard: bool | None = flag("tkg:isNonStandard")
    comment_oid: str | None = text("tkg:commentOid")
    terms: list[Term] = parts("tkg:permissibleValue", Term)
    dictionary: Dictionary | None = part("tkg:dictionary", Dictionary)

    def links(self, above: tuple[Any, ...]) -> Links:
        yield from super().links(above)
        yield "tkg:subsetOf", codelist_iri(self.code)

    def computed(self, above: tuple[Any, ...]) -> Links:
        yield from super().computed(above)
        named = [self.dictionary.name, self.dictionary.version] if self.dictionary else []
        yield (
            "tkg:termsText",
            " ".join(filter(None, named)) or "; ".join(sorted(term.value or "" for term in self.terms)),
        )


@dataclass(kw_only=True, eq=False, repr=False)
class Origin(Documented):
    """A def:Origin."""

    CLASSES, STEP = ("tkg:Origin",), "origin"
    type: str | None = text("tkg:originType")
    source: str | None = text("tkg:originSource")


@dataclass(kw_only=True, eq=False, repr=False)
class ItemDef(Defined, Aliased):
    """The definition of a variable or of a value-level item."""

    CLASSES, STEP = ("tkg:ItemDefinition",), "item"
    name: str | None = text("tkg:name")
    data_type: str | None = text("tkg:dataType")
    length: int | None = integer("tkg:length")
    significant_digits: int | None = integer("tkg:significantDigits")
    format: str | None = text("tkg:format")
    sas_name: str | None = text("tkg:sasName")
    sds_name: str | None = text("tkg:variableName")
    comment_oid: str | None = text("tkg:commentOid")
    codelist_oid: str | None = text("tkg:codelistOid")
    value_level_oid: str | None = text("tkg:valueLevelOid")
    origins: list[Origin] = parts("tkg:origin", Origin)

    @property
    def specializations(self) -> list[str]:
        return (self.alias(SPECIALIZATION_CONTEXT) or "").split()

    def links(self, above: tuple[Any, ...]) -> Links:
        yield from super().links(above)
        codelist = above[0].codelist_of.get(self.codelist_oid)
        yield "tkg:codelist", codelist_iri(codelist and codelist.code)
        yield from (("tkg:follows", iri("sdtm", id)) for id in self.specializations)
        yield "tkg:records", concept_iri(self.code) if self.specializations else None


@dataclass(kw_only=True, eq=False, repr=False)
class ItemRef(Part):
    """The use of an item definition in one dataset or value-level list."""

    item_oid: str | None = text("tkg:itemOid")
    order_number: int | None = integer("tkg:orderNumber")
    mandatory: bool | None = flag("tkg:mandatoryValue")
    key_sequence: int | None = integer("tkg:keySequence")
    method_oid: str | None = text("tkg:methodOid")
    role: str | None = text("tkg:role")
    role_codelist_oid: str | None = text("tkg:roleCodelistOid")
    non_standard: bool | None = flag("tkg:isNonStandard")
    has_no_data: bool | None = flag("tkg:hasNoData")
    where_oids: list[str] = texts("tkg:whereClauseOid")

    def step(self, position: int) -> str:
        return f"{self.STEP}/{segment(self.item_oid) if self.item_oid else f'~{position}'}"


@dataclass(kw_only=True, eq=False, repr=False)
class Variable(ItemRef):
    """An ItemRef of an ItemGroupDef."""

    CLASSES, STEP = ("tkg:StudyVariable",), "variable"

    def links(self, above: tuple[Any, ...]) -> Links:
        yield from super().links(above)
        template, item = above[0].template_of(above[1]), above[0].item_of.get(self.item_oid)
        if template and item and item.name:
            yield "tkg:implements", f"{template}/{segment(item.name)}"

    def computed(self, above: tuple[Any, ...]) -> Links:
        item = above[0].item_of.get(self.item_oid)
        yield "tkg:name", item and item.name


@dataclass(kw_only=True, eq=False, repr=False)
class ValueItem(ItemRef):
    """An ItemRef of a def:ValueListDef."""

    CLASSES, STEP = ("tkg:ValueLevelItem",), "value"

    def links(self, above: tuple[Any, ...]) -> Links:
        yield from super().links(above)
        for whole in above[0].refined_by.get(above[1].oid, ()):
            yield "tkg:refines", f"{above[0].iri}/{whole.step(0)}"


@dataclass(kw_only=True, eq=False, repr=False)
class ValueLevel(Defined, Described):
    """A def:ValueListDef."""

    CLASSES, STEP = ("tkg:ValueLevelList",), "value-level"
    items: list[ValueItem] = parts("tkg:valueItem", ValueItem)


@dataclass(kw_only=True, eq=False, repr=False)
class Check(Part):
    """A RangeCheck."""

    CLASSES, STEP = ("tkg:Condition",), "condition"
    item_oid: str | None = text("tkg:itemOid")
    comparator: str | None = text("tkg:comparator")
    soft_hard: str | None = text("tkg:type")
    values: list[str] = texts("tkg:checkValue")


@dataclass(kw_only=True, eq=False, repr=False)
class WhereClause(Defined):
    """A def:WhereClauseDef."""

    CLASSES, STEP = ("tkg:WhereClause",), "where"
    comment_oid: str | None = text("tkg:commentOid")
    checks: list[Check] = parts("tkg:condition", Check)


@dataclass(kw_only=True, eq=False, repr=False)
class SubClass(Part):
    """A def:SubClass."""

    CLASSES, STEP = ("tkg:SubClass",), "subclass"
    name: str | None = text("tkg:name")
    parent: str | None = text("tkg:className")


@dataclass(kw_only=True, eq=False, repr=False)
class DatasetFile(Document):
    """It lies in its dataset, so only the dataset refers to it."""

    def step(self, position: int) -> str:
        return "file"


@dataclass(kw_only=True, eq=False, repr=False)
class Dataset(Defined, Aliased):
    """An ItemGroupDef."""

    CLASSES, STEP = ("tkg:StudyDataset",), "dataset"
    name: str | None = text("tkg:name")
    domain: str | None = text("tkg:domain")
    sas_name: str | None = text("tkg:sasName")
    repeating: bool | None = flag("tkg:isRepeating")
    reference_data: bool | None = flag("tkg:isReferenceData")
    purpose: str | None = text("tkg:purpose")
    structure: str | None = text("tkg:structure")
    file_id: str | None = text("tkg:documentId")
    standard_oid: str | None = text("tkg:standardOid")
    non_standard: bool | None = flag("tkg:isNonStandard")
    has_no_data: bool | None = flag("tkg:hasNoData")
    comment_oid: str | None = text("tkg:commentOid")
    class_name: str | None = text("tkg:className")
    subclasses: list[SubClass] = parts("tkg:subClass", SubClass)
    variables: list[Variable] = parts("tkg:variable", Variable)
    file: DatasetFile | None = part("tkg:file", DatasetFile)

    @property
    def is_supplemental(self) -> bool:
        return (self.name or "").upper().startswith(("SUPP", "SQ"))

    def links(self, above: tuple[Any, ...]) -> Links:
        yield from super().links(above)
        yield "tkg:implements", above[0].template_of(self)


@dataclass(kw_only=True, eq=False, repr=False)
class AnalysisDataset(Part):
    """An arm:AnalysisDataset."""

    CLASSES, STEP = ("tkg:AnalysisDataset",), "dataset"
    dataset_oid: str | None = text("tkg:datasetOid")
    where_oids: list[str] = texts("tkg:whereClauseOid")
    item_oids: list[str] = texts("tkg:itemOid")


@dataclass(kw_only=True, eq=False, repr=False)
class Documentation(Documented):
    """An arm:Documentation."""

    CLASSES, STEP = ("tkg:Documentation",), "documentation"


@dataclass(kw_only=True, eq=False, repr=False)
class Program(Expression):
    """An arm:ProgrammingCode."""

    CLASSES, STEP = ("tkg:ProgrammingCode",), "program"
    citations: list[Citation] = parts("tkg:citation", Citation)


@dataclass(kw_only=True, eq=False, repr=False)
class AnalysisResult(Defined, Described):
    """An arm:AnalysisResult."""

    CLASSES, STEP = ("tkg:AnalysisResult",), "result"
    parameter_oid: str | None = text("tkg:parameterOid")
    reason: str | None = text("tkg:reason")
    purpose: str | None = text("tkg:purpose")
    comment_oid: str | None = text("tkg:commentOid")
    datasets: list[AnalysisDataset] = parts("tkg:analysisDataset", AnalysisDataset)
    documentation: Documentation | None = part("tkg:documentation", Documentation)
    program: Program | None = part("tkg:programmingCode", Program)


@dataclass(kw_only=True, eq=False, repr=False)
class Display(Defined, Documented):
    """An arm:ResultDisplay."""

    CLASSES, STEP = ("tkg:ResultDisplay",), "display"
    name: str | None = text("tkg:name")
    results: list[AnalysisResult] = parts("tkg:analysisResult", AnalysisResult)


@dataclass(kw_only=True, eq=False, repr=False)
class DefineDocument(Part):
    """A whole define. Its lookups are made when first used, so they are for a spec that no longer changes."""

    CLASSES = ("tkg:Define",)
    study: str = key("tkg:studyId")
    source_format: str | None = text("tkg:sourceFormat")
    decisions: list[str] = texts("tkg:decision")
    schema_location: str | None = text("tkg:schemaLocation")
    odm_version: str | None = text("tkg:odmVersion")
    file_type: str | None = text("tkg:type")
    file_oid: str | None = text("tkg:fileOid")
    file_description: str | None = text("tkg:fileDescription")
    prior_file_oid: str | None = text("tkg:priorVersion")
    granularity: str | None = text("tkg:granularity")
    archival: str | None = text("tkg:archival")
    created: str | None = text("tkg:created")
    as_of: str | None = text("tkg:asOf")
    originator: str | None = text("tkg:steward")
    source_system: str | None = text("tkg:sourceSystem")
    source_system_version: str | None = text("tkg:sourceSystemVersion")
    context: str | None = text("tkg:context")
    study_oid: str | None = text("tkg:studyOid")
    study_name: str | None = text("tkg:studyName")
    study_description: str | None = text("tkg:studyDescription")
    protocol_name: str | None = text("tkg:protocolName")
    oid: str | None = text("tkg:oid")
    name: str | None = text("tkg:name")
    description: str | None = text("tkg:description")
    define_version: str | None = text("tkg:version")
    comment_oid: str | None = text("tkg:commentOid")
    extras: list[Extra] = parts("tkg:extraField", Extra)
    standards: list[Standard] = parts("tkg:declares", Standard)
    annotated_crfs: list[CrfCitation] = parts("tkg:annotatedCrf", CrfCitation)
    supplements: list[Citation] = parts("tkg:citation", Citation)
    value_levels: list[ValueLevel] = parts("tkg:definesValueLevel", ValueLevel)
    where_clauses: list[WhereClause] = parts("tkg:definesWhereClause", WhereClause)
    datasets: list[Dataset] = parts("tkg:dataset", Dataset)
    items: list[ItemDef] = parts("tkg:definesItem", ItemDef)
    codelists: list[Codelist] = parts("tkg:definesCodelist", Codelist)
    methods: list[Method] = parts("tkg:definesMethod", Method)
    comments: list[Comment] = parts("tkg:definesComment", Comment)
    documents: list[Document] = parts("tkg:definesDocument", Document)
    displays: list[Display] = parts("tkg:resultDisplay", Display)

    @cached_property
    def iri(self) -> str:
        return define_iri(self.study)

    @cached_property
    def item_of(self) -> dict[str | None, ItemDef]:
        return by_oid(self.items)

    @cached_property
    def codelist_of(self) -> dict[str | None, Codelist]:
        return by_oid(self.codelists)

    @cached_property
    def standard_of(self) -> dict[str | None, Standard]:
        return by_oid(self.standards)

    @cached_property
    def refined_by(self) -> dict[str, list[ItemDef]]:
        """The items that each value-level list belongs to."""
        found: dict[str, list[ItemDef]] = {}
        for item in (item for item in self.items if item.value_level_oid):
            found.setdefault(str(item.value_level_oid), []).append(item)
        return found

    def computed(self, above: tuple[Any, ...]) -> Links:
        yield "tkg:standard", self.family

    @property
    def guide(self) -> Standard | None:
        """The implementation guide that most datasets follow."""
        used = [dataset.standard_oid for dataset in self.datasets]
        return max((s for s in self.standards if s.type == "IG"), key=lambda s: used.count(s.oid), default=None)

    @property
    def family(self) -> str:
        """SDTM, SEND or ADaM."""
        if self.guide:
            return next((name for name in ("ADaM", "SEND") if self.guide.meant.startswith(name)), "SDTM")
        return "ADaM" if any(dataset.purpose == "Analysis" for dataset in self.datasets) else "SDTM"

    def template_of(self, dataset: Dataset) -> str | None:
        """The guide's dataset that one of the study's is made from: SUPPQUAL for SUPPEC, QS for QSPH."""
        standard = self.standard_of.get(dataset.standard_oid)
        name = "SUPPQUAL" if dataset.is_supplemental else dataset.name
        if name and dataset.domain and name.startswith(dataset.domain) and len(name) <= 4:
            name = dataset.domain
        return guide_iri(standard.meant.upper(), name) if standard and name else None


def define_iri(study: str) -> str:
    return iri("study", study, "define")


def by_oid(definitions: list[Any]) -> dict[str | None, Any]:
    """Of two with one OID, references go to the first."""
    return {found.oid: found for found in reversed(definitions) if found.oid}
