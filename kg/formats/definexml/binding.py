"""Where each field of a spec stands in Define-XML 2.1, in the schema's order. The reader and the writer share this.

A path leads from a record's element to an attribute (`@Name`), to text (`text()`), or to the elements of its parts.
"""

from dataclasses import dataclass
from functools import cache
from typing import Any

from kg.formats.definexml import records
from kg.formats.definexml.odm import attribute, tag
from kg.rdf.records import declared_fields

_STUDY = "Study/GlobalVariables"
VERSION = "Study/MetaDataVersion"
_DESCRIPTION = {"descriptions": "Description/TranslatedText"}
_CITATIONS = {"citations": "def:DocumentRef"}
_COMMENT = {"comment_oid": "@def:CommentOID"}
_NAMED = {"oid": "@OID", "name": "@Name"}
_STANDARD = {"standard_oid": "@def:StandardOID", "non_standard": "@def:IsNonStandard"}
_WHERE = {"where_oids": "def:WhereClauseRef/@WhereClauseOID"}

_PATHS: dict[type[records.Part], dict[str, str]] = {
    records.DefineDocument: {
        "schema_location": "@xsi:schemaLocation",
        "odm_version": "@ODMVersion",
        "file_type": "@FileType",
        "file_oid": "@FileOID",
        "file_description": "@Description",
        "prior_file_oid": "@PriorFileOID",
        "granularity": "@Granularity",
        "archival": "@Archival",
        "created": "@CreationDateTime",
        "as_of": "@AsOfDateTime",
        "originator": "@Originator",
        "source_system": "@SourceSystem",
        "source_system_version": "@SourceSystemVersion",
        "context": "@def:Context",
        "study_oid": "Study/@OID",
        "study_name": f"{_STUDY}/StudyName/text()",
        "study_description": f"{_STUDY}/StudyDescription/text()",
        "protocol_name": f"{_STUDY}/ProtocolName/text()",
        "oid": f"{VERSION}/@OID",
        "name": f"{VERSION}/@Name",
        "description": f"{VERSION}/@Description",
        "define_version": f"{VERSION}/@def:DefineVersion",
        "comment_oid": f"{VERSION}/@def:CommentOID",
        "standards": f"{VERSION}/def:Standards/def:Standard",
        "annotated_crfs": f"{VERSION}/def:AnnotatedCRF/def:DocumentRef",
        "supplements": f"{VERSION}/def:SupplementalDoc/def:DocumentRef",
        "value_levels": f"{VERSION}/def:ValueListDef",
        "where_clauses": f"{VERSION}/def:WhereClauseDef",
        "datasets": f"{VERSION}/ItemGroupDef",
        "items": f"{VERSION}/ItemDef",
        "codelists": f"{VERSION}/CodeList",
        "methods": f"{VERSION}/MethodDef",
        "comments": f"{VERSION}/def:CommentDef",
        "documents": f"{VERSION}/def:leaf",
        "displays": f"{VERSION}/arm:AnalysisResultDisplays/arm:ResultDisplay",
    },
    records.Text: {"language": "@xml:lang", "content": "text()"},
    records.Alias: {"context": "@Context", "name": "@Name"},
    records.Pages: {
        "pages": "@PageRefs", "first": "@FirstPage", "last": "@LastPage", "type": "@Type", "title": "@Title",
    },
    records.Citation: {"leaf_id": "@leafID", "pages": "def:PDFPageRef"},
    records.Document: {"oid": "@ID", "href": "@xlink:href", "title": "def:title/text()"},
    records.Standard: {
        **_NAMED, "type": "@Type", "publishing_set": "@PublishingSet", "version": "@Version", "status": "@Status",
        **_COMMENT,
    },
    records.Comment: {"oid": "@OID", **_DESCRIPTION, **_CITATIONS},
    records.Expression: {"context": "@Context", "code": "text()"},
    records.Method: {
        **_NAMED, "type": "@Type", **_DESCRIPTION, "expressions": "FormalExpression", "aliases": "Alias", **_CITATIONS,
    },
    records.Term: {
        "value": "@CodedValue", "rank": "@Rank", "order_number": "@OrderNumber", "extended": "@def:ExtendedValue",
        "decodes": "Decode/TranslatedText", "aliases": "Alias", **_DESCRIPTION,
    },
    records.Dictionary: {"name": "@Dictionary", "version": "@Version", "href": "@href", "ref": "@ref"},
    records.Codelist: {
        **_NAMED, "data_type": "@DataType", "sas_name": "@SASFormatName", **_STANDARD, **_COMMENT, **_DESCRIPTION,
        "terms": "CodeListItem|EnumeratedItem", "dictionary": "ExternalCodeList", "aliases": "Alias",
    },
    records.Origin: {"type": "@Type", "source": "@Source", **_DESCRIPTION, **_CITATIONS},
    records.ItemDef: {
        **_NAMED, "data_type": "@DataType", "length": "@Length", "significant_digits": "@SignificantDigits",
        "sas_name": "@SASFieldName", "sds_name": "@SDSVarName", "format": "@def:DisplayFormat", **_COMMENT,
        **_DESCRIPTION, "codelist_oid": "CodeListRef/@CodeListOID", "aliases": "Alias", "origins": "def:Origin",
        "value_level_oid": "def:ValueListRef/@ValueListOID",
    },
    records.ItemRef: {
        "item_oid": "@ItemOID", "order_number": "@OrderNumber", "mandatory": "@Mandatory",
        "key_sequence": "@KeySequence", "method_oid": "@MethodOID", "role": "@Role",
        "role_codelist_oid": "@RoleCodeListOID", "non_standard": "@def:IsNonStandard", "has_no_data": "@def:HasNoData",
        **_WHERE,
    },
    records.ValueLevel: {"oid": "@OID", **_DESCRIPTION, "items": "ItemRef"},
    records.Check: {
        "comparator": "@Comparator", "soft_hard": "@SoftHard", "item_oid": "@def:ItemOID",
        "values": "CheckValue/text()",
    },
    records.WhereClause: {"oid": "@OID", **_COMMENT, "checks": "RangeCheck"},
    records.SubClass: {"name": "@Name", "parent": "@ParentClass"},
    records.Dataset: {
        **_NAMED, "domain": "@Domain", "sas_name": "@SASDatasetName", "repeating": "@Repeating",
        "reference_data": "@IsReferenceData", "purpose": "@Purpose", "structure": "@def:Structure", **_STANDARD,
        "has_no_data": "@def:HasNoData", **_COMMENT, "file_id": "@def:ArchiveLocationID", **_DESCRIPTION,
        "variables": "ItemRef", "aliases": "Alias", "class_name": "def:Class/@Name",
        "subclasses": "def:Class/def:SubClass", "file": "def:leaf",
    },
    records.AnalysisDataset: {"dataset_oid": "@ItemGroupOID", **_WHERE, "item_oids": "arm:AnalysisVariable/@ItemOID"},
    records.Documentation: {**_DESCRIPTION, **_CITATIONS},
    records.Program: {"context": "@Context", "code": "arm:Code/text()", **_CITATIONS},
    records.AnalysisResult: {
        "oid": "@OID", "parameter_oid": "@ParameterOID", "reason": "@AnalysisReason", "purpose": "@AnalysisPurpose",
        **_DESCRIPTION, "comment_oid": "arm:AnalysisDatasets/@def:CommentOID",
        "datasets": "arm:AnalysisDatasets/arm:AnalysisDataset", "documentation": "arm:Documentation",
        "program": "arm:ProgrammingCode",
    },
    records.Display: {**_NAMED, **_DESCRIPTION, **_CITATIONS, "results": "arm:AnalysisResult"},
}  # fmt: skip

