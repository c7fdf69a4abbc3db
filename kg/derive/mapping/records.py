"""A study's mapping, as its user wrote it. What it leaves unsaid follows from the specializations and conventions."""

from dataclasses import dataclass
from typing import Any, ClassVar

from kg.rdf.names import iri, segment
from kg.rdf.records import Links, Record, flag, key, parts, text, texts

TYPES = ("text", "number", "date")
TEMPLATES = ("ADSL", "BDS", "OCCDS", "TTE", "POOL", "OTHER")
FIRST = "of"
"""The parameter that a keyword's own value stands for."""


@dataclass(kw_only=True)
class _Listed(Record):
    STEP: ClassVar[str]

    def step(self, position: int) -> str:
        return f"{self.STEP}/{position}"


@dataclass(kw_only=True)
class _Named(_Listed):
    name: str = key("tkg:name")

    def step(self, position: int) -> str:
        return f"{self.STEP}/{segment(self.name)}"


@dataclass(kw_only=True)
class Pair(_Listed):
    CLASSES, STEP = ("tkg:Pair",), "pair"
    given: str = key("tkg:givenValue")
    taken: str = key("tkg:takenValue")


@dataclass(kw_only=True)
class Parameter(_Named):
    CLASSES, STEP = ("tkg:KeywordArgument",), "argument"
    values: list[str] = texts("tkg:argumentValue")
    pairs: list[Pair] = parts("tkg:pair", Pair)


@dataclass(kw_only=True)
class Derivation(_Listed):
    """It gives the value in the rows that meet `when` and that no earlier one has taken."""

    CLASSES, STEP = ("tkg:Derivation",), "derivation"
    keyword: str = key("tkg:keywordName")
    when: str | None = text("tkg:rowCondition")
    parameters: list[Parameter] = parts("tkg:argument", Parameter)

    def links(self, above: tuple[Any, ...]) -> Links:
        yield "tkg:keyword", iri("keyword", self.keyword)


@dataclass(kw_only=True)
class VariableMap(_Named):
    """With no derivation it only describes a variable that follows from the conventions."""

    CLASSES, STEP = ("tkg:VariableMapping",), "variable"
    label: str | None = text("skos:prefLabel")
    data_type: str | None = text("tkg:dataType")
    origin: str | None = text("tkg:originType")
    comment: str | None = text("tkg:description")
    supplemental: bool | None = flag("tkg:isNonStandard")
    derivations: list[Derivation] = parts("tkg:derivedBy", Derivation)


@dataclass(kw_only=True)
class ValueMap(_Named):
    """A test, a parameter or an element. `prefix` starts the names of its columns in a wide file."""

    CLASSES, STEP = ("tkg:ValueMapping",), "value"
    specialization_id: str | None = text("tkg:specializationId")
    where: str | None = text("tkg:rowCondition")
    prefix: str | None = text("tkg:columnPrefix")
    unit: str | None = text("tkg:standardUnit")
    variables: list[VariableMap] = parts("tkg:mapsVariable", VariableMap)

    def links(self, above: tuple[Any, ...]) -> Links:
        yield "tkg:follows", iri("sdtm", self.specialization_id) if self.specialization_id else None


@dataclass(kw_only=True)
class Source(_Listed):
    """Rows to take, or with `joined` columns to add to them by `by`. With `pick`, one row of each `by` is taken."""

    CLASSES, STEP = ("tkg:MappingSource",), "source"
    name: str = key("tkg:name")
    id: str | None = text("tkg:identifier")
    joined: bool | None = flag("tkg:isJoined")
    where: str | None = text("tkg:rowCondition")
    pick: str | None = text("tkg:pick")
    by: list[str] = texts("tkg:groupedBy")
    order: list[str] = texts("tkg:orderedBy")


@dataclass(kw_only=True)
class DatasetMap(_Named):
    CLASSES, STEP = ("tkg:DatasetMapping",), "dataset"
    template: str | None = text("tkg:type")
    label: str | None = text("skos:prefLabel")
    structure: str | None = text("tkg:structure")
    keep: str | None = text("tkg:rowCondition")
    order: list[str] = texts("tkg:orderedBy")
    one_per: list[str] = texts("tkg:groupedBy")
    dropped: list[str] = texts("tkg:dropsVariable")
    sources: list[Source] = parts("tkg:mappingSource", Source)
    variables: list[VariableMap] = parts("tkg:mapsVariable", VariableMap)
    values: list[ValueMap] = parts("tkg:mapsValue", ValueMap)

    @property
    def is_analysis(self) -> bool:
        return bool(self.template) or (self.name.startswith("AD") and len(self.name) > 2)


@dataclass(kw_only=True)
class Unsubmitted(_Listed):
    """Those columns of a collected file, in the rows that meet `where`. With neither, the whole file."""

    CLASSES, STEP = ("tkg:NotSubmitted",), "not-submitted"
    name: str = key("tkg:name")
    columns: list[str] = texts("tkg:columnName")
    where: str | None = text("tkg:rowCondition")


@dataclass(kw_only=True)
class Conversion(_Listed):
    """A value in the unit `given`, times `factor`, plus `offset`, is in the unit `taken`."""

    CLASSES, STEP = ("tkg:UnitConversion",), "conversion"
    test: str | None = text("tkg:identifier")
    given: str = key("tkg:givenValue")
    taken: str = key("tkg:takenValue")
    factor: str = key("tkg:factor")
    offset: str | None = text("tkg:offset")

    def __str__(self) -> str:
        test, offset = f"{self.test}: " if self.test else "", f" + {self.offset}" if self.offset else ""
        return f"{test}{self.given} x {self.factor}{offset} = {self.taken}"


@dataclass(kw_only=True)
class FileEncoding(_Listed):
    """Of the data file of that name; * stands for all others."""

    CLASSES, STEP = ("tkg:FileEncoding",), "encoding"
    name: str = key("tkg:name")
    encoding: str = key("tkg:encodingName")


@dataclass(kw_only=True)
class Mapping(Record):
    """`variables` are for each SDTM dataset that can have them. Only a study without a design pins versions here."""

    CLASSES = ("tkg:Mapping",)
    study: str = key("tkg:studyId")
    ig: str | None = text("tkg:guideVersion")
    ct: str | None = text("tkg:terminologyVersion")
    library: str | None = text("tkg:libraryDate")
    adamig: str | None = text("tkg:analysisGuideVersion")
    dictionaries: list[Pair] = parts("tkg:pair", Pair)
    variables: list[VariableMap] = parts("tkg:mapsVariable", VariableMap)
    datasets: list[DatasetMap] = parts("tkg:mapsDataset", DatasetMap)
    unsubmitted: list[Unsubmitted] = parts("tkg:notSubmitted", Unsubmitted)
    conversions: list[Conversion] = parts("tkg:unitConversion", Conversion)
    encodings: list[FileEncoding] = parts("tkg:fileEncoding", FileEncoding)

    @property
    def iri(self) -> str:
        return mapping_iri(self.study)


def mapping_iri(study: str) -> str:
    return iri("study", study, "mapping")


def derivation(keyword: str, first: str | list[str], when: str | None = None, **others: str | list[str]) -> Derivation:
    given = {FIRST: first} | others
    parameters = [Parameter(name=n, values=[v] if isinstance(v, str) else v) for n, v in given.items()]
    return Derivation(keyword=keyword, when=when, parameters=parameters)
