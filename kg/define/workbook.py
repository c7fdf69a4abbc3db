"""A define as a specification workbook, in the Pinnacle 21 layout that has where clauses in the ValueLevel sheet."""

from collections.abc import Iterator

from kg.define import odm
from kg.define.base import read_clause
from kg.files.markup import Element
from kg.files.output import Cell, Sheet

_ITEM = ("Label", "Data Type", "Length", "Significant Digits", "Format", "Mandatory", "Assigned Value", "Codelist")
_ORIGIN = ("Origin", "Source", "Pages", "Method", "Predecessor")
_HEADERS = {
    "Define": ("Attribute", "Value"),
    "Datasets": (
        "Dataset", "Label", "Class", "SubClass", "Structure", "Key Variables", "Standard", "Has No Data", "Repeating",
        "Reference Data", "Comment", "Developer Notes",
    ),
    "Variables": (
        "Order", "Dataset", "Variable", *_ITEM, "Common", *_ORIGIN, "Role", "Has No Data", "Comment", "Developer Notes",
    ),
    "ValueLevel": ("Order", "Dataset", "Variable", "Where Clause", *_ITEM, *_ORIGIN, "Comment", "Developer Notes"),
    "Codelists": (
        "ID", "Name", "NCI Codelist Code", "Data Type", "Terminology", "Comment", "Order", "Term", "NCI Term Code",
        "Decoded Value",
    ),
    "Dictionaries": ("ID", "Name", "Data Type", "Dictionary", "Version"),
    "Methods": ("ID", "Name", "Type", "Description", "Expression Context", "Expression Code", "Document", "Pages"),
    "Comments": ("ID", "Description", "Document", "Pages"),
    "Documents": ("ID", "Title", "Href"),
}  # fmt: skip

_Row = tuple[str, dict[str, Cell]]


def spec_sheets(root: Element) -> list[Sheet]:
    rows: dict[str, list[list[Cell]]] = {name: [] for name in _HEADERS}
    for sheet, row in _Reader(root).rows():
        rows[sheet].append([row.get(column) for column in _HEADERS[sheet]])
    return [Sheet(name, header, rows[name]) for name, header in _HEADERS.items()]


def _number(element: Element, name: str) -> Cell:
    text = element.get(name)
    return int(text) if text and text.isdigit() else text


def _described(element: Element) -> dict[str, Cell]:
    document = odm.child(element, "def:DocumentRef")
    return {
        "ID": element.get("OID"),
        "Name": element.get("Name"),
        "Description": odm.translated(element),
        "Document": odm.get(document, "leafID"),
        "Pages": odm.page_text(document),
        "Comment": odm.get(element, "def:CommentOID"),
    }