# The order of attributes means nothing in XML, but users compare a define with its last version line by line.
# In what the generator adds, these fields come first and in this order.
_GENERATED_ORDER: dict[type[records.Part], tuple[str, ...]] = {
    records.DefineDocument: ("odm_version", "file_type", "file_oid", "context"),
    records.ItemDef: ("oid", "name", "sas_name"),
    records.ItemRef: ("item_oid", "order_number", "mandatory", "has_no_data", "role", "non_standard"),
    records.Dataset: (
        "oid", "name", "domain", "sas_name", "repeating", "reference_data", "purpose", "structure", "standard_oid",
        "non_standard", "has_no_data", "file_id",
    ),
}  # fmt: skip


@dataclass(frozen=True)
class Binding:
    """`through` are the elements on the way, of which there is one each. `tags` are those at the end, if any."""

    field: str
    kind: str
    part: Any
    through: tuple[str, ...]
    tags: tuple[str, ...]
    attribute: str | None


@cache
def bindings(record: Any, generated: bool = False) -> list[Binding]:
    bound = next(kind for kind in record.__mro__ if kind in _PATHS)
    paths, fields = _PATHS[bound], declared_fields(record)
    first = _GENERATED_ORDER.get(bound, ()) if generated else ()
    return [_binding(name, paths[name], *fields[name]) for name in dict.fromkeys([*first, *paths])]


def _binding(field: str, path: str, kind: str, part: Any) -> Binding:
    *steps, last = path.split("/")
    repeated = last if part else steps.pop() if kind == "texts" else ""
    tags = tuple(map(tag, filter(None, repeated.split("|"))))
    return Binding(field, kind, part, tuple(map(tag, steps)), tags, attribute(last[1:]) if last[0] == "@" else None)