class _Reader:
    def __init__(self, root: Element) -> None:
        self.root = root
        self.version = odm.children(root, "Study", "MetaDataVersion")[0]
        self.items = odm.by_oid(self.version, "ItemDef")
        self.lists = odm.by_oid(self.version, "def:ValueListDef")
        self.clauses = odm.by_oid(self.version, "def:WhereClauseDef")
        self.standards = {s.get("OID"): s for s in odm.children(self.version, "def:Standards", "def:Standard")}

    def rows(self) -> Iterator[_Row]:
        guide = next((standard for standard in self.standards.values() if standard.get("Type") == "IG"), None)
        study = {name: self.root.findtext(f".//{odm.tag(name)}") for name in odm.GLOBAL_VARIABLES.values()}
        study |= {
            "StandardName": odm.get(guide, "Name"),
            "StandardVersion": odm.get(guide, "Version"),
            "Language": "en",
        }
        for name, value in study.items():
            yield "Define", {"Attribute": name, "Value": value}
        for group in odm.children(self.version, "ItemGroupDef"):
            yield from self._dataset(group)
        for codelist in odm.children(self.version, "CodeList"):
            yield from self._codelist(codelist)
        for method in odm.children(self.version, "MethodDef"):
            expression = odm.child(method, "FormalExpression")
            code = None if expression is None else expression.text
            more = {"Type": method.get("Type"), "Expression Context": odm.get(expression, "Context")}
            yield "Methods", {**_described(method), **more, "Expression Code": code}
        yield from (("Comments", _described(comment)) for comment in odm.children(self.version, "def:CommentDef"))
        for leaf in odm.children(self.version, "def:leaf"):
            title = leaf.findtext(odm.tag("def:title"))
            yield "Documents", {"ID": leaf.get("ID"), "Title": title, "Href": odm.get(leaf, "xlink:href")}

    def _standard(self, element: Element) -> str | None:
        standard = self.standards.get(odm.get(element, "def:StandardOID"))
        if standard is None:
            return None
        return f"{standard.get('PublishingSet') or standard.get('Name')} {standard.get('Version')}"

    def _dataset(self, group: Element) -> Iterator[_Row]:
        references = odm.children(group, "ItemRef")
        keys = sorted((r for r in references if r.get("KeySequence")), key=lambda r: int(r.get("KeySequence") or 0))
        yield "Datasets", {
            "Dataset": group.get("Name"),
            "Label": odm.translated(group),
            "Class": odm.get(odm.child(group, "def:Class"), "Name"),
            "SubClass": odm.get(odm.child(group, "def:Class", "def:SubClass"), "Name"),
            "Structure": odm.get(group, "def:Structure"),
            "Key Variables": ",".join(self._item_def(reference).get("Name") or "" for reference in keys),
            "Standard": self._standard(group),
            "Has No Data": odm.get(group, "def:HasNoData"),
            "Repeating": group.get("Repeating"),
            "Reference Data": group.get("IsReferenceData"),
            "Comment": odm.get(group, "def:CommentOID"),
        }  # fmt: skip
        for reference in references:
            item = self._item_def(reference)
            place: dict[str, Cell] = {"Dataset": group.get("Name"), "Variable": item.get("Name")}
            yield "Variables", self._item(reference) | place
            values = self.lists.get(odm.get(odm.child(item, "def:ValueListRef"), "ValueListOID") or "")
            for inner in odm.children(values, "ItemRef"):
                oids = (where.get("WhereClauseOID") or "" for where in odm.children(inner, "def:WhereClauseRef"))
                text = " or ".join(str(read_clause(self.clauses[oid], self.items)) for oid in oids)
                yield "ValueLevel", self._item(inner) | place | {"Where Clause": text}

    def _item_def(self, reference: Element) -> Element:
        return self.items[reference.get("ItemOID") or ""]

    def _item(self, reference: Element) -> dict[str, Cell]:
        item = self._item_def(reference)
        origin = odm.child(item, "def:Origin")
        return {
            "Order": _number(reference, "OrderNumber"),
            "Label": odm.translated(item),
            "Data Type": item.get("DataType"),
            "Length": _number(item, "Length"),
            "Significant Digits": _number(item, "SignificantDigits"),
            "Format": odm.get(item, "def:DisplayFormat"),
            "Mandatory": reference.get("Mandatory"),
            "Codelist": odm.get(odm.child(item, "CodeListRef"), "CodeListOID"),
            "Origin": odm.get(origin, "Type"),
            "Source": odm.get(origin, "Source"),
            "Pages": odm.page_text(odm.child(origin, "def:DocumentRef")),
            "Method": reference.get("MethodOID"),
            "Predecessor": odm.translated(origin) if odm.get(origin, "Type") == "Predecessor" else None,
            "Role": reference.get("Role"),
            "Has No Data": odm.get(reference, "def:HasNoData"),
            "Comment": odm.get(item, "def:CommentOID"),
            "Developer Notes": "Non-standard variable" if odm.get(reference, "def:IsNonStandard") else None,
        }

    def _codelist(self, codelist: Element) -> Iterator[_Row]:
        own = _described(codelist) | {"Data Type": codelist.get("DataType"), "Terminology": self._standard(codelist)}
        own["NCI Codelist Code"] = odm.nci_code(codelist)
        for external in odm.children(codelist, "ExternalCodeList"):
            yield "Dictionaries", own | {"Dictionary": external.get("Dictionary"), "Version": external.get("Version")}
        for term in (*odm.children(codelist, "CodeListItem"), *odm.children(codelist, "EnumeratedItem")):
            coded: dict[str, Cell] = {"Term": term.get("CodedValue"), "NCI Term Code": odm.nci_code(term)}
            order = _number(term, "OrderNumber")
            yield "Codelists", own | coded | {"Order": order, "Decoded Value": odm.translated(term, "Decode")}
